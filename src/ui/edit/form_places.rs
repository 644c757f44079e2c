//! The fields that say where a TAPROS form cuts: a shape of its own, or figures that have a name.

use std::ops::RangeInclusive;

use eframe::egui::Ui;
use glam::DVec2;

use super::form_fields::Fields;
use super::rows::{labelled, whole_field};
use crate::lang::tapros::form::{Form, Layout};
use crate::lang::tapros::keyword::Operation;
use crate::lang::tapros::text::number;
use crate::lang::tapros::{Defined, Geometry};
use crate::model::{Rounded, counted};
use crate::ui::widgets::{self, length_field, number_field};

const PLACES_MM: RangeInclusive<f64> = -1e5..=1e5;
const SIZES_MM: RangeInclusive<f64> = 0.01..=1e5;
const MAX_LISTED: usize = 200;

impl Fields<'_> {
    pub(super) fn show_layout(&mut self, ui: &mut Ui) {
        let (units, is_face) = (self.units, self.form.operation == Operation::Face);
        let first = self.offered().next().map_or("(0,0)".into(), |figure| figure.name.clone());
        let pair = DVec2::splat;
        let mut kinds = match (self.form.makes_holes(), is_face) {
            (true, _) => vec![
                (Layout::Grid { counts: pair(2.0), steps_mm: pair(20.0) }, "Grid or row"),
                (
                    Layout::BoltCircle { count: 6.0, diameter_mm: 30.0, start_deg: 0.0 },
                    "Bolt circle",
                ),
            ],
            _ => vec![
                (
                    Layout::Rectangle { size_mm: DVec2::new(40.0, 30.0), corner_radius_mm: 0.0 },
                    "Rectangle",
                ),
                (Layout::Circle { diameter_mm: 30.0 }, "Circle"),
            ],
        };
        kinds.truncate(if is_face { 1 } else { 2 });
        kinds
            .push((Layout::Listed(if is_face { "(0,0),(80,60)".into() } else { first }), "Listed"));
        let kind_of = std::mem::discriminant::<Layout>;
        let (mut kind, choices) = (
            kind_of(&self.form.layout),
            Vec::from_iter(kinds.iter().map(|it| (kind_of(&it.0), it.1))),
        );
        if labelled(ui, "Shape", |ui| widgets::segmented(ui, &mut kind, &choices))
            && let Some((layout, _)) = kinds.into_iter().find(|it| kind_of(&it.0) == kind)
        {
            self.form.layout = layout;
        }
        let two = |ui: &mut Ui, label: &str, mm: [&mut f64; 2], range: RangeInclusive<f64>| {
            labelled(ui, &format!("{label} X, Y"), |ui| {
                for (mm, axis) in mm.into_iter().zip(["X", "Y"]) {
                    length_field(ui, &format!("{label} {axis}"), mm, range.clone(), units);
                }
            })
        };
        let one = |ui: &mut Ui, label: &str, mm: &mut f64, range| {
            drop(labelled(ui, label, |ui| length_field(ui, label, mm, range, units)))
        };
        let Form { layout, origin, .. } = &mut *self.form;
        let at = [&mut origin.x, &mut origin.y];
        match layout {
            Layout::Listed(_) => return self.show_list(ui),
            Layout::Rectangle { size_mm, corner_radius_mm } => {
                two(ui, "Corner", at, PLACES_MM);
                two(ui, "Size", [&mut size_mm.x, &mut size_mm.y], SIZES_MM);
                if !is_face {
                    one(ui, "Corner radius", corner_radius_mm, 0.0..=size_mm.min_element() / 2.0);
                }
            }
            Layout::Circle { diameter_mm } => {
                two(ui, "Centre", at, PLACES_MM);
                one(ui, "Diameter", diameter_mm, SIZES_MM);
            }
            Layout::Grid { counts, steps_mm } => {
                two(ui, "First hole", at, PLACES_MM);
                labelled(ui, "Holes X, Y", |ui| {
                    whole_field(ui, "Holes X", &mut counts.x, 1000.0);
                    whole_field(ui, "Holes Y", &mut counts.y, 1000.0);
                });
                two(ui, "Spacing", [&mut steps_mm.x, &mut steps_mm.y], PLACES_MM);
            }
            Layout::BoltCircle { count, diameter_mm, start_deg } => {
                two(ui, "Centre", at, PLACES_MM);
                one(ui, "Diameter", diameter_mm, SIZES_MM);
                labelled(ui, "Holes", |ui| whole_field(ui, "Holes", count, 1000.0));
                labelled(ui, "First at", |ui| {
                    number_field(ui, "First at", start_deg, -360.0..=360.0, "°")
                });
            }
        }
        one(ui, "Top Z", &mut origin.z, PLACES_MM);
    }

    /// The figures that the operation can cut.
    fn offered(&self) -> impl Iterator<Item = &Defined> {
        let suits = |figure: &&Defined| match (&figure.geometry, self.form.operation) {
            (_, Operation::Face) => false,
            (Geometry::Path(chain, _), Operation::Pocket) => chain.is_closed(),
            (geometry, _) => matches!(geometry, Geometry::Holes(..)) == self.form.makes_holes(),
        };
        self.known.iter().copied().filter(suits)
    }

    fn about(&self, figure: &Defined) -> String {
        let length = |mm: f64| number((mm / self.units.mm_per_unit()).rounded(3));
        let unit = self.units.symbol();
        let words = match figure.geometry {
            Geometry::Path(ref chain, _) => {
                let (size, open) = (
                    chain.bounds()[1] - chain.bounds()[0],
                    if chain.is_closed() { "" } else { ", open" },
                );
                format!("{} × {} {unit}{open}", length(size.x), length(size.y))
            }
            Geometry::Circle(_, radius_mm) => format!("Ø{} {unit}", length(2.0 * radius_mm)),
            Geometry::Holes(count, _, diameter_mm) => {
                let size = diameter_mm.map(|mm| format!(" of {} {unit}", length(mm)));
                counted(count as usize, "hole") + &size.unwrap_or_default()
            }
        };
        format!("{}: {words}", figure.name)
    }

    fn show_list(&mut self, ui: &mut Ui) {
        let Layout::Listed(mut list) = self.form.layout.clone() else { return };
        let (offered, mut drawn_mm) = (Vec::from_iter(self.offered()), None);
        if !offered.is_empty() {
            let before = offered.iter().position(|figure| figure.name == list);
            let (mut chosen, choices) = (before, (0..offered.len().min(MAX_LISTED)).map(Some));
            let about =
                |at: &Option<usize>| at.map_or("Choose…".into(), |at| self.about(offered[at]));
            labelled(ui, "Figure", |ui| {
                widgets::choice(ui, "Figure", 220.0, &mut chosen, choices, about)
            });
            if let Some(figure) = chosen.filter(|_| chosen != before).map(|at| offered[at]) {
                list.clone_from(&figure.name);
                if let Geometry::Holes(_, _, diameter_mm) = figure.geometry {
                    drawn_mm = diameter_mm;
                }
            }
        }
        labelled(ui, "Places", |ui| {
            ui.spacing_mut().text_edit_width = ui.available_width() - 24.0;
            widgets::text_field(ui, "Places", &mut list, "Names and points, as in TAPROS")
        });
        self.form.layout = Layout::Listed(list);
        if drawn_mm.is_some() {
            self.fit_tool(drawn_mm);
        }
    }

    /// Those that are islands now, and any closed figure whose box lies within the outline's.
    pub(super) fn show_islands(&mut self, ui: &mut Ui) {
        let (box_of, origin) =
            (|it: &Defined| Some(it.geometry.outline()?.0.bounds()), self.form.origin.truncate());
        let outline = match &self.form.layout {
            Layout::Rectangle { size_mm, .. } => Some([origin, origin + *size_mm]),
            Layout::Circle { diameter_mm } => {
                Some([origin - diameter_mm / 2.0, origin + diameter_mm / 2.0])
            }
            Layout::Listed(list) => self.offered().find(|it| it.name == *list).and_then(box_of),
            _ => None,
        };
        let is_within = |it: &&Defined| {
            outline.zip(box_of(it)).is_some_and(|(outer, own)| {
                own != outer && own[0].cmpge(outer[0]).all() && own[1].cmple(outer[1]).all()
            })
        };
        let mut names = Vec::from_iter(
            self.offered().filter(is_within).take(MAX_LISTED).map(|it| it.name.clone()),
        );
        names.extend(
            self.form.islands.iter().filter(|it| !names.contains(it)).cloned().collect::<Vec<_>>(),
        );
        if names.is_empty() {
            return;
        }
        labelled(ui, "Islands", |ui| {
            ui.horizontal_wrapped(|ui| {
                for name in names {
                    let mut is_island = self.form.islands.contains(&name);
                    let about =
                        self.known.iter().find(|it| it.name == name).map(|it| self.about(it));
                    if ui
                        .checkbox(&mut is_island, &name)
                        .on_hover_text(about.unwrap_or(name.clone()))
                        .changed()
                    {
                        self.form.islands.retain(|island| *island != name);
                        self.form.islands.extend(is_island.then_some(name));
                    }
                }
            })
        });
    }
}
