//! What is added to the programmed path around a junction to make it smooth.
//!
//! A junction has a jump in direction (`turn`) and a jump in curvature (`bend`). Its blend is a
//! piecewise cubic that is zero beyond `width` on either side and has exactly the opposite jumps,
//! so the sum has continuous curvature. Blends simply add up: on a run of short chords each spans
//! many of its neighbours, and the rounding noise of the chords averages out. Away from junctions
//! the path is the programmed line or arc itself.

use super::curve::Jet;
use super::limits::{Limits, Ramps};
use crate::model::{Coords, lesser};

/// Jumps below this are rounding.
const NEGLIGIBLE: f64 = 1e-8;
/// A bend's blend stays below this × `bend` × `width` × the distance left to its edge. With `x`
/// the share left, the ratio is `(x³ − 8(x − ½)³) / 36x`, which peaks at 0.01112.
const BEND_BOUND: f64 = 0.0112;

/// In one tolerance, a two-sided blend of a lone corner is this many times as wide as a plain one.
/// Tuned.
pub(super) const TWO_SIDED_WIDTH: f64 = 2.8;

/// One side of a turn's blend: two cubes, each dying out at its reach, the inner one first.
#[derive(Clone, Copy, Debug, Default)]
struct Arm {
    reach: [f64; 2],
    weight: [f64; 2],
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Blend {
    turn: Coords,
    bend: Coords,
    pub(super) turn_size: f64,
    pub(super) bend_size: f64,
    /// With no jerk limit curvature may jump, and a parabola takes a corner faster.
    is_parabola: bool,
    /// Of the bend's blend, and of the turn's while that is plain.
    width: f64,
    /// Before the junction, and after it.
    arms: [Arm; 2],
}

impl Blend {
    pub(super) fn between(before: &Jet, after: &Jet, ramps: Ramps) -> Blend {
        let is_parabola = ramps != Ramps::SCurve;
        let turn = after.tangent - before.tangent;
        let bend = if is_parabola { Coords::ZERO } else { after.curvature - before.curvature };
        let sized = |jump: Coords| match jump.length() {
            size if size > NEGLIGIBLE => (jump, size),
            _ => (Coords::ZERO, 0.0),
        };
        let ((turn, turn_size), (bend, bend_size)) = (sized(turn), sized(bend));
        Blend { turn, bend, turn_size, bend_size, is_parabola, ..Blend::default() }
    }

    pub(super) fn is_needed(&self) -> bool {
        self.turn_size > 0.0 || self.bend_size > 0.0
    }

    pub(super) fn turn(&self) -> Coords {
        self.turn
    }

    pub(super) fn width(&self) -> f64 {
        self.width
    }

    /// The plain blend: it stays on the inside of the corner.
    pub(super) fn set_width(&mut self, width: f64) {
        self.width = width;
        self.arms = [Arm { reach: [width; 2], weight: [(width * width).recip(), 0.0] }; 2];
    }

    /// A blend that bows outward before and after it cuts the corner, and so uses the tolerance on
    /// both sides of the path. `reaches` are its two knots before the junction and its two after.
    ///
    /// With knots on the neighbouring junctions, such blends add up to a cubic spline whose
    /// curvature runs evenly from chord to chord. With no `inset` it passes through the corners;
    /// each 1/8 moves it inward by the chords' sagitta.
    pub(super) fn two_sided(&self, reaches: [[f64; 2]; 2], inset: f64) -> Blend {
        let [[before, far], [after, _]] = reaches;
        let coefficient = (2.0 * inset * after - before / 3.0) * before / (before + after);
        let excess = 6.0 * coefficient * (far + before) / (far + after);
        let (mut by_curvature, mut by_depth) = (0.0, 0.0);
        for [inner, outer] in reaches {
            by_curvature += inner * outer / (2.0 * (inner + outer));
            by_depth += 1.0 / (2.0 * (inner + outer));
        }
        // Both arms have this curvature and a sixth of this depth at the junction, and their
        // slopes there make up the turn.
        let curvature = (1.0 - excess * by_depth) / (by_curvature + before * before * by_depth);
        let depth = curvature * before * before + excess;
        let arms = reaches.map(|reach @ [inner, outer]| {
            let outer_part = (depth - curvature * inner * inner) / (outer * outer - inner * inner);
            Arm { reach, weight: [(curvature - outer_part) / inner, outer_part / outer] }
        });
        Blend { arms, ..*self }
    }

