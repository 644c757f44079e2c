//! The tests' plots.

use std::f64::consts::TAU;

use eframe::egui::{self, Color32, Ui};
use egui_plot::{
    Corner, GridInput, GridMark, HLine, Legend, Line, LineStyle, PlotPoint, PlotUi, Text, VLine,
};
use realfft::num_complex::Complex64;

use super::trials::Outcome;
use crate::drive::trials::{Bode, Circle, Loop, StepResponse, unwrapped_phase};
use crate::model::{Axis, Severity};
use crate::ui::format;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, plot};

const EARLIER_OPACITY: f32 = 0.35;

pub(super) fn show(
    ui: &mut Ui,
    outcome: &Outcome,
    previous: Option<&Outcome>,
    axis: Axis,
    which: Loop,
) {
    let (colour, weak) = (palette(ui).axis(axis), palette(ui).text_weak);
    if let Some((severity, text)) = remark(outcome) {
        widgets::notice(ui, severity, &text);
    }
    match (outcome, previous) {
        (Outcome::Step(now), Some(Outcome::Step(before))) => {
            plot_steps(
                ui,
                &[
                    ("before the change", before, colour.gamma_multiply(EARLIER_OPACITY)),
                    ("tool", now, colour),
                ],
            );
        }
        (Outcome::Step(now), _) => plot_steps(ui, &[("tool", now, colour)]),
        (Outcome::Tuning { before, after, .. }, _) => {
            plot_steps(ui, &[("present", before, weak), ("proposed", after, colour)])
        }
        (Outcome::Bode(now), Some(Outcome::Bode(before))) => {
            plot_bode(ui, now, Some(before), which, colour)
        }
        (Outcome::Bode(now), _) => plot_bode(ui, now, None, which, colour),
        (Outcome::Circles(now, plane), Some(Outcome::Circles(before, _))) => {
            plot_circles(ui, now, Some(before), *plane)
        }
        (Outcome::Circles(now, plane), _) => plot_circles(ui, now, None, *plane),
    }
}

fn remark(outcome: &Outcome) -> Option<(Severity, String)> {
    match outcome {
        Outcome::Step(step) | Outcome::Tuning { after: step, .. } => {
            Some((Severity::Error, format!("The test stopped: {}", step.fault.as_ref()?.message)))
        }
        Outcome::Bode(bode) if bode.is_derived => {
            let name = if bode.unstable_loop()? == Loop::Speed { "speed" } else { "position" };
            let text = format!(
                "The {name} loop is unstable. This plot follows from its gains and from the mechanics, measured at lower gains. It leaves out any blocks."
            );
            Some((Severity::Warning, text))
        }
        _ => None,
    }
}

pub(in crate::ui) fn plot_steps(ui: &mut Ui, steps: &[(&str, &StepResponse, Color32)]) {
    let slowest_s =
        steps.iter().map(|it| it.1.settling_s().unwrap_or(f64::MAX / 4.0)).fold(0.01, f64::max);
    let weak = palette(ui).text_weak;
    let words = |at: PlotPoint| format!("{:.1} ms\n{:.1}%", at.x, at.y);
    let plot = plot::new(ui, "step", words).x_axis_label("Time, ms").y_axis_label("% of the step");
    plot.legend(Legend::default().position(Corner::RightBottom)).show(ui, |plot| {
        plot.hline(HLine::new("", 100.0).color(weak).style(LineStyle::dashed_loose()));
        for (name, step, colour) in steps {
            let shown = step.points.iter().take_while(|point| point[0] <= 2.0 * slowest_s);
            let points: Vec<_> = shown.map(|point| [point[0] * 1000.0, point[1] * 100.0]).collect();
            plot.line(Line::new(*name, points).color(*colour).width(1.8));
        }
    });
}

fn decibels(curve: Vec<(f64, Complex64)>) -> Vec<[f64; 2]> {
    curve.into_iter().map(|(hertz, gain)| [hertz.log10(), 20.0 * gain.norm().log10()]).collect()
}

fn degrees(curve: Vec<(f64, Complex64)>) -> Vec<[f64; 2]> {
    unwrapped_phase(&curve).map(|(hertz, angle)| [hertz.log10(), angle.to_degrees()]).collect()
}

/// The position loop alone, with its gain margin marked.
pub(in crate::ui) fn plot_open_loop(ui: &mut Ui, bode: &Bode, colour: Color32) {
    let (palette, margin) = (palette(ui), bode.margins(Loop::Position).gain_db);
    plot_gain_and_phase(ui, false, |plot, reading| {
        if let Some((_, hertz)) = margin {
            plot.vline(VLine::new("", hertz.log10()).color(palette.series(0)));
        }
        plot.line(Line::new("", reading(bode.open(Loop::Position))).color(colour).width(2.0));
    });
}

