//! The bar over the text: find and replace, or go to line.

use eframe::egui::{self, Key, Modifiers, Response, Ui};

use super::{can_edit, view};
use crate::edit::{Document, Search};
use crate::model::counted;
use crate::ui::task::Task;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, button, needs};

const FIELD_WIDTH: f32 = 170.0;
const MAX_SELECTION_TO_SEEK: usize = 80;
/// In a longer text the search waits for Enter, as one that finds nothing would be felt.
const SEEKS_AS_TYPED_BYTES: usize = 4 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Find,
    GoTo,
}

#[derive(Default)]
pub(super) struct FindBar {
    mode: Option<Mode>,
    wants_focus: bool,
    search: Search,
    replacement: String,
    line: String,
    /// The search and the revision that `count` is for.
    counted: Option<(Search, u64)>,
    counting: Option<Task<usize>>,
    count: Option<usize>,
    replaced: Option<usize>,
}

impl FindBar {
    fn open(&mut self, mode: Mode, document: &Document) {
        (self.mode, self.wants_focus) = (Some(mode), true);
        let selected = document.text().slice(document.selection().range());
        if (1..=MAX_SELECTION_TO_SEEK).contains(&selected.len_chars()) && selected.len_lines() == 1
        {
            self.search.text = selected.into();
        }
    }

    pub(super) fn show_buttons(&mut self, ui: &mut Ui, document: &Document) {
        for (label, tooltip, mode) in [
            ("Find", "Find and replace (Ctrl+F)", Mode::Find),
            ("Go to line", "Ctrl+G", Mode::GoTo),
        ] {
            if button(ui, label, tooltip, Ok(())).clicked() {
                self.open(mode, document);
            }
        }
    }

    pub(super) fn read_shortcuts(&mut self, ui: &Ui, document: &mut Document) {
        let pressed = |modifiers, key| ui.input_mut(|input| input.consume_key(modifiers, key));
        for (key, mode) in [(Key::F, Mode::Find), (Key::H, Mode::Find), (Key::G, Mode::GoTo)] {
            if pressed(Modifiers::COMMAND, key) {
                self.open(mode, document);
            }
        }
        for modifiers in [Modifiers::SHIFT, Modifiers::NONE] {
            if pressed(modifiers, Key::F3) {
                self.find_again(document, modifiers.shift);
            }
        }
    }

    pub(super) fn is_open(&self) -> bool {
        self.mode.is_some()
    }

    /// What to mark in the text.
    pub(super) fn search(&self) -> Option<&Search> {
        (self.mode == Some(Mode::Find)).then_some(&self.search)
    }

    fn find_again(&self, document: &mut Document, backward: bool) {
        if backward {
            document.find_previous(&self.search);
        } else {
            document.find_from(&self.search, document.selection().range().end);
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, document: &mut Document) {
        ui.spacing_mut().text_edit_width = FIELD_WIDTH;
        match self.mode {
            Some(Mode::Find) => {
                ui.horizontal_wrapped(|ui| self.show_find(ui, document));
                ui.horizontal_wrapped(|ui| self.show_replace(ui, document));
            }
            Some(Mode::GoTo) => drop(ui.horizontal(|ui| self.show_go_to(ui, document))),
            None => {}
        }
        if widgets::take_escape(ui) {
            self.close(ui);
        }
    }

    fn close(&mut self, ui: &Ui) {
        self.mode = None;
        ui.memory_mut(|memory| memory.request_focus(view::id()));
        ui.request_repaint();
    }

    /// Focuses the first field when the bar has just been called for, with its text selected.
    fn focus_if_opened(&mut self, ui: &Ui, field: &Response, length: usize) {
        if std::mem::take(&mut self.wants_focus) {
            field.request_focus();
            widgets::select_all(ui, field, length);
        }
    }

    fn show_find(&mut self, ui: &mut Ui, document: &mut Document) {
        let before = self.search.clone();
        let field = widgets::text_field(ui, "Text to find", &mut self.search.text, "Find");
        self.focus_if_opened(ui, &field, self.search.text.chars().count());
        let has_text = needs(!self.search.text.is_empty(), "Type the text to find");
        let is_entered = take_enter(ui, &field);
        let previous = button(ui, "Previous", "Shift+F3", has_text).clicked();
        if button(ui, "Next", "Enter or F3", has_text).clicked() || previous || is_entered {
            self.find_again(document, previous || ui.input(|input| input.modifiers.shift));
        }
        ui.checkbox(&mut self.search.matches_case, "Case");
        ui.checkbox(&mut self.search.whole_words, "Whole")
            .on_hover_text("Whole words and numbers: G1 does not find G17");
        if self.search != before {
            self.replaced = None;
            if document.text().len_bytes() < SEEKS_AS_TYPED_BYTES {
                document.find_from(&self.search, document.selection().range().start);
            }
        }
        if button(ui, "Close", "Esc", Ok(())).clicked() {
            self.close(ui);
        }
    }

    fn show_replace(&mut self, ui: &mut Ui, document: &mut Document) {
        let field = widgets::text_field(ui, "Replacement", &mut self.replacement, "Replace with");
        let available =
            can_edit(document).and(needs(!self.search.text.is_empty(), "Type the text to find"));
        let is_entered = take_enter(ui, &field) && available.is_ok();
        if button(ui, "Replace", "Replace this one and find the next", available).clicked()
            || is_entered
        {
            document.replace_next(&self.search, &self.replacement).ok();
        }
        if button(ui, "Replace all", "One Undo takes them all back", available).clicked() {
            self.replaced = document.replace_all(&self.search, &self.replacement).ok();
        }
        self.follow_count(ui, document);
        match (self.replaced, self.count) {
            _ if self.search.text.is_empty() => {}
            (Some(replaced), _) => drop(ui.weak(format!("Replaced {replaced}"))),
            (None, Some(0)) => drop(ui.colored_label(palette(ui).warning, "Not found")),
            (None, Some(count)) => drop(ui.weak(format!("Found {}", counted(count, "time")))),
            (None, None) => {}
        }
    }

    fn follow_count(&mut self, context: &egui::Context, document: &Document) {
        let wanted = Some((self.search.clone(), document.revision()));
        if self.counted != wanted {
            self.counted = wanted;
            let (search, text) = (self.search.clone(), document.text().clone());
            self.counting = Some(Task::spawn(context, move |progress| {
                search
                    .matches(&text, 0..text.len_chars())
                    .take_while(|_| !progress.is_cancelled())
                    .count()
            }));
        }
        self.count = Task::finished(&mut self.counting).or(self.count);
    }

    fn show_go_to(&mut self, ui: &mut Ui, document: &mut Document) {
        let hint = format!("Line, 1 to {}", document.line_count());
        let field = widgets::text_field(ui, "Line number", &mut self.line, &hint);
        self.focus_if_opened(ui, &field, self.line.chars().count());
        let line = self.line.trim().parse::<u32>().ok();
        let is_entered = take_enter(ui, &field);
        let is_clicked =
            button(ui, "Go", "Enter", needs(line.is_some(), "Type a line's number")).clicked();
        if let Some(line) = line.filter(|_| is_entered || is_clicked) {
            document.go_to_line(line);
            self.close(ui);
        }
        if button(ui, "Close", "Esc", Ok(())).clicked() {
            self.close(ui);
        }
    }
}

/// Whether Enter was pressed in `field`, which keeps the focus. The text area must not get it too.
pub(super) fn take_enter(ui: &Ui, field: &Response) -> bool {
    let is_entered =
        field.lost_focus() && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Enter));
    if is_entered {
        field.request_focus();
    }
    is_entered
}
