//! The stock at one moment as meshes, cut and meshed off the window's thread.

use std::sync::Arc;

use eframe::egui::{self, Color32};
use glam::{DVec3, Vec3};

use crate::model::Units;
use crate::proof::{
    Detail, DrawnStock, Paint, Proof, Replay, Rgb, Surface, Sweep, Tint, cell_for_rays,
};
use crate::ui::task::{Task, TaskProgress};
use crate::ui::theme::{Palette, palette};
use crate::ui::viewport::{self, Bounds, Mesh, MeshVertex, Sight, Solids};

/// For the whole stock, and again for a close-up.
const RAYS: f64 = 300_000.0;
/// Where nothing can be drawn, the stock is only clicked on.
const RAYS_UNSEEN: f64 = 12_000.0;
/// While the time moves, the stock is drawn from every other ray, and at most this often.
const MOVING_STEP: usize = 2;
const REDRAW_S: f64 = 0.1;
/// Of the time that drawing may take then, since a machine may need the processor too.
const BUSY_SHARE: f64 = 0.6;
/// A finer cell than this, or than `FINEST_MM`, would show nothing more.
const FINEST_PIXELS: f64 = 2.0;
const FINEST_MM: f64 = 0.02;
/// A close-up is worth cutting when its cell is at most this share of the one on show.
const WORTHWHILE_SHARE: f64 = 0.7;
/// An edge is drawn in its solid's colour, this much darker.
const EDGE_SHADE: f32 = 0.72;

#[derive(Clone)]
pub(super) struct Moment {
    pub(super) proof: Arc<Proof>,
    pub(super) time_s: f64,
    pub(super) is_moving: bool,
    pub(super) tint: Tint,
}

#[derive(Clone)]
struct Request {
    moment: Moment,
    colours: &'static Palette,
}

/// What is made once for a proof, and passed from each drawing to the next.
struct Scenery {
    replay: Option<Replay>,
    fixtures: Vec<Arc<Mesh>>,
    ghosts: Vec<Arc<Mesh>>,
}

struct Drawn {
    request: Request,
    detail: Detail,
    stock: Option<(DrawnStock, Arc<Mesh>)>,
}

#[derive(Default)]
pub(super) struct StockView {
    /// What the view has in sight, if it has been zoomed.
    pub(super) sight: Option<Sight>,
    /// Of the design.
    pub(super) ghosts: Vec<Arc<Mesh>>,
    fixtures: Vec<Arc<Mesh>>,
    whole: Option<Drawn>,
    task: Option<Task<(Scenery, Drawn)>>,
    /// It is in the task while there is one.
    scenery: Option<Scenery>,
    asked: Option<Request>,
    asked_at_s: f64,
    /// Of the next drawing, while the time moves.
    due_s: f64,
    /// What there is was made for another page.
    is_hidden: bool,
    close_up: Option<(Bounds, Drawn)>,
    close_up_task: Option<Task<(Bounds, Drawn)>>,
    /// The box and the cell of the close-up that is on show, or on its way.
    close_up_asked: Option<(Bounds, f64)>,
}

impl Request {
    fn has_scenery_of(&self, other: &Request) -> bool {
        Arc::ptr_eq(&self.moment.proof, &other.moment.proof) && self.colours == other.colours
    }

    fn is_met_by(&self, other: &Request) -> bool {
        let (wanted, made) = (&self.moment, &other.moment);
        self.has_scenery_of(other)
            && (wanted.time_s, wanted.tint) == (made.time_s, made.tint)
            && (wanted.is_moving || !made.is_moving)
    }

    fn paint(&self) -> Paint<'_> {
        Paint { proof: &self.moment.proof, tint: self.moment.tint, skin: rgb(self.colours.stock) }
    }

    fn draw(self, detail: Detail, stock: Option<DrawnStock>) -> Drawn {
        let stock = stock.map(|stock| {
            let step = if self.moment.is_moving { MOVING_STEP } else { 1 };
            let mesh = mesh_of(&stock.surface(step, &self.paint()), edge_of(self.colours.stock));
            (stock, mesh)
        });
        Drawn { request: self, detail, stock }
    }
}

