//! What the dialogs that place and level a job share: a picture, with fields beside it.

use eframe::egui::{Align, Layout, Ui, UiBuilder, vec2};

pub(super) const WIDTH: f32 = 860.0;
/// No field takes a greater length.
pub(super) const FARTHEST_MM: f64 = 10_000.0;
const FIELDS_WIDTH: f32 = 300.0;
const HEIGHT: f32 = 420.0;
const GAP: f32 = 8.0;

/// The room for the picture, and that for the fields.
pub(super) fn columns(ui: &mut Ui) -> [Ui; 2] {
    let (_, both) = ui.allocate_space(vec2(ui.available_width(), HEIGHT));
    let (picture, fields) = both.split_left_right_at_x(both.right() - FIELDS_WIDTH);
    [picture.with_max_x(picture.right() - GAP), fields].map(|room| {
        ui.new_child(UiBuilder::new().max_rect(room).layout(Layout::top_down(Align::Min)))
    })
}
