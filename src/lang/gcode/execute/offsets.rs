//! Work offsets and stored positions.

use std::sync::Arc;

use crate::lang::Dialect;
use crate::lang::gcode::read::{AXES, G, NonModal, Remark, Result, Words, letters, refuse};
use crate::lang::gcode::state::State;
use crate::model::{Axis, Coords, MoveKind, Offsets, Op, WorkSystem};

/// G54 to G59. The further offsets of other controls come after them.
const BASIC_SYSTEMS: u32 = 6;

impl State {
    pub(crate) fn change_offsets(&mut self, change: impl FnOnce(&mut Offsets)) {
        let mut offsets = Offsets::clone(&self.machine.offsets);
        change(&mut offsets);
        if offsets != *self.machine.offsets {
            self.emit(Op::Offsets(Arc::new(offsets)));
        }
    }

    pub(crate) fn select_system(&mut self, words: &Words) -> Result<()> {
        for code in words.codes() {
            let system = match code {
                G::System(WorkSystem::G59)
                    if self.control.dialect == Dialect::Mach3 && words.has(b'P') =>
                {
                    self.numbered_system(words, 0)?
                }
                G::System(WorkSystem::G54)
                    if self.control.is_fanuc()
                        && words.has_unused(letters(b"P"))
                        && words.g.len() == 1
 // A maker's code may have a P of its own.
&& words.m.iter().all(|&(number, _)| number <= 9) =>
                {
                    self.numbered_system(words, BASIC_SYSTEMS)?
                }
                G::System(system) => system,
                G::ExtraSystem => self.numbered_system(words, BASIC_SYSTEMS)?,
                _ => continue,
            };
            self.change_offsets(|offsets| offsets.active = system);
        }
        Ok(())
    }

    /// The system that P names, counting from 1 after the first `skipped`. P0 is the active one.
    fn numbered_system(&mut self, words: &Words, skipped: u32) -> Result<WorkSystem> {
        let number = words.require_whole(b'P', "the work offset's number")?;
        if skipped > 0 {
            self.remark(Remark::ExtraSystem, words.span);
        }
        match number.checked_sub(1).map(|index| WorkSystem::ALL.get((index + skipped) as usize)) {
            None => Ok(self.machine.offsets.active),
            Some(Some(&system)) => Ok(system),
            Some(None) => words.bad(b'P', "is beyond the nine work offsets, G54 to G59.3"),
        }
    }

    /// G10.
    pub(crate) fn set_data(&mut self, words: &Words) -> Result<()> {
        let is_fanuc = self.control.is_fanuc();
        match words.whole(b'L')? {
            // LinuxCNC reads its tool table again.
            Some(0) if !is_fanuc => Ok(()),
            // A Fanuc's external offset moves every work zero.
            Some(2) if is_fanuc && words.look(b'P') == Some(0.0) => {
                words.accept(letters(b"P"));
                let (old, adds) = (self.machine.offsets.shift, self.modes.incremental);
                let shift =
                    self.read_axes(
                        words,
                        old,
                        |axis, value| if adds { old[axis] + value } else { value },
                    )?;
                self.set_shift(shift);
                Ok(())
            }
            Some(2) => self.set_origin(words, 0),
            Some(20) if is_fanuc => self.set_origin(words, BASIC_SYSTEMS),
            Some(20) => {
                let system = self.numbered_system(words, 0)?;
                let tip = self.machine.position - self.machine.tool_offset;
                let wanted = self.read_axes(
                    words,
                    self.machine.offsets.to_work_in(system, tip),
                    |_, value| value,
                )?;
                let named = self.named_axes(words);
                self.change_offsets(|offsets| {
                    for axis in Axis::ALL.into_iter().filter(|axis| named[axis.index()]) {
                        offsets.set_work_position(system, tip, axis, wanted[axis]);
                    }
                });
                Ok(())
            }
            Some(level @ (1 | 10..=13)) => self.set_tool_data(level, words),
            None if self.control.is_fanuc_lathe() => self.set_tool_data(1, words),
            None => words.missing(b'L', "which says what G10 sets"),
            Some(_) => words.bad(b'L', "is not one of G10's L1, L2, L10 to L13 and L20"),
        }
    }

    fn set_origin(&mut self, words: &Words, skipped: u32) -> Result<()> {
        let system = self.numbered_system(words, skipped)?;
        let old = self.machine.offsets.origin(system);
        let adds = self.modes.incremental && self.control.is_fanuc();
        let origin =
            self.read_axes(words, old, |axis, value| if adds { old[axis] + value } else { value })?;
        let origin = origin + self.read_distances(words);
        if let Some(angle_deg) = words.get(b'R') {
            self.rotate_system(system, angle_deg, words.span_of(b'R'))?;
        }
        self.change_offsets(|offsets| *offsets.origin_mut(system) = origin);
        Ok(())
    }

