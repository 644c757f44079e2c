//! Boxes, and which of them another box meets.

use cavalier_contours::static_aabb2d_index::{StaticAABB2DIndex, StaticAABB2DIndexBuilder};
use glam::DVec2;

pub(super) struct BoxIndex(Option<StaticAABB2DIndex<f64>>);

impl BoxIndex {
    pub(super) fn new(boxes: impl ExactSizeIterator<Item = [DVec2; 2]>) -> BoxIndex {
        let mut builder = StaticAABB2DIndexBuilder::new(boxes.len());
        for [least, greatest] in boxes {
            builder.add(least.x, least.y, greatest.x, greatest.y);
        }
        BoxIndex(builder.build().ok())
    }

    pub(super) fn meeting(&self, [least, greatest]: [DVec2; 2]) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(move |it| it.query_iter(least.x, least.y, greatest.x, greatest.y))
    }
}
