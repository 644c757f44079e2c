//! Gains proposed from the measured response of the motor and mechanics.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::bode::{Bode, Measured};
use super::{DriveTest, refusal};
use crate::drive::drive_cycle_s;
use crate::model::profile::drive::{AxisDrive, Parameter};
use crate::model::{Axis, Fault};

/// How near a loop's gain may come to −1. This one assures 7 dB and 35° of margin.
const CLEARANCE: f64 = 0.6;
/// The closed position loop may peak this much; more would overshoot.
const POSITION_PEAK: f64 = 1.02;
/// The integrator acts below this share of the speed loop's crossover.
const INTEGRAL_SHARE: f64 = 0.2;
/// Gains are raised by this ratio from a safe start, so that no instability is stepped over.
const RATIO: f64 = 1.05;
/// A stiffer speed loop is worth this much of the position gain.
const KV_GIVEN_UP: f64 = 0.1;

/// The values that differ from the present ones are those of [`Proposal::PARAMETERS`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Proposal {
    pub(crate) drive: AxisDrive,
}

impl Proposal {
    pub(crate) const PARAMETERS: [Parameter; 5] =
        [Parameter::Kv, Parameter::Kp, Parameter::Ki, Parameter::Kd, Parameter::Mp];
}

impl DriveTest {
    /// The highest position gain that keeps both loops well damped.
    pub(crate) fn propose_gains(&self, axis: Axis) -> Result<Proposal, Fault> {
        let bode = self.measure_plant(axis)?;
        let (present, step_s) = (self.profile.axes[&axis].drive, drive_cycle_s(&self.profile));
        // At the lowest frequency, motor and table move as one mass.
        let mass = |point: &Measured| point.speed_per_amp.inv().im / (TAU * point.frequency_hz);
        let mp = bode.points.first().map_or(0.0, mass);
        let mut candidates = Vec::new();
        for crossover in rising_from(20.0) {
            let kp = mp * crossover;
            let drive =
                AxisDrive { kp, ki: kp * crossover * INTEGRAL_SHARE, kd: 0.0, mp, ..present };
            let Some(per_kv) = position_loop_per_kv(&bode, &drive, step_s) else { break };
            let is_damped = |kv: &f64| {
                per_kv.iter().map(|gain| gain * kv).all(|open| {
                    (1.0 + open).norm() >= CLEARANCE
                        && (open / (1.0 + open)).norm() <= POSITION_PEAK
                })
            };
            let highest = rising_from(1.0).take_while(is_damped).last();
            candidates.extend(highest.map(|kv| AxisDrive { kv, ..drive }));
        }
        let best_kv = candidates.iter().map(|drive| drive.kv).fold(0.0, f64::max);
        let chosen = candidates.into_iter().rfind(|it| it.kv >= best_kv * (1.0 - KV_GIVEN_UP));
        let mut drive = chosen.filter(|drive| drive.validate().is_ok()).ok_or_else(|| {
            refusal(format!("no well-damped gains suit {axis}. Check its current loop and filters"))
        })?;
        for parameter in Proposal::PARAMETERS {
            let rounded = format!("{:.2e}", parameter.of(&drive)).parse();
            *parameter.of_mut(&mut drive) = rounded.unwrap_or(parameter.of(&drive));
        }
        Ok(Proposal { drive })
    }
}

fn rising_from(start: f64) -> impl Iterator<Item = f64> {
    (0..150).map(move |power| start * RATIO.powi(power))
}

/// The position loop's gain for a `kv` of 1; `None` if the speed loop is too near instability.
fn position_loop_per_kv(bode: &Bode, drive: &AxisDrive, step_s: f64) -> Option<Vec<Complex64>> {
    let at = |point: &Measured| {
        let (speed_loop, per_kv) = point.loops_with(drive, step_s);
        ((1.0 + speed_loop).norm() >= CLEARANCE).then_some(per_kv)
    };
    bode.points.iter().map(at).collect()
}
