//! One part's stock, design and fixtures, as the setup's panel edits them.

use eframe::egui::{Align, Layout, Response, RichText, Ui};

use super::mesh_editor::{MeshEditor, Wish};
use super::part_editor::Choosing;
use super::parts::{self, Slot};
use super::setup_panel::take_focus;
use super::shape_editor::edit_shape;
use super::unchecked::ACCEPTING_A_GUESS;
use super::workholding::Holding;
use crate::model::setup::{MAX_TOLERANCE_MM, MIN_TOLERANCE_MM, MeshSource, Part, Shape};
use crate::model::{MachineKind, Units, WorkSystem};
use crate::proof::{ClampedPart, DEFAULT_TOLERANCE_MM, Proof, Provenance, report};
use crate::ui::theme::palette;
use crate::ui::widgets;

#[derive(Clone, Copy, PartialEq)]
enum StockKind {
    NotGiven,
    Block,
    Bar,
    Rod,
    Mesh,
}

pub(super) struct PartShapes<'a> {
    pub(super) system: WorkSystem,
    pub(super) proof: Option<&'a Proof>,
    pub(super) machine: MachineKind,
    pub(super) units: Units,
    /// What has been asked for on this frame.
    pub(super) wish: Option<Wish>,
    pub(super) choosing: Option<Choosing>,
}

