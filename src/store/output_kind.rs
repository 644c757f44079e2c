//! The kinds of file that Nonius writes, and how each is known again by its contents.
//!
//! A name proves nothing: `part.stl` may be the cut stock of an earlier proof, or the user's model.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{Versioned, decode, load_ron, with_unix_line_ends};

/// Enough for the titles of a table and the comments above a program.
const HEAD_BYTES: u64 = 64 << 10;

#[derive(Clone, Copy, Debug)]
pub(crate) struct OutputKind {
    /// What messages call it: "setup sheet".
    pub(crate) noun: &'static str,
    /// Whether this existing file is of the kind.
    pub(crate) recognises: fn(&Path) -> bool,
}

impl OutputKind {
    pub(crate) const SETUP_SHEET: OutputKind = OutputKind {
        noun: "setup sheet",
        recognises: |path| {
            let text = text_head(path);
            text.starts_with("<!DOCTYPE html>") && text.contains("<title>Setup sheet")
        },
    };
    pub(crate) const FINDINGS: OutputKind = OutputKind {
        noun: "table of findings",
        recognises: |path| head(path).starts_with(b"program,line,severity,"),
    };
    pub(crate) const CUT_STOCK: OutputKind = OutputKind {
        noun: "mesh of the cut stock",
        recognises: |path| head(path).starts_with(b"Stock cut by Nonius"),
    };
    pub(crate) const DUMP: OutputKind = OutputKind {
        noun: "value change dump",
        recognises: |path| head(path).starts_with(b"$version Nonius"),
    };
    pub(crate) const PICTURE: OutputKind =
        OutputKind { noun: "picture", recognises: |path| head(path).starts_with(b"\x89PNG") };

    /// A file that fails to load is not recognised, so it is left for its owner to mend.
    pub(crate) fn ron<T: Versioned>() -> OutputKind {
        OutputKind { noun: T::KIND, recognises: |path| load_ron::<T>(path).is_ok() }
    }
}

/// Empty if the file cannot be read.
fn head(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut bytes)).ok();
    bytes
}

/// The start of a text file, with `\n` for its line ends. Empty for any other file.
pub(crate) fn text_head(path: &Path) -> String {
    decode(&head(path)).map(|(text, _)| with_unix_line_ends(&text)).unwrap_or_default()
}
