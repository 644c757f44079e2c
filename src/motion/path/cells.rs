//! The path's division into cells for the look-ahead.

use super::{Path, Piece, sliver};
use crate::model::{Axis, SpindleSpeed};
use crate::motion::chords::{Waypoint, Waypoints};
use crate::motion::curve::Jet;
use crate::motion::limits::Ramps;
use crate::motion::piece::{Cut, Junction};
use crate::motion::shape::Shape;

/// An arc's cells turn by no more than this. Three samples are then within 0.05 rad of any peak of
/// curvature, so they miss at most 1 − cos 0.05 of it, an eighth of a percent.
const CELL_RAD: f64 = 0.2;
/// An arc of more cells than this is bounded as a whole.
const MOST_ARC_CELLS: f64 = 4096.0;
/// Under constant surface speed, the feed follows the spindle in steps of this share. It is under
/// half of `PER_TURN_SPREAD`, so that neighbouring steps can share a section.
const SURFACE_STEP: f64 = 0.004;

/// A stretch of one move over which the path's derivatives change little.
pub(in crate::motion) struct Cell<'a> {
    pub(in crate::motion) end: f64,
    pub(in crate::motion) shape: Shape,
    pub(in crate::motion) cut: &'a Cut,
    pub(in crate::motion) speed: f64,
    /// The junction at its start, if it is the first cell of its move.
    pub(in crate::motion) junction: Option<Junction>,
}

impl Path {
    pub(super) fn cut_into_cells(&mut self, index: usize, take: &mut impl FnMut(Cell)) {
        let mut waypoints = self.waypoints.take();
        let piece = &self.pieces[index];
        let asked = waypoints.as_ref().map(|it| (it.tolerance_mm, it.are_for_every_move));
        let needs_chords = |Piece { cut, .. }: &Piece| {
            asked.is_some_and(|(mm, is_every)| {
                is_every || !self.tolerances.keeps_within(mm, cut.kind, cut.mode)
            })
        };
        let mut along = waypoints.as_mut().filter(|_| needs_chords(piece));
        let (mut from, mut junction) = (piece.start, Some(piece.junction));
        while from < piece.end() {
            let (mut end, speed) = self.feed_step(piece, from);
            end = end.min(self.next_knot(index, from));
            let turn_rate = piece.curve.turn_rate();
            let arc_cells = ((end - from) * turn_rate / CELL_RAD).ceil();
            let is_whole = arc_cells > MOST_ARC_CELLS || self.limits.ramps == Ramps::None;
            if arc_cells > 1.0 && !is_whole {
                end = from + (end - from) / arc_cells;
            }
            if end <= from || piece.end() - end < sliver(end) {
                end = piece.end();
            }
            let blends = self.blends_at(index, (from + end) / 2.0);
            let shape = self.shape(piece, &blends, [from, end], is_whole);
            if let Some(waypoints) = &mut along {
                place_waypoints(piece, &blends, [from, end], &shape, waypoints);
            }
            take(Cell { end, shape, cut: &piece.cut, speed, junction: junction.take() });
            from = end;
        }
        // The next move's chords start from this one's real end.
        if along.is_none()
            && let Some(waypoints) = &mut waypoints
            && self.pieces.get(index + 1).is_none_or(needs_chords)
        {
            let position = piece.curve.end + self.blends_at(index, piece.end()).position;
            waypoints.ahead.push_back(Waypoint { distance: piece.end(), position, error_mm: 0.0 });
        }
        self.waypoints = waypoints;
    }

    /// How far from `from` one feed will do, and that feed.
    fn feed_step(&self, piece: &Piece, from: f64) -> (f64, f64) {
        let Some(feed) = &piece.cut.surface else { return (piece.end(), piece.cut.speed) };
        let rpm_at =
            |at: f64| feed.spindle.rpm_at(piece.curve.at(at - piece.start).position, feed.max_rpm);
        let SpindleSpeed::Surface { m_per_min, .. } = feed.spindle.speed else {
            return (piece.end(), piece.cut.speed);
        };
        let radius_mm = m_per_min * 1000.0 / (std::f64::consts::TAU * rpm_at(from));
        let is_arc = piece.curve.turn_rate() > 0.0;
        let inward = if is_arc { 1.0 } else { piece.curve.at(0.0).tangent[Axis::X].abs() };
        let step = (SURFACE_STEP * radius_mm / inward).max(piece.curve.length / MOST_ARC_CELLS);
        let end = piece.end().min(from + step);
        (end, feed.speed_per_rpm * rpm_at((from + end) / 2.0))
    }

    /// `blends` is what they add in the middle of the cell.
    fn shape(&self, piece: &Piece, blends: &Jet, [from, to]: [f64; 2], is_whole: bool) -> Shape {
        let (middle, half) = ((from + to) / 2.0, (to - from) / 2.0);
        let curve_at = |offset: f64| piece.curve.at(middle + offset - piece.start);
        if piece.curve.is_line() {
            return Shape::of_cubic(&(curve_at(0.0) + *blends), half, &self.limits);
        }
        let mut shape = Shape::default();
        for offset in [-half, 0.0, half] {
            let blends = blends.after(offset);
            if is_whole {
                let jets = piece.curve.extremes(&self.limits);
                jets.for_each(|jet| shape.include(&(jet + blends), &self.limits));
            } else {
                let jet = curve_at(offset) + blends;
                shape.include(&jet, &self.limits);
                if offset == 0.0 {
                    shape.include_peak(&jet, half, &self.limits);
                }
            }
        }
        shape
    }
}

fn place_waypoints(
    piece: &Piece,
    blends: &Jet,
    [from, to]: [f64; 2],
    shape: &Shape,
    waypoints: &mut Waypoints,
) {
    let length = to - from;
    let (parts, error_mm) =
        waypoints.divide(length, shape.sharpest_curvature(), length / piece.curve.length);
    for parts_left in (0..parts).rev() {
        let distance = to - length * f64::from(parts_left) / f64::from(parts);
        let is_end = distance >= piece.end();
        let programmed =
            if is_end { piece.curve.end } else { piece.curve.at(distance - piece.start).position };
        let position = programmed + blends.after(distance - (from + to) / 2.0).position;
        waypoints.ahead.push_back(Waypoint { distance, position, error_mm });
    }
}
