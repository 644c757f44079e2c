//! From a board that has just been reset to one whose settings, modes and offsets are known.

use super::reports::Reports;
use super::{Driver, Stage, Topic};
use crate::machine::grbl::board_info::{BoardInfo, Firmware};
use crate::machine::grbl::channel::{Purpose, Request};
use crate::machine::grbl::parameters::Parameters;
use crate::machine::grbl::reply::BoardState;
use crate::machine::grbl::settings::hal;
use crate::machine::{Activity, StoredPositions};
use crate::model::{Axis, Coords, Fault, FaultKind, Rotation};

/// The system that is cleared when none has a zero offset: the least likely to be missed.
const SPARE_SYSTEM: u8 = 59;
/// grblHAL on native USB prints a banner 0.2 s after the port is opened, whatever it is doing.
const LATE_BANNER_S: f64 = 0.5;
/// Each listing of the offsets repairs one damaged entry. This is long enough for all of them.
const REPAIR_S: f64 = 3.0;
/// A boot, a late banner and a slow reset may each print one. More means that it keeps rebooting.
const HARMLESS_BANNERS: u8 = 4;

impl Driver {
    pub(super) fn greet(&mut self) {
        (self.identified, self.spare_banners) = (false, HARMLESS_BANNERS);
        (self.reports, self.descriptions) = (Reports::default(), Default::default());
        (self.times.opened_s, self.times.heard_s) = (self.times.now_s, self.times.now_s);
        self.enter(Stage::Greeting { reset_sent: false });
    }

    pub(super) fn may_yet_print_banner(&self) -> bool {
        self.times.now_s - self.times.opened_s < LATE_BANNER_S
    }

    pub(super) fn follow_settling(&mut self) {
        match self.reports.state {
            // A start-up line or a macro may move the machine once it is homed.
            BoardState::Run => self.enter(Stage::Settling),
            _ if self.reports.rests_idle_or_locked() => self.prepare(),
            _ => {}
        }
    }

    /// The board is at rest. Start-up lines run at every reset and homing cycle, and may change
    /// any offset, so those are read every time.
    pub(super) fn prepare(&mut self) {
        if self.identified {
            self.ask_for_offsets();
            return self.enter(Stage::Reading(Topic::Offsets));
        }
        self.incoming_info = BoardInfo::default();
        self.channel.enqueue(Request::new("$I", Purpose::Setup));
        self.channel.enqueue(Request::new("$$", Purpose::Query));
        self.enter(Stage::Reading(Topic::Settings));
    }

    fn ask_for_offsets(&mut self) {
        self.parameters = Parameters::default();
        self.channel.enqueue(Request::new("$#", Purpose::Query));
        self.channel.enqueue(Request::new("$G", Purpose::Query));
    }

    pub(super) fn finish_reading(&mut self, topic: Topic) -> Result<(), Fault> {
        if topic == Topic::Offsets {
            if self.parameters.is_cut_short && self.stage_lasted_s() < REPAIR_S {
                self.ask_for_offsets();
                return Ok(());
            }
            return self.act_on_offsets();
        }
        if self.incoming_info.settings.is_empty() {
            let message =
                "the board gave no settings. Check that it runs Grbl 1.1, grblHAL or FluidNC";
            return Err(Fault::new(FaultKind::Board, message));
        }
        let questions = self.incoming_info.further_questions(&self.wanted_profile);
        if topic == Topic::Settings && !questions.is_empty() {
            for question in questions {
                self.channel.enqueue(Request::new(question, Purpose::OptionalQuery));
            }
            self.enter(Stage::Reading(Topic::Extras));
        } else {
            self.adopt_settings();
            self.prepare();
        }
        Ok(())
    }

    fn adopt_settings(&mut self) {
        let old = std::mem::replace(&mut self.info, std::mem::take(&mut self.incoming_info));
        for axis in Axis::ALL {
            self.status.homed[axis.index()] &= self.info.homes_alike(&old, axis);
        }
        self.identified = true;
        self.channel.avoids_ascii_realtime = self.info.firmware == Firmware::GrblHal
            && self.info.is_switched_off(hal::ASCII_REALTIME);
        self.status.firmware = Some(self.info.name().into());
        self.status.homing_disabled = !self.info.can_home();
        self.status.laser_mode = self.info.is_laser();
        self.show_settings();
        self.refresh_profile();
        tracing::info!(firmware = self.info.name(), settings = ?self.info.settings, "identified");
    }

    fn adopt_offsets(&mut self) -> Result<(), Fault> {
        let Some(offset) = self.parameters.work_offset() else {
            return Err(self.protocol_fault("the board did not give its offsets".into()));
        };
        self.reports.set_work_offset(Some(offset));
        let stored = |tag| self.parameters.position(tag).map(|position| self.coords(position));
        self.status.stored_positions =
            stored("G28").zip(stored("G30")).map(|(g28, g30)| StoredPositions { g28, g30 });
        Ok(())
    }

