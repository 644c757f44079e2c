//! Eight cells or rays at a time.

use wide::f32x8;

pub(super) const LANES: usize = 8;
pub(super) const LANE_INDICES: f32x8 = f32x8::from_array([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);

/// The square root, and 0 for a square that is negative.
#[inline(always)]
pub(super) fn root(square: f32x8) -> f32x8 {
    square.fast_max(f32x8::ZERO).sqrt()
}
