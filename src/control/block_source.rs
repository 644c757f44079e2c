//! One stream of blocks on its way to the machine: a program, an MDI line or a routine.

use std::collections::VecDeque;
use std::sync::Arc;

use super::feeder::{BlockOrigin, Feeder};
use super::routine::RoutineRun;
use super::transit::Transit;
use crate::checker::Checker;
use crate::lang::{BlockStream, ProbeResult};
use crate::model::{
    Block, Fault, FaultKind, ModalState, MoveKind, Op, Profile, SourceLine, Span, ToolCode, ToolSet,
};

pub(super) enum Script {
    Program(Box<BlockStream>),
    Mdi(Box<BlockStream>),
    Routine(Box<RoutineRun>),
    /// The profile's escape move, from wherever the slides come to rest.
    Escape,
    /// The escape move has been made up, and is the lead-in.
    Escaping,
}

/// Why no more blocks follow until the machine has caught up.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Barrier {
    Probe {
        required: bool,
        span: Span,
    },
    /// The next block depends on something that the operator may still change.
    Input,
    SingleBlock,
    Pause {
        optional: bool,
    },
    /// The machine has not been given this block yet.
    ToolChange(ToolCode, Span, BlockOrigin),
    /// The board is making the change. With the state that the program left, and the new tool.
    BoardChange(Box<ModalState>),
    Finish,
    /// What came before is good, and runs first.
    Failure(Fault),
}

pub(super) struct BlockSource {
    pub(super) script: Script,
    /// Generated blocks that come before the script's next.
    lead_in: VecDeque<Block>,
    pub(super) barrier: Option<Barrier>,
    tools: Option<Arc<ToolSet>>,
    /// Made when the first block is due, from the state that it finds.
    checker: Option<Checker>,
    next_line: Option<Block>,
    /// The line of the last move given, until the operator has stepped past it.
    moved_on: Option<SourceLine>,
    has_ended: bool,
}

impl BlockSource {
    pub(super) fn new(
        script: Script,
        lead_in: VecDeque<Block>,
        tools: Option<Arc<ToolSet>>,
    ) -> BlockSource {
        BlockSource {
            script,
            lead_in,
            barrier: None,
            tools,
            checker: None,
            next_line: None,
            moved_on: None,
            has_ended: false,
        }
    }

    /// With no lead-in and no tools.
    pub(super) fn of(script: Script) -> BlockSource {
        BlockSource::new(script, VecDeque::new(), None)
    }

    pub(super) fn is_escape(&self) -> bool {
        matches!(self.script, Script::Escape | Script::Escaping)
    }

    pub(super) fn translator(&mut self) -> Option<&mut BlockStream> {
        match &mut self.script {
            Script::Program(translator) | Script::Mdi(translator) => Some(translator),
            Script::Routine(_) | Script::Escape | Script::Escaping => None,
        }
    }

    /// Goes on by way of `transit`, from wherever that ends.
    pub(super) fn go_on_after(&mut self, transit: Transit) {
        if let Some(translator) = self.translator() {
            translator.resynchronise(&transit.modal);
        }
        self.put_first(transit.blocks);
    }

    /// Puts generated blocks before all that is still to come.
    pub(super) fn put_first(&mut self, mut blocks: VecDeque<Block>) {
        blocks.append(&mut self.lead_in);
        self.lead_in = blocks;
    }

    /// Forgets the blocks that were translated but not given.
    pub(super) fn forget_ahead(&mut self) {
        self.lead_in.clear();
        (self.barrier, self.next_line, self.moved_on, self.has_ended) = (None, None, None, false);
    }

    /// Tops up the queue, as far as the next barrier.
    pub(super) fn feed(&mut self, feeder: &mut Feeder, profile: &Arc<Profile>, line_by_line: bool) {
        if let (None, Some(checker)) = (&self.barrier, &mut self.checker) {
            checker.resynchronise(&feeder.ahead);
        }
        while self.barrier.is_none() && feeder.has_room() {
            self.barrier = self
                .feed_one(feeder, profile, line_by_line)
                .unwrap_or_else(|fault| Some(Barrier::Failure(fault)));
        }
    }

