//! The state that blocks leave behind, and the operator's overrides.

use std::sync::Arc;

use super::{
    ChangedBy, ChangerStep, Coolant, Coords, MachineKind, Offsets, Op, Rotation, Spindle, Tool,
    ToolCode, Vibration,
};

/// What a stream of blocks has set so far.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ModalState {
    /// The slides, in machine coordinates.
    pub(crate) position: Coords,
    pub(crate) tool: ToolCode,
    pub(crate) tool_offset: Coords,
    /// A length that the operator probed. While that tool is in the spindle, it is the Z offset
    /// whatever the program says.
    pub(crate) measured: Option<(ToolCode, f64)>,
    pub(crate) offsets: Arc<Offsets>,
    pub(crate) spindle: Spindle,
    pub(crate) coolant: Coolant,
    pub(crate) vibration: Option<Vibration>,
    pub(crate) outputs: OutputLevels,
    /// The blocks belong to a tool change, not to the program.
    pub(crate) changing: Option<ChangedBy>,
}

/// Which of the outputs of M62 to M65 are on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct OutputLevels(u16);

impl OutputLevels {
    pub(crate) const COUNT: u8 = 16;

    pub(crate) fn is_on(self, number: u8) -> bool {
        self.0 >> number & 1 == 1
    }

    pub(crate) fn any(self) -> bool {
        self.0 != 0
    }

    fn set(&mut self, number: u8, on: bool) {
        self.0 = self.0 & !(1 << number) | u16::from(on) << number;
    }
}

impl Default for ModalState {
    /// Machine zero, zero offsets and tool 1: where every command starts.
    fn default() -> ModalState {
        ModalState {
            position: Coords::ZERO,
            tool: ToolCode(1),
            tool_offset: Coords::ZERO,
            measured: None,
            offsets: Arc::default(),
            spindle: Spindle::OFF,
            coolant: Coolant::default(),
            vibration: None,
            outputs: OutputLevels::default(),
            changing: None,
        }
    }
}

impl ModalState {
    pub(crate) fn apply(&mut self, op: &Op) {
        match op {
            Op::Move(step) => (self.position, self.tool_offset) = (step.end, step.tool_offset),
            Op::Spindle(spindle) => self.spindle = *spindle,
            Op::Coolant(coolant) => self.coolant = *coolant,
            Op::ToolChange(tool) => self.tool = *tool,
            Op::ToolOffset(offset) => self.tool_offset = *offset,
            Op::Offsets(offsets) => self.offsets = offsets.clone(),
            Op::Vibration(vibration) => self.vibration = *vibration,
            Op::Output(output) => self.outputs.set(output.number, output.on),
            Op::Changer(ChangerStep::Begins(by)) => self.changing = Some(*by),
            Op::Changer(ChangerStep::Measured) => {
                self.measured = Some((self.tool, self.tool_offset.z))
            }
            Op::Changer(ChangerStep::Ends) => self.changing = None,
            Op::End => self.end_program(),
            Op::Dwell { .. }
            | Op::Pause { .. }
            | Op::Message(_)
            | Op::Oriented(_)
            | Op::Fire { .. }
            | Op::MakerCode(_)
            | Op::OffsetCall(_)
            | Op::UnknownM(_)
            | Op::Fetch { .. } => {}
        }
    }

    /// What a stop and a fault do.
    pub(crate) fn switch_off(&mut self) {
        self.end_program();
        self.outputs = OutputLevels::default();
    }

    /// The outputs stay, since one may be holding the work.
    fn end_program(&mut self) {
        self.changing = None;
        self.spindle.rotation = Rotation::Stopped;
        self.coolant = Coolant::default();
        self.vibration = None;
    }

    /// The length that was probed for the tool in the spindle.
    pub(crate) fn measured_length_mm(&self) -> Option<f64> {
        self.measured.filter(|&(tool, _)| tool == self.tool).map(|(_, length_mm)| length_mm)
    }

    /// The slides' position less that of the real tool tip. `tool`, the one in the spindle, hangs
    /// by its own set length whatever offset is in force. That offset is believed for a tool that
    /// is not known, and in Z for one that has been measured or touched off.
    pub(crate) fn real_offset(
        &self,
        tool: Option<&Tool>,
        machine: MachineKind,
        is_touched_off: bool,
    ) -> Coords {
        let Some(own) = tool.map(|tool| tool.offset_on(machine)) else { return self.tool_offset };
        let is_measured = self.measured_length_mm().is_some();
        let z = if is_measured || is_touched_off { self.tool_offset.z } else { own.z };
        match machine {
            MachineKind::Mill => self.tool_offset.with_z(z),
            MachineKind::Lathe => self.tool_offset.with_x(own.x).with_z(z),
        }
    }

    /// The tool tip's work position with the slides at `position`.
    pub(crate) fn work_position(&self, position: Coords) -> Coords {
        self.offsets.to_work(position - self.tool_offset)
    }

    /// Where the slides are with the tool tip at this work position.
    #[inline]
    pub(crate) fn machine_position(&self, work: Coords) -> Coords {
        self.offsets.to_machine(work) + self.tool_offset
    }
}

/// Fractions of the programmed values: 1 is 100%.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Overrides {
    /// 0 to 2.
    pub(crate) feed: f64,
    /// 0 to 1.
    pub(crate) rapid: f64,
    /// 0.1 to 2.
    pub(crate) spindle: f64,
}

impl Overrides {
    pub(crate) fn clamped(self) -> Overrides {
        let within =
            |value: f64, least, most| if value.is_nan() { 1.0 } else { value.clamp(least, most) };
        Overrides {
            feed: within(self.feed, 0.0, 2.0),
            rapid: within(self.rapid, 0.0, 1.0),
            spindle: within(self.spindle, 0.1, 2.0),
        }
    }
}

impl Default for Overrides {
    fn default() -> Overrides {
        Overrides { feed: 1.0, rapid: 1.0, spindle: 1.0 }
    }
}
