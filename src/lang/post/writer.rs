//! Blocks to lines, in absolute millimetres and plain ASCII.

use std::sync::Arc;

use super::Flavour;
use super::beam::Beam;
use super::number::decimal;
use crate::lang::Wording;
use crate::model::{
    Axis, Block, ChangedBy, Coolant, Coords, Diagnostic, FindingKind, MachineKind, ModalState,
    OffsetCall, Offsets, Op, Output, PathMode, Plane, Profile, Rotation, Span, Spindle,
    SpindleSpeed, ToolCode, Vibration,
};

/// Grbl takes 79 characters a line.
const MAX_COMMENT_CHARACTERS: usize = 68;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    /// Lines streamed to a Grbl board: the slides' positions, less the board's own work offset.
    /// Offsets, tool changes, pauses and messages stay on the host and write nothing.
    Board { origin: Coords },
    /// A program for another control or sender: the tool tip, in work coordinates.
    File(Flavour),
}

/// The modal words in force at the other end; `None` where they are not known.
#[derive(Clone, Default)]
pub(super) struct Written {
    pub(super) motion: Option<&'static str>,
    pub(super) plane: Option<Plane>,
    pub(super) feed_mode: Option<&'static str>,
    pub(super) feed: Option<String>,
    pub(super) path: Option<PathMode>,
    pub(super) rpm: Option<String>,
    /// Whether each axis has been sent to a position since something else may have moved it.
    pub(super) placed: [bool; Axis::COUNT],
}

#[derive(Clone)]
pub(crate) struct Writer {
    pub(super) target: Target,
    pub(super) axes: Vec<Axis>,
    pub(super) max_rpm: f64,
    pub(super) blend_tolerance_mm: f64,
    is_lathe: bool,
    /// What the file's reader has. The program's own changes are folded into the coordinates.
    offsets: Arc<Offsets>,
    pub(super) state: ModalState,
    pub(super) written: Written,
    pub(super) beam: Beam,
    /// The blocks of a rigid tap that its one line stands for, and that are still to come.
    pub(super) tap_blocks: u8,
    has_changed_tool: bool,
    /// Where the next tool offset comes from.
    length_call: Option<OffsetCall>,
    /// The block to be written is an M61.
    pub(super) only_names_tool: bool,
    /// With no tool file every offset is zero here, and the control's own table must apply.
    pub(super) leaves_lengths_to_control: bool,
}

impl Writer {
    pub(crate) fn new(profile: &Profile, target: Target, start: &ModalState) -> Writer {
        Writer {
            target,
            axes: profile.axis_names().collect(),
            max_rpm: profile.spindle.max_rpm,
            blend_tolerance_mm: profile.blend_tolerance_mm,
            is_lathe: profile.kind == MachineKind::Lathe,
            offsets: start.offsets.clone(),
            state: start.clone(),
            written: Written::default(),
            beam: Beam::of(profile, target),
            tap_blocks: 0,
            has_changed_tool: false,
            length_call: None,
            only_names_tool: false,
            leaves_lengths_to_control: false,
        }
    }

    pub(super) fn is_grbl(&self) -> bool {
        self.target != Target::File(Flavour::Linuxcnc)
    }

    /// Where the slides are at the zero of the written coordinates.
    pub(super) fn origin(&self, tool_offset: Coords) -> Coords {
        match self.target {
            Target::Board { origin } => origin,
            Target::File(_) => {
                // Grbl has a tool offset only along Z.
                let stated =
                    if self.is_grbl() { Axis::Z.along(tool_offset.z) } else { tool_offset };
                self.offsets.origin(self.state.offsets.active) + self.offsets.shift + stated
            }
        }
    }

    /// The modes that every later line relies on.
    pub(crate) fn preamble(&mut self, lines: &mut Vec<String>) {
        let plane = if self.is_lathe { Plane::Zx } else { Plane::Xy };
        self.written = Written { plane: Some(plane), feed_mode: Some("G94"), ..Written::default() };
        let mut line = format!("G21 G90 G94 {}", plane_code(plane));
        if let Target::File(flavour) = self.target {
            line += &format!(" G91.1 G40 G80 {}", self.state.offsets.active);
            line += if self.is_lathe && flavour == Flavour::Linuxcnc { " G8" } else { "" };
        }
        lines.push(line);
    }

