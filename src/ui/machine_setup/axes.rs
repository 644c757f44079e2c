//! Which axes a machine has, and their limits.

use eframe::egui::{self, Ui};
use glam::DVec3;

use super::draft::Draft;
use super::fields::{self, Fields};
use crate::model::Axis;
use crate::ui::widgets::{self, needs};

const TITLES: [&str; 7] =
    ["", "", "Travel from\nmm", "Travel to\nmm", "Speed\nmm/s", "Accel\nmm/s²", "Jerk\nmm/s³"];

pub(super) fn show(ui: &mut Ui, Draft { profile, fields, .. }: &mut Draft) {
    widgets::section(ui, "Axes");
    fields::grid(ui, "axes", |ui| {
        fields::titles(ui, &TITLES);
        for axis in Axis::ALL {
            let mut is_fitted = profile.has_axis(axis);
            let can_change =
                needs(!is_fitted || profile.axes.len() > 1, "A machine needs at least one axis");
            let fitted =
                ui.add_enabled(can_change.is_ok(), egui::Checkbox::without_text(&mut is_fitted));
            if widgets::explain(fitted.accessible_name(format!("Has {axis}")), "", can_change)
                .changed()
            {
                if is_fitted { profile.fit_axis(axis) } else { profile.remove_axis(axis) }
            }
            fields::axis_label(ui, axis);
            if let Some(limits) = profile.axes.get_mut(&axis) {
                fields.edit(ui, &format!("{axis} travel from"), &mut limits.min);
                fields.edit(ui, &format!("{axis} travel to"), &mut limits.max);
                fields.edit(ui, &format!("{axis} speed"), &mut limits.max_speed);
                fields.edit(ui, &format!("{axis} acceleration"), &mut limits.max_accel);
                fields.edit(ui, &format!("{axis} jerk"), &mut limits.max_jerk);
            }
            ui.end_row();
        }
    });
    if profile.axis_names().any(Axis::is_rotary) {
        ui.weak("A, B and C are in degrees. With no travel, one turns without end.");
        fields::grid(ui, "centre lines", |ui| {
            for (&axis, limits) in profile.axes.iter_mut().filter(|(axis, _)| axis.is_rotary()) {
                edit_centre_line(ui, fields, axis, &mut limits.through);
            }
        });
    }
}

/// A row with the two coordinates that say where a rotary axis lies.
fn edit_centre_line(ui: &mut Ui, fields: &mut Fields, axis: Axis, through: &mut Option<DVec3>) {
    let mut is_known = through.is_some();
    ui.checkbox(&mut is_known, format!("The centre line of {axis} is known"))
        .on_hover_text("In machine coordinates. Otherwise the proof takes it through work zero");
    *through = is_known.then(|| through.unwrap_or_default());
    if let Some(point) = through {
        for across in Axis::LINEAR.into_iter().filter(|it| it.index() != axis.index() % 3) {
            fields::axis_label(ui, across);
            fields.edit(ui, &format!("{axis} through {across}"), &mut point[across.index()]);
        }
    }
    ui.end_row();
}
