//! A repeated job: the whole program once for each copy, and the way from one to the next.
//!
//! Each copy finds the machine as the first did, so it makes the same moves.

use std::sync::Arc;

use super::moves::{Across, Height};
use super::{Label, Stages, place, refusal};
use crate::lang::{Job, Translator};
use crate::model::{Coords, Diagnostic, ModalState, MoveKind, Offsets, Op};

#[derive(Clone)]
pub(super) struct Copies {
    /// Counted from 0.
    pub(super) current: u32,
    /// One has ended, and the next has not begun.
    pub(super) is_between: bool,
    is_abandoned: bool,
    /// The machine as the first found it, with the zeros that the operator has set since.
    found: ModalState,
    /// Where the program first sends the slides in X and Y, from the work zero that it found.
    first_place: Option<Coords>,
    has_gone_across: bool,
    /// The greatest work Z that it sends the tip to.
    highest_mm: Option<f64>,
    /// Its last move in Z was to a place on the machine.
    is_retracted: bool,
    /// Whether it cuts before it changes the tool, once it has done either.
    uses_found_tool: Option<bool>,
    has_probed: bool,
}

impl Copies {
    pub(super) fn new(start: &ModalState) -> Copies {
        Copies {
            current: 0,
            is_between: false,
            is_abandoned: false,
            found: start.clone(),
            first_place: None,
            has_gone_across: false,
            highest_mm: None,
            is_retracted: false,
            uses_found_tool: None,
            has_probed: false,
        }
    }

    /// The present copy is the last.
    pub(super) fn abandon(&mut self) {
        (self.is_abandoned, self.is_between) = (true, false);
    }

    #[inline]
    pub(super) fn note_place(&mut self, programmed: Coords, offsets: &Offsets) {
        if !std::mem::replace(&mut self.has_gone_across, true) {
            // A place that counts from another zero cannot be gone to before that is set.
            let frame = |offsets: &Offsets| place::work_frame(offsets, offsets.active);
            let is_plain = frame(offsets) == frame(&self.found.offsets);
            self.first_place = is_plain.then(|| programmed - self.found.offsets.total());
        }
    }

    pub(super) fn note_height(&mut self, work_z: f64) {
        self.highest_mm = Some(self.highest_mm.map_or(work_z, |highest| highest.max(work_z)));
        self.is_retracted = false;
    }

    pub(super) fn note_machine_move(&mut self, moves_z: bool) {
        self.is_retracted |= moves_z;
    }

    pub(super) fn note_cut(&mut self) {
        self.uses_found_tool.get_or_insert(true);
    }

    pub(super) fn note_tool_change(&mut self) {
        self.uses_found_tool.get_or_insert(false);
    }

    pub(super) fn note_probe(&mut self) {
        self.has_probed = true;
    }

    /// The operator has changed the offsets, for this copy and those to come.
    pub(super) fn follow_zeros(&mut self, before: &Offsets, now: &Offsets) {
        let zero = self.found.offsets.total();
        let found = Arc::make_mut(&mut self.found.offsets);
        for (index, origin) in found.origins.iter_mut().enumerate() {
            *origin += now.origins[index] - before.origins[index];
            found.rotations_deg[index] += now.rotations_deg[index] - before.rotations_deg[index];
        }
        found.shift += now.shift - before.shift;
        (found.g28, found.g30) = (now.g28, now.g30);
        self.found.position += found.total() - zero;
    }

    /// Those that the next copy starts with. A Z zero that the program has probed for stays.
    fn offsets_to_restore(&self, now: &Offsets) -> Arc<Offsets> {
        let mut offsets = self.found.offsets.clone();
        if self.has_probed {
            let offsets = Arc::make_mut(&mut offsets);
            offsets.origins.iter_mut().zip(now.origins).for_each(|(own, now)| own.z = now.z);
            offsets.shift.z = now.lasting_shift().z;
        }
        offsets
    }
}

impl Stages {
    pub(super) fn has_next_copy(&self) -> bool {
        self.copies.current + 1 < self.placing().repeat.copies() && !self.copies.is_abandoned
    }

