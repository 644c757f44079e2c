//! Putting a job that has no work origin inside the travel, with the tool clear of the stock.

use std::sync::Arc;

use glam::DVec3;

use super::Progress;
use super::survey::{Survey, TRIAL_DEPTH_MM};
use crate::lang::Job;
use crate::model::setup::{Setup, Shape};
use crate::model::{Axis, Coords, MachineKind, WorkSystem};

const CLEARANCE_MM: f64 = 5.0;
/// Between parts: room for a face mill to come down beside one.
const PART_GAP_MM: f64 = 100.0;
/// A program that has not gone to a height of its own within this many cuts never will.
const OPENING_CUTS: u64 = 200;

/// Where each work system lies from the origin that is chosen.
pub(super) struct Placement {
    apart: [DVec3; WorkSystem::ALL.len()],
}

impl Placement {
    /// Parts stand in a row along X. A system with no stock of its own shares the first place.
    pub(super) fn of(setup: &Setup) -> Placement {
        let mut apart = [DVec3::ZERO; WorkSystem::ALL.len()];
        let mut right_mm = setup.stock.as_ref().map(|shape| shape.bounds().1.x);
        for (system, part) in &setup.parts {
            let Some((least, greatest)) = part.stock.as_ref().map(Shape::bounds) else { continue };
            let x = right_mm.map_or(0.0, |right_mm| right_mm + PART_GAP_MM - least.x);
            (apart[system.index()].x, right_mm) = (x, Some(x + greatest.x));
        }
        Placement { apart }
    }

    /// The job as the survey is to read it.
    pub(super) fn trial(&self, job: &Job) -> Job {
        let origin = trial_origin(job);
        self.moved(job, origin, origin, DVec3::X * TRIAL_DEPTH_MM + origin)
    }

    /// `job` with its work systems about `origin`, and the slides at `start`.
    fn moved(&self, job: &Job, origin: DVec3, start: DVec3, home: DVec3) -> Job {
        let mut job = job.clone();
        let offsets = Arc::make_mut(&mut job.start.offsets);
        offsets.origins = self.apart.map(|apart| Coords::from_xyz(origin + apart));
        offsets.shift = Default::default();
        // A lathe's machine zero is on the centre line, which is no place to go home to.
        if job.profile.kind == MachineKind::Lathe {
            (offsets.g28, offsets.g30) = (Coords::from_xyz(home), Coords::from_xyz(home));
        }
        job.start.position = Coords::from_xyz(start);
        job
    }

    /// `survey` is of the trial job; `top` is the greatest corner of the stock and fixtures, in
    /// work coordinates. Gives the placed job and a sentence that says what was done.
    pub(super) fn place(&self, job: &Job, survey: &Survey, top: Option<DVec3>) -> (Job, String) {
        let (profile, lathe) = (&job.profile, job.profile.kind == MachineKind::Lathe);
        let (min, max) = profile.travel();
        let longest =
            survey.tool_offsets.0.map_or(DVec3::ZERO, |(_, longest)| longest.max(DVec3::ZERO));
        let lifted = if lathe { DVec3::new(1.0, 0.0, 1.0) } else { DVec3::Z };
        let clear = top.map_or(DVec3::ZERO, |top| (top + longest + CLEARANCE_MM) * lifted);
        let own_zero = survey.own_zero;
        let mut origin = DVec3::ZERO;
        if let (Some((low, high)), None) = (survey.slides.about(trial_origin(job)), own_zero) {
            let high = high.with_z(high.z.max(clear.z));
            // Machine Z zero has to be above the work for a program that retracts to it.
            let wished_z =
                if survey.goes_to_machine_z { (-high.z - longest.z).floor().min(0.0) } else { 0.0 };
            for (axis, wished) in Axis::LINEAR.into_iter().zip([0.0, 0.0, wished_z]) {
                let index = axis.index();
                if profile.has_axis(axis) && !(lathe && axis == Axis::X) {
                    origin[index] = fit(wished, (low[index], high[index]), (min[axis], max[axis]));
                }
            }
        }
        let within = |point: DVec3| point.clamp(min.xyz(), max.xyz());
        let clear = within(own_zero.unwrap_or(origin) + clear);
        let from_clear = self.moved(job, origin, clear, clear);
        let from_zero = self.moved(job, origin, within(own_zero.unwrap_or(origin)), clear);
        let (job, start) = match top {
            None => (from_zero, "at work zero"),
            Some(_) if cuts_alike(&from_clear, &from_zero) => (from_clear, "clear of the stock"),
            Some(_) => {
                (from_zero, "at work zero, as the program works from where it finds the tool")
            }
        };
        let DVec3 { x, y, z } = origin + 0.0;
        let note = match own_zero {
            Some(_) => format!("The program sets its own work zero, and starts {start}"),
            None => format!(
                "No origin was given, so the job was placed inside the travel, with work zero at \
             X{x} Y{y} Z{z}, and starts {start}"
            ),
        };
        (job, note)
    }
}

fn trial_origin(job: &Job) -> DVec3 {
    if job.profile.has_axis(Axis::Z) { DVec3::NEG_Z * TRIAL_DEPTH_MM } else { DVec3::ZERO }
}

/// The origin nearest `wished` that keeps `low..high` within the travel; mid-travel if it has to move.
fn fit(wished: f64, (low, high): (f64, f64), (min, max): (f64, f64)) -> f64 {
    let (least, greatest) = (min - low, max - high);
    let middle = f64::midpoint(least, greatest);
    match () {
        _ if (least..=greatest).contains(&wished) => wished,
        _ if !middle.is_finite() => wished.max(least).min(greatest),
        _ if greatest - least > 1.0 => middle.round(),
        _ => middle,
    }
}

/// Whether a program's cuts are the same wherever it starts. One that gives no height at all is
/// taken to cut in the air.
fn cuts_alike(one: &Job, other: &Job) -> bool {
    let [one, other] = [one, other].map(|job| Survey::of(job, OPENING_CUTS, &Progress::default()));
    let same = |(a, b): (DVec3, DVec3)| a.abs_diff_eq(b, 1e-6);
    let changes_z = other.0.slides.0.is_some_and(|(least, greatest)| least.z < greatest.z)
        || other.0.cuts.0.is_some_and(|(least, greatest)| least.z < greatest.z);
    (one.1.is_ok() || other.1.is_err())
        && (!changes_z || one.0.last_cut_end.zip(other.0.last_cut_end).is_none_or(same))
}
