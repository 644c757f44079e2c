//! Fusion 360's tool library: JSON, or the same zipped as a `.tools` file.

mod archive;
pub(super) mod record;

pub(super) use self::archive::{is_zipped, unzip};
use self::record::{Geometry, Holder, Library, Preset, Record, Scalar};
use super::catalogue::{self, Entry};
use super::exchange::Imported;
use super::{Field, kind};
use crate::model::{Diagnostic, MM_PER_INCH, Span, ToolKind};

pub(super) const SOURCE: &str = "a Fusion 360 library";
/// A holder's flange is wide but far from the work, so its diameter is taken this near its face.
const HOLDER_NOSE_MM: f64 = 20.0;
const HOW_TO_EXPORT: &str =
    "In Fusion's tool library, choose Export Library and the type .json, .tools or .csv";

pub(super) fn read(text: &str) -> Result<Imported, Diagnostic> {
    let library: Library = serde_json::from_str(text).map_err(|error| {
        let cause = catalogue::shortened(&error.to_string());
        let message = format!("not a usable Fusion 360 tool library: {cause}");
        Diagnostic::error(Span::line(error.line() as u32), message).with_help(HOW_TO_EXPORT)
    })?;
    catalogue::collect(library.data, SOURCE)
}

pub(super) fn mm_per_unit(unit: &Scalar) -> Option<f64> {
    match unit.text().to_ascii_lowercase().as_str() {
        "millimeters" => Some(1.0),
        "inches" => Some(MM_PER_INCH),
        _ => None,
    }
}

impl Record {
    /// `None` for what is not a tool.
    pub(super) fn entry(mut self, line: u32) -> Option<Entry> {
        let type_name = self.r#type.text().to_ascii_lowercase();
        let geometry = self.geometry.take().unwrap_or_default();
        let names = [&self.description, &self.product_id, &self.r#type].map(Scalar::text);
        let name = names.into_iter().find(|name| !name.is_empty()).unwrap_or("unnamed");
        let number = self.post_process.as_ref().and_then(|post| post.number.number());
        let mut entry = Entry::new(line, name, number);
        let size = |size: &Scalar| size.number().unwrap_or(0.0);
        let is_round_ended = 2.0 * size(&geometry.corner_radius) >= size(&geometry.diameter);
        let kind = match type_name.as_str() {
            "holder" | "tool block" => return None,
            "radius mill" => Some(ToolKind::Undercut),
            "tapered mill" if is_round_ended => Some(ToolKind::Ball),
            other => kind::mentioned_in(other),
        };
        let Some(kind) = kind else {
            return Some(entry.left_out(format!("`{type_name}` is not a kind of cutting tool")));
        };
        let Some(scale) = mm_per_unit(&self.unit) else {
            return Some(entry.left_out("its `unit` is neither millimeters nor inches"));
        };
        if type_name == "tapered mill" {
            entry.remark("its taper is not modelled");
        }
        let turns_backwards =
            geometry.is_right_handed == Scalar::Flag(false) && !kind.is_for_lathe();
        entry.set_left_handed(type_name == "tap left hand" || turns_backwards);
        if kind == ToolKind::Vee {
            entry.remark_on_flat_tip(geometry.tip_diameter.number().map(|tip| tip * scale));
        }
        Some(entry.described(kind, self.values(&geometry, kind, scale)))
    }

    /// In millimetres, with speeds and feeds from the first preset.
    fn values(&self, geometry: &Geometry, kind: ToolKind, scale: f64) -> Vec<(Field, Option<f64>)> {
        let none = Preset::default();
        let start = self.start_values.as_ref().unwrap_or(&none);
        let preset = start.presets.first().unwrap_or(start);
        let mm = |length: &Scalar| length.number().map(|length| length * scale);
        let is = |name: &str| self.r#type.text().eq_ignore_ascii_case(name);
        let angle_deg = match kind {
            // A chamfer or dovetail mill's taper is measured from its axis.
            ToolKind::Undercut if is("dovetail mill") => {
                geometry.taper_deg.number().map(|deg| 90.0 - deg)
            }
            ToolKind::Vee if is("chamfer mill") => {
                geometry.taper_deg.number().map(|half_deg| 2.0 * half_deg)
            }
            ToolKind::Vee | ToolKind::Drill => geometry.point_deg.number(),
            _ => geometry.insert_deg.number(),
        };
        let stick_out_mm = mm(&geometry.stick_out).filter(|&mm| mm > 0.0);
        let holder = self.holder.as_ref().filter(|_| stick_out_mm.is_some());
        let holder_mm = holder.and_then(|holder| holder.diameter_mm(scale));
        let has_corner = kind == ToolKind::Bull || kind.is_for_lathe() || is("slot mill");
        let ball_mm = mm(&geometry.diameter).filter(|_| is("lollipop mill")).map(|mm| mm / 2.0);
        let plunge_feed = mm(&preset.plunge_feed).filter(|_| kind::plunges(kind));
        let uses_stepdown = preset.uses_stepdown != Scalar::Flag(false);
        vec![
            (Field::Diameter, mm(&geometry.diameter)),
            (Field::EffectiveLength, mm(&geometry.flute_length)),
            (Field::CornerRadius, mm(&geometry.corner_radius).filter(|_| has_corner).or(ball_mm)),
            (Field::Angle, angle_deg),
            (Field::Pitch, mm(&geometry.pitch)),
            (Field::ShankDiameter, mm(&geometry.shank_diameter)),
            (Field::HolderDiameter, holder_mm),
            (Field::StickOut, holder_mm.and(stick_out_mm)),
            (Field::Flutes, geometry.flutes.number()),
            (Field::Speed, preset.rpm.number()),
            (Field::Feed, plunge_feed.or(mm(&preset.feed))),
            (Field::StandardDepth, mm(&preset.stepdown).filter(|_| uses_stepdown)),
        ]
    }
}

impl Holder {
    fn diameter_mm(&self, tool_scale: f64) -> Option<f64> {
        let scale = mm_per_unit(&self.unit).unwrap_or(tool_scale);
        let mm = |length: &Scalar| length.number().unwrap_or(0.0) * scale;
        let (mut height_mm, mut widest_mm) = (0.0, 0.0_f64);
        for segment in &self.segments {
            if height_mm < HOLDER_NOSE_MM {
                widest_mm =
                    widest_mm.max(mm(&segment.lower_diameter)).max(mm(&segment.upper_diameter));
            }
            height_mm += mm(&segment.height);
        }
        Some(widest_mm).filter(|&mm| mm > 0.0)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::io::{Cursor, Write};

    use super::*;
    use crate::model::{Tool, ToolCode, Units};
    use crate::tools::exchange;

    pub(in crate::tools) const LIBRARY: &str = r#"{"version": 36, "data": [
        {"type": "bull nose end mill", "unit": "inches", "description": "Half inch",
         "geometry": {"DC": 0.5, "LCF": 1, "RE": 0.03, "SFDM": 0.5, "LB": 1.5},
         "holder": {"unit": "millimeters", "segments": [
            {"height": 25, "lower-diameter": 30, "upper-diameter": 33},
            {"height": 20, "lower-diameter": 63, "upper-diameter": 63}]},
         "post-process": {"number": 3},
         "start-values": {"presets": [{"n": 8000, "v_f": 40, "v_f_plunge": 10, "stepdown": 0.1}]}},
        {"type": "chamfer mill", "unit": "millimeters", "geometry": {"DC": 10, "TA": 30}, "post-process": {"number": 3}},
        {"type": "drill", "unit": "millimeters", "geometry": {"DC": 5, "SIG": 135}, "post-process": {"number": 8},
         "start-values": {"presets": [{"n": 2000, "v_f": 900, "v_f_plunge": 150}]}},
        {"type": "holder", "unit": "millimeters"},
        {"type": "tap left hand", "unit": "millimeters", "geometry": {"DC": 6, "TP": 1}},
        {"type": "laser cutter", "unit": "millimeters"}
    ]}"#;

