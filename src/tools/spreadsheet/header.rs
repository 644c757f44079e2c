//! Column titles, as people word them.

use crate::model::Units;
use crate::tools::Field;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Field(Field),
    Code,
    /// The units of this row's lengths.
    Units,
    /// The same, as yes or no.
    Metric,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub(super) content: Content,
    pub(super) units: Option<Units>,
}

/// Besides each field's label. Titles are compared in lower case, without spaces or units.
#[rustfmt::skip]
const TITLES: &[(Content, &[&str])] = &[
    (Content::Code, &["t", "tcode", "tnumber", "tno", "tnr", "magazine"]),
    (Content::Units, &["unit", "units"]),
    (Content::Metric, &["metric", "ismetric"]),
    (Content::Field(Field::Number), &["tool", "no", "nr", "num", "id", "nummer"]),
    (Content::Field(Field::Name), &["description", "desc", "comment", "label", "bezeichnung"]),
    (Content::Field(Field::Kind), &["type", "shape", "typ"]),
    (Content::Field(Field::Diameter), &["d", "dc", "dia", "diam", "ø", "cuttingdiameter", "cutterdiameter", "durchmesser"]),
    (Content::Field(Field::SetLength), &["z", "zoffset", "lengthoffset", "offset", "tlo", "gaugelength"]),
    (Content::Field(Field::SetX), &["x", "setx"]),
    (Content::Field(Field::EffectiveLength), &["flutelength", "cuttinglength", "cutlength", "lengthofcut", "loc", "lcf"]),
    (Content::Field(Field::Speed), &["rpm", "spindle", "spindlespeed", "drehzahl"]),
    (Content::Field(Field::Feed), &["feedrate", "cuttingfeedrate", "vorschub"]),
    (Content::Field(Field::StandardDepth), &["depth", "stepdown", "depthofcut", "doc"]),
    (Content::Field(Field::CornerRadius), &["noseradius", "re"]),
    (Content::Field(Field::Angle), &["pointangle", "tipangle", "includedangle"]),
    (Content::Field(Field::Pitch), &["threadpitch"]),
    (Content::Field(Field::ShankDiameter), &["shank", "shankdia", "shaftdiameter"]),
    (Content::Field(Field::HolderDiameter), &["holderdia"]),
    (Content::Field(Field::MaxSpeed), &["max", "maxspeed", "maximumspeed"]),
    (Content::Field(Field::Orientation), &["q"]),
    (Content::Field(Field::Flutes), &["numflutes", "numberofflutes", "teeth"]),
    (Content::Field(Field::CentreCutting), &["centercutting"]),
];

/// Feed per turn or per tooth, surface speed, and lengths that must not pass for millimetres.
const OTHER_UNITS: [&str; 12] =
    ["rev", "tooth", "ipr", "ipt", "sfm", "m", "s", "u", "cm", "µm", "um", "thou"];

pub(super) fn units_named(word: &str) -> Option<Units> {
    match word {
        "mm" | "millimeters" | "millimetres" | "metric" => Some(Units::Millimetres),
        "in" | "inch" | "inches" | "imperial" | "ipm" | "\"" | "″" => Some(Units::Inches),
        _ => None,
    }
}

/// A cell of a Metric column.
pub(super) fn units_if_metric(answer: &str) -> Option<Units> {
    match answer.trim_end_matches(".0") {
        "1" | "true" | "yes" | "y" => Some(Units::Millimetres),
        "0" | "false" | "no" | "n" => Some(Units::Inches),
        other => units_named(other),
    }
}

/// Whether the cells are a row of units, as some sheets have under their titles.
pub(super) fn are_units<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let cells = Vec::from_iter(cells.map(|cell| spelt_out(cell).replace("1/min", "rpm")));
    let is_unit = |word: &str| units_named(word).is_some() || word == "rpm";
    cells.iter().all(|cell| !cell.contains(|c: char| c.is_ascii_digit()))
        && cells.iter().any(|cell| words(cell).into_iter().any(is_unit))
}

/// In lower case, with a word for the inch mark. Two marks are quotes.
fn spelt_out(title: &str) -> String {
    const INCH_MARKS: [char; 2] = ['"', '″'];
    let title = title.trim().to_lowercase();
    if title.matches(INCH_MARKS).count() == 1 { title.replace(INCH_MARKS, " in ") } else { title }
}

fn words(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

impl Column {
    pub(super) fn titled(title: &str) -> Option<Column> {
        let title = spelt_out(title);
        let all_words = words(&title);
        if all_words.iter().any(|word| OTHER_UNITS.contains(word)) {
            return None;
        }
        let mut kept = words(title.split(['(', '[']).next().unwrap_or_default());
        let is_unit = |word: &&str| {
            units_named(word).is_some()
                || ["rpm", "per", "min", "deg", "degrees", "1", "n"].contains(word)
        };
        while kept.len() > 1 && kept != ["is", "metric"] && kept.last().is_some_and(is_unit) {
            kept.pop();
        }
        let key = if title == "#" { "no".into() } else { kept.concat() };
        let key = key.strip_prefix("tool").filter(|rest| !rest.is_empty()).unwrap_or(&key);
        let is_label = |field: &Field| words(&field.label().to_lowercase()).concat() == key;
        let by_title = || TITLES.iter().find(|(_, titles)| titles.contains(&key)).map(|row| row.0);
        let content =
            Field::ALL.into_iter().find(is_label).map(Content::Field).or_else(by_title)?;
        let units =
            all_words.into_iter().find_map(units_named).filter(|_| content != Content::Metric);
        Some(Column { content, units })
    }
}
