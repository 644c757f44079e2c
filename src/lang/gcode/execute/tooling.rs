//! Tools and their offsets.

use crate::lang::Dialect;
use crate::lang::gcode::read::{G, Length, Remark, Result, Words, letters, refuse};
use crate::lang::gcode::state::State;
use crate::model::{Coords, OffsetCall, Op, Rotation, Span, ToolCode};

impl State {
    /// T, M6 and M61. Says whether the tool changes.
    pub(crate) fn select_tool(&mut self, words: &Words) -> Result<bool> {
        let number = words.whole(b'T')?;
        if self.has_turret() {
            return Ok(number.is_some_and(|number| self.index_turret(number)));
        }
        self.modes.next_tool = number.map(ToolCode).or(self.modes.next_tool);
        let tool = if words.has_m(6) {
            self.modes.next_tool.unwrap_or(self.machine.tool)
        } else if words.has_m(61) && self.control.dialect == Dialect::Linuxcnc {
            ToolCode(words.require_whole(b'Q', "the tool")?)
        } else {
            return Ok(false);
        };
        self.refuse_under_compensation("a tool change")?;
        if !self.control.is_fanuc_lathe() {
            self.set_rotation(Rotation::Stopped);
        }
        (self.modes.length_number, self.modes.radius_number) = (None, None);
        self.forget_speed_unless_alike(tool);
        self.only_names_tool = !words.has_m(6);
        self.emit(Op::ToolChange(tool));
        Ok(true)
    }

    fn has_turret(&self) -> bool {
        self.control.is_lathe() && self.control.dialect != Dialect::Linuxcnc
    }

    /// The station and the offset number in `T0102`. `T1` is taken as `T0101`.
    fn turret_call(number: u32) -> (u32, u32) {
        if number < 100 { (number, number) } else { (number / 100, number % 100) }
    }

    fn index_turret(&mut self, number: u32) -> bool {
        let (station, offset) = State::turret_call(number);
        let only_cancels = station == 0 || offset == 0 && station == self.machine.tool.0;
        if !only_cancels {
            self.end_compensation();
            self.emit(Op::ToolChange(ToolCode(station)));
        }
        !only_cancels
    }

    /// G43 and its kin, and a lathe's T word.
    pub(crate) fn tool_length(&mut self, words: &Words) -> Result<()> {
        let length = words
            .codes()
            .find_map(|code| if let G::Length(length) = code { Some(length) } else { None });
        let has_side = words.codes().any(|code| matches!(code, G::Side { .. }));
        if length.is_none() && !has_side && words.non_modal().is_none() && !self.control.is_lathe()
        {
            return self.keep_offset_numbers(words);
        }
        let offset = match length {
            None | Some(Length::Cancel) => {
                words.accept(if length.is_some() { letters(b"H") } else { 0 });
                length.map(|_| Coords::ZERO)
            }
            Some(Length::Given) => {
                self.emit(Op::OffsetCall(OffsetCall::StatedLength));
                Some(self.read_axes(words, self.machine.tool_offset, |_, value| value)?)
            }
            Some(Length::Table) => Some(self.table_offset(words)?),
            Some(Length::Negated) => Some(-self.table_offset(words)?),
            Some(Length::Added) => Some(self.machine.tool_offset + self.added_offset(words)?),
        };
        if length.is_some() && !has_side && words.has(b'D') && words.non_modal().is_none() {
            self.modes.radius_number = words.whole(b'D')?;
        }
        self.modes.has_length =
            length.map_or(self.modes.has_length, |length| length != Length::Cancel);
        offset.into_iter().try_for_each(|offset| self.set_tool_offset(offset))
    }

    /// The second half of a lathe's `T0101`.
    pub(crate) fn turret_offset(&mut self, words: &Words) -> Result<()> {
        let Some(number) = words.whole(b'T')?.filter(|_| self.has_turret()) else { return Ok(()) };
        let (_, offset_number) = State::turret_call(number);
        self.modes.radius_number = Some(offset_number);
        let offset = self.call_length(offset_number, words.span_of(b'T'));
        self.set_tool_offset(offset)
    }

    pub(crate) fn set_tool_offset(&mut self, offset: Coords) -> Result<()> {
        let measured_mm = self.machine.measured_length_mm();
        let offset = measured_mm.map_or(offset, |length_mm| offset.with_z(length_mm));
        let change = self.modes.plane.project(offset - self.machine.tool_offset);
        if change != glam::DVec2::ZERO {
            self.refuse_under_compensation("a change of the tool offset")?;
        }
        self.emit(Op::ToolOffset(offset));
        Ok(())
    }

    fn table_offset(&mut self, words: &Words) -> Result<Coords> {
        let number = words.whole(b'H')?.or(self.modes.length_number).unwrap_or_else(|| {
            self.remark(Remark::LengthWithoutH, words.span);
            self.machine.tool.0
        });
        Ok(self.call_length(number, words.span_of(b'H')))
    }

    pub(crate) fn call_length(&mut self, number: u32, span: Span) -> Coords {
        self.emit(Op::OffsetCall(match self.edited_entries.contains_key(&number) {
            true => OffsetCall::StatedLength,
            false => OffsetCall::Length { number },
        }));
        self.table_entry(number, span).offset
    }

    /// G43.2 adds the offset of tool H, or its own axis words.
    fn added_offset(&mut self, words: &Words) -> Result<Coords> {
        self.emit(Op::OffsetCall(OffsetCall::StatedLength));
        match (words.whole(b'H')?, self.has_end_point(words)) {
            (Some(number), false) => Ok(self.table_entry(number, words.span_of(b'H')).offset),
            (None, true) => self.read_axes(words, Coords::ZERO, |_, value| value),
            (Some(_), true) => refuse(
                words.span,
                "G43.2 takes H or axis words, not both",
                "Give each its own line",
            ),
            (None, false) => words.missing(b'H', "or axis words: the offset to add"),
        }
    }

    fn keep_offset_numbers(&mut self, words: &Words) -> Result<()> {
        if words.has_unused(letters(b"DH")) {
            let is_in_force = words.has(b'H') && self.modes.has_length
                || words.has(b'D') && self.modes.side.is_some();
            let differs = is_in_force && self.control.is_fanuc() && !words.has_m(6);
            let remark =
                if differs { Remark::OffsetStaysInForce } else { Remark::OffsetsBesideChange };
            self.remark(remark, words.span);
            self.modes.length_number = words.whole(b'H')?.or(self.modes.length_number);
            self.modes.radius_number = words.whole(b'D')?.or(self.modes.radius_number);
        }
        Ok(())
    }
}
