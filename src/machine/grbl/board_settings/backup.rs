//! A board's settings in a file: Nonius's own, or the listing that other senders save.

use std::path::Path;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{BoardSettings, Values, listed_setting};
use crate::model::{Diagnostic, Span};
use crate::store::{Versioned, parse_decimal, parse_ron, read_text};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Backup {
    version: u32,
    pub(crate) machine: String,
    pub(crate) firmware: String,
    pub(crate) saved: Option<Timestamp>,
    pub(crate) settings: Values,
}

impl Versioned for Backup {
    const KIND: &'static str = "backup of a board's settings";
    const VERSION: u32 = 1;
}

impl Backup {
    pub(crate) fn of(board: &BoardSettings, machine: &str) -> Backup {
        Backup {
            version: Backup::VERSION,
            machine: machine.into(),
            firmware: board.firmware_name.clone(),
            saved: Some(Timestamp::now()),
            settings: board.values.clone(),
        }
    }

    pub(crate) fn load(path: &Path) -> Result<Backup, Diagnostic> {
        Backup::read(&read_text(path)?.0).map_err(|error| error.in_file(path.display()))
    }

    /// In a listing, whatever is no setting is passed over: a console's log has `ok`s and banners.
    pub(crate) fn read(text: &str) -> Result<Backup, Diagnostic> {
        let plain = text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " ");
        let lines = || plain.lines().map(|it| it.trim_matches([' ', '\t', '\0', '\u{1a}']));
        if !lines().any(|line| line.starts_with('$')) && plain.contains("settings:") {
            return parse_ron(text);
        }
        let mut settings = Values::new();
        for (line, at) in lines().zip(1..) {
            let Some((number, rest)) = listed_setting(line) else { continue };
            // Senders put the meaning after a number, in brackets or behind a semicolon.
            let before_remark = rest.split(['(', ';']).next().unwrap_or(rest).trim();
            let value = parse_decimal(before_remark).map_or(rest.trim(), |_| before_remark);
            if settings.insert(number, value.into()).is_some_and(|earlier| earlier != value) {
                return Err(Diagnostic::error(Span::line(at), format!("${number} has two values"))
                    .with_help("Keep one listing in the file"));
            }
        }
        if settings.is_empty() {
            return Err(Diagnostic::error(Span::line(1), "there are no settings in this file")
                .with_help("Choose a backup, or a text file with lines such as $110=500"));
        }
        let (machine, firmware) = Default::default();
        Ok(Backup { version: Backup::VERSION, machine, firmware, saved: None, settings })
    }
}
