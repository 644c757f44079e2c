//! Will the chip break? Rigid geometry: the tool is out of the cut whenever it is behind the
//! surface that an earlier turn left.

use std::f64::consts::{PI, TAU};

use super::limits::Limits;
use super::vibration::{MoveLoad, highest_hz};
use crate::model::{Axis, Coords, Profile};

/// Suggested amplitudes are this many times the feed per turn: a quarter of the time in air.
const SUGGESTED_PER_FEED: f64 = 0.75;
/// The least that is worth suggesting; at a half the tool only just leaves the cut.
const LEAST_PER_FEED: f64 = 0.55;
/// From a half to five and a half waves a turn.
const MOST_SUGGESTIONS: u32 = 6;
/// Turns further back than this are not looked at.
const MOST_TURNS_BACK: f64 = 64.0;

/// One steady vibrating cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ChipCut {
    pub(crate) rpm: f64,
    pub(crate) feed_mm_per_rev: f64,
    pub(crate) frequency_hz: f64,
    /// Peak.
    pub(crate) amplitude_mm: f64,
}

impl ChipCut {
    pub(crate) fn waves_per_turn(&self) -> f64 {
        60.0 * self.frequency_hz / self.rpm
    }

    /// How far the tool falls back from where it was a turn earlier, the feed apart.
    fn retreat_per_amplitude(&self) -> f64 {
        2.0 * (PI * self.waves_per_turn()).sin().abs()
    }

    pub(crate) fn breaks(&self) -> bool {
        self.amplitude_mm * self.retreat_per_amplitude() >= self.feed_mm_per_rev * (1.0 - 1e-9)
    }

    /// The least amplitude that breaks the chip; `None` at a whole number of waves a turn.
    pub(crate) fn least_amplitude_mm(&self) -> Option<f64> {
        let retreat = self.retreat_per_amplitude();
        (retreat > 1e-6).then(|| self.feed_mm_per_rev / retreat)
    }

    /// The tool's position along the cut after `turns` of the spindle.
    pub(crate) fn position_mm(&self, turns: f64) -> f64 {
        self.feed_mm_per_rev * turns
            + self.amplitude_mm * (TAU * self.waves_per_turn() * turns).sin()
    }

    /// The furthest that any earlier turn reached at the same spindle angle.
    pub(crate) fn surface_mm(&self, turns: f64) -> f64 {
        let back = (2.0 * self.amplitude_mm / self.feed_mm_per_rev).clamp(1.0, MOST_TURNS_BACK);
        (1..=back.ceil() as u32)
            .map(|back| self.position_mm(turns - f64::from(back)))
            .fold(f64::MIN, f64::max)
    }

    /// The share of the time that the tool is out of the cut.
    pub(crate) fn air_share(&self) -> f64 {
        const SAMPLES: u32 = 2000;
        let turns = (0..SAMPLES)
            .map(|sample| (f64::from(sample) + 0.5) / f64::from(SAMPLES) / self.waves_per_turn());
        let in_air = turns.filter(|&turns| self.position_mm(turns) < self.surface_mm(turns));
        in_air.count() as f64 / f64::from(SAMPLES)
    }

    /// The same cut as a drive with this gain delivers it.
    pub(crate) fn delivered(&self, gain: f64) -> ChipCut {
        ChipCut { amplitude_mm: self.amplitude_mm * gain, ..*self }
    }

    /// The largest amplitude that `axis` can take at this feed and frequency.
    pub(crate) fn largest_amplitude_mm(&self, profile: &Profile, axis: Axis) -> f64 {
        if self.frequency_hz > highest_hz(profile) {
            return 0.0;
        }
        self.load_along(profile, axis).largest_amplitude_mm(&Limits::of(profile), self.frequency_hz)
    }

    /// Frequencies and amplitudes that break the chip within the limits, gentlest first.
    /// `gain` is the share of an amplitude that the drive delivers at a frequency.
    pub(crate) fn suggestions(
        &self,
        profile: &Profile,
        axis: Axis,
        gain: impl Fn(f64) -> f64,
    ) -> Vec<ChipCut> {
        self.suggestions_under(profile, &self.load_along(profile, axis), gain).collect()
    }

    fn load_along(&self, profile: &Profile, axis: Axis) -> MoveLoad {
        let speed = self.feed_mm_per_rev * self.rpm / 60.0;
        MoveLoad {
            tangent: Limits::of(profile).in_lanes(axis.along(1.0)).abs(),
            curvature: Coords::ZERO,
            speed,
        }
    }

    pub(super) fn suggestions_under(
        &self,
        profile: &Profile,
        load: &MoveLoad,
        gain: impl Fn(f64) -> f64,
    ) -> impl Iterator<Item = ChipCut> {
        let (limits, highest_hz) = (Limits::of(profile), highest_hz(profile));
        (0..MOST_SUGGESTIONS).filter_map(move |whole| {
            let frequency_hz = ((f64::from(whole) + 0.5) * self.rpm / 0.6).round() / 100.0;
            let needed_mm = self.feed_mm_per_rev / gain(frequency_hz);
            let largest_mm = round_down(load.largest_amplitude_mm(&limits, frequency_hz));
            let amplitude_mm = round_down(SUGGESTED_PER_FEED * needed_mm).min(largest_mm);
            (frequency_hz <= highest_hz && amplitude_mm >= LEAST_PER_FEED * needed_mm)
                .then_some(ChipCut { frequency_hz, amplitude_mm, ..*self })
        })
    }

    /// The line that starts this vibration, in millimetres.
    pub(crate) fn g200(&self) -> String {
        format!("G200 F{} A{}", self.frequency_hz, self.amplitude_mm)
    }
}

/// To a tenth of a micrometre, so that the number shown is itself within the limit.
pub(super) fn round_down(mm: f64) -> f64 {
    (mm * 1e4 + 1e-6).floor().max(0.0) / 1e4
}
