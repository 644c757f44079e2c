//! Carries out the queue, one event at a time: a block begins, a leg ends, a wait ends, or the
//! running leg is planned afresh. Between events, the motion is a function of time.

mod legs;

use std::collections::VecDeque;
use std::sync::Arc;

use super::beam::Beam;
use super::chords::ChordList;
use super::limits::{Limits, Ramps};
use super::overlap::Overlap;
use super::queue::{Queue, QueuedBlock};
use super::scurve::{Leg, PathState};
use super::spindle::{PathInstant, SpindleCoupling, VirtualSpindle};
use super::whole_cycles::{CycleCut, whole_cycles};
use crate::model::profile::shaper::Shaping;
use crate::model::{Block, ModalState, MotionTime, Move, MoveKind, Op, Profile};

/// A stop that is due this soon has been reached: it is rounding in the clock.
const DUE_S: f64 = 1e-9;

/// A leg under way.
#[derive(Clone, Copy)]
pub(super) struct RunningLeg {
    leg: Leg,
    start_s: f64,
    pub(super) from: f64,
    pub(super) to: f64,
    /// What its section asked of it: the end and the exit speed.
    aim: (f64, f64),
    overlap: Option<Overlap>,
}

impl RunningLeg {
    pub(super) fn end_s(&self) -> f64 {
        self.start_s + self.leg.seconds
    }

    #[inline]
    pub(super) fn at(&self, seconds: f64) -> PathState {
        let state = self.leg.at(seconds - self.start_s);
        PathState { distance: (self.from + state.distance).min(self.to), ..state }
    }

    /// By how much its speed varies between two times.
    pub(super) fn speed_range(&self, from_s: f64, to_s: f64) -> f64 {
        let speeds = [from_s, from_s.midpoint(to_s), to_s].map(|at_s| self.at(at_s).speed);
        let top = self.leg.top_speed(from_s - self.start_s, to_s - self.start_s);
        top - speeds.into_iter().fold(top, f64::min)
    }

    /// When it passes `distance` along the whole path.
    pub(super) fn time_at(&self, distance: f64) -> f64 {
        self.start_s + self.leg.seconds_to(distance - self.from)
    }
}

#[derive(Clone, Copy)]
struct Wait {
    left_s: f64,
    /// A hold pauses a dwell, but not a fetch or the wait for a thread's start.
    can_pause: bool,
}

/// A block that has begun.
pub(super) struct BegunBlock {
    pub(super) time: MotionTime,
    pub(super) block: Block,
    /// It is a move that goes somewhere, and was not refused.
    pub(super) travels: bool,
    /// The highest speed of the block before it, through X, Y and Z.
    pub(super) last_top_mm_per_s: f64,
}

pub(super) struct Runner {
    pub(super) queue: Queue,
    limits: Limits,
    cycle_hz: f64,
    /// How long input shaping keeps the slides moving after the plan has stopped.
    shaping_s: Option<f64>,
    pub(super) modal: ModalState,
    pub(super) spindle: VirtualSpindle,
    beam: Beam,
    pub(super) begun: VecDeque<BegunBlock>,
    pub(super) line: u32,
    /// The time of the last event.
    clock_s: f64,
    pub(super) busy_until_s: f64,
    /// The motion at `clock_s`, while no leg is running.
    state: PathState,
    pub(super) run: Option<RunningLeg>,
    /// The last moments of a leg that has handed over to the next.
    pub(super) tail: Option<RunningLeg>,
    wait: Option<Wait>,
    replan_s: Option<f64>,
    /// The running leg may not be planned afresh before this.
    committed_until_s: f64,
    cycle_cut: CycleCut,
    pub(super) is_held: bool,
    /// The angle at which the thread just begun must start.
    thread_start_turns: Option<f64>,
    /// Where the move under way ends, unless it is a jog.
    move_end: Option<f64>,
    /// Millimetres through X, Y and Z for each unit of distance, on the block under way.
    mm_per_distance: f64,
    top_speed: f64,
    pub(super) chords: Option<Box<ChordList>>,
}

