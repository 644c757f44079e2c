//! The stock that a program was most likely written for.
//!
//! A guess that is too large raises false alarms, so each errs toward less material.

use glam::DVec3;

use super::survey::{Survey, ToolMotion};
use crate::model::setup::Shape;

const SIDE_MARGIN_MM: f64 = 2.0;
const FLOOR_MM: f64 = 1.0;
/// What the first pass is taken to remove, at most.
const FIRST_PASS_MM: f64 = 1.0;
/// What a lathe's chuck is taken to hold behind the last cut.
const STUB_MM: f64 = 5.0;
/// Cuts that all lie further below zero than this are not measured from the top.
const DEEPEST_START_MM: f64 = 30.0;
const LEVEL_MM: f64 = 1e-3;

/// A block around the cuts, in the work coordinates of the first one.
pub(super) fn block(survey: &Survey, tool_radius_mm: f64) -> Option<Shape> {
    let zero = survey.zero?.with_shift;
    let cuts = survey.cuts.about(zero)?;
    let highest_level = survey.level_cuts.about(zero).map(|level| level.1.z);
    let rapids = survey.rapid_stops.about(zero);
    let clears_zero = rapids.is_none_or(|rapids| rapids.1.z >= 0.0) || cuts.1.z >= 0.0;
    // A cut just through the bottom of a part that is zeroed on the table.
    let breaks_through = cuts.0.z > -FLOOR_MM && highest_level.is_some_and(|z| z > 5.0 * FLOOR_MM);
    let zero_is_top = clears_zero && !breaks_through && cuts.1.z > -DEEPEST_START_MM;
    let ((least, greatest), top) = match survey.cuts_below_zero.about(zero) {
        Some(below_zero) if zero_is_top => (below_zero, 0.0),
        _ if !survey.cuts_sideways => (cuts, survey.approaches.about(zero)?.0.z - FIRST_PASS_MM),
        _ => {
            let highest_cut =
                highest_level.or(survey.entered.about(zero).map(|entered| entered.1.z))?;
            let lowest_rapid = rapids.map_or(f64::MAX, |rapids| rapids.0.z);
            (cuts, highest_cut + (lowest_rapid - highest_cut).clamp(0.0, FIRST_PASS_MM))
        }
    };
    let margin = DVec3::splat(tool_radius_mm + SIDE_MARGIN_MM);
    let from = (least - margin).floor().with_z(((least.z - FLOOR_MM) * 10.0).round() / 10.0);
    Some(Shape::Box { from, to: (greatest + margin).ceil().with_z(top) })
}

/// A rod about A, as wide as the widest cut that turns it, if work zero is on its centre line.
pub(super) fn rod(survey: &Survey) -> Option<Shape> {
    let zero = survey.zero?.with_shift;
    let ((least, greatest), (least_deg, greatest_deg)) =
        (survey.cuts.about(zero)?, survey.angles.0?);
    let turns_only_a = least_deg.with_x(0.0) == greatest_deg.with_x(0.0);
    let radius_mm = survey.widest_turning_mm;
    (turns_only_a && least.z > -radius_mm / 2.0 && radius_mm > least.z).then(|| Shape::Rod {
        diameter_mm: (20.0 * radius_mm).round() / 10.0,
        from_x: (least.x - SIDE_MARGIN_MM).floor(),
        to_x: (greatest.x + SIDE_MARGIN_MM).ceil(),
        centre_z: 0.0,
    })
}

/// A bar around the passes; a tube if the program bores where nothing has drilled.
pub(super) fn bar(survey: &Survey) -> Option<Shape> {
    let zero = survey.zero?.with_shift;
    let (least, greatest) = survey.cuts.about(zero)?;
    let widest_mm = greatest.x.max(-least.x);
    let widest_pass = survey.passes.about(zero).map(|passes| passes.1.x).filter(|&x| x > LEVEL_MM);
    let outside = survey.usage.values().any(|motion| !motion.works_inside() && !motion.drills());
    let radius_mm = match widest_pass {
        Some(pass_mm) if outside => widest_mm.min(pass_mm + FIRST_PASS_MM),
        _ if outside => widest_mm,
        _ => widest_mm + STUB_MM,
    };
    let inside = survey.usage.values().filter(|motion| motion.works_inside());
    let bore_mm =
        inside.filter_map(|motion| Some(2.0 * motion.cuts.about(zero)?.0.x)).reduce(f64::min);
    let drilled = survey.usage.values().any(ToolMotion::drills);
    let face_z = survey.first_pass_from_z.map_or(greatest.z, |z| greatest.z.min(z - zero.z));
    Some(Shape::Bar {
        diameter_mm: 2.0 * radius_mm,
        from_z: least.z - STUB_MM,
        to_z: if least.z < -LEVEL_MM { greatest.z.min(0.0) } else { face_z },
        bore_mm: bore_mm.filter(|_| !drilled).unwrap_or(0.0).max(0.0),
    })
}
