//! Setting up a machine: its profile on the left, and the board that it is tried on to the right.

mod axes;
mod board;
mod compensation;
mod connection;
mod draft;
mod drivers;
mod fields;
mod firmware;
mod general;
mod import;
mod klipper_pins;
#[cfg(test)]
mod klipper_tests;
mod motors;
#[cfg(test)]
mod tests;
mod tooling;
mod trial;
mod writing;

use std::path::PathBuf;

use eframe::egui::{self, CentralPanel, Panel, RichText, ScrollArea, Ui};

use self::connection::Connection;
use self::draft::Draft;
use self::firmware::FirmwareSettings;
use self::trial::Trial;
use self::writing::Writing;
use super::Workspace;
use super::theme::palette;
use super::widgets::{self, FileDialog, FileKind, needs};
use crate::model::{Diagnostic, Severity};
use crate::store::profiles;

const PROFILE_FILES: &[FileKind] = &[("Machine profiles", &["ron"])];
const SIDE_WIDTH: f32 = 250.0;

#[derive(Default)]
pub(crate) struct MachineSetupPage {
    /// `None` until the page is first shown.
    draft: Option<Draft>,
    /// The name of the machine that was in force on the last frame.
    followed: String,
    saved_machines: Vec<PathBuf>,
    /// Chosen while the draft has changes that would be lost.
    awaiting_consent: Option<Draft>,
    opening: FileDialog,
    importing: FileDialog,
    exporting: FileDialog,
    connection: Connection,
    trial: Trial,
    shows_firmware: bool,
    firmware: FirmwareSettings,
    writing: Writing,
}

