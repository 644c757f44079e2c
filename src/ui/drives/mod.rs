//! The Drives page: the live loop, its gains and user functions, and the standard tests.

mod block_editor;
mod diagram;
mod draft;
mod gains;
mod operand;
pub(super) mod results;
mod ringing;
#[cfg(test)]
mod tests;
mod trials;

use std::path::Path;

use eframe::egui::{self, Ui};

use self::diagram::{Click, Diagram};
use self::draft::Draft;
use self::operand::Binding;
use self::trials::Trials;
use super::Workspace;
use super::scope::ScopeView;
use super::widgets::{self, FileDialog, FileKind, needs};
use crate::drive::Functions;
use crate::drive::functions::{Gain, Operand};
use crate::model::profile::Drives;
use crate::model::profile::drive::Stage;
use crate::model::{Axis, Severity};
use crate::signal::Signal;
use crate::signal::scope::Preset;
use crate::store::save_ron_as;

const RON_FILES: &[FileKind] = &[("RON files", &["ron"])];
const INSPECTOR_WIDTH: f32 = 320.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tab {
    Loop,
    Step,
    Bode,
    Circle,
    Tuning,
    Ringing,
}

/// What the inspector shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Selection {
    Stage(Stage),
    Block(usize),
    ParameterBlock(usize),
}

/// A wire with one end in the user's hand.
#[derive(Clone, Debug, PartialEq)]
enum Wiring {
    /// A click on a point of application, or on Vary, makes a block that reads this.
    From(Operand),
    /// A click on a tap or a block binds this operand of the selected block.
    Into(Binding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum FileJob {
    OpenFunctions,
    SaveFunctions,
    SaveMachine,
}

pub(crate) struct DrivesPage {
    axis: Axis,
    tab: Tab,
    selection: Selection,
    wiring: Option<Wiring>,
    draft: Draft,
    gains: gains::Gains,
    trials: Trials,
    ringing: ringing::RingingTab,
    scope: ScopeView,
    dialog: FileDialog,
    file_job: FileJob,
}

impl Default for DrivesPage {
    fn default() -> DrivesPage {
        DrivesPage {
            axis: Axis::X,
            tab: Tab::Loop,
            selection: Selection::Stage(Stage::Position),
            wiring: None,
            draft: Draft::default(),
            gains: gains::Gains::default(),
            trials: Trials::default(),
            ringing: Default::default(),
            scope: ScopeView::with_preset(Preset::FollowingError),
            dialog: FileDialog::default(),
            file_job: FileJob::OpenFunctions,
        }
    }
}

fn side_panel(ui: &mut Ui, name: &str, width: f32, contents: impl FnOnce(&mut Ui)) {
    widgets::left_column(name, width).show(ui, |ui| {
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, contents);
    });
}

impl DrivesPage {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let profile = workspace.profile().clone();
        self.axis =
            Some(self.axis).filter(|axis| profile.has_axis(*axis)).unwrap_or(profile.escape.axis);
        if self.tab == Tab::Tuning && workspace.unlocked().is_err() {
            self.tab = Tab::Step;
        }
        self.draft.follow(workspace);
        self.gains.follow(workspace);
        egui::CentralPanel::default().frame(widgets::page_frame(ui)).show(ui, |ui| {
            ui.horizontal(|ui| self.show_header(ui, workspace));
            match self.tab {
                Tab::Loop => self.show_loop(ui, workspace),
                Tab::Ringing => self.ringing.show(ui, self.axis, workspace),
                tab => self.trials.show(ui, tab, self.axis, &mut self.gains, workspace),
            }
        });
        if let Some(path) = self.dialog.show(ui) {
            self.finish_file_job(&path, workspace);
        }
        self.draft.commit(workspace);
        self.gains.commit(workspace);
        if !workspace.is_caught_up() {
            self.scope.stay_live(ui);
        }
    }

