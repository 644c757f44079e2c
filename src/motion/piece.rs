//! One move as the path holds it, and how it is joined to the move before it.

use super::blend::{Blend, TWO_SIDED_WIDTH};
use super::curve::Curve;
use super::limits::{Limits, Ramps, tightest};
use super::scurve::PathLimits;
use super::vibration::MoveVibration;
use crate::model::{Coords, Move, MoveKind, Overrides, PathMode, Spindle};

/// Posts round their numbers, so a junction that turns by less than this is meant to be tangent.
const TANGENT_RAD: f64 = 0.01;
/// The jump in direction of a 150° turn, 2·sin 75°. Beyond it no blend is of any use.
const REVERSAL: f64 = 1.93;
/// Below this jump in direction, a turn of 11°, a blend always beats a stop. Tuned.
const SLIGHT: f64 = 0.2;
/// No blend takes longer than this many `settle_s` on each side unless the limits need it to.
/// Tuned.
const BLEND_SETTLES: f64 = 1.5;
/// A corner with room for this many plain blends' widths is expected to get a two-sided one. Tuned.
const TWO_SIDED_ROOM: f64 = 1.3;
/// A two-sided blend is taken to be this much steeper than a plain one of its width. Tuned.
const TWO_SIDED_STEEPNESS: f64 = 1.5;
/// The share of the jerk that a crawl round a blend is expected to get. Tuned.
const CRAWL_JERK_SHARE: f64 = 0.9;
/// A thread's blend takes this share of the limits, which leaves the rest for an arc beside it.
const THREAD_BLEND_SHARE: f64 = 0.5;
/// A vibration does not run on through moves so short that more than this many make one fade, since
/// each sample looks along the fade for the next stop.
const MOST_MOVES_IN_A_FADE: f64 = 16.0;

/// Which overrides a move obeys.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FeedKind {
    Rapid,
    PerMinute,
    PerTurn,
    Jog,
    /// A thread or a tap.
    Locked,
}

impl FeedKind {
    pub(super) fn scale(self, overrides: &Overrides) -> f64 {
        match self {
            FeedKind::Rapid => overrides.rapid,
            FeedKind::PerMinute => overrides.feed,
            FeedKind::PerTurn => overrides.feed * overrides.spindle,
            FeedKind::Jog | FeedKind::Locked => 1.0,
        }
    }
}

/// A feed per revolution under constant surface speed: it changes along the move.
#[derive(Clone, Copy, Debug)]
pub(super) struct SurfaceFeed {
    pub(super) spindle: Spindle,
    pub(super) max_rpm: f64,
    pub(super) speed_per_rpm: f64,
}

/// How a move is to be run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    pub(super) kind: MoveKind,
    pub(super) mode: PathMode,
    pub(super) feed_kind: FeedKind,
    /// Along the curve, per second, at 100%. With `surface`, the highest.
    pub(super) speed: f64,
    pub(super) surface: Option<SurfaceFeed>,
    pub(super) vibration: Option<MoveVibration>,
}

impl Cut {
    pub(super) fn jog(step: &Move, speed: f64) -> Cut {
        let mode = PathMode::default();
        Cut {
            kind: step.kind,
            mode,
            feed_kind: FeedKind::Jog,
            speed,
            surface: None,
            vibration: None,
        }
    }

    pub(super) fn is_thread(&self) -> bool {
        matches!(self.kind, MoveKind::Thread { .. })
    }

    /// Whether the move must begin and end at rest, threads apart.
    pub(super) fn stands_alone(&self) -> bool {
        matches!(self.kind, MoveKind::Tap(_) | MoveKind::Probe(_))
            || matches!(self.mode, PathMode::SlowDown { .. })
    }
}

/// The start of a piece.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Junction {
    /// The next move may set off while the last comes to rest, within `overlap_mm` of the point.
    Stop { overlap_mm: f64 },
    /// A blend no wider than `widest`, on a path that stays within `tolerance`.
    Smooth { tolerance: f64, widest: f64 },
}

impl Junction {
    pub(super) const EXACT_STOP: Junction = Junction::Stop { overlap_mm: 0.0 };

    pub(super) fn is_stop(&self) -> bool {
        matches!(self, Junction::Stop { .. })
    }
}

/// The tolerances that a program may leave to the machine.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerances {
    pub(super) default_mm: f64,
    /// A fraction of one unit: enough to ease a jump in curvature without leaving the path.
    pub(super) exact_mm: f64,
    /// How far an end may be moved, on a machine that moves in whole units.
    pub(super) rounding_mm: f64,
}

impl Tolerances {
    /// Whether such a move is sure to stay within `most_mm` of the programmed path. A junction
    /// takes the lesser tolerance of its two moves, so a move's own is a bound at both its ends.
    pub(super) fn keeps_within(&self, most_mm: f64, kind: MoveKind, mode: PathMode) -> bool {
        let is_thread = matches!(kind, MoveKind::Thread { .. });
        !is_thread && self.of(mode).max(self.exact_mm).max(self.rounding_mm) <= most_mm
    }

    fn of(&self, mode: PathMode) -> f64 {
        match mode {
            PathMode::Blend { tolerance_mm } => tolerance_mm.unwrap_or(self.default_mm),
            _ => 0.0,
        }
    }
}

/// Two moves that meet.
pub(super) struct Joint<'a> {
    pub(super) before: (&'a Curve, &'a Cut),
    pub(super) after: (&'a Curve, &'a Cut),
    pub(super) blend: &'a Blend,
    pub(super) limits: &'a Limits,
}

