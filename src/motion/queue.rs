//! The blocks that are planned but not yet begun, with the path and the speeds that they make.

use std::collections::VecDeque;
use std::sync::Arc;

use super::curve::Curve;
use super::limits::{Limits, Ramps, tightest};
use super::look_ahead::LookAhead;
use super::move_screen::{LEAST_LENGTH, MoveScreen};
use super::path::Path;
use super::piece::{Cut, FeedKind};
use super::scurve::PathState;
use crate::model::{Block, Coords, Diagnostic, ModalState, Move, MoveKind, Op, Profile};

/// However little way the blocks make, no more than this many are held. It bounds the memory.
const MOST_BLOCKS: usize = 32_768;
/// Enough blocks, when the machine must stop after the last move anyway. The value is a choice:
/// later blocks cannot change the plan, so it sets only how far ahead they are read.
const ENOUGH_AT_A_STOP: usize = 64;
/// The timing pulses CL1 to CL5 of a cycle table's fetch, one to a cycle.
pub(crate) const FETCH_CYCLES: u8 = 5;

/// A block, and the distance along the path at which it begins.
pub(super) struct QueuedBlock {
    pub(super) block: Block,
    pub(super) distance: f64,
    /// How long the machine stands still for it.
    pub(super) wait_s: f64,
    /// For a move that goes somewhere.
    pub(super) travel: Option<Travel>,
    pub(super) is_jog: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Travel {
    pub(super) end: f64,
    /// Along the path, at 100%.
    pub(super) speed: f64,
}

pub(super) struct Queue {
    pub(super) profile: Arc<Profile>,
    limits: Limits,
    /// Each axis's unit, on a machine that moves in whole units.
    units: Option<Coords>,
    screen: MoveScreen,
    pub(super) path: Path,
    pub(super) sections: LookAhead,
    pub(super) blocks: VecDeque<QueuedBlock>,
    pub(super) stops_after_each_move: bool,
}

impl Queue {
    pub(super) fn new(profile: Arc<Profile>, start: &ModalState) -> Queue {
        let limits = Limits::of(&profile);
        Queue {
            units: (limits.ramps == Ramps::None).then(|| profile.units()),
            screen: MoveScreen::new(profile.clone(), start),
            path: Path::new(&profile, limits, start.position),
            sections: LookAhead::new(limits),
            blocks: VecDeque::new(),
            stops_after_each_move: false,
            limits,
            profile,
        }
    }

    pub(super) fn wants_blocks(&self) -> bool {
        let most = if self.path.is_stopped() { ENOUGH_AT_A_STOP } else { MOST_BLOCKS };
        self.blocks.len() < most && !self.sections.has_enough()
    }

    /// A refused block changes nothing, and is handed back.
    pub(super) fn push(&mut self, block: Block) -> Result<(), Box<(Diagnostic, Block)>> {
        let distance = self.path.end;
        let (mut wait_s, mut travel) = (0.0, None);
        if let Op::Move(step) = &block.op {
            let curve = self.curve(step);
            match self.screen.cut(step, &curve, block.span) {
                Ok(cut) => travel = cut.and_then(|cut| self.extend(curve, cut)),
                Err(refusal) => return Err(Box::new((refusal, block))),
            }
        } else if let Some(seconds) = self.standstill_s(&block.op) {
            wait_s = seconds;
            self.seal(true);
        }
        self.screen.apply(&block.op);
        self.blocks.push_back(QueuedBlock { block, distance, wait_s, travel, is_jog: false });
        Ok(())
    }

    /// Takes a refused block as done in no time.
    pub(super) fn skip(&mut self, block: Block) {
        self.seal(true);
        self.screen.apply(&block.op);
        self.path.end_position = self.screen.modal.position;
        self.blocks.push_back(QueuedBlock {
            block,
            distance: self.path.end,
            wait_s: 0.0,
            travel: None,
            is_jog: false,
        });
    }

