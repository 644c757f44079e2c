//! The data dictionary: this firmware's numbers for messages and pins, and its constants.

use std::collections::BTreeMap;
use std::io::Read;

use serde::Deserialize;
use serde_json::Value;

use super::codec::{put_int, take_int};
use super::messages::{Argument, Command, Reply, Signature, is_optional};
use crate::model::{Fault, FaultKind};

/// Real ones are about 10 KiB.
pub(super) const MAX_DICTIONARY_BYTES: usize = 1 << 18;
const REFLASH: &str = "Flash Klipper 0.13 or later, built with its default features";

#[derive(Deserialize)]
struct Document {
    commands: BTreeMap<String, i32>,
    responses: BTreeMap<String, i32>,
    config: BTreeMap<String, Value>,
    enumerations: BTreeMap<String, BTreeMap<String, Member>>,
    version: String,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(untagged)]
enum Member {
    One(u32),
    /// The first value and how many follow it: `"PF0": [40, 8]` is PF0 to PF7.
    Range(u32, u32),
}

#[derive(Debug, Default)]
pub(super) struct Dictionary {
    commands: BTreeMap<&'static str, i32>,
    replies: BTreeMap<i32, &'static str>,
    constants: BTreeMap<String, Value>,
    enumerations: BTreeMap<String, BTreeMap<String, Member>>,
    version: String,
}

impl Dictionary {
    /// The two messages whose numbers are fixed, so that the rest can be fetched.
    pub(super) fn bootstrap() -> Dictionary {
        Dictionary {
            commands: [("identify", 1)].into(),
            replies: [(0, "identify_response")].into(),
            ..Dictionary::default()
        }
    }

    pub(super) fn parse(compressed: &[u8]) -> Result<Dictionary, Fault> {
        let mut json = Vec::new();
        let mut inflater =
            flate2::read::ZlibDecoder::new(compressed).take(MAX_DICTIONARY_BYTES as u64);
        inflater.read_to_end(&mut json).map_err(unreadable)?;
        let document: Document = serde_json::from_slice(&json).map_err(unreadable)?;
        let replies: BTreeMap<_, _> = known(&document.responses, Reply::SIGNATURES).collect();
        if let Some((name, _)) = Reply::SIGNATURES
            .iter()
            .find(|(name, _)| !replies.contains_key(name) && !is_optional(name))
        {
            return Err(lacks(name));
        }
        Ok(Dictionary {
            commands: known(&document.commands, Command::SIGNATURES).collect(),
            replies: replies.into_iter().map(|(name, id)| (id, name)).collect(),
            constants: document.config,
            enumerations: document.enumerations,
            version: document.version,
        })
    }

    pub(super) fn knows(&self, command: &Command) -> bool {
        self.commands.contains_key(command.name())
    }

    /// Refuses firmware that lacks a command that every machine needs.
    pub(super) fn require_essentials(&self) -> Result<(), Fault> {
        let names = Command::SIGNATURES.iter().map(|(name, _)| *name);
        self.require(&names.filter(|name| !is_optional(name)).collect::<Vec<_>>())
    }

    /// Refuses firmware that lacks any of these commands and replies.
    pub(super) fn require(&self, names: &[&str]) -> Result<(), Fault> {
        let has = |name: &str| {
            self.commands.contains_key(name) || self.replies.values().any(|reply| *reply == name)
        };
        names.iter().find(|name| !has(name)).map_or(Ok(()), |name| Err(lacks(name)))
    }

    pub(super) fn encode(&self, command: &Command, into: &mut Vec<u8>) -> Result<(), Fault> {
        let ((name, _), values) = command.parts();
        put_int(*self.commands.get(name).ok_or_else(|| lacks(name))? as u32, into);
        for value in values {
            match value {
                Argument::Number(number) => put_int(number as u32, into),
                Argument::Bytes(bytes) => into.extend([bytes.len() as u8].iter().chain(bytes)),
            }
        }
        Ok(())
    }

    /// `None` for a reply that Nonius has no use for.
    pub(super) fn decode(&self, mut payload: &[u8]) -> Result<Option<Reply>, Fault> {
        let id = take_int(&mut payload).map(|id| id as i32);
        let Some(name) = id.and_then(|id| self.replies.get(&id)) else { return Ok(None) };
        Reply::parse(name, payload).map(Some).ok_or_else(|| {
            // Its checksum was right, so the line is not to blame.
            let message = format!("the board's `{name}` does not fit its dictionary. {REFLASH}");
            Fault::new(FaultKind::Protocol, message)
        })
    }

