//! The Prove page: the setup, the stock as it is cut, and what the proof found.

mod colouring;
mod export;
mod keeper;
mod loads;
mod measure;
mod mesh_editor;
mod next_operation;
mod part_editor;
mod part_preview;
mod part_shapes;
mod part_view;
mod parts;
mod picker;
mod posing;
mod program_inputs;
mod prover;
mod results;
mod setup_panel;
mod shape_editor;
mod stock_view;
#[cfg(test)]
mod tests;
mod tool_editor;
mod tool_fields;
mod transport;
mod unchecked;
mod verdict;
mod workholding;

use std::sync::Arc;

use eframe::egui::{self, Panel, RichText, Ui};

pub(crate) use keeper::spare_saved_setup;
pub(crate) use loads::show_gauges;
pub(crate) use part_preview::PartPreview;
pub(crate) use prover::{Prover, follow, follow_view, shown_proof};
pub(crate) use unchecked::show_unchecked;
pub(crate) use verdict::{show_badge, what_to_give};

use self::colouring::{Colouring, PathColours};
use self::export::Export;
use self::measure::Ruler;
use self::results::Results;
use self::setup_panel::SetupPanel;
use self::transport::{Transport, shown_time_s};
use super::theme::palette;
use super::viewport::{PathShown, Scene, ToolPose, Viewport};
use super::{Workspace, format, widgets};
use crate::proof::{Finding, Proof, Provenance};

const SETUP_WIDTH: f32 = 296.0;

#[derive(Default)]
pub(crate) struct ProvePage {
    setup: SetupPanel,
    viewport: Viewport,
    transport: Transport,
    colours: PathColours,
    ruler: Ruler,
    results: Results,
    export: Export,
    programs_opened: u64,
}

