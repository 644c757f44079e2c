//! Importing and exporting. An import is shown before it changes anything.

use std::path::{Path, PathBuf};

use eframe::egui::{self, Ui};

use crate::model::{Diagnostic, Severity, Units, counted};
use crate::store::{OutputGuard, OutputKind, save_ron};
use crate::tools::{Clash, ExportFormat, Imported, OnClash, ToolFile, import};
use crate::ui::Workspace;
use crate::ui::task::Task;
use crate::ui::widgets::{
    self, Availability, FileDialog, FileKind, button, dialog, dialog_buttons,
};

const TOOL_FILES: &[FileKind] =
    &[("Tool files", &["tbl", "csv", "tsv", "txt", "json", "tools", "fctb", "fctl", "ron"])];
const EXPORTS: [(&str, &str, &[FileKind]); 3] = [
    ("Library as CSV…", "tools.csv", &[("CSV", &["csv"])]),
    ("Magazine as a LinuxCNC table…", "tool.tbl", &[("LinuxCNC tool table", &["tbl"])]),
    ("Nonius tool file…", "tools.ron", &[("Nonius tool file", &["ron"])]),
];
const FORMATS: &str = "LinuxCNC .tbl, CSV, Fusion 360, Carbide Create, FreeCAD or Nonius";
const MAX_NOTES: usize = 100;

#[derive(Default)]
pub(super) struct Exchange {
    open: FileDialog,
    save: FileDialog,
    pending: Option<PendingImport>,
}

struct PendingImport {
    path: PathBuf,
    units: Units,
    reading: Option<Task<Result<Imported, Diagnostic>>>,
    /// The file, and the user's tools that it could replace.
    read: Option<Result<(Imported, Vec<Clash>), Diagnostic>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Choice {
    Merge(OnClash),
    ReplaceLibrary,
}

impl Exchange {
    pub(super) fn show_buttons(&mut self, ui: &mut Ui, available: Availability) {
        if button(ui, "Import…", FORMATS, available).clicked() {
            self.open.open(ui, "Import tools", TOOL_FILES, None);
        }
        widgets::menu(ui, "Export", "Export", 22.0, |ui| {
            for (label, name, kinds) in EXPORTS {
                if ui.button(label).clicked() {
                    self.save.save(ui, "Export tools", kinds, Path::new(name));
                }
            }
        });
    }

    pub(super) fn show_dialogs(
        &mut self,
        context: &egui::Context,
        workspace: &mut Workspace,
        available: Availability,
    ) {
        if let Some(path) = self.open.show(context) {
            self.pending = Some(PendingImport::read(context, path, Units::Millimetres));
        }
        if let Some(path) = self.save.show(context) {
            export(&path, workspace);
        }
        if let Some(pending) = &mut self.pending
            && dialog(context, "Import these tools?", 640.0, |ui| {
                pending.show(ui, workspace, available)
            })
        {
            self.pending = None;
        }
    }
}

fn export(path: &Path, workspace: &mut Workspace) {
    let (file, units) = (workspace.tools.file(), workspace.units());
    let format = ExportFormat::of(path);
    let kind = format.map_or(OutputKind::ron::<ToolFile>(), ExportFormat::kind);
    let claimed = OutputGuard::protecting(workspace.own_tool_files()).claim(path, kind);
    let saved = claimed.and_then(|output| match format {
        Some(format) => format.save(&output, file, units),
        None => save_ron(&output, &**file),
    });
    // A Nonius tool file is always in millimetres.
    let unit = format.map_or(Units::Millimetres, |_| units).symbol();
    workspace.messages.report_saving(format_args!("{}, in {unit}", path.display()), saved);
}

impl PendingImport {
    fn read(context: &egui::Context, path: PathBuf, units: Units) -> PendingImport {
        let source = path.clone();
        PendingImport {
            path,
            units,
            reading: Some(Task::spawn(context, move |_| import(&source, units))),
            read: None,
        }
    }

