//! From the planned axes to the motors, through the corrections and the kinematics, and back.

use super::compensation::Compensation;
use crate::drive::NominalCorrections;
use crate::model::{Coords, Fault, Kinematics, Profile};
use crate::motion::Setpoint;

/// Undoing a correction is a fixed-point iteration. A correction changes by well under a hundredth
/// of the distance moved, so each round gains two digits and four reach far below a step.
const CORRECTION_ROUNDS: usize = 4;

pub(crate) struct Motors {
    kinematics: Kinematics,
    unit: Coords,
    /// As they were made, with no history in their filters.
    fresh: NominalCorrections,
    running: NominalCorrections,
    pub(super) compensation: Compensation,
    correction: Coords,
}

impl Motors {
    pub(super) fn of(profile: &Profile, position: Coords) -> Motors {
        let compensation = Compensation::of(profile, position);
        Motors {
            kinematics: profile.kinematics,
            unit: profile.units(),
            fresh: NominalCorrections::default(),
            running: NominalCorrections::default(),
            correction: compensation.at(position),
            compensation,
        }
    }

    pub(crate) fn set_corrections(&mut self, corrections: NominalCorrections) {
        (self.running, self.fresh) = (corrections.clone(), corrections);
    }

    /// At rest. A slide that stopped dead was being pushed, so its play counts as taken up.
    pub(super) fn reset(&mut self, position: Coords) {
        self.running = self.fresh.clone();
        self.set_backlash_sides(position, self.backlash_sides());
    }

    /// The direction in which each axis with backlash last moved, as a sign, or zero.
    pub(crate) fn backlash_sides(&self) -> Coords {
        self.compensation.sides()
    }

    /// For slides that stopped at `position`, short of what had been planned.
    pub(crate) fn set_backlash_sides(&mut self, position: Coords, sides: Coords) {
        self.compensation.rest_at(position, sides);
        self.correction = self.compensation.at(position);
    }

    /// Runs the corrections for one step, and gives each motor's position.
    #[inline]
    pub(crate) fn follow(&mut self, setpoint: &Setpoint) -> Result<Coords, Fault> {
        self.correction = self.compensation.at(setpoint.position);
        if !self.running.is_empty() {
            self.correction += self.running.apply(setpoint)? - setpoint.position;
        }
        Ok(self.positions(setpoint.position))
    }

    /// What the corrections last added to each axis.
    pub(crate) fn correction(&self) -> Coords {
        self.correction
    }

    /// One step of each motor.
    pub(crate) fn unit(&self) -> Coords {
        self.unit
    }

    /// The motors, for axes planned to be at `position`, with the last correction.
    #[inline]
    pub(crate) fn positions(&self, position: Coords) -> Coords {
        self.kinematics.to_motors(position + self.correction)
    }

    /// Where the axes are when each motor is on the step nearest to `position`.
    pub(crate) fn on_whole_steps(&self, position: Coords) -> Coords {
        let steps = (self.kinematics.to_motors(position) / self.unit).round();
        self.kinematics.to_axes(steps * self.unit)
    }

    /// Each motor's count of steps, with its fraction, when the axes have been at rest at `position`.
    pub(crate) fn steps_at_rest(&self, position: Coords) -> Result<Coords, Fault> {
        let corrected = self.fresh.clone().apply(&Setpoint { position, ..Setpoint::default() })?;
        // Rounded as in `follow`, so that the two agree on a motor that is half way between steps.
        let correction = self.compensation.at_rest(position) + (corrected - position);
        Ok(self.kinematics.to_motors(position + correction) / self.unit)
    }

    /// Where the axes are, given the steps counted. A motor that is on the step `expected` of it
    /// keeps its fraction, so the answer is exactly `expected` if they all are.
    pub(crate) fn locate(&self, steps: Coords, expected: Coords) -> Result<Coords, Fault> {
        let agrees = self.steps_at_rest(expected)?.round().equal_to(steps);
        let mut position = expected;
        for _ in 0..CORRECTION_ROUNDS {
            let error = (steps - self.steps_at_rest(position)?) * self.unit;
            position += self.kinematics.to_axes(Coords::select(agrees, Coords::ZERO, error));
        }
        Ok(position)
    }
}
