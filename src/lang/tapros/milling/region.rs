//! The floor that closed loops leave free, and the part of it that lies a distance from them all.
//!
//! cavalier_contours offsets each loop. Its own way of combining loops needs them to lie apart,
//! and islands may overlap each other or the outline, so they are combined here. No offset is
//! used before it has been measured against the walls.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cavalier_contours::core::math::Vector2;
use cavalier_contours::polyline::{PlineOffsetOptions, PlineSource, Polyline};
use glam::DVec2;

use super::simplify::simplified;
use super::walls::{SLACK_MM, Walls};
use crate::lang::tapros::box_index::BoxIndex;
use crate::lang::tapros::cusp::untwisted;
use crate::lang::tapros::edge::Chain;

/// A neck that is narrower than the tool by less than twice this lets it through. That covers a
/// slot of the tool's own width whose corners were rounded to a micron.
const EASE_MM: f64 = 0.0015;
/// For each attempt, in millimetres: a nudge, and cavalier_contours' tolerances for equal points and
/// for equal distances. Offsets that coincide or just touch have no clear crossing, and moving each
/// a little gives them one. A jagged wall needs the finer distances, and an edge that the offset all
/// but uses up needs the finer points.
const ATTEMPTS: [[f64; 3]; 6] = [
    [0.0, 1e-5, 1e-7],
    [1e-4, 1e-5, 1e-4],
    [3e-4, 1e-8, 1e-7],
    [5e-4, 1e-5, 1e-9],
    [7e-4, 1e-7, 1e-5],
    [1e-3, 1e-8, 1e-9],
];
const JOIN_MM: f64 = 5e-5;
const LEAST_AREA_MM2: f64 = 1e-7;
const PROBES_PER_LOOP: usize = 64;

/// The offset could not be computed.
#[derive(Clone, Copy, Debug)]
pub(super) struct NoOffset;

/// The floor is to the left of every loop: an outline runs counter-clockwise, and an island
/// clockwise. There is at most one outline, and it comes first.
pub(super) struct Region {
    pub(super) loops: Vec<Chain>,
    pub(super) walls: Walls,
}

/// A loop in the forms that are asked of it again and again.
struct Loop {
    chain: Chain,
    polyline: Polyline,
    bounds: [DVec2; 2],
}

impl Loop {
    fn new(chain: Chain) -> Loop {
        Loop { polyline: chain.polyline(), bounds: chain.bounds(), chain }
    }

    /// 1 inside a counter-clockwise loop, -1 inside a clockwise one, and 0 outside.
    fn winding(&self, point: DVec2) -> i32 {
        let is_near = point.cmpge(self.bounds[0]).all() && point.cmple(self.bounds[1]).all();
        if is_near { self.polyline.winding_number(Vector2::new(point.x, point.y)) } else { 0 }
    }
}

impl Region {
    pub(super) fn new(outline: Option<&Chain>, islands: &[Chain]) -> Region {
        let turned = |chain: &Chain, sign: f64| {
            if chain.area_mm2() * sign > 0.0 { chain.clone() } else { chain.reversed() }
        };
        let islands = islands.iter().map(|island| turned(island, -1.0));
        Region::of(outline.map(|outline| turned(outline, 1.0)).into_iter().chain(islands).collect())
    }

    fn of(loops: Vec<Chain>) -> Region {
        Region { walls: Walls::new(&loops), loops }
    }

    /// Each outline among an offset's loops, with the islands that stand in it.
    pub(super) fn sorted_out(loops: Vec<Chain>) -> Vec<Region> {
        let (mut outlines, islands): (Vec<Chain>, Vec<Chain>) =
            loops.into_iter().partition(|chain| chain.area_mm2() > 0.0);
        if outlines.len() > 1 && !islands.is_empty() {
            outlines.sort_by_cached_key(|outline| outline.area_mm2().to_bits());
        }
        let outlines = Vec::from_iter(outlines.into_iter().map(Loop::new));
        let mut groups = Vec::from_iter(outlines.iter().map(|it| vec![it.chain.clone()]));
        for island in islands {
            let point = island.point_at(island.middles_mm(1)[0]);
            let around = outlines.iter().position(|outline| outline.winding(point) != 0);
            if let Some(index) = around.or(outlines.len().checked_sub(1)) {
                groups[index].push(island);
            }
        }
        groups.into_iter().map(Region::of).collect()
    }

