//! A laser's power at each instant, by the rules of a Grbl board in laser mode.

use crate::model::{Op, Profile, Rotation, Spindle};

/// What the block under way asks of the laser.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Beam {
    #[default]
    Dark,
    /// M3.
    Constant {
        share: f64,
    },
    /// M4: `share` at the programmed speed, so that each millimetre gets the same energy.
    Dynamic {
        share: f64,
        programmed_speed: f64,
    },
    TestFire {
        share: f64,
    },
}

impl Beam {
    /// As `op` begins. `speed` is a programmed move's, along the path; a jog has none.
    pub(super) fn of(op: &Op, speed: Option<f64>, spindle: Spindle, profile: &Profile) -> Beam {
        let Some(laser) = &profile.laser else { return Beam::Dark };
        match (op, speed) {
            (Op::Fire { share, .. }, _) => Beam::TestFire { share: *share },
            (Op::Move(step), Some(programmed_speed)) => {
                let share = spindle.power_along(step) / laser.max_power;
                match spindle.rotation {
                    Rotation::CounterClockwise => Beam::Dynamic { share, programmed_speed },
                    _ => Beam::Constant { share },
                }
            }
            _ => Beam::Dark,
        }
    }

    /// From 0 to 1. `is_waiting` holds while a block's time at rest is running.
    pub(super) fn duty(self, speed: f64, is_waiting: bool, scale: f64) -> f64 {
        let share = match self {
            Beam::Constant { share } if speed > 0.0 => share,
            Beam::Dynamic { share, programmed_speed } => share * speed / programmed_speed,
            Beam::TestFire { share } if is_waiting => share,
            _ => 0.0,
        };
        (share * scale).clamp(0.0, 1.0)
    }
}
