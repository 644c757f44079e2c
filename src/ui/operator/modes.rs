//! The modal codes in force, with those that change what a familiar line does in amber.

use eframe::egui::{Label, RichText, Ui, vec2};

use crate::control::{Snapshot, State};
use crate::model::{Coords, MachineKind, Mode, Units};
use crate::ui::theme::palette;

struct Code {
    name: &'static str,
    meaning: &'static str,
    is_unusual: bool,
}

/// While a job waits for the operator, what matters is how a typed line would be read.
fn is_reading_the_job(machine: &Snapshot) -> bool {
    machine.job.is_some() && !matches!(machine.state, State::Waiting(_))
}

fn codes(machine: &Snapshot, display: Units) -> Vec<Code> {
    let is_lathe = machine.target.profile.kind == MachineKind::Lathe;
    let is_unusual = |mode| match mode {
        Mode::Absolute | Mode::PerMinute | Mode::LathePerMinute | Mode::LathePerRev => false,
        Mode::Diameter | Mode::CutterLeft | Mode::CutterRight | Mode::SurfaceSpeed => false,
        Mode::Millimetres => display == Units::Inches,
        Mode::Inches => display == Units::Millimetres,
        Mode::PlaneXy => is_lathe,
        Mode::PlaneZx | Mode::PerRev => !is_lathe,
        _ => true,
    };
    let modes = if is_reading_the_job(machine) { machine.job_modes } else { machine.mdi_modes };
    let code = |mode: Mode| Code {
        name: mode.code(),
        meaning: mode.meaning(),
        is_unusual: is_unusual(mode),
    };
    let modal = &machine.modal;
    let offsets = [
        (modal.tool_offset != Coords::ZERO, "G43", "A tool's offset is in force", false),
        (modal.offsets.shift != Coords::ZERO, "G92", "Every work zero is shifted", true),
    ];
    let offsets = offsets.into_iter().filter(|(is_on, ..)| *is_on);
    let offsets = offsets.map(|(_, name, meaning, is_unusual)| Code { name, meaning, is_unusual });
    modes.iter().map(code).chain(offsets).collect()
}

pub(super) fn show(ui: &mut Ui, machine: &Snapshot, display: Units) {
    let (palette, codes) = (palette(ui), codes(machine, display));
    let whose = if is_reading_the_job(machine) { "the running line" } else { "an MDI line" };
    ui.scope(|ui| {
        ui.spacing_mut().interact_size.y = 14.0;
        ui.spacing_mut().item_spacing = vec2(8.0, 2.0);
        ui.horizontal_wrapped(|ui| {
            for Code { name, meaning, is_unusual } in codes {
                let text = RichText::new(name).monospace().size(11.5);
                let text = match is_unusual {
                    true => text.color(palette.text_on_colour).background_color(palette.warning),
                    false => text.color(palette.text_weak),
                };
                ui.add(Label::new(text).extend()).on_hover_text(format!("{meaning}, in {whose}"));
            }
        });
    });
}
