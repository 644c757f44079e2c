//! The steps of the probing routines. Every move near the work has the probe watching.

use std::sync::Arc;

use glam::DVec2;

use super::grid::{slides_over, zero_z};
use super::{Probed, Probing, Routine, RoutineRun, Toward};
use crate::control::transit::Transit;
use crate::lang::ProbeResult;
use crate::model::placing::MAX_SKEW_DEG;
use crate::model::{Axis, Coords, Fault, FaultKind, Feed, MoveKind, Op, Probe, Rounded, direction};

/// For a move through what should be air. A light machine stops from it within a millimetre.
const CROSSING_MM_PER_MIN: f64 = 800.0;
/// Between the tip and a boss as it goes down: how far off centre it may have been started.
const BOSS_MARGIN_MM: f64 = 5.0;
/// A board refuses a probe move that is less than a step long.
pub(super) const LEAST_CROSSING_MM: f64 = 0.05;
/// Two touches nearer together than this say nothing of an edge's direction.
pub(super) const LEAST_ALONG_MM: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    /// One axis, with the probe watching for anything in the way.
    Creep(Axis, f64),
    /// The same above the work, and faster.
    Cross(Axis, f64),
    /// To this far below the top that was last touched, or else below the start.
    Drop(f64),
    Seek(Axis, f64),
    Measure(Axis, Toward),
    BackOff(Axis, Toward),
    /// To halfway between the last two touches, which becomes zero.
    Centre(Axis),
    /// The face last touched becomes zero.
    Zero(Axis, Toward),
    Return(Axis),
    /// Of the line through the last two touches, from this axis.
    Angle(Axis),
    ToolLength(Option<f64>),
    /// To a point of the grid, at the present height.
    Over(DVec2),
    DownTo(f64),
    SeekSurface,
    Record(usize),
}

impl Routine {
    pub(super) fn steps(&self, probing: &Probing) -> Vec<Step> {
        use Step::*;
        use Toward::{Negative, Positive};
        let reach_mm = probing.reach_mm;
        let touch_within = |mm: f64, axis, toward: Toward| {
            [Seek(axis, toward.sign() * mm), BackOff(axis, toward), Measure(axis, toward)]
        };
        let touch = |axis, toward| touch_within(reach_mm, axis, toward);
        let face =
            |axis, toward| [&touch(axis, toward)[..], &[Zero(axis, toward), Return(axis)]].concat();
        let beside = |axis, toward, along, onward: Toward| {
            [&[Creep(along, onward.sign() * reach_mm)], &face(axis, toward)[..], &[Return(along)]]
                .concat()
        };
        let across = |axis| {
            let (near, far) = (touch(axis, Positive), touch(axis, Negative));
            [&near[..], &[Return(axis)], &far, &[Centre(axis)]].concat()
        };
        let from_above = |out_mm: f64, axis, toward: Toward| {
            let down = [Cross(axis, -toward.sign() * out_mm), Drop(probing.drop_mm)];
            let up = [BackOff(axis, toward), Return(Axis::Z), Return(axis)];
            [&down[..], &touch_within(out_mm, axis, toward), &up].concat()
        };
        match *self {
            Routine::ProbeZ(_) => face(Axis::Z, Negative),
            Routine::ProbeEdge { axis, toward, .. } => face(axis, toward),
            Routine::ProbeCorner { x, y, .. } => {
                [beside(Axis::X, x, Axis::Y, y), beside(Axis::Y, y, Axis::X, x)].concat()
            }
            Routine::ProbeBlock { x, y, .. } => {
                let side =
                    |axis, toward| [from_above(reach_mm, axis, toward), vec![Zero(axis, toward)]];
                [face(Axis::Z, Negative), side(Axis::X, x).concat(), side(Axis::Y, y).concat()]
                    .concat()
            }
            Routine::ProbeBore(_) => [across(Axis::X), across(Axis::Y)].concat(),
            Routine::ProbeBoss(_) => {
                let out_mm = (probing.boss_mm + probing.tip_diameter_mm) / 2.0 + BOSS_MARGIN_MM;
                let side = |axis, toward| from_above(out_mm, axis, toward);
                let round = |axis| [side(axis, Positive), side(axis, Negative), vec![Centre(axis)]];
                [round(Axis::X).concat(), round(Axis::Y).concat()].concat()
            }
            Routine::ProbeAngle { axis, toward, .. } => {
                let along = if axis == Axis::X { Axis::Y } else { Axis::X };
                let point = [&touch(axis, toward)[..], &[Return(axis)]].concat();
                [
                    &point,
                    &[Creep(along, probing.along_mm)][..],
                    &point,
                    &[Return(along), Angle(along)],
                ]
                .concat()
            }
            Routine::ToolLength { sensor_z_mm, .. } => {
                [&touch(Axis::Z, Negative)[..], &[Return(Axis::Z), ToolLength(sensor_z_mm)]]
                    .concat()
            }
            _ => Vec::new(),
        }
    }
}

