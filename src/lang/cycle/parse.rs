//! A cycle table's text. Case and spaces do not matter, and `#` starts a comment.

use super::table::SLOTS;
use super::{Dial, Step, Table};
use crate::model::{Axis, Diagnostic, Span};
use crate::store::{Source, parse_decimal};

const STEP_FORMS: &str =
    "A step is like `X+D1F1`, `XF5S1` or `END`, with dials D1 to D5 and F1 to F5";

impl Table {
    pub(crate) fn parse(source: &Source) -> Result<Table, Diagnostic> {
        let (mut table, mut lines) = (Table::default(), source.lines());
        while let Some((line, text)) = lines.next_line()? {
            let code = text.split('#').next().unwrap_or_default().trim_end();
            let length = code.trim_start().chars().count() as u32;
            let span = Span::new(line, code.chars().count() as u32 - length + 1, length);
            // Word processors turn a minus into a dash.
            let code = code.trim_start().to_uppercase().replace(['\u{2212}', '\u{2013}'], "-");
            match code.split_once('=') {
                _ if code.is_empty() => {}
                Some((name, value)) => {
                    table.set(&name.replace(char::is_whitespace, ""), value.trim(), span)?
                }
                None => table.fill_slot(&code, span)?,
            }
        }
        Ok(table)
    }

    fn set(&mut self, name: &str, value: &str, span: Span) -> Result<(), Diagnostic> {
        let error = |message: String| Diagnostic::error(span, message);
        let twice =
            || error(format!("{name} is set twice")).with_help("Remove one of the two lines");
        if name == "EMERGENCY" {
            return match (slot(value, span)?, self.emergency) {
                ((slot, ""), None) => {
                    self.emergency = Some((slot, span));
                    Ok(())
                }
                (_, Some(_)) => Err(twice()),
                _ => Err(error("EMERGENCY takes one slot, as in `EMERGENCY = m41`".into())),
            };
        }
        let dial = Dial::named(name).ok_or_else(|| {
            error(format!("there is no dial `{name}`"))
                .with_help("Use D1 to D5, F1 to F5, SLOW or EMERGENCY")
        })?;
        let number = parse_decimal(value).ok_or_else(|| {
            error(format!("`{value}` is not a number"))
                .with_help(format!("Give {dial} in {}, without the unit", dial.unit()))
        })?;
        if self.dials.get(dial).is_some() {
            return Err(twice());
        }
        self.dials.set(dial, number).map_err(|cause| error(cause.to_string()))
    }

    fn fill_slot(&mut self, code: &str, span: Span) -> Result<(), Diagnostic> {
        let (slot, rest) = slot(code, span)?;
        let rest: String = rest.split_whitespace().collect();
        let step = step(&rest).ok_or_else(|| {
            Diagnostic::error(span, format!("`{rest}` is not a step")).with_help(STEP_FORMS)
        })?;
        match self.slots.insert(slot, (step, span)) {
            Some((_, first)) => Err(Diagnostic::error(
                span,
                format!("m{slot} is filled already, in line {}", first.line),
            )),
            None => Ok(()),
        }
    }
}

/// The slot that `text` starts with, and the rest.
fn slot(text: &str, span: Span) -> Result<(u8, &str), Diagnostic> {
    let after = text.strip_prefix('M').unwrap_or_default().trim_start();
    let (digits, rest) =
        after.split_at(after.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(after.len()));
    let message = match digits.parse() {
        Ok(slot) if slot < SLOTS => return Ok((slot, rest)),
        _ if digits.is_empty() => {
            "expected a slot, as in `m0 X+D1F1`, or a dial, as in `D1 = 0.3`".into()
        }
        _ => format!("there is no slot m{digits}: they run from m0 to m{}", SLOTS - 1),
    };
    Err(Diagnostic::error(span, message))
}

fn step(text: &str) -> Option<Step> {
    if text == "END" {
        return Some(Step::End);
    }
    let axis = Axis::from_letter(text.chars().next()?)?;
    let dial = |at: usize, is_feed| {
        Dial::named(text.get(at..at + 2)?).filter(|dial| dial.is_feed() == is_feed)
    };
    match (text.get(1..2)?, text.len()) {
        (sign @ ("+" | "-"), 6) => Some(Step::Feed {
            axis,
            positive: sign == "+",
            distance: dial(2, false)?,
            feed: dial(4, true)?,
        }),
        (_, 5) if text.ends_with("S1") => Some(Step::Return { axis, feed: dial(1, true)? }),
        _ => None,
    }
}
