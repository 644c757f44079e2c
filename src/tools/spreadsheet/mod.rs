//! CSV as spreadsheets save it: any usual separator, decimal commas, and titles above the header.

pub(super) mod carbide;
mod cell;
pub(super) mod fusion;
mod header;
mod table;

use csv::StringRecord;

use self::header::Content;
use self::table::Table;
use super::exchange::{Imported, digits};
use super::{Field, ToolError, ToolFile, kind};
use crate::model::{Diagnostic, Span, Tool, ToolCode, Units};

/// A spreadsheet takes a cell that starts with one of these for a formula, unless `'` comes first.
const FORMULA_STARTS: [char; 5] = ['=', '+', '-', '@', '\''];

fn tool_of(table: &Table, row: &StringRecord) -> Result<Tool, ToolError> {
    table.check_width(row)?;
    let mut tool = Tool::default();
    let name = table.cell(row, Content::Field(Field::Name)).unwrap_or_default();
    let unescaped = name.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS));
    Field::Name.set_text(&mut tool, unescaped.unwrap_or(name))?;
    tool.kind = match table.cell(row, Content::Field(Field::Kind)).filter(|cell| !cell.is_empty()) {
        Some(cell) => kind::parse(cell)?,
        None => kind::mentioned_in(name).unwrap_or_default(),
    };
    Field::Number.set_value(&mut tool, Some(table.number(row)?.ok_or(ToolError::NoNumber)?))?;
    for field in Field::ALL {
        let Some(text) = table.cell(row, Content::Field(field)) else { continue };
        match field {
            Field::Number | Field::Name | Field::Kind => {}
            // Catalogues also write "2F" or a coating under these titles, which is no such value.
            Field::Flutes | Field::Finishing => drop(field.set_text(&mut tool, text)),
            _ if field.choices().is_some() => field.set_text(&mut tool, text)?,
            _ => {
                if let Some(value) = table.value(row, field)? {
                    field.set_value(&mut tool, Some(value))?;
                }
            }
        }
    }
    Ok(tool)
}

/// With no column of T codes, every tool is loaded under its own number.
fn codes_of(table: &Table, row: &StringRecord, tool: &Tool) -> Result<Vec<ToolCode>, ToolError> {
    match table.cell(row, Content::Code) {
        Some(cell) => ToolFile::parse_codes(cell),
        None => Ok(vec![ToolCode(tool.number)]),
    }
}

/// Whether it is a table such as the export writes. Another program's library is another kind.
pub(super) fn recognises(text: &str) -> bool {
    let has_size = |table: &Table| {
        [Field::Diameter, Field::SetLength].into_iter().any(|it| table.has(Content::Field(it)))
    };
    let is_ours = |table: Table| has_size(&table) && !carbide::recognises(&table);
    fusion::Sheet::find(text).is_none() && Table::find(text, Units::default()).is_some_and(is_ours)
}

pub(super) fn read(text: &str, units: Units) -> Result<Imported, Diagnostic> {
    if let Some(sheet) = fusion::Sheet::find(text) {
        return sheet.read(text);
    }
    let mut table = Table::find(text, units).ok_or_else(|| {
        Diagnostic::error(Span::line(1), "no row of column titles was found")
            .with_help("Title one column Number or T, and others Name, Kind, Diameter, Set length, Speed or Feed")
    })?;
    let body = table.read_body(text);
    if carbide::recognises(&table) {
        return carbide::read(&table, &body);
    }
    let mut imported = Imported::default();
    let unused = table.unused_titles();
    if !unused.is_empty() {
        let message = format!("these columns were not used: {}", unused.join(", "));
        imported.notes.push(
            Diagnostic::warning(Span::line(table.header_line), message)
                .with_help("`nonius tools export` shows the titles that Nonius knows"),
        );
    }
    for (line, row) in &body {
        if table.is_remark(row) {
            imported.notes.push(Diagnostic::warning(
                Span::line(*line),
                "this row has no tool number, and was left out",
            ));
            continue;
        }
        let refusal = |error: ToolError| error.at(Span::line(*line));
        let tool = tool_of(&table, row).map_err(refusal)?;
        let codes = codes_of(&table, row, &tool).map_err(refusal)?;
        imported.add(tool, &codes, *line)?;
    }
    if units == Units::Millimetres && !table.says_units() {
        imported.warn_if_inches();
    }
    Ok(imported)
}

