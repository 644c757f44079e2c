//! The point of a mesh that is nearest to another.

use std::ops::Range;

use glam::{DVec3, Vec3A};

use super::tree::MAX_DEPTH;
use super::{Mesh, corners};

/// A point that is no nearer than this is not looked for, so the rest of a flat face is passed over.
const TIE_MM: f64 = 2e-4;
/// The triangles on each side of a guess, in the tree's order, that are tried before the tree.
const BESIDE: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Nearest {
    pub(crate) triangle: usize,
    /// The share that each of its corners has in the point.
    pub(crate) weights: DVec3,
    pub(crate) point: DVec3,
    pub(crate) distance_mm: f64,
}

/// The point of a triangle that is nearest to `point`, as its corners' shares.
#[inline]
pub(crate) fn nearest_on([a, b, c]: [DVec3; 3], point: DVec3) -> DVec3 {
    let (ab, ac, from_a) = (b - a, c - a, point - a);
    let normal = ab.cross(ac);
    let (of_b, of_c) = (from_a.cross(ac).dot(normal), ab.cross(from_a).dot(normal));
    let whole = normal.length_squared();
    let shares = DVec3::new(whole - of_b - of_c, of_b, of_c);
    if shares.min_element() > 0.0 {
        return shares / whole;
    }
    // Only an edge that has the point on its outer side can be nearest.
    let (mut best, mut least) = (DVec3::X, f64::INFINITY);
    for (opposite, from, to) in [(0, b, c), (1, c, a), (2, a, b)] {
        if shares[opposite] <= 0.0 {
            let (edge, offset) = (to - from, point - from);
            let along = (offset.dot(edge) / edge.length_squared().max(1e-300)).clamp(0.0, 1.0);
            let squared = (offset - edge * along).length_squared();
            if squared < least {
                (best, least) = (DVec3::ZERO, squared);
                (best[(opposite + 1) % 3], best[(opposite + 2) % 3]) = (1.0 - along, along);
            }
        }
    }
    best
}

impl Mesh {
    /// The nearest point of one triangle.
    #[inline]
    pub(crate) fn nearest_of(&self, triangle: usize, to: DVec3) -> Nearest {
        let [a, b, c] = corners(&self.triangles[triangle]);
        let weights = nearest_on([a, b, c], to);
        let point = a * weights.x + b * weights.y + c * weights.z;
        Nearest { triangle, weights, point, distance_mm: point.distance(to) }
    }

    /// The search is quicker the nearer that `guess`, a triangle, is. It ends at the first point
    /// within `enough_mm`. The mesh must not be empty.
    pub(crate) fn nearest(&self, to: DVec3, guess: usize, enough_mm: f64) -> Nearest {
        let mut best = self.nearest_of(guess, to);
        let near = to.as_vec3a();
        let squared_gap = |least: Vec3A, greatest: Vec3A| {
            (least - near).max(near - greatest).max(Vec3A::ZERO).length_squared()
        };
        let entry = |index: usize| {
            let node = &self.nodes[index];
            (index as u32, squared_gap(node.least.into(), node.greatest.into()))
        };
        let limit = |best: &Nearest| (best.distance_mm - TIE_MM).max(0.0).powi(2) as f32;
        let consider = |best: &mut Nearest, triangles: Range<usize>| {
            for triangle in triangles {
                let [a, b, c] = self.triangles[triangle].map(Vec3A::from);
                if best.distance_mm > enough_mm
                    && squared_gap(a.min(b).min(c), a.max(b).max(c)) < limit(best)
                {
                    let found = self.nearest_of(triangle, to);
                    if found.distance_mm < best.distance_mm {
                        *best = found;
                    }
                }
            }
        };
        // The boxes of a fan all overlap, so the tree is slow to find the next of its triangles.
        if best.distance_mm > enough_mm {
            consider(
                &mut best,
                guess.saturating_sub(BESIDE)..self.triangles.len().min(guess + BESIDE + 1),
            );
        }
        let (mut waiting, mut depth) = ([(0u32, 0f32); MAX_DEPTH + 1], 1);
        while depth > 0 && best.distance_mm > enough_mm {
            depth -= 1;
            let (index, squared) = waiting[depth];
            if squared >= limit(&best) {
                continue;
            }
            let node = &self.nodes[index as usize];
            if node.count > 0 {
                consider(&mut best, node.triangles());
                continue;
            }
            let (one, other) = (entry(index as usize + 1), entry(node.start as usize));
            (waiting[depth], waiting[depth + 1]) =
                if one.1 < other.1 { (other, one) } else { (one, other) };
            depth += 2;
        }
        best
    }
}
