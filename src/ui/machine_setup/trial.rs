//! Moving each axis a little, to see that it goes the right way and the right distance.

use eframe::egui::{self, RichText, Ui};

use super::draft::Draft;
use super::fields::{self, Fields};
use crate::control::{Command, Intent};
use crate::model::profile::Board;
use crate::model::{Axis, MachineKind, Units};
use crate::ui::theme::{RUN_CONTROL_HEIGHT, palette};
use crate::ui::widgets::{self, Availability, Key, needs};
use crate::ui::{Workspace, format};

/// Slow enough to stop by hand an axis that is wired the wrong way.
const TRIAL_MM_PER_MIN: f64 = 300.0;

pub(super) struct Trial {
    distance: f64,
    last: Option<Tried>,
    measured: Option<f64>,
    fields: Fields,
}

#[derive(Clone, Copy)]
struct Tried {
    axis: Axis,
    distance: f64,
    /// The length of a step that was in force.
    unit: f64,
}

impl Default for Trial {
    fn default() -> Trial {
        Trial { distance: 1.0, last: None, measured: None, fields: Fields::default() }
    }
}

fn positive_direction(kind: MachineKind, axis: Axis) -> &'static str {
    match (kind, axis) {
        (MachineKind::Lathe, Axis::X) => "away from the centre line",
        (MachineKind::Lathe, Axis::Z) => "away from the chuck",
        (_, Axis::X) => "to the right",
        (_, Axis::Y) => "away from you",
        (_, Axis::Z) => "up",
        (_, Axis::A) => "anticlockwise round the work, seen from +X",
        (_, Axis::B) => "anticlockwise round the work, seen from +Y",
        (_, Axis::C) => "anticlockwise round the work, seen from +Z",
    }
}

impl Trial {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, draft: &mut Draft) {
        widgets::section(ui, "Try each axis");
        let in_force = workspace.profile().clone();
        let is_grbl =
            workspace.snapshot.is_hardware() && matches!(in_force.board, Some(Board::Grbl(_)));
        let is_this =
            if is_grbl { in_force.name == draft.profile.name } else { *in_force == draft.profile };
        let available = needs(
            is_this,
            "The machine in use is not this profile. Connect, or simulate it, first",
        )
        .and(workspace.allows(Intent::Jog));
        widgets::segmented(
            ui,
            &mut self.distance,
            &[(0.1, "0.1 mm"), (1.0, "1 mm"), (10.0, "10 mm"), (50.0, "50 mm")],
        );
        fields::grid(ui, "trial", |ui| {
            for axis in in_force.axis_names() {
                fields::axis_label(ui, axis);
                for sign in [-1.0, 1.0] {
                    if show_key(ui, in_force.kind, axis, sign, available) {
                        let distance = sign * self.distance;
                        workspace.send(Command::JogBy {
                            distance: axis.along(distance),
                            mm_per_min: TRIAL_MM_PER_MIN,
                        });
                        let tried =
                            Tried { axis, distance: self.distance, unit: in_force.unit(axis) };
                        (self.last, self.measured) = (Some(tried), None);
                    }
                }
                let position =
                    format::coordinate(axis, workspace.snapshot.position[axis], Units::Millimetres);
                ui.label(RichText::new(format!("{position:>9}")).monospace().size(15.0));
                ui.end_row();
            }
        });
        let (word, colour) = match workspace.snapshot.probe_touching {
            true => ("PROBE TOUCHING", palette(ui).warning),
            false => ("PROBE CLEAR", palette(ui).text_weak),
        };
        widgets::badge(ui, word, colour)
            .on_hover_text("Touch the probe to its plate, and this must change");
        if let Some(tried) = self.last.filter(|tried| draft.profile.has_axis(tried.axis)) {
            show_direction(ui, draft, tried.axis);
            self.show_distance(ui, draft, tried);
        }
    }

    fn show_distance(
        &mut self,
        ui: &mut Ui,
        draft: &mut Draft,
        Tried { axis, distance, unit }: Tried,
    ) {
        ui.with_layout(egui::Layout::left_to_right(egui::Align::Min), |ui| {
            ui.label("It moved");
            self.fields.edit(ui, "Measured distance", &mut self.measured);
            let ratio = self
                .measured
                .map(|measured| measured.abs() / distance)
                .filter(|ratio| (0.01..100.0).contains(ratio));
            let available = needs(ratio.is_some(), "Type how far the axis really moved");
            if widgets::button(ui, "Correct", "Work out this axis's true steps per mm", available)
                .clicked()
                && let Some(ratio) = ratio
            {
                // Motors that share their axes share one kind of belt and pulley.
                let coupled = draft.profile.kinematics.coupled;
                for &motor in
                    if coupled.contains(&axis) { coupled } else { std::slice::from_ref(&axis) }
                {
                    draft.profile.set_unit(motor, unit * ratio);
                }
                self.last = None;
            }
        });
    }
}

fn show_direction(ui: &mut Ui, draft: &mut Draft, axis: Axis) {
    let way = positive_direction(draft.profile.kind, axis);
    ui.label(format!("{axis}+ must move the tool {way}."));
    match &mut draft.profile.board {
        Some(Board::Klipper(_)) if draft.profile.kinematics.coupled.contains(&axis) => {
            ui.weak(
                "If it moved along the other axis, put ! before one motor's direction pin. If X \
                     and Y are both backwards, invert both pins. If only one is, swap the motors.",
            );
        }
        Some(Board::Klipper(board)) => {
            let tooltip = "Invert the direction pin of each of its motors; then reconnect";
            if let Some(pins) = board.axes.get_mut(&axis).filter(|pins| pins.dir.is_some())
                && widgets::button(ui, "It went the wrong way", tooltip, Ok(())).clicked()
            {
                // Reversing one side of a gantry would twist it.
                let second = pins.second.as_mut().and_then(|second| second.dir.as_mut());
                for pin in pins.dir.iter_mut().chain(second) {
                    pin.inverted = !pin.inverted;
                }
            }
        }
        Some(Board::Grbl(_)) => {
            ui.weak(format!("If not, change {axis}'s tick under $3 in Board settings."));
        }
        None => {}
    }
}

fn show_key(
    ui: &mut Ui,
    kind: MachineKind,
    axis: Axis,
    sign: f64,
    available: Availability,
) -> bool {
    let (legend, tooltip) = match positive_direction(kind, axis) {
        way if sign > 0.0 => ("+", format!("Moves the tool {way}")),
        way => ("−", format!("The opposite of {way}")),
    };
    let name = format!("Try {axis}{legend}");
    let key = Key::new(&name, &tooltip).legend(legend).size(52.0, RUN_CONTROL_HEIGHT);
    ui.add(key.available(available)).clicked()
}
