//! Levelling the job: probing a map, looking at it, and keeping it in a file.

mod picture;
mod plan;

use std::path::Path;
use std::sync::Arc;

use eframe::egui::{self, Align, Layout, Ui};

use self::picture::MapPicture;
use self::plan::Plan;
use super::chips::show_trust_button;
use super::cut_area::{Area, CutArea};
use super::picture_dialog;
use crate::control::{Grid, Obstacle};
use crate::lang::Job;
use crate::model::setup::MAX_WARP_MM;
use crate::model::surface::{Levelling, SurfaceMap};
use crate::model::{Axis, Offsets, Severity, Units, counted};
use crate::store::map_file;
use crate::ui::theme::palette;
use crate::ui::widgets::{
    self, FileDialog, FileKind, button, dialog, dialog_buttons, dismiss_button, needs,
    primary_button,
};
use crate::ui::{Workspace, format};

/// Each one's index in the map, and how far it stands out in millimetres.
type WildPoints = Vec<(usize, f64)>;

const MAP_FILES: &[FileKind] = &[("Surface map", &["csv", "txt", "xyz"])];
const LISTED_WILD_POINTS: usize = 3;

#[derive(Default)]
pub(super) struct LevelDialog {
    picture: MapPicture,
    plan: Plan,
    cuts: CutArea,
    /// A new grid is being laid out, though the job has a map.
    is_planning: bool,
    selected: Option<usize>,
    hovered: Option<usize>,
    /// A map's wild points, found once.
    wild: Option<(Arc<SurfaceMap>, WildPoints)>,
    /// Until the dialog closes, a map that was removed can be put back.
    removed: Option<Levelling>,
    files: FileDialog,
    is_saving: bool,
}

/// What there is to show.
enum Stage {
    Planning(Result<SurfaceMap, String>),
    Probing(Arc<Grid>),
    Mapped(Levelling),
}

fn point_text(grid: &Grid, index: usize, units: Units) -> String {
    let at = grid.points.point(index);
    let [x, y] =
        [(Axis::X, at.x), (Axis::Y, at.y)].map(|(axis, mm)| format::coordinate(axis, mm, units));
    match grid.heights[index] {
        Some(mm) => format!("X{x} Y{y} Z{}", format::coordinate(Axis::Z, mm, units)),
        None => format!("X{x} Y{y}"),
    }
}

impl LevelDialog {
    /// Says whether it stays open. The jog pad stays in reach beside it.
    pub(super) fn show(&mut self, context: &egui::Context, workspace: &mut Workspace) -> bool {
        if self.files.is_open() {
            self.files.show(context).into_iter().for_each(|path| self.use_file(&path, workspace));
            return true;
        }
        let cuts = self.cuts.of(workspace, Job::clone);
        let stage = match (workspace.session.unfinished_grid(), &workspace.setup.level) {
            (Some(grid), _) => Stage::Probing(grid.clone()),
            (None, Some(level)) if !self.is_planning => Stage::Mapped(level.clone()),
            _ => Stage::Planning(self.plan.points(cuts).map_err(|problem| problem.to_string())),
        };
        let grid = match &stage {
            Stage::Planning(plan) => plan.clone().ok().map(|it| Grid::of(Arc::new(it), |_| true)),
            Stage::Probing(grid) => Some(Grid::clone(grid)),
            Stage::Mapped(level) => Some(Grid::of(level.map.clone(), |_| false)),
        };
        self.follow(&stage);
        dialog(context, "Level the job", picture_dialog::WIDTH, |ui| {
            let [mut picture, mut fields] = picture_dialog::columns(ui);
            grid.iter().for_each(|grid| self.show_picture(&mut picture, workspace, &stage, grid));
            egui::ScrollArea::vertical().auto_shrink(false).show(&mut fields, |ui| match &stage {
                Stage::Planning(plan) => self.show_plan(ui, workspace, plan, cuts),
                Stage::Probing(grid) => show_progress(ui, workspace, grid),
                Stage::Mapped(level) => self.show_map(ui, workspace, level),
            });
            dialog_buttons(ui, |ui| self.show_buttons(ui, workspace, stage, grid.as_ref()))
        })
    }

    /// Points are known by their indices, which hold for one map only.
    fn follow(&mut self, stage: &Stage) {
        match stage {
            Stage::Mapped(level)
                if self.wild.as_ref().is_some_and(|it| Arc::ptr_eq(&it.0, &level.map)) => {}
            Stage::Mapped(level) => {
                (self.wild, self.selected) =
                    (Some((level.map.clone(), level.map.wild_points())), None);
            }
            _ => (self.wild, self.selected) = (None, None),
        }
        self.hovered = None;
    }

