//! Editing one part after another: its stock, its work zero and its fixtures.

use std::collections::BTreeSet;
use std::sync::Arc;

use eframe::egui::{self, Align, Layout, RichText, Ui};

use super::parts::{self, Workholding};
use super::setup_panel::{Focus, take_focus};
use super::shape_editor::{edit_shape, point_row};
use crate::control::{Command, Intent};
use crate::model::setup::{Part, Setup, Shape};
use crate::model::{MachineKind, Severity, Units, WorkSystem};
use crate::proof::{ClampedPart, Proof, Provenance, ZeroSource};
use crate::ui::theme::palette;
use crate::ui::widgets::{self, needs};
use crate::ui::{Workspace, format};

#[derive(Clone, Copy, PartialEq)]
enum StockKind {
    NotGiven,
    Block,
    Bar,
}

#[derive(Default)]
pub(super) struct PartEditor {
    /// `None` is the main part.
    pub(super) chosen: Option<WorkSystem>,
}

/// The part on show.
struct Shown<'a> {
    system: WorkSystem,
    /// As the newest proof has it.
    proved: Option<&'a ClampedPart>,
    machine: MachineKind,
    units: Units,
    focus: Option<Focus>,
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
        let machine = workspace.profile().kind;
        let system = self.choose(ui, setup, proof, main, machine);
        let proved = proof.and_then(|proof| proof.layout.part_in(system));
        let shown = Shown { system, proved, machine, units: workspace.units(), focus };
        let before = parts::part_in(setup, system, main);
        let mut part = before.clone();
        let others_have_stock =
            setup.parts.iter().any(|(&other, part)| other != system && part.stock.is_some());
        ui.push_id(system.index(), |ui| {
            widgets::section(ui, &format!("Stock, {}", format::unit_symbol(shown.units)));
            shown.edit_stock(ui, &mut part.stock, system == main && !others_have_stock);
            widgets::section(ui, "Zero on the machine");
            shown.edit_zero(ui, setup, workspace);
            widgets::section(ui, "Fixtures");
            shown.edit_fixtures(ui, &mut part, (main, parts::part_in(setup, main, main)));
        });
        if part != before {
            parts::set_part(setup, system, main, part);
        }
    }

    /// The row of work systems, with the buttons that add and remove one.
    fn choose(
        &mut self,
        ui: &mut Ui,
        setup: &mut Setup,
        proof: Option<&Proof>,
        main: WorkSystem,
        machine: MachineKind,
    ) -> WorkSystem {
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
        });
        shown
    }
}

