//! The grid under the part.

use glam::Vec3;

use super::toolpath::Segment;
use super::{Bounds, Scene};
use crate::model::{Axis, Units};
use crate::ui::theme::Palette;
use crate::ui::widgets::plot::round_step_above;

const LEAST_GRID_POINTS: f32 = 28.0;

/// The smallest 1, 2 or 5 times a power of ten, in `units`, that leaves room between the lines.
pub(super) fn step_mm(points_per_mm: f32, units: Units) -> f32 {
    let least_mm = f64::from(LEAST_GRID_POINTS / points_per_mm);
    (round_step_above(least_mm / units.mm_per_unit()) * units.mm_per_unit()) as f32
}

/// Lines through work zero's plane, a little beyond the part.
pub(super) fn lines(
    scene: &Scene,
    subject: Bounds,
    step_mm: f32,
    palette: &Palette,
) -> Vec<Segment> {
    const MAX_LINES: f32 = 400.0;
    let plane = if scene.is_lathe { [Axis::Z, Axis::X] } else { [Axis::X, Axis::Y] };
    let margin = subject.size().max_element() * 0.15;
    let squares = |point: Vec3| (point - scene.work_zero) / step_mm;
    let (least, greatest) =
        (squares(subject.least - margin).floor(), squares(subject.greatest + margin).ceil());
    if (greatest - least).max_element() > MAX_LINES {
        return Vec::new();
    }
    let mut lines = Vec::new();
    for [along, across] in [plane, [plane[1], plane[0]]] {
        let (i, j) = (along.index(), across.index());
        for square in 0..=(greatest[j] - least[j]) as i32 {
            let offset = least[j] + square as f32;
            let end = |reach: f32| {
                scene.work_zero + (Vec3::AXES[i] * reach + Vec3::AXES[j] * offset) * step_mm
            };
            let axis_colour = palette.well.lerp_to_gamma(palette.axis(along), 0.4);
            let colour = if offset == 0.0 && along != Axis::Z { axis_colour } else { palette.grid };
            lines.push(Segment::new([end(least[i]), end(greatest[i])], colour.to_array()));
        }
    }
    lines
}
