//! The real trajectory, blends and overlapped corners included, as few chords within a tolerance.
//!
//! It is made in two steps. While the path is cut into cells, *waypoints* are placed closely enough
//! that their polyline is within `WAYPOINT_SHARE` of the tolerance: a chord of length `l` on a curve
//! whose second derivative is at most `k` is within `k·l²/8` of it. When a block has run, Douglas
//! and Peucker's method drops the waypoints that the rest of the tolerance can do without.
//!
//! With input shaping, the waypoints go through a [`ShapedPath`] between those two steps.

use std::collections::VecDeque;

use super::limits::Limits;
use super::path::Path;
use super::runner::RunningLeg;
use super::shaped_path::{PlannedBlock, ShapedPath, TravelKind};
use crate::model::profile::shaper::Shaping;
use crate::model::{Coords, MotionTime, Profile};

/// A quarter doubles the waypoints on an arc, and leaves most of the tolerance for dropping them.
const WAYPOINT_SHARE: f64 = 0.25;
/// What is left, less a twentieth for curvature that peaks between a cell's samples.
const DROPPING_SHARE: f64 = 0.7;
/// Shaping mixes positions from different times, so the speed between points matters too. This
/// share goes to that, out of the one for dropping.
const TIMING_SHARE: f64 = 0.15;
/// A change of speed is divided no finer than this.
const SHORTEST_TIMING_S: f64 = 1e-5;
/// For one move: a helix of 300 turns at 10 mm radius and 5 µm. It bounds the memory.
const MOST_WAYPOINTS: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ChordEnd {
    /// The slides, in machine coordinates.
    pub(crate) position: Coords,
    pub(crate) at: MotionTime,
}

/// The path of the slides while one move ran, without its vibration. It has no ends if a rounded
/// corner passed over the whole move.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chords<'a> {
    pub(crate) start: Coords,
    pub(crate) ends: &'a [ChordEnd],
    /// With a degree counted as a millimetre. More than was asked for only on a move that would
    /// need over `MOST_WAYPOINTS`.
    pub(crate) tolerance_mm: f64,
}

/// A point of the path, waiting for the machine to pass it.
pub(super) struct Waypoint {
    pub(super) distance: f64,
    pub(super) position: Coords,
    /// How far the path may be from the chord that ends here.
    pub(super) error_mm: f64,
}

pub(super) struct Waypoints {
    /// Of the chords that they are for.
    pub(super) tolerance_mm: f64,
    /// Even for one whose own tolerance is within that, since shaping may take it further.
    pub(super) are_for_every_move: bool,
    pub(super) ahead: VecDeque<Waypoint>,
}

impl Waypoints {
    pub(super) fn new(tolerance_mm: f64, are_for_every_move: bool) -> Waypoints {
        Waypoints { tolerance_mm, are_for_every_move, ahead: VecDeque::new() }
    }

    /// Into how many equal parts to divide `span`, which is `share` of its move, when the second
    /// derivative over it is at most `bend`; and the error that is left.
    pub(super) fn divide(&self, span: f64, bend: f64, share: f64) -> (u32, f64) {
        let whole_error_mm = bend * span * span / 8.0;
        let needed = (whole_error_mm / (self.tolerance_mm * WAYPOINT_SHARE)).sqrt();
        let parts = needed.min(share * MOST_WAYPOINTS as f64).ceil().max(1.0);
        (parts as u32, whole_error_mm / (parts * parts))
    }
}

/// Where a finished block's chords begin, how many it has, and their tolerance. `None` if its
/// programmed path stands for it.
type Finished = Option<(Coords, usize, f64)>;

/// Gathers the points that the machine passes, block by block.
pub(super) struct ChordList {
    tolerance_mm: f64,
    /// The most that the axes together can accelerate.
    most_accel: f64,
    /// The running block's start, and the points that it has passed.
    start: Coords,
    passed: Vec<ChordEnd>,
    error_mm: f64,
    finished: VecDeque<Finished>,
    finished_ends: VecDeque<ChordEnd>,
    given: Finished,
    given_ends: Vec<ChordEnd>,
    /// The indices in `passed` that are kept but not yet reached, the nearest last.
    kept: Vec<usize>,
    shaped: Option<ShapedPath>,
}

