//! The stock, and what sweeping a tool through it removes and hits.
//!
//! Each model is made of lines whose histories do not depend on each other. So a batch of sweeps is
//! applied to bands of them in parallel, and every contact is still judged against the stock as
//! it is at that moment. docs/stock.md describes the models.

mod bands;
mod blanks;
mod convex;
mod dexels;
mod duties;
mod envelope;
mod gauge;
mod height_map;
mod lanes;
mod lattice;
mod map_passes;
mod section;
mod section_mesh;
mod section_passes;
mod section_surface;
mod solid;
mod stroke;
mod swept;
mod tile;

use std::borrow::Cow;
use std::collections::BTreeSet;

pub(crate) use dexels::Dexels;
pub(super) use gauge::{Bar, Gauge, Wake};
use glam::{DVec2, DVec3};
use height_map::HeightMap;
pub(crate) use lattice::{Lattice, across};
use section::Section;
pub(crate) use solid::Solid;
pub(crate) use tile::{End, SKIN};

use super::body::{CONTACT_MM, ToolPart};
use super::frame::Frame;
use super::sweep::{Sweep, ToolRun};
use crate::model::mesh::Triangle;
use crate::model::setup::Shape;
use crate::model::{MachineKind, SourceLine, ToolCode};

/// A part of the tool in stock that it must not touch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Contact {
    /// An index into the batch.
    pub(super) sweep: usize,
    pub(super) part: ToolPart,
    /// The first point of the stock that it meets.
    pub(super) place: DVec3,
    /// How much of the sweep is done by then, if the model knows.
    pub(super) share: Option<f64>,
    pub(super) depth_mm: f64,
}

/// The sweep that made a piece of the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cut {
    pub(crate) tool: ToolCode,
    pub(crate) source: SourceLine,
    pub(crate) block: u64,
    /// When it ends.
    pub(crate) at_s: f64,
}

/// Which models a job's stock has, and how fine they are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Models {
    /// Milled stock is a solid, since a height map could not follow the job.
    pub(crate) is_solid: bool,
    /// Somebody reads the cut surface. A height map then has a solid of this cell cut beside it,
    /// which only takes away: so asking for the surface changes no finding.
    pub(crate) surface_cell_mm: Option<f64>,
}

/// Those that have fed against stock.
pub(super) type Touched = BTreeSet<ToolRun>;

/// The stock of every part of a job.
#[derive(Clone, Debug)]
pub(crate) struct Stock {
    blanks: Vec<Blank>,
    uncut_mm3: f64,
    pub(super) touched: Touched,
    /// How many sweeps it has been given, and each of them if the surface is read.
    swept: u32,
    cuts: Option<Vec<Cut>>,
    /// The last of them, which the solids beside the height maps have still to take.
    waiting: Vec<Sweep>,
}

/// One part's stock. Its model lies along the machine's axes, and `frame` turns it into place.
#[derive(Clone, Debug)]
struct Blank {
    model: Model,
    frame: Frame,
    /// A block's four sides as maps of their own. The first cells' samples lie half a cell in,
    /// and a tool could graze the block between them and the side.
    sides: Vec<HeightMap>,
    /// Beside a height map.
    surface: Option<Solid>,
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a job has one for each part")]
enum Model {
    Milled(HeightMap),
    Solid(Solid),
    Turned(Section),
}

impl Stock {
    /// A lathe's.
    pub(super) fn turned(shapes: impl IntoIterator<Item = (Shape, Frame)>, cell_mm: f64) -> Stock {
        Stock::new(Models::default(), MachineKind::Lathe, shapes, cell_mm)
    }

