//! A machine: its axes, its motors, their limits, and what drives them.

mod changer;
pub(crate) mod drive;
mod error;
pub(crate) mod grbl;
pub(crate) mod klipper;
mod laser;
mod motors;
pub(crate) mod shaper;
mod validate;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub(crate) use self::changer::{ChangeMethod, ChangerProfile};
pub(crate) use self::laser::LaserProfile;
pub(crate) use self::motors::MotorProfile;
use super::{Axis, Coords, Diagnostic, FindingKind, Kinematics, Move, Span};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Profile {
    pub(crate) version: u32,
    pub(crate) name: String,
    #[serde(default)]
    pub(crate) description: String,
    pub(crate) kind: MachineKind,
    pub(crate) axes: BTreeMap<Axis, AxisProfile>,
    #[serde(default)]
    pub(crate) kinematics: Kinematics,
    /// One for each axis, and under its letter.
    #[serde(default)]
    pub(crate) motors: BTreeMap<Axis, MotorProfile>,
    pub(crate) reference: Reference,
    /// G64's tolerance when the program gives none.
    pub(crate) blend_tolerance_mm: f64,
    #[serde(default)]
    pub(crate) vibration: VibrationMethod,
    pub(crate) spindle: SpindleProfile,
    #[serde(default)]
    pub(crate) laser: Option<LaserProfile>,
    #[serde(default)]
    pub(crate) changer: ChangerProfile,
    /// What each output of M62 to M65 is wired to, by its P.
    #[serde(default)]
    pub(crate) outputs: BTreeMap<u8, String>,
    /// The maker's M-codes that are passed to the board, and what each does.
    #[serde(default)]
    pub(crate) m_codes: BTreeMap<u32, String>,
    /// How long the virtual machine takes to change a tool, and what estimates allow for one.
    #[serde(default)]
    pub(crate) tool_change_s: f64,
    /// The move that Retract makes.
    pub(crate) escape: Escape,
    /// What the virtual machine has behind each axis.
    pub(crate) drives: Drives,
    /// The board that runs the real machine.
    #[serde(default)]
    pub(crate) board: Option<Board>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MachineKind {
    Mill,
    Lathe,
}

/// Lengths are millimetres, or degrees on a rotary axis; times are seconds. `None` is no limit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AxisProfile {
    pub(crate) min: Option<f64>,
    pub(crate) max: Option<f64>,
    /// Where version 1 kept the motor's unit. [`Profile::upgrade`] moves it.
    #[serde(rename = "unit", default, skip_serializing)]
    version_1_unit: Option<f64>,
    pub(crate) max_speed: f64,
    pub(crate) max_accel: Option<f64>,
    pub(crate) max_jerk: Option<f64>,
    /// A point of a rotary axis, in machine coordinates with the rotary axes at zero.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) through: Option<glam::DVec3>,
    #[serde(default)]
    pub(crate) shaper: Option<shaper::Shaper>,
    /// The play between motor and slide, which is taken up at each reversal.
    #[serde(default)]
    pub(crate) backlash: f64,
    /// Machine positions in rising order, each with how far beyond it the slide really stands.
    #[serde(default)]
    pub(crate) pitch_errors: Vec<(f64, f64)>,
    #[serde(default)]
    pub(crate) drive: drive::AxisDrive,
}

/// The reference wave. Its cycle is the period at which a trajectory is sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Reference {
    pub(crate) frequency_hz: u32,
    /// States of the counter: the counts, and so the units, in one cycle of phase.
    pub(crate) counts: u32,
}

impl Reference {
    pub(crate) fn cycle_s(&self) -> f64 {
        1.0 / f64::from(self.frequency_hz)
    }

    pub(crate) fn oscillator_hz(&self) -> f64 {
        f64::from(self.frequency_hz) * f64::from(self.counts)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum VibrationMethod {
    /// The sine is added to the distance along the path.
    #[default]
    Path,
    /// The sine is added along the path's tangent.
    Tangent,
    /// Each drive adds its share of the sine at its own rate.
    Drive,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SpindleProfile {
    pub(crate) max_rpm: f64,
    /// The wait after the spindle starts or reverses, before the next block.
    #[serde(default)]
    pub(crate) spin_up_s: f64,
    /// At the cutter. `None` is not known.
    #[serde(default)]
    pub(crate) power_kw: Option<f64>,
    #[serde(default)]
    pub(crate) torque_nm: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Escape {
    pub(crate) axis: Axis,
    /// Signed. The move stops short at the end of travel.
    pub(crate) distance_mm: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Drives {
    /// Position, speed and current loops, fed with position words.
    Cascade,
    /// A resolver and a phase discriminator, fed with two square waves.
    Phase {
        gain_per_s: f64,
        /// All axes idle while any following error is above this.
        hold_error_units: Option<f64>,
    },
    /// One step for each pulse.
    Pulse,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(clippy::large_enum_variant, reason = "a profile has one, and is shared")]
pub(crate) enum Board {
    Grbl(grbl::GrblBoard),
    Klipper(klipper::KlipperBoard),
}

impl Profile {
    pub(crate) const VERSION: u32 = 2;
    /// Rounding in offsets must not put a move to the very end of travel beyond it.
    const TRAVEL_SLACK: f64 = 1e-6;

    pub(crate) fn axis(&self, axis: Axis) -> Option<&AxisProfile> {
        self.axes.get(&axis)
    }

    pub(crate) fn has_axis(&self, axis: Axis) -> bool {
        self.axes.contains_key(&axis)
    }

    pub(crate) fn axis_names(&self) -> impl Iterator<Item = Axis> + '_ {
        self.axes.keys().copied()
    }

    /// One value per axis, with `absent` for an axis that is missing or has no such value.
    pub(crate) fn per_axis(
        &self,
        absent: f64,
        value: impl Fn(&AxisProfile) -> Option<f64>,
    ) -> Coords {
        Coords::from_fn(|axis| self.axis(axis).and_then(&value).unwrap_or(absent))
    }

    /// In millimetres or degrees a second; infinite for an axis that is missing.
    pub(crate) fn max_speeds(&self) -> Coords {
        self.per_axis(f64::INFINITY, |axis| Some(axis.max_speed))
    }

    /// The least and greatest position of each slide; infinite where it is endless or missing.
    pub(crate) fn travel(&self) -> (Coords, Coords) {
        (
            self.per_axis(f64::NEG_INFINITY, |axis| axis.min),
            self.per_axis(f64::INFINITY, |axis| axis.max),
        )
    }

    /// Refuses a move that goes beyond the travel. A slide already beyond it may come back.
    pub(crate) fn check_travel(&self, step: &Move, span: Span) -> Result<(), Diagnostic> {
        let (least, greatest) = step.bounds();
        for (&axis, limits) in &self.axes {
            let start = step.start[axis];
            let below = limits.min.filter(|&min| least[axis] < min.min(start) - Self::TRAVEL_SLACK);
            let above =
                limits.max.filter(|&max| greatest[axis] > max.max(start) + Self::TRAVEL_SLACK);
            let passed =
                below.map(|min| (least[axis], min)).or(above.map(|max| (greatest[axis], max)));
            if let Some((reached, limit)) = passed {
                let unit = axis.unit_symbol();
                let message = format!(
                    "{axis} would reach {reached:.3} {unit}, past the end of its travel at {limit} {unit}"
                );
                return Err(Diagnostic::error(span, message)
                    .with_kind(FindingKind::TravelLimit)
                    .with_help("Move the work zero, or check the program's units"));
            }
        }
        Ok(())
    }
}
