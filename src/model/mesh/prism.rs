//! Closed shells of simple forms, to build meshes of.

use glam::{DVec2, DVec3};

use super::Triangle;
use crate::model::direction;

fn triangle(corners: [DVec3; 3]) -> Triangle {
    corners.map(|corner| corner.as_vec3())
}

/// A point `at` in the plane across `axis`, whose own axes are the next two in the order X, Y, Z.
fn in_plane(axis: usize, at: DVec2, along: f64) -> DVec3 {
    let mut point = DVec3::splat(along);
    (point[(axis + 1) % 3], point[(axis + 2) % 3]) = at.into();
    point
}

/// A convex, counter-clockwise outline drawn out along `axis`.
pub(crate) fn prism(axis: usize, outline: &[DVec2], [from, to]: [f64; 2]) -> Vec<Triangle> {
    let ends = |at: DVec2| [from, to].map(|along| in_plane(axis, at, along));
    let [first_low, first_high] = ends(outline[0]);
    let mut triangles = Vec::new();
    for (index, &corner) in outline.iter().enumerate() {
        let ([a, up_a], [b, up_b]) = (ends(corner), ends(outline[(index + 1) % outline.len()]));
        triangles.extend([[a, b, up_b], [a, up_b, up_a]].map(triangle));
        if (1..outline.len() - 1).contains(&index) {
            triangles.extend([[first_low, b, a], [first_high, up_a, up_b]].map(triangle));
        }
    }
    triangles
}

pub(crate) fn cuboid(least: DVec3, greatest: DVec3) -> Vec<Triangle> {
    let (low, high) = (least.truncate(), greatest.truncate());
    prism(2, &[low, low.with_x(high.x), high, low.with_y(high.y)], [least.z, greatest.z])
}

/// A regular polygon with its corners on a circle.
pub(crate) fn polygon(centre: DVec2, radius_mm: f64, sides: u32) -> Vec<DVec2> {
    let spoke = |side| direction(360.0 * f64::from(side) / f64::from(sides));
    (0..sides).map(|side| centre + spoke(side) * radius_mm).collect()
}

/// An outline of radii and heights, counter-clockwise, turned about Z in so many facets.
pub(crate) fn revolved(outline: &[DVec2], sides: u32) -> Vec<Triangle> {
    let spokes = polygon(DVec2::ZERO, 1.0, sides);
    let place = |at: DVec2, spoke: DVec2| (spoke * at.x + 0.0).extend(at.y);
    let mut triangles = Vec::new();
    for (&a, &b) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        for (&near, &far) in spokes.iter().zip(spokes.iter().cycle().skip(1)) {
            let [a_near, a_far, b_far, b_near] =
                [place(a, near), place(a, far), place(b, far), place(b, near)];
            triangles.extend((a.x > 0.0).then(|| triangle([a_near, a_far, b_far])));
            triangles.extend((b.x > 0.0).then(|| triangle([a_near, b_far, b_near])));
        }
    }
    triangles
}

/// A bar or a tube about Z.
pub(crate) fn tube([inner, outer]: [f64; 2], [low, high]: [f64; 2], sides: u32) -> Vec<Triangle> {
    revolved(&[(inner, low), (outer, low), (outer, high), (inner, high)].map(DVec2::from), sides)
}
