//! The bar under the text: help on the code at the cursor, the command line, and the file's format.

use eframe::egui::{self, Align, Key, Layout, Modifiers, RichText, Ui};

use super::{Syntax, find, view};
use crate::edit::{CommandError, Document, Reply};
use crate::lang::{Dialect, Language};
use crate::store::Encoding;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, button, needs};

const COMMAND_HELP: &str = "At the cursor:\nS text: search\nC old/new: substitute\nI text: insert\n\
    D n: delete characters\nK n: delete lines\nL n: move by lines\nM n: move by characters\nY n: display lines";

#[derive(Default)]
pub(super) struct StatusBar {
    command: String,
    wants_focus: bool,
    reply: Option<Result<Reply, CommandError>>,
}

impl StatusBar {
    pub(super) fn read_shortcut(&mut self, ui: &Ui) {
        self.wants_focus |= ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::E));
    }

    pub(super) fn show(&mut self, ui: &mut Ui, document: &mut Document, syntax: Syntax) {
        let (line, column) =
            (document.cursor_line(), document.column_of(document.selection().head));
        self.show_reply(ui);
        let text = document.line(line);
        let help =
            syntax.help_at(&text, column).or_else(|| syntax.help_at(&text, column.checked_sub(1)?));
        let help = help.map_or(" ".into(), |help| format!("{}: {}", help.title, help.text));
        ui.add(egui::Label::new(RichText::new(help).small().weak()).truncate());
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                show_format(ui, document, syntax);
                ui.monospace(format!("{line}:{}", column + 1))
                    .on_hover_text("The cursor's line and column");
                self.show_command(ui, document);
            });
        });
    }

    fn show_reply(&self, ui: &mut Ui) {
        match &self.reply {
            Some(Err(why)) => drop(ui.colored_label(palette(ui).warning, why.to_string())),
            Some(Ok(lines)) if !lines.is_empty() => {
                let area =
                    egui::ScrollArea::vertical().max_height(130.0).min_scrolled_height(130.0);
                area.auto_shrink([false, true]).show(ui, |ui| {
                    ui.spacing_mut().item_spacing.y = 0.0;
                    for (line, text) in lines {
                        let text = RichText::new(format!("{line:>5}  {text}")).monospace();
                        ui.add(egui::Label::new(text).truncate());
                    }
                });
            }
            _ => {}
        }
    }

    fn show_command(&mut self, ui: &mut Ui, document: &mut Document) {
        ui.spacing_mut().text_edit_width = (ui.available_width() - 12.0).max(60.0);
        let hint = "Edit command: S C I D K L M Y  (Ctrl+E)";
        let field = widgets::text_field(ui, "Edit command", &mut self.command, hint)
            .on_hover_text(COMMAND_HELP);
        if std::mem::take(&mut self.wants_focus) {
            field.request_focus();
        }
        if find::take_enter(ui, &field) {
            let reply = self.reply.insert(document.run_command(&self.command));
            if reply.is_ok() {
                self.command.clear();
            }
            ui.request_repaint();
        } else if ui.memory(|memory| memory.has_focus(view::id())) {
            self.reply = None;
        }
    }
}

/// The language and the way that the file is saved, right to left.
fn show_format(ui: &mut Ui, document: &mut Document, syntax: Syntax) {
    let language = match (syntax.language, syntax.dialect) {
        (Language::Tapros, _) => "TAPROS",
        (Language::CycleTable, _) => "Cycle table",
        (Language::Gcode, Dialect::Linuxcnc) => "LinuxCNC",
        (Language::Gcode, Dialect::Mach3) => "Mach3",
        (Language::Gcode, Dialect::Fanuc) => "Fanuc",
    };
    ui.weak(language);
    let encoding = match document.encoding() {
        Encoding::Utf8 => "UTF-8",
        Encoding::Utf8WithMark => "UTF-8 BOM",
        Encoding::Utf16 { .. } => "UTF-16",
        Encoding::Windows1252 => "Windows-1252",
    };
    widgets::menu(ui, "Encoding", &format!("{encoding} {}", document.line_end_name()), 0.0, |ui| {
        let available = needs(document.encoding() != Encoding::Utf8, "It is UTF-8 already");
        if button(ui, "Convert to UTF-8", "From the next save on", available).clicked() {
            document.convert_to_utf8();
        }
    });
}
