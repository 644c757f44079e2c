//! One figure of the load against the job's time.

use std::sync::{Arc, Weak};

use eframe::egui::{self, Align2, FontId, Rangef, Rect, RichText, Sense, Stroke, Ui, pos2, vec2};

use super::figures::{Measure, reading, show_figures};
use super::{share_colour, stretch_at};
use crate::model::{Overrides, SourceLine, Units};
use crate::proof::Proof;
use crate::proof::loads::Loads;
use crate::ui::theme::palette;
use crate::ui::{format, widgets};

/// Under the plot, for the times.
const AXIS_POINTS: f32 = 13.0;
const SHORTEST_SPAN_S: f64 = 0.2;

/// What a chart shows.
pub(super) struct View<'a> {
    pub(super) proof: &'a Arc<Proof>,
    pub(super) measure: Measure,
    pub(super) top: f32,
    /// The time across it, before any zooming.
    pub(super) whole_s: f64,
    pub(super) selected_line: Option<SourceLine>,
    pub(super) cursor_s: Option<f64>,
    pub(super) units: Units,
}

/// The most loaded moment within one pixel's time, so that no spike is lost.
#[derive(Clone, Copy, Default)]
struct Column {
    value: f32,
    share: f32,
    limit: Option<f32>,
    at_s: Option<f64>,
    is_selected: bool,
}

/// What the columns were made for.
type Key = (Measure, [f64; 2], usize, Option<SourceLine>);

#[derive(Default)]
pub(super) struct Chart {
    /// The shares of the whole time at its two edges, once it has been zoomed.
    zoom: Option<[f64; 2]>,
    made_for: Option<(Weak<Proof>, Key)>,
    columns: Vec<Column>,
}