impl RoutineRun {
    pub(in crate::control) fn probed(&mut self, result: ProbeResult) -> Result<(), Fault> {
        use Step::*;
        let complaint = match (self.last_step, result.tripped_at) {
            (Some(Creep(axis, _) | Cross(axis, _)), Some(_)) => format!(
                "the probe touched something on its way along {axis}. Start it further from the work"
            ),
            (Some(Drop(_)), Some(_)) => "the probe came down on something. Start it nearer the \
                 middle of a boss or the corner of a block, or give a larger size or reach"
                .into(),
            (Some(Over(_) | DownTo(_)), Some(_)) => "the probe touched something on its way to a \
                 point. Clear the way or raise the lift, and go on probing"
                .into(),
            (Some(SeekSurface), None) => "the probe found no surface at a point. Check its lead \
                 and that the point is over the work, and go on probing"
                .into(),
            (Some(Seek(axis, _) | Measure(axis, _)), None) => format!(
                "the probe touched nothing along {axis}. Check its lead, and start closer or raise the reach"
            ),
            (Some(Creep(axis, _)), None) if self.is_hemmed_in(axis, result.stopped_at) => {
                "the end of travel leaves no room for the second touch. Probe the other way".into()
            }
            (Some(Seek(..) | SeekSurface), Some(at)) => {
                self.sought = Some(at);
                return Ok(());
            }
            (Some(Measure(..)), Some(at)) => {
                self.touches.push(at);
                return Ok(());
            }
            _ => return Ok(()),
        };
        Err(Fault::new(FaultKind::Probe, complaint))
    }

    /// Whether the way along an edge, whose angle is wanted, has been cut short.
    fn is_hemmed_in(&self, along: Axis, at: Coords) -> bool {
        matches!(self.steps.back(), Some(Step::Angle(_)))
            && (at - self.start)[along].abs() < self.probing.along_mm.abs() / 2.0
    }

    pub(super) fn carry_out(
        &mut self,
        step: Step,
        transit: &mut Transit,
        (least, greatest): (Coords, Coords),
    ) {
        let (modal, probing) = (transit.modal.clone(), self.probing);
        let (at, tool_offset) = (modal.position, modal.tool_offset);
        let mut probe = |distance: Coords, mm_per_min: f64| {
            let to = (at + distance).clamp(least.min(at), greatest.max(at));
            let probe = Probe { feed: Feed::MmPerMin(mm_per_min), toward: true, required: false };
            transit.move_to(to, MoveKind::Probe(probe));
        };
        let (seek, crossing) =
            (probing.seek_mm_per_min, probing.seek_mm_per_min.max(CROSSING_MM_PER_MIN));
        let mut cross = |distance: Coords| {
            if distance.length() >= LEAST_CROSSING_MM {
                probe(distance, crossing);
            }
        };
        let touch = |back: usize| self.touches.iter().rev().nth(back).copied();
        match (step, touch(0), touch(1)) {
            (Step::Cross(axis, distance), ..) => cross(axis.along(distance)),
            (Step::Over(point), ..) => cross(slides_over(point, &modal) - at),
            (Step::DownTo(z), ..) => cross(Axis::Z.along(z - at.z)),
            (Step::Creep(axis, distance) | Step::Seek(axis, distance), ..) => {
                probe(axis.along(distance), seek);
            }
            (Step::Drop(mm), ..) => {
                probe(Axis::Z.along(self.top_z.unwrap_or(self.start.z) - mm - at.z), seek);
            }
            (Step::SeekSurface, ..) => {
                // Once the surface is known, a dead probe is not driven far into it.
                let lowest = self.grid.as_ref().and_then(|grid| grid.height_range());
                let lowest_z = lowest.map_or(at.z - probing.reach_mm, |it| it.0 + zero_z(&modal));
                probe(Axis::Z.along(lowest_z - probing.lift_mm - at.z), seek);
            }
            (Step::Measure(axis, toward), ..) => {
                let distance = toward.sign() * 2.0 * probing.back_off_mm;
                probe(axis.along(distance), probing.measure_mm_per_min);
            }
            (Step::BackOff(axis, toward), ..) => {
                let clear = self.sought.unwrap_or(at)[axis] - toward.sign() * probing.back_off_mm;
                transit.move_axis_to(axis, clear, MoveKind::Rapid);
            }
            (Step::Return(axis), ..) => {
                transit.move_axis_to(axis, self.start[axis], MoveKind::Rapid)
            }
            (Step::Zero(Axis::Z, _), Some(touch), _) => {
                self.top_z = Some(touch.z);
                self.zeros.push((Axis::Z, touch.z - tool_offset.z - probing.plate_mm));
            }
            (Step::Zero(axis, toward), Some(touch), _) => {
                let beyond = toward.sign() * (probing.tip_diameter_mm / 2.0 + probing.wall_mm);
                self.sides.push(((touch - tool_offset).xy(), beyond));
                self.zeros.push((axis, touch[axis] - tool_offset[axis] + beyond));
            }
            (Step::Centre(axis), Some(back), Some(forth)) => {
                let middle = f64::midpoint(back[axis], forth[axis]);
                // In a bore the touch toward + is the greater, and round a boss the lesser.
                self.diameter_mm = Some((forth[axis] - back[axis] + probing.tip_diameter_mm).abs());
                self.zeros.push((axis, middle - tool_offset[axis]));
                self.start[axis] = middle;
                transit.move_axis_to(axis, middle, MoveKind::Rapid);
            }
            (Step::Angle(along), Some(second), Some(first)) if second[along] != first[along] => {
                let skew_deg = skew_deg(along, second - first, modal.offsets.rotation_deg());
                self.found = Some(Probed::Angle { skew_deg });
            }
            (Step::ToolLength(sensor_z_mm), Some(touch), _) => {
                let (tool, is_reference) = (modal.tool, sensor_z_mm.is_none());
                let sensor_z_mm = sensor_z_mm.unwrap_or(touch.z - tool_offset.z);
                let length_mm = touch.z - sensor_z_mm;
                self.found =
                    Some(Probed::ToolLength { tool, length_mm, sensor_z_mm, is_reference });
            }
            (Step::Record(index), Some(touch), _) => {
                let Some(grid) = self.grid.as_mut().map(Arc::make_mut) else { return };
                grid.heights[index] = Some((touch.z - zero_z(&modal)).rounded(4));
                let highest_z = grid.height_range().map_or(touch.z, |it| it.1 + zero_z(&modal));
                let clear_z = (highest_z + probing.lift_mm).min(greatest.z.max(at.z));
                transit.move_axis_to(Axis::Z, clear_z, MoveKind::Rapid);
            }
            // Each of these follows its touches, without which the routine has faulted.
            (Step::Zero(..) | Step::Centre(_) | Step::Angle(_), ..) => {}
            (Step::ToolLength(_) | Step::Record(_), ..) => {}
        }
    }

