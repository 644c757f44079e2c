//! A program being edited: its text, the selection and the undo history.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use ropey::{Rope, RopeBuilder, RopeSlice};

use super::disk::DiskFile;
use crate::model::{Diagnostic, History, Span};
use crate::store::{Encoding, Source, with_unix_line_ends};

const MAX_LINE_CHARACTERS: usize = 2000;

/// The text cannot change while the machine runs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", Locked::WHY)]
pub(crate) struct Locked;

impl Locked {
    pub(crate) const WHY: &str = "The program is running. Stop the machine to edit it";
}

impl From<Locked> for Diagnostic {
    fn from(locked: Locked) -> Diagnostic {
        Diagnostic::error(Span::NONE, locked.to_string())
    }
}

/// Places are counted in characters from the start of the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Selection {
    pub(crate) anchor: usize,
    /// The end that moves: the cursor, and the pointer of the command line.
    pub(crate) head: usize,
}

impl Selection {
    pub(crate) fn at(place: usize) -> Selection {
        Selection { anchor: place, head: place }
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.anchor.min(self.head)..self.anchor.max(self.head)
    }
}

#[derive(Clone, Debug)]
pub(super) struct State {
    pub(super) text: Rope,
    pub(super) selection: Selection,
    pub(super) revision: u64,
}

/// Line ends stay in the text as the file had them, so a save changes only what was edited.
#[derive(Clone, Debug)]
pub(crate) struct Document {
    pub(super) name: String,
    pub(super) state: State,
    pub(super) file: Option<DiskFile>,
    pub(super) encoding: Encoding,
    pub(super) line_end: &'static str,
    pub(super) saved_revision: u64,
    history: History<State>,
    /// The revision that more typing may be added to without another undo step.
    typing_at: Option<u64>,
    locked: bool,
}

pub(super) fn new_revision() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// The commonest line end near the start of `text`.
pub(super) fn usual_line_end(text: &Rope) -> &'static str {
    let ends: Vec<usize> = text.lines().take(200).filter_map(line_end_index).collect();
    let count = |index: &usize| ends.iter().filter(|&end| end == index).count();
    LINE_ENDS[(0..LINE_ENDS.len()).rev().max_by_key(count).unwrap_or(0)]
}

const LINE_ENDS: [&str; 3] = ["\n", "\r\n", "\r"];

fn line_end_index(line: RopeSlice) -> Option<usize> {
    let mut backward = line.bytes_at(line.len_bytes()).reversed();
    match (backward.next()?, backward.next()) {
        (b'\n', Some(b'\r')) => Some(1),
        (b'\n', _) => Some(0),
        (b'\r', _) => Some(2),
        _ => None,
    }
}

/// `text` with new texts for ranges that are in order, and how many those were.
pub(super) fn replaced<'a>(
    text: &Rope,
    changes: impl Iterator<Item = (Range<usize>, &'a str)>,
) -> (Rope, usize) {
    let (mut builder, mut copied_to, mut count) = (RopeBuilder::new(), 0, 0);
    for (old, new) in changes {
        text.slice(copied_to..old.start).chunks().for_each(|chunk| builder.append(chunk));
        builder.append(new);
        (copied_to, count) = (old.end, count + 1);
    }
    text.slice(copied_to..).chunks().for_each(|chunk| builder.append(chunk));
    (builder.finish(), count)
}

impl Document {
    /// A text with no file behind it, such as a sample. `name`'s extension picks the language.
    pub(crate) fn new(name: &str, text: &str) -> Document {
        let text = Rope::from_str(text);
        let revision = new_revision();
        Document {
            name: name.into(),
            line_end: usual_line_end(&text),
            state: State { text, selection: Selection::default(), revision },
            file: None,
            encoding: Encoding::Utf8,
            saved_revision: revision,
            history: History::default(),
            typing_at: None,
            locked: false,
        }
    }

    /// A copy that costs next to nothing, however much has been edited.
    pub(crate) fn without_history(&self) -> Document {
        Document {
            name: self.name.clone(),
            state: self.state.clone(),
            file: self.file.clone(),
            history: History::default(),
            ..*self
        }
    }

