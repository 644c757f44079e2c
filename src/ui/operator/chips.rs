//! What says that the job is placed or levelled, and the ways out of a caution about its map.

use eframe::egui::{Sense, Ui};

use crate::lang::Transforms;
use crate::session::Caution;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, button};
use crate::ui::{Action, Workspace};

/// Takes no room while there is nothing to say.
pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let (Transforms { placing, level }, palette) = (&workspace.job().transforms, palette(ui));
    let mut chips = Vec::new();
    if !placing.is_none() {
        let name = match (placing.mirror, placing.repeat.copies()) {
            (None, 1) => "PLACED".into(),
            (Some(_), 1) => "MIRRORED".into(),
            (None, copies) => format!("PLACED ×{copies}"),
            (Some(_), copies) => format!("MIRRORED ×{copies}"),
        };
        chips.push((name, palette.accent, format!("The job is {placing}"), Action::Place));
    }
    if let Some(level) = level {
        let (name, colour, detail) = match workspace.session.map_doubt() {
            Some(doubt) => ("CHECK MAP", palette.warning, doubt.to_string()),
            None => ("LEVELLED", palette.accent, format!("The job follows a map of {}", level.map)),
        };
        chips.push((name.into(), colour, detail, Action::Level));
    }
    if chips.is_empty() {
        return;
    }
    ui.scope(|ui| {
        ui.spacing_mut().interact_size.y = 0.0;
        ui.horizontal_wrapped(|ui| {
            for (name, colour, detail, action) in chips {
                let chip = widgets::badge(ui, &name, colour).interact(Sense::CLICK);
                if chip.on_hover_text(detail).clicked() {
                    workspace.request(action);
                }
            }
        });
    });
}

/// For a banner. None of them moves the machine.
pub(crate) fn show_caution_buttons(ui: &mut Ui, workspace: &mut Workspace, caution: &Caution) {
    match caution {
        Caution::MapInDoubt(_) => {
            Action::Level.button(ui, workspace);
            show_trust_button(ui, workspace);
        }
        Caution::MapUnfinished(..) => Action::Level.button(ui, workspace),
        Caution::EarlierBlank { .. } => {
            if button(ui, "Another blank", "Run this job as it is", Ok(())).clicked() {
                workspace.session.forget_earlier_blank();
            }
            if button(ui, "Same blank", "Give this job the same map and skew", Ok(())).clicked() {
                workspace.session.take_over_blank();
                ui.request_repaint();
            }
        }
        _ => {}
    }
}

pub(super) fn show_trust_button(ui: &mut Ui, workspace: &mut Workspace) {
    let tooltip = "The work zero is at the same place on the same blank as when the map was probed";
    if button(ui, "The map still fits", tooltip, Ok(())).clicked() {
        workspace.session.trust_map();
        ui.request_repaint();
    }
}
