//! The one loop that feeds the planner and yields motor positions against time.
//!
//! ```text
//! blocks ─▶ plan ─▶ shape ─▶ correct ─▶ kinematics ─▶ motors
//!             └────────────── record ───────────────────┘
//! ```
//!
//! The virtual machine, a Klipper board's step stream, the proof's servo run, the lessons and the
//! library all move by a [`Sampler`]. Its caller owns the clock, and says how far to go.

mod backlog;
mod compensation;
mod motors;
mod recording;
mod ringing;
mod shaping;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

pub(crate) use self::motors::Motors;
pub(crate) use self::recording::Recording;
pub(crate) use self::ringing::{Ringing, RingingTest};
use self::shaping::ShapingFilter;
use crate::model::profile::shaper::Shaping;
use crate::model::{
    Block, Coords, Diagnostic, Fault, ModalState, MotionTime, Move, Overrides, Profile,
};
use crate::motion::{Planner, Setpoint};
use crate::signal::Digital;

/// A recorder's instant this close to the end of a step is that end: it is rounding in the clock.
const SAME_TIME_S: f64 = 1e-10;

/// A block, as it begins.
pub(crate) struct Begun<'a> {
    pub(crate) at: MotionTime,
    pub(crate) block: &'a Block,
    /// With the block applied.
    pub(crate) modal: &'a ModalState,
}

pub(crate) struct Sampler {
    profile: Arc<Profile>,
    planner: Planner,
    /// The planner's clock lags by this: it starts again at a cancel, and stops for `stand`.
    lag_s: f64,
    now: MotionTime,
    /// The plan, which is what the axes follow unless there is a `filter`.
    setpoint: Setpoint,
    filter: Option<Box<ShapingFilter>>,
    /// When the motors last moved on after the plan had stopped.
    settled_at: MotionTime,
    modal: ModalState,
    overrides: Overrides,
    single_block: bool,
    pub(crate) motors: Motors,
    pub(crate) recording: Recording,
}

/// The front of a queue, as a supply of blocks.
pub(crate) fn from_queue(
    queue: &mut VecDeque<Block>,
) -> impl Iterator<Item = Result<Block, Diagnostic>> {
    std::iter::from_fn(|| queue.pop_front().map(Ok))
}

impl Sampler {
    /// At rest, at time zero.
    pub(crate) fn new(profile: Arc<Profile>, start: &ModalState) -> Sampler {
        let setpoint = Setpoint { position: start.position, ..Setpoint::default() };
        Sampler {
            planner: Planner::new(profile.clone(), start),
            lag_s: 0.0,
            now: MotionTime::ZERO,
            setpoint,
            filter: Shaping::of(&profile).map(|it| ShapingFilter::new(it, &setpoint).into()),
            settled_at: MotionTime::ZERO,
            modal: start.clone(),
            overrides: Overrides::default(),
            single_block: false,
            motors: Motors::of(&profile, start.position),
            recording: Recording::new(&profile),
            profile,
        }
    }

    /// Takes blocks for as long as the look-ahead has room. A refused block is gone, and changes
    /// nothing.
    #[inline]
    pub(crate) fn top_up<E: From<Diagnostic>>(
        &mut self,
        mut blocks: impl Iterator<Item = Result<Block, E>>,
    ) -> Result<(), E> {
        while self.planner.wants_blocks()
            && let Some(block) = blocks.next()
        {
            self.planner.push(block?)?;
        }
        Ok(())
    }

    /// Moves on to `to`, taking blocks as they are needed. The plan does not depend on how large
    /// the steps are. If it is idle afterwards, `blocks` has run out.
    pub(crate) fn advance(
        &mut self,
        to: MotionTime,
        mut blocks: impl Iterator<Item = Result<Block, Diagnostic>>,
        mut on_begun: impl FnMut(Begun),
    ) -> Result<&Setpoint, Diagnostic> {
        let from = self.now;
        if !self.is_settled() {
            self.settled_at = to;
        }
        loop {
            let instant = self.instant_by(to);
            let sooner = self.filter_sample_before(instant.unwrap_or(to), to);
            self.now = sooner.or(instant).unwrap_or(to);
            let planned = self.now + -self.lag_s;
            self.top_up(&mut blocks)?;
            while self.planner.step(planned) {
                self.announce_begun(&mut on_begun);
                self.top_up(&mut blocks)?;
            }
            self.planner.sample(&mut self.setpoint);
            if let Some(filter) = &mut self.filter {
                filter.take(planned.seconds, &self.setpoint);
            }
            match (sooner, instant) {
                (Some(_), _) => {}
                (None, Some(_)) => self.recording.instant(&self.setpoint),
                (None, None) => break,
            }
        }
        if let Some(filter) = &mut self.filter {
            filter.shape(&self.setpoint);
            self.recording.note_unshaped(to, &self.setpoint);
        }
        self.motors.compensation.follow(self.setpoint().position, to - from);
        Ok(self.setpoint())
    }

    #[inline]
    fn filter_sample_before(&self, before: MotionTime, to: MotionTime) -> Option<MotionTime> {
        let [before_s, to_s] = [before, to].map(|at| at.seconds - self.lag_s);
        let planned_s = self.filter.as_ref()?.next_sample_s(before_s, to_s)?;
        Some(MotionTime::from_seconds(planned_s + self.lag_s))
    }

    /// [`Sampler::advance`], for motors that take positions and report nothing. Gives each motor's
    /// position. Corrections may have filters, so the steps must be those they were made for.
    #[inline]
    pub(crate) fn drive(
        &mut self,
        to: MotionTime,
        blocks: impl Iterator<Item = Result<Block, Diagnostic>>,
        on_begun: impl FnMut(Begun),
    ) -> Result<Coords, Fault> {
        self.advance(to, blocks, on_begun)?;
        self.setpoint.add_drive_vibration();
        let output = self.filter.as_ref().map_or(&self.setpoint, |filter| &filter.output);
        let motors = self.motors.follow(output)?;
        if self.recording.is_on() {
            self.recording.demand(to, &self.setpoint, motors, self.motors.unit());
        }
        Ok(motors)
    }

