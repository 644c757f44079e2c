//! What each line from the board means, given what the driver is doing.

use super::jogging::JogCancel;
use super::{Driver, FinalDwell, Stage, Topic};
use crate::machine::Direction;
use crate::machine::grbl::board_info::Firmware;
use crate::machine::grbl::board_settings::listed_setting;
use crate::machine::grbl::channel::{Purpose, Request};
use crate::machine::grbl::codes::{describe_refusal, explain_alarm};
use crate::machine::grbl::reply::{self, BoardState, Reply};
use crate::model::{Fault, FaultKind};

/// An idle board that has not answered a line after this long never will.
const ANSWER_S: f64 = 1.5;
/// A garbled line this recent is taken as the cause of a fault.
const NOISE_EVIDENCE_S: f64 = 60.0;
const UNREADABLE_MEMORY_ERROR: u16 = 7;
/// `$J=` past the soft limits.
const JOG_TRAVEL_ERROR: u16 = 15;
/// grblHAL's two answers while its emergency stop is pressed.
const EMERGENCY_STOP_ERRORS: [u16; 2] = [50, 79];

impl Driver {
    pub(super) fn hear(&mut self, line: &str) {
        if let Some((report, next)) = reply::split_after_report(line) {
            self.times.garbled_s = Some(self.times.now_s);
            return [report, next].into_iter().for_each(|line| self.hear(line));
        }
        let reply = Reply::parse(line);
        self.record(line, &reply);
        // Until a reset has taken effect, replies are left over from before it.
        let is_clearing = matches!(
            self.stage,
            Stage::Greeting { .. } | Stage::Halting | Stage::Resetting { .. } | Stage::Faulted
        );
        let is_identifying = matches!(self.stage, Stage::Reading(Topic::Settings | Topic::Extras));
        if !is_clearing && self.channel.awaits_lone_request() {
            self.times.heard_s = self.times.now_s;
        }
        if let Some((number, value)) = listed_setting(line).filter(|_| is_identifying) {
            self.incoming_info.listed.insert(number, value.into());
        }
        match reply {
            Reply::Report(report) => self.hear_report(&report),
            Reply::Banner => self.hear_banner(),
            Reply::Blank if matches!(self.stage, Stage::Resetting { .. }) => self.hear_banner(),
            Reply::Alarm(code) => self.hear_alarm(code),
            Reply::OldFirmware if self.status.firmware.is_none() => {
                let message = "this board runs a Grbl from before 1.1. Flash Grbl 1.1 onto it";
                self.link_failed(Fault::new(FaultKind::Board, message));
            }
            Reply::GarbledReport | Reply::OldFirmware => {
                (self.times.garbled_s, self.reports.is_awaited) = (Some(self.times.now_s), false);
            }
            Reply::Feedback { tag, text } => self.hear_feedback(tag, text),
            _ if is_clearing => {}
            // Not an answer: the board clears the damaged entry, leaves out the rest, and says `ok`.
            Reply::Error(Some(UNREADABLE_MEMORY_ERROR)) if self.is_listing_offsets() => {
                self.parameters.is_cut_short = true;
            }
            Reply::Ok => self.hear_answer(Ok(())),
            Reply::Error(code) => self.hear_answer(Err(code)),
            Reply::Setting(number, value) if is_identifying => {
                self.incoming_info.settings.insert(number, value);
            }
            Reply::ConfigItem { path, value } if is_identifying => {
                self.incoming_info.config.insert(path.into(), value.into());
            }
            Reply::Setting(..) | Reply::ConfigItem { .. } | Reply::Blank | Reply::Remark => {}
            // The commands of grblHAL and FluidNC answer in free text.
            Reply::Malformed if self.stage == Stage::Console => {}
            Reply::Malformed => {
                self.times.garbled_s = Some(self.times.now_s);
                let shown: String = line.chars().take(60).collect();
                let cause = format!("the board sent {shown:?}, which is not a reply");
                self.raise(self.protocol_fault(cause));
            }
        }
    }

    fn is_listing_offsets(&self) -> bool {
        self.channel.oldest_unanswered().is_some_and(|request| request.text == "$#")
    }