    #[test]
    fn a_library_is_read_in_millimetres() {
        let Imported { file, notes, .. } = read(LIBRARY).unwrap();
        let rows = Vec::from_iter(
            file.library.iter().map(|tool| Field::ALL.map(|field| field.text(tool)).join("|")),
        );
        assert_eq!(
            rows,
            [
                "3|Half inch|bull|12.7|0|0|25.4|8000|1016|2.54|0.762|||12.7|33|38.1||||||||",
                "1000|chamfer mill|vee|10|0|0|||||0|60||||||||||||",
                "8|drill|drill|5|0|0||2000|150||0|135||||||||||||",
                "1001|tap left hand|tap|6|0|0|||||0||1|||||||||left||",
            ]
        );
        assert_eq!(file.magazine, [(ToolCode(3), 3), (ToolCode(8), 8)].into());
        assert!(notes[0].message.contains("tool 1000 and not in the magazine"));
        assert!(notes[2].message.contains("not a kind of cutting tool; it was left out"));
    }

    #[test]
    fn undercut_tools_keep_the_form_of_their_heads() {
        for (kind, geometry, expected) in [
            ("dovetail mill", r#""TA": 30"#, (0.0, Some(60.0))),
            ("lollipop mill", r#""RE": 0"#, (4.0, None)),
            ("slot mill", r#""RE": 0.5"#, (0.5, None)),
            ("radius mill", r#""RE": 3"#, (0.0, None)),
        ] {
            let record = format!(
                r#""type": "{kind}", "unit": "millimeters", "geometry": {{"DC": 8, {geometry}}}"#
            );
            let file = read(&format!(r#"{{"data": [{{{record}}}]}}"#)).unwrap().file;
            let tool = file.library.first().unwrap();
            assert_eq!((tool.corner_radius_mm, tool.angle_deg), expected, "{kind}");
        }
    }

    #[test]
    fn a_list_of_too_many_or_of_no_tools_is_refused_where_that_shows() {
        let refusal = |item: &str| {
            let items = vec![item; Tool::MAX_NUMBER as usize + 2].join(",\n");
            read(&format!("{{\"data\": [{items}]}}")).unwrap_err()
        };
        assert_eq!(refusal("0").span.line, 1);
        assert!(refusal(r#"{"type": "holder"}"#).message.contains("at most 99999 tools"));
    }

    #[test]
    fn the_zipped_form_reads_the_same_and_a_workbook_is_explained() {
        let zipped = |name: &str| {
            let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
            archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            archive.write_all(LIBRARY.as_bytes()).unwrap();
            exchange::read(
                archive.finish().unwrap().get_ref(),
                "a.tools".as_ref(),
                Units::default(),
            )
        };
        assert_eq!(zipped("tools.json").unwrap().file, read(LIBRARY).unwrap().file);
        assert!(
            zipped("xl/workbook.xml")
                .unwrap_err()
                .to_string()
                .contains("Save a spreadsheet as CSV")
        );
    }
}
