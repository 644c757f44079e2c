//! One move, split to follow a surface map.
//!
//! The surface under the move is first traced closely, by knots. Then as few of them are kept as
//! will stay near the rest, so a flat or tilted stretch stays one move, and an arc stays arcs.
//! The three tolerances below add up to less than 0.005 mm.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DAffine2, DVec2};

use super::refusal;
use crate::model::surface::SurfaceMap;
use crate::model::{Coords, Diagnostic, Move, Rounded};

/// Between the surface under an arc, and under the chords that stand for it while it is traced.
const UNDER_CHORD_MM: f64 = 0.0005;
/// Between the surface and the line through the knots.
const TRACE_MM: f64 = 0.001;
/// Between a knot and the line through those that are kept.
const KEPT_MM: f64 = 0.003;
/// The farthest that those chords may be from an arc, however flat the map.
const CHORD_MM: f64 = 0.005;
/// A cut this far outside the map is on its edge, but for rounding.
const EDGE_MM: f64 = 0.01;
/// An arc with a shorter chord could be taken for a full circle.
const SLIVER_MM: f64 = 1e-4;
/// About 30 MB of moves, from a helix of thousands of turns.
const MAX_KNOTS: usize = 100_000;

/// The surface's height, a share of the way along a move.
#[derive(Clone, Copy)]
struct Knot {
    share: f64,
    height_mm: f64,
}

#[derive(Clone)]
pub(super) struct Leveller {
    map: Arc<SurfaceMap>,
    /// From the tip's machine X and Y.
    to_map: DAffine2,
    chord_mm: f64,
    /// No surface that is this steep can stray too far from so short a line.
    short_mm: f64,
    /// These two are kept for their memory.
    knots: Vec<Knot>,
    crossings: Vec<f64>,
}

impl Leveller {
    pub(super) fn new(map: Arc<SurfaceMap>) -> Leveller {
        let slope = map.steepest_slope();
        let chord_mm = (UNDER_CHORD_MM / slope).min(CHORD_MM);
        let short_mm = 2.0 * (TRACE_MM + KEPT_MM) / slope;
        let to_map = DAffine2::IDENTITY;
        Leveller { map, to_map, chord_mm, short_mm, knots: Vec::new(), crossings: Vec::new() }
    }

    /// `frame` leads from the map's X and Y to the machine's.
    pub(super) fn lay(&mut self, frame: DAffine2) {
        self.to_map = frame.inverse();
    }

    pub(super) fn height_under(&self, tip: DVec2) -> f64 {
        self.map.height_at(self.to_map.transform_point2(tip))
    }

    /// Adds the pieces of `step`, which is a line or an arc in X and Y.
    pub(super) fn follow(
        &mut self,
        step: &Move,
        is_split: bool,
        is_cut: bool,
        pieces: &mut Vec<Move>,
    ) -> Result<(), Diagnostic> {
        let to_map = self.to_map;
        let on_map = |slides: Coords| to_map.transform_point2(slides.xy() - step.tool_offset.xy());
        let mut from = on_map(step.start);
        let (first, to) =
            (Knot { share: 0.0, height_mm: self.map.height_at(from) }, on_map(step.end));
        if !is_split || step.arc.is_none() && from.distance_squared(to) <= self.short_mm.powi(2) {
            self.check(from, to, is_cut)?;
            split(step, &[first, Knot { share: 1.0, height_mm: self.map.height_at(to) }], pieces);
            return Ok(());
        }
        self.knots.push(first);
        let ends = step.chord_ends(self.chord_mm);
        let count = ends.size_hint().0 as f64;
        for (to, done) in ends.map(on_map).zip(0_u32..) {
            self.check(from, to, is_cut).inspect_err(|_| self.knots.clear())?;
            self.trace(from, to, |share| (f64::from(done) + share) / count);
            from = to;
        }
        thin(&mut self.knots);
        split(step, &self.knots, pieces);
        self.knots.clear();
        Ok(())
    }

    fn check(&self, from: DVec2, to: DVec2, is_cut: bool) -> Result<(), Diagnostic> {
        if self.knots.len() > MAX_KNOTS {
            return Err(refusal("this one move is too long to be levelled")
                .with_help("Check its number of turns"));
        }
        let is_off = |at: &DVec2| is_cut && !self.map.covers(*at, EDGE_MM);
        let Some(at) = [to, from].into_iter().find(is_off) else { return Ok(()) };
        let (least, greatest) = self.map.area();
        let [at, least, greatest] = [at, least, greatest].map(|it| it.rounded(3));
        Err(refusal(format!(
            "this cuts at X{} Y{}, outside the map, which covers X{} to {} and Y{} to {} mm",
            at.x, at.y, least.x, greatest.x, least.y, greatest.y
        ))
        .with_help("Probe a map that covers the whole job, or move the job onto it"))
    }

