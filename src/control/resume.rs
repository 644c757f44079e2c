//! Starting part-way through a program.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::clearance::{CLEARANCE_MM, Clearance};
use super::transit::Transit;
use super::{Snapshot, WorkArea};
use crate::lang::{BlockStream, Job, Language};
use crate::machine::Workpiece;
use crate::model::setup::Setup;
use crate::model::{
    Axis, Block, ChangedBy, Diagnostic, MachineKind, ModalState, MoveKind, Offsets, Op, SourceLine,
    Span,
};
use crate::proof::{self, Finding};

/// The count of blocks varies a little with the state that a program starts from, so a journal's
/// line is looked for this far past its count.
const BLOCK_COUNT_SLACK: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ResumePoint {
    /// The first time that this line acts or, if it never does, the next line that does.
    Line(SourceLine),
    /// The same within one copy of a repeated job, counted from 0.
    InCopy { line: SourceLine, copy: u32 },
    /// A journal's place, which is exact inside loops and subroutines.
    Block { line: SourceLine, blocks_before: u64 },
}

impl ResumePoint {
    pub(crate) fn line(self) -> SourceLine {
        let (Self::Line(line) | Self::InCopy { line, .. } | Self::Block { line, .. }) = self;
        line
    }
}

/// The way to a place in a program, worked out and proved for the operator to confirm.
#[derive(Clone)]
pub(crate) struct Resumption {
    /// The line at which the program goes on.
    pub(crate) line: SourceLine,
    /// Of a repeated job, counted from 0.
    pub(crate) copy: u32,
    /// The tool, spindle, coolant, offsets and position there.
    pub(crate) modal: ModalState,
    /// From where the machine stands.
    pub(crate) approach: Vec<Block>,
    /// What the approach would hit, with the stock cut up to that place.
    pub(crate) findings: Vec<Finding>,
    pub(crate) blocks_before: u64,
    /// Its start is the machine as it stood: the approach holds for no other state.
    pub(super) job: Job,
    /// A checkpoint, with every mode, parameter and call.
    pub(super) translator: BlockStream,
}

