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
mod problems;
mod renumbering;
mod rows;
mod safekeeping;
mod sheets;
mod status_bar;
#[cfg(test)]
mod tests;
mod toolbar;
mod view;

use eframe::egui::{self, CentralPanel, Frame, Margin, Panel, Ui, vec2};

pub(crate) use self::file_tabs::file_tabs;
pub(crate) use self::highlight::Syntax;
pub(crate) use self::safekeeping::{Safekeeping, notice};

use self::figures::Figures;
use self::find::FindBar;
use self::problems::Problems;
use self::sheets::Sheets;
use self::status_bar::StatusBar;
use self::view::{Marks, TextView};
use super::Workspace;
use super::theme::palette;
use super::viewport::Viewport;
use super::widgets::{self, Availability, needs};
use crate::edit::{Document, Locked, Selection};
use crate::model::{FileId, Severity, SourceLine};

#[derive(Default)]
pub(crate) struct EditPage {
    /// The text being shown.
    file: FileId,
    view: TextView,
    find: FindBar,
    viewport: Viewport,
    figures: Figures,
    sheets: Sheets,
    problems: Problems,
    status: StatusBar,
    /// A click beside the text takes the keyboard from it in that frame, so it is asked for after.
    wants_text_focus: bool,
    has_dialog: bool,
    /// The workspace's selected line and the cursor's, as they were last agreed.
    linked: (Option<SourceLine>, u32),
    programs_seen: u64,
    last_frame: Option<u64>,
}

fn can_edit(document: &Document) -> Availability {
    needs(!document.is_locked(), Locked::WHY)
}

impl EditPage {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        self.notice_arrival(ui, workspace);
        self.sheets.start_form(workspace);
        self.find.read_shortcuts(ui, workspace.text_mut(self.file));
        self.status.read_shortcut(ui);
        self.problems.gather(workspace);
        self.figures.follow(ui, workspace);
        if workspace.selected_line != self.linked.0 {
            self.follow_selection(workspace);
        }
        let bar = Frame::new().fill(palette(ui).panel).inner_margin(Margin::symmetric(8, 5));
        let width = ui.available_width();
        Panel::top("edit tools")
            .frame(bar)
            .show(ui, |ui| ui.horizontal(|ui| self.show_toolbar(ui, workspace)));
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
            self.wants_text_focus = true;
            return;
        }
        if self.find.is_open() {
            Panel::top("edit find")
                .frame(bar)
                .show(ui, |ui| self.find.show(ui, workspace.text_mut(self.file)));
        }
        let syntax = Syntax::of(workspace);
        Panel::bottom("edit status")
            .frame(bar)
            .show(ui, |ui| self.status.show(ui, workspace.text_mut(self.file), syntax));
        CentralPanel::no_frame()
            .frame(Frame::new().fill(palette(ui).well))
            .show(ui, |ui| self.show_text(ui, workspace, syntax));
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
    fn notice_arrival(&mut self, ui: &Ui, workspace: &Workspace) {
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

    fn show_toolbar(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        toolbar::show_file_buttons(ui, workspace);
        ui.separator();
        toolbar::show_history(ui, workspace.text_mut(self.file));
        ui.separator();
        self.find.show_buttons(ui, workspace.text(self.file));
        ui.separator();
        self.sheets.show_buttons(ui, workspace, self.file, &self.figures);
        toolbar::show_badges(ui, workspace.text(self.file));
    }

    fn show_text(&mut self, ui: &mut Ui, workspace: &mut Workspace, syntax: Syntax) {
        if let Some(file) = file_tabs(ui, workspace, self.file) {
            self.turn_to(file, workspace);
            self.wants_text_focus = true;
        }
        safekeeping::show_conflict(ui, workspace, self.file);
        let marks = Marks {
            file: self.file,
            syntax,
            problems: self.problems.all(),
            search: self.find.search(),
            running_line: workspace
                .running_line()
                .filter(|at| at.file == self.file)
                .map(|at| at.line),
        };
        // Keys belong to a dialog while one is open, and then to the text again.
        let had_dialog = std::mem::replace(&mut self.has_dialog, widgets::dialog_is_open(ui));
        if self.has_dialog {
            ui.memory_mut(|memory| memory.surrender_focus(view::id()));
        } else if had_dialog && ui.memory(|memory| memory.focused().is_none()) {
            ui.memory_mut(|memory| memory.request_focus(view::id()));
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
        let cursor = SourceLine { file: self.file, line: workspace.text(self.file).cursor_line() };
        if let Some(span) = self.problems.show(ui, workspace, cursor) {
            let document = self.turn_to(span.file, workspace);
            let place = document.place_at(span.line, span.column.max(1) as usize - 1);
            document.select(Selection::at(place));
            self.wants_text_focus = true;
        }
    }
}