    /// The file's name, without its folder.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.file.as_ref().map(|file| file.path.as_path())
    }

    /// The text as it is now. Cheap, and later edits do not reach it.
    pub(crate) fn source(&self) -> Source {
        Source::from_rope(&self.name, self.state.text.clone()).saved_at(self.path())
    }

    /// Equal revisions mean the same text, even across documents. Undo returns to an old one.
    pub(crate) fn revision(&self) -> u64 {
        self.state.revision
    }

    pub(crate) fn is_modified(&self) -> bool {
        self.state.revision != self.saved_revision
    }

    pub(crate) fn is_locked(&self) -> bool {
        self.locked
    }

    pub(crate) fn set_locked(&mut self, locked: bool) {
        self.locked = locked;
    }

    pub(crate) fn text(&self) -> &Rope {
        &self.state.text
    }

    /// The empty line after a last line end counts.
    pub(crate) fn line_count(&self) -> u32 {
        self.text().len_lines() as u32
    }

    /// The places of a line's characters, without its line end. Lines count from 1, and one
    /// beyond either end of the text is the nearest.
    pub(crate) fn line_range(&self, line: u32) -> Range<usize> {
        let index = line.clamp(1, self.line_count()) as usize - 1;
        let (start, text) = (self.text().line_to_char(index), self.text().line(index));
        let end_length = line_end_index(text).map_or(0, |index| LINE_ENDS[index].len());
        start..start + text.len_chars() - end_length
    }

    /// A line's text without its line end, cut short if it is absurdly long.
    pub(crate) fn line(&self, line: u32) -> String {
        let range = self.line_range(line);
        self.text().slice(range.start..range.end.min(range.start + MAX_LINE_CHARACTERS)).into()
    }

    pub(crate) fn line_of(&self, place: usize) -> u32 {
        self.text().char_to_line(place.min(self.text().len_chars())) as u32 + 1
    }

    pub(crate) fn selection(&self) -> Selection {
        self.state.selection
    }

    pub(crate) fn cursor_line(&self) -> u32 {
        self.line_of(self.selection().head)
    }

    pub(crate) fn select(&mut self, selection: Selection) {
        // Never between the halves of a CRLF, nor beyond the end.
        let valid = |place: usize| place.min(self.line_range(self.line_of(place)).end);
        self.state.selection =
            Selection { anchor: valid(selection.anchor), head: valid(selection.head) };
        self.typing_at = None;
    }

    pub(crate) fn go_to_line(&mut self, line: u32) {
        self.select(Selection::at(self.line_range(line).start));
    }

    /// One undo step. The cursor ends after the new text, whose line ends become the file's.
    pub(crate) fn replace(&mut self, range: Range<usize>, text: &str) -> Result<(), Locked> {
        self.typing_at = None;
        self.splice(range, text)
    }

    /// Gives these lines, which are in order, new texts. One undo step; each keeps its line end.
    pub(crate) fn replace_lines(&mut self, lines: &[(u32, String)]) -> Result<(), Locked> {
        let changes = lines.iter().map(|(line, text)| (self.line_range(*line), text.as_str()));
        let (text, count) = replaced(self.text(), changes);
        if count > 0 { self.rewrite(text) } else { self.ensure_unlocked() }
    }

    /// One undo step, which leaves the cursor on its line.
    pub(super) fn rewrite(&mut self, text: Rope) -> Result<(), Locked> {
        let line = self.cursor_line();
        self.typing_at = None;
        self.commit(text, 0)?;
        self.go_to_line(line);
        Ok(())
    }

    /// Replaces the selection. Typing within one word is one undo step.
    pub(crate) fn type_text(&mut self, text: &str) -> Result<(), Locked> {
        self.splice(self.selection().range(), text)?;
        self.typing_at = Some(self.revision()).filter(|_| !text.contains(char::is_whitespace));
        Ok(())
    }

    fn splice(&mut self, range: Range<usize>, text: &str) -> Result<(), Locked> {
        let mut changed = self.text().clone();
        let end = range.end.min(changed.len_chars());
        let start = range.start.min(end);
        if start == end && text.is_empty() {
            return self.ensure_unlocked();
        }
        let text = self.with_own_line_ends(text);
        changed.remove(start..end);
        changed.insert(start, &text);
        self.commit(changed, start + text.chars().count())
    }

    pub(super) fn with_own_line_ends(&self, text: &str) -> String {
        with_unix_line_ends(text).replace('\n', self.line_end)
    }

    pub(super) fn commit(&mut self, text: Rope, cursor: usize) -> Result<(), Locked> {
        self.ensure_unlocked()?;
        let state = State { text, selection: Selection::default(), revision: new_revision() };
        let before = std::mem::replace(&mut self.state, state);
        if self.typing_at != Some(before.revision) || before.revision == self.saved_revision {
            self.history.record(before);
        }
        self.select(Selection::at(cursor));
        Ok(())
    }

    pub(super) fn ensure_unlocked(&self) -> Result<(), Locked> {
        if self.locked { Err(Locked) } else { Ok(()) }
    }

    pub(crate) fn can_undo(&self) -> bool {
        self.history.can_undo()
    }

    pub(crate) fn can_redo(&self) -> bool {
        self.history.can_redo()
    }

    pub(crate) fn undo(&mut self) -> Result<(), Locked> {
        self.ensure_unlocked()?;
        self.history.undo(&mut self.state);
        self.typing_at = None;
        Ok(())
    }

    pub(crate) fn redo(&mut self) -> Result<(), Locked> {
        self.ensure_unlocked()?;
        self.history.redo(&mut self.state);
        Ok(())
    }
}
