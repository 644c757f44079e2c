//! The choice among a program and the subprogram files that it calls.

use eframe::egui::{self, Frame, Margin, Ui};

use crate::model::FileId;
use crate::ui::theme::palette;
use crate::ui::{Workspace, widgets};

/// A row of tabs, if there is more than one text. Gives the file whose tab was clicked.
pub(crate) fn file_tabs(ui: &mut Ui, workspace: &Workspace, shown: FileId) -> Option<FileId> {
    workspace.texts().nth(1)?;
    let (mut clicked, id) = (None, ui.make_persistent_id("file tabs"));
    let has_changed =
        ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(id), shown) != shown);
    let tabs = |ui: &mut Ui| {
        for (file, document) in workspace.texts() {
            let label =
                format!("{}{}", document.name(), if document.is_modified() { " ●" } else { "" });
            let place =
                document.path().map_or(document.name().into(), |path| path.display().to_string());
            let tab = widgets::tab(ui, &label, file == shown).on_hover_text(place);
            if file == shown && has_changed {
                tab.scroll_to_me(None);
            }
            clicked = clicked.or(tab.clicked().then_some(file));
        }
    };
    Frame::new().fill(palette(ui).panel).inner_margin(Margin::symmetric(4, 0)).show(ui, |ui| {
        ui.take_available_width();
        egui::ScrollArea::horizontal().id_salt(id).show(ui, |ui| ui.horizontal(tabs));
    });
    clicked.filter(|&file| file != shown)
}
