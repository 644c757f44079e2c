//! LinuxCNC's tool table: a line such as `T1 P1 D6 Z52.3 ;6 mm end mill` for each tool.

use super::exchange::{Imported, digits};
use super::{Field, ToolError, ToolFile, kind};
use crate::model::{Diagnostic, Span, Tool, ToolCode, ToolKind, Units};
use crate::store::parse_decimal;

const LETTERS: &str = "TPXYZABCUVWDIJQ";
/// LinuxCNC reads at most 255 bytes of a line.
const MAX_COMMENT_BYTES: usize = 120;

#[derive(Debug, thiserror::Error)]
enum LineError {
    #[error("{0} comes twice")]
    Repeated(char),
    #[error("`{0}` is not a word of a tool table")]
    NotAWord(String),
    #[error("the line has no T number")]
    NoNumber,
    #[error(transparent)]
    Tool(#[from] ToolError),
}

pub(super) fn recognises(text: &str) -> bool {
    let first = text.lines().map(|line| split(line).0).find(|words| !words.is_empty());
    first.is_some_and(|words| read_words(words).is_ok())
}

/// Stricter than [`recognises`], since a program too can start with a T word. The last line of
/// `head` may be cut short.
pub(super) fn is_whole_table(head: &str) -> bool {
    let whole_lines = head.rsplit_once('\n').map_or(head, |(lines, _)| lines);
    let is_tool = |words: &str| words.contains(['T', 't']) && read_words(words).is_ok();
    let mut lines = whole_lines.lines().map(|line| split(line).0).filter(|it| !it.is_empty());
    recognises(head) && lines.all(is_tool)
}

fn split(line: &str) -> (&str, &str) {
    let (words, comment) = line.split_once(';').unwrap_or((line, ""));
    (words.trim(), comment.trim())
}

pub(super) fn read(text: &str, units: Units) -> Result<Imported, Diagnostic> {
    let mut imported = Imported::default();
    for (line, (words, comment)) in (1..).zip(text.lines().map(split)) {
        let refusal = |cause: LineError| {
            Diagnostic::error(Span::line(line), cause.to_string()).with_help(
                "A line reads T1 P1 D6 Z52.3 ;comment, with the comment after a semicolon",
            )
        };
        let words = read_words(words).map_err(refusal)?;
        if words.is_empty() {
            continue;
        }
        let mut warn =
            |message| imported.notes.push(Diagnostic::warning(Span::line(line), message));
        if words.contains(&('T', 0.0)) {
            warn("T0 means no tool, and was left out".into());
            continue;
        }
        for (letter, _) in
            words.iter().filter(|(letter, value)| "YABCUVW".contains(*letter) && *value != 0.0)
        {
            warn(format!(
                "the {letter} offset was left out: tools have offsets along X and Z only"
            ));
        }
        let tool = tool_of(&words, comment, units).map_err(refusal)?;
        let code = ToolCode(tool.number);
        imported.add(tool, &[code], line)?;
    }
    if units == Units::Millimetres {
        imported.warn_if_inches();
    }
    Ok(imported)
}

fn read_words(text: &str) -> Result<Vec<(char, f64)>, LineError> {
    let mut words: Vec<(char, f64)> = Vec::new();
    let packed = text.replace(char::is_whitespace, " ").to_ascii_uppercase();
    let mut rest = packed.trim();
    while let Some(letter) = rest.chars().next() {
        let after = &rest[letter.len_utf8()..];
        let (number, next) =
            after.split_at(after.find(|c| LETTERS.contains(c)).unwrap_or(after.len()));
        match parse_decimal(number).filter(|_| LETTERS.contains(letter)) {
            Some(_) if words.iter().any(|word| word.0 == letter) => {
                return Err(LineError::Repeated(letter));
            }
            Some(value) => words.push((letter, value)),
            None => {
                return Err(LineError::NotAWord(format!("{letter}{}", number.trim_end())));
            }
        }
        rest = next;
    }
    Ok(words)
}

fn tool_of(words: &[(char, f64)], comment: &str, units: Units) -> Result<Tool, LineError> {
    let word = |letter| words.iter().find(|word| word.0 == letter).map(|word| word.1);
    let length_mm = |letter| word(letter).map(|length| length * units.mm_per_unit());
    let orientation = word('Q').filter(|&orientation| orientation != 0.0);
    let mentioned = kind_in(comment);
    let kind = match orientation {
        Some(_) => mentioned.filter(|kind| kind.is_for_lathe()).unwrap_or(ToolKind::Turning),
        None => mentioned.unwrap_or_default(),
    };
    let mut tool = Tool { kind, ..Tool::default() };
    Field::Name.set_text(&mut tool, comment)?;
    Field::Number.set_value(&mut tool, Some(word('T').ok_or(LineError::NoNumber)?))?;
    Field::SetLength.set_value(&mut tool, length_mm('Z'))?;
    Field::SetX.set_value(&mut tool, length_mm('X'))?;
    if kind.is_for_lathe() {
        let included_deg = word('I').zip(word('J')).map(|(front, back)| (front - back).abs());
        Field::Angle.set_value(&mut tool, included_deg.filter(|&deg| deg > 0.0 && deg <= 180.0))?;
        Field::CornerRadius.set_value(&mut tool, length_mm('D').map(|nose_mm| nose_mm / 2.0))?;
        Field::Orientation.set_value(&mut tool, orientation)?;
    } else {
        Field::Diameter.set_value(&mut tool, length_mm('D'))?;
    }
    Ok(tool)
}

pub(super) fn write(file: &ToolFile, units: Units) -> String {
    let length = |mm: f64| digits(mm / units.mm_per_unit());
    let line = |(pocket, (code, tool)): (u32, (ToolCode, Tool))| {
        let diameter_mm =
            if tool.kind.is_for_lathe() { 2.0 * tool.corner_radius_mm } else { tool.diameter_mm };
        let x = if tool.set_x_mm == 0.0 {
            String::new()
        } else {
            format!(" X{}", length(tool.set_x_mm))
        };
        let q = tool
            .orientation
            .filter(|_| tool.kind.is_for_lathe())
            .map(|q| format!(" Q{q}"))
            .unwrap_or_default();
        format!(
            "{code} P{pocket} D{}{x} Z{}{q} ;{}\n",
            length(diameter_mm),
            length(tool.set_length_mm),
            comment(&tool)
        )
    };
    (1..).zip(file.tool_set().0).map(line).collect()
}

/// A kind in parentheses at the end, as [`comment`] writes it, wins over any in the name.
fn kind_in(comment: &str) -> Option<ToolKind> {
    let is_stated = |kind: &ToolKind| comment.ends_with(&format!("({})", kind.noun()));
    ToolKind::ALL.into_iter().find(is_stated).or_else(|| kind::mentioned_in(comment))
}

/// The table has no word for the kind, so the comment names it if the name does not.
fn comment(tool: &Tool) -> String {
    let name = tool.name.replace(char::is_control, " ");
    let name = &name[..name.floor_char_boundary(MAX_COMMENT_BYTES)];
    if kind_in(name).unwrap_or_default() == tool.kind {
        name.into()
    } else {
        format!("{name} ({})", tool.kind.noun())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mill_and_lathe_lines_are_read() {
        let text = ";tools\nt3 p7 z+1.25 d0.25 y0.1 ;1/4 ball; long\n\nT4P2 X-0.5 D.0625 I95 J155 Q2\nT0 P0";
        let Imported { file, notes, .. } = read(text, Units::Inches).unwrap();
        let [ball, insert] = &file.library[..] else { panic!() };
        assert_eq!(
            (ball.kind, ball.diameter_mm, ball.set_length_mm),
            (ToolKind::Ball, 6.35, 31.75)
        );
        assert_eq!(ball.name, "1/4 ball; long");
        assert_eq!(
            (insert.kind, insert.set_x_mm, insert.corner_radius_mm),
            (ToolKind::Turning, -12.7, 0.79375)
        );
        assert_eq!((insert.angle_deg, insert.orientation), (Some(60.0), Some(2)));
        assert_eq!(file.magazine, [(ToolCode(3), 3), (ToolCode(4), 4)].into());
        assert_eq!(Vec::from_iter(notes.iter().map(|note| note.span.line)), [2, 5]);
    }

    #[test]
    fn inch_sizes_read_as_millimetres_draw_a_warning() {
        let warnings = |text| read(text, Units::Millimetres).unwrap().notes.len();
        assert_eq!(
            [warnings("T1 P1 D0.125\nT2 P2 D0.5"), warnings("T1 P1 D0.3\nT2 P2 D0.5")],
            [1, 0]
        );
    }

    #[test]
    fn a_bad_line_is_named() {
        for (text, expected) in [
            ("T1 P1 D6\nT1 P2 D3", "line 2: tool 1: line 1 has this number too"),
            ("T1 P1 D6 6mm", "line 1: `D6 6MM` is not a word"),
            ("P1 D6", "line 1: the line has no T number"),
            ("T1 P1 Z1 Z2", "line 1: Z comes twice"),
            ("\nT1 P1 D-0.02", "line 2: tool 1: the diameter is -0.02"),
        ] {
            let error = read(text, Units::Millimetres).unwrap_err().to_string();
            assert!(error.starts_with(expected), "{error}");
        }
    }

    #[test]
    fn an_exported_table_reads_back_and_a_name_stays_a_comment() {
        let mut file = ToolFile::built_in();
        file.magazine.insert(ToolCode(50), 701);
        (file.library[0].name, file.library[0].set_length_mm) =
            ("spare\nT77 P77 Z9".into(), 52.317);
        file.library[1].name = "Ø".repeat(300);
        file.library[2].name = "for parting off".into();
        let text = write(&file, Units::Inches);
        assert!(text.lines().all(|line| line.len() < 255));
        let summary = |file: &ToolFile| {
            let values = |(code, tool): (_, Tool)| {
                (code, tool.kind, tool.diameter_mm, tool.set_length_mm, tool.orientation)
            };
            Vec::from_iter(file.tool_set().0.into_iter().map(values))
        };
        assert_eq!(summary(&read(&text, Units::Inches).unwrap().file), summary(&file));
    }
}
