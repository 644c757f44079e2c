//! The fields of a block, a bar or a rod. They are sizes and a corner, so no entry can turn it inside out.
//!
//! The response of several fields has changed if any has, and gives its focus to the first.

use eframe::egui::{self, Response, Ui};
use glam::DVec3;

use super::parts::Slot;
use crate::model::setup::Shape;
use crate::model::{Axis, Units};
use crate::ui::theme::palette;
use crate::ui::widgets;

const FAR_MM: f64 = 20_000.0;
pub(super) const LEAST_SIZE_MM: Option<f64> = Some(0.01);
pub(super) const FIELD_WIDTH: f32 = 62.0;

/// A number with no unit after it, so that three fit in a row.
pub(super) fn length_cell(
    ui: &mut Ui,
    name: &str,
    mm: &mut f64,
    least_mm: Option<f64>,
    units: Units,
) -> Response {
    ui.spacing_mut().interact_size.x = FIELD_WIDTH;
    let range_mm = least_mm.unwrap_or(-FAR_MM)..=FAR_MM;
    widgets::scaled_field(ui, name, mm, range_mm, units.mm_per_unit(), "").on_hover_text(name)
}

pub(super) fn point_row(
    ui: &mut Ui,
    label: &str,
    names: [String; 3],
    point: &mut DVec3,
    least_mm: Option<f64>,
    units: Units,
) -> Response {
    ui.label(label).on_hover_text(names.join(", "));
    let [x, y, z] =
        [0, 1, 2].map(|axis| length_cell(ui, &names[axis], &mut point[axis], least_mm, units));
    ui.end_row();
    x | y | z
}

/// `name` starts the name of each field. A mesh has an editor of its own.
pub(super) fn edit_shape(
    ui: &mut Ui,
    name: &str,
    shape: &mut Shape,
    is_lathe: bool,
    units: Units,
) -> Option<Response> {
    let ((least, greatest), is_box) = (shape.bounds(), matches!(shape, Shape::Box { .. }));
    let cell = |ui: &mut Ui, label: &str, mm: &mut f64, least_mm| {
        ui.label(label);
        let (first, rest) = label.split_at(1);
        length_cell(ui, &format!("{name} {}{rest}", first.to_lowercase()), mm, least_mm, units)
    };
    let edit = |ui: &mut Ui| match *shape {
        Shape::Mesh(_) => None,
        Shape::Rod { mut diameter_mm, mut centre_z, .. } => {
            let (mut length_mm, mut from_x) = (greatest.x - least.x, least.x);
            let mut fields = cell(ui, "Diameter", &mut diameter_mm, LEAST_SIZE_MM)
                | cell(ui, "Length", &mut length_mm, LEAST_SIZE_MM);
            ui.end_row();
            fields |=
                cell(ui, "Left X", &mut from_x, None) | cell(ui, "Centre Z", &mut centre_z, None);
            Some((fields, Shape::Rod { diameter_mm, from_x, to_x: from_x + length_mm, centre_z }))
        }
        Shape::Box { .. } => {
            let (mut size, mut corner) = (greatest - least, least.with_z(greatest.z));
            if name == Slot::Stock.name() {
                ui.label("");
                for axis in Axis::LINEAR {
                    let letter = egui::RichText::new(format!("{:>5}", axis.to_string()))
                        .monospace()
                        .size(11.0);
                    ui.label(letter.color(palette(ui).axis(axis)));
                }
                ui.end_row();
            }
            let mut row = |label, parts: [&str; 3], point, least_mm| {
                point_row(
                    ui,
                    label,
                    parts.map(|part| format!("{name} {part}")),
                    point,
                    least_mm,
                    units,
                )
            };
            let fields = row("Size", ["size X", "size Y", "size Z"], &mut size, LEAST_SIZE_MM)
                | row("Top corner", ["left X", "front Y", "top Z"], &mut corner, None);
            let (from, to) = (corner - DVec3::Z * size.z, corner + size.with_z(0.0));
            Some((fields, Shape::Box { from, to }))
        }
        Shape::Bar { mut diameter_mm, mut bore_mm, .. } => {
            let (mut length_mm, mut to_z) = (greatest.z - least.z, greatest.z);
            let mut fields = cell(ui, "Diameter", &mut diameter_mm, LEAST_SIZE_MM)
                | cell(ui, "Length", &mut length_mm, LEAST_SIZE_MM);
            ui.end_row();
            fields |= cell(ui, "Face Z", &mut to_z, None);
            if is_lathe {
                fields |= cell(ui, "Bore", &mut bore_mm, Some(0.0));
            }
            Some((fields, Shape::Bar { diameter_mm, from_z: to_z - length_mm, to_z, bore_mm }))
        }
    };
    // A bar or a rod has a second label in each row, which must stand clear of the first field.
    let gap = if is_box { 4.0 } else { 8.0 };
    let grid =
        egui::Grid::new(name).spacing([gap, 3.0]).min_col_width(FIELD_WIDTH).min_row_height(0.0);
    let (fields, edited) = grid.show(ui, edit).inner?;
    if fields.changed() {
        *shape = edited;
    }
    Some(fields)
}
