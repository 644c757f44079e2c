//! What grblHAL says of its own settings, in answer to `$EG`, `$ES` and `$SED`.

use std::collections::BTreeMap;

use super::{Setting, SettingKind};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::machine::grbl) struct Descriptions {
    /// What follows the number in each kind of line.
    groups: BTreeMap<u16, String>,
    details: BTreeMap<u16, String>,
    meanings: BTreeMap<u16, String>,
}

impl Descriptions {
    pub(in crate::machine::grbl) fn note_feedback(&mut self, tag: &str, text: &str) {
        let list = match tag {
            "SETTINGGROUP" => &mut self.groups,
            "SETTING" => &mut self.details,
            "SETTINGDESCR" => &mut self.meanings,
            _ => return,
        };
        if let Some((Ok(number), rest)) = text.split_once('|').map(|(id, rest)| (id.parse(), rest))
        {
            list.insert(number, rest.into());
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.details.is_empty()
    }

    /// `known`, with all that the board has said of it in its place.
    pub(super) fn applied_to(&self, number: u16, known: Setting, axis_letters: &str) -> Setting {
        let fields = Vec::from_iter(self.details.get(&number).iter().flat_map(|it| it.split('|')));
        let [group, name, unit, kind, format, least, greatest, ref flags @ ..] = fields[..] else {
            return known;
        };
        let names =
            || format.split(',').map(|it| if it == "N/A" { "" } else { it }.into()).collect();
        // A group's line has its parent and then its name.
        let group = group.parse().ok().and_then(|group| self.groups.get(&group)?.split_once('|'));
        let meaning =
            self.meanings.get(&number).filter(|text| !["", "N/A"].contains(&text.as_str()));
        Setting {
            group: group.map_or(known.group, |(_, name)| name.into()),
            name: name.into(),
            unit: unit.into(),
            meaning: meaning
                .map_or(known.meaning, |it| it.replace("\\n\\n", "\n").replace("\\n", "\n")),
            kind: match kind {
                "0" => SettingKind::Switch,
                "1" | "2" => SettingKind::Mask(names()),
                "3" => SettingKind::Choice(names()),
                "4" => SettingKind::Mask(axis_letters.chars().map(String::from).collect()),
                "5" => SettingKind::Whole,
                "6" => SettingKind::Decimal,
                "8" => SettingKind::Password,
                _ => SettingKind::Text,
            },
            least: least.into(),
            greatest: greatest.into(),
            is_signed: format.starts_with('-'),
            needs_restart: flags.first() == Some(&"1"),
            allows_zero: flags.get(1) == Some(&"1"),
            ..known
        }
    }
}
