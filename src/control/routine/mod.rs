//! The operator's routines: going to a place, tracing an outline, and probing.

mod grid;
mod steps;

use std::collections::VecDeque;
use std::sync::Arc;

use glam::DVec2;
use serde::{Deserialize, Serialize};

pub(crate) use self::grid::{Grid, MAX_GRID_POINTS};
use self::steps::{LEAST_ALONG_MM, Step};
use super::clearance::Clearance;
use super::transit::Transit;
use super::{Obstacle, Refusal};
use crate::lang::{ProbeResult, Transforms};
use crate::model::{
    Axis, Block, Coords, Diagnostic, Fault, Feed, ModalState, MoveKind, Op, Profile, ToolCode,
    WorkSystem,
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
    /// How far to go down beside a boss or a corner block.
    pub(crate) drop_mm: f64,
    /// A boss's diameter, roughly.
    pub(crate) boss_mm: f64,
    /// From the first touch on an edge to the second, with its sign.
    pub(crate) along_mm: f64,
    /// Above the highest point of a grid, on the way from one to the next.
    pub(crate) lift_mm: f64,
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
            drop_mm: 6.0,
            boss_mm: 20.0,
            along_mm: 30.0,
            lift_mm: 2.0,
        }
    }
}

impl Probing {
    fn check(&self) -> Result<(), Refusal> {
        let Probing { reach_mm, seek_mm_per_min, measure_mm_per_min, back_off_mm, .. } = *self;
        let positive = [
            reach_mm,
            seek_mm_per_min,
            measure_mm_per_min,
            back_off_mm,
            self.drop_mm,
            self.lift_mm,
        ];
        let sizes = [self.tip_diameter_mm, self.plate_mm, self.wall_mm, self.boss_mm];
        let is_size = |value: &f64| value.is_finite() && *value >= 0.0;
        if !positive.iter().chain(&sizes).all(is_size) || positive.contains(&0.0) {
            return Err(Refusal::BadProbing);
        }
        let is_apart = (LEAST_ALONG_MM..f64::INFINITY).contains(&self.along_mm.abs());
        is_apart.then_some(()).ok_or(Refusal::TouchesTooClose(LEAST_ALONG_MM))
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
    /// From above a block that hooks over a corner, nearer than the reach to both its outer faces.
    ProbeBlock {
        x: Toward,
        y: Toward,
        probing: Probing,
    },
    /// From inside the bore.
    ProbeBore(Probing),
    /// From just above the boss.
    ProbeBoss(Probing),
    /// From beside an edge, which it touches twice. It moves no zero.
    ProbeAngle {
        axis: Axis,
        toward: Toward,
        probing: Probing,
    },
    /// Down onto a sensor: here, or at machine X and Y `sensor_at`, reached at the clearance height.
    /// With no `sensor_z_mm`, the tool's present length is taken as true and the height is found.
    ToolLength {
        sensor_at: Option<DVec2>,
        sensor_z_mm: Option<f64>,
        probing: Probing,
    },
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
        /// A bore's or a boss's, across Y, which is probed from its middle in X.
        diameter_mm: Option<f64>,
    },
    /// Of an edge, from the nearest axis of the work system.
    Angle { skew_deg: f64 },
    ToolLength {
        tool: ToolCode,
        length_mm: f64,
        sensor_z_mm: f64,
        /// The tool's length was taken as true, and the sensor's height was found.
        is_reference: bool,
    },
}

/// A routine under way: each step becomes blocks once the touches before it are known.
#[derive(Default)]
pub(super) struct RoutineRun {
    probing: Probing,
    /// The loaded job's.
    transforms: Transforms,
    start: Coords,
    steps: VecDeque<Step>,
    blocks: VecDeque<Block>,
    last_step: Option<Step>,
    /// Where the last seek tripped. A slide brakes some way past it.
    sought: Option<Coords>,
    touches: Vec<Coords>,
    /// The slide, when the top was touched.
    top_z: Option<f64>,
    /// The tip at each side that was touched, and how far beyond it the face is.
    sides: Vec<(DVec2, f64)>,
    zeros: Vec<(Axis, f64)>,
    diameter_mm: Option<f64>,
    pub(super) found: Option<Probed>,
    /// What the map has the surface read where Z zero was set on it.
    pub(super) on_map_mm: Option<f64>,
    pub(super) grid: Option<Arc<Grid>>,
}

impl Routine {
    pub(crate) fn probing(&self) -> Option<Probing> {
        match *self {
            Routine::GoTo(_) | Routine::Outline { .. } => None,
            Routine::ProbeZ(probing)
            | Routine::ProbeBore(probing)
            | Routine::ProbeBoss(probing)
            | Routine::ProbeBlock { probing, .. }
            | Routine::ProbeAngle { probing, .. }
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
                    // On a board in laser mode the spindle is a beam, which a feed would light.
                    transit.stop_spindle();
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
}

impl RoutineRun {
    pub(super) fn new(
        routine: &Routine,
        modal: &ModalState,
        clearance: Result<Clearance, Refusal>,
        transforms: Transforms,
    ) -> Result<RoutineRun, Refusal> {
        let probing = routine.probing().unwrap_or_default();
        if let Routine::GoTo(work) = routine
            && !work.iter().flatten().all(|value| value.is_finite())
        {
            return Err(Refusal::NotANumber("A position"));
        }
        let transit = routine.lead_in(modal, clearance)?;
        let run = RoutineRun::of(probing, transit, routine.steps(&probing))?;
        Ok(RoutineRun { transforms, ..run })
    }

    fn of(probing: Probing, lead_in: Transit, steps: Vec<Step>) -> Result<RoutineRun, Refusal> {
        probing.check()?;
        Ok(RoutineRun {
            probing,
            start: lead_in.modal.position,
            steps: steps.into(),
            blocks: lead_in.blocks,
            ..RoutineRun::default()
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
    pub(super) fn next(
        &mut self,
        modal: &ModalState,
        travel: (Coords, Coords),
    ) -> Result<Option<Block>, Fault> {
        while self.blocks.is_empty() {
            let mut transit = Transit::from(modal);
            self.last_step = self.steps.pop_front();
            match self.last_step {
                Some(step) => self.carry_out(step, &mut transit, travel),
                None if self.zeros.is_empty() => return Ok(None),
                None => self.set_zeros(&mut transit),
            }
            self.blocks = transit.blocks;
            if self.blocks.is_empty() {
                // A probe move that the end of travel leaves no room for has touched nothing.
                self.probed(ProbeResult { tripped_at: None, stopped_at: modal.position })?;
            }
        }
        Ok(self.blocks.pop_front())
    }
}
