//! Mesh files whose size suggests that they are not in millimetres.

use glam::DVec3;

use super::file_name;
use crate::model::setup::{MeshSource, MeshUnits, Shape};
use crate::model::{Diagnostic, FindingKind, Rounded, Span, ToolCode};
use crate::proof::survey::Survey;
use crate::proof::{Finding, Layout, Proof};

/// Nothing that is clamped on a machine is smaller.
const TINY_MM: f64 = 1.0;
/// Most parts that are drawn in inches measure less than this.
const SMALL_MM: f64 = 20.0;
/// A small mesh is suspect if the job is this many times its size.
const OUT_OF_SCALE: f64 = 8.0;

#[derive(Clone, Debug)]
pub(crate) struct OddUnits {
    pub(crate) source: MeshSource,
    /// "part.stl is only 4 mm long".
    pub(crate) cause: String,
    pub(crate) likely: MeshUnits,
}

fn longest_mm(shape: &Shape) -> f64 {
    let (least, greatest) = shape.bounds();
    (greatest - least).max_element()
}

/// Whether a mesh's units are in question if the job turns out to be large.
pub(in crate::proof) fn is_small(shape: &Shape) -> bool {
    let Shape::Mesh(mesh) = shape else { return false };
    matches!(mesh.source, MeshSource::File { units: None, .. }) && longest_mm(shape) < SMALL_MM
}

/// The survey is of the whole job, if any mesh [`is_small`].
pub(in crate::proof) fn odd_units(layout: &Layout, survey: &Survey) -> Vec<OddUnits> {
    // A feed may start high above the stock, so only how far the cuts go to the side counts.
    let cuts = survey.zero.and_then(|zero| survey.cuts.about(zero.part));
    let cuts_mm = cuts.map_or(0.0, |(from, to)| {
        (to.max(DVec3::ZERO) - from.min(DVec3::ZERO)).truncate().max_element()
    });
    let mut odd: Vec<OddUnits> = Vec::new();
    for part in &layout.parts {
        let job_mm = part.stock.as_ref().map_or(0.0, longest_mm).max(cuts_mm);
        for shape in part.shapes().chain(&part.design).filter(|shape| is_small(shape)) {
            let Shape::Mesh(mesh) = shape else { continue };
            let (MeshSource::File { file, .. }, size_mm) = (&mesh.source, longest_mm(shape)) else {
                continue;
            };
            if (size_mm < TINY_MM || size_mm * OUT_OF_SCALE < job_mm)
                && odd.iter().all(|it| it.source != mesh.source)
            {
                let in_metres = size_mm < TINY_MM
                    && size_mm * MeshUnits::Inch.mm() * 3.0 < job_mm.max(SMALL_MM);
                odd.push(OddUnits {
                    source: mesh.source.clone(),
                    cause: format!("{} is only {} mm long", file_name(file), size_mm.rounded(3)),
                    likely: if in_metres { MeshUnits::M } else { MeshUnits::Inch },
                });
            }
        }
    }
    odd
}

/// They come first, since they would explain all the others.
pub(in crate::proof) fn warn_of_odd_units(proof: &mut Proof) {
    let finding = |odd: &OddUnits| {
        let message = format!("{}, so it may be drawn in {}", odd.cause, odd.likely.noun());
        let help = format!("Give its units: {}, or mm if it is right", odd.likely.key());
        let diagnostic = Diagnostic::warning(Span::NONE, message).with_kind(FindingKind::OddUnits);
        let diagnostic = diagnostic.with_help(help);
        Finding { diagnostic, place: None, tool: ToolCode(0), at_s: 0.0, count: 1, last_line: 0 }
    };
    proof.findings.splice(..0, proof.layout.odd_units.iter().map(finding));
}
