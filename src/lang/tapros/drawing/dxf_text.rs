//! Sifts a DXF's text before the `dxf` crate reads it.
//!
//! The crate refuses a whole file for a fault in a section that holds no geometry, yet passes in
//! silence over an entity that it does not know, and over a file that is cut short. So it is given
//! only the geometry, with every number checked here, where the line is known.

use std::collections::HashSet;
use std::fmt::Write;

use crate::model::{Diagnostic, Span};

/// An entity that is not read is passed on as a SHAPE whose name is its own type.
#[rustfmt::skip]
const READ: [&str; 13] = [
    "LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "VERTEX", "SEQEND", "SPLINE",
    "POINT", "INSERT", "BLOCK", "ENDBLK",
];

#[derive(Default)]
pub(super) struct Sifted {
    pub(super) text: String,
    /// In upper case.
    pub(super) hidden_layers: HashSet<String>,
}

struct Pair<'a> {
    code: i32,
    value: &'a str,
    /// The value's.
    line: u32,
}

impl Pair<'_> {
    /// A decimal comma cannot be anything else here, and some exporters write one.
    fn number(&self) -> Result<f64, Diagnostic> {
        let number = self.value.replace(',', ".").parse().ok().filter(|it: &f64| it.is_finite());
        number.ok_or_else(|| damaged(self.line, self.value, "a number"))
    }
}

fn damaged(line: u32, found: &str, wanted: &str) -> Diagnostic {
    let found = String::from_iter(found.chars().take(30));
    Diagnostic::error(Span::line(line), format!("expected {wanted}, not `{found}`"))
        .with_help("Check that this is a DXF or SVG file, and export it again")
}

/// Up to EOF.
fn pairs(text: &str) -> Result<Vec<Pair<'_>>, Diagnostic> {
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let is_filler = |it: char| it.is_whitespace() || it.is_control() || it == '\u{feff}';
    let mut lines = (1..).zip(text.split(line_end).map(|line| line.trim_matches(is_filler)));
    let mut pairs = Vec::new();
    while let Some((line, code)) = lines.find(|(_, code)| !code.is_empty()) {
        let code = code.parse().map_err(|_| damaged(line, code, "a group code"))?;
        match lines.next() {
            None => break,
            Some((_, "EOF")) if code == 0 => break,
            Some((line, value)) => pairs.push(Pair { code, value, line }),
        }
    }
    Ok(pairs)
}

pub(super) fn sift(text: &str) -> Result<Sifted, Diagnostic> {
    let (pairs, mut sifted) = (pairs(text)?, Sifted::default());
    let (mut section, mut has_entities) = ("", false);
    for record in pairs.chunk_by(|_, next| next.code != 0).filter(|record| record[0].code == 0) {
        let of = |code| record.iter().find(|pair| pair.code == code);
        let name = of(2).map_or("", |pair| pair.value);
        let mut put = |code: i32, value: &dyn std::fmt::Display| {
            writeln!(sifted.text, "{code}\n{value}").ok();
        };
        let has_geometry = matches!(section, "BLOCKS" | "ENTITIES");
        match record[0].value {
            "SECTION" | "ENDSEC" => {
                if has_geometry {
                    put(0, &"ENDSEC");
                }
                section = if record[0].value == "SECTION" { name } else { "" };
                has_entities |= section == "ENTITIES";
                let unit = record.windows(2).find(|it| it[0].value == "$INSUNITS");
                if matches!(section, "BLOCKS" | "ENTITIES") {
                    put(0, &format_args!("SECTION\n2\n{section}"));
                } else if let Some(unit) = unit {
                    let unit = unit[1].number()?;
                    put(
                        0,
                        &format_args!("SECTION\n2\nHEADER\n9\n$INSUNITS\n70\n{unit}\n0\nENDSEC"),
                    );
                }
            }
            "LAYER" if section == "TABLES" => {
                let whole = |code| of(code).and_then(|it| it.number().ok()).unwrap_or(0.0) as i32;
                let (is_frozen, is_off) = (whole(70) & 1 != 0, whole(62) < 0);
                sifted.hidden_layers.extend((is_frozen || is_off).then(|| name.to_uppercase()));
            }
            _ if !has_geometry => {}
            kind => {
                let is_read = READ.contains(&kind);
                put(0, if is_read { &kind } else { &"SHAPE\n2" });
                if !is_read {
                    writeln!(sifted.text, "{kind}").ok();
                }
                for (index, pair) in record.iter().enumerate().skip(1) {
                    let code = pair.code;
                    match code {
                        2 | 8 if is_read || code == 8 => {
                            writeln!(sifted.text, "{code}\n{}", pair.value)
                        }
                        60 | 67 => writeln!(sifted.text, "{code}\n{}", pair.number()?),
                        10..=37 | 40..=45 | 50 | 51 | 70 | 71 | 210 | 220 | 230 if is_read => {
                            writeln!(sifted.text, "{code}\n{}", pair.number()?)
                        }
                        _ => Ok(()),
                    }
                    .ok();
                    // The crate drops a spline's points if they have no Z.
                    let has_z = record.get(index + 1).is_some_and(|next| next.code == code + 10);
                    if kind == "SPLINE" && matches!(code, 20 | 21) && !has_z {
                        writeln!(sifted.text, "{}\n0", code + 10).ok();
                    }
                }
            }
        }
    }
    let last_line = Span::line(pairs.last().map_or(1, |last| last.line));
    if matches!(section, "BLOCKS" | "ENTITIES") || !has_entities {
        let cause = if has_entities {
            "the file stops among its entities"
        } else {
            "the file has no ENTITIES section"
        };
        return Err(Diagnostic::error(last_line, cause)
            .with_help("It may be cut short: copy or export it again"));
    }
    sifted.text += "0\nEOF\n";
    Ok(sifted)
}
