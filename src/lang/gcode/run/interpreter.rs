//! Runs statements one after another until there is a block to give out.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::frames::{Call, CallFrame};
use super::pauses::Pauses;
use crate::lang::gcode::read::{
    Assignment, Detection, G, NonModal, Place, Program, Remark, Result, Statement, StatementReader,
    Words, detect, refuse,
};
use crate::lang::gcode::state::State;
use crate::lang::{Dialect, Interpreter, Job, Notation, Output, ProbeResult, Wording};
use crate::model::{Block, Diagnostic, FileId, ModalState, ModeSet, Op, Span};
use crate::store::Source;

/// Statements in a row with no motion. Unoptimised tests would take minutes to reach the real one.
const MAX_IDLE_STATEMENTS: u32 = if cfg!(test) { 20_000 } else { 10_000_000 };

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RunState {
    Running,
    /// The block's tool change has been given out, and the rest of it is still to do.
    ChangingTool,
    Ended,
}

#[derive(Clone)]
pub(crate) struct Gcode {
    pub(super) program: Program,
    pub(super) state: State,
    pub(super) frame: CallFrame,
    pub(super) callers: Vec<CallFrame>,
    pub(super) modal_macro: Option<Call>,
    pub(super) seeks_branch: bool,
    /// The first block of the profile that was last roughed, and its number.
    pub(super) roughed: Option<(u32, Place)>,
    pub(super) has_called: bool,
    pub(super) has_subroutines: bool,
    pub(super) files_called: Arc<BTreeSet<FileId>>,
    /// Kept from block to block, so that no line allocates.
    words: Option<Box<Words>>,
    assignments: Vec<Assignment>,
    pub(super) pauses: Pauses,
    pub(super) run_state: RunState,
    block_delete: bool,
    /// MDI text, whose end is not the program's.
    pub(super) is_typed: bool,
    pub(super) has_statements: bool,
    pub(super) tape_marks: u8,
    idle_statements: u32,
}

impl Gcode {
    pub(crate) fn new(job: &Job) -> Gcode {
        let detected = detect(&job.source, job.profile.kind);
        let detection = match job.dialect {
            Some(dialect) => Detection { dialect, reason: "", is_certain: true, ..detected },
            None => detected,
        };
        let mut state = State::new(job, detection);
        if job.dialect.is_none() && job.source.length_bytes() > 0 {
            let note = format!("read as {}: {}", detection.dialect, detection.reason);
            state.remarks.notes.push(Diagnostic::note(Span::NONE, note));
        }
        Gcode {
            program: Program::new(&job.source, job.subprograms.clone(), state.control.is_fanuc()),
            state,
            frame: CallFrame::default(),
            callers: Vec::new(),
            modal_macro: None,
            seeks_branch: false,
            roughed: None,
            has_called: false,
            has_subroutines: false,
            files_called: Arc::default(),
            words: None,
            assignments: Vec::new(),
            pauses: Pauses::new(&job.start),
            run_state: RunState::Running,
            block_delete: job.block_delete,
            is_typed: false,
            has_statements: false,
            tape_marks: 0,
            idle_statements: 0,
        }
    }

    pub(super) fn has_ended(&self) -> bool {
        self.run_state == RunState::Ended
    }

    /// A typed statement that fails changes nothing. Any other that fails ends the program.
    pub(super) fn statement(&mut self) -> Result<()> {
        let mut words = self.words.take().unwrap_or_default();
        let before = self.is_typed.then(|| Box::new(self.state.undo_point()));
        let outcome = match self.run_state {
            RunState::ChangingTool => self.finish_block(&words),
            _ => self.read_and_run(&mut words),
        };
        if let (Err(_), Some(before)) = (&outcome, before) {
            self.state.undo(*before);
        }
        self.words = Some(words);
        outcome?;
        self.idle_statements =
            if std::mem::take(&mut self.state.just_moved) { 0 } else { self.idle_statements + 1 };
        if self.idle_statements > MAX_IDLE_STATEMENTS {
            let message = format!("{MAX_IDLE_STATEMENTS} statements in a row have moved nothing");
            return refuse(self.state.span, message, "Look for a loop that never ends");
        }
        Ok(())
    }

    fn read_and_run(&mut self, words: &mut Words) -> Result<()> {
        let place = self.program.place();
        let Some(mut cursor) = self.program.text.next_line()? else { return self.end_of_text() };
        self.assignments.clear();
        let mut reader = StatementReader {
            span: self.state.span,
            is_at_top: !self.has_statements,
            context: &mut self.state,
            words,
            assignments: &mut self.assignments,
            block_delete: self.block_delete,
            seeks_branch: self.seeks_branch,
        };
        let statement = reader.read(&mut cursor)?;
        self.state.span = reader.span;
        let next_on_line = self.state.after_statement(&mut cursor)?;
        let mut comment = String::new();
        if !self.assignments.is_empty() && self.state.control.is_fanuc() {
            comment += cursor.comment().unwrap_or_default();
        }
        if let Some(byte) = next_on_line {
            self.program.go_to(Place { byte: byte as u32, ..place });
        }
        match statement {
            Statement::Nothing => Ok(()),
            Statement::TapeMark => self.tape_mark(),
            Statement::Block => self.run_block(words, &comment),
            Statement::Flow(flow) => self.control_flow(*flow, place),
            Statement::Goto(number) => self.go_to_block(number),
        }
    }

