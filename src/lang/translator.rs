//! An interpreter's statements as a stream of blocks.

use super::{
    Dialect, Interpreter, Job, Language, Notation, Output, ProbeResult, Wording, cycle, gcode,
    tapros,
};
use crate::model::{Block, Coords, Diagnostic, ModalState, ModeSet, Op};

/// No reader wants more remarks than this, and a loop must not make them without end.
pub(super) const MAX_NOTES: usize = 200;

/// An interpreter as a stream of blocks, where the program says. Consumers read a [`super::BlockStream`].
pub(super) struct Translator {
    interpreter: Box<dyn Interpreter>,
    output: Output,
    file: std::sync::Arc<str>,
    blocks_given: u64,
    max_blocks: u64,
    finished: bool,
}

impl Translator {
    pub(super) fn new(job: &Job) -> Result<Translator, Diagnostic> {
        let interpreter = match job.language() {
            Language::Gcode => gcode::interpreter(job),
            Language::Tapros => tapros::interpreter(job),
            Language::CycleTable => cycle::interpreter(job),
        };
        Ok(Translator::over(interpreter.map_err(|error| error.in_file(job.source.name()))?, job))
    }

    pub(super) fn over(interpreter: Box<dyn Interpreter>, job: &Job) -> Translator {
        Translator {
            interpreter,
            output: Output::default(),
            file: job.source.name().into(),
            blocks_given: 0,
            max_blocks: job.max_blocks,
            finished: false,
        }
    }

    /// Reads the program from its beginning. The blocks given so far count toward the limit.
    pub(super) fn start_again(&mut self, job: &Job) -> Result<(), Diagnostic> {
        *self = Translator { blocks_given: self.blocks_given, ..Translator::new(job)? };
        Ok(())
    }

    /// The notes and warnings since the last call.
    pub(super) fn take_notes(&mut self) -> Vec<Diagnostic> {
        self.output.notes.drain(..).map(|note| note.in_file(&self.file)).collect()
    }

    pub(super) fn file(&self) -> &str {
        &self.file
    }

    pub(super) fn progress(&self) -> f64 {
        self.interpreter.progress()
    }

    pub(super) fn dialect(&self) -> Option<Dialect> {
        self.interpreter.dialect()
    }

    pub(super) fn mm_per_unit(&self) -> f64 {
        self.interpreter.mm_per_unit()
    }

    pub(super) fn modes(&self) -> ModeSet {
        self.interpreter.modes()
    }

    pub(super) fn wording(&self, block: &Block) -> Option<Wording> {
        self.interpreter.wording(block)
    }

    pub(super) fn notation(&self, block: &Block) -> Option<Notation> {
        self.interpreter.notation(block)
    }

    /// Whether every block translated so far has been given out.
    pub(super) fn between_statements(&self) -> bool {
        self.output.blocks.is_empty()
    }

    pub(super) fn only_names_tool(&self) -> bool {
        self.interpreter.only_names_tool()
    }

    pub(super) fn probed(&mut self, result: ProbeResult) {
        self.interpreter.probed(result);
    }

    pub(super) fn resynchronise(&mut self, state: &ModalState) {
        self.interpreter.resynchronise(state);
    }

    pub(super) fn turn_dials(&mut self, dials: &cycle::Dials) {
        self.interpreter.turn_dials(dials);
    }

    pub(super) fn retract(&mut self, position: Coords) -> bool {
        let has_own_way = self.interpreter.retract(position);
        if has_own_way {
            self.output.blocks.clear();
            self.finished = false;
        }
        has_own_way
    }

    pub(super) fn continue_with(&mut self, source: &crate::store::Source, state: &ModalState) {
        self.interpreter.continue_with(source);
        self.interpreter.resynchronise(state);
        self.output.blocks.clear();
        self.finished = false;
    }

    fn next_block(&mut self) -> Result<Option<Block>, Diagnostic> {
        while self.output.blocks.is_empty() && !self.finished {
            self.finished = !self.interpreter.step(&mut self.output)?;
            self.output.notes.truncate(MAX_NOTES);
        }
        let Some(block) = self.output.blocks.pop_front() else { return Ok(None) };
        self.blocks_given += 1;
        if self.blocks_given > self.max_blocks && block.op != Op::End {
            let message = format!("the program makes more than {} blocks", self.max_blocks);
            return Err(Diagnostic::error(block.span, message)
                .with_help("Look for a loop that never ends (--max-blocks raises the limit)"));
        }
        Ok(Some(block))
    }
}

impl Iterator for Translator {
    type Item = Result<Block, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_block()
            .map_err(|error| {
                self.finished = true;
                self.output.blocks.clear();
                error.in_file(&self.file)
            })
            .transpose()
    }
}

impl Clone for Translator {
    fn clone(&self) -> Translator {
        Translator {
            interpreter: self.interpreter.checkpoint(),
            output: self.output.clone(),
            file: self.file.clone(),
            ..*self
        }
    }
}
