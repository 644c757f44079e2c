//! The frequency response, measured with one sine after another added to the speed setpoint.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::DriveTest;
use crate::drive::linear::Response;
use crate::drive::{Cascade, drive_cycle_s};
use crate::model::profile::drive::AxisDrive;
use crate::model::{Axis, Coords, Fault};
use crate::motion::Setpoint;
use crate::signal::{Tap, Taps};

const LOWEST_HZ: f64 = 2.0;
const HIGHEST_HZ: f64 = 2000.0;
const POINTS: u32 = 100;
const EXCITATION_MM_PER_S: f64 = 2.0;
/// At each frequency, the least time given to settling, and then to measuring.
const DWELL_S: f64 = 0.15;
/// How often an unstable axis's gains are lowered before it is given up.
const GAIN_CUTS: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loop {
    Position,
    Speed,
}

#[derive(Clone, Debug)]
pub(crate) struct Bode {
    pub(super) points: Vec<Measured>,
    /// Only the motor and mechanics were measured, and the loops follow from the axis's gains.
    pub(crate) is_derived: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Measured {
    pub(super) frequency_hz: f64,
    position_loop: Complex64,
    speed_loop: Complex64,
    /// `w_act` and `x_act` for one ampere of `iq_nom`: the plant, whatever the gains.
    pub(super) speed_per_amp: Complex64,
    position_per_amp: Complex64,
}

impl Measured {
    /// The speed loop's gain under other gains, and the position loop's for a `kv` of 1.
    pub(super) fn loops_with(&self, drive: &AxisDrive, step_s: f64) -> (Complex64, Complex64) {
        let response = Response::new(drive, self.frequency_hz, step_s);
        let controller = response.speed_controller() * response.current_filter();
        let speed_loop = controller * self.speed_per_amp;
        (speed_loop, controller * self.position_per_amp / (1.0 + speed_loop))
    }
}

impl DriveTest {
    /// An unstable axis would run away from the sines, or shake against its limits, so its loops
    /// are derived instead.
    pub(crate) fn bode(&self, axis: Axis) -> Result<Bode, Fault> {
        let measured = self.measure_loops(axis);
        // Blocks may have made the axis stable, and a derived plot knows nothing of them.
        if measured.is_ok() && (self.linear || !self.functions.is_empty()) {
            return measured;
        }
        match self.derive_loops(axis) {
            Ok(derived) if derived.unstable_loop().is_some() => Ok(derived),
            _ => measured,
        }
    }

    pub(in crate::drive) fn derive_loops(&self, axis: Axis) -> Result<Bode, Fault> {
        let mut bode = Bode { is_derived: true, ..self.measure_plant(axis)? };
        let (drive, step_s) = (self.profile.axes[&axis].drive, drive_cycle_s(&self.profile));
        for point in &mut bode.points {
            let (speed_loop, per_kv) = point.loops_with(&drive, step_s);
            (point.speed_loop, point.position_loop) = (speed_loop, per_kv * drive.kv);
        }
        Ok(bode)
    }

    /// The plant does not depend on the gains, so an unstable axis is measured with lower ones.
    pub(super) fn measure_plant(&self, axis: Axis) -> Result<Bode, Fault> {
        let mut rig = DriveTest { linear: true, functions: Default::default(), ..self.clone() };
        // Another axis's instability must not spoil the measurement.
        for (_, other) in rig.profile.axes.iter_mut().filter(|(name, _)| **name != axis) {
            other.drive = AxisDrive::default();
        }
        let mut outcome = rig.measure_loops(axis);
        for _ in 0..GAIN_CUTS {
            let (Err(_), Some(limits)) = (&outcome, rig.profile.axes.get_mut(&axis)) else { break };
            let drive = &mut limits.drive;
            (drive.kv, drive.kp, drive.ki, drive.kd) =
                (drive.kv / 8.0, drive.kp / 3.0, drive.ki / 20.0, 0.0);
            outcome = rig.measure_loops(axis);
        }
        outcome
    }

    fn measure_loops(&self, axis: Axis) -> Result<Bode, Fault> {
        // The speed feed-forward is the way in, so it must pass the sine unchanged.
        let mut rig = self.clone();
        if let Some(limits) = rig.profile.axes.get_mut(&axis) {
            let drive = &mut limits.drive;
            (drive.speed_feed_forward, drive.smoothing_s, drive.tt_s) = (1.0, 0.0, 0.0);
        }
        let mut cascade = rig.start(&[axis], self.position)?;
        let points = (0..POINTS).map(|index| {
            let share = f64::from(index) / f64::from(POINTS - 1);
            let frequency_hz = LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ).powf(share);
            measure(&mut cascade, axis, self.position, frequency_hz)
        });
        Ok(Bode { points: points.collect::<Result<_, _>>()?, is_derived: false })
    }
}

fn measure(cascade: &mut Cascade, axis: Axis, at: Coords, near_hz: f64) -> Result<Measured, Fault> {
    const TAPS: [Tap; 5] = [Tap::VNom, Tap::WNom, Tap::WAct, Tap::IqNom, Tap::XAct];
    let step_s = cascade.step_s();
    // Whole cycles in whole steps, so that no other frequency leaks in.
    let cycles = (DWELL_S * near_hz).ceil();
    let steps = (cycles / near_hz / step_s).round();
    let mut sums = [Complex64::ZERO; TAPS.len()];
    let mut to = Setpoint { position: at, ..Setpoint::default() };
    for step in 1..=2 * steps as u32 {
        let turn = Complex64::cis(-TAU * cycles * f64::from(step) / steps);
        to.velocity[axis] = EXCITATION_MM_PER_S * turn.im;
        cascade.advance(&to, step_s, |_, _| {})?;
        if f64::from(step) > steps {
            for (sum, tap) in sums.iter_mut().zip(TAPS) {
                *sum += turn * cascade.read(axis, tap);
            }
        }
    }
    let [injected, w_nom, w_act, iq_nom, x_act] = sums;
    Ok(Measured {
        frequency_hz: cycles / (steps * step_s),
        position_loop: injected / w_nom - 1.0,
        speed_loop: w_act / (w_nom - w_act),
        speed_per_amp: w_act / iq_nom,
        position_per_amp: x_act / iq_nom,
    })
}

impl Bode {
    /// Hertz and the gain around the loop, wherever anything came back.
    pub(crate) fn open(&self, which: Loop) -> Vec<(f64, Complex64)> {
        let gains = self.points.iter().map(|point| match which {
            Loop::Position => (point.frequency_hz, point.position_loop),
            Loop::Speed => (point.frequency_hz, point.speed_loop),
        });
        gains.filter(|(_, gain)| gain.is_finite() && gain.norm() > 1e-9).collect()
    }

    /// From the loop's setpoint to what it measures, without feed-forward.
    pub(crate) fn closed(&self, which: Loop) -> Vec<(f64, Complex64)> {
        self.open(which).into_iter().map(|(hz, gain)| (hz, gain / (1.0 + gain))).collect()
    }
}