    pub(super) fn is_two_sided(&self) -> bool {
        self.arms[0].reach[0] < self.arms[0].reach[1]
    }

    /// How far it reaches before the junction, and after it.
    pub(super) fn reach(&self) -> [f64; 2] {
        let bend = if self.bend_size > 0.0 { self.width } else { 0.0 };
        self.arms.map(|arm| arm.reach[1].max(bend))
    }

    /// The steepest change of curvature, for a turn of 1.
    pub(super) fn steepness(&self) -> f64 {
        let [before, after] = self.arms.map(|arm| (arm.weight[0] + arm.weight[1]).abs());
        before.max(after)
    }

    /// A bound on how far a plain blend of `width` moves the path, `distance` from the junction. It is
    /// convex in the distance, so a sum of these is greatest at a junction.
    pub(super) fn deviation(&self, width: f64, distance: f64) -> f64 {
        let left = (width - distance).max(0.0);
        let share = left / width;
        if self.is_parabola {
            self.turn_size * left * share / 4.0
        } else {
            left * (self.turn_size * share * share / 6.0 + BEND_BOUND * self.bend_size * width)
        }
    }

    /// The width at which this blend alone uses up `tolerance`.
    pub(super) fn width_for(&self, tolerance: f64) -> f64 {
        if !self.is_needed() {
            return f64::INFINITY;
        }
        let linear = self.turn_size / if self.is_parabola { 4.0 } else { 6.0 };
        let square = BEND_BOUND * self.bend_size;
        2.0 * tolerance / (linear + (linear * linear + 4.0 * square * tolerance).sqrt())
    }

    /// The most that a blend of `width` adds to each lane's curvature.
    pub(super) fn curvature(&self, width: f64, limits: &Limits) -> Coords {
        let spread = if self.is_parabola { 2.0 * width } else { width };
        limits.in_lanes(self.turn).abs() / spread + limits.in_lanes(self.bend).abs() / 2.0
    }

    /// Adds the blend at `offset` from the junction, on the side `sign` (±1).
    #[inline(always)]
    pub(super) fn add_to(&self, jet: &mut Jet, offset: f64, sign: f64) {
        let left = self.width - offset.abs();
        if self.is_parabola {
            if left > 0.0 {
                let curvature = self.turn * (0.5 / self.width);
                jet.position += curvature * (left * left / 2.0);
                jet.tangent -= curvature * (sign * left);
                jet.curvature += curvature;
            }
            return;
        }
        let arm = &self.arms[usize::from(sign > 0.0)];
        let lefts = arm.reach.map(|reach| reach - offset.abs());
        add_cubes(jet, self.turn, arm.weight, lefts, sign);
        if self.bend_size > 0.0 && left > 0.0 {
            let outer = sign / (6.0 * self.width);
            add_cubes(jet, self.bend, [-8.0 * outer, outer], [left - self.width / 2.0, left], sign);
        }
    }

    /// The first offset beyond `offset`, on the side `sign`, where one cubic gives way to the next.
    #[inline]
    pub(super) fn next_knot(&self, offset: f64, sign: f64) -> f64 {
        let [inner, outer] = self.arms[usize::from(sign > 0.0)].reach;
        let beyond = |reach: f64| if sign * reach > offset { sign * reach } else { f64::INFINITY };
        let next = lesser(beyond(inner), beyond(outer));
        if self.bend_size > 0.0 {
            lesser(next, lesser(beyond(self.width / 2.0), beyond(self.width)))
        } else {
            next
        }
    }
}

/// Adds `direction · weight · left³ / 6` for each `left` that is positive. They shrink with
/// distance on the side `sign`.
#[inline(always)]
fn add_cubes(jet: &mut Jet, direction: Coords, weights: [f64; 2], lefts: [f64; 2], sign: f64) {
    if lefts[1] <= 0.0 {
        return;
    }
    let (inner, outer) = (lefts[0].max(0.0), lefts[1]);
    let (near, far) = (if inner > 0.0 { weights[0] } else { 0.0 }, weights[1]);
    jet.position +=
        direction * ((near * inner * inner * inner + far * outer * outer * outer) / 6.0);
    jet.tangent -= direction * (sign * (near * inner * inner + far * outer * outer) / 2.0);
    jet.curvature += direction * (near * inner + far * outer);
    jet.twist -= direction * (sign * (near + far));
}
