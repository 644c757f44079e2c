//! The values that a profile must have for the pipeline to be sound.

use std::ops::RangeInclusive;

use super::error::{ProfileError, within};
use super::{AxisProfile, Board, Drives, MotorProfile, Profile, Reference};
use crate::model::{Axis, Kinematics};

/// Beyond these three, fixed-point edge numbers would overflow.
const COUNTS: RangeInclusive<f64> = 4.0..=1_048_576.0;
const FREQUENCY_HZ: RangeInclusive<f64> = 1.0..=100_000.0;
const UNIT: RangeInclusive<f64> = 1e-6..=1000.0;
/// Of a speed, an acceleration or a jerk. Below this a move would take days to simulate. There is
/// no upper end, since people write a huge limit to mean none.
const LIMIT: RangeInclusive<f64> = 1e-3..=f64::MAX;
/// A day.
const WAIT_S: RangeInclusive<f64> = 0.0..=86_400.0;
const ABOVE_ZERO: RangeInclusive<f64> = f64::MIN_POSITIVE..=f64::MAX;
/// At one unit a count the command wave would stand still, so speeds keep a tenth below that.
const MOST_UNITS_PER_COUNT: f64 = 0.9;

const BACKLASH: RangeInclusive<f64> = 0.0..=5.0;
const MOST_PITCH_ERROR: f64 = 10.0;
/// The poorest screws are out by a tenth of this, and the sampler's `locate` relies on it.
const STEEPEST_PITCH_ERROR: f64 = 0.01;

fn limit(key: String, value: Option<f64>) -> Result<(), ProfileError> {
    value.map_or(Ok(()), |value| within(key, value, LIMIT))
}

