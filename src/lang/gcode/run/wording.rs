//! How the text gave a move, for those that write it out again. `words` are the last block's.

use crate::lang::gcode::read::{G, Motion, NonModal, Words};
use crate::lang::gcode::state::State;
use crate::lang::{Notation, Wording};
use crate::model::{Axis, Block, Op};

impl State {
    pub(super) fn wording(&self, words: &Words, block: &Block) -> Option<Wording> {
        let Op::Move(step) = &block.op else { return None };
        if words.span != block.span {
            return Some(Wording { named: [false; Axis::COUNT], in_machine_frame: false });
        }
        let mut named = self.named_axes(words);
        let is_last = step.end == self.machine.position;
        let goes_home = matches!(words.non_modal(), Some(NonModal::Home { .. }));
        if goes_home {
            // The point on the way is a move of its own only if it goes somewhere.
            named =
                Axis::ALL.map(|axis| is_last && (named[axis.index()] || !words.names_an_axis()));
        } else if let Some(Motion::Drill(_)) = self.modes.motion {
            named[self.drilling_axis().index()] = false;
        }
        if self.is_rotated()
            && (named[0] || named[1])
            && !goes_home
            && !words.has_g(G::MachineFrame)
        {
            named[..2].fill(true);
        }
        Some(Wording {
            named,
            in_machine_frame: goes_home && is_last || words.has_g(G::MachineFrame),
        })
    }

    pub(super) fn notation(&self, words: &Words, block: &Block) -> Option<Notation> {
        let modes = &self.modes;
        let is_plain = words.span == block.span
            && matches!(&block.op, Op::Move(step) if step.end == self.machine.position)
            && matches!(modes.motion, Some(Motion::Line | Motion::Arc { .. }))
            && modes.side.is_none()
            && !(modes.polar || self.is_transformed());
        is_plain.then(|| Notation {
            origin: self.origin().xyz(),
            mm_per_unit: [Axis::X, Axis::Y, Axis::Z].map(|axis| modes.scale(axis)).into(),
            incremental: modes.incremental,
            absolute_centres: modes.absolute_centres,
        })
    }
}