    fn act_on_offsets(&mut self) -> Result<(), Fault> {
        self.adopt_offsets()?;
        if std::mem::take(&mut self.has_changed_tool) {
            self.adopt_measured_length()?;
        }
        if self.detect_restart() && !self.status.position_lost {
            return Err(Driver::restart_fault());
        }
        // FluidNC comes out of a reset ready to move, even with it pressed.
        if self.info.firmware != Firmware::Grbl && self.reports.emergency_stop_pressed {
            let message = "the emergency stop is pressed. Release it, then reset";
            return Err(Fault::new(FaultKind::EmergencyStop, message));
        }
        self.confirm_homing();
        let must_home = self.status.position_lost && self.info.can_home();
        let may_unlock = std::mem::take(&mut self.unlock_asked) && !must_home;
        match self.reports.state {
            BoardState::Alarm if may_unlock => self.unlock(false),
            BoardState::Alarm => self.become_locked(),
            _ => self.set_modes(),
        }
        Ok(())
    }

    pub(super) fn unlock(&mut self, on_request: bool) {
        self.channel.enqueue(Request::new("$X", Purpose::Unlock));
        self.enter(Stage::Unlocking { on_request });
    }

    /// Start-up lines, homing and other senders all leave modes behind, and a reset selects G54.
    /// Nonius sends machine coordinates, so it picks a system that has no offset, and the zeros
    /// that another sender stored stay as they are.
    pub(super) fn set_modes(&mut self) {
        let mut lines = Vec::new();
        // grblHAL's diameter mode and scaling.
        for (mode, cancel) in [("G7", "G8"), ("G51", "G50")] {
            lines.extend(self.parameters.has_mode(mode).then(|| cancel.to_owned()));
        }
        if self.plain_system().is_none() {
            let axes: String = self.profile.axis_names().map(|axis| format!("{axis}0")).collect();
            let is_rotated = self.parameters.is_rotated(&format!("G{SPARE_SYSTEM}"));
            let rotation = if is_rotated { "R0" } else { "" };
            lines.push(format!("G10L2P{}{axes}{rotation}", SPARE_SYSTEM - 53));
        }
        let power = if self.status.laser_mode { "S0" } else { "" };
        lines.extend([self.wanted_modes().concat() + "G49" + power, "G92.1".into()]);
        // grblHAL's outputs outlast a reset.
        let outputs = self.profile.outputs.keys().copied();
        let unwanted =
            outputs.filter(|&it| self.info.has_output(it) && !self.modal.outputs.is_on(it));
        lines.extend(unwanted.map(|number| format!("M65P{number}")));
        for line in lines {
            self.channel.enqueue(Request::new(line, Purpose::Setup));
        }
        self.ask_for_offsets();
        self.reports.set_work_offset(None);
        self.enter(Stage::SettingModes);
    }

    fn plain_system(&self) -> Option<u8> {
        self.parameters.plain_system(|offset| self.coords(offset) == Coords::ZERO)
    }

    fn wanted_modes(&self) -> Vec<String> {
        let system = format!("G{}", self.plain_system().unwrap_or(SPARE_SYSTEM));
        let mut modes = vec!["G17".into(), "G21".into(), "G90".into(), "G94".into(), system];
        modes.extend((self.spindle_at_rest() == Rotation::Stopped).then(|| "M5".into()));
        modes.extend((self.modal.coolant == Default::default()).then(|| "M9".into()));
        modes
    }

    /// A laser is on only during a cut, whatever the program has asked for.
    fn spindle_at_rest(&self) -> Rotation {
        let spindle = self.modal.spindle;
        if self.status.laser_mode || spindle.is_beam() {
            Rotation::Stopped
        } else {
            spindle.rotation
        }
    }

    pub(super) fn check_modes(&mut self) -> Result<(), Fault> {
        self.adopt_offsets()?;
        if let Some(mode) = self.wanted_modes().iter().find(|mode| !self.parameters.has_mode(mode))
        {
            return Err(self.protocol_fault(format!("the board did not take {mode}")));
        }
        // grblHAL's homing does this, and so does leaving laser mode.
        if self.spindle_at_rest() != Rotation::Stopped && self.parameters.has_mode("M5") {
            let message = "the board has switched the spindle off. Reset, then start it again";
            return Err(Fault::new(FaultKind::Board, message));
        }
        self.check_no_offset()?;
        if self.info.firmware == Firmware::GrblHal {
            self.overrides.clear_on_board().into_iter().for_each(|byte| self.channel.signal(byte));
        }
        self.enter(Stage::Locating);
        Ok(())
    }

    pub(super) fn become_ready(&mut self) {
        self.finish_connecting(Stage::Ready);
    }

    pub(super) fn become_locked(&mut self) {
        self.finish_connecting(Stage::Locked);
    }

    fn finish_connecting(&mut self, stage: Stage) {
        self.adopt_position();
        (self.passing_activity, self.spare_banners) = (Activity::Stopping, 0);
        self.enter(stage);
    }
}
