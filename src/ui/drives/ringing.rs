//! The ringing test: how the tool swings on a quick move, without input shaping and with it.

use std::sync::Arc;

use eframe::egui::{self, Ui};
use egui_plot::{Corner, Legend, Line, LineStyle, PlotPoint, VLine};

use crate::control::{Intent, Target};
use crate::model::profile::Drives;
use crate::model::profile::shaper::{Shaper, ShaperKind};
use crate::model::{Axis, Profile};
use crate::sampler::{Ringing, RingingTest};
use crate::ui::Workspace;
use crate::ui::task::Computed;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, needs, plot};

const SIDE_WIDTH: f32 = 240.0;
/// Beyond this the figure would be the integration's own error.
const MOST_GAIN: f64 = 200.0;
/// A first guess for a stepper machine, whose profile has no mechanics.
const LIGHT_FRAME_HZ: f64 = 25.0;
const MOST_POINTS: usize = 8000;

#[derive(Clone, PartialEq)]
struct Request {
    profile: Arc<Profile>,
    test: RingingTest,
    shaper: Shaper,
}

#[derive(Default)]
pub(super) struct RingingTab {
    /// As last asked.
    request: Option<Request>,
    /// Without shaping, and with it.
    ringing: Computed<Request, [Ringing; 2]>,
}

impl Request {
    /// A shaper in the profile is the best evidence of where the axis rings.
    fn first(profile: Arc<Profile>, axis: Axis) -> Request {
        let (own, drive) = profile.axis(axis).map(|it| (it.shaper, it.drive)).unwrap_or_default();
        let is_modelled = profile.drives == Drives::Cascade;
        let resonance_hz = if is_modelled { drive.resonance_hz } else { LIGHT_FRAME_HZ };
        let frequency_hz = resonance_hz.min(*Shaper::FREQUENCY_HZ.end());
        let damping = drive.damping.min(*Shaper::DAMPING.end());
        let shaper = own.unwrap_or(Shaper { kind: ShaperKind::Mzv, frequency_hz, damping });
        let test = RingingTest {
            axis,
            distance: 10.0,
            resonance_hz: shaper.frequency_hz,
            damping: shaper.damping,
        };
        Request { profile, test, shaper }
    }

    fn run(self) -> [Ringing; 2] {
        [None, Some(self.shaper)].map(|shaper| self.test.run(&self.profile, shaper))
    }

    fn show_fields(&mut self, ui: &mut Ui) {
        let Request { test, shaper, .. } = self;
        let row = |ui: &mut Ui, label: &str, name: &str, value: &mut f64, range, unit: &str| {
            ui.label(label);
            widgets::number_field(ui, name, value, range, unit);
            ui.end_row();
        };
        widgets::section(ui, &format!("{} on its spring", test.axis));
        egui::Grid::new("spring").min_col_width(80.0).show(ui, |ui| {
            row(ui, "Rings at", "Resonance", &mut test.resonance_hz, Shaper::FREQUENCY_HZ, "Hz");
            row(ui, "Damping", "Resonance damping", &mut test.damping, Shaper::DAMPING, "");
            row(
                ui,
                "Move",
                "Move length",
                &mut test.distance,
                0.01..=200.0,
                test.axis.unit_symbol(),
            );
        });
        widgets::section(ui, "Shaper");
        ui.horizontal(|ui| {
            widgets::segmented(ui, &mut shaper.kind, &ShaperKind::ALL.map(|it| (it, it.title())));
            let matched =
                Shaper { frequency_hz: test.resonance_hz, damping: test.damping, ..*shaper };
            let differs = needs(matched != *shaper, "It has the spring's frequency and damping");
            if widgets::button(ui, "Match", "Takes the spring's frequency and damping", differs)
                .clicked()
            {
                *shaper = matched;
            }
        });
        egui::Grid::new("shaper").min_col_width(80.0).show(ui, |ui| {
            row(
                ui,
                "Frequency",
                "Shaper frequency",
                &mut shaper.frequency_hz,
                Shaper::FREQUENCY_HZ,
                "Hz",
            );
            row(ui, "Damping", "Shaper damping", &mut shaper.damping, Shaper::DAMPING, "");
        });
    }

