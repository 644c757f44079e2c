//! The usual keys, and the user's changes to them.

use std::collections::BTreeMap;

use eframe::egui::Key;
use serde::{Deserialize, Serialize};

use super::{Binding, Chord, JogDirection};
use crate::ui::Action;

/// Only the changes are stored, so a later release can add usual keys.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct KeyMap(BTreeMap<Chord, Binding>);

const JOG_KEYS: [(Key, JogDirection); 8] = [
    (Key::ArrowLeft, JogDirection::Left),
    (Key::ArrowRight, JogDirection::Right),
    (Key::ArrowUp, JogDirection::Up),
    (Key::ArrowDown, JogDirection::Down),
    (Key::PageUp, JogDirection::Raise),
    (Key::PageDown, JogDirection::Lower),
    (Key::End, JogDirection::TurnForward),
    (Key::Home, JogDirection::TurnBack),
];

fn usual() -> impl Iterator<Item = (Chord, Binding)> {
    let actions = Action::all().filter_map(|it| Some((it.usual_key()?, Binding::Action(it))));
    actions.chain(JOG_KEYS.map(|(key, direction)| (Chord::plain(key), Binding::Jog(direction))))
}

impl KeyMap {
    /// Whoever walks up to the machine must be able to stop it.
    pub(super) fn is_fixed(chord: Chord) -> bool {
        chord.key == Key::Escape
    }

    fn exactly(&self, chord: Chord) -> Option<Binding> {
        let own = self.0.get(&chord).filter(|_| !KeyMap::is_fixed(chord)).cloned();
        own.or_else(|| usual().find(|(key, _)| *key == chord).map(|(_, binding)| binding))
    }

    /// What a press means.
    pub(crate) fn binding(&self, chord: Chord) -> Option<Binding> {
        // Some layouts need Shift for a digit.
        let unshifted = || self.exactly(Chord { shift: false, ..chord }).filter(|_| chord.ctrl);
        let bare = || {
            self.exactly(Chord::plain(chord.key))
                .filter(|binding| binding.brakes() || matches!(binding, Binding::Jog(_)))
        };
        self.exactly(chord).or_else(unshifted).or_else(bare).filter(|it| *it != Binding::Nothing)
    }

    /// The usual key first.
    pub(crate) fn chords(&self, binding: &Binding) -> Vec<Chord> {
        let usual = usual().filter(|(chord, _)| !self.0.contains_key(chord));
        let all = usual.chain(self.0.clone());
        all.filter(|(_, bound)| bound == binding).map(|(chord, _)| chord).collect()
    }

    /// Returns what the key did until now.
    pub(super) fn bind(&mut self, chord: Chord, binding: Binding) -> Option<Binding> {
        let before = self.exactly(chord).filter(|it| ![&binding, &Binding::Nothing].contains(&it));
        self.0.remove(&chord);
        if !KeyMap::is_fixed(chord) && self.exactly(chord).unwrap_or(Binding::Nothing) != binding {
            self.0.insert(chord, binding);
        }
        before
    }

    /// A macro keeps its keys when its name changes, and loses them with `None`.
    pub(crate) fn follow_macro(&mut self, name: &str, new_name: Option<&str>) {
        for chord in self.chords(&Binding::Macro(name.into())) {
            self.bind(chord, new_name.map_or(Binding::Nothing, |it| Binding::Macro(it.into())));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_usual_keys_clash() {
        assert_eq!(usual().collect::<BTreeMap<_, _>>().len(), usual().count());
    }

    #[test]
    fn a_modifier_hides_a_key_that_moves_but_never_one_that_brakes() {
        let (mut keys, [g, h]) = (KeyMap::default(), [Key::G, Key::H].map(Chord::plain));
        keys.bind(g, Binding::Action(Action::Start));
        keys.bind(h, Binding::Action(Action::Hold));
        assert_eq!(keys.binding(g.shifted()), None);
        assert_eq!(keys.binding(Chord::ctrl(Key::G)), None);
        assert_eq!(keys.binding(Chord::ctrl(Key::H)), Some(Binding::Action(Action::Hold)));
        // With "start from a line" taken away, its key must not start from the top.
        keys.bind(Chord::plain(Key::F5).shifted(), Binding::Nothing);
        assert_eq!(keys.binding(Chord::plain(Key::F5).shifted()), None);
    }

    #[test]
    fn escape_stops_whatever_the_file_says() {
        let keys: KeyMap =
            ron::from_str(r#"{"Escape": action(start), "Ctrl+Escape": nothing}"#).unwrap();
        for chord in [Chord::plain(Key::Escape), Chord::ctrl(Key::Escape)] {
            assert_eq!(keys.binding(chord), Some(Binding::Action(Action::Stop)));
        }
    }

    #[test]
    fn giving_a_key_its_usual_meaning_back_leaves_nothing_to_store() {
        let (mut keys, f5) = (KeyMap::default(), Chord::plain(Key::F5));
        assert_eq!(keys.bind(f5, Binding::Zero(crate::model::Axis::X)), usual_of(f5));
        assert!(keys.chords(&Binding::Action(Action::Start)).is_empty());
        keys.bind(f5, Binding::Action(Action::Start));
        assert_eq!(keys, KeyMap::default());
    }

    fn usual_of(chord: Chord) -> Option<Binding> {
        KeyMap::default().binding(chord)
    }
}
