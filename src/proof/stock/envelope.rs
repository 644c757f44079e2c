//! A quick bound on a swept volume, which rules out most rays a tile or a row at a time.

use std::ops::Range;

use glam::{DAffine3, DVec2, DVec3};
use wide::f32x8;

use super::lanes::root;
use super::lattice::{Lattice, across};
use super::swept::GRAZE_MM;

/// A ray that leans less than this is taken to lean this much, so that nothing divides by zero.
const LEAST_LEAN: f64 = 1e-7;

/// A cylinder about the tool's axis, with or without a ball on its lower end.
pub(super) struct Shank {
    pub(super) radius_mm: f64,
    pub(super) from_z: f64,
    pub(super) to_z: f64,
    pub(super) has_ball: bool,
}

/// A [`Shank`] between two poses. Points are measured from `centre`.
pub(super) struct Envelope {
    /// Of the lower end's path, from the lattice's origin.
    centre: DVec3,
    /// At each pose: the lower end, the upper end and the tool's axis.
    poses: [[DVec3; 3]; 2],
    axis: DVec3,
    radius_mm: f64,
    has_ball: bool,
    /// How far the volume may bow out past the two poses. If nothing turns, it is less than none.
    bow_mm: f64,
}

/// An envelope as one family of rays sees it.
#[derive(Clone)]
pub(super) struct Shadow {
    pub(super) rows: Range<usize>,
    columns_mm: [f64; 2],
    /// Across the rays, and along them.
    centre: (DVec2, f32),
    /// Two strips that it lies in: the direction across each, and its least and greatest.
    strips: [(DVec2, [f64; 2]); 2],
    /// Between the planes of its two ends, with the ball and without, and of its two sides.
    ends: Slab,
    shaft_ends: Slab,
    sides: Slab,
    /// About the tool's axis, and wide enough for the whole move.
    shaft: Cylinder,
    /// The square of a ball that is large enough for the whole move, and the tube that it rolls in.
    ball: Option<(f32, Cylinder)>,
}

/// It has no ends.
#[derive(Clone, Copy)]
struct Cylinder {
    /// Between the planes that touch it where the rays go in and come out.
    slab: Slab,
    /// How far a ray passes from its axis, in radii, for each millimetre across.
    off_axis: [f32; 2],
}

/// A ray at `u`, `v` is between two planes within `half_mm` of `per_u·u + per_v·v + middle_mm`.
#[derive(Clone, Copy)]
struct Slab {
    per_u: f32,
    per_v: f32,
    middle_mm: f32,
    half_mm: f32,
}

impl Envelope {
    /// The poses take the tool's frame to the lattice's.
    pub(super) fn new(shank: &Shank, poses: &[DAffine3; 2], bow_mm: f64) -> Envelope {
        let at = |pose: &DAffine3, z: f64| pose.translation + pose.matrix3.z_axis * z;
        let centre = at(&poses[0], shank.from_z).midpoint(at(&poses[1], shank.from_z));
        let of_pose = |pose: &DAffine3| {
            [at(pose, shank.from_z) - centre, at(pose, shank.to_z) - centre, pose.matrix3.z_axis]
        };
        Envelope {
            centre,
            poses: [of_pose(&poses[0]), of_pose(&poses[1])],
            axis: (poses[0].matrix3.z_axis + poses[1].matrix3.z_axis).normalize(),
            radius_mm: shank.radius_mm,
            has_ball: shank.has_ball,
            bow_mm: bow_mm - GRAZE_MM / 2.0,
        }
    }

    /// The least and the greatest of it in a direction.
    fn extent(&self, direction: DVec3, with_ball: bool) -> [f64; 2] {
        let (mut least, mut greatest) = (f64::MAX, f64::MIN);
        for [lower, upper, axis] in &self.poses {
            let rim_mm = self.radius_mm * direction.cross(*axis).length();
            let lower_mm = if with_ball && self.has_ball { self.radius_mm } else { rim_mm };
            let (lower, upper) = (lower.dot(direction), upper.dot(direction));
            least = least.min(lower - lower_mm).min(upper - rim_mm);
            greatest = greatest.max(lower + lower_mm).max(upper + rim_mm);
        }
        [least - self.bow_mm, greatest + self.bow_mm]
    }

