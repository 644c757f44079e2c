//! A whole program as flat G-code.

use super::writer::{Target, Writer, comment};
use crate::lang::stages::{LEVELLED_MARK, levelled_mark};
use crate::lang::{BlockStream, Job, ProbeResult, Transforms};
use crate::model::profile::Board;
use crate::model::{Axis, Block, Diagnostic, FindingKind, MoveKind, Offsets, Op, Profile};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Flavour {
    /// LinuxCNC, and Nonius itself
    Linuxcnc,
    /// Grbl 1.1, grblHAL and FluidNC, through any sender
    Grbl,
}

impl Flavour {
    pub(crate) fn of(profile: &Profile) -> Flavour {
        if matches!(profile.board, Some(Board::Grbl(_))) {
            Flavour::Grbl
        } else {
            Flavour::Linuxcnc
        }
    }
}

/// Gives each line to `sink`, and the notes and warnings to `notes`.
pub(crate) fn flatten<E: From<Diagnostic>>(
    job: &Job,
    flavour: Flavour,
    notes: &mut Vec<Diagnostic>,
    mut sink: impl FnMut(&str) -> Result<(), E>,
) -> Result<(), E> {
    let name = job.source.name();
    let mut translator = BlockStream::new(job)?;
    let mut writer = Writer::new(&job.profile, Target::File(flavour), &job.start);
    writer.leaves_lengths_to_control = job.tools.is_none();
    let file_name = name.rsplit(['/', '\\']).next().unwrap_or(name);
    let control = if flavour == Flavour::Grbl { "Grbl" } else { "LinuxCNC" };
    let mut lines = vec![
        comment(&format!("Posted by Nonius for {control}")),
        comment(&format!("From {file_name}")),
    ];
    lines.extend(transform_comments(job));
    writer.preamble(&mut lines);
    let (mut twin, mut has_folded, mut has_ended) = (None, false, false);
    while let Some(block) = translator.next() {
        let block = block?;
        check_probing(&block, &translator, &mut twin).map_err(|error| error.in_file(name))?;
        if let Op::Offsets(offsets) = &block.op
            && (Offsets { active: offsets.active, ..Offsets::clone(&job.start.offsets) })
                != **offsets
            && !std::mem::replace(&mut has_folded, true)
        {
            let message =
                "the program changes its own offsets, which are folded into the coordinates";
            notes.push(
                Diagnostic::warning(block.span, message)
                    .with_help("Check the work zero before running the result")
                    .in_file(name),
            );
        }
        has_ended = block.op == Op::End;
        writer.only_names_tool = translator.only_names_tool();
        writer
            .write_worded(&block, translator.wording(&block), &mut lines)
            .map_err(|error| error.in_file(name))?;
        lines.drain(..).try_for_each(|line| sink(&line))?;
    }
    if !has_ended {
        writer.write(&Block::generated(Op::End), &mut lines)?;
    }
    notes.append(&mut translator.take_notes());
    lines.iter().try_for_each(|line| sink(line))
}

/// What has been done to the coordinates. The mark of levelling outlasts a further post.
fn transform_comments(job: &Job) -> Vec<String> {
    let Transforms { placing, level } = &job.transforms;
    let placed = placing.to_string();
    let steps = placed.split(", ").filter(|step| !step.is_empty());
    let levelled = match level {
        Some(level) => Some(format!("{LEVELLED_MARK} to {} points", level.map.points().len())),
        None => levelled_mark(&job.source).map(|_| LEVELLED_MARK.into()),
    };
    steps.map(|step| format!("Placed: {step}")).chain(levelled).map(|it| comment(&it)).collect()
}

/// From the first probe on, `twin` reads the program with every probe tripping half way. If it
/// comes to differ, the program depends on what is probed, and no flat text can stand for it.
fn check_probing(
    block: &Block,
    translator: &BlockStream,
    twin: &mut Option<BlockStream>,
) -> Result<(), Diagnostic> {
    let other = match twin {
        Some(twin) => twin.next().and_then(Result::ok),
        None if !matches!(block.op, Op::Move(step) if matches!(step.kind, MoveKind::Probe(_))) => {
            return Ok(());
        }
        None => Some(block.clone()),
    };
    let twin = twin.get_or_insert_with(|| translator.clone());
    let agrees = match (&block.op, other.map(|other| other.op)) {
        (Op::Move(step), Some(Op::Move(other))) => {
            if let MoveKind::Probe(_) = other.kind {
                let at = other.point_at(0.5);
                twin.probed(ProbeResult { tripped_at: Some(at), stopped_at: at });
            }
            let named =
                translator.wording(block).map_or([true; Axis::COUNT], |wording| wording.named);
            Axis::ALL.into_iter().all(|axis| {
                step.end[axis] == other.end[axis]
                    || !named[axis.index()] && step.end[axis] == step.start[axis]
            })
        }
        (Op::Message(_), Some(Op::Message(_))) => true,
        (op, other) => Some(op) == other.as_ref(),
    };
    if agrees {
        return Ok(());
    }
    Err(Diagnostic::error(
        block.span,
        "this depends on what the probe finds, so it cannot be written out beforehand",
    )
    .with_kind(FindingKind::Unsupported)
    .with_help("Run the program from Nonius, or take the probing out"))
}
