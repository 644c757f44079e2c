//! The Drives page: the live loop, its gains and user functions, and the standard tests.

mod block_editor;
mod diagram;
mod draft;
mod gains;
mod menus;
mod operand;
pub(super) mod plots;
pub(super) mod results;
mod ringing;
#[cfg(test)]
mod tests;
mod trials;
mod wiring;

use eframe::egui::{self, Ui};

use self::diagram::Diagram;
use self::draft::Draft;
use self::menus::FileJob;
use self::trials::{Test, Trials};
use self::wiring::Wiring;
use super::Workspace;
use super::scope::ScopeView;
use super::widgets::{self, FileDialog};
use crate::drive::functions::Gain;
use crate::model::profile::Drives;
use crate::model::profile::drive::Stage;
use crate::model::{Axis, Severity};
use crate::signal::scope::Preset;

const INSPECTOR_WIDTH: f32 = 320.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tab {
    Loop,
    Test(Test),
    Ringing,
}

impl Tab {
    const ALL: [(Tab, &str); 6] = [
        (Tab::Loop, "Loop"),
        (Tab::Test(Test::Step), "Step"),
        (Tab::Test(Test::Bode), "Bode"),
        (Tab::Test(Test::Circle), "Circle"),
        (Tab::Test(Test::Tuning), "Tuning"),
        (Tab::Ringing, "Ringing"),
    ];

    /// Tuning proposes an exercise's gains, and Ringing shows its resonance.
    fn availability(self, workspace: &Workspace) -> widgets::Availability {
        match self {
            Tab::Test(Test::Tuning) | Tab::Ringing => workspace.unlocked(),
            _ => Ok(()),
        }
    }
}

/// What the inspector shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Selection {
    Stage(Stage),
    Block(usize),
    ParameterBlock(usize),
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

/// What a side panel leaves. A plot's upright title leans out of its left edge, into the margin.
fn main_panel() -> egui::CentralPanel {
    let margin = egui::Margin { left: 4, ..egui::Margin::ZERO };
    egui::CentralPanel::no_frame().frame(egui::Frame::new().inner_margin(margin))
}

impl DrivesPage {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let profile = workspace.profile().clone();
        self.axis =
            Some(self.axis).filter(|axis| profile.has_axis(*axis)).unwrap_or(profile.escape.axis);
        if self.tab.availability(workspace).is_err() {
            self.tab = Tab::Test(Test::Step);
        }
        self.draft.follow(workspace);
        self.gains.follow(workspace);
        egui::CentralPanel::default().frame(widgets::page_frame(ui)).show(ui, |ui| {
            ui.horizontal(|ui| self.show_header(ui, workspace));
            match self.tab {
                Tab::Loop => self.show_loop(ui, workspace),
                Tab::Ringing => self.ringing.show(ui, self.axis, workspace),
                Tab::Test(test) => {
                    self.trials.show(ui, test, self.axis, &mut self.gains, workspace)
                }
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
        for (tab, name) in Tab::ALL {
            let available = tab.availability(workspace);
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
        main_panel().show(ui, |ui| self.scope.show(ui, workspace));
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
                    let source = match self.wiring.take() {
                        Some(Wiring::From(source)) => Some(source),
                        _ => None,
                    };
                    let present = profile.axis(self.axis).map_or(0.0, |it| parameter.of(&it.drive));
                    self.selection =
                        self.draft.vary(Gain { axis: self.axis, parameter }, source, present);
                }
            }
            _ => self.selection = Selection::Stage(Stage::Position),
        }
    }
}
