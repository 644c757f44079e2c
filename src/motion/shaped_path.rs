//! The path that input shaping makes of the plan, divided among the blocks.
//!
//! The plan comes as points between which it is straight and steady. A sum of delayed copies of
//! that is straight between the points' delayed times, so those are all that need be worked out.

use std::collections::VecDeque;

use super::chords::ChordEnd;
use crate::model::profile::shaper::Shaping;
use crate::model::{Coords, MotionTime};

/// Rounding in the clock, and in a position.
const SAME: f64 = 1e-9;
/// With this many blocks that take no time after a move, the planner has long since stopped.
const MOST_WAITING: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TravelKind {
    Rapid,
    Feed,
}

/// A block that the plan has finished with.
#[derive(Clone, Copy)]
pub(super) struct PlannedBlock {
    pub(super) travel: Option<TravelKind>,
    pub(super) start_s: f64,
    pub(super) end_s: f64,
    /// How far the plan may be from the lines between its points.
    pub(super) error_mm: f64,
}

pub(super) struct ShapedPath {
    shaping: Shaping,
    /// In order of time, and never empty.
    plan: VecDeque<(f64, Coords)>,
    waiting: VecDeque<PlannedBlock>,
    /// The shaped path has been given out up to here.
    given_s: f64,
}

impl ShapedPath {
    pub(super) fn new(shaping: Shaping, start: Coords) -> ShapedPath {
        ShapedPath { shaping, plan: [(0.0, start)].into(), waiting: VecDeque::new(), given_s: 0.0 }
    }

    /// The slides are at rest at `position`, however they came there.
    pub(super) fn jump_to(&mut self, position: Coords, at_s: f64) {
        (self.plan, self.given_s) = ([(at_s, position)].into(), at_s);
    }

    /// Takes the points that the plan passed during a block.
    pub(super) fn push(&mut self, block: PlannedBlock, passed: &mut Vec<ChordEnd>) {
        passed.sort_by(|one, other| one.at.seconds.total_cmp(&other.at.seconds));
        self.plan.extend(passed.drain(..).map(|end| (end.at.seconds, end.position)));
        self.waiting.push_back(block);
    }

    /// The first waiting block, once enough is known of what follows it, with its shaped path put
    /// in `points`. The plan goes on unless it `has_ended`.
    pub(super) fn pop(
        &mut self,
        has_ended: bool,
        points: &mut Vec<ChordEnd>,
    ) -> Option<PlannedBlock> {
        let block = *self.waiting.front()?;
        if block.travel.is_some() {
            let known_s = self.waiting.back()?.end_s;
            let is_known = known_s >= block.end_s + self.shaping.duration_s;
            if !(is_known || has_ended || self.waiting.len() > MOST_WAITING) {
                return None;
            }
            self.give(&block, self.shaped_end_s(&block).max(self.given_s), points);
        }
        self.waiting.pop_front()
    }

    /// When the slides pass from this move to the next.
    fn shaped_end_s(&self, block: &PlannedBlock) -> f64 {
        let end_s = block.end_s;
        if self.shaped_at(end_s).abs_diff_eq(self.planned_at(end_s), SAME) {
            return end_s;
        }
        let next = self.waiting.iter().skip(1).find(|next| next.travel.is_some());
        // The tool goes on cutting for as long as any share of a feed is left in its motion.
        let runs_on = next.is_some_and(|next| {
            let leaves_cut = block.travel == Some(TravelKind::Feed) && next.travel != block.travel;
            next.start_s - end_s < SAME && !leaves_cut
        });
        end_s + if runs_on { self.shaping.mean_delay_s } else { self.shaping.duration_s }
    }

    fn give(&mut self, block: &PlannedBlock, until_s: f64, points: &mut Vec<ChordEnd>) {
        let from_s = std::mem::replace(&mut self.given_s, until_s);
        if until_s <= from_s {
            return;
        }
        let mut times = vec![until_s];
        for &(delay_s, _) in &self.shaping.impulses {
            let first = self.plan.partition_point(|&(at_s, _)| at_s + delay_s <= from_s);
            let delayed = self.plan.range(first..).map(|(at_s, _)| at_s + delay_s);
            times.extend(delayed.take_while(|&at_s| at_s < until_s));
        }
        times.sort_by(f64::total_cmp);
        // The times are fitted into the block's own, which are what the proof counts.
        let scale = (block.end_s - block.start_s) / (until_s - from_s);
        points.extend(times.into_iter().map(|at_s| ChordEnd {
            position: self.shaped_at(at_s),
            at: MotionTime::from_seconds(block.start_s + (at_s - from_s) * scale),
        }));
        while self.plan.get(1).is_some_and(|&(at_s, _)| at_s < until_s - self.shaping.duration_s) {
            self.plan.pop_front();
        }
    }

    fn shaped_at(&self, at_s: f64) -> Coords {
        self.shaping.apply(self.planned_at(at_s), |delay_s| self.planned_at(at_s - delay_s))
    }

    fn planned_at(&self, at_s: f64) -> Coords {
        let after = self.plan.partition_point(|&(point_s, _)| point_s <= at_s);
        let (from_s, from) = self.plan[after.saturating_sub(1)];
        match self.plan.get(after).filter(|_| after > 0) {
            Some(&(to_s, to)) => from + (to - from) * ((at_s - from_s) / (to_s - from_s)),
            None => from,
        }
    }
}
