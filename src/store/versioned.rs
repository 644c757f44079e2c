//! RON files that carry a format version.

use std::path::Path;

use ron::extensions::Extensions;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::text::tidied;
use super::{Output, OutputKind, read_text, write_atomic};
use crate::model::{Diagnostic, Span};

/// A struct stored as a file. Its first field is `version: u32`, and it denies unknown fields.
pub(crate) trait Versioned: Serialize + DeserializeOwned {
    /// What messages call it: "machine profile".
    const KIND: &'static str;
    /// The version that this build writes. It reads every earlier one too.
    const VERSION: u32;

    /// The first value that parses but cannot be used, by name.
    fn validate(&self) -> Result<(), String> {
        Ok(())
    }

    /// What was read from a file of an earlier version, as this version holds it.
    fn upgraded(self) -> Self {
        self
    }
}

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

fn syntax_error(kind: &str, error: &ron::error::SpannedError) -> Diagnostic {
    let start = &error.span.start;
    let span = Span::new(start.line as u32, start.col as u32, 1);
    Diagnostic::error(span, format!("not a usable {kind}: {}", error.code))
}

/// The line that first mentions the value with which `problem` starts, such as `X.max_speed`.
fn line_of(text: &str, problem: &str) -> Span {
    let path = problem.split([' ', ':']).next().unwrap_or_default();
    let find = |from: usize, key: &str| Some(from + text[from..].find(&format!("{key}:"))?);
    let offset = path.split('.').fold(0, |from, key| find(from, key).unwrap_or(from));
    Span::line(text[..offset].matches('\n').count() as u32 + 1)
}

pub(crate) fn parse_ron<T: Versioned>(text: &str) -> Result<T, Diagnostic> {
    #[derive(serde::Deserialize)]
    struct Header {
        version: u32,
    }

    // Old Mac line ends would hide everything after a comment.
    let text = tidied(text);
    if text.trim().is_empty() {
        return Err(Diagnostic::error(
            Span::line(1),
            format!("not a usable {}: the file is empty", T::KIND),
        ));
    }
    let parsed = options().from_str::<T>(&text);
    // Text pasted from a web page. A file that parses keeps those in its names.
    if parsed.is_err() && text.contains('\u{a0}') {
        return parse_ron(&text.replace('\u{a0}', " "));
    }
    // The version comes first: a newer file's unknown keys are no mistake of the user's.
    let version = options().from_str::<Header>(&text).map(|header| header.version);
    match &version {
        Ok(version) if !(1..=T::VERSION).contains(version) => {
            let message = format!(
                "this {} has format version {version}, and this Nonius reads version {}",
                T::KIND,
                T::VERSION
            );
            return Err(Diagnostic::error(line_of(&text, "version"), message)
                .with_help("Open it with the Nonius that wrote it, or a newer one"));
        }
        Err(error) if parsed.is_ok() => return Err(syntax_error(T::KIND, error)),
        _ => {}
    }
    let mut value = parsed.map_err(|error| syntax_error(T::KIND, &error))?;
    if version.is_ok_and(|version| version < T::VERSION) {
        value = value.upgraded();
    }
    value.validate().map_err(|problem| Diagnostic::error(line_of(&text, &problem), problem))?;
    Ok(value)
}

pub(crate) fn to_ron<T: Versioned>(value: &T) -> Result<String, Diagnostic> {
    let style = ron::ser::PrettyConfig::new().new_line("\n");
    let text = options().to_string_pretty(value, style);
    text.map(|text| text + "\n").map_err(|error| {
        Diagnostic::error(Span::NONE, format!("cannot write the {}: {error}", T::KIND))
    })
}

pub(crate) fn load_ron<T: Versioned>(path: &Path) -> Result<T, Diagnostic> {
    parse_ron(&read_text(path)?.0).map_err(|error| error.in_file(path.display()))
}

/// Saves only what would load again.
pub(crate) fn save_ron<T: Versioned>(output: &Output, value: &T) -> Result<(), Diagnostic> {
    let refusal = |problem| Diagnostic::error(Span::NONE, problem).in_file(output.path().display());
    value.validate().map_err(refusal)?;
    write_atomic(output, to_ron(value)?.as_bytes())
}

/// Saves under a name of the user's choosing, over nothing but a file of the same kind.
pub(crate) fn save_ron_as<T: Versioned>(path: &Path, value: &T) -> Result<(), Diagnostic> {
    save_ron(&Output::claim(path, OutputKind::ron::<T>())?, value)
}
