//! From the shape of a stretch of path to the speed, acceleration and jerk allowed along it.
//!
//! With `q` the path and `v`, `a`, `j` the motion along it, an axis has speed `q′v`, acceleration
//! `q′a + q″v²` and jerk `q′j + 3q″va + q‴v³`. Two bounds keep those within the limits, and the
//! better one is used: the *box* adds up each axis's worst terms, and is tight while the direction
//! changes little; the *ball* bounds the whole vector, and is tight round arcs.

use glam::DVec3;

use super::curve::Jet;
use super::limits::{Limits, tightest};
use super::scurve::PathLimits;
use super::vibration::VibrationPeaks;
use crate::model::Coords;

/// How much of the jerk that curvature leaves over may go to changing speed in a curve (`3q″va`).
/// Tuned.
const CURVE_JERK_SHARE: f64 = 0.6;
/// How many accelerations `eased_limits` tries. The value is a choice: each costs planning time.
const ACCEL_STEPS: u32 = 6;
/// Path limits are compared on a change of speed of this share of the top speed. Tuned.
const TYPICAL_CHANGE: f64 = 0.5;
/// The share of the acceleration that vibration and curvature may use together. It is just over
/// `MoveVibration::MOST_LOAD`, so that a vibration which was accepted never slows the feed.
const VIBRATING_SHARE: f64 = 0.99;
/// Planning goes on at this share of the limits where rounding has left nothing over.
const LEAST_SHARE: f64 = 1e-3;

/// The shares of the acceleration and jerk limits that curvature alone may use.
#[derive(Clone, Copy, Debug)]
pub(super) struct CurvatureShare {
    pub(super) accel: f64,
    pub(super) jerk: f64,
}

/// The greatest derivatives found on a stretch of path.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Shape {
    tangent: Coords,
    curvature: Coords,
    twist: Coords,
    /// Dot products, with each axis measured against its acceleration limit: of the three
    /// derivatives with themselves, then first with second, first with third, second with third.
    squares: DVec3,
    crosses: DVec3,
}

/// The dot products of a jet's derivatives, in the order of [`Shape`]'s.
#[derive(Clone, Copy)]
struct Products {
    squares: DVec3,
    crosses: DVec3,
}

impl Products {
    #[inline]
    fn of(jet: &Jet, limits: &Limits) -> Products {
        let scale = limits.per_accel;
        let (first, second, third) =
            (jet.tangent * scale, jet.curvature * scale, jet.twist * scale);
        Products {
            squares: DVec3::new(first.dot(first), second.dot(second), third.dot(third)),
            crosses: DVec3::new(first.dot(second), first.dot(third), second.dot(third)),
        }
    }

    /// Those of the same cubic, `distance` further on. Expanding them saves measuring them again.
    #[inline]
    fn after(&self, distance: f64) -> Products {
        let ([first, second, third], [first_second, first_third, second_third]) =
            (self.squares.to_array(), self.crosses.to_array());
        let (step, half) = (distance, distance / 2.0);
        // The derivatives of `first_second`: each product's rate is a sum of later ones.
        let rates = [second + first_third, 3.0 * second_third, 3.0 * third];
        let gain = rates[0] + half * (rates[1] + step / 3.0 * rates[2]);
        let mean_gain = rates[0] + step / 3.0 * (rates[1] + step / 4.0 * rates[2]);
        Products {
            squares: DVec3::new(
                first + 2.0 * step * (first_second + half * mean_gain),
                second + 2.0 * step * (second_third + half * third),
                third,
            ),
            crosses: DVec3::new(
                first_second + step * gain,
                first_third + step * (second_third + half * third),
                second_third + step * third,
            ),
        }
    }
}

impl Shape {
    /// Of one cubic, from `half` before `middle` to `half` after it.
    #[inline]
    pub(super) fn of_cubic(middle: &Jet, half: f64, limits: &Limits) -> Shape {
        let middle = middle.in_lanes(limits);
        let (turned, twisted) = (middle.curvature * half, middle.twist * half);
        let at_ends = (middle.tangent + twisted * (half / 2.0)).abs() + turned.abs();
        let products = Products::of(&middle, limits);
        let mut shape = Shape {
            tangent: at_ends.max(peak_tangent(&middle, half)),
            curvature: middle.curvature.abs() + twisted.abs(),
            twist: middle.twist.abs(),
            squares: products.squares,
            crosses: products.crosses.abs(),
        };
        shape.include_products(products.after(-half));
        shape.include_products(products.after(half));
        shape
    }

