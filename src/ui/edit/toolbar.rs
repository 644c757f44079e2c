//! The buttons over the text that need no state of the page's.

use eframe::egui::{Align, Layout, Ui};

use super::can_edit;
use crate::edit::Document;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, button, needs};
use crate::ui::{Action, Workspace};

pub(super) fn show_file_buttons(ui: &mut Ui, workspace: &mut Workspace) {
    for (action, label) in [
        (Action::New, "New"),
        (Action::Open, "Open…"),
        (Action::Save, "Save"),
        (Action::SaveAs, "Save as…"),
    ] {
        if button(ui, label, &action.tooltip(workspace), action.availability(workspace)).clicked() {
            workspace.request(action);
        }
    }
}

pub(super) fn show_history(ui: &mut Ui, document: &mut Document) {
    let can_undo = can_edit(document).and(needs(document.can_undo(), "Nothing has been changed"));
    if button(ui, "Undo", "Ctrl+Z", can_undo).clicked() {
        document.undo().ok();
    }
    let can_redo = can_edit(document).and(needs(document.can_redo(), "Nothing has been undone"));
    if button(ui, "Redo", "Ctrl+Y", can_redo).clicked() {
        document.redo().ok();
    }
}

pub(super) fn show_badges(ui: &mut Ui, document: &Document) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        if let Err(why) = can_edit(document) {
            widgets::badge(ui, "LOCKED", palette(ui).warning).on_hover_text(why);
        }
        if document.is_modified() {
            widgets::badge(ui, "NOT SAVED", palette(ui).accent);
        }
    });
}