impl StockView {
    /// What has been cut of `proof` is kept for when it is next shown.
    pub(super) fn hide(&mut self, proof: Option<&Arc<Proof>>) {
        let asked = self.asked.as_ref().map(|asked| &asked.moment.proof);
        if asked.map(Arc::as_ptr) != proof.map(Arc::as_ptr) {
            *self = StockView::default();
        }
        self.is_hidden = true;
    }

    pub(super) fn follow(&mut self, context: &egui::Context, moment: Moment) {
        let now_s = context.input(|input| input.time);
        let wanted = Request { moment, colours: palette(context) };
        if let Some((scenery, drawn)) = Task::finished(&mut self.task) {
            (self.fixtures, self.ghosts) = (scenery.fixtures.clone(), scenery.ghosts.clone());
            (self.scenery, self.whole) = (Some(scenery), Some(drawn));
            self.drop_close_up();
            self.due_s =
                self.asked_at_s + REDRAW_S.max((now_s - self.asked_at_s).min(1.0) / BUSY_SHARE);
            self.is_hidden = false;
            context.request_repaint();
        }
        if self.asked.take_if(|asked| !asked.has_scenery_of(&wanted)).is_some() {
            (self.task, self.scenery) = (None, None);
        }
        let rays = if viewport::can_draw(context) { RAYS } else { RAYS_UNSEEN };
        if self.task.is_some() {
            return;
        } else if self.asked.as_ref().is_some_and(|asked| wanted.is_met_by(asked)) {
            if std::mem::take(&mut self.is_hidden) {
                context.request_repaint();
            }
            return self.follow_sight(context, rays);
        }
        if wanted.moment.is_moving && now_s < self.due_s {
            return context.request_repaint_after_secs(REDRAW_S as f32);
        }
        (self.asked, self.asked_at_s, self.close_up_task) = (Some(wanted.clone()), now_s, None);
        let scenery = self.scenery.take();
        self.task = Some(Task::spawn(context, move |task| draw_whole(wanted, scenery, rays, task)));
    }

    fn drop_close_up(&mut self) {
        (self.close_up, self.close_up_task, self.close_up_asked) = (None, None, None);
    }

    /// Cuts the part of milled stock that is in sight again, finer.
    fn follow_sight(&mut self, context: &egui::Context, rays: f64) {
        if let Some(close_up) = Task::finished(&mut self.close_up_task) {
            self.close_up = Some(close_up).filter(|(_, drawn)| drawn.stock.is_some());
            context.request_repaint();
        }
        let (
            Some(sight),
            Some(Drawn { request, detail, stock: Some((DrawnStock::Milled(..), mesh)) }),
        ) = (self.sight, self.whole.as_ref().filter(|whole| !whole.request.moment.is_moving))
        else {
            return self.drop_close_up();
        };
        let bounds = sight.bounds.grown(2.0 * detail.cell_mm as f32);
        let size = mesh.bounds.map_or(bounds, |stock| bounds.within(stock)).size().as_dvec3();
        let finest_mm = FINEST_MM.max(FINEST_PIXELS * f64::from(sight.mm_per_pixel));
        let cell_mm = cell_for_rays([size], rays).max(finest_mm);
        if cell_mm > WORTHWHILE_SHARE * detail.cell_mm {
            return self.drop_close_up();
        }
        let is_served = self.close_up_asked.is_some_and(|(old, old_cell_mm)| {
            cell_mm > WORTHWHILE_SHARE * old_cell_mm && old.union(sight.bounds) == old
        });
        if !is_served {
            // The window's own walls must lie outside the box that is drawn.
            let Bounds { least, greatest } = bounds.grown(3.0 * cell_mm as f32);
            let detail = Detail { cell_mm, window: Some((least.into(), greatest.into())) };
            let request = request.clone();
            self.close_up_asked = Some((bounds, cell_mm));
            self.close_up_task = Some(Task::spawn(context, move |task| {
                let Moment { proof, time_s, .. } = &request.moment;
                let stock = Replay::once(proof, detail, *time_s, |done| task.report(done));
                (bounds, request.draw(detail, stock))
            }));
        }
    }