pub(super) fn write(file: &ToolFile, units: Units) -> String {
    let title = |field: Field| match units {
        Units::Millimetres => field.key().into(),
        Units::Inches => field.key().replace("_mm", "_in"),
    };
    let cell = |field: Field, tool: &Tool| match field.value(tool) {
        Some(mm) if field.is_length() => digits(mm / units.mm_per_unit()),
        Some(value) => digits(value),
        None => {
            let text = field.text(tool).replace(char::is_control, " ");
            let text = text.trim();
            if text.starts_with(FORMULA_STARTS) { format!("'{text}") } else { text.into() }
        }
    };
    let header = ["t_code".into()].into_iter().chain(Field::ALL.map(title)).collect();
    let row = |(codes, tool): (String, &Tool)| -> Vec<String> {
        [codes].into_iter().chain(Field::ALL.map(|field| cell(field, tool))).collect()
    };
    // Quoted by hand, since a sheet set to semicolons or tabs must not split a name either.
    let quoted = |cell: String| {
        if cell.contains([',', ';', '"', '|']) {
            format!("\"{}\"", cell.replace('"', "\"\""))
        } else {
            cell
        }
    };
    let line = |cells: Vec<String>| Vec::from_iter(cells.into_iter().map(quoted)).join(",") + "\n";
    std::iter::once(header).chain(file.tools_with_codes().map(row)).map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::ToolKind;

    #[test]
    fn a_european_sheet_with_a_title_and_a_footer_is_read() {
        let text = "sep=;\nTools, shop 2;;;\n\n;Tool No.;Description;Ø [mm];Flute length (in);RPM;Feed mm/min;Price\n\
            ;T1;\"Ball; long\";3,175;0,5;18.000;1.200;12,50\n;;;;;;;\n;2;Drill 6,8;6,8;;2000;0;3\n;Total;;;;;;15,50\n";
        let Imported { file, notes, .. } = read(text, Units::default()).unwrap();
        let [ball, drill] = &file.library[..] else { panic!() };
        assert_eq!(
            (ball.kind, ball.diameter_mm, ball.effective_length_mm),
            (ToolKind::Ball, 3.175, Some(12.7))
        );
        assert_eq!((ball.speed_rpm, ball.feed_mm_per_min), (Some(18000.0), Some(1200.0)));
        assert_eq!(
            (drill.kind, drill.diameter_mm, drill.feed_mm_per_min),
            (ToolKind::Drill, 6.8, None)
        );
        assert_eq!(file.magazine.len(), 2);
        assert_eq!(Vec::from_iter(notes.iter().map(|note| note.span.line)), [4, 8]);
        assert!(notes[0].message.ends_with("not used: Price"));
    }

    #[test]
    fn a_row_of_units_is_obeyed_and_a_row_of_sums_is_left_out() {
        let text = "T,Diameter,Z,Speed,Feed,Stickout\n-,[in],mm,1/min,mm/rev,cm\n\
            1,0.25,50,9000,0.1,3\nTotal,0.25,50,9000,0.1,3\n";
        let Imported { file, notes, .. } = read(text, Units::default()).unwrap();
        let [tool] = &file.library[..] else { panic!() };
        assert_eq!((tool.diameter_mm, tool.set_length_mm), (6.35, 50.0));
        assert_eq!((tool.speed_rpm, tool.feed_mm_per_min), (Some(9000.0), None));
        assert_eq!(Vec::from_iter(notes.iter().map(|note| note.span.line)), [1, 4]);
        assert!(notes[0].message.ends_with("not used: Feed, Stickout"));
    }

    #[test]
    fn an_inch_mark_over_a_column_is_obeyed_and_quotes_are_not_one() {
        for (titles, expected_mm) in [
            ("T,\"Diameter (\"\")\"", 12.7),
            ("T;Dia \"", 12.7),
            ("T,Diameter\n-,″", 12.7),
            ("T, \"Diameter\"", 0.5),
        ] {
            let row = if titles.contains(';') { "1;0.5" } else { "1,0.5" };
            let file = read(&format!("{titles}\n{row}"), Units::default()).unwrap().file;
            assert_eq!(file.library[0].diameter_mm, expected_mm, "{titles}");
        }
    }

    #[test]
    fn the_export_reads_back_whole_in_either_unit_and_names_stay_text() {
        let mut file = ToolFile::built_in();
        file.magazine.insert(ToolCode(50), 1);
        file.library[0].speed_rpm = Some(955.414);
        for (tool, name) in file.library.iter_mut().zip(["=1+1", "-5 \"a\", b", "'x", "a;@b"]) {
            tool.name = name.into();
        }
        for units in [Units::Millimetres, Units::Inches] {
            let text = write(&file, units);
            assert!(text.contains("T1 T50,1,'=1+1,flat,") && text.contains("\"a;@b\""), "{text}");
            let imported = read(&text, Units::default()).unwrap();
            assert_eq!((imported.file, imported.notes), (file.clone(), vec![]));
        }
    }

    #[test]
    fn a_bad_row_is_named() {
        for (text, expected) in [
            ("a,b\n1,2", "line 1: no row of column titles"),
            ("T,Diameter\n\n1,6,35", "line 3: the row has more cells"),
            ("T,Diameter\n1,six", "line 2: Diameter: `six` is not a number"),
            ("T;Feed\n1;1.200", "line 2: Feed: `1.200` could have a decimal mark or"),
            ("T,Kind\n1,spoon", "line 2: `spoon` is not a kind"),
            ("T,Number\n1,10\n1,11", "line 3: tool 11: T1 holds tool 10 already"),
            ("Number,Name,D,Z\n,drill,5,80", "line 2: the row has no tool number"),
        ] {
            let error = read(text, Units::default()).unwrap_err().to_string();
            assert!(error.starts_with(expected), "{error}");
        }
    }
}
