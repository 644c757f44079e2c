//! A document and its file: opening, saving, and noticing that someone else has written it.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::Document;
use super::document::{new_revision, usual_line_end};
use super::program_file::PROGRAM;
use crate::model::{Diagnostic, Span};
use crate::store::{self, Encoding, Output};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DiskState {
    /// As it was when last read or written here. Also a document with no file.
    Same,
    Changed,
    Missing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FileStamp {
    length_bytes: u64,
    modified: Option<SystemTime>,
}

impl FileStamp {
    fn of(path: &Path) -> Option<FileStamp> {
        let metadata = std::fs::metadata(path).ok()?;
        Some(FileStamp { length_bytes: metadata.len(), modified: metadata.modified().ok() })
    }
}

/// A path, and what was there when it was last read or written.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DiskFile {
    #[serde(serialize_with = "lossy")]
    pub(super) path: PathBuf,
    stamp: Option<FileStamp>,
}

/// A name that is not Unicode must not stop unsaved text from being kept.
fn lossy<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

impl DiskFile {
    fn as_now(path: &Path) -> DiskFile {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        DiskFile { stamp: FileStamp::of(&path), path }
    }

    pub(crate) fn state(&self) -> DiskState {
        match FileStamp::of(&self.path) {
            now if now == self.stamp => DiskState::Same,
            None => DiskState::Missing,
            Some(_) => DiskState::Changed,
        }
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

impl Document {
    pub(crate) fn open(path: &Path) -> Result<Document, Diagnostic> {
        // Taken first, so that a write during the read shows as a change.
        let file = DiskFile::as_now(path);
        let (text, encoding) = store::read_text(path)?;
        let mut document = Document::new(&name_of(path), &text);
        (document.file, document.encoding) = (Some(file), encoding);
        Ok(document)
    }

    /// Refuses to write over someone else's changes; [`Document::save_as`] does not ask.
    pub(crate) fn save(&mut self) -> Result<(), Diagnostic> {
        let Some(file) = self.file.clone() else {
            return Err(Diagnostic::error(Span::NONE, "this program has no file yet")
                .with_help("Use Save as"));
        };
        if file.state() == DiskState::Changed {
            return Err(Diagnostic::error(Span::NONE, "not saved: the file has changed on disk")
                .with_help("Choose Reload or Keep mine on the Edit page, or use Save as")
                .in_file(file.path.display()));
        }
        self.save_as(&file.path)
    }

    pub(crate) fn save_as(&mut self, path: &Path) -> Result<(), Diagnostic> {
        let is_own =
            self.path().is_some_and(|own| std::path::absolute(path).is_ok_and(|it| it == own));
        let output = if is_own { Output::owned(path) } else { Output::claim(path, PROGRAM)? };
        store::write_atomic(
            &output,
            &self.encoded().map_err(|error| error.in_file(path.display()))?,
        )?;
        self.file = Some(DiskFile::as_now(path));
        if self.name != name_of(path) {
            // The name picks the language, so what was translated no longer holds.
            (self.name, self.state.revision) = (name_of(path), new_revision());
        }
        self.saved_revision = self.revision();
        Ok(())
    }

    /// Saves another text in this one's encoding, over none of `originals`.
    pub(crate) fn save_variant(
        &self,
        text: &str,
        path: &Path,
        originals: impl IntoIterator<Item = PathBuf>,
    ) -> Result<(), Diagnostic> {
        let output = store::OutputGuard::protecting(originals).claim(path, PROGRAM)?;
        let mut variant = Document::new(&self.name, text);
        variant.encoding = self.encoding;
        store::write_atomic(&output, &variant.encoded()?)
    }

    fn encoded(&self) -> Result<Vec<u8>, Diagnostic> {
        let mut bytes = self.encoding.mark().to_vec();
        for chunk in self.text().chunks() {
            bytes.extend_from_slice(&self.encoding.encode(chunk).map_err(|lacking| {
                let place = self.text().chars().position(|c| c == lacking).unwrap_or(0);
                let message =
                    format!("not saved: the file's encoding, Windows-1252, has no `{lacking}`");
                Diagnostic::error(Span::line(self.line_of(place)), message).with_help(
                    "Remove the character, or convert to UTF-8 in the editor's status bar",
                )
            })?);
        }
        Ok(bytes)
    }

    pub(crate) fn disk_file(&self) -> Option<&DiskFile> {
        self.file.as_ref()
    }

    /// Takes the text on disk. Undo brings back the text that it replaces.
    pub(crate) fn reload(&mut self) -> Result<(), Diagnostic> {
        let Some(path) = self.path() else { return Ok(()) };
        let fresh = Document::open(path)?;
        self.rewrite(fresh.text().clone())?;
        (self.file, self.encoding) = (fresh.file, fresh.encoding);
        (self.line_end, self.saved_revision) = (usual_line_end(self.text()), self.revision());
        Ok(())
    }

    /// Keeps this text over the file's: it counts as unsaved, and the next save replaces the file.
    pub(crate) fn ignore_disk_change(&mut self) {
        self.file = self.path().map(DiskFile::as_now);
        self.saved_revision = new_revision();
    }

    pub(crate) fn encoding(&self) -> Encoding {
        self.encoding
    }

    pub(crate) fn convert_to_utf8(&mut self) {
        (self.encoding, self.saved_revision) = (Encoding::Utf8, new_revision());
    }

    /// `LF`, `CRLF` or `CR`.
    pub(crate) fn line_end_name(&self) -> String {
        self.line_end.replace('\r', "CR").replace('\n', "LF")
    }
}
