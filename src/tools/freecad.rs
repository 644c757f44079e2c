//! FreeCAD's tool bit (`.fctb`), and its library (`.fctl`), which numbers the files of its bits.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::catalogue::{self, Entry, shortened};
use super::exchange::Imported;
use super::{Field, ToolError, kind};
use crate::model::{Diagnostic, MM_PER_INCH, Span, Tool, ToolKind};
use crate::store::{self, parse_decimal};

/// A bit's file has a few hundred bytes, and a library about a hundred for each bit.
const MAX_BIT_BYTES: u64 = 64 << 10;
const MAX_LIBRARY_BYTES: usize = 16 << 20;

/// FreeCAD writes a quantity in the units and with the decimal mark of the user's settings.
const MM_PER_UNIT: [(&str, f64); 13] = [
    ("", 1.0),
    ("mm", 1.0),
    ("cm", 10.0),
    ("m", 1000.0),
    ("µm", 0.001),
    ("μm", 0.001),
    ("um", 0.001),
    ("in", MM_PER_INCH),
    ("\"", MM_PER_INCH),
    ("thou", MM_PER_INCH / 1000.0),
    ("mil", MM_PER_INCH / 1000.0),
    ("ft", MM_PER_INCH * 12.0),
    ("'", MM_PER_INCH * 12.0),
];
const DEGREES_PER_UNIT: [(&str, f64); 4] =
    [("", 1.0), ("°", 1.0), ("deg", 1.0), ("rad", 180.0 / std::f64::consts::PI)];

/// For a file whose name does not say.
pub(super) fn recognises(text: &str) -> bool {
    let has = |key| text.contains(key);
    text.len() <= MAX_LIBRARY_BYTES
        && !has("\"data\"")
        && (has("\"parameter\"") || has("\"nr\"") && has("\"path\""))
}

/// `folder` is the one that the file is in.
pub(super) fn read(text: &str, folder: &Path) -> Result<Imported, Diagnostic> {
    if text.len() > MAX_LIBRARY_BYTES {
        return Err(refusal(1, format!("it is larger than {} MiB", MAX_LIBRARY_BYTES >> 20)));
    }
    let json = parse(text)?;
    let Some(tools) = json["tools"].as_array() else {
        if !json["parameter"].is_object() {
            return Err(refusal(1, "it has neither `tools` nor `parameter`"));
        }
        let mut imported = catalogue::collect(vec![entry(&json, Some(1.0))], "a FreeCAD bit")?;
        imported.notes.push(Diagnostic::note(Span::NONE, "a bit has no number, so it is tool 1"));
        return Ok(imported);
    };
    if tools.len() > Tool::MAX_NUMBER as usize {
        return Err(ToolError::LibraryFull.at(Span::NONE));
    }
    let listed = |tool: &Value| {
        let (number, written) = (quantity(&tool["nr"], &[("", 1.0)]), text_of(&tool["path"]));
        match load_bit(folder, written) {
            Ok(bit) => entry(&bit, number),
            Err(error) => Entry::new(0, written, number).left_out(error.to_string()),
        }
    };
    catalogue::collect(tools.iter().map(listed).collect(), "a FreeCAD library")
}

fn refusal(line: u32, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(Span::line(line), format!("not a FreeCAD tool bit or library: {cause}"))
}

fn parse(text: &str) -> Result<Value, Diagnostic> {
    serde_json::from_str(text).map_err(|error| refusal(error.line() as u32, error))
}

fn text_of(value: &Value) -> &str {
    value.as_str().unwrap_or_default().trim()
}

/// A path is often that of another computer, so the bit is looked for by its name too.
fn find_bit(folder: &Path, written: &str) -> Option<PathBuf> {
    let written = written.replace('\\', "/");
    let name = written.rsplit('/').next()?;
    let folders = ["", "../Bit", "../bit", "Bit"].map(|near| folder.join(near));
    let mut places =
        [&written, name].into_iter().flat_map(|path| folders.iter().map(move |it| it.join(path)));
    places.find(|path| path.metadata().is_ok_and(|it| it.is_file() && it.len() <= MAX_BIT_BYTES))
}

