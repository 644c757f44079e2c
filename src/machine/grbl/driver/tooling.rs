//! What the board must be at rest for: a tool change of its own, and going between spindle and laser.

use super::{Driver, FeedHold, Stage};
use crate::machine::Activity;
use crate::machine::grbl::board_info::Firmware;
use crate::machine::grbl::channel::{Purpose, Realtime, Request};
use crate::machine::grbl::reply::{BoardState, Report};
use crate::machine::grbl::settings::SPINDLE_MODE;
use crate::model::{Block, ChangedBy, Coords, Fault, FaultKind, MoveKind, Op, ToolCode};

/// What has to happen before a block can be streamed, or in its place.
#[derive(Clone, Copy)]
pub(super) enum Interlude {
    ToolChange(ToolCode),
    LaserMode(bool),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum BoardChange {
    /// The M6 has been sent.
    Asked,
    /// The board waits for the operator to fit the tool.
    Waiting,
    /// The operator has let it go on.
    Released,
    /// It has come to rest, and has been sent an empty dwell. A macro may pause between moves.
    Syncing,
}

impl Driver {
    pub(super) fn interlude_before(&self, block: &Block) -> Option<Interlude> {
        let spindle = match &block.op {
            Op::ToolChange(tool) if self.modal.changing == Some(ChangedBy::Board) => {
                return Some(Interlude::ToolChange(*tool));
            }
            _ if !self.profile.has_spindle_and_laser() => return None,
            Op::Fire { .. } => {
                return (!self.status.laser_mode).then_some(Interlude::LaserMode(true));
            }
            Op::Spindle(spindle) => *spindle,
            // The mode may have been changed in the console since the M3.
            Op::Move(step) if step.kind != MoveKind::Rapid => self.modal.spindle,
            _ => return None,
        };
        let is_wrong = spindle.is_on() && spindle.is_beam() != self.status.laser_mode;
        is_wrong.then_some(Interlude::LaserMode(spindle.is_beam()))
    }

    /// The setting is read back like any console line's, and nothing is switched on until it is right.
    pub(super) fn switch_laser_mode(&mut self, on: bool) {
        let is_turning = self.modal.spindle.is_on() && !self.modal.spindle.is_beam();
        let has_tried = self.laser_mode_asked.replace(on) == Some(on);
        if is_turning || has_tried {
            let (wanted, advice) = match (on, self.info.firmware) {
                (true, Firmware::FluidNc) => {
                    ("its laser", "Give the laser its tool number as tool_num")
                }
                (false, Firmware::FluidNc) => ("its spindle", "Give the spindle a tool_num of 0"),
                (true, _) => ("laser mode", "Check that its firmware has a PWM spindle"),
                (false, _) => ("spindle mode", "Check $32"),
            };
            let advice = if is_turning { "Stop the spindle first" } else { advice };
            let message =
                format!("the board could not be switched to {wanted}. {advice}, then reset");
            return self.raise(Fault::new(FaultKind::Board, message));
        }
        let laser_tool = self.profile.laser.and_then(|laser| laser.tool).filter(|_| on);
        let line = match self.info.firmware {
            Firmware::FluidNc => format!("M61Q{}", laser_tool.map_or(0, |tool| tool.0)),
            Firmware::Grbl | Firmware::GrblHal => format!("${SPINDLE_MODE}={}", u8::from(on)),
        };
        self.typed.push_back(Request::new(line, Purpose::Console));
        self.send_typed();
    }

    pub(super) fn begin_board_change(&mut self, block: &Block, tool: ToolCode) {
        self.tracker.take_block();
        if let Err(refusal) = self.encoder.encode(block, &mut self.lines) {
            return self.raise(refusal.into());
        }
        self.modal.apply(&block.op);
        let purpose = Purpose::Program { line: block.span.known_line() };
        self.channel.enqueue(Request::new(format!("{tool}M6"), purpose));
        self.passing_activity = Activity::Running;
        self.enter(Stage::ChangingTool(BoardChange::Asked));
    }

    /// The board goes where it likes, so only its state is followed.
    pub(super) fn follow_board_change(&mut self, step: BoardChange, report: &Report) {
        self.follow_hold();
        let is_done = self.reports.rests_in(BoardState::Idle)
            && self.channel.is_drained()
            && self.holds.feed == FeedHold::Off;
        match step {
            BoardChange::Asked | BoardChange::Syncing if report.awaits_tool => {
                self.channel.signal(Realtime::ToolAcknowledge);
                self.enter(Stage::ChangingTool(BoardChange::Waiting));
            }
            _ if report.awaits_tool => {}
            _ if matches!(report.state, BoardState::Alarm | BoardState::Unavailable) => {
                self.lose_position();
                let message =
                    "the board locked itself in its tool change. Look in the console, then reset";
                self.raise(Fault::new(FaultKind::Board, message));
            }
            // Its own start button does that too.
            BoardChange::Waiting => self.enter(Stage::ChangingTool(BoardChange::Released)),
            BoardChange::Syncing if is_done => {
                self.has_changed_tool = true;
                self.enter(Stage::Settling);
            }
            BoardChange::Asked | BoardChange::Released if is_done => {
                self.channel.enqueue(Request::empty_dwell());
                self.enter(Stage::ChangingTool(BoardChange::Syncing));
            }
            _ => {}
        }
    }

    pub(super) fn release_board_change(&mut self) {
        if self.stage == Stage::ChangingTool(BoardChange::Waiting) {
            self.channel.signal(Realtime::Resume);
            self.enter(Stage::ChangingTool(BoardChange::Released));
        }
    }

    /// Nonius is about to clear the board's offsets, so what its change has measured is kept.
    pub(super) fn adopt_measured_length(&mut self) -> Result<(), Fault> {
        let [tool, whole] = [self.parameters.tool(), self.parameters.work_offset()]
            .map(|offset| self.coords(offset.unwrap_or_default()));
        if whole != Coords::ZERO.with_z(tool.z) {
            let message = "the board's tool change has set a work offset, which Nonius cannot use. \
                           Have it set the tool's length with G43.1, then reset";
            return Err(Fault::new(FaultKind::Board, message));
        }
        // Once a board has measured a tool, a length of zero is a measurement too.
        if tool.z != 0.0 || self.status.measured_length_mm.is_some() {
            self.status.measured_length_mm = Some(tool.z);
        }
        Ok(())
    }
}
