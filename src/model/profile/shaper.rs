//! Input shaping: each motion is sent as two or three delayed shares, whose ringing cancels.

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};
use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Profile;
use crate::model::Coords;

/// What EI leaves of the ringing at its own frequency, in return for a wider notch. The usual 5%
/// would cut a damped resonance only 15 times; this cuts it 25 times.
const EI_RESIDUE: f64 = 0.03;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ShaperKind {
    /// Zero vibration: half a period long, and the least forgiving of a wrong frequency.
    Zv,
    /// Modified ZV: three quarters of a period.
    Mzv,
    /// Extra-insensitive: a whole period, and the most forgiving.
    Ei,
}

impl ShaperKind {
    pub(crate) const ALL: [ShaperKind; 3] = [ShaperKind::Zv, ShaperKind::Mzv, ShaperKind::Ei];

    pub(crate) fn title(self) -> &'static str {
        match self {
            ShaperKind::Zv => "ZV",
            ShaperKind::Mzv => "MZV",
            ShaperKind::Ei => "EI",
        }
    }

    pub(crate) fn named(name: &str) -> Option<ShaperKind> {
        ShaperKind::ALL.into_iter().find(|kind| kind.title().eq_ignore_ascii_case(name.trim()))
    }

    /// Each impulse's time in periods, and its size for a resonance with no damping.
    fn undamped(self) -> &'static [(f64, f64)] {
        const MZV_END: f64 = 1.0 - FRAC_1_SQRT_2;
        const EI_END: f64 = (1.0 + EI_RESIDUE) / 4.0;
        match self {
            ShaperKind::Zv => &[(0.0, 0.5), (0.5, 0.5)],
            ShaperKind::Mzv => &[(0.0, MZV_END), (0.375, SQRT_2 - 1.0), (0.75, MZV_END)],
            ShaperKind::Ei => &[(0.0, EI_END), (0.5, 1.0 - 2.0 * EI_END), (1.0, EI_END)],
        }
    }
}

/// Written `mzv:43`, or with a damping ratio of its own `mzv:43:0.05`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Shaper {
    pub(crate) kind: ShaperKind,
    /// Of the resonance, without its damping.
    pub(crate) frequency_hz: f64,
    pub(crate) damping: f64,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "`{}` is not a shaper: write zv, mzv or ei and a frequency from 1 to 250 Hz, as in mzv:43. A damping ratio up to 0.5 may follow, as in mzv:43:0.05",
    .0.escape_debug()
)]
pub(crate) struct NotAShaper(String);

impl Shaper {
    pub(crate) const FREQUENCY_HZ: RangeInclusive<f64> = 1.0..=250.0;
    pub(crate) const DAMPING: RangeInclusive<f64> = 0.0..=0.5;
    pub(crate) const USUAL_DAMPING: f64 = 0.1;

    /// Each impulse's delay in seconds, and its share of the motion.
    fn impulses(self) -> Vec<(f64, f64)> {
        let slowing = (1.0 - self.damping * self.damping).sqrt();
        // A later impulse has only to cancel what is left of the earlier ones by then.
        let damped = |&(periods, size): &(f64, f64)| {
            let decay = (-2.0 * PI * periods * self.damping / slowing).exp();
            (periods / (self.frequency_hz * slowing), size * decay)
        };
        let impulses = self.kind.undamped().iter().map(damped);
        let total: f64 = impulses.clone().map(|(_, size)| size).sum();
        impulses.map(|(delay_s, size)| (delay_s, size / total)).collect()
    }

    fn mean_delay_s(self) -> f64 {
        self.impulses().iter().map(|(delay_s, share)| delay_s * share).sum()
    }
}

impl FromStr for Shaper {
    type Err = NotAShaper;

