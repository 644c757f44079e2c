//! Position against spindle angle for successive turns, with the air cuts shaded.

use eframe::egui::{self, Mesh, Ui};
use egui_plot::{GridMark, Line, PlotPoint};

use crate::model::Units;
use crate::motion::ChipCut;
use crate::ui::format;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, plot};

const TURNS: u32 = 5;
const POINTS_PER_TURN: u32 = 720;

/// Fills the space that is left.
pub(in crate::ui) fn show(ui: &mut Ui, cut: &ChipCut, units: Units) {
    let (colours, scale) = (palette(ui), units.mm_per_unit());
    let shares =
        || (0..=POINTS_PER_TURN).map(|point| f64::from(point) / f64::from(POINTS_PER_TURN));
    let words = |at: PlotPoint| format!("{:.0}°\n{}", at.x, format::length(at.y * scale, units));
    let quarters =
        |_| (0..=4).map(|n| GridMark { value: f64::from(n) * 90.0, step_size: 90.0 }).collect();
    let shown = plot::held_still(plot::new(ui, "chip", words))
        .x_grid_spacer(quarters)
        .x_axis_formatter(|mark, _| format!("{:.0}°", mark.value))
        .y_axis_label(format!("Along the cut, {}", units.symbol()))
        .set_margin_fraction(egui::vec2(0.03, 0.05))
        .show(ui, |plot| {
            for turn in 0..TURNS {
                let at = |share| [share * 360.0, cut.position_mm(f64::from(turn) + share) / scale];
                let line =
                    Line::new(format!("turn {}", turn + 1), shares().map(at).collect::<Vec<_>>());
                let age = (turn + 2) as f32 / (TURNS + 1) as f32;
                plot.line(line.color(colours.accent.gamma_multiply(age)).width(1.5));
            }
        });
    let mut air = Mesh::default();
    for (turn, share) in (1..TURNS).flat_map(|turn| shares().map(move |share| (turn, share))) {
        let turns = f64::from(turn) + share;
        let (tool_mm, surface_mm) = (cut.position_mm(turns), cut.surface_mm(turns));
        if tool_mm < surface_mm && share < 1.0 {
            let next = share + 1.0 / f64::from(POINTS_PER_TURN);
            let strip = shown.transform.rect_from_values(
                &PlotPoint::new(share * 360.0, tool_mm / scale),
                &PlotPoint::new(next * 360.0, surface_mm / scale),
            );
            air.add_colored_rect(strip, colours.good.gamma_multiply(0.45));
        }
    }
    ui.painter_at(*shown.transform.frame()).add(air);
}

/// The verdict in a word and a sentence.
pub(in crate::ui) fn verdict(ui: &mut Ui, cut: &ChipCut, units: Units) {
    let (word, colour, why) = match cut.least_amplitude_mm() {
        _ if cut.amplitude_mm * cut.frequency_hz == 0.0 => {
            ("ONE LONG CHIP", palette(ui).warning, "The tool does not vibrate.".into())
        }
        _ if cut.breaks() => {
            let air =
                format!("In the air (green) for {:.0}% of the time.", cut.air_share() * 100.0);
            ("THE CHIP BREAKS", palette(ui).good, air)
        }
        Some(least_mm) => {
            let needs =
                format!("The tool needs an amplitude of {}.", format::length(least_mm, units));
            ("ONE LONG CHIP", palette(ui).warning, needs)
        }
        None => ("ONE LONG CHIP", palette(ui).warning, "Each turn repeats the last.".into()),
    };
    ui.horizontal(|ui| {
        widgets::badge(ui, word, colour);
        ui.add(
            egui::Label::new(format!("{:.2} waves a turn. {why}", cut.waves_per_turn())).truncate(),
        );
    });
}
