//! Putting the planned feeds into the text.
//!
//! F is modal, so a changed one would reach lines that were not meant to have it. It is carried only
//! across plain lines. Before anything that could branch, call or read it, the original is put back.

use std::ops::Range;

use super::line::{Form, Line, Text};
use super::plan::{LinePlan, NewFeeds, Plan};
use super::split::NewWord;
use crate::lang::Dialect;

/// Where a line of the new text comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LineOrigin {
    /// The original's line, or for a restored feed the one that it stands before.
    pub(crate) line: u32,
    /// Which part of a split move it is.
    pub(super) segment: u32,
    pub(crate) is_changed: bool,
    pub(crate) is_added: bool,
}

/// The F in force is not the original's.
#[derive(Clone, Copy)]
struct Changed {
    /// `None` where a jump may bring the original's instead.
    current: Option<f64>,
    original: f64,
    /// Of the line that changed it.
    style: Style,
}

struct Writer<'a> {
    text: &'a Text<'a>,
    bytes: Vec<u8>,
    origins: Vec<LineOrigin>,
    changed: Option<Changed>,
    /// The last line end seen, for a line added after one that has none.
    ending: &'a [u8],
}

pub(super) fn rewritten(text: &Text, plan: &Plan) -> (Vec<u8>, Vec<LineOrigin>) {
    let mut writer =
        Writer { text, bytes: Vec::new(), origins: Vec::new(), changed: None, ending: b"\n" };
    let mut plans = plan.0.iter().peekable();
    for number in text.numbers() {
        writer.take(number, plans.next_if(|plan| *plan.0 == number).map(|plan| plan.1));
    }
    let Writer { bytes, origins, .. } = writer;
    let recoded = text
        .recoded_from
        .and_then(|encoding| encoding.encode(&String::from_utf8_lossy(&bytes)).map(Vec::from).ok());
    ([text.mark, &recoded.unwrap_or(bytes)].concat(), origins)
}

/// How a line's words are written.
#[derive(Clone, Copy)]
struct Style {
    gap: &'static str,
    is_lower_case: bool,
    /// A whole number ends in a point.
    has_points: bool,
}

impl Style {
    fn of(line: &Line, dialect: Dialect) -> Style {
        let first = line.words.first().map(|word| line.bytes[word.range.start]);
        let is_packed = |pair: &[super::line::Word]| pair[0].range.end == pair[1].range.start;
        Style {
            gap: if line.words.windows(2).next_back().is_some_and(is_packed) { "" } else { " " },
            is_lower_case: first.is_some_and(|letter| letter.is_ascii_lowercase()),
            has_points: dialect == Dialect::Fanuc
                || line.words.iter().any(|word| line.bytes[word.range.end - 1] == b'.'),
        }
    }

    fn word(&self, letter: u8, value: f64) -> String {
        let letter = if self.is_lower_case { letter.to_ascii_lowercase() } else { letter };
        // Adding zero turns -0 into 0.
        let mut word = format!("{}{}", char::from(letter), (value * 1e8).round() / 1e8 + 0.0);
        word.extend((self.has_points && !word.contains('.')).then_some('.'));
        word
    }

    fn new_word(&self, line: &Line, (letter, value): NewWord) -> String {
        let as_written = || line.word(letter).map(|word| line.text_of(word).into_owned());
        value.map(|value| self.word(letter, value)).or_else(as_written).unwrap_or_default()
    }
}

impl<'a> Writer<'a> {
    fn take(&mut self, number: u32, plan: Option<&LinePlan>) {
        let as_it_was = LineOrigin { line: number, segment: 0, is_changed: false, is_added: false };
        if self.changed.is_some() || matches!(plan, Some(LinePlan::Feeds(_))) {
            let line = self.text.line(number);
            if !line.ending.is_empty() {
                self.ending = line.ending;
            }
            if let Some(changed) = self.changed.as_mut().filter(|_| self.text.has_jumps) {
                changed.current = changed.current.filter(|_| line.word(b'N').is_none());
            }
            match plan {
                Some(LinePlan::Feeds(feeds)) => return self.write_feeds(as_it_was, &line, feeds),
                _ => self.pass(as_it_was, &line, matches!(plan, Some(LinePlan::Kept))),
            }
        }
        self.bytes.extend(self.text.bytes_of(number));
        self.origins.push(as_it_was);
    }

