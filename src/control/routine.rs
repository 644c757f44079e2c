//! The operator's routines: going to a place, tracing an outline, and probing.

use std::collections::VecDeque;
use std::sync::Arc;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::clearance::Clearance;
use super::transit::Transit;
use super::{Obstacle, Refusal};
use crate::lang::ProbeResult;
use crate::model::{
    Axis, Block, Coords, Diagnostic, Fault, FaultKind, Feed, ModalState, MoveKind, Op, Probe,
    Profile, ToolCode, WorkSystem,
};

/// Nearer than this, an axis is where it is to go, and the tool need not get clear for it.
const THERE_MM: f64 = 1e-6;
const OUTLINE_MM_PER_MIN: f64 = 2000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Toward {
    Positive,
    Negative,
}

impl Toward {
    pub(crate) fn sign(self) -> f64 {
        if self == Toward::Positive { 1.0 } else { -1.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Probing {
    /// Of the ball, or of the tool that touches a plate.
    pub(crate) tip_diameter_mm: f64,
    /// The touch plate's thickness on top of the work; 0 for a probe.
    pub(crate) plate_mm: f64,
    /// The touch plate's thickness at the sides; 0 for a probe.
    pub(crate) wall_mm: f64,
    /// How far to seek before giving up.
    pub(crate) reach_mm: f64,
    pub(crate) seek_mm_per_min: f64,
    /// For the second touch, which is the one that counts.
    pub(crate) measure_mm_per_min: f64,
    pub(crate) back_off_mm: f64,
}

impl Default for Probing {
    fn default() -> Probing {
        Probing {
            tip_diameter_mm: 6.0,
            plate_mm: 0.0,
            wall_mm: 0.0,
            reach_mm: 20.0,
            seek_mm_per_min: 150.0,
            measure_mm_per_min: 25.0,
            back_off_mm: 1.0,
        }
    }
}

/// The probing routines start where the tool is, and set the active work origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Routine {
    /// To a work position. If it goes across it gets clear first, and stays clear unless told a height.
    GoTo([Option<f64>; Axis::COUNT]),
    /// Round a box of slide positions in X and Y, at the clearance height. With a `power`, a laser
    /// goes round it lit, at the height that it has.
    Outline {
        least: Coords,
        greatest: Coords,
        power: Option<f64>,
    },
    /// Down onto the top of the work.
    ProbeZ(Probing),
    ProbeEdge {
        axis: Axis,
        toward: Toward,
        probing: Probing,
    },
    /// From diagonally outside a corner, below its top, and nearer than the reach to both faces.
    ProbeCorner {
        x: Toward,
        y: Toward,
        probing: Probing,
    },
    /// From inside the bore.
    ProbeBore(Probing),
    /// Down onto a sensor: here, or at machine X and Y `sensor_at`, reached at the clearance height.
    /// With no `sensor_z_mm`, the tool's present length is taken as true and the height is found.
    ToolLength {
        sensor_at: Option<DVec2>,
        sensor_z_mm: Option<f64>,
        probing: Probing,
    },
}

#[derive(Clone, Copy, Debug)]
enum Step {
    /// One axis, with the probe watching for anything in the way.
    Creep(Axis, f64),
    Seek(Axis, f64),
    Measure(Axis, Toward),
    BackOff(Axis, Toward),
    /// To halfway between the last two touches, which becomes zero.
    Centre(Axis),
    /// The face last touched becomes zero.
    Zero(Axis, Toward),
    Return(Axis),
    ToolLength(Option<f64>),
}

/// What a probing routine found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Probed {
    Zero {
        system: WorkSystem,
        /// For each axis that was probed, the machine position that is now its zero.
        at: [Option<f64>; Axis::COUNT],
        /// How far that is from the zero before.
        moved: Coords,
        /// A bore's, across Y, which is probed from its middle in X.
        diameter_mm: Option<f64>,
    },
    ToolLength {
        tool: ToolCode,
        length_mm: f64,
        sensor_z_mm: f64,
        /// The tool's length was taken as true, and the sensor's height was found.
        is_reference: bool,
    },
}

/// A routine under way: each step becomes blocks once the touches before it are known.
pub(super) struct RoutineRun {
    probing: Probing,
    start: Coords,
    steps: VecDeque<Step>,
    blocks: VecDeque<Block>,
    last_step: Option<Step>,
    /// Where the last seek tripped. A slide brakes some way past it.
    sought: Option<Coords>,
    touches: Vec<Coords>,
    zeros: Vec<(Axis, f64)>,
    diameter_mm: Option<f64>,
    pub(super) found: Option<Probed>,
}

impl Routine {
    pub(crate) fn probing(&self) -> Option<Probing> {
        match *self {
            Routine::GoTo(_) | Routine::Outline { .. } => None,
            Routine::ProbeZ(probing)
            | Routine::ProbeBore(probing)
            | Routine::ProbeEdge { probing, .. }
            | Routine::ProbeCorner { probing, .. }
            | Routine::ToolLength { probing, .. } => Some(probing),
        }
    }

