//! The Renumber dialog.

use eframe::egui::Ui;

use super::rows::labelled;
use super::sheets::is_tapros;
use super::{Syntax, can_edit};
use crate::lang::renumber::{Blocks, Numbering, renumber};
use crate::model::{Diagnostic, FileId, Severity, SourceLine, counted};
use crate::ui::Workspace;
use crate::ui::task::Task;
use crate::ui::widgets::{
    self, dialog, dialog_buttons, dismiss_button, needs, number_field, primary_button,
};

/// The revision that was renumbered, and the lines that change.
type Outcome = (u64, Result<Vec<(u32, String)>, Diagnostic>);

#[derive(Default)]
pub(super) struct Renumbering {
    is_open: bool,
    numbering: Numbering,
    task: Option<Task<Outcome>>,
    refusal: Option<Diagnostic>,
}

impl Renumbering {
    pub(super) fn open(&mut self) {
        (self.is_open, self.refusal) = (true, None);
    }

    pub(super) fn show(&mut self, ui: &Ui, workspace: &mut Workspace, file: FileId) {
        match Task::finished(&mut self.task) {
            Some((revision, Ok(lines))) if revision == workspace.text(file).revision() => {
                let words = match workspace.text_mut(file).replace_lines(&lines) {
                    Ok(()) => format!(
                        "Renumbered: {} changed, and the path is the same",
                        counted(lines.len(), "line")
                    ),
                    Err(locked) => locked.to_string(),
                };
                workspace.messages.say(Severity::Note, words);
                self.is_open = false;
            }
            Some((_, Err(refusal))) => {
                let own = refusal.span.known_line().filter(|at| at.file == FileId::MAIN);
                workspace.selected_line =
                    own.map(|at| SourceLine { file, ..at }).or(workspace.selected_line);
                self.refusal = Some(refusal);
            }
            _ => {}
        }
        if self.is_open {
            dialog(ui, "Renumber", 460.0, |ui| self.show_contents(ui, workspace, file));
        }
    }

    fn show_contents(&mut self, ui: &mut Ui, workspace: &Workspace, file: FileId) {
        let document = workspace.text(file);
        if is_tapros(document) {
            ui.label("Points, lines, circles, paths, patterns, datums and macros are each numbered from 1, in the order in which they first appear. Comments stay as they are.");
        } else {
            let Numbering { start, step, blocks } = &mut self.numbering;
            let choices = [
                (Blocks::All, "All"),
                (Blocks::Numbered, "Numbered now"),
                (Blocks::Targets, "Jumped to"),
            ];
            labelled(ui, "Blocks", |ui| widgets::segmented(ui, blocks, &choices));
            for (label, whole, least) in [("First number", start, 0.0), ("Step", step, 1.0)] {
                let mut value = f64::from(*whole);
                labelled(ui, label, |ui| number_field(ui, label, &mut value, least..=99_999.0, ""));
                *whole = value as u32;
            }
            ui.weak("GOTO, M97, M98, M99 and the P and Q of G70 to G73 follow their blocks.");
        }
        if let Some(refusal) = &self.refusal {
            widgets::notice(ui, Severity::Warning, &format!("Not renumbered. {refusal}"));
        }
        dialog_buttons(ui, |ui| {
            let is_free = needs(self.task.is_none(), "It is being checked").and(can_edit(document));
            if primary_button(ui, "Renumber", "Undo takes it back", is_free).clicked() {
                let (mut job, document, numbering) =
                    (workspace.job().clone(), document.without_history(), self.numbering);
                // A subprogram's file is in the dialect of the program that calls it.
                job.dialect =
                    job.dialect.or((file != FileId::MAIN).then(|| Syntax::of(workspace).dialect));
                self.refusal = None;
                self.task = Some(Task::spawn(ui, move |progress| {
                    (
                        document.revision(),
                        renumber(&job, &document, numbering, &|| !progress.is_cancelled()),
                    )
                }));
            }
            if dismiss_button(ui, "Cancel") {
                (self.is_open, self.task) = (false, None);
            }
        });
    }
}
