//! The feed hold: sent until the board obeys it, and released only when nobody wants it.

use super::{Driver, Stage};
use crate::machine::grbl::board_info::Firmware;
use crate::machine::grbl::channel::Realtime;
use crate::machine::grbl::reply::BoardState;

/// The feed hold that Nonius wants of the board.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum FeedHold {
    #[default]
    Off,
    Asked,
    Releasing,
}

#[derive(Default)]
pub(super) struct Holds {
    pub(super) feed: FeedHold,
    pub(super) by_operator: bool,
    pub(super) by_zero_override: bool,
    /// Nonius has switched the laser off during the present hold.
    has_stopped_laser: bool,
    /// As of the last report.
    was_held: bool,
}

impl Driver {
    /// A feed override of zero is a hold too: the board's own goes no lower than a tenth.
    pub(super) fn update_hold(&mut self) {
        let wanted = matches!(self.stage, Stage::Streaming(_) | Stage::ChangingTool(_))
            && (self.holds.by_operator || self.holds.by_zero_override);
        match (wanted, self.holds.feed) {
            (true, FeedHold::Off | FeedHold::Releasing) => {
                self.holds.feed = FeedHold::Asked;
                self.channel.signal(Realtime::Hold);
                self.reports.distrust();
            }
            (false, FeedHold::Asked) => self.holds.feed = FeedHold::Releasing,
            _ => {}
        }
    }

    pub(super) fn follow_hold(&mut self) {
        self.allow_for_slip();
        match (self.holds.feed, self.reports.state) {
            // The byte was lost, or noise or the board's own button has ended the hold.
            (FeedHold::Asked, BoardState::Run | BoardState::Idle) => {
                self.channel.signal(Realtime::Hold)
            }
            // The board ignores a resume until it has stopped.
            (FeedHold::Releasing, BoardState::Held) => self.channel.signal(Realtime::Resume),
            // Shutting the door later must not start the machine.
            (FeedHold::Releasing, BoardState::DoorOpen) => self.holds.feed = FeedHold::Off,
            (FeedHold::Releasing, BoardState::Run | BoardState::Idle)
                if self.reports.is_fresh() =>
            {
                self.holds.feed = FeedHold::Off;
            }
            (_, BoardState::Held) if self.status.laser_mode => self.stop_held_laser(),
            _ => {}
        }
        self.holds.has_stopped_laser &= self.reports.state == BoardState::Held;
    }

    /// After a hold, grblHAL shares the rest of a move's steps out afresh, which can cost or gain
    /// one on each axis but the longest. Its reports stay true, and it never makes the step up.
    fn allow_for_slip(&mut self) {
        let is_held = matches!(self.reports.state, BoardState::Held | BoardState::DoorOpen);
        let was_held = std::mem::replace(&mut self.holds.was_held, is_held);
        if is_held && !was_held && self.info.firmware == Firmware::GrblHal {
            self.tracker.allow_slip();
        }
    }

    /// Boards switch a laser off during a hold, unless built not to. The byte that does it
    /// is a toggle, so it is sent only if the beam is known to be on. A resume undoes it.
    fn stop_held_laser(&mut self) {
        let is_on = self.reports.spindle_rpm.is_some_and(|power| power > 0.0);
        if is_on && self.reports.rests_in(BoardState::Held) && !self.holds.has_stopped_laser {
            self.channel.signal(Realtime::SpindleStop);
            self.holds.has_stopped_laser = true;
        }
    }
}
