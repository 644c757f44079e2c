//! The Functions and Gains menus, and the files that they open and save.

use std::path::Path;

use eframe::egui::Ui;

use super::{DrivesPage, Selection};
use crate::drive::Functions;
use crate::model::Severity;
use crate::store::save_ron_as;
use crate::ui::Workspace;
use crate::ui::widgets::{self, FileKind, needs};

const RON_FILES: &[FileKind] = &[("RON files", &["ron"])];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FileJob {
    OpenFunctions,
    SaveFunctions,
    SaveMachine,
}

impl DrivesPage {
    pub(super) fn show_functions_menu(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let has_blocks = needs(!self.draft.functions.is_empty(), "There are no blocks");
        if ui.button("Open functions…").clicked() {
            self.file_job = FileJob::OpenFunctions;
            self.dialog.open(ui, "Open functions", RON_FILES, self.draft.path.as_deref());
        }
        let is_sound = needs(
            self.draft.problem(workspace.profile()).is_none(),
            "Put the marked block right first",
        );
        if widgets::button(
            ui,
            "Save functions…",
            "Keep these blocks in a file",
            has_blocks.and(is_sound),
        )
        .clicked()
        {
            self.file_job = FileJob::SaveFunctions;
            let suggestion = self.draft.path.as_deref().unwrap_or(Path::new("functions.ron"));
            self.dialog.save(ui, "Save functions", RON_FILES, suggestion);
        }
        if widgets::button(
            ui,
            "Undo",
            "Takes back the last change to the blocks",
            self.draft.can_undo(),
        )
        .clicked()
        {
            self.draft.undo();
        }
        if widgets::button(ui, "Remove all blocks", "", has_blocks).clicked() {
            self.draft.functions = Functions::default();
        }
        widgets::section(ui, "Cures for mill-flawed");
        for name in Functions::built_in_names() {
            if widgets::button(ui, &format!("Add {name}"), "", workspace.unlocked()).clicked() {
                match Functions::load(name, workspace.profile()) {
                    Ok(cure) => self.selection = self.draft.merge(cure),
                    Err(error) => workspace.messages.report(&error),
                }
            }
        }
    }

    pub(super) fn show_gains_menu(&mut self, ui: &mut Ui, workspace: &Workspace) {
        if widgets::button(ui, "Save machine…", "A profile with these gains", workspace.unlocked())
            .clicked()
        {
            self.file_job = FileJob::SaveMachine;
            let suggestion = format!("{}-tuned.ron", workspace.profile().name);
            self.dialog.save(ui, "Save the machine", RON_FILES, Path::new(&suggestion));
        }
        if widgets::button(
            ui,
            "Restore gains",
            "Back to the values before any change here",
            self.gains.can_restore(),
        )
        .clicked()
        {
            self.gains.restore();
        }
    }

    pub(super) fn finish_file_job(&mut self, path: &Path, workspace: &mut Workspace) {
        let profile = workspace.profile().clone();
        match self.file_job {
            FileJob::OpenFunctions => match Functions::open(path, &profile) {
                Ok(functions) => {
                    (self.draft.functions, self.selection) = (functions, Selection::Block(0));
                    self.draft.path = Some(path.into());
                    workspace.messages.say(Severity::Note, format!("Opened {}", path.display()));
                }
                Err(error) => workspace.messages.report(&error),
            },
            FileJob::SaveFunctions => {
                let outcome = self.draft.functions.save(path);
                let outcome = outcome.map(|()| self.draft.path = Some(path.into()));
                workspace.messages.report_saving(path.display(), outcome);
            }
            FileJob::SaveMachine => {
                workspace.messages.report_saving(path.display(), save_ron_as(path, &*profile))
            }
        }
    }
}
