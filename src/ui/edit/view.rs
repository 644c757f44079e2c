//! The text area. Only what is visible is laid out, so a program's length costs nothing.

use std::ops::Range;
use std::sync::Arc;

use eframe::egui::text::CCursor;
use eframe::egui::{
    self, Align2, FontId, Galley, Id, Pos2, Rect, Response, Role, Sense, Shape, Stroke, Ui,
    WidgetInfo, pos2, vec2,
};

use super::highlight::Syntax;
use super::keys::Keys;
use crate::edit::{Document, Locked, Search, Selection};
use crate::model::{Diagnostic, FileId, SourceLine};
use crate::ui::format::without_options;
use crate::ui::theme::palette;

const ROW_HEIGHT: f32 = 18.0;
const FONT: FontId = FontId::monospace(13.5);
const BAR_WIDTH: f32 = 12.0;

/// What is drawn with the text.
pub(super) struct Marks<'a> {
    pub(super) syntax: Syntax,
    /// The file that the text is of. The problems are those of every file.
    pub(super) file: FileId,
    pub(super) problems: &'a [Diagnostic],
    pub(super) search: Option<&'a Search>,
    pub(super) running_line: Option<u32>,
}

#[derive(Default)]
pub(super) struct TextView {
    /// Counted in lines and columns: pixels would lose precision in a long program.
    lines_above: f64,
    columns_left: f64,
    /// The text and selection that were last brought into view.
    shown: Option<(u64, Selection)>,
    keys: Keys,
    /// A key was pressed since the pointer last moved, so no tooltip should cover the text.
    is_typing: bool,
}

/// Where this frame's lines and columns are on the screen.
struct Grid {
    whole: Rect,
    text: Rect,
    glyph_width: f32,
    lines_above: f64,
    first_column: usize,
}

impl Grid {
    fn rows(&self) -> f64 {
        f64::from(self.text.height() / ROW_HEIGHT).max(1.0)
    }

    fn columns(&self) -> Range<usize> {
        self.first_column..self.first_column + (self.text.width() / self.glyph_width) as usize + 2
    }

    fn lines(&self, document: &Document) -> Range<u32> {
        self.lines_above as u32 + 1
            ..document.line_count().min((self.lines_above + self.rows()) as u32 + 1) + 1
    }

    fn row(&self, line: u32) -> Rect {
        let top = self.text.top()
            + ((f64::from(line - 1) - self.lines_above) as f32 * ROW_HEIGHT).round();
        Rect::from_x_y_ranges(self.whole.x_range(), top..=top + ROW_HEIGHT)
    }

    fn line_at(&self, point: Pos2) -> u32 {
        (self.lines_above + f64::from((point.y - self.text.top()) / ROW_HEIGHT)) as u32 + 1
    }

    fn galley(&self, ui: &Ui, document: &Document, line: u32, syntax: Syntax) -> Arc<Galley> {
        ui.painter().layout_job(syntax.layout(document, line, self.columns(), &FONT, palette(ui)))
    }

    fn x_of(&self, galley: &Galley, column: usize) -> f32 {
        self.text.left()
            + galley.pos_from_cursor(CCursor::new(column.saturating_sub(self.first_column))).left()
    }

    /// The gap between characters that is nearest to `x`.
    fn column_at(&self, galley: &Galley, x: f32) -> usize {
        let column = galley.rows.first().map_or(0, |row| row.char_at(x - self.text.left()).0);
        (self.first_column + column).saturating_sub(usize::from(x < self.text.left()))
    }
}

pub(super) fn id() -> Id {
    Id::unique("program text")
}

