//! Editing the job's setup: its parts, its tools, and how it is modelled.

use eframe::egui::{self, Response, Ui};

use super::part_editor::PartEditor;
use super::program_inputs;
use super::shape_editor::{FIELD_WIDTH, point_row};
use super::tool_editor::{ToolContext, ToolEditor};
use crate::model::setup::Setup;
use crate::model::{MachineKind, Severity, ToolCode, WorkSystem};
use crate::proof::{Proof, setup_file};
use crate::store::Versioned;
use crate::tools::Field;
use crate::ui::{Workspace, format, widgets};

const CELLS_MM: [f64; 7] = [0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0];

/// A field that is to be shown, and to take the keyboard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Focus {
    Stock(WorkSystem),
    Zero(WorkSystem),
    Tool(ToolCode, Field),
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Tab {
    #[default]
    Parts,
    Tools,
    Material,
    Options,
}

#[derive(Default)]
pub(super) struct SetupPanel {
    tab: Tab,
    pub(super) parts: PartEditor,
    tools: ToolEditor,
    /// The parameter that the program was last found to lack.
    missing: Option<String>,
}

pub(super) fn take_focus(field: &Response, is_wanted: bool) {
    if is_wanted {
        field.request_focus();
        field.scroll_to_me(None);
    }
}

impl SetupPanel {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, proof: Option<&Proof>) {
        let missing = program_inputs::missing_parameter(workspace);
        if missing.is_some() && missing != self.missing {
            (self.tab, self.missing) = (Tab::Options, missing);
        }
        let focus = workspace.prover.focus.take();
        let mut tool_focus = None;
        match focus {
            Some(Focus::Stock(system) | Focus::Zero(system)) => {
                (self.tab, self.parts.chosen) = (Tab::Parts, Some(system));
            }
            Some(Focus::Tool(code, field)) => {
                (self.tab, self.tools.open, tool_focus) =
                    (Tab::Tools, Some(code), Some((code, field)));
            }
            None => {}
        }
        ui.horizontal(|ui| {
            for (tab, name) in [
                (Tab::Parts, "Parts"),
                (Tab::Tools, "Tools"),
                (Tab::Material, "Material"),
                (Tab::Options, "Options"),
            ] {
                let label = widgets::tab(ui, name, self.tab == tab);
                if label.accessible_name(format!("{name} of the setup")).clicked() {
                    self.tab = tab;
                }
            }
        });
        let (mut setup, table) = (workspace.setup.clone(), workspace.job().tools.clone());
        let tools = ToolContext {
            proof,
            table: table.as_deref(),
            machine: workspace.profile().kind,
            units: workspace.units(),
            focus: tool_focus,
        };
        egui::ScrollArea::vertical().id_salt(self.tab as u8).auto_shrink(false).show(ui, |ui| {
            match self.tab {
                Tab::Parts => self.parts.show(ui, &mut setup, workspace, proof, focus),
                Tab::Tools => {
                    ui.checkbox(&mut setup.touch_off_each_tool, "Z zero is set with each tool")
                        .on_hover_text(
                            "Set lengths are then ignored, and the program's offsets believed",
                        );
                    self.tools.show(ui, &mut setup.tools, tools);
                }
                Tab::Material => super::loads::edit_material(ui, &mut setup.material),
                Tab::Options => {
                    widgets::section(ui, "Stock model");
                    edit_model(ui, &mut setup, workspace, proof);
                    edit_rotary_axes(ui, &mut setup, workspace);
                    program_inputs::show(ui, &mut setup, workspace);
                }
            }
            ui.add_space(6.0);
            show_where_it_is_kept(ui, workspace);
        });
        let entered = self.tools.enter_typed(ui, &mut setup.tools, tools);
        if setup != workspace.setup || entered.is_err() {
            let entered = entered.map_err(|(code, problem)| format!("{code}: {problem}"));
            match entered.and_then(|()| setup.validate()) {
                Ok(()) => workspace.setup = setup,
                Err(problem) => workspace
                    .messages
                    .say(Severity::Warning, format!("The setup was not changed: {problem}")),
            }
        }
    }
}

fn edit_model(ui: &mut Ui, setup: &mut Setup, workspace: &mut Workspace, proof: Option<&Proof>) {
    ui.horizontal(|ui| {
        ui.label("Cell");
        let automatic_mm = proof.filter(|_| setup.cell_mm.is_none()).map(|it| it.layout.cell_mm);
        let words = |cell_mm: &Option<f64>| match (cell_mm, automatic_mm) {
            (Some(cell_mm), _) => format!("{cell_mm} mm"),
            (None, Some(cell_mm)) => format!("Automatic: {} mm", format::rounded(cell_mm)),
            (None, None) => "Automatic".into(),
        };
        let choices = [None].into_iter().chain(CELLS_MM.map(Some));
        widgets::choice(ui, "Cell", 170.0, &mut setup.cell_mm, choices, words)
            .on_hover_text("A finer cell is truer, and slower");
    });
    let mut on_run_page = !workspace.prover.hidden_on_run_page;
    ui.checkbox(&mut on_run_page, "Show it being cut on the Run page");
    workspace.prover.hidden_on_run_page = !on_run_page;
}

/// Where each rotary axis lies, for a job whose work zero is not on it.
fn edit_rotary_axes(ui: &mut Ui, setup: &mut Setup, workspace: &Workspace) {
    let profile = workspace.profile();
    let mut axes = profile.axes.iter().filter(|(axis, _)| axis.is_rotary()).peekable();
    if profile.kind == MachineKind::Lathe || axes.peek().is_none() {
        return;
    }
    widgets::section(ui, "Rotary axes");
    for (&axis, built) in axes {
        let mut is_placed = setup.rotary_axes.contains_key(&axis);
        ui.checkbox(&mut is_placed, format!("Place {axis} from work zero"))
            .on_hover_text("Give any point of its centre line, with the rotary axes at zero");
        if !is_placed {
            setup.rotary_axes.remove(&axis);
            ui.weak(match built.through {
                Some(_) => format!("{axis} is where the machine's profile has it."),
                None => format!("{axis} passes through work zero, or along the rod."),
            });
            continue;
        }
        let point = setup.rotary_axes.entry(axis).or_default();
        let names = ["X", "Y", "Z"].map(|along| format!("{axis} through {along}"));
        let grid = egui::Grid::new(("rotary", axis.index()))
            .spacing([4.0, 3.0])
            .min_col_width(FIELD_WIDTH);
        grid.show(ui, |ui| point_row(ui, "X, Y, Z", names, point, None, workspace.units()));
    }
}

fn show_where_it_is_kept(ui: &mut Ui, workspace: &Workspace) {
    match (&workspace.prover.keeper.failure, workspace.document.path().map(setup_file::path_beside))
    {
        (Some(failure), _) => {
            widgets::notice(ui, Severity::Warning, &format!("Not saved: {failure}"))
        }
        (None, Some(path)) => drop(ui.weak(format!(
            "Changes are saved in {}",
            path.file_name().unwrap_or_default().display()
        ))),
        (None, None) => drop(ui.weak("Save the program, and this setup is kept beside it.")),
    }
}