    /// Says whether the dialog is done with.
    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, available: Availability) -> bool {
        if let Some(read) = Task::finished(&mut self.reading) {
            self.read = Some(read.map(|imported| {
                let clashes = workspace.tools.file().clashes(&imported.file);
                (imported, clashes)
            }));
        }
        ui.horizontal(|ui| {
            ui.label("Where the file does not say, lengths are in");
            if widgets::segmented(
                ui,
                &mut self.units,
                &[(Units::Millimetres, "Millimetres"), (Units::Inches, "Inches")],
            ) {
                *self = PendingImport::read(ui, self.path.clone(), self.units);
            }
        });
        self.show_contents(ui);
        let read = self.read.as_ref().and_then(|read| read.as_ref().ok());
        let available = available.and(widgets::needs(read.is_some(), "The file has not been read"));
        let has_clashes = read.is_some_and(|(_, clashes)| !clashes.is_empty());
        dialog_buttons(ui, |ui| {
            let choice = choose(ui, has_clashes, available);
            if let Some((choice, (imported, _))) = choice.zip(read) {
                carry_out(choice, imported.file.clone(), workspace);
            }
            widgets::dismiss_button(ui, "Cancel") || choice.is_some()
        })
    }

    fn show_contents(&self, ui: &mut Ui) {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        match &self.read {
            None => drop(ui.weak(format!("Reading {name}…"))),
            Some(Err(error)) => widgets::notice(ui, Severity::Error, &error.to_string()),
            Some(Ok((imported, clashes))) => {
                let count = counted(imported.file.library.len(), "tool");
                ui.label(format!("{name} holds {count}."));
                egui::ScrollArea::vertical().max_height(160.0).show(ui, |ui| {
                    for note in imported.notes.iter().take(MAX_NOTES) {
                        widgets::diagnostic_row(ui, note, false);
                    }
                });
                if !clashes.is_empty() {
                    show_clashes(ui, clashes);
                }
            }
        }
    }
}

fn show_clashes(ui: &mut Ui, clashes: &[Clash]) {
    let advice = "These tools have the numbers or T codes of imported ones. “Add to the library” \
                  keeps them, and gives the imported tools free numbers. “Replace these” replaces:";
    widgets::notice(ui, Severity::Warning, advice);
    let row_height = ui.text_style_height(&egui::TextStyle::Body);
    widgets::well(ui).inner_margin(6).show(ui, |ui| {
        let list = egui::ScrollArea::vertical().id_salt("clashes").auto_shrink([false, true]);
        list.max_height(160.0).show_rows(ui, row_height, clashes.len(), |ui, rows| {
            for clash in clashes.get(rows).unwrap_or_default() {
                ui.add(egui::Label::new(clash.to_string()).truncate());
            }
        });
    });
}

fn choose(ui: &mut Ui, has_clashes: bool, available: Availability) -> Option<Choice> {
    let mut choice = None;
    let tooltip = "None of your tools changes";
    if widgets::primary_button(ui, "Add to the library", tooltip, available).clicked() {
        choice = Some(Choice::Merge(OnClash::KeepBoth));
    }
    let can_replace = available.and(widgets::needs(has_clashes, "No number or T code is taken"));
    let tooltip = "Replace the tools listed above; Undo brings them back";
    if button(ui, "Replace these", tooltip, can_replace).clicked() {
        choice = Some(Choice::Merge(OnClash::Replace));
    }
    let tooltip = "Remove all your tools and keep only the imported ones; Undo brings them back";
    if button(ui, "Replace the library", tooltip, available).clicked() {
        choice = Some(Choice::ReplaceLibrary);
    }
    choice
}

fn carry_out(choice: Choice, imported: ToolFile, workspace: &mut Workspace) {
    let merged = workspace.tools.change(|file| match choice {
        Choice::Merge(on_clash) => file.merge(imported, on_clash),
        Choice::ReplaceLibrary => {
            *file = ToolFile::default();
            file.merge(imported, OnClash::Replace)
        }
    });
    match merged {
        Ok(counts) => workspace.messages.say(Severity::Note, counts.to_string()),
        Err(error) => workspace.messages.report(&error),
    }
}