fn plot_bode(ui: &mut Ui, bode: &Bode, earlier: Option<&Bode>, which: Loop, colour: Color32) {
    let (palette, margins) = (palette(ui), bode.margins(which));
    plot_gain_and_phase(ui, true, |plot, reading| {
        for (name, margin, colour) in [
            ("gain margin", margins.gain_db, palette.series(0)),
            ("phase margin", margins.phase_deg, palette.series(1)),
        ] {
            if let Some((_, hertz)) = margin {
                plot.vline(
                    VLine::new(name, hertz.log10()).color(colour).style(LineStyle::dashed_dense()),
                );
            }
        }
        if let Some(earlier) = earlier {
            let faint = colour.gamma_multiply(EARLIER_OPACITY);
            plot.line(Line::new("before the change", reading(earlier.open(which))).color(faint));
        }
        if bode.unstable_loop().is_none() {
            plot.line(
                Line::new("closed loop", reading(bode.closed(which))).color(palette.text_weak),
            );
        }
        plot.line(Line::new("open loop", reading(bode.open(which))).color(colour).width(1.8));
    });
}

type Reading = fn(Vec<(f64, Complex64)>) -> Vec<[f64; 2]>;

/// Two plots on one frequency axis, each with a line at its critical value.
fn plot_gain_and_phase(ui: &mut Ui, has_legend: bool, draw: impl Fn(&mut PlotUi, Reading)) {
    let weak = palette(ui).text_weak;
    let height = (ui.available_height() - ui.spacing().item_spacing.y) / 2.0;
    for (title, unit, reading, critical) in
        [("Gain, dB", " dB", decibels as Reading, 0.0), ("Phase, °", "°", degrees, -180.0)]
    {
        let words =
            |at: PlotPoint| format!("{}\n{:.1}{unit}", format::hertz(10f64.powf(at.x)), at.y);
        let group = ui.make_persistent_id("bode");
        let mut plot = plot::with_frequency_axis(plot::new(ui, title, words))
            .height(height)
            .y_axis_label(title);
        if critical != 0.0 {
            plot = plot.y_grid_spacer(quarter_turns);
        } else if has_legend {
            plot = plot.legend(Legend::default().position(Corner::LeftBottom));
        }
        plot.link_axis(group, [true, false]).link_cursor(group, [true, false]).show(ui, |plot| {
            plot.hline(HLine::new("", critical).color(weak).style(LineStyle::dashed_loose()));
            draw(plot, reading);
        });
    }
}

/// Marks that fall on the critical 180° of lag, as round numbers would not.
fn quarter_turns(input: GridInput) -> Vec<GridMark> {
    let least = 4.0 * input.base_step_size;
    let step = [15.0, 45.0, 90.0].into_iter().find(|step| *step >= least).unwrap_or(180.0);
    let first = (input.bounds.0 / step).ceil();
    let values = (0..50).map(|index| (first + f64::from(index)) * step);
    let mark = |value| GridMark { value, step_size: 4.0 * step };
    values.take_while(|value| *value <= input.bounds.1).map(mark).collect()
}

/// A polar plot whose middle ring is the programmed radius, with the error magnified about it.
fn plot_circles(
    ui: &mut Ui,
    circles: &[Circle; 2],
    earlier: Option<&[Circle; 2]>,
    plane: [Axis; 2],
) {
    const TRUE_RING: f64 = 5.0;
    let palette = palette(ui);
    let all = circles.iter().chain(earlier.into_iter().flatten()).flat_map(|circle| &circle.errors);
    let worst_um = all.map(|(_, error)| error.abs() * 1000.0).fold(0.2, f64::max);
    let ring_um = plot::round_step_above(worst_um / 2.0);
    let polar = |angle: f64, rings: f64| {
        [(TRUE_RING + rings) * angle.cos(), (TRUE_RING + rings) * angle.sin()]
    };
    let words = |at: PlotPoint| {
        format!(
            "{:.0}°\n{:.1} µm",
            at.y.atan2(at.x).to_degrees().rem_euclid(360.0),
            (at.x.hypot(at.y) - TRUE_RING) * ring_um
        )
    };
    let plot = plot::new(ui, "circle", words).data_aspect(1.0).show_axes(false).show_grid(false);
    plot.legend(Legend::default()).show(ui, |plot| {
        for rings in [-2.0, -1.0, 0.0, 1.0, 2.0] {
            let ring: Vec<_> =
                (0..=120).map(|step| polar(TAU * f64::from(step) / 120.0, rings)).collect();
            let colour = if rings == 0.0 { palette.text_weak } else { palette.outline };
            plot.line(Line::new("", ring).color(colour).width(1.0).allow_hover(false));
        }
        for (axis, angle) in plane.into_iter().zip([0.0, TAU / 4.0]) {
            let name = egui::RichText::new(format!("+{axis}")).size(13.0);
            plot.text(Text::new("", polar(angle, 2.4).into(), name).color(palette.axis(axis)));
        }
        let scale = format!("{} µm from ring to ring", format::rounded(ring_um));
        plot.text(
            Text::new("", PlotPoint::new(0.0, 0.0), egui::RichText::new(scale).size(13.0))
                .color(palette.text_weak),
        );
        for (set, opacity) in
            earlier.map(|it| (it, EARLIER_OPACITY)).into_iter().chain([(circles, 1.0)])
        {
            for (index, (name, circle)) in
                ["counter-clockwise", "clockwise"].into_iter().zip(set).enumerate()
            {
                let points: Vec<_> = circle
                    .errors
                    .iter()
                    .map(|&(angle, error)| polar(angle, error * 1000.0 / ring_um))
                    .collect();
                let name = if opacity < 1.0 { "" } else { name };
                plot.line(
                    Line::new(name, points)
                        .color(palette.series(index).gamma_multiply(opacity))
                        .width(1.5),
                );
            }
        }
    });
}