impl ProvePage {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        if std::mem::replace(&mut self.programs_opened, workspace.opening.count)
            != workspace.opening.count
        {
            (self.ruler, self.transport, self.setup) = Default::default();
            self.viewport.fit();
            self.results.loads = Default::default();
        }
        self.export.follow(workspace);
        self.results.loads.optimiser.follow(workspace);
        if !workspace.has_program() {
            return widgets::empty_state(
                ui,
                "Nothing to prove",
                "Open a program, or write one on the Edit page.",
            );
        }
        let proof = shown_proof(workspace);
        Panel::left("setup")
            .exact_size(SETUP_WIDTH)
            .resizable(false)
            .frame(widgets::page_frame(ui))
            .show(ui, |ui| self.setup.show(ui, workspace, proof.as_deref()));
        if workspace.session.proving_fraction().is_some() {
            ui.request_repaint_after_secs(0.1);
        }
        match &proof {
            Some(proof) => self.show_proof(ui, workspace, proof),
            None => drop(widgets::page_frame(ui).show(ui, |ui| show_no_proof(ui, workspace))),
        }
    }

    fn show_proof(&mut self, ui: &mut Ui, workspace: &mut Workspace, proof: &Arc<Proof>) {
        self.colours.follow(workspace, proof);
        let from_servos = self
            .colours
            .coloured
            .as_ref()
            .map(|coloured| coloured.findings.clone())
            .unwrap_or_default();
        let mut findings: Vec<&Finding> = proof.findings.iter().chain(&from_servos).collect();
        // Only a few rows are in view, and an error must be among them.
        findings.sort_by_key(|finding| !finding.diagnostic.is_error());
        let frame = widgets::page_frame(ui).inner_margin(egui::Margin::symmetric(8, 5));
        Panel::top("verdict").frame(frame).show(ui, |ui| {
            ui.horizontal(|ui| self.show_verdict(ui, workspace, proof, &from_servos));
        });
        Panel::bottom("results")
            .resizable(true)
            .default_size(150.0)
            .size_range(70.0..=400.0)
            .frame(frame)
            .show(ui, |ui| {
                if self.results.show(ui, workspace, proof, &findings) {
                    self.go_to_chosen(workspace);
                }
            });
        Panel::bottom("transport").frame(frame).show(ui, |ui| {
            // These come and go, so they stand above the buttons, which must not move.
            if self.ruler.is_on {
                ui.monospace(self.ruler.reading(proof, workspace.units()));
            }
            if self.colours.has_legend() {
                ui.horizontal(|ui| self.colours.show_legend(ui, workspace.units()));
            }
            ui.horizontal(|ui| self.transport.show(ui, workspace, proof));
            ui.horizontal(|ui| self.show_view_choices(ui, proof));
        });
        self.show_view(ui, workspace, proof, &findings);
    }

    fn show_verdict(
        &mut self,
        ui: &mut Ui,
        workspace: &Workspace,
        proof: &Arc<Proof>,
        from_servos: &[Finding],
    ) {
        widgets::figure(ui, "Cycle time", &format::duration(proof.cycle_time_s));
        ui.add_space(8.0);
        if proof.stock.is_some() {
            let units = workspace.units();
            let removed = proof.removed_mm3 / units.mm_per_unit().powi(3);
            let removed = format::fixed(removed, if removed < 10.0 { 3 } else { 0 });
            widgets::figure(ui, "Removed", &format!("{removed} {}³", units.symbol()));
            ui.add_space(8.0);
        }
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            self.export.show_buttons(ui, workspace, proof);
            ui.vertical(|ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                show_badge(ui, workspace, from_servos);
                let wanted = RichText::new(what_to_give(workspace).unwrap_or_default()).small();
                ui.add(egui::Label::new(wanted.color(palette(ui).warning)).truncate());
            });
        });
    }

    fn show_view_choices(&mut self, ui: &mut Ui, proof: &Proof) {
        self.colours.show_choice(ui, proof);
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            let available = widgets::needs(
                proof.stock.is_some(),
                "This job has no stock. Enter it in the setup",
            );
            let tooltip = "Click two points of the cut part";
            if widgets::toggle(ui, "Measure", tooltip, self.ruler.is_on, available).clicked() {
                self.ruler = Ruler { is_on: !self.ruler.is_on, ..Ruler::default() };
            }
        });
    }

    fn go_to_chosen(&mut self, workspace: &mut Workspace) {
        let Some(finding) = &self.results.chosen else { return };
        workspace.selected_line = finding.diagnostic.span.known_line();
        if finding.place.is_some() {
            (workspace.prover.cursor_s, self.transport.is_playing) = (Some(finding.at_s), false);
        }
    }

    fn show_view(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        proof: &Proof,
        findings: &[&Finding],
    ) {
        if let Some(mut picker) = self.setup.parts.picker.take() {
            let has_more = picker.show(ui, &mut self.viewport, workspace, proof);
            return self.setup.parts.picker = has_more.then_some(picker);
        }
        let scene = self.scene(workspace, proof, findings);
        let mut output = self.viewport.show(ui, &scene);
        if self.ruler.is_on && output.picked.take().is_some() {
            output.touched.into_iter().for_each(|touch| self.ruler.add(proof, touch.point.into()));
            ui.request_repaint();
        }
        follow_view(workspace, &output);
        part_view::show_keys(ui, output.rect, workspace, proof);
        part_view::show_selected_line(ui, output.rect, workspace);
    }

    fn scene(&self, workspace: &Workspace, proof: &Proof, findings: &[&Finding]) -> Scene {
        let (mut scene, colours) = (workspace.scene(), palette(&workspace.context));
        let time_s = shown_time_s(workspace, proof);
        let sweep = proof.sweep_at(time_s).filter(|_| time_s < proof.cycle_time_s);
        scene.path = self.colours.path(workspace);
        scene.path_shown = match (self.colours.colouring, sweep) {
            (Colouring::Hidden | Colouring::ToCome, _) if proof.stock.is_none() => {
                PathShown::default()
            }
            (Colouring::Hidden, _) | (Colouring::ToCome, None) => PathShown::Hidden,
            (Colouring::ToCome, Some(_)) => PathShown::ToCome,
            (_, None) => PathShown::InSight,
            (_, Some(_)) => PathShown::DoneAndToCome,
        };
        scene.outlines.clear();
        scene.legends.push(workspace.prover.stock.legend(workspace.units()));
        if !workspace.prover.hides_ghost {
            scene.ghosts.extend_from_slice(&workspace.prover.stock.ghosts);
        }
        if workspace.snapshot.job.is_none() {
            scene.blocks_begun = sweep.map_or(0, |sweep| sweep.block + 1);
            let onto_part = sweep.map(|sweep| proof.onto_part(sweep, time_s)).unwrap_or_default();
            scene.table = onto_part.inverse().as_affine3a();
            scene.tool = sweep.map(|sweep| ToolPose {
                tip: onto_part.transform_point3(sweep.tip_at(time_s)).as_vec3(),
                up: if scene.is_lathe { glam::Vec3::X } else { onto_part.matrix3.z_axis.as_vec3() },
                body: sweep.cutter.silhouette(),
                is_assumed: sweep.cutter.source == Provenance::Assumed,
                programmed_tip: None,
            });
            // The machine's active system may have nothing to do with this job.
            scene.work_zero = proof.layout.zero.as_vec3();
            scene.active_system = None;
        }
        let is_marked = |finding: &&&Finding| match &self.results.chosen {
            Some(chosen) => chosen == **finding,
            None => finding.diagnostic.is_error(),
        };
        let marker = |finding: &&Finding| {
            Some((finding.place?.as_vec3(), colours.severity(finding.diagnostic.severity)))
        };
        scene.markers.extend(findings.iter().filter(is_marked).filter_map(marker));
        self.ruler.draw(colours.accent, &mut scene);
        scene
    }
}

fn show_no_proof(ui: &mut Ui, workspace: &mut Workspace) {
    match (workspace.session.proving_fraction(), workspace.session.proof()) {
        (Some(fraction), _) => drop(widgets::progress_bar(ui, fraction, "Proving")),
        (None, Some(Err(error))) => {
            let line = error.span.known_line();
            let clicked = widgets::diagnostic_row(ui, error, false).clicked();
            widgets::empty_state(
                ui,
                "This job cannot be proved",
                "Mend what is named above. Click it to go to its line.",
            );
            if clicked && line.is_some() {
                workspace.selected_line = line;
                workspace.page = super::Page::Edit;
            }
        }
        (None, _) => {}
    }
}
