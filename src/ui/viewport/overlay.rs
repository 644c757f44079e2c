//! What is painted over the picture, and so never hidden: highlights, zeros, axes and scale.

use std::f32::consts::TAU;

use eframe::egui::{self, Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, vec2};
use glam::Vec3;

use super::camera::Camera;
use crate::model::{Axis, Rounded, Units, WorkSystem};
use crate::ui::theme::{Palette, palette};

/// Of what lies under words and marks.
const PLATE_OPACITY: f32 = 0.9;

/// Under controls or words that lie over the view.
pub(crate) fn plate(ui: &egui::Ui) -> egui::Frame {
    egui::Frame::new()
        .fill(palette(ui).well.gamma_multiply(PLATE_OPACITY))
        .corner_radius(3)
        .inner_margin(3)
}

pub(super) struct Overlay<'a> {
    pub(super) painter: Painter,
    pub(super) camera: Camera,
    pub(super) rect: Rect,
    pub(super) palette: &'a Palette,
}

impl Overlay<'_> {
    pub(super) fn at(&self, point: Vec3) -> Pos2 {
        self.camera.project(point, self.rect)
    }

    pub(super) fn segments(&self, segments: impl Iterator<Item = [Vec3; 2]>, colour: Color32) {
        let segments = Vec::from_iter(segments.map(|ends| ends.map(|end| self.at(end))));
        // A casing keeps it apart from stock of the same hue.
        for (width, colour) in [(4.4, self.palette.well), (2.4, colour)] {
            for &ends in &segments {
                if ends[0].distance(ends[1]) < 1.0 {
                    self.painter.circle_filled(ends[0], width / 2.0 + 0.5, colour);
                } else {
                    self.painter.line_segment(ends, Stroke::new(width, colour));
                }
            }
        }
    }

    pub(super) fn marker(&self, point: Vec3, colour: Color32) {
        self.painter.circle_stroke(self.at(point), 6.0, Stroke::new(4.0, self.palette.well));
        self.painter.circle_stroke(self.at(point), 7.0, Stroke::new(2.0, colour));
        self.painter.circle_filled(self.at(point), 2.0, colour);
    }

    /// Words on a plate, whose left side is at `left`.
    pub(super) fn label(&self, left: Pos2, text: &str, colour: Color32) {
        let galley = self.painter.layout_no_wrap(text.into(), FontId::monospace(11.0), colour);
        let rect = Align2::LEFT_CENTER.anchor_size(left, galley.size());
        self.plate(rect.expand2(vec2(3.0, 1.0)));
        self.painter.galley(rect.min, galley, colour);
    }

    /// Zeros that fall on one spot of the screen share a mark.
    pub(super) fn work_zeros(&self, zeros: impl Iterator<Item = (Vec3, WorkSystem)>) {
        let mut marks: Vec<(Pos2, Vec<WorkSystem>)> = Vec::new();
        for (zero, system) in zeros {
            let centre = self.at(zero);
            match marks.iter_mut().find(|(other, _)| other.distance(centre) < 1.0) {
                Some((_, systems)) if systems.contains(&system) => {}
                Some((_, systems)) => systems.push(system),
                None => marks.push((centre, vec![system])),
            }
        }
        for (centre, systems) in marks {
            let names = Vec::from_iter(systems.iter().map(WorkSystem::to_string));
            self.label(centre + vec2(9.0, 14.0), &names.join(" "), self.palette.text);
            self.datum(centre);
        }
    }

    /// The quartered circle that marks a datum on a drawing.
    fn datum(&self, centre: Pos2) {
        let ink = self.palette.text;
        self.painter.circle(centre, 6.0, self.palette.well, Stroke::new(1.0, ink));
        for quarter in [0.25, 0.75] {
            let rim = (0..=4).map(|step| {
                centre + egui::Vec2::angled((quarter + step as f32 / 16.0) * TAU) * 6.0
            });
            self.painter.add(Shape::convex_polygon(
                rim.chain([centre]).collect(),
                ink,
                Stroke::NONE,
            ));
        }
    }

    /// The spindle's axis through `point`, as a drawing's chain line.
    pub(super) fn centre_line(&self, point: Vec3) {
        let (middle, along) = (self.at(point), self.at(point + Vec3::Z) - self.at(point));
        let along = along.normalized();
        let nearest = middle + along * along.dot(self.rect.center() - middle);
        let ends = [-0.5, 0.5].map(|side| nearest + along * side * self.rect.size().length());
        let stroke = Stroke::new(1.0, self.palette.axis(Axis::Z).gamma_multiply(0.7));
        let chain = Shape::dashed_line_with_offset(&ends, stroke, &[18.0, 2.0], &[4.0, 4.0], 0.0);
        self.painter.extend(chain);
    }

    pub(super) fn triad(&self, axes: &[Axis]) {
        let origin = self.rect.left_bottom() + vec2(40.0, -40.0);
        self.painter.circle_filled(origin, 35.0, self.palette.well.gamma_multiply(PLATE_OPACITY));
        for &axis in axes {
            let seen = self.camera.to_eye(Vec3::AXES[axis.index()]);
            let (arm, colour) = (vec2(seen.x, -seen.y), self.palette.axis(axis));
            if arm.length() > 0.15 {
                self.painter.line_segment([origin, origin + arm * 20.0], Stroke::new(1.8, colour));
                let beyond = origin + arm * 20.0 + arm.normalized() * 7.0;
                self.painter.text(
                    beyond,
                    Align2::CENTER_CENTER,
                    axis,
                    FontId::monospace(11.0),
                    colour,
                );
            }
        }
    }

    /// A bar as long as one square of the grid, on a plate so that it shows over the stock.
    pub(super) fn scale(&self, step_mm: f32, units: Units) {
        let right = self.rect.right_bottom() + vec2(-12.0, -12.0);
        let left = right - vec2(step_mm * self.camera.points_per_mm, 0.0);
        let (tick, ink) = (vec2(0.0, -4.0), self.palette.text);
        let shown = (f64::from(step_mm) / units.mm_per_unit()).rounded(6);
        let text = format!("{} {}", shown as f32, units.symbol());
        let galley = self.painter.layout_no_wrap(text, FontId::monospace(11.0), ink);
        let words = Align2::RIGHT_BOTTOM.anchor_size(right + tick * 1.5, galley.size());
        self.plate(words.union(Rect::from_two_pos(left, right)).expand(5.0));
        self.painter.line(vec![left + tick, left, right, right + tick], Stroke::new(1.0, ink));
        self.painter.galley(words.min, galley, ink);
    }

    /// A thin bar along the top, while the stock is being cut for the picture.
    pub(super) fn progress(&self, fraction: f32) {
        let bar =
            Rect::from_min_size(self.rect.min, vec2(self.rect.width() * fraction.max(0.02), 2.0));
        self.painter.rect_filled(bar, 0, self.palette.accent);
    }

    fn plate(&self, rect: Rect) {
        self.painter.rect_filled(rect, 3, self.palette.well.gamma_multiply(PLATE_OPACITY));
    }
}
