//! Lines that the operator types for the board.

use std::sync::Arc;

use super::{Driver, Stage};
use crate::machine::grbl::BoardSettings;
use crate::machine::grbl::board_info::Firmware;
use crate::machine::grbl::channel::{Purpose, Request};
use crate::machine::grbl::parser::MAX_LINE_CHARS;
use crate::machine::{Activity, Machine, MachineRefusal};

impl Driver {
    pub(super) fn take_typed(&mut self, line: &str) -> Result<(), MachineRefusal> {
        if !self.is_reading_back() {
            self.require_rest()?;
        }
        check_console_line(line)?;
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

/// The controller owns the position, the offsets and the spindle, so nothing typed may change them.
pub(in crate::machine::grbl) fn check_console_line(line: &str) -> Result<(), MachineRefusal> {
    let squeezed = line.replace(' ', "").to_ascii_uppercase();
    let name = squeezed.split('=').next().unwrap_or("");
    let homes = name
        .strip_prefix("$H")
        .is_some_and(|axes| axes.chars().all(|axis| "XYZABCUVW".contains(axis)));
    let runs_a_file = name.ends_with("/RUN") || (name == "$F" && squeezed.contains('='));
    let refusal = if !line.starts_with('$') {
        "The console takes the board's $ commands, such as $$. Type G-code in MDI"
    } else if line
        .chars()
        .any(|character| !(' '..='}').contains(&character) || "?!".contains(character))
    {
        "?, !, ~ and characters outside plain ASCII act on the board at once, even inside a line. Leave them out"
    } else if line.len() > MAX_LINE_CHARS {
        "A board takes 79 characters a line at most. Shorten it"
    } else if homes || name == "$HOME" {
        "Use the Home button, so that Nonius knows the position"
    } else if name == "$J" || runs_a_file {
        "That would move the machine without Nonius's limits. Use the jog pad, or open the program here"
    } else if name == "$C" || name == "$SLP" {
        "The board would stop obeying. To check a program without moving, use Prove"
    } else {
        return Ok(());
    };
    Err(MachineRefusal::ConsoleLine(refusal))
}
