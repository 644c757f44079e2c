//! A key with its modifiers, written as `Ctrl+Shift+S`.

use std::fmt;

use eframe::egui::{Key, Modifiers};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Chord {
    /// Command, on a Mac.
    pub(super) ctrl: bool,
    pub(super) alt: bool,
    pub(super) shift: bool,
    pub(super) key: Key,
}

#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not a key. Write one such as F2, PageUp or Ctrl+Shift+S")]
pub(crate) struct UnknownKey(String);

impl Chord {
    pub(crate) const fn plain(key: Key) -> Chord {
        Chord { ctrl: false, alt: false, shift: false, key }
    }

    pub(crate) const fn ctrl(key: Key) -> Chord {
        Chord { ctrl: true, ..Chord::plain(key) }
    }

    pub(crate) const fn shifted(self) -> Chord {
        Chord { shift: true, ..self }
    }

    pub(crate) fn pressed(key: Key, modifiers: Modifiers) -> Chord {
        Chord { ctrl: modifiers.command, alt: modifiers.alt, shift: modifiers.shift, key }
    }

    /// Shift, Ctrl or their kin, going down on the way to a chord.
    pub(super) fn is_modifier(self) -> bool {
        use Key::*;
        let left = matches!(self.key, ShiftLeft | ControlLeft | AltLeft | SuperLeft);
        left || matches!(self.key, ShiftRight | ControlRight | AltRight | SuperRight)
    }

    /// Whether a text field would take it. Ctrl with Alt is how Windows reports AltGr.
    pub(super) fn types(self) -> bool {
        let is_function_key = (Key::F1..=Key::F35).contains(&self.key);
        !is_function_key && (!self.ctrl || self.alt)
    }
}

impl fmt::Display for Chord {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let modifiers = [(self.ctrl, "Ctrl+"), (self.alt, "Alt+"), (self.shift, "Shift+")];
        for (_, name) in modifiers.into_iter().filter(|(is_down, _)| *is_down) {
            formatter.write_str(name)?;
        }
        formatter.write_str(self.key.name())
    }
}

impl From<Chord> for String {
    fn from(chord: Chord) -> String {
        chord.to_string()
    }
}

impl TryFrom<String> for Chord {
    type Error = UnknownKey;

    fn try_from(text: String) -> Result<Chord, UnknownKey> {
        let unknown = || UnknownKey(text.clone());
        let mut names = text.rsplit('+').map(str::trim);
        let name = names.next().unwrap_or_default();
        let key = Key::ALL.iter().find(|key| key.name().eq_ignore_ascii_case(name));
        let mut chord = Chord::plain(key.copied().or(Key::from_name(name)).ok_or_else(unknown)?);
        for modifier in names {
            match modifier.to_lowercase().as_str() {
                "ctrl" => chord.ctrl = true,
                "alt" => chord.alt = true,
                "shift" => chord.shift = true,
                _ => return Err(unknown()),
            }
        }
        Ok(chord)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_chord_reads_back_as_it_was_written() {
        for (&key, bits) in Key::ALL.iter().flat_map(|key| (0..8).map(move |bits| (key, bits))) {
            let chord =
                Chord { ctrl: bits & 1 != 0, alt: bits & 2 != 0, shift: bits & 4 != 0, key };
            assert_eq!(Chord::try_from(chord.to_string()).ok(), Some(chord));
        }
        assert_eq!(Chord::try_from("ctrl + f2".to_owned()).ok(), Some(Chord::ctrl(Key::F2)));
        assert!(Chord::try_from("Hyper+F2".to_owned()).is_err());
    }
}