    /// G52, G92 and their kin, which share one shift.
    pub(crate) fn shift(&mut self, non_modal: NonModal, words: &Words) -> Result<()> {
        let (old, saved) = (self.machine.offsets.shift, self.saved_shift);
        match non_modal {
            NonModal::LocalShift => {
                // A Fanuc's G52 counts from the zero that G92 has set. LinuxCNC's replaces it.
                let from = if self.control.is_fanuc() {
                    self.machine.offsets.lasting_shift()
                } else {
                    Coords::ZERO
                };
                let shift = self.read_axes(words, old, |axis, value| from[axis] + value)?;
                self.saved_shift = shift;
                self.change_offsets(|offsets| offsets.set_local_shift(shift));
            }
            NonModal::SetPosition => {
                if !words.has_any(AXES | letters(b"UWS")) && !self.control.is_lathe() {
                    return words
                        .missing(b'X', "or another axis word: what this position is called");
                }
                let unshifted = self.machine.work_position(self.machine.position) + old;
                let shift = self.read_axes(words, old, |axis, value| unshifted[axis] - value)?;
                let shift = shift - self.read_distances(words);
                self.set_shift(shift);
            }
            NonModal::RestoreShift => self.set_shift(saved),
            _ => {
                words.accept(if self.control.is_fanuc() { AXES } else { 0 });
                self.set_shift(Coords::ZERO);
                if non_modal == NonModal::SuspendShift {
                    self.saved_shift = if old == Coords::ZERO { saved } else { old };
                } else {
                    self.change_offsets(|offsets| offsets.local_shift = None);
                }
            }
        }
        Ok(())
    }

    fn set_shift(&mut self, shift: Coords) {
        self.saved_shift = shift;
        self.change_offsets(|offsets| offsets.shift = shift);
    }

    /// G92.4, as Carvera's firmware has it. With S, whole turns are dropped and the angle stays.
    /// With R the axis then turns to the given angle. With neither, it is said to have that angle.
    pub(crate) fn drop_turns(&mut self, words: &Words) -> Result<()> {
        const TURN_DEG: f64 = 360.0;
        if let Some(&letter) = b"XYZ".iter().find(|&&letter| words.has(letter)) {
            let message =
                "G92.4 would renumber the machine's own position, which only a rotary axis allows";
            return refuse(words.span_of(letter), message, "Use G92 or G10 L20 to set a work zero");
        } else if !words.has_any(AXES) {
            return words.missing(b'A', "or another rotary axis");
        }
        let (keeps_angle, turns_there) = (words.has(b'S'), words.get(b'R').is_some());
        let (named, mut end) = (self.named_axes(words), self.machine.position);
        let mut offsets = Offsets::clone(&self.machine.offsets);
        let given = self.read_axes(words, Coords::ZERO, |_, value| value)?;
        for axis in
            Axis::ALL.into_iter().filter(|axis| named[axis.index()] && self.has_axis[axis.index()])
        {
            let angle_deg = end[axis] - offsets.dropped_turns[axis];
            let whole_turns = |angle_deg: f64| (angle_deg / TURN_DEG).trunc() * TURN_DEG;
            offsets.dropped_turns[axis] += whole_turns(angle_deg);
            if !keeps_angle {
                offsets.dropped_turns[axis] -= whole_turns(given[axis]);
                let excess_deg = end[axis] - offsets.dropped_turns[axis] - given[axis];
                if turns_there { end[axis] -= excess_deg } else { offsets.shift[axis] = excess_deg }
            }
        }
        self.saved_shift += offsets.shift - self.machine.offsets.shift;
        self.change_offsets(|old| *old = offsets);
        self.go(end, MoveKind::Rapid)
    }

    /// G28 and G30.
    pub(crate) fn go_home(&mut self, second: bool, words: &Words) -> Result<()> {
        if self.control.is_fanuc() {
            self.end_compensation();
            words.accept(letters(b"PH"));
        }
        self.refuse_under_compensation("G28 or G30")?;
        if words.motion().is_some() {
            self.remark(Remark::RapidWithHome, words.span);
        }
        let named = self.named_axes(words);
        self.cycles.holes.start_mm = None;
        let via = self.target(words)?;

        let home = if second { self.machine.offsets.g30 } else { self.machine.offsets.g28 };
        let names_any = words.names_an_axis();
        let mut end = via;
        for axis in Axis::ALL {
            if self.has_axis[axis.index()] && (named[axis.index()] || !names_any) {
                end[axis] = home[axis] + self.machine.offsets.dropped_turns[axis];
            }
        }
        if named[0] != named[1] && self.machine.offsets.rotation_deg() != 0.0 {
            // One axis of a rotated system goes home along itself, as on LinuxCNC.
            let (offsets, axis) = (&self.machine.offsets, if named[0] { Axis::X } else { Axis::Y });
            let distance = (offsets.to_work(home) - offsets.to_work(via))[axis];
            (end.x, end.y) = (via + offsets.distance_to_machine(axis.along(distance))).xy().into();
        }
        if via != end {
            self.go(via, MoveKind::Rapid)?;
        }
        self.travel(end, None, MoveKind::Rapid)
    }

    pub(crate) fn store_home(&mut self, second: bool) {
        let here = self.machine.position - self.machine.offsets.dropped_turns;
        self.change_offsets(|offsets| {
            *(if second { &mut offsets.g30 } else { &mut offsets.g28 }) = here
        });
    }
}
