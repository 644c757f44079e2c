//! What a comparison has to say.

use super::Inspection;
use super::tally::{Spot, Tally};
use crate::model::{Diagnostic, FindingKind, Severity, Span, ToolCode};
use crate::proof::finding::{PLACES_PER_KIND, is_near};
use crate::proof::{Finding, Proof, Provenance};

/// A later line of a group is named if it goes this much deeper than the first.
const NOTABLY_DEEPER: f64 = 1.2;

pub(super) fn findings(proof: &Proof, design: &Inspection, tally: &Tally) -> Vec<Finding> {
    let of = match proof.layout.parts.len() {
        1 => "the design".into(),
        _ => format!("the design in {}", design.system),
    };
    let finding = |spot: &Spot, kind, severity, message: String, help: &str| {
        let span = spot.cut.map_or(Span::NONE, |cut| cut.source.span());
        let diagnostic = Diagnostic::error(span, message).with_kind(kind).with_help(help);
        Finding {
            diagnostic: Diagnostic { severity, file: None, ..diagnostic },
            place: Some(design.frame.to_machine(spot.point)),
            tool: spot.cut.map_or(ToolCode(0), |cut| cut.tool),
            at_s: spot.cut.map_or(proof.cycle_time_s, |cut| cut.at_s),
            count: 1,
            last_line: span.line,
        }
    };
    let gouges = groups(tally).into_iter().filter_map(|group| {
        let (first, last) = (group.first()?, group.last()?.cut?);
        let deepest = group.iter().max_by(|a, b| a.mm.total_cmp(&b.mm))?;
        let mut message = format!("{} cuts {:.3} mm into {of}", last.tool, first.mm);
        if deepest.mm > NOTABLY_DEEPER * first.mm {
            message += &format!(", and {:.3} mm at {}", deepest.mm, deepest.cut?.source);
        }
        let mut cutters = proof.tools.iter().map(|used| &used.cutter);
        let (severity, help) =
            match cutters.any(|it| it.code == last.tool && it.source == Provenance::Assumed) {
                true => (Severity::Warning, "Give the tool's shape, which is only assumed"),
                false => (
                    Severity::Error,
                    "Check this move's place and depth, the tool's size and its offsets",
                ),
            };
        let found = finding(first, FindingKind::Gouge, severity, message, help);
        Some(Finding { count: group.len() as u64, last_line: last.source.line, ..found })
    });
    let excess = tally.excess.iter().map(|(tool, spot)| {
        let (message, help) = match tool {
            Some(tool) => (
                format!("{tool} leaves up to {:.3} mm of stock on {of}", spot.mm),
                "Add a finishing cut, unless a later operation removes it",
            ),
            None => (
                format!("stock that no tool touches stands up to {:.3} mm out from {of}", spot.mm),
                "Look for a missing cut, unless a later operation removes it",
            ),
        };
        finding(spot, FindingKind::Excess, Severity::Warning, message, help)
    });
    let lack = tally.lack.iter().map(|spot| {
        let message = format!("the uncut stock does not cover {of}, by {:.3} mm or more", spot.mm);
        let help = "Check the stock's size, and the design's place and units";
        finding(spot, FindingKind::ShortStock, Severity::Warning, message, help)
    });
    gouges.chain(excess).chain(lack).collect()
}

/// One tool's gouges on neighbouring lines are one mistake, as its collisions are.
fn groups(tally: &Tally) -> Vec<Vec<Spot>> {
    let mut groups: Vec<Vec<Spot>> = Vec::new();
    for (spot, cut) in tally.gouges.values().filter_map(|spot| Some((*spot, spot.cut?))) {
        let ends = |group: &[Spot]| Some((group.first()?.cut?, group.last()?.cut?));
        let own = groups.iter_mut().filter_map(|group| Some((ends(group)?, group)));
        let mut own = own.filter(|((first, _), _)| first.tool == cut.tool).zip(1..);
        let joined = own.find(|(((first, last), _), number)| {
            *number == PLACES_PER_KIND || is_near(first.source, last.source.line, cut.source)
        });
        match joined {
            Some(((_, group), _)) => group.push(spot),
            None => groups.push(vec![spot]),
        }
    }
    groups
}