impl Resumption {
    /// Reads the program up to `point`, so it belongs on a thread of its own.
    pub(crate) fn plan(
        job: &Job,
        setup: &Setup,
        point: ResumePoint,
        machine: &Snapshot,
        area: &WorkArea,
        cancelled: &AtomicBool,
    ) -> Result<Resumption, Diagnostic> {
        let job = Job {
            start: machine.modal.clone(),
            profile: machine.target.profile.clone(),
            ..job.clone()
        };
        let clearance_for = |modal: &ModalState| {
            Clearance::find(machine, area, modal)
                .map_err(|refusal| Diagnostic::error(Span::NONE, refusal.to_string()))
        };
        // Until the program gives a height, the tool stays clear, not at the depth where it stopped.
        let mut from_clear = Transit::from(&job.start);
        from_clear.get_clear(clearance_for(&job.start)?);
        let read = Job { start: from_clear.modal, ..job.clone() };
        let in_file = |error: Diagnostic| error.in_file(job.source.name());
        let place = find(&read, point, cancelled).map_err(in_file)?;
        let (translator, modal) = skip(&read, place.blocks_before)?;
        check_repeatable(&read, place, &modal, cancelled).map_err(in_file)?;
        if modal.tool != job.start.tool
            && job.profile.changed_by(job.start.tool, modal.tool) != ChangedBy::Operator
        {
            let (wanted, fitted) = (modal.tool, job.start.tool);
            let message =
                format!("the program goes on with {wanted}, but {fitted} is in the spindle");
            return Err(in_file(Diagnostic::error(place.line.span(), message).with_help(format!(
                "Type {wanted} M6 in MDI first, or start at that tool's change"
            ))));
        }
        let clearance = clearance_for(&modal)?;
        // A lathe tool reaches a bore from the end of the bar, not through its wall.
        let by_the_end = (job.profile.kind == MachineKind::Lathe).then_some(true);
        let mut proved = Vec::new();
        for by_the_end in [false].into_iter().chain(by_the_end) {
            let approach =
                approach(&job, &modal, clearance, area.workpiece.as_ref().filter(|_| by_the_end));
            proved.push((proof::approach(&job, setup, place.blocks_before, &approach)?, approach));
        }
        let errors = |findings: &[Finding]| {
            findings.iter().filter(|finding| finding.diagnostic.is_error()).count()
        };
        let (findings, approach) =
            proved.into_iter().min_by_key(|(findings, _)| errors(findings)).unwrap_or_default();
        Ok(Resumption {
            line: place.line,
            copy: place.copy,
            modal,
            approach,
            findings,
            blocks_before: place.blocks_before,
            job,
            translator,
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Place {
    line: SourceLine,
    copy: u32,
    blocks_before: u64,
    after_probe: bool,
}

/// The start of the line's blocks, so that a cycle is never entered inside its hole.
fn find(job: &Job, point: ResumePoint, cancelled: &AtomicBool) -> Result<Place, Diagnostic> {
    let line = point.line();
    let refusal =
        |message: &str, help: &str| Diagnostic::error(line.span(), message).with_help(help);
    let mut here = Place::default();
    let (mut best, mut has_probed, mut in_thread) = (None::<(Place, u64)>, false, false);
    let mut translator = BlockStream::new(job)?;
    for index in 0.. {
        // A loop can run one line of G-code many times in a row.
        let is_new_statement = job.language() == Language::Gcode && translator.between_statements();
        let Some(block) = translator.next().transpose()? else { break };
        if cancelled.load(Ordering::Relaxed) {
            return Err(Diagnostic::error(Span::NONE, "cancelled"));
        }
        let (at, copy) = (block.span.source_line(), translator.copy());
        let follows_spindle = matches!(&block.op, Op::Move(step) if step.follows_spindle());
        if (at != here.line || is_new_statement) && !(in_thread && follows_spindle) {
            here = Place { line: at, copy, blocks_before: index, after_probe: has_probed };
        }
        // How far this block is from the point, if it is the nearest so far.
        let (nearer, is_last_chance) = match point {
            ResumePoint::InCopy { copy: wanted, .. } if copy != wanted => (None, copy > wanted),
            ResumePoint::Line(_) if copy > 0 => (None, true),
            ResumePoint::Line(_) | ResumePoint::InCopy { .. } => {
                let off =
                    at.line.checked_sub(line.line).filter(|_| at.file == line.file).map(u64::from);
                (off.filter(|&off| best.is_none_or(|(_, best_off)| off < best_off)), at == line)
            }
            ResumePoint::Block { blocks_before, .. } => {
                let off = blocks_before.abs_diff(index);
                let is_nearer = at == line && best.is_none_or(|(_, best_off)| off < best_off);
                (is_nearer.then_some(off), index >= blocks_before.saturating_add(BLOCK_COUNT_SLACK))
            }
        };
        if let Some(off) = nearer {
            best = Some((here, off));
        }
        if is_last_chance {
            break;
        }
        if let Op::Move(step) = &block.op {
            has_probed |= matches!(step.kind, MoveKind::Probe(_));
            in_thread = follows_spindle;
        }
    }
    match (best.map(|(place, _)| place), point) {
        (Some(place), _) if place.after_probe => Err(refusal(
            "the program probes before this line, so what it does here depends on a touch that is skipped",
            "Start at the probing move, or before it",
        )),
        (Some(place), _) => Ok(place),
        (None, ResumePoint::InCopy { copy, .. }) if copy > translator.copy() => Err(refusal(
            &format!("the job has no copy {}", copy + 1),
            &format!("Choose one up to {}", translator.copy() + 1),
        )),
        (None, ResumePoint::Line(_) | ResumePoint::InCopy { .. }) => {
            Err(refusal("nothing runs at or after this line", "Choose an earlier line"))
        }
        (None, ResumePoint::Block { .. }) => Err(refusal(
            "the program has changed since it was interrupted",
            "Choose the line yourself",
        )),
    }
}

/// Refuses a place that moves with the position or the offsets from which the program is read, as
/// after G92 or in an incremental program: where the first run started is no longer known.
fn check_repeatable(
    job: &Job,
    place: Place,
    modal: &ModalState,
    cancelled: &AtomicBool,
) -> Result<(), Diagnostic> {
    let mut again = job.clone();
    again.start.position += job.profile.per_axis(0.0, |_| Some(1.0));
    again.start.offsets =
        Arc::new(Offsets { active: job.start.offsets.active, ..(*modal.offsets).clone() });
    let point = ResumePoint::Block { line: place.line, blocks_before: place.blocks_before };
    let (_, other) = skip(&again, find(&again, point, cancelled)?.blocks_before)?;
    let is_same = |first: f64, second: f64| (first - second).abs() < 1e-6;
    let is_repeatable = |axis: Axis| {
        let never_moved = is_same(modal.position[axis], job.start.position[axis]);
        (never_moved || is_same(modal.position[axis], other.position[axis]))
            && is_same(modal.offsets.total()[axis], other.offsets.total()[axis])
    };
    let keeps_measured_length = modal.measured.is_none_or(|(tool, length_mm)| {
        tool != modal.tool || is_same(modal.tool_offset.z, length_mm)
    });
    let is_turned_alike = is_same(modal.offsets.rotation_deg(), other.offsets.rotation_deg());
    if job.profile.axis_names().all(is_repeatable) && is_turned_alike && keeps_measured_length {
        return Ok(());
    }
    let message = "the place of this line depends on where the program was started";
    Err(Diagnostic::error(place.line.span(), message).with_help(
        "Start from the beginning, or at a line after an absolute move with no G92 before it",
    ))
}

fn skip(job: &Job, blocks: u64) -> Result<(BlockStream, ModalState), Diagnostic> {
    let (mut translator, mut modal) = (BlockStream::new(job)?, job.start.clone());
    for (_, block) in (0..blocks).zip(&mut translator) {
        modal.apply(&block?.op);
    }
    Ok((translator, modal))
}

/// With `past_the_end_of`, goes in along Z from beyond that workpiece.
fn approach(
    job: &Job,
    wanted: &ModalState,
    clearance: Clearance,
    past_the_end_of: Option<&Workpiece>,
) -> Vec<Block> {
    let mut transit = Transit::from(&job.start);
    transit.get_clear(clearance);
    if wanted.tool != job.start.tool {
        transit.stop_spindle();
        transit.push(Op::ToolChange(wanted.tool));
    }
    transit.push(Op::Offsets(wanted.offsets.clone()));
    transit.push(Op::ToolOffset(wanted.tool_offset));
    let mut last_axis = clearance.axis;
    if let Some(workpiece) = past_the_end_of {
        let length_mm = workpiece.real_offset(wanted, job.profile.kind).z.max(wanted.tool_offset.z);
        let beyond_mm = workpiece.bounds.1.z + length_mm + CLEARANCE_MM;
        transit.move_axis_to(Axis::Z, beyond_mm.max(wanted.position.z), MoveKind::Rapid);
        last_axis = Axis::Z;
    }
    transit.go_across(wanted.position, last_axis);
    transit.switch_as(wanted, &job.profile);
    transit.go_in(last_axis, wanted.position[last_axis]);
    transit.vibrate_as(wanted);
    transit.blocks.into()
}
