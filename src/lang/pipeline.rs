//! The stream of blocks that every consumer reads: a translator, then the stages that place and
//! level the job, and then the moves of its tool changes.

use super::changer::Changer;
use super::cycle::Dials;
use super::stages::Stages;
use super::{Dialect, Job, ProbeResult, Translator, Wording};
use crate::model::{Block, Coords, Diagnostic, ModalState, ModeSet};
use crate::store::Source;

/// A program as a stream of blocks. A clone is a checkpoint. It ends at the first error.
#[derive(Clone)]
pub(crate) struct BlockStream {
    translator: Translator,
    /// `None` with no transforms, which then cost nothing.
    stages: Option<Box<Stages>>,
    changer: Option<Box<Changer>>,
}

impl BlockStream {
    pub(crate) fn new(job: &Job) -> Result<BlockStream, Diagnostic> {
        let translator = Translator::new(job)?;
        let stages = (!job.transforms.is_empty()).then(|| Stages::new(job, &translator));
        let stages = stages.transpose()?.map(Box::new);
        Ok(BlockStream { translator, stages, changer: Changer::of(job) })
    }

    /// The notes and warnings since the last call.
    pub(crate) fn take_notes(&mut self) -> Vec<Diagnostic> {
        let notes = self.translator.take_notes();
        match &mut self.stages {
            None => notes,
            Some(stages) => stages.take_notes(notes),
        }
    }

    /// How much of the job lies behind, from 0 to 1.
    pub(crate) fn progress(&self) -> f64 {
        let of_text = self.translator.progress();
        self.stages.as_ref().map_or(of_text, |stages| stages.progress(of_text))
    }

    /// Which copy of a repeated job the block last given out belongs to, counted from 0.
    pub(crate) fn copy(&self) -> u32 {
        self.stages.as_ref().map_or(0, |stages| stages.label.copy)
    }

    /// The dialect in which G-code is being read.
    pub(crate) fn dialect(&self) -> Option<Dialect> {
        self.translator.dialect()
    }

    /// The program's unit of length, as of the last statement.
    pub(crate) fn mm_per_unit(&self) -> f64 {
        self.translator.mm_per_unit()
    }

    /// The modal codes after the last statement read.
    pub(crate) fn modes(&self) -> ModeSet {
        self.translator.modes()
    }

    /// How `block`, a move that has just been given out, was worded.
    pub(crate) fn wording(&self, block: &Block) -> Option<Wording> {
        if let Some(wording) = self.changer.as_ref().and_then(|changer| changer.wording()) {
            return Some(wording);
        }
        self.stages.as_ref().map_or_else(|| self.translator.wording(block), |it| it.label.wording)
    }

    /// Of `block`, a move that has just been given out, if it goes just where its words say.
    pub(crate) fn notation(&self, block: &Block) -> Option<super::Notation> {
        self.translator.notation(block).filter(|_| self.stages.is_none())
    }

    /// The tool change just given out says what is in the spindle already, as M61 does.
    pub(super) fn only_names_tool(&self) -> bool {
        self.translator.only_names_tool()
    }

    /// Whether every block translated so far has been given out.
    pub(crate) fn between_statements(&self) -> bool {
        self.translator.between_statements()
            && self.stages.as_ref().is_none_or(|stages| stages.between_statements())
            && self.changer.as_ref().is_none_or(|changer| !changer.is_busy())
    }

    /// The outcome of the probe move just given out. Without it, the probe tripped at its end.
    pub(crate) fn probed(&mut self, mut result: ProbeResult) {
        if self.changer.as_mut().is_some_and(|changer| changer.probed(result)) {
            return;
        }
        if let Some(stages) = &mut self.stages {
            result = stages.probed(result);
        }
        self.translator.probed(result);
    }

    /// The operator jogged, or changed offsets, while the program was waiting.
    pub(crate) fn resynchronise(&mut self, state: &ModalState) {
        if self.changer.as_mut().is_some_and(|changer| changer.resynchronise(state)) {
            return;
        }
        let programmed = self.adopt(state);
        self.translator.resynchronise(programmed.as_ref().unwrap_or(state));
    }

    /// The operator turned a cycle table's dials.
    pub(crate) fn turn_dials(&mut self, dials: &Dials) {
        self.translator.turn_dials(dials);
    }

    /// Retract was pressed and the slides have stopped at `position`. With `true`, the language
    /// has its own way out, and the blocks that follow are it.
    pub(crate) fn retract(&mut self, mut position: Coords) -> bool {
        self.changer.iter_mut().for_each(|changer| changer.abandon(position));
        if let Some(stages) = &mut self.stages {
            position = stages.retract(position);
        }
        self.translator.retract(position)
    }

    /// Reads `source` next, keeping modes, names and parameters: how MDI lines follow each other.
    pub(crate) fn continue_with(&mut self, source: &Source, state: &ModalState) {
        self.changer.iter_mut().for_each(|changer| changer.continue_with_typed(state));
        let programmed = self.adopt(state);
        self.translator.continue_with(source, programmed.as_ref().unwrap_or(state));
    }

    /// Takes the machine's state, and gives it as the program must see it if that differs.
    fn adopt(&mut self, state: &ModalState) -> Option<ModalState> {
        self.stages.as_mut().map(|stages| stages.adopt(state))
    }

    #[inline]
    fn next_of_program(&mut self) -> Option<Result<Block, Diagnostic>> {
        match &mut self.stages {
            None => self.translator.next(),
            Some(stages) => stages.next(&mut self.translator),
        }
    }

    fn next_with(&mut self, changer: &mut Changer) -> Option<Result<Block, Diagnostic>> {
        if !changer.is_busy() {
            match self.next_of_program()? {
                Ok(block) if changer.takes(&block, self.only_names_tool()) => {}
                other => return Some(other),
            }
        }
        let block = changer.next()?;
        if !changer.is_busy() {
            self.resynchronise(changer.modal());
        }
        Some(block.map_err(|error| error.in_file(self.translator.file())))
    }
}

impl Iterator for BlockStream {
    type Item = Result<Block, Diagnostic>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let Some(mut changer) = self.changer.take() else { return self.next_of_program() };
        let next = self.next_with(&mut changer);
        self.changer = Some(changer);
        next
    }
}
