//! A configuration as sections of options, each of which knows its line and whether it was used.

use std::cell::Cell;
use std::sync::Arc;

use crate::model::{Diagnostic, Span};

#[derive(Clone, Debug)]
pub(super) struct Place {
    pub(super) file: Arc<str>,
    pub(super) line: u32,
}

impl Place {
    pub(super) fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(Span::line(self.line), message).in_file(&self.file)
    }

    pub(super) fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(Span::line(self.line), message).in_file(&self.file)
    }

    pub(super) fn note(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::note(Span::line(self.line), message).in_file(&self.file)
    }
}

pub(super) struct Entry {
    /// In lower case.
    pub(super) key: String,
    pub(super) value: String,
    pub(super) place: Place,
    pub(super) is_used: Cell<bool>,
}

pub(super) struct Section {
    /// In lower case, with single spaces: `tmc2209 stepper_x`.
    pub(super) name: String,
    pub(super) place: Place,
    pub(super) entries: Vec<Entry>,
    pub(super) is_used: Cell<bool>,
}

#[derive(Default)]
pub(super) struct Config {
    pub(super) sections: Vec<Section>,
}

impl Config {
    pub(super) fn section(&self, name: &str) -> Option<&Section> {
        self.sections.iter().find(|section| section.name == name)
    }

    pub(super) fn of_kind(&self, kind: &str) -> impl Iterator<Item = &Section> {
        self.sections.iter().filter(move |section| section.kind() == kind)
    }
}

impl Section {
    /// The first word of its name.
    pub(super) fn kind(&self) -> &str {
        self.name.split(' ').next().unwrap_or_default()
    }

    /// Looks without counting it as imported.
    pub(super) fn peek(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.key == key)
    }

    pub(super) fn get(&self, key: &str) -> Option<&Entry> {
        self.is_used.set(true);
        self.peek(key).inspect(|entry| entry.is_used.set(true))
    }

    pub(super) fn require(&self, key: &str) -> Result<&Entry, Diagnostic> {
        self.get(key).ok_or_else(|| self.place.error(format!("[{}] has no {key}", self.name)))
    }

    /// The option as `read` has it, if it is there.
    pub(super) fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Entry) -> Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        self.get(key).map(read).transpose()
    }
}

impl Entry {
    pub(super) fn refusal(&self, wanted: &str) -> Diagnostic {
        self.place.error(format!(
            "{} is `{}`, and must be {wanted}",
            self.key,
            self.value.escape_debug()
        ))
    }

    /// A comma is refused, as Klipper refuses it: `3,000` could be three or three thousand.
    pub(super) fn number(&self) -> Result<f64, Diagnostic> {
        let value =
            self.value.replace('\u{2212}', "-").parse().ok().filter(|it: &f64| it.is_finite());
        let hint =
            if self.value.contains(',') { ", with a point for decimals and no commas" } else { "" };
        value.ok_or_else(|| self.refusal(&format!("a number{hint}")))
    }

    pub(super) fn positive(&self) -> Result<f64, Diagnostic> {
        Some(self.number()?).filter(|&value| value > 0.0).ok_or_else(|| self.refusal("above zero"))
    }

    pub(super) fn whole<T: std::str::FromStr>(&self) -> Result<T, Diagnostic> {
        self.value.parse().map_err(|_| self.refusal("a whole number in range"))
    }

    pub(super) fn flag(&self) -> Result<bool, Diagnostic> {
        match self.value.to_ascii_lowercase().as_str() {
            "1" | "yes" | "true" | "on" => Ok(true),
            "0" | "no" | "false" | "off" => Ok(false),
            _ => Err(self.refusal("True or False")),
        }
    }

    pub(super) fn items(&self) -> impl Iterator<Item = &str> {
        self.value.split(',').map(str::trim).filter(|item| !item.is_empty())
    }
}
