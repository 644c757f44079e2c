//! The state of a run, and the two ways in which it gives out a block: `travel` and `emit`.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::cycle_words::Cycles;
use super::modes::Modes;
use super::parameters::Parameters;
use crate::lang::Job;
use crate::lang::gcode::path::{Nurbs, PathQueue};
use crate::lang::gcode::read::{
    Control, Detection, MAX_VALUE, POLAR, Remark, Remarks, Result, letters, refuse,
};
use crate::model::{
    Axis, Block, Coords, ModalState, Move, MoveKind, Op, Output, Profile, Span, SpindleSpeed,
    ToolCode, ToolSet,
};

/// One block, such as a cycle with a tiny peck, may not make more operations than this.
pub(crate) const MAX_OPERATIONS: usize = 200_000;
const NO_MOVE_MM: f64 = 1e-9;

/// The entry of the tool table that H and D look up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct OffsetEntry {
    pub(crate) offset: Coords,
    pub(crate) radius_mm: f64,
    pub(crate) orientation: u8,
}

/// An entry that G10 has changed. A Fanuc keeps the wear apart, and adds it to the geometry.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct EditedEntry {
    pub(crate) geometry: OffsetEntry,
    pub(crate) wear: OffsetEntry,
}

/// What a typed line that fails must put back. The rest is taken from the machine before each line.
pub(crate) struct Undo {
    modes: Modes,
    cycles: Cycles,
    edited_entries: Arc<BTreeMap<u32, EditedEntry>>,
    pending_outputs: Vec<Output>,
    saved_shift: Coords,
}

#[derive(Clone)]
pub(crate) struct State {
    pub(crate) control: Control,
    pub(crate) detection: Detection,
    pub(crate) profile: Arc<Profile>,
    pub(crate) has_axis: [bool; Axis::COUNT],
    /// The letters that give a move its end point.
    pub(crate) end_point_letters: u32,
    pub(crate) tools: Option<Arc<ToolSet>>,
    /// What G10 has changed, for this run only.
    pub(crate) edited_entries: Arc<BTreeMap<u32, EditedEntry>>,
    pub(crate) modes: Modes,
    pub(crate) cycles: Cycles,
    pub(crate) parameters: Parameters,
    pub(crate) path: PathQueue,
    /// The control points since a G5.2, and that block.
    pub(crate) nurbs: Option<Box<(Nurbs, Span)>>,
    /// The moves being read are the profile of a G70, G71 or G72.
    pub(crate) in_profile: bool,
    /// The machine after the blocks made so far, its position before any cutter compensation.
    pub(crate) machine: ModalState,
    /// The last tool change was an M61.
    pub(crate) only_names_tool: bool,
    /// Those of M62 and M63, which wait for the next move.
    pub(crate) pending_outputs: Vec<Output>,
    /// What G92.3 brings back.
    pub(crate) saved_shift: Coords,
    /// The block being carried out.
    pub(crate) span: Span,
    pub(crate) remarks: Remarks,
    pub(crate) has_moved: bool,
    /// In this statement.
    pub(crate) just_moved: bool,
    /// How many words have been warned of for having no decimal point.
    pub(crate) point_warnings: u8,
}

impl State {
    pub(crate) fn new(job: &Job, detection: Detection) -> State {
        let control = Control { dialect: detection.dialect, kind: job.profile.kind };
        let mut state = State {
            control,
            detection,
            profile: job.profile.clone(),
            has_axis: Axis::ALL.map(|axis| job.profile.has_axis(axis)),
            end_point_letters: end_point_letters(control, &job.profile),
            tools: job.tools.clone(),
            edited_entries: Arc::default(),
            modes: Modes::at_start(control),
            cycles: Cycles::default(),
            parameters: Parameters::new(&job.parameters, control),
            path: PathQueue::default(),
            nurbs: None,
            in_profile: false,
            machine: job.start.clone(),
            only_names_tool: false,
            pending_outputs: Vec::new(),
            saved_shift: job.start.offsets.shift,
            span: Span::NONE,
            remarks: Remarks::default(),
            has_moved: false,
            just_moved: false,
            point_warnings: 0,
        };
        state.modes.has_length = job.start.tool_offset != Coords::ZERO;
        state.adopt(&job.start);
        state
    }

    pub(crate) fn undo_point(&self) -> Undo {
        Undo {
            modes: self.modes,
            cycles: self.cycles,
            edited_entries: self.edited_entries.clone(),
            pending_outputs: self.pending_outputs.clone(),
            saved_shift: self.saved_shift,
        }
    }

    pub(crate) fn undo(&mut self, to: Undo) {
        (self.modes, self.cycles, self.saved_shift) = (to.modes, to.cycles, to.saved_shift);
        (self.edited_entries, self.pending_outputs) = (to.edited_entries, to.pending_outputs);
    }

