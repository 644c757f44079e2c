//! Klipper's pin descriptions, with their aliases and their boards, as pins of the one main board.

use std::collections::BTreeMap;

use super::config::{Config, Entry};
use crate::model::Diagnostic;
use crate::model::profile::klipper::Pin;

const MAIN_BOARD: &str = "mcu";

pub(super) struct PinNames {
    aliases: BTreeMap<String, String>,
}

pub(super) enum Connection {
    Pin(Pin),
    /// With what it is instead, to follow "it is".
    Elsewhere(String),
}

impl PinNames {
    pub(super) fn of(config: &Config) -> Result<PinNames, Diagnostic> {
        let mut aliases = BTreeMap::new();
        for section in config.of_kind("board_pins") {
            if section.peek("mcu").is_some_and(|boards| boards.items().all(|it| it != MAIN_BOARD)) {
                continue;
            }
            section.get("mcu");
            for entry in section.entries.iter().filter(|entry| entry.key.starts_with("aliases")) {
                entry.is_used.set(true);
                for item in entry.items() {
                    let pair = item.split_once('=').filter(|(_, pin)| !pin.contains('='));
                    let (alias, pin) = pair.ok_or_else(|| {
                        let item = item.escape_debug();
                        entry.place.error(format!("`{item}` is not one alias, as in EXP1_1=PB5"))
                    })?;
                    aliases.insert(alias.trim().to_owned(), pin.trim().to_owned());
                }
            }
        }
        Ok(PinNames { aliases })
    }

    /// `text` is the entry's value, or one item of it.
    pub(super) fn connection(&self, entry: &Entry, text: &str) -> Result<Connection, Diagnostic> {
        let name = text.trim_start_matches(|it: char| "^~!".contains(it) || it.is_whitespace());
        let marks: String = text[..text.len() - name.len()].split_whitespace().collect();
        let (board, mut name) = name
            .split_once(':')
            .map_or((MAIN_BOARD, name), |(board, name)| (board.trim(), name.trim()));
        if board != MAIN_BOARD {
            return Ok(Connection::Elsewhere(match board {
                "probe" => "the probe, and Nonius homes only to a switch".into(),
                "multi_pin" => "several pins at once, and Nonius takes one".into(),
                _ if name == "virtual_endstop" => {
                    "a driver's stall, and Nonius homes only to a switch".into()
                }
                _ => format!(
                    "on `{}`, and Nonius drives only the main board's own pins",
                    board.escape_debug()
                ),
            }));
        }
        // Bounded, since aliases may go round in a ring.
        for _ in 0..self.aliases.len() {
            let Some(next) = self.aliases.get(name) else { break };
            name = next;
        }
        if name.starts_with('<') {
            return Err(entry
                .place
                .error(format!("{} is {text}, which is reserved for {name}", entry.key)));
        }
        let pin = format!("{marks}{name}").parse().ok().filter(|_| name != "None");
        pin.map(Connection::Pin)
            .ok_or_else(|| entry.refusal("a pin, or an alias from [board_pins]"))
    }

    /// A pin that the machine cannot do without.
    pub(super) fn essential(&self, entry: &Entry) -> Result<Pin, Diagnostic> {
        self.essential_item(entry, &entry.value)
    }

    pub(super) fn essential_item(&self, entry: &Entry, text: &str) -> Result<Pin, Diagnostic> {
        match self.connection(entry, text)? {
            Connection::Pin(pin) => Ok(pin),
            Connection::Elsewhere(what) => {
                Err(entry.place.error(format!("{} is {what}", entry.key)))
            }
        }
    }
}
