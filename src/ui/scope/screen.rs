//! Signals against time: a lane for each, with names on the left and readouts on the right.

use std::ops::Range;

use eframe::egui::{
    Align2, FontId, Rangef, Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2,
};

use super::lanes::{self, Lane};
use super::toolbar::DIVISIONS;
use super::waveform::{Mapping, draw_trace};
use super::{Instrument, quantity};
use crate::model::Profile;
use crate::signal::scope::{Condition, TriggerMode, View};
use crate::ui::theme::palette;
use crate::ui::{format, widgets};

pub(super) const NAMES_WIDTH: f32 = 84.0;
const RULER_HEIGHT: f32 = 17.0;
const MAX_DIGITAL_HEIGHT: f32 = 56.0;
/// Narrower than this, the screen has no room for a second figure in each readout.
pub(super) const ROOMY_WIDTH: f32 = 640.0;

/// One record as it lies on the screen.
struct Layer<'a> {
    view: &'a View,
    window: Range<f64>,
    opacity: f32,
    /// The analog channels' columns, found once.
    bounds: Option<Vec<usize>>,
}

pub(super) fn font() -> FontId {
    FontId::monospace(11.0)
}

impl Instrument {
    pub(super) fn show_screen(&mut self, ui: &mut Ui, view: &View, body: Rect, profile: &Profile) {
        ui.allocate_rect(body, Sense::hover());
        let readouts_width = if body.width() < ROOMY_WIDTH { 100.0 } else { 190.0 };
        let plot = Rect::from_min_max(
            body.min + vec2(NAMES_WIDTH, 4.0),
            body.max - vec2(readouts_width, RULER_HEIGHT),
        );
        if plot.width() < 40.0 || plot.height() < 10.0 {
            return;
        }
        self.handle_pointer(ui, view, plot);
        widgets::paint_well(ui, body);
        self.draw_ruler(ui, view, plot);

        let stored = self.stored.take();
        let layer =
            |view, opacity| Layer { view, window: self.window(view), opacity, bounds: None };
        let mut layers: Vec<_> =
            stored.iter().map(|view| layer(view, 0.4)).chain([layer(view, 1.0)]).collect();
        let lanes = lanes::arrange(&self.settings.channels, self.separate_lanes);
        let mut unit_height = plot.height() / lanes.iter().map(Lane::weight).sum::<f32>();
        if lanes.iter().all(Lane::is_digital) {
            unit_height = unit_height.min(MAX_DIGITAL_HEIGHT);
        }
        let mut top = plot.top();
        for lane in &lanes {
            let rows = Rangef::new(top, top + lane.weight() * unit_height);
            let strip = Rect::from_x_y_ranges(plot.x_range(), rows);
            self.draw_lane(ui, lane, strip, &mut layers);
            self.label_lane(ui, view, lane, (strip, body), profile);
            top = rows.max;
        }
        self.stored = stored;
        self.draw_cursors(ui, plot, body);
    }

    fn draw_ruler(&self, ui: &Ui, view: &View, plot: Rect) {
        let (palette, painter, window) = (palette(ui), ui.painter(), self.window(view));
        let mapping = Mapping { rect: plot, window: window.clone(), scale: 0.0..1.0 };
        let division_s = self.settings.span_s / DIVISIONS;
        let first = ((window.start - view.origin_s) / division_s - 1e-6).ceil();
        let labelled_every = if plot.width() < 700.0 { 2.0 } else { 1.0 }
            * if plot.width() < 340.0 { 2.0 } else { 1.0 };
        for division in (0..=DIVISIONS as u32).map(|index| first + f64::from(index)) {
            let x = mapping.x(view.origin_s + division * division_s);
            if x > plot.right() + 0.5 {
                break;
            }
            painter.vline(x, plot.y_range(), Stroke::new(1.0, palette.grid));
            if division % labelled_every == 0.0 {
                let (at, text) =
                    (pos2(x, plot.bottom() + 2.0), format::seconds(division * division_s));
                painter.text(
                    at,
                    Align2::CENTER_TOP,
                    text,
                    FontId::monospace(10.0),
                    palette.text_weak,
                );
            }
        }
        let x = mapping.x(view.origin_s);
        if view.is_shot && plot.x_range().contains(x) {
            let top = plot.top() - 3.0;
            let marker = vec![pos2(x - 4.0, top), pos2(x + 4.0, top), pos2(x, top + 6.0)];
            painter.vline(x, plot.y_range(), Stroke::new(1.0, palette.outline));
            painter.add(Shape::convex_polygon(marker, palette.warning, Stroke::NONE));
        }
    }

