//! A closed surface of triangles, and the questions that a proof asks of it.

mod nearest;
pub(crate) mod prism;
mod rays;
mod rings;
#[cfg(test)]
mod tests;
mod tree;

use std::fmt;

use glam::{DVec3, Vec3};

pub(crate) use nearest::{Nearest, nearest_on};
pub(crate) use rays::Crossing;
use tree::Node;

/// Counter-clockwise from outside.
pub(crate) type Triangle = [Vec3; 3];

/// Shells may overlap, and the solid is then their union.
#[derive(Default)]
pub(crate) struct Mesh {
    /// In the order of the tree's leaves.
    triangles: Vec<Triangle>,
    /// Boxes within boxes. The first is around all.
    nodes: Vec<Node>,
}

impl Mesh {
    pub(crate) const EMPTY: &Mesh = &Mesh { triangles: Vec::new(), nodes: Vec::new() };

    pub(crate) fn new(mut triangles: Vec<Triangle>) -> Mesh {
        triangles.retain(|triangle| area_vector(triangle) != DVec3::ZERO);
        let (triangles, nodes) = tree::build(&triangles);
        Mesh { triangles, nodes }
    }

    pub(crate) fn triangles(&self) -> &[Triangle] {
        &self.triangles
    }

    /// The least and the greatest corner of the box around it.
    pub(crate) fn bounds(&self) -> (DVec3, DVec3) {
        let all = self.nodes.first().map(|root| (root.least.into(), root.greatest.into()));
        all.unwrap_or_default()
    }

    /// The edges at which its surface turns by more than about 35°.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn creases(&self) -> Vec<[Vec3; 2]> {
        let (mut waiting, mut creases) = (std::collections::HashMap::new(), Vec::new());
        for triangle @ &[a, b, c] in &self.triangles {
            let normal = area_vector(triangle).normalize();
            for [from, to] in [[a, b], [b, c], [c, a]] {
                let key =
                    |ends: [Vec3; 2]| ends.map(|end| (end + 0.0).to_array().map(f32::to_bits));
                match waiting.remove(&key([to, from])) {
                    Some(other) => creases.extend((normal.dot(other) < 0.82).then_some([from, to])),
                    None => drop(waiting.insert(key([from, to]), normal)),
                }
            }
        }
        creases
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} triangles", self.triangles.len())
    }
}

pub(crate) fn corners(triangle: &Triangle) -> [DVec3; 3] {
    [triangle[0].into(), triangle[1].into(), triangle[2].into()]
}

/// Outward, and twice as long as the triangle's area.
pub(crate) fn area_vector(triangle: &Triangle) -> DVec3 {
    let [a, b, c] = corners(triangle);
    (b - a).cross(c - a)
}

/// Negative if the triangles face inward.
pub(crate) fn volume(triangles: &[Triangle]) -> f64 {
    let apex = triangles.first().map_or(Vec3::ZERO, |first| first[0]).as_dvec3();
    let cone = |triangle: &Triangle| area_vector(triangle).dot(triangle[0].as_dvec3() - apex);
    triangles.iter().map(cone).sum::<f64>() / 6.0
}

/// As a binary STL file, for tests and benchmarks to read.
#[cfg(any(test, feature = "bench"))]
pub(crate) fn stl_bytes(triangles: &[Triangle]) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, as some binary files begin").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for &[a, b, c] in triangles {
        bytes.extend(
            [Vec3::ZERO, a, b, c].iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes),
        );
        bytes.extend([0, 0]);
    }
    bytes
}

/// The box around some triangles.
pub(crate) fn bounds_of(triangles: &[Triangle]) -> (Vec3, Vec3) {
    let widen = |(least, greatest): (Vec3, Vec3), &at: &Vec3| (least.min(at), greatest.max(at));
    triangles.as_flattened().iter().fold((Vec3::MAX, Vec3::MIN), widen)
}