    fn run_block(&mut self, words: &Words, comment: &str) -> Result<()> {
        self.has_statements = true;
        if !words.m.is_empty() && self.state.saves_modes() {
            self.save_or_restore_modes(words)?;
        }
        match words.non_modal() {
            Some(non_modal @ (NonModal::Macro | NonModal::ModalMacro)) => {
                return self.macro_call(non_modal, words);
            }
            _ if words.is_empty() => {}
            _ if self.state.begin_block(words)? => self.run_state = RunState::ChangingTool,
            _ => self.finish_block(words)?,
        }
        self.assignments.drain(..).try_for_each(|assignment| self.state.assign(assignment, comment))
    }

    fn finish_block(&mut self, words: &Words) -> Result<()> {
        self.run_state = RunState::Running;
        let (call, return_block) = match words.m.is_empty() {
            true => (None, None),
            false => (
                self.subprogram_call(words)?,
                if words.has_m(99) { words.whole(b'P')? } else { None },
            ),
        };
        self.state.set_up(words)?;
        if let Some(non_modal @ (NonModal::Finish | NonModal::Rough(..))) = words.non_modal() {
            self.profile_cycle(non_modal, words)?;
        }
        self.state.move_as_programmed(words)?;
        self.state.path.compensation.resume();
        self.state.check_unused(words)?;
        if self.modal_macro.is_some() {
            if words.has_g(G::EndModalMacro) {
                self.modal_macro = None;
            } else if self.state.just_moved {
                let leaves = call.is_some() || words.has_m(99) || self.is_end(words);
                self.call_modal_macro(leaves)?;
            }
        }
        if words.m.is_empty() { Ok(()) } else { self.stop_codes(words, call, return_block) }
    }

    fn stop_codes(
        &mut self,
        words: &Words,
        call: Option<Call>,
        return_block: Option<u32>,
    ) -> Result<()> {
        let dialect = self.state.control.dialect;
        let stops = words.has_m(0) || words.has_m(60) && dialect == Dialect::Linuxcnc;
        if stops || words.has_m(1) {
            self.state.emit(Op::Pause { optional: !stops });
        }
        if self.is_end(words) {
            self.end_program()?;
            self.look_past_the_end();
            Ok(())
        } else if words.has_m(99) {
            self.return_to(return_block)
        } else {
            call.map_or(Ok(()), |call| self.call(call))
        }
    }

    fn run_to_a_block(&mut self) -> Result<()> {
        self.pauses.go_on(self.state.path.blocks())?;
        while self.state.path.blocks().is_empty() && !self.has_ended() {
            self.statement()?;
        }
        self.pauses.give_up_to_pause(self.state.path.blocks());
        Ok(())
    }
}

impl Interpreter for Gcode {
    fn step(&mut self, output: &mut Output) -> std::result::Result<bool, Diagnostic> {
        std::mem::swap(&mut output.blocks, self.state.path.blocks());
        let outcome = self.run_to_a_block();
        std::mem::swap(&mut output.blocks, self.state.path.blocks());
        if !self.state.remarks.notes.is_empty() {
            output.notes.append(&mut self.state.remarks.notes);
        }
        outcome.map(|()| !self.has_ended() || self.pauses.holds_blocks()).map_err(|error| *error)
    }

    fn checkpoint(&self) -> Box<dyn Interpreter> {
        Box::new(self.clone())
    }

    fn progress(&self) -> f64 {
        let main = self.frame.resume_of_main(&self.callers).unwrap_or(self.program.place());
        self.program.share_before(main)
    }

    fn dialect(&self) -> Option<Dialect> {
        Some(self.state.control.dialect)
    }

    fn mm_per_unit(&self) -> f64 {
        self.state.modes.mm_per_unit()
    }

    fn modes(&self) -> ModeSet {
        self.state.modes.codes(self.state.control)
    }

    fn wording(&self, block: &Block) -> Option<Wording> {
        self.state.wording(self.words.as_ref()?, block)
    }

    fn notation(&self, block: &Block) -> Option<Notation> {
        self.state.notation(self.words.as_ref()?, block)
    }

    fn only_names_tool(&self) -> bool {
        self.state.only_names_tool
    }

    fn probed(&mut self, result: ProbeResult) {
        self.state.machine.position = result.stopped_at;
        self.state.record_probe(
            result.tripped_at.unwrap_or(result.stopped_at),
            result.tripped_at.is_some(),
        );
    }

    fn resynchronise(&mut self, machine: &ModalState) {
        self.pauses.resynchronise(&mut self.state, machine);
    }

    fn continue_with(&mut self, source: &Source) {
        self.leave_all_calls();
        self.program = self.program.with_main(source);
        self.state.abandon_path();
        self.pauses = Pauses::new(&self.state.machine);
        (self.modal_macro, self.roughed, self.seeks_branch) = (None, None, false);
        self.has_statements = true;
        (self.is_typed, self.run_state, self.idle_statements) = (true, RunState::Running, 0);
        self.state.remarks.silence(Remark::NoUnits);
        self.state.remarks.silence(Remark::LowerCase);
    }
}