impl Chart {
    /// Gives the time that the user points at, on a click or a drag.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        name: &str,
        view: &View,
        height: f32,
        line_text: impl Fn(SourceLine) -> Option<String>,
    ) -> Option<f64> {
        let loads = view.proof.loads.as_ref()?;
        let size = vec2(ui.available_width(), height);
        let (frame, response) = ui.allocate_exact_size(size, Sense::click_and_drag());
        let plot = frame.with_max_y(frame.bottom() - AXIS_POINTS);
        let pointer = response.interact_pointer_pos().or(response.hover_pos());
        let across = pointer.map(|at| ((at.x - plot.left()) / plot.width()).clamp(0.0, 1.0));
        self.follow_wheel(ui, across.filter(|_| response.hovered()), view.whole_s);
        if response.double_clicked() {
            self.zoom = None;
        }
        let span_s = self.zoom.unwrap_or([0.0, 1.0]).map(|share| share * view.whole_s.max(1e-3));
        let count = (plot.width() * ui.pixels_per_point()).max(1.0) as usize;
        self.make_columns(view, loads, (view.measure, span_s, count, view.selected_line));
        self.paint(ui, plot, view, span_s);

        let column = across.and_then(|share| self.columns.get((share * count as f32) as usize));
        let at_pointer = across.map(|share| egui::lerp(span_s[0]..=span_s[1], f64::from(share)));
        let time_s = column.and_then(|column| column.at_s).or(at_pointer);
        let is_picking = response.clicked() || response.dragged();
        let stretch = time_s.and_then(|time_s| stretch_at(loads, time_s));
        response.accessible_name(name).on_hover_ui_at_pointer(|ui| {
            if let Some(stretch) = stretch {
                ui.label(reading(loads, stretch, Measure::Share, view.units));
                line_text(stretch.source).map(|text| ui.monospace(text.trim()));
                if !stretch.is_air() {
                    show_figures(ui, loads, stretch, Overrides::default(), view.units);
                }
            }
            ui.label(
                RichText::new("Scroll to zoom, and double-click for the whole job").small().weak(),
            );
        });
        time_s.filter(|_| is_picking)
    }

    fn follow_wheel(&mut self, ui: &Ui, across: Option<f32>, whole_s: f64) {
        let Some(across) = across.map(f64::from) else { return };
        let turned = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta.y));
        if turned != 0.0 {
            let [from, to] = self.zoom.unwrap_or([0.0, 1.0]);
            let least = (SHORTEST_SPAN_S / whole_s).min(1.0);
            let span = ((to - from) * f64::from(-turned / 150.0).exp()).clamp(least, 1.0);
            let from = (from + (to - from - span) * across).clamp(0.0, 1.0 - span);
            self.zoom = Some([from, from + span]);
        }
    }

    fn make_columns(&mut self, view: &View, loads: &Loads, key: Key) {
        let proof = Arc::downgrade(view.proof);
        if self.made_for.as_ref().is_some_and(|old| old.0.ptr_eq(&proof) && old.1 == key) {
            return;
        }
        self.made_for = Some((proof, key));
        let (measure, [from_s, to_s], count, selected_line) = key;
        let each_s = (to_s - from_s) / count as f64;
        self.columns = vec![Column::default(); count];
        let first = loads.stretches.partition_point(|stretch| stretch.end_s() < from_s);
        for stretch in loads.stretches[first..].iter().take_while(|it| it.start_s <= to_s) {
            let tool = loads.tool_in(stretch);
            let value = measure.of(tool, &tool.load(stretch)).unwrap_or(0.0);
            let [left, right] = [stretch.start_s, stretch.end_s()]
                .map(|time_s| (((time_s - from_s) / each_s) as usize).min(count - 1));
            for (index, column) in self.columns.iter_mut().enumerate().take(right + 1).skip(left) {
                column.is_selected |= Some(stretch.source) == selected_line;
                if column.at_s.is_none() || value > column.value {
                    let middle_s = from_s + (index as f64 + 0.5) * each_s;
                    column.at_s = Some(middle_s.max(stretch.start_s + 1e-6).min(stretch.end_s()));
                    (column.value, column.share) = (value, stretch.share);
                    column.limit = measure.limit(tool);
                }
            }
        }
    }

    fn paint(&self, ui: &Ui, plot: Rect, view: &View, [from_s, to_s]: [f64; 2]) {
        let (colours, painter) = (palette(ui), ui.painter_at(plot));
        widgets::paint_well(ui, plot);
        let y_of = |value: f32| plot.bottom() - 1.0 - (plot.height() - 2.0) * value / view.top;
        let (mut mesh, width) = (egui::Mesh::default(), plot.width() / self.columns.len() as f32);
        for (index, column) in self.columns.iter().enumerate().filter(|it| it.1.at_s.is_some()) {
            let left = plot.left() + index as f32 * width;
            let mut bar = |top: f32, bottom: f32, colour| {
                let rect = Rect::from_x_y_ranges(left..=left + width, Rangef::new(top, bottom));
                mesh.add_colored_rect(rect, colour);
            };
            if column.is_selected {
                bar(plot.top() + 1.0, plot.bottom() - 1.0, colours.tint(colours.accent));
            }
            let (top, colour) = (y_of(column.value), share_colour(column.share, colours));
            bar(top, plot.bottom() - 1.0, colours.well.lerp_to_gamma(colour, 0.55));
            bar(top - 1.0, top + 0.5, colour);
            if let Some(y) =
                column.limit.map(y_of).filter(|_| ((left / 4.0) as u32).is_multiple_of(2))
            {
                bar(y - 0.5, y + 0.5, colours.text_weak);
            }
        }
        painter.add(mesh);
        let x_of =
            |time_s: f64| egui::lerp(plot.x_range(), ((time_s - from_s) / (to_s - from_s)) as f32);
        if let Some(time_s) = view.cursor_s {
            painter.vline(x_of(time_s), plot.y_range(), Stroke::new(1.5, colours.text));
        }
        let label = |at, align, text: String| {
            ui.painter().text(at, align, text, FontId::monospace(10.0), colours.text_weak);
        };
        let time = |seconds: f64| match to_s - from_s {
            ..20.0 if to_s < 60.0 => format!("{seconds:.1} s"),
            _ => format::duration(seconds),
        };
        let below = plot.bottom() + 1.0;
        label(pos2(plot.left(), below), Align2::LEFT_TOP, time(from_s));
        label(pos2(plot.right(), below), Align2::RIGHT_TOP, time(to_s));
        let scale = format!("0 to {}", view.measure.text(Some(view.top), view.units));
        let has_limit =
            self.columns.iter().any(|it| it.limit.is_some_and(|limit| limit < view.top));
        let key = if has_limit { "; the limit is dashed" } else { "" };
        label(pos2(plot.center().x, below), Align2::CENTER_TOP, scale + key);
    }
}