    fn holds(&self, point: DVec2) -> bool {
        self.loops.iter().all(|chain| {
            let winding = chain.polyline().winding_number(Vector2::new(point.x, point.y));
            winding == i32::from(chain.area_mm2() > 0.0)
        })
    }

    /// The loops that a tool of this radius follows along the walls, through any neck that is
    /// as wide as itself.
    pub(super) fn along_walls(&self, radius_mm: f64) -> Result<Vec<Chain>, NoOffset> {
        const SAME_SHAPE_MM: f64 = 0.05;
        let eased = (self.inset(radius_mm - EASE_MM))
            .or_else(|_| self.inset_roughly(radius_mm + EASE_MM / 2.0, EASE_MM))?;
        let has_no_tight_place = self.inset(radius_mm + EASE_MM).is_ok_and(|tight| {
            let walls = Walls::new(&tight);
            let mut points = eased.iter().flat_map(Chain::edges).map(|edge| edge.start);
            tight.len() == eased.len() && points.all(|point| !walls.is_clear(point, SAME_SHAPE_MM))
        });
        Ok(has_no_tight_place.then(|| self.inset(radius_mm).ok()).flatten().unwrap_or(eased))
    }

    /// The same loops, or ones that are nearer to the walls by up to twice `tolerance_mm`.
    ///
    /// An offset has an arc for each hollow corner, however slight, and offsetting thousands of
    /// those again is slow and often goes astray. So the walls are simplified first, and each
    /// attempt does that differently.
    pub(super) fn inset_roughly(
        &self,
        distance_mm: f64,
        tolerance_mm: f64,
    ) -> Result<Vec<Chain>, NoOffset> {
        let attempt = |share: f64| {
            let loops = self.loops.iter().map(|chain| simplified(chain, tolerance_mm * share));
            Region::of(loops.collect()).inset(distance_mm - tolerance_mm * share).ok()
        };
        [0.5, 1.0, 0.7, 0.3, 0.1, 0.0].into_iter().find_map(attempt).ok_or(NoOffset)
    }

    /// The loops around all of the floor that is at least `distance_mm` from the walls.
    fn inset(&self, distance_mm: f64) -> Result<Vec<Chain>, NoOffset> {
        let attempt = |margins_mm| {
            let offset = AssertUnwindSafe(|| self.offset(distance_mm, margins_mm));
            let mut loops = catch_unwind(offset).ok()??;
            loops.retain(|chain| chain.area_mm2().abs() > LEAST_AREA_MM2);
            self.is_inset(&loops, distance_mm).then_some(loops)
        };
        ATTEMPTS.into_iter().find_map(attempt).ok_or(NoOffset)
    }

    fn offset(&self, distance_mm: f64, margins_mm: [f64; 3]) -> Option<Vec<Chain>> {
        let [nudge_mm, pos_equal_eps, offset_dist_eps] = margins_mm;
        let options =
            PlineOffsetOptions { pos_equal_eps, offset_dist_eps, ..PlineOffsetOptions::new() };
        let (mut offsets, mut sources) = (Vec::new(), Vec::new());
        for (source, chain) in self.loops.iter().enumerate() {
            // Multiples of the golden ratio's fraction never repeat.
            let own_mm = nudge_mm * (1.0 - (source as f64 * 0.618_034).fract() * 0.9);
            let is_outline = chain.area_mm2() > 0.0;
            let wall = untwisted(without_specks(chain, nudge_mm)).polyline();
            for polyline in wall.parallel_offset_opt(distance_mm - own_mm, &options) {
                let mut offset = Chain::of_polyline(&polyline);
                if !offset.is_closed() && offset.length_mm() > SLACK_MM {
                    // Beside an arc that is all but straight, rounding can leave the ends apart.
                    if offset.start().distance(offset.end()) > SLACK_MM / 10.0 {
                        return None;
                    }
                    offset = offset.closed();
                }
                // An outline that is too small turns inside out.
                if offset.is_closed() && (!is_outline || offset.area_mm2() > 0.0) {
                    offsets.push(Loop::new(offset));
                    sources.push(source);
                }
            }
        }
        if self.loops.len() == 1 {
            return Some(offsets.into_iter().map(|offset| offset.chain).collect());
        }
        combined(&offsets, &sources, self.loops[0].area_mm2() > 0.0)
    }

