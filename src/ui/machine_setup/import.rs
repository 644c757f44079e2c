//! What the import of a `printer.cfg` left out or changed.

use std::path::Path;

use eframe::egui::Ui;

use super::draft::Draft;
use crate::model::{Diagnostic, Severity};
use crate::ui::widgets::{self, FileKind};

pub(super) const KLIPPER_FILES: &[FileKind] = &[("Klipper configurations", &["cfg"])];

pub(super) fn show_notes(ui: &mut Ui, draft: &mut Draft) {
    if draft.import_notes.is_empty() {
        return;
    }
    widgets::section(ui, "From the import");
    let text = |note: &Diagnostic| {
        let name = note.file.as_deref().and_then(|path| Path::new(path).file_name());
        let file = name.map(|name| name.to_string_lossy().into());
        Diagnostic { file, ..note.clone() }.to_string()
    };
    for severity in [Severity::Warning, Severity::Note] {
        let notes = draft.import_notes.iter().filter(|note| note.severity == severity);
        let lines: Vec<_> = notes.map(text).collect();
        if !lines.is_empty() {
            widgets::notice(ui, severity, &lines.join("\n"));
        }
    }
    if widgets::button(ui, "Dismiss", "Hides these notes", Ok(())).clicked() {
        draft.import_notes.clear();
    }
}
