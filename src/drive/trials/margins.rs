//! How far a loop is from instability, read from its frequency response.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use realfft::num_complex::Complex64;

use super::{Bode, Loop};

/// Each is a value and the frequency in hertz at which it holds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Margins {
    pub(crate) gain_db: Option<(f64, f64)>,
    pub(crate) phase_deg: Option<(f64, f64)>,
    /// Where the closed loop first falls by 3 dB.
    pub(crate) bandwidth_hz: Option<f64>,
}

/// Radians at each frequency, without jumps, from a lag of less than three quarters of a turn.
pub(crate) fn unwrapped_phase(curve: &[(f64, Complex64)]) -> impl Iterator<Item = (f64, f64)> {
    curve.iter().scan(-PI / 2.0, |angle, &(hertz, gain)| {
        *angle += (gain.arg() - *angle + PI).rem_euclid(TAU) - PI;
        Some((hertz, *angle))
    })
}

impl Bode {
    /// By Nyquist's test: the phase of one plus the loop's gain ends at zero unless the gain has
    /// gone round −1. The inner loop comes first, since the outer one's test assumes it stable.
    pub(crate) fn unstable_loop(&self) -> Option<Loop> {
        [Loop::Speed, Loop::Position].into_iter().find(|&which| {
            let mut curve = self.open(which);
            curve.iter_mut().for_each(|(_, gain)| *gain += 1.0);
            unwrapped_phase(&curve).last().is_some_and(|(_, angle)| angle < -PI)
        })
    }

    /// Negative for a loop that is unstable. A loop round an unstable one has none.
    pub(crate) fn margins(&self, which: Loop) -> Margins {
        let unstable = self.unstable_loop();
        if (unstable, which) == (Some(Loop::Speed), Loop::Position) {
            return Margins::default();
        }
        let (open, closed, is_stable) =
            (self.open(which), self.closed(which), unstable != Some(which));
        // A stable loop can pass −1 on either side, and what counts is how near it comes.
        let nearest = |margins: &mut dyn Iterator<Item = (f64, f64)>| {
            let signed = margins.filter_map(|(margin, hz)| match is_stable {
                true => Some((margin.abs(), hz)),
                false => (margin < 0.0).then_some((margin, hz)),
            });
            signed.min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
        };
        let opposed = crossings(&open, |gain| (-gain).arg()).filter(|(_, gain)| gain.re < 0.0);
        let unity = crossings(&open, |gain| gain.norm().ln());
        let mut half_power = crossings(&closed, |gain| (gain.norm() / FRAC_1_SQRT_2).ln());
        Margins {
            gain_db: nearest(&mut opposed.map(|(hz, gain)| (-20.0 * gain.norm().log10(), hz))),
            phase_deg: nearest(&mut unity.map(|(hz, gain)| ((-gain).arg().to_degrees(), hz))),
            bandwidth_hz: half_power.next().map(|(hz, _)| hz).filter(|_| is_stable),
        }
    }
}

/// Where `level` passes through zero, interpolated as on a logarithmic plot.
fn crossings(
    curve: &[(f64, Complex64)],
    level: impl Fn(Complex64) -> f64,
) -> impl Iterator<Item = (f64, Complex64)> {
    curve.windows(2).filter_map(move |pair| {
        let ((low_hz, low), (high_hz, high)) = (pair[0], pair[1]);
        let share = level(low) / (level(low) - level(high));
        (0.0..1.0)
            .contains(&share)
            .then(|| (low_hz * (high_hz / low_hz).powf(share), low * (high / low).powf(share)))
    })
}
