//! Manual data input: one line of G-code, with a history.

use eframe::egui::{self, Key, Modifiers, RichText, Ui};

use crate::control::{Command, Intent};
use crate::model::Severity;
use crate::ui::theme::{self, RUN_CONTROL_HEIGHT, palette};
use crate::ui::{Action, Workspace};

#[derive(Default)]
pub(crate) struct Mdi {
    line: String,
    /// How far back in the history the line was taken from; 0 for a new one.
    recalled: usize,
    wants_focus: bool,
}

impl Mdi {
    pub(crate) fn focus(&mut self) {
        self.wants_focus = true;
    }

    /// It stays open for typing while the machine moves, and only refuses to send.
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, width: f32) {
        let (id, available) = (egui::Id::unique("MDI"), workspace.allows(Intent::Mdi));
        if ui.memory(|memory| memory.has_focus(id)) {
            self.recall(ui, id, &workspace.preferences.mdi_history);
        }
        let field = egui::TextEdit::singleline(&mut self.line)
            .id(id)
            .font(egui::FontId::monospace(14.0))
            .prefix(RichText::new("MDI ").font(theme::caption_font()).color(palette(ui).text_weak))
            .hint_text(if available.is_ok() { "G0 X10, then Enter" } else { "Not now" })
            .margin(egui::Margin::symmetric(10, 11))
            .align(egui::Align2::LEFT_CENTER)
            .return_key(None);
        let field = ui.add_sized([width, RUN_CONTROL_HEIGHT], field).accessible_name("MDI");
        if std::mem::take(&mut self.wants_focus) {
            field.request_focus();
        }
        let is_entered = field.has_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        match available {
            _ if !is_entered || self.line.trim().is_empty() => {}
            Ok(()) => {
                let line = std::mem::take(self).line.trim().to_owned();
                workspace.preferences.note_mdi_line(&line);
                workspace.messages.unread = None;
                workspace.send(Command::Mdi(line));
            }
            Err(why) => workspace.messages.say(Severity::Note, format!("Not sent. {why}")),
        }
        let usual = format!(
            "{}. The up arrow brings back earlier lines",
            Action::FocusMdi.tooltip(workspace)
        );
        field.on_hover_text(available.err().unwrap_or(&usual));
    }

    fn recall(&mut self, ui: &Ui, id: egui::Id, history: &[String]) {
        let [back, forward] = [Key::ArrowUp, Key::ArrowDown]
            .map(|key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key)));
        let recalled = (self.recalled + back).saturating_sub(forward).min(history.len());
        if std::mem::replace(&mut self.recalled, recalled) == recalled {
            return;
        }
        self.line = history.get(history.len() - recalled).cloned().unwrap_or_default();
        if let Some(mut state) = egui::TextEdit::load_state(ui, id) {
            let end = egui::text::CCursor::new(self.line.chars().count());
            state.cursor.set_char_range(Some(egui::text::CCursorRange::one(end)));
            state.store(ui, id);
        }
    }
}
