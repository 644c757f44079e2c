//! What a profile says about a Grbl board. A connected board's own answers replace these.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Profile;
use super::error::{ProfileError, within};
use crate::model::Axis;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct GrblBoard {
    pub(crate) baud: u32,
    /// `$11`
    pub(crate) junction_deviation_mm: f64,
    /// `$12`
    pub(crate) arc_tolerance_mm: f64,
    /// How many straight segments the board looks ahead.
    pub(crate) planner_blocks: usize,
    pub(crate) receive_buffer_bytes: usize,
    /// `None` for a 32-bit board that is not the limit.
    pub(crate) max_step_rate_hz: Option<f64>,
    /// Whether the firmware was built with M7.
    pub(crate) mist_coolant: bool,
    #[serde(skip)]
    pub(crate) reported: Reported,
}

/// What only a connected board can say. It is never stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reported {
    /// `$32=1`
    pub(crate) laser_mode: bool,
    /// It is set to leave a laser on during a hold, or off after one.
    pub(crate) mishandles_laser_in_hold: bool,
    /// `$32` is not 1, and Nonius will not switch it.
    pub(crate) lacks_laser_mode: bool,
    /// The S of the least and of the greatest duty at its PWM pin: `$31` and `$30`.
    pub(crate) pwm_range: Option<[f64; 2]>,
    /// One bit for each of the profile's outputs that it has no pin for.
    pub(crate) missing_outputs: u16,
    /// It would refuse an M6, pass over it, or want to be jogged in it.
    pub(crate) lacks_tool_change: bool,
    /// The axis of each number in a position, and so of `$100`, `$101` and the rest.
    pub(crate) axis_order: [Option<Axis>; Axis::COUNT],
}

impl Default for Reported {
    fn default() -> Reported {
        Reported {
            laser_mode: false,
            mishandles_laser_in_hold: false,
            lacks_laser_mode: false,
            pwm_range: None,
            missing_outputs: 0,
            lacks_tool_change: false,
            axis_order: Axis::ALL.map(Some),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "{axis} needs {needed_hz:.0} steps a second, and the board can make {limit_hz:.0}; \
     lower {axis}.max_speed to {top_speed:.1} {}/s, or use fewer microsteps",
    axis.unit_symbol()
)]
pub(crate) struct StepRateTooHigh {
    axis: Axis,
    needed_hz: f64,
    limit_hz: f64,
    top_speed: f64,
}

/// Grbl 1.1 as it comes for an Arduino Uno.
impl Default for GrblBoard {
    fn default() -> GrblBoard {
        GrblBoard {
            baud: 115_200,
            junction_deviation_mm: 0.01,
            arc_tolerance_mm: 0.002,
            planner_blocks: 15,
            receive_buffer_bytes: 128,
            max_step_rate_hz: Some(GrblBoard::UNO_STEP_RATE_HZ),
            mist_coolant: false,
            reported: Reported::default(),
        }
    }
}

impl GrblBoard {
    pub(crate) const UNO_STEP_RATE_HZ: f64 = 30_000.0;
    pub(crate) const PLANNER_BLOCKS: RangeInclusive<usize> = 2..=1024;
    /// At least one whole line must fit.
    pub(crate) const RECEIVE_BUFFER_BYTES: RangeInclusive<usize> = 81..=65_536;

    pub(crate) fn validate(&self, profile: &Profile) -> Result<(), ProfileError> {
        let count = |key, value: usize, range: RangeInclusive<usize>| {
            within(key, value as f64, *range.start() as f64..=*range.end() as f64)
        };
        within("baud", self.baud.into(), 1200.0..=4_000_000.0)?;
        within("junction_deviation_mm", self.junction_deviation_mm, 0.0..=10.0)?;
        within("arc_tolerance_mm", self.arc_tolerance_mm, 0.0001..=1.0)?;
        count("planner_blocks", self.planner_blocks, GrblBoard::PLANNER_BLOCKS)?;
        count("receive_buffer_bytes", self.receive_buffer_bytes, GrblBoard::RECEIVE_BUFFER_BYTES)?;
        if let Some(rate_hz) = self.max_step_rate_hz {
            within("max_step_rate_hz", rate_hz, 100.0..=10_000_000.0)?;
        }
        for (&axis, limits) in &profile.axes {
            limits.max_accel.ok_or(ProfileError::GrblNeedsAccel(axis))?;
            self.check_step_rate(axis, limits.max_speed, profile.unit(axis))?;
        }
        Ok(())
    }

    /// Refuses a speed, in millimetres or degrees a second, that the board cannot step.
    pub(crate) fn check_step_rate(
        &self,
        axis: Axis,
        speed: f64,
        unit: f64,
    ) -> Result<(), StepRateTooHigh> {
        let needed_hz = speed / unit;
        match self.max_step_rate_hz {
            Some(limit_hz) if needed_hz.round() > limit_hz => {
                let top_speed = (limit_hz * unit * 10.0).floor() / 10.0;
                Err(StepRateTooHigh { axis, needed_hz, limit_hz, top_speed })
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::store::profiles;

    #[test]
    fn a_machine_that_the_board_cannot_keep_up_with_is_refused_with_the_figure() {
        let uno = profiles::load("grbl-uno").unwrap();
        let fine_steps = profiles::apply_setting(&uno, "Y.unit=0.00125").unwrap();
        let refusal = fine_steps.validate().unwrap_err().to_string();
        assert!(refusal.contains("Y needs 40000 steps a second"), "{refusal}");
        assert!(refusal.contains("30000") && refusal.contains("37.5 mm/s"), "{refusal}");
        let faster_board = profiles::apply_setting(&fine_steps, "max_step_rate_hz=none").unwrap();
        assert_eq!(faster_board.validate(), Ok(()));
    }
}
