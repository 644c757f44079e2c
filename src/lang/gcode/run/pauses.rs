//! A pause with blocks decided beyond it: in a cycle, or where a corner needed the next move.
//!
//! Those blocks are in machine coordinates. After a jog the tool goes back to their start, but they
//! cannot follow a new zero or tool length.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::lang::gcode::read::{Result, refuse};
use crate::lang::gcode::state::State;
use crate::model::{Block, Coords, ModalState, Move, MoveKind, Offsets, Op, Span};

#[derive(Clone)]
pub(super) struct Pauses {
    /// The blocks after the pause that was last given out, and that pause.
    held: VecDeque<Block>,
    span: Span,
    /// As the blocks given out leave them. The state may be ahead of these.
    offsets: Arc<Offsets>,
    tool_offset: Coords,
    /// The operator has changed them under what was decided.
    is_stale: bool,
}

impl Pauses {
    pub(super) fn new(machine: &ModalState) -> Pauses {
        Pauses {
            held: VecDeque::new(),
            span: Span::NONE,
            offsets: machine.offsets.clone(),
            tool_offset: machine.tool_offset,
            is_stale: false,
        }
    }

    pub(super) fn holds_blocks(&self) -> bool {
        !self.held.is_empty()
    }

    /// Puts what was held back in `ready`.
    #[inline]
    pub(super) fn go_on(&mut self, ready: &mut VecDeque<Block>) -> Result<()> {
        if self.is_stale {
            return refuse(
                self.span,
                "a zero or the tool's length changed in this pause, but the moves after it were already worked out",
                "Start again from a line before this contour or cycle",
            );
        }
        if self.holds_blocks() {
            ready.append(&mut self.held);
        }
        Ok(())
    }

    /// `ready` is about to be given out. What follows a pause in it is held back.
    #[inline]
    pub(super) fn give_up_to_pause(&mut self, ready: &mut VecDeque<Block>) {
        for (index, block) in ready.iter().enumerate() {
            match &block.op {
                Op::Offsets(offsets) => self.offsets = offsets.clone(),
                Op::ToolOffset(offset) => self.tool_offset = *offset,
                Op::Pause { .. } => {
                    self.span = block.span;
                    self.held = ready.split_off(index + 1);
                    return;
                }
                _ => {}
            }
        }
    }

    pub(super) fn resynchronise(&mut self, state: &mut State, machine: &ModalState) {
        let held_move = self.held.iter().find_map(|block| match block.op {
            Op::Move(step) => Some(step),
            _ => None,
        });
        let next = held_move.or(state.path.pending_move());
        let sets_offsets = |block: &Block| matches!(block.op, Op::Offsets(_) | Op::ToolOffset(_));
        if machine.offsets != self.offsets || machine.tool_offset != self.tool_offset {
            self.is_stale |= next.is_some() || self.held.iter().any(sets_offsets);
            (self.offsets, self.tool_offset) = (machine.offsets.clone(), machine.tool_offset);
        }
        match next {
            Some(next) if machine.position.abs_diff_eq(next.start, 1e-7) => {}
            Some(next) => {
                let is_cut = matches!(next.kind, MoveKind::Feed(_));
                let kind = if is_cut { next.kind } else { MoveKind::Feed(state.feed(false)) };
                let back =
                    Move { start: machine.position, end: next.start, arc: None, kind, ..next };
                self.held.push_front(Block { span: state.span, op: Op::Move(back) });
            }
            None => {
                let mut after = machine.clone();
                self.held.iter().for_each(|block| after.apply(&block.op));
                state.adopt(&after);
            }
        }
    }
}