impl MachineSetupPage {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let mut draft = self.current_draft(workspace);
        let frame = widgets::page_frame(ui);
        Panel::right("machine connection")
            .frame(frame)
            .resizable(false)
            .exact_size(SIDE_WIDTH)
            .show(ui, |ui| {
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                    self.connection.show(ui, workspace, &mut draft, &mut self.writing);
                    self.trial.show(ui, workspace, &mut draft);
                });
            });
        CentralPanel::no_frame().frame(frame).show(ui, |ui| {
            ui.horizontal(|ui| {
                for (name, is_firmware) in [("Profile", false), ("Board settings", true)] {
                    if widgets::tab(ui, name, self.shows_firmware == is_firmware).clicked() {
                        self.shows_firmware = is_firmware;
                    }
                }
            });
            if self.shows_firmware {
                return self.firmware.show(ui, workspace, &mut self.writing);
            }
            self.show_tool_bar(ui, workspace, &mut draft);
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                import::show_notes(ui, &mut draft);
                general::show_identity(ui, &mut draft);
                tooling::show_laser(ui, &mut draft);
                axes::show(ui, &mut draft);
                motors::show(ui, &mut draft);
                compensation::show(ui, &mut draft);
                board::show(ui, &mut draft);
                general::show_behaviour(ui, &mut draft);
                tooling::show_changer(ui, &mut draft);
                draft.fields.forget_hidden(ui);
            });
        });
        self.show_dialogs(ui, workspace, &mut draft);
        self.writing.show(ui, workspace);
        self.draft = Some(draft);
    }

    /// A draft with no changes follows the machine chosen elsewhere in the window.
    fn current_draft(&mut self, workspace: &Workspace) -> Draft {
        let profile = workspace.profile();
        let is_new = self.followed != profile.name;
        if is_new {
            self.followed.clone_from(&profile.name);
            self.saved_machines = profiles::saved(&workspace.home);
        }
        match self.draft.take() {
            Some(draft) if !is_new || draft.is_modified() || draft.profile.name == profile.name => {
                draft
            }
            _ => Draft::of_machine_in_force(profile, workspace.preferences.machine.as_deref()),
        }
    }

    fn show_tool_bar(&mut self, ui: &mut Ui, workspace: &mut Workspace, draft: &mut Draft) {
        let problem = draft.problem();
        let is_valid = needs(problem.is_none(), "Put right what the message below says first");
        ui.horizontal(|ui| {
            widgets::menu(ui, "Start from", "Start from", 0.0, |ui| {
                self.show_presets(ui, workspace, draft)
            });
            let tooltip = "Keep this profile among your machines";
            if widgets::button(ui, "Save profile", tooltip, is_valid).clicked() {
                let saved = draft.save(&workspace.home);
                self.announce(saved, workspace, draft);
            }
            let tooltip = "Write the profile to a file of your choosing";
            if widgets::button(ui, "Export…", tooltip, is_valid).clicked() {
                let title = "Export the machine profile";
                self.exporting.save(ui, title, PROFILE_FILES, &draft.file_name());
            }
            let (word, colour) = match (&problem, draft.is_modified()) {
                (Some(_), _) => ("REFUSED", palette(ui).fault),
                (None, true) => ("NOT SAVED", palette(ui).warning),
                (None, false) => ("VALID", palette(ui).good),
            };
            widgets::badge(ui, word, colour);
        });
        // One band, so that the fields below do not jump about under the pointer.
        ui.allocate_ui(egui::vec2(ui.available_width(), 54.0), |ui| {
            ui.set_min_height(54.0);
            match problem {
                Some(problem) => widgets::notice(ui, Severity::Error, &problem),
                None => widgets::notice(ui, Severity::Note, board::advice(&draft.profile)),
            }
        });
    }

    fn show_presets(&mut self, ui: &mut Ui, workspace: &mut Workspace, draft: &mut Draft) {
        let mut chosen = None;
        widgets::caption(ui, "Presets");
        for name in profiles::built_in_names() {
            let description =
                profiles::load(name).map(|profile| profile.description).unwrap_or_default();
            if ui
                .add(egui::Button::new(name).shortcut_text(description))
                .accessible_name(name)
                .clicked()
            {
                chosen = Some(name.to_owned());
            }
        }
        widgets::caption(ui, "Your machines");
        if self.saved_machines.is_empty() {
            ui.label(RichText::new("Profiles that you save are listed here").weak());
        }
        for path in &self.saved_machines {
            if ui.button(path.file_stem().unwrap_or_default().to_string_lossy()).clicked() {
                chosen = Some(path.to_string_lossy().into_owned());
            }
        }
        ui.separator();
        if ui.button("A profile file…").clicked() {
            self.opening.open(ui, "Open a machine profile", PROFILE_FILES, None);
        }
        if ui.button("Klipper's printer.cfg…").clicked() {
            self.importing.open(ui, "Import from Klipper", import::KLIPPER_FILES, None);
        }
        if let Some(source) = chosen {
            self.choose(Draft::load(&source), workspace, draft);
        }
    }

    fn choose(
        &mut self,
        chosen: Result<Draft, Diagnostic>,
        workspace: &mut Workspace,
        draft: &mut Draft,
    ) {
        match chosen {
            Ok(chosen) if draft.is_modified() => self.awaiting_consent = Some(chosen),
            Ok(chosen) => *draft = chosen,
            Err(error) => workspace.messages.report(&error),
        }
    }

    /// `saved` is the outcome of saving `draft`.
    fn announce(
        &mut self,
        saved: Result<(), Diagnostic>,
        workspace: &mut Workspace,
        draft: &Draft,
    ) {
        if saved.is_ok() {
            self.saved_machines = profiles::saved(&workspace.home);
            if workspace.profile().name == draft.profile.name {
                draft.remember(workspace);
            }
        }
        workspace.messages.report_saving(draft.source().unwrap_or_default(), saved);
    }

    fn show_dialogs(&mut self, ui: &Ui, workspace: &mut Workspace, draft: &mut Draft) {
        if let Some(path) = self.opening.show(ui) {
            self.choose(Draft::load(&path.to_string_lossy()), workspace, draft);
        }
        if let Some(path) = self.importing.show(ui) {
            self.choose(Draft::import(&path), workspace, draft);
        }
        if let Some(path) = self.exporting.show(ui) {
            let saved = draft.save_to(path);
            self.announce(saved, workspace, draft);
        }
        if self.awaiting_consent.is_some() {
            widgets::dialog(ui, "Discard the changes?", 380.0, |ui| {
                ui.label(format!("The changes to {} have not been saved.", draft.profile.name));
                widgets::dialog_buttons(ui, |ui| {
                    if widgets::dismiss_button(ui, "Keep editing") {
                        self.awaiting_consent = None;
                    }
                    let discards = ui.button("Discard").clicked();
                    if let Some(chosen) = self.awaiting_consent.take_if(|_| discards) {
                        *draft = chosen;
                    }
                });
            });
        }
    }
}
