//! The requests for a board's settings.

use std::path::PathBuf;

use super::obey::Script;
use super::trouble::Trouble;
use crate::control::Command;
use crate::machine::grbl::{Backup, Change, Values};
use crate::model::Severity;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum SettingsRequest {
    List,
    BackUp(PathBuf),
    Compare(PathBuf),
    Restore(PathBuf),
}

impl SettingsRequest {
    /// `file` is empty if none is named.
    pub(super) fn of(verb: &str, file: &str) -> Option<SettingsRequest> {
        match (verb.to_lowercase().as_str(), file) {
            ("" | "list", "") => Some(SettingsRequest::List),
            (_, "") => None,
            ("backup", _) => Some(SettingsRequest::BackUp(file.into())),
            ("compare", _) => Some(SettingsRequest::Compare(file.into())),
            ("restore", _) => Some(SettingsRequest::Restore(file.into())),
            _ => None,
        }
    }
}

impl Script {
    pub(super) fn settings(&mut self, request: SettingsRequest) -> Result<(), Trouble> {
        self.wait_for_console()?;
        let session = &self.console.session;
        if session.board_settings()?.can_be_described() && session.may_write_settings().is_ok() {
            self.console.ask(Command::DescribeSettings)?;
            self.wait_for_console()?;
        }
        let session = &mut self.console.session;
        match request {
            SettingsRequest::List => {
                for it in session.board_settings()?.clone().all() {
                    let value = it.words(&it.value);
                    session.say(
                        Severity::Note,
                        format!("${} {}: {value}. {}", it.number, it.name, it.meaning),
                    );
                }
                Ok(())
            }
            SettingsRequest::BackUp(path) => Ok(session.back_up_settings_to(&path)?),
            SettingsRequest::Compare(path) => {
                self.list_changes(&Backup::load(&path)?.settings).map(drop)
            }
            SettingsRequest::Restore(path) => self.restore_settings(&Backup::load(&path)?.settings),
        }
    }

    fn list_changes(&mut self, wanted: &Values) -> Result<Vec<Change>, Trouble> {
        let session = &mut self.console.session;
        let changes = session.board_settings()?.changes_to(wanted);
        changes.iter().for_each(|change| session.say(Severity::Note, change.to_string()));
        Ok(changes)
    }

    fn restore_settings(&mut self, wanted: &Values) -> Result<(), Trouble> {
        let changes = self.list_changes(wanted)?;
        if changes.iter().any(|change| change.obstacle.is_none()) {
            for reply in self.console.session.write_settings(&changes)? {
                self.console.answer(reply)?;
            }
            self.wait_for_console()?;
        }
        let left = self.console.session.board_settings()?.changes_to(wanted);
        let numbers =
            Vec::from_iter(left.iter().map(|change| format!("${}", change.setting.number)));
        if left.is_empty() { Ok(()) } else { Err(Trouble::SettingsDiffer(numbers.join(", "))) }
    }

    fn wait_for_console(&mut self) -> Result<(), Trouble> {
        Ok(self.console.wait_until(|session| !session.snapshot().is_console_busy)?)
    }
}