    fn wild_points(&self) -> &[(usize, f64)] {
        self.wild.as_ref().map_or(&[], |(_, points)| points)
    }

    fn show_picture(&mut self, ui: &mut Ui, workspace: &Workspace, stage: &Stage, grid: &Grid) {
        let (palette, offsets) =
            (palette(ui), workspace.snapshot.modal.offsets.without_local_shift());
        let mut rings = Vec::from_iter(self.wild_points().iter().map(|it| (it.0, palette.fault)));
        rings.extend(self.selected.map(|index| (index, palette.text)));
        let datum = if let Stage::Mapped(level) = stage { level.datum.as_ref() } else { None };
        let offsets = Offsets { active: datum.map_or(offsets.active, |it| it.system), ..offsets };
        let pointed = self.picture.show(ui, workspace.scene(), grid, offsets, &rings);
        self.hovered = pointed.hovered;
        if let (Stage::Mapped(_), Some(index)) = (stage, pointed.clicked) {
            self.selected = Some(index).filter(|_| self.selected != pointed.clicked);
            ui.request_repaint();
        }
    }

    fn show_plan(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        plan: &Result<SurfaceMap, String>,
        cuts: Option<Area>,
    ) {
        let units = workspace.units();
        ui.label("Set the work zero first, with Z zero on the surface. Then jog to just above it. The probe touches each point itself, with no plate.");
        ui.add_space(4.0);
        self.plan.show(ui, cuts, &mut workspace.preferences.probing, units);
        if let Err(problem) = plan {
            widgets::notice(ui, Severity::Error, &format!("This cannot be probed: {problem}"));
        }
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            self.show_load_button(ui, workspace);
            if workspace.setup.level.is_some() {
                self.is_planning =
                    !button(ui, "Keep the map", "Go back to the map in use", Ok(())).clicked();
            } else if self.removed.is_some() {
                let available = workspace.may_change_job();
                if button(ui, "Put the map back", "Level the job as before", available).clicked() {
                    workspace.setup.level = self.removed.take();
                }
            }
        });
        if !workspace.snapshot.is_hardware() {
            widgets::section(ui, "To practise");
            ui.horizontal(|ui| {
                ui.label("Warp the virtual blank by");
                let warp_mm = &mut workspace.setup.warp_mm;
                widgets::length_field(ui, "Warp", warp_mm, 0.0..=MAX_WARP_MM, units);
            });
        }
    }

    fn show_map(&mut self, ui: &mut Ui, workspace: &mut Workspace, level: &Levelling) {
        let (units, map) = (workspace.units(), &level.map);
        let ([columns, rows], (low, high)) = (map.counts(), map.height_range());
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 24.0;
            widgets::figure(ui, "Points", &format!("{columns} × {rows}"));
            widgets::figure(ui, "Warp", &format::length(high - low, units));
        });
        ui.add_space(4.0);
        let available = workspace.may_change_job();
        ui.horizontal(|ui| {
            self.is_planning = button(ui, "New…", "Lay out another grid", available).clicked();
            self.show_load_button(ui, workspace);
            if button(ui, "Save…", "Write the map as CSV", Ok(())).clicked() {
                let program =
                    workspace.document.path().unwrap_or(Path::new(workspace.document.name()));
                self.files.save(ui, "Save the map", MAP_FILES, &program.with_extension("map.csv"));
                self.is_saving = true;
            }
            if button(ui, "Remove", "Run the job as on a flat blank", available).clicked() {
                self.removed = Some(level.clone());
                workspace.session.set_level(None);
                workspace.messages.say(Severity::Note, "The job is no longer levelled");
                ui.request_repaint();
            }
        });
        ui.add_space(4.0);
        if let Some(doubt) = workspace.session.map_doubt() {
            widgets::notice(ui, Severity::Warning, &doubt.to_string());
            show_trust_button(ui, workspace);
        } else if let Some(Err(problem)) = workspace.session.proof() {
            widgets::notice(ui, Severity::Error, &super::without_file(problem));
        } else {
            ui.label("The job follows this surface. After a tool change, set Z zero anywhere on it, or measure the tool.");
        }
        self.show_wild_points(ui, map, units);
    }

    fn show_wild_points(&self, ui: &mut Ui, map: &Arc<SurfaceMap>, units: Units) {
        if self.wild_points().is_empty() {
            return drop(ui.weak("No point is wild. Click one to probe it again."));
        }
        widgets::section(ui, &counted(self.wild_points().len(), "wild point"));
        ui.label("Look for a chip or a hole at each red ring, and probe it again.");
        let unprobed = Grid::of(map.clone(), |_| true);
        for &(index, above_mm) in self.wild_points().iter().take(LISTED_WILD_POINTS) {
            let (off, side) = (
                format::length(above_mm.abs(), units),
                if above_mm > 0.0 { "high" } else { "low" },
            );
            let text = format!("{}: {off} {side}", point_text(&unprobed, index, units));
            ui.label(egui::RichText::new(text).monospace().size(11.5));
        }
    }

    fn show_load_button(&mut self, ui: &mut Ui, workspace: &Workspace) {
        let available = workspace.may_change_job();
        if button(ui, "Load…", "Level the job to a map from a CSV file", available).clicked() {
            self.files.open(ui, "Load a map", MAP_FILES, workspace.document.path());
            self.is_saving = false;
        }
    }

    fn use_file(&mut self, path: &Path, workspace: &mut Workspace) {
        match &workspace.setup.level {
            Some(level) if self.is_saving => {
                workspace.messages.report_saving(path.display(), map_file::save(path, &level.map))
            }
            _ => match map_file::load(path) {
                Ok(map) => {
                    (workspace.setup.level, self.is_planning) = (Some(Levelling::of(map)), false);
                    let done = format!("The job is levelled to {}", path.display());
                    workspace.messages.say(Severity::Note, done);
                }
                Err(problem) => workspace.messages.report(&problem),
            },
        }
        workspace.context.request_repaint();
    }

    fn show_buttons(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        stage: Stage,
        grid: Option<&Grid>,
    ) -> bool {
        let (session, probing) = (&workspace.session, workspace.preferences.probing);
        let wild = || self.wild_points().iter().map(|(index, _)| *index).collect();
        let again: Vec<usize> = self.selected.map_or_else(wild, |index| vec![index]);
        let (label, available) = match &stage {
            Stage::Planning(_) => ("Start probing", session.may_probe_grid()),
            Stage::Probing(_) => ("Go on probing", session.may_finish_grid().map(drop)),
            Stage::Mapped(_) => ("Probe again", session.may_probe_again(&again).map(drop)),
        };
        let available =
            available.map_err(Obstacle::words).and(needs(grid.is_some(), "Mend the grid first"));
        let starts =
            primary_button(ui, label, "The spindle stops, and the machine moves", available)
                .clicked();
        let closes = dismiss_button(ui, "Close");
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            super::probing::show_lamp(ui, workspace.snapshot.probe_touching);
            match grid.zip(self.hovered.or(self.selected)) {
                Some((grid, index)) => ui.monospace(point_text(grid, index, workspace.units())),
                None if workspace.snapshot.is_busy() => ui.weak(""),
                None => ui.weak("Touch the probe by hand to test its lead."),
            };
        });
        if starts {
            (workspace.messages.unread, self.is_planning) = (None, false);
            match stage {
                Stage::Planning(Ok(plan)) => workspace.ask(|it| it.probe_grid(plan, probing)),
                Stage::Planning(Err(_)) => {}
                Stage::Probing(_) => workspace.ask(|it| it.finish_grid(probing)),
                Stage::Mapped(_) => workspace.ask(|it| it.probe_again(&again, probing)),
            }
        }
        !closes
    }
}

fn show_progress(ui: &mut Ui, workspace: &mut Workspace, grid: &Grid) {
    let (probed, all) = (grid.probed(), grid.heights.len());
    widgets::progress_bar(ui, probed as f32 / all as f32, &format!("{probed} of {all} points"));
    ui.add_space(4.0);
    if workspace.snapshot.is_busy() || !workspace.is_caught_up() {
        return drop(ui.label("Stop ends the probing, and keeps the points so far."));
    }
    // The dialog covers the banner that has these.
    if let Some(fault) = &workspace.snapshot.fault {
        widgets::notice(ui, Severity::Error, &fault.to_string());
        crate::ui::Action::Reset.button(ui, workspace);
    }
    ui.label("Probing was interrupted. It can go on for as long as the zero and the probe stay as they are.");
    if button(ui, "Discard these points", "", Ok(())).clicked() {
        workspace.session.discard_grid();
        ui.request_repaint();
    }
}
