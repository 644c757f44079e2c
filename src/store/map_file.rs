//! A surface map as CSV: a row of X, Y and Z for each point of a grid, in any order.

use std::fmt::Write;
use std::path::Path;

use csv::StringRecord;
use glam::DVec3;

use super::sheet::{self, MAX_TITLE_ROWS, is_filled_beyond};
use super::text::tidied;
use super::{Output, OutputKind, parse_decimal, read_text, write_atomic};
use crate::model::surface::{LEAST_SPACING_MM, MAX_MAP_POINTS, MapError, SurfaceMap};
use crate::model::{Diagnostic, MM_PER_INCH, Rounded, Span};

const SEPARATORS: [u8; 5] = *b",;\t| ";
/// These must not pass for millimetres.
const OTHER_UNITS: [&str; 9] = ["m", "cm", "µm", "μm", "um", "micron", "microns", "mil", "thou"];
/// Other programs save where the probe tripped, which is within a step of its grid line.
const SAME_LINE_MM: f64 = LEAST_SPACING_MM / 2.0;

const MAP_FILE: OutputKind =
    OutputKind { noun: "surface map", recognises: |path| load(path).is_ok() };

pub(crate) fn load(path: &Path) -> Result<SurfaceMap, Diagnostic> {
    parse(&read_text(path)?.0).map_err(|error| error.in_file(path.display()))
}

pub(crate) fn save(path: &Path, map: &SurfaceMap) -> Result<(), Diagnostic> {
    let mut text = String::from("X,Y,Z\n");
    for point in map.points() {
        let DVec3 { x, y, z } = point.rounded(4);
        writeln!(text, "{x},{y},{z:.4}").ok();
    }
    write_atomic(&Output::claim(path, MAP_FILE)?, text.as_bytes())
}

/// How a file is laid out.
struct Sheet {
    separator: u8,
    /// 0 if it has no titles.
    title_line: u32,
    width: usize,
    /// For X, Y and Z: the column, and its unit in millimetres.
    columns: [(usize, f64); 3],
}

/// The rows that are not empty, each with its line.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = (u32, StringRecord)> {
    let is_kept = move |cell: &&str| separator != b' ' || !cell.is_empty();
    let filled = sheet::rows(text, separator).filter(|(_, row)| is_filled_beyond(row, 0));
    filled.map(move |(line, row)| (line, row.iter().filter(is_kept).collect()))
}

fn without_brackets(unit: &str) -> &str {
    unit.trim_matches(|it: char| it.is_whitespace() || "()[]_/,:*".contains(it))
}

/// The length of the unit that `text` names, with or without brackets; 1 for none at all.
fn unit_mm(text: &str) -> Option<f64> {
    match without_brackets(text) {
        "" | "mm" => Some(1.0),
        "in" | "inch" | "inches" | "\"" => Some(MM_PER_INCH),
        _ => None,
    }
}

impl Sheet {
    fn find(text: &str) -> Option<Sheet> {
        let openings = || {
            SEPARATORS.into_iter().flat_map(|separator| {
                rows(text, separator).take(MAX_TITLE_ROWS).map(move |row| (separator, row))
            })
        };
        let titled = |(separator, (title_line, titles)): (u8, (u32, StringRecord))| {
            let column = |letter: char| {
                let unit = |title: &str| unit_mm(title.to_lowercase().strip_prefix(letter)?);
                titles.iter().enumerate().find_map(|(index, title)| Some((index, unit(title)?)))
            };
            let columns = [column('x')?, column('y')?, column('z')?];
            Some(Sheet { separator, title_line, width: titles.len(), columns })
        };
        // With no titles, only a file of nothing but three columns of numbers is certain.
        let is_point = |row: StringRecord| {
            row.len() == 3 && row.iter().all(|cell| parse_decimal(cell).is_some())
        };
        let bare = || {
            let fits = |&separator: &u8| {
                rows(text, separator).next().is_some_and(|(_, row)| is_point(row))
            };
            let separator = SEPARATORS.into_iter().rev().find(fits)?;
            let columns = [0, 1, 2].map(|index| (index, 1.0));
            Some(Sheet { separator, title_line: 0, width: 3, columns })
        };
        openings().find_map(titled).or_else(bare)
    }

