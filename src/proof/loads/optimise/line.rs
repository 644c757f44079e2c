//! The program's text as bytes, and where the words of each line stand in it.

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};

use smallvec::SmallVec;

use super::Reason;
use crate::lang::Dialect;
use crate::lang::gcode::syntax::{Token, TokenKind, tokens};
use crate::model::{Diagnostic, MachineKind};
use crate::store::{Encoding, decode};

/// In tenths. None of these reads the feed, but in a move of its own line.
const PLAIN_G: [u16; 43] = [
    0, 10, 20, 30, 40, 70, 80, 90, 170, 180, 190, 280, 300, 400, 410, 420, 430, 490, 500, 520, 530,
    540, 550, 560, 570, 580, 590, 591, 592, 593, 610, 611, 640, 680, 690, 800, 900, 901, 910, 911,
    960, 970, 411,
];
const MILL_G: [u16; 9] = [730, 810, 820, 830, 850, 860, 890, 980, 990];
const LATHE_G: [u16; 5] = [740, 750, 810, 820, 830];
/// These change what an F means.
const FEED_MODE_G: [u16; 7] = [200, 210, 930, 940, 950, 980, 990];
const PLAIN_M: [u16; 11] = [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 300];

pub(super) struct Text<'a> {
    pub(super) dialect: Dialect,
    machine: MachineKind,
    /// What `body` is to be turned back into, if it is not the file's own bytes.
    pub(super) recoded_from: Option<Encoding>,
    pub(super) mark: &'static [u8],
    body: Cow<'a, [u8]>,
    /// Where each line starts, and then where the text ends.
    starts: Vec<usize>,
    /// A numbered block may be reached from elsewhere than the line above it.
    pub(super) has_jumps: bool,
    /// Lines that a cycle or a macro reads or repeats.
    held: Vec<(RangeInclusive<u32>, Reason)>,
}

#[derive(Clone, Debug)]
pub(super) struct Word {
    /// In upper case.
    pub(super) letter: u8,
    pub(super) range: Range<usize>,
    /// `None` for one that is worked out.
    pub(super) value: Option<f64>,
}

/// How a line stands to a feed that is not the original's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    /// The feed can be carried across it.
    Plain,
    /// It changes the units or the feed mode.
    SetsFeedMode,
    /// It may branch, call, be skipped or read the feed.
    Opaque,
}

pub(super) struct Line<'a> {
    pub(super) bytes: &'a [u8],
    /// The CR, LF or both; empty on the last line.
    pub(super) ending: &'a [u8],
    pub(super) words: SmallVec<[Word; 8]>,
    pub(super) form: Form,
}

impl Word {
    pub(super) fn tenths(&self) -> Option<u16> {
        self.value.map(|value| (value * 10.0).round() as u16)
    }
}

