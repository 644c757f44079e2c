//! Vibration cutting: what a move's vibration will be, and what it takes from the limits.

use std::f64::consts::TAU;

use super::chip::round_down;
use super::curve::Curve;
use super::limits::{Limits, tightest};
use crate::model::{Axis, Coords, Diagnostic, FindingKind, Profile, Span, Spindle, Vibration};

/// A fade lasts at least this many periods, so it adds little to the sine's own peaks.
const FADE_PERIODS: f64 = 3.0;
/// What fading adds to the peak speed and acceleration. Over `FADE_PERIODS` it is 1.7%, as
/// the fade's own slope is a quarter of a turn out of phase with the sine's.
const FADE_ALLOWANCE: f64 = 1.025;
/// However slow the vibration, a hold fades it out within this time.
const LONGEST_FADE_S: f64 = 0.5;
/// The feed, with overrides, is held to this many times the one that the fades were sized for.
/// It is the highest feed override.
const FEED_HEADROOM: f64 = 2.0;
/// A move may share the fade of the one before it if its own would be at most this much longer.
/// Being under `FEED_HEADROOM`, it leaves the programmed feed untouched.
const MOST_FADE_RATIO: f64 = 1.3;
/// Fewer samples than this to a period no longer draw a sine.
const LEAST_SAMPLES: f64 = 4.0;
/// The automatic form takes three waves in two turns up to this frequency, and one above it.
/// The value is a choice: the acceleration that an amplitude needs goes as the frequency squared.
const AUTOMATIC_MOST_HZ: f64 = 30.0;
/// The share of the largest amplitude that the automatic form may use.
const AUTOMATIC_SHARE: f64 = 0.9;

pub(super) fn highest_hz(profile: &Profile) -> f64 {
    f64::from(profile.reference.frequency_hz) / LEAST_SAMPLES
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Frequency {
    Hertz(f64),
    /// Locked to the spindle's angle.
    PerTurn {
        waves: f64,
        spindle: Spindle,
    },
}

/// One move's vibration.
#[derive(Clone, Copy, Debug)]
pub(super) struct MoveVibration {
    pub(super) amplitude_mm: f64,
    pub(super) frequency: Frequency,
    /// The highest frequency on the move.
    pub(super) top_hz: f64,
    /// The amplitude grows over this distance from a stop, and dies over it before one.
    pub(super) fade_mm: f64,
}

/// The peaks that a vibration adds to the motion along the path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct VibrationPeaks {
    pub(super) speed: f64,
    pub(super) accel: f64,
    /// A faster feed would cross a fade too quickly.
    pub(super) most_feed: f64,
}

impl Default for VibrationPeaks {
    fn default() -> VibrationPeaks {
        VibrationPeaks { speed: 0.0, accel: 0.0, most_feed: f64::INFINITY }
    }
}

impl VibrationPeaks {
    /// For an amplitude of 1 mm.
    fn at(hz: f64) -> VibrationPeaks {
        let rate = TAU * hz;
        let mut peaks = VibrationPeaks {
            speed: rate * FADE_ALLOWANCE,
            accel: rate * rate * FADE_ALLOWANCE,
            ..VibrationPeaks::default()
        };
        if FADE_PERIODS / hz > LONGEST_FADE_S {
            // A fade over a time T has a slope of up to 1.5/T, and a curvature of up to 6/T².
            peaks.speed += 1.5 / LONGEST_FADE_S;
            peaks.accel += (6.0 / LONGEST_FADE_S + 3.0 * rate) / LONGEST_FADE_S;
        }
        peaks
    }

    pub(super) fn max(self, other: VibrationPeaks) -> VibrationPeaks {
        VibrationPeaks {
            speed: self.speed.max(other.speed),
            accel: self.accel.max(other.accel),
            ..self
        }
    }

    /// In a fade the amplitude follows the feed, and adds to its acceleration. A fade's slope is
    /// at most 1.5 and its length at least twice the amplitude, so it adds at most three quarters.
    pub(super) fn feed_gain(&self) -> f64 {
        if self.accel > 0.0 { 1.75 } else { 1.0 }
    }
}

impl MoveVibration {
    /// The share of an axis's acceleration that vibration and curvature may use together. The
    /// rest starts and stops the feed.
    pub(super) const MOST_LOAD: f64 = 0.985;

    pub(super) fn peaks(&self) -> VibrationPeaks {
        let unit = VibrationPeaks::at(self.top_hz);
        VibrationPeaks {
            speed: unit.speed * self.amplitude_mm,
            accel: unit.accel * self.amplitude_mm,
            most_feed: self.fade_mm * self.top_hz / FADE_PERIODS,
        }
    }

    pub(super) fn fade_s(&self) -> f64 {
        (FADE_PERIODS / self.top_hz).min(LONGEST_FADE_S)
    }

    /// Whether `next` can go on from this without a fade between them.
    pub(super) fn carries_on_as(&self, next: &MoveVibration) -> bool {
        self.frequency == next.frequency
            && (next.amplitude_mm / self.amplitude_mm - 1.0).abs() < 1e-9
            && next.fade_mm <= self.fade_mm * MOST_FADE_RATIO
    }

