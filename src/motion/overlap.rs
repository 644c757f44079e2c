//! At a sharp corner the machine stops, but the next move sets off just before it has. The two
//! motions add up, and round the corner within the tolerance.

use super::limits::{Limits, tightest};
use super::scurve::{Leg, LegRequest, PathLimits, PathState};
use super::section::Section;
use crate::model::Coords;

/// The share of the tolerance that the path's own curvature may use while two moves overlap. Tuned.
const CURVATURE_SHARE: f64 = 0.3;
/// Each move uses this share of its part of the tolerance, and the rest is a margin.
const TOLERANCE_SHARE: f64 = 0.985;
/// An overlap that leaves less of the jerk than this costs more than it gains. Tuned.
const LEAST_JERK_SHARE: f64 = 0.4;
/// Curvature may cut the jerk that two moves share down to this part of what straight ones have.
/// Tuned.
const LEAST_CURVED_SHARE: f64 = 0.7;

/// The next section sets off `seconds` before this one has stopped.
#[derive(Clone, Copy, Debug)]
pub(super) struct Overlap {
    pub(super) seconds: f64,
    pub(super) launch: Option<Launch>,
}

/// Where the two moves share an axis, their jerks add up. The next one must then keep exactly the
/// jerk that was allowed for, until the first has stopped.
#[derive(Clone, Copy, Debug)]
pub(super) struct Launch {
    /// The section's path limits when the overlap was planned.
    section_limits: PathLimits,
    pub(super) path_limits: PathLimits,
}

impl Launch {
    pub(super) fn lasts(&self, leg: &Leg, seconds: f64) -> bool {
        leg.seconds_at_jerk(self.path_limits.jerk)[0] >= seconds - 1e-9
    }

    /// Whether `section` can still be started so, after whatever the operator has done meanwhile.
    pub(super) fn suits(&self, section: &Section, limits: &Limits, seconds: f64) -> bool {
        let request = LegRequest { path_limits: self.path_limits, ..from_rest(section, limits) };
        section.path_limits == self.section_limits
            && request.plan().is_some_and(|leg| self.lasts(&leg, seconds))
    }
}

fn from_rest(section: &Section, limits: &Limits) -> LegRequest {
    section.request(limits, PathState { distance: section.start, ..PathState::default() }, false)
}

/// A stop between two sections.
pub(super) struct Corner<'a> {
    pub(super) sections: [&'a Section; 2],
    /// The path's direction just before and just after.
    pub(super) tangents: [Coords; 2],
    pub(super) tolerance: f64,
    pub(super) limits: &'a Limits,
}

impl Corner<'_> {
    /// The overlap to end `leg` with, and the leg itself, which may have to land more gently.
    pub(super) fn plan(&self, request: &LegRequest, leg: &Leg) -> Option<(Leg, Overlap)> {
        let both_limits = self.sections.map(|section| section.path_limits);
        let seconds = self.longest_s(both_limits);
        if self.sections[0].shape.is_apart_from(&self.sections[1].shape) {
            return Some((*leg, Overlap { seconds, launch: None }));
        }
        if both_limits.iter().any(|it| it.jerk.is_infinite()) {
            return None;
        }
        let both_limits = self.sharing_jerk(both_limits)?;
        let launch =
            Launch { section_limits: self.sections[1].path_limits, path_limits: both_limits[1] };
        let next = from_rest(self.sections[1], self.limits);
        let (plain, launched) =
            (next.plan()?, LegRequest { path_limits: both_limits[1], ..next }.plan()?);
        let landed = LegRequest { landing: both_limits[0], ..*request }.plan()?;
        let seconds = (self.longest_s(both_limits).min(self.within_accel_s(both_limits)))
            .min(landed.seconds_at_jerk(both_limits[0].jerk)[1])
            .min(launched.seconds_at_jerk(both_limits[1].jerk)[0]);
        let late_s = (plain.end.speed - launched.end.speed) / self.sections[1].path_limits.accel;
        let cost_s = landed.seconds - leg.seconds + launched.seconds - plain.seconds + late_s;
        let is_worth_it =
            seconds > cost_s.max(0.0) && landed.is_complete && landed.end.speed == 0.0;
        is_worth_it.then_some((landed, Overlap { seconds, launch: Some(launch) }))
    }

    /// The longest overlap that keeps the tolerance and the feed, for any motion within the limits.
    fn longest_s(&self, both_limits: [PathLimits; 2]) -> f64 {
        let each_mm =
            TOLERANCE_SHARE * self.tolerance / self.tangents[0].distance(self.tangents[1]);
        let within_tolerance_s: f64 = both_limits.iter().map(|it| it.least_seconds(each_mm)).sum();
        self.sections.iter().zip(both_limits).fold(
            within_tolerance_s,
            |seconds, (section, path_limits)| {
                let curvature = section.shape.sharpest_curvature();
                let straight_mm = (2.0 * CURVATURE_SHARE * self.tolerance / curvature).sqrt();
                let straight_s = path_limits.least_seconds(section.length().min(straight_mm));
                seconds.min(path_limits.ramp_seconds(section.cruise)).min(straight_s)
            },
        )
    }

    /// Both sets of limits, with their jerk cut down until the sum is within each axis's limit.
    fn sharing_jerk(&self, both_limits: [PathLimits; 2]) -> Option<[PathLimits; 2]> {
        let scaled = |share: f64| both_limits.map(|it| PathLimits { jerk: it.jerk * share, ..it });
        let sum = self.tangents[0] * both_limits[0].jerk + self.tangents[1] * both_limits[1].jerk;
        let most = tightest(self.limits.jerk, sum).min(1.0);
        let least = LEAST_JERK_SHARE.max(LEAST_CURVED_SHARE * most);
        // The overlap is longest at the least share, and the loads greatest at the most.
        let seconds = self.longest_s(scaled(least));
        let [load, next_load] = self.loads(scaled(most), seconds).map(|[jerk, _]| jerk);
        let share = tightest((self.limits.jerk - load - next_load).max(Coords::ZERO), sum).min(1.0);
        (share >= least).then(|| scaled(share))
    }

    /// One acceleration dies away as the other builds up, so the sum is greatest at either end.
    fn within_accel_s(&self, both_limits: [PathLimits; 2]) -> f64 {
        let loads = self.loads(both_limits, self.longest_s(both_limits));
        let [rate, next_rate] = [0, 1].map(|side| {
            self.limits.in_lanes(self.tangents[side]).abs() * both_limits[side].jerk
                + loads[side][1]
        });
        tightest(self.limits.accel, rate.max(next_rate))
    }

    fn loads(&self, both_limits: [PathLimits; 2], seconds: f64) -> [[Coords; 2]; 2] {
        [0, 1].map(|side| self.sections[side].shape.load_near_stop(both_limits[side].jerk, seconds))
    }
}
