//! What is settled before the first block: whether the job may be placed and levelled at all, and
//! what the user should know of it.

use super::{Transforms, refusal};
use crate::lang::{Job, Translator};
use crate::model::{Axis, Block, Diagnostic, MachineKind, MoveKind, Op, Span};
use crate::store::Source;

/// The comment by which a posted program says that the surface is in its coordinates.
pub(in crate::lang) const LEVELLED_MARK: &str = "Levelled by Nonius";
/// Room for the mark under whatever a sender or a user has put above it.
const HEADER_LINES: u32 = 100;
/// A program that cuts below its zero has done so by here.
const OPENING_BLOCKS: usize = 2000;
const BELOW_ZERO_MM: f64 = 1e-4;
const MAX_WILD_NOTES: usize = 5;

/// The line of the mark, if the program has one.
pub(in crate::lang) fn levelled_mark(source: &Source) -> Option<Span> {
    let (mut lines, mark) = (source.lines(), LEVELLED_MARK.to_ascii_lowercase());
    while let Ok(Some((line @ ..=HEADER_LINES, text))) = lines.next_line() {
        if text.to_ascii_lowercase().contains(&mark) {
            return Some(Span::line(line));
        }
    }
    None
}

pub(super) fn check(job: &Job) -> Result<(), Diagnostic> {
    let (Transforms { placing, level }, profile) = (&job.transforms, &job.profile);
    placing.check().map_err(|problem| refusal(format!("the job cannot be placed: {problem}")))?;
    let has_table =
        profile.kind == MachineKind::Mill && profile.has_axis(Axis::X) && profile.has_axis(Axis::Y);
    if !has_table && (placing.moves_across() || level.is_some()) {
        return Err(refusal(format!("`{}` has no X and Y to place or level in", profile.name))
            .with_help("Such a job can be shifted only along Z"));
    }
    if !profile.has_axis(Axis::Z) && (placing.shift.z != 0.0 || level.is_some()) {
        return Err(refusal(format!("`{}` has no Z axis to shift or level", profile.name)));
    }
    let is_redone = level.is_some() || placing.moves_across();
    match is_redone.then(|| levelled_mark(&job.source)).flatten() {
        Some(span) => Err(Diagnostic::error(span, "this program was levelled when it was posted")
            .with_help("Run it as it is, or place and level the program that it was posted from")),
        None => Ok(()),
    }
}

pub(super) fn goes_below_zero(job: &Job, mut translator: Translator) -> bool {
    let mut zero_z = job.start.offsets.total().z;
    for _ in 0..OPENING_BLOCKS {
        let Some(Ok(block)) = translator.next() else { break };
        match &block.op {
            Op::Offsets(offsets) => zero_z = offsets.total().z,
            // Only a move down shows a depth that the program means.
            Op::Move(step) if step.end.z < step.start.z || names_z(&translator, &block) => {
                let is_on_work = translator.wording(&block).is_none_or(|it| !it.in_machine_frame);
                let is_probe = matches!(step.kind, MoveKind::Probe(_));
                if is_on_work && !is_probe && step.tip_end().z < zero_z - BELOW_ZERO_MM {
                    return true;
                }
            }
            _ => {}
        }
    }
    false
}

fn names_z(translator: &Translator, block: &Block) -> bool {
    translator.wording(block).is_some_and(|wording| wording.named[Axis::Z.index()])
}

/// Every command shows these, so that no job is placed or levelled unseen.
pub(super) fn notes(job: &Job) -> Vec<Diagnostic> {
    let Transforms { placing, level } = &job.transforms;
    let mut notes = Vec::from_iter((!placing.is_none()).then(|| format!("the job is {placing}")));
    notes.extend(placing.mirror.map(|_| {
        "mirroring makes a climb cut conventional and a conventional cut climb, and reverses the \
         hand of a milled thread"
            .into()
    }));
    notes.extend(level.iter().map(|it| format!("the job is levelled to a map of {}", it.map)));
    let wild = level.iter().flat_map(|level| {
        level.map.wild_points().into_iter().take(MAX_WILD_NOTES).map(|(index, above_mm)| {
            let (at, side) =
                (level.map.point(index), if above_mm > 0.0 { "above" } else { "below" });
            let cause = format!(
                "the map's point at X{} Y{} is {:.3} mm {side} the surface round it",
                at.x,
                at.y,
                above_mm.abs()
            );
            Diagnostic::warning(Span::NONE, cause).with_help("Clean the place, and probe it again")
        })
    });
    let notes = notes.into_iter().map(|note| Diagnostic::note(Span::NONE, note));
    notes.chain(wild).map(|note| note.in_file(job.source.name())).collect()
}
