//! Boxes, and lines of sight.

use glam::{BVec3, Vec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub(crate) least: Vec3,
    pub(crate) greatest: Vec3,
}

impl Bounds {
    pub(crate) fn between(one: Vec3, other: Vec3) -> Bounds {
        Bounds { least: one.min(other), greatest: one.max(other) }
    }

    pub(crate) fn around(points: impl IntoIterator<Item = Vec3>) -> Option<Bounds> {
        points.into_iter().map(|point| Bounds::between(point, point)).reduce(Bounds::union)
    }

    pub(crate) fn union(self, other: Bounds) -> Bounds {
        Bounds { least: self.least.min(other.least), greatest: self.greatest.max(other.greatest) }
    }

    /// What of it lies in `other`. It is flat if they do not overlap.
    pub(crate) fn within(self, other: Bounds) -> Bounds {
        let least = self.least.max(other.least);
        Bounds { least, greatest: self.greatest.min(other.greatest).max(least) }
    }

    pub(crate) fn grown(self, margin_mm: f32) -> Bounds {
        Bounds { least: self.least - margin_mm, greatest: self.greatest + margin_mm }
    }

    pub(crate) fn contains(self, point: Vec3) -> bool {
        point.cmpge(self.least).all() && point.cmple(self.greatest).all()
    }

    pub(crate) fn centre(self) -> Vec3 {
        (self.least + self.greatest) / 2.0
    }

    pub(crate) fn size(self) -> Vec3 {
        self.greatest - self.least
    }

    /// Bits 0, 1 and 2 of the index choose the greater X, Y and Z.
    pub(crate) fn corners(self) -> [Vec3; 8] {
        std::array::from_fn(|bits| {
            let greater = BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
            Vec3::select(greater, self.greatest, self.least)
        })
    }

    pub(crate) fn edges(self) -> impl Iterator<Item = [Vec3; 2]> {
        let corners = self.corners();
        let pairs = (0..8).flat_map(|from| [1, 2, 4].map(|bit| (from, from | bit)));
        pairs.filter(|(from, to)| from != to).map(move |(from, to)| [corners[from], corners[to]])
    }
}

/// A line of sight, from a point in front of the whole scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ray {
    pub(crate) from: Vec3,
    /// Of length 1.
    pub(crate) direction: Vec3,
}

impl Ray {
    /// `None` if the plane is seen edge on.
    pub(crate) fn meets_plane(self, point: Vec3, normal: Vec3) -> Option<Vec3> {
        let approach = self.direction.dot(normal);
        let distance = (point - self.from).dot(normal) / approach;
        (approach.abs() > 1e-3).then(|| self.from + self.direction * distance)
    }

    /// How far along it the triangle is, from either side.
    pub(super) fn distance_to(self, corners: [Vec3; 3]) -> Option<f32> {
        let [a, b, c] = corners.map(|corner| corner.as_dvec3() - self.from.as_dvec3());
        let direction = self.direction.as_dvec3();
        let weights = [b.cross(c), c.cross(a), a.cross(b)].map(|side| side.dot(direction));
        let sum: f64 = weights.iter().sum();
        let is_inside = sum != 0.0 && weights.iter().all(|weight| weight * sum >= 0.0);
        is_inside.then(|| (a.dot(b.cross(c)) / sum) as f32)
    }
}