    /// Appends the lines for `block`: none, one or several.
    pub(crate) fn write(
        &mut self,
        block: &Block,
        lines: &mut Vec<String>,
    ) -> Result<(), Diagnostic> {
        self.write_worded(block, None, lines)
    }

    pub(super) fn write_worded(
        &mut self,
        block: &Block,
        wording: Option<Wording>,
        lines: &mut Vec<String>,
    ) -> Result<(), Diagnostic> {
        let first = lines.len();
        match &block.op {
            _ if self.tap_blocks > 0 => self.tap_blocks -= 1,
            Op::Move(step) => self.write_move(step, wording, block.span, lines)?,
            Op::Dwell { seconds } => lines.push(format!("G4 P{}", decimal(*seconds, 4))),
            Op::Spindle(spindle) => lines.push(self.spindle(spindle)),
            Op::Coolant(coolant) => self.coolant(*coolant, lines),
            Op::Output(Output { number, on, with_move: true }) => {
                lines.push(format!("M{} P{number}", if *on { 62 } else { 63 }))
            }
            // A board may act on these as it reads them, ahead of its moves, so a dwell goes first.
            Op::Output(Output { number, on, .. }) => {
                lines.extend(["G4 P0".into(), format!("M{} P{number}", if *on { 64 } else { 65 })])
            }
            Op::MakerCode(text) => lines.extend(["G4 P0".into(), text.to_string()]),
            Op::Vibration(Some(_)) if self.is_grbl() => {
                return Err(self.unsupported(block.span, "vibration cutting"));
            }
            Op::End => lines.push("M5 M9".into()),
            _ => {}
        }
        if let Target::File(_) = self.target {
            self.write_for_file(&block.op, lines);
        }
        if self.is_beam(&block.op) {
            self.rewrite_for_beam(&block.op, first, lines);
        }
        self.state.apply(&block.op);
        Ok(())
    }

    fn write_for_file(&mut self, op: &Op, lines: &mut Vec<String>) {
        match op {
            Op::ToolChange(tool) => self.change_tool(*tool, lines),
            Op::OffsetCall(OffsetCall::Radius { .. }) => {}
            Op::OffsetCall(call) => self.length_call = Some(*call),
            Op::ToolOffset(offset) => lines.push(self.tool_offset(*offset)),
            Op::Offsets(offsets) if offsets.active != self.state.offsets.active => {
                lines.push(offsets.active.to_string())
            }
            Op::Vibration(_) if self.is_grbl() => {}
            Op::Vibration(None) => lines.push("G201".into()),
            Op::Vibration(Some(Vibration::Automatic)) => lines.push("G200".into()),
            Op::Vibration(Some(Vibration::Fixed { frequency_hz, amplitude_mm })) => {
                lines.push(format!(
                    "G200 F{} A{}",
                    decimal(*frequency_hz, 4),
                    decimal(*amplitude_mm, 6)
                ));
            }
            Op::Pause { optional } => lines.push(if *optional { "M1" } else { "M0" }.into()),
            Op::Message(text) => lines.push(comment(&format!("MSG, {text}"))),
            Op::UnknownM(number) => lines.push(comment(&format!("M{number} is left out"))),
            Op::End => lines.push("M2".into()),
            _ => {}
        }
        if matches!(op, Op::ToolChange(_) | Op::ToolOffset(_) | Op::Offsets(_) | Op::Pause { .. }) {
            self.written.placed = Default::default();
        }
    }

