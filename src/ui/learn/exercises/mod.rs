//! Choosing an exercise, and setting it on the virtual machine.

mod panel;

use std::path::Path;
use std::sync::Arc;

use eframe::egui::{self, CentralPanel, Frame, Panel, RichText, Ui};

pub(crate) use panel::{ExercisePanel, ask_about_answer};

use super::TEXT_SIZE;
use crate::control::{Command, Target};
use crate::lab::Exercise;
use crate::model::Diagnostic;
use crate::store::save_ron_as;
use crate::ui::widgets::{self, FileDialog, FileKind, needs};
use crate::ui::{Page, Workspace};

const EXERCISE_FILES: &[FileKind] = &[("Exercises", &["ron"])];

#[derive(Default)]
pub(super) struct ExerciseList {
    /// The built-in ones, then those opened.
    exercises: Vec<Arc<Exercise>>,
    chosen: usize,
    opening: FileDialog,
    saving: FileDialog,
}

impl ExerciseList {
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
    ) -> Result<(), Diagnostic> {
        if self.exercises.is_empty() {
            self.exercises = Exercise::built_in()?.into_iter().map(Arc::new).collect();
        }
        let frame = widgets::page_frame(ui).inner_margin(12);
        let list = Panel::left("exercises").frame(frame).resizable(false).exact_size(250.0);
        list.show(ui, |ui| egui::ScrollArea::vertical().show(ui, |ui| self.show_list(ui)));
        let exercise = self.exercises[self.chosen].clone();
        CentralPanel::no_frame().frame(Frame::new().inner_margin(20)).show(ui, |ui| {
            egui::ScrollArea::vertical().show(ui, |ui| self.show_chosen(ui, &exercise, workspace));
        });
        if let Some(path) = self.opening.show(ui) {
            match Exercise::open(&path) {
                Ok(opened) => {
                    self.chosen = self.exercises.len();
                    self.exercises.push(opened.into());
                }
                Err(error) => workspace.messages.report(&error),
            }
        }
        if let Some(path) = self.saving.show(ui) {
            workspace
                .messages
                .report_saving(path.display(), save_ron_as(&path, &exercise.sealed()));
        }
        Ok(())
    }

    fn show_list(&mut self, ui: &mut Ui) {
        ui.with_layout(egui::Layout::top_down_justified(egui::Align::Min), |ui| {
            ui.spacing_mut().button_padding.y = 7.0;
            for (index, exercise) in self.exercises.iter().enumerate() {
                let title = RichText::new(&exercise.title).size(TEXT_SIZE);
                ui.selectable_value(&mut self.chosen, index, title);
            }
        });
        ui.add_space(8.0);
        if widgets::button(ui, "Open an exercise…", "One that a teacher has written", Ok(()))
            .clicked()
        {
            self.opening.open(ui, "Open an exercise", EXERCISE_FILES, None);
        }
    }

    fn show_chosen(&mut self, ui: &mut Ui, exercise: &Arc<Exercise>, workspace: &mut Workspace) {
        ui.set_max_width(ui.available_width().min(720.0));
        ui.heading(&exercise.title);
        ui.label(RichText::new(&exercise.task).size(TEXT_SIZE));
        ui.add_space(8.0);
        widgets::section(ui, "Targets");
        for target in &exercise.targets {
            ui.label(
                RichText::new(format!("{} {}", target.name(), target.bound())).size(TEXT_SIZE),
            );
        }
        ui.add_space(8.0);
        ui.weak("You work on the Drives page, with the tuning aid locked and the mechanics out of sight. The targets are measured after each change.");
        ui.add_space(8.0);
        ui.horizontal(|ui| {
            ui.spacing_mut().button_padding = egui::vec2(14.0, 8.0);
            let simulated = needs(!workspace.snapshot.is_hardware(), "Disconnect the board first");
            let available = simulated.and(workspace.may_change_machine());
            let tooltip = "Changes the simulated machine, and clears its function blocks";
            if widgets::primary_button(ui, "Begin", tooltip, available).clicked() {
                begin(exercise, workspace);
            }
            let tooltip = "A copy of the file in which the fault cannot be read at a glance";
            if widgets::button(ui, "Save for students…", tooltip, Ok(())).clicked() {
                self.saving.save(
                    ui,
                    "Save for students",
                    EXERCISE_FILES,
                    Path::new("exercise-sealed.ron"),
                );
            }
        });
    }
}

fn begin(exercise: &Arc<Exercise>, workspace: &mut Workspace) {
    match exercise.machine() {
        Ok(profile) => {
            workspace.send(Command::SetFunctions(Arc::default()));
            workspace.connect(Target { profile: profile.into(), port: None });
            (workspace.exercise, workspace.page) = (Some(exercise.clone()), Page::Drives);
            workspace.screen.set_folded(Page::Drives, &workspace.snapshot, true);
        }
        Err(error) => workspace.messages.report(&error),
    }
}
