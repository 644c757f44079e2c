//! The loaded job read from end to end in the background: its path, and the blocks of any line.

use std::collections::BTreeMap;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, bounded};
use eframe::egui;

use super::texts::open_called;
use crate::edit::{DiskFile, Document};
use crate::lang::{BlockStream, Dialect, Job};
use crate::model::{Block, Diagnostic, FileId, Op, SourceLine};
use crate::proof::Table;
use crate::ui::task::{Task, TaskProgress};
use crate::ui::viewport::{Origin, Toolpath, ToolpathBuilder};

const BLOCKS_PER_CHECKPOINT: usize = 4096;
/// About 400 MB. A longer program, or one that never ends, is drawn up to here.
const MAX_SEGMENTS: usize = 10_000_000;
const MAX_BLOCKS: usize = 20_000_000;
/// Of one line: a deep peck cycle makes hundreds.
const MAX_LISTED_BLOCKS: usize = 200;
const MAX_NOTES: usize = 200;

#[derive(Default)]
pub(crate) struct Reading {
    /// Each block's line.
    lines: Vec<SourceLine>,
    checkpoints: Vec<BlockStream>,
    /// Why the reading ended before the program did.
    pub(crate) problem: Option<Diagnostic>,
    /// The translator's notes and warnings.
    pub(crate) notes: Vec<Diagnostic>,
}

/// Subprogram files that the window did not have, or had in an older form.
type OpenedFiles = Vec<(FileId, Document)>;

#[derive(Default)]
pub(crate) struct Preview {
    pub(crate) path: Toolpath,
    /// Once the whole program has been read.
    pub(crate) reading: Option<Arc<Reading>>,
    /// In which G-code was last read.
    pub(crate) dialect: Option<Dialect>,
    /// On which the path is drawn, if the rotary axes do not pass through the work zero.
    pub(super) table: Option<Table>,
    task: Option<Task<(Toolpath, Reading, OpenedFiles)>>,
    growth: Option<Receiver<Toolpath>>,
}

impl Preview {
    /// With `from_blank` the path fills in as it is read; otherwise the old one stays until then.
    pub(super) fn restart(
        &mut self,
        context: &egui::Context,
        job: &Job,
        known_files: BTreeMap<FileId, DiskFile>,
        from_blank: bool,
    ) {
        let (sender, growth) = bounded(1);
        let (job, table) = (job.clone(), self.table);
        self.task = Some(Task::spawn(context, move |progress| {
            let (path, reading) = read(&job, table, &sender, progress);
            (path, reading, open_called(&job, &known_files))
        }));
        self.reading = None;
        if from_blank {
            self.path = Toolpath::default();
        }
        self.growth = self.path.bounds.is_none().then_some(growth);
    }

    pub(super) fn poll(&mut self) -> OpenedFiles {
        if let Some(path) = self.growth.as_ref().and_then(|growth| growth.try_recv().ok()) {
            self.path = path;
        }
        let Some((path, reading, opened)) = Task::finished(&mut self.task) else {
            return Vec::new();
        };
        self.dialect = reading.checkpoints.first().and_then(BlockStream::dialect);
        (self.path, self.reading, self.growth) = (path, Some(Arc::new(reading)), None);
        opened
    }

    /// The error at which the program could not be read any further.
    pub(crate) fn mistake(&self) -> Option<&Diagnostic> {
        self.reading.as_ref()?.problem.as_ref().filter(|it| it.is_error())
    }

    /// How much has been read, while it is being read.
    pub(crate) fn fraction(&self) -> Option<f32> {
        self.task.as_ref().map(Task::fraction)
    }
}

fn read(
    job: &Job,
    table: Option<Table>,
    growth: &Sender<Toolpath>,
    progress: &TaskProgress,
) -> (Toolpath, Reading) {
    let (mut builder, mut reading) = (ToolpathBuilder::on(table), Reading::default());
    let mut work_zero = job.start.offsets.total();
    let mut read_all = || {
        let mut translator = BlockStream::new(job)?;
        loop {
            if reading.lines.len().is_multiple_of(BLOCKS_PER_CHECKPOINT) {
                reading.checkpoints.push(translator.clone());
                growth.try_send(builder.so_far()).ok();
                if !progress.report(translator.progress()) {
                    return Ok(());
                }
            }
            let next = translator.next();
            if reading.notes.len() < MAX_NOTES {
                reading.notes.append(&mut translator.take_notes());
            }
            let Some(block) = next.transpose()? else { return Ok(()) };
            let origin =
                Origin { block: reading.lines.len() as u32, line: block.span.source_line() };
            if builder.len() > MAX_SEGMENTS || reading.lines.len() > MAX_BLOCKS {
                let message = "the path is drawn only up to here, as it is very long or never ends";
                return Err(Diagnostic::note(origin.line.span(), message));
            }
            match &block.op {
                Op::Move(step) => builder.push(step, origin, work_zero),
                Op::Offsets(offsets) => work_zero = offsets.total(),
                _ => {}
            }
            reading.lines.push(origin.line);
        }
    };
    reading.problem = read_all().err();
    (builder.finish(), reading)
}

impl Reading {
    /// What `line` became, with the index of its first block: around block `near` if that is one
    /// of them, or else the first time that the line acts. It translates, so it belongs in a task.
    pub(crate) fn blocks_of(&self, line: SourceLine, near: Option<usize>) -> (usize, Vec<Block>) {
        let first = match near.filter(|&near| self.lines.get(near) == Some(&line)) {
            Some(near) => {
                let before = self.lines[..near].iter().rev().take(MAX_LISTED_BLOCKS / 2);
                Some(near - before.take_while(|&&earlier| earlier == line).count())
            }
            None => self.lines.iter().position(|&own| own == line),
        };
        let blocks = first.and_then(|first| {
            let translator = self.checkpoints.get(first / BLOCKS_PER_CHECKPOINT)?.clone();
            let from_first = translator.map_while(Result::ok).skip(first % BLOCKS_PER_CHECKPOINT);
            Some(
                from_first
                    .take_while(|block| block.span.source_line() == line)
                    .take(MAX_LISTED_BLOCKS)
                    .collect(),
            )
        });
        (first.unwrap_or(0), blocks.unwrap_or_default())
    }
}