impl Runner {
    pub(super) fn new(profile: &Arc<Profile>, start: &ModalState) -> Runner {
        Runner {
            queue: Queue::new(profile.clone(), start),
            limits: Limits::of(profile),
            cycle_hz: f64::from(profile.reference.frequency_hz),
            shaping_s: Shaping::of(profile).map(|shaping| shaping.duration_s),
            modal: start.clone(),
            spindle: VirtualSpindle::new(start.spindle, profile.spindle.max_rpm, start.position),
            beam: Beam::Dark,
            begun: VecDeque::new(),
            line: 0,
            clock_s: 0.0,
            busy_until_s: 0.0,
            state: PathState::default(),
            run: None,
            tail: None,
            wait: None,
            replan_s: None,
            committed_until_s: 0.0,
            cycle_cut: CycleCut::default(),
            is_held: false,
            thread_start_turns: None,
            move_end: None,
            mm_per_distance: 0.0,
            top_speed: 0.0,
            chords: None,
        }
    }

    /// The motion at the first moment from `now_s` on at which a new plan could take over.
    pub(super) fn free_state(&self, now_s: f64) -> PathState {
        self.state_at(now_s.max(self.committed_until_s))
    }

    pub(super) fn state_at(&self, seconds: f64) -> PathState {
        self.run.as_ref().map_or(self.state, |run| run.at(seconds))
    }

    pub(super) fn is_idle(&self) -> bool {
        let is_at_end = self.state.distance >= self.queue.path.end;
        self.run.is_none() && self.wait.is_none() && self.queue.blocks.is_empty() && is_at_end
    }

    /// A hold waits for a thread or a tapped hole to be finished.
    pub(super) fn is_holding(&self) -> bool {
        self.is_held && self.spindle.coupling == SpindleCoupling::Free
    }

    /// Whether a wait is under way that no hold interrupts.
    pub(super) fn is_in_fixed_wait(&self) -> bool {
        self.wait.is_some_and(|wait| !wait.can_pause)
    }

    /// A laser's duty while the slides go along the path at `speed`.
    pub(super) fn beam_duty(&self, speed: f64) -> f64 {
        self.beam.duty(speed, self.wait.is_some() && !self.is_held, self.spindle.scale)
    }

    pub(super) fn top_mm_per_s(&self) -> f64 {
        self.top_speed * self.mm_per_distance
    }

    /// Something that the running leg was planned for has changed.
    pub(super) fn replan(&mut self, now_s: f64) {
        if self.run.is_some() {
            self.replan_s = Some(self.next_boundary(now_s.max(self.clock_s)));
        }
    }

    /// Plans afresh if new blocks have changed how the running section may end.
    pub(super) fn follow_queue(&mut self, now_s: f64) {
        let aim = self.queue.sections.get(0).map(|section| (section.end, section.exit));
        if self.run.as_ref().is_some_and(|run| Some(run.aim) != aim) {
            self.replan(now_s);
        }
    }

    /// The first time from `seconds` on at which the speed may change.
    fn next_boundary(&self, seconds: f64) -> f64 {
        match self.limits.ramps {
            Ramps::None => whole_cycles(seconds * self.cycle_hz) / self.cycle_hz,
            _ => seconds,
        }
    }

    pub(super) fn instant(&mut self, seconds: f64) -> PathInstant {
        let PathState { distance, speed, .. } = self.state_at(seconds);
        PathInstant {
            seconds,
            distance,
            speed,
            position: self.queue.path.sample(distance).position,
        }
    }

    pub(super) fn rebase_spindle(&mut self, seconds: f64) {
        let instant = self.instant(seconds);
        self.spindle.rebase(instant);
    }

    fn couple(&mut self, coupling: SpindleCoupling, seconds: f64) {
        self.rebase_spindle(seconds);
        self.spindle.coupling = coupling;
    }

    /// Handles the next event, unless it lies beyond `to_s`.
    pub(super) fn step(&mut self, to_s: f64) -> bool {
        if self.run.is_some() {
            return self.step_run(to_s);
        }
        let start_s = self.next_boundary(self.clock_s);
        if start_s > to_s + DUE_S {
            return false;
        }
        self.clock_s = start_s;
        let is_stopped_by_hold = self.is_holding() && self.state.speed == 0.0;
        let has_stepped = match self.wait {
            Some(wait) if !(wait.can_pause && is_stopped_by_hold) => {
                return self.step_wait(wait, to_s);
            }
            _ if is_stopped_by_hold => false,
            _ => self.begin_block_here() || self.begin_leg(),
        };
        if !has_stepped && to_s.is_finite() {
            self.clock_s = self.clock_s.max(to_s);
        }
        has_stepped
    }

