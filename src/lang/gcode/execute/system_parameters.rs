//! Reading and setting parameters, with those that stand for the machine's own state.

use crate::lang::gcode::read::{
    Assignment, Context, Control, FeedMode, MAX_VALUE, Motion, Parameter, Remarks, Result, Side,
    Value, motion_tenths, refuse,
};
use crate::lang::gcode::state::State;
use crate::model::setup::is_setup_parameter;
use crate::model::{Axis, Coords, Diagnostic, Offsets, Op, Rotation, Span, Units, WorkSystem};

const FIRST_ORIGIN: u32 = 5221;
const ORIGIN_STRIDE: u32 = 20;
/// Fanuc's variables from here up belong to the control.
const FIRST_SYSTEM: u32 = 1000;
/// Within a work system's twenty numbers, on LinuxCNC.
const ROTATION_SLOT: u32 = 9;
const LAST_LINUXCNC: u32 = 5601;
const ALARM: u32 = 3000;
const STOP: u32 = 3006;

impl Context for State {
    #[inline]
    fn control(&self) -> Control {
        self.control
    }

    fn is_incremental(&self) -> bool {
        self.modes.incremental
    }

    fn remarks(&mut self) -> &mut Remarks {
        &mut self.remarks
    }

    fn has_parameter(&self, parameter: &Parameter) -> bool {
        self.parameters.get(parameter).is_some()
            || match parameter {
                Parameter::Named(name) => self.named_system(name, Span::NONE).is_some(),
                Parameter::Numbered(number) => (1..=LAST_LINUXCNC).contains(number),
            }
    }

    fn read_parameter(&mut self, parameter: &Parameter, span: Span) -> Result<Value> {
        let stored = self.parameters.get(parameter);
        match parameter {
            Parameter::Named(name) => match stored.or_else(|| self.named_system(name, span)) {
                Some(value) => Ok(Some(value)),
                None if is_setup_parameter(name) => refuse(
                    span,
                    format!("#<{name}> comes from a LinuxCNC machine's own configuration"),
                    "Give its value among the setup's parameters",
                ),
                None => refuse(
                    span,
                    format!("#<{name}> has not been set"),
                    "Set it first; only names that start with _ are shared with subroutines",
                ),
            },
            Parameter::Numbered(number) => {
                let value =
                    stored.or_else(|| (*number >= FIRST_SYSTEM).then(|| self.system(*number))?);
                if value.is_none() && self.control.is_fanuc() && *number >= FIRST_SYSTEM {
                    let message =
                        format!("#{number} belongs to the control, and is read as empty here");
                    self.remarks.warn(Diagnostic::warning(span, message));
                }
                Ok(value.or((!self.control.is_fanuc()).then_some(0.0)))
            }
        }
    }
}

impl State {
    /// `comment` is the text of a Fanuc alarm or stop.
    pub(crate) fn assign(&mut self, assignment: Assignment, comment: &str) -> Result<()> {
        let Assignment { parameter, value, span } = assignment;
        if let Parameter::Named(name) = &parameter
            && is_setup_parameter(name)
        {
            let message = format!("#<{name}> can only be read");
            return refuse(span, message, "Give its value in the setup, or use another name");
        }
        let Parameter::Numbered(number @ (0 | FIRST_SYSTEM..)) = parameter else {
            self.parameters.set(parameter, value);
            return Ok(());
        };
        let (is_fanuc, amount) = (self.control.is_fanuc(), value.unwrap_or(0.0));
        match (number, self.offset_parameter(number)) {
            (ALARM, _) if is_fanuc => {
                let message = format!("the program raises alarm {amount}: {}", comment.trim());
                return refuse(span, message, "See the condition that leads here");
            }
            (STOP, _) if is_fanuc => {
                self.emit(Op::Message(comment.trim().into()));
                self.emit(Op::Pause { optional: false });
            }
            (_, Some(stored)) if amount.abs() <= MAX_VALUE => {
                self.set_offset(stored, amount, span)?
            }
            // LinuxCNC lets a program keep its own values in these.
            (5021..=5026 | 5210 | 5413, _) if !is_fanuc => self.parameters.set(parameter, value),
            _ if number == 0 || self.system(number).is_some() => {
                return refuse(
                    span,
                    format!("#{number} cannot be set so"),
                    "Use another parameter, or G10 for an offset",
                );
            }
            // Wear, the external offset, the further work offsets and the long tool tables.
            (2001..=2999 | 5201..=5206 | 7001..=7999 | 11_001..=14_999, _) if is_fanuc => {
                let message =
                    format!("#{number} is one of the control's offsets, and moves nothing here");
                self.remarks.warn(Diagnostic::warning(span, message).with_help("Set it with G10"));
                self.parameters.set(parameter, value);
            }
            _ => self.parameters.set(parameter, value),
        }
        Ok(())
    }

