//! The fields of a mesh: what it is, its units or its sizes, and its place.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{self, Response, RichText, Ui};
use glam::{DAffine3, DMat3, DVec3};

use super::parts::Slot;
use super::picker::Pick;
use super::posing;
use super::shape_editor::{FIELD_WIDTH, LEAST_SIZE_MM, length_cell, point_row};
use crate::model::setup::{MeshShape, MeshSource, MeshUnits, Shape};
use crate::model::{Severity, Units};
use crate::proof::{ClampedPart, OddUnits, file_name};
use crate::ui::theme::palette;
use crate::ui::widgets::{self, needs};

/// What the user wants that the fields cannot do by themselves.
pub(super) enum Wish {
    Pick(Pick, Slot),
    /// An earlier operation's program, as the setup names it.
    Open(PathBuf),
}

pub(super) struct MeshEditor<'a> {
    pub(super) slot: Slot,
    /// As the newest proof has it.
    pub(super) proved: Option<&'a ClampedPart>,
    pub(super) odd_units: &'a [OddUnits],
    pub(super) is_lathe: bool,
    pub(super) units: Units,
}

impl MeshEditor<'_> {
    /// The response is that of its place's fields.
    pub(super) fn show(
        &self,
        ui: &mut Ui,
        shape: &mut Shape,
        wish: &mut Option<Wish>,
    ) -> Option<Response> {
        let loaded =
            self.proved.and_then(|part| self.slot.in_proof(part)).filter(|it| *it == shape);
        let Shape::Mesh(before) = shape.clone() else { return None };
        let (mut mesh, name) = (MeshShape::clone(&before), self.slot.name());
        self.show_source(ui, &mut mesh.source, loaded, wish);
        let grid = egui::Grid::new((&name, "pose")).spacing([4.0, 3.0]).min_col_width(FIELD_WIDTH);
        let fields = grid.show(ui, |ui| {
            self.edit_sizes(ui, &mut mesh.source);
            let names = ["X", "Y", "Z"].map(|axis| format!("{name} {axis}"));
            let fields = point_row(ui, "Move", names, &mut mesh.pose.at, None, self.units);
            ui.label("Turn, °").on_hover_text("About X, then Y, then Z, before it is moved");
            for (axis, letter) in ['X', 'Y', 'Z'].into_iter().enumerate() {
                ui.spacing_mut().interact_size.x = FIELD_WIDTH;
                let name = format!("{name} turn about {letter}");
                widgets::number_field(ui, &name, &mut mesh.pose.turn_deg[axis], -360.0..=360.0, "")
                    .on_hover_text(name);
            }
            fields
        });
        let motion = ui.horizontal(|ui| {
            let motion = self.show_place_menu(ui, loaded, wish);
            self.choose_units(ui, &mut mesh.source);
            motion
        });
        if mesh != *before {
            *shape = Shape::Mesh(Arc::new(mesh));
        } else if let Some(motion) = motion.inner {
            *shape = posing::moved(shape, motion);
        }
        Some(fields.inner)
    }

    fn show_source(
        &self,
        ui: &mut Ui,
        source: &mut MeshSource,
        loaded: Option<&Shape>,
        wish: &mut Option<Wish>,
    ) {
        let size = loaded.map(|shape| {
            let (least, greatest) = shape.bounds();
            let scale = self.units.mm_per_unit();
            let [x, y, z] =
                (greatest - least).to_array().map(|mm| (mm / scale * 100.0).round() / 100.0);
            format!("{x} × {y} × {z}")
        });
        let doubt = self.odd_units.iter().find(|odd| odd.source == *source);
        let (words, path) = match &*source {
            MeshSource::File { file, .. } => (file_name(file), file.clone()),
            MeshSource::Operation(first) => {
                (format!("Left by {}", file_name(&first.program)), first.program.clone())
            }
            MeshSource::Workholding(_) => return,
        };
        ui.horizontal(|ui| {
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                // Clear of the scroll bar.
                ui.add_space(8.0);
                if matches!(source, MeshSource::Operation(_)) {
                    let button = ui.small_button("Open").on_hover_text("Open that program");
                    if button.accessible_name("Open the earlier operation").clicked() {
                        *wish = Some(Wish::Open(path.clone()));
                    }
                }
                ui.label(
                    RichText::new(size.unwrap_or_default()).small().color(palette(ui).text_weak),
                );
                ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                    ui.add(egui::Label::new(words).truncate())
                        .on_hover_text(path.display().to_string());
                });
            });
        });
        if let (Some(doubt), MeshSource::File { units, .. }) = (doubt, source) {
            let question = format!("{}. Is it drawn in {}?", doubt.cause, doubt.likely.noun());
            widgets::notice(ui, Severity::Warning, &question);
            let answers = ui.horizontal(|ui| {
                for (answer, chosen) in [("Yes", doubt.likely), ("No", MeshUnits::Mm)] {
                    if ui.button(format!("{answer}, in {}", chosen.noun())).clicked() {
                        *units = Some(chosen);
                    }
                }
            });
            // A question must not wait unseen below the panel's end.
            let asked = egui::Id::unique(("units asked", &question));
            if !ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(asked), true)) {
                answers.response.scroll_to_me(None);
            }
        }
    }

    fn edit_sizes(&self, ui: &mut Ui, source: &mut MeshSource) {
        let MeshSource::Workholding(holding) = source else { return };
        for pair in holding.sizes_mut().chunks_mut(2) {
            for (label, mm) in pair {
                ui.label(*label);
                let name = format!("{} {}", self.slot.name(), label.to_lowercase());
                length_cell(ui, &name, mm, LEAST_SIZE_MM, self.units);
            }
            ui.end_row();
        }
    }

    fn choose_units(&self, ui: &mut Ui, source: &mut MeshSource) {
        let MeshSource::File { units, .. } = source else { return };
        let legend = format!("In {}", units.unwrap_or_default().noun());
        widgets::menu(ui, &format!("{} units", self.slot.name()), &legend, 0.0, |ui| {
            for choice in MeshUnits::ALL {
                if ui.button(format!("In {}", choice.noun())).clicked() {
                    *units = Some(choice);
                }
            }
        });
    }

    fn show_place_menu(
        &self,
        ui: &mut Ui,
        loaded: Option<&Shape>,
        wish: &mut Option<Wish>,
    ) -> Option<DAffine3> {
        let (mesh, mut motion) = (loaded.and_then(Shape::mesh), None);
        let ready = needs(mesh.is_some(), "Wait for the proof, which reads the mesh");
        let stock = self.proved.and_then(|part| part.stock.as_ref());
        let beside_stock = ready.and(needs(stock.is_some(), "Give the stock first"));
        let is_fixture = matches!(self.slot, Slot::Fixture(_));
        let down = if self.is_lathe { "A face toward the chuck…" } else { "A face down…" };
        let to_stock = if is_fixture {
            "A face against the stock…"
        } else {
            "A face flush with the stock…"
        };
        let picks = [
            (Pick::FaceDown, down, ready),
            (Pick::FaceToZero, "A face at zero…", ready),
            (Pick::CornerToZero, "A corner at zero…", ready),
            (Pick::FaceToStock, to_stock, beside_stock),
        ];
        widgets::menu(
            ui,
            &format!("Place {}", self.slot.name().to_lowercase()),
            "Place",
            0.0,
            |ui| {
                for (pick, label, available) in
                    &picks[..if self.slot == Slot::Stock { 3 } else { 4 }]
                {
                    if widgets::button(ui, label, "Click it in the view", *available).clicked() {
                        *wish = Some(Wish::Pick(*pick, self.slot));
                    }
                }
                ui.separator();
                let turns = [
                    ("Flip about X", DVec3::X, 180.0),
                    ("Flip about Y", DVec3::Y, 180.0),
                    ("Turn 90° about Z", DVec3::Z, 90.0_f64),
                ];
                for (label, axis, degrees) in turns {
                    if widgets::button(ui, label, "Where it stands", ready).clicked() {
                        let turn = DMat3::from_axis_angle(axis, degrees.to_radians());
                        motion = mesh.map(|mesh| posing::in_place(mesh, turn, !is_fixture));
                    }
                }
                if self.slot != Slot::Stock
                    && widgets::button(ui, "Centre on the stock", "In X and Y", beside_stock)
                        .clicked()
                {
                    motion = mesh.zip(stock).map(|(mesh, stock)| posing::centred_on(mesh, stock));
                }
            },
        );
        motion
    }
}
