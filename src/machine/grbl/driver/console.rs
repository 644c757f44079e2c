//! Lines that the operator types for the board.

use std::sync::Arc;

use super::{Driver, Stage};
use crate::machine::grbl::BoardSettings;
use crate::machine::grbl::board_info::Firmware;
use crate::machine::grbl::channel::{Purpose, Request};
use crate::machine::grbl::console_line::check_console_line;
use crate::machine::{Activity, Machine, MachineRefusal};

impl Driver {
    pub(super) fn take_typed(&mut self, line: &str) -> Result<(), MachineRefusal> {
        if !self.is_reading_back() {
            self.require_rest()?;
        }
        check_console_line(line, self.info.firmware)?;
        if line.replace(' ', "").eq_ignore_ascii_case("$X") {
            self.recover();
        } else {
            self.typed.push_back(Request::new(line, Purpose::Console));
        }
        self.show_activity();
        Ok(())
    }

    pub(super) fn is_reading_back(&self) -> bool {
        matches!(self.status.activity, Activity::Idle | Activity::Locked)
            && !matches!(self.stage, Stage::Ready | Stage::Locked)
    }

    /// It is about a hundred questions, so they wait until somebody wants the answers.
    pub(super) fn ask_for_descriptions(&mut self) -> Result<(), MachineRefusal> {
        if self.info.firmware != Firmware::GrblHal {
            return Ok(());
        }
        if !self.is_reading_back() {
            self.require_rest()?;
        }
        let each = self.info.listed.keys().map(|number| format!("$SED={number}"));
        let questions = ["$EG", "$ES"].map(String::from).into_iter().chain(each);
        self.typed.extend(questions.map(|text| Request::new(text, Purpose::OptionalQuery)));
        self.show_activity();
        Ok(())
    }

    pub(super) fn show_settings(&mut self) {
        self.status.settings = Some(Arc::new(BoardSettings::new(&self.info, &self.descriptions)));
    }

    pub(super) fn send_typed(&mut self) {
        let is_free = matches!(self.stage, Stage::Ready | Stage::Locked | Stage::Console)
            && self.channel.is_drained();
        if let Some(request) = self.typed.pop_front_if(|_| is_free) {
            self.channel.enqueue(request);
            // The board may have come to rest in this very poll.
            self.show_activity();
            self.passing_activity = self.status.activity;
            self.enter(Stage::Console);
        }
    }

    /// Reading the settings again also clears the error that grblHAL would repeat for every line.
    pub(super) fn finish_console(&mut self) {
        self.identified = false;
        if self.typed.is_empty() {
            self.enter(Stage::Settling);
        }
    }
}
