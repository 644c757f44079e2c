//! Placing a mesh by clicking its faces. Meanwhile the view shows only what can be clicked.

use std::sync::Arc;

use eframe::egui::{self, Align, Color32, Layout, Panel, Ui};
use glam::{DAffine3, DVec3, Vec3};

use super::parts::{self, Slot};
use super::posing::{self, Face};
use crate::model::MachineKind;
use crate::model::mesh::{Mesh, Triangle, area_vector, corners};
use crate::model::setup::Shape;
use crate::proof::{ClampedPart, Proof};
use crate::ui::task::Task;
use crate::ui::theme::palette;
use crate::ui::viewport::{self, Bounds, Ray, Scene, Viewport};
use crate::ui::{Workspace, widgets};

/// Each buffer stays well under what any graphics card takes.
const TRIANGLES_PER_BUFFER: usize = 500_000;
/// Corners this near a face's plane are in it.
const FLAT_MM: f64 = 2e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pick {
    FaceDown,
    FaceToZero,
    CornerToZero,
    /// A fixture's face against one of the stock's, or a design's flush with it.
    FaceToStock,
}

type Drawn = Vec<Arc<viewport::Mesh>>;

pub(super) struct Picker {
    pick: Pick,
    slot: Slot,
    part: ClampedPart,
    /// The mesh that is placed, and then the stock if that is picked too.
    meshes: Vec<Arc<Mesh>>,
    first_face: Option<Face>,
    drawing: Option<Task<[Drawn; 2]>>,
    drawn: [Drawn; 2],
    /// The triangle under the pointer, and the flat that it is in.
    hovered: Option<(usize, Arc<viewport::Mesh>)>,
    /// Or the corner that is nearest to it.
    corner: Option<DVec3>,
}

fn mesh_of(shape: &Shape) -> Arc<Mesh> {
    match shape {
        Shape::Mesh(shape) => shape.loaded.clone().unwrap_or_default(),
        _ => Arc::new(Mesh::new(shape.triangles())),
    }
}

fn drawn(triangles: &[Triangle], colour: Color32) -> Arc<viewport::Mesh> {
    viewport::Mesh::triangles(triangles.iter().map(|&corners| (corners, [colour; 3])))
}

/// Every triangle that lies in the plane of one, and looks the same way.
fn flat_of(mesh: &Mesh, face: Face) -> Vec<Triangle> {
    let height_mm = |point: DVec3| face.normal.dot(point - face.point).abs();
    let meets_plane = |least: Vec3, greatest: Vec3| {
        let half = (greatest - least).as_dvec3() / 2.0;
        height_mm(least.as_dvec3() + half) <= half.dot(face.normal.abs()) + FLAT_MM
    };
    let mut flat = Vec::new();
    mesh.each(meets_plane, |_, triangle| {
        let is_in_plane = corners(triangle).into_iter().all(|at| height_mm(at) < FLAT_MM);
        flat.extend(
            (is_in_plane && area_vector(triangle).dot(face.normal) > 0.0).then_some(triangle),
        );
    });
    flat
}

impl Picker {
    /// `part` is as the proof has it, with its meshes loaded.
    pub(super) fn new(ui: &Ui, pick: Pick, slot: Slot, part: &ClampedPart) -> Option<Picker> {
        let stock = part.stock.as_ref().filter(|_| slot != Slot::Stock);
        let meshes = Vec::from_iter([slot.in_proof(part)?].into_iter().chain(stock).map(mesh_of));
        let own_colour = match slot {
            Slot::Fixture(_) => palette(ui).fixture,
            Slot::Stock | Slot::Design => palette(ui).stock,
        };
        let (colours, shown, frame) = ([own_colour, palette(ui).stock], meshes.clone(), part.frame);
        let draw = move |index: usize| {
            let triangles = shown.get(index).map_or(&[][..], |mesh| mesh.triangles());
            let placed = |at: Vec3| frame.to_machine(at.into()).as_vec3();
            let buffer = |some: &[Triangle]| {
                drawn(&Vec::from_iter(some.iter().map(|it| it.map(placed))), colours[index])
            };
            triangles.chunks(TRIANGLES_PER_BUFFER).map(buffer).collect()
        };
        Some(Picker {
            pick,
            slot,
            part: part.clone(),
            meshes,
            first_face: None,
            drawing: Some(Task::spawn(ui, move |_| [0, 1].map(draw))),
            drawn: Default::default(),
            hovered: None,
            corner: None,
        })
    }