    fn step_wait(&mut self, wait: Wait, to_s: f64) -> bool {
        let until_s = self.clock_s + wait.left_s;
        if until_s > to_s + DUE_S {
            // Counting from a boundary keeps the end of the wait on one.
            self.clock_s = self.next_boundary(to_s).min(until_s);
            self.wait = Some(Wait { left_s: until_s - self.clock_s, ..wait });
            return false;
        }
        (self.clock_s, self.busy_until_s, self.wait) = (until_s, until_s, None);
        true
    }

    fn step_run(&mut self, to_s: f64) -> bool {
        let Some(run) = &self.run else { return false };
        let is_stopping = run.leg.end.speed == 0.0;
        let end_s = run.end_s() - run.overlap.map_or(0.0, |overlap| overlap.seconds);
        let replan_s = self.replan_s.filter(|&at_s| at_s < end_s - DUE_S);
        let next_s = replan_s.unwrap_or(end_s);
        if let Some(queued) = self.queue.blocks.front()
            && queued.distance < run.to
            && queued.distance <= run.at(next_s.min(to_s)).distance
        {
            let at_s = run.time_at(queued.distance);
            self.run_until(at_s.min(next_s).min(to_s));
            return self.begin_block();
        }
        if next_s > to_s + if is_stopping || replan_s.is_some() { DUE_S } else { 0.0 } {
            return false;
        }
        self.run_until(next_s);
        match replan_s {
            Some(_) => self.plan_afresh(),
            None => self.end_run(),
        }
        true
    }

    fn run_until(&mut self, seconds: f64) {
        if let Some(run) = &self.run {
            let top = run.leg.top_speed(self.clock_s - run.start_s, seconds - run.start_s);
            self.top_speed = self.top_speed.max(top);
            if let Some(chords) = self.chords.as_mut().filter(|_| seconds > self.clock_s) {
                chords.follow(
                    &mut self.queue.path,
                    run,
                    self.tail.as_ref(),
                    [self.clock_s, seconds],
                );
            }
        }
        self.clock_s = self.clock_s.max(seconds);
    }

    fn begin_block_here(&mut self) -> bool {
        let is_here = |queued: &QueuedBlock| queued.distance <= self.state.distance;
        self.queue.blocks.front().is_some_and(is_here) && self.begin_block()
    }

    fn begin_block(&mut self) -> bool {
        let Some(QueuedBlock { block, distance, wait_s, travel, is_jog }) =
            self.queue.blocks.pop_front()
        else {
            return false;
        };
        if let Some(chords) = &mut self.chords {
            chords.catch_up(&mut self.queue.path, distance, self.clock_s);
        }
        let last_top_mm_per_s = self.top_mm_per_s();
        (self.top_speed, self.mm_per_distance) = (0.0, 0.0);
        self.modal.apply(&block.op);
        if self.modal.spindle != self.spindle.spindle {
            self.rebase_spindle(self.clock_s);
            self.spindle.spindle = self.modal.spindle;
        }
        let speed = travel.filter(|_| !is_jog).map(|travel| travel.speed);
        self.beam = Beam::of(&block.op, speed, self.modal.spindle, &self.queue.profile);
        if let (Op::Move(step), Some(travel)) = (&block.op, travel) {
            let is_linear = step.arc.is_some() || step.start.xyz() != step.end.xyz();
            let length_mm = if is_linear { step.feed_length() } else { 0.0 };
            self.mm_per_distance = length_mm / (travel.end - distance);
            self.move_end = (!is_jog).then_some(travel.end);
            self.couple_for(step, travel.speed);
        }
        if wait_s > 0.0 {
            let can_pause = !matches!(block.op, Op::Fetch { .. });
            self.wait = Some(Wait { left_s: self.next_boundary(wait_s), can_pause });
        }
        (self.line, self.busy_until_s) = (block.span.line, self.clock_s);
        if !is_jog {
            let (time, travels) = (MotionTime::from_seconds(self.clock_s), travel.is_some());
            self.begun.push_back(BegunBlock { time, block, travels, last_top_mm_per_s });
        }
        true
    }

    fn couple_for(&mut self, step: &Move, speed: f64) {
        let rpm = self.spindle.programmed_rpm(step.start);
        match step.kind {
            MoveKind::Thread { start_turns, .. }
                if self.spindle.coupling == SpindleCoupling::Free =>
            {
                self.couple(SpindleCoupling::Thread { rpm }, self.clock_s);
                self.thread_start_turns = Some(start_turns);
            }
            MoveKind::Tap(_) => {
                self.couple(
                    SpindleCoupling::Tap { turns_per_mm: rpm / 60.0 / speed },
                    self.clock_s,
                );
            }
            _ => {}
        }
    }
}