    /// Takes over what the machine is really doing.
    pub(crate) fn adopt(&mut self, machine: &ModalState) {
        use SpindleSpeed::{Power, Rpm, Surface};
        self.forget_speed_unless_alike(machine.tool);
        let programmed = self.machine.position;
        self.machine = machine.clone();
        match self.path.compensation.off_path() {
            Some(slides) if slides.abs_diff_eq(machine.position, 1e-9) => {
                self.machine.position = programmed
            }
            _ => self.path.compensation.forget_position(),
        }
        match machine.spindle.speed {
            // An S given with the spindle at rest is known only here.
            _ if !machine.spindle.is_on() => {}
            Rpm(s) | Power(s) => (self.modes.surface_speed, self.modes.speed) = (false, s),
            Surface { m_per_min, max_rpm, .. } => {
                (self.modes.surface_speed, self.modes.speed) = (true, m_per_min);
                self.modes.max_rpm = max_rpm;
            }
        }
    }

    /// A spindle's S must never become a laser's power, nor the reverse.
    pub(crate) fn forget_speed_unless_alike(&mut self, next: ToolCode) {
        if self.profile.is_laser(next) != self.profile.is_laser(self.machine.tool) {
            self.modes.speed = 0.0;
        }
    }

    /// Where the slides are when the tool tip is at the work zero.
    #[inline]
    pub(crate) fn origin(&self) -> Coords {
        self.machine.offsets.total() + self.machine.tool_offset
    }

    pub(crate) fn length_mm(&self, value: f64) -> f64 {
        value * self.modes.mm_per_unit()
    }

    #[inline]
    pub(crate) fn remark(&mut self, remark: Remark, span: Span) {
        self.remarks.remark(remark, span);
    }

    /// Gives out any operation but a move.
    pub(crate) fn emit(&mut self, op: Op) {
        self.machine.apply(&op);
        self.path.push(Block { span: self.span, op });
    }

    /// Gives out what is still waiting, at the end of the text.
    pub(crate) fn finish_path(&mut self) -> Result<()> {
        self.refuse_open_nurbs()?;
        self.path.refuse_open_corner()?;
        self.modes.side = None;
        self.path.compensation.end();
        Ok(())
    }

    pub(crate) fn abandon_path(&mut self) {
        (self.path, self.nurbs, self.modes.side) = (PathQueue::default(), None, None);
    }

    #[inline]
    fn refuse_open_nurbs(&self) -> Result<()> {
        match &self.nurbs {
            Some(open) => {
                refuse(open.1, "no G5.3 ends this NURBS", "Add it after the last control point")
            }
            None => Ok(()),
        }
    }

    /// A straight move of a cycle, left out if it goes nowhere.
    pub(crate) fn go(&mut self, end: Coords, kind: MoveKind) -> Result<()> {
        let slides = self.path.compensation.off_path().unwrap_or(self.machine.position);
        if end.abs_diff_eq(slides, NO_MOVE_MM) {
            return Ok(());
        }
        self.travel(end, None, kind)
    }

    #[inline]
    pub(crate) fn travel(
        &mut self,
        end: Coords,
        arc: Option<crate::model::Arc>,
        kind: MoveKind,
    ) -> Result<()> {
        if !end.abs().at_most(Coords::splat(MAX_VALUE)).is_all() {
            return refuse(
                self.span,
                "this move ends beyond any machine's reach",
                "Check its numbers",
            );
        }
        self.check_room()?;
        self.refuse_open_nurbs()?;
        if !self.pending_outputs.is_empty() {
            self.give_pending_outputs();
        }
        let step = Move {
            start: self.machine.position,
            end,
            tool_offset: self.machine.tool_offset,
            arc,
            kind,
            path_mode: self.modes.path,
        };
        (self.machine.position, self.has_moved) = (end, true);
        self.just_moved = true;
        self.path.push_move(step, self.span, self.modes.plane)
    }

    #[inline]
    pub(crate) fn check_room(&self) -> Result<()> {
        if self.path.count() < MAX_OPERATIONS {
            return Ok(());
        }
        let message = format!("this one block makes more than {MAX_OPERATIONS} moves");
        refuse(self.span, message, "Check its depth of cut or peck, and its repeats")
    }
}

/// A zero for a B or C axis that the machine lacks is no end point, and drills no further hole.
fn end_point_letters(control: Control, profile: &Profile) -> u32 {
    let fitted = Axis::ALL.into_iter().filter(|&axis| profile.has_axis(axis));
    let fitted = fitted.fold(0, |set, axis| set | letters(&[axis.letter() as u8]));
    fitted | if control.is_fanuc_lathe() { letters(b"XYZUW") } else { letters(b"XYZA") | POLAR }
}
