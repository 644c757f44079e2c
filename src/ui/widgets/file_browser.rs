//! Our own file chooser, for a desktop that has none.

use std::path::{Path, PathBuf};

use eframe::egui::{self, Ui};

use super::file_dialog::{Answer, Request};
use super::{button, dialog, dialog_buttons, needs, notice, primary_button, well};
use crate::model::Severity;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    is_file: bool,
    name: String,
}

pub(super) struct Browser {
    request: Request,
    folder: PathBuf,
    entries: std::io::Result<Vec<Entry>>,
    name: String,
    all_files: bool,
    wants_focus: bool,
}

impl Browser {
    pub(super) fn new(request: Request) -> Browser {
        let (folder, name) = (request.folder(), request.suggested_name());
        let entries = list(&folder);
        Browser { request, folder, entries, name, all_files: false, wants_focus: true }
    }

    fn enter(&mut self, folder: PathBuf) {
        self.entries = list(&folder);
        self.folder = folder;
        self.name = self.request.suggested_name();
        self.wants_focus = true;
    }

    pub(super) fn show(&mut self, context: &egui::Context) -> Option<Answer> {
        dialog(context, self.request.title, 560.0, |ui| self.show_contents(ui))
    }

    fn show_contents(&mut self, ui: &mut Ui) -> Option<Answer> {
        ui.horizontal(|ui| {
            let parent = self.folder.parent().map(Path::to_owned);
            let available = needs(parent.is_some(), "This is the top folder");
            if button(ui, "↑ Up", "The folder above", available).clicked() {
                self.enter(parent.unwrap_or_default());
            }
            ui.checkbox(&mut self.all_files, "All files");
            ui.add(egui::Label::new(self.folder.display().to_string()).truncate());
        });
        let mut accepted = well(ui).inner_margin(4).show(ui, |ui| self.show_entries(ui)).inner;
        let field = egui::TextEdit::singleline(&mut self.name).hint_text("A name, or a whole path");
        let field = ui.add(field.desired_width(f32::INFINITY)).accessible_name("File name");
        if std::mem::take(&mut self.wants_focus) {
            field.request_focus();
            super::select_all(ui, &field, self.name.chars().count());
            self.wants_focus = ui.is_sizing_pass();
        }
        let path = self.folder.join(self.name.trim());
        let replaces = self.request.saving && path.is_file();
        if replaces {
            notice(
                ui,
                Severity::Warning,
                "A file of this name exists. Replace overwrites it, if it is of the same kind.",
            );
            accepted = false;
        } else {
            accepted |= field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        }
        let verb = if replaces {
            "Replace"
        } else if self.request.saving {
            "Save"
        } else {
            "Open"
        };
        let cancelled = dialog_buttons(ui, |ui| {
            let named = needs(!self.name.trim().is_empty(), "Choose or type a file's name");
            accepted |= primary_button(ui, verb, "", named).clicked();
            super::dismiss_button(ui, "Cancel")
        });
        if accepted && path.is_dir() {
            self.enter(path);
        } else if accepted {
            return Some(Answer::Chosen(path));
        }
        cancelled.then_some(Answer::Cancelled)
    }

    /// Says whether an entry was opened.
    fn show_entries(&mut self, ui: &mut Ui) -> bool {
        ui.set_height(240.0);
        ui.take_available_width();
        let entries = match &self.entries {
            Ok(entries) => entries,
            Err(problem) => {
                ui.weak(format!("Cannot read this folder: {problem}"));
                return false;
            }
        };
        let wanted =
            |entry: &&Entry| !entry.is_file || self.all_files || self.request.suits(&entry.name);
        let shown: Vec<_> = entries.iter().filter(wanted).collect();
        let mut opened = false;
        ui.spacing_mut().item_spacing.y = 0.0;
        egui::ScrollArea::vertical().auto_shrink(false).show_rows(
            ui,
            22.0,
            shown.len(),
            |ui, rows| {
                for entry in shown.get(rows).unwrap_or_default() {
                    let label = format!("{}{}", entry.name, if entry.is_file { "" } else { "/" });
                    let row = egui::Button::selectable(entry.name == self.name, label)
                        .right_text(egui::Atom::default());
                    let row =
                        ui.add(row.truncate().min_size(egui::vec2(ui.available_width(), 22.0)));
                    if row.clicked() {
                        opened =
                            !entry.is_file || (row.double_clicked() && self.name == entry.name);
                        self.name.clone_from(&entry.name);
                    }
                }
            },
        );
        opened
    }
}

fn list(folder: &Path) -> std::io::Result<Vec<Entry>> {
    let read = std::fs::read_dir(folder)?;
    let entry = |found: std::fs::DirEntry| Entry {
        is_file: !found.path().is_dir(),
        name: found.file_name().to_string_lossy().into(),
    };
    let mut entries: Vec<_> =
        read.flatten().map(entry).filter(|entry| !entry.name.starts_with('.')).collect();
    entries.sort();
    Ok(entries)
}
