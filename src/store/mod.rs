//! Files: reading text as people save it, versioned RON, and writes that cannot half happen.

mod atomic;
mod home;
mod lines;
pub(crate) mod map_file;
mod mesh_file;
mod output;
mod output_kind;
pub(crate) mod printer_cfg;
pub(crate) mod profiles;
mod settings;
pub(crate) mod sheet;
mod source;
mod text;
mod versioned;

pub(crate) use atomic::{write_atomic, write_atomic_with};
pub(crate) use home::Home;
pub(crate) use lines::{LinePosition, LineReader};
pub(crate) use mesh_file::read_mesh;
pub(crate) use output::{Output, OutputGuard};
pub(crate) use output_kind::{OutputKind, text_head};
pub(crate) use source::Source;
pub(crate) use text::{
    Encoding, decode, parse_decimal, read_bytes, read_text, with_unix_line_ends,
};
pub(crate) use versioned::{Versioned, load_ron, parse_ron, save_ron, save_ron_as, to_ron};

use std::path::Path;

use crate::model::{Diagnostic, Span};

/// An operating system's refusal as a diagnostic. `action` completes "cannot …".
pub(crate) fn io_error(path: &Path, action: &str, error: &std::io::Error) -> Diagnostic {
    use std::io::ErrorKind::*;
    let (cause, help) = match error.kind() {
        NotFound => ("no such file or folder".into(), Some("Check the name and the folder")),
        IsADirectory => ("it is a folder".into(), Some("Name a file inside it")),
        PermissionDenied => {
            ("permission denied".into(), Some("Check who may use it, or choose another place"))
        }
        ReadOnlyFilesystem => ("the disk is read-only".into(), Some("Choose another place")),
        StorageFull | QuotaExceeded => {
            ("the disk is full".into(), Some("Free some space, or choose another place"))
        }
        _ => (error.to_string(), None),
    };
    let diagnostic = Diagnostic::error(Span::NONE, format!("cannot {action}: {cause}"));
    Diagnostic { help: help.map(String::from), ..diagnostic.in_file(path.display()) }
}
