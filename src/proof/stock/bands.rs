//! Passes through a solid's rays, a band of tiles at a time.
//!
//! No ray's history depends on another's, so bands run in parallel. Within a band, cuts wait until
//! a feeler meets something: stock that a feeler misses before a cut, it misses after it too. The
//! waiting cuts may then be made in any order, and a scattered one moves each end least often.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;
use wide::f32x8;

use super::dexels::Dexels;
use super::duties::{Duty, Role};
use super::envelope::Shadow;
use super::lanes::LANE_INDICES;
use super::lattice::{Lattice, across};
use super::swept::{Station, Swept, SweptRay};
use super::tile::{End, SKIN, TILE, Tile};
use super::{CONTACT_MM, Contact, Sweep, ToolPart, Touched};

/// Fewer short cuts than this keep their order, and so does the line that a shared face is traced to.
const SCATTERED_CUTS: usize = 32;
/// Scattered passes are each a wait for memory, unless this many are read at once.
const FETCHED_PASSES: usize = 16;
/// Fewer visits of a pass to a band are not worth handing to other threads.
const PARALLEL_VISITS: usize = 256;
/// Near a point a groove's flank is so sharply curved, between two chords, that its normal may be
/// out by this many radians.
const FLANK_DOUBT: f64 = 0.25;

/// One body over one chord.
pub(super) struct Pass {
    pub(super) swept: Swept,
    pub(super) shadows: [Shadow; 3],
    pub(super) duty: Duty,
    /// How deep a tool's point can go and yet pass between the rays. The body is then a disc, which
    /// only finds the rays around the point.
    pub(super) blind_mm: Option<f64>,
    /// An index into the batch, and the part of that sweep.
    pub(super) sweep: usize,
    pub(super) shares: [f64; 2],
    /// It mostly overlaps its neighbours.
    pub(super) is_short: bool,
}

/// Places are from the lattice's origin.
#[derive(Default)]
pub(super) struct Met {
    pub(super) contacts: Vec<Contact>,
    pub(super) touched: Touched,
}

struct Band<'a> {
    lattice: &'a Lattice,
    axis: usize,
    first_row: usize,
    tiles: &'a mut [Tile],
    sweeps: &'a [Sweep],
    first_mark: u32,
}

/// A ray that a pass may meet.
struct Candidate<'a> {
    tile: &'a mut Tile,
    in_tile: [usize; 2],
    /// From the lattice's origin.
    start: DVec3,
    stretch: [f32; 2],
}

pub(super) fn apply(
    dexels: &mut Dexels,
    passes: &[Pass],
    sweeps: &[Sweep],
    first_mark: u32,
) -> Met {
    let (lattice, mut work) = (&dexels.lattice, Vec::new());
    for (axis, tiles) in dexels.tiles.iter_mut().enumerate() {
        let bands_of = |pass: &Pass| bands_over(&pass.shadows[axis].rows);
        let reached = passes.iter().map(bands_of).filter(|bands| !bands.is_empty());
        let Some(reached) = reached.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) else {
            continue;
        };
        let mut lists = vec![Vec::new(); reached.len()];
        for pass in passes {
            bands_of(pass).for_each(|band| lists[band - reached.start].push(pass));
        }
        let bands = tiles.chunks_mut(lattice.rays(axis)[0].div_ceil(TILE)).enumerate();
        work.extend(bands.skip(reached.start).zip(lists).map(|((band, tiles), list)| {
            (Band { lattice, axis, first_row: band * TILE, tiles, sweeps, first_mark }, list)
        }));
    }
    let apply = |(band, list): (Band, Vec<&Pass>)| band.apply(&list);
    let each: Vec<Met> = match work.iter().map(|(_, list)| list.len()).sum::<usize>() {
        ..PARALLEL_VISITS => work.into_iter().map(apply).collect(),
        _ => work.into_par_iter().with_max_len(1).map(apply).collect(),
    };
    let mut all = Met::default();
    for met in each {
        all.contacts.extend(met.contacts);
        all.touched.extend(met.touched);
    }
    all
}

fn bands_over(nodes: &Range<usize>) -> Range<usize> {
    if nodes.is_empty() { 0..0 } else { nodes.start / TILE..nodes.end.div_ceil(TILE) }
}

/// Each index below `count` once, as far as can be from those before it.
fn scattered(count: usize) -> impl Iterator<Item = usize> {
    let bits = count.next_power_of_two().trailing_zeros();
    let order = (0..1_usize << bits).map(move |index| index.reverse_bits() >> (usize::BITS - bits));
    order.filter(move |&index| index < count)
}