    fn feed_one(
        &mut self,
        feeder: &mut Feeder,
        profile: &Arc<Profile>,
        line_by_line: bool,
    ) -> Result<Option<Barrier>, Fault> {
        let Some((block, origin)) = self.next(feeder, profile)? else {
            if matches!(self.script, Script::Program(_)) && !self.has_ended {
                feeder.push(Block::generated(Op::End), BlockOrigin::Other);
            }
            return Ok(Some(Barrier::Finish));
        };
        if origin == BlockOrigin::Program
            && self.moved_on.take_if(|line| *line != block.span.source_line()).is_some()
            && line_by_line
        {
            self.next_line = Some(block);
            return Ok(Some(Barrier::SingleBlock));
        }
        let checker = || Checker::new(profile.clone(), self.tools.clone(), &feeder.ahead);
        self.checker.get_or_insert_with(checker).admit(&block)?;
        self.has_ended = block.op == Op::End;
        if let Script::Program(translator) = &self.script {
            feeder.modes_ahead = translator.modes();
        }
        let barrier = match block.op {
            Op::ToolChange(tool) => return Ok(Some(Barrier::ToolChange(tool, block.span, origin))),
            Op::Move(step) => {
                self.moved_on =
                    (origin == BlockOrigin::Program).then_some(block.span.source_line());
                let MoveKind::Probe(probe) = step.kind else {
                    feeder.push(block, origin);
                    return Ok(None);
                };
                Some(Barrier::Probe { required: probe.required, span: block.span })
            }
            Op::Pause { optional } => Some(Barrier::Pause { optional }),
            Op::Fetch { .. } => Some(Barrier::Input),
            _ => None,
        };
        feeder.push(block, origin);
        Ok(barrier)
    }

    fn next(
        &mut self,
        feeder: &Feeder,
        profile: &Profile,
    ) -> Result<Option<(Block, BlockOrigin)>, Fault> {
        let (block, origin) = match (self.lead_in.pop_front(), &mut self.script) {
            (Some(block), _) => (Some(block), BlockOrigin::Other),
            (None, Script::Program(translator)) => (
                self.next_line.take().map(Ok).or_else(|| translator.next()).transpose()?,
                BlockOrigin::Program,
            ),
            (None, Script::Mdi(translator)) => (translator.next().transpose()?, BlockOrigin::Other),
            (None, Script::Routine(routine_run)) => {
                (routine_run.next(&feeder.ahead, profile.travel())?, BlockOrigin::Other)
            }
            (None, Script::Escape) => {
                let mut transit = Transit::from(&feeder.ahead);
                transit.push(Op::Vibration(None));
                transit.escape(profile);
                transit.push(Op::End);
                (self.lead_in, self.script) = (transit.blocks, Script::Escaping);
                (self.lead_in.pop_front(), BlockOrigin::Other)
            }
            (None, Script::Escaping) => (None, BlockOrigin::Other),
        };
        Ok(block.map(|block| (block, origin)))
    }

    pub(super) fn probed(
        &mut self,
        result: Option<ProbeResult>,
        required: bool,
        span: Span,
    ) -> Result<(), Fault> {
        let fault = |message: &str| Fault {
            line: span.known_line(),
            ..Fault::new(FaultKind::Probe, message)
        };
        let result = result.ok_or_else(|| {
            fault("the machine did not say where the probe move ended. Reset, and probe again")
        })?;
        if required && result.tripped_at.is_none() {
            return Err(fault(
                "the probe move ended with no change at the probe. Check its lead, or start closer",
            ));
        }
        match &mut self.script {
            Script::Program(translator) | Script::Mdi(translator) => translator.probed(result),
            Script::Routine(routine_run) => routine_run.probed(result)?,
            Script::Escape | Script::Escaping => {}
        }
        Ok(())
    }
}
