//! Angles in a plane.

use glam::DVec2;

/// The cosine and sine of an angle. They are exact at right angles, so that a move along one axis
/// stays along one axis.
pub(crate) fn direction(angle_deg: f64) -> DVec2 {
    let direction = DVec2::from_angle(angle_deg.to_radians());
    if angle_deg % 90.0 == 0.0 { direction.round() } else { direction }
}

/// The counter-clockwise turn from one direction to another, within ±π. Unlike glam's `angle_to`,
/// it keeps its precision when they are nearly parallel.
#[inline]
pub(crate) fn angle_between_rad(from: DVec2, to: DVec2) -> f64 {
    from.perp_dot(to).atan2(from.dot(to))
}
