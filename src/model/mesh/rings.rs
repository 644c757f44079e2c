//! What a mesh sweeps as it turns about the Z axis.

use std::ops::ControlFlow;

use glam::{DVec2, DVec3, Vec3};
use smallvec::SmallVec;

use super::{Mesh, corners};

/// Rings with less between them are one.
const JOINED_MM: f64 = 1e-4;

/// The part of a triangle from one height to another, seen from above.
fn slab_of(triangle: [DVec3; 3], [low, high]: [f64; 2]) -> SmallVec<[DVec2; 9]> {
    let mut outline = SmallVec::new();
    for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(a, b)| (triangle[a], triangle[b])) {
        if (low..=high).contains(&from.z) {
            outline.push(from.truncate());
        }
        for z in if from.z < to.z { [low, high] } else { [high, low] } {
            if (from.z - z) * (to.z - z) < 0.0 {
                outline.push(from.lerp(to, (z - from.z) / (to.z - from.z)).truncate());
            }
        }
    }
    outline
}

/// The least and the greatest distance from the axis of a convex outline.
fn radii(outline: &[DVec2]) -> Option<[f64; 2]> {
    let edges = || outline.iter().zip(outline.iter().cycle().skip(1));
    let gap = |(&a, &b): (&DVec2, &DVec2)| {
        a.lerp(b, (a.dot(a - b) / a.distance_squared(b).max(1e-300)).clamp(0.0, 1.0)).length()
    };
    let turns = || edges().filter(|(a, b)| a != b).map(|(a, b)| a.perp_dot(*b));
    let surrounds =
        turns().count() > 2 && (turns().all(|it| it > 0.0) || turns().all(|it| it < 0.0));
    let inner = edges().map(gap).reduce(f64::min)?;
    let outer = outline.iter().map(|corner| corner.length()).fold(0.0, f64::max);
    Some([if surrounds { 0.0 } else { inner }, outer])
}

impl Mesh {
    /// Whether it meets a cylinder that goes up from `foot` without end.
    pub(crate) fn meets_upright(&self, foot: DVec3, radius_mm: f64) -> bool {
        let is_near = |least: Vec3, greatest: Vec3| {
            let gap = (least.as_dvec3() - foot).max(foot - greatest.as_dvec3());
            gap.truncate().max_element() <= radius_mm && f64::from(greatest.z) >= foot.z
        };
        let met = self.search(is_near, |_, triangle| {
            let above =
                slab_of(corners(triangle).map(|corner| corner - foot), [0.0, f64::INFINITY]);
            match radii(&above) {
                Some([inner, _]) if inner <= radius_mm => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        });
        met.is_some()
    }

    /// The inner and outer radius of each ring that holds material somewhere between two heights,
    /// from the axis outward.
    pub(crate) fn rings(&self, heights @ [low, high]: [f64; 2]) -> Vec<[f64; 2]> {
        let mut pieces = Vec::new();
        self.each(
            |least, greatest| f64::from(least.z) <= high && f64::from(greatest.z) >= low,
            |_, triangle| pieces.extend(radii(&slab_of(corners(triangle), heights))),
        );
        // A ring that the surface does not enter is solid or empty throughout, so one ray tells.
        let mut spans = Vec::new();
        self.spans(0, DVec3::Z * f64::midpoint(low, high), &mut spans);
        let outward = spans.iter().filter(|[_, to]| to.at_mm > 0.0);
        pieces.extend(outward.map(|[from, to]| [from.at_mm.max(0.0), to.at_mm]));
        pieces.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        pieces.dedup_by(|[inner, outer], kept| {
            let joins = *inner <= kept[1] + JOINED_MM;
            kept[1] = if joins { kept[1].max(*outer) } else { kept[1] };
            joins
        });
        pieces
    }
}