impl Band<'_> {
    fn apply(mut self, passes: &[&Pass]) -> Met {
        let (mut met, mut waiting) = (Met::default(), Vec::new());
        for &pass in passes {
            let sweep = &self.sweeps[pass.sweep];
            let part = match pass.duty.role {
                Role::Cut => {
                    waiting.push(pass);
                    continue;
                }
                Role::Touch if met.touched.contains(&sweep.tool_run()) => continue,
                Role::Touch => None,
                Role::Feel(part) => Some(part),
            };
            if !waiting.is_empty() {
                if self.feel(pass, ToolPart::Edge, true).is_none() {
                    continue;
                }
                self.cut_all(&mut waiting);
            }
            // A program with no spindle command touches on every move, and where is no news.
            let drags = part.is_none_or(|part| part == ToolPart::Edge && sweep.action.is_feed());
            let contact = self.feel(pass, part.unwrap_or(ToolPart::Edge), drags);
            match part {
                Some(_) => met.contacts.extend(contact),
                None => met.touched.extend(contact.map(|_| sweep.tool_run())),
            }
        }
        self.cut_all(&mut waiting);
        met
    }

    fn cut_all(&mut self, waiting: &mut Vec<&Pass>) {
        let sweeps = self.sweeps;
        let tool = |pass: &Pass| sweeps[pass.sweep].cutter.code;
        for run in waiting.chunk_by(|a, b| tool(a) == tool(b)) {
            if run.iter().filter(|pass| pass.is_short).count() < SCATTERED_CUTS {
                run.iter().for_each(|pass| self.cut(pass));
            } else {
                let order = Vec::from_iter(scattered(run.len()).map(|index| run[index]));
                for group in order.chunks(FETCHED_PASSES) {
                    group.iter().for_each(|pass| pass.fetch(self.axis));
                    group.iter().for_each(|pass| self.cut(pass));
                }
            }
        }
        waiting.clear();
    }

    fn cut(&mut self, pass: &Pass) {
        let mark = self.first_mark.saturating_add(pass.sweep as u32).min(SKIN - 1);
        let (axis, mut cuts) = (self.axis, SmallVec::<[[End; 2]; 4]>::new());
        self.scan(pass, |candidate| {
            // An end that is cut away needs no normal.
            let end = |station: Station, old: End| match station.at_mm as f32 {
                at_mm if at_mm == old.at_mm => old,
                at_mm => End::new(at_mm, pass.swept.normal_at(&station.nearest).as_vec3(), mark),
            };
            candidate.overlaps(&pass.swept, axis, |_, span, [from, to]| {
                cuts.push([end(from, span[0]), end(to, span[1])]);
            });
            if !cuts.is_empty() {
                let rays = Arc::make_mut(&mut candidate.tile.rays);
                cuts.iter().for_each(|&cut| rays.remove(candidate.in_tile, cut));
                cuts.clear();
            }
            ControlFlow::Continue(())
        });
    }

    /// With `first_will_do`, it stops at any contact rather than find the earliest and deepest.
    fn feel(&mut self, pass: &Pass, part: ToolPart, first_will_do: bool) -> Option<Contact> {
        let (axis, mut first, mut deepest_mm) = (self.axis, None::<(f64, DVec3)>, 0.0_f64);
        self.scan(pass, |candidate| {
            let at = |at_mm: f64| candidate.start + DVec3::AXES[axis] * at_mm;
            candidate.overlaps(&pass.swept, axis, |ray, span, stations| {
                // A foil between two cuts is no obstacle.
                if f64::from(span[1].at_mm - span[0].at_mm) < CONTACT_MM {
                    return;
                }
                for station in stations {
                    if pass.blind_mm.is_some_and(|mm| !pass.scratches(span, &station, mm, at)) {
                        continue;
                    }
                    let (share, depth_mm) = pass.measure(ray, &station);
                    deepest_mm = deepest_mm.max(depth_mm);
                    if first.is_none_or(|(earliest, _)| share < earliest) {
                        first = Some((share, at(station.at_mm)));
                    }
                }
            });
            match first_will_do && first.is_some() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        let ((share, place), [from, to]) = (first?, pass.shares);
        let share = Some(from + (to - from) * share);
        Some(Contact { sweep: pass.sweep, part, place, share, depth_mm: deepest_mm + CONTACT_MM })
    }

    /// Visits the rays that may have material inside the pass's envelope.
    #[inline(always)]
    fn scan(&mut self, pass: &Pass, mut visit: impl FnMut(Candidate) -> ControlFlow<()>) {
        let (shadow, [u, v]) = (&pass.shadows[self.axis], across(self.axis));
        let (pitch_u, pitch_v) = (self.lattice.pitch[u], self.lattice.pitch[v]);
        let rows =
            shadow.rows.start.max(self.first_row)..shadow.rows.end.min(self.first_row + TILE);
        let rows_mm = [rows.start as f64 * pitch_v, (rows.end - 1) as f64 * pitch_v];
        let columns = shadow.columns(rows_mm, pitch_u, self.lattice.nodes[u]);
        let reach = [(pitch_u * 3.5) as f32, (rows_mm[1] - rows_mm[0]) as f32 / 2.0];
        let lanes_mm = LANE_INDICES * pitch_u as f32;
        for index in bands_over(&columns) {
            let (tile, first_column) = (&mut self.tiles[index], index * TILE);
            let [first_u, first_v] = shadow.place(first_column as f64 * pitch_u, rows_mm[0]);
            let [from, to] = shadow.stretch_of_all([first_u + reach[0], first_v + reach[1]], reach);
            if from >= to || (tile.clear[0] <= from && to <= tile.clear[1]) {
                continue;
            }
            let (all_from, all_to, mut is_clear) = (f32x8::splat(from), f32x8::splat(to), true);
            for row in rows.clone() {
                let j = row - self.first_row;
                if tile.rays.may_meet(j, all_from, all_to) == 0 {
                    continue;
                }
                is_clear = false;
                let row_v = first_v + (row - rows.start) as f32 * pitch_v as f32;
                let [from, to] = shadow.stretches(lanes_mm + first_u, row_v);
                let mut lanes = tile.rays.may_meet(j, from, to);
                while lanes != 0 {
                    let i = lanes.trailing_zeros() as usize;
                    lanes &= lanes - 1;
                    let mut start = DVec3::ZERO;
                    (start[u], start[v]) =
                        ((first_column + i) as f64 * pitch_u, row as f64 * pitch_v);
                    let stretch = [from.as_array()[i], to.as_array()[i]];
                    if visit(Candidate { tile, in_tile: [i, j], start, stretch }).is_break() {
                        return;
                    }
                }
            }
            if is_clear {
                tile.clear = tile.rays.clear_about(from);
            }
        }
    }
}

impl Candidate<'_> {
    /// Gives each stretch of material that the tool passes through, with the span that it is in.
    #[inline(always)]
    fn overlaps(
        &self,
        swept: &Swept,
        axis: usize,
        mut found: impl FnMut(&SweptRay, &[End; 2], [Station; 2]),
    ) {
        let [from, to] = self.stretch;
        let spans = self.tile.rays.ends(self.in_tile).as_chunks::<2>().0;
        let before =
            if spans.len() > 2 { spans.partition_point(|span| span[1].at_mm <= from) } else { 0 };
        for span in &spans[before..] {
            if span[0].at_mm >= to {
                break;
            } else if span[1].at_mm <= from {
                continue;
            }
            let ray = swept.ray(axis, self.start);
            let stretch = [span[0].at_mm.max(from).into(), span[1].at_mm.min(to).into()];
            let first = usize::from(span[0].at_mm < from && span[1].at_mm <= to);
            ray.overlaps(stretch, first, &mut |stations| found(&ray, span, stations));
        }
    }
}