    /// Lets time pass to `to` with the plan frozen, as when a phase servo asks every axis to wait.
    pub(crate) fn stand(&mut self, to: MotionTime) -> &Setpoint {
        (self.setpoint.velocity, self.setpoint.acceleration) = (Coords::ZERO, Coords::ZERO);
        while self.instant_by(to).is_some() {
            self.recording.instant(&self.setpoint);
        }
        self.lag_s += to - std::mem::replace(&mut self.now, to);
        if let Some(filter) = &mut self.filter {
            (filter.output.velocity, filter.output.acceleration) = (Coords::ZERO, Coords::ZERO);
            self.recording.note_unshaped(to, &self.setpoint);
        }
        self.setpoint()
    }

    /// When the recorder next wants the plan's own value, if that is no later than `to`.
    #[inline]
    fn instant_by(&mut self, to: MotionTime) -> Option<MotionTime> {
        let instant = self.recording.next_instant().filter(|&at| at - to < SAME_TIME_S)?;
        Some(if instant < to { instant } else { to })
    }

    fn announce_begun(&mut self, on_begun: &mut impl FnMut(Begun)) {
        while let Some((planned, block)) = self.planner.take_begun() {
            let at = planned + self.lag_s;
            self.modal.apply(&block.op);
            self.recording.block_begun(at, &block.op);
            on_begun(Begun { at, block: &block, modal: &self.modal });
        }
    }

    /// At rest: forgets every block and jog taken, and ends a hold. The next move starts from here.
    pub(crate) fn cancel(&mut self) {
        self.modal.position = self.setpoint.position;
        self.planner = Planner::new(self.profile.clone(), &self.modal);
        self.planner.set_overrides(self.overrides);
        self.planner.set_single_block(self.single_block);
        self.planner.sample(&mut self.setpoint);
        self.filter.iter_mut().for_each(|filter| filter.restart(&self.setpoint));
        self.lag_s = self.now.seconds;
        self.recording.set(Digital::Busy, self.now, false);
    }

    /// [`Sampler::cancel`], for slides that have left the plan: they stand as `state` says, at `at`.
    pub(crate) fn restart(&mut self, at: MotionTime, state: &ModalState) {
        (self.now, self.modal, self.setpoint.position) = (at, state.clone(), state.position);
        self.motors.reset(state.position);
        self.recording.forget_backlog();
        self.cancel();
    }

    /// Spindle, coolant and vibration are off from the next cancel or restart on.
    pub(crate) fn switch_off(&mut self, at: MotionTime) {
        self.modal.switch_off();
        self.recording.set(Digital::Spindle, at, false);
        self.recording.set(Digital::Run, at, false);
    }

    /// A move that overrides do not affect, and that is never announced as a block.
    pub(crate) fn push_jog(&mut self, step: Move) {
        self.planner.push_jog(step);
    }

    /// Like every command, it takes effect at the time last advanced to.
    pub(crate) fn hold(&mut self) {
        self.planner.hold();
    }

    pub(crate) fn resume(&mut self) {
        self.planner.resume();
    }

    pub(crate) fn set_overrides(&mut self, overrides: Overrides) {
        self.overrides = overrides;
        self.planner.set_overrides(overrides);
    }

    /// While on, it holds at the end of each move.
    pub(crate) fn set_single_block(&mut self, on: bool) {
        self.single_block = on;
        self.planner.set_single_block(on);
    }

    pub(crate) fn profile(&self) -> &Arc<Profile> {
        &self.profile
    }

    pub(crate) fn now(&self) -> MotionTime {
        self.now
    }

    /// What the axes are to follow: the plan, shaped if the machine has input shaping.
    #[inline]
    pub(crate) fn setpoint(&self) -> &Setpoint {
        self.filter.as_ref().map_or(&self.setpoint, |filter| &filter.output)
    }

    /// The plan, before any shaping.
    pub(crate) fn planned(&self) -> &Setpoint {
        &self.setpoint
    }

    /// As of the block last begun, so its position is that block's end.
    pub(crate) fn modal(&self) -> &ModalState {
        &self.modal
    }

    /// The same, with the position that the slides have reached.
    pub(crate) fn state(&self) -> ModalState {
        ModalState { position: self.setpoint().position, ..self.modal.clone() }
    }

    pub(crate) fn overrides(&self) -> Overrides {
        self.overrides
    }

    /// Whether the look-ahead has room.
    pub(crate) fn wants_blocks(&self) -> bool {
        self.planner.wants_blocks()
    }

    /// Shaping and the take-up of backlash have caught up with the plan.
    #[inline]
    fn is_settled(&self) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.is_settled())
            && self.motors.compensation.is_settled()
    }

    /// Every block taken has been carried out.
    pub(crate) fn is_idle(&self) -> bool {
        self.planner.is_idle() && self.is_settled()
    }

    /// At rest in a hold. A hold waits for a fetch, a thread or a tapped hole to be finished.
    pub(crate) fn is_held(&self) -> bool {
        self.planner.is_held() && self.is_settled()
    }

    pub(crate) fn is_at_rest(&self) -> bool {
        self.planner.is_at_rest() && self.is_settled()
    }

    /// When the last block ended.
    pub(crate) fn idle_since(&self) -> MotionTime {
        let planned = self.planner.idle_since() + self.lag_s;
        if planned < self.settled_at { self.settled_at } else { planned }
    }
}