    fn points(mut self, text: &str) -> Result<Vec<(u32, DVec3)>, Diagnostic> {
        let body = rows(text, self.separator).filter(|(line, _)| *line > self.title_line);
        let body = Vec::from_iter(body.take(2 * MAX_MAP_POINTS));
        let indices = self.columns.map(|(index, _)| index);
        let cells = |row: &StringRecord| indices.map(|at| plain(row.get(at).unwrap_or_default()));
        let mut marks =
            body.iter().flat_map(|(_, row)| cells(row)).filter_map(|it| decimal_mark(&it));
        let mark = marks.next().filter(|&first| marks.all(|other| other == first));
        // A table may be a thousand millimetres long, but no warp is.
        let marks = [mark, mark, None];
        let mut points = Vec::new();
        for (line, row) in &body {
            let cells = cells(row);
            let values =
                [0, 1, 2].map(|axis| length_mm(&cells[axis], self.columns[axis].1, marks[axis]));
            let refusal = |cause: String| Diagnostic::error(Span::line(*line), cause);
            match values {
                [None, None, _] if points.is_empty() => self.take_units(&cells, *line)?,
                // A remark, or the sheet's sums.
                [None, None, _] => {}
                _ if is_filled_beyond(row, self.width) => {
                    return Err(refusal("this row has more cells than there are titles".into())
                        .with_help("Write decimals with a point, or separate with semicolons"));
                }
                [Some(x), Some(y), Some(z)] => points.push((*line, DVec3::new(x, y, z))),
                _ => {
                    let axis = values.iter().position(Option::is_none).unwrap_or_default();
                    let (letter, cell) = (['X', 'Y', 'Z'][axis], &cells[axis]);
                    return Err(refusal(match cell.as_str() {
                        "" => format!("this point has no {letter}"),
                        _ => format!("{letter} is `{cell}`, which is not a length"),
                    }));
                }
            }
        }
        Ok(points)
    }

    /// A row above the first point may give the units of the titles.
    fn take_units(&mut self, cells: &[String; 3], line: u32) -> Result<(), Diagnostic> {
        for (cell, (_, unit)) in cells.iter().zip(&mut self.columns) {
            if OTHER_UNITS.contains(&without_brackets(cell)) {
                let cause = format!("the unit `{cell}` is neither mm nor inch");
                return Err(Diagnostic::error(Span::line(line), cause)
                    .with_help("Convert the column to millimetres"));
            }
            *unit = unit_mm(cell).filter(|_| !cell.is_empty()).unwrap_or(*unit);
        }
        Ok(())
    }
}

fn plain(cell: &str) -> String {
    sheet::unquoted(cell).to_lowercase().replace(char::is_whitespace, "")
}

/// The decimal mark that this cell proves its file to use. `1,200` proves nothing.
fn decimal_mark(cell: &str) -> Option<char> {
    let at = cell.rfind(['.', ','])?;
    let whole = cell[..at].trim_start_matches(['-', '+', '\u{2212}']);
    let decimals = cell[at + 1..].bytes().take_while(u8::is_ascii_digit).count();
    let is_number = decimals > 0 && whole.bytes().all(|it| b"0123456789.,".contains(&it));
    let may_be_grouped = decimals == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
    (is_number && !may_be_grouped).then_some(char::from(cell.as_bytes()[at]))
}

fn length_mm(cell: &str, column_unit_mm: f64, mark: Option<char>) -> Option<f64> {
    let (number, unit) = cell.split_at(cell.rfind(|it: char| it.is_ascii_digit())? + 1);
    let unit = unit.trim_start_matches('.');
    let unit_mm = if unit.is_empty() { column_unit_mm } else { unit_mm(unit)? };
    // The other mark may stand for thousands, where that is all that it can be.
    let is_thousands = |it: char| matches!(it, '.' | ',') && mark.is_some_and(|mark| mark != it);
    let number = match number.split_once(is_thousands) {
        Some(_) if decimal_mark(number).is_none_or(|own| Some(own) == mark) => {
            number.replace(is_thousands, "")
        }
        _ => number.to_owned(),
    };
    Some(parse_decimal(&number)? * unit_mm)
}

/// The grid lines on which these coordinates lie.
fn grid_lines(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    let (mut lines, mut rest) = (Vec::new(), &values[..]);
    while let Some(first) = rest.first() {
        let (same, later) = rest.split_at(rest.partition_point(|it| it - first <= SAME_LINE_MM));
        lines.push(same[same.len() / 2]);
        rest = later;
    }
    lines
}

