//! What LinuxCNC's M70 and M73 save, and M72 brings back.

use crate::lang::Dialect;
use crate::lang::gcode::path::Cutter;
use crate::lang::gcode::read::Result;
use crate::lang::gcode::state::{Modes, State};
use crate::model::{Coords, ModalState, Op};

#[derive(Clone, Debug)]
pub(crate) struct SavedModes {
    modes: Modes,
    cutter: Option<Cutter>,
    machine: ModalState,
}

impl State {
    /// Other makers have their own uses for these numbers.
    pub(crate) fn saves_modes(&self) -> bool {
        self.control.dialect == Dialect::Linuxcnc && self.detection.is_certain
    }

    pub(crate) fn save_modes(&self) -> SavedModes {
        SavedModes {
            modes: self.modes,
            cutter: self.path.compensation.cutter(),
            machine: self.machine.clone(),
        }
    }

    /// The motion code and the tool stay as they are.
    pub(crate) fn restore_modes(&mut self, saved: &SavedModes) -> Result<()> {
        let Modes {
            motion, plain_motion, next_tool, has_length, transform, spline_tangent, ..
        } = self.modes;
        self.modes =
            Modes { motion, plain_motion, next_tool, transform, spline_tangent, ..saved.modes };
        if saved.cutter.is_none() {
            self.path.compensation.end();
        }
        self.change_offsets(|offsets| offsets.active = saved.machine.offsets.active);
        if self.modes.has_length != has_length {
            // With no tool file the length is the control's, and a posted program must call it.
            let is_known = self.tools.is_some() || saved.machine.tool_offset != Coords::ZERO;
            let offset = match self.modes.has_length {
                false => Coords::ZERO,
                true if self.machine.tool == saved.machine.tool && is_known => {
                    saved.machine.tool_offset
                }
                true => self.call_length(self.machine.tool.0, self.span),
            };
            self.set_tool_offset(offset)?;
        }
        saved.cutter.into_iter().for_each(|cutter| self.path.compensation.begin(cutter));
        self.set_rotation(saved.machine.spindle.rotation);
        if self.machine.coolant != saved.machine.coolant {
            self.emit(Op::Coolant(saved.machine.coolant));
        }
        Ok(())
    }
}
