//! The tool table: what H and D look up, and what G10 changes in it for one run.

use std::sync::Arc;

use crate::lang::gcode::read::{AXES, Remark, Result, Words, letters};
use crate::lang::gcode::state::{EditedEntry, OffsetEntry, State};
use crate::model::{Axis, Coords, Diagnostic, FindingKind, Offsets, Span, ToolCode, WorkSystem};

impl State {
    pub(crate) fn known_entry(&self, number: u32) -> Option<OffsetEntry> {
        if let Some(EditedEntry { geometry, wear }) = self.edited_entries.get(&number) {
            return Some(OffsetEntry {
                offset: geometry.offset + wear.offset,
                radius_mm: geometry.radius_mm + wear.radius_mm,
                ..*geometry
            });
        }
        let tool = self.tools.as_ref()?.get(ToolCode(number))?;
        let is_lathe = self.control.is_lathe();
        Some(OffsetEntry {
            offset: tool.offset_on(self.control.kind),
            radius_mm: if is_lathe { tool.corner_radius_mm } else { tool.diameter_mm / 2.0 },
            orientation: tool.orientation.filter(|_| is_lathe).unwrap_or(0),
        })
    }

    /// Zero for number 0, with no tool file, and with a warning for a tool that the file lacks.
    pub(crate) fn table_entry(&mut self, number: u32, span: Span) -> OffsetEntry {
        let known = self.known_entry(number);
        if known.is_none() && number != 0 && self.tools.is_some() {
            let message = format!("the tool file has no tool {number}, so its offsets are zero");
            let warning = Diagnostic::warning(span, message).with_kind(FindingKind::UnknownTool);
            self.remarks.warn(warning.with_help("Add the tool, or correct the number"));
        }
        known.unwrap_or_default()
    }

    /// G10 L10 and L11: the tool offset that gives the slides' position these coordinates, in the
    /// active system or, with no shift, in G59.3.
    fn measured_offset(&mut self, in_g59_3: bool, old: Coords, words: &Words) -> Result<Coords> {
        let mut offsets = Offsets::clone(&self.machine.offsets);
        if in_g59_3 {
            (offsets.active, offsets.shift) = (WorkSystem::G59_3, Coords::ZERO);
        }
        let now = offsets.to_work(self.machine.position - old);
        let wanted = self.read_axes(words, now, |_, value| value)?;
        Ok(old + offsets.distance_to_machine(now - wanted))
    }

    /// G10 L1, and L10 to L13.
    pub(super) fn set_tool_data(&mut self, level: u32, words: &Words) -> Result<()> {
        /// A Fanuc lathe numbers its geometry offsets from here, and its wear offsets from 0.
        const GEOMETRY: u32 = 10_000;
        let written = words.require_whole(b'P', "the tool's number")?;
        let (is_fanuc, is_lathe) = (self.control.is_fanuc(), self.control.is_lathe());
        let number = if is_fanuc && is_lathe { written % GEOMETRY } else { written };
        if number == 0 && is_fanuc && is_lathe {
            words.accept(AXES | letters(b"UW"));
            self.remark(Remark::WorkShiftSkipped, words.span);
            return Ok(());
        } else if number == 0 {
            return words.bad(b'P', "is no tool's number");
        }
        let mut entry = self.edited_entries.get(&number).copied().unwrap_or_else(|| EditedEntry {
            geometry: self.known_entry(number).unwrap_or_default(),
            ..EditedEntry::default()
        });
        let is_wear = is_fanuc && matches!(level, 1 | 11 | 13) && written < GEOMETRY;
        let part = if is_wear { &mut entry.wear } else { &mut entry.geometry };
        let radius_mm = words.get(b'R').map(|radius| self.length_mm(radius));
        if is_fanuc && !is_lathe {
            let value = if level >= 12 { &mut part.radius_mm } else { &mut part.offset[Axis::Z] };
            let from_mm = if self.modes.incremental { *value } else { 0.0 };
            *value = radius_mm.map_or(*value, |length_mm| from_mm + length_mm);
        } else {
            part.offset = if level > 1 && !is_fanuc {
                self.measured_offset(level == 11, part.offset, words)?
            } else {
                self.read_axes(words, part.offset, |_, value| value)? + self.read_distances(words)
            };
            part.radius_mm = radius_mm.unwrap_or(part.radius_mm);
            if let Some(orientation) = self.orientation(words, b'Q')? {
                entry.geometry.orientation = orientation;
            }
            words.accept(letters(b"IJ"));
        }
        Arc::make_mut(&mut self.edited_entries).insert(number, entry);
        Ok(())
    }

    pub(crate) fn orientation(&self, words: &Words, letter: u8) -> Result<Option<u8>> {
        match words.whole(letter)? {
            Some(10..) => words.bad(letter, "is not an insert's orientation, 0 to 9"),
            orientation => Ok(orientation.map(|orientation| orientation as u8)),
        }
    }
}