    pub(super) fn number(&self, name: &str) -> Option<f64> {
        let value = self.constants.get(name)?;
        value.as_f64().or_else(|| value.as_str()?.parse().ok())
    }

    pub(super) fn required_number(&self, name: &str) -> Result<f64, Fault> {
        self.number(name).filter(|&value| (1.0..1e10).contains(&value)).ok_or_else(|| lacks(name))
    }

    pub(super) fn chip(&self) -> &str {
        self.constants.get("MCU").and_then(Value::as_str).unwrap_or("board")
    }

    pub(super) fn is_avr(&self) -> bool {
        ["atmega", "at90usb", "lgt8f"].iter().any(|family| self.chip().starts_with(family))
    }

    /// With no name, the firmware's first.
    pub(super) fn spi_bus(&self, name: Option<&str>) -> Result<u32, Fault> {
        let buses = || self.enumerations.get("spi_bus").into_iter().flatten();
        let found = match name {
            Some(name) => buses().find_map(|(first, member)| member.value_of(first, name)),
            None => Some(0),
        };
        found.ok_or_else(|| {
            let names = buses().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", ");
            let (chip, name) = (self.chip(), name.unwrap_or_default().escape_debug());
            let message = format!("the {chip} has no SPI bus {name}. Choose one of these: {names}");
            Fault::new(FaultKind::Board, message)
        })
    }

    pub(super) fn firmware(&self) -> String {
        format!("Klipper {} on {}", self.version, self.chip()).replace(char::is_control, " ")
    }

    pub(super) fn pin(&self, name: &str) -> Result<u32, Fault> {
        let refuse = |problem: String| {
            Fault::new(FaultKind::Board, format!("{problem}. Choose another on the Machine page"))
        };
        for (constant, pins) in &self.constants {
            if let Some(purpose) = constant.strip_prefix("RESERVE_PINS_")
                && pins.as_str().unwrap_or("").split(',').any(|pin| pin.eq_ignore_ascii_case(name))
            {
                return Err(refuse(format!("the firmware keeps pin {name} for {purpose}")));
            }
        }
        let mut members = self.enumerations.get("pin").into_iter().flatten();
        let number = members.find_map(|(first, member)| member.value_of(first, name));
        number.ok_or_else(|| refuse(format!("the {} has no pin {name}", self.chip())))
    }

    /// The firmware's words for why it shut down.
    pub(super) fn reason(&self, id: u32) -> &str {
        let mut reasons = self.enumerations.get("static_string_id").into_iter().flatten();
        let found =
            reasons.find(|(_, member)| matches!(member, Member::One(value) if *value == id));
        found.map_or("no reason given", |(text, _)| text)
    }
}

impl Member {
    fn value_of(self, first_name: &str, name: &str) -> Option<u32> {
        match self {
            Member::One(value) => first_name.eq_ignore_ascii_case(name).then_some(value),
            Member::Range(first_value, count) => {
                let ((root, first), (wanted_root, wanted)) = (split(first_name), split(name));
                let index = wanted?.checked_sub(first.unwrap_or(0))?;
                first_value
                    .checked_add(index)
                    .filter(|_| index < count && root.eq_ignore_ascii_case(wanted_root))
            }
        }
    }
}

/// `PF7` is `PF` and 7.
fn split(name: &str) -> (&str, Option<u32>) {
    let (root, digits) = name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    (root, digits.parse().ok())
}

/// The messages whose name and parameters are just as Nonius expects them.
fn known<'a>(
    formats: &'a BTreeMap<String, i32>,
    signatures: &'static [Signature],
) -> impl Iterator<Item = (&'static str, i32)> + 'a {
    formats.iter().filter_map(move |(format, &id)| {
        let mut words = format.split(' ');
        let first = words.next()?;
        let (name, fields) = signatures.iter().find(|(name, _)| *name == first)?;
        let is_same = words.filter_map(|word| word.split('=').next()).eq(fields.iter().copied());
        is_same.then_some((*name, id))
    })
}

fn lacks(name: &str) -> Fault {
    let message = format!("this firmware lacks `{name}`, or has another form of it. {REFLASH}");
    Fault::new(FaultKind::Board, message)
}

pub(super) fn unreadable(error: impl std::fmt::Display) -> Fault {
    let message = format!("the board's data dictionary cannot be read ({error}). {REFLASH}");
    Fault::new(FaultKind::Protocol, message)
}
