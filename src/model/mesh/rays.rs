//! Where rays pass through a mesh.

use std::cmp::Ordering;

use glam::{DVec2, DVec3, Vec3};
use smallvec::SmallVec;

use super::{Mesh, area_vector};

/// Shells that come this near on a ray touch, and a thinner sliver is none.
const TOUCHING_MM: f64 = 1e-6;

/// Where a ray along an axis meets the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Crossing {
    /// The coordinate on that axis.
    pub(crate) at_mm: f64,
    pub(crate) normal: Vec3,
    pub(crate) triangle: u32,
}

/// Which way the edge from `a` to `b` passes the origin. It is exact, and an edge right through
/// the origin is taken as if that lay a hair to one side. So of the triangles that share an edge
/// or a corner, a ray crosses just one.
#[inline]
fn side(a: DVec2, b: DVec2) -> Ordering {
    let (ahead, behind) = (a.x * b.y, a.y * b.x);
    if ahead != behind {
        return if ahead > behind { Ordering::Greater } else { Ordering::Less };
    }
    let lost_in_rounding = (a.x.mul_add(b.y, -ahead), a.y.mul_add(b.x, -behind));
    let order = (lost_in_rounding.0, a.y, b.x).partial_cmp(&(lost_in_rounding.1, b.y, a.x));
    order.unwrap_or(Ordering::Equal)
}

impl Mesh {
    /// Replaces `spans` with the stretches of solid on the line through `point` along `axis`, in order.
    pub(crate) fn spans(&self, axis: usize, point: DVec3, spans: &mut Vec<[Crossing; 2]>) {
        let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
        // Rounding keeps the order, so no box that holds the line is passed over.
        let (near_u, near_v) = (point[u] as f32, point[v] as f32);
        let holds_line = |least: Vec3, greatest: Vec3| {
            (least[u] <= near_u)
                & (near_u <= greatest[u])
                & (least[v] <= near_v)
                & (near_v <= greatest[v])
        };
        let mut crossings: SmallVec<[(Crossing, i32); 8]> = SmallVec::new();
        self.each(holds_line, |index, triangle| {
            let across =
                |at: Vec3| DVec2::new(f64::from(at[u]) - point[u], f64::from(at[v]) - point[v]);
            let (a, b, c) = (across(triangle[0]), across(triangle[1]), across(triangle[2]));
            let facing = side(a, b);
            if facing.is_eq() || side(b, c) != facing || side(c, a) != facing {
                return;
            }
            let weights = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)).abs() + 1e-300;
            let heights = DVec3::from(triangle.map(|corner| f64::from(corner[axis])));
            let at_mm = heights.x + weights.dot(heights - heights.x) / weights.element_sum();
            let normal = area_vector(triangle).normalize().as_vec3();
            crossings.push((Crossing { at_mm, normal, triangle: index as u32 }, facing as i32));
        });
        crossings.sort_unstable_by(|a, b| a.0.at_mm.total_cmp(&b.0.at_mm));
        spans.clear();
        let (mut shells, mut entry) = (0, None);
        for (crossing, facing) in crossings {
            shells -= facing;
            let start = *entry.get_or_insert(crossing);
            if shells == 0 {
                entry = None;
                match spans.last_mut() {
                    Some([_, end]) if start.at_mm - end.at_mm < TOUCHING_MM => *end = crossing,
                    _ if crossing.at_mm - start.at_mm < TOUCHING_MM => {}
                    _ => spans.push([start, crossing]),
                }
            }
        }
    }

    pub(crate) fn contains(&self, point: DVec3) -> bool {
        let mut spans = Vec::new();
        self.spans(2, point, &mut spans);
        spans.iter().any(|[from, to]| (from.at_mm..to.at_mm).contains(&point.z))
    }

    /// The first triangle that faces a line, and the place on it. The line has no start, as the
    /// eye of a parallel view has none.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn pick(&self, from: DVec3, direction: DVec3) -> Option<(usize, DVec3)> {
        const SLACK_MM: f64 = 1e-4;
        let meets_box = |least: Vec3, greatest: Vec3| {
            let ends = [least.as_dvec3() - SLACK_MM, greatest.as_dvec3() + SLACK_MM];
            let [near, far] = ends.map(|corner| (corner - from) / direction);
            near.min(far).max_element() <= near.max(far).min_element()
        };
        let mut first: Option<(usize, f64)> = None;
        self.each(meets_box, |index, triangle| {
            let [a, b, c] = super::corners(triangle).map(|corner| corner - from);
            let normal = area_vector(triangle);
            let is_inside =
                [(a, b), (b, c), (c, a)].iter().all(|(p, q)| p.cross(*q).dot(direction) <= 0.0);
            let along = normal.dot(a) / normal.dot(direction);
            if is_inside && along.is_finite() && first.is_none_or(|(_, least)| along < least) {
                first = Some((index, along));
            }
        });
        first.map(|(index, along)| (index, from + direction * along))
    }
}