fn load_bit(folder: &Path, written: &str) -> Result<Value, Diagnostic> {
    let path = find_bit(folder, written).ok_or_else(|| {
        Diagnostic::error(Span::NONE, "its file is neither beside the library nor in `../Bit`")
    })?;
    parse(&store::read_text(&path)?.0).map_err(|error| error.in_file(path.display()))
}

/// As in `6,0 mm`, `0.375 "` or `1" + 3/8"`.
fn quantity(value: &Value, units: &[(&str, f64)]) -> Option<f64> {
    let term = |term: &str| {
        let (number, unit) = term.split_at(term.rfind(|c: char| c.is_ascii_digit())? + 1);
        let (above, below) = number.split_once('/').unwrap_or((number, "1"));
        let scale = units.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit.trim()))?.1;
        Some(parse_decimal(above)? / parse_decimal(below)? * scale)
    };
    value.as_f64().or_else(|| value.as_str()?.split(" + ").map(term).sum())
}

/// The shape's name in lower case, without its folder and extension. Its file comes before its
/// type, since real libraries have drills of the type `Endmill`.
fn shape_of(bit: &Value) -> String {
    let names = ["shape", "template", "shape-type"].map(|key| text_of(&bit[key]));
    let name = names.into_iter().find(|name| !name.is_empty()).unwrap_or_default();
    let name = name.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
    name.trim_end_matches(".fcstd").into()
}

fn kind_of(bit: &Value, shape: &str) -> Option<ToolKind> {
    let has = |key| !bit["parameter"][key].is_null();
    match shape.replace(['-', '_', ' '], "").as_str() {
        "ballend" | "taperedballnose" => Some(ToolKind::Ball),
        "torus" => Some(ToolKind::Bull),
        "slittingsaw" | "keyway" | "radius" | "fillet" => Some(ToolKind::Undercut),
        "chamfer" if has("Radius") => Some(ToolKind::Undercut),
        _ => [shape, text_of(&bit["shape-type"]), text_of(&bit["name"])]
            .into_iter()
            .find_map(kind::mentioned_in),
    }
}

