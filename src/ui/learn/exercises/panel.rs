//! The exercise under way, beside the Drives page: its task, its marks and the result sheet.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{self, Panel, RichText, Ui};

use crate::control::{Command, Intent};
use crate::drive::Functions;
use crate::lab::{Answer, Exercise, Mark, RESULT_SHEET, result_sheet};
use crate::model::{Diagnostic, Profile, Severity};
use crate::store::{Output, write_atomic};
use crate::ui::task::{Computed, Task};
use crate::ui::theme::palette;
use crate::ui::widgets::{self, FileDialog, FileKind, needs};
use crate::ui::{Page, Workspace, format};

const WIDTH: f32 = 216.0;
const SHEETS: &[FileKind] = &[("Web page", &["html"])];

type Attempt = (Arc<Exercise>, Answer);

#[derive(Default)]
pub(crate) struct ExercisePanel {
    marks: Computed<Attempt, Result<Vec<Mark>, Diagnostic>>,
    student: String,
    dialog: FileDialog,
    saving: Option<Task<(PathBuf, Result<Attempt, Diagnostic>)>>,
    /// The exercise as it was set, and the attempt on the last sheet. Neither is work to be lost.
    as_set: Option<Attempt>,
    on_sheet: Option<Attempt>,
    is_ending: bool,
}

impl ExercisePanel {
    /// It takes the right of `ui` while an exercise is under way.
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        if let Some((path, outcome)) = Task::finished(&mut self.saving) {
            let outcome = outcome.map(|attempt| self.on_sheet = Some(attempt));
            workspace.messages.report_saving(path.display(), outcome);
        }
        let Some(exercise) = workspace.exercise.clone() else {
            (self.marks, self.is_ending) = Default::default();
            return;
        };
        let answer = Answer {
            profile: Profile::clone(workspace.profile()),
            functions: Functions::clone(&workspace.snapshot.functions),
        };
        let attempt = (exercise, answer);
        if workspace.is_caught_up() {
            workspace.has_unsaved_answer = self.is_unsaved(&attempt);
        }
        let panel = Panel::right("exercise").frame(widgets::page_frame(ui)).resizable(false);
        panel.exact_size(WIDTH).show(ui, |ui| {
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                ui.label(RichText::new(&attempt.0.title).size(16.0));
                ui.label(RichText::new(&attempt.0.task).size(12.5).weak());
                self.show_marks(ui, &attempt);
                self.show_buttons(ui, &attempt.0, workspace);
            });
        });
        if self.is_ending {
            let goes_on =
                if workspace.has_unsaved_answer { ask_about_answer(ui) } else { Some(true) };
            self.is_ending = goes_on.is_none();
            if goes_on == Some(true) {
                end(workspace);
            }
        }
        if let Some(path) = self.dialog.show(ui) {
            let student = self.student.trim().to_owned();
            self.saving = Some(Task::spawn(ui, move |_| {
                (path.clone(), save_sheet(&path, &attempt, &student).map(|()| attempt))
            }));
        }
    }

    fn is_unsaved(&mut self, attempt: &Attempt) -> bool {
        let (exercise, _) = attempt;
        if self.as_set.as_ref().is_none_or(|(other, _)| other != exercise) {
            let answer = |profile| Answer { profile, functions: Functions::default() };
            self.as_set =
                exercise.machine().ok().map(|profile| (exercise.clone(), answer(profile)));
        }
        [&self.as_set, &self.on_sheet].into_iter().flatten().all(|kept| kept != attempt)
    }

    fn show_marks(&mut self, ui: &mut Ui, attempt: &Attempt) {
        let marks =
            self.marks.get(ui, attempt, |(exercise, answer)| exercise.mark(&answer)).cloned();
        let (colours, is_current) = (palette(ui), self.marks.is_up_to_date());
        widgets::section(ui, if is_current { "Targets" } else { "Measuring…" });
        match marks {
            Some(Ok(marks)) => {
                for mark in marks {
                    ui.label(
                        RichText::new(format!("{} {}", mark.target.name(), mark.target.bound()))
                            .size(12.5),
                    );
                    let (word, colour) = if mark.is_met() {
                        ("MET", colours.good)
                    } else {
                        ("NOT YET", colours.warning)
                    };
                    ui.horizontal_wrapped(|ui| {
                        widgets::badge(
                            ui,
                            word,
                            if is_current { colour } else { colours.text_weak },
                        );
                        ui.monospace(mark.reading());
                    });
                }
            }
            Some(Err(error)) => widgets::notice(ui, Severity::Error, &error.to_string()),
            None => {}
        }
    }

    fn show_buttons(&mut self, ui: &mut Ui, exercise: &Exercise, workspace: &mut Workspace) {
        if !exercise.test_move.is_empty() {
            let available = workspace.allows(Intent::Mdi);
            if widgets::button(ui, "Run the test move", &exercise.test_move, available).clicked() {
                workspace.send(Command::Mdi(exercise.test_move.clone()));
            }
        }
        widgets::section(ui, "Hand in");
        ui.add(egui::TextEdit::singleline(&mut self.student).hint_text("Your name"))
            .accessible_name("Your name");
        let named = needs(!self.student.trim().is_empty(), "Type your name first");
        if widgets::primary_button(ui, "Save the result sheet…", "", named).clicked() {
            self.dialog.save(ui, "Save the result sheet", SHEETS, Path::new("result.html"));
        }
        let tooltip = "Your gains are not kept, so save the sheet first";
        let available = workspace.allows(Intent::Connect);
        self.is_ending |= widgets::button(ui, "End the exercise", tooltip, available).clicked();
    }
}

/// Whether to go on, once the student has said.
pub(crate) fn ask_about_answer(context: &egui::Context) -> Option<bool> {
    widgets::dialog(context, "Leave the exercise?", 440.0, |ui| {
        ui.label("Your latest gains and blocks are on no result sheet, and they will be lost.");
        widgets::dialog_buttons(ui, |ui| {
            let stays = widgets::dismiss_button(ui, "Keep working");
            let leaves = ui.button("Leave it").clicked();
            (stays || leaves).then_some(leaves)
        })
    })
}

fn end(workspace: &mut Workspace) {
    let usual = workspace.preferences.machine.clone().unwrap_or("mill".into());
    workspace.send(Command::SetFunctions(Arc::default()));
    workspace.simulate(&usual);
    workspace.screen.set_folded(Page::Drives, &workspace.snapshot, false);
    workspace.page = Page::Learn;
}

fn save_sheet(path: &Path, (exercise, answer): &Attempt, student: &str) -> Result<(), Diagnostic> {
    let output = Output::claim(path, RESULT_SHEET)?;
    let sheet = result_sheet(exercise, answer, student, &format::moment(jiff::Timestamp::now()))?;
    write_atomic(&output, sheet.as_bytes())
}
