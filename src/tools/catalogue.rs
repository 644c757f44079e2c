//! What the readers of CAM programs' libraries share.
//!
//! Those libraries are often a maker's whole catalogue, with repeated numbers and odd values. So a
//! value or a tool that cannot be used is left out with a warning, where our own table is refused.

use std::collections::BTreeSet;

use super::exchange::Imported;
use super::{Field, ToolError, check_tool};
use crate::model::{Diagnostic, Span, Tool, ToolCode, ToolKind};

/// Tools with no number of their own are numbered from here, clear of a magazine's usual T codes.
const FIRST_SPARE_NUMBER: u32 = 1000;
const MAX_NAME_CHARACTERS: usize = 200;
/// An engraver's flat is narrower than this, and too small to matter to a collision.
const NOTABLE_FLAT_TIP_MM: f64 = 0.5;

/// One tool as another program lists it.
pub(super) struct Entry {
    /// 0 in a file that is not read by lines.
    line: u32,
    name: String,
    number: Option<u32>,
    /// `None` if it is left out.
    tool: Option<Tool>,
    remarks: Vec<String>,
}

/// Every tool number, in the order in which they are given out.
pub(super) fn spare_numbers() -> impl Iterator<Item = u32> {
    (FIRST_SPARE_NUMBER..=Tool::MAX_NUMBER).chain(1..FIRST_SPARE_NUMBER)
}

/// `text`, cut to a length that a name or a message can hold.
pub(super) fn shortened(text: &str) -> String {
    text.trim().chars().take(MAX_NAME_CHARACTERS).collect::<String>().replace(char::is_control, " ")
}

impl Entry {
    pub(super) fn new(line: u32, name: &str, number: Option<f64>) -> Entry {
        let mut tool = Tool { number: 1, name: shortened(name), ..Tool::default() };
        let is_numbered = number.is_some() && Field::Number.set_value(&mut tool, number).is_ok();
        let (name, number) = (tool.name.clone(), is_numbered.then_some(tool.number));
        Entry { line, name, number, tool: Some(tool), remarks: Vec::new() }
    }

    pub(super) fn remark(&mut self, remark: impl Into<String>) {
        self.remarks.push(remark.into());
    }

    pub(super) fn remark_on_flat_tip(&mut self, diameter_mm: Option<f64>) {
        if diameter_mm.is_some_and(|mm| mm > NOTABLE_FLAT_TIP_MM) {
            self.remark("its flat tip is modelled as a point");
        }
    }

    pub(super) fn set_left_handed(&mut self, is_left_handed: bool) {
        self.tool.iter_mut().for_each(|tool| tool.left_handed = is_left_handed);
    }

    pub(super) fn left_out(mut self, cause: impl Into<String>) -> Entry {
        self.remark(cause);
        Entry { tool: None, ..self }
    }

    /// Lengths are in millimetres, and 0 is "not known". A value comes after any that limits it.
    pub(super) fn described(
        mut self,
        kind: ToolKind,
        values: impl IntoIterator<Item = (Field, Option<f64>)>,
    ) -> Entry {
        let Some(mut tool) = self.tool.take() else { return self };
        tool.kind = kind;
        for (field, value) in values {
            let Some(value) = value.filter(|&value| value != 0.0) else { continue };
            let mut with_value = tool.clone();
            let verdict = field.set_value(&mut with_value, Some(value));
            match verdict.and_then(|()| check_tool(&with_value)) {
                Ok(()) => tool = with_value,
                Err(problem) => self.remark(format!("{problem}, so it is not used")),
            }
        }
        if tool.diameter_mm == 0.0 && !kind.is_for_lathe() {
            return self.left_out("it has no diameter");
        }
        Entry { tool: Some(tool), ..self }
    }
}

/// The first tool with each number is loaded under it. `source` is as in "a FreeCAD library".
pub(super) fn collect(entries: Vec<Entry>, source: &str) -> Result<Imported, Diagnostic> {
    let mut imported = Imported::default();
    let wanted: BTreeSet<u32> = entries.iter().filter_map(|entry| entry.number).collect();
    let mut spare = spare_numbers().filter(|number| !wanted.contains(number));
    for (position, Entry { line, name, number, tool, mut remarks }) in (1..).zip(entries) {
        let code = number.map(ToolCode).filter(|code| !imported.file.magazine.contains_key(code));
        match tool {
            Some(tool) => {
                let number = code.map(|code| code.0).or_else(|| spare.next());
                let number = number.ok_or_else(|| ToolError::LibraryFull.at(Span::line(line)))?;
                if code.is_none() {
                    remarks.push(format!(
                        "it has no number of its own, so it is tool {number} and not in the magazine"
                    ));
                }
                imported.add(Tool { number, ..tool }, code.as_slice(), line)?;
            }
            None => remarks.push("it was left out".into()),
        }
        if !remarks.is_empty() {
            let message = format!("entry {position} ({name}): {}", remarks.join("; "));
            imported.notes.push(Diagnostic::warning(Span::line(line), message));
        }
    }
    let note = format!("{source} has no measured set lengths, so they are zero");
    imported
        .notes
        .push(Diagnostic::note(Span::NONE, note).with_help("Measure each tool on the machine"));
    Ok(imported)
}
