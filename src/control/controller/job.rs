//! A program's run, from the check before it to its line in the history.

use std::sync::Arc;

use jiff::Timestamp;

use super::Controller;
use crate::checker::ProgramCheck;
use crate::control::block_source::{Barrier, BlockSource, Script};
use crate::control::record_writer::Entry;
use crate::control::records::{JobRecord, Journal, Outcome};
use crate::control::state::Trigger;
use crate::control::wakefulness::Awake;
use crate::control::{JobProgress, Refusal, Resumption, Wait};
use crate::lang::{BlockStream, Job};
use crate::model::{Block, Fault, ModalState, Span, Spindle, WallTime};
use crate::store::Versioned;

/// A few milliseconds' worth, so that the board is still served.
const CHECKED_PER_TICK: u64 = 2000;
const JOURNAL_PERIOD_S: f64 = 0.5;

pub(super) enum Phase {
    Checking(Box<ProgramCheck>),
    Feeding,
    /// With the state that the program left.
    Waiting(Wait, Box<ModalState>),
    /// Retract was pressed.
    Braking,
}

pub(super) struct Run {
    pub(super) block_source: BlockSource,
    pub(super) phase: Phase,
    pub(super) progress: JobProgress,
    pub(super) is_retracting: bool,
    /// A start from a line has yet to reach that line.
    pub(super) is_approaching: bool,
    /// What a guided tool change switched off, to be switched on again after it.
    pub(super) spindle_before_change: Option<Spindle>,
    started: Timestamp,
    started_s: f64,
    /// When, and at how many blocks.
    journalled: Option<(WallTime, u64)>,
    _awake: Option<Awake>,
}

impl Run {
    pub(super) fn begun(&mut self, span: Span) {
        self.is_approaching = false;
        self.progress.blocks_begun += 1;
        self.progress.line =
            Some(span.source_line()).filter(|at| at.line > 0).or(self.progress.line);
    }
}

impl Controller {
    pub(super) fn start(&mut self, job: Job) -> Result<(), Refusal> {
        // A live run needs no bound: it takes constant memory, and the operator can stop it.
        let job = Job {
            start: self.feeder.modal.clone(),
            profile: self.machine.profile().clone(),
            max_blocks: u64::MAX,
            ..job
        };
        let translator = BlockStream::new(&job)?;
        self.begin_run(&job, translator, Vec::new(), 0);
        Ok(())
    }

    pub(super) fn start_from(&mut self, resumption: Resumption) -> Result<(), Refusal> {
        let Resumption { job, translator, approach, blocks_before, .. } = resumption;
        if job.start != self.feeder.modal || job.profile != *self.machine.profile() {
            return Err(Refusal::StaleApproach);
        }
        self.begin_run(&job, translator, approach, blocks_before);
        Ok(())
    }

    fn begin_run(
        &mut self,
        job: &Job,
        translator: BlockStream,
        approach: Vec<Block>,
        blocks_begun: u64,
    ) {
        let on_board = self.is_hardware();
        tracing::info!(program = job.source.name(), blocks_skipped = blocks_begun, "starting");
        let check = || Box::new(ProgramCheck::new(job, approach.clone(), translator.clone(), true));
        self.fit_probe(None);
        self.job = Some(Run {
            phase: if on_board { Phase::Checking(check()) } else { Phase::Feeding },
            progress: JobProgress {
                program: job.source.name().into(),
                start: job.start.position,
                line: None,
                blocks_begun,
                translated: 0.0,
                elapsed_s: 0.0,
            },
            is_retracting: false,
            is_approaching: !approach.is_empty(),
            block_source: BlockSource::new(
                Script::Program(Box::new(translator)),
                approach.into(),
                job.tools.clone(),
            ),
            spindle_before_change: None,
            started: Timestamp::now(),
            started_s: self.machine_clock_s(),
            journalled: None,
            _awake: self
                .inhibitor
                .as_ref()
                .filter(|_| on_board)
                .map(|inhibitor| inhibitor.keep_awake(self.events.clone())),
        });
    }

    fn machine_clock_s(&self) -> f64 {
        self.machine.own_clock().map_or(self.now.seconds, |clock| clock.now.seconds)
    }

    pub(in crate::control) fn is_checking(&self) -> bool {
        matches!(self.job, Some(Run { phase: Phase::Checking(_), .. }))
    }

    pub(super) fn is_feeding_program(&self) -> bool {
        matches!(self.job, Some(Run { phase: Phase::Feeding, is_retracting: false, .. }))
    }

