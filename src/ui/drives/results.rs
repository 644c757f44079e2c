//! The tests' figures, and the gains that tuning proposes.

use eframe::egui::{self, Ui};

use super::trials::Outcome;
use crate::drive::trials::{Bode, Loop, Proposal, StepResponse};
use crate::model::Axis;
use crate::model::profile::drive::AxisDrive;
use crate::ui::format;
use crate::ui::widgets::{self, needs};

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
        Outcome::Circles(circles, _) => {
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
