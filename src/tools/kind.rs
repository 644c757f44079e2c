//! A tool's kind, from the words that people and other programs use for it.

use super::ToolError;
use crate::model::ToolKind;

/// The first phrase found wins, so "spot drill" and "thread mill" come before "mill".
const PHRASES: &[(&str, ToolKind)] = &[
    ("probe", ToolKind::Probe),
    ("thread mill", ToolKind::Undercut),
    ("threadmill", ToolKind::Undercut),
    ("slot mill", ToolKind::Undercut),
    ("t slot", ToolKind::Undercut),
    ("dovetail", ToolKind::Undercut),
    ("lollipop", ToolKind::Undercut),
    ("slitting", ToolKind::Undercut),
    ("form", ToolKind::Undercut),
    ("undercut", ToolKind::Undercut),
    ("slot drill", ToolKind::Flat),
    ("drill", ToolKind::Drill),
    ("ream", ToolKind::Reamer),
    ("reamer", ToolKind::Reamer),
    ("tap", ToolKind::Tap),
    ("grooving", ToolKind::Grooving),
    ("parting", ToolKind::Grooving),
    ("threading", ToolKind::Threading),
    ("turning", ToolKind::Turning),
    ("insert", ToolKind::Turning),
    ("boring", ToolKind::BoringBar),
    ("bore", ToolKind::BoringBar),
    ("ball", ToolKind::Ball),
    ("ballnose", ToolKind::Ball),
    ("bull", ToolKind::Bull),
    ("bullnose", ToolKind::Bull),
    ("vee", ToolKind::Vee),
    ("v", ToolKind::Vee),
    ("vbit", ToolKind::Vee),
    ("chamfer", ToolKind::Vee),
    ("countersink", ToolKind::Vee),
    ("counter sink", ToolKind::Vee),
    ("engraver", ToolKind::Vee),
    ("engraving", ToolKind::Vee),
    ("flat", ToolKind::Flat),
    ("square", ToolKind::Flat),
    ("endmill", ToolKind::Flat),
    ("facemill", ToolKind::Flat),
    ("mill", ToolKind::Flat),
];

/// The kind that `text` mentions, as in "6 mm ball nose" or `boring_bar`.
pub(super) fn mentioned_in(text: &str) -> Option<ToolKind> {
    let lower = text.to_lowercase().replace("counter bore", "flat");
    let words: Vec<&str> =
        lower.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    let spaced = format!(" {} ", words.join(" "));
    let has = |phrase: &str| {
        let stands_alone =
            |(at, _)| spaced[..at].ends_with(' ') && spaced[at + phrase.len()..].starts_with(' ');
        spaced.contains(phrase) && spaced.match_indices(phrase).any(stands_alone)
    };
    // Milling cutters have inserts too.
    let is_mill = ["mill", "endmill", "facemill"].into_iter().any(has);
    let mut phrases = PHRASES.iter().filter(|(phrase, _)| !(is_mill && *phrase == "insert"));
    phrases.find(|(phrase, _)| has(phrase)).map(|&(_, kind)| kind)
}

pub(super) fn parse(text: &str) -> Result<ToolKind, ToolError> {
    mentioned_in(text).ok_or_else(|| ToolError::UnknownKind(text.trim().into()))
}

/// Whether its feed is the plunge feed, in a library that has both.
pub(super) fn plunges(kind: ToolKind) -> bool {
    matches!(kind, ToolKind::Drill | ToolKind::Tap | ToolKind::Reamer | ToolKind::BoringBar)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_is_found_by_its_name_and_its_noun() {
        for kind in ToolKind::ALL {
            assert_eq!([parse(kind.name()), parse(kind.noun())], [Ok(kind), Ok(kind)]);
        }
    }

    #[test]
    fn whole_words_decide() {
        assert_eq!(mentioned_in("Tapered mill"), Some(ToolKind::Flat));
        assert_eq!(mentioned_in("M6 tap drill"), Some(ToolKind::Drill));
        assert_eq!(mentioned_in("60deg V-bit"), Some(ToolKind::Vee));
        assert_eq!(mentioned_in("50 mm insert face mill"), Some(ToolKind::Flat));
        assert_eq!(mentioned_in("CCMT insert"), Some(ToolKind::Turning));
        assert_eq!(mentioned_in("spare"), None);
    }
}
