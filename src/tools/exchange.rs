//! Other programs' tool files: telling the formats apart, and what their readers share.

use std::collections::BTreeMap;
use std::path::Path;

use super::{ToolFile, check_tool, freecad, fusion, linuxcnc, spreadsheet};
use crate::model::{Diagnostic, Span, Tool, ToolCode, Units};
use crate::store::{self, Output, OutputKind, Versioned};

/// A tool file, and what was assumed or left out in reading it.
#[derive(Debug, Default)]
pub(crate) struct Imported {
    pub(crate) file: ToolFile,
    pub(crate) notes: Vec<Diagnostic>,
    /// The line that gave each tool number.
    lines: BTreeMap<u32, u32>,
}

impl Imported {
    pub(super) fn add(
        &mut self,
        tool: Tool,
        codes: &[ToolCode],
        line: u32,
    ) -> Result<(), Diagnostic> {
        let number = tool.number;
        let refusal =
            |cause: String| Diagnostic::error(Span::line(line), format!("tool {number}: {cause}"));
        check_tool(&tool).map_err(|error| refusal(error.to_string()))?;
        if let Some(first) = self.lines.insert(number, line) {
            return Err(refusal(format!("line {first} has this number too"))
                .with_help("Give each tool a number of its own"));
        }
        for &code in codes {
            if let Some(other) =
                self.file.magazine.insert(code, number).filter(|&other| other != number)
            {
                return Err(refusal(format!("{code} holds tool {other} already"))
                    .with_help("Give each tool a T code of its own"));
            }
        }
        self.file.library.push(tool);
        Ok(())
    }

    /// For a file that does not say its units, and was read as millimetres.
    pub(super) fn warn_if_inches(&mut self) {
        let sizes_mm =
            || self.file.library.iter().map(|tool| tool.diameter_mm).filter(|&mm| mm > 0.0);
        if sizes_mm().all(|mm| mm <= 3.0)
            && sizes_mm().any(|mm| mm < 0.5 && (mm * 64.0).fract() == 0.0)
        {
            let message = "the file does not say its units and was read as millimetres, but its diameters look like inches";
            self.notes.push(
                Diagnostic::warning(Span::NONE, message)
                    .with_help("If they are, import it as inches (--inches)"),
            );
        }
    }
}

/// Reads any format. `units` are for lengths whose units the file does not give.
pub(crate) fn import(path: &Path, units: Units) -> Result<Imported, Diagnostic> {
    let named = |diagnostic: Diagnostic| diagnostic.in_file(path.display());
    let bytes = store::read_bytes(path)?;
    // A line of the JSON is no line of the archive that holds it.
    let placed = |error: Diagnostic| match fusion::is_zipped(&bytes) {
        true => Diagnostic { span: Span::NONE, ..error },
        false => error,
    };
    let mut imported = read(&bytes, path, units).map_err(placed).map_err(named)?;
    imported.notes = imported.notes.into_iter().map(named).collect();
    Ok(imported)
}

/// Without padding and marks, and with `\n` for every line end.
fn tidied(text: &str) -> String {
    store::with_unix_line_ends(&text.replace(['\0', '\u{1a}', '\u{feff}'], ""))
}

fn no_tools(notes: &[Diagnostic]) -> Diagnostic {
    match notes.iter().find(|note| note.message.ends_with("it was left out")) {
        Some(first) => Diagnostic::error(
            first.span,
            format!("no tool in this file can be used; {}", first.message),
        ),
        None => Diagnostic::error(Span::line(1), "there are no tools in this file").with_help(
            "Choose a Nonius tool file, a LinuxCNC .tbl, a CSV table, or a library of Fusion 360, \
             Carbide Create or FreeCAD",
        ),
    }
}

