//! The plane that cuts the solids open: its controls, and the faces that it leaves.

use std::sync::Arc;

use eframe::egui::{self, Rect, Ui, vec2};
use glam::Vec3;

use super::mesh::Hatch;
use super::{Bounds, Mesh, MeshVertex, Scene, Solids, plate, view_key};
use crate::model::{Axis, Rounded};
use crate::proof::SectionPlane;
use crate::ui::task::Task;
use crate::ui::theme::{Palette, palette};
use crate::ui::widgets;

#[derive(Default)]
pub(super) struct Section {
    /// A mill's, which the user places.
    plane: Option<SectionPlane>,
    /// A lathe's part is cut along the spindle unless this is asked for.
    shows_whole: bool,
    /// The stock that the plane was placed in.
    placed_in: Option<Bounds>,
    asked: Option<(SectionPlane, Solids, &'static Palette)>,
    task: Option<Task<Solids>>,
    cut: Option<Solids>,
}

impl Section {
    fn plane(&self, scene: &Scene) -> Option<SectionPlane> {
        match scene.is_lathe {
            _ if scene.solids.is_empty() => None,
            true => (!self.shows_whole).then(|| SectionPlane::along_spindle(scene.work_zero)),
            false => self.plane,
        }
    }

    /// The solids to draw. They stay as they were last cut until the next cut is ready.
    pub(super) fn apply(&mut self, ui: &Ui, scene: &Scene) -> Solids {
        // A plane that misses new stock would leave the view empty.
        if std::mem::replace(&mut self.placed_in, scene.stock_bounds) != scene.stock_bounds
            && let Some((plane, stock)) = self.plane.as_mut().zip(scene.stock_bounds)
            && !(stock.least[plane.axis]..=stock.greatest[plane.axis]).contains(&plane.at_mm)
        {
            plane.at_mm = stock.centre()[plane.axis];
        }
        let Some(plane) = self.plane(scene) else {
            (self.asked, self.task, self.cut) = (None, None, None);
            return scene.solids.clone();
        };
        self.cut = Task::finished(&mut self.task).or(self.cut.take());
        let colours = palette(ui);
        let is_current = self.asked.as_ref().is_some_and(|(old, solids, old_colours)| {
            *old == plane && solids.is_same(&scene.solids) && *old_colours == colours
        });
        if !is_current && self.task.is_none() {
            let (solids, is_lathe) = (scene.solids.clone(), scene.is_lathe);
            self.asked = Some((plane, solids.clone(), colours));
            self.task = Some(Task::spawn(ui, move |_| cut(solids, plane, is_lathe, colours)));
        }
        self.cut.clone().unwrap_or_else(|| Solids { section: Some(plane), ..scene.solids.clone() })
    }

    /// `toward_eye` chooses the first plane, so that its face is in sight.
    pub(super) fn show_key(&mut self, ui: &mut Ui, scene: &Scene, toward_eye: Vec3) {
        let tooltip = match scene.is_lathe {
            true => "Cut the part, the jaws and the chuck in half, or show them whole",
            false => "Cut the part and its fixtures open, at a plane that you move",
        };
        if view_key(ui, "Section", tooltip, self.plane(scene).is_some()) {
            self.shows_whole ^= scene.is_lathe;
            let flat = toward_eye.abs() * Vec3::new(1.0, 1.0, 0.3);
            let first = through_middle(scene, flat.max_position(), toward_eye);
            self.plane = (self.plane.is_none() && !scene.is_lathe).then_some(first);
            ui.request_repaint();
        }
    }