    fn draw_lane(&mut self, ui: &Ui, lane: &Lane, strip: Rect, layers: &mut [Layer<'_>]) {
        let (palette, painter) = (palette(ui), ui.painter_at(strip));
        let rect = strip.shrink2(vec2(0.0, (strip.height() * 0.2).min(7.0)));
        let scale = if lane.is_digital() { 0.0..1.0 } else { self.scale_of(lane, layers) };
        if !lane.is_digital() {
            self.rescale_by_hand(ui, lane, strip, &scale);
        }
        let mut mapping = Mapping { rect, window: 0.0..1.0, scale: scale.clone() };
        if !lane.is_digital() {
            painter.hline(strip.x_range(), mapping.y(0.0), Stroke::new(1.0, palette.grid));
            painter.hline(strip.x_range(), strip.bottom() - 0.5, Stroke::new(1.0, palette.outline));
        }
        for layer in layers {
            mapping.window = layer.window.clone();
            for trace in lane.signals.iter().filter_map(|&signal| layer.view.record.trace(signal)) {
                let colour = lane.colour(trace.signal, palette).gamma_multiply(layer.opacity);
                let held = layer.view.record.extent().unwrap_or_default();
                draw_trace(&painter, trace, &mapping, (held, &mut layer.bounds), colour);
            }
        }
        if !lane.is_digital() && strip.height() > 34.0 {
            for (value, corner, align) in [
                (scale.end, strip.left_top(), Align2::LEFT_TOP),
                (scale.start, strip.left_bottom(), Align2::LEFT_BOTTOM),
            ] {
                let text = quantity::value(lane.first(), value);
                let words =
                    painter.layout_no_wrap(text, FontId::monospace(10.0), palette.text_weak);
                let place = align.anchor_size(corner + vec2(3.0, 0.0), words.size());
                // A trace often runs along its lane's edge, right through the figure.
                painter.rect_filled(place.expand2(vec2(3.0, 0.0)), 2, palette.well);
                painter.galley(place.min, words, palette.text_weak);
            }
        }
        let trigger = self.settings.trigger;
        let has_level =
            self.settings.mode != TriggerMode::Roll && trigger.condition != Condition::Fault;
        if has_level && !lane.is_digital() && lane.signals.contains(&trigger.source) {
            let ends = [strip.left(), strip.right()].map(|x| pos2(x, mapping.y(trigger.level)));
            painter.extend(Shape::dashed_line(&ends, Stroke::new(1.0, palette.warning), 3.0, 6.0));
        }
    }

    fn scale_of(&mut self, lane: &Lane, layers: &[Layer<'_>]) -> Range<f64> {
        if let Some((_, scale)) = self.held_scales.iter().flatten().find(|it| it.0 == lane.first())
        {
            return scale.clone();
        }
        let measured = layers.iter().flat_map(|layer| {
            lane.signals
                .iter()
                .filter_map(|&signal| layer.view.record.trace(signal)?.measure(&layer.window))
        });
        let extremes = measured.map(|it| (it.least, it.greatest));
        let (least, greatest) =
            extremes.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        let scale = lane.scale_for(least, greatest);
        if let Some(held) = &mut self.held_scales {
            held.push((lane.first(), scale.clone()));
        }
        scale
    }

    fn draw_cursors(&self, ui: &Ui, plot: Rect, body: Rect) {
        let Some(cursors) = self.cursors else { return };
        let (palette, painter) = (palette(ui), ui.painter_at(body));
        for share in cursors {
            let x = plot.left() + share as f32 * plot.width();
            painter.vline(x, plot.y_range(), Stroke::new(1.0, palette.accent));
            painter.rect_filled(
                Rect::from_center_size(pos2(x, plot.bottom() - 5.0), vec2(7.0, 10.0)),
                2,
                palette.accent,
            );
        }
        let apart_s = (cursors[1] - cursors[0]).abs() * self.settings.span_s;
        let mut text = format!("Δt {}", format::seconds(apart_s));
        if body.width() >= ROOMY_WIDTH && apart_s > 0.0 {
            text += &format!(" = {}", format::hertz(1.0 / apart_s));
        }
        let area = painter.text(
            body.max - vec2(7.0, 2.0),
            Align2::RIGHT_BOTTOM,
            &text,
            font(),
            palette.accent,
        );
        let response = ui.interact(area, ui.make_persistent_id("cursor readout"), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Label, true, &text));
    }
}
