//! The moves of a tool change: to the parking place, through the user's macro, and back.
//!
//! They join the job's blocks here, so the drawing, the proof and the run all have them. They are
//! places on the machine, so no transform acts on them, and each carries the span of its M6.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Dialect, Job, ProbeResult, Translator, Wording};
use crate::model::profile::{ChangeMethod, ChangerProfile};
use crate::model::{
    Axis, Block, ChangedBy, ChangerStep, Coords, Diagnostic, ModalState, Move, MoveKind,
    OffsetCall, Offsets, Op, PathMode, Span, ToolCode,
};
use crate::store::Source;

const MACRO_NAME: &str = "tool change";
/// Far more than a change needs, and few enough to end a loop in a moment.
const MAX_MACRO_BLOCKS: u64 = 100_000;

#[derive(Clone)]
pub(super) struct Changer {
    /// What the macro is read with.
    job: Job,
    /// The machine, as the blocks made so far leave it.
    modal: ModalState,
    /// Whoever types M6 is at the machine already, so a guided change neither parks nor waits.
    is_typed: bool,
    change: Option<Change>,
    made: VecDeque<(Op, Option<Wording>)>,
    /// Of the block last given, if that was a move of a change.
    wording: Option<Wording>,
    has_failed: bool,
}

#[derive(Clone)]
struct Change {
    span: Span,
    tool: ToolCode,
    by: ChangedBy,
    /// As the program left it.
    left: ModalState,
    /// The outermost that the change has sent the escape axis.
    clear_at: Option<f64>,
    /// The macro has given the new tool a length.
    is_measured: bool,
    stage: Stage,
}

#[derive(Clone)]
enum Stage {
    Parking,
    Macro(Box<Translator>),
    Fitted,
    Returning,
}

impl Changer {
    /// `None` on a machine where M6 only waits, which then costs nothing.
    pub(super) fn of(job: &Job) -> Option<Box<Changer>> {
        (job.profile.changer != ChangerProfile::default()).then(|| {
            Box::new(Changer {
                job: Job {
                    source: Source::from_text(MACRO_NAME, ""),
                    dialect: Some(Dialect::Linuxcnc),
                    block_delete: false,
                    transforms: Default::default(),
                    max_blocks: MAX_MACRO_BLOCKS,
                    ..job.clone()
                },
                modal: job.start.clone(),
                is_typed: false,
                change: None,
                made: VecDeque::new(),
                wording: None,
                has_failed: false,
            })
        })
    }

    /// Whether the next block is its own, and not the program's.
    pub(super) fn is_busy(&self) -> bool {
        self.change.is_some() || self.has_failed
    }

    pub(super) fn modal(&self) -> &ModalState {
        &self.modal
    }

    pub(super) fn wording(&self) -> Option<Wording> {
        self.wording
    }

    /// Follows one of the program's blocks. With `true` it has begun a change in its place.
    pub(super) fn takes(&mut self, block: &Block, only_names_tool: bool) -> bool {
        self.wording = None;
        if let Op::ToolChange(tool) = block.op
            && let Some(by) = self.method_for(tool).filter(|_| !only_names_tool)
        {
            self.begin(block.span, tool, by);
            return true;
        }
        self.modal.apply(&block.op);
        false
    }

    fn method_for(&self, tool: ToolCode) -> Option<ChangedBy> {
        let profile = &self.job.profile;
        match profile.changed_by(self.modal.tool, tool) {
            // The board keeps its own account of what is in the spindle.
            ChangedBy::Board => Some(ChangedBy::Board),
            _ if tool == self.modal.tool => None,
            ChangedBy::Operator if self.is_typed || profile.changer.park.is_empty() => None,
            by => Some(by),
        }
    }

