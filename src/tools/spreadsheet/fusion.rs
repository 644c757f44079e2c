//! Fusion 360's CSV, and the same with tabs from its clipboard: a row for each preset of each tool.

use std::collections::{HashMap, HashSet};

use csv::StringRecord;

use super::cell;
use super::table::{SEPARATORS, body};
use crate::model::{Diagnostic, MM_PER_INCH, Span};
use crate::store::sheet::{MAX_TITLE_ROWS, is_filled_beyond, rows};
use crate::tools::exchange::Imported;
use crate::tools::fusion::record::{
    Geometry, Holder, MAX_SEGMENTS, PostProcess, Preset, Record, Scalar, Segment,
};
use crate::tools::fusion::{SOURCE, mm_per_unit};
use crate::tools::{Field, ToolError, catalogue};

/// The rows of one tool agree in all of these.
const IDENTITY: [&str; 5] =
    ["tool_index", "tool_type", "tool_description", "tool_diameter", "tool_number"];

pub(super) struct Sheet {
    separator: u8,
    header_line: u32,
    titles: StringRecord,
    /// By the key in a title's parentheses, which is the same in every language.
    columns: HashMap<String, usize>,
    decimal_mark: Option<char>,
}

fn key(title: &str) -> Option<String> {
    Some(title.rsplit_once('(')?.1.strip_suffix(')')?.to_lowercase())
}

impl Sheet {
    pub(super) fn find(text: &str) -> Option<Sheet> {
        SEPARATORS.into_iter().find_map(|separator| {
            rows(text, separator).take(MAX_TITLE_ROWS).find_map(|(header_line, titles)| {
                let keys = titles.iter().enumerate().filter_map(|(at, it)| Some((key(it)?, at)));
                let columns: HashMap<_, _> = keys.collect();
                let is_fusions =
                    ["tool_type", "tool_unit"].iter().all(|it| columns.contains_key(*it));
                is_fusions.then_some(Sheet {
                    separator,
                    header_line,
                    titles,
                    columns,
                    decimal_mark: None,
                })
            })
        })
    }

    pub(super) fn read(mut self, text: &str) -> Result<Imported, Diagnostic> {
        let body = body(text, self.separator, self.header_line, &self.titles);
        let sizes = ["tool_diameter", "tool_fluteLength", "tool_feedCutting", "tool_stepdown"];
        let cells = body.iter().flat_map(|(_, row)| sizes.map(|key| self.text(row, key)));
        self.decimal_mark = cell::file_mark(cells, self.separator);
        let (mut entries, mut seen) = (Vec::new(), HashSet::new());
        for (line, row) in &body {
            // A footnote or a sum has no type.
            if !self.text(row, "tool_type").is_empty()
                && seen.insert(IDENTITY.map(|key| self.text(row, key)))
            {
                let record = self.record(row).map_err(|error| error.at(Span::line(*line)))?;
                entries.extend(record.entry(*line));
            }
        }
        catalogue::collect(entries, SOURCE)
    }