impl Joint<'_> {
    pub(super) fn junction(&self, tolerances: &Tolerances) -> Junction {
        let (before, after) = (self.before.1, self.after.1);
        let turn = self.blend.turn_size;
        let is_drilling =
            turn > REVERSAL && [before, after].iter().any(|cut| cut.feed_kind == FeedKind::Rapid);
        if self.limits.ramps == Ramps::None || is_drilling {
            return Junction::EXACT_STOP;
        }
        if before.is_thread() && after.is_thread() && turn <= REVERSAL {
            return self.thread_junction();
        }
        let tolerance = tolerances.of(before.mode).min(tolerances.of(after.mode));
        let must_stop = before.mode == PathMode::ExactStop
            || [before, after].iter().any(|cut| cut.stands_alone() || cut.is_thread())
            || (tolerance < tolerances.exact_mm && turn > TANGENT_RAD);
        if must_stop {
            return Junction::EXACT_STOP;
        }
        let tolerance = tolerance.max(tolerances.exact_mm);
        if before.vibration.is_some() || after.vibration.is_some() {
            return self.vibrating_junction(tolerance);
        }
        let speed = before.speed.min(after.speed);
        let turning_s = speed / tightest(self.limits.accel, self.turn());
        let widest = speed * turning_s.max(BLEND_SETTLES * self.limits.settle_s);
        let width = self.blend.width_for(tolerance).min(widest);
        if turn > REVERSAL || (turn > SLIGHT && self.stop_is_quicker(width, tolerance)) {
            return Junction::Stop { overlap_mm: tolerance };
        }
        Junction::Smooth { tolerance, widest }
    }

    fn turn(&self) -> Coords {
        self.limits.in_lanes(self.blend.turn())
    }

    /// The pitch comes first: the blend is as wide as it must be to take at the thread's speed.
    fn thread_junction(&self) -> Junction {
        let (speed, turn) = (self.after.1.speed, self.turn());
        let by_accel = speed / (THREAD_BLEND_SHARE * tightest(self.limits.accel, turn));
        let by_jerk = (speed / (THREAD_BLEND_SHARE * tightest(self.limits.jerk, turn))).sqrt();
        let least_s = if self.blend.bend_size > 0.0 { self.limits.settle_s } else { 0.0 };
        let widest = speed * by_accel.max(by_jerk).max(least_s);
        Junction::Smooth { tolerance: 1e6, widest }
    }

    /// The vibration runs on through a junction only if the axes can take its blend at the peak
    /// speed. Otherwise it fades out before the corner and in again after it.
    fn vibrating_junction(&self, tolerance: f64) -> Junction {
        let (Some(before), Some(after)) = (self.before.1.vibration, self.after.1.vibration) else {
            return Junction::EXACT_STOP;
        };
        let shortest = self.before.0.length.min(self.after.0.length);
        if !before.carries_on_as(&after) || shortest < before.fade_mm / MOST_MOVES_IN_A_FADE {
            return Junction::EXACT_STOP;
        }
        let widest = (shortest / 2.0).min(self.blend.width_for(tolerance));
        let peaks = before.peaks().max(after.peaks());
        let speed = self.before.1.speed.max(self.after.1.speed) + peaks.speed;
        let jets = self.before.0.extremes(self.limits).chain(self.after.0.extremes(self.limits));
        let jets = jets.map(|jet| jet.in_lanes(self.limits));
        let (tangent, curvature) = jets.fold(Default::default(), |(tangent, curvature), jet| {
            (jet.tangent.abs().max(tangent), jet.curvature.abs().max(curvature))
        });
        let curvature = curvature + self.blend.curvature(widest, self.limits);
        let load = tangent * peaks.accel + curvature * speed * speed;
        if tightest(self.limits.accel * MoveVibration::MOST_LOAD, load) < 1.0 {
            return Junction::EXACT_STOP;
        }
        Junction::Smooth { tolerance, widest }
    }

    /// Compares the time lost in stopping with that lost in crawling round a blend of `width`.
    fn stop_is_quicker(&self, width: f64, tolerance: f64) -> bool {
        if self.limits.ramps != Ramps::SCurve {
            return false;
        }
        let turn = self.turn();
        let room = self.before.0.length.min(self.after.0.length) / 2.0;
        let (width, steepness) = if room > TWO_SIDED_ROOM * width {
            (room.min(TWO_SIDED_WIDTH * width), TWO_SIDED_STEEPNESS)
        } else {
            (width, 1.0)
        };
        let crawl = (CRAWL_JERK_SHARE * tightest(self.limits.jerk, turn) * width * width
            / steepness)
            .cbrt()
            .min((tightest(self.limits.accel, turn) * width / steepness).sqrt());
        let tangents = [self.before.0.at(self.before.0.length), self.after.0.at(0.0)]
            .map(|jet| self.limits.in_lanes(jet.tangent));
        let is_apart = tangents[0] * tangents[1] == Coords::ZERO;
        let each_mm = tolerance / self.blend.turn_size;
        // The sums below leave out that a ramp is gentler near a blend.
        let mut advantage_s = self.limits.settle_s / 2.0;
        for (tangent, (curve, cut)) in tangents.into_iter().zip([self.before, self.after]) {
            let path_limits = PathLimits {
                speed: cut.speed,
                accel: tightest(self.limits.accel, tangent),
                jerk: tightest(self.limits.jerk, tangent),
            };
            let speed = cut.speed.min(path_limits.reach(crawl, curve.length.max(width)));
            let low = crawl.min(speed);
            let slower = 1.0 - low / speed;
            advantage_s += (path_limits.ramp_seconds(speed - low) / 2.0 + width / low) * slower;
            let stop_s = path_limits.ramp_seconds(speed) / 2.0;
            advantage_s -= stop_s
                - if is_apart { path_limits.least_seconds(each_mm).min(stop_s) } else { 0.0 };
        }
        advantage_s > 0.0
    }
}
