//! A blank that is not flat.
//!
//! The stock models are flat, so the warp is taken out of the tool's path before it meets them.
//! That is the same as warping the blank, its design with it, and the end of the tool to suit.
//! Fixtures are rigid, and meet the real path.

use std::borrow::Cow;
use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3};

use super::parts::ClampedPart;
use super::sweep::{Sweep, SweepAction};
use crate::lang::{Job, map_frame};
use crate::model::placing::turn;
use crate::model::surface::SurfaceMap;

/// A rapid is held against the surface this often along its length.
const RAPID_STEP_MM: f64 = 2.0;
const MAX_RAPID_STEPS: f64 = 500.0;
/// A levelled move is nearer than this to the surface.
const LEVELLED_MM: f64 = 0.01;
/// Points along each side of a practice blank: enough for its curves to look smooth to a probe.
const PRACTICE_POINTS: usize = 41;

/// How far a blank lies above where a flat one would.
#[derive(Clone, Debug)]
pub(crate) struct Warp {
    pub(crate) map: Arc<SurfaceMap>,
    /// From the map's X and Y to the machine's.
    pub(crate) frame: DAffine2,
    to_map: DAffine2,
}

impl Warp {
    fn new(map: Arc<SurfaceMap>, frame: DAffine2) -> Warp {
        Warp { map, frame, to_map: frame.inverse() }
    }

    /// A levelled job's blank is as its map says.
    pub(super) fn of_map(job: &Job) -> Option<Warp> {
        Some(Warp::new(job.transforms.level.as_ref()?.map.clone(), map_frame(job)))
    }

    /// Bowed and twisted, by `warp_mm` from its lowest point to its highest.
    pub(super) fn for_practice(part: &ClampedPart, warp_mm: f64) -> Option<Warp> {
        let (least, greatest) = part.stock.as_ref().filter(|_| warp_mm > 0.0)?.bounds();
        let (least, greatest) = (least.truncate(), greatest.truncate());
        let shape = |at: DVec2| {
            let DVec2 { x, y } = (at - least) / (greatest - least) * 2.0 - 1.0;
            0.5 * x * y + 0.3 * y - x * x - 0.3 * y * y
        };
        let plain = SurfaceMap::sampled((least, greatest), [PRACTICE_POINTS; 2], shape).ok()?;
        let (low, high) = plain.height_range();
        let scaled = plain.points().map(|point| ((point.z - low) / (high - low) - 0.5) * warp_mm);
        let angle_deg = part.frame.x_axis.to_angle().to_degrees();
        let frame = DAffine2::from_mat2_translation(turn(angle_deg), part.frame.zero.truncate());
        Some(Warp::new(Arc::new(plain.with_heights(scaled.collect()).ok()?), frame))
    }

    fn height_under(&self, tip: DVec3) -> f64 {
        self.map.height_at(self.to_map.transform_point2(tip.truncate()))
    }

    /// Where a machine position is, as a flat blank would have it.
    pub(super) fn flatten(&self, tip: DVec3) -> DVec3 {
        tip - DVec3::Z * self.height_under(tip)
    }

    /// A rapid that was not levelled is straight, so it is lowered by the hump that it crosses.
    fn flatten_sweep(&self, sweep: &Sweep) -> Sweep {
        let (from, to) = (self.flatten(sweep.from), self.flatten(sweep.to));
        let length_mm = (to - from).truncate().length();
        let steps = match sweep.action {
            SweepAction::Rapid => (length_mm / RAPID_STEP_MM).min(MAX_RAPID_STEPS) as u32,
            _ => 0,
        };
        let hump_mm = |step: u32| {
            let share = f64::from(step) / f64::from(steps);
            from.lerp(to, share).z - self.flatten(sweep.from.lerp(sweep.to, share)).z
        };
        let highest_mm = (1..steps).map(hump_mm).filter(|&mm| mm > LEVELLED_MM).fold(0.0, f64::max);
        let lower = DVec3::Z * highest_mm;
        Sweep { from: from - lower, to: to - lower, ..sweep.clone() }
    }
}

/// A recorded path is replayed on the stock models, so it is kept as they were given it.
pub(super) fn flatten(warp: Option<&Warp>, sweep: Sweep) -> Sweep {
    warp.map(|warp| warp.flatten_sweep(&sweep)).unwrap_or(sweep)
}

/// The sweeps as the stock models must be given them, one for one.
pub(super) fn flattened<'a>(warp: Option<&Warp>, sweeps: &'a [Sweep]) -> Cow<'a, [Sweep]> {
    warp.map_or(sweeps.into(), |warp| sweeps.iter().map(|it| warp.flatten_sweep(it)).collect())
}
