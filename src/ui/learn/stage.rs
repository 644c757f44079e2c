//! What the lessons' experiments are drawn and timed with.

use std::ops::{Range, RangeInclusive};

use eframe::egui::{
    self, Align2, Color32, FontId, Pos2, Rect, Response, Sense, Stroke, Ui, pos2, vec2,
};
use egui_plot::{Plot, PlotPoint};

use crate::lab::Wave;
use crate::ui::widgets::{self, plot};

const NAME_WIDTH: f32 = 92.0;
/// After a stall the experiment goes on from where it was.
const LONGEST_FRAME_S: f32 = 0.1;

/// Turns the time between frames into whole ticks.
#[derive(Default)]
pub(super) struct Metronome {
    owed: f64,
}

impl Metronome {
    /// The ticks that are due. It asks for another frame.
    pub(super) fn ticks(&mut self, ui: &Ui, per_s: f64) -> u32 {
        ui.request_repaint();
        self.owed += f64::from(ui.input(|input| input.stable_dt).min(LONGEST_FRAME_S)) * per_s;
        let due = self.owed.floor();
        self.owed -= due;
        due as u32
    }
}

/// A named slider whose value can also be typed.
pub(super) fn slider(
    ui: &mut Ui,
    name: &str,
    value: &mut f64,
    range: RangeInclusive<f64>,
    step: f64,
    unit: &str,
) -> bool {
    let before = *value;
    ui.label(name);
    ui.spacing_mut().slider_width = 140.0;
    let slider = egui::Slider::new(value, range.clone()).step_by(step).show_value(false);
    let slider = slider.logarithmic(*range.start() > 0.0 && range.end() / range.start() > 100.0);
    ui.add(slider.clamping(egui::SliderClamping::Edits)).accessible_name(format!("{name} slider"));
    widgets::number_field(ui, name, value, range, unit);
    ui.add_space(12.0);
    *value != before
}

/// Measured values side by side, across the whole width.
pub(super) fn figures(ui: &mut Ui, values: &[(&str, String)]) {
    ui.columns(values.len(), |columns| {
        for (ui, (name, value)) in columns.iter_mut().zip(values) {
            widgets::figure(ui, name, value);
        }
    });
}

/// A sunken area as wide as the space.
pub(super) fn surface(ui: &mut Ui, height: f32, sense: Sense) -> (Rect, Response) {
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), height.max(0.0)), sense);
    widgets::paint_well(ui, rect);
    (rect, response)
}

pub(super) fn write(ui: &Ui, at: Pos2, anchor: Align2, text: impl ToString, colour: Color32) {
    ui.painter().text(at, anchor, text, FontId::monospace(12.5), colour);
}

/// A plot that stays as the lesson framed it.
pub(super) fn plot<'a>(ui: &Ui, name: &str, across: &'a str, up: &'a str) -> Plot<'a> {
    let words = move |at: PlotPoint| format!("{across}: {:.2}\n{up}: {:.2}", at.x, at.y);
    plot::held_still(plot::new(ui, name, words)).x_axis_label(across).y_axis_label(up)
}

/// Square waves one above another, on one time axis in oscillator counts.
pub(super) struct Waves {
    rect: Rect,
    window: Range<f64>,
    lanes: usize,
}

impl Waves {
    /// After `until`, the waves are only hinted at.
    pub(super) fn show(
        ui: &mut Ui,
        height: f32,
        window: Range<f64>,
        until: f64,
        lanes: &[(&str, Color32, &Wave)],
    ) -> Waves {
        let (outer, _) = surface(ui, height, Sense::hover());
        let rect =
            Rect::from_min_max(outer.min + vec2(NAME_WIDTH, 6.0), outer.max - vec2(14.0, 20.0));
        let waves = Waves { rect, window, lanes: lanes.len() };
        for (index, &(name, colour, wave)) in lanes.iter().enumerate() {
            let lane = waves.lane(index);
            write(ui, pos2(outer.left() + 8.0, lane.center().y), Align2::LEFT_CENTER, name, colour);
            let corner =
                |at, level| pos2(waves.x(at), if level { lane.top() } else { lane.bottom() });
            let Range { start, end } = waves.window;
            let before = wave.edges.iter().take_while(|&&at| at <= start).count();
            let mut level = wave.first_level ^ (before % 2 == 1);
            let mut points = vec![corner(start, level)];
            for &at in wave.edges.iter().skip(before).take_while(|&&at| at < end) {
                points.extend([corner(at, level), corner(at, !level)]);
                level = !level;
            }
            points.push(corner(end, level));
            ui.painter().line(points.clone(), Stroke::new(1.0, colour.gamma_multiply(0.45)));
            ui.painter_at(outer.with_max_x(waves.x(until) + 1.0))
                .line(points, Stroke::new(2.0, colour));
        }
        waves
    }

    fn x(&self, at: f64) -> f32 {
        let share = (at - self.window.start) / (self.window.end - self.window.start);
        self.rect.left() + self.rect.width() * share.clamp(0.0, 1.0) as f32
    }

    fn lane(&self, index: usize) -> Rect {
        let pitch = self.rect.height() / self.lanes as f32;
        let top = self.rect.top() + pitch * index as f32;
        Rect::from_x_y_ranges(self.rect.x_range(), top + pitch * 0.2..=top + pitch * 0.8)
    }

    /// A line through all lanes, with a word under it.
    pub(super) fn mark(&self, ui: &Ui, at: f64, word: &str, colour: Color32) {
        let x = self.x(at);
        ui.painter().vline(x, self.rect.y_range(), Stroke::new(1.0, colour.gamma_multiply(0.5)));
        let side = if x > self.rect.right() - 90.0 { Align2::RIGHT_TOP } else { Align2::LEFT_TOP };
        write(ui, pos2(x, self.rect.bottom() + 2.0), side, word, colour);
    }

    /// Shades the time between two instants in one lane.
    pub(super) fn shade(&self, ui: &Ui, lane: usize, between: Range<f64>, colour: Color32) {
        let band = Rect::from_x_y_ranges(
            self.x(between.start)..=self.x(between.end),
            self.lane(lane).y_range(),
        );
        ui.painter().rect_filled(band, 0, colour.gamma_multiply(0.25));
    }
}
