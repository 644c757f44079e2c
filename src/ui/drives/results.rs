//! The tests' plots and figures.

use std::f64::consts::TAU;

use eframe::egui::{self, Color32, Ui};
use egui_plot::{Corner, HLine, Legend, Line, LineStyle, PlotPoint, PlotUi, Text, VLine};
use realfft::num_complex::Complex64;

use super::trials::Outcome;
use crate::drive::trials::{Bode, Circle, Loop, Proposal, StepResponse, unwrapped_phase};
use crate::model::profile::drive::AxisDrive;
use crate::model::{Axis, Severity};
use crate::ui::format;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, needs, plot};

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
        (Outcome::Circles(now), Some(Outcome::Circles(before))) => {
            plot_circles(ui, now, Some(before))
        }
        (Outcome::Circles(now), _) => plot_circles(ui, now, None),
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

fn or_none(figure: Option<String>) -> String {
    figure.unwrap_or_else(|| "none".into())
}

pub(in crate::ui) fn step_figures(step: &StepResponse) -> [(&'static str, String); 3] {
    let overshoot = format!("{:.1}%", step.overshoot() * 100.0);
    [
        ("Rise, 10 to 90%", or_none(step.rise_s().map(format::seconds))),
        ("Overshoot", if step.fault.is_some() { "runs away".into() } else { overshoot }),
        ("Settled to 2%", step.settling_s().map_or("never".into(), format::seconds)),
    ]
}

pub(in crate::ui) fn bode_figures(bode: &Bode, which: Loop) -> [(&'static str, String); 3] {
    let margins = bode.margins(which);
    let at = |(value, hertz), unit| format!("{value:.1}{unit} at {}", format::hertz(hertz));
    [
        ("Gain margin", or_none(margins.gain_db.map(|it| at(it, " dB")))),
        ("Phase margin", or_none(margins.phase_deg.map(|it| at(it, "°")))),
        ("Bandwidth", or_none(margins.bandwidth_hz.map(format::hertz))),
    ]
}

pub(super) fn figures(ui: &mut Ui, outcome: &Outcome, which: Loop) {
    let micrometres = |mm: f64| format!("{} µm", format::fixed(mm * 1e3, 1));
    let mut show = |title: &str, figures: &[(&str, String)]| {
        widgets::section(ui, title);
        for (name, value) in figures {
            widgets::figure(ui, name, value);
        }
    };
    match outcome {
        Outcome::Step(step) => show("Result", &step_figures(step)),
        Outcome::Tuning { after, .. } => show("With the proposed gains", &step_figures(after)),
        Outcome::Bode(bode) => show("Result", &bode_figures(bode, which)),
        Outcome::Circles(circles) => {
            for (title, circle) in ["Counter-clockwise", "Clockwise"].into_iter().zip(circles) {
                show(
                    title,
                    &[
                        ("Circularity", micrometres(circle.circularity_mm())),
                        ("Radius error", micrometres(circle.mean_error_mm())),
                    ],
                );
            }
        }
    }
}

pub(super) fn proposal(
    ui: &mut Ui,
    axis: Axis,
    proposed: &AxisDrive,
    drive: &mut AxisDrive,
    is_current: bool,
) {
    widgets::section(ui, &format!("{axis} gains"));
    egui::Grid::new("proposal").min_col_width(56.0).show(ui, |ui| {
        for title in ["", "Present", "Proposed"] {
            widgets::caption(ui, title);
        }
        ui.end_row();
        for parameter in Proposal::PARAMETERS {
            ui.monospace(parameter.facts().name).on_hover_text(parameter.facts().description);
            ui.monospace(format::rounded(parameter.of(drive)));
            ui.monospace(format::rounded(parameter.of(proposed)));
            ui.end_row();
        }
    });
    let differs = Proposal::PARAMETERS.iter().any(|it| it.of(drive) != it.of(proposed));
    let available =
        needs(is_current, "Still measuring").and(needs(differs, "The axis has these gains"));
    if widgets::primary_button(
        ui,
        "Use these gains",
        "They suit the place that was tested",
        available,
    )
    .clicked()
    {
        for parameter in Proposal::PARAMETERS {
            *parameter.of_mut(drive) = parameter.of(proposed);
        }
    }
}

pub(in crate::ui) fn plot_steps(ui: &mut Ui, steps: &[(&str, &StepResponse, Color32)]) {
    let slowest_s =
        steps.iter().map(|it| it.1.settling_s().unwrap_or(f64::MAX / 4.0)).fold(0.01, f64::max);
    let weak = palette(ui).text_weak;
    let words = |at: PlotPoint| format!("{:.1} ms\n{:.1}%", at.x, at.y);
    let plot = plot::new(ui, "step", words).x_axis_label("ms").y_axis_label("% of the step");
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
    for (unit, reading, critical) in
        [("dB", decibels as Reading, 0.0), ("degrees", degrees, -180.0)]
    {
        let words =
            |at: PlotPoint| format!("{}\n{:.1} {unit}", format::hertz(10f64.powf(at.x)), at.y);
        let group = ui.make_persistent_id("bode");
        let mut plot =
            plot::with_frequency_axis(plot::new(ui, unit, words)).height(height).y_axis_label(unit);
        if has_legend && unit == "dB" {
            plot = plot.legend(Legend::default().position(Corner::LeftBottom));
        }
        plot.link_axis(group, [true, false]).link_cursor(group, [true, false]).show(ui, |plot| {
            plot.hline(HLine::new("", critical).color(weak).style(LineStyle::dashed_loose()));
            draw(plot, reading);
        });
    }
}

/// A polar plot whose middle ring is the programmed radius, with the error magnified about it.
fn plot_circles(ui: &mut Ui, circles: &[Circle; 2], earlier: Option<&[Circle; 2]>) {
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
