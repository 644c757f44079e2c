//! The inspector for one stage of the loop. Changes reach the running machine at once.

use std::sync::Arc;

use eframe::egui::{self, Ui};

use crate::control::Command;
use crate::drive::Functions;
use crate::drive::functions::Gain;
use crate::model::profile::Drives;
use crate::model::profile::drive::{AxisDrive, EncoderPlace, Filter, FilterKind, Parameter, Stage};
use crate::model::{Axis, Profile, Severity};
use crate::ui::Workspace;
use crate::ui::widgets::{self, Availability, exact_field, needs};

#[derive(Default)]
pub(super) struct Gains {
    /// The profile as edited, and as the machine was last seen or told to have it.
    edited: Option<Profile>,
    in_force: Option<Arc<Profile>>,
    /// Before any change on this page.
    original: Option<Arc<Profile>>,
}

pub(super) fn stage_name(stage: Stage) -> &'static str {
    match stage {
        Stage::Setpoint => "Setpoint filter",
        Stage::Position => "Position loop",
        Stage::Speed => "Speed loop",
        Stage::Current => "Current loop",
        Stage::Motor => "Motor",
        Stage::Mechanics => "Mechanics",
        Stage::Guard => "Following-error limit",
    }
}

impl Gains {
    pub(super) fn follow(&mut self, workspace: &Workspace) {
        let profile = workspace.profile();
        if self.in_force.is_none()
            || (workspace.is_caught_up() && self.in_force.as_ref() != Some(profile))
        {
            self.original = Some(profile.clone());
            (self.edited, self.in_force) = (Some(Profile::clone(profile)), Some(profile.clone()));
        }
    }

    pub(super) fn commit(&mut self, workspace: &mut Workspace) {
        let Some(edited) = self.edited.as_ref().filter(|it| Some(*it) != self.in_force.as_deref())
        else {
            return;
        };
        if let Err(problem) = edited.validate() {
            self.edited = self.in_force.as_deref().cloned();
            return workspace.messages.say(Severity::Warning, format!("Not changed: {problem}"));
        }
        let tuned = Arc::new(edited.clone());
        self.in_force = Some(tuned.clone());
        workspace.send(Command::Retune(tuned));
    }

    pub(super) fn can_restore(&self) -> Availability {
        needs(self.original != self.in_force, "No gain has been changed")
    }

    pub(super) fn restore(&mut self) {
        self.edited = self.original.as_deref().cloned();
    }

    pub(super) fn drive_mut(&mut self, axis: Axis) -> Option<&mut AxisDrive> {
        Some(&mut self.edited.as_mut()?.axes.get_mut(&axis)?.drive)
    }

    /// Returns a gain that the user wants a parameter block for.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        axis: Axis,
        stage: Stage,
        functions: &Functions,
    ) -> Option<Parameter> {
        let drive = self.drive_mut(axis)?;
        let is_varied = |parameter| {
            functions.parameters.iter().any(|it| it.parameter == Gain { axis, parameter })
        };
        let mut to_vary = None;
        // The guard watches the position loop's error, and has no box of its own.
        for stage in [stage].into_iter().chain((stage == Stage::Position).then_some(Stage::Guard)) {
            widgets::section(ui, &format!("{axis} {}", stage_name(stage)));
            egui::Grid::new(stage_name(stage)).num_columns(3).show(ui, |ui| {
                for &parameter in Parameter::ALL.iter().filter(|it| it.facts().stage == stage) {
                    if parameter_row(ui, axis, parameter, drive, is_varied(parameter)) {
                        to_vary = Some(parameter);
                    }
                    ui.end_row();
                }
            });
        }
        match stage {
            Stage::Speed => {
                filter_editor(ui, "Speed filter", &mut drive.speed_filter);
                filter_editor(ui, "Current filter", &mut drive.current_filter);
            }
            Stage::Current => filter_editor(ui, "Voltage filter", &mut drive.voltage_filter),
            Stage::Mechanics => show_mechanics(ui, drive),
            _ => {}
        }
        to_vary
    }

    pub(super) fn show_without_cascade(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let drives = self.edited.as_mut().map(|profile| &mut profile.drives);
        if let (Some(Drives::Phase { gain_per_s, .. }), false) =
            (drives, workspace.snapshot.is_hardware())
        {
            widgets::section(ui, "Phase servo, all axes");
            ui.horizontal(|ui| {
                ui.monospace("gain_per_s").on_hover_text("The axis lags by its speed over this");
                exact_field(ui, "gain_per_s", gain_per_s, 1.0..=1e4, "/s");
            });
        }
        widgets::section(ui, "Corrections");
        ui.label(
            "This machine has no servo cascade. Blocks that read x_nom, v_nom or a_nom can shift \
             x_nom, to correct sag, squareness or screw error.",
        );
        super::trials::offer_servo_machine(ui, workspace);
    }
}

