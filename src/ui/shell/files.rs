//! Opening, saving and quitting, and the questions that keep them from losing anything.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use eframe::egui::{self, ViewportCommand};

use crate::control::Command;
use crate::edit::Document;
use crate::model::Diagnostic;
use crate::ui::widgets::{
    self, FileDialog, FileKind, dialog, dialog_buttons, dismiss_button, primary_button,
};
use crate::ui::workspace::Program;
use crate::ui::{Action, Page, Workspace};

pub(crate) const PROGRAMS: &[FileKind] = &[(
    "Part programs",
    &["nc", "ngc", "gcode", "gc", "g", "tap", "cnc", "ncc", "eia", "txt", "tapros", "cyc"],
)];
const PROFILES: &[FileKind] = &[("Machine profiles", &["ron"])];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Quitting {
    #[default]
    No,
    Asked,
    /// The operator has agreed to stop the machine; unsaved text may still need an answer.
    Stopping,
    /// The student has agreed to lose an answer, with the same proviso.
    LeavingExercise,
    Now,
}

#[derive(Default)]
pub(super) struct Files {
    open: FileDialog,
    save: FileDialog,
    machine: FileDialog,
    quitting: Quitting,
    pub(super) termination: Arc<AtomicBool>,
}

impl Files {
    pub(super) fn perform(&mut self, action: Action, workspace: &mut Workspace) {
        if action == Action::Save
            && workspace.save_subprograms()
            && !workspace.document.is_modified()
        {
            return;
        }
        let context = &workspace.context.clone();
        let recent = workspace.preferences.recent_files.first().map(PathBuf::as_path);
        let near = workspace.document.path().or(recent);
        match action {
            Action::New => {
                workspace.open_program(Program::of(Document::new("untitled.nc", "")));
                workspace.page = Page::Edit;
            }
            Action::Open => self.open.open(context, "Open a program", PROGRAMS, near),
            Action::Save if workspace.document.path().is_some() => {
                let outcome = workspace.document.save();
                report_saved(workspace, outcome);
            }
            Action::Save | Action::SaveAs => {
                let suggestion =
                    near.unwrap_or(Path::new("")).with_file_name(workspace.document.name());
                self.save.save(context, "Save the program", PROGRAMS, &suggestion);
            }
            Action::OpenMachine => {
                self.machine.open(context, "Open a machine profile", PROFILES, near)
            }
            Action::Quit => self.quitting = Quitting::Asked,
            _ => {}
        }
    }

    /// The window's close button is Quit, with its questions.
    pub(super) fn guard_closing(&mut self, context: &egui::Context, workspace: &mut Workspace) {
        if self.termination.load(Ordering::Relaxed) {
            workspace.send(Command::Stop);
            self.quitting = Quitting::Now;
            context.send_viewport_cmd(ViewportCommand::Close);
        }
        let is_asked = context.input(|input| input.viewport().close_requested());
        if is_asked
            && self.quitting != Quitting::Now
            && (workspace.is_live() || workspace.has_unsaved_answer || workspace.has_unsaved_text())
        {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            context.send_viewport_cmd(ViewportCommand::Minimized(false));
            self.quitting = Quitting::Asked;
        }
    }

    pub(super) fn show(&mut self, context: &egui::Context, workspace: &mut Workspace) {
        let dropped = context
            .input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()));
        if let Some(path) = self.open.show(context).or(dropped) {
            workspace.open_file(path);
        }
        if let Some(path) = self.save.show(context) {
            let outcome = workspace.document.save_as(&path);
            report_saved(workspace, outcome);
        }
        if let Some(path) = self.machine.show(context) {
            workspace.simulate(&path.to_string_lossy());
        }
        if context.input(|input| !input.raw.hovered_files.is_empty()) {
            let advice = workspace.can_replace_program().err().unwrap_or("Let go to open it.");
            dialog(context, "Open a program", 320.0, |ui| ui.label(advice));
        }
        if self.save.is_open() {
            return;
        }
        if self.quitting != Quitting::No {
            self.go_on_quitting(context, workspace);
        } else if workspace.opening.waiting.is_some() {
            match ask_about_unsaved_text(context, workspace) {
                Some(true) => workspace
                    .opening
                    .waiting
                    .take()
                    .into_iter()
                    .for_each(|next| workspace.replace_program(next)),
                Some(false) => workspace.opening.waiting = None,
                None => {}
            }
        }
    }

    fn go_on_quitting(&mut self, context: &egui::Context, workspace: &mut Workspace) {
        let (answer, next) = match self.quitting {
            Quitting::Asked if workspace.is_live() => {
                (ask_about_machine(context, workspace), Quitting::Stopping)
            }
            Quitting::Asked | Quitting::Stopping if workspace.has_unsaved_answer => {
                (crate::ui::learn::ask_about_answer(context), Quitting::LeavingExercise)
            }
            Quitting::Asked | Quitting::Stopping | Quitting::LeavingExercise => {
                (ask_about_unsaved_text(context, workspace), Quitting::Now)
            }
            Quitting::No | Quitting::Now => return,
        };
        if let Some(goes_on) = answer {
            self.quitting = if goes_on { next } else { Quitting::No };
            context.request_repaint();
        }
        if self.quitting == Quitting::Now {
            workspace.safekeeping.dismiss();
            workspace.dismiss_unsaved_subprograms();
            // Dropping the controller's handle waits for the machine to come to rest.
            context.send_viewport_cmd(ViewportCommand::Close);
        }
    }
}

fn report_saved(workspace: &mut Workspace, outcome: Result<(), Diagnostic>) {
    if outcome.is_ok() {
        workspace.note_recent_file();
    }
    workspace.messages.report_saving(workspace.document.name(), outcome);
}

/// Whether to go on, once the operator has said.
fn ask_about_machine(context: &egui::Context, workspace: &mut Workspace) -> Option<bool> {
    dialog(context, "Stop the machine and quit?", 440.0, |ui| {
        ui.label("The machine is still at work. Quitting brakes it and switches the spindle and coolant off.");
        dialog_buttons(ui, |ui| {
            let stays = dismiss_button(ui, "Keep running");
            let quits = ui.button("Stop and quit").clicked();
            if quits {
                workspace.send(Command::Stop);
            }
            (stays || quits).then_some(quits)
        })
    })
}

/// Whether to go on, once the text is saved or the operator has said.
fn ask_about_unsaved_text(context: &egui::Context, workspace: &mut Workspace) -> Option<bool> {
    if !workspace.has_unsaved_text() {
        return Some(true);
    }
    dialog(context, "Save your changes?", 440.0, |ui| {
        for (_, document) in workspace.texts().filter(|(_, document)| document.is_modified()) {
            ui.label(format!("{} has changes that are not saved.", document.name()));
        }
        dialog_buttons(ui, |ui| {
            if primary_button(ui, "Save", "", Ok(())).clicked() {
                workspace.request(Action::Save);
            }
            let stays = dismiss_button(ui, "Cancel");
            let discards = widgets::button(ui, "Discard changes", "", Ok(())).clicked();
            (stays || discards).then_some(discards)
        })
    })
}
