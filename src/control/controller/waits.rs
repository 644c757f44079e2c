//! Tool changes and pauses, and the way back into the program after the operator has been at work.

use super::Controller;
use super::job::Phase;
use super::position::SAME_PLACE_MM;
use crate::control::block_source::Barrier;
use crate::control::feeder::BlockOrigin;
use crate::control::records::Outcome;
use crate::control::transit::Transit;
use crate::control::{Refusal, Wait};
use crate::model::{
    Axis, Block, ChangedBy, Coords, ModalState, MoveKind, Op, Severity, Span, ToolCode,
};

impl Controller {
    /// The machine is at rest at a tool change.
    pub(super) fn change_tool(&mut self, tool: ToolCode, span: Span, origin: BlockOrigin) {
        let is_other = tool != self.feeder.modal.tool;
        let is_guided = match self.feeder.modal.changing {
            Some(ChangedBy::Board) => {
                let barrier = self.begin_board_change(tool, span, origin);
                if let Some(run) = &mut self.job {
                    run.block_source.barrier = Some(barrier);
                }
                return;
            }
            Some(ChangedBy::Macro) => false,
            _ => {
                !self.machine.capabilities().changes_tools
                    || self.settings.switches.guided_tool_change
            }
        };
        let waits = is_guided && (is_other || !self.is_tool_known);
        let Some(run) = &mut self.job else { return };
        if waits && self.feeder.modal.spindle.is_on() {
            // A lathe's program leaves it running. Nobody reaches in until it has stopped.
            let mut transit = Transit::from(&self.feeder.modal);
            transit.stop_spindle();
            for block in transit.blocks {
                self.feeder.push(block, BlockOrigin::Other);
            }
            run.block_source.barrier = Some(Barrier::ToolChange(tool, span, origin));
            run.spindle_before_change = Some(self.feeder.modal.spindle);
            return;
        }
        let mut left = ModalState { tool, ..self.feeder.modal.clone() };
        left.spindle = run.spindle_before_change.take().unwrap_or(left.spindle);
        if waits {
            if origin == BlockOrigin::Program {
                run.begun(span);
            }
            run.phase = Phase::Waiting(Wait::ToolChange(tool), Box::new(left));
            return self.set_tool(tool);
        }
        if is_other && left.measured.take().is_some() {
            self.feeder.edit(|modal| modal.measured = None);
            if let (Some(translator), BlockOrigin::Program) =
                (run.block_source.translator(), origin)
            {
                translator.resynchronise(&left);
            }
        }
        self.feeder.push(Block { span, op: Op::ToolChange(tool) }, origin);
    }

    /// Gives the board the change, and says what to wait for.
    pub(super) fn begin_board_change(
        &mut self,
        tool: ToolCode,
        span: Span,
        origin: BlockOrigin,
    ) -> Barrier {
        if self.is_hardware() {
            let text =
                format!("The board is changing to {tool}. If it holds, fit the tool and resume");
            self.say(Severity::Note, text);
        }
        let left = ModalState { tool, ..self.feeder.modal.clone() };
        self.feeder.push(Block { span, op: Op::ToolChange(tool) }, origin);
        Barrier::BoardChange(Box::new(left))
    }

    /// The board's change is over. Gives the way back to above where the program `left` off.
    pub(super) fn finish_board_change(&mut self, left: &ModalState) -> Transit {
        self.set_tool(left.tool);
        if let Some(length_mm) = self.machine.status().measured_length_mm {
            self.feeder.edit(|modal| {
                (modal.tool_offset.z, modal.measured) = (length_mm, Some((left.tool, length_mm)))
            });
        }
        self.way_back(left, false)
    }

    /// A change that is given up half-way may leave the old tool, the new one or none.
    pub(super) fn doubt_unfinished_change(&mut self) {
        let phase = self.job.as_ref().map(|run| &run.phase);
        if matches!(phase, Some(Phase::Waiting(Wait::ToolChange(_), _)))
            || matches!(self.feeder.modal.changing, Some(ChangedBy::Macro | ChangedBy::Board))
        {
            self.is_tool_known = !self.is_hardware();
        }
    }

    pub(super) fn end_wait(&mut self) -> Result<(), Refusal> {
        let Some(run) = &self.job else { return Ok(()) };
        let Phase::Waiting(wait, left) = &run.phase else { return Ok(()) };
        let now = &self.feeder.modal;
        if now.tool != left.tool {
            return Err(Refusal::WrongTool { wanted: left.tool, fitted: now.tool });
        }
        if now.offsets.active != left.offsets.active {
            let (wanted, selected) = (left.offsets.active, now.offsets.active);
            return Err(Refusal::WrongWorkSystem { wanted, selected });
        }
        let is_rezeroed = now.offsets != left.offsets || now.tool_offset != left.tool_offset;
        if run.is_approaching && is_rezeroed {
            self.halt(Outcome::Stopped);
            return Err(Refusal::RezeroedApproach);
        }
        // The program's next height takes a new tool down: the old one's may be far too low for it.
        let goes_down = *wait == Wait::Pause || run.is_approaching;
        let transit = self.way_back(left, goes_down);
        let has_changed =
            is_rezeroed || transit.modal.position != left.position || now.measured != left.measured;
        let Some(run) = &mut self.job else { return Ok(()) };
        if let (Some(translator), true) =
            (run.block_source.translator(), has_changed && !run.is_approaching)
        {
            translator.resynchronise(&transit.modal);
        }
        run.block_source.put_first(transit.blocks);
        run.phase = Phase::Feeding;
        Ok(())
    }

    /// To the work position at which the program `left` off, with its spindle and coolant.
    fn way_back(&self, left: &ModalState, goes_down: bool) -> Transit {
        let (profile, now) = (self.machine.profile(), &self.feeder.modal);
        let (least, greatest) = profile.travel();
        let back = now.machine_position(left.work_position(left.position));
        // Through work coordinates and back, an axis that has not moved can differ in its last digit.
        let is_unmoved = (back - left.position).abs().below(Coords::splat(1e-9));
        let (back, axis) = (Coords::select(is_unmoved, left.position, back), profile.escape.axis);
        let height = back[axis].clamp(least[axis], greatest[axis]);
        let mut transit = Transit::from(now);
        if (height - now.position[axis]) * profile.escape.distance_mm > 0.0 {
            transit.move_axis_to(axis, height, MoveKind::Rapid);
        }
        if Axis::ALL.into_iter().any(|other| other != axis && back[other] != now.position[other]) {
            // A tool that was brought back by hand may be in a bore, where it cannot get clear.
            let is_back = back == left.position
                && back.with(axis, now.position[axis]).abs_diff_eq(now.position, SAME_PLACE_MM);
            // With no clearance known, the higher of the two heights is the best there is.
            if !is_back && let Ok(clearance) = self.clearance() {
                transit.get_clear(clearance);
            }
            transit.go_across(back, axis);
        }
        transit.switch_as(left, profile);
        if goes_down {
            transit.go_in(axis, height);
        }
        transit.vibrate_as(left);
        transit
    }
}