    fn change_tool(&mut self, tool: ToolCode, lines: &mut Vec<String>) {
        if self.state.changing == Some(ChangedBy::Macro) {
            // The macro's own lines are in the file.
            lines.extend((!self.is_grbl()).then(|| format!("M61 Q{}", tool.0)));
        } else if self.only_names_tool && !self.is_grbl() {
            lines.push(format!("M61 Q{}", tool.0));
        } else if !self.is_grbl() || self.state.changing == Some(ChangedBy::Board) {
            lines.push(format!("{tool} M6"));
            // LinuxCNC stops the spindle for M6, but a turret indexes with it turning.
            lines.extend(
                self.state.spindle.is_on().then(|| self.spindle(&self.state.spindle.clone())),
            );
        } else if tool != self.state.tool {
            lines.extend([comment(&format!("MSG, Change to {tool}")), "M0".into()]);
        }
        self.has_changed_tool = true;
    }

    fn tool_offset(&mut self, offset: Coords) -> String {
        let number = match self.length_call.take() {
            _ if !self.leaves_lengths_to_control || self.is_grbl() => 0,
            Some(OffsetCall::Length { number }) => number,
            // G43.2 may have added nothing to the tool's own length.
            Some(_) if self.has_changed_tool => self.state.tool.0,
            _ => 0,
        };
        if offset == Coords::ZERO {
            return if number == 0 { "G49".into() } else { format!("G43 H{number}") };
        }
        // An axis that G43.1 leaves out keeps its offset.
        let is_stated = |&axis: &Axis| match axis {
            Axis::Z => true,
            _ if self.is_grbl() => false,
            Axis::X if self.is_lathe => true,
            _ => offset[axis] != 0.0 || self.state.tool_offset[axis] != 0.0,
        };
        let word = |axis: Axis| format!(" {axis}{}", decimal(offset[axis], 4));
        format!("G43.1{}", String::from_iter(Axis::ALL.into_iter().filter(is_stated).map(word)))
    }

    fn spindle(&mut self, spindle: &Spindle) -> String {
        let code = match spindle.rotation {
            Rotation::Stopped => return "M5".into(),
            Rotation::Clockwise => "M3",
            Rotation::CounterClockwise => "M4",
        };
        let rpm = decimal(spindle.rpm_at(self.state.position, self.max_rpm), 4);
        self.written.rpm = Some(rpm.clone());
        match spindle.speed {
            SpindleSpeed::Surface { m_per_min, max_rpm, .. } if !self.is_grbl() => {
                format!(
                    "G96 {code} S{} D{}",
                    decimal(m_per_min, 6),
                    decimal(max_rpm.unwrap_or(self.max_rpm), 3)
                )
            }
            _ if !self.is_grbl()
                && (self.is_lathe || !matches!(self.state.spindle.speed, SpindleSpeed::Rpm(_))) =>
            {
                format!("G97 {code} S{rpm}")
            }
            _ => format!("{code} S{rpm}"),
        }
    }

    fn coolant(&self, wanted: Coolant, lines: &mut Vec<String>) {
        let old = self.state.coolant;
        let switches_off =
            wanted == Coolant::default() || old.mist && !wanted.mist || old.flood && !wanted.flood;
        let codes = [(switches_off, "M9"), (wanted.mist, "M7"), (wanted.flood, "M8")];
        lines.extend(
            codes.iter().filter(|(is_wanted, _)| *is_wanted).map(|(_, code)| code.to_string()),
        );
    }

    pub(super) fn unsupported(&self, span: Span, what: &str) -> Diagnostic {
        let control = if self.is_grbl() { "Grbl" } else { "LinuxCNC" };
        Diagnostic::error(span, format!("{control} cannot do {what}"))
            .with_kind(FindingKind::Unsupported)
            .with_help("Take it out of the program, or choose another machine")
    }
}

pub(super) fn plane_code(plane: Plane) -> &'static str {
    match plane {
        Plane::Xy => "G17",
        Plane::Zx => "G18",
        Plane::Yz => "G19",
    }
}

/// Text that stays a comment. Grbl acts on `!`, `?`, `~` and bytes above 127 even inside one.
pub(super) fn comment(text: &str) -> String {
    let harmless = |character: char| match character {
        '(' => '[',
        ')' => ']',
        '!' | '?' | '~' | ';' | '%' => '.',
        ' '..='}' => character,
        _ => '_',
    };
    format!("({})", text.chars().take(MAX_COMMENT_CHARACTERS).map(harmless).collect::<String>())
}