    fn begin(&mut self, span: Span, tool: ToolCode, by: ChangedBy) {
        let (left, stage) = (self.modal.clone(), Stage::Parking);
        self.change =
            Some(Change { span, tool, by, left, clear_at: None, is_measured: false, stage });
        self.put(Op::Changer(ChangerStep::Begins(by)), None);
        let profile = self.job.profile.clone();
        let park = profile.changer.park.iter().map(|(&axis, &at)| (axis, at));
        let (height, across): (Vec<_>, Vec<_>) = park.partition(|it| it.0 == profile.escape.axis);
        self.go(&height, true);
        self.go(&across, true);
    }

    /// The change's next block, while it [`Changer::is_busy`].
    pub(super) fn next(&mut self) -> Option<Result<Block, Diagnostic>> {
        let span = self.change.as_ref()?.span;
        while self.made.is_empty() {
            if let Err(error) = self.advance() {
                (self.change, self.has_failed) = (None, true);
                let place = error.place().filter(|_| error.span.file.name().is_some());
                let place = place.unwrap_or_else(|| format!("line {}", error.span.line));
                let message = format!("in the tool change macro, {place}: {}", error.message);
                return Some(Err(Diagnostic { message, file: None, ..error }.at(span)));
            }
        }
        let op;
        (op, self.wording) = self.made.pop_front()?;
        self.change.take_if(|_| op == Op::Changer(ChangerStep::Ends));
        Some(Ok(Block { span, op }))
    }

    /// Makes nothing beyond a probe, a pause or the change itself, where the machine has its say.
    fn advance(&mut self) -> Result<(), Diagnostic> {
        let Some(change) = &mut self.change else { return Ok(()) };
        let tool = change.tool;
        match (&mut change.stage, &self.job.profile.changer.by) {
            (Stage::Parking, ChangeMethod::Macro(text)) if change.by == ChangedBy::Macro => {
                change.stage =
                    Stage::Macro(Box::new(open_macro(&self.job, text, tool, &self.modal)?));
            }
            (Stage::Parking, _) => {
                change.stage = Stage::Fitted;
                self.put(Op::ToolChange(tool), None);
            }
            (Stage::Macro(translator), _) => match translator.next().transpose()? {
                Some(Block { span, op: Op::UnknownM(code) }) => {
                    let message = format!("M{code} would do nothing on this machine");
                    return Err(Diagnostic::error(span, message)
                        .with_help("Add it to the profile's outputs or M-codes"));
                }
                Some(block) if block.op != Op::End => {
                    let wording = translator.wording(&block);
                    match block.op {
                        Op::OffsetCall(OffsetCall::StatedLength) => change.is_measured = true,
                        Op::OffsetCall(OffsetCall::Length { .. }) => change.is_measured = false,
                        _ => {}
                    }
                    self.put(block.op, wording);
                }
                _ => {
                    change.stage = Stage::Fitted;
                    if self.modal.tool != tool {
                        self.put(Op::ToolChange(tool), None);
                    }
                }
            },
            (Stage::Fitted | Stage::Returning, _) => {
                change.stage = Stage::Returning;
                let Change { left, clear_at, is_measured, .. } = change.clone();
                self.come_back(&left, clear_at, is_measured);
            }
        }
        Ok(())
    }

