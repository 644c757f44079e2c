//! The stock at one moment as meshes, cut and meshed off the window's thread.

use std::sync::Arc;

use eframe::egui::{self, Color32};
use glam::{DVec3, Vec3};

use crate::model::MachineKind;
use crate::proof::{Cutaway, Facet, Proof, Replay, Stock};
use crate::ui::task::Task;
use crate::ui::theme::{Palette, palette};
use crate::ui::viewport::{Hatch, Mesh, MeshVertex, Ray, SectionView, Solids};

const SAMPLES_AT_REST: usize = 400_000;
const SAMPLES_WHILE_MOVING: usize = 90_000;
/// While the time moves, the stock is redrawn at most this often.
const REDRAW_S: f64 = 0.1;
/// How far a fixture's cut face lies behind the stock's, in case it is given with no bore.
const BEHIND_MM: f32 = 0.05;

#[derive(Clone)]
pub(super) struct Moment {
    pub(super) proof: Arc<Proof>,
    pub(super) time_s: f64,
    pub(super) is_moving: bool,
}

#[derive(Default)]
pub(super) struct StockView {
    pub(super) solids: Solids,
    /// Along which to find the stock.
    pub(super) ray: Option<Ray>,
    /// What the last ray met.
    pub(super) picked: Option<DVec3>,
    task: Option<Task<Drawn>>,
    /// Of the proof last asked for. It is in the task while there is one.
    replay: Option<Replay>,
    asked: Option<(Moment, &'static Palette)>,
    asked_at_s: f64,
}

struct Drawn {
    replay: Option<Replay>,
    solids: Solids,
    picked: Option<DVec3>,
}

impl StockView {
    /// With `None`, nothing is shown and nothing is kept.
    pub(super) fn follow(&mut self, context: &egui::Context, wanted: Option<Moment>) {
        let Some(wanted) = wanted else { return *self = StockView::default() };
        if let Some(drawn) = Task::finished(&mut self.task) {
            (self.replay, self.solids) = (drawn.replay, drawn.solids);
            self.picked = drawn.picked.or(self.picked);
            context.request_repaint();
        }
        let (colours, now_s) = (palette(context), context.input(|input| input.time));
        let same_proof =
            self.asked.as_ref().filter(|(asked, _)| Arc::ptr_eq(&asked.proof, &wanted.proof));
        let is_current = same_proof.is_some_and(|(asked, old_colours)| {
            asked.time_s == wanted.time_s
                && *old_colours == colours
                && (wanted.is_moving || !asked.is_moving)
        });
        if self.task.is_some() || (is_current && self.ray.is_none()) {
            return;
        }
        if wanted.is_moving && now_s < self.asked_at_s + REDRAW_S {
            return context.request_repaint_after_secs(REDRAW_S as f32);
        }
        let replay = self.replay.take().filter(|_| same_proof.is_some());
        let (moment, ray) = (wanted.clone(), self.ray.take());
        self.task = Some(Task::spawn(context, move |_| draw(&moment, replay, ray, colours)));
        (self.asked, self.asked_at_s) = (Some((wanted, colours)), now_s);
    }
}

fn draw(moment: &Moment, replay: Option<Replay>, ray: Option<Ray>, colours: &Palette) -> Drawn {
    let proof = &moment.proof;
    let mut replay = replay.or_else(|| Replay::new(proof));
    let stock = replay.as_mut().map(|replay| replay.stock_at(proof, moment.time_s));
    let mut fixtures = Vec::new();
    // What holds the part must not outshine it.
    for (solid, strength) in proof.layout.fixture_solids() {
        let fixture_colour = colours.well.lerp_to_gamma(colours.fixture, 0.75 * strength);
        solid
            .surface(usize::MAX, &mut |facet| add_facet(&mut fixtures, &facet, |_| fixture_colour));
    }
    let meshes = Vec::from_iter(stock.map(|stock| mesh(stock_vertices(stock, moment, colours))));
    let is_lathe = proof.layout.job.profile.kind == MachineKind::Lathe;
    let section = is_lathe.then(|| Arc::new(section_view(proof, stock, colours)));
    let picked = stock
        .zip(ray)
        .and_then(|(stock, Ray { from, direction })| stock.pick(from.into(), direction.into()));
    let solids = Solids { stock: meshes, fixtures: vec![mesh(fixtures)], halved: section };
    Drawn { solids, picked, replay }
}

fn mesh(vertices: Vec<MeshVertex>) -> Arc<Mesh> {
    let indices = (0..vertices.len() as u32).collect();
    Mesh::new(vertices, indices)
}

fn section_view(proof: &Proof, stock: Option<&Stock>, colours: &Palette) -> SectionView {
    let mut view = SectionView::default();
    let mut add = |cutaway: Cutaway, colour: Color32, ink: Color32, hatch, behind_mm: f32| {
        let faded = |share| colours.well.lerp_to_gamma(colour, share);
        let mut vertices = Vec::new();
        // The wall of a bore is dim, so that it reads as a hollow.
        cutaway.far.iter().for_each(|facet| add_facet(&mut vertices, facet, |_| faded(0.16)));
        let corners = cutaway.face.iter().flat_map(|facet| facet.corners);
        let hatched = |corner| MeshVertex::hatched(corner - Vec3::Y * behind_mm, faded(0.5), hatch);
        vertices.extend(corners.map(hatched));
        view.meshes.push(mesh(vertices));
        view.edges.extend(cutaway.edges.into_iter().map(|ends| (ends, ink)));
    };
    for (solid, _) in proof.layout.fixture_solids() {
        add(solid.cutaway(), colours.fixture, colours.fixture, Hatch::Falling, BEHIND_MM);
    }
    if let Some(stock) = stock {
        add(stock.cutaway(), colours.stock, colours.text, Hatch::Rising, 0.0);
    }
    view
}

fn stock_vertices(stock: &Stock, moment: &Moment, colours: &Palette) -> Vec<MeshVertex> {
    let deepest = colours.stock.lerp_to_gamma(colours.accent, 0.6);
    let lies_on_table = moment.proof.layout.job.profile.kind == MachineKind::Mill;
    let mut vertices = Vec::new();
    stock.surface(
        if moment.is_moving { SAMPLES_WHILE_MOVING } else { SAMPLES_AT_REST },
        &mut |facet| {
            // An underside would double the mesh, and is seldom looked at.
            if !(lies_on_table && facet.normal.z < -0.99) {
                add_facet(&mut vertices, &facet, |cut| colours.stock.lerp_to_gamma(deepest, cut));
            }
        },
    );
    vertices
}

fn add_facet(vertices: &mut Vec<MeshVertex>, facet: &Facet, colour: impl Fn(f32) -> Color32) {
    let corners = facet.corners.into_iter().zip(facet.cut);
    vertices
        .extend(corners.map(|(corner, cut)| MeshVertex::new(corner, facet.normal, colour(cut))));
}
