//! What is done to each axis's motion on its way to the motor: shaping, backlash and pitch.

use eframe::egui::Ui;

use super::draft::Draft;
use super::fields::{self, Fields, Typed};
use crate::model::profile::shaper::{Shaper, ShaperKind};
use crate::model::profile::{Board, Drives};
use crate::model::{Axis, AxisProfile};
use crate::ui::widgets;

const TITLES: [&str; 5] = ["", "Input shaping", "Frequency\nHz", "Damping", "Backlash\nmm"];
/// Between the points that are added to a pitch table.
const PITCH_SPACING: f64 = 50.0;

/// A shaper has no unusable values, so they are refused as they are typed.
struct Frequency(f64);
struct Damping(f64);

impl Typed for Frequency {
    fn written(&self) -> String {
        self.0.written()
    }

    fn read(text: &str) -> Result<Frequency, String> {
        fields::read_within(text, Shaper::FREQUENCY_HZ).map(Frequency)
    }
}

impl Typed for Damping {
    fn written(&self) -> String {
        self.0.written()
    }

    fn read(text: &str) -> Result<Damping, String> {
        fields::read_within(text, Shaper::DAMPING).map(Damping)
    }
}

pub(super) fn show(ui: &mut Ui, Draft { profile, fields, .. }: &mut Draft) {
    // A value that the machine refuses must stay in reach.
    let is_grbl = matches!(profile.board, Some(Board::Grbl(_)));
    let compensates = (profile.drives == Drives::Pulse && !is_grbl)
        || profile.axes.values().any(AxisProfile::is_compensated);
    if is_grbl && !compensates && profile.axes.values().all(|limits| limits.shaper.is_none()) {
        return;
    }
    widgets::section(ui, if compensates { "Shaping and compensation" } else { "Shaping" });
    fields::grid(ui, "compensation", |ui| {
        fields::titles(ui, &TITLES[..if compensates { 5 } else { 4 }]);
        for (&axis, limits) in &mut profile.axes {
            fields::axis_label(ui, axis);
            show_shaper(ui, fields, axis, limits);
            if compensates {
                fields.edit(ui, &format!("{axis} backlash"), &mut limits.backlash);
                show_pitch_button(ui, axis, limits);
            }
            ui.end_row();
        }
    });
    if profile.axes.values().any(|limits| !limits.pitch_errors.is_empty()) {
        fields::grid(ui, "pitch errors", |ui| {
            fields::titles(ui, &["", "Sent to\nmm", "Stands beyond\nit by, mm"]);
            for (&axis, limits) in &mut profile.axes {
                show_pitch_errors(ui, fields, axis, &mut limits.pitch_errors);
            }
        });
        ui.weak(
            "Measure at rising machine positions, after homing, and always from the same side.",
        );
    }
}

fn show_shaper(ui: &mut Ui, fields: &mut Fields, axis: Axis, limits: &mut AxisProfile) {
    let mut kind = limits.shaper.map(|shaper| shaper.kind);
    let kinds = ShaperKind::ALL.map(|kind| (Some(kind), kind.title()));
    if widgets::segmented(ui, &mut kind, &[&[(None, "Off")], &kinds[..]].concat()) {
        let (frequency_hz, damping) =
            limits.shaper.map_or((40.0, Shaper::USUAL_DAMPING), |it| (it.frequency_hz, it.damping));
        limits.shaper = kind.map(|kind| Shaper { kind, frequency_hz, damping });
    }
    let Some(shaper) = &mut limits.shaper else {
        ui.label("");
        ui.label("");
        return;
    };
    let (mut frequency, mut damping) = (Frequency(shaper.frequency_hz), Damping(shaper.damping));
    fields.edit(ui, &format!("{axis} shaper frequency"), &mut frequency);
    fields.edit(ui, &format!("{axis} shaper damping"), &mut damping);
    (shaper.frequency_hz, shaper.damping) = (frequency.0, damping.0);
}

fn show_pitch_button(ui: &mut Ui, axis: Axis, limits: &mut AxisProfile) {
    let tooltip = "A place where the screw's error has been measured";
    let button = widgets::button(ui, "Add pitch error", tooltip, Ok(()));
    if button.accessible_name(format!("Add a pitch error to {axis}")).clicked() {
        let next = limits.pitch_errors.last().map(|&(at, error)| (at + PITCH_SPACING, error));
        limits.pitch_errors.push(next.unwrap_or((limits.min.unwrap_or(0.0), 0.0)));
    }
}

fn show_pitch_errors(ui: &mut Ui, fields: &mut Fields, axis: Axis, points: &mut Vec<(f64, f64)>) {
    let mut removed = None;
    for (index, (at, error)) in points.iter_mut().enumerate() {
        let name = format!("{axis} pitch {}", index + 1);
        fields::axis_label(ui, axis);
        fields.edit(ui, &format!("{name} position"), at);
        fields.edit(ui, &format!("{name} error"), error);
        if ui.button("Remove").accessible_name(format!("Remove {name}")).clicked() {
            removed = Some(index);
        }
        ui.end_row();
    }
    if let Some(index) = removed {
        points.remove(index);
        fields.forget_typing();
    }
}