    /// To above where the program left off. Its next height takes the new tool down.
    fn come_back(&mut self, left: &ModalState, clear_at: Option<f64>, is_measured: bool) {
        if is_measured {
            self.put(Op::Changer(ChangerStep::Measured), None);
        }
        if self.modal.offsets.active != left.offsets.active {
            let offsets = Offsets { active: left.offsets.active, ..(*self.modal.offsets).clone() };
            self.put(Op::Offsets(Arc::new(offsets)), None);
        }
        let profile = self.job.profile.clone();
        let (escape, here) = (profile.escape, self.modal.position);
        let back = self.modal.machine_position(left.work_position(left.position));
        // Through work coordinates and back, a position can differ in its last digit.
        let is_as_left = (back - left.position).abs().below(Coords::splat(1e-9));
        let back = Coords::select(is_as_left, left.position, back);
        let moved = profile.axis_names().filter(|&it| it != escape.axis && back[it] != here[it]);
        let across: Vec<_> = moved.map(|axis| (axis, back[axis])).collect();
        let is_further = |at: &f64| (at - here[escape.axis]) * escape.distance_mm > 0.0;
        if let Some(at) = clear_at.filter(|at| is_further(at) && !across.is_empty()) {
            self.go(&[(escape.axis, at)], true);
        }
        self.go(&across, false);
        if self.modal.spindle != left.spindle
            && (self.modal.spindle.is_on() || left.spindle.is_on())
        {
            self.put(Op::Spindle(left.spindle), None);
        }
        if self.modal.coolant != left.coolant {
            self.put(Op::Coolant(left.coolant), None);
        }
        self.put(Op::Changer(ChangerStep::Ends), None);
    }

    fn go(&mut self, places: &[(Axis, f64)], in_machine_frame: bool) {
        if places.is_empty() {
            return;
        }
        let ModalState { position: start, tool_offset, .. } = self.modal;
        let end = places.iter().fold(start, |end, &(axis, at)| end.with(axis, at));
        let named = Axis::ALL.map(|axis| places.iter().any(|place| place.0 == axis));
        let path_mode = PathMode::ExactStop;
        let step = Move { tool_offset, path_mode, ..Move::straight(start, end, MoveKind::Rapid) };
        self.put(Op::Move(step), Some(Wording { named, in_machine_frame }));
    }

    fn put(&mut self, op: Op, wording: Option<Wording>) {
        let escape = self.job.profile.escape;
        if let (Op::Move(step), Some(change)) = (&op, &mut self.change) {
            let at = step.end[escape.axis];
            if change.clear_at.is_none_or(|clear| (at - clear) * escape.distance_mm > 0.0) {
                change.clear_at = Some(at);
            }
        }
        if let Op::ToolChange(tool) = op {
            self.modal.measured.take_if(|(measured, _)| *measured != tool);
        }
        self.modal.apply(&op);
        self.made.push_back((op, wording));
    }

    fn running_macro(&mut self) -> Option<&mut Translator> {
        match &mut self.change.as_mut()?.stage {
            Stage::Macro(translator) => Some(translator),
            _ => None,
        }
    }

    /// Says whether the probe move was the macro's.
    pub(super) fn probed(&mut self, result: ProbeResult) -> bool {
        self.modal.position = result.stopped_at;
        self.running_macro().map(|translator| translator.probed(result)).is_some()
    }

    /// With `true` a change is under way, and the program hears of the machine at its end.
    pub(super) fn resynchronise(&mut self, state: &ModalState) -> bool {
        self.modal.clone_from(state);
        self.running_macro().into_iter().for_each(|translator| translator.resynchronise(state));
        self.change.is_some()
    }

    /// Forgets the change under way. The slides have stopped at `position`.
    pub(super) fn abandon(&mut self, position: Coords) {
        self.made.clear();
        (self.change, self.has_failed, self.modal.position) = (None, false, position);
    }

    pub(super) fn continue_with_typed(&mut self, state: &ModalState) {
        self.abandon(state.position);
        (self.modal, self.is_typed) = (state.clone(), true);
    }
}

/// It has modes of its own, so it leaves the program's G20 or G91 alone, and is not led by them.
fn open_macro(
    job: &Job,
    text: &str,
    tool: ToolCode,
    modal: &ModalState,
) -> Result<Translator, Diagnostic> {
    let mut translator = Translator::new(&Job { start: modal.clone(), ..job.clone() })?;
    translator.continue_with(&Source::from_text(MACRO_NAME, &format!("G21 {tool}")), modal);
    translator.by_ref().try_for_each(|block| block.map(drop))?;
    translator.continue_with(&Source::from_text(MACRO_NAME, text), modal);
    Ok(translator)
}