    /// Keeps unchanged states and long answers out of the transcript, which is short.
    fn record(&mut self, line: &str, reply: &Reply) {
        let asked = self.channel.oldest_unanswered().map(|request| request.purpose);
        let is_routine = match reply {
            Reply::Report(report) => report.state == self.reports.state,
            Reply::Blank => true,
            Reply::Setting(..)
            | Reply::ConfigItem { .. }
            | Reply::Feedback { .. }
            | Reply::Remark => {
                matches!(asked, Some(Purpose::Query | Purpose::OptionalQuery))
            }
            Reply::Ok | Reply::Error(_) => asked == Some(Purpose::OptionalQuery),
            _ => false,
        };
        if is_routine {
            tracing::trace!(direction = ?Direction::Received, text = line);
        } else {
            self.channel.note(Direction::Received, line);
        }
    }

    fn has_evidence_of_noise(&self) -> bool {
        self.times.garbled_s.is_some_and(|at_s| self.times.now_s - at_s < NOISE_EVIDENCE_S)
    }

    pub(super) fn protocol_fault(&self, cause: String) -> Fault {
        let advice = if self.has_evidence_of_noise() {
            "Lines from the board have arrived damaged, so look for electrical noise: keep the USB \
             cable short, shielded and away from the spindle's. Then reset"
        } else {
            "Reset, and check the position. If it happens again, the fault report has the last \
             lines each way"
        };
        Fault::new(FaultKind::Protocol, format!("{cause}. {advice}"))
    }

    fn hear_feedback(&mut self, tag: &str, text: &str) {
        match (self.stage, tag) {
            (Stage::Reading(Topic::Offsets) | Stage::SettingModes, _) => {
                self.parameters.note_feedback(tag, text)
            }
            (Stage::Reading(_), _) => self.incoming_info.note_feedback(tag, text),
            (Stage::Streaming(_), "PRB") => self.hear_probe(text),
            (Stage::Console, _) => self.descriptions.note_feedback(tag, text),
            (Stage::Homing, "MSG") => self.hear_homing_message(text),
            // After a limit alarm, Grbl forgets any reset that came before it said this.
            (Stage::Resetting { attempt: 1, banner_seen: false }, "MSG")
                if text == "Reset to continue" && self.info.firmware != Firmware::FluidNc =>
            {
                self.reset(2)
            }
            _ => {}
        }
    }

    fn hear_banner(&mut self) {
        self.reports.set_work_offset(None);
        self.reports.is_awaited = false;
        if let Stage::Resetting { attempt, .. } = self.stage {
            self.stage = Stage::Resetting { attempt, banner_seen: true };
            return self.reports.distrust();
        }
        if self.status.firmware.is_some() {
            self.position_to_confirm.get_or_insert(self.status.position);
        }
        // `$RST` ends with a reset, just after its `ok`.
        let follows_console =
            self.stage == Stage::Console || (self.stage == Stage::Settling && !self.identified);
        match self.stage {
            Stage::Greeting { .. } => {}
            _ if follows_console && self.has_outputs_on() => {
                let message = "the board has reset itself, which switches the spindle and the \
                               coolant off. Reset, then start them again";
                self.raise(Fault::new(FaultKind::Board, message));
            }
            _ if follows_console => {
                self.identified = false;
                self.halt();
            }
            _ if self.spare_banners > 0 && self.stage != Stage::Faulted => {
                (self.spare_banners, self.identified) = (self.spare_banners - 1, false);
                self.halt();
            }
            _ => {
                // What a board sends as it reboots is garbled, and is no fault of the line's.
                if let Some(fault) = self.fault.as_mut().filter(|it| it.kind == FaultKind::Protocol)
                {
                    *fault = Driver::restart_fault();
                }
                self.raise(Driver::restart_fault());
            }
        }
    }

    pub(super) fn restart_fault() -> Fault {
        let message = "the board restarted, and its position is unknown. Check its supply, its \
                       reset button and the cable, then reset";
        Fault::new(FaultKind::BoardReset, message)
    }