impl<'a> Text<'a> {
    pub(super) fn new(
        bytes: &'a [u8],
        dialect: Dialect,
        machine: MachineKind,
    ) -> Result<Text<'a>, Diagnostic> {
        let utf8_mark = Encoding::Utf8WithMark.mark();
        let (recoded_from, mark, body) = match decode(bytes)? {
            (text, encoding @ Encoding::Utf16 { .. }) => {
                (Some(encoding), encoding.mark(), text.into_owned().into_bytes().into())
            }
            _ => match bytes.strip_prefix(utf8_mark) {
                Some(body) => (None, utf8_mark, Cow::from(body)),
                None => (None, &[][..], bytes.into()),
            },
        };
        let ends = memchr::memchr2_iter(b'\n', b'\r', &body);
        let ends = ends.filter(|&at| !body[at..].starts_with(b"\r\n")).map(|at| at + 1);
        let mut starts = Vec::from_iter([0].into_iter().chain(ends).chain([body.len()]));
        starts.dedup();
        let (has_jumps, held) = (false, Vec::new());
        let mut text = Text { dialect, machine, recoded_from, mark, body, starts, has_jumps, held };
        text.find_jumps_and_cycles();
        Ok(text)
    }

    pub(super) fn numbers(&self) -> Range<u32> {
        1..self.starts.len() as u32
    }

    /// With its ending.
    pub(super) fn bytes_of(&self, number: u32) -> &[u8] {
        let ends = self.starts.get((number as usize).wrapping_sub(1)..=number as usize);
        ends.map_or(&[], |ends| &self.body[ends[0]..ends[1]])
    }

    pub(super) fn line(&self, number: u32) -> Line<'_> {
        let whole = self.bytes_of(number);
        let length = memchr::memchr2(b'\n', b'\r', whole).unwrap_or(whole.len());
        let (bytes, ending) = whole.split_at(length);
        let mut line = Line { bytes, ending, words: SmallVec::new(), form: Form::Plain };
        let is_all_words = read_words(&ascii(bytes), self.dialect, &mut line.words);
        let forms = line.words.iter().map(|word| self.form_of(word));
        line.form = if is_all_words { forms.max().unwrap_or(Form::Plain) } else { Form::Opaque };
        line
    }

    fn form_of(&self, word: &Word) -> Form {
        let is_among = |codes: &[u16]| word.tenths().is_some_and(|it| codes.contains(&it));
        let cycles: &[u16] = if self.machine == MachineKind::Mill { &MILL_G } else { &LATHE_G };
        match word.letter {
            b'G' if is_among(&PLAIN_G) || is_among(cycles) => Form::Plain,
            b'G' if is_among(&FEED_MODE_G) => Form::SetsFeedMode,
            b'M' if is_among(&PLAIN_M) => Form::Plain,
            b'G' | b'M' | b'O' => Form::Opaque,
            _ => Form::Plain,
        }
    }

    /// Why `line`, which has this number, cannot be given another F.
    pub(super) fn obstacle(&self, number: u32, line: &Line) -> Option<Reason> {
        let held = self.held.iter().find(|(lines, _)| lines.contains(&number)).map(|it| it.1);
        let feeds = line.words.iter().filter(|word| word.letter == b'F').count();
        let takes_one = match line.form {
            Form::Plain => feeds <= 1,
            Form::SetsFeedMode => feeds == 1,
            Form::Opaque => false,
        };
        held.or((!takes_one).then_some(Reason::Form))
    }

    fn find_jumps_and_cycles(&mut self) {
        let (mut held, mut has_jumps, mut in_subroutines) = (Vec::new(), false, false);
        let (mut subroutines, mut opened) = (Vec::new(), None);
        for number in self.numbers() {
            if !self.bytes_of(number).iter().any(|byte| b"OoPpQq".contains(byte)) {
                continue;
            }
            let line = self.line(number);
            let squeezed = ascii(line.bytes).to_uppercase().replace(' ', "");
            has_jumps |= squeezed.contains("GOTO") || line.has_any(b'M', &[970, 980, 990]);
            if line.form == Form::Opaque && squeezed.contains("ENDSUB") {
                subroutines.extend(opened.take().map(|first| first..=number));
            } else if line.form == Form::Opaque && squeezed.contains("SUB") {
                opened = opened.or(Some(number));
            }
            if line.has_any(b'G', &[660, 661]) {
                // The macro runs after every move, with that move's feed.
                let is_end = |&end: &u32| self.line(end).has_any(b'G', &[670]);
                let end = (number..self.numbers().end).find(is_end).unwrap_or(u32::MAX);
                held.push((number..=end, Reason::Form));
            } else if self.machine == MachineKind::Lathe
                && line.has_any(b'G', &[700, 710, 711, 712, 720, 721, 722, 730])
            {
                held.push((number..=number, Reason::TurningCycle));
                let profile = self.profile_of(&line);
                in_subroutines |= profile.is_none();
                held.extend(profile.map(|lines| (lines, Reason::TurningCycle)));
            }
        }
        let profiles = subroutines.into_iter().filter(|_| in_subroutines);
        held.extend(profiles.map(|lines| (lines, Reason::TurningCycle)));
        (self.held, self.has_jumps) = (held, has_jumps);
    }

    /// The lines from block P to block Q.
    fn profile_of(&self, cycle: &Line) -> Option<RangeInclusive<u32>> {
        let numbered = |letter| {
            let wanted = cycle.word(letter)?.value?;
            Some(move |&number: &u32| {
                self.line(number).word(b'N').and_then(|it| it.value) == Some(wanted)
            })
        };
        let (is_first, is_last) = (numbered(b'P')?, numbered(b'Q')?);
        Some(self.numbers().find(is_first)?..=self.numbers().rev().find(is_last)?)
    }
}

impl Line<'_> {
    pub(super) fn word(&self, letter: u8) -> Option<&Word> {
        self.words.iter().find(|word| word.letter == letter)
    }

    /// Whether it has one of these codes, in tenths.
    pub(super) fn has_any(&self, letter: u8, codes: &[u16]) -> bool {
        let mut words = self.words.iter().filter(|word| word.letter == letter);
        words.any(|word| word.tenths().is_some_and(|it| codes.contains(&it)))
    }

    pub(super) fn text_of(&self, word: &Word) -> Cow<'_, str> {
        ascii(&self.bytes[word.range.clone()])
    }
}

/// Byte for byte, with a space for each that is not ASCII. Outside a comment, that is what the
/// program's reader has taken it for.
fn ascii(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => text.into(),
        _ => bytes.iter().map(|&it| if it.is_ascii() { char::from(it) } else { ' ' }).collect(),
    }
}

/// Reads as far as it can. Whether the line is nothing but words and comments.
fn read_words(text: &str, dialect: Dialect, words: &mut SmallVec<[Word; 8]>) -> bool {
    let mut all = tokens(text, dialect);
    all.retain(|token| token.kind != TokenKind::Comment);
    let mut rest = &all[..];
    while let [token, later @ ..] = rest {
        let (letter, number) = text[token.range.clone()].split_at(1);
        let letter = letter.as_bytes()[0].to_ascii_uppercase();
        if later.is_empty() && matches!(letter, b';' | b'%') {
            break;
        } else if !letter.is_ascii_alphabetic() || token.kind == TokenKind::Keyword {
            return false;
        }
        let value = number.replace(' ', "").parse().ok();
        let Some(length) = (if value.is_some() { Some(0) } else { value_length(text, later) })
        else {
            return false;
        };
        let end = later[..length].last().unwrap_or(token).range.end;
        // A word that is worked out from the feed would change with it.
        let worked_out = text[token.range.end..end].to_lowercase();
        if worked_out.contains("_feed") || worked_out.contains("#4109") {
            return false;
        }
        words.push(Word { letter, range: token.range.start..end, value });
        rest = &later[length..];
    }
    true
}

/// How many tokens a parameter or a bracket takes, with any sign.
fn value_length(text: &str, tokens: &[Token]) -> Option<usize> {
    let mut depth = 0_u32;
    for (index, token) in tokens.iter().enumerate() {
        match &text[token.range.clone()] {
            "[" => depth += 1,
            "]" if depth == 1 => return Some(index + 1),
            "]" => depth = depth.checked_sub(1)?,
            _ if depth > 0 => {}
            "-" | "+" | "#" => {}
            _ => return (token.kind == TokenKind::Parameter).then_some(index + 1),
        }
    }
    None
}