pub(super) fn read(bytes: &[u8], path: &Path, units: Units) -> Result<Imported, Diagnostic> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let folder = path.parent().unwrap_or(path);
    let unzipped = fusion::is_zipped(bytes).then(|| fusion::unzip(bytes)).transpose()?;
    let (text, encoding) = store::decode(unzipped.as_deref().unwrap_or(bytes))?;
    // No editor has saved what is in an archive, and it can be too large to copy.
    let text = if unzipped.is_some() { text } else { tidied(&text).into() };
    let starts_with = |start| text.trim_start().starts_with(start);
    let mut imported = match extension.as_str() {
        _ if unzipped.is_some() => fusion::read(&text),
        "ron" => return read_own(&text),
        "tbl" => linuxcnc::read(&text, units),
        "csv" | "tsv" => spreadsheet::read(&text, units),
        "fctb" | "fctl" => freecad::read(&text, folder),
        _ if starts_with("{") && freecad::recognises(&text) => freecad::read(&text, folder),
        _ if extension == "json" || starts_with("{") => fusion::read(&text),
        _ if starts_with("(") || starts_with("//") => return read_own(&text),
        _ if linuxcnc::recognises(&text) => linuxcnc::read(&text, units),
        _ => spreadsheet::read(&text, units),
    }?;
    if imported.file.library.is_empty() {
        return Err(no_tools(&imported.notes));
    }
    let guessed = imported.file.library.iter().find(|tool| !tool.name.is_ascii());
    if let Some(tool) = guessed.filter(|_| encoding == store::Encoding::Windows1252) {
        let message = format!(
            "the file is not UTF-8, so names were read as Windows-1252, as in “{}”",
            tool.name
        );
        let warning = Diagnostic::warning(Span::NONE, message);
        imported.notes.push(
            warning.with_help("If that looks wrong, save the file as UTF-8 and import it again"),
        );
    }
    imported.file.validate().map_err(|problem| Diagnostic::error(Span::NONE, problem))?;
    Ok(imported)
}

