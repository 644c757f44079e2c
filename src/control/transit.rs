//! The moves that the controller makes up. Each gets clear of the work before it goes across.

use std::collections::VecDeque;

use super::clearance::Clearance;
use crate::model::{
    Axis, Block, Coords, Feed, ModalState, Move, MoveKind, Op, Output, PathMode, Profile, Rotation,
    Spindle, SpindleSpeed,
};

/// The last part of the way back to the cut is made at a feed.
const FED_MM: f64 = 5.0;
const APPROACH_MM_PER_MIN: f64 = 150.0;
/// For a spindle to reach its speed, when the profile allows less.
const SPIN_UP_S: f64 = 3.0;

/// Builds blocks, keeping the state that they lead to.
pub(super) struct Transit {
    pub(super) modal: ModalState,
    pub(super) blocks: VecDeque<Block>,
}

impl Transit {
    pub(super) fn from(modal: &ModalState) -> Transit {
        Transit { modal: modal.clone(), blocks: VecDeque::new() }
    }

    pub(super) fn push(&mut self, op: Op) {
        self.modal.apply(&op);
        self.blocks.push_back(Block::generated(op));
    }

    pub(super) fn move_to(&mut self, end: Coords, kind: MoveKind) {
        let (start, tool_offset) = (self.modal.position, self.modal.tool_offset);
        if end != start {
            let path_mode = PathMode::ExactStop;
            self.push(Op::Move(Move {
                tool_offset,
                path_mode,
                ..Move::straight(start, end, kind)
            }));
        }
    }

    pub(super) fn move_axis_to(&mut self, axis: Axis, value: f64, kind: MoveKind) {
        let mut end = self.modal.position;
        end[axis] = value;
        self.move_to(end, kind);
    }

    pub(super) fn get_clear(&mut self, clearance: Clearance) {
        let at = clearance.beyond(self.modal.position[clearance.axis]);
        self.move_axis_to(clearance.axis, at, MoveKind::Rapid);
    }

    /// Moves every axis but `kept`.
    pub(super) fn go_across(&mut self, mut to: Coords, kept: Axis) {
        to[kept] = self.modal.position[kept];
        self.move_to(to, MoveKind::Rapid);
    }

    /// Goes in along one axis: quickly at first, and the last few millimetres at a feed.
    pub(super) fn go_in(&mut self, axis: Axis, to: f64) {
        // A feed would burn, and a beam has nothing to run into.
        if self.modal.spindle.is_beam() {
            return self.move_axis_to(axis, to, MoveKind::Rapid);
        }
        let away = self.modal.position[axis] - to;
        self.move_axis_to(axis, to + away.clamp(-FED_MM, FED_MM), MoveKind::Rapid);
        self.move_axis_to(axis, to, MoveKind::Feed(Feed::MmPerMin(APPROACH_MM_PER_MIN)));
    }

    pub(super) fn stop_spindle(&mut self) {
        if self.modal.spindle.is_on() {
            self.push(Op::Spindle(Spindle { rotation: Rotation::Stopped, ..self.modal.spindle }));
        }
    }

    /// Sets the spindle and coolant as in `wanted`, and waits for the spindle.
    pub(super) fn switch_as(&mut self, wanted: &ModalState, profile: &Profile) {
        if self.modal.spindle != wanted.spindle {
            self.push(Op::Spindle(wanted.spindle));
            if wanted.spindle.is_on()
                && !wanted.spindle.is_beam()
                && profile.spindle.spin_up_s < SPIN_UP_S
            {
                self.push(Op::Dwell { seconds: SPIN_UP_S - profile.spindle.spin_up_s });
            }
        }
        if self.modal.coolant != wanted.coolant {
            self.push(Op::Coolant(wanted.coolant));
        }
        // Only on: what the operator has switched on meanwhile may be holding the work.
        for &number in profile.outputs.keys().filter(|&&number| wanted.outputs.is_on(number)) {
            self.push(Op::Output(Output { number, on: true, with_move: false }));
        }
    }

    pub(super) fn vibrate_as(&mut self, wanted: &ModalState) {
        if self.modal.vibration != wanted.vibration {
            self.push(Op::Vibration(wanted.vibration));
        }
    }

    /// Round a box in X and Y, where the laser is in focus, with this S.
    pub(super) fn trace_with_beam(&mut self, corners: [Coords; 5], power: f64, feed: Feed) {
        let before = self.modal.spindle;
        self.move_to(corners[0], MoveKind::Rapid);
        let spindle = Spindle { rotation: Rotation::Clockwise, speed: SpindleSpeed::Power(power) };
        self.push(Op::Spindle(spindle));
        corners.into_iter().for_each(|corner| self.move_to(corner, MoveKind::Feed(feed)));
        self.stop_spindle();
        if before.is_on() {
            self.push(Op::Spindle(before));
        }
    }

    /// The profile's escape move, cut short at the end of travel.
    pub(super) fn escape(&mut self, profile: &Profile) {
        let (axis, (least, greatest)) = (profile.escape.axis, profile.travel());
        let at = self.modal.position[axis];
        let to =
            (at + profile.escape.distance_mm).clamp(least[axis].min(at), greatest[axis].max(at));
        self.move_axis_to(axis, to, MoveKind::Rapid);
    }
}