    fn request(&self, is_lathe: bool) -> &'static str {
        match (self.pick, self.first_face, self.slot) {
            (Pick::FaceDown, ..) if is_lathe => "Click the face that is to look toward the chuck",
            (Pick::FaceDown, ..) => "Click the face that is to lie down",
            (Pick::FaceToZero, ..) => "Click the face that is to pass through the work zero",
            (Pick::CornerToZero, ..) => "Click near the corner that is to be at the work zero",
            (Pick::FaceToStock, None, Slot::Fixture(_)) => {
                "Click the fixture's face that touches the stock"
            }
            (Pick::FaceToStock, None, _) => "Click a face of the design",
            (Pick::FaceToStock, Some(_), Slot::Fixture(_)) => {
                "Now click the stock's face that it touches"
            }
            (Pick::FaceToStock, Some(_), _) => "Now click the stock's face that it is flush with",
        }
    }

    /// Fills the rest of `ui`. Says whether there is more to pick.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        viewport: &mut Viewport,
        workspace: &mut Workspace,
        proof: &Proof,
    ) -> bool {
        let (system, main) = (self.part.system, proof.layout.parts[0].system);
        let mut part = parts::part_in(&workspace.setup, system, main);
        let is_lathe = proof.layout.job.profile.kind == MachineKind::Lathe;
        let frame = widgets::page_frame(ui).inner_margin(egui::Margin::symmetric(8, 5));
        let mut is_cancelled =
            self.slot.in_setup(&mut part).as_deref() != self.slot.in_proof(&self.part);
        Panel::top("picking").frame(frame).show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.strong(self.request(is_lathe));
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    let button = widgets::button(ui, "Cancel", "Leave it where it is", Ok(()));
                    is_cancelled |= button.accessible_name("Cancel picking").clicked();
                });
            });
        });
        self.drawn = Task::finished(&mut self.drawing).unwrap_or(std::mem::take(&mut self.drawn));
        let output = viewport.show(ui, &self.scene(ui, workspace, is_lathe));
        self.hover(ui, output.hovered_ray);
        let motion = output.clicked_ray.and_then(|ray| self.click(ray));
        if let Some(motion) = motion.filter(|_| !is_cancelled) {
            let before = part.clone();
            self.slot
                .in_setup(&mut part)
                .into_iter()
                .for_each(|it| *it = posing::moved(it, motion));
            parts::carry_design(&before, &mut part);
            parts::set_part(&mut workspace.setup, system, main, part);
        }
        if output.clicked_ray.is_some() || is_cancelled {
            ui.request_repaint();
        }
        motion.is_none() && !is_cancelled
    }

    /// Which of the two meshes is being picked.
    fn step(&self) -> usize {
        usize::from(self.first_face.is_some())
    }

    fn scene(&self, ui: &Ui, workspace: &Workspace, is_lathe: bool) -> Scene {
        let (zero, step) = (self.part.frame.zero.as_vec3(), self.step());
        let (least, greatest) = self.part.frame.bounds_of(self.meshes[step].bounds());
        let hovered = self.hovered.iter().map(|(_, flat)| flat.clone());
        let mut scene = Scene {
            layers: hovered.collect(),
            ghosts: self.drawn[1 - step].clone(),
            stock_bounds: Some(Bounds::between(least.as_vec3(), greatest.as_vec3())),
            work_zero: zero,
            zeros: vec![(zero, self.part.system)],
            units: workspace.units(),
            is_lathe,
            ..Scene::default()
        };
        scene.solids.fixtures.clone_from(&self.drawn[step]);
        let corner =
            self.corner.map(|at| (self.part.frame.to_machine(at).as_vec3(), palette(ui).accent));
        scene.markers.extend(corner);
        scene
    }

    /// The triangle, its face and its nearest corner.
    fn under(&self, ray: Ray) -> Option<(usize, Face, DVec3)> {
        let (mesh, frame) = (&self.meshes[self.step()], self.part.frame);
        let from = frame.to_part(ray.from.into());
        let direction = frame.to_part(frame.zero + ray.direction.as_dvec3());
        let (index, point) = mesh.pick(from, direction)?;
        let triangle = &mesh.triangles()[index];
        let corner = corners(triangle)
            .into_iter()
            .min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)))?;
        Some((index, Face { point, normal: area_vector(triangle).normalize() }, corner))
    }

    fn hover(&mut self, ui: &Ui, ray: Option<Ray>) {
        let under = ray.and_then(|ray| self.under(ray));
        let corner = under.filter(|_| self.pick == Pick::CornerToZero).map(|(.., corner)| corner);
        let face = under.filter(|_| corner.is_none());
        if corner == self.corner && face.map(|it| it.0) == self.hovered.as_ref().map(|it| it.0) {
            return;
        }
        let placed = |at: Vec3| self.part.frame.to_machine(at.into()).as_vec3();
        let lit = |(index, face, _)| {
            let flat =
                flat_of(&self.meshes[self.step()], face).into_iter().map(|it| it.map(placed));
            (index, drawn(&Vec::from_iter(flat), palette(ui).accent))
        };
        (self.hovered, self.corner) = (face.map(lit), corner);
        ui.request_repaint();
    }

    fn click(&mut self, ray: Ray) -> Option<DAffine3> {
        let ((_, face, corner), is_fixture) =
            (self.under(ray)?, matches!(self.slot, Slot::Fixture(_)));
        Some(match (self.pick, self.first_face) {
            (Pick::FaceDown, _) => posing::face_down(&self.meshes[0], face, !is_fixture),
            (Pick::FaceToZero, _) => posing::face_to_zero(face),
            (Pick::CornerToZero, _) => DAffine3::from_translation(-corner),
            (Pick::FaceToStock, Some(own)) => {
                let normal = if is_fixture { -face.normal } else { face.normal };
                posing::face_onto(own, Face { normal, ..face })
            }
            (Pick::FaceToStock, None) => {
                (self.first_face, self.hovered) =
                    (Some(face).filter(|_| self.meshes.len() > 1), None);
                return None;
            }
        })
    }
}
