//! A program before and after its feeds were optimised: figures, charts and the changed lines.

use std::sync::Arc;

use eframe::egui::{self, Align2, FontId, RichText, Sense, Ui, vec2};
use ropey::Rope;

use super::chart::{Chart, View};
use super::figures::Measure;
use crate::model::{Units, counted};
use crate::proof::loads::Quantity;
use crate::proof::loads::optimise::{LineOrigin, Optimised};
use crate::proof::{Proof, duration_text, report};
use crate::ui::theme::palette;
use crate::ui::{format, widgets};

const ROW_POINTS: f32 = 15.0;
/// More than a column is wide.
const SHOWN_CHARACTERS: usize = 120;

struct Side {
    proof: Arc<Proof>,
    lines: Rope,
    chart: Chart,
}

pub(super) struct SideBySide {
    pub(super) text: String,
    /// Before, and after.
    sides: [Side; 2],
    saved_share: f64,
    /// Each changed or added line of the new text, by its number.
    changes: Vec<(u32, LineOrigin)>,
    remarks: Vec<String>,
    /// The row to bring into view, after a click on a chart.
    wanted_row: Option<usize>,
}

impl Side {
    fn new(mut proof: Proof, text: &str) -> Side {
        // The stock is not drawn here, and may be large.
        proof.stock = None;
        Side { proof: Arc::new(proof), lines: Rope::from_str(text), chart: Chart::default() }
    }

    fn line(&self, number: u32) -> Option<String> {
        let line = self.lines.get_line((number as usize).checked_sub(1)?)?;
        Some(line.chars().take(SHOWN_CHARACTERS).filter(|it| !it.is_control()).collect())
    }

    fn show_figures(&self, ui: &mut Ui, time: &str, units: Units) {
        ui.horizontal(|ui| {
            widgets::figure(ui, "Cycle time", time);
            let Some(loads) = &self.proof.loads else { return };
            for (name, measure) in [
                ("Of limit", Measure::Share),
                ("Force", Measure::Limited(Quantity::Force)),
                ("Power", Measure::Limited(Quantity::Power)),
            ] {
                widgets::figure(ui, name, &measure.text(measure.peak(loads), units))
                    .on_hover_text("The greatest in the job");
            }
        });
    }
}

impl SideBySide {
    pub(super) fn new(original: &str, optimised: Optimised) -> SideBySide {
        let saved_share = optimised.saved_share();
        let Optimised { bytes, before, after, origins, remarks } = optimised;
        let text = String::from_utf8_lossy(&bytes).into_owned();
        let changes = (1..).zip(origins).filter(|(_, origin)| origin.is_changed).collect();
        let sides = [Side::new(before, original), Side::new(after, &text)];
        SideBySide { text, sides, saved_share, changes, remarks, wanted_row: None }
    }

    pub(super) fn has_changes(&self) -> bool {
        !self.changes.is_empty()
    }

    pub(super) fn show(&mut self, ui: &mut Ui, units: Units) {
        let proofs = self.sides.each_ref().map(|side| side.proof.clone());
        let whole_s = proofs[0].cycle_time_s.max(proofs[1].cycle_time_s);
        let tops = proofs.iter().filter_map(|proof| proof.loads.as_ref());
        let top = tops.map(|loads| Measure::Share.top(loads)).fold(0.0, f32::max);
        let height = ui.available_height();
        // Both times in one form, so that they can be compared.
        let time_text = if whole_s < 60.0 { duration_text } else { format::duration };
        ui.spacing_mut().item_spacing.x = 16.0;
        ui.columns(2, |columns| {
            for (index, (ui, proof)) in columns.iter_mut().zip(&proofs).enumerate() {
                let (side, name) = (&mut self.sides[index], ["Before", "After"][index]);
                ui.vertical(|ui| widgets::section(ui, &format!("{name}: {}", proof.tally())));
                let mut time = time_text(proof.cycle_time_s);
                time.extend((index == 1).then(|| format!(" ({:+.0}%)", -100.0 * self.saved_share)));
                side.show_figures(ui, &time, units);
                let (measure, selected_line, cursor_s) = (Measure::Share, None, None);
                let view = View { proof, measure, top, whole_s, selected_line, cursor_s, units };
                let chart_name = format!("Loads {}", name.to_lowercase());
                let picked = side.chart.show(ui, &chart_name, &view, 0.22 * height, |_| None);
                if let Some(line) =
                    picked.and_then(|at_s| proof.sweep_at(at_s)).map(|it| it.source.line)
                {
                    let is_before = |it: &(u32, LineOrigin)| [it.1.line, it.0][index] < line;
                    self.wanted_row = Some(self.changes.partition_point(is_before));
                }
            }
        });
        let size = vec2(ui.available_width(), 0.6 * ui.available_height());
        ui.allocate_ui(size, |ui| {
            widgets::well(ui).inner_margin(4).show(ui, |ui| self.show_lines(ui))
        });
        egui::ScrollArea::vertical()
            .id_salt("remarks")
            .auto_shrink(false)
            .min_scrolled_height(20.0)
            .show(ui, |ui| self.show_remarks(ui));
    }

    fn show_lines(&mut self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut area = egui::ScrollArea::vertical()
            .id_salt("lines")
            .auto_shrink(false)
            .min_scrolled_height(20.0);
        if let Some(row) = self.wanted_row.take() {
            area = area.vertical_scroll_offset(row as f32 * ROW_POINTS);
        }
        area.show_rows(ui, ROW_POINTS, self.changes.len(), |ui, rows| {
            for &(number, origin) in &self.changes[rows] {
                let (row, _) =
                    ui.allocate_exact_size(vec2(ui.available_width(), ROW_POINTS), Sense::hover());
                let (left, right) = row.split_left_right_at_fraction(0.5);
                let old = (!origin.is_added).then_some((left, origin.line, &self.sides[0]));
                for (cell, number, side) in old.into_iter().chain([(right, number, &self.sides[1])])
                {
                    let (painter, font) = (ui.painter_at(cell), FontId::monospace(11.5));
                    let (at, colours) = (cell.left_center() + vec2(48.0, 0.0), palette(ui));
                    painter.text(at, Align2::RIGHT_CENTER, number, font.clone(), colours.text_weak);
                    let ink = if origin.is_added { colours.accent } else { colours.text };
                    let text = side.line(number).unwrap_or_default();
                    painter.text(at + vec2(10.0, 0.0), Align2::LEFT_CENTER, text, font, ink);
                }
            }
        });
    }

    fn show_remarks(&self, ui: &mut Ui) {
        let added = self.changes.iter().filter(|change| change.1.is_added).count();
        let (changed, after) = (counted(self.changes.len() - added, "line"), &self.sides[1].proof);
        let verdict = report::verdict_text(after);
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.label(format!(
            "{changed} changed and {added} added. The new program's proof: {verdict}."
        ));
        for finding in after.findings.iter().filter(|it| it.diagnostic.is_error()) {
            ui.label(RichText::new(finding.diagnostic.to_string()).color(palette(ui).fault));
        }
        self.remarks.iter().for_each(|remark| drop(ui.weak(format!("{remark}."))));
    }
}
