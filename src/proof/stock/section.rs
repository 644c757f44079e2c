//! Turned stock: the rings of material in each thin slice along the spindle.
//!
//! It is one half-plane through the part. A thread shows in it as one groove for each turn, and
//! revolving that gives the helix's own volume.

use std::f64::consts::PI;
use std::ops::{Range, RangeInclusive};

use glam::DVec3;
use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

use super::section_passes::{Pass, add_passes};
use super::{CONTACT_MM, Contact, Sweep, Touched};
use crate::model::ToolKind;
use crate::model::setup::Shape;

/// Slices are cheap, and a facing cut may be only a cell or two deep.
const SLICES_PER_CELL: f64 = 4.0;
const BAND_SLICES: usize = 256;
/// A thinner ring is none.
const SKIN_MM: f64 = 1e-3;
/// A neck of this radius snaps.
const NECK_MM: f64 = 0.1;
/// The longest stub that facing leaves at the centre.
const SCRAP_MM: f64 = 8.0;

/// Inner and outer radii, from the axis outward.
pub(super) type Rings = SmallVec<[[f64; 2]; 1]>;

#[derive(Clone, Debug)]
pub(super) struct Section {
    /// Where the axis meets the end of the bar at its least Z.
    pub(super) base: DVec3,
    pub(super) pitch_mm: f64,
    pub(super) radius_mm: f64,
    pub(super) slices: Vec<Rings>,
    /// The slices that are still joined to the chuck's end. No tool meets the others.
    held: usize,
}

fn slice_count(shape: &Shape, cell_mm: f64) -> f64 {
    let (least, greatest) = shape.bounds();
    ((greatest.z - least.z) / cell_mm * SLICES_PER_CELL - 1e-6).ceil().max(1.0)
}

fn holds(rings: &Rings) -> bool {
    rings.last().is_some_and(|ring| ring[1] > NECK_MM)
}

/// Whether there was anything to remove.
fn remove(rings: &mut Rings, [from, to]: [f64; 2]) -> bool {
    let meets = rings.iter().any(|&[inner, outer]| from < outer && to > inner);
    if meets {
        let pieces = rings
            .iter()
            .flat_map(|&[inner, outer]| [[inner, outer.min(from)], [inner.max(to), outer]]);
        *rings = pieces.filter(|[inner, outer]| outer - inner > SKIN_MM).collect();
    }
    meets
}

impl Section {
    pub(super) fn bytes_for(shape: &Shape, cell_mm: f64) -> f64 {
        slice_count(shape, cell_mm) * size_of::<Rings>() as f64
    }

    pub(super) fn new(shape: &Shape, origin: DVec3, cell_mm: f64) -> Section {
        let (least, greatest) = shape.bounds();
        let count = slice_count(shape, cell_mm);
        let pitch_mm = (greatest.z - least.z) / count;
        let rings = |slice: usize| match shape {
            Shape::Bar { bore_mm, .. } => smallvec![[bore_mm / 2.0, greatest.x]],
            // What is not round counts as all that it sweeps.
            Shape::Mesh(shape) => {
                shape.mesh().rings([least.z + (slice as f64 + 0.5) * pitch_mm; 2]).into()
            }
            _ => smallvec![[0.0, greatest.x]],
        };
        let slices: Vec<Rings> = (0..count as usize).into_par_iter().map(rings).collect();
        Section {
            base: origin + DVec3::Z * least.z,
            pitch_mm,
            radius_mm: slices.iter().flatten().map(|ring| ring[1]).fold(0.0, f64::max),
            slices,
            held: count as usize,
        }
    }

    /// Of the uncut bar.
    pub(super) fn bounds(&self) -> (DVec3, DVec3) {
        let across = DVec3::new(self.radius_mm, self.radius_mm, 0.0);
        let length_mm = self.pitch_mm * self.slices.len() as f64;
        (self.base - across, self.base + across.with_z(length_mm))
    }

    pub(super) fn contains(&self, point: DVec3) -> bool {
        let local = point - self.base;
        let radius_mm = local.truncate().length();
        let rings = self.slices.get((local.z / self.pitch_mm) as usize).filter(|_| local.z >= 0.0);
        rings.into_iter().flatten().any(|&[inner, outer]| (inner..=outer).contains(&radius_mm))
    }

    pub(super) fn volume_mm3(&self) -> f64 {
        let squares =
            self.slices.iter().flatten().map(|[inner, outer]| outer * outer - inner * inner);
        PI * self.pitch_mm * squares.sum::<f64>()
    }