impl Pass {
    /// Brings what the rays of one axis need of it into the cache.
    #[inline(always)]
    fn fetch(&self, axis: usize) {
        let Swept { convex, to_tool } = self.swept;
        std::hint::black_box((self.shadows[axis].clone(), convex, to_tool, self.sweep));
    }

    /// Whether the tool's tip is just under the surface at an end of a span that faces the tool.
    /// The flank of the tip's own groove passes through it, so that does not count.
    fn scratches(
        &self,
        span: &[End; 2],
        station: &Station,
        blind_mm: f64,
        at: impl Fn(f64) -> DVec3,
    ) -> bool {
        let [from, to] = self.swept.to_tool.map(|it| -(it.matrix3.transpose() * it.translation));
        let (tip, axis) =
            (from.lerp(to, station.nearest.share), self.swept.to_tool[0].matrix3.row(2));
        span.iter().any(|end| {
            let normal = end.normal().as_dvec3();
            let (offset, facing) = (at(end.at_mm.into()) - tip, normal.dot(axis));
            let doubt_mm = FLANK_DOUBT * offset.length() * normal.cross(axis).length();
            facing > 0.5 && (CONTACT_MM + doubt_mm..=blind_mm).contains(&offset.dot(normal))
        })
    }

    /// The share of the pass at which it meets a point, and the most that the point then stands
    /// above the body's underside.
    fn measure(&self, ray: &SweptRay, station: &Station) -> (f64, f64) {
        let (path, Duty { body, head, .. }) = (ray.path_at(station.at_mm), self.duty);
        let ([a, b, c], nearest) = (path.radius_squared(), station.nearest.share);
        let root = (b * b - a * (c - body.radius_mm.powi(2))).max(0.0).sqrt();
        let [enters, leaves] = match a > 1e-12 {
            true => [((-b - root) / a).clamp(0.0, nearest), ((root - b) / a).clamp(nearest, 1.0)],
            false => [0.0, 1.0],
        };
        let top_mm = head.map_or(f64::MAX, |head| head.top_mm);
        let above_mm = |share: f64| {
            let point = path.from + path.travel * share;
            point.z.min(top_mm) - body.height_at(point.truncate().length().min(body.radius_mm))
        };
        let depths_mm = [enters, nearest, leaves].map(above_mm);
        let level = if path.travel.z > 0.0 { body.lift_mm } else { top_mm };
        let reaches_level = (level - path.from.z) / path.travel.z;
        let share = if reaches_level > enters { reaches_level.min(nearest) } else { enters };
        (share, depths_mm.into_iter().fold(0.0, f64::max))
    }
}
