//! The stock at any moment of a proved job, forward or back, for drawing.
//!
//! Milled stock is cut again from the recorded path, at a cell that suits the picture. The mark on
//! each end of a ray is then the index of the sweep that made it.

use glam::{DVec3, Vec3};

use super::bounds::around_moved;
use super::run::MAX_RECORDED;
use super::stock::{Solid, across};
use super::surface::{Paint, Surface, TurningPasses};
use super::{ClampedPart, Layout, Proof, Stock, Sweep};
use crate::model::MachineKind;

/// Tiles that have not been cut between two keyframes are shared by them.
const MAX_KEYFRAMES: usize = 12;
const BATCH: usize = 8192;
/// A solid that the proof cut is drawn whole if its cell is at least this share of the one wanted.
const NEAR_ENOUGH_SHARE: f64 = 0.8;
const UNRECORDED_RAYS: f64 = 1e6;

/// How finely milled stock is cut, and where.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Detail {
    pub(crate) cell_mm: f64,
    /// A box in machine coordinates. Without one, all of every part.
    pub(crate) window: Option<(DVec3, DVec3)>,
}

/// Cheap to clone.
#[derive(Clone)]
pub(crate) enum DrawnStock {
    /// With how many rays apart those are that are drawn.
    Milled(Vec<Solid>, usize),
    /// With how many sweeps have begun.
    Turned(Stock, usize),
}

pub(crate) struct Replay {
    stock: DrawnStock,
    /// The sweeps that are wholly in `stock`.
    done: usize,
    time_s: f64,
    /// The stock after each `spacing` sweeps from none, as far as it has been replayed.
    keyframes: Vec<DrawnStock>,
    spacing: usize,
    detail: Detail,
}

/// A height map's job whose path is too long to keep cannot be cut again afterwards. So from where
/// the record ends, it is cut as a solid too.
#[derive(Default)]
pub(super) struct Unrecorded(Vec<Solid>);

impl Unrecorded {
    /// `sweeps` come after all of `recorded`, and are not kept.
    pub(super) fn cut(&mut self, layout: &Layout, recorded: &[Sweep], sweeps: &[Sweep]) {
        let has_solids = layout.models.is_solid || layout.models.surface_cell_mm.is_some();
        if sweeps.is_empty() || has_solids || layout.job.profile.kind == MachineKind::Lathe {
            return;
        }
        if self.0.is_empty() {
            self.0 = Detail::whole(layout, UNRECORDED_RAYS).uncut(layout);
            self.0.iter_mut().for_each(|solid| solid.cut(recorded, 0));
        }
        self.0.iter_mut().for_each(|solid| solid.cut(sweeps, recorded.len() as u32));
    }
}

impl Proof {
    /// The milled stock as the job leaves it, if the proof cut it as solids.
    pub(super) fn finished_solids(&self) -> impl Iterator<Item = &Solid> {
        self.stock.iter().flat_map(Stock::solids).chain(&self.unrecorded.0)
    }
}

/// The cell at which boxes of these sizes have `rays` rays in all.
pub(crate) fn cell_for_rays(sizes: impl IntoIterator<Item = DVec3>, rays: f64) -> f64 {
    let sides_mm2 = sizes.into_iter().map(|it| it.x * it.y + it.y * it.z + it.z * it.x);
    (sides_mm2.sum::<f64>() / rays).sqrt()
}

impl Detail {
    /// With about `rays` rays at most, and no finer than the proof was.
    pub(crate) fn whole(layout: &Layout, rays: f64) -> Detail {
        let bounds = layout.stocks().map(|(shape, _)| shape.bounds());
        let cell_mm = cell_for_rays(bounds.map(|(least, greatest)| greatest - least), rays);
        Detail { cell_mm: cell_mm.max(layout.cell_mm), window: None }
    }

    fn uncut(self, layout: &Layout) -> Vec<Solid> {
        let solid = |(shape, part): (_, &ClampedPart)| {
            let window = self.window.map(|it| around_moved(it, |at| part.frame.to_part(at)));
            Solid::new(shape, part.frame, self.cell_mm, window)
        };
        layout.stocks().map(solid).collect()
    }
}

impl Replay {
    /// `None` for a proof without stock. The proof must have recorded its path.
    pub(crate) fn new(proof: &Proof, detail: Detail) -> Option<Replay> {
        let layout = Some(&proof.layout).filter(|layout| layout.has_stock())?;
        let stock = match layout.job.profile.kind {
            MachineKind::Lathe => DrawnStock::Turned(layout.uncut_stock()?, 0),
            _ => DrawnStock::Milled(detail.uncut(layout), 1),
        };
        let spacing = (proof.path.len() / MAX_KEYFRAMES + 1).max(64);
        Some(Replay {
            keyframes: vec![stock.clone()],
            stock,
            done: 0,
            time_s: 0.0,
            spacing,
            detail,
        })
    }

    /// The stock at one moment, with nothing kept for the next.
    pub(crate) fn once(
        proof: &Proof,
        detail: Detail,
        time_s: f64,
        goes_on: impl FnMut(f64) -> bool,
    ) -> Option<DrawnStock> {
        Replay { spacing: usize::MAX, ..Replay::new(proof, detail)? }
            .stock_at(proof, time_s, goes_on)
    }