impl ChordList {
    pub(super) fn new(profile: &Profile, start: Coords, tolerance_mm: f64) -> ChordList {
        let accel = Limits::of(profile).accel * profile.per_axis(0.0, |_| Some(1.0));
        ChordList {
            tolerance_mm,
            most_accel: accel.length(),
            start,
            passed: Vec::new(),
            error_mm: 0.0,
            finished: VecDeque::new(),
            finished_ends: VecDeque::new(),
            given: None,
            given_ends: Vec::new(),
            kept: Vec::new(),
            shaped: Shaping::of(profile).map(|shaping| ShapedPath::new(shaping, start)),
        }
    }

    pub(super) fn is_shaped(&self) -> bool {
        self.shaped.is_some()
    }

    fn pass(&mut self, position: Coords, seconds: f64, error_mm: f64) {
        self.passed.push(ChordEnd { position, at: MotionTime::from_seconds(seconds) });
        self.error_mm = self.error_mm.max(error_mm);
    }

    /// Follows `run` from one time to another, and with it the `tail` of the run before it.
    pub(super) fn follow(
        &mut self,
        path: &mut Path,
        run: &RunningLeg,
        tail: Option<&RunningLeg>,
        [from_s, to_s]: [f64; 2],
    ) {
        let mut alone_s = from_s;
        if let Some(tail) = tail.filter(|tail| tail.end_s() > from_s) {
            alone_s = to_s.min(tail.end_s());
            self.follow_overlap(path, [run, tail], [from_s, alone_s]);
        }
        if self.is_shaped() && alone_s < to_s {
            self.pass(path.sample(run.at(alone_s).distance).position, alone_s, 0.0);
            self.follow_speed(path, run, [alone_s, to_s]);
        }
        let reached = run.at(to_s).distance;
        while let Some(Waypoint { distance, position, error_mm }) = path.take_waypoint(reached) {
            self.pass(position, run.time_at(distance).max(from_s).min(to_s), error_mm);
        }
    }

    /// Passes points between which the speed is as good as steady. If it varies by `v` over a
    /// time `t`, the distance is within `v·t/4` of a steady motion's.
    fn follow_speed(&mut self, path: &mut Path, run: &RunningLeg, [from_s, to_s]: [f64; 2]) {
        let error_mm = run.speed_range(from_s, to_s) * (to_s - from_s) / 4.0;
        if error_mm > self.tolerance_mm * TIMING_SHARE && to_s - from_s > SHORTEST_TIMING_S {
            self.follow_speed(path, run, [from_s, from_s.midpoint(to_s)]);
            self.follow_speed(path, run, [from_s.midpoint(to_s), to_s]);
        } else {
            self.pass(path.sample(run.at(to_s).distance).position, to_s, 0.0);
        }
    }

    /// Two motions add up there, so the points are placed by time.
    fn follow_overlap(
        &mut self,
        path: &mut Path,
        [run, tail]: [&RunningLeg; 2],
        [from_s, to_s]: [f64; 2],
    ) {
        let Some(waypoints) = &path.waypoints else { return };
        let (parts, error_mm) = waypoints.divide(to_s - from_s, self.most_accel, 1.0);
        let corner = path.sample(tail.to).position;
        for part in 1..=parts {
            let seconds = from_s + (to_s - from_s) * f64::from(part) / f64::from(parts);
            let [ahead, behind] =
                [run, tail].map(|it| path.sample(it.at(seconds).distance).position);
            self.pass(ahead + (behind - corner), seconds, error_mm);
        }
        self.skip_to(path, run.at(to_s).distance);
    }

    /// The next run sets off at `seconds`, so the rest of this one is never followed alone.
    pub(super) fn hand_over(&mut self, path: &mut Path, run: &RunningLeg, seconds: f64) {
        self.pass(path.sample(run.at(seconds).distance).position, seconds, 0.0);
        self.skip_to(path, run.to);
    }

    fn skip_to(&mut self, path: &mut Path, distance: f64) {
        while path.take_waypoint(distance).is_some() {}
    }

    /// Passes what rounding in the clock has left of the path up to `distance`.
    pub(super) fn catch_up(&mut self, path: &mut Path, distance: f64, seconds: f64) {
        while let Some(Waypoint { position, error_mm, .. }) = path.take_waypoint(distance) {
            self.pass(position, seconds, error_mm);
        }
    }

