//! How long each stage may last, and how long the board may be silent in it.

use super::halting::{BANNER_S, CANNOT_STOP, RESET_ATTEMPTS, SPINDLE_WAIT_S};
use super::{Driver, Stage, Topic};
use crate::machine::grbl::board_of;
use crate::machine::grbl::channel::Realtime;
use crate::machine::socket::Address;
use crate::model::{Fault, FaultKind};

/// With no report for this long, the link is lost. Grbl's longest silence is 0.5 s, after an alarm.
const SILENCE_S: f64 = 2.0;
/// Longer than an Arduino's boot loader waits, and than an ESP32 takes to start.
const BOOT_S: f64 = 3.0;
const GREETING_S: f64 = 10.0;
/// Long enough to rewrite a whole EEPROM.
const CONSOLE_S: f64 = 10.0;

impl Driver {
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
            // FluidNC goes on reporting while its reset waits for the spindle.
            Stage::Resetting { attempt, .. }
                if waited_s > SILENCE_S + self.banner_wait_s()
                    || waited_s.min(silent_s) > SILENCE_S + BANNER_S =>
            {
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
