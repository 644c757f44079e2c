//! The lists under the view: findings, times and notes.

use std::sync::Arc;

use eframe::egui::{self, RichText, Ui};

use super::loads::LoadsTab;
use super::unchecked::show_unchecked;
use crate::model::Units;
use crate::proof::{Finding, Proof, Times, duration_text, report};
use crate::ui::theme::palette;
use crate::ui::{Workspace, format, widgets};

#[derive(Clone, Copy, Default, PartialEq)]
enum Tab {
    #[default]
    Findings,
    Loads,
    Times,
    Notes,
}

#[derive(Default)]
pub(super) struct Results {
    tab: Tab,
    pub(super) loads: LoadsTab,
    pub(super) chosen: Option<Finding>,
}

impl Results {
    /// Says whether a finding was clicked.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        proof: &Arc<Proof>,
        findings: &[&Finding],
    ) -> bool {
        self.chosen.take_if(|chosen| !findings.contains(&&*chosen));
        ui.horizontal(|ui| {
            for (tab, label) in [
                (Tab::Findings, findings_title(findings.len(), proof.unchecked.len())),
                (Tab::Loads, "Loads".into()),
                (Tab::Times, "Times".into()),
                (Tab::Notes, format!("Notes ({})", proof.notes.len())),
            ] {
                if widgets::tab(ui, &label, self.tab == tab).clicked() {
                    self.tab = tab;
                }
            }
        });
        let mut clicked = false;
        egui::ScrollArea::vertical().id_salt(self.tab as u8).auto_shrink(false).show(ui, |ui| {
            match self.tab {
                Tab::Findings => clicked = self.show_findings(ui, workspace, proof, findings),
                Tab::Loads => self.loads.show(ui, workspace, proof),
                Tab::Times => show_times(ui, proof, workspace.units()),
                Tab::Notes if proof.notes.is_empty() => {
                    widgets::empty_state(ui, "No notes", "Nothing had to be assumed.")
                }
                Tab::Notes => proof.notes.iter().for_each(|note| drop(ui.label(note))),
            }
        });
        clicked
    }

    fn show_findings(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        proof: &Proof,
        findings: &[&Finding],
    ) -> bool {
        if findings.is_empty() && proof.unchecked.is_empty() {
            let advice = "Drag the slider to watch the cut, or start the job.";
            widgets::empty_state(ui, "No findings", advice);
        }
        let mut clicked = false;
        for &finding in findings {
            let is_chosen = self.chosen.as_ref() == Some(finding);
            let mut row = finding.diagnostic.clone();
            row.message.extend(finding.repeats().map(|repeats| format!(" ({repeats})")));
            if widgets::diagnostic_row(ui, &row, is_chosen).on_hover_text(row.kind.name()).clicked()
            {
                (self.chosen, clicked) = (Some(finding.clone()), true);
            }
            if is_chosen {
                show_details(ui, workspace, proof, finding);
            }
        }
        show_unchecked(ui, workspace, proof);
        clicked
    }
}

fn findings_title(findings: usize, unchecked: usize) -> String {
    match unchecked {
        0 => format!("Findings ({findings})"),
        _ => format!("Findings ({findings}), unchecked ({unchecked})"),
    }
}

fn show_details(ui: &mut Ui, workspace: &Workspace, proof: &Proof, finding: &Finding) {
    let used = proof.tools.iter().find(|used| used.cutter.code == finding.tool);
    widgets::well(ui).inner_margin(5).show(ui, |ui| {
        ui.take_available_width();
        if let Some(source) = workspace.line_text(finding.diagnostic.span.source_line()) {
            ui.add(egui::Label::new(RichText::new(source.trim()).monospace()).truncate());
        }
        let tool = used.map_or(finding.tool.to_string(), |used| {
            format!("{}, {}", finding.tool, report::tool_text(&used.cutter.tool, workspace.units()))
        });
        let place = finding.place.map(|place| {
            format!(
                ", at {}, after {}",
                report::place_text(&proof.layout, place, workspace.units()),
                duration_text(finding.at_s)
            )
        });
        ui.weak(tool + &place.unwrap_or_default());
    });
}

fn show_times(ui: &mut Ui, proof: &Proof, units: Units) {
    let cell = |text: &str| RichText::new(format!("{text:>11}")).monospace();
    let time_cells = |ui: &mut Ui, times: &Times| {
        for seconds in times.parts().map(|part| part.1).into_iter().chain([times.total_s()]) {
            ui.label(cell(&duration_text(seconds)));
        }
        ui.end_row();
    };
    egui::Grid::new("times").spacing([12.0, 3.0]).min_row_height(16.0).show(ui, |ui| {
        ui.label("");
        for title in proof.times.parts().map(|part| part.0).into_iter().chain(["In all"]) {
            ui.label(cell(&title.to_uppercase()).weak());
        }
        ui.end_row();
        ui.label(RichText::new("Whole job").color(palette(ui).accent));
        time_cells(ui, &proof.times);
        for used in &proof.tools {
            let tool = report::tool_text(&used.cutter.tool, units);
            let cut = format!("{tool}; it cuts for {}", format::length(used.cut_length_mm, units));
            ui.label(used.cutter.code.to_string()).on_hover_text(cut);
            time_cells(ui, &used.times);
        }
    });
}