    fn text<'a>(&self, row: &'a StringRecord, key: &str) -> &'a str {
        self.columns.get(&key.to_lowercase()).and_then(|&at| row.get(at)).unwrap_or_default()
    }

    /// `like` says how to read a number that could be grouped.
    fn number(&self, row: &StringRecord, key: &str, like: Field) -> Result<Scalar, ToolError> {
        let value = cell::read(self.text(row, key), like, self.decimal_mark)
            .map_err(|cause| ToolError::InColumn { title: key.into(), cause: cause.into() })?;
        Ok(value.map_or(Scalar::Absent, |(number, _)| Scalar::Number(number)))
    }

    fn record(&self, row: &StringRecord) -> Result<Record, ToolError> {
        if is_filled_beyond(row, self.titles.len()) {
            return Err(ToolError::TooManyCells);
        }
        let text = |key| Scalar::Text(catalogue::shortened(self.text(row, key)));
        let size = |key| self.number(row, key, Field::Diameter);
        let flag = |key| Scalar::Flag(!self.text(row, key).eq_ignore_ascii_case("false"));
        let gauge_length = size("tool_holderGaugeLength")?.number();
        let gauge_mm = gauge_length.zip(mm_per_unit(&text("tool_unit"))).map(|(it, mm)| it * mm);
        Ok(Record {
            r#type: text("tool_type"),
            unit: text("tool_unit"),
            description: text("tool_description"),
            product_id: text("tool_productId"),
            geometry: Some(Geometry {
                diameter: size("tool_diameter")?,
                flute_length: size("tool_fluteLength")?,
                corner_radius: size("tool_cornerRadius")?,
                taper_deg: size("tool_taperAngle")?,
                point_deg: size("tool_tipAngle")?,
                insert_deg: size("tool_insertAngle")?,
                pitch: size("tool_threadPitch")?,
                shank_diameter: size("tool_shaftDiameter")?,
                stick_out: size("tool_bodyLength")?,
                flutes: size("tool_numberOfFlutes")?,
                is_right_handed: flag("tool_clockwise"),
                tip_diameter: size("tool_tipDiameter")?,
            }),
            holder: Some(holder(self.text(row, "holder_segments"), gauge_mm)),
            post_process: Some(PostProcess {
                number: self.number(row, "tool_number", Field::Number)?,
            }),
            start_values: Some(Preset {
                // Fusion writes speeds with their decimals, so `955.414` is not a grouped number.
                rpm: self.number(row, "tool_spindleSpeed", Field::Feed)?,
                feed: self.number(row, "tool_feedCutting", Field::Feed)?,
                plunge_feed: self.number(row, "tool_feedPlunge", Field::Feed)?,
                stepdown: size("tool_stepdown")?,
                uses_stepdown: flag("use_tool_stepdown"),
                presets: Vec::new(),
            }),
        })
    }
}

/// From `H6.5 U7.5 L7.5; H0.5 U10 L9`. No column gives the holder's own units, so they are those
/// in which its height is nearer its gauge length.
fn holder(text: &str, gauge_mm: Option<f64>) -> Holder {
    let segment = |text: &str| {
        let word = |letter| {
            let number = text.split_whitespace().find_map(|word| word.strip_prefix(letter));
            Scalar::Text(number.unwrap_or_default().into())
        };
        Segment { height: word('H'), lower_diameter: word('L'), upper_diameter: word('U') }
    };
    let segments = Vec::from_iter(text.split(';').take(MAX_SEGMENTS).map(segment));
    let height: f64 = segments.iter().filter_map(|segment| segment.height.number()).sum();
    let unit = match gauge_mm.filter(|&mm| mm > 0.0) {
        Some(mm) if mm / height > MM_PER_INCH.sqrt() => Scalar::Text("inches".into()),
        Some(_) => Scalar::Text("millimeters".into()),
        None => Scalar::Absent,
    };
    Holder { unit, segments }
}

#[cfg(test)]
pub(in crate::tools) mod tests {
    use crate::model::Units;
    use crate::tools::{Field, spreadsheet};

    pub(in crate::tools) const LIBRARY: &str = "\
        Index (tool_index),Typ (tool_type),Name (tool_description),D (tool_diameter),Nr (tool_number),\
        Einheit (tool_unit),n (tool_spindleSpeed),L (tool_bodyLength),G (tool_holderGaugeLength),H (holder_segments)\n\
        1,flat end mill,Rougher,0.5,4,inches,955.414,2,1.2,H20 U30 L28; H10 U50 L50\n\
        1,flat end mill,Rougher,0.5,4,inches,8000,2,1.2,H20 U30 L28; H10 U50 L50\n\
        2,holder,ER32,,,inches,,,,\n\
        3,drill,Five,5,4,millimeters,2000,,,\n";

    #[test]
    fn a_tool_is_read_once_with_its_first_preset() {
        for text in [LIBRARY.into(), LIBRARY.replace(',', "\t").replace('.', ",")] {
            let file = spreadsheet::read(&text, Units::default()).unwrap().file;
            let shown = [Field::Number, Field::Diameter, Field::Speed, Field::HolderDiameter];
            let rows = file.library.iter().map(|tool| shown.map(|it| it.text(tool)).join("|"));
            assert_eq!(Vec::from_iter(rows), ["4|12.7|955.414|30", "1000|5|2000|"]);
        }
    }
}