impl TextView {
    /// `Err` if an edit was tried on a running program.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        document: &mut Document,
        marks: &Marks,
    ) -> Result<(), Locked> {
        let (_, whole) = ui.allocate_space(ui.available_size());
        let response = ui.interact(whole, id(), Sense::click_and_drag());
        response
            .widget_info(|| WidgetInfo::labeled(Role::MultilineTextInput, true, "Program text"));
        let grid = self.grid(ui, whole, document);
        point(ui, &response, &grid, document, marks.syntax);
        let typed = self.read_keys(ui, &response, document, grid.rows() as i64);
        self.scroll(ui, &response, &grid, document);

        let grid = self.grid(ui, whole, document);
        let has_focus = ui.memory(|memory| memory.has_focus(id()));
        for line in grid.lines(document) {
            paint_line(ui, &grid, document, line, marks, has_focus);
        }
        self.show_scroll_bars(ui, &grid, document);
        if ui.input(|input| input.pointer.delta() != egui::Vec2::ZERO) {
            self.is_typing = false;
        }
        if !self.is_typing {
            explain_pointed_word(ui, response, &grid, document, marks);
        }
        typed
    }

    fn grid(&self, ui: &Ui, whole: Rect, document: &Document) -> Grid {
        let glyph_width =
            ui.painter().layout_no_wrap("0".repeat(20), FONT, palette(ui).text).size().x / 20.0;
        let gutter = 24.0 + 7.0 * (document.line_count().max(100).ilog10() + 1) as f32;
        let text = Rect::from_min_max(
            whole.min + vec2(gutter, 4.0),
            whole.max - vec2(BAR_WIDTH, BAR_WIDTH),
        );
        Grid {
            whole,
            text,
            glyph_width,
            lines_above: self.lines_above,
            first_column: self.columns_left as usize,
        }
    }

    fn read_keys(
        &mut self,
        ui: &Ui,
        response: &Response,
        document: &mut Document,
        page_lines: i64,
    ) -> Result<(), Locked> {
        if !response.has_focus() {
            return Ok(());
        }
        // Shift+Tab is the keyboard's way out.
        let tab = !ui.input(|input| input.modifiers.shift);
        let filter =
            egui::EventFilter { tab, horizontal_arrows: true, vertical_arrows: true, escape: true };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(id(), filter));
        let events = ui.input(|input| input.events.clone());
        self.is_typing |= events.iter().any(|event| matches!(event, egui::Event::Key { .. }));
        events.iter().try_for_each(|event| self.keys.apply(ui, event, document, page_lines))
    }

    fn scroll(&mut self, ui: &Ui, response: &Response, grid: &Grid, document: &Document) {
        if response.contains_pointer() {
            let wheel = ui.input(|input| input.smooth_scroll_delta());
            self.lines_above -= f64::from(wheel.y / ROW_HEIGHT);
            self.columns_left -= f64::from(wheel.x / grid.glyph_width);
        }
        let now = (document.revision(), document.selection());
        if self.shown.replace(now) != Some(now) {
            let above = f64::from(document.cursor_line() - 1);
            let is_far =
                above < self.lines_above - 3.0 || above > self.lines_above + grid.rows() + 3.0;
            self.lines_above = match is_far && !response.dragged() {
                true => (above - grid.rows() * 0.4).round(),
                false => self.lines_above.min(above).max(above + 1.0 - grid.rows()),
            };
            let (column, width) =
                (document.column_of(now.1.head) as f64, grid.columns().len() as f64);
            let start =
                if column + 4.0 < width { 0.0 } else { self.columns_left.min(column - 4.0) };
            self.columns_left = start.max(column + 4.0 - width);
        }
        let [most_columns, most_lines] = scroll_limits(grid, document);
        self.lines_above = self.lines_above.clamp(0.0, most_lines);
        self.columns_left = self.columns_left.clamp(0.0, most_columns);
    }

    fn show_scroll_bars(&mut self, ui: &Ui, grid: &Grid, document: &Document) {
        let [most_columns, most_lines] = scroll_limits(grid, document);
        let upright = grid.whole.with_min_x(grid.text.right());
        scroll_bar(ui, upright, 1, &mut self.lines_above, most_lines, grid.rows());
        let level =
            Rect::from_x_y_ranges(grid.text.x_range(), grid.text.bottom()..=grid.whole.bottom());
        scroll_bar(ui, level, 0, &mut self.columns_left, most_columns, grid.columns().len() as f64);
    }
}

