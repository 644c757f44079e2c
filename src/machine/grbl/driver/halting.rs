//! Stopping: on request, for a fault, or because the driver is dropped.

use super::{Driver, FeedHold, Stage};
use crate::machine::Activity;
use crate::machine::grbl::board_info::Firmware;
use crate::machine::grbl::channel::Realtime;
use crate::machine::grbl::reply::BoardState;
use crate::model::{Coords, Fault, FaultKind, ModalState};

/// A reset's banner comes within this, even after the pause that follows an alarm.
pub(super) const BANNER_S: f64 = 0.6;
/// A little over the longest that FluidNC and grblHAL can be set to wait for the spindle.
pub(super) const SPINDLE_WAIT_S: f64 = 62.0;
pub(super) const RESET_ATTEMPTS: u8 = 3;
/// A board that is still idle after this many holds has no hold to enter from idle.
const IGNORED_HOLDS: u32 = 8;
/// Grbl has no watchdog: cut off, it finishes the moves that it has and leaves the spindle on.
pub(super) const CANNOT_STOP: &str =
    "the machine may still be moving, with its spindle on: make it safe.";

impl Driver {
    /// The first fault is the one reported, once the board has been stopped.
    pub(super) fn raise(&mut self, fault: Fault) {
        if matches!(fault.kind, FaultKind::LinkLost | FaultKind::Protocol | FaultKind::BoardReset) {
            self.lose_position();
        }
        if self.stage != Stage::Faulted {
            self.fault.get_or_insert(fault);
            self.halt();
        }
    }

    pub(super) fn link_failed(&mut self, fault: Fault) {
        self.channel.close();
        self.lose_position();
        // A board that was on its way to zero may get there by itself.
        if self.status.firmware.is_some() && self.status.commanded != Coords::ZERO {
            self.position_to_confirm.get_or_insert(self.status.position);
        }
        if self.stage != Stage::Faulted {
            // Silence has been reported with the same warning.
            let is_warned = self.has_lost_link();
            let fault = self.fault.get_or_insert(fault);
            if self.status.firmware.is_some() && !is_warned {
                fault.message = format!("{CANNOT_STOP} The cause: {}", fault.message);
            }
        }
        self.enter_faulted();
    }

    pub(super) fn has_lost_link(&self) -> bool {
        self.fault.as_ref().is_some_and(|fault| fault.kind == FaultKind::LinkLost)
    }

    fn enter_faulted(&mut self) {
        self.forget_work();
        self.modal.switch_off();
        (self.status.feed_mm_per_min, self.status.spindle_rpm) = (0.0, 0.0);
        self.status.commanded = self.status.position;
        self.enter(Stage::Faulted);
    }

    fn forget_work(&mut self) {
        self.channel.forget_waiting();
        self.typed.clear();
        (self.holds.feed, self.holds.by_operator) = (FeedHold::Off, false);
        (self.probing, self.homing) = (None, None);
        (self.laser_mode_asked, self.has_changed_tool) = (None, false);
    }

    /// What every stop begins with, however the axes are then brought to rest.
    pub(super) fn abandon_work(&mut self) {
        if self.passing_activity != Activity::Connecting {
            self.passing_activity = Activity::Stopping;
        }
        // Homing has moved the board's zero, and which axes it has homed is not known yet.
        if self.homing.is_some() {
            self.lose_position();
        }
        // A console line may have changed a setting, although its answer will not be waited for.
        self.identified &= self.stage != Stage::Console;
        self.forget_work();
    }

    pub(super) fn halt(&mut self) {
        self.abandon_work();
        match self.stage {
            Stage::Halting | Stage::Resetting { .. } => {}
            // A homing cycle obeys nothing else.
            Stage::Homing => self.reset(1),
            _ => {
                self.channel.forget_requests();
                self.channel.signal(Realtime::Hold);
                self.enter(Stage::Halting);
            }
        }
    }

