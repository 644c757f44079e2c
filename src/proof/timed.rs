//! Reading a program through its planner, and handing each block with its time to the walk.

use std::collections::VecDeque;

use super::finding::Moment;
use super::layout::Layout;
use super::loads::RateLog;
use super::sweep::Sweep;
use super::times::Timer;
use super::walk::{Planned, Walk};
use crate::lang::{BlockStream, Dialect};
use crate::model::{Block, Diagnostic, FindingKind, MoveKind, Op, Severity, ToolCode, Units};

pub(super) struct TimedProgram {
    blocks: BlockStream,
    timer: Timer,
    /// How many blocks the timer has been given. It holds some back, to look ahead.
    read: u64,
    /// The first block of each later copy that has been read, and that the walk has not come to.
    copy_starts: VecDeque<u64>,
    has_ended: bool,
    /// As of the first feed; a program's last lines may restore others.
    pub(super) units: Option<Units>,
    /// The finding at which translation stopped.
    stopped_by: Option<Diagnostic>,
    /// Only where loads are worked out.
    pub(super) rates: Option<RateLog>,
}

impl TimedProgram {
    pub(super) fn new(layout: &Layout, logs_rates: bool) -> Result<TimedProgram, Diagnostic> {
        Ok(TimedProgram {
            blocks: BlockStream::new(&layout.job)?,
            timer: Timer::with_chords(&layout.job),
            read: 0,
            copy_starts: VecDeque::new(),
            has_ended: false,
            units: None,
            stopped_by: None,
            rates: logs_rates.then(|| RateLog::new(layout.job.start.spindle)),
        })
    }

    /// How much of it has been read, from 0 to 1.
    pub(super) fn progress(&self) -> f64 {
        self.blocks.progress()
    }

    pub(super) fn dialect(&self) -> Option<Dialect> {
        self.blocks.dialect()
    }

    /// Adds about `most` sweeps. Whether there are more after them.
    pub(super) fn fill(
        &mut self,
        walk: &mut Walk,
        layout: &Layout,
        sweeps: &mut Vec<Sweep>,
        most: usize,
    ) -> Result<bool, Diagnostic> {
        let last_block = walk.blocks + most as u64;
        while walk.trail.give(sweeps, most) && sweeps.len() < most && walk.blocks < last_block {
            if let Some(timed) = self.timer.pop() {
                let (seconds, reached_mm_per_min) = (timed.seconds, timed.reached_mm_per_min);
                let planned = Planned { seconds, reached_mm_per_min, chords: self.timer.chords() };
                self.rates.iter_mut().for_each(|rates| rates.note(walk.blocks, &timed.block));
                walk.copy +=
                    u16::from(self.copy_starts.pop_front_if(|at| *at <= walk.blocks).is_some());
                walk.take(&timed.block, planned, sweeps);
                continue;
            }
            if self.has_ended {
                return Ok(false);
            }
            match self.blocks.next() {
                Some(Ok(block)) => {
                    self.note_units(&block);
                    if self.blocks.copy() as usize > usize::from(walk.copy) + self.copy_starts.len()
                    {
                        self.copy_starts.push_back(self.read);
                    }
                    self.read += 1;
                    self.timer.push(block)
                }
                Some(Err(error)) if super::is_finding(&layout.job, &error) => {
                    self.stopped_by = Some(error)
                }
                Some(Err(error)) => return Err(error),
                None => {
                    self.timer.finish();
                    self.has_ended = true;
                }
            }
        }
        Ok(true)
    }

    fn note_units(&mut self, block: &Block) {
        if self.units.is_none() && matches!(&block.op, Op::Move(it) if it.kind != MoveKind::Rapid) {
            let is_metric = self.blocks.mm_per_unit() == 1.0;
            self.units = Some(if is_metric { Units::Millimetres } else { Units::Inches });
        }
    }

    /// Adds the translator's warnings to the findings, and gives its notes.
    pub(super) fn hand_over_remarks(&mut self, walk: &mut Walk) -> Vec<String> {
        let mut notes = Vec::new();
        for remark in self.blocks.take_notes() {
            match remark.severity {
                Severity::Note => notes.push(Diagnostic { file: None, ..remark }.to_string()),
                // The walk reports these from their blocks.
                _ if remark.kind == FindingKind::UnknownCode => {}
                _ if remark.kind == FindingKind::UnknownTool && walk.findings.has_like(&remark) => {
                }
                _ => {
                    let source = remark.span.source_line();
                    let moment =
                        Moment { block: 0, source, tool: ToolCode(0), at_s: 0.0, place: None };
                    walk.findings.add(moment, remark);
                }
            }
        }
        if let Some(error) = self.stopped_by.take() {
            let source = error.span.source_line();
            notes.push(format!("The program could not be read past {source}"));
            walk.findings.add(walk.moment(source), error);
        }
        notes
    }
}
