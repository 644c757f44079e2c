//! The faults of a board at work, each blamed only on what there is evidence for.

use crate::machine::klipper::host::Host;
use crate::machine::klipper::layout::Switch;
use crate::model::{Fault, FaultKind, WallTime};

/// Polls come about a millisecond apart. A gap this long uses up a third of a jog's queue.
const NOTABLE_PAUSE_S: f64 = 0.05;
/// A pause cannot be the cause of an underrun later than this: the queue has been filled again.
const PAUSE_MEMORY_S: f64 = 0.5;

/// The host's own delays, by which an underrun is blamed on the computer or on the line.
pub(super) struct Pauses {
    polled_at: WallTime,
    /// When the last notable one ended, and its length in seconds.
    latest: Option<(WallTime, f64)>,
}

impl Pauses {
    pub(super) fn new(now: WallTime) -> Pauses {
        Pauses { polled_at: now, latest: None }
    }

    pub(super) fn note_poll(&mut self, now: WallTime) {
        let pause_s = now - std::mem::replace(&mut self.polled_at, now);
        self.latest.take_if(|(ended, _)| now - *ended > PAUSE_MEMORY_S);
        if pause_s >= NOTABLE_PAUSE_S {
            self.latest = Some((now, pause_s));
        }
    }

    pub(super) fn underrun(&self, outcome: &str) -> Fault {
        let message = match self.latest {
            Some((_, pause_s)) => format!(
                "this computer fell behind by {pause_s:.2} s, and {outcome}. Close other \
                 programs, then reset"
            ),
            None => format!(
                "commands were sent in time but reached the board late, and {outcome}. Check the \
                 cable and any USB hub, then reset"
            ),
        };
        Fault::new(FaultKind::Underrun, message)
    }
}

pub(super) fn restarted() -> Fault {
    let message = "the board restarted. Check its power, then reset and home";
    Fault::new(FaultKind::BoardReset, message)
}

/// `reason` is in the firmware's own words.
pub(super) fn shut_down(reason: &str, pauses: &Pauses) -> Fault {
    match reason {
        // It has no configuration, so it restarted and its `starting` was lost.
        "Invalid oid type" => restarted(),
        _ if reason == "Timer too close"
            || reason.starts_with("Missed scheduling")
            || reason.contains("max_duration") =>
        {
            pauses.underrun(&format!("the board shut down ({reason})"))
        }
        "Rescheduled timer in the past" | "Stepper too far in past" => {
            let message = format!(
                "the board could not step fast enough ({reason}). Lower max_speed, then reset"
            );
            Fault::new(FaultKind::Board, message)
        }
        _ => {
            Fault::new(FaultKind::Board, format!("the board shut down ({reason}). Reset to go on"))
        }
    }
}

pub(super) fn tripped(switch: Option<Switch>, host: &mut Host) -> Fault {
    match switch {
        Some(Switch::EmergencyStop) => Fault::new(
            FaultKind::EmergencyStop,
            "the emergency stop is pressed. Release it, then reset",
        ),
        Some(Switch::Limit(motor)) => {
            host.into_switch[motor.axis] = host.heading[motor.axis];
            let message =
                format!("{motor} met its limit switch. Reset, jog off the switch, then home");
            Fault::new(FaultKind::LimitSwitch, message)
        }
        Some(Switch::Probe) | None => {
            Fault::new(FaultKind::Protocol, "the board stopped its motors unasked. Reset to go on")
        }
    }
}