    /// One for each axis. `None` if it lies outside the lattice.
    pub(super) fn shadows(&self, lattice: &Lattice) -> Option<[Shadow; 3]> {
        let (least, greatest) = lattice.bounds();
        let mut spans = [[0.0; 2]; 3];
        for axis in 0..3 {
            let [from, to] = self.extent(DVec3::AXES[axis], true);
            let centre = self.centre[axis];
            spans[axis] = [centre + from, centre + to];
            let origin = lattice.origin[axis];
            if origin + centre + to < least[axis] || origin + centre + from > greatest[axis] {
                return None;
            }
        }
        let [[lower, upper, _], [next_lower, next_upper, _]] = self.poses;
        let travel = next_lower - lower;
        let sideways = [travel, next_upper - upper].map(|travel| self.axis.cross(travel));
        let side = (sideways[0] + sideways[1]).try_normalize();
        let side = side.unwrap_or_else(|| self.axis.any_orthonormal_vector());
        let off_axis = |point: DVec3| self.axis.cross(point).length();
        let strays_mm = off_axis(lower).max(off_axis(upper)).max(off_axis(next_upper));
        let grown = |by_mm: f64| (self.radius_mm + by_mm + self.bow_mm) * (1.0 + 1e-6);
        let (shaft_mm, ball_mm) = (grown(strays_mm), grown(travel.length() / 2.0));
        let heading = travel.try_normalize().unwrap_or(self.axis);
        let (ends, shaft_ends) = (self.extent(self.axis, true), self.extent(self.axis, false));
        let sides = self.extent(side, true);
        Some([0, 1, 2].map(|axis| {
            let ([u, v], ray) = (across(axis), DVec3::AXES[axis]);
            let flat = |point: DVec3| DVec2::new(point[u], point[v]);
            let square_to = |line: DVec3| line.cross(ray).try_normalize().unwrap_or(DVec3::AXES[u]);
            let strip = |direction: DVec3| (flat(direction), self.extent(direction, true));
            let slab = |direction: DVec3, [from, to]: [f64; 2]| {
                let per_mm =
                    direction[axis].abs().max(LEAST_LEAN).copysign(direction[axis]).recip();
                Slab {
                    per_u: (-direction[u] * per_mm) as f32,
                    per_v: (-direction[v] * per_mm) as f32,
                    middle_mm: ((from + to) / 2.0 * per_mm) as f32,
                    half_mm: ((to - from) / 2.0 * per_mm.abs()) as f32,
                }
            };
            let (beside, abreast) = (square_to(self.axis), square_to(heading));
            let cylinder = |line: DVec3, beside: DVec3, radius_mm: f64| Cylinder {
                slab: slab(line.cross(beside), [-radius_mm, radius_mm]),
                off_axis: (flat(beside) / radius_mm).as_vec2().to_array(),
            };
            Shadow {
                rows: nodes_within(spans[v], lattice.pitch[v], lattice.nodes[v]),
                columns_mm: spans[u],
                centre: (flat(self.centre), self.centre[axis] as f32),
                strips: [strip(beside), strip(abreast)],
                ends: slab(self.axis, ends),
                shaft_ends: slab(self.axis, shaft_ends),
                sides: slab(side, sides),
                shaft: cylinder(self.axis, beside, shaft_mm),
                ball: self
                    .has_ball
                    .then(|| ((ball_mm * ball_mm) as f32, cylinder(heading, abreast, grown(0.0)))),
            }
        }))
    }
}

#[inline]
fn nodes_within([from_mm, to_mm]: [f64; 2], pitch_mm: f64, nodes: usize) -> Range<usize> {
    let after = |mm: f64| ((mm / pitch_mm + 1.0) as usize).min(nodes);
    after(from_mm - 1e-9)..after(to_mm)
}

