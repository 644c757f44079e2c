//! Stopping: on request, for a fault, or because the board has gone quiet.

use super::{Driver, FeedHold, Stage, Topic};
use crate::machine::Activity;
use crate::machine::grbl::board_info::Firmware;
use crate::machine::grbl::board_of;
use crate::machine::grbl::channel::Realtime;
use crate::machine::grbl::reply::BoardState;
use crate::machine::socket::Address;
use crate::model::{Coords, Fault, FaultKind};

/// With no report for this long, the link is lost. Grbl's longest silence is 0.5 s, after an alarm.
const SILENCE_S: f64 = 2.0;
/// Longer than an Arduino's boot loader waits, and than an ESP32 takes to start.
const BOOT_S: f64 = 3.0;
const GREETING_S: f64 = 10.0;
/// Long enough to rewrite a whole EEPROM.
const CONSOLE_S: f64 = 10.0;
/// A reset's banner comes within this, even after the pause that follows an alarm.
const BANNER_S: f64 = 0.6;
/// A little over the longest that FluidNC and grblHAL can be set to wait for the spindle.
pub(super) const SPINDLE_WAIT_S: f64 = 62.0;
const RESET_ATTEMPTS: u8 = 3;
/// A board that is still idle after this many holds has no hold to enter from idle.
const IGNORED_HOLDS: u32 = 8;
/// Grbl has no watchdog: cut off, it finishes the moves that it has and leaves the spindle on.
const CANNOT_STOP: &str = "the machine may still be moving, with its spindle on: make it safe.";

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

    fn has_lost_link(&self) -> bool {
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
        (self.hold, self.operator_holds) = (FeedHold::Off, false);
        (self.probing, self.homing) = (None, None);
        (self.laser_mode_asked, self.has_changed_tool) = (None, false);
    }

    pub(super) fn halt(&mut self) {
        if self.passing_activity != Activity::Connecting {
            self.passing_activity = Activity::Stopping;
        }
        // Homing has moved the board's zero, and which axes it has homed is not known yet.
        if self.homing.is_some() && self.stage != Stage::Ready {
            self.lose_position();
        }
        self.forget_work();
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
        self.reports.set_work_offset(None);
        self.enter(Stage::Resetting { attempt, banner_seen: false });
    }

    /// FluidNC's reset waits for the spindle to run down, and only then prints the banner. Other
    /// firmware may print none: grblHAL ignores a reset while its emergency stop is pressed.
    fn banner_wait_s(&self) -> f64 {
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

    fn reset_again(&mut self, attempt: u8) {
        if attempt < RESET_ATTEMPTS {
            return self.reset(attempt + 1);
        }
        let message = "the board does not answer a reset. Switch the machine off, check the cable, then reset";
        self.link_failed(Fault::new(FaultKind::LinkLost, message));
    }

    /// `Err` means that the port failed.
    pub(super) fn check_timeouts(&mut self) -> Result<(), Fault> {
        let (waited_s, silent_s) = (self.stage_lasted_s(), self.times.now_s - self.times.heard_s);
        let link_is_lost = self.has_lost_link();
        match self.stage {
            Stage::Opening | Stage::Greeting { .. } if waited_s > GREETING_S => {
                return Err(self.no_answer());
            }
            // After a limit alarm, a board answers nothing but a reset.
            Stage::Greeting { reset_sent: false } if waited_s > BOOT_S => {
                self.channel.signal(Realtime::Reset);
                self.stage = Stage::Greeting { reset_sent: true };
            }
            Stage::Opening | Stage::Greeting { .. } => {}
            // With the link lost, the hold may still have reached the board.
            Stage::Halting
                if waited_s > self.braking_s() + if link_is_lost { 0.2 } else { SILENCE_S } =>
            {
                if self.status.firmware.is_some() {
                    let message = "the board never reported the end of its hold, so it was reset and \
                                   steps may be lost. Reset, then home or check the zero";
                    self.fault.get_or_insert(Fault::new(FaultKind::Board, message));
                }
                self.lose_position();
                self.reset(1);
            }
            Stage::Resetting { .. } if link_is_lost && waited_s > BANNER_S => {
                self.reset_again(RESET_ATTEMPTS)
            }
            Stage::Resetting { attempt, .. } if waited_s > SILENCE_S + self.banner_wait_s() => {
                self.reset_again(attempt)
            }
            Stage::Halting | Stage::Resetting { .. } => {}
            Stage::Homing if waited_s > self.info.longest_homing_s() => {
                let message =
                    "homing did not end in time. Check the cable and the switches, then reset";
                self.raise(Fault::new(FaultKind::Homing, message));
            }
            Stage::Homing => {}
            Stage::Console if silent_s <= CONSOLE_S => {}
            // A FluidNC that is not known for one yet may be running its spindle down.
            Stage::Reading(Topic::Settings)
                if self.reset_is_unproved && silent_s <= SPINDLE_WAIT_S => {}
            _ if silent_s > SILENCE_S => self.went_silent(silent_s),
            Stage::CancellingJog(_) if self.times.now_s - self.times.crept_s < SILENCE_S => {}
            Stage::Settling | Stage::Locating | Stage::CancellingJog(_)
                if waited_s > self.braking_s() + 2.0 * SILENCE_S =>
            {
                self.raise(self.protocol_fault("the board did not come to rest as told".into()));
            }
            _ => {}
        }
        Ok(())
    }

    fn went_silent(&mut self, silent_s: f64) {
        let is_garbled = self.times.garbled_s.is_some_and(|at_s| at_s > self.times.heard_s);
        let cause = if is_garbled {
            "Every report has arrived damaged"
        } else {
            "The board has not answered"
        };
        let link = self.link_name();
        let message =
            format!("{CANNOT_STOP} {cause} for {silent_s:.0} s. Check the {link}, then reset");
        let fault = Fault::new(FaultKind::LinkLost, message);
        if self.stage == Stage::Faulted { self.link_failed(fault) } else { self.raise(fault) }
    }

    fn link_name(&self) -> &'static str {
        if Address::of(&self.port).is_some() { "network" } else { "cable" }
    }

    fn no_answer(&self) -> Fault {
        let (port, baud) = (&self.port, board_of(&self.profile).baud);
        let message = match Address::of(port) {
            None => format!(
                "nothing on {port} answers as Grbl at {baud} baud. Check the port, the baud rate and the firmware"
            ),
            Some(_) => format!(
                "nothing at {port} answers as Grbl. Check the address, that the port is the board's Telnet port, and that no other program is using it"
            ),
        };
        Fault::new(FaultKind::LinkLost, message)
    }

    /// The longest that a hold can take. An unknown board may be slow.
    fn braking_s(&self) -> f64 {
        let speeds = self.profile.per_axis(0.0, |axis| Some(axis.max_speed));
        let accels = self.profile.per_axis(f64::INFINITY, |axis| axis.max_accel);
        if self.identified { (speeds / accels).max_element().min(30.0) + 0.1 } else { 3.0 }
    }
}
