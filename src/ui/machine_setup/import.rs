//! What the import of a `printer.cfg` left out or changed.

use eframe::egui::Ui;

use super::draft::Draft;
use crate::model::Diagnostic;
use crate::ui::widgets::{self, FileKind};

pub(super) const KLIPPER_FILES: &[FileKind] = &[("Klipper configurations", &["cfg"])];

pub(super) fn show_notes(ui: &mut Ui, draft: &mut Draft) {
    if draft.import_notes.is_empty() {
        return;
    }
    widgets::section(ui, "From the import");
    for note in &draft.import_notes {
        let name = note.file.as_deref().and_then(|path| std::path::Path::new(path).file_name());
        let file = name.map(|name| name.to_string_lossy().into());
        widgets::notice(ui, note.severity, &Diagnostic { file, ..note.clone() }.to_string());
    }
    if widgets::button(ui, "Dismiss", "Hides these notes", Ok(())).clicked() {
        draft.import_notes.clear();
    }
}