fn read_own(text: &str) -> Result<Imported, Diagnostic> {
    let file = store::parse_ron(text).map_err(|mut error| {
        // Every tool has the same keys, so only its number can say where a bad value is.
        let number = error.message.strip_prefix("tool ").and_then(|rest| rest.split(':').next());
        let names_it = |line: &str| {
            line.replace(' ', "")
                .split([',', '(', ')'])
                .any(|item| item.strip_prefix("number:") == number)
        };
        if let Some(index) = number.and_then(|_| text.lines().position(names_it)) {
            error.span = Span::line(index as u32 + 1);
        }
        error
    })?;
    Ok(Imported { file, ..Imported::default() })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum ExportFormat {
    /// The whole library and its T codes, for a spreadsheet
    Csv,
    /// The magazine, as a LinuxCNC tool table
    Tbl,
}

impl ExportFormat {
    pub(crate) fn of(path: &Path) -> Option<ExportFormat> {
        clap::ValueEnum::from_str(path.extension()?.to_str()?, true).ok()
    }

    pub(crate) fn write(self, file: &ToolFile, units: Units) -> String {
        match self {
            ExportFormat::Csv => spreadsheet::write(file, units),
            ExportFormat::Tbl => linuxcnc::write(file, units),
        }
    }

    pub(crate) fn kind(self) -> OutputKind {
        match self {
            ExportFormat::Csv => OutputKind {
                noun: "table of tools",
                recognises: |path| spreadsheet::recognises(&store::text_head(path)),
            },
            ExportFormat::Tbl => OutputKind {
                noun: "LinuxCNC tool table",
                recognises: |path| linuxcnc::is_whole_table(&store::text_head(path)),
            },
        }
    }

    pub(crate) fn save(
        self,
        output: &Output,
        file: &ToolFile,
        units: Units,
    ) -> Result<(), Diagnostic> {
        let text = self.write(file, units);
        // Without the mark, Excel reads UTF-8 as the system's code page.
        let mark = if self == ExportFormat::Csv && !text.is_ascii() { "\u{feff}" } else { "" };
        store::write_atomic(output, [mark, &text].concat().as_bytes())
    }
}

/// Plain digits, fine enough that inches come back as the same nanometre.
pub(super) fn digits(value: f64) -> String {
    ((value * 1e8).round() / 1e8 + 0.0).to_string()
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::{Index, select};

    use super::*;

    #[test]
    fn a_file_of_version_2_opens_whole() {
        let text = include_str!("../../tests/formats/tools-v2.ron");
        let file = read(text.as_bytes(), "a.ron".as_ref(), Units::default()).unwrap().file;
        let values = crate::tools::Field::ALL.map(|field| field.text(&file.library[0]));
        assert_eq!(values[18..], ["5", "no", "0.2", "left", "2500", "yes"]);
    }

    #[test]
    fn a_file_of_version_1_opens_whole() {
        let text = include_str!("../../tests/formats/tools-v1.ron");
        let file = read(text.as_bytes(), "a.ron".as_ref(), Units::default()).unwrap().file;
        let values = crate::tools::Field::ALL.map(|field| field.text(&file.library[0])).join("|");
        assert_eq!(
            values,
            "40021|Ø10 bull nose|bull|10|92.5|0.1|25|7000|900|3|1|170|2|9.5|34|42|18000|9||||||"
        );
        assert_eq!(file.tool_set().get(ToolCode(3)).unwrap().number, 40021);
        assert_eq!((file.version, file.library.len(), file.tool_set().0.len()), (2, 2, 1));
    }

    #[test]
    fn a_bad_value_in_a_tool_file_is_placed_at_its_tool() {
        let text = "(version: 1, library: [\n(number: 1),\n(number: 12, diameter_mm: -3),\n], magazine: {})";
        let error = read(text.as_bytes(), "a.ron".as_ref(), Units::default()).unwrap_err();
        assert_eq!(
            error.to_string(),
            "line 3: tool 12: the diameter is -3, and must be from 0 to 10000"
        );
    }

    #[test]
    fn content_tells_the_format_when_the_name_does_not() {
        for text in [
            "(version: 1, library: [(number: 7, diameter_mm: 6)], magazine: {7: 7})",
            "; mill\nT7 P1 D6 ;end mill",
            "Tool\tDiameter\n7\t6",
            "Type (tool_type);Unit (tool_unit);D (tool_diameter);T (tool_number)\ndrill;millimeters;6;7",
            r#"{"data": [{"type": "flat end mill", "unit": "millimeters", "geometry": {"DC": 6}, "post-process": {"number": 7}}]}"#,
        ] {
            let tools =
                read(text.as_bytes(), "a.txt".as_ref(), Units::default()).unwrap().file.tool_set();
            assert_eq!(tools.get(ToolCode(7)).unwrap().diameter_mm, 6.0, "{text}");
        }
    }

    fn samples() -> Vec<(&'static str, String)> {
        let starter = ToolFile::built_in();
        let few = ToolFile {
            library: starter.library[..3].into(),
            magazine: [(ToolCode(1), 1)].into(),
            ..starter
        };
        vec![
            ("a.csv", ExportFormat::Csv.write(&few, Units::Inches)),
            ("a.tbl", ExportFormat::Tbl.write(&few, Units::Inches)),
            ("a.json", fusion::tests::LIBRARY.into()),
            ("a.csv", spreadsheet::fusion::tests::LIBRARY.into()),
            ("a.csv", spreadsheet::carbide::tests::LIBRARY.into()),
            ("a.fctb", freecad::tests::BIT.into()),
        ]
    }

    proptest! {
        #![proptest_config(crate::model::repeatable(256))]

        #[test]
        fn a_damaged_file_gives_a_valid_tool_file_or_an_error(
            (name, text) in select(samples()),
            damage in vec((any::<Index>(), select(&b"0123456789.,;-/\"\n eT\xe9"[..])), 0..4),
        ) {
            let mut bytes = text.into_bytes();
            for (at, byte) in &damage {
                *at.get_mut(&mut bytes) = *byte;
            }
            match read(&bytes, name.as_ref(), Units::default()) {
                Ok(imported) => prop_assert_eq!(imported.file.validate(), Ok(())),
                Err(error) => prop_assert!(!damage.is_empty(), "{}", error),
            }
        }
    }

    #[test]
    fn a_name_in_a_code_page_is_read_with_a_warning() {
        let imported = read(b"T1 P1 D6 ;Fr\xe4ser", "a.tbl".as_ref(), Units::Millimetres).unwrap();
        assert_eq!(imported.file.library[0].name, "Fräser");
        assert!(imported.notes.iter().any(|note| note.message.contains("Windows-1252")));
    }
}
