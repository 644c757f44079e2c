//! The bounded queue of blocks before the machine, and the account of which have begun.

use std::collections::VecDeque;

use crate::machine::{Activity, Machine};
use crate::model::{Block, Fault, ModalState, ModeSet, Op, WallTime};

/// Enough that no planner runs dry between two polls.
const QUEUED_BLOCKS: usize = 512;

/// Whose block it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BlockOrigin {
    Program,
    Other,
}

pub(super) struct Feeder {
    queue: VecDeque<Block>,
    /// What was queued when single block came on. It follows `queue`, a line at a time.
    held_back: VecDeque<Block>,
    /// Every block here or in the machine that is not known to have begun.
    unbegun: VecDeque<(Block, BlockOrigin, ModeSet)>,
    machine_count: u64,
    /// The machine is braking to forget its blocks, so its count no longer says what ran.
    abandoned: bool,
    /// As of the block last begun.
    pub(super) modal: ModalState,
    /// As of the block last queued.
    pub(super) ahead: ModalState,
    /// The program's modal codes at the block last begun, and at the next to be queued.
    pub(super) modes: ModeSet,
    pub(super) modes_ahead: ModeSet,
    pub(super) current: Option<Block>,
    /// The last move begun is a thread or a tap.
    pub(super) follows_spindle: bool,
}

impl Feeder {
    pub(super) fn new(modal: ModalState) -> Feeder {
        Feeder {
            queue: VecDeque::new(),
            held_back: VecDeque::new(),
            unbegun: VecDeque::new(),
            machine_count: 0,
            abandoned: false,
            ahead: modal.clone(),
            modal,
            modes: ModeSet::default(),
            modes_ahead: ModeSet::default(),
            current: None,
            follows_spindle: false,
        }
    }

    pub(super) fn has_room(&self) -> bool {
        self.queue.len() < QUEUED_BLOCKS && self.held_back.is_empty() && !self.abandoned
    }

    pub(super) fn push(&mut self, block: Block, origin: BlockOrigin) {
        self.ahead.apply(&block.op);
        self.unbegun.push_back((block.clone(), origin, self.modes_ahead));
        self.queue.push_back(block);
    }

    /// Serves the machine, and tells `begun` of each block that it has begun since.
    pub(super) fn serve(
        &mut self,
        machine: &mut dyn Machine,
        now: WallTime,
        withhold: bool,
        mut begun: impl FnMut(&Block, BlockOrigin),
    ) -> Result<(), Fault> {
        let mut nothing = VecDeque::new();
        machine.poll(now, if withhold { &mut nothing } else { &mut self.queue })?;
        let status = machine.status();
        let is_idle = status.activity == Activity::Idle;
        let taken = self.taken_count();
        let counted = status.blocks_begun.saturating_sub(self.machine_count) as usize;
        self.machine_count = status.blocks_begun;
        for (block, origin, modes) in
            self.unbegun.drain(..if is_idle { taken } else { counted.min(taken) })
        {
            self.modal.apply(&block.op);
            self.modes = modes;
            if let Op::Move(step) = &block.op {
                self.follows_spindle = step.follows_spindle();
            }
            begun(&block, origin);
            self.current = Some(block);
        }
        self.abandoned &= !is_idle;
        if is_idle && self.unbegun.is_empty() {
            self.modal.position = status.commanded;
            self.ahead.clone_from(&self.modal);
        }
        Ok(())
    }

    /// How many of the unbegun blocks the machine has.
    fn taken_count(&self) -> usize {
        self.unbegun.len() - self.queue.len() - self.held_back.len()
    }

    /// Keeps back every line of which the machine has taken nothing yet.
    pub(super) fn hold_back_later_lines(&mut self) {
        let last_taken = self.taken_count().checked_sub(1).map(|index| &self.unbegun[index].0);
        let line = last_taken.or(self.current.as_ref()).map(|block| block.span.source_line());
        self.release_all();
        std::mem::swap(&mut self.queue, &mut self.held_back);
        self.release_while(|block| Some(block.span.source_line()) == line);
    }

    /// The machine has carried out all that it was given, and more is held back.
    pub(super) fn awaits_next_line(&self, machine: &dyn Machine) -> bool {
        !self.held_back.is_empty()
            && self.unbegun.len() == self.held_back.len()
            && machine.status().activity == Activity::Idle
    }

    /// Releases blocks up to the end of the next line that moves.
    pub(super) fn release_line(&mut self) {
        self.release_while(|block| !matches!(block.op, Op::Move(_)));
        let line = self.held_back.front().map(|block| block.span.source_line());
        self.release_while(|block| Some(block.span.source_line()) == line);
    }

    pub(super) fn release_all(&mut self) {
        self.queue.append(&mut self.held_back);
    }

    fn release_while(&mut self, is_due: impl Fn(&Block) -> bool) {
        while let Some(block) = self.held_back.pop_front_if(|block| is_due(block)) {
            self.queue.push_back(block);
        }
    }

    /// Everything given has been carried out or forgotten, and the machine is at rest.
    pub(super) fn is_drained(&self, machine: &dyn Machine) -> bool {
        self.unbegun.is_empty() && !self.abandoned && machine.status().activity == Activity::Idle
    }

    pub(super) fn has_begun_all(&self) -> bool {
        self.unbegun.is_empty()
    }

    pub(super) fn unbegun_count(&self) -> usize {
        self.unbegun.len()
    }

    pub(super) fn is_abandoned(&self) -> bool {
        self.abandoned
    }

    /// The machine has been told to forget its blocks.
    pub(super) fn abandon(&mut self) {
        self.queue.clear();
        self.held_back.clear();
        self.unbegun.clear();
        self.abandoned = true;
    }

    /// Nothing runs any more.
    pub(super) fn forget_current(&mut self) {
        (self.current, self.follows_spindle) = (None, false);
        (self.modes, self.modes_ahead) = Default::default();
    }

    /// Changes the state while nothing is queued.
    pub(super) fn edit(&mut self, change: impl FnOnce(&mut ModalState)) {
        change(&mut self.modal);
        self.ahead.clone_from(&self.modal);
    }
}
