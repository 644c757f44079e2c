//! The way out: a move may wait for its corner, and then for cutter compensation. Other blocks
//! keep their place among the moves.

use std::collections::VecDeque;

use super::compensation::Compensation;
use super::corner::{Corner, CornerShape};
use crate::lang::gcode::read::{Result, refuse};
use crate::model::{Block, Move, Plane, Span};

const NO_MOVE_MM: f64 = 1e-6;

#[derive(Clone, Debug, Default)]
pub(crate) struct PathQueue {
    /// The shape of the corner at the end of the next move.
    pub(crate) next_corner: Option<CornerShape>,
    corner: Option<Box<Corner>>,
    pub(crate) compensation: Compensation,
}

impl PathQueue {
    /// One on which G41 and G42 do nothing.
    pub(crate) fn uncompensated() -> PathQueue {
        PathQueue { compensation: Compensation::disabled(), ..PathQueue::default() }
    }

    /// The blocks that are ready to be given out.
    #[inline]
    pub(crate) fn blocks(&mut self) -> &mut VecDeque<Block> {
        &mut self.compensation.blocks
    }

    /// How many blocks are ready or waiting.
    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.compensation.blocks.len() + self.compensation.waiting_count()
    }

    /// The first move that has been decided on but is not ready.
    pub(crate) fn pending_move(&self) -> Option<Move> {
        self.compensation.pending_move().or(self.corner.as_ref().map(|corner| corner.step))
    }

    #[inline]
    pub(crate) fn push_move(&mut self, step: Move, span: Span, plane: Plane) -> Result<()> {
        if self.corner.is_none() && self.next_corner.is_none() {
            return self.compensation.push_move(step, span);
        }
        self.push_at_corner(step, span, plane)
    }

    fn push_at_corner(&mut self, mut step: Move, span: Span, plane: Plane) -> Result<()> {
        if let Some(corner) = self.corner.take() {
            let [before, across] = corner.join(&step)?;
            self.compensation.push_move(before, corner.span)?;
            if across.start.distance(across.end) > NO_MOVE_MM {
                self.compensation.push_move(across, corner.span)?;
            }
            corner.after.into_iter().for_each(|block| self.push(block));
            // An arc that the corner has used up must not become a full circle.
            let is_used_up = across.end != step.start && across.end.distance(step.end) < NO_MOVE_MM;
            (step.start, step.arc) = (across.end, step.arc.filter(|_| !is_used_up));
        }
        let Some(shape) = self.next_corner.take() else {
            return self.compensation.push_move(step, span);
        };
        self.corner = Some(Box::new(Corner { step, span, plane, shape, after: Vec::new() }));
        Ok(())
    }

    /// Any block but a move.
    #[inline]
    pub(crate) fn push(&mut self, block: Block) {
        match (&mut self.corner, self.compensation.waiting()) {
            (Some(corner), _) => corner.after.push(block),
            (None, Some(waiting)) => waiting.push(block),
            (None, None) => self.compensation.blocks.push_back(block),
        }
    }

    pub(crate) fn refuse_open_corner(&self) -> Result<()> {
        self.corner.as_ref().map_or(Ok(()), |corner| {
            let message = "no move follows this chamfer or round";
            refuse(corner.span, message, "Add the move that it leads into")
        })
    }
}