    fn set_offset(&mut self, stored: StoredOffset, amount: f64, span: Span) -> Result<()> {
        let mut offsets = Offsets::clone(&self.machine.offsets);
        match stored {
            StoredOffset::Origin(system, axis) => {
                offsets.origin_mut(system)[axis] = amount * self.modes.scale(axis)
            }
            StoredOffset::Rotation(system) => return self.rotate_system(system, amount, span),
            StoredOffset::G28(axis) => offsets.g28[axis] = amount * self.modes.scale(axis),
            StoredOffset::G30(axis) => offsets.g30[axis] = amount * self.modes.scale(axis),
        }
        self.change_offsets(|old| *old = offsets);
        Ok(())
    }

    /// Where the probe tripped, in programmed coordinates, with the slides at `position`.
    pub(crate) fn record_probe(&mut self, position: Coords, tripped: bool) {
        const MACH3_FIRST: u32 = 2000;
        let point = self.to_program(position);
        for index in 0..Axis::COUNT as u32 {
            let value = self.coordinate(point, index);
            self.parameters.set(Parameter::Numbered(5061 + index), value);
            if self.modes.motion == Some(Motion::Skip) && !self.control.is_fanuc() {
                self.parameters.set(Parameter::Numbered(MACH3_FIRST + index), value);
            }
        }
        self.parameters.set(Parameter::Numbered(5070), Some(f64::from(tripped)));
    }

    /// A Fanuc numbers the axes that it has first, so a lathe's second is Z.
    fn numbered_axis(&self, index: u32) -> Option<Axis> {
        let mut axes = Axis::ALL;
        if self.control.is_fanuc() {
            axes.sort_by_key(|axis| !self.has_axis[axis.index()]);
        }
        axes.get(index as usize).copied()
    }

    fn coordinate(&self, of: Coords, index: u32) -> Option<f64> {
        self.numbered_axis(index).map(|axis| of[axis] / self.modes.scale(axis))
    }

    fn offset_parameter(&self, number: u32) -> Option<StoredOffset> {
        let is_fanuc = self.control.is_fanuc();
        match number {
            5161..=5166 if !is_fanuc => self.numbered_axis(number - 5161).map(StoredOffset::G28),
            5181..=5186 if !is_fanuc => self.numbered_axis(number - 5181).map(StoredOffset::G30),
            _ => {
                let index = number.checked_sub(FIRST_ORIGIN)?;
                let system = *WorkSystem::ALL.get((index / ORIGIN_STRIDE) as usize)?;
                match index % ORIGIN_STRIDE {
                    ROTATION_SLOT if !is_fanuc => Some(StoredOffset::Rotation(system)),
                    slot => Some(StoredOffset::Origin(system, self.numbered_axis(slot)?)),
                }
            }
        }
    }

    /// As G53 counts it.
    fn machine_position(&self) -> Coords {
        self.machine.position - self.machine.offsets.dropped_turns
    }

    /// The number of the G0, G1, G2 or G3 in force.
    fn motion_code(&self) -> Option<f64> {
        match self.modes.motion? {
            Motion::Rapid => Some(0.0),
            Motion::Line => Some(1.0),
            Motion::Arc { clockwise } => Some(3.0 - f64::from(clockwise)),
            _ => None,
        }
    }

    fn side_code(&self) -> f64 {
        self.modes.side.map_or(40.0, |side| if side == Side::Left { 41.0 } else { 42.0 })
    }

    fn system(&self, number: u32) -> Option<f64> {
        let (machine, modes, offsets) = (&self.machine, &self.modes, &self.machine.offsets);
        if let Some(stored) = self.offset_parameter(number) {
            return Some(match stored {
                StoredOffset::Origin(system, axis) => {
                    offsets.origin(system)[axis] / modes.scale(axis)
                }
                StoredOffset::Rotation(system) => offsets.rotations_deg[system.index()],
                StoredOffset::G28(axis) => offsets.g28[axis] / modes.scale(axis),
                StoredOffset::G30(axis) => offsets.g30[axis] / modes.scale(axis),
            });
        }
        let here = |index| self.coordinate(self.to_program(machine.position), index);
        let entry = |tool| self.known_entry(tool).unwrap_or_default();
        let radius = |tool| entry(tool).radius_mm / modes.mm_per_unit();
        let is_fanuc_mill = self.control.is_fanuc() && !self.control.is_lathe();
        match (self.control.is_fanuc(), number) {
            (true, 2001..=2200) if is_fanuc_mill => {
                Some(entry(number - 2000).offset.z / modes.mm_per_unit())
            }
            (true, 2401..=2600) if is_fanuc_mill => Some(radius(number - 2400)),
            (true, 4001) => Some(self.motion_code().unwrap_or(0.0)),
            (true, 4002) => Some(f64::from(17 + modes.plane as u8)),
            (true, 4003) => Some(90.0 + f64::from(modes.incremental)),
            (true, 4006) => Some(21.0 - f64::from(modes.units == Some(Units::Inches))),
            (true, 4007) => Some(self.side_code()),
            (true, 4014) => Some(54.0 + offsets.active.index() as f64),
            (true, 4109) => Some(modes.feed.map_or(0.0, |(feed, _)| feed)),
            (true, 4119) => Some(modes.speed),
            (true, 3026 | 4120) | (false, 5400) => Some(f64::from(machine.tool.0)),
            (true, 5001..=5006) => here(number - 5001),
            (_, 5021..=5026) => self.coordinate(self.machine_position(), number - 5021),
            (true, 5041..=5046) => here(number - 5041),
            (false, 5210) => Some(f64::from(offsets.shift != Coords::ZERO)),
            (false, 5211..=5216) => self.coordinate(offsets.shift, number - 5211),
            (false, 5220) => Some(1.0 + offsets.active.index() as f64),
            (false, 5401..=5406) => self.coordinate(machine.tool_offset, number - 5401),
            (false, 5410) => Some(2.0 * radius(machine.tool.0)),
            (false, 5413) => Some(f64::from(entry(machine.tool.0).orientation)),
            (false, 5420..=5425) => here(number - 5420),
            _ => None,
        }
    }

