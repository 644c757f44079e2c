//! Boxes along the axes, each as its least and its greatest corner.

use glam::{BVec3, DVec3};

/// The box around some points, if there are any.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bounds(pub(super) Option<(DVec3, DVec3)>);

impl Bounds {
    pub(super) fn add(&mut self, least: DVec3, greatest: DVec3) {
        let (old_least, old_greatest) = self.0.unwrap_or((least, greatest));
        self.0 = Some((old_least.min(least), old_greatest.max(greatest)));
    }

    /// As seen from `zero`.
    pub(super) fn about(self, zero: DVec3) -> Option<(DVec3, DVec3)> {
        self.0.map(|(least, greatest)| (least - zero, greatest - zero))
    }
}

/// The box around one that has been turned and moved.
pub(super) fn around_moved(
    (least, greatest): (DVec3, DVec3),
    moved: impl Fn(DVec3) -> DVec3,
) -> (DVec3, DVec3) {
    let is_least = |bits: u8| BVec3::from([1, 2, 4].map(|bit| bits & bit != 0));
    let corners = (0..8).map(|bits| moved(DVec3::select(is_least(bits), least, greatest)));
    corners.fold((DVec3::MAX, DVec3::MIN), |all, at| (all.0.min(at), all.1.max(at)))
}
