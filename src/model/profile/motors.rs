//! A machine's motors, as apart from its axes.

use serde::{Deserialize, Serialize};

use super::{AxisProfile, Board, Profile};
use crate::model::{Axis, Coords};

/// A motor's position is measured in the millimetres or degrees that it would move an axis of its
/// own: on CoreXY, in millimetres of belt. `None` leaves it to the axes' limits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MotorProfile {
    /// One count of position: a step, or one count of phase.
    pub(crate) unit: f64,
    #[serde(default)]
    pub(crate) max_speed: Option<f64>,
    #[serde(default)]
    pub(crate) max_accel: Option<f64>,
}

impl MotorProfile {
    pub(crate) fn with_unit(unit: f64) -> MotorProfile {
        MotorProfile { unit, max_speed: None, max_accel: None }
    }

    pub(crate) fn has_limits(&self) -> bool {
        self.max_speed.is_some() || self.max_accel.is_some()
    }
}

impl AxisProfile {
    /// Endless, and with no other limit.
    pub(crate) fn new(max_speed: f64) -> AxisProfile {
        AxisProfile {
            min: None,
            max: None,
            version_1_unit: None,
            max_speed,
            max_accel: None,
            max_jerk: None,
            through: None,
            shaper: None,
            backlash: 0.0,
            pitch_errors: Vec::new(),
            drive: Default::default(),
        }
    }

    pub(crate) fn is_compensated(&self) -> bool {
        self.backlash != 0.0 || !self.pitch_errors.is_empty()
    }
}

impl Profile {
    /// One count of the motor that goes by `axis`; 1 if there is none.
    pub(crate) fn unit(&self, axis: Axis) -> f64 {
        self.motors.get(&axis).map_or(1.0, |motor| motor.unit)
    }

    pub(crate) fn units(&self) -> Coords {
        Coords::from_fn(|axis| self.unit(axis))
    }

    pub(crate) fn set_unit(&mut self, axis: Axis, unit: f64) {
        self.motors.entry(axis).or_insert(MotorProfile::with_unit(unit)).unit = unit;
    }

    /// One value per motor, with `absent` for a motor that is missing or has no such value.
    pub(crate) fn per_motor(
        &self,
        absent: f64,
        value: impl Fn(&MotorProfile) -> Option<f64>,
    ) -> Coords {
        Coords::from_fn(|axis| self.motors.get(&axis).and_then(&value).unwrap_or(absent))
    }

    /// The fastest that each motor can be asked to turn; 0 for one that is missing.
    pub(crate) fn motor_speeds(&self) -> Coords {
        let by_axes = self.kinematics.most_at_motors(self.per_axis(0.0, |it| Some(it.max_speed)));
        by_axes.min(self.per_motor(f64::INFINITY, |motor| motor.max_speed))
    }

    /// Adds an axis and its motor, as copies of the first. A rotary axis turns without end.
    pub(crate) fn fit_axis(&mut self, axis: Axis) {
        let Some((&first, model)) = self.axes.first_key_value() else { return };
        let (min, max) = if axis.is_rotary() { (None, None) } else { (model.min, model.max) };
        let &AxisProfile { max_speed, max_accel, max_jerk, drive, .. } = model;
        let limits =
            AxisProfile { min, max, max_accel, max_jerk, drive, ..AxisProfile::new(max_speed) };
        let unit = self.unit(first);
        self.axes.entry(axis).or_insert(limits);
        self.motors.entry(axis).or_insert(MotorProfile::with_unit(unit));
    }

    /// With its motor and its pins.
    pub(crate) fn remove_axis(&mut self, axis: Axis) {
        self.axes.remove(&axis);
        self.motors.remove(&axis);
        if let Some(Board::Klipper(board)) = &mut self.board {
            board.axes.remove(&axis);
        }
    }

    /// From version 1, where each axis was its own motor.
    pub(crate) fn upgrade(&mut self) {
        for axis in Axis::ALL {
            if let Some(unit) = self.axes.get_mut(&axis).and_then(|it| it.version_1_unit.take()) {
                self.set_unit(axis, unit);
            }
        }
        self.version = Profile::VERSION;
    }
}
