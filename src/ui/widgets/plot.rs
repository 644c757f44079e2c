//! Plots in the window's colours, with round numbers on their axes.

use eframe::egui::Ui;
use egui_plot::{GridInput, GridMark, HoverPosition, Plot, PlotPoint};

use crate::ui::format;
use crate::ui::theme::palette;

/// 1, 2, 5, 10… from a tenth of `near`'s decade to fifty times it.
pub(crate) fn round_steps(near: f64) -> impl DoubleEndedIterator<Item = f64> {
    let decade = 10f64.powf(near.log10().floor());
    [0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0].into_iter().map(move |step| step * decade)
}

/// The least of 1, 2 or 5 times a power of ten that is not below `least`, but for rounding.
pub(crate) fn round_step_above(least: f64) -> f64 {
    round_steps(least).find(|step| *step >= least * 0.999).unwrap_or(least)
}

/// The pointer reads out through `words`.
pub(crate) fn new<'a>(ui: &Ui, name: &str, words: impl Fn(PlotPoint) -> String + 'a) -> Plot<'a> {
    Plot::new(name)
        .x_grid_spacer(round_marks)
        .y_grid_spacer(round_marks)
        .grid_color(palette(ui).outline)
        .y_axis_min_width(44.0)
        .x_axis_formatter(axis_number)
        .y_axis_formatter(axis_number)
        .label_formatter(move |hover| {
            let (HoverPosition::NearDataPoint { position, .. }
            | HoverPosition::Elsewhere { position }) = hover;
            Some(words(*position))
        })
}

/// Steps of 1, 2 or 5, far enough apart for every one to be labelled.
fn round_marks(input: GridInput) -> Vec<GridMark> {
    let least = (input.base_step_size * 8.0).min((input.bounds.1 - input.bounds.0) / 3.0);
    let step = round_step_above(least);
    if !step.is_normal() {
        return Vec::new();
    }
    let values = (0..200).map(|index| ((input.bounds.0 / step).ceil() + f64::from(index)) * step);
    let mark = |value| GridMark { value, step_size: step * 2.0 };
    values.take_while(|value| *value <= input.bounds.1).map(mark).collect()
}

fn axis_number(mark: GridMark, _: &std::ops::RangeInclusive<f64>) -> String {
    let decimals = (-(mark.step_size / 2.0).log10() - 1e-6).ceil().clamp(0.0, 9.0) as usize;
    format::fixed(mark.value, decimals)
}

/// For points whose x is the logarithm of a frequency.
pub(crate) fn with_frequency_axis(plot: Plot<'_>) -> Plot<'_> {
    let marks = |input: GridInput| {
        let decades =
            input.bounds.0.floor().max(-3.0) as i32..=input.bounds.1.ceil().min(6.0) as i32;
        let of_decade = |decade| {
            (1..10).map(move |digit| GridMark {
                value: f64::from(decade) + f64::from(digit).log10(),
                step_size: [1.0, 0.4, 0.08, 0.08, 0.4, 0.08, 0.08, 0.08, 0.08][digit as usize - 1],
            })
        };
        let is_shown = |mark: &GridMark| (input.bounds.0..=input.bounds.1).contains(&mark.value);
        decades.flat_map(of_decade).filter(is_shown).collect()
    };
    plot.x_grid_spacer(marks).x_axis_formatter(|mark, _| format::hertz(10f64.powf(mark.value)))
}

/// One that the pointer can neither move nor zoom.
pub(crate) fn held_still(plot: Plot<'_>) -> Plot<'_> {
    plot.allow_drag(false).allow_zoom(false).allow_scroll(false).allow_boxed_zoom(false)
}