    /// Adds the knots after the start of a straight stretch. `of_move` turns a share of the
    /// stretch into one of the move.
    fn trace(&mut self, from: DVec2, to: DVec2, of_move: impl Fn(f64) -> f64) {
        for (axis, lines) in self.map.lines().into_iter().enumerate() {
            let (from, to) = (from[axis], to[axis]);
            let later = &lines[lines.partition_point(|&line| line <= from.min(to))..];
            let crossed = later.iter().take_while(|&&line| line < from.max(to));
            self.crossings.extend(crossed.map(|line| (line - from) / (to - from)));
        }
        self.crossings.sort_unstable_by(f64::total_cmp);
        let height_at = |share: f64| self.map.height_at(from.lerp(to, share));
        let mut begun = 0.0;
        for end in self.crossings.drain(..).chain([1.0]) {
            // Within one cell the surface under a line is a parabola, whose sag is at its middle.
            let ends_mm = [self.knots.last().map_or(0.0, |it| it.height_mm), height_at(end)];
            let sag_mm = height_at(f64::midpoint(begun, end)) - (ends_mm[0] + ends_mm[1]) / 2.0;
            let count = (sag_mm.abs() / TRACE_MM).sqrt().ceil() as u32;
            for index in 1..count {
                let share = begun + (end - begun) * f64::from(index) / f64::from(count);
                self.knots.push(Knot { share: of_move(share), height_mm: height_at(share) });
            }
            self.knots.push(Knot { share: of_move(end), height_mm: ends_mm[1] });
            begun = end;
        }
    }
}

/// Keeps the ends, and each knot beyond which one line could not pass near all since the last kept.
fn thin(knots: &mut Vec<Knot>) {
    const ANY: (f64, f64) = (f64::MIN, f64::MAX);
    let (mut kept, mut slopes, mut before) = (0, ANY, knots[0]);
    for index in 1..knots.len() {
        let knot = knots[index];
        let slope = |from: Knot, off_mm: f64| {
            (knot.height_mm + off_mm - from.height_mm) / (knot.share - from.share)
        };
        if knot.share <= before.share {
            continue;
        } else if !(slopes.0..=slopes.1).contains(&slope(knots[kept], 0.0)) {
            (kept, slopes) = (kept + 1, ANY);
            knots[kept] = before;
        }
        let [least, most] = [-KEPT_MM, KEPT_MM].map(|off_mm| slope(knots[kept], off_mm));
        (slopes, before) = ((slopes.0.max(least), slopes.1.min(most)), knot);
    }
    knots[kept + 1] = before;
    knots.truncate(kept + 2);
}

/// Adds the pieces of `step` between its knots, each raised to them.
fn split(step: &Move, knots: &[Knot], pieces: &mut Vec<Move>) {
    let raised = |at: Coords, knot: &Knot| at.with_z(at.z + knot.height_mm);
    if let [first, last] = knots {
        let (start, end) = (raised(step.start, first), raised(step.end, last));
        return pieces.push(Move { start, end, ..*step });
    }
    let sweep_rad = step.arc.map_or(0.0, |arc| arc.sweep_rad(step.start, step.end).abs());
    let arc = step.arc.map(|arc| crate::model::Arc { turns: arc.turns.signum(), ..arc });
    let mut start = raised(step.start, &knots[0]);
    for (from, to) in knots.iter().zip(&knots[1..]) {
        // No piece of an arc is more than half a turn.
        let count = (sweep_rad * (to.share - from.share) / PI).ceil().max(1.0) as u32;
        for index in 1..=count {
            let left = f64::from(count - index) / f64::from(count);
            let knot = Knot {
                share: to.share + (from.share - to.share) * left,
                height_mm: to.height_mm + (from.height_mm - to.height_mm) * left,
            };
            let at = if knot.share == 1.0 { step.end } else { step.point_at(knot.share) };
            let end = raised(at, &knot);
            let arc = arc.filter(|_| start.xy().distance(end.xy()) > SLIVER_MM);
            pieces.push(Move { start: std::mem::replace(&mut start, end), end, arc, ..*step });
        }
    }
}