fn parse(text: &str) -> Result<SurfaceMap, Diagnostic> {
    let text = tidied(text);
    let sheet = Sheet::find(&text).ok_or_else(|| {
        Diagnostic::error(Span::line(1), "this is not a surface map: it has no titles X, Y and Z")
            .with_help("Give each point of a grid a row, under X,Y,Z")
    })?;
    let points = sheet.points(&text)?;
    let last_line = points.last().map_or(1, |(line, _)| *line);
    let unusable = |cause: MapError| Diagnostic::error(Span::line(last_line), cause.to_string());
    if points.len() > MAX_MAP_POINTS {
        return Err(unusable(MapError::TooMany));
    }
    let [x, y] = [0, 1].map(|axis| grid_lines(points.iter().map(|(_, point)| point[axis])));
    let line_of = |lines: &[f64], at: f64| lines.partition_point(|line| at - line > SAME_LINE_MM);
    let mut heights = std::collections::BTreeMap::new();
    for &(line, DVec3 { x: at_x, y: at_y, z }) in &points {
        let index = line_of(&y, at_y) * x.len() + line_of(&x, at_x);
        if let Some((earlier, _)) = heights.insert(index, (line, z)).filter(|old| old.1 != z) {
            let cause = format!("X{at_x} Y{at_y} has another height in line {earlier}");
            return Err(Diagnostic::error(Span::line(line), cause).with_help("Keep one of them"));
        }
    }
    if let Some(index) = (0..x.len() * y.len()).find(|index| !heights.contains_key(index)) {
        let (x, y) = (x[index % x.len()], y[index / x.len()]);
        let cause = format!("the points are not a whole grid: there is none at X{x} Y{y}");
        return Err(Diagnostic::error(Span::line(last_line), cause)
            .with_help("Check that the file is whole, and that no X or Y is mistyped"));
    }
    SurfaceMap::new(x, y, heights.into_values().map(|(_, z)| z).collect()).map_err(unusable)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "X,Y,Z\n0,0,0\n1200,0,0.25\n0,12.5,-0.125\n1200,12.5,1.125\n";

    #[test]
    fn a_map_reads_alike_however_it_was_saved() {
        for text in [
            "Board 7\r\n\r\ny;x;Z (mm)\r\n12,5;1.200;1,125\r\n0;0;0\r\n;;\r\n0;1200;0,25\r\n12,5;0;\u{2212}0,125",
            "0 0 0\n1200  0 .25\n0 12.5 -0.125\n1200 12.5 1.125\n",
            "no\tX\tY\tZ\n\tmm\tmm\tmm\n1\t0\t0\t0 mm\n2\t1,200\t0\t2.5e-1\n3\t0\t12.5\t-0.125\n4\t1200\t12.5\t1.125\nTotal\t\t\t1.25",
            "\"X\",\"Y\",\"Z\",\n-0.004,0,0,\n1200,0,\"0,25\",\n0,\"12,5\",\"-0,125\",\n1200,\"12,5\",\"1,125\",\n",
        ] {
            assert_eq!(parse(text), parse(CLEAN), "{text}");
        }
        let inches = parse("X [in],Y [in],Z [in]\n0,0,0\n1,0,0\n0,2,0\n1,2,0.01").unwrap();
        assert!(inches.point(3).abs_diff_eq(DVec3::new(25.4, 50.8, 0.254), 1e-12));
    }

    #[test]
    fn what_is_no_whole_grid_is_refused_with_its_line() {
        for (text, line, cause) in [
            ("G0 X1\n", 1, "no titles"),
            (&CLEAN.replace("0,12.5,-0.125\n", ""), 4, "none at X0 Y12.5"),
            (&CLEAN.replace("0.25", ""), 3, "no Z"),
            (&CLEAN.replace("0.25", "nan"), 3, "`nan`"),
            (&CLEAN.replace("0.25", "0,25"), 3, "more cells"),
            (&format!("{CLEAN}\n0,0,0.1"), 7, "another height in line 2"),
            ("X,Y,Z\n0,0,0\n5,0,0\n", 3, "at least two"),
            (&CLEAN.replace("Z\n", "Z\nmm,mm,[µm]\n"), 2, "`[µm]` is neither mm nor inch"),
            ("X,Y,Z\n", 1, "at least two"),
        ] {
            let error = parse(text).unwrap_err();
            assert!(error.span.line == line && error.message.contains(cause), "{text}: {error}");
        }
    }

    #[test]
    fn a_saved_map_loads_as_it_was_and_replaces_no_other_kind_of_file() {
        let (folder, map) = (tempfile::tempdir().unwrap(), parse(CLEAN).unwrap());
        let (own, other) = (folder.path().join("map.csv"), folder.path().join("tools.csv"));
        (0..2).for_each(|_| save(&own, &map).unwrap());
        assert_eq!(load(&own), Ok(map.clone()));
        std::fs::write(&other, "Tool,Diameter\n1,6\n").unwrap();
        assert!(save(&other, &map).is_err());
    }
}
