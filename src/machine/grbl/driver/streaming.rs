//! Blocks on their way to the board, and making sure that the blocks have been carried out.

use std::collections::VecDeque;

use super::halting::SPINDLE_WAIT_S;
use super::tooling::Interlude;
use super::{Driver, FeedHold, FinalDwell, Probing, Stage};
use crate::machine::grbl::board_info::Firmware;
use crate::machine::grbl::board_of;
use crate::machine::grbl::channel::{Purpose, Request};
use crate::machine::grbl::encoder::Line;
use crate::machine::grbl::parser::LineEffect;
use crate::machine::grbl::reply::{BoardState, Report};
use crate::model::{Block, Fault, FaultKind, Move, MoveKind, Op, SourceLine};

/// One report off the path may itself be damaged.
const OFF_PATH_REPORTS: u32 = 2;
/// A board's dwell runs long by the time that it spends on reports.
const DWELL_SLACK: f64 = 1.1;
/// A board reports `Idle` through a dwell or a spindle's run-up, and its slowest steps come about
/// 0.5 s apart. So one that reports `Run` in one place for this long has stalled.
const STALL_S: f64 = 5.0;

impl Driver {
    pub(super) fn send_lines(&mut self, queue: &mut VecDeque<Block>) {
        let buffer_bytes = board_of(&self.profile).receive_buffer_bytes;
        while self.holds.feed == FeedHold::Off {
            self.channel.send_waiting(buffer_bytes);
            if !self.can_take_block() {
                return;
            }
            let interlude = queue.front().and_then(|block| self.interlude_before(block));
            let is_at_rest = self.stage == Stage::Ready;
            let block = queue.pop_front_if(|_| match interlude {
                None => true,
                Some(Interlude::ToolChange(_)) => is_at_rest,
                Some(Interlude::LaserMode(_)) => false,
            });
            match (block, interlude) {
                (Some(block), Some(Interlude::ToolChange(tool))) => {
                    self.begin_board_change(&block, tool)
                }
                (Some(block), _) => self.take_block(&block),
                (None, Some(Interlude::LaserMode(on))) if is_at_rest => self.switch_laser_mode(on),
                // A pause, a tool change or a starved queue: the board will stop after what it has.
                (None, _) => match self.encoder.switch_beam_off() {
                    Some(line) => self.enqueue_line(line, None),
                    None => return,
                },
            }
        }
    }

    fn can_take_block(&self) -> bool {
        let has_room = !self.channel.has_waiting() && self.probing.is_none();
        let may_start = self.overrides.is_settled()
            && !self.holds.by_operator
            && self.reports.state == BoardState::Idle;
        has_room
            && (matches!(self.stage, Stage::Streaming(_))
                || (self.stage == Stage::Ready && may_start))
    }

    fn take_block(&mut self, block: &Block) {
        self.tracker.take_block();
        self.laser_mode_asked = None;
        if let Err(refusal) = self.encoder.encode(block, &mut self.lines) {
            return self.raise(refusal.into());
        }
        self.modal.apply(&block.op);
        if let Op::Move(Move { kind: MoveKind::Probe(_), .. }) = block.op {
            (self.probing, self.status.probe) = (Some(Probing::Moving), None);
        }
        if self.lines.is_empty() && self.stage == Stage::Ready {
            self.probing = None;
            return self.rest_at(self.modal.position);
        }
        if !self.lines.is_empty() && self.stage != Stage::Streaming(FinalDwell::NotSent) {
            self.enter(Stage::Streaming(FinalDwell::NotSent));
        }
        self.status.commanded = self.modal.position;
        while let Some(line) = self.lines.pop_front() {
            self.enqueue_line(line, block.span.known_line());
        }
        self.update_hold();
    }

    fn enqueue_line(&mut self, line: Line, program_line: Option<SourceLine>) {
        self.tracker.add_line(line.effect);
        // To reverse, a spindle that the board waits for must stop and then start.
        let spindle_s =
            if self.info.firmware == Firmware::Grbl { 0.0 } else { 2.0 * SPINDLE_WAIT_S };
        let takes_s = match line.effect {
            LineEffect::Wait { seconds } => seconds * DWELL_SLACK + spindle_s,
            _ => 0.0,
        };
        let purpose = Purpose::Program { line: program_line };
        self.channel.enqueue(Request { text: line.text, purpose, takes_s });
    }

