//! The words of a command, taken out one by one in any order.

use crate::store::parse_decimal;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(super) enum BadRequest {
    #[error("`{0}` is not a command. `nonius operate --help` lists them")]
    UnknownCommand(String),
    #[error("`{word}` is not understood here. Write {usage}")]
    BadWord { word: String, usage: &'static str },
    #[error("Something is missing. Write {0}")]
    Incomplete(&'static str),
}

/// The words after a command, in lower case, and how they should have been written.
pub(super) struct Words<'a> {
    pub(super) rest: Vec<&'a str>,
    pub(super) usage: &'static str,
}

impl Words<'_> {
    /// Takes out the first word that `read` understands.
    pub(super) fn take<T>(&mut self, read: impl Fn(&str) -> Option<T>) -> Option<T> {
        let (index, value) =
            self.rest.iter().enumerate().find_map(|(index, word)| Some((index, read(word)?)))?;
        self.rest.remove(index);
        Some(value)
    }

    pub(super) fn need<T>(&mut self, read: impl Fn(&str) -> Option<T>) -> Result<T, BadRequest> {
        self.take(read).ok_or_else(|| self.complaint())
    }

    pub(super) fn complaint(&self) -> BadRequest {
        match self.rest.first() {
            Some(&word) => BadRequest::BadWord { word: word.into(), usage: self.usage },
            None => BadRequest::Incomplete(self.usage),
        }
    }

    /// `name=value`. One that is given twice is left over, and so refused.
    pub(super) fn value(&mut self, name: &str) -> Option<f64> {
        self.take(|word| {
            parse_decimal(word.strip_prefix(name)?.strip_prefix('=')?.trim_end_matches('%'))
        })
    }

    pub(super) fn has(&mut self, wanted: &str) -> bool {
        self.take(|word| (word == wanted).then_some(())).is_some()
    }
}

/// Whether `word` is `yes`, if it is either.
pub(super) fn choice(word: &str, yes: &str, no: &str) -> Option<bool> {
    (word == yes || word == no).then_some(word == yes)
}

/// A path as a file manager or a shell user writes it.
pub(super) fn unquoted(text: &str) -> &str {
    let within = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    within('"').or_else(|| within('\'')).unwrap_or(text)
}