    fn show_header(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let names: Vec<_> =
            workspace.profile().axis_names().map(|axis| (axis, format!("{axis} axis"))).collect();
        let choices: Vec<_> = names.iter().map(|(axis, name)| (*axis, name.as_str())).collect();
        widgets::segmented(ui, &mut self.axis, &choices);
        ui.add_space(8.0);
        use Tab::*;
        for (tab, name) in [
            (Loop, "Loop"),
            (Step, "Step"),
            (Bode, "Bode"),
            (Circle, "Circle"),
            (Tuning, "Tuning"),
            (Ringing, "Ringing"),
        ] {
            let available = if tab == Tuning { workspace.unlocked() } else { Ok(()) };
            let shown = ui.add_enabled(available.is_ok(), |ui: &mut Ui| {
                widgets::tab(ui, name, self.tab == tab)
            });
            if widgets::explain(shown, "", available).clicked() {
                self.tab = tab;
            }
        }
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            widgets::menu(ui, "Gains", "Gains", 0.0, |ui| self.show_gains_menu(ui, workspace));
            widgets::menu(ui, "Functions", "Functions", 0.0, |ui| {
                self.show_functions_menu(ui, workspace)
            });
        });
    }

    fn show_functions_menu(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let has_blocks = needs(!self.draft.functions.is_empty(), "There are no blocks");
        if ui.button("Open functions…").clicked() {
            self.file_job = FileJob::OpenFunctions;
            self.dialog.open(ui, "Open functions", RON_FILES, self.draft.path.as_deref());
        }
        let is_sound = needs(
            self.draft.problem(workspace.profile()).is_none(),
            "Put the marked block right first",
        );
        if widgets::button(
            ui,
            "Save functions…",
            "Keep these blocks in a file",
            has_blocks.and(is_sound),
        )
        .clicked()
        {
            self.file_job = FileJob::SaveFunctions;
            let suggestion = self.draft.path.as_deref().unwrap_or(Path::new("functions.ron"));
            self.dialog.save(ui, "Save functions", RON_FILES, suggestion);
        }
        if widgets::button(
            ui,
            "Undo",
            "Takes back the last change to the blocks",
            self.draft.can_undo(),
        )
        .clicked()
        {
            self.draft.undo();
        }
        if widgets::button(ui, "Remove all blocks", "", has_blocks).clicked() {
            self.draft.functions = Functions::default();
        }
        widgets::section(ui, "Cures for mill-flawed");
        for name in Functions::built_in_names() {
            if widgets::button(ui, &format!("Add {name}"), "", workspace.unlocked()).clicked() {
                match Functions::load(name, workspace.profile()) {
                    Ok(cure) => self.selection = self.draft.merge(cure),
                    Err(error) => workspace.messages.report(&error),
                }
            }
        }
    }

    fn show_gains_menu(&mut self, ui: &mut Ui, workspace: &Workspace) {
        if widgets::button(ui, "Save machine…", "A profile with these gains", workspace.unlocked())
            .clicked()
        {
            self.file_job = FileJob::SaveMachine;
            let suggestion = format!("{}-tuned.ron", workspace.profile().name);
            self.dialog.save(ui, "Save the machine", RON_FILES, Path::new(&suggestion));
        }
        if widgets::button(
            ui,
            "Restore gains",
            "Back to the values before any change here",
            self.gains.can_restore(),
        )
        .clicked()
        {
            self.gains.restore();
        }
    }

    fn finish_file_job(&mut self, path: &Path, workspace: &mut Workspace) {
        let profile = workspace.profile().clone();
        let outcome = match self.file_job {
            FileJob::OpenFunctions => Functions::open(path, &profile).map(|functions| {
                (self.draft.functions, self.selection) = (functions, Selection::Block(0));
                "Opened"
            }),
            FileJob::SaveFunctions => self.draft.functions.save(path).map(|()| "Saved"),
            FileJob::SaveMachine => save_ron_as(path, &*profile).map(|()| "Saved"),
        };
        match outcome {
            Ok(deed) => {
                workspace.messages.say(Severity::Note, format!("{deed} {}", path.display()))
            }
            Err(error) => return workspace.messages.report(&error),
        }
        if self.file_job != FileJob::SaveMachine {
            self.draft.path = Some(path.into());
        }
    }

    fn show_loop(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let profile = workspace.profile().clone();
        let meters = self.scope.meters(&profile).filter(|_| !workspace.snapshot.is_hardware());
        let diagram = Diagram {
            profile: &profile,
            axis: self.axis,
            functions: &self.draft.functions,
            meters,
            selection: self.selection,
            wiring: self.wiring.as_ref(),
            hides_plant: workspace.unlocked().is_err(),
            blamed: self.draft.problem(&profile).map(|problem| problem.block),
        };
        if let Some(click) = diagram.show(ui) {
            self.obey(click, workspace);
        }
        self.draft.show_state(ui, workspace);

        side_panel(ui, "inspector", INSPECTOR_WIDTH, |ui| self.show_inspector(ui, workspace));
        egui::CentralPanel::no_frame().show(ui, |ui| self.scope.show(ui, workspace));
    }

    fn show_inspector(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let (profile, functions) = (&workspace.profile().clone(), &self.draft.functions);
        match self.selection {
            Selection::Block(index) if index < functions.blocks.len() => {
                self.show_block(ui, index, profile)
            }
            Selection::ParameterBlock(index) if index < functions.parameters.len() => {
                self.show_parameter_block(ui, index, profile);
            }
            _ if profile.drives != Drives::Cascade => {
                self.gains.show_without_cascade(ui, workspace)
            }
            Selection::Stage(Stage::Motor | Stage::Mechanics) if workspace.unlocked().is_err() => {
                let text = "The motor and the mechanics are for you to find out, with the tests and the scope.";
                widgets::notice(ui, Severity::Note, text);
            }
            Selection::Stage(stage) => {
                if let Some(parameter) = self.gains.show(ui, self.axis, stage, functions) {
                    let source = if let Some(Wiring::From(source)) = self.wiring.take() {
                        Some(source)
                    } else {
                        None
                    };
                    let present = profile.axis(self.axis).map_or(0.0, |it| parameter.of(&it.drive));
                    self.selection =
                        self.draft.vary(Gain { axis: self.axis, parameter }, source, present);
                }
            }
            _ => self.selection = Selection::Stage(Stage::Position),
        }
    }

    fn obey(&mut self, click: Click, workspace: &Workspace) {
        match (click, self.wiring.take()) {
            (Click::Watch(tap), wiring) => {
                self.wiring = wiring;
                self.scope.watch(Signal::Analog(self.axis, tap), workspace.profile());
            }
            (Click::Tap(tap), Some(Wiring::Into(binding))) => {
                self.bind(binding, Operand::Tap(self.axis, tap))
            }
            (Click::Select(Selection::Block(index)), Some(Wiring::Into(binding))) => {
                self.bind(binding, Operand::Block(self.draft.functions.blocks[index].name.clone()));
            }
            (Click::Tap(tap), wiring) => {
                let taken_up = Some(Wiring::From(Operand::Tap(self.axis, tap)));
                self.wiring = taken_up.clone().filter(|_| taken_up != wiring);
            }
            (Click::Point(point), Some(Wiring::From(source))) => {
                self.selection = self.draft.add_block(source, Some(point))
            }
            (Click::Point(point), _) => self.selection = self.draft.block_at(point),
            (Click::NewBlock, Some(Wiring::From(source))) => {
                self.selection = self.draft.add_block(source, None)
            }
            (Click::NewBlock, _) => {
                self.selection = self.draft.add_block(Operand::Constant(0.0), None)
            }
            (Click::Select(selection), wiring) => {
                self.wiring = wiring
                    .filter(|it| matches!((it, selection), (Wiring::From(_), Selection::Stage(_))));
                self.selection = selection;
            }
            (Click::Cancel, _) => {}
        }
    }
}