fn parameter_field(ui: &mut Ui, axis: Axis, parameter: Parameter, drive: &mut AxisDrive) {
    let facts = parameter.facts();
    let unit = facts.unit.replace("mm", axis.unit_symbol());
    ui.monospace(facts.name).on_hover_text(facts.description);
    exact_field(ui, facts.name, parameter.of_mut(drive), facts.range, &unit)
        .on_hover_text(facts.description);
}

/// Says whether Vary was clicked.
fn parameter_row(
    ui: &mut Ui,
    axis: Axis,
    parameter: Parameter,
    drive: &mut AxisDrive,
    is_varied: bool,
) -> bool {
    parameter_field(ui, axis, parameter, drive);
    if !parameter.is_gain() {
        return false;
    }
    let button =
        widgets::toggle(ui, "Vary", "Have a parameter block set this gain", is_varied, Ok(()));
    button.accessible_name(format!("Vary {}", parameter.facts().name)).clicked()
}

fn filter_editor(ui: &mut Ui, name: &str, filter: &mut Option<Filter>) {
    widgets::section(ui, name);
    let mut kind = filter.map(|filter| filter.kind);
    let kinds = [
        (None, "Off"),
        (Some(FilterKind::LowPass), "Low-pass"),
        (Some(FilterKind::Notch), "Notch"),
    ];
    if widgets::segmented(ui, &mut kind, &kinds) {
        // A new filter starts high enough to leave a running loop stable.
        let start = filter.unwrap_or(Filter {
            kind: FilterKind::LowPass,
            frequency_hz: 3000.0,
            damping: 0.7,
        });
        *filter = kind.map(|kind| Filter { kind, ..start });
    }
    if let Some(filter) = filter {
        ui.horizontal(|ui| {
            exact_field(
                ui,
                &format!("{name} frequency"),
                &mut filter.frequency_hz,
                Filter::FREQUENCY_HZ,
                "Hz",
            );
            ui.label("damping");
            exact_field(ui, &format!("{name} damping"), &mut filter.damping, Filter::DAMPING, "");
        });
    }
}

fn show_mechanics(ui: &mut Ui, drive: &mut AxisDrive) {
    widgets::section(ui, "Encoder");
    let places = [(EncoderPlace::Table, "On the table"), (EncoderPlace::Motor, "On the motor")];
    widgets::segmented(ui, &mut drive.encoder_on, &places);
    let flaws = [
        drive.sag.map(|it| {
            format!(
                "It sags by {} mm at {} 0, and is true at ±{}.",
                it.depth_mm, it.along, it.half_span_mm
            )
        }),
        drive
            .coupling
            .map(|it| format!("{}'s acceleration pushes on it with {} kg.", it.from, it.mass_kg)),
        drive.soft_spot.map(|it| {
            format!(
                "Its resonance falls to {} Hz within {} mm of X {}, Y {}.",
                it.resonance_hz, it.radius_mm, it.x_mm, it.y_mm
            )
        }),
    ];
    for flaw in flaws.into_iter().flatten() {
        widgets::notice(ui, Severity::Note, &flaw);
    }
}

/// The gains that tuning is about, beside a test's result.
pub(super) fn show_main_gains(ui: &mut Ui, axis: Axis, drive: &mut AxisDrive) {
    use Parameter::*;
    widgets::section(ui, &format!("{axis} gains"));
    egui::Grid::new("main gains").num_columns(2).show(ui, |ui| {
        for parameter in [Kv, Kp, Ki, Kd, Mp] {
            parameter_field(ui, axis, parameter, drive);
            ui.end_row();
        }
    });
}