    /// Takes the place of the program's end. It stops at a tool change, as the operator may then
    /// move the tool or the zero.
    pub(super) fn leave_copy(&mut self) -> Result<(), Diagnostic> {
        self.lift()?;
        let (found, label) = (self.copies.found.clone(), Label::default());
        let changes_tool =
            self.copies.uses_found_tool == Some(true) && self.modal.tool != found.tool;
        let mut at_rest = self.modal.clone();
        at_rest.switch_off();
        let keeps_turning = found.spindle.is_on() && !changes_tool;
        let spindle = if keeps_turning { found.spindle } else { at_rest.spindle };
        self.switch_as(&ModalState { spindle, ..found.clone() });
        let (next, copies) = (self.copies.current + 2, self.placing().repeat.copies());
        self.push(Op::Message(format!("Copy {next} of {copies}").into()), label);
        if changes_tool {
            self.push(Op::ToolChange(found.tool), label);
        }
        self.copies.is_between = true;
        Ok(())
    }

    /// Crosses to above the next copy's first place, and reads the program again.
    pub(super) fn begin_copy(&mut self, translator: &mut Translator) -> Result<(), Diagnostic> {
        let found = self.copies.found.clone();
        let is_measured = self.modal.measured_length_mm().is_some();
        let needs_length = self.copies.uses_found_tool == Some(true) && !is_measured;
        if needs_length && self.modal.tool_offset != found.tool_offset {
            self.push(Op::ToolOffset(found.tool_offset), Label::default());
        }
        let offsets = self.copies.offsets_to_restore(&self.modal.offsets);
        if offsets != self.modal.offsets {
            self.push(Op::Offsets(offsets), Label::default());
        }
        let notes = translator.take_notes();
        self.notes = self.take_notes(notes);
        let left = self.copies.current;
        (self.copies.current, self.copies.is_between) = (left + 1, false);
        (self.across, self.height) = (Across::AsFound, Height::AsFound);
        (self.frames, self.is_adrift, self.has_just_probed) = (Default::default(), false, false);
        self.follow_frames();
        if let Some(place) = self.copies.first_place {
            self.cross_to(self.modal.position.with_xyz((place + found.offsets.total()).xyz()))?;
            (self.across, self.frames) = (Across::AsFound, Default::default());
        }
        if found.spindle.is_on() {
            self.switch_as(&found);
        }
        self.made.iter_mut().for_each(|(_, label)| label.copy = left);
        let start = found.position + self.modal.tool_offset - found.tool_offset;
        self.programmed = self.modal.position.with_xyz(start.xyz());
        translator.start_again(&Job { start: self.as_programmed(), ..Job::clone(&self.job) })
    }

    /// To the program's own highest level, over the highest point of the map.
    fn lift(&mut self) -> Result<(), Diagnostic> {
        let Copies { highest_mm: Some(highest_mm), is_retracted: false, ref found, .. } =
            self.copies
        else {
            return Ok(());
        };
        let found_mm = found.work_position(found.position).z;
        let level_mm = if highest_mm > 0.0 { highest_mm } else { highest_mm.max(found_mm) };
        if level_mm < 0.0 {
            return Err(refusal(
                "the program never lifts the tool clear, so it cannot be repeated",
            )
            .with_help("End it with a move to a safe height"));
        }
        let map = self.job.transforms.level.as_ref();
        let rise_mm = self.placing().shift.z + map.map_or(0.0, |it| it.map.height_range().1);
        let clear_z = self.zero_z + self.modal.tool_offset.z + level_mm + rise_mm;
        self.go_to_height(clear_z.max(self.modal.position.z), MoveKind::Rapid);
        Ok(())
    }

    fn switch_as(&mut self, wanted: &ModalState) {
        let ops = [
            (self.modal.spindle != wanted.spindle).then_some(Op::Spindle(wanted.spindle)),
            (self.modal.coolant != wanted.coolant).then_some(Op::Coolant(wanted.coolant)),
            (self.modal.vibration != wanted.vibration).then_some(Op::Vibration(wanted.vibration)),
        ];
        ops.into_iter().flatten().for_each(|op| self.push(op, Label::default()));
    }
}
