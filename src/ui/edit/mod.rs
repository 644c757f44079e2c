//! The Edit page: the text, with its toolpath and its problems beside it.

#[cfg(feature = "bench")]
pub(crate) mod bench;
mod comparison;
mod figures;
mod file_tabs;
mod find;
mod form;
mod form_fields;
mod form_places;
mod highlight;
mod import;
mod keys;
mod renumbering;
mod safekeeping;
mod sheets;
#[cfg(test)]
mod tests;
mod view;

use eframe::egui::{
    self, Align, CentralPanel, Frame, Key, Layout, Margin, Modifiers, Panel, RichText, Ui, vec2,
};

pub(crate) use self::file_tabs::file_tabs;
pub(crate) use self::highlight::Syntax;
pub(crate) use self::safekeeping::{Safekeeping, notice};

use self::figures::Figures;
use self::find::{FindBar, Mode};
use self::sheets::Sheets;
use self::view::{Marks, TextView};
use super::theme::palette;
use super::viewport::Viewport;
use super::widgets::{self, Availability, button, needs};
use super::{Action, Workspace};
use crate::edit::{CommandError, Document, Reply, Selection};
use crate::lang::{Dialect, Language};
use crate::model::{Diagnostic, FileId, Severity, SourceLine};
use crate::store::Encoding;

const MAX_PROBLEMS: usize = 200;
const COMMAND_HELP: &str = "At the cursor:\nS text: search\nC old/new: substitute\nI text: insert\n\
    D n: delete characters\nK n: delete lines\nL n: move by lines\nM n: move by characters\nY n: display lines";

#[derive(Default)]
pub(crate) struct EditPage {
    /// The text being shown.
    file: FileId,
    view: TextView,
    find: FindBar,
    viewport: Viewport,
    figures: Figures,
    sheets: Sheets,
    command: String,
    wants_command_focus: bool,
    /// A click beside the text takes the keyboard from it in that frame, so it is asked for after.
    wants_text_focus: bool,
    reply: Option<Result<Reply, CommandError>>,
    /// As of the last finished reading, so that marks do not flicker with each key.
    problems: Vec<Diagnostic>,
    /// The workspace's selected line and the cursor's, as they were last agreed.
    linked: (Option<SourceLine>, u32),
    programs_seen: u64,
    last_frame: Option<u64>,
}

fn can_edit(document: &Document) -> Availability {
    needs(!document.is_locked(), "The program is running. Stop the machine to edit it")
}