    /// Acts on a report, when the board is ready or moving.
    pub(super) fn follow_work(&mut self, report: &Report) {
        match report.state {
            BoardState::Alarm | BoardState::Unavailable => {
                self.lose_position();
                let message =
                    "the board has locked itself or gone to sleep. Look in the console, then reset";
                return self.raise(Fault::new(FaultKind::Board, message));
            }
            BoardState::Run | BoardState::Jog | BoardState::Home if self.stage == Stage::Ready => {
                let message = "the board is moving, and Nonius did not ask it to. \
                               Disconnect any pendant or other sender, then reset";
                return self.raise(Fault::new(FaultKind::Board, message));
            }
            _ => {}
        }
        for nudge in self.overrides.next_nudges() {
            self.channel.signal(nudge);
        }
        self.follow_hold();
        match self.stage {
            Stage::Streaming(dwell) => {
                let followed = self.follow_path(report).and_then(|()| self.check_for_stall());
                if let Err(fault) = followed.and_then(|()| self.follow_end(dwell)) {
                    self.raise(fault);
                }
            }
            Stage::Jogging | Stage::CancellingJog(_) => self.follow_jog(),
            _ => {}
        }
    }

    fn follow_path(&mut self, report: &Report) -> Result<(), Fault> {
        let at = self.status.position;
        let is_on_path = report.is_door_hold || self.tracker.seen_at(at);
        // During a hold, nothing more can go wrong.
        let is_judged = matches!(report.state, BoardState::Run | BoardState::Idle);
        self.reports.off_path =
            if is_on_path || !is_judged { 0 } else { self.reports.off_path + 1 };
        if self.reports.off_path < OFF_PATH_REPORTS {
            return Ok(());
        }
        self.reports.off_path = 0;
        Err(self.protocol_fault(if self.tracker.is_on_unanswered_move(at) {
            "the board is running a line that it never answered".into()
        } else {
            format!("the machine has left the programmed path, at {}", self.describe(at))
        }))
    }

    /// Waiting would leave the spindle or the beam on in the work, for ever.
    fn check_for_stall(&self) -> Result<(), Fault> {
        let still_s = self.times.now_s - self.times.steady_since_s;
        if self.reports.state != BoardState::Run || still_s < STALL_S {
            return Ok(());
        }
        let message = format!(
            "the board says that it is running, but has stood at {} for {STALL_S:.0} s. \
             Reset, then home or check the zero",
            self.describe(self.status.position)
        );
        Err(Fault::new(FaultKind::Board, message))
    }

    fn follow_end(&mut self, dwell: FinalDwell) -> Result<(), Fault> {
        if self.reports.state != BoardState::Idle || self.holds.feed != FeedHold::Off {
            return Ok(());
        }
        if self.reports.steady >= 2 {
            self.tracker.seen_idle();
        }
        match dwell {
            // A board also reports Idle between accepting a move and starting it.
            FinalDwell::NotSent if self.channel.is_drained() => {
                self.channel.enqueue(Request::empty_dwell());
                self.enter(Stage::Streaming(FinalDwell::Sent));
                Ok(())
            }
            FinalDwell::Answered if self.reports.steady >= 2 => self.finish_program(),
            _ => Ok(()),
        }
    }

    fn finish_program(&mut self) -> Result<(), Fault> {
        if let Some(probing) = self.probing.take() {
            return self.finish_probe(probing);
        }
        let (position, target) = (self.status.position, self.encoder.board_position());
        let tolerance = self.info.end_tolerance(&self.profile) + self.tracker.allowed_slip();
        if let Some(axis) = (position - target).abs().at_most(tolerance).first_missing() {
            let (at, sent) = (position[axis], target[axis]);
            let cause = format!("{axis} stopped at {at:.3}, but was sent to {sent:.3}");
            return Err(self.protocol_fault(cause));
        }
        self.rest_at(self.modal.position);
        self.enter(Stage::Ready);
        Ok(())
    }
}