    pub(super) fn solids(&self) -> Solids {
        let meshes = |drawn: &Drawn| Vec::from_iter(drawn.stock.iter().map(|it| it.1.clone()));
        let progress = self.task.as_ref().map(Task::fraction);
        let progress = progress.or(self.close_up_task.as_ref().map(Task::fraction));
        let is_moving = self.asked.as_ref().is_some_and(|asked| asked.moment.is_moving);
        if self.is_hidden {
            return Solids { progress, ..Solids::default() };
        }
        Solids {
            stock: self.whole.as_ref().map(meshes).unwrap_or_default(),
            close_up: self.close_up.as_ref().map(|(bounds, drawn)| (*bounds, meshes(drawn))),
            fixtures: self.fixtures.clone(),
            section: None,
            progress: progress.filter(|_| !is_moving),
        }
    }

    /// The colours on show, with their meanings.
    pub(super) fn legend(&self, units: Units) -> viewport::Legend {
        let rows = self.whole.iter().filter(|whole| whole.stock.is_some() && !self.is_hidden);
        let rows = rows.flat_map(|whole| whole.request.paint().legend(units));
        let rows = rows.map(|(colour, words)| (colour_of(colour), words)).collect();
        viewport::Legend { rows, is_scale: false }
    }

    /// The sweep that made the stock's surface at `point`, as it is on show.
    pub(super) fn cut_at(&self, point: Vec3) -> Option<&Sweep> {
        let close_up = self.close_up.as_ref().filter(|(bounds, _)| bounds.contains(point));
        let drawn = close_up.map(|(_, drawn)| drawn).or(self.whole.as_ref())?;
        drawn.stock.as_ref()?.0.cut_at(&drawn.request.moment.proof, DVec3::from(point))
    }
}

fn draw_whole(
    request: Request,
    scenery: Option<Scenery>,
    rays: f64,
    task: &TaskProgress,
) -> (Scenery, Drawn) {
    let (Moment { proof, time_s, .. }, colours) = (&request.moment, request.colours);
    let detail = Detail::whole(&proof.layout, rays);
    let mut scenery = scenery.unwrap_or_else(|| {
        // What holds the part must not outshine it.
        let faded =
            |strength: f32| rgb(colours.well.lerp_to_gamma(colours.fixture, 0.75 * strength));
        let fixtures = Surface::of_fixtures(&proof.layout, faded);
        let fixture_edge = |fixture: &Surface| {
            let own = fixture.corners.first().map_or(colours.fixture, |it| colour_of(it.colour));
            own.lerp_to_gamma(edge_of(own), 0.7)
        };
        // Its faces have no hue, which would change the meaning of the colours behind them.
        let designs =
            proof.layout.parts.iter().filter_map(|it| Some(it.facets_of(it.design.as_ref()?)));
        let designs = designs.map(|it| Surface::faceted(&it, rgb(colours.text_weak)));
        Scenery {
            replay: Replay::new(proof, detail),
            fixtures: fixtures.iter().map(|it| mesh_of(it, fixture_edge(it))).collect(),
            ghosts: designs.map(|it| mesh_of(&it, colours.accent)).collect(),
        }
    });
    let stock = scenery
        .replay
        .as_mut()
        .and_then(|it| it.stock_at(proof, *time_s, |done| task.report(done)));
    (scenery, request.draw(detail, stock))
}

fn rgb(colour: Color32) -> Rgb {
    [colour.r(), colour.g(), colour.b()]
}

fn colour_of([r, g, b]: Rgb) -> Color32 {
    Color32::from_rgb(r, g, b)
}

fn edge_of(colour: Color32) -> Color32 {
    colour.lerp_to_gamma(Color32::BLACK, EDGE_SHADE)
}

fn mesh_of(surface: &Surface, edge: Color32) -> Arc<Mesh> {
    let vertices = surface
        .corners
        .iter()
        .map(|it| MeshVertex::new(it.position, it.normal, colour_of(it.colour)));
    let edges = surface.creases.iter().map(|&ends| (ends, edge));
    Mesh::with_lines(vertices.collect(), surface.triangles.as_flattened().into(), edges)
}
