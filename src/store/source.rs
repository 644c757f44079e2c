//! A program's text, from memory or streamed from a file, cheap to clone either way.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use ropey::Rope;

use super::text::{MAX_FILE_BYTES, SNIFF_BYTES, refuse_binary, too_large};
use super::{Encoding, LineReader, io_error, read_text};
use crate::model::Diagnostic;

/// Larger files are read piece by piece, so that memory does not grow with the program.
const STREAM_ABOVE_BYTES: u64 = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Source {
    name: Arc<str>,
    /// Where its subprogram files are looked for first. Text that is not saved has none.
    folder: Option<Arc<Path>>,
    text: Text,
}

#[derive(Clone, Debug)]
enum Text {
    Memory(Rope),
    Streamed(Arc<OpenFile>),
}

#[derive(Debug)]
struct OpenFile {
    file: Mutex<File>,
    mark_bytes: u64,
    length_bytes: u64,
    modified: Option<SystemTime>,
}

impl Source {
    /// `name` is what errors call it, and its extension picks the language.
    pub(crate) fn from_text(name: &str, text: &str) -> Source {
        Source::from_rope(name, Rope::from_str(text))
    }

    pub(crate) fn from_rope(name: &str, text: Rope) -> Source {
        Source { name: name.into(), folder: None, text: Text::Memory(text) }
    }

    /// The same text and folder, under another name.
    pub(crate) fn named(self, name: &str) -> Source {
        Source { name: name.into(), ..self }
    }

    /// The same text, as that of the file at `path`.
    pub(crate) fn saved_at(self, path: Option<&Path>) -> Source {
        Source { folder: path.and_then(Path::parent).map(Arc::from), ..self }
    }

    pub(crate) fn open(path: &Path) -> Result<Source, Diagnostic> {
        let name = path.display().to_string();
        let unreadable = |error| io_error(path, "read the file", &error);
        let metadata = std::fs::metadata(path).map_err(unreadable)?;
        if metadata.len() > MAX_FILE_BYTES {
            return Err(too_large(path));
        }
        if metadata.is_file() && metadata.len() > STREAM_ABOVE_BYTES {
            let mut file = File::open(path).map_err(unreadable)?;
            let mut head = [0; SNIFF_BYTES];
            file.read_exact(&mut head).map_err(unreadable)?;
            let encoding = Encoding::sniff(&head);
            if !matches!(encoding, Encoding::Utf16 { .. }) {
                refuse_binary(&head).map_err(|error| error.in_file(&name))?;
                let open = OpenFile {
                    file: Mutex::new(file),
                    mark_bytes: encoding.mark().len() as u64,
                    length_bytes: metadata.len(),
                    modified: metadata.modified().ok(),
                };
                let text = Text::Streamed(Arc::new(open));
                return Ok(Source { name: name.into(), folder: None, text }.saved_at(Some(path)));
            }
        }
        Ok(Source::from_text(&name, &read_text(path)?.0).saved_at(Some(path)))
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// In lower case, without the dot; empty if there is none.
    pub(crate) fn extension(&self) -> String {
        let extension = Path::new(self.name()).extension().unwrap_or_default();
        extension.to_string_lossy().to_ascii_lowercase()
    }

    pub(crate) fn length_bytes(&self) -> u64 {
        match &self.text {
            Text::Memory(rope) => rope.len_bytes() as u64,
            Text::Streamed(open) => open.length_bytes - open.mark_bytes,
        }
    }

    pub(crate) fn lines(&self) -> LineReader {
        LineReader::new(self.clone())
    }

    /// The whole of it, with its own line ends.
    pub(crate) fn text(&self) -> Result<String, Diagnostic> {
        let mut bytes = Vec::new();
        let read = self.read_at(0, self.length_bytes() as usize, &mut bytes);
        read.map_err(|error| io_error(Path::new(self.name()), "read the file", &error))?;
        Ok(super::text::decode_eight_bit(&bytes).0.into_owned())
    }

    /// One line's text, for quoting in a message. It reads from the start, so not for loops.
    pub(crate) fn line_text(&self, line: u32) -> Option<String> {
        let mut lines = self.lines();
        while let Some((number, text)) = lines.next_line().ok()? {
            if number == line {
                return Some(text.to_owned());
            }
        }
        None
    }

    /// Appends about `wanted` bytes from `offset` on; none at the end of the text.
    pub(super) fn read_at(&self, offset: u64, wanted: usize, into: &mut Vec<u8>) -> io::Result<()> {
        match &self.text {
            Text::Memory(rope) => {
                let offset = (offset as usize).min(rope.len_bytes());
                let enough = into.len() + wanted;
                let (chunks, chunk_start, _, _) = rope.chunks_at_byte(offset);
                let mut skip = offset - chunk_start;
                for chunk in chunks {
                    into.extend_from_slice(&chunk.as_bytes()[std::mem::take(&mut skip)..]);
                    if into.len() >= enough {
                        break;
                    }
                }
                Ok(())
            }
            Text::Streamed(open) => {
                let mut file = open.file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(open.mark_bytes + offset))?;
                file.by_ref().take(wanted as u64).read_to_end(into)?;
                // Half of one program and half of another must never reach a machine.
                let now = file.metadata()?;
                if now.len() != open.length_bytes || now.modified().ok() != open.modified {
                    return Err(io::Error::other("it changed on disk while it was in use"));
                }
                Ok(())
            }
        }
    }
}
