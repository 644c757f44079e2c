//! Numbers as the window shows them.

use crate::model::{Axis, Tool, Units};
use crate::proof::report;

/// `12.500 mm` or `0.4921 in`.
pub(crate) fn length(mm: f64, units: Units) -> String {
    format!("{} {}", units.figure(mm), units.symbol())
}

/// The units in which an axis's values are converted for display: degrees never are.
pub(crate) fn axis_units(axis: Axis, units: Units) -> Units {
    if axis.is_rotary() { Units::Millimetres } else { units }
}

pub(crate) fn axis_symbol(axis: Axis, units: Units) -> &'static str {
    if axis.is_rotary() { "°" } else { units.symbol() }
}

/// `+120.000`: always signed, and never minus zero.
pub(crate) fn coordinate(axis: Axis, value: f64, units: Units) -> String {
    let digits = axis_units(axis, units).figure(value);
    if digits.starts_with('-') { digits } else { format!("+{digits}") }
}

/// With just so many decimals, and never minus zero.
pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let is_zero = digits.bytes().all(|digit| matches!(digit, b'0' | b'.'));
    if value < 0.0 && !is_zero { format!("-{digits}") } else { digits }
}

/// At most four figures, without trailing zeros.
pub(crate) fn rounded(value: f64) -> String {
    (format!("{value:.3e}").parse().unwrap_or(value) + 0.0).to_string()
}

/// `125 µs`, `4 ms` or `1.5 s`.
pub(crate) fn seconds(seconds: f64) -> String {
    let (scale, unit) = match seconds.abs() {
        ..1e-12 => return "0".into(),
        ..0.99995e-3 => (1e6, "µs"),
        ..0.99995 => (1e3, "ms"),
        _ => (1.0, "s"),
    };
    format!("{} {unit}", rounded(seconds * scale))
}

/// `250 Hz` or `1.2 kHz`.
pub(crate) fn hertz(hertz: f64) -> String {
    match hertz {
        ..999.95 => format!("{} Hz", rounded(hertz)),
        _ => format!("{} kHz", rounded(hertz / 1e3)),
    }
}

/// `4:05`, or `1:04:05`.
pub(crate) fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match (whole / 3600, whole / 60 % 60, whole % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

/// `2026-03-14 09:26`, by the local clock.
pub(crate) fn moment(at: jiff::Timestamp) -> String {
    at.to_zoned(jiff::tz::TimeZone::system()).strftime("%Y-%m-%d %H:%M").to_string()
}

/// Its name, or else its size and kind.
pub(crate) fn tool(tool: &Tool, units: Units) -> String {
    if !tool.name.is_empty() {
        return tool.name.clone();
    }
    report::tool_text(tool, units)
}

/// A message as the window shows it. One that serves the command line too names its option in
/// brackets, as in "choose a lathe (--machine lathe)".
pub(crate) fn without_options(message: &str) -> String {
    let mut pieces = message.split(" (--");
    let first = pieces.next().unwrap_or_default().to_owned();
    first
        + &String::from_iter(pieces.map(|piece| piece.split_once(')').map_or("", |(_, rest)| rest)))
}

/// For a message that stands alone, as a sentence.
pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coordinates_convert_lengths_but_not_angles() {
        assert_eq!(coordinate(Axis::X, -25.4, Units::Inches), "-1.0000");
        assert_eq!(coordinate(Axis::A, 90.0, Units::Inches), "+90.000");
        assert_eq!(coordinate(Axis::Y, -0.0004, Units::Millimetres), "+0.000");
    }

    #[test]
    fn options_are_left_out_and_other_brackets_stay() {
        let message = "G71 (roughing): choose a lathe (--machine lathe); or that (--dialect fanuc)";
        assert_eq!(without_options(message), "G71 (roughing): choose a lathe; or that");
    }

    #[test]
    fn durations_carry_into_minutes_and_hours() {
        assert_eq!(duration(59.6), "1:00");
        assert_eq!(duration(3845.0), "1:04:05");
    }
}
