//! The planner's times for each block, and the path that it really takes, without sampling.

use std::collections::VecDeque;
use std::sync::Arc;

use super::chords::{ChordList, Chords, Waypoints};
use super::runner::{BegunBlock, Runner};
use super::shaped_path::TravelKind;
use crate::model::{Block, ModalState, MotionTime, MoveKind, Op, Profile};

/// A move that goes nowhere and is longer than this was refused.
const ROUNDING_MM: f64 = 1e-6;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Timed {
    pub(crate) block: Block,
    pub(crate) start: MotionTime,
    pub(crate) seconds: f64,
    /// The highest speed along the block.
    pub(crate) reached_mm_per_min: f64,
}

pub(crate) struct Timeline {
    runner: Runner,
    /// The block last begun, whose time is not yet known.
    running: Option<BegunBlock>,
    timed: VecDeque<Timed>,
}

impl Timeline {
    pub(crate) fn new(profile: Arc<Profile>, start: &ModalState) -> Timeline {
        Timeline { runner: Runner::new(&profile, start), running: None, timed: VecDeque::new() }
    }

    /// Also keeps the real trajectory, for [`Timeline::chords`]. Call it before the first block.
    pub(crate) fn with_chords(mut self, tolerance_mm: f64) -> Timeline {
        let queue = &mut self.runner.queue;
        let chords = ChordList::new(&queue.profile, queue.path.end_position, tolerance_mm);
        queue.path.waypoints = Some(Waypoints::new(tolerance_mm, chords.is_shaped()));
        self.runner.chords = Some(chords.into());
        self
    }

    /// A move that the planner would refuse takes no time: `Screening` reports it.
    pub(crate) fn push(&mut self, block: Block) {
        if let Err(refusal) = self.runner.queue.push(block) {
            self.runner.queue.skip(refusal.1);
        }
        self.runner.follow_queue(0.0);
        while !self.runner.queue.wants_blocks() && self.step() {}
    }

    /// No more blocks follow, so the rest can be timed.
    pub(crate) fn finish(&mut self) {
        while self.step() {}
        let Runner { chords, queue, busy_until_s, .. } = &mut self.runner;
        if let Some(chords) = chords {
            chords.catch_up(&mut queue.path, f64::INFINITY, *busy_until_s);
        }
        self.time_running(
            MotionTime::from_seconds(self.runner.busy_until_s),
            self.runner.top_mm_per_s(),
        );
        self.runner.chords.iter_mut().for_each(|chords| chords.finish_shaped(true));
    }

    /// Each block once, in order, when its time is known. That may be many blocks later.
    pub(crate) fn pop(&mut self) -> Option<Timed> {
        let has_chords = self.runner.chords.as_ref().is_none_or(|it| it.has_finished_block());
        let timed = self.timed.pop_front_if(|_| has_chords)?;
        self.runner.chords.iter_mut().for_each(|chords| chords.give_next());
        Some(timed)
    }

    /// The real trajectory of the block last popped. `None` if its programmed path stands for it:
    /// it does not move, or was refused, or its own blend tolerance is within that of the chords.
    pub(crate) fn chords(&self) -> Option<Chords<'_>> {
        self.runner.chords.as_ref()?.given()
    }

    fn step(&mut self) -> bool {
        let has_stepped = self.runner.step(f64::INFINITY);
        if let Some(begun) = self.runner.begun.pop_front() {
            self.time_running(begun.time, begun.last_top_mm_per_s);
            self.running = Some(begun);
        }
        has_stepped
    }

    fn time_running(&mut self, end: MotionTime, top_mm_per_s: f64) {
        if let Some(BegunBlock { time: start, block, travels, .. }) = self.running.take() {
            self.end_chords(&block, travels, [start.seconds, end.seconds]);
            let reached_mm_per_min = top_mm_per_s * 60.0;
            self.timed.push_back(Timed { block, start, seconds: end - start, reached_mm_per_min });
        }
    }

    fn end_chords(&mut self, block: &Block, travels: bool, times_s: [f64; 2]) {
        let Some(chords) = &mut self.runner.chords else { return };
        let tolerances = &self.runner.queue.path.tolerances;
        match &block.op {
            Op::Move(step) if chords.is_shaped() && travels => {
                let travel =
                    if step.kind == MoveKind::Rapid { TravelKind::Rapid } else { TravelKind::Feed };
                chords.end_shaped_block(Some(travel), times_s);
            }
            Op::Move(step)
                if chords.is_shaped() && !step.start.abs_diff_eq(step.end, ROUNDING_MM) =>
            {
                chords.jump_shaped(step.end, times_s[1]);
            }
            _ if chords.is_shaped() => chords.end_shaped_block(None, times_s),
            Op::Move(step) if !travels => {
                chords.end_plain_block((step.start != step.end).then_some(step.end));
            }
            Op::Move(step)
                if !tolerances.keeps_within(chords.tolerance_mm(), step.kind, step.path_mode) =>
            {
                chords.end_block();
            }
            _ => chords.end_plain_block(None),
        }
    }
}
