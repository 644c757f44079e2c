//! Rows of a form or a dialog, whose fields line up after their labels.

use eframe::egui::{self, Ui};

use crate::ui::widgets::number_field;

const LABEL_WIDTH: f32 = 118.0;

pub(super) fn row<R>(
    ui: &mut Ui,
    head: impl FnOnce(&mut Ui),
    rest: impl FnOnce(&mut Ui) -> R,
) -> R {
    let row = |ui: &mut Ui| {
        let size = egui::vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.set_min_width(LABEL_WIDTH);
            head(ui);
        });
        rest(ui)
    };
    ui.horizontal(row).inner
}

pub(super) fn labelled<R>(ui: &mut Ui, label: &str, rest: impl FnOnce(&mut Ui) -> R) -> R {
    row(ui, |ui| drop(ui.label(label)), rest)
}

pub(super) fn whole_field(ui: &mut Ui, name: &str, count: &mut f64, most: f64) {
    if number_field(ui, name, count, 1.0..=most, "").changed() {
        *count = count.round();
    }
}
