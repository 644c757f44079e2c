//! MDI lines and routines. Each is checked whole before it moves anything.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Controller;
use crate::checker::ProgramCheck;
use crate::control::block_source::{Barrier, BlockSource, Script};
use crate::control::clearance::Clearance;
use crate::control::feeder::BlockOrigin;
use crate::control::routine::RoutineRun;
use crate::control::{Obstacle, Probed, Refusal, Routine};
use crate::lang::gcode::starting_modes;
use crate::lang::{BlockStream, Dialect, Job};
use crate::model::{Block, ChangedBy, Diagnostic, Fault, ModeSet, Op, Severity, Span};
use crate::store::Source;

/// Enough for any macro, and quick enough not to starve a board.
const MAX_MDI_BLOCKS: u64 = 100_000;
const MDI_DIALECT: Dialect = Dialect::Linuxcnc;

impl Controller {
    pub(super) fn start_mdi(&mut self, text: &str) -> Result<(), Diagnostic> {
        tracing::info!(text, "MDI");
        let (source, profile) = (Source::from_text("MDI", ""), self.machine.profile().clone());
        let loaded = self.settings.loaded_job.as_deref().cloned();
        let job = Job {
            start: self.feeder.modal.clone(),
            dialect: Some(MDI_DIALECT),
            block_delete: false,
            // The operator types where the tool is to go, wherever the job has been put.
            transforms: Default::default(),
            max_blocks: u64::MAX,
            source: source.clone(),
            profile: profile.clone(),
            ..loaded.unwrap_or_else(|| Job::new(source, profile))
        };
        let mut translator = self.mdi.clone().map_or_else(|| BlockStream::new(&job), Ok)?;
        translator.continue_with(&Source::from_text("MDI", text), &job.start);
        if !ProgramCheck::new(&job, Vec::new(), translator.clone(), self.is_hardware())
            .advance(MAX_MDI_BLOCKS)?
        {
            let message = format!("this makes more than {MAX_MDI_BLOCKS} blocks");
            return Err(Diagnostic::error(Span::NONE, message).with_help("Run it as a program"));
        }
        let has_both = job.profile.has_spindle_and_laser();
        let needs_tool = |block: Block| match block.op {
            Op::Changer(_) => true,
            Op::Spindle(spindle) => spindle.is_on() && has_both && !self.is_tool_known,
            _ => false,
        };
        if let Some(obstacle) = self.snapshot().changer_obstacle()
            && translator.clone().map_while(Result::ok).any(needs_tool)
        {
            return Err(Diagnostic::error(Span::NONE, obstacle.words()));
        }
        self.fit_probe(None);
        self.manual =
            Some(BlockSource::new(Script::Mdi(Box::new(translator)), VecDeque::new(), job.tools));
        Ok(())
    }

    pub(super) fn mdi_modes(&self) -> ModeSet {
        let at_start = || starting_modes(MDI_DIALECT, self.machine.profile().kind);
        self.mdi.as_ref().map_or_else(at_start, BlockStream::modes)
    }

    pub(super) fn start_routine(&mut self, routine: &Routine) -> Result<(), Refusal> {
        if self.is_position_unknown() && routine.travels() {
            return Err(Obstacle::PositionUnknown.into());
        }
        tracing::info!(?routine, "routine");
        let routine_run =
            RoutineRun::new(routine, &self.feeder.modal, self.clearance(), self.transforms())?;
        routine_run.check_travel(self.machine.profile())?;
        self.fit_probe(routine.probing().map(|probing| probing.tip_diameter_mm));
        self.manual = Some(BlockSource::of(Script::Routine(Box::new(routine_run))));
        Ok(())
    }

    pub(super) fn clearance(&self) -> Result<Clearance, Refusal> {
        Clearance::find(&self.snapshot(), &self.settings.work_area, &self.feeder.modal)
    }

    /// The virtual probe is as wide as the operator says, or else as the tool in the spindle.
    pub(super) fn fit_probe(&mut self, diameter_mm: Option<f64>) {
        let tools = self.settings.loaded_job.as_ref().and_then(|job| job.tools.as_ref());
        let tool = tools.and_then(|tools| tools.get(self.feeder.modal.tool));
        self.machine.set_probe_radius(
            diameter_mm.or(tool.map(|tool| tool.diameter_mm)).unwrap_or(0.0) / 2.0,
        );
    }

    pub(super) fn advance_manual(&mut self) -> Result<(), Fault> {
        let Some(block_source) = self.manual.as_mut().filter(|_| !self.state.withholds_blocks())
        else {
            return Ok(());
        };
        if self.feeder.is_drained(&*self.machine) {
            match block_source.barrier.take() {
                Some(Barrier::Probe { required, span }) => {
                    block_source.probed(self.machine.status().probe, required, span)?
                }
                Some(Barrier::Failure(fault)) => return Err(fault),
                Some(Barrier::Finish) => self.finish_manual(),
                Some(Barrier::ToolChange(tool, span, origin))
                    if self.feeder.modal.changing == Some(ChangedBy::Board) =>
                {
                    let barrier = self.begin_board_change(tool, span, origin);
                    if let Some(block_source) = &mut self.manual {
                        block_source.barrier = Some(barrier);
                    }
                }
                Some(Barrier::BoardChange(left)) => {
                    let way_back = self.finish_board_change(&left);
                    if let Some(block_source) = &mut self.manual {
                        block_source.go_on_after(way_back);
                    }
                }
                // The operator who types M6 is at the machine already.
                Some(Barrier::ToolChange(tool, ..)) => {
                    self.feeder.push(Block::generated(Op::ToolChange(tool)), BlockOrigin::Other);
                    self.feeder.modal.measured.take_if(|(measured, _)| *measured != tool);
                    self.is_tool_known = true;
                }
                Some(Barrier::Input | Barrier::SingleBlock | Barrier::Pause { .. }) | None => {}
            }
        }
        if let Some(block_source) = &mut self.manual {
            block_source.feed(&mut self.feeder, self.machine.profile(), false);
            if let Script::Routine(routine_run) = &block_source.script {
                self.grid = routine_run.grid.clone().or(self.grid.take());
            }
        }
        Ok(())
    }

    fn finish_manual(&mut self) {
        match self.manual.take().map(|block_source| block_source.script) {
            Some(Script::Mdi(mut translator)) => {
                for note in
                    translator.take_notes().iter().filter(|note| note.severity > Severity::Note)
                {
                    self.say(note.severity, note.to_string());
                }
                self.mdi = Some(*translator);
            }
            Some(Script::Routine(routine_run)) => {
                if let Some(Probed::ToolLength { tool, length_mm, .. }) = routine_run.found {
                    self.feeder.edit(|modal| {
                        (modal.tool_offset.z, modal.measured) = (length_mm, Some((tool, length_mm)))
                    });
                }
                self.note_zero_on_map(routine_run.on_map_mm);
                if let Some(found) = routine_run.found {
                    tracing::info!(?found, "probed");
                    self.last_probed = Some(Arc::new(found));
                }
            }
            _ => {}
        }
    }
}
