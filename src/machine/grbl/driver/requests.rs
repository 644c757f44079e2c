//! What the controller can ask of a board.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Driver, FeedHold, Stage};
use crate::machine::grbl::reply::BoardState;
use crate::machine::{Activity, Machine, MachineRefusal, Status, Transcript};
use crate::model::{Axis, Block, Fault, Move, Overrides, Profile, WallTime};
use crate::signal::Recorder;

impl Machine for Driver {
    fn poll(&mut self, now: WallTime, queue: &mut VecDeque<Block>) -> Result<(), Fault> {
        self.serve(now, queue)
    }

    fn status(&self) -> &Status {
        &self.status
    }

    fn profile(&self) -> &Arc<Profile> {
        &self.profile
    }

    fn hold(&mut self) {
        match self.stage {
            Stage::Jogging | Stage::Homing => self.cancel(),
            Stage::Ready | Stage::Streaming(_) | Stage::ChangingTool(_) => {
                self.holds.by_operator = true
            }
            _ => {}
        }
        self.update_hold();
        self.show_activity();
    }

    fn resume(&mut self) {
        self.holds.by_operator = false;
        self.release_board_change();
        let can_move =
            matches!(self.stage, Stage::Ready | Stage::Streaming(_) | Stage::ChangingTool(_));
        if can_move && self.holds.feed == FeedHold::Off && self.reports.state == BoardState::Held {
            self.holds.feed = FeedHold::Releasing;
        }
        self.update_hold();
        self.show_activity();
    }

    /// Only a reset empties a board's planner, and a reset stops the spindle.
    fn cancel(&mut self) {
        self.holds.by_operator = false;
        match self.stage {
            Stage::Jogging => self.cancel_jog(),
            Stage::Streaming(_) | Stage::ChangingTool(_) | Stage::Homing => self.halt(),
            Stage::Ready | Stage::Settling
                if !matches!(self.reports.state, BoardState::Idle | BoardState::Alarm) =>
            {
                self.halt()
            }
            _ => {}
        }
        self.show_activity();
    }

    fn stop(&mut self) {
        if self.has_outputs_on() {
            self.halt()
        } else {
            self.cancel()
        }
        self.show_activity();
    }

    fn set_overrides(&mut self, overrides: Overrides) {
        let overrides = overrides.clamped();
        self.overrides.want(overrides);
        self.holds.by_zero_override = overrides.feed == 0.0;
        self.update_hold();
    }

    fn set_single_block(&mut self, _on: bool) -> bool {
        false
    }

    fn jog(&mut self, step: &Move) -> bool {
        let is_taken = self.send_jog(step);
        self.show_activity();
        is_taken
    }

    fn home(&mut self, axes: &[Axis]) -> Result<(), MachineRefusal> {
        self.start_homing(axes)?;
        self.show_activity();
        Ok(())
    }

    fn recover(&mut self) {
        match self.stage {
            Stage::Locked => self.unlock(true),
            Stage::Faulted if self.channel.is_open() => {
                (self.unlock_asked, self.identified) = (true, false);
                self.halt();
            }
            Stage::Faulted => self.enter(Stage::Opening),
            _ => return,
        }
        self.fault = None;
        self.passing_activity = Activity::Connecting;
        self.show_activity();
    }

    fn console(&mut self, line: &str) -> Result<(), MachineRefusal> {
        self.take_typed(line.trim())
    }

    fn describe_settings(&mut self) -> Result<(), MachineRefusal> {
        self.ask_for_descriptions()
    }

    fn replace_recorder(
        &mut self,
        recorder: Option<Box<dyn Recorder>>,
    ) -> Option<Box<dyn Recorder>> {
        self.scope.replace(recorder)
    }

    fn transcript(&self) -> Option<&Transcript> {
        Some(&self.channel.transcript)
    }
}

impl Driver {
    pub(super) fn require_rest(&self) -> Result<(), MachineRefusal> {
        match self.stage {
            Stage::Locked => Ok(()),
            Stage::Ready if self.reports.state == BoardState::Idle => Ok(()),
            Stage::Faulted => Err(MachineRefusal::Faulted),
            _ => Err(MachineRefusal::Busy),
        }
    }
}
