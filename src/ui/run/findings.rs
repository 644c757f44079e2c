//! The proof's verdict and findings, where the operator sees them before pressing Start.

use eframe::egui::{self, RichText, Sense, Ui};

use crate::model::{Diagnostic, Severity, SourceLine};
use crate::ui::theme::palette;
use crate::ui::workspace::BottomTab;
use crate::ui::{Workspace, prove, widgets};

const LISTED_FINDINGS: usize = 200;

pub(super) fn worst_at(workspace: &Workspace, line: SourceLine) -> Option<Severity> {
    let listed = workspace.findings().take(LISTED_FINDINGS);
    listed
        .filter(|finding| finding.span.source_line() == line)
        .map(|finding| finding.severity)
        .max()
}

/// What a full proof lacks, until the job has been started.
pub(super) fn hint(workspace: &Workspace) -> Option<String> {
    let is_unstarted = workspace.snapshot.job.is_none() && workspace.blocks_begun() == 0;
    prove::what_to_give(workspace).filter(|_| is_unstarted)
}

/// A badge that leads to the list, with the hint under it.
pub(super) fn show_verdict(ui: &mut Ui, workspace: &mut Workspace, hint: Option<String>) {
    let badge = workspace.has_program().then(|| prove::show_badge(ui, workspace, &[])).flatten();
    let Some(mut verdict) = badge.map(|badge| badge.interact(Sense::CLICK)) else { return };
    if let Some(wanted) = hint {
        let wanted = RichText::new(wanted).small().color(palette(ui).warning);
        let wanted = wanted.background_color(palette(ui).well.gamma_multiply(0.85));
        verdict |= ui.add(egui::Label::new(wanted).wrap().sense(Sense::CLICK));
    }
    let help = "The job is proved whenever it changes. Click for the findings";
    if verdict.on_hover_text(help).clicked() {
        workspace.preferences.layout.bottom_tab = BottomTab::Findings;
        ui.request_repaint();
    }
}

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let findings: Vec<Diagnostic> = workspace.findings().take(LISTED_FINDINGS).cloned().collect();
    let is_current = workspace.has_program() && workspace.session.proving_fraction().is_none();
    let incomplete =
        prove::shown_proof(workspace).filter(|it| is_current && !it.unchecked.is_empty());
    let is_empty = findings.is_empty() && incomplete.is_none();
    match workspace.session.proving_fraction() {
        _ if !workspace.has_program() => widgets::empty_state(
            ui,
            "Nothing to prove",
            "Open a program, and it is proved at once.",
        ),
        Some(fraction) => drop(widgets::progress_bar(ui, fraction, "Proving the job")),
        None if is_empty => {
            widgets::empty_state(
                ui,
                "The job is proved",
                "On this machine, with these tools, it hits nothing.",
            );
        }
        None => {}
    }
    if is_empty {
        return;
    }
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        for finding in &findings {
            let line = finding.span.known_line();
            if widgets::diagnostic_row(
                ui,
                finding,
                line.is_some() && workspace.selected_line == line,
            )
            .clicked()
            {
                workspace.selected_line = line;
            }
        }
        if let Some(proof) = &incomplete {
            ui.spacing_mut().item_spacing.y = 3.0;
            prove::show_unchecked(ui, workspace, proof);
        }
    });
}
