//! Blocks in, position as a function of time out.

use std::sync::Arc;

use super::Setpoint;
use super::runner::Runner;
use super::spindle::PathInstant;
use super::vibrator::Vibrator;
use crate::model::{Block, Diagnostic, ModalState, MotionTime, Move, Overrides, Profile};

/// Only the `Sampler` drives one.
pub(crate) struct Planner {
    runner: Runner,
    vibrator: Vibrator,
    overrides: Overrides,
    now_s: f64,
}

impl Planner {
    /// At rest, at `MotionTime::ZERO`.
    pub(crate) fn new(profile: Arc<Profile>, start: &ModalState) -> Planner {
        Planner {
            runner: Runner::new(&profile, start),
            vibrator: Vibrator::new(profile.vibration),
            overrides: Overrides::default(),
            now_s: 0.0,
        }
    }

    /// Whether the look-ahead has room.
    #[inline]
    pub(crate) fn wants_blocks(&self) -> bool {
        self.runner.queue.wants_blocks()
    }

    /// A refused block changes nothing.
    pub(crate) fn push(&mut self, block: Block) -> Result<(), Diagnostic> {
        self.runner.queue.push(block).map_err(|refusal| refusal.0)?;
        self.runner.follow_queue(self.now_s);
        Ok(())
    }

    /// A move that overrides do not affect.
    pub(crate) fn push_jog(&mut self, step: Move) {
        self.runner.queue.push_jog(step);
        self.runner.follow_queue(self.now_s);
    }

    /// Carries out the next event on the way to `to`; `false` once it is there. Time only goes
    /// forward, and commands take effect at the time last reached.
    #[inline]
    pub(crate) fn step(&mut self, to: MotionTime) -> bool {
        let has_stepped = to.seconds > self.now_s && self.runner.step(to.seconds);
        if !has_stepped {
            self.now_s = self.now_s.max(to.seconds);
        }
        has_stepped
    }

    /// The motion at the time last reached.
    pub(crate) fn sample(&mut self, setpoint: &mut Setpoint) {
        let (runner, seconds) = (&mut self.runner, self.now_s);
        let state = runner.state_at(seconds);
        let jet = runner.queue.path.sample(state.distance);
        setpoint.position = jet.position;
        setpoint.velocity = jet.tangent * state.speed;
        setpoint.acceleration =
            jet.tangent * state.accel + jet.curvature * (state.speed * state.speed);
        (setpoint.line, setpoint.drive_vibration) = (runner.line, None);
        let mut path_speed = state.speed;
        if let Some(tail) = runner.tail.as_ref().filter(|tail| seconds < tail.end_s()) {
            let (state, path) = (tail.at(seconds), &mut runner.queue.path);
            let (jet, corner) = (path.sample(state.distance), path.sample(tail.to));
            path_speed = path_speed.hypot(state.speed);
            setpoint.position += jet.position - corner.position;
            setpoint.velocity += jet.tangent * state.speed;
            setpoint.acceleration +=
                jet.tangent * state.accel + jet.curvature * state.speed.powi(2);
        }
        let instant = PathInstant {
            seconds,
            distance: state.distance,
            speed: state.speed,
            position: jet.position,
        };
        setpoint.feed_mm_per_min = setpoint.velocity.xyz().length() * 60.0;
        setpoint.spindle_rpm = runner.spindle.rpm(&instant);
        setpoint.beam = runner.beam_duty(path_speed);
        if let Some(laser) = &runner.queue.profile.laser
            && (runner.modal.spindle.is_beam() || setpoint.beam > 0.0)
        {
            setpoint.spindle_rpm = setpoint.beam * laser.max_power;
        }
        setpoint.spindle_turns = runner.spindle.turns(&instant);
        if runner.modal.vibration.is_some() {
            self.vibrator.add(setpoint, &mut runner.queue.path, state, seconds);
        } else {
            self.vibrator.switch_off();
        }
    }

    /// Each block once, in order, with the time at which it began. Jogs are left out.
    pub(crate) fn take_begun(&mut self) -> Option<(MotionTime, Block)> {
        self.runner.begun.pop_front().map(|begun| (begun.time, begun.block))
    }

    /// Every block pushed has been carried out.
    pub(crate) fn is_idle(&self) -> bool {
        self.runner.is_idle() && self.is_at_rest()
    }

    /// At rest in a hold. A hold waits for a fetch, a thread or a tapped hole to be finished.
    pub(crate) fn is_held(&self) -> bool {
        self.runner.is_holding() && !self.runner.is_in_fixed_wait() && self.is_at_rest()
    }

    pub(crate) fn is_at_rest(&self) -> bool {
        self.runner.run.is_none()
            && self.runner.tail.as_ref().is_none_or(|tail| tail.end_s() <= self.now_s)
            && self.vibrator.is_still(self.now_s)
    }

    /// When the last block ended.
    pub(crate) fn idle_since(&self) -> MotionTime {
        MotionTime::from_seconds(self.runner.busy_until_s)
    }

    pub(crate) fn hold(&mut self) {
        self.set_held(true);
    }

    pub(crate) fn resume(&mut self) {
        self.set_held(false);
    }

    fn set_held(&mut self, is_held: bool) {
        if std::mem::replace(&mut self.runner.is_held, is_held) != is_held {
            self.runner.replan(self.now_s);
        }
        self.steer_vibration();
    }

    fn steer_vibration(&mut self) {
        let is_wanted = !self.runner.is_held && self.overrides.feed > 0.0;
        self.vibrator.steer(self.now_s, is_wanted, self.overrides.spindle);
    }

    pub(crate) fn set_overrides(&mut self, overrides: Overrides) {
        let overrides = overrides.clamped();
        if std::mem::replace(&mut self.overrides, overrides) == overrides {
            return;
        }
        let runner = &mut self.runner;
        if overrides.spindle != runner.spindle.scale {
            runner.rebase_spindle(self.now_s);
            runner.spindle.scale = overrides.spindle;
        }
        let state = runner.free_state(self.now_s);
        runner.queue.sections.set_overrides(overrides, state);
        runner.replan(self.now_s);
        self.steer_vibration();
    }

    /// While on, the planner holds at the end of each move.
    pub(crate) fn set_single_block(&mut self, on: bool) {
        let was_on = std::mem::replace(&mut self.runner.queue.stops_after_each_move, on);
        if on && !was_on {
            let state = self.runner.free_state(self.now_s);
            self.runner.queue.stop_after_each_move(state);
            self.runner.follow_queue(self.now_s);
        }
    }
}