    /// All the moves between two stops share one fade.
    pub(super) fn fading_as(self, first: &MoveVibration) -> MoveVibration {
        MoveVibration { fade_mm: first.fade_mm, ..self }
    }
}

/// The most that a move asks of each lane before any vibration.
pub(super) struct MoveLoad {
    pub(super) tangent: Coords,
    pub(super) curvature: Coords,
    pub(super) speed: f64,
}

impl MoveLoad {
    pub(super) fn of(curve: &Curve, speed: f64, limits: &Limits) -> MoveLoad {
        let mut load = MoveLoad { tangent: Coords::ZERO, curvature: Coords::ZERO, speed };
        for jet in curve.extremes(limits).map(|jet| jet.in_lanes(limits)) {
            load.tangent = load.tangent.max(jet.tangent.abs());
            load.curvature = load.curvature.max(jet.curvature.abs());
        }
        load
    }

    pub(super) fn largest_amplitude_mm(&self, limits: &Limits, hz: f64) -> f64 {
        let unit = VibrationPeaks::at(hz);
        let by_speed = (tightest(limits.speed, self.tangent) - self.speed) / unit.speed;
        let by_accel = Axis::ALL.map(|axis| {
            let curvature = self.curvature[axis];
            let room =
                limits.accel[axis] * MoveVibration::MOST_LOAD - curvature * self.speed * self.speed;
            let square = curvature * unit.speed * unit.speed;
            let half = self.tangent[axis] * unit.accel / 2.0 + curvature * self.speed * unit.speed;
            room.max(0.0) / (half + (half * half + square * room.max(0.0)).sqrt())
        });
        by_accel.into_iter().fold(by_speed, f64::min).max(0.0)
    }
}

/// A feed move under G200.
pub(super) struct VibratingMove<'a> {
    pub(super) profile: &'a Profile,
    pub(super) limits: &'a Limits,
    pub(super) load: MoveLoad,
    pub(super) spindle: Spindle,
    /// The highest speed on the move.
    pub(super) rpm: f64,
    /// The most on the move.
    pub(super) feed_mm_per_rev: f64,
}

impl VibratingMove<'_> {
    pub(super) fn vibration(
        &self,
        asked: Vibration,
        span: Span,
    ) -> Result<Option<MoveVibration>, Diagnostic> {
        let (frequency, top_hz, amplitude_mm) = match asked {
            Vibration::Fixed { frequency_hz, amplitude_mm } => {
                self.check(frequency_hz, amplitude_mm, span)?;
                (Frequency::Hertz(frequency_hz), frequency_hz, amplitude_mm)
            }
            Vibration::Automatic if self.rpm > 0.0 => self.automatic(),
            Vibration::Automatic => return Ok(None),
        };
        // At twice the amplitude a smooth fade keeps the tool short of either end.
        let fade_mm =
            (2.0 * amplitude_mm).max(FEED_HEADROOM * self.load.speed * FADE_PERIODS / top_hz);
        let is_real = amplitude_mm > 0.0 && top_hz > 0.0;
        Ok(is_real.then_some(MoveVibration { amplitude_mm, frequency, top_hz, fade_mm }))
    }

    fn check(&self, hz: f64, amplitude_mm: f64, span: Span) -> Result<(), Diagnostic> {
        let highest_hz = highest_hz(self.profile);
        let largest_mm = self.load.largest_amplitude_mm(self.limits, hz);
        let (message, help) = if hz > highest_hz {
            (
                format!("this machine can vibrate at up to {highest_hz} Hz, not {hz} Hz"),
                "Lower F in the G200 line".to_string(),
            )
        } else if amplitude_mm > largest_mm + 1e-9 {
            let largest_mm = round_down(largest_mm);
            (
                format!(
                    "the feed and a vibration of {amplitude_mm} mm at {hz} Hz would pass the axes' \
                     limits; the largest amplitude that would do is {largest_mm:.4} mm"
                ),
                "Lower A or F in the G200 line, or the feed".to_string(),
            )
        } else {
            return Ok(());
        };
        Err(Diagnostic::error(span, message).with_kind(FindingKind::VibrationLimit).with_help(help))
    }

    /// An odd number of half waves to a turn, and an amplitude of one turn's feed: twice the least,
    /// so the chip still breaks behind a drive that delivers only half.
    fn automatic(&self) -> (Frequency, f64, f64) {
        let choice = |waves: f64| {
            let hz = waves * self.rpm / 60.0;
            let largest_mm = if hz <= highest_hz(self.profile) {
                AUTOMATIC_SHARE * self.load.largest_amplitude_mm(self.limits, hz)
            } else {
                0.0
            };
            let frequency = Frequency::PerTurn { waves, spindle: self.spindle };
            (frequency, hz, self.feed_mm_per_rev.min(largest_mm))
        };
        let short_chips @ (_, hz, amplitude_mm) = choice(1.5);
        if hz <= AUTOMATIC_MOST_HZ && amplitude_mm >= self.feed_mm_per_rev {
            short_chips
        } else {
            choice(0.5)
        }
    }
}
