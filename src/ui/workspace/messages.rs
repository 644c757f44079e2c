//! What the window has told the operator.

use std::collections::VecDeque;
use std::fmt::Display;

use crate::model::{Diagnostic, Severity};

const KEPT_MESSAGES: usize = 300;
const SAVED: &str = "Saved";

#[derive(Clone, Debug)]
pub(crate) struct Message {
    pub(crate) at: jiff::Timestamp,
    pub(crate) severity: Severity,
    pub(crate) text: String,
}

#[derive(Default)]
pub(crate) struct Messages {
    /// Oldest first.
    all: VecDeque<Message>,
    /// The latest result, warning or error, until it is dismissed.
    pub(crate) unread: Option<Message>,
    /// The latest note, until something else happens.
    pub(crate) status: Option<String>,
}

impl Messages {
    /// A note goes in the top bar; a warning or an error stays over the page until dismissed.
    pub(crate) fn say(&mut self, severity: Severity, text: impl Into<String>) {
        let text = crate::ui::format::without_options(&text.into()).replace(char::is_control, " ");
        let message = Message { at: jiff::Timestamp::now(), severity, text };
        if severity == Severity::Note {
            self.status = Some(message.text.clone());
        } else {
            (self.unread, self.status) = (Some(message.clone()), None);
        }
        self.record(message);
    }

    /// A result that the operator is waiting for. It stays over the page, as a warning does.
    pub(crate) fn announce(&mut self, text: String) {
        let message = Message { at: jiff::Timestamp::now(), severity: Severity::Note, text };
        (self.unread, self.status) = (Some(message.clone()), None);
        self.record(message);
    }

    pub(crate) fn report(&mut self, diagnostic: &Diagnostic) {
        self.say(diagnostic.severity, diagnostic.to_string());
    }

    /// Says that `what` was saved, or why not.
    pub(crate) fn report_saving(&mut self, what: impl Display, outcome: Result<(), impl Display>) {
        match outcome {
            Ok(()) => self.say(Severity::Note, format!("{SAVED} {what}")),
            Err(error) => self.say(Severity::Error, error.to_string()),
        }
    }

    /// The text has changed, so the top bar must not go on saying that it is saved.
    pub(super) fn forget_saving(&mut self) {
        self.status.take_if(|status| status.starts_with(SAVED));
    }

    /// For the console only.
    pub(super) fn record(&mut self, message: Message) {
        self.all.pop_back_if(|last| last.text == message.text);
        self.all.push_back(message);
        self.all.drain(..self.all.len().saturating_sub(KEPT_MESSAGES));
    }

    pub(crate) fn all(&self) -> &VecDeque<Message> {
        &self.all
    }
}