fn require(holds: bool, otherwise: ProfileError) -> Result<(), ProfileError> {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Profile {
    /// The first unusable value.
    pub(crate) fn validate(&self) -> Result<(), ProfileError> {
        require(!self.axes.is_empty(), ProfileError::NoAxes)?;
        let Reference { frequency_hz, counts } = self.reference;
        within("reference.frequency_hz", frequency_hz.into(), FREQUENCY_HZ)?;
        within("reference.counts", counts.into(), COUNTS)?;
        require(counts.is_multiple_of(2), ProfileError::OddCounts(counts))?;
        within("blend_tolerance_mm", self.blend_tolerance_mm, 0.0..=f64::MAX)?;
        within("tool_change_s", self.tool_change_s, WAIT_S)?;
        within("spindle.spin_up_s", self.spindle.spin_up_s, WAIT_S)?;
        within("spindle.max_rpm", self.spindle.max_rpm, 1.0..=f64::MAX)?;
        limit("spindle.power_kw".into(), self.spindle.power_kw)?;
        limit("spindle.torque_nm".into(), self.spindle.torque_nm)?;
        let can_escape = self.has_axis(self.escape.axis) && self.escape.distance_mm.is_finite();
        require(can_escape, ProfileError::Escape)?;
        if let Drives::Phase { gain_per_s, hold_error_units } = self.drives {
            within("gain_per_s", gain_per_s, 1e-3..=1e5)?;
            hold_error_units.map_or(Ok(()), |it| within("hold_error_units", it, ABOVE_ZERO))?;
        }
        self.validate_axes()?;
        self.validate_kinematics()?;
        self.validate_motors()?;
        self.validate_laser()?;
        self.validate_changer()?;
        match &self.board {
            Some(Board::Grbl(board)) => board.validate(self),
            Some(Board::Klipper(board)) => board.validate(self),
            None => Ok(()),
        }
    }

    fn validate_axes(&self) -> Result<(), ProfileError> {
        for (&axis, limits) in &self.axes {
            limit(format!("{axis}.max_speed"), Some(limits.max_speed))?;
            limit(format!("{axis}.max_accel"), limits.max_accel)?;
            limit(format!("{axis}.max_jerk"), limits.max_jerk)?;
            let (min, max) = (limits.min.unwrap_or(f64::MIN), limits.max.unwrap_or(f64::MAX));
            require(min.is_finite() && max.is_finite() && min < max, ProfileError::Travel(axis))?;
            let is_usable =
                |point| axis.is_rotary() && crate::model::shape::check_point(point).is_ok();
            require(limits.through.is_none_or(is_usable), ProfileError::Through(axis))?;
            require(limits.version_1_unit.is_none(), ProfileError::UnitOnAxis(axis))?;
            self.validate_compensation(axis, limits)?;
            let of_axis = |problem| ProfileError::Drive { axis, problem: Box::new(problem) };
            limits.drive.validate().map_err(of_axis)?;
        }
        Ok(())
    }

    fn validate_compensation(&self, axis: Axis, limits: &AxisProfile) -> Result<(), ProfileError> {
        let is_grbl = matches!(self.board, Some(Board::Grbl(_)));
        require(limits.shaper.is_none() || !is_grbl, ProfileError::GrblCannotShape(axis))?;
        within(format!("{axis}.backlash"), limits.backlash, BACKLASH)?;
        let points = &limits.pitch_errors;
        let is_sound =
            |&(at, error): &(f64, f64)| at.is_finite() && error.abs() <= MOST_PITCH_ERROR;
        let is_rising = points.is_sorted_by(|one, next| one.0 < next.0);
        require(is_rising && points.iter().all(is_sound), ProfileError::PitchOrder(axis))?;
        for (&(from, before), &(to, after)) in points.iter().zip(points.iter().skip(1)) {
            let is_gentle = (after - before).abs() <= STEEPEST_PITCH_ERROR * (to - from);
            require(is_gentle, ProfileError::PitchSlope { axis, from, to })?;
        }
        let key = if points.is_empty() { "backlash" } else { "pitch_errors" };
        let is_ours = self.drives == Drives::Pulse && !is_grbl;
        require(
            is_ours || !limits.is_compensated(),
            ProfileError::CompensationNeedsSteppers { axis, key },
        )
    }

    fn validate_kinematics(&self) -> Result<(), ProfileError> {
        let Kinematics { name: kinematics, coupled, .. } = self.kinematics;
        if let Some(&axis) = coupled.iter().find(|&&axis| !self.has_axis(axis)) {
            return Err(ProfileError::KinematicsNeedsAxis { kinematics, axis });
        }
        let has_limits = |axis: &Axis| self.motors.get(axis).is_some_and(MotorProfile::has_limits);
        let needed = self.axes.len() + coupled.iter().filter(|axis| has_limits(axis)).count();
        require(needed <= Axis::COUNT, ProfileError::TooManyLimits { kinematics, needed })?;
        let can_simulate = coupled.is_empty() || self.drives == Drives::Pulse;
        require(can_simulate, ProfileError::KinematicsNeedsSteppers(kinematics))?;
        let is_plain = coupled.is_empty() && !self.motors.keys().any(has_limits);
        let is_grbl = matches!(self.board, Some(Board::Grbl(_)));
        require(is_plain || !is_grbl, ProfileError::GrblDrivesItsMotors)
    }

    fn validate_motors(&self) -> Result<(), ProfileError> {
        if let Some(axis) = self.axis_names().find(|axis| !self.motors.contains_key(axis)) {
            return Err(ProfileError::NoMotor(axis));
        }
        let speeds = self.motor_speeds();
        for (&axis, &MotorProfile { unit, max_speed, max_accel }) in &self.motors {
            require(self.has_axis(axis), ProfileError::SpareMotor(axis))?;
            within(format!("motors.{axis}.unit"), unit, UNIT)?;
            limit(format!("motors.{axis}.max_speed"), max_speed)?;
            limit(format!("motors.{axis}.max_accel"), max_accel)?;
            let (speed, most) =
                (speeds[axis], self.reference.oscillator_hz() * unit * MOST_UNITS_PER_COUNT);
            require(speed <= most, ProfileError::BeyondOscillator { axis, speed, most })?;
        }
        Ok(())
    }
}
