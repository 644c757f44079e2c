//! Cutting loads in the window: the Prove page's chart, the material, the path's colours, the Run
//! page's gauges, and optimising the feeds.

mod chart;
mod figures;
mod gauges;
mod material;
mod optimiser;
mod path;
mod side_by_side;

use std::sync::Arc;

use eframe::egui::{self, Color32, Ui};

use self::chart::Chart;
use self::figures::Measure;
pub(crate) use self::gauges::show_gauges;
pub(super) use self::material::edit_material;
pub(super) use self::optimiser::Optimiser;
pub(super) use self::path::by_load;
use super::transport::shown_time_s;
use crate::proof::Proof;
use crate::proof::loads::{Loads, Stretch, TOLERATED};
use crate::ui::theme::Palette;
use crate::ui::{Workspace, widgets};

/// The top of the colour scale, as a share of the limit.
pub(super) const TOP_SHARE: f32 = 1.25;

/// Blue in the air, green at half the limit, amber at the limit, and red past it.
pub(super) fn share_colour(share: f32, colours: &Palette) -> Color32 {
    match share {
        ..0.5 => colours.accent.lerp_to_gamma(colours.good, share * 2.0),
        ..=TOLERATED => {
            colours.good.lerp_to_gamma(colours.path_current, (share * 2.0 - 1.0).min(1.0))
        }
        _ => colours.fault,
    }
}

/// The stretch under way at `time_s`, if the tool is feeding then.
fn stretch_at(loads: &Loads, time_s: f64) -> Option<&Stretch> {
    let begun = loads.stretches.partition_point(|stretch| stretch.start_s < time_s);
    loads.stretches.get(begun.checked_sub(1)?).filter(|stretch| time_s <= stretch.end_s() + 1e-3)
}

/// The Loads tab of the Prove page.
#[derive(Default)]
pub(super) struct LoadsTab {
    measure: Measure,
    chart: Chart,
    pub(super) optimiser: Optimiser,
}

impl LoadsTab {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, proof: &Arc<Proof>) {
        let Some(loads) = &proof.loads else { return show_what_is_needed(ui, workspace) };
        let (time_s, units) = (shown_time_s(workspace, proof), workspace.units());
        ui.horizontal(|ui| {
            self.measure.choose(ui);
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                self.optimiser.show_button(ui, workspace);
                let reading = match stretch_at(loads, time_s) {
                    Some(stretch) => figures::reading(loads, stretch, self.measure, units),
                    None if time_s < proof.cycle_time_s => "Not cutting".into(),
                    None => figures::peak_reading(loads, self.measure, units),
                };
                ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                    ui.add(egui::Label::new(reading).truncate());
                });
            });
        });
        let view = chart::View {
            proof,
            measure: self.measure,
            top: self.measure.top(loads),
            whole_s: proof.cycle_time_s,
            selected_line: workspace.selected_line,
            cursor_s: Some(time_s).filter(|&time_s| time_s < proof.cycle_time_s),
            units,
        };
        let height = ui.available_height().max(40.0);
        let picked = self.chart.show(ui, "Load chart", &view, height, |at| workspace.line_text(at));
        if let Some(time_s) = picked.filter(|_| workspace.snapshot.job.is_none()) {
            workspace.prover.cursor_s = Some(time_s);
            workspace.prover.cursor_moves = ui.input(|input| input.pointer.any_down());
            workspace.selected_line = proof.sweep_at(time_s).map(|sweep| sweep.source);
            ui.request_repaint();
        }
    }
}

fn show_what_is_needed(ui: &mut Ui, workspace: &mut Workspace) {
    if workspace.profile().is_only_laser() {
        return widgets::empty_state(ui, "No loads", "A laser puts no force on the work.");
    } else if workspace.setup.material.is_some() {
        let advice = "Loads need a stock. Enter it in the setup.";
        return match workspace.session.proving_fraction() {
            Some(fraction) => drop(widgets::progress_bar(ui, fraction, "Working out the loads")),
            None => widgets::empty_state(ui, "No loads", advice),
        };
    }
    ui.add_space(8.0);
    ui.horizontal(|ui| {
        ui.label("What is the stock made of?");
        material::choose(ui, "Material of the stock", &mut workspace.setup.material);
    });
    let purpose = "With a material, the chip, force and power of every cut are charted here, and the feeds can be set from them.";
    ui.weak(purpose);
}