    /// Whether it relies on the machine's position, rather than working from where the tool is.
    pub(super) fn travels(&self) -> bool {
        matches!(
            self,
            Routine::GoTo(_)
                | Routine::Outline { .. }
                | Routine::ToolLength { sensor_at: Some(_), .. }
        )
    }

    fn lead_in(
        &self,
        modal: &ModalState,
        clearance: Result<Clearance, Refusal>,
    ) -> Result<Transit, Refusal> {
        let mut transit = Transit::from(modal);
        if self.probing().is_some() {
            transit.stop_spindle();
        }
        match *self {
            Routine::GoTo(work) => {
                let (clearance, here) = (clearance?, modal.work_position(modal.position));
                let wanted = Coords::from_fn(|axis| work[axis.index()].unwrap_or(here[axis]));
                let to = modal.position + modal.offsets.distance_to_machine(wanted - here);
                let slide = |axis: Axis| work[axis.index()].map(|_| to[axis]);
                if Axis::ALL.into_iter().any(|axis| {
                    axis != clearance.axis && (to - modal.position)[axis].abs() > THERE_MM
                }) {
                    transit.get_clear(clearance);
                    transit.go_across(to, clearance.axis);
                }
                if let Some(height) = slide(clearance.axis) {
                    transit.go_in(clearance.axis, height);
                }
            }
            Routine::Outline { least: low, greatest: high, power } => {
                if power.is_none() {
                    let clearance = clearance?;
                    if clearance.axis != Axis::Z {
                        return Err(Obstacle::OutlineNeedsMill.into());
                    }
                    transit.get_clear(clearance);
                }
                let corners = [(low, low), (high, low), (high, high), (low, high), (low, low)]
                    .map(|(x, y)| transit.modal.position.with_x(x.x).with_y(y.y));
                let feed = Feed::MmPerMin(OUTLINE_MM_PER_MIN);
                match power {
                    Some(power) => transit.trace_with_beam(corners, power, feed),
                    None => {
                        corners.into_iter().for_each(|it| transit.move_to(it, MoveKind::Feed(feed)))
                    }
                }
            }
            Routine::ToolLength { sensor_at: Some(at), .. } => {
                transit.get_clear(clearance?);
                transit.go_across(modal.position.with_x(at.x).with_y(at.y), Axis::Z);
            }
            _ => {}
        }
        Ok(transit)
    }

