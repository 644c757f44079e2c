//! The sampler, run ahead of the board and turned into timed commands.
//!
//! The *horizon* is the board's time up to which commands have been made. They cannot be recalled,
//! so whatever the sampler is told takes effect there.

use std::collections::VecDeque;

use super::clock::{TickRate, Ticks};
use super::layout::{Layout, Motor};
use super::outputs::Outputs;
use super::schedule::Timed;
use super::trains::{Slice, Train};
use crate::model::profile::klipper::MotorName;
use crate::model::{Coords, Fault, FaultKind, ModalState, MotionTime, Op, Profile};
use crate::motion::Setpoint;
use crate::sampler::{Begun, Sampler};

/// A parabola through three samples of a slice this long finds a step to a microsecond or two.
const SLICE_S: f64 = 0.001;
/// Corrections may add to an axis's speed, but a leap beyond this is a fault in them.
const SPEED_MARGIN: f64 = 1.5;
const LEAP_UNITS: f64 = 4.0;
/// Slow enough for any motor to start at.
const CATCH_UP_STEP_S: f64 = 0.002;

/// The machine at one time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moment {
    pub(super) position: Coords,
    pub(super) feed_mm_per_min: f64,
    pub(super) spindle_rpm: f64,
    pub(super) backlash_sides: Coords,
}

/// How the two sides of the gantries differ in a stream.
#[derive(Clone, Copy)]
pub(super) struct GantryPlan {
    pub(super) parked: Option<MotorName>,
    /// The steps that each second motor makes first, to be level with its other side again.
    pub(super) owed_steps: Coords,
}

/// How often the trajectory is sampled: twice a slice, and slices keep step with reference cycles.
pub(super) fn sample_period_s(profile: &Profile, makes_waves: bool) -> f64 {
    let cycle_s = profile.reference.cycle_s();
    let slice_s = match cycle_s / SLICE_S {
        _ if makes_waves => cycle_s,
        slices if slices >= 1.0 => cycle_s / slices.ceil(),
        slices => cycle_s * slices.recip().floor(),
    };
    slice_s / 2.0
}

pub(super) struct Stream {
    rate: TickRate,
    sample_s: f64,
    longest_stride: Coords,
    /// What the sampler was last told.
    is_held: bool,
    trains: Vec<Train>,
    /// The board's time and the sampler's at sample zero, and the samples taken since.
    start: Ticks,
    sampler_start: MotionTime,
    samples: u64,
    /// Each motor's steps at the horizon, with the fraction.
    steps: Coords,
    pub(super) busy_until: Ticks,
    moving_until: Ticks,
    moments: VecDeque<(Ticks, MotionTime, Moment)>,
    begun: VecDeque<Ticks>,
    /// What the owed steps have added to the first batch.
    catching_up: Vec<Timed>,
}

impl Stream {
    /// For motors armed at `armed_at`, which stand at `steps`.
    pub(super) fn new(
        sampler: &Sampler,
        layout: &Layout,
        armed_at: Ticks,
        steps: Coords,
        gantries: GantryPlan,
    ) -> Stream {
        let profile = sampler.profile();
        let sample_s = sample_period_s(profile, layout.makes_waves);
        let steps_per_s = profile.motor_speeds() / profile.units();
        let (mut start, mut catching_up) = (armed_at, Vec::new());
        let train = |&motor: &Motor| {
            let mut train = Train::new(motor, layout, profile, armed_at, steps);
            let axis = motor.axis().filter(|_| motor.is_second());
            let owed = axis.map_or(0.0, |axis| gantries.owed_steps[axis]);
            for _ in 0..owed.abs() as u32 {
                let interval = layout.rate.ticks(CATCH_UP_STEP_S);
                train.step(start + interval / 2, owed > 0.0, &mut catching_up);
                start = start + interval;
            }
            train
        };
        let moves = |motor: &&Motor| gantries.parked.is_none_or(|it| motor.name != Some(it));
        let trains = layout.motors.iter().filter(moves).map(train).collect();
        Stream {
            rate: layout.rate,
            sample_s,
            longest_stride: steps_per_s * SPEED_MARGIN * sample_s + LEAP_UNITS,
            is_held: false,
            trains,
            start,
            sampler_start: sampler.now(),
            samples: 0,
            steps,
            busy_until: if start > armed_at { start } else { Ticks::default() },
            moving_until: Ticks::default(),
            moments: VecDeque::new(),
            begun: VecDeque::new(),
            catching_up,
        }
    }

    pub(super) fn horizon(&self) -> Ticks {
        self.time_of(self.samples as f64)
    }

    pub(super) fn is_moving_at_horizon(&self) -> bool {
        self.moving_until >= self.horizon()
    }

    /// Lets the board's time pass with none of the sampler's. Only for step motors at rest.
    pub(super) fn skip_to(&mut self, horizon: Ticks) {
        self.start = self.start + (horizon - self.horizon());
    }

    /// `resumed` also ends a hold that the planner made itself, at the end of a single block.
    pub(super) fn set_held(&mut self, sampler: &mut Sampler, held: bool, resumed: bool) {
        let was_held = std::mem::replace(&mut self.is_held, held);
        if held && !was_held {
            sampler.hold();
        } else if !held && (was_held || resumed) {
            sampler.resume();
        }
    }

    /// At rest: forgets every block, while the waves go on.
    pub(super) fn cancel(&mut self, sampler: &mut Sampler) {
        sampler.cancel();
        self.is_held = false;
    }