    /// `goes_on` is told how much of a long replay is done. If it says no, the answer is `None`.
    /// So it is for a window on the end of a job whose path was too long to keep.
    pub(crate) fn stock_at(
        &mut self,
        proof: &Proof,
        time_s: f64,
        mut goes_on: impl FnMut(f64) -> bool,
    ) -> Option<DrawnStock> {
        let is_over = time_s >= proof.cycle_time_s;
        if let Some(finished) = is_over.then(|| self.finished(proof)).flatten() {
            return Some(finished);
        } else if is_over && proof.path.len() == MAX_RECORDED {
            return None;
        }
        let wanted = if is_over { proof.path.len() } else { proof.sweep_index_at(time_s) };
        let keyframe = (wanted / self.spacing).min(self.keyframes.len() - 1);
        if time_s < self.time_s || keyframe * self.spacing > self.done {
            (self.stock, self.done) = (self.keyframes[keyframe].clone(), keyframe * self.spacing);
        }
        self.time_s = time_s;
        let first = self.done;
        while self.done < wanted {
            if !goes_on((self.done - first) as f64 / (wanted - first) as f64) {
                return None;
            }
            let next_keyframe = (self.done / self.spacing + 1) * self.spacing;
            let end = wanted.min(next_keyframe).min(self.done + BATCH);
            self.stock.cut(&proof.path[self.done..end], self.done);
            self.done = end;
            if end == self.keyframes.len() * self.spacing {
                self.keyframes.push(self.stock.clone());
            }
        }
        if let Some(sweep) = proof.path.get(wanted).filter(|sweep| sweep.start_s < time_s) {
            self.stock.cut(&[sweep.until(time_s)], wanted);
        }
        Some(self.stock.clone())
    }

    /// The proof's own stock, where that will do.
    fn finished(&self, proof: &Proof) -> Option<DrawnStock> {
        if let DrawnStock::Turned(..) = self.stock {
            return Some(DrawnStock::Turned(proof.stock.clone()?, proof.path.len()));
        }
        let first = proof.finished_solids().next().filter(|_| self.detail.window.is_none())?;
        let apart =
            NEAR_ENOUGH_SHARE * self.detail.cell_mm / first.dexels.lattice.pitch.max_element();
        Some(DrawnStock::Milled(
            proof.finished_solids().cloned().collect(),
            apart.ceil().max(1.0) as usize,
        ))
    }
}

impl DrawnStock {
    fn cut(&mut self, sweeps: &[Sweep], first: usize) {
        match self {
            DrawnStock::Milled(solids, _) => {
                solids.iter_mut().for_each(|it| it.cut(sweeps, first as u32))
            }
            DrawnStock::Turned(stock, begun) => {
                stock.carve(sweeps);
                *begun = first + sweeps.len();
            }
        }
    }

    /// Milled stock is drawn from every `step`th ray.
    pub(crate) fn surface(&self, step: usize, paint: &Paint) -> Surface {
        match self {
            DrawnStock::Milled(solids, apart) => {
                let each = solids.iter().map(|solid| Surface::milled(solid, apart * step, paint));
                each.reduce(Surface::joined).unwrap_or_default()
            }
            DrawnStock::Turned(stock, begun) => {
                let passes = TurningPasses::of(&paint.proof.layout, &paint.proof.path[..*begun]);
                Surface::turned(stock, |spot| paint.colour(|| spot.at, passes.cut_by(spot)))
            }
        }
    }

    /// The sweep that made the surface at `point`. `None` on the blank's own skin.
    pub(crate) fn cut_at<'a>(&self, proof: &'a Proof, point: DVec3) -> Option<&'a Sweep> {
        match self {
            DrawnStock::Milled(solids, _) => {
                let near = solids.iter().flat_map(|solid| marks_near(solid, point));
                proof.path.get(near.min_by(|one, other| one.0.total_cmp(&other.0))?.1 as usize)
            }
            DrawnStock::Turned(stock, begun) => {
                TurningPasses::of(&proof.layout, &proof.path[..*begun]).cut_near(stock, point)
            }
        }
    }
}

/// The marks on the twelve rays round a point, each with how badly its end fits the point.
fn marks_near(solid: &Solid, point: DVec3) -> impl Iterator<Item = (f32, u32)> {
    /// Beside an edge the nearest end may be on the other face, whose plane misses the point.
    const OFF_PLANE_WEIGHT: f32 = 4.0;
    let (lattice, point) = (&solid.dexels.lattice, solid.frame.to_part(point));
    let cell = ((point - lattice.origin) / lattice.pitch).as_usizevec3();
    (0..12).flat_map(move |index| {
        let (axis, [u, v]) = (index / 4, across(index / 4));
        let ray = [cell[u] + index % 2, cell[v] + index / 2 % 2];
        let start = (lattice.ray_start(axis, ray) - point).as_vec3();
        solid.dexels.ray(axis, ray).iter().map(move |end| {
            let away = start + Vec3::AXES[axis] * end.at_mm;
            (away.length() + OFF_PLANE_WEIGHT * away.dot(end.normal()).abs(), end.mark)
        })
    })
}
