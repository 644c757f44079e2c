//! Every rule on a block that needs no stock.
//!
//! The proof, the check before a run, the run itself and `post` all follow their blocks with one
//! [`Checker`]. What it finds is of two sorts. A *refusal* is past what the machine, its board or
//! a tool can stand, and nothing runs it. Anything else is a likely mistake in the program: it
//! fails the proof or warns, and the operator may overrule it.

mod laser;
mod offsets;
mod program;
mod spindle;
mod tapping;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use program::{ProgramCheck, check_job};

use crate::lang::{Job, Language};
use crate::machine::Preflight;
use crate::model::{
    Block, Coords, Diagnostic, FindingKind, ModalState, Op, Profile, Span, Tool, ToolCode, ToolSet,
};
use crate::motion::Screening;
use crate::tools::ToolFile;

pub(crate) struct Checker {
    profile: Arc<Profile>,
    /// The tools whose offsets the translator looks up.
    table: Option<Arc<ToolSet>>,
    /// Tools that are known some other way, such as from a comment.
    described: ToolSet,
    /// As the blocks so far leave it.
    modal: ModalState,
    screening: Screening,
    board: Option<Preflight>,
    laser: laser::LaserRules,
    offsets: offsets::OffsetRules,
    spindle: spindle::SpindleRules,
    tapping: tapping::TappingRules,
}

/// What a rule sees of one block.
struct Context<'a> {
    block: &'a Block,
    /// As the block leaves it.
    modal: &'a ModalState,
    profile: &'a Profile,
    /// The tool in the spindle, if it is known.
    tool: Option<&'a Tool>,
}

/// Whether nothing may run a block of which `found` was said.
pub(crate) fn is_refusal(found: &Diagnostic) -> bool {
    use FindingKind::*;
    found.is_error() && !matches!(found.kind, WrongOffset | TapFeed | SpindleDirection)
}

/// The tools that the job's translator works with.
pub(crate) fn tool_table(job: &Job) -> Option<Arc<ToolSet>> {
    let built_in = || Arc::new(ToolFile::built_in().tool_set());
    job.tools.clone().or_else(|| (job.language() == Language::Tapros).then(built_in))
}

fn screening(profile: &Arc<Profile>, start: &ModalState) -> Screening {
    let drives = profile.clone();
    Screening::new(profile.clone(), start)
        .with_drive_gain(move |axis, hertz| crate::drive::gain_at(&drives, axis, hertz))
}

impl Checker {
    pub(crate) fn new(
        profile: Arc<Profile>,
        table: Option<Arc<ToolSet>>,
        start: &ModalState,
    ) -> Checker {
        Checker {
            screening: screening(&profile, start),
            profile,
            table,
            described: ToolSet::default(),
            modal: start.clone(),
            board: None,
            laser: laser::LaserRules::default(),
            offsets: offsets::OffsetRules::default(),
            spindle: spindle::SpindleRules::default(),
            tapping: tapping::TappingRules::default(),
        }
    }

    pub(crate) fn of(job: &Job) -> Checker {
        let mut checker = Checker::new(job.profile.clone(), tool_table(job), &job.start);
        // A cycle table has no way to call an offset.
        checker.offsets.touches_off = job.touches_off || job.language() == Language::CycleTable;
        checker
    }

    /// Adds what the profile's board would refuse, if it has one.
    pub(crate) fn with_board(self) -> Checker {
        Checker { board: Preflight::of(self.profile.clone(), &self.modal), ..self }
    }

    /// Says what a tool is that the table lacks.
    pub(crate) fn describe(&mut self, code: ToolCode, tool: Tool) {
        self.described.0.insert(code, tool);
    }

    /// Goes on from `state`, to which something other than the checked blocks has led: a probe
    /// that tripped, or a jog.
    pub(crate) fn resynchronise(&mut self, state: &ModalState) {
        if self.modal != *state {
            self.modal.clone_from(state);
            self.screening = screening(&self.profile, state);
        }
    }

    /// As the blocks so far leave it.
    pub(crate) fn modal(&self) -> &ModalState {
        &self.modal
    }

    /// The slides' position less that of the real tool tip, whatever offset is in force.
    pub(crate) fn real_offset(&self) -> Coords {
        let tool = self.table.as_ref().and_then(|table| table.get(self.modal.tool));
        self.offsets.real_offset(&self.modal, tool, self.profile.kind)
    }

    /// Reports all that is wrong with `block`. Checking goes on after any finding.
    pub(crate) fn check(&mut self, block: &Block, mut report: impl FnMut(Diagnostic)) {
        self.check_limits(block).into_iter().flatten().for_each(&mut report);
        self.offsets.before(&block.op, &self.modal);
        self.modal.apply(&block.op);
        let in_table = self.table.as_ref().and_then(|table| table.get(self.modal.tool));
        let tool = in_table.or_else(|| self.described.get(self.modal.tool));
        let context = Context { block, modal: &self.modal, profile: &self.profile, tool };
        if self.profile.laser.is_some() {
            self.laser.check(&context).into_iter().for_each(&mut report);
        }
        if !self.profile.is_laser(self.modal.tool) {
            self.spindle.check(&context, &mut report);
            self.tapping.check(&context, &mut report);
            self.offsets.check(&Context { tool: in_table, ..context }, &mut report);
        }
        if let Op::UnknownM(number) = block.op {
            report(unknown_code(block.span, number));
        }
    }

    /// The first refusal of `block`.
    pub(crate) fn admit(&mut self, block: &Block) -> Result<(), Diagnostic> {
        let mut refusal = None;
        self.check(block, |found| {
            if refusal.is_none() && is_refusal(&found) {
                refusal = Some(found);
            }
        });
        refusal.map_or(Ok(()), Err)
    }

    /// The travel, the planner and the board, with no cause said twice.
    fn check_limits(&mut self, block: &Block) -> [Option<Diagnostic>; 2] {
        let travel = match &block.op {
            Op::Move(step) => self.profile.check_travel(step, block.span).err(),
            _ => None,
        };
        let screened = self.screening.check(block);
        let by_board = self.board.as_mut().and_then(|board| board.check(block).err());
        let by_board = by_board.filter(|_| screened.is_ok());
        let is_new = |found: &Diagnostic| travel.as_ref().is_none_or(|it| it.kind != found.kind);
        let screened = screened.unwrap_or_else(Some).filter(is_new);
        [travel.or(by_board), screened]
    }
}

impl Context<'_> {
    fn error(&self, kind: FindingKind, message: String, help: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.block.span, message).with_kind(kind).with_help(help)
    }

    fn warning(&self, kind: FindingKind, message: String, help: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(self.block.span, message).with_kind(kind).with_help(help)
    }

    fn is_lathe(&self) -> bool {
        self.profile.kind == crate::model::MachineKind::Lathe
    }

    fn rpm_at(&self, position: Coords) -> f64 {
        self.modal.spindle.rpm_at(position, self.profile.spindle.max_rpm)
    }
}

fn unknown_code(span: Span, number: u32) -> Diagnostic {
    Diagnostic::warning(span, format!("M{number} is not known, and does nothing here"))
        .with_kind(FindingKind::UnknownCode)
        .with_help("Remove it, or do by hand what it stands for")
}
