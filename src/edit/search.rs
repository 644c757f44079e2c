//! Find and replace.

use std::ops::Range;

use ropey::Rope;

use super::document::replaced;
use super::{Document, Locked, Selection};

/// The text is searched in pieces of this many characters, so that a near match comes at once.
const PIECE_CHARACTERS: usize = if cfg!(test) { 7 } else { 1 << 16 };

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Search {
    pub(crate) text: String,
    pub(crate) matches_case: bool,
    /// `G1` does not find `G17`, nor `X1` find `X1.5`.
    pub(crate) whole_words: bool,
}

impl Search {
    /// The matches that start in `within`, in order and not overlapping.
    pub(crate) fn matches<'a>(
        &'a self,
        text: &'a Rope,
        within: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> + 'a {
        let (end, mut free_from) = (within.end, 0);
        let pieces = within
            .step_by(PIECE_CHARACTERS)
            .map(move |start| start..end.min(start + PIECE_CHARACTERS));
        pieces.flat_map(|piece| self.in_piece(text, piece)).filter(move |found| {
            let is_free = found.start >= free_from;
            if is_free {
                free_from = found.end;
            }
            is_free
        })
    }

    /// Every match that starts in `piece`, overlapping ones too.
    fn in_piece(&self, text: &Rope, piece: Range<usize>) -> Vec<Range<usize>> {
        let Some(first) = self.text.chars().next() else { return Vec::new() };
        let length = self.text.chars().count();
        let mut haystack =
            String::from(text.slice(piece.start..text.len_chars().min(piece.end + length - 1)));
        let mut needle = self.text.clone();
        if !self.matches_case {
            haystack.make_ascii_lowercase();
            needle.make_ascii_lowercase();
        }
        let finder = memchr::memmem::Finder::new(&needle);
        let (mut found, mut place, mut rest) = (Vec::new(), piece.start, haystack.as_str());
        while let Some(at) = finder.find(rest.as_bytes()) {
            place += rest[..at].chars().count();
            found.push(place..place + length);
            (place, rest) = (place + 1, &rest[at + first.len_utf8()..]);
        }
        found.retain(|range| !self.whole_words || is_whole(text, range));
        found
    }
}

fn is_whole(text: &Rope, range: &Range<usize>) -> bool {
    let continues = |at: usize| {
        let numeric = |c: char| c.is_ascii_digit() || c == '.';
        at.checked_sub(1)
            .and_then(|before| text.get_char(before))
            .zip(text.get_char(at))
            .is_some_and(|(before, after)| {
                (numeric(before) && numeric(after))
                    || (before.is_alphabetic() && after.is_alphabetic())
            })
    };
    !continues(range.start) && !continues(range.end)
}

impl Document {
    /// Selects the first match from `place` on, going round the end. Says whether there is one.
    pub(crate) fn find_from(&mut self, search: &Search, place: usize) -> bool {
        let text = self.text();
        let found = search
            .matches(text, place..text.len_chars())
            .chain(search.matches(text, 0..place))
            .next();
        self.select_found(found)
    }

    /// Selects the last match before the selection, going round the start.
    pub(crate) fn find_previous(&mut self, search: &Search) -> bool {
        let (text, place) = (self.text(), self.selection().range().start);
        let last_in = |within: Range<usize>| {
            let starts = within.clone().step_by(PIECE_CHARACTERS).rev();
            starts
                .map(|start| start..within.end.min(start + PIECE_CHARACTERS))
                .find_map(|piece| search.in_piece(text, piece).pop())
        };
        let found = last_in(0..place).or_else(|| last_in(place..text.len_chars()));
        self.select_found(found)
    }

    pub(super) fn select_found(&mut self, found: Option<Range<usize>>) -> bool {
        found.map(|found| self.select(Selection { anchor: found.start, head: found.end })).is_some()
    }

    /// Replaces the selection if it is a match, and selects the next match.
    pub(crate) fn replace_next(&mut self, search: &Search, new: &str) -> Result<(), Locked> {
        let selected = self.selection().range();
        let first_character = selected.start..selected.end.min(selected.start + 1);
        if search.matches(self.text(), first_character).next() == Some(selected.clone()) {
            self.replace(selected, new)?;
        }
        self.find_from(search, self.selection().range().start);
        Ok(())
    }

    /// One undo step. Says how many were replaced.
    pub(crate) fn replace_all(&mut self, search: &Search, new: &str) -> Result<usize, Locked> {
        self.ensure_unlocked()?;
        let new = self.with_own_line_ends(new);
        let matches = search.matches(self.text(), 0..self.text().len_chars());
        let (text, count) = replaced(self.text(), matches.map(|found| (found, new.as_str())));
        if count > 0 {
            self.rewrite(text)?;
        }
        Ok(count)
    }
}