    /// Under the view's keys.
    pub(super) fn show_bar(&mut self, ui: &mut Ui, view: Rect, scene: &Scene, toward_eye: Vec3) {
        let Some(mut plane) = self.plane(scene).filter(|_| !scene.is_lathe) else { return };
        let (before, bounds, zero) = (plane, reach(scene), scene.work_zero);
        let room = view.shrink(6.0).with_min_y(view.top() + 32.0);
        let room = Rect::from_min_size(room.min, vec2(room.width(), 28.0));
        let layout = egui::Layout::right_to_left(egui::Align::Center);
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(room).layout(layout));
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().slider_width = (view.width() - 440.0).clamp(60.0, 200.0);
        plate(&ui).show(&mut ui, |ui| {
            plane.removes_greater ^= view_key(ui, "Flip", "Take away the other side", false);
            let axis = plane.axis;
            let mut from_zero_mm = f64::from(plane.at_mm - zero[axis]).rounded(3);
            let typed = ui.allocate_ui(vec2(84.0, 22.0), |ui| {
                ui.spacing_mut().interact_size.x = 84.0;
                widgets::length_field(ui, "Section at", &mut from_zero_mm, -1e5..=1e5, scene.units)
            });
            if typed.inner.on_hover_text("From the work zero").changed() {
                plane.at_mm = zero[axis] + from_zero_mm as f32;
            }
            let slider =
                egui::Slider::new(&mut plane.at_mm, bounds.least[axis]..=bounds.greatest[axis])
                    .show_value(false)
                    .smart_aim(false)
                    .trailing_fill(false)
                    .clamping(egui::SliderClamping::Edits);
            ui.add_space(4.0);
            ui.add(slider).accessible_name("Section plane");
            ui.add_space(4.0);
            for (index, letter) in Axis::LINEAR.map(|it| it.to_string()).iter().enumerate().rev() {
                let (name, colour) = (format!("Section across {letter}"), palette(ui).accent);
                let key = widgets::Key::new(&name, "Cut square to this axis").legend(letter);
                let key = key.size(24.0, 22.0).small_legend();
                if ui.add(if index == axis { key.colour(colour) } else { key }).clicked() {
                    plane = through_middle(scene, index, toward_eye);
                }
            }
        });
        if plane != before {
            self.plane = Some(plane);
            ui.request_repaint();
        }
    }
}

/// Within which the slider moves the plane.
fn reach(scene: &Scene) -> Bounds {
    let fixtures = || scene.solids.fixtures.iter().filter_map(|it| it.bounds).reduce(Bounds::union);
    scene
        .stock_bounds
        .or_else(fixtures)
        .unwrap_or(Bounds::between(scene.work_zero, scene.work_zero))
}

fn through_middle(scene: &Scene, axis: usize, toward_eye: Vec3) -> SectionPlane {
    SectionPlane {
        axis,
        at_mm: reach(scene).centre()[axis],
        removes_greater: toward_eye[axis] > 0.0,
    }
}

/// A lathe's section hides the surface, so there the outline carries the surface's colour.
fn cut(mut solids: Solids, plane: SectionPlane, is_lathe: bool, colours: &Palette) -> Solids {
    let add_faces = |meshes: &mut Vec<Arc<Mesh>>, is_stock: bool| {
        let (colour, ink, hatch) = match is_stock {
            true => (colours.stock, colours.text, Hatch::Rising),
            false => (colours.fixture, colours.fixture, Hatch::Falling),
        };
        let fill = colours.well.lerp_to_gamma(colour, 0.5);
        let face = |mesh: &Arc<Mesh>| {
            let face = plane.cut(mesh.facets());
            let corners = face.triangles.iter().flatten();
            let vertices = Vec::from_iter(corners.map(|&at| MeshVertex::hatched(at, fill, hatch)));
            let ink = |facet: usize| match mesh.colour_of(facet) {
                own if is_lathe && is_stock && own != colour => own,
                _ => ink,
            };
            let outline = face.outline.iter().map(|&(ends, facet)| (ends, ink(facet)));
            let indices = (0..vertices.len() as u32).collect();
            Mesh::cut_face(vertices, indices, outline)
        };
        let faces = Vec::from_iter(meshes.iter().map(face));
        meshes.extend(faces);
    };
    add_faces(&mut solids.stock, true);
    add_faces(&mut solids.fixtures, false);
    solids.close_up.iter_mut().for_each(|(_, meshes)| add_faces(meshes, true));
    Solids { section: Some(plane), ..solids }
}