    #[inline]
    pub(super) fn include(&mut self, jet: &Jet, limits: &Limits) {
        let jet = jet.in_lanes(limits);
        self.tangent = self.tangent.max(jet.tangent.abs());
        self.curvature = self.curvature.max(jet.curvature.abs());
        self.twist = self.twist.max(jet.twist.abs());
        self.include_products(Products::of(&jet, limits));
    }

    /// Includes any peak of the tangent within `half` of `middle`.
    pub(super) fn include_peak(&mut self, middle: &Jet, half: f64, limits: &Limits) {
        self.tangent = self.tangent.max(peak_tangent(&middle.in_lanes(limits), half));
    }

    #[inline]
    fn include_products(&mut self, products: Products) {
        self.squares = self.squares.max(products.squares);
        self.crosses = self.crosses.max(products.crosses.abs());
    }

    pub(super) fn merge(&mut self, other: &Shape) {
        self.tangent = self.tangent.max(other.tangent);
        self.curvature = self.curvature.max(other.curvature);
        self.twist = self.twist.max(other.twist);
        self.squares = self.squares.max(other.squares);
        self.crosses = self.crosses.max(other.crosses);
    }

    pub(super) fn is_straight(&self) -> bool {
        self.curvature == Coords::ZERO && self.twist == Coords::ZERO
    }

    pub(super) fn is_same_line(&self, other: &Shape) -> bool {
        self.is_straight() && other.is_straight() && self.tangent.abs_diff_eq(other.tangent, 1e-8)
    }

    /// Whether no axis moves on both.
    pub(super) fn is_apart_from(&self, other: &Shape) -> bool {
        self.tangent.min(other.tangent) == Coords::ZERO
    }

    /// The highest steady speed, up to `wanted`.
    pub(super) fn speed(
        &self,
        limits: &Limits,
        peaks: VibrationPeaks,
        share: CurvatureShare,
        wanted: f64,
    ) -> f64 {
        let mut speed = wanted.min(tightest(limits.speed, self.tangent) - peaks.speed);
        let accel_share =
            if peaks.accel > 0.0 { share.accel.max(VIBRATING_SHARE) } else { share.accel };
        let spare = (limits.accel * accel_share - self.tangent * peaks.accel).max(Coords::ZERO);
        let square = tightest(spare, self.curvature);
        if (speed + peaks.speed).powi(2) > square {
            speed = square.sqrt() - peaks.speed;
        }
        let cube = share.jerk * tightest(limits.jerk, self.twist);
        if speed * speed * speed > cube {
            speed = cube.cbrt();
        }
        speed.max(peaks.speed * LEAST_SHARE)
    }

    /// The speed that can be reached from `from` within `length`, with no jerk limit.
    pub(super) fn reach(&self, limits: &Limits, from: f64, length: f64) -> f64 {
        let spare = (limits.accel - self.curvature * (from * from)).max(Coords::ZERO);
        let accel = tightest(spare, self.tangent + self.curvature * (2.0 * length));
        (from * from + 2.0 * length * accel).sqrt()
    }

    /// What is left for changing speed, anywhere at or below `speed`.
    pub(super) fn path_limits(
        &self,
        limits: &Limits,
        peaks: VibrationPeaks,
        speed: f64,
    ) -> PathLimits {
        let straight = tightest(limits.accel, self.tangent);
        let accel = self.accel_left(limits, speed + peaks.speed) - peaks.accel;
        let accel = accel.max(straight * LEAST_SHARE) / peaks.feed_gain();
        let spare = (limits.jerk - self.twist * speed.powi(3)).max(limits.jerk * LEAST_SHARE);
        let per_accel = self.curvature * (3.0 * speed);
        let accel = accel.min(CURVE_JERK_SHARE * tightest(spare, per_accel));
        let plain =
            PathLimits { speed, accel, jerk: tightest(spare - per_accel * accel, self.tangent) };
        if self.is_straight() || plain.jerk.is_infinite() || peaks.accel > 0.0 {
            return plain;
        }
        self.eased_limits(limits, plain, straight)
    }

