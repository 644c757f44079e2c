//! Editing one part after another: its stock, its design, its work zero and its fixtures.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use eframe::egui::{self, Ui};

use super::mesh_editor::Wish;
use super::next_operation;
use super::part_shapes::PartShapes;
use super::parts::{self, Slot};
use super::picker::Picker;
use super::setup_panel::{Focus, take_focus};
use super::shape_editor::{FIELD_WIDTH, point_row};
use crate::control::{Command, Intent};
use crate::model::setup::{MeshSource, Operation, Part, Pose, Setup, Shape};
use crate::model::{Severity, WorkSystem};
use crate::proof::{Proof, ZeroSource, setup_file};
use crate::ui::Workspace;
use crate::ui::shell::PROGRAMS;
use crate::ui::widgets::{self, FileDialog, FileKind, needs};

const MESHES: &[FileKind] = &[("STL or OBJ mesh", &["stl", "obj"])];

/// What a file is being chosen for.
#[derive(Clone, Copy)]
pub(super) enum Choosing {
    Mesh(Slot),
    EarlierProgram,
    NextProgram,
}

#[derive(Default)]
pub(super) struct PartEditor {
    /// `None` is the main part.
    pub(super) chosen: Option<WorkSystem>,
    /// It has the page's view while there is one.
    pub(super) picker: Option<Picker>,
    dialog: FileDialog,
    choosing: Option<Choosing>,
}

impl PartEditor {
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        setup: &mut Setup,
        workspace: &mut Workspace,
        proof: Option<&Proof>,
        focus: Option<Focus>,
    ) {
        let active = workspace.snapshot.modal.offsets.active;
        let main = proof.map_or(active, |proof| proof.layout.parts[0].system);
        let (machine, units) = (workspace.profile().kind, workspace.units());
        let system = self.choose(ui, setup, workspace, proof, main);
        let mut shown = PartShapes { system, proof, machine, units, wish: None, choosing: None };
        let before = parts::part_in(setup, system, main);
        let mut part = before.clone();
        let others_have_stock =
            setup.parts.iter().any(|(&other, part)| other != system && part.stock.is_some());
        let can_guess = system == main && !others_have_stock;
        let is_laser = workspace.profile().is_only_laser();
        ui.push_id(system.index(), |ui| {
            if is_laser {
                ui.weak("A laser has no body, so nothing is checked against stock or fixtures.");
            }
            if is_laser && part == Part::default() {
                return edit_zero(ui, &shown, setup, workspace, focus);
            }
            widgets::section(ui, &format!("Stock, {}", units.symbol()));
            shown.edit_stock(ui, &mut part.stock, can_guess, focus == Some(Focus::Stock(system)));
            edit_zero(ui, &shown, setup, workspace, focus);
            widgets::section(ui, "Design");
            shown.edit_design(ui, &mut part.design, &mut setup.design_tolerance_mm);
            widgets::section(ui, "Fixtures");
            shown.edit_fixtures(ui, &mut part, (main, parts::part_in(setup, main, main)));
        });
        if let Some(choosing) = shown.choosing {
            self.ask_for(ui, choosing, workspace);
        }
        match (shown.wish.take(), shown.proved()) {
            (Some(Wish::Pick(pick, slot)), Some(proved)) => {
                self.picker = Picker::new(ui, pick, slot, proved)
            }
            (Some(Wish::Open(program)), _) => {
                let beside = workspace.document.path().map(|path| path.with_file_name(&program));
                workspace.open_file(beside.unwrap_or(program));
            }
            _ => {}
        }
        if let Some(path) = self.dialog.show(ui) {
            self.take_file(&path, &mut part, workspace);
        }
        if part != before {
            parts::carry_design(&before, &mut part);
            parts::set_part(setup, system, main, part);
        }
    }

    fn ask_for(&mut self, ui: &Ui, choosing: Choosing, workspace: &Workspace) {
        let (title, kinds) = match choosing {
            Choosing::Mesh(Slot::Stock) => ("Choose the stock's mesh", MESHES),
            Choosing::Mesh(Slot::Design) => ("Choose the finished part's model", MESHES),
            Choosing::Mesh(Slot::Fixture(_)) => ("Choose the fixture's mesh", MESHES),
            Choosing::EarlierProgram => ("Choose the earlier operation's program", PROGRAMS),
            Choosing::NextProgram => ("Choose the next operation's program", PROGRAMS),
        };
        self.dialog.open(ui, title, kinds, workspace.document.path());
        self.choosing = Some(choosing);
    }

    fn take_file(&mut self, path: &Path, part: &mut Part, workspace: &mut Workspace) {
        let named = setup_file::path_from(workspace.document.path(), path);
        let shape = |source| Shape::placed(source, Pose::default());
        match self.choosing.take() {
            Some(Choosing::Mesh(slot)) => {
                let mesh = shape(MeshSource::File { file: named, units: None });
                match slot {
                    Slot::Stock => part.stock = Some(mesh),
                    Slot::Design => part.design = Some(mesh),
                    Slot::Fixture(_) => part.fixtures.push(mesh),
                }
            }
            Some(Choosing::EarlierProgram) => {
                let first = Operation { program: named, setup: None, machine: None };
                part.stock = Some(shape(MeshSource::Operation(first)));
            }
            Some(Choosing::NextProgram) => next_operation::hand_on(workspace, path),
            None => {}
        }
    }

    /// The row of work systems, with the buttons that add and remove one.
    fn choose(
        &mut self,
        ui: &mut Ui,
        setup: &mut Setup,
        workspace: &Workspace,
        proof: Option<&Proof>,
        main: WorkSystem,
    ) -> WorkSystem {
        let machine = workspace.profile().kind;
        let cut_in =
            proof.into_iter().flat_map(|proof| &proof.unchecked).filter_map(|it| it.system());
        let named = setup.parts.keys().chain(setup.origins.keys()).copied();
        let systems = BTreeSet::from_iter(named.chain(cut_in).chain([main]));
        let mut shown = self.chosen.filter(|chosen| systems.contains(chosen)).unwrap_or(main);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for &system in &systems {
                let button = egui::Button::new(system.to_string()).selected(system == shown);
                if ui.add(button).accessible_name(format!("Part in {system}")).clicked() {
                    (shown, self.chosen) = (system, Some(system));
                }
            }
            ui.add_space(6.0);
            widgets::menu(ui, "Add a part", "Add", 0.0, |ui| {
                for system in WorkSystem::ALL.into_iter().filter(|it| !systems.contains(it)) {
                    if ui.button(format!("In {system}")).clicked() {
                        match proof {
                            Some(proof) => {
                                parts::add_stock(setup, system, &proof.layout.parts[0], machine)
                            }
                            None => parts::set_part(setup, system, main, Part::default()),
                        }
                        self.chosen = Some(system);
                    }
                }
            });
            let is_named = setup.parts.contains_key(&shown) || setup.origins.contains_key(&shown);
            if systems.len() > 1 {
                let tooltip = "Take this part's stock, fixtures and zero out of the setup";
                let available = needs(is_named, "The program's first cut is in this system");
                let button = widgets::button(ui, "Remove", tooltip, available);
                if button.accessible_name(format!("Remove the part in {shown}")).clicked() {
                    parts::set_part(setup, shown, main, Part::default());
                    setup.parts.remove(&shown);
                    setup.origins.remove(&shown);
                }
            }
            let tooltip =
                "Choose the program that comes next. Its stock becomes this job's, cut and flipped";
            if widgets::button(
                ui,
                "Next operation…",
                tooltip,
                next_operation::availability(workspace),
            )
            .clicked()
            {
                self.ask_for(ui, Choosing::NextProgram, workspace);
            }
        });
        shown
    }
}

