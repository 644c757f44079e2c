//! What probing a map needs to know of a job: where the map lies, and what it must cover.

use glam::{DAffine2, DVec2};

use super::{Stages, place};
use crate::lang::{Job, Translator};
use crate::model::{Diagnostic, Op};

/// From the X and Y of a job's map to the machine's. They are the work system's at the first cut.
pub(crate) fn map_frame(job: &Job) -> DAffine2 {
    const OPENING_BLOCKS: usize = 100_000;
    let read = || {
        let mut translator = Translator::new(job).ok()?;
        let mut stages = Stages::new(job, &translator).ok()?;
        for _ in 0..OPENING_BLOCKS {
            if stages.map_frame.is_some() || !matches!(stages.next(&mut translator), Some(Ok(_))) {
                break;
            }
        }
        stages.map_frame.map(|(_, frame)| frame)
    };
    read().unwrap_or_else(|| place::work_frame(&job.start.offsets, job.start.offsets.active))
}

/// What a map must cover for a job: the least and greatest work X and Y of its placed cuts.
/// `None` if it makes none, or once `goes_on` says no.
pub(crate) fn cut_area(
    job: &Job,
    goes_on: impl Fn() -> bool,
) -> Result<Option<(DVec2, DVec2)>, Diagnostic> {
    const CHORD_MM: f64 = 0.001;
    let job = job.unlevelled();
    let mut translator = Translator::new(&job)?;
    let mut stages = Stages::new(&job, &translator)?;
    let mut area = None::<(DVec2, DVec2)>;
    while let Some(block) = stages.next(&mut translator).transpose()? {
        if !goes_on() {
            return Ok(None);
        }
        let (Op::Move(step), true) = (block.op, stages.label.is_cut) else { continue };
        let to_map = stages.map_frame.map_or(stages.frame(), |(_, frame)| frame).inverse();
        for slides in step.chord_ends(CHORD_MM).chain([step.start]) {
            let at = to_map.transform_point2((slides - step.tool_offset).xy());
            area = Some(area.map_or((at, at), |(least, most)| (least.min(at), most.max(at))));
        }
    }
    Ok(area)
}