impl Shadow {
    /// The rays that it may cover in the rows from one height to another.
    #[inline]
    pub(super) fn columns(&self, rows_mm: [f64; 2], pitch_mm: f64, nodes: usize) -> Range<usize> {
        let ([mut from, mut to], centre) = (self.columns_mm, self.centre.0);
        for (direction, [least, greatest]) in self.strips {
            if direction.x.abs() > 1e-3 {
                let [a, b] = rows_mm.map(|v| direction.y * (v - centre.y));
                let [a, b] = [least - a.max(b), greatest - a.min(b)].map(|it| it / direction.x);
                (from, to) = (from.max(centre.x + a.min(b)), to.min(centre.x + a.max(b)));
            }
        }
        nodes_within([from, to], pitch_mm, nodes)
    }

    /// A ray's place, as [`Shadow::stretch_of_all`] and [`Shadow::stretches`] take it.
    #[inline]
    pub(super) fn place(&self, u_mm: f64, v_mm: f64) -> [f32; 2] {
        [(u_mm - self.centre.0.x) as f32, (v_mm - self.centre.0.y) as f32]
    }

    /// The stretch that it may cover on any ray within `reach` of `place`.
    #[inline]
    pub(super) fn stretch_of_all(&self, [u, v]: [f32; 2], reach: [f32; 2]) -> [f32; 2] {
        let (mut from, mut to) = (f32::MIN, f32::MAX);
        for slab in [&self.ends, &self.sides, &self.shaft.slab] {
            let middle = slab.per_u * u + slab.per_v * v + slab.middle_mm;
            let half = slab.half_mm + slab.per_u.abs() * reach[0] + slab.per_v.abs() * reach[1];
            from = if middle - half > from { middle - half } else { from };
            to = if middle + half < to { middle + half } else { to };
        }
        [from + self.centre.1, to + self.centre.1]
    }

    /// The stretch that it may cover on each ray of a row.
    #[inline(always)]
    pub(super) fn stretches(&self, u: f32x8, v: f32) -> [f32x8; 2] {
        let [mut from, mut to] = both(self.shaft.stretches(u, v), self.shaft_ends.stretches(u, v));
        if let Some((ball_mm2, tube)) = &self.ball {
            let half_mm2 = f32x8::splat(ball_mm2 - v * v) - u * u;
            if half_mm2.simd_gt(f32x8::ZERO).any() {
                let half = root(half_mm2);
                let [enters, leaves] = both([-half, half], tube.stretches(u, v));
                let (in_shaft, in_ball) = (from.simd_lt(to), enters.simd_lt(leaves));
                from = in_shaft.select(in_ball.select(from.fast_min(enters), from), enters);
                to = in_shaft.select(in_ball.select(to.fast_max(leaves), to), leaves);
            }
        }
        let [from, to] = both([from, to], self.sides.stretches(u, v));
        [from + self.centre.1, to + self.centre.1]
    }
}

impl Slab {
    #[inline(always)]
    fn middle(&self, u: f32x8, v: f32) -> f32x8 {
        u * self.per_u + (self.per_v * v + self.middle_mm)
    }

    #[inline(always)]
    fn stretches(&self, u: f32x8, v: f32) -> [f32x8; 2] {
        let middle = self.middle(u, v);
        [middle - self.half_mm, middle + self.half_mm]
    }
}

impl Cylinder {
    #[inline(always)]
    fn stretches(&self, u: f32x8, v: f32) -> [f32x8; 2] {
        let (off_axis, middle) =
            (u * self.off_axis[0] + v * self.off_axis[1], self.slab.middle(u, v));
        let half = root(f32x8::ONE - off_axis * off_axis) * self.slab.half_mm;
        [middle - half, middle + half]
    }
}

/// What two stretches have in common.
#[inline(always)]
fn both(one: [f32x8; 2], other: [f32x8; 2]) -> [f32x8; 2] {
    [one[0].fast_max(other[0]), one[1].fast_min(other[1])]
}