    fn hear_alarm(&mut self, code: Option<u16>) {
        let alarm = explain_alarm(code, self.info.firmware);
        let is_resetting = matches!(self.stage, Stage::Resetting { .. });
        let is_emergency = alarm.fault.kind == FaultKind::EmergencyStop;
        // Some firmware announces its standing alarm again after every reset. Alarms 1, 3 and 6
        // only come of a stop without braking.
        if alarm.position_lost && (!is_resetting || is_emergency || matches!(code, Some(1 | 3 | 6)))
        {
            self.lose_position();
        }
        match self.stage {
            // grblHAL may first give the alarm for a reset in motion, and then its cause.
            Stage::Resetting { .. } if is_emergency => self.fault = Some(alarm.fault),
            Stage::Resetting { .. } | Stage::Greeting { .. } | Stage::Faulted => {}
            Stage::Reading(_) if self.reports.state == BoardState::Alarm => {}
            _ => {
                self.fault.get_or_insert(alarm.fault);
                self.abandon_work();
                // An alarm has already stopped the axes, and after some the board makes no reports.
                self.reset(1);
            }
        }
    }

    /// `Err` holds the board's error number, if it gave one.
    fn hear_answer(&mut self, answer: Result<(), Option<u16>>) {
        let Some(request) = self.channel.take_answered() else {
            let cause = "the board answered a line that was never sent";
            return self.raise(self.protocol_fault(cause.into()));
        };
        (self.times.busy_s, self.reset_is_unproved) = (self.times.now_s, false);
        match (answer, request.purpose) {
            (Ok(()), Purpose::Program { .. }) => {
                self.tracker.line_accepted();
                self.reports.steady = 0;
            }
            (Ok(()), Purpose::Jog) => self.jog_accepted(),
            (Ok(()), _) | (Err(_), Purpose::OptionalQuery) => {}
            // FluidNC refuses a jog that a cancel overtook.
            (Err(_), Purpose::Jog) if matches!(self.stage, Stage::CancellingJog(_)) => {}
            (Err(code), Purpose::Console) => {
                let reason = describe_refusal(&request.text, code, self.info.firmware);
                self.channel.note(Direction::Received, &reason);
            }
            (Err(code), _) => return self.refused(&request, code),
        }
        if self.channel.is_drained()
            && let Err(fault) = self.all_answered()
        {
            self.raise(fault);
        }
    }

    fn all_answered(&mut self) -> Result<(), Fault> {
        match self.stage {
            Stage::Reading(topic) => self.finish_reading(topic)?,
            Stage::Unlocking { .. } => self.set_modes(),
            Stage::SettingModes => self.check_modes()?,
            Stage::Streaming(FinalDwell::Sent) => {
                self.enter(Stage::Streaming(FinalDwell::Answered))
            }
            Stage::CancellingJog(JogCancel::Syncing) => self.finish_jog(),
            // FluidNC and grblHAL stay locked until their last axis has been homed.
            Stage::Homing => self.enter(Stage::Settling),
            Stage::Console => self.finish_console(),
            _ => {}
        }
        Ok(())
    }

    /// The lines behind a refused one still run, so the hold goes out in this same poll.
    fn refused(&mut self, request: &Request, code: Option<u16>) {
        let is_emergency = self.info.firmware == Firmware::GrblHal
            && code.is_some_and(|code| EMERGENCY_STOP_ERRORS.contains(&code));
        let (kind, line) = match request.purpose {
            _ if is_emergency => (FaultKind::EmergencyStop, None),
            // grblHAL can be set to insist on homing.
            Purpose::Unlock if self.stage == (Stage::Unlocking { on_request: false }) => {
                return self.become_locked();
            }
            Purpose::Program { line } => (FaultKind::Board, line),
            Purpose::Jog if code == Some(JOG_TRAVEL_ERROR) => (FaultKind::TravelLimit, None),
            Purpose::Home => (FaultKind::Homing, None),
            _ => (FaultKind::Board, None),
        };
        let reason = describe_refusal(&request.text, code, self.info.firmware);
        // The cycle never began, so the position stands.
        if self.stage == Stage::Homing {
            self.homing = None;
            self.enter(Stage::Ready);
        }
        self.raise(Fault { kind, message: reason + ". Put that right, then reset", line });
    }

    pub(super) fn check_for_missing_answer(&mut self) -> Result<(), Fault> {
        let is_idle = self.reports.state == BoardState::Idle;
        match self.channel.oldest_unanswered().filter(|_| is_idle) {
            Some(request) if self.times.now_s - self.times.busy_s > ANSWER_S + request.takes_s => {
                let cause = format!("the board is idle but never answered `{}`", request.text);
                return Err(self.protocol_fault(cause));
            }
            Some(_) => {}
            None => self.times.busy_s = self.times.now_s,
        }
        Ok(())
    }
}