/// Sideways, only as far as the lines in view and the cursor's need.
fn scroll_limits(grid: &Grid, document: &Document) -> [f64; 2] {
    let lines = grid.lines(document).chain([document.cursor_line()]);
    let widest = lines.map(|line| document.line_range(line).len()).max().unwrap_or(0);
    let most_lines = (f64::from(document.line_count()) - grid.rows()).max(0.0).ceil();
    [(widest + 4).saturating_sub(grid.columns().len()) as f64, most_lines]
}

/// `axis` is 0 for a level bar and 1 for an upright one.
fn scroll_bar(ui: &Ui, track: Rect, axis: usize, scrolled: &mut f64, most: f64, visible: f64) {
    if most <= 0.0 {
        return;
    }
    let length = (track.size()[axis] * (visible / (most + visible)) as f32).max(28.0);
    let room = (track.size()[axis] - length).max(1.0);
    let bar = ui.interact(track, id().with(axis), Sense::CLICK | Sense::DRAG);
    if let Some(pointer) = bar.interact_pointer_pos() {
        *scrolled = most
            * f64::from((pointer[axis] - track.min[axis] - length / 2.0) / room).clamp(0.0, 1.0);
        ui.memory_mut(|memory| memory.request_focus(id()));
        ui.request_repaint();
    }
    let mut handle = track;
    handle.min[axis] += room * (*scrolled / most) as f32;
    handle.max[axis] = handle.min[axis] + length;
    let colour = if bar.hovered() { palette(ui).text_weak } else { palette(ui).outline };
    ui.painter().rect_filled(handle.shrink(3.0), 3, colour);
}

/// A press places the cursor, a drag selects, and more clicks take the word and then the line.
fn point(ui: &Ui, response: &Response, grid: &Grid, document: &mut Document, syntax: Syntax) {
    let Some(pointer) = response.interact_pointer_pos() else { return };
    response.request_focus();
    let line = grid.line_at(pointer).min(document.line_count());
    let head = document
        .place_at(line, grid.column_at(&grid.galley(ui, document, line, syntax), pointer.x));
    let (is_press, extends) =
        ui.input(|input| (input.pointer.primary_pressed(), input.modifiers.shift));
    let range = if response.triple_clicked() {
        document.lines_range(line..line + 1)
    } else if response.double_clicked() {
        document.word_at(head)
    } else if is_press && !extends {
        head..head
    } else if is_press || response.dragged_by(egui::PointerButton::Primary) {
        // Held beyond an edge, it keeps scrolling.
        if !grid.text.contains(pointer) {
            ui.request_repaint_after_secs(0.03);
        }
        return document.select(Selection { head, ..document.selection() });
    } else {
        return;
    };
    document.select(Selection { anchor: range.start, head: range.end });
}

fn marked_columns(problem: &Diagnostic, line_length: usize) -> Range<usize> {
    match problem.span.column.checked_sub(1) {
        Some(before) => before as usize..before as usize + problem.span.length.max(1) as usize,
        None => 0..line_length,
    }
}