fn entry(bit: &Value, number: Option<f64>) -> Entry {
    let (shape, parameters) = (shape_of(bit), &bit["parameter"]);
    let name = Some(text_of(&bit["name"])).filter(|name| !name.is_empty()).unwrap_or(&shape);
    let mut entry = Entry::new(0, name, number);
    let Some(kind) = kind_of(bit, &shape) else {
        return entry.left_out(format!("its shape, `{}`, is not known", shortened(&shape)));
    };
    let is_left_hand =
        parameters["Rotation"] == "Left Hand" || parameters["SpindleDirection"] == "Reverse";
    entry.set_left_handed(is_left_hand);
    if shape.contains("tapered") {
        entry.remark("its taper is not modelled");
    } else if shape.contains("dovetail") {
        entry.remark("its angle was not read, so it is a plain disc until you give one");
    }
    let mut first = |keys: &[&str], units: &[(&str, f64)]| {
        let key = keys.iter().find(|key| !parameters[key].is_null())?;
        let value = quantity(&parameters[key], units);
        if value.is_none() {
            entry.remark(format!("its {key} is not in units that Nonius knows"));
        }
        value.filter(|&value| value != 0.0)
    };
    let diameter_mm = first(&["Diameter"], &MM_PER_UNIT);
    let radius_mm = diameter_mm.unwrap_or(0.0) / 2.0;
    let edge_keys = ["CuttingEdgeHeight", "CuttingEdgeLength", "BladeThickness", "DovetailHeight"];
    let mut edge_mm = first(&edge_keys, &MM_PER_UNIT);
    let mut tip_mm = None;
    let of_its_kind = match kind {
        ToolKind::Bull => {
            let corner_mm = first(&["CornerRadius", "TorusRadius"], &MM_PER_UNIT);
            let from_flat = first(&["FlatRadius"], &MM_PER_UNIT).map(|flat_mm| radius_mm - flat_mm);
            (Field::CornerRadius, corner_mm.or(from_flat))
        }
        ToolKind::Vee => {
            let angle_deg = first(&["CuttingEdgeAngle"], &DEGREES_PER_UNIT);
            tip_mm = first(&["TipDiameter"], &MM_PER_UNIT);
            // A V-bit's edge height is that of the straight part above its cone.
            let cone_mm = angle_deg.map_or(0.0, |deg| {
                (radius_mm - tip_mm.unwrap_or(0.0) / 2.0) / (deg / 2.0).to_radians().tan()
            });
            edge_mm = edge_mm.map(|mm| mm.max(cone_mm));
            (Field::Angle, angle_deg)
        }
        ToolKind::Drill => (Field::Angle, first(&["TipAngle"], &DEGREES_PER_UNIT)),
        ToolKind::Tap => {
            let from_count = first(&["TPI"], &[("", 1.0)]).map(|per_inch| MM_PER_INCH / per_inch);
            (Field::Pitch, first(&["Pitch"], &MM_PER_UNIT).or(from_count))
        }
        _ => (Field::Angle, None),
    };
    let shank_keys = ["NeckDiameter", "ShankDiameter", "ShaftDiameter"];
    let shank_mm = first(&shank_keys[usize::from(kind != ToolKind::Undercut)..], &MM_PER_UNIT);
    let flutes = first(&["Flutes"], &[("", 1.0)]);
    entry.remark_on_flat_tip(tip_mm);
    entry.described(
        kind,
        [
            (Field::Diameter, diameter_mm),
            (Field::EffectiveLength, edge_mm),
            (Field::ShankDiameter, shank_mm),
            (Field::Flutes, flutes),
            of_its_kind,
        ],
    )
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::model::ToolCode;

    pub(in crate::tools) const BIT: &str = r#"{"version": 2, "name": "Finisher", "shape": "bullnose.fcstd",
        "parameter": {"Diameter": "8,00 mm", "FlatRadius": "3,50 mm", "CuttingEdgeHeight": "2 cm"}}"#;

    fn bit(shape: &str, parameters: &str) -> Tool {
        let text = format!(r#"{{"shape": "{shape}", "parameter": {{{parameters}}}}}"#);
        read(&text, Path::new("")).unwrap().file.library.remove(0)
    }

    #[test]
    fn each_shape_gives_its_own_values() {
        let bull = read(BIT, Path::new("")).unwrap().file.library.remove(0);
        assert_eq!(
            (bull.kind, bull.diameter_mm, bull.corner_radius_mm, bull.effective_length_mm),
            (ToolKind::Bull, 8.0, 0.5, Some(20.0))
        );
        let tap = bit("tap.fcstd", r#""Diameter": "0.25 \"", "Pitch": "0 in", "TPI": "20""#);
        assert_eq!((tap.kind, tap.diameter_mm, tap.pitch_mm), (ToolKind::Tap, 6.35, Some(1.27)));
        let vee = bit(
            r"C:\\Shape\\v-bit.fcstd",
            r#""Diameter": "1\" + 1/2\"", "CuttingEdgeAngle": "90 °", "CuttingEdgeHeight": "1 mm""#,
        );
        assert_eq!((vee.diameter_mm, vee.effective_length_mm), (38.1, Some(19.05)));
        assert_eq!(bit("Ballend.fcstd", r#""Diameter": "800 µm""#).kind, ToolKind::Ball);
    }

    #[test]
    fn a_library_finds_its_bits_and_names_those_that_it_cannot_use() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["Bit", "Library"] {
            std::fs::create_dir(folder.path().join(name)).unwrap();
        }
        std::fs::write(folder.path().join("Bit/good.fctb"), BIT).unwrap();
        std::fs::write(folder.path().join("Bit/odd.fctb"), BIT.replace("8,00 mm", "8 ell"))
            .unwrap();
        let library = r#"{"version": 1, "tools": [{"nr": 4, "path": "good.fctb"},
            {"nr": 9, "path": "D:\\cam\\Bit\\good.fctb"}, {"nr": 5, "path": "lost.fctb"},
            {"nr": 6, "path": "odd.fctb"}]}"#;
        let Imported { file, notes, .. } = read(library, &folder.path().join("Library")).unwrap();
        assert_eq!(file.magazine, [(ToolCode(4), 4), (ToolCode(9), 9)].into());
        assert!(notes[0].message.starts_with("entry 3 (lost.fctb): its file is neither"));
        assert!(notes[1].message.contains("its Diameter is not in units"));
    }
}