impl Shown<'_> {
    /// Stock that the proof found by itself is shown in the same fields, and any entry makes it given.
    fn edit_stock(&self, ui: &mut Ui, stock: &mut Option<Shape>, can_guess: bool) {
        let found = self.proved.filter(|part| part.stock_source != Provenance::Given);
        let in_use = stock.clone().or(found.and_then(|part| part.stock.clone()));
        let mut kind = match stock {
            None => StockKind::NotGiven,
            Some(Shape::Box { .. } | Shape::Rod { .. } | Shape::Mesh(_)) => StockKind::Block,
            Some(Shape::Bar { .. }) => StockKind::Bar,
        };
        let choices = [
            (StockKind::NotGiven, if can_guess { "Guess" } else { "None" }),
            (StockKind::Bar, "Bar"),
            (StockKind::Block, "Block"),
        ];
        let is_lathe = self.machine == MachineKind::Lathe;
        if widgets::segmented(ui, &mut kind, &choices[..if is_lathe { 2 } else { 3 }]) {
            return *stock = reshaped(in_use.unwrap_or(parts::some_stock(self.machine)), kind);
        }
        let Some(mut shape) = in_use else {
            return drop(ui.weak("No stock is given here. Choose a shape."));
        };
        let fields = edit_shape(ui, "Stock", &mut shape, is_lathe, self.units);
        take_focus(&fields, self.focus == Some(Focus::Stock(self.system)));
        match found.filter(|_| stock.is_none()).map(|part| part.stock_source) {
            _ if fields.changed() => *stock = Some(shape),
            Some(Provenance::FromComment) => drop(ui.weak("As the program's comments declare it.")),
            Some(_) => {
                let remark = RichText::new("A guess from the cuts. Correct it, or accept it.");
                ui.label(remark.color(palette(ui).warning));
            }
            None => {}
        }
    }

    /// The proof uses the machine's zero, since that is what will run. The setup's is kept for next time.
    fn edit_zero(&self, ui: &mut Ui, setup: &mut Setup, workspace: &mut Workspace) {
        let (system, offsets) = (self.system, workspace.snapshot.modal.offsets.clone());
        let on_machine = offsets.origin(system).xyz();
        let mut zero = setup.origins.get(&system).copied().unwrap_or(on_machine);
        let names = ["X", "Y", "Z"].map(|axis| format!("{system} zero {axis}"));
        let grid = egui::Grid::new("zero").spacing([4.0, 3.0]).min_col_width(62.0);
        let fields =
            grid.show(ui, |ui| point_row(ui, "X, Y, Z", names, &mut zero, None, self.units));
        take_focus(&fields.inner, self.focus == Some(Focus::Zero(system)));
        let (is_entered, differs) = (fields.inner.changed(), !on_machine.abs_diff_eq(zero, 1e-6));
        let can_apply = needs(differs, "The machine has this zero already")
            .and(workspace.allows(Intent::SetUp));
        // Typing a number never moves a real machine's zero.
        let mut applies = is_entered && can_apply.is_ok() && !workspace.snapshot.is_hardware();
        ui.horizontal(|ui| {
            let is_kept = setup.origins.contains_key(&system);
            let can_keep = needs(differs || !is_kept, "The job has the machine's zero already");
            let tooltip = "Store the machine's present zero with this job";
            if widgets::button(ui, &format!("Keep {system}"), tooltip, can_keep).clicked() {
                setup.origins.insert(system, on_machine);
            }
            applies |=
                widgets::button(ui, "Apply", "Give the machine this zero", can_apply).clicked();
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
        } else if self.proved.is_some_and(|part| part.zero_source == ZeroSource::Program) {
            ui.weak("The program moves this zero, and the part goes with it.");
        } else if differs && workspace.is_caught_up() {
            let text = "The machine's zero differs. The proof and the run use the machine's.";
            widgets::notice(ui, Severity::Warning, text);
        }
    }

    fn edit_fixtures(&self, ui: &mut Ui, part: &mut Part, (main, main_part): (WorkSystem, Part)) {
        let mut removed = None;
        for (index, shape) in part.fixtures.iter_mut().enumerate() {
            let name = format!("Fixture {}", index + 1);
            ui.horizontal(|ui| {
                ui.strong(&name);
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    if ui.small_button("Remove").accessible_name(format!("Remove {name}")).clicked()
                    {
                        removed = Some(index);
                    }
                });
            });
            edit_shape(ui, &name, shape, self.machine == MachineKind::Lathe, self.units);
        }
        if let Some(index) = removed {
            part.fixtures.remove(index);
        }
        let stock = part.stock.clone().or(self.proved.and_then(|part| part.stock.clone()));
        ui.horizontal_wrapped(|ui| {
            for holding in Workholding::on(self.machine) {
                let (label, tooltip) = holding.words();
                if widgets::button(ui, label, tooltip, Ok(())).clicked() {
                    let stock = stock.clone().unwrap_or(parts::some_stock(self.machine));
                    part.fixtures.extend(holding.shapes(stock));
                }
            }
            let can_copy =
                self.system != main && part.fixtures.is_empty() && !main_part.fixtures.is_empty();
            let tooltip = "The same fixtures, about this part's zero";
            if can_copy && widgets::button(ui, &format!("Copy {main}'s"), tooltip, Ok(())).clicked()
            {
                part.fixtures = main_part.fixtures;
            }
        });
    }
}

/// Stock of another kind, in the same place.
fn reshaped(shape: Shape, kind: StockKind) -> Option<Shape> {
    let (from, to) = shape.bounds();
    match (kind, &shape) {
        (StockKind::NotGiven, _) => None,
        (StockKind::Block, _) => Some(Shape::Box { from, to }),
        (StockKind::Bar, Shape::Bar { .. }) => Some(shape),
        (StockKind::Bar, _) => {
            let diameter_mm = 2.0 * from.abs().max(to.abs()).truncate().max_element();
            Some(Shape::Bar { diameter_mm, from_z: from.z, to_z: to.z, bore_mm: 0.0 })
        }
    }
}