fn paint_line(
    ui: &Ui,
    grid: &Grid,
    document: &Document,
    line: u32,
    marks: &Marks,
    has_focus: bool,
) {
    let (palette, row, places) = (palette(ui), grid.row(line), document.line_range(line));
    let painter = ui.painter_at(grid.whole);
    let is_cursor_line = document.cursor_line() == line;
    if marks.running_line == Some(line) {
        painter.rect_filled(row, 0, palette.tint(palette.path_current));
    } else if is_cursor_line {
        painter.rect_filled(row, 0, palette.grid);
    }
    let problems = || {
        marks
            .problems
            .iter()
            .filter(|problem| problem.span.source_line() == SourceLine { file: marks.file, line })
    };
    if let Some(severity) = problems().map(|problem| problem.severity).max() {
        painter.circle_filled(row.left_center() + vec2(8.0, 0.0), 3.5, palette.severity(severity));
    }
    let ink = if is_cursor_line { palette.text } else { palette.text_weak.gamma_multiply(0.8) };
    painter.text(
        pos2(grid.text.left() - 10.0, row.center().y),
        Align2::RIGHT_CENTER,
        line,
        FontId::monospace(11.0),
        ink,
    );

    let painter =
        ui.painter_at(Rect::from_x_y_ranges(grid.text.x_range().expand(2.0), grid.whole.y_range()));
    let galley = grid.galley(ui, document, line, marks.syntax);
    let x_of = |place: usize| {
        let line_end = if place > places.end { grid.glyph_width / 2.0 } else { 0.0 };
        grid.x_of(&galley, place.saturating_sub(places.start)) + line_end
    };
    let band = |range: Range<usize>| {
        Rect::from_x_y_ranges(x_of(range.start)..=x_of(range.end), row.y_range())
    };
    let shown =
        document.place_at(line, grid.first_column)..document.place_at(line, grid.columns().end);
    for found in
        marks.search.iter().flat_map(|search| search.matches(document.text(), shown.clone()))
    {
        painter.rect_filled(band(found), 2, palette.well.lerp_to_gamma(palette.warning, 0.25));
    }
    let selected = document.selection().range();
    if !selected.is_empty() && selected.start <= places.end && selected.end > places.start {
        painter.rect_filled(band(selected), 0, ui.visuals().selection.bg_fill);
    }
    painter.galley(
        pos2(grid.text.left(), row.center().y - galley.size().y / 2.0),
        galley.clone(),
        palette.text,
    );
    for problem in problems() {
        let columns = marked_columns(problem, places.len());
        let under = band(places.start + columns.start..places.start + columns.end);
        painter.add(squiggle(under, Stroke::new(1.2, palette.severity(problem.severity))));
    }
    if is_cursor_line && has_focus {
        painter.vline(
            x_of(document.selection().head),
            row.y_range(),
            ui.visuals().text_cursor.stroke,
        );
    }
}

fn squiggle(under: Rect, stroke: Stroke) -> Shape {
    let corner = |index: u32| {
        under.left_bottom() + vec2(2.5 * index as f32, -1.0 - 2.0 * (index % 2) as f32)
    };
    Shape::line((0..=(under.width() / 2.5).max(2.0) as u32).map(corner).collect(), stroke)
}

fn explain_pointed_word(
    ui: &Ui,
    response: Response,
    grid: &Grid,
    document: &Document,
    marks: &Marks,
) {
    let Some(pointer) = response.hover_pos() else { return };
    let (line, in_gutter) = (grid.line_at(pointer), pointer.x < grid.text.left());
    if !in_gutter {
        ui.set_cursor_icon(egui::CursorIcon::Text);
    }
    if line > document.line_count() {
        return;
    }
    let column = grid.column_at(
        &grid.galley(ui, document, line, marks.syntax),
        pointer.x - grid.glyph_width / 2.0,
    );
    let help = marks.syntax.help_at(&document.line(line), column).filter(|_| !in_gutter);
    let is_pointed_at = |problem: &&Diagnostic| {
        problem.span.source_line() == (SourceLine { file: marks.file, line })
            && (in_gutter
                || marked_columns(problem, document.line_range(line).len()).contains(&column))
    };
    let problems: Vec<_> = marks.problems.iter().filter(is_pointed_at).take(3).collect();
    if help.is_none() && problems.is_empty() {
        return;
    }
    response.on_hover_ui_at_pointer(|ui| {
        ui.set_max_width(ui.spacing().tooltip_width);
        for problem in problems {
            ui.colored_label(
                palette(ui).severity(problem.severity),
                without_options(&problem.message),
            );
            problem.help.iter().for_each(|help| drop(ui.weak(without_options(help))));
        }
        if let Some(help) = help {
            ui.label(egui::RichText::new(help.title).monospace().color(palette(ui).accent));
            ui.label(help.text);
        }
    });
}