    fn steps(&self, reach_mm: f64) -> Vec<Step> {
        use Step::*;
        let touch = |axis, toward: Toward| {
            [Seek(axis, toward.sign() * reach_mm), BackOff(axis, toward), Measure(axis, toward)]
        };
        let face =
            |axis, toward| [&touch(axis, toward)[..], &[Zero(axis, toward), Return(axis)]].concat();
        let beside = |axis, toward, along, onward: Toward| {
            [&[Creep(along, onward.sign() * reach_mm)], &face(axis, toward)[..], &[Return(along)]]
                .concat()
        };
        let across = |axis| {
            let (near, far) = (touch(axis, Toward::Positive), touch(axis, Toward::Negative));
            [&near[..], &[Return(axis)], &far, &[Centre(axis)]].concat()
        };
        match *self {
            Routine::GoTo(_) | Routine::Outline { .. } => Vec::new(),
            Routine::ProbeZ(_) => face(Axis::Z, Toward::Negative),
            Routine::ProbeEdge { axis, toward, .. } => face(axis, toward),
            Routine::ProbeCorner { x, y, .. } => {
                [beside(Axis::X, x, Axis::Y, y), beside(Axis::Y, y, Axis::X, x)].concat()
            }
            Routine::ProbeBore(_) => [across(Axis::X), across(Axis::Y)].concat(),
            Routine::ToolLength { sensor_z_mm, .. } => {
                [&touch(Axis::Z, Toward::Negative)[..], &[Return(Axis::Z), ToolLength(sensor_z_mm)]]
                    .concat()
            }
        }
    }
}

impl RoutineRun {
    pub(super) fn new(
        routine: &Routine,
        modal: &ModalState,
        clearance: Result<Clearance, Refusal>,
    ) -> Result<RoutineRun, Refusal> {
        let probing = routine.probing().unwrap_or_default();
        let positive = [
            probing.reach_mm,
            probing.seek_mm_per_min,
            probing.measure_mm_per_min,
            probing.back_off_mm,
        ];
        let sizes = [probing.tip_diameter_mm, probing.plate_mm, probing.wall_mm];
        let is_size = |value: &f64| value.is_finite() && *value >= 0.0;
        if !positive.iter().chain(&sizes).all(is_size) || positive.contains(&0.0) {
            return Err(Refusal::BadProbing);
        }
        if let Routine::GoTo(work) = routine
            && !work.iter().flatten().all(|value| value.is_finite())
        {
            return Err(Refusal::NotANumber("A position"));
        }
        let transit = routine.lead_in(modal, clearance)?;
        Ok(RoutineRun {
            probing,
            start: transit.modal.position,
            steps: routine.steps(probing.reach_mm).into(),
            blocks: transit.blocks,
            last_step: None,
            sought: None,
            touches: Vec::new(),
            zeros: Vec::new(),
            diameter_mm: None,
            found: None,
        })
    }

    pub(super) fn check_travel(&self, profile: &Profile) -> Result<(), Diagnostic> {
        self.blocks.iter().try_for_each(|block| match &block.op {
            Op::Move(step) if !step.end.is_finite() => {
                Err(Diagnostic::error(block.span, "a position must be a number"))
            }
            Op::Move(step) => profile.check_travel(step, block.span),
            _ => Ok(()),
        })
    }

    /// `modal` is the state after every block given so far; `travel` keeps a search inside the machine.
    pub(super) fn next(&mut self, modal: &ModalState, travel: (Coords, Coords)) -> Option<Block> {
        while self.blocks.is_empty() {
            let mut transit = Transit::from(modal);
            self.last_step = self.steps.pop_front();
            match self.last_step {
                Some(step) => self.carry_out(step, &mut transit, travel),
                None if self.zeros.is_empty() => return None,
                // Last and together, so that a routine which fails changes no zero.
                None => self.set_zeros(&mut transit),
            }
            self.blocks = transit.blocks;
        }
        self.blocks.pop_front()
    }

    fn set_zeros(&mut self, transit: &mut Transit) {
        let before = transit.modal.offsets.clone();
        let (mut zero, mut at) =
            (transit.modal.position - transit.modal.tool_offset, [None; Axis::COUNT]);
        for (axis, found) in self.zeros.drain(..) {
            (zero[axis], at[axis.index()]) = (found, Some(found));
        }
        let (mut offsets, system) = ((*before).clone(), before.active);
        for axis in Axis::ALL.into_iter().filter(|axis| at[axis.index()].is_some()) {
            offsets.set_work_position(system, zero, axis, 0.0);
        }
        let moved = offsets.total() - before.total();
        self.found = Some(Probed::Zero { system, at, moved, diameter_mm: self.diameter_mm });
        transit.push(Op::Offsets(Arc::new(offsets)));
    }

