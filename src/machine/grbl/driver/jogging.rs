//! Jogs, and cancelling them.
//!
//! A cancel empties the board's planner but not its receive buffer, so a jog that the board has not
//! accepted yet would set off afterwards. And a cancel that reaches Grbl just as an earlier one
//! ends leaves it deaf to every line, while it reports `Idle`, until it is sent a resume. So jogs
//! are sent one at a time and only while the planner has room, the cancel follows the last `ok`
//! and is sent once, and an empty dwell then shows that the board is listening.

use super::{Driver, Stage};
use crate::machine::grbl::board_info::Firmware;
use crate::machine::grbl::board_of;
use crate::machine::grbl::channel::{Purpose, Realtime, Request};
use crate::machine::grbl::encoder::jog_line;
use crate::machine::grbl::parser::LineEffect;
use crate::machine::grbl::reply::BoardState;
use crate::model::Move;

/// How long a cancel waits for the last jog's `ok`, which takes about 10 ms on an Uno.
const OK_WAIT_S: f64 = 0.05;
/// By now the board has run the 50 ms of steps that it had ready, and a report shows it slowing.
const BRAKING_SHOWS_S: f64 = 0.25;
/// An idle board that leaves a line unanswered through this many reports, 0.2 s, is not reading.
const DEAF_REPORTS: u32 = 10;
/// About three times the longest creep seen on real firmware.
const LONGEST_CREEP_S: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum JogCancel {
    NotSent,
    /// With the speed last reported before it.
    Sent {
        mm_per_min: f64,
    },
    /// The board is at rest, and has been sent the empty dwell.
    Syncing,
}

impl Driver {
    pub(super) fn send_jog(&mut self, step: &Move) -> bool {
        let has_room = match self.stage {
            Stage::Ready => self.reports.state == BoardState::Idle && !self.holds.by_operator,
            Stage::Jogging => {
                self.tracker.moves_in_planner() < board_of(&self.profile).planner_blocks
            }
            _ => false,
        };
        if !has_room || !self.channel.is_drained() {
            return false;
        }
        self.channel.enqueue(Request::new(jog_line(step, &self.profile), Purpose::Jog));
        self.tracker.add_line(LineEffect::Move { step: *step, sweep_rad: 0.0 });
        self.status.commanded = step.end;
        self.enter(Stage::Jogging);
        true
    }

    pub(super) fn cancel_jog(&mut self) {
        self.channel.forget_waiting();
        self.enter(Stage::CancellingJog(JogCancel::NotSent));
    }

    pub(super) fn send_jog_cancel_if_due(&mut self) {
        if self.stage == Stage::CancellingJog(JogCancel::NotSent)
            && (!self.channel.has_unanswered() || self.stage_lasted_s() >= OK_WAIT_S)
        {
            self.send_jog_cancel();
        }
    }

    fn send_jog_cancel(&mut self) {
        self.channel.signal(Realtime::JogCancel);
        let mm_per_min = self.status.feed_mm_per_min;
        self.enter(Stage::CancellingJog(JogCancel::Sent { mm_per_min }));
    }

    pub(super) fn jog_accepted(&mut self) {
        self.tracker.line_accepted();
        self.reports.distrust();
        // It was still in the buffer at the cancel, and may just have set off.
        if matches!(self.stage, Stage::CancellingJog(JogCancel::Sent { .. })) {
            self.send_jog_cancel();
        }
    }

    pub(super) fn follow_jog(&mut self) {
        let is_at_rest = self.reports.rests_in(BoardState::Idle);
        self.tracker.seen_at(self.status.position);
        match (self.stage, self.reports.state) {
            // The board's own hold button or door came between two jogs.
            (_, BoardState::Held | BoardState::DoorOpen) => self.halt(),
            (Stage::Jogging, _) if is_at_rest && self.channel.is_drained() => self.finish_jog(),
            (Stage::CancellingJog(JogCancel::Sent { mm_per_min }), BoardState::Jog) => {
                self.note_creep();
                self.repeat_cancel_if_lost(mm_per_min)
            }
            (Stage::CancellingJog(JogCancel::NotSent), _) => {}
            (Stage::CancellingJog(_), _) if is_at_rest && self.channel.is_drained() => {
                self.channel.enqueue(Request::empty_dwell());
                self.stage = Stage::CancellingJog(JogCancel::Syncing);
            }
            (Stage::CancellingJog(cancel), BoardState::Idle)
                if self.reports.steady.is_multiple_of(DEAF_REPORTS) =>
            {
                // grblHAL's cancel empties its buffer, so a jog that was in it is never answered.
                if self.info.firmware == Firmware::GrblHal && cancel != JogCancel::Syncing {
                    self.channel.forget_requests();
                } else {
                    self.channel.signal(Realtime::Resume);
                }
            }
            _ => {}
        }
    }

    /// Cancelled as it sets off, grblHAL can reach a speed of zero with a few steps left, and then
    /// makes them at its slowest rate. It counts them, so waiting keeps the position and a reset
    /// would lose it.
    fn note_creep(&mut self) {
        let has_stepped = self.reports.steady == 1;
        if self.info.firmware == Firmware::GrblHal
            && has_stepped
            && self.status.feed_mm_per_min == 0.0
            && self.stage_lasted_s() < LONGEST_CREEP_S
        {
            self.times.crept_s = self.times.now_s;
        }
    }

    /// A slide that was still gaining speed may report more than it did before the cancel, and is
    /// then sent a second one early in its braking, which is harmless.
    fn repeat_cancel_if_lost(&mut self, mm_per_min: f64) {
        let speed = self.status.feed_mm_per_min;
        if self.stage_lasted_s() >= BRAKING_SHOWS_S && speed > 0.0 && speed >= mm_per_min {
            self.send_jog_cancel();
        }
    }

    /// A jog that ran to its end keeps its exact target, so small steps add up without rounding.
    pub(super) fn finish_jog(&mut self) {
        let miss = (self.status.position - self.status.commanded).abs();
        if miss.at_most(self.rest_tolerance()).is_all() {
            self.rest_at(self.status.commanded);
            self.restart_encoder();
        } else {
            self.adopt_position();
        }
        self.enter(Stage::Ready);
    }
}