    pub(super) fn tolerance_mm(&self) -> f64 {
        self.tolerance_mm
    }

    /// Ends a block that needs no chords. A refused move ends at `jumps_to`.
    pub(super) fn end_plain_block(&mut self, jumps_to: Option<Coords>) {
        let last = self.passed.last().map(|end| end.position);
        self.start = jumps_to.or(last).unwrap_or(self.start);
        self.finish(None);
    }

    /// Ends a block of a machine with input shaping. Its chords come once the next have begun.
    pub(super) fn end_shaped_block(
        &mut self,
        travel: Option<TravelKind>,
        [start_s, end_s]: [f64; 2],
    ) {
        let block = PlannedBlock { travel, start_s, end_s, error_mm: self.error_mm };
        self.shaped.iter_mut().for_each(|shaped| shaped.push(block, &mut self.passed));
        self.finish_shaped(false);
    }

    /// Ends a move that was refused, on a machine with input shaping.
    pub(super) fn jump_shaped(&mut self, position: Coords, at_s: f64) {
        self.end_shaped_block(None, [at_s; 2]);
        self.finish_shaped(true);
        self.shaped.iter_mut().for_each(|shaped| shaped.jump_to(position, at_s));
        self.start = position;
    }

    pub(super) fn finish_shaped(&mut self, has_ended: bool) {
        while let Some(block) =
            self.shaped.as_mut().and_then(|it| it.pop(has_ended, &mut self.passed))
        {
            self.error_mm = block.error_mm;
            match block.travel {
                Some(_) => self.end_block(),
                None => self.finish(None),
            }
        }
        self.error_mm = 0.0;
    }

    pub(super) fn end_block(&mut self) {
        let (start, before) = (self.start, self.finished_ends.len());
        let timing_mm = if self.is_shaped() { self.tolerance_mm * TIMING_SHARE } else { 0.0 };
        let most_mm = self.tolerance_mm * DROPPING_SHARE - timing_mm;
        let mut next = 0;
        self.kept.extend(self.passed.len().checked_sub(1));
        while let Some(&last) = self.kept.last() {
            let end = self.passed[last];
            match furthest_beyond(most_mm, [self.start, end.position], &self.passed[next..last]) {
                Some(offset) => self.kept.push(next + offset),
                None => {
                    self.finished_ends.push_back(end);
                    (self.start, next) = (end.position, last + 1);
                    self.kept.pop();
                }
            }
        }
        let tolerance_mm = self.tolerance_mm.max(self.error_mm + timing_mm + most_mm);
        self.finish(Some((start, self.finished_ends.len() - before, tolerance_mm)));
    }

    fn finish(&mut self, finished: Finished) {
        self.finished.push_back(finished);
        self.passed.clear();
        self.error_mm = 0.0;
    }

    pub(super) fn has_finished_block(&self) -> bool {
        !self.finished.is_empty()
    }

    /// Moves on to the next finished block.
    pub(super) fn give_next(&mut self) {
        self.given = self.finished.pop_front().flatten();
        self.given_ends.clear();
        self.given_ends.extend(self.finished_ends.drain(..self.given.map_or(0, |given| given.1)));
    }

    pub(super) fn given(&self) -> Option<Chords<'_>> {
        let (start, _, tolerance_mm) = self.given?;
        Some(Chords { start, ends: &self.given_ends, tolerance_mm })
    }
}

/// The point that is furthest from a chord, if it is more than `most_mm` from it.
fn furthest_beyond(most_mm: f64, [from, to]: [Coords; 2], points: &[ChordEnd]) -> Option<usize> {
    let chord = to - from;
    let per_square = chord.length_squared().max(f64::MIN_POSITIVE).recip();
    let (mut furthest, mut greatest) = (None, most_mm * most_mm);
    for (index, point) in points.iter().enumerate() {
        let offset = point.position - from;
        let along = (offset.dot(chord) * per_square).clamp(0.0, 1.0);
        let square = (offset - chord * along).length_squared();
        if square > greatest {
            (furthest, greatest) = (Some(index), square);
        }
    }
    furthest
}