    pub(super) fn probed(&mut self, result: ProbeResult) -> Result<(), Fault> {
        let complaint = match (self.last_step, result.tripped_at) {
            (Some(Step::Creep(axis, _)), Some(_)) => {
                format!(
                    "the probe touched something on its way along {axis}. Start it outside both faces"
                )
            }
            (Some(Step::Seek(axis, _) | Step::Measure(axis, _)), None) => {
                format!(
                    "the probe touched nothing along {axis}. Check its lead, and start closer or raise the reach"
                )
            }
            (Some(Step::Seek(..)), Some(at)) => {
                self.sought = Some(at);
                return Ok(());
            }
            (Some(Step::Measure(..)), Some(at)) => {
                self.touches.push(at);
                return Ok(());
            }
            _ => return Ok(()),
        };
        Err(Fault::new(FaultKind::Probe, complaint))
    }

    fn carry_out(
        &mut self,
        step: Step,
        transit: &mut Transit,
        (least, greatest): (Coords, Coords),
    ) {
        let (at, tool_offset, probing) =
            (transit.modal.position, transit.modal.tool_offset, self.probing);
        let mut probe = |axis: Axis, distance: f64, mm_per_min: f64| {
            let to = (at[axis] + distance)
                .clamp(least[axis].min(at[axis]), greatest[axis].max(at[axis]));
            let probe = Probe { feed: Feed::MmPerMin(mm_per_min), toward: true, required: false };
            transit.move_axis_to(axis, to, MoveKind::Probe(probe));
        };
        let touch = |back: usize| self.touches.iter().rev().nth(back).copied();
        match (step, touch(0), touch(1)) {
            (Step::Creep(axis, distance) | Step::Seek(axis, distance), ..) => {
                probe(axis, distance, probing.seek_mm_per_min);
            }
            (Step::Measure(axis, toward), ..) => {
                probe(axis, toward.sign() * 2.0 * probing.back_off_mm, probing.measure_mm_per_min);
            }
            (Step::BackOff(axis, toward), ..) => {
                transit.move_axis_to(
                    axis,
                    self.sought.unwrap_or(at)[axis] - toward.sign() * probing.back_off_mm,
                    MoveKind::Rapid,
                );
            }
            (Step::Return(axis), ..) => {
                transit.move_axis_to(axis, self.start[axis], MoveKind::Rapid)
            }
            (Step::Zero(axis, toward), Some(touch), _) => {
                let beyond = if axis == Axis::Z {
                    probing.plate_mm
                } else {
                    probing.tip_diameter_mm / 2.0 + probing.wall_mm
                };
                self.zeros.push((axis, touch[axis] - tool_offset[axis] + toward.sign() * beyond));
            }
            (Step::Centre(axis), Some(far), Some(near)) => {
                let middle = (far[axis] + near[axis]) / 2.0;
                self.diameter_mm = Some((far[axis] - near[axis]).abs() + probing.tip_diameter_mm);
                self.zeros.push((axis, middle - tool_offset[axis]));
                transit.move_axis_to(axis, middle, MoveKind::Rapid);
            }
            (Step::ToolLength(sensor_z_mm), Some(touch), _) => {
                let (tool, is_reference) = (transit.modal.tool, sensor_z_mm.is_none());
                let sensor_z_mm = sensor_z_mm.unwrap_or(touch.z - tool_offset.z);
                let length_mm = touch.z - sensor_z_mm;
                self.found =
                    Some(Probed::ToolLength { tool, length_mm, sensor_z_mm, is_reference });
            }
            (Step::Zero(..) | Step::Centre(_) | Step::ToolLength(_), ..) => {}
        }
    }
}
