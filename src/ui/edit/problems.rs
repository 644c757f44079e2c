//! The list under the toolpath: the reading's mistakes and the proof's findings.

use eframe::egui::{self, Ui};

use crate::model::{Diagnostic, Severity, SourceLine, Span};
use crate::ui::{Workspace, widgets};

const MAX_PROBLEMS: usize = 200;

/// As of the last finished reading, so that marks do not flicker with each key.
#[derive(Default)]
pub(super) struct Problems(Vec<Diagnostic>);

impl Problems {
    pub(super) fn gather(&mut self, workspace: &Workspace) {
        let Some(reading) = &workspace.preview.reading else { return };
        // A note on the whole program, such as its dialect, is no problem. Prove lists those.
        let notes =
            reading.notes.iter().filter(|it| it.span.line > 0 || it.severity > Severity::Note);
        let all = reading.problem.iter().chain(workspace.findings()).chain(notes);
        self.0.clear();
        // An empty text has yet to be written, which is no mistake.
        for problem in all.filter(|_| workspace.has_program()).take(MAX_PROBLEMS) {
            if !self.0.iter().any(|it| it.span == problem.span && it.message == problem.message) {
                self.0.push(problem.clone());
            }
        }
        self.0.sort_by_key(|problem| (std::cmp::Reverse(problem.severity), problem.span));
    }

    /// The gravest first.
    pub(super) fn all(&self) -> &[Diagnostic] {
        &self.0
    }

    /// Gives the place of the one that was clicked.
    pub(super) fn show(
        &self,
        ui: &mut Ui,
        workspace: &Workspace,
        cursor: SourceLine,
    ) -> Option<Span> {
        widgets::section(ui, "Problems");
        if self.0.is_empty() {
            ui.weak(match workspace.preview.reading {
                _ if !workspace.has_program() && workspace.document.path().is_some() => {
                    "Type a program."
                }
                _ if !workspace.has_program() => {
                    "Type a program, or open one. Save it as .tapros for TAPROS."
                }
                Some(_) => "None found.",
                None => "Reading the program…",
            });
        }
        let mut clicked = None;
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for problem in &self.0 {
                let is_at_cursor = problem.span.source_line() == cursor;
                if widgets::diagnostic_row(ui, problem, is_at_cursor).clicked() {
                    clicked = Some(problem.span);
                }
            }
        });
        clicked.filter(|span| span.line > 0 && workspace.has_text(span.file))
    }
}