    /// Whether `loops` keep the distance on the floor's side, and leave out no place that has room.
    fn is_inset(&self, loops: &[Chain], distance_mm: f64) -> bool {
        const BEYOND_MM: f64 = 0.01;
        let points = loops.iter().flat_map(Chain::edges).flat_map(|it| [it.start, it.middle()]);
        if !points.into_iter().all(|at| self.walls.is_clear(at, distance_mm - SLACK_MM / 2.0)) {
            return false;
        }
        if !loops.iter().all(|chain| self.holds(chain.start())) {
            return false;
        }
        let found = Walls::new(loops);
        let probes = self.loops.iter().flat_map(|chain| {
            let edges = chain.edges().iter().step_by(chain.edges().len() / PROBES_PER_LOOP + 1);
            edges
                .map(|edge| edge.middle() + edge.heading_at(0.5).perp() * (distance_mm + BEYOND_MM))
        });
        probes.into_iter().all(|probe| {
            !found.is_clear(probe, 2.0 * BEYOND_MM)
                || !self.walls.is_clear(probe, distance_mm + BEYOND_MM / 2.0)
                || !self.holds(probe)
        })
    }
}

/// Where nudged offsets were joined, there may be an edge far below a micron that points any way.
fn without_specks(chain: &Chain, least_mm: f64) -> Chain {
    let edges = chain.edges().iter().filter(|edge| edge.chord().length() > least_mm);
    edges.copied().collect::<Chain>().closed()
}

/// The parts of each offset that lie on the floor of all the others, joined into loops. Offsets
/// of one source do not cross each other.
fn combined(offsets: &[Loop], sources: &[usize], has_outline: bool) -> Option<Vec<Chain>> {
    let index = BoxIndex::new(offsets.iter().map(|offset| offset.bounds));
    let mut cuts_mm = vec![Vec::new(); offsets.len()];
    for (one, offset) in offsets.iter().enumerate() {
        for other in index.meeting(offset.bounds).filter(|&other| sources[other] > sources[one]) {
            // The first of the two is indexed, so let it be the island.
            let found = offsets[other].polyline.find_intersects(&offset.polyline);
            if !found.overlapping_intersects.is_empty() {
                return None;
            }
            for crossing in found.basic_intersects {
                let point = DVec2::new(crossing.point.x, crossing.point.y);
                for (which, edge) in [(other, crossing.start_index1), (one, crossing.start_index2)]
                {
                    let chain = &offsets[which].chain;
                    let stretch = chain.stretch_of(edge);
                    let fraction = chain.edges()[edge].nearest_fraction(point);
                    cuts_mm[which].push(stretch.start + (stretch.end - stretch.start) * fraction);
                }
            }
        }
    }
    let is_on_floor = |point: DVec2, source: usize| {
        let others = index.meeting([point; 2]).filter(|&other| sources[other] != source);
        let winding: i32 = others.map(|other| offsets[other].winding(point)).sum();
        winding == i32::from(has_outline && source > 0)
    };
    let mut pieces = Vec::new();
    for ((Loop { chain, .. }, &source), mut cuts_mm) in offsets.iter().zip(sources).zip(cuts_mm) {
        cuts_mm.sort_by(f64::total_cmp);
        let mut own = Vec::from_iter(cuts_mm.windows(2).map(|it| chain.between(it[0], it[1])));
        let mut round_the_start = chain.between(*cuts_mm.last().unwrap_or(&0.0), f64::MAX);
        round_the_start
            .extend(chain.between(0.0, *cuts_mm.first().unwrap_or(&0.0)).edges().to_vec());
        own.push(round_the_start);
        // Not the middle, where symmetry may put a point that only touches another loop.
        pieces.extend(own.into_iter().filter(|piece| {
            piece.length_mm() > JOIN_MM / 2.0
                && is_on_floor(piece.point_at(piece.length_mm() * 0.437), source)
        }));
    }
    joined(&pieces)
}

fn joined(pieces: &[Chain]) -> Option<Vec<Chain>> {
    let starts = BoxIndex::new(pieces.iter().map(|piece| [piece.start(); 2]));
    let (mut is_used, mut loops) = (vec![false; pieces.len()], Vec::new());
    for first in 0..pieces.len() {
        if std::mem::replace(&mut is_used[first], true) {
            continue;
        }
        let mut chain = pieces[first].clone();
        while chain.start().distance(chain.end()) > JOIN_MM {
            let end = chain.end();
            let next = starts.meeting([end - JOIN_MM, end + JOIN_MM]).find(|&it| !is_used[it])?;
            is_used[next] = true;
            chain.extend(pieces[next].edges().iter().copied());
        }
        loops.push(chain.closed());
    }
    Some(loops)
}
