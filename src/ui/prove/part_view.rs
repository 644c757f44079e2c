//! What the Prove page lays over its view: the keys for the stock's colours, and the selected line.

use eframe::egui::{self, Rect, RichText, Ui, vec2};

use crate::proof::{Proof, Tint};
use crate::ui::theme::palette;
use crate::ui::viewport::{plate, view_key};
use crate::ui::{Page, Workspace};

/// The room that the triad and the scale take in the view's lower corners.
const CORNER_POINTS: f32 = 84.0;

pub(super) fn show_keys(ui: &mut Ui, view: Rect, workspace: &mut Workspace, proof: &Proof) {
    if proof.stock.is_none() {
        return;
    }
    let layout = egui::Layout::left_to_right(egui::Align::Min);
    let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(view.shrink(6.0)).layout(layout));
    ui.spacing_mut().item_spacing.x = 3.0;
    let (prover, has_design) = (&mut workspace.prover, proof.comparison.is_some());
    let tints = [
        (Tint::Plain, "Plain", "The stock in one colour"),
        (Tint::Tool, "By tool", "Each surface in the colour of the tool that cut it"),
        (Tint::Deviation, "Deviation", "Each surface by how far it is from the design"),
    ];
    for (tint, name, tooltip) in
        tints.into_iter().filter(|it| has_design || it.0 != Tint::Deviation)
    {
        if view_key(&mut ui, name, tooltip, prover.tint(proof) == tint) {
            prover.chosen_tint = Some(tint);
            ui.request_repaint();
        }
    }
    if has_design {
        ui.add_space(6.0);
        if view_key(&mut ui, "Ghost", "Show the design through the stock", !prover.hides_ghost) {
            prover.hides_ghost = !prover.hides_ghost;
            ui.request_repaint();
        }
    }
}

/// This page shows no source, so the line that a click has selected is quoted.
pub(super) fn show_selected_line(ui: &mut Ui, view: Rect, workspace: &mut Workspace) {
    let Some(line) = workspace.selected_line else { return };
    let cut = workspace.prover.clicked_cut.filter(|cut| cut.source == line);
    let room = view.shrink2(vec2(CORNER_POINTS, 6.0)).with_min_y(view.bottom() - 34.0);
    let layout = egui::Layout::left_to_right(egui::Align::Center);
    let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(room).layout(layout));
    ui.spacing_mut().item_spacing.x = 3.0;
    let colours = palette(&ui);
    plate(&ui).show(&mut ui, |ui| {
        if view_key(ui, "Edit the line", "Go to this line on the Edit page", false) {
            workspace.page = Page::Edit;
        }
        if let Some(cut) = cut.filter(|_| workspace.snapshot.job.is_none())
            && view_key(ui, "Go to the cut", "Move the slider to when this was cut", false)
        {
            workspace.prover.cursor_s = Some(cut.at_s);
        }
        ui.add_space(3.0);
        let tool = cut.map(|cut| format!("{}, ", cut.tool)).unwrap_or_default();
        let source = workspace.line_text(line).unwrap_or_default();
        let words = RichText::new(format!("{tool}{line}: {}", source.trim())).monospace();
        ui.add(egui::Label::new(words.color(colours.accent)).truncate());
    });
}