impl<'a> PartShapes<'a> {
    /// As the newest proof has it.
    pub(super) fn proved(&self) -> Option<&'a ClampedPart> {
        self.proof?.layout.part_in(self.system)
    }

    /// With its mesh loaded, if it is one.
    fn stock_in_use(&self, given: &Option<Shape>) -> Option<Shape> {
        let plain = given.clone().filter(|shape| shape.mesh().is_none());
        plain.or_else(|| self.proved()?.stock.clone())
    }

    fn edit(&mut self, ui: &mut Ui, slot: Slot, shape: &mut Shape) -> Option<Response> {
        let (is_lathe, units) = (self.machine == MachineKind::Lathe, self.units);
        if shape.mesh().is_none() {
            return edit_shape(ui, &slot.name(), shape, is_lathe, units);
        }
        let odd_units = self.proof.map_or(&[][..], |proof| &proof.layout.odd_units);
        MeshEditor { slot, proved: self.proved(), odd_units, is_lathe, units }.show(
            ui,
            shape,
            &mut self.wish,
        )
    }

    fn offer_file(&mut self, ui: &mut Ui, label: &str, tooltip: &str, choosing: Choosing) {
        if widgets::button(ui, label, tooltip, Ok(())).clicked() {
            self.choosing = Some(choosing);
        }
    }

    /// Stock that the proof found by itself is shown in the same fields, and any entry makes it given.
    pub(super) fn edit_stock(
        &mut self,
        ui: &mut Ui,
        stock: &mut Option<Shape>,
        can_guess: bool,
        has_focus: bool,
    ) {
        let found = self.proved().filter(|part| part.stock_source != Provenance::Given);
        let mut kind = match stock {
            None => StockKind::NotGiven,
            Some(Shape::Box { .. }) => StockKind::Block,
            Some(Shape::Bar { .. }) => StockKind::Bar,
            Some(Shape::Rod { .. }) => StockKind::Rod,
            Some(Shape::Mesh(_)) => StockKind::Mesh,
        };
        let choices = [
            (StockKind::NotGiven, if can_guess { "Guess" } else { "None" }),
            (StockKind::Bar, "Bar"),
            (StockKind::Block, "Block"),
            (StockKind::Rod, "Rod"),
        ];
        let choices = &choices[..if self.machine == MachineKind::Lathe { 2 } else { 4 }];
        let is_reshaped = ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let is_reshaped = widgets::segmented(ui, &mut kind, choices);
            widgets::menu(ui, "Stock from a file", "File", 0.0, |ui| {
                let (mesh, program) = (Choosing::Mesh(Slot::Stock), Choosing::EarlierProgram);
                self.offer_file(ui, "A mesh…", "A casting or a rough part, as STL or OBJ", mesh);
                let tooltip =
                    "The stock as that program's proof leaves it. It follows every change";
                self.offer_file(ui, "What an earlier program leaves…", tooltip, program);
            });
            is_reshaped
        });
        if is_reshaped.inner {
            let in_use = self.stock_in_use(stock).unwrap_or(parts::some_stock(self.machine));
            return *stock = reshaped(in_use, kind);
        }
        let Some(mut shape) = stock.clone().or(found.and_then(|part| part.stock.clone())) else {
            return drop(ui.weak("No stock is given here. Choose a shape."));
        };
        let before = shape.clone();
        let fields = self.edit(ui, Slot::Stock, &mut shape);
        fields.iter().for_each(|fields| take_focus(fields, has_focus));
        match found.filter(|_| stock.is_none()).map(|part| part.stock_source) {
            _ if shape != before || fields.is_some_and(|it| it.changed()) => *stock = Some(shape),
            Some(Provenance::FromComment) => drop(ui.weak("As the program's comments declare it.")),
            Some(_) => {
                ui.horizontal(|ui| {
                    ui.label(RichText::new("A guess. Correct it, or").color(palette(ui).warning));
                    if widgets::button(ui, "Accept it", ACCEPTING_A_GUESS, Ok(())).clicked() {
                        *stock = Some(shape);
                    }
                });
            }
            None => {}
        }
    }

    pub(super) fn edit_design(
        &mut self,
        ui: &mut Ui,
        design: &mut Option<Shape>,
        tolerance_mm: &mut Option<f64>,
    ) {
        let Some(shape) = design else {
            let tooltip = "The finished part as STL or OBJ, to find gouges and stock that is left";
            return self.offer_file(
                ui,
                "Compare with a model…",
                tooltip,
                Choosing::Mesh(Slot::Design),
            );
        };
        self.edit(ui, Slot::Design, shape);
        ui.horizontal(|ui| {
            ui.label("Tolerance");
            let mut mm = tolerance_mm.unwrap_or(DEFAULT_TOLERANCE_MM);
            let range = MIN_TOLERANCE_MM..=MAX_TOLERANCE_MM;
            if widgets::length_field(ui, "Design tolerance", &mut mm, range, self.units).changed() {
                *tolerance_mm = Some(mm.clamp(MIN_TOLERANCE_MM, MAX_TOLERANCE_MM));
            }
            if remove_button(ui, "the design") {
                *design = None;
            }
        });
        if let Some(comparison) = self.proof.and_then(|proof| proof.comparison.as_ref()) {
            ui.weak(format!("Compared: {}.", report::comparison_text(comparison, self.units)));
        }
    }

    pub(super) fn edit_fixtures(
        &mut self,
        ui: &mut Ui,
        part: &mut Part,
        (main, main_part): (WorkSystem, Part),
    ) {
        let mut removed = None;
        for (index, shape) in part.fixtures.iter_mut().enumerate() {
            let name = Slot::Fixture(index).name();
            ui.horizontal(|ui| {
                ui.strong(&name);
                if let Shape::Mesh(mesh) = shape
                    && let MeshSource::Workholding(holding) = mesh.source
                {
                    ui.weak(holding.noun());
                }
                removed = removed.or(remove_button(ui, &name).then_some(index));
            });
            self.edit(ui, Slot::Fixture(index), shape);
        }
        if let Some(index) = removed {
            part.fixtures.remove(index);
        }
        let stock = self.stock_in_use(&part.stock).unwrap_or(parts::some_stock(self.machine));
        ui.add_space(2.0);
        ui.horizontal_wrapped(|ui| {
            for holding in Holding::for_stock(self.machine, &stock) {
                let (label, tooltip) = holding.words();
                if widgets::button(ui, label, tooltip, Ok(())).clicked() {
                    part.fixtures.push(holding.around(&stock));
                }
            }
            let slot = Slot::Fixture(part.fixtures.len());
            self.offer_file(
                ui,
                "Add mesh…",
                "A fixture of your own, as STL or OBJ",
                Choosing::Mesh(slot),
            );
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

/// At the right end of a row.
fn remove_button(ui: &mut Ui, what: &str) -> bool {
    let button = |ui: &mut Ui| ui.small_button("Remove").accessible_name(format!("Remove {what}"));
    let clear_of_the_scroll_bar = |ui: &mut Ui| {
        ui.add_space(8.0);
        button(ui)
    };
    ui.with_layout(Layout::right_to_left(Align::Center), clear_of_the_scroll_bar).inner.clicked()
}

/// Stock of another kind, in the same place.
fn reshaped(shape: Shape, kind: StockKind) -> Option<Shape> {
    let (from, to) = shape.bounds();
    let across = 2.0 * from.abs().max(to.abs());
    match (kind, &shape) {
        (StockKind::NotGiven, _) => None,
        (StockKind::Block, _) => Some(Shape::Box { from, to }),
        (StockKind::Bar, Shape::Bar { .. }) | (StockKind::Mesh, _) => Some(shape),
        (StockKind::Bar, _) => {
            let diameter_mm = across.x.max(across.y);
            Some(Shape::Bar { diameter_mm, from_z: from.z, to_z: to.z, bore_mm: 0.0 })
        }
        (StockKind::Rod, Shape::Rod { .. }) => Some(shape),
        (StockKind::Rod, _) => Some(Shape::Rod {
            diameter_mm: across.y.max(across.z),
            from_x: from.x,
            to_x: to.x,
            centre_z: 0.0,
        }),
    }
}
