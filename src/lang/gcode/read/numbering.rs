//! A program's block numbers, and the words that refer to them, as they stand in its text.

use std::ops::Range;

use smallvec::SmallVec;

use super::cursor::{Cursor, Result, refuse};
use super::label::{Keyword, Label, eat_slash, labelled};
use super::meaning::Control;
use super::parse::is_file_name;
use super::syntax::is_code;
use super::text::Text;
use super::words::as_whole;
use crate::model::{FileId, Span};
use crate::store::Source;

/// Where a reference looks for its block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lookup {
    /// GOTO: onward, and then from the top of its own program.
    Goto,
    /// M97, and M98 with no program: the same, and the block is then a subprogram's first.
    Call,
    /// P of G71 to G73.
    Roughing,
    /// P of G70: the profile that was last roughed by that number.
    Finishing,
    /// Q of those: onward from P's block.
    ProfileEnd,
    /// M99 P: in the program that called.
    Return,
    /// M98 P Q: in the program of this number.
    Within(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub(crate) lookup: Lookup,
    pub(crate) number: u32,
    /// The number's, in the line.
    pub(crate) bytes: Range<usize>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Statement {
    pub(crate) line: u32,
    pub(crate) number: Option<u32>,
    /// Of its N word, or the empty place where one would go.
    pub(crate) bytes: Range<usize>,
    /// It is a block of codes, and no comment, tape mark, o-word or title.
    pub(crate) is_block: bool,
    /// The number of the program that starts here.
    pub(crate) heads: Option<u32>,
    /// The number of the program that it calls.
    pub(crate) calls: Option<u32>,
    pub(crate) ends_program: bool,
    pub(crate) references: Vec<Reference>,
}

struct Word {
    letter: u8,
    /// `None` if it is calculated.
    value: Option<f64>,
    bytes: Range<usize>,
    span: Span,
}

/// Stands for GOTO among the letters.
const GOTO: u8 = b'>';

pub(crate) fn statements(source: &Source, control: Control) -> Result<Vec<Statement>> {
    let (mut text, mut statements) =
        (Text::new(FileId::MAIN, source, control.is_fanuc()), Vec::new());
    while let Some(statement) = text.skim(|cursor| read(cursor, control))? {
        statements.push(statement?);
    }
    Ok(statements)
}

fn read(cursor: &mut Cursor, control: Control) -> Result<Statement> {
    let start = cursor.at + cursor.rest().len() - cursor.rest().trim_start().len();
    let mut statement =
        Statement { line: cursor.line().line, bytes: start..start, ..Statement::default() };
    if eat_slash(cursor) {
        statement.bytes = cursor.at..cursor.at;
    }
    let mut ahead = cursor.clone();
    let (is_n, from) = (ahead.peek() == Some(b'N'), ahead.at);
    if is_n
        && ahead.eat(b'N')
        && let Some(number) = ahead.number()
    {
        (statement.number, statement.bytes) = (Some(number.value as u32), from..ahead.at);
        *cursor = ahead;
        eat_slash(cursor);
    }
    let mut ahead = cursor.clone();
    match (cursor.peek(), labelled(&mut ahead)) {
        (Some(b'O' | b':'), Some((Label::Number(number), Keyword::Program))) => {
            statement.heads = Some(number);
            *cursor = ahead;
        }
        (None | Some(b';' | b'%' | b'$' | b'?' | b'<' | b'O' | b':'), _) => return Ok(statement),
        _ => {
            let is_macro = ["DO", "END", "DPRNT", "POPEN", "PCLOS"]
                .iter()
                .any(|it| cursor.keyword_end(it).is_some());
            statement.is_block = is_macro || is_code(cursor.rest()) || cursor.peek() == Some(b'G');
        }
    }
    let words = words(cursor)?;
    let names_a_file = cursor.text().contains(['<', '"'])
        || cursor.comment().is_some_and(|it| is_file_name(it.trim()));
    statement.find_references(&words, names_a_file, control)?;
    Ok(statement)
}

fn words(cursor: &mut Cursor) -> Result<SmallVec<[Word; 8]>> {
    let mut words = SmallVec::new();
    while !cursor.at_end() {
        let (start, first) = (cursor.at, cursor.peek().unwrap_or_default());
        if ["IF", "THEN"].iter().any(|keyword| cursor.eat_keyword(keyword)) {
            continue;
        }
        let letter = if cursor.eat_keyword("GOTO") { GOTO } else { first };
        if cursor.at == start {
            let is_name = first.is_ascii_alphabetic() && cursor.is_at_keyword();
            match first {
                b'<' => cursor.at += cursor.rest().find('>').map_or(1, |end| end + 1),
                _ if is_name => drop(cursor.function_name()),
                _ => cursor.at += cursor.rest().chars().next().map_or(1, char::len_utf8),
            }
            if is_name && !b"PQH".contains(&first) || !first.is_ascii_alphabetic() && first != b'#'
            {
                continue;
            }
        }
        cursor.peek();
        let (from, value) = (cursor.at, cursor.number().map(|number| number.value));
        let span = cursor.span_from(start);
        if letter == b'#' && matches!(value, Some(4114.0 | 4314.0)) {
            return refuse(
                span,
                "this reads a block's number",
                "Leave this program's numbers as they are",
            );
        }
        words.push(Word { letter, value, bytes: from..cursor.at, span });
    }
    Ok(words)
}

impl Statement {
    fn find_references(
        &mut self,
        words: &[Word],
        names_a_file: bool,
        control: Control,
    ) -> Result<()> {
        let word = |letter| words.iter().find(|word| word.letter == letter);
        let has = |letter, values: &[f64]| {
            words
                .iter()
                .any(|it| it.letter == letter && it.value.is_some_and(|it| values.contains(&it)))
        };
        let is_fanuc = control.is_fanuc();
        let program = word(b'P').and_then(|word| as_whole(word.value?));
        let block_in_call = || word(b'Q').or(word(b'H'));
        let mut found = vec![(word(GOTO), Lookup::Goto)];
        if is_fanuc && has(b'G', &[65.0, 66.0]) {
            self.calls = program;
        } else if has(b'M', &[99.0]) {
            found.push((word(b'P'), Lookup::Return));
        } else if is_fanuc && has(b'M', &[96.0, 97.0]) {
            found.push((word(b'P'), if has(b'M', &[97.0]) { Lookup::Call } else { Lookup::Goto }));
        } else if has(b'M', &[98.0]) || is_fanuc && has(b'M', &[198.0]) {
            self.calls = program;
            match (word(b'P'), program) {
                (None, _) if !names_a_file => found.push((block_in_call(), Lookup::Call)),
                (_, Some(number)) if is_fanuc => {
                    found.push((block_in_call(), Lookup::Within(number)))
                }
                (Some(calculated), None) if is_fanuc && block_in_call().is_some() => {
                    found.push((Some(calculated), Lookup::Call))
                }
                _ => {}
            }
        } else if control.is_fanuc_lathe() && has(b'G', &[70.0, 71.0, 72.0, 73.0]) {
            let lookup = if has(b'G', &[70.0]) { Lookup::Finishing } else { Lookup::Roughing };
            found.extend([(word(b'P'), lookup), (word(b'Q'), Lookup::ProfileEnd)]);
        } else if let Some(code) = words.iter().find(|it| {
            it.value.is_none()
                && (it.letter == b'M' || it.letter == b'G' && control.is_fanuc_lathe())
        }) && word(b'P').is_some()
        {
            return refuse(
                code.span,
                "this code is calculated, so its P may be a block's number",
                "Write the code out",
            );
        }
        self.ends_program = has(b'M', &[2.0, 30.0]);
        for (word, lookup) in found.into_iter().filter_map(|(word, lookup)| Some((word?, lookup))) {
            let Some(number) = word.value.and_then(as_whole) else {
                let help = "Write the number out, or leave this program's numbers as they are";
                return refuse(
                    word.span,
                    "this jump is calculated, so it would not follow its block",
                    help,
                );
            };
            self.references.push(Reference {
                lookup,
                number,
                bytes: word.bytes.clone(),
                span: word.span,
            });
        }
        Ok(())
    }
}