impl EditPage {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        self.greet(ui, workspace);
        self.sheets.start_form(workspace);
        self.read_shortcuts(ui, workspace.text_mut(self.file));
        self.gather_problems(workspace);
        self.figures.follow(ui, workspace);
        if workspace.selected_line != self.linked.0 {
            self.follow_selection(workspace);
        }
        let bar = Frame::new().fill(palette(ui).panel).inner_margin(Margin::symmetric(8, 5));
        let width = ui.available_width();
        Panel::top("edit tools")
            .frame(bar)
            .show(ui, |ui| ui.horizontal(|ui| self.show_tools(ui, workspace)));
        if self.sheets.fill_page(ui, workspace, self.file) {
            return;
        }
        Panel::right("edit preview")
            .frame(bar.inner_margin(0))
            .resizable(true)
            .default_size(width * 0.4)
            .size_range(260.0..=(width - 480.0).max(260.0))
            .show(ui, |ui| self.show_side(ui, workspace, bar));
        if self.sheets.take_place_of_text(ui, workspace, &self.figures) {
            return self.wants_text_focus = true;
        }
        if self.find.is_open() {
            Panel::top("edit find")
                .frame(bar)
                .show(ui, |ui| self.find.show(ui, workspace.text_mut(self.file)));
        }
        Panel::bottom("edit status").frame(bar).show(ui, |ui| self.show_foot(ui, workspace));
        CentralPanel::no_frame()
            .frame(Frame::new().fill(palette(ui).well))
            .show(ui, |ui| self.show_text(ui, workspace));
        let line = workspace.text(self.file).cursor_line();
        if line != self.linked.1 {
            workspace.selected_line = Some(SourceLine { file: self.file, line });
            self.linked = (workspace.selected_line, line);
            ui.request_repaint();
        }
    }

    /// A line in a subprogram's file waits until that text has been read.
    fn follow_selection(&mut self, workspace: &mut Workspace) {
        match workspace.selected_line {
            Some(at) if !workspace.has_text(at.file) => return,
            Some(at) => self.turn_to(at.file, workspace).go_to_line(at.line),
            None => {}
        }
        self.linked = (workspace.selected_line, workspace.text(self.file).cursor_line());
    }

    /// Shows this file, whose cursor's line then becomes the selected one.
    fn turn_to<'a>(&mut self, file: FileId, workspace: &'a mut Workspace) -> &'a mut Document {
        if std::mem::replace(&mut self.file, file) != file {
            (self.view, self.linked.1) = (TextView::default(), 0);
        }
        workspace.text_mut(file)
    }

    /// On coming to the page, or to another program, the text takes the keyboard.
    fn greet(&mut self, ui: &Ui, workspace: &Workspace) {
        if self.programs_seen != workspace.opening.count {
            *self = EditPage {
                programs_seen: workspace.opening.count,
                linked: (None, 1),
                sheets: self.sheets.for_next_program(),
                ..EditPage::default()
            };
        }
        let frame = ui.cumulative_frame_nr();
        if self.last_frame.replace(frame).is_none_or(|last| last + 1 < frame) {
            self.wants_text_focus = true;
        }
    }

    fn read_shortcuts(&mut self, ui: &Ui, document: &mut Document) {
        let pressed = |modifiers, key| ui.input_mut(|input| input.consume_key(modifiers, key));
        for (key, mode) in [(Key::F, Mode::Find), (Key::H, Mode::Find), (Key::G, Mode::GoTo)] {
            if pressed(Modifiers::COMMAND, key) {
                self.find.open(mode, document);
            }
        }
        for modifiers in [Modifiers::SHIFT, Modifiers::NONE] {
            if pressed(modifiers, Key::F3) {
                self.find.find_again(document, modifiers.shift);
            }
        }
        self.wants_command_focus |= pressed(Modifiers::COMMAND, Key::E);
    }

    fn gather_problems(&mut self, workspace: &Workspace) {
        let Some(reading) = &workspace.preview.reading else { return };
        self.problems.clear();
        for problem in reading
            .problem
            .iter()
            .chain(workspace.findings())
            .chain(&reading.notes)
            .take(MAX_PROBLEMS)
        {
            if !self
                .problems
                .iter()
                .any(|known| known.span == problem.span && known.message == problem.message)
            {
                self.problems.push(problem.clone());
            }
        }
        self.problems.sort_by_key(|problem| (std::cmp::Reverse(problem.severity), problem.span));
    }

    fn show_tools(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        for (action, label) in [
            (Action::New, "New"),
            (Action::Open, "Open…"),
            (Action::Save, "Save"),
            (Action::SaveAs, "Save as…"),
        ] {
            if button(ui, label, &action.tooltip(workspace), action.availability(workspace))
                .clicked()
            {
                workspace.request(action);
            }
        }
        ui.separator();
        let document = workspace.text_mut(self.file);
        if button(
            ui,
            "Undo",
            "Ctrl+Z",
            can_edit(document).and(needs(document.can_undo(), "Nothing has been changed")),
        )
        .clicked()
        {
            document.undo().ok();
        }
        if button(
            ui,
            "Redo",
            "Ctrl+Y",
            can_edit(document).and(needs(document.can_redo(), "Nothing has been undone")),
        )
        .clicked()
        {
            document.redo().ok();
        }
        ui.separator();
        for (label, tooltip, mode) in [
            ("Find", "Find and replace (Ctrl+F)", Mode::Find),
            ("Go to line", "Ctrl+G", Mode::GoTo),
        ] {
            if button(ui, label, tooltip, Ok(())).clicked() {
                self.find.open(mode, document);
            }
        }
        ui.separator();
        self.sheets.show_buttons(ui, workspace, self.file, &self.figures);
        let document = workspace.text(self.file);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if let Err(why) = can_edit(document) {
                widgets::badge(ui, "LOCKED", palette(ui).warning).on_hover_text(why);
            }
            if document.is_modified() {
                widgets::badge(ui, "NOT SAVED", palette(ui).accent);
            }
        });
    }

    fn show_text(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        if let Some(file) = file_tabs(ui, workspace, self.file) {
            self.turn_to(file, workspace);
            self.wants_text_focus = true;
        }
        file_tabs::show_conflict(ui, workspace, self.file);
        let marks = Marks {
            file: self.file,
            syntax: Syntax::of(workspace),
            problems: &self.problems,
            search: self.find.search(),
            running_line: workspace
                .running_line()
                .filter(|at| at.file == self.file)
                .map(|at| at.line),
        };
        // Keys belong to a dialog while one is open.
        if widgets::dialog_is_open(ui) {
            ui.memory_mut(|memory| memory.surrender_focus(view::id()));
        }
        let before = (workspace.text(self.file).revision(), workspace.text(self.file).selection());
        if let Err(locked) = self.view.show(ui, workspace.text_mut(self.file), &marks) {
            workspace.messages.say(Severity::Note, locked.to_string());
        }
        if before != (workspace.text(self.file).revision(), workspace.text(self.file).selection()) {
            ui.request_repaint();
        }
        if std::mem::take(&mut self.wants_text_focus) {
            ui.memory_mut(|memory| memory.request_focus(view::id()));
            ui.request_repaint();
        }
        // The arrow keys cannot move both the cursor and the machine.
        workspace.keys_jog &= !ui.memory(|memory| memory.has_focus(view::id()));
    }

    fn show_side(&mut self, ui: &mut Ui, workspace: &mut Workspace, bar: Frame) {
        Panel::bottom("edit problems")
            .frame(bar)
            .exact_size(150.0)
            .show(ui, |ui| self.show_problems(ui, workspace));
        CentralPanel::no_frame().frame(Frame::new().fill(palette(ui).well)).show(ui, |ui| {
            if self.sheets.show_preview(ui, workspace) {
                return;
            }
            let mut scene = workspace.scene();
            if !self.sheets.add_comparison_to(&mut scene, ui) {
                self.figures.add_to(&mut scene, ui, workspace);
            }
            let shown = self.viewport.show(ui, &scene);
            if let Some(origin) = shown.picked.flatten() {
                workspace.selected_line = Some(origin.line);
                self.follow_selection(workspace);
                self.wants_text_focus = true;
            }
            if let Some(fraction) = workspace.preview.fraction().filter(|&fraction| fraction > 0.0)
            {
                let corner = egui::Rect::from_min_size(
                    shown.rect.left_top() + vec2(8.0, 44.0),
                    vec2(150.0, 20.0),
                );
                let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(corner));
                widgets::progress_bar(
                    &mut ui,
                    fraction,
                    &format!("Reading {:.0}%", fraction * 100.0),
                );
            }
        });
    }

    fn show_problems(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        widgets::section(ui, "Problems");
        if self.problems.is_empty() {
            ui.weak(match workspace.preview.reading {
                _ if !workspace.has_program() => {
                    "Type a program, or open one. Save it as .tapros for TAPROS."
                }
                Some(_) => "None found.",
                None => "Reading the program…",
            });
        }
        let cursor = SourceLine { file: self.file, line: workspace.text(self.file).cursor_line() };
        let mut clicked = None;
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for problem in &self.problems {
                if widgets::diagnostic_row(ui, problem, problem.span.source_line() == cursor)
                    .clicked()
                {
                    clicked = Some(problem.span);
                }
            }
        });
        if let Some(span) = clicked.filter(|span| span.line > 0 && workspace.has_text(span.file)) {
            let document = self.turn_to(span.file, workspace);
            document.select(Selection::at(
                document.place_at(span.line, span.column.max(1) as usize - 1),
            ));
            self.wants_text_focus = true;
        }
    }

    fn show_foot(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let (syntax, document) = (Syntax::of(workspace), workspace.text(self.file));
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
                show_format(ui, workspace.text_mut(self.file), syntax);
                ui.monospace(format!("{line}:{}", column + 1))
                    .on_hover_text("The cursor's line and column");
                self.show_command(ui, workspace.text_mut(self.file));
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
        if std::mem::take(&mut self.wants_command_focus) {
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
