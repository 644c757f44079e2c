//! Writes blocks from the tool tip's work coordinates, and keeps the state that they leave.

use std::f64::consts::PI;

use glam::DVec3;

use super::contour::Segment;
use super::curve::TOUCH_MM;
use super::edge::Edge;
use crate::lang::Output;
use crate::model::{
    Arc, Block, Coolant, Coords, Feed, ModalState, Move, MoveKind, Op, Plane, Rotation, Span,
    Spindle, SpindleSpeed,
};

const SAME_MM: f64 = 1e-9;
/// An arc that stands no further than this from its chord is cut as a line.
const FLAT_MM: f64 = 2e-4;

pub(super) struct BlockWriter<'a> {
    pub(super) state: &'a mut ModalState,
    pub(super) output: &'a mut Output,
    pub(super) span: Span,
}

impl BlockWriter<'_> {
    pub(super) fn put(&mut self, op: Op) {
        self.state.apply(&op);
        self.output.blocks.push_back(Block { span: self.span, op });
    }

    pub(super) fn tip(&self) -> DVec3 {
        self.state.work_position(self.state.position).xyz()
    }

    fn slides(&self, tip: DVec3) -> Coords {
        self.state.position.with_xyz(self.state.machine_position(Coords::from_xyz(tip)).xyz())
    }

    fn put_move(&mut self, end: Coords, arc: Option<Arc>, kind: MoveKind) {
        let ModalState { position: start, tool_offset, .. } = *self.state;
        if arc.is_some() || start.distance(end) > SAME_MM {
            self.put(Op::Move(Move { tool_offset, arc, ..Move::straight(start, end, kind) }));
        }
    }

    pub(super) fn straight(&mut self, to: DVec3, kind: MoveKind) {
        self.put_move(self.slides(to), None, kind);
    }

    pub(super) fn vertical(&mut self, z_mm: f64, kind: MoveKind) {
        let end = self.state.position.with_z(self.slides(DVec3::Z * z_mm).z);
        self.put_move(end, None, kind);
    }

    /// Never down.
    pub(super) fn rise_to(&mut self, z_mm: f64) {
        if z_mm > self.tip().z {
            self.vertical(z_mm, MoveKind::Rapid);
        }
    }

    /// Rapids up to `over_mm` if lower, then across, then down.
    pub(super) fn travel(&mut self, to: DVec3, over_mm: f64) {
        let over = self.slides(to).with_z(self.state.position.z);
        if over.distance(self.state.position) > SAME_MM {
            self.rise_to(over_mm.max(to.z));
            self.put_move(over.with_z(self.state.position.z), None, MoveKind::Rapid);
        }
        self.vertical(to.z, MoveKind::Rapid);
    }

    /// Cuts `depth_mm` below the segment.
    pub(super) fn follow(&mut self, segment: &Segment, depth_mm: f64, kind: MoveKind) {
        let [start, end] = [segment.start, segment.end].map(|point| point - DVec3::Z * depth_mm);
        // An arc whose ends all but meet would be taken for a full circle.
        let is_sliver = |sweep_rad: f64| {
            sweep_rad.abs() < PI && (end - start).truncate().length() < 5.0 * TOUCH_MM
        };
        let Some(bend) = segment.bend.filter(|bend| !is_sliver(bend.sweep_rad)) else {
            return self.straight(end, kind);
        };
        self.straight(start, kind);
        let centre = Plane::Xy.project(self.slides(bend.centre.extend(0.0)));
        let arc = Arc { plane: Plane::Xy, centre, turns: bend.sweep_rad.signum() as i32 };
        self.put_move(self.slides(end), Some(arc), kind);
    }

    pub(super) fn feed_vertically(&mut self, z_mm: f64, mm_per_min: f64) {
        self.vertical(z_mm, MoveKind::Feed(Feed::MmPerMin(mm_per_min)));
    }

    /// From the edge's start, where the tool is, to its end at `z_mm`.
    pub(super) fn feed_along(&mut self, edge: &Edge, z_mm: f64, mm_per_min: f64) {
        let is_arc = edge.rise_mm() > FLAT_MM && edge.chord().length() >= 2.5 * TOUCH_MM;
        let arc = is_arc.then(|| Arc {
            plane: Plane::Xy,
            centre: Plane::Xy.project(self.slides(edge.centre().extend(0.0))),
            turns: edge.bulge.signum() as i32,
        });
        let feed = MoveKind::Feed(Feed::MmPerMin(mm_per_min));
        self.put_move(self.slides(edge.end.extend(z_mm)), arc, feed);
    }

    /// Switches the kinds that are true in `kinds`, and leaves the others as they are.
    pub(super) fn coolant(&mut self, kinds: Coolant, is_on: bool) {
        let Coolant { mist, flood } = self.state.coolant;
        let coolant = Coolant {
            mist: if kinds.mist { is_on } else { mist },
            flood: if kinds.flood { is_on } else { flood },
        };
        if coolant != self.state.coolant {
            self.put(Op::Coolant(coolant));
        }
    }

    pub(super) fn spindle(&mut self, rotation: Rotation, rpm: f64) {
        let spindle = Spindle { rotation, speed: SpindleSpeed::Rpm(rpm) };
        if self.state.spindle != spindle {
            self.put(Op::Spindle(spindle));
        }
    }

    pub(super) fn stop_spindle(&mut self) {
        if self.state.spindle.is_on() {
            self.put(Op::Spindle(Spindle { rotation: Rotation::Stopped, ..self.state.spindle }));
        }
    }

    pub(super) fn dwell(&mut self, seconds: Option<f64>) {
        if let Some(seconds) = seconds {
            self.put(Op::Dwell { seconds });
        }
    }
}
