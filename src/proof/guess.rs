//! The stock that a program was most likely written for.
//!
//! A guess that is too large raises false alarms, so each errs toward less material.

use glam::DVec3;

use super::Provenance;
use super::declared_stock::declared_stock;
use super::survey::{LEVEL_MM, Survey, ToolMotion};
use super::toolbox::Catalogue;
use crate::lang::{Job, Language};
use crate::model::MachineKind;
use crate::model::setup::{Setup, Shape};

const SIDE_MARGIN_MM: f64 = 2.0;
const FLOOR_MM: f64 = 1.0;
/// What the first pass is taken to remove, at most.
const FIRST_PASS_MM: f64 = 1.0;
/// What a lathe's chuck is taken to hold behind the last cut.
const STUB_MM: f64 = 5.0;
/// Cuts that all lie further below zero than this are not measured from the top.
const DEEPEST_START_MM: f64 = 30.0;
/// A guessed block is not widened for a face mill, which hangs over the edge.
const MAX_MARGIN_RADIUS_MM: f64 = 5.0;

/// The stock that the comments declare, or else a guess.
pub(super) fn find_stock(
    job: &Job,
    setup: &Setup,
    survey: &Survey,
    catalogue: &Catalogue,
    notes: &mut Vec<String>,
) -> Option<(Shape, Provenance)> {
    let is_milled = job.profile.kind == MachineKind::Mill;
    let is_gcode = job.language() == Language::Gcode;
    let declared = (is_milled && is_gcode).then(|| declared_stock(&job.source)).flatten();
    let placed = |shape: Shape| {
        let [from, to] = job.transforms.placing.moved_box(shape.bounds().into())?;
        Some(if job.transforms.placing.is_none() { shape } else { Shape::Box { from, to } })
    };
    if let Some(shape) = declared.and_then(placed) {
        notes.push(format!("The stock is what the program's comments declare: {shape}"));
        return Some((shape, Provenance::FromComment));
    }
    let radii =
        survey.usage.keys().filter_map(|&code| Some(catalogue.find(code)?.0.diameter_mm / 2.0));
    let guessed = match is_milled {
        false if survey.turns_table => None,
        true if survey.turns_table => rod(survey),
        // A block is guessed as the one index leaves it, and fixtures are given as they lie before.
        true if survey.tilts() && !setup.fixtures.is_empty() => None,
        true => block(survey, radii.fold(0.0, f64::max).min(MAX_MARGIN_RADIUS_MM)),
        false => bar(survey),
    };
    let guessed = guessed.filter(|shape| shape.check().is_ok());
    notes.push(match &guessed {
        Some(shape) => format!("No stock was given, so it was guessed from the cuts: {shape}"),
        None => {
            "No stock was given and the program's cuts suggest none, so none was checked".into()
        }
    });
    guessed.map(|shape| (shape, Provenance::Assumed))
}

/// A block around the cuts, in the work coordinates of the first one.
fn block(survey: &Survey, tool_radius_mm: f64) -> Option<Shape> {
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
fn rod(survey: &Survey) -> Option<Shape> {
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
fn bar(survey: &Survey) -> Option<Shape> {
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