    /// Comes to a line that stays as it is.
    fn pass(&mut self, origin: LineOrigin, line: &Line, uses_feed: bool) {
        let Some(Changed { original, style, .. }) = self.changed else { return };
        let sets_feed = line.word(b'F').is_some_and(|word| word.value.is_some());
        let ends = line.has_any(b'M', &[20, 300]) && !uses_feed;
        if line.form != Form::Opaque && (sets_feed || ends) {
            self.changed = None;
        } else if uses_feed || line.form != Form::Plain || line.word(b'F').is_some() {
            self.bytes.extend(style.word(b'F', original).bytes());
            self.bytes.extend(self.ending);
            self.origins.push(LineOrigin { is_changed: true, is_added: true, ..origin });
            self.changed = None;
        }
    }

    fn write_feeds(&mut self, origin: LineOrigin, line: &Line, feeds: &NewFeeds) {
        let (style, original) = (Style::of(line, self.text.dialect), feeds.original);
        let parts = feeds.course.as_ref().map(|course| course.words(&feeds.segments, line));
        let parts = parts.unwrap_or_default();
        let mut edits = parts.first().map_or_else(Vec::new, |it| geometry_edits(line, it, &style));
        let in_force = match (line.word(b'F'), self.changed) {
            (None, Some(changed)) => changed.current,
            _ => Some(original),
        };
        let (first, last) = (feeds.segments[0].feed, feeds.segments[feeds.segments.len() - 1].feed);
        if !in_force.is_some_and(|feed| is_same(feed, first)) {
            let (word, end) = (style.word(b'F', first), line.words.last().map(|it| it.range.end));
            edits.extend(match line.word(b'F') {
                Some(old) => Some((old.range.clone(), word)),
                None => end.map(|end| (end..end, format!("{}{word}", style.gap))),
            });
        }
        self.origins.push(LineOrigin { is_changed: !edits.is_empty(), ..origin });
        self.write_edited(line, edits);
        let motion = line.words.iter().find(|it| it.letter == b'G' && it.tenths() <= Some(30));
        for ((words, segment), index) in parts.iter().zip(&feeds.segments).zip(0..).skip(1) {
            let motion = motion.map(|word| line.text_of(word).into_owned());
            let ends = words.iter().map(|&word| style.new_word(line, word));
            let all = motion.into_iter().chain(ends).chain([style.word(b'F', segment.feed)]);
            self.bytes.extend(self.ending);
            self.bytes.extend(line.bytes.iter().take_while(|byte| b" \t".contains(byte)));
            self.bytes.extend(Vec::from_iter(all).join(style.gap).bytes());
            self.origins.push(LineOrigin {
                segment: index,
                is_changed: true,
                is_added: true,
                ..origin
            });
        }
        self.bytes.extend(line.ending);
        let goes_on = !(is_same(last, original) || feeds.is_inverse_time);
        self.changed = goes_on.then_some(Changed { current: Some(last), original, style });
        if line.has_any(b'M', &[20, 300]) {
            self.changed = None;
        }
    }

    fn write_edited(&mut self, line: &Line, mut edits: Vec<(Range<usize>, String)>) {
        edits.sort_by_key(|(range, _)| (range.start, range.end));
        let mut from = 0;
        for (range, new) in edits {
            self.bytes.extend(&line.bytes[std::mem::replace(&mut from, range.end)..range.start]);
            self.bytes.extend(new.bytes());
        }
        self.bytes.extend(&line.bytes[from..]);
    }
}

fn is_same(feed: f64, other: f64) -> bool {
    (feed - other).abs() <= 1e-9 * feed
}

/// Makes the line itself the first part of its move. An arc's centre takes the place of its R.
fn geometry_edits(line: &Line, words: &[NewWord], style: &Style) -> Vec<(Range<usize>, String)> {
    let (mut edits, mut further) = (Vec::new(), Vec::new());
    for &word in words {
        match line.word(word.0) {
            Some(old) => edits.push((old.range.clone(), style.new_word(line, word))),
            None => further.push(style.new_word(line, word)),
        }
    }
    let (further, end) = (further.join(style.gap), edits.iter().map(|edit| edit.0.end).max());
    edits.extend(match line.word(b'R') {
        Some(radius) => Some((radius.range.clone(), further)),
        None if further.is_empty() => None,
        None => end.map(|end| (end..end, format!("{}{further}", style.gap))),
    });
    edits
}
