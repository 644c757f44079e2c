//! How far a point is from a design, square to its surface.
//!
//! A mesh has flat facets where the part is round, so a true hole lies behind its facets and a true
//! boss before them. Where three or more facets in a row turn gently the same way, the arc through
//! their corners is estimated, and anything from the facet to that arc counts as on the design. The
//! two meet at every corner, so a hole that is really too large is still seen there.

use std::sync::OnceLock;

use glam::{DVec3, Vec3};

use crate::model::mesh::{Crossing, Mesh, Nearest, area_vector, corners};

/// Facets that turn by more than 31° make an edge. The coarsest exports have 12 to a circle.
const GENTLE_COSINE: f64 = 0.857;
/// No more than this is put down to faceting.
const MAX_BULGE_MM: f64 = 0.3;
/// An eighth of 31°: no arc is further than this share of a facet's length from it.
const BULGE_SHARE: f32 = 0.068;
/// A facet this short is within 0.02 mm of its arc, and is taken as it is.
const FINE_FACET_MM: f32 = 0.3;

/// Those of each triangle, worked out when they are first needed.
pub(super) struct Bulges(Vec<OnceLock<Vec3>>);

/// It remembers its last triangle, so neighbouring points are quick.
#[derive(Clone)]
pub(super) struct Gauge<'a> {
    mesh: &'a Mesh,
    tolerance_mm: f64,
    triangle: usize,
    bulges: &'a Bulges,
    /// The last point whose side is known, and its signed distance.
    last: (DVec3, f64),
    spans: Vec<[Crossing; 2]>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    /// Negative inside the design.
    pub(super) deviation_mm: f64,
    /// By how much the facet itself is further.
    pub(super) faceting_mm: f64,
}

impl<'a> Gauge<'a> {
    pub(super) fn new(mesh: &'a Mesh, bulges: &'a Bulges, tolerance_mm: f64) -> Gauge<'a> {
        Gauge {
            mesh,
            tolerance_mm,
            triangle: 0,
            bulges,
            last: (DVec3::INFINITY, 0.0),
            spans: Vec::new(),
        }
    }

    /// `None` within the tolerance of the facets.
    pub(super) fn beyond_tolerance(&mut self, point: DVec3) -> Option<Reading> {
        let nearest = self.mesh.nearest(point, self.triangle, self.tolerance_mm);
        self.triangle = nearest.triangle;
        (nearest.distance_mm > self.tolerance_mm).then(|| self.reading(point, &nearest))
    }

    pub(super) fn deviation_mm(&mut self, point: DVec3) -> f64 {
        let nearest = self.mesh.nearest(point, self.triangle, 0.0);
        if nearest.distance_mm > self.tolerance_mm {
            return self.reading(point, &nearest).deviation_mm;
        }
        let outward = area_vector(&self.mesh.triangles()[nearest.triangle]);
        nearest.distance_mm.copysign(outward.dot(point - nearest.point))
    }

    /// The point is no further from the design than this. It takes no search.
    pub(super) fn at_most_mm(&self, point: DVec3) -> f64 {
        self.mesh.nearest_of(self.triangle, point).distance_mm
    }

    fn reading(&mut self, point: DVec3, nearest: &Nearest) -> Reading {
        let sign = self.side_of(point, nearest.distance_mm);
        let mut least_mm = self.to_arc_mm(nearest, sign);
        // Where a round face meets a flat one, the flat may be nearer than the facet whose arc it is.
        if least_mm > self.tolerance_mm && nearest.distance_mm < self.tolerance_mm + MAX_BULGE_MM {
            let (near, wanted_mm) = (point.as_vec3(), least_mm as f32);
            let may_bulge_to_it = |least: Vec3, greatest: Vec3| {
                let (size_mm, gap_mm) =
                    (least.distance(greatest), near.clamp(least, greatest).distance(near));
                size_mm >= FINE_FACET_MM
                    && gap_mm - (BULGE_SHARE * size_mm).min(MAX_BULGE_MM as f32) < wanted_mm
            };
            self.mesh.each(may_bulge_to_it, |index, &[a, b, c]| {
                if may_bulge_to_it(a.min(b).min(c), a.max(b).max(c)) {
                    least_mm =
                        least_mm.min(self.to_arc_mm(&self.mesh.nearest_of(index, point), sign));
                }
            });
        }
        Reading { deviation_mm: sign * least_mm, faceting_mm: nearest.distance_mm - least_mm }
    }

    /// -1 inside the design. Two balls that are clear of its surface, and overlap, are on one side.
    fn side_of(&mut self, point: DVec3, clear_mm: f64) -> f64 {
        let (last, last_mm) = self.last;
        let side = if point.distance(last) < 0.95 * (last_mm.abs() + clear_mm) {
            last_mm.signum()
        } else {
            self.mesh.spans(2, point, &mut self.spans);
            let holds = |[from, to]: &[Crossing; 2]| (from.at_mm..to.at_mm).contains(&point.z);
            if self.spans.iter().any(holds) { -1.0 } else { 1.0 }
        };
        self.last = (point, side * clear_mm);
        side
    }

    /// The distance from a facet, less what its arc stands out to that side. Along each edge the arc
    /// is a parabola.
    fn to_arc_mm(&self, nearest: &Nearest, side: f64) -> f64 {
        let heights = self.bulges.0[nearest.triangle]
            .get_or_init(|| bulges(self.mesh, nearest.triangle).as_vec3());
        let DVec3 { x, y, z } = nearest.weights;
        let bulge_mm = 4.0 * heights.as_dvec3().dot(DVec3::new(x * y, y * z, z * x));
        (nearest.distance_mm - (side * bulge_mm).clamp(0.0, MAX_BULGE_MM)).max(0.0)
    }
}

