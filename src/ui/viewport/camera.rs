//! An orthographic camera that orbits a point, as in CAD.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use eframe::egui::{Pos2, Rect, Vec2, vec2};
use glam::{Affine3A, Mat4, Quat, Vec3};

use super::{Bounds, Ray};

/// From a metre in a pixel to a hundredth of a micrometre.
const POINTS_PER_MM: std::ops::RangeInclusive<f32> = 1e-3..=1e5;
const ORBIT_RAD_PER_POINT: f32 = 0.008;
const FIT_SHARE: f32 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    Iso,
    Top,
    Front,
    Side,
    /// The lathe's: Z to the right, X up.
    Zx,
}

impl View {
    /// Turns the screen's right, up and outward directions into the machine's.
    fn orientation(self) -> Quat {
        let turned =
            |yaw_rad, tilt_rad| Quat::from_rotation_z(yaw_rad) * Quat::from_rotation_x(tilt_rad);
        match self {
            View::Iso => turned(FRAC_PI_4 * 0.6, PI * 0.31),
            View::Top => turned(0.0, 0.0),
            View::Front => turned(0.0, FRAC_PI_2),
            View::Side => turned(FRAC_PI_2, FRAC_PI_2),
            View::Zx => Quat::from_mat3(&glam::Mat3::from_cols(Vec3::Z, Vec3::X, Vec3::Y)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Camera {
    target: Vec3,
    orientation: Quat,
    pub(super) points_per_mm: f32,
}

impl Camera {
    pub(super) fn new(view: View) -> Camera {
        Camera { target: Vec3::ZERO, orientation: view.orientation(), points_per_mm: 4.0 }
    }

    pub(super) fn look(&mut self, view: View) {
        self.orientation = view.orientation();
    }

    pub(super) fn shows(&self, view: View) -> bool {
        self.orientation == view.orientation()
    }

    /// The same view, in the coordinates of a part that `table` carries to its place.
    pub(super) fn on_table(self, table: Affine3A) -> Camera {
        let back = table.inverse();
        let orientation = Quat::from_mat3a(&back.matrix3) * self.orientation;
        Camera { target: back.transform_point3(self.target), orientation, ..self }
    }

    /// Moves with a `table` what it looks at, without turning.
    pub(super) fn follow(&mut self, table: Affine3A) {
        self.target = table.transform_point3(self.target);
    }

    /// A direction of the machine as right, up and toward the viewer.
    pub(super) fn to_eye(self, direction: Vec3) -> Vec3 {
        self.orientation.inverse() * direction
    }

    pub(super) fn toward_eye(self) -> Vec3 {
        self.orientation * Vec3::Z
    }

    pub(super) fn project(&self, point: Vec3, rect: Rect) -> Pos2 {
        let seen = self.to_eye(point - self.target);
        rect.center() + vec2(seen.x, -seen.y) * self.points_per_mm
    }

    /// The line of sight through `pointer`, from a point in front of `bounds`.
    pub(super) fn ray(&self, pointer: Pos2, rect: Rect, bounds: Bounds) -> Ray {
        let seen = (pointer - rect.center()) / self.points_per_mm;
        let from = self.orientation * Vec3::new(seen.x, -seen.y, self.depth_mm(bounds));
        Ray { from: self.target + from, direction: self.orientation * Vec3::NEG_Z }
    }

    /// Turns about the machine's `upright` axis, and tilts about the screen's horizontal.
    pub(super) fn orbit(&mut self, drag: Vec2, upright: Vec3) {
        let angle = -drag * ORBIT_RAD_PER_POINT;
        let turned = Quat::from_axis_angle(upright, angle.x) * self.orientation;
        self.orientation = (turned * Quat::from_rotation_x(angle.y)).normalize();
    }

    pub(super) fn pan(&mut self, drag: Vec2) {
        self.target -= self.orientation * Vec3::new(drag.x, -drag.y, 0.0) / self.points_per_mm;
    }

    /// Keeps what is under `anchor`, measured from the view's centre, in its place.
    pub(super) fn zoom(&mut self, factor: f32, anchor: Vec2) {
        self.pan(-anchor);
        self.points_per_mm =
            (self.points_per_mm * factor).clamp(*POINTS_PER_MM.start(), *POINTS_PER_MM.end());
        self.pan(anchor);
    }

    pub(super) fn fit(&mut self, bounds: Bounds, size: Vec2) {
        self.target = bounds.centre();
        let reach = |corner: Vec3| self.to_eye(corner - self.target).abs();
        let half = bounds.corners().map(reach).into_iter().fold(Vec3::splat(0.5), Vec3::max);
        let fitting = FIT_SHARE * (size.x / half.x).min(size.y / half.y) / 2.0;
        self.points_per_mm = fitting.clamp(*POINTS_PER_MM.start(), *POINTS_PER_MM.end());
    }

    /// To clip space, with everything within `depth_mm` of the target between the clipping planes.
    pub(super) fn matrix(&self, size: Vec2, depth_mm: f32) -> Mat4 {
        let half = size / (2.0 * self.points_per_mm);
        let lens = Mat4::orthographic_rh(-half.x, half.x, -half.y, half.y, -depth_mm, depth_mm);
        lens * Mat4::from_rotation_translation(self.orientation, self.target).inverse()
    }

    /// A depth that holds `bounds`, in steps so that it seldom changes.
    pub(super) fn depth_mm(&self, bounds: Bounds) -> f32 {
        let farthest = bounds.corners().map(|corner| corner.distance(self.target));
        (4.0 * farthest.into_iter().fold(8.0, f32::max)).log2().ceil().exp2()
    }
}

#[cfg(test)]
mod tests {
    use eframe::egui::pos2;

    use super::*;

    const RECT: Rect = Rect::from_min_max(pos2(0.0, 0.0), pos2(400.0, 300.0));

    #[test]
    fn each_standard_view_has_the_axes_that_a_drawing_has() {
        for (view, right, up) in [
            (View::Top, Vec3::X, Vec3::Y),
            (View::Front, Vec3::X, Vec3::Z),
            (View::Side, Vec3::Y, Vec3::Z),
            (View::Zx, Vec3::Z, Vec3::X),
        ] {
            let seen = Camera::new(view).project(right * 10.0 + up * 5.0, RECT);
            assert!(seen.distance(pos2(240.0, 130.0)) < 1e-3, "{view:?} puts it at {seen}");
        }
    }

    #[test]
    fn a_point_on_a_turned_table_is_seen_where_the_table_takes_it() {
        let table = Affine3A::from_rotation_translation(Quat::from_rotation_x(0.7), Vec3::Y * 9.0);
        let (camera, point) = (Camera::new(View::Iso), Vec3::new(12.0, -7.0, 3.0));
        let expected = camera.project(table.transform_point3(point), RECT);
        assert!(camera.on_table(table).project(point, RECT).distance(expected) < 1e-3);
        let ray = camera.on_table(table).ray(expected, RECT, Bounds::between(point, -point));
        assert!(ray.meets_plane(point, Vec3::Z).unwrap().distance(point) < 1e-3);
    }

    #[test]
    fn zooming_keeps_the_point_under_the_pointer() {
        let (mut camera, point) = (Camera::new(View::Iso), Vec3::new(12.0, -7.0, 3.0));
        let before = camera.project(point, RECT);
        camera.zoom(3.0, before - RECT.center());
        assert!(camera.project(point, RECT).distance(before) < 1e-2);
    }

    #[test]
    fn the_gpu_and_the_overlay_agree_and_a_fitted_box_is_in_view() {
        let bounds = Bounds::between(Vec3::new(100.0, 20.0, -9.0), Vec3::new(180.0, 70.0, 4.0));
        let mut camera = Camera::new(View::Iso);
        camera.fit(bounds, RECT.size());
        for corner in bounds.corners() {
            let clip = camera.matrix(RECT.size(), camera.depth_mm(bounds)).project_point3(corner);
            let drawn = RECT.center() + vec2(clip.x, -clip.y) * RECT.size() / 2.0;
            assert!(drawn.distance(camera.project(corner, RECT)) < 1e-2);
            assert!(RECT.contains(drawn) && (0.0..1.0).contains(&clip.z));
        }
    }
}
