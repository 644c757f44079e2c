//! The part languages. Each is a lazy stream of blocks that can be checkpointed by cloning it.

mod changer;
pub(crate) mod compare;
pub(crate) mod cycle;
pub(crate) mod gcode;
mod job;
mod pipeline;
pub(crate) mod post;
pub(crate) mod renumber;
mod setup_files;
mod stages;
mod subprograms;
pub(crate) mod tapros;
pub(crate) mod tool_calls;
mod translator;

use std::collections::VecDeque;

pub(crate) use job::{Dialect, Job, Language};
pub(crate) use pipeline::BlockStream;
pub(crate) use setup_files::SetupFiles;
#[cfg(test)]
pub(crate) use stages::tests::slope;
pub(crate) use stages::{Transforms, cut_area, map_frame};
pub(crate) use subprograms::{Stamp, Subprograms};
use translator::Translator;

use crate::model::{Axis, Block, Coords, Diagnostic, ModalState, ModeSet};

/// What one statement produced.
#[derive(Clone, Debug, Default)]
pub(crate) struct Output {
    pub(crate) blocks: VecDeque<Block>,
    /// Notes and warnings.
    pub(crate) notes: Vec<Diagnostic>,
}

/// Where a probe move really ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ProbeResult {
    /// The slides when the probe changed state; `None` if it never did.
    pub(crate) tripped_at: Option<Coords>,
    /// The slides once they had come to rest.
    pub(crate) stopped_at: Coords,
}

/// How the text gave a move. A block is in machine coordinates and says nothing of this, but a
/// program written for another control, which starts wherever its machine stands, depends on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wording {
    /// The axes that it was sent along, even if it was there already.
    pub(crate) named: [bool; Axis::COUNT],
    /// It goes to a place on the machine (G28, G30, G53), not on the work.
    pub(crate) in_machine_frame: bool,
}

/// How a line's numbers stand for the one move that it makes, so that a part of that move can be
/// written in the same way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Notation {
    /// Where the slides are at the program's zero.
    pub(crate) origin: glam::DVec3,
    /// Of the X, Y and Z words.
    pub(crate) mm_per_unit: glam::DVec3,
    pub(crate) incremental: bool,
    pub(crate) absolute_centres: bool,
}

/// One language's reading of a program.
pub(crate) trait Interpreter: Send + Sync {
    /// Translates at least until there is a block in `output`, or returns `false` at the end of
    /// the program. It returns straight after a probe move, a tool change, a pause or a fetch, so
    /// that nothing is decided before the machine gets there.
    fn step(&mut self, output: &mut Output) -> Result<bool, Diagnostic>;

    fn checkpoint(&self) -> Box<dyn Interpreter>;

    /// How much of the text lies behind, from 0 to 1.
    fn progress(&self) -> f64;

    /// The dialect in which G-code is being read.
    fn dialect(&self) -> Option<Dialect> {
        None
    }

    /// The program's unit of length, as of the last statement.
    fn mm_per_unit(&self) -> f64 {
        1.0
    }

    /// The modal codes after the last statement read.
    fn modes(&self) -> ModeSet {
        ModeSet::default()
    }

    /// How `block`, a move that has just been given out, was worded.
    fn wording(&self, _block: &Block) -> Option<Wording> {
        None
    }

    /// Of `block`, a move that has just been given out. `None` unless it is a G1, G2 or G3 that
    /// goes just where its words say.
    fn notation(&self, _block: &Block) -> Option<Notation> {
        None
    }

    /// The tool change just given out says what is in the spindle already, as M61 does.
    fn only_names_tool(&self) -> bool {
        false
    }

    /// The outcome of the probe move just translated. Without it, the probe tripped at its end.
    fn probed(&mut self, _result: ProbeResult) {}

    /// The operator jogged, or changed offsets, while the program was waiting.
    fn resynchronise(&mut self, state: &ModalState);

    /// Retract was pressed and the slides have stopped at `position`. With `true`, the language
    /// has its own way out, and the blocks that follow are it.
    fn retract(&mut self, _position: Coords) -> bool {
        false
    }

    /// The operator turned a cycle table's dials.
    fn turn_dials(&mut self, _dials: &cycle::Dials) {}

    /// Reads `source` next, keeping modes, names and parameters: how MDI lines follow each other.
    fn continue_with(&mut self, source: &crate::store::Source);
}
