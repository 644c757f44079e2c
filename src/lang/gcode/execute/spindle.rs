//! The spindle, the coolant and the other M-codes.

use super::outputs::MAKERS_LETTERS;
use crate::lang::Dialect;
use crate::lang::gcode::read::{G, NonModal, Remark, Result, Words, letters, refuse};
use crate::lang::gcode::state::State;
use crate::model::{
    Axis, Coolant, Diagnostic, FindingKind, Op, Rotation, Span, Spindle, SpindleSpeed, Units,
};

const METRES_PER_FOOT: f64 = 0.3048;

impl State {
    pub(crate) fn spindle_and_coolant(&mut self, words: &Words) -> Result<()> {
        let (mut rotation, mut coolant) = (None, self.machine.coolant);
        let mut makers_code = false;
        for &(number, span) in &words.m {
            match number {
                3..=5 if rotation.is_some() => {
                    return refuse(
                        span,
                        "two spindle codes share this block",
                        "Keep one of M3, M4 and M5",
                    );
                }
                3 => rotation = Some(Rotation::Clockwise),
                4 => rotation = Some(Rotation::CounterClockwise),
                5 => rotation = Some(Rotation::Stopped),
                7 => coolant.mist = true,
                8 => coolant.flood = true,
                9 => coolant = Coolant::default(),
                62..=65 if !self.profile.outputs.is_empty() => {
                    self.switch_output(number, span, words)?
                }
                _ if self.profile.m_codes.contains_key(&number) => {
                    makers_code |= self.pass_makers_code(number, words)
                }
                _ => makers_code |= self.other_m_code(number, span, words),
            }
        }
        // A maker's code may take S for itself, as a fan's M106 does.
        if words.non_modal() == Some(NonModal::DropTurns) {
            words.accept(letters(b"S"));
        } else if !makers_code || rotation.is_some() || self.control.is_fanuc() {
            self.set_speed(words)?;
        }
        if makers_code && words.g.is_empty() && !self.has_end_point(words) {
            words.accept(letters(MAKERS_LETTERS));
        } else if makers_code {
            // An I, J, K or R that nothing reads is more likely an arc's that lacks its G2.
            words.excuse(letters(MAKERS_LETTERS) & !letters(b"IJKR"));
        }
        if rotation.is_some() && self.control.is_fanuc() && words.non_modal().is_none() {
            self.pass_over_spindle_number(words);
        }
        self.set_rotation(rotation.unwrap_or(self.machine.spindle.rotation));
        if coolant != self.machine.coolant {
            self.emit(Op::Coolant(coolant));
        }
        Ok(())
    }

    /// P chooses among a lathe's spindles. On a mill, the block's other codes come first.
    fn pass_over_spindle_number(&self, words: &Words) {
        if self.control.is_lathe() {
            words.accept(letters(b"P"));
        } else {
            words.excuse(letters(b"P"));
        }
    }

    /// Says whether the code is a maker's own.
    fn other_m_code(&mut self, number: u32, span: Span, words: &Words) -> bool {
        match (number, self.control.dialect) {
            (0..=2 | 6 | 30 | 98 | 99, _)
            | (29 | 97 | 198, Dialect::Fanuc)
            | (60 | 61, Dialect::Linuxcnc)
            | (47, Dialect::Mach3) => return false,
            (70..=73, _) if self.saves_modes() => return false,
            (48..=53, Dialect::Linuxcnc) | (48 | 49, Dialect::Mach3) => {
                words.accept(letters(b"P"));
                self.remark(Remark::OverridesIgnored, span);
                return false;
            }
            _ => {}
        }
        let has_rotary = self.has_axis[Axis::LINEAR.len()..].contains(&true);
        let (message, help) = match number {
            // LinuxCNC's five-axis configurations, and Heidenhain.
            428 | 128 if has_rotary => (
                format!(
                    "M{number} asks for tool-centre-point control, which Nonius lacks: X, Y and Z are taken as the slides' positions, so the part is wrong wherever a rotary axis is turned"
                ),
                "Post the program for this machine's own axes, without that mode",
            ),
            _ => (
                format!("M{number} is a maker's own code, and does nothing here"),
                "Check that the job is safe without it",
            ),
        };
        self.remarks.warn(
            Diagnostic::warning(span, message).with_kind(FindingKind::UnknownCode).with_help(help),
        );
        self.emit(Op::UnknownM(number));
        true
    }

    fn set_speed(&mut self, words: &Words) -> Result<()> {
        let mode = words
            .codes()
            .find_map(|code| if let G::SurfaceSpeed(on) = code { Some(on) } else { None });
        let speed = words.not_negative(b'S')?;
        if words.non_modal() == Some(NonModal::SetPosition)
            && self.control.is_lathe()
            && speed.is_some()
        {
            self.modes.max_rpm = speed.filter(|&rpm| rpm > 0.0);
            return Ok(());
        }
        match mode {
            Some(true) if words.has(b'D') || !self.control.is_fanuc() => {
                self.modes.max_rpm = words.not_negative(b'D')?.filter(|&rpm| rpm > 0.0);
            }
            // G97 on its own holds the speed that G96 had reached.
            Some(false) if self.modes.surface_speed => {
                let turning =
                    Spindle { rotation: Rotation::Clockwise, speed: self.spindle_speed() };
                self.modes.speed =
                    turning.rpm_at(self.machine.position, self.profile.spindle.max_rpm);
            }
            _ => {}
        }
        if mode == Some(true) && !self.modes.surface_speed && speed.is_none() {
            return words.missing(b'S', "the surface speed");
        }
        if mode.is_some() && self.control.is_fanuc() {
            self.pass_over_spindle_number(words);
        }
        self.modes.surface_speed = mode.unwrap_or(self.modes.surface_speed);
        let in_feet = self.modes.surface_speed && self.modes.units == Some(Units::Inches);
        if let Some(speed) = speed {
            self.modes.speed = if in_feet { speed * METRES_PER_FOOT } else { speed };
        }
        Ok(())
    }

    fn spindle_speed(&self) -> SpindleSpeed {
        let modes = &self.modes;
        match modes.surface_speed && !self.profile.is_laser(self.machine.tool) {
            true => SpindleSpeed::Surface {
                m_per_min: modes.speed,
                max_rpm: modes.max_rpm,
                centre_x_mm: self.origin()[Axis::X],
            },
            false => self.profile.meaning_of_s(self.machine.tool, modes.speed),
        }
    }

    /// Makes a block only if the spindle does something new.
    pub(crate) fn set_rotation(&mut self, rotation: Rotation) {
        let spindle = Spindle { rotation, speed: self.spindle_speed() };
        let old = self.machine.spindle;
        if spindle != old && (spindle.is_on() || old.is_on()) {
            self.emit(Op::Spindle(spindle));
        }
    }

    /// Under G96 the speed depends on the X offsets.
    pub(crate) fn follow_centre_line(&mut self) {
        self.set_rotation(self.machine.spindle.rotation);
    }
}