/// The proof uses the machine's zero, since that is what will run. The setup's is kept for next time.
fn edit_zero(
    ui: &mut Ui,
    shown: &PartShapes,
    setup: &mut Setup,
    workspace: &mut Workspace,
    focus: Option<Focus>,
) {
    widgets::section(ui, "Zero on the machine");
    let (system, offsets) = (shown.system, workspace.snapshot.modal.offsets.clone());
    let on_machine = offsets.origin(system).xyz();
    let mut zero = setup.origins.get(&system).copied().unwrap_or(on_machine);
    let names = ["X", "Y", "Z"].map(|axis| format!("{system} zero {axis}"));
    let grid = egui::Grid::new("zero").spacing([4.0, 3.0]).min_col_width(FIELD_WIDTH);
    let fields = grid.show(ui, |ui| point_row(ui, "X, Y, Z", names, &mut zero, None, shown.units));
    take_focus(&fields.inner, focus == Some(Focus::Zero(system)));
    let (is_entered, differs) = (fields.inner.changed(), !on_machine.abs_diff_eq(zero, 1e-6));
    let can_apply =
        needs(differs, "The machine has this zero already").and(workspace.allows(Intent::SetUp));
    // Typing a number never moves a real machine's zero.
    let mut applies = is_entered && can_apply.is_ok() && !workspace.snapshot.is_hardware();
    ui.horizontal(|ui| {
        let is_kept = setup.origins.contains_key(&system);
        let can_keep = needs(differs || !is_kept, "The job has the machine's zero already");
        let tooltip = "Store the machine's present zero with this job";
        if widgets::button(ui, &format!("Keep {system}"), tooltip, can_keep).clicked() {
            setup.origins.insert(system, on_machine);
        }
        applies |= widgets::button(ui, "Apply", "Give the machine this zero", can_apply).clicked();
        let can_forget = needs(is_kept, "This zero is not stored with the job");
        if widgets::button(ui, "Forget", "Store no zero for this part", can_forget).clicked() {
            setup.origins.remove(&system);
        }
    });
    if is_entered {
        setup.origins.insert(system, zero);
    }
    if applies {
        let mut offsets = Arc::unwrap_or_clone(offsets);
        *offsets.origin_mut(system) = offsets.origin(system).with_xyz(zero);
        workspace.send(Command::SetOffsets(Arc::new(offsets)));
    } else if shown.proved().is_some_and(|part| part.zero_source == ZeroSource::Program) {
        ui.weak("The program moves this zero, and the part goes with it.");
    } else if differs && workspace.is_caught_up() {
        let text = "The machine's zero differs. The proof and the run use the machine's.";
        widgets::notice(ui, Severity::Warning, text);
    }
}
