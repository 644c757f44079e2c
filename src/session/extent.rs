//! How far a job reaches, from one reading of it.

use super::TaskProgress;
use crate::control::SafeLevel;
use crate::lang::{BlockStream, Job};
use crate::model::{Coords, MoveKind, Op};

/// A program that never ends has shown its extent by here.
const MAX_BLOCKS: usize = 20_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Extent {
    /// The least and greatest position of the slides while they cut.
    pub(super) cuts: Option<(Coords, Coords)>,
    /// `None` if the program could not be read far enough to tell.
    pub(super) safe_level: Option<SafeLevel>,
    /// It feeds in along the escape axis, as a cutter does and a laser seldom does.
    pub(super) plunges: bool,
}

impl Extent {
    pub(super) fn of(job: &Job, progress: &TaskProgress) -> Extent {
        let (axis, outward) = (job.profile.escape.axis, job.profile.escape.distance_mm.signum());
        let mut extent = Extent { cuts: None, safe_level: None, plunges: false };
        let Ok(mut translator) = BlockStream::new(job) else { return extent };
        let (mut outermost, mut is_flat, mut has_moves) = (None::<f64>, true, false);
        let mut modal = job.start.clone();
        for _ in 0..MAX_BLOCKS {
            let block = match translator.next() {
                Some(Ok(block)) if !progress.is_cancelled() => block,
                None => break,
                Some(_) => {
                    is_flat = false;
                    break;
                }
            };
            modal.apply(&block.op);
            let (Op::Move(step), None) = (&block.op, modal.changing) else { continue };
            let rise = (step.end[axis] - step.start[axis]) * outward;
            let wording = translator.wording(&block);
            let is_named = wording.is_some_and(|wording| wording.named[axis.index()]);
            // A place on the machine, such as G28's, says nothing of the work on an unhomed machine.
            if (rise != 0.0 || is_named) && !wording.is_some_and(|wording| wording.in_machine_frame)
            {
                let level = (step.tip_end() - job.start.offsets.total())[axis] * outward;
                // A laser's program often sets its focus once, before it burns anything.
                is_flat &= extent.cuts.is_none() || rise == 0.0;
                outermost = Some(outermost.map_or(level, |highest| highest.max(level)));
            }
            has_moves = true;
            // A picture's lines run on past its edges in the dark, to come up to speed.
            let is_dark =
                job.profile.is_laser(modal.tool) && modal.spindle.power_along(step) == 0.0;
            if step.kind != MoveKind::Rapid && !is_dark {
                let (least, greatest) = step.bounds();
                let (low, high) = extent.cuts.unwrap_or((least, greatest));
                extent.cuts = Some((low.min(least), high.max(greatest)));
                extent.plunges |= rise < 0.0 && !matches!(step.kind, MoveKind::Probe(_));
            }
        }
        extent.safe_level = match outermost {
            _ if is_flat && has_moves && !extent.plunges => Some(SafeLevel::Flat),
            Some(level) => Some(SafeLevel::At(level * outward)),
            None => None,
        };
        extent
    }
}