    pub(super) fn new(
        models: Models,
        kind: MachineKind,
        shapes: impl IntoIterator<Item = (Shape, Frame)>,
        cell_mm: f64,
    ) -> Stock {
        let blank = |(shape, frame): (Shape, Frame)| {
            let solid = |cell_mm| Solid::new(&shape, frame, cell_mm, None);
            let map = |shape: &Shape| HeightMap::new(shape, frame.zero, cell_mm);
            let (mut sides, mut surface) = (Vec::new(), None);
            let model = match kind {
                MachineKind::Lathe => Model::Turned(Section::new(&shape, frame.zero, cell_mm)),
                MachineKind::Mill if models.is_solid => Model::Solid(solid(cell_mm)),
                MachineKind::Mill => {
                    sides.extend(sides_of(&shape).map(|side| map(&side)));
                    surface = models.surface_cell_mm.map(solid);
                    Model::Milled(map(&shape))
                }
            };
            Blank { model, frame, sides, surface }
        };
        let blanks = shapes.into_iter().map(blank).collect();
        let cuts = models.surface_cell_mm.map(|_| Vec::new());
        let mut stock = Stock {
            blanks,
            uncut_mm3: 0.0,
            touched: Touched::new(),
            swept: 0,
            cuts,
            waiting: Vec::new(),
        };
        stock.uncut_mm3 = stock.volume_mm3();
        stock
    }

    /// The memory that one shape takes.
    pub(super) fn bytes_for(kind: MachineKind, is_solid: bool, shape: &Shape, cell_mm: f64) -> f64 {
        match kind {
            MachineKind::Lathe => Section::bytes_for(shape, cell_mm),
            _ if is_solid => Lattice::rays_around(shape.bounds(), cell_mm) * Dexels::RAY_BYTES,
            MachineKind::Mill => HeightMap::bytes_for(shape, cell_mm),
        }
    }

    /// Brings the solids beside the height maps up to date.
    pub(super) fn catch_up(&mut self) {
        let first_mark = self.swept - self.waiting.len() as u32;
        for surface in self.blanks.iter_mut().flat_map(|blank| &mut blank.surface) {
            surface.cut(&self.waiting, first_mark);
        }
        self.waiting.clear();
    }

    /// Each part's exact surface, if the job has one, as of the last [`Stock::catch_up`].
    pub(crate) fn solids(&self) -> impl Iterator<Item = &Solid> {
        self.blanks.iter().filter_map(|blank| match &blank.model {
            Model::Solid(solid) => Some(solid),
            _ => blank.surface.as_ref(),
        })
    }

    /// What made the end of a ray. `None` for the blank's own skin.
    pub(crate) fn cut(&self, mark: u32) -> Option<Cut> {
        self.cuts.as_ref()?.get(mark as usize).copied()
    }

    pub(super) fn last_cut(&self) -> Option<Cut> {
        self.cuts.as_ref()?.last().copied()
    }

    /// Applies `sweeps` in order. The contacts are in order too, one for each sweep and part.
    pub(super) fn carve(&mut self, sweeps: &[Sweep]) -> Vec<Contact> {
        let first_mark = self.swept;
        self.swept = first_mark.saturating_add(sweeps.len() as u32);
        if let Some(cuts) = &mut self.cuts {
            cuts.extend(sweeps.iter().map(|sweep| {
                let Sweep { source, block, .. } = *sweep;
                Cut { tool: sweep.cutter.code, source, block, at_s: sweep.end_s() }
            }));
        }
        if self.blanks.iter().any(|blank| blank.surface.is_some()) {
            self.waiting.extend_from_slice(sweeps);
            if self.waiting.len() >= Solid::BATCH {
                self.catch_up();
            }
        }
        let carve = |blank: &mut Blank| blank.carve(sweeps, first_mark, &mut self.touched);
        let mut contacts: Vec<Contact> = self.blanks.iter_mut().flat_map(carve).collect();
        let along = |contact: &Contact| {
            let sweep = &sweeps[contact.sweep];
            contact.share.unwrap_or_else(|| contact.place.dot(sweep.to - sweep.from))
        };
        contacts.sort_by(|a, b| {
            (a.sweep, a.part).cmp(&(b.sweep, b.part)).then_with(|| along(a).total_cmp(&along(b)))
        });
        contacts.dedup_by(|later, first| {
            let same = (later.sweep, later.part) == (first.sweep, first.part);
            if same {
                first.depth_mm = first.depth_mm.max(later.depth_mm);
            }
            same
        });
        contacts
    }