    /// LinuxCNC's predefined names. It gives a G-code as ten times its number.
    fn named_system(&self, name: &str, span: Span) -> Option<f64> {
        let (machine, modes) = (&self.machine, &self.modes);
        let axis = |letter: &str| letter.parse().ok().and_then(Axis::from_letter);
        if let Some(axis) = name.strip_prefix("_abs_").and_then(axis) {
            return Some(self.machine_position()[axis] / modes.scale(axis));
        }
        if let Some(axis) = name.strip_prefix('_').and_then(axis) {
            return Some(self.to_program(machine.position)[axis] / modes.scale(axis));
        }
        let system = machine.offsets.active.index() as f64;
        Some(match name {
            "_metric" => f64::from(modes.units != Some(Units::Inches)),
            "_imperial" => f64::from(modes.units == Some(Units::Inches)),
            "_absolute" => f64::from(!modes.incremental),
            "_incremental" => f64::from(modes.incremental),
            "_ijk_absolute_mode" => f64::from(modes.absolute_centres),
            "_lathe_diameter_mode" => f64::from(modes.diameter),
            "_lathe_radius_mode" => f64::from(!modes.diameter),
            "_inverse_time" => f64::from(modes.feed_mode == FeedMode::InverseTime),
            "_units_per_minute" => f64::from(modes.feed_mode == FeedMode::PerMinute),
            "_units_per_rev" => f64::from(modes.feed_mode == FeedMode::PerRev),
            "_retract_old_z" => f64::from(modes.retract_to_start),
            "_retract_r_plane" => f64::from(!modes.retract_to_start),
            "_motion_mode" => {
                modes.motion.map_or(800.0, |motion| motion_tenths(motion, self.control))
            }
            "_plane" => 170.0 + 10.0 * f64::from(modes.plane as u8),
            "_ccomp" => 10.0 * self.side_code(),
            "_coord_system" => 540.0 + 10.0 * system.min(5.0) + (system - 5.0).max(0.0),
            "_tool_offset" => f64::from(machine.tool_offset != Coords::ZERO),
            "_spindle_on" => f64::from(machine.spindle.is_on()),
            "_spindle_cw" => f64::from(machine.spindle.rotation == Rotation::Clockwise),
            "_spindle_css_mode" => f64::from(modes.surface_speed),
            "_spindle_rpm_mode" => f64::from(!modes.surface_speed),
            "_flood" => f64::from(machine.coolant.flood),
            "_mist" => f64::from(machine.coolant.mist),
            "_feed" => modes.feed.map_or(0.0, |(feed, _)| feed),
            "_rpm" => modes.speed,
            "_current_tool" | "_current_pocket" => f64::from(machine.tool.0),
            "_selected_tool" | "_selected_pocket" => {
                modes.next_tool.map_or(-1.0, |tool| f64::from(tool.0))
            }
            "_call_level" => self.parameters.call_level() as f64,
            "_line" => f64::from(span.line),
            "_value" | "_value_returned" | "_remap_level" | "_adaptive_feed" | "_u" | "_v"
            | "_w" => 0.0,
            "_feed_override" | "_speed_override" | "_feed_hold" | "_metric_machine" => 1.0,
            // What is proved is what runs, so there is no preview to tell apart.
            "_task" => 1.0,
            _ => return None,
        })
    }
}

/// A value of the machine's offsets that a program may set by its parameter.
#[derive(Clone, Copy)]
enum StoredOffset {
    Origin(WorkSystem, Axis),
    Rotation(WorkSystem),
    G28(Axis),
    G30(Axis),
}
