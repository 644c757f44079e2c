//! Start: at once if the proof is clean, and otherwise only when the operator has seen why not.

use eframe::egui;

use crate::control::Refusal;
use crate::model::{Diagnostic, counted};
use crate::session::Consent;
use crate::ui::widgets::{self, button, dialog, dialog_buttons, dismiss_button, primary_button};
use crate::ui::{Action, Page, Workspace, prove};

/// A proof that ends within this time still counts as an answer to the press of Start.
const AT_ONCE_S: f64 = 0.7;
const LISTED_ERRORS: usize = 50;

pub(super) struct StartQuestion {
    asked_at_s: f64,
    /// What Start was pressed for. With anything else loaded or connected, the question lapses.
    subject: (u64, bool),
    has_shown_errors: bool,
}

fn subject(workspace: &Workspace) -> (u64, bool) {
    (workspace.document.revision(), workspace.snapshot.is_hardware())
}

impl StartQuestion {
    pub(super) fn new(workspace: &Workspace) -> StartQuestion {
        let asked_at_s = workspace.context.input(|input| input.time);
        StartQuestion { asked_at_s, subject: subject(workspace), has_shown_errors: false }
    }

    /// Says whether it stays open.
    pub(super) fn show(&mut self, context: &egui::Context, workspace: &mut Workspace) -> bool {
        if self.subject != subject(workspace)
            || workspace.allows(crate::control::Intent::Start).is_err()
        {
            return false;
        }
        workspace.prepare_to_run();
        let is_prompt = context.input(|input| input.time) - self.asked_at_s < AT_ONCE_S;
        let is_error = |finding: &&Diagnostic| finding.is_error();
        let errors: Vec<Diagnostic> = workspace.findings().filter(is_error).cloned().collect();
        let is_unproved = workspace.session.proof_verdict() == Err(Refusal::Unproved);
        let proving = is_unproved.then(|| workspace.session.proving_fraction().unwrap_or(0.0));
        if proving.is_some() {
            context.request_repaint_after_secs(0.1);
        }
        self.has_shown_errors |= !errors.is_empty();
        let starts = match proving {
            Some(_) if is_prompt => None,
            Some(fraction) => ask_while_proving(context, fraction),
            None if !errors.is_empty() => ask_about_errors(context, workspace, &errors),
            // A real machine must never set off some time after the operator has looked away.
            None if !self.has_shown_errors && (is_prompt || !workspace.snapshot.is_hardware()) => {
                Some(true)
            }
            None => ask_when_proved(context, workspace),
        };
        if starts == Some(true) {
            let is_overruled = is_unproved || !errors.is_empty();
            workspace.start(None, if is_overruled { Consent::Anyway } else { Consent::IfProved });
        }
        starts.is_none()
    }
}

fn ask_while_proving(context: &egui::Context, fraction: f32) -> Option<bool> {
    dialog(context, "Proving the job first", 440.0, |ui| {
        ui.label("It is being checked for collisions and limits, from where the machine stands.");
        widgets::progress_bar(ui, fraction, &format!("{:.0}%", fraction * 100.0));
        dialog_buttons(ui, |ui| {
            let cancels = dismiss_button(ui, "Cancel");
            let starts = button(ui, "Start without the proof", "", Ok(())).clicked();
            (cancels || starts).then_some(starts)
        })
    })
}

fn ask_when_proved(context: &egui::Context, workspace: &mut Workspace) -> Option<bool> {
    let incomplete = prove::shown_proof(workspace).filter(|proof| !proof.unchecked.is_empty());
    let width = if incomplete.is_some() { 640.0 } else { 440.0 };
    dialog(context, "The proof found no error", width, |ui| {
        prove::show_badge(ui, workspace, &[]);
        if let Some(proof) = &incomplete {
            ui.label("It is not a full proof: a crash could still pass unseen.");
            let list = egui::ScrollArea::vertical().max_height(200.0);
            let list =
                |ui: &mut egui::Ui| list.show(ui, |ui| prove::show_unchecked(ui, workspace, proof));
            // Giving something changes the job, so Start has to be pressed again.
            if widgets::well(ui).inner_margin(4).show(ui, list).inner.inner {
                return Some(false);
            }
        }
        ui.label("Stand clear of the machine, and start when you are ready.");
        dialog_buttons(ui, |ui| {
            let cancels = dismiss_button(ui, "Cancel");
            ui.add_space(ui.available_width() - 120.0);
            let starts = primary_button(ui, "Start now", "", Ok(())).clicked();
            (cancels || starts).then_some(starts)
        })
    })
}

fn ask_about_errors(
    context: &egui::Context,
    workspace: &mut Workspace,
    errors: &[Diagnostic],
) -> Option<bool> {
    dialog(context, "The proof found errors", 640.0, |ui| {
        ui.label(format!(
            "{} in {}. Running it may break the tool or spoil the work.",
            counted(errors.len(), "error"),
            workspace.document.name()
        ));
        widgets::well(ui).inner_margin(4).show(ui, |ui| {
            egui::ScrollArea::vertical().max_height(240.0).show(ui, |ui| {
                for error in errors.iter().take(LISTED_ERRORS) {
                    if widgets::diagnostic_row(
                        ui,
                        error,
                        workspace.selected_line == Some(error.span.source_line()),
                    )
                    .clicked()
                    {
                        workspace.selected_line = error.span.known_line();
                    }
                }
            });
        });
        dialog_buttons(ui, |ui| {
            let cancels = dismiss_button(ui, "Cancel");
            let looks =
                primary_button(ui, "Show the proof", "See each one on the stock", Ok(())).clicked();
            if looks {
                workspace.request(Action::Show(Page::Prove));
            }
            let starts = button(
                ui,
                "Start anyway",
                "The stock or tools that the proof assumed are not the real ones. What is past the machine's own limits is still refused",
                Ok(()),
            )
            .clicked();
            (cancels || looks || starts).then_some(starts)
        })
    })
}