    fn from_str(text: &str) -> Result<Shaper, NotAShaper> {
        let number = |text: &str, range: RangeInclusive<f64>| {
            text.trim().replace(',', ".").parse().ok().filter(|value| range.contains(value))
        };
        let read = |kind, frequency, damping: Option<f64>| {
            let frequency_hz = number(frequency, Shaper::FREQUENCY_HZ)?;
            Some(Shaper { kind: ShaperKind::named(kind)?, frequency_hz, damping: damping? })
        };
        let shaper = match text.split(':').collect::<Vec<_>>()[..] {
            [kind, frequency] => read(kind, frequency, Some(Shaper::USUAL_DAMPING)),
            [kind, frequency, damping] => read(kind, frequency, number(damping, Shaper::DAMPING)),
            _ => None,
        };
        shaper.ok_or_else(|| NotAShaper(text.into()))
    }
}

impl fmt::Display for Shaper {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.kind.title().to_lowercase(), self.frequency_hz)?;
        if self.damping != Shaper::USUAL_DAMPING {
            write!(formatter, ":{}", self.damping)?;
        }
        Ok(())
    }
}

impl TryFrom<String> for Shaper {
    type Error = NotAShaper;

    fn try_from(text: String) -> Result<Shaper, NotAShaper> {
        text.parse()
    }
}

impl From<Shaper> for String {
    fn from(shaper: Shaper) -> String {
        shaper.to_string()
    }
}

/// All of a machine's shapers as one filter.
///
/// Every axis, shaped or not, is given the same mean delay. Otherwise one would trail the others,
/// and a diagonal would be cut beside its line.
#[derive(Clone, Debug)]
pub(crate) struct Shaping {
    /// Each delay in seconds, with each axis's share at that delay.
    pub(crate) impulses: Vec<(f64, Coords)>,
    pub(crate) mean_delay_s: f64,
    /// The slides stop this long after the plan does.
    pub(crate) duration_s: f64,
}

impl Shaping {
    /// `None` if no axis is shaped.
    pub(crate) fn of(profile: &Profile) -> Option<Shaping> {
        let shapers = profile.axes.values().filter_map(|limits| limits.shaper);
        let mean_delay_s = shapers.map(Shaper::mean_delay_s).reduce(f64::max)?;
        let mut impulses: Vec<(f64, Coords)> = Vec::new();
        for (&axis, limits) in &profile.axes {
            let wait_s = mean_delay_s - limits.shaper.map_or(0.0, Shaper::mean_delay_s);
            for (own_s, share) in limits.shaper.map_or(vec![(0.0, 1.0)], Shaper::impulses) {
                match impulses.iter_mut().find(|(delay_s, _)| *delay_s == wait_s + own_s) {
                    Some((_, shares)) => shares[axis] += share,
                    None => impulses.push((wait_s + own_s, axis.along(share))),
                }
            }
        }
        let duration_s = impulses.iter().map(|(delay_s, _)| *delay_s).fold(0.0, f64::max);
        Some(Shaping { impulses, mean_delay_s, duration_s })
    }

    /// The shaped value of something that is `now`, and was `before(seconds)` that long ago. An
    /// axis that has not changed keeps its value to the last bit.
    pub(crate) fn apply(&self, now: Coords, before: impl Fn(f64) -> Coords) -> Coords {
        let change = |&(delay_s, shares): &(f64, Coords)| (before(delay_s) - now) * shares;
        now + self.impulses.iter().map(change).fold(Coords::ZERO, |sum, change| sum + change)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shaper_reads_back_as_written_and_nonsense_is_refused() {
        for text in ["zv:30", "mzv:43.5", "ei:120:0.05"] {
            assert_eq!(text.parse::<Shaper>().unwrap().to_string(), text);
        }
        assert_eq!(" MZV : 43,5".parse::<Shaper>().unwrap().to_string(), "mzv:43.5");
        for text in
            ["", "mzv", "43", "zvd:43", "mzv:0", "mzv:nan", "mzv:999", "ei:40:1", "ei:4:0:0"]
        {
            assert!(text.parse::<Shaper>().is_err(), "{text}");
        }
    }
}