    pub(super) fn push_jog(&mut self, step: Move) {
        let (distance, curve) = (self.path.end, self.curve(&step));
        let mm_per_s = step.feed_mm_per_min(0.0).map_or(f64::INFINITY, |feed| feed / 60.0);
        let most = tightest(self.limits.speed, self.limits.in_lanes(curve.at(0.0).tangent));
        let speed = (mm_per_s * curve.length / step.feed_length()).min(most);
        let is_real = curve.length >= LEAST_LENGTH && curve.length.is_finite() && speed > 0.0;
        let travel = is_real.then(|| self.extend(curve, Cut::jog(&step, speed))).flatten();
        self.seal(false);
        self.screen.modal.position = step.end;
        let block = Block::generated(Op::Move(step));
        self.blocks.push_back(QueuedBlock { block, distance, wait_s: 0.0, travel, is_jog: true });
    }

    fn curve(&self, step: &Move) -> Curve {
        let end = self.units.map_or(step.end, |unit| (step.end / unit).round() * unit);
        Curve::new(step, self.path.end_position, end)
    }

    fn extend(&mut self, curve: Curve, cut: Cut) -> Option<Travel> {
        let (start, is_jog) = (self.path.end, cut.feed_kind == FeedKind::Jog);
        if start + curve.length <= start {
            return None;
        }
        if self.stops_after_each_move && !is_jog && !(cut.is_thread() && self.path.ends_in_thread())
        {
            self.seal(true);
        }
        self.path.push(curve, cut);
        self.take_cells();
        Some(Travel { end: self.path.end, speed: cut.speed })
    }

    /// `Some` if the axes must be at rest for `op`, with the time that it takes.
    fn standstill_s(&self, op: &Op) -> Option<f64> {
        let modal = &self.screen.modal;
        match op {
            Op::Dwell { seconds } | Op::Fire { seconds, .. } => Some(*seconds),
            Op::Fetch { .. } => Some(f64::from(FETCH_CYCLES) * self.profile.reference.cycle_s()),
            Op::ToolChange(tool) if *tool != modal.tool => {
                Some(self.profile.tool_change_wait_s(modal.changing))
            }
            Op::Spindle(spindle) if spindle.is_beam() => None,
            Op::Spindle(spindle) if spindle.rotation != modal.spindle.rotation => {
                Some(if spindle.is_on() { self.profile.spindle.spin_up_s } else { 0.0 })
            }
            // A change of speed is taken on the move, but not in a thread.
            Op::Spindle(_) => self.path.ends_in_thread().then_some(0.0),
            Op::Vibration(vibration) => (*vibration != modal.vibration).then_some(0.0),
            Op::Output(output) => (!output.with_move).then_some(0.0),
            Op::ToolChange(_) | Op::MakerCode(_) | Op::Pause { .. } | Op::End => Some(0.0),
            _ => None,
        }
    }

    fn take_cells(&mut self) {
        self.path.take_cells(|cell| self.sections.add(&cell));
        if !self.path.is_open() {
            self.sections.seal();
        }
    }

    /// Plans a stop at the end of the moves so far. Unless `for_good`, a move that carries
    /// straight on may yet take the stop away.
    pub(super) fn seal(&mut self, for_good: bool) {
        self.path.seal(for_good);
        self.take_cells();
    }

    /// Makes sure that the first section knows how it may end, sealing if blocks are late.
    pub(super) fn settle_front(&mut self) {
        if !self.sections.is_front_settled() {
            self.sections.settle();
        }
        if !self.sections.is_front_settled() {
            self.seal(false);
        }
    }

    /// Plans a stop after every queued move that the machine can still stop for from `state`.
    pub(super) fn stop_after_each_move(&mut self, state: PathState) {
        let is_thread = |queued: &QueuedBlock| {
            matches!(queued.block.op, Op::Move(Move { kind: MoveKind::Thread { .. }, .. }))
        };
        self.seal(!self.path.ends_in_thread());
        let from = self.sections.braking_end(state);
        let moves = self.blocks.iter().filter(|queued| queued.travel.is_some() && !queued.is_jog);
        let starts = moves.filter(|queued| !is_thread(queued)).map(|queued| queued.distance);
        self.sections.stop_at(starts.filter(|&start| start >= from && start > state.distance));
    }
}