    /// Last and together, so that a routine which fails changes no zero.
    pub(super) fn set_zeros(&mut self, transit: &mut Transit) {
        let before = transit.modal.offsets.clone();
        let (mut zero, mut at) =
            (transit.modal.position - transit.modal.tool_offset, [None; Axis::COUNT]);
        let is_top_alone = matches!(self.zeros[..], [(Axis::Z, _)]);
        let level = self.transforms.level.as_ref().filter(|_| is_top_alone);
        self.on_map_mm = level.and_then(|level| level.surface_under(zero, &before));
        for (axis, found) in self.zeros.drain(..) {
            (zero[axis], at[axis.index()]) = (found, Some(found));
        }
        zero.z -= self.on_map_mm.unwrap_or_default();
        // Each face was touched some way from the corner, along stock that is out of square.
        let skew_deg = self.transforms.placing.skew_deg;
        if let ([(on_x, beyond_x), (on_y, beyond_y)], true) = (&self.sides[..], skew_deg != 0.0) {
            let x_axis = direction(skew_deg + before.rotation_deg());
            let along =
                DVec2::new(x_axis.dot(*on_x) + beyond_x, x_axis.perp().dot(*on_y) + beyond_y);
            (zero.x, zero.y) = x_axis.rotate(along).into();
        }
        let (mut offsets, system) = ((*before).clone(), before.active);
        for axis in Axis::ALL {
            if let Some(found) = &mut at[axis.index()] {
                *found = zero[axis];
                offsets.set_work_position(system, zero, axis, 0.0);
            }
        }
        let moved = offsets.total() - before.total();
        self.found = Some(Probed::Zero { system, at, moved, diameter_mm: self.diameter_mm });
        transit.push(Op::Offsets(Arc::new(offsets)));
    }
}

/// How far an edge that runs `apart` is turned from an axis of a system at `rotation_deg`.
fn skew_deg(along: Axis, apart: Coords, rotation_deg: f64) -> f64 {
    let slope = if along == Axis::X { apart.y / apart.x } else { -apart.x / apart.y };
    let turned_deg = slope.atan().to_degrees() - rotation_deg;
    let skew_deg = (turned_deg + MAX_SKEW_DEG).rem_euclid(90.0) - MAX_SKEW_DEG;
    skew_deg.rounded(4)
}
