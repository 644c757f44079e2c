//! Bytes to text and back, in the encodings that editors and controls really use.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::io_error;
use crate::model::{Diagnostic, Span};

pub(super) const MAX_FILE_BYTES: u64 = 1 << 30;
/// How much of a file's start decides its encoding, and whether it is text at all.
pub(super) const SNIFF_BYTES: usize = 4096;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Encoding {
    #[default]
    Utf8,
    Utf8WithMark,
    Utf16 {
        big_endian: bool,
        mark: bool,
    },
    Windows1252,
}

impl Encoding {
    /// What the start of a file says. Only the whole of it can tell UTF-8 from Windows-1252.
    pub(super) fn sniff(head: &[u8]) -> Encoding {
        let head = &head[..head.len().min(SNIFF_BYTES)];
        let ascii_pairs = |text: usize| {
            let pairs = head.chunks_exact(2);
            let total = pairs.len();
            pairs.filter(|pair| pair[text] != 0 && pair[1 - text] == 0).count() * 4 > total * 3
        };
        match head {
            [0xEF, 0xBB, 0xBF, ..] => Encoding::Utf8WithMark,
            [0xFF, 0xFE, ..] => Encoding::Utf16 { big_endian: false, mark: true },
            [0xFE, 0xFF, ..] => Encoding::Utf16 { big_endian: true, mark: true },
            _ if ascii_pairs(0) => Encoding::Utf16 { big_endian: false, mark: false },
            _ if ascii_pairs(1) => Encoding::Utf16 { big_endian: true, mark: false },
            _ => Encoding::Utf8,
        }
    }

    /// The byte-order mark that starts a file in this encoding.
    pub(crate) fn mark(self) -> &'static [u8] {
        match self {
            Encoding::Utf8WithMark => &[0xEF, 0xBB, 0xBF],
            Encoding::Utf16 { big_endian: false, mark: true } => &[0xFF, 0xFE],
            Encoding::Utf16 { big_endian: true, mark: true } => &[0xFE, 0xFF],
            _ => &[],
        }
    }

    /// `text` without the mark, or the first character that this encoding cannot hold.
    pub(crate) fn encode(self, text: &str) -> Result<Cow<'_, [u8]>, char> {
        match self {
            Encoding::Utf8 | Encoding::Utf8WithMark => Ok(text.as_bytes().into()),
            Encoding::Utf16 { big_endian, .. } => {
                let to_bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                Ok(text.encode_utf16().flat_map(to_bytes).collect())
            }
            Encoding::Windows1252 => {
                let lacks = |character: &char| {
                    !character.is_ascii()
                        && WINDOWS_1252.encode(character.encode_utf8(&mut [0; 4])).2
                };
                text.chars().find(lacks).map_or_else(|| Ok(WINDOWS_1252.encode(text).0), Err)
            }
        }
    }
}

/// UTF-8 where it is valid, and otherwise Windows-1252, in which every byte is.
pub(super) fn decode_eight_bit(bytes: &[u8]) -> (Cow<'_, str>, Encoding) {
    match std::str::from_utf8(bytes) {
        Ok(text) => (text.into(), Encoding::Utf8),
        Err(_) => (WINDOWS_1252.decode_without_bom_handling(bytes).0, Encoding::Windows1252),
    }
}

/// A file's text, without its mark and with its line ends as they are.
pub(crate) fn decode(bytes: &[u8]) -> Result<(Cow<'_, str>, Encoding), Diagnostic> {
    let sniffed = Encoding::sniff(bytes);
    let body = &bytes[sniffed.mark().len()..];
    let (text, encoding) = match sniffed {
        Encoding::Utf16 { big_endian, .. } => {
            let decoder = if big_endian { UTF_16BE } else { UTF_16LE };
            (decoder.decode_without_bom_handling(body).0, sniffed)
        }
        _ => match decode_eight_bit(body) {
            (text, Encoding::Utf8) => (text, sniffed),
            other => other,
        },
    };
    refuse_binary(text.as_bytes())?;
    Ok((text, encoding))
}

/// Punched-tape codes (NUL, DC1 to DC4), form feeds and Ctrl-Z occur in real programs.
pub(super) fn refuse_binary(head: &[u8]) -> Result<(), Diagnostic> {
    let head = &head[..head.len().min(SNIFF_BYTES)];
    let foreign = |byte: &&u8| matches!(**byte, 1..=8 | 14..=16 | 21..=25 | 27..=31);
    if head.iter().filter(foreign).count() * 100 > head.len().max(100) {
        return Err(Diagnostic::error(Span::line(1), "this is a binary file, not text")
            .with_help("Choose the text file that the other program exported"));
    }
    Ok(())
}

pub(super) fn too_large(path: &Path) -> Diagnostic {
    Diagnostic::error(Span::line(1), "the file is larger than the limit of 1 GiB")
        .with_help("Split it into several files")
        .in_file(path.display())
}

/// A whole file, up to the size limit.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let unreadable = |error| io_error(path, "read the file", &error);
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_FILE_BYTES {
        return Err(too_large(path));
    }
    let mut bytes = Vec::new();
    // A pipe or a device has no length to check beforehand.
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(too_large(path)) } else { Ok(bytes) }
}

pub(crate) fn read_text(path: &Path) -> Result<(String, Encoding), Diagnostic> {
    let bytes = read_bytes(path)?;
    let (text, encoding) = decode(&bytes).map_err(|error| error.in_file(path.display()))?;
    Ok((text.into_owned(), encoding))
}

/// With `\n` for every line end.
pub(crate) fn with_unix_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The same, without the Ctrl-Z or NULs with which old programs pad a file's end.
pub(super) fn tidied(text: &str) -> String {
    with_unix_line_ends(text.trim_end_matches(['\u{1a}', '\0']))
}

/// A finite number as a person types it: either decimal mark, and a typographic minus.
pub(crate) fn parse_decimal(text: &str) -> Option<f64> {
    let plain = text.trim().replace(',', ".").replace('\u{2212}', "-");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_reads_as_the_same_text_and_saves_as_the_same_bytes() {
        let text = "(Fräser Ø6)\r\nG1 X1 F100\r\n";
        let utf16 = [(false, true), (true, true), (false, false), (true, false)]
            .map(|(big_endian, mark)| Encoding::Utf16 { big_endian, mark });
        for encoding in
            [Encoding::Utf8, Encoding::Utf8WithMark, Encoding::Windows1252].into_iter().chain(utf16)
        {
            let bytes = [encoding.mark(), &encoding.encode(text).unwrap()].concat();
            assert_eq!(decode(&bytes).unwrap(), (text.into(), encoding));
        }
    }

    #[test]
    fn a_character_outside_the_code_page_is_named() {
        assert_eq!(Encoding::Windows1252.encode("é→"), Err('→'));
    }

    #[test]
    fn binary_is_refused_but_tape_codes_are_not() {
        let noise: Vec<u8> = (0..=255).cycle().take(2000).collect();
        assert!(decode(&noise).unwrap_err().message.contains("binary"));
        assert!(decode(b"\0\0\0\0\x12%\nG0 X1\n%\x14\x1a").is_ok());
    }

    #[test]
    fn numbers_take_either_decimal_mark() {
        assert_eq!(parse_decimal(" −1,25 "), Some(-1.25));
        assert_eq!(parse_decimal("1.25"), Some(1.25));
        assert_eq!([parse_decimal("1,234.5"), parse_decimal("NaN"), parse_decimal("")], [None; 3]);
    }
}
