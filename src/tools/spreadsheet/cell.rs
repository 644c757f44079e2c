//! Numbers as spreadsheets and people write them: `3,175`, `12 000`, `6 mm`, `1/4"`.

use super::header::units_named;
use crate::model::Units;
use crate::store::parse_decimal;
use crate::store::sheet::unquoted;
use crate::tools::{Field, ToolError};

/// A cell's number, and the text that follows it.
fn split(cell: &str) -> (String, String) {
    let cell = unquoted(cell.trim()).trim_start_matches(['Ø', 'ø', '⌀']).to_lowercase();
    let end = cell.rfind(|c: char| c.is_ascii_digit()).map_or(0, |last_digit| last_digit + 1);
    let (number, unit) = cell.split_at(end);
    (
        number.trim().replace(char::is_whitespace, " "),
        unit.trim_start_matches(['.', ',']).trim().into(),
    )
}

/// Whether `1,200` or `1.200` could be a thousand and more.
fn could_be_grouped(number: &str) -> bool {
    number.trim_start_matches(['-', '+']).split_once(['.', ',']).is_some_and(|(before, after)| {
        (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3
    })
}

/// `number` without its separators, if each is followed by just three digits.
fn ungrouped(number: &str, separates: impl Fn(char) -> bool) -> Option<String> {
    let has_three = |group: &str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    number.split(&separates).skip(1).all(has_three).then(|| number.replace(&separates, ""))
}

/// The decimal mark that this cell proves the file to use.
fn decimal_mark(cell: &str) -> Option<char> {
    let number = split(cell).0;
    let mark = number.chars().rfind(|c| matches!(c, '.' | ','))?;
    (!could_be_grouped(&number) && number.matches(mark).count() == 1).then_some(mark)
}

/// The decimal mark of a file, from the first of its cells that shows it or from its separator.
pub(super) fn file_mark<'a>(
    mut cells: impl Iterator<Item = &'a str>,
    separator: u8,
) -> Option<char> {
    cells.find_map(decimal_mark).or((separator == b',').then_some('.'))
}

/// The value, and its units if the cell gives them. `file_mark` is the file's decimal mark.
pub(super) fn read(
    cell: &str,
    field: Field,
    file_mark: Option<char>,
) -> Result<Option<(f64, Option<Units>)>, ToolError> {
    // Most cells are plain, and this is several times quicker for them.
    if cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
        && !could_be_grouped(cell)
        && let Ok(value) = cell.parse()
    {
        return Ok(Some((value, None)));
    }
    if ["", "-", "–", "—", "n/a", "na", "null", "none"]
        .contains(&cell.trim().to_lowercase().as_str())
    {
        return Ok(None);
    }
    let (number, unit) = split(cell);
    let not_a_number = || ToolError::NotANumber(cell.trim().into());
    let units = units_named(unit.trim_end_matches("/min"));
    if units.is_none() && !["", "rpm", "°", "deg"].contains(&unit.as_str()) {
        return Err(not_a_number());
    }
    if let Some((above, below)) = number.split_once('/') {
        let (whole, above) = above.split_once([' ', '-']).unwrap_or(("0", above));
        let [Ok(whole), Ok(above), Ok(below @ 1..)] = [whole, above, below].map(str::parse::<u32>)
        else {
            return Err(not_a_number());
        };
        // Nobody writes millimetres as a fraction.
        return Ok(Some((
            f64::from(whole) + f64::from(above) / f64::from(below),
            units.or(Some(Units::Inches)),
        )));
    }
    let number = ungrouped(&number, |c| matches!(c, ' ' | '\'' | '’')).ok_or_else(not_a_number)?;
    let mark = match field {
        _ if !could_be_grouped(&number) => decimal_mark(&number),
        // No spindle turns at 12.000 rpm, but a CAM program may work out 955.414.
        Field::Speed | Field::MaxSpeed => file_mark.filter(|_| !number.ends_with('0')),
        Field::Number | Field::Feed | Field::MaxForce => {
            Some(file_mark.ok_or_else(|| ToolError::AmbiguousNumber(number.clone()))?)
        }
        // No tool is 3,175 mm across.
        _ => number.chars().find(|c| matches!(c, '.' | ',')),
    };
    let plain = ungrouped(&number, |c| matches!(c, '.' | ',') && Some(c) != mark);
    let value = plain.and_then(|plain| parse_decimal(&plain));
    Ok(Some((value.ok_or_else(not_a_number)?, units)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_people_write_them() {
        let (mm, inch) = (Some(Units::Millimetres), Some(Units::Inches));
        for (cell, field, mark, expected) in [
            ("3,175", Field::Diameter, None, (3.175, None)),
            ("Ø6 mm", Field::Diameter, None, (6.0, mm)),
            ("1 1/4\"", Field::Diameter, None, (1.25, inch)),
            ("−2.5E+01", Field::SetLength, None, (-25.0, None)),
            ("12.000", Field::Speed, None, (12000.0, None)),
            ("12\u{a0}000 rpm", Field::Speed, None, (12000.0, None)),
            ("12.000", Field::Speed, Some('.'), (12000.0, None)),
            ("955.414", Field::Speed, Some('.'), (955.414, None)),
            ("10.186", Field::Speed, Some(','), (10186.0, None)),
            ("2,500", Field::MaxForce, Some('.'), (2500.0, None)),
            ("1.200,5", Field::Feed, None, (1200.5, None)),
            ("1,200", Field::Feed, Some('.'), (1200.0, None)),
            ("1,200 ipm", Field::Feed, Some(','), (1.2, inch)),
        ] {
            assert_eq!(read(cell, field, mark), Ok(Some(expected)), "{cell}");
        }
    }

    #[test]
    fn what_is_ambiguous_or_mangled_is_refused() {
        for cell in ["1,200", "01.02.2024", "6 8", "3. Mai", "1/0", "1/2/2024", "6 cm"] {
            assert!(read(cell, Field::Feed, None).is_err(), "{cell}");
        }
    }
}