    pub(super) fn carve(&mut self, sweeps: &[Sweep], touched: &mut Touched) -> Vec<Contact> {
        let (mut contacts, mut first) = (Vec::new(), 0);
        let runs = sweeps.chunk_by(|a, b| a.action == b.action && a.tool_run() == b.tool_run());
        // A few sweeps at a time, since one threading move is many passes.
        for group in runs.flat_map(|run| run.chunks(64)) {
            let mut passes = Vec::new();
            for (sweep, index) in group.iter().zip(first..) {
                add_passes(self, sweep, index, &mut passes);
            }
            first += group.len();
            if !passes.is_empty() {
                let (found, has_cut) = self.apply(&passes, sweeps);
                contacts.extend(found);
                touched.extend((has_cut && group[0].action.is_feed()).then(|| group[0].tool_run()));
                self.part_off(group[0].cutter.tool.kind);
            }
        }
        contacts
    }

    /// What has been cut free of the chuck falls away. A part stays in view, and a scrap does not.
    fn part_off(&mut self, tool: ToolKind) {
        let held = &self.slices[..self.held];
        let first = held.iter().position(holds).unwrap_or(0);
        let Some(length) = held[first..].iter().position(|rings| !holds(rings)) else { return };
        let free = first + length..self.held;
        self.held = free.start;
        if tool != ToolKind::Grooving && free.len() as f64 * self.pitch_mm < SCRAP_MM {
            self.slices[free].fill(Rings::new());
        }
    }

    /// Clears all but the longest piece that has been cut free, unless none has.
    pub(super) fn keep_parted(&mut self) {
        let (free, mut start) = (&self.slices[self.held..], self.held);
        let pieces = free.split(|rings| !holds(rings)).map(|piece| {
            start += piece.len() + 1;
            start - piece.len() - 1..start - 1
        });
        if let Some(kept) = pieces.max_by_key(Range::len).filter(|kept| !kept.is_empty()) {
            self.slices[..kept.start].fill(Rings::new());
            self.slices[kept.end..].fill(Rings::new());
        }
    }

    /// The contacts, and whether anything was cut.
    fn apply(&mut self, passes: &[Pass], sweeps: &[Sweep]) -> (Vec<Contact>, bool) {
        let (base, pitch_mm) = (self.base, self.pitch_mm);
        let bands = self.slices.par_chunks_mut(BAND_SLICES).enumerate();
        let apply_to_band = |(band, slices): (usize, &mut [Rings])| {
            let first = band * BAND_SLICES;
            let (mut contacts, mut has_cut) = (Vec::new(), false);
            for pass in passes {
                let reached =
                    pass.slices.start.max(first)..pass.slices.end.min(first + slices.len());
                let along = |slice: usize| (slice as f64 + 0.5) * pitch_mm;
                let Some(part) = pass.feels_with else {
                    for slice in reached {
                        if let Some(span) = pass.outline.span_at(along(slice)) {
                            has_cut |= remove(&mut slices[slice - first], span);
                        }
                    }
                    continue;
                };
                let touches = reached.filter_map(|slice| {
                    let [from, to] = pass.outline.firm_span_at(along(slice))?;
                    let overlaps = slices[slice - first]
                        .iter()
                        .map(|ring| [ring[0].max(from), ring[1].min(to)]);
                    let [inner, outer] =
                        overlaps.into_iter().find(|[inner, outer]| inner < outer)?;
                    let place = base + DVec3::new(f64::midpoint(inner, outer), 0.0, along(slice));
                    Some(Contact {
                        sweep: pass.sweep,
                        part,
                        place,
                        share: None,
                        depth_mm: outer - inner + CONTACT_MM,
                    })
                });
                let toward_chuck = sweeps[pass.sweep].to.z < sweeps[pass.sweep].from.z;
                contacts.extend(touches.reduce(|a, b| Contact {
                    depth_mm: a.depth_mm.max(b.depth_mm),
                    ..if toward_chuck { b } else { a }
                }));
            }
            (contacts, has_cut)
        };
        let (contacts, cuts): (Vec<_>, Vec<_>) = bands.map(apply_to_band).unzip();
        (contacts.concat(), cuts.contains(&true))
    }

    /// The slices still in the chuck whose middles lie in a stretch, measured from the base.
    pub(super) fn slices_within(&self, along_mm: RangeInclusive<f64>) -> Range<usize> {
        let after = |along: f64| ((along / self.pitch_mm + 0.5) as usize).min(self.held);
        after(*along_mm.start())..after(*along_mm.end())
    }
}
