//! The parts of a profile that belong to no axis and no board.

use eframe::egui::Ui;

use super::draft::Draft;
use super::fields;
use crate::model::Axis;
use crate::model::profile::{Drives, VibrationMethod};
use crate::ui::widgets;

const FIRST_PHASE_DRIVES: Drives = Drives::Phase { gain_per_s: 125.0, hold_error_units: None };

pub(super) fn show_identity(ui: &mut Ui, Draft { profile, .. }: &mut Draft) {
    widgets::section(ui, "Machine");
    ui.horizontal(|ui| {
        ui.spacing_mut().text_edit_width = 130.0;
        widgets::text_field(ui, "Machine name", &mut profile.name, "Name");
        super::tooling::show_kind(ui, profile);
        ui.spacing_mut().text_edit_width = ui.available_width();
        widgets::text_field(ui, "Description", &mut profile.description, "Description");
    });
}

pub(super) fn show_behaviour(ui: &mut Ui, Draft { profile, fields, .. }: &mut Draft) {
    widgets::section(ui, "Spindle and motion");
    fields::grid(ui, "behaviour", |ui| {
        fields.labelled(ui, "Top spindle speed", &mut profile.spindle.max_rpm, "rpm");
        fields.labelled(ui, "Spin-up wait", &mut profile.spindle.spin_up_s, "s");
        ui.end_row();
        fields.labelled(ui, "Spindle power", &mut profile.spindle.power_kw, "kW");
        fields.labelled(ui, "Spindle torque", &mut profile.spindle.torque_nm, "N·m");
        ui.end_row();
        fields.labelled(ui, "Blend tolerance", &mut profile.blend_tolerance_mm, "mm");
        fields.labelled(ui, "Tool change takes", &mut profile.tool_change_s, "s");
        ui.end_row();
        fields.labelled(ui, "Reference frequency", &mut profile.reference.frequency_hz, "Hz");
        fields.labelled(ui, "Counts in a cycle", &mut profile.reference.counts, "");
        ui.end_row();
        fields.labelled(ui, "Retract by", &mut profile.escape.distance_mm, "mm");
        ui.label("Retract along");
        let axes = [(Axis::X, "X"), (Axis::Y, "Y"), (Axis::Z, "Z")];
        widgets::segmented(ui, &mut profile.escape.axis, &axes);
        ui.end_row();
        if let Drives::Phase { gain_per_s, hold_error_units } = &mut profile.drives {
            fields.labelled(ui, "Servo gain", gain_per_s, "1/s");
            fields.labelled(ui, "Hold above an error of", hold_error_units, "counts");
            ui.end_row();
        }
    });
    fields::grid(ui, "methods", |ui| {
        ui.label("Vibration is added to");
        use VibrationMethod::*;
        widgets::segmented(
            ui,
            &mut profile.vibration,
            &[(Path, "The path"), (Tangent, "The tangent"), (Drive, "Each drive")],
        );
        ui.end_row();
        ui.label("Simulated drives");
        let phase = if matches!(profile.drives, Drives::Phase { .. }) {
            profile.drives
        } else {
            FIRST_PHASE_DRIVES
        };
        let choices =
            [(Drives::Pulse, "Steppers"), (Drives::Cascade, "Servos"), (phase, "Phase servos")];
        widgets::segmented(ui, &mut profile.drives, &choices);
        ui.end_row();
    });
}
