//! The comments of a program's lines, and the numbers in them.

use crate::model::MM_PER_INCH;

/// A line's code, and its comment without the marks round it.
pub(super) fn code_and_comment(line: &str) -> (&str, &str) {
    let (code, comment) = line.split_at(line.find(['(', ';']).unwrap_or(line.len()));
    (code, comment.trim_matches(['(', ')', ';', ' ', '\t']))
}

/// The unit of length that this code sets, if it sets one.
pub(super) fn mm_per_unit_set_by(code: &str) -> Option<f64> {
    words(code, b'G').find_map(|number| match number {
        20 | 70 => Some(MM_PER_INCH),
        21 | 71 => Some(1.0),
        _ => None,
    })
}

/// The whole-number values of one letter's words.
pub(super) fn words(code: &str, letter: u8) -> impl Iterator<Item = u32> {
    memchr::memchr2_iter(letter, letter.to_ascii_lowercase(), code.as_bytes()).filter_map(|at| {
        let follows_letter = code[..at].ends_with(|before: char| before.is_ascii_alphabetic());
        let rest = &code[at + 1..];
        let digits = rest.len() - rest.trim_start_matches(|c: char| c.is_ascii_digit()).len();
        rest[..digits].parse().ok().filter(|_| !follows_letter)
    })
}

/// A number in a comment, with the text on either side of it.
pub(super) struct Figure<'a> {
    pub(super) before: &'a str,
    /// Without a sign, since a dash before a tool's size is only a dash.
    pub(super) value: f64,
    pub(super) has_minus: bool,
    pub(super) after: &'a str,
}

/// Decimals and fractions such as `1/4`.
pub(super) fn figures(text: &str) -> Vec<Figure<'_>> {
    let in_number = |c: char| c.is_ascii_digit() || c == '.';
    let number_at = |start: usize| {
        let end = text[start..].find(|c| !in_number(c)).map_or(text.len(), |length| start + length);
        (text[start..end].parse::<f64>().ok(), end)
    };
    let (mut found, mut from) = (Vec::new(), 0);
    while let Some(start) = text[from..].find(in_number).map(|at| from + at) {
        let (mut value, mut end) = number_at(start);
        if text[end..].starts_with('/')
            && let (Some(divisor), divisor_end) = number_at(end + 1)
        {
            (value, end) = (value.map(|value| value / divisor), divisor_end);
        }
        found.extend(value.map(|value| Figure {
            before: text[..start].trim_end_matches([' ', '.', ':', '=']),
            value,
            has_minus: text[..start].ends_with('-'),
            after: text[end..].trim_start(),
        }));
        from = end;
    }
    found
}

impl Figure<'_> {
    pub(super) fn follows(&self, word: &str) -> bool {
        let rest = self.before.strip_suffix(word);
        rest.is_some_and(|rest| !rest.ends_with(|c: char| c.is_alphabetic()))
    }

    pub(super) fn own_unit_mm(&self) -> Option<f64> {
        let inch = ["\"", "in"].iter().any(|unit| self.after.starts_with(unit));
        self.after.starts_with("mm").then_some(1.0).or(inch.then_some(MM_PER_INCH))
    }

    /// `mm_per_unit` is for a number that names no unit.
    pub(super) fn mm(&self, mm_per_unit: f64) -> f64 {
        self.value * self.own_unit_mm().unwrap_or(mm_per_unit)
    }
}