impl Bulges {
    pub(super) fn of(mesh: &Mesh) -> Bulges {
        Bulges(vec![OnceLock::new(); mesh.triangles().len()])
    }
}

/// The arc's height over the middle of each edge of a triangle.
fn bulges(mesh: &Mesh, index: usize) -> DVec3 {
    let triangle = &mesh.triangles()[index];
    if (0..3).all(|corner| triangle[corner].distance(triangle[(corner + 1) % 3]) < FINE_FACET_MM) {
        return DVec3::ZERO;
    }
    let (normal, points) = (area_vector(triangle).normalize(), corners(triangle));
    // For each corner, as the facets beyond it tell: of the edge that leaves it, and of the one that ends there.
    let seen = [0, 1, 2].map(|corner| {
        let (at, mut heights) = (triangle[corner], [0.0_f64; 2]);
        let holds = |least: Vec3, greatest: Vec3| (least.cmple(at) & greatest.cmpge(at)).all();
        mesh.each(holds, |_, other| {
            let other_normal = area_vector(other).normalize();
            if !other.contains(&at) || other_normal.dot(normal) < GENTLE_COSINE {
                return;
            }
            let (way, sine) = other_normal.reject_from_normalized(normal).normalize_and_length();
            let reach = |point: DVec3| (point - points[corner]).dot(way).abs();
            let width_mm = corners(other).map(reach).into_iter().fold(0.0, f64::max);
            for (height_mm, far_end) in heights.iter_mut().zip([1, 2]) {
                // A chord that turns by θ from the next lies θ/8 of its length from their arc. A
                // wide flat beside a narrow fillet has only the fillet's width to go by.
                let chord_mm = (points[corner] - points[(corner + far_end) % 3]).dot(way);
                let told_mm = sine.asin() * chord_mm.clamp(-width_mm, width_mm) / 8.0;
                *height_mm = if told_mm.abs() > height_mm.abs() { told_mm } else { *height_mm };
            }
        });
        heights
    });
    DVec3::from([0, 1, 2].map(|edge| {
        let (a, b) = (seen[edge][0], seen[(edge + 1) % 3][1]);
        // The last facet of a fillet turns only half as far into the flat as into its neighbour.
        if a * b > 0.0 {
            a.abs().max(b.abs()).min(2.0 * a.abs().min(b.abs())).copysign(a)
        } else {
            0.0
        }
    }))
}
