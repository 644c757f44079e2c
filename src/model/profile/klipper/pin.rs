//! A pin of a Klipper board.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::model::profile::error::WiringError;

/// A pin by its firmware's name, such as `PF0`. `!` before it makes low mean on. `^` switches on an
/// input's pull-up, and `~` its pull-down.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Pin {
    pub(crate) name: String,
    pub(crate) inverted: bool,
    pub(crate) pull: Pull,
}

/// With the firmware's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pull {
    None = 0,
    Up = 1,
    Down = -1,
}

impl Pin {
    /// Whether the two are one leg of the chip, however each is used.
    pub(crate) fn is(&self, other: &Pin) -> bool {
        self.name.eq_ignore_ascii_case(&other.name)
    }
}

impl FromStr for Pin {
    type Err = WiringError;

    fn from_str(text: &str) -> Result<Pin, WiringError> {
        let name = text.trim().trim_start_matches(['^', '~', '!', ' ']);
        let is_name = name.starts_with(|letter: char| letter.is_ascii_alphabetic())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "._/".contains(letter));
        let pull = match (text.contains('^'), text.contains('~')) {
            (false, false) => Some(Pull::None),
            (true, false) => Some(Pull::Up),
            (false, true) => Some(Pull::Down),
            (true, true) => None,
        };
        match pull.filter(|_| is_name && text.matches('!').count() <= 1) {
            Some(pull) => Ok(Pin { name: name.into(), inverted: text.contains('!'), pull }),
            None => Err(WiringError::NotAPin(text.into())),
        }
    }
}

impl TryFrom<String> for Pin {
    type Error = WiringError;

    fn try_from(text: String) -> Result<Pin, WiringError> {
        text.parse()
    }
}

impl From<Pin> for String {
    fn from(pin: Pin) -> String {
        pin.to_string()
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pull = match self.pull {
            Pull::None => "",
            Pull::Up => "^",
            Pull::Down => "~",
        };
        write!(formatter, "{pull}{}{}", if self.inverted { "!" } else { "" }, self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pin_reads_back_as_written() {
        for text in ["PF0", "!PD7", "^!PE5", "^gpio5", "P1.23", "~PA1"] {
            assert_eq!(text.parse::<Pin>().unwrap().to_string(), text);
        }
        assert_eq!(" !^ PE5 ".parse::<Pin>().unwrap().to_string(), "^!PE5");
        for text in ["", "!", "13", "PE5!", "!!PE5", "P E5", "^~PE5"] {
            assert!(text.parse::<Pin>().is_err(), "{text}");
        }
    }
}