    /// Moves the horizon on as far as `until`. `top_up` is called before each slice: a block that
    /// is refused must not end the stream, which still has to brake.
    pub(super) fn extend(
        &mut self,
        until: Ticks,
        sampler: &mut Sampler,
        outputs: &mut Outputs,
        mut top_up: impl FnMut(&mut Sampler),
    ) -> Result<Vec<Timed>, Fault> {
        let (mut batch, now) = (std::mem::take(&mut self.catching_up), sampler.now());
        if sampler.recording.refresh(now) {
            self.trains.iter().for_each(|train| train.state_levels(now, &mut sampler.recording));
        }
        let speed = SpindleDrive::of(sampler).share(sampler.modal());
        outputs.drive(self.horizon(), sampler.modal(), speed, &mut batch);
        while self.time_of(self.samples as f64 + 2.0) <= until {
            top_up(sampler);
            self.slice(sampler, outputs, &mut batch)?;
        }
        self.trains.iter_mut().for_each(|train| train.flush(&mut batch));
        Ok(batch)
    }

    /// The board has got to `now`. Gives the latest moment that has come, if it is a new one.
    pub(super) fn pass(&mut self, now: Ticks, sampler: &mut Sampler) -> Option<Moment> {
        let passed = std::iter::from_fn(|| self.moments.pop_front_if(|(at, ..)| *at <= now));
        let (_, sampled_at, moment) = passed.last()?;
        sampler.recording.release(sampled_at);
        Some(moment)
    }

    /// Whether the slides, last seen at `position`, leave it or run out of steps by `until`.
    pub(super) fn stops_dead(&self, position: Coords, until: Ticks) -> bool {
        self.is_moving_at_horizon() && self.horizon() <= until
            || self
                .moments
                .iter()
                .any(|(at, _, moment)| *at <= until && moment.position != position)
    }

    /// How many more blocks have begun by `now`.
    pub(super) fn take_begun(&mut self, now: Ticks) -> u64 {
        std::iter::from_fn(|| self.begun.pop_front_if(|at| *at <= now)).count() as u64
    }

    fn slice(
        &mut self,
        sampler: &mut Sampler,
        outputs: &mut Outputs,
        batch: &mut Vec<Timed>,
    ) -> Result<(), Fault> {
        let was_waiting = sampler.is_idle() || sampler.is_held();
        let (from, began, first) = (self.steps, sampler.now(), self.samples as f64);
        let middle = self.sample(sampler, outputs, batch)?;
        let to = self.sample(sampler, outputs, batch)?;
        let slice = Slice {
            steps: [from, middle, to],
            stream_start: self.start,
            rate: self.rate,
            start_s: first * self.sample_s,
            seconds: 2.0 * self.sample_s,
            began,
        };
        self.trains
            .iter_mut()
            .for_each(|train| train.follow(&slice, batch, &mut sampler.recording));
        let horizon = self.horizon();
        if from != middle || middle != to {
            (self.moving_until, self.busy_until) = (horizon, horizon);
        } else if !was_waiting {
            self.busy_until = horizon;
        }
        let &Setpoint { position, feed_mm_per_min, mut spindle_rpm, beam, .. } = sampler.setpoint();
        if !sampler.modal().spindle.is_beam() && beam == 0.0 {
            spindle_rpm = SpindleDrive::of(sampler).rpm(sampler.modal());
        }
        let backlash_sides = sampler.motors.backlash_sides();
        let moment = Moment { position, feed_mm_per_min, spindle_rpm, backlash_sides };
        self.moments.push_back((horizon, sampler.now(), moment));
        Ok(())
    }

    /// Takes the next sample, and gives each motor's steps.
    fn sample(
        &mut self,
        sampler: &mut Sampler,
        outputs: &mut Outputs,
        batch: &mut Vec<Timed>,
    ) -> Result<Coords, Fault> {
        let (earliest, speed) = (self.horizon(), SpindleDrive::of(sampler));
        self.samples += 1;
        let (to, latest) =
            (self.sampler_start + self.samples as f64 * self.sample_s, self.horizon());
        let begin = |Begun { at, block, modal }: Begun| {
            let at =
                (self.start + self.rate.ticks(at - self.sampler_start)).clamp(earliest, latest);
            self.begun.push_back(at);
            self.busy_until = latest;
            if matches!(block.op, Op::Spindle(_) | Op::Coolant(_) | Op::Output(_) | Op::End) {
                outputs.drive(at, modal, speed.share(modal), batch);
            }
        };
        let motors = sampler.drive(to, std::iter::empty(), begin)?;
        outputs.drive_beam(earliest + (latest - earliest) / 2, sampler.setpoint().beam, batch);
        let steps = motors / sampler.motors.unit();
        if let Some(motor) = (steps - self.steps).abs().at_most(self.longest_stride).first_missing()
        {
            let message = format!(
                "{motor} was told to leap to {:.3}, faster than it can move. Check the drive \
                 functions, then reset",
                motors[motor]
            );
            return Err(Fault::new(FaultKind::Drive, message));
        }
        self.steps = steps;
        Ok(steps)
    }

    fn time_of(&self, samples: f64) -> Ticks {
        self.start + self.rate.ticks(samples * self.sample_s)
    }
}

/// What a real spindle's speed depends on, besides the program.
struct SpindleDrive {
    position: Coords,
    scale: f64,
    max_rpm: f64,
}

impl SpindleDrive {
    fn of(sampler: &Sampler) -> SpindleDrive {
        SpindleDrive {
            position: sampler.setpoint().position,
            scale: sampler.overrides().spindle,
            max_rpm: sampler.profile().spindle.max_rpm,
        }
    }

    fn rpm(&self, modal: &ModalState) -> f64 {
        (modal.spindle.rpm_at(self.position, self.max_rpm) * self.scale).min(self.max_rpm)
    }

    fn share(&self, modal: &ModalState) -> f64 {
        self.rpm(modal) / self.max_rpm
    }
}