    /// An S-curve has no acceleration at its top speed: at acceleration `a` it is at least
    /// `a² / 2j` below it, where the curve asks less. Climbs that parabola while ramps get quicker.
    fn eased_limits(&self, limits: &Limits, plain: PathLimits, most_accel: f64) -> PathLimits {
        let top = plain.speed;
        let seconds = |path_limits: &PathLimits| path_limits.ramp_seconds(top * TYPICAL_CHANGE);
        let most_jerk = self.jerk_left(limits, top, 0.0);
        let step = most_accel.min((most_jerk * top).sqrt()) / f64::from(ACCEL_STEPS);
        let (mut best, mut best_s) = (plain, seconds(&plain));
        let (mut jerk, mut last_s, mut last_left) = (most_jerk, f64::INFINITY, plain.accel);
        for tried in (1..=ACCEL_STEPS).map(|count| step * f64::from(count)) {
            // Taking one step's fall off the parabola covers the points between the steps.
            let speed = top - (tried * tried - step * step) / (2.0 * most_jerk);
            let left = self.accel_left(limits, speed);
            let accel = if left >= tried { tried } else { last_left.min(left) };
            jerk = jerk.min(self.jerk_left(limits, speed, tried));
            let path_limits = PathLimits { speed: top, accel, jerk };
            let tried_s = seconds(&path_limits);
            if tried_s < best_s {
                (best, best_s) = (path_limits, tried_s);
            }
            if accel < tried || tried_s.is_nan() || tried_s >= last_s {
                break;
            }
            last_left = left;
            last_s = tried_s;
        }
        best
    }

    fn accel_left(&self, limits: &Limits, speed: f64) -> f64 {
        let square = speed * speed;
        let spare = (limits.accel - self.curvature * square).max(Coords::ZERO);
        let room = 1.0 - self.squares.y * square * square;
        tightest(spare, self.tangent).max(root(self.squares.x, self.crosses.x * square, room))
    }

    fn jerk_left(&self, limits: &Limits, speed: f64, accel: f64) -> f64 {
        let (cube, mixed) = (speed.powi(3), 3.0 * speed * accel);
        let spare = (limits.jerk - self.twist * cube - self.curvature * mixed).max(Coords::ZERO);
        let used = self.squares.z * cube * cube
            + (self.squares.y * mixed + 2.0 * self.crosses.z * cube) * mixed;
        let cross = self.crosses.x * mixed + self.crosses.y * cube;
        let in_ball = root(self.squares.x, cross, limits.jerk_per_accel.powi(2) - used);
        tightest(spare, self.tangent).max(in_ball)
    }

    pub(super) fn sharpest_curvature(&self) -> f64 {
        self.curvature.length()
    }

    /// The most that curvature adds to each axis within `seconds` of a stop: to its jerk, and to
    /// its acceleration over the time from the stop.
    pub(super) fn load_near_stop(&self, jerk: f64, seconds: f64) -> [Coords; 2] {
        let (accel, speed) = (jerk * seconds, jerk * seconds * seconds / 2.0);
        let turned = self.curvature * (speed * seconds / 3.0 * jerk);
        [
            turned + self.curvature * (3.0 * speed * accel) + self.twist * speed.powi(3),
            turned + self.curvature * (speed * speed / seconds),
        ]
    }
}

/// A lane runs fastest where its curvature passes through zero, which samples would miss. Gives its
/// tangent there, if that is within `half` of `middle`, and otherwise the tangent at `middle`.
#[inline]
fn peak_tangent(middle: &Jet, half: f64) -> Coords {
    // A lane with no twist divides to infinity or NaN, and so is not within reach.
    let to_peak =
        (-middle.curvature / middle.twist).map(|to| if to.abs() < half { to } else { 0.0 });
    (middle.tangent + middle.curvature * (to_peak / 2.0)).abs()
}

/// The `x` at which `square·x² + 2·cross·x` uses up `room`; 0 if there is none.
fn root(square: f64, cross: f64, room: f64) -> f64 {
    if room > 0.0 { room / (cross + (cross * cross + square * room).sqrt()) } else { 0.0 }
}