    pub(super) fn follow_halt(&mut self) {
        match self.reports.state {
            BoardState::Home => {
                self.lose_position();
                self.reset(1);
            }
            BoardState::Alarm | BoardState::Unavailable => self.reset(1),
            state @ (BoardState::Held | BoardState::DoorOpen) if self.reports.rests_in(state) => {
                self.reset(1)
            }
            BoardState::Idle if self.reports.steady >= IGNORED_HOLDS => self.reset(1),
            // The hold was lost, or it only ended a jog.
            BoardState::Idle | BoardState::Run | BoardState::Jog => {
                self.channel.signal(Realtime::Hold)
            }
            BoardState::Braking | BoardState::Held | BoardState::DoorOpen => {}
        }
    }

    pub(super) fn reset(&mut self, attempt: u8) {
        // Switching a spindle off can itself make a board reboot, behind this reset's own banner.
        if self.reports.steady >= 2 && !self.status.position_lost {
            self.position_to_confirm = self.position_to_confirm.or(self.reported_position());
        }
        self.channel.forget_requests();
        self.channel.signal(Realtime::Reset);
        self.modal.switch_off();
        self.overrides.board_was_reset();
        self.tracker.forget_slips();
        self.reports.set_work_offset(None);
        self.enter(Stage::Resetting { attempt, banner_seen: false });
    }

    /// FluidNC's reset waits for the spindle to run down, and only then prints the banner. Other
    /// firmware may print none: grblHAL ignores a reset while its emergency stop is pressed.
    pub(super) fn banner_wait_s(&self) -> f64 {
        if self.info.firmware == Firmware::FluidNc { SPINDLE_WAIT_S } else { BANNER_S }
    }

    pub(super) fn follow_reset(&mut self, attempt: u8, banner_seen: bool) {
        let state = self.reports.state;
        let is_clear = self.reports.rests_idle_or_locked();
        let door_is_open = self.reports.rests_in(BoardState::DoorOpen);
        let spindle_runs = !banner_seen && self.reports.spindle_rpm.is_some_and(|rpm| rpm > 0.0);
        if banner_seen && state == BoardState::Run {
            // A start-up line moves the machine, and would again after another reset.
            self.enter(self.stage);
        } else if (is_clear || door_is_open) && !spindle_runs {
            let has_waited = banner_seen || self.stage_lasted_s() > self.banner_wait_s();
            if has_waited && !self.may_yet_print_banner() {
                self.reset_is_unproved = !banner_seen;
                self.finish_reset(door_is_open);
            }
        } else if self.stage_lasted_s() > BANNER_S
            && self.reports.since_command > 3
            && self.reports.steady != 1
        {
            self.reset_again(attempt);
        }
    }

    fn finish_reset(&mut self, door_is_open: bool) {
        if door_is_open {
            let message = "the safety door is open. Shut it, then reset";
            self.fault.get_or_insert(Fault::new(FaultKind::Board, message));
        }
        // Its reports may be set to leave out the input itself.
        if self.reset_is_unproved
            && self.info.firmware == Firmware::GrblHal
            && self.reports.state == BoardState::Alarm
        {
            let message = "the board ignores a reset, as it does while its emergency stop is pressed \
                           or a drive reports a fault. Release it, reset, then home";
            self.fault.get_or_insert(Fault::new(FaultKind::EmergencyStop, message));
        }
        if self.fault.is_some() { self.enter_faulted() } else { self.prepare() }
    }

    pub(super) fn reset_again(&mut self, attempt: u8) {
        if attempt < RESET_ATTEMPTS {
            return self.reset(attempt + 1);
        }
        let message = "the board does not answer a reset. Switch the machine off, check the cable, then reset";
        self.link_failed(Fault::new(FaultKind::LinkLost, message));
    }

    pub(super) fn has_outputs_on(&self) -> bool {
        let ModalState { spindle, coolant, outputs, .. } = &self.modal;
        spindle.is_on() || *coolant != Default::default() || outputs.any()
    }
}

/// Nobody will watch the machine any more, so it must not be left cutting.
impl Drop for Driver {
    fn drop(&mut self) {
        let at_rest = matches!(
            self.stage,
            Stage::Ready | Stage::Locked | Stage::Faulted | Stage::Opening | Stage::Greeting { .. }
        );
        if self.has_outputs_on() || !at_rest {
            self.channel.signal(Realtime::Reset);
            // If this fails, nothing more can be done.
            let _ = self.channel.flush();
        }
    }
}