    pub(crate) fn volume_mm3(&self) -> f64 {
        let volume_mm3 = |blank: &Blank| match &blank.model {
            Model::Milled(map) => map.volume_mm3(),
            Model::Solid(solid) => solid.dexels.volume_mm3(),
            Model::Turned(section) => section.volume_mm3(),
        };
        self.blanks.iter().map(volume_mm3).sum()
    }

    pub(crate) fn removed_mm3(&self) -> f64 {
        (self.uncut_mm3 - self.volume_mm3()).max(0.0)
    }

    /// The whole surface, closed and at full resolution, measured from `zero`. A height map has
    /// none unless its surface was asked for.
    pub(crate) fn solid(&self, zero: DVec3, emit: &mut dyn FnMut(Triangle)) {
        for Blank { model, frame, surface, .. } in &self.blanks {
            let frame = Frame { zero: frame.zero - zero, ..*frame };
            let mut turned = |corners: Triangle| emit(corners.map(|at| frame.turn_f32(at)));
            match (model, surface) {
                (Model::Solid(solid), _) | (_, Some(solid)) => {
                    solid.closed_surface(zero).facets().for_each(&mut *emit)
                }
                (Model::Milled(_), None) => {}
                (Model::Turned(section), _) => {
                    section_mesh::triangles(section, 180, zero, &mut turned)
                }
            }
        }
    }

    fn sections(&self) -> impl Iterator<Item = &Section> {
        self.blanks.iter().filter_map(|blank| match &blank.model {
            Model::Turned(section) => Some(section),
            _ => None,
        })
    }

    /// Each closed outline of turned stock, with the point of the axis that it is measured from.
    pub(super) fn outlines(&self) -> impl Iterator<Item = (DVec3, Vec<DVec2>)> {
        self.sections().flat_map(|it| section_mesh::outlines(it).map(|outline| (it.base, outline)))
    }

    pub(crate) fn contains(&self, point: DVec3) -> bool {
        self.blanks.iter().any(|blank| blank.model.contains(blank.frame.unturn(point)))
    }
}

/// A box's upright faces, as slivers.
fn sides_of(shape: &Shape) -> impl Iterator<Item = Shape> {
    const SLIVER_MM: f64 = 1e-3;
    let (from, to) = shape.bounds();
    let sides = [
        (from, to.with_x(from.x + SLIVER_MM)),
        (from, to.with_y(from.y + SLIVER_MM)),
        (from.with_x(to.x - SLIVER_MM), to),
        (from.with_y(to.y - SLIVER_MM), to),
    ];
    let count = if matches!(shape, Shape::Box { .. }) { sides.len() } else { 0 };
    sides.into_iter().take(count).map(|(from, to)| Shape::Box { from, to })
}

impl Blank {
    fn carve(&mut self, sweeps: &[Sweep], first_mark: u32, touched: &mut Touched) -> Vec<Contact> {
        let frame = self.frame;
        let unturned = |sweep: &Sweep| Sweep {
            from: frame.unturn(sweep.from),
            to: frame.unturn(sweep.to),
            ..sweep.clone()
        };
        let is_turned = frame.is_turned() && !matches!(self.model, Model::Solid(_));
        let sweeps: Cow<[Sweep]> =
            if is_turned { sweeps.iter().map(unturned).collect() } else { sweeps.into() };
        let mut contacts = match &mut self.model {
            Model::Milled(map) => map.carve(&sweeps, touched),
            Model::Solid(solid) => return solid.carve(&sweeps, first_mark, touched),
            Model::Turned(section) => section.carve(&sweeps, touched),
        };
        contacts.extend(self.sides.iter_mut().flat_map(|side| side.carve(&sweeps, touched)));
        contacts.iter_mut().for_each(|contact| contact.place = frame.turn(contact.place));
        contacts
    }
}

impl Model {
    fn contains(&self, point: DVec3) -> bool {
        match self {
            Model::Milled(map) => map.contains(point),
            Model::Solid(solid) => solid.dexels.contains(point - solid.frame.zero),
            Model::Turned(section) => section.contains(point),
        }
    }
}