    fn show_offer(&self, ui: &mut Ui, workspace: &mut Workspace) {
        let mut profile = Profile::clone(&self.profile);
        profile.axes.entry(self.test.axis).and_modify(|limits| limits.shaper = Some(self.shaper));
        let available =
            needs(!workspace.snapshot.is_hardware(), "A board takes it from the Machine page")
                .and(needs(
                    profile.validate().is_ok(),
                    "A Grbl board plans its own motion, so it cannot be shaped",
                ))
                .and(needs(profile != *self.profile, "The axis has this shaper"))
                .and(workspace.allows(Intent::Connect));
        let tooltip = "Starts the virtual machine afresh. Gains ▸ Save machine keeps it";
        if widgets::primary_button(ui, "Simulate with this shaper", tooltip, available).clicked() {
            workspace.connect(Target { profile: Arc::new(profile), port: None });
        }
    }
}

impl RingingTab {
    pub(super) fn show(&mut self, ui: &mut Ui, axis: Axis, workspace: &mut Workspace) {
        let profile = workspace.profile().clone();
        let mut request = match &self.request {
            Some(last) if last.test.axis == axis && last.profile.name == profile.name => {
                Request { profile, ..last.clone() }
            }
            _ => Request::first(profile, axis),
        };
        let latest = self.ringing.get(ui, &request, Request::run);
        super::side_panel(ui, "ringing", SIDE_WIDTH, |ui| {
            request.show_fields(ui);
            ui.add_space(4.0);
            request.show_offer(ui, workspace);
            latest.into_iter().for_each(|latest| show_figures(ui, latest, axis));
        });
        if self.request.as_ref() != Some(&request) {
            self.request = Some(request);
            ui.request_repaint();
        }
        super::main_panel().show(ui, |ui| match latest {
            Some(latest) => show_plot(ui, latest, axis),
            None => widgets::empty_state(
                ui,
                "Measuring…",
                "The test runs on a model, so nothing moves.",
            ),
        });
    }
}

/// A thousandth of the axis's unit.
fn fine_unit(axis: Axis) -> &'static str {
    if axis.is_rotary() { "m°" } else { "µm" }
}

fn show_figures(ui: &mut Ui, [plain, shaped]: &[Ringing; 2], axis: Axis) {
    let swing = |it: &Ringing| format!("{:.2} {}", it.residue() * 1000.0, fine_unit(axis));
    let gain = plain.residue() / shaped.residue();
    let verdict = match gain {
        _ if gain > MOST_GAIN => format!("over {MOST_GAIN} times less"),
        1.05.. => format!("{gain:.1} times less"),
        _ => "no less".into(),
    };
    widgets::section(ui, "Ringing after the stop");
    ui.horizontal(|ui| {
        widgets::figure(ui, "Without", &swing(plain));
        ui.add_space(12.0);
        widgets::figure(ui, "Shaped", &swing(shaped));
    });
    let longer_ms = (shaped.stops_at_s - plain.stops_at_s) * 1000.0;
    ui.label(format!("That is {verdict}, and the move takes {longer_ms:.0} ms longer."));
}

fn show_plot(ui: &mut Ui, [plain, shaped]: &[Ringing; 2], axis: Axis) {
    let (unit, colour, weak) = (fine_unit(axis), palette(ui).axis(axis), palette(ui).text_weak);
    let words = |at: PlotPoint| format!("{:.1} ms\n{:.2} {unit}", at.x, at.y);
    let end_colour = palette(ui).series(0);
    let label = format!("Tool less motor, {unit}");
    let plot = plot::new(ui, "ringing", words).x_axis_label("Time, ms").y_axis_label(label);
    plot.legend(Legend::default().position(Corner::RightBottom)).show(ui, |plot| {
        let stop = VLine::new("the shaped move ends", shaped.stops_at_s * 1000.0);
        plot.vline(stop.color(end_colour).style(LineStyle::dashed_loose()));
        for (name, ringing, colour) in
            [("without shaping", plain, weak), ("shaped", shaped, colour)]
        {
            let points = ringing.points.iter().step_by(ringing.points.len() / MOST_POINTS + 1);
            let points: Vec<_> = points.map(|point| point.map(|value| value * 1000.0)).collect();
            plot.line(Line::new(name, points).color(colour).width(1.6));
        }
    });
}