    pub(super) fn advance_job(&mut self) -> Result<(), Fault> {
        let clock_s = self.machine_clock_s();
        let is_drained = self.feeder.is_drained(&*self.machine);
        let Some(run) = &mut self.job else { return Ok(()) };
        // In whole tenths, or a held job would repaint the window all the time.
        run.progress.elapsed_s = ((clock_s - run.started_s) * 10.0).floor() / 10.0;
        match &mut run.phase {
            Phase::Checking(check) => match check.advance(CHECKED_PER_TICK) {
                Ok(false) => {}
                Ok(true) => run.phase = Phase::Feeding,
                Err(error) => {
                    self.end_job(Outcome::Refused(error.to_string()));
                    self.failed_check = Some(error.into());
                }
            },
            _ if self.state.withholds_blocks() => {}
            Phase::Feeding if self.feeder.awaits_next_line(&*self.machine) => {
                self.feeder.release_line();
                self.transition(Trigger::Hold);
            }
            _ if !is_drained => {}
            Phase::Braking => self.leave_the_cut(),
            Phase::Feeding => self.pass_barrier()?,
            Phase::Waiting(..) => {}
        }
        if let Some(Run { phase: Phase::Feeding, block_source, progress, .. }) = &mut self.job {
            block_source.feed(&mut self.feeder, self.machine.profile(), self.line_by_line);
            progress.translated =
                block_source.translator().map_or(1.0, |translator| translator.progress());
        }
        self.keep_journal();
        Ok(())
    }

    fn pass_barrier(&mut self) -> Result<(), Fault> {
        let Some(run) = &mut self.job else { return Ok(()) };
        match run.block_source.barrier.take() {
            None | Some(Barrier::Input) => {}
            Some(Barrier::Probe { required, span }) => {
                run.block_source.probed(self.machine.status().probe, required, span)?
            }
            Some(Barrier::SingleBlock) if self.line_by_line && !run.is_retracting => {
                self.transition(Trigger::Hold)
            }
            Some(Barrier::SingleBlock) => {}
            Some(Barrier::Pause { optional: true }) if !self.settings.switches.optional_stop => {}
            Some(Barrier::Pause { .. }) => {
                run.phase = Phase::Waiting(Wait::Pause, Box::new(self.feeder.modal.clone()))
            }
            Some(Barrier::ToolChange(tool, span, origin)) => self.change_tool(tool, span, origin),
            Some(Barrier::BoardChange(left)) => {
                let way_back = self.finish_board_change(&left);
                if let Some(run) = &mut self.job {
                    run.block_source.go_on_after(way_back);
                }
            }
            Some(Barrier::Failure(fault)) => return Err(fault),
            Some(Barrier::Finish) => {
                let outcome =
                    if run.is_retracting { Outcome::Retracted } else { Outcome::Finished };
                self.end_job(outcome);
            }
        }
        Ok(())
    }

    fn journal(&self, run: &Run, position_unknown: bool) -> Option<Journal> {
        run.progress.line.map(|at| Journal {
            version: Journal::VERSION,
            program: run.progress.program.to_string(),
            machine: self.machine.profile().name.clone(),
            port: self.port.clone(),
            line: at.line,
            file: at.file.name().map(|name| name.to_string()),
            block: run.progress.blocks_begun - 1,
            position_unknown,
            started: Some(run.started),
            written: Timestamp::now(),
        })
    }

    /// Written as if the process were about to be killed.
    fn keep_journal(&mut self) {
        let Some(run) = self.job.as_ref().filter(|_| self.records.is_free()) else { return };
        let blocks = run.progress.blocks_begun;
        if run
            .journalled
            .is_none_or(|(at, at_blocks)| at_blocks != blocks && self.now - at >= JOURNAL_PERIOD_S)
            && let Some(journal) = self.journal(run, true)
        {
            self.records.note(Entry::Journal(journal));
            if let Some(run) = &mut self.job {
                run.journalled = Some((self.now, blocks));
            }
        }
    }

    pub(super) fn end_job(&mut self, outcome: Outcome) {
        let Some(run) = self.job.take() else { return };
        let hardware = self.is_hardware();
        tracing::info!(?outcome, line = ?run.progress.line, "the job has ended");
        self.feeder.edit(|modal| {
            if modal.offsets.local_shift.is_some() {
                modal.offsets = Arc::new(modal.offsets.without_local_shift());
            }
        });
        let is_unknown =
            self.is_position_unknown() || (hardware && matches!(outcome, Outcome::Faulted(_)));
        // A job that never began leaves the place of the one before it.
        if outcome == Outcome::Finished {
            *self.journals.of(hardware) = None;
            self.records.note(Entry::JournalClosed { hardware });
        } else if let Some(journal) = self.journal(&run, is_unknown) {
            *self.journals.of(hardware) = Some(Arc::new(journal.clone()));
            self.records.note(Entry::Journal(journal));
        }
        let record = JobRecord {
            program: run.progress.program.to_string(),
            machine: self.machine.profile().name.clone(),
            port: self.port.clone(),
            started: run.started,
            seconds: self.machine_clock_s() - run.started_s,
            last_line: run.progress.line.map_or(0, |at| at.line),
            outcome,
        };
        self.records.note(Entry::Job(record.clone()));
        self.last_job = Some(Arc::new(record));
        self.machine.set_single_block(self.settings.switches.single_block);
    }
}
