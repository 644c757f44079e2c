//! Tools, and copies of a repeated job, that feed and never touch the stock.

use std::collections::{BTreeMap, BTreeSet};

use super::finding::{Findings, Moment};
use super::layout::Layout;
use super::stock::Touched;
use super::sweep::ToolRun;
use crate::model::{Diagnostic, FindingKind};

const COPIES_NAMED: usize = 5;

/// The first cut of each run.
pub(super) type FirstCuts = BTreeMap<ToolRun, Moment>;

pub(super) fn report(
    cuts: &FirstCuts,
    touched: &Touched,
    layout: &Layout,
    findings: &mut Findings,
) {
    let mut warn = |moment: Moment, message: String, help: &str| {
        let warning = Diagnostic::warning(moment.source.span(), message).with_help(help);
        findings.add(moment, warning.with_kind(FindingKind::CutsNothing));
    };
    let placing = &layout.job.transforms.placing;
    // A tool's earliest copy comes first, and stands for its others.
    let mut passed_over = BTreeSet::from_iter(touched.iter().map(|run| (run.tool, run.system)));
    for (&ToolRun { tool, system, .. }, &moment) in cuts {
        if passed_over.insert((tool, system)) {
            let help = match layout.has_stock_in(system) {
                false => "Check the work system, or give the stock that is clamped there",
                true if placing.is_none() => {
                    "Check its length offset, its depths, and that G91 is not still in force"
                }
                true => "Check where the job is placed, and the tool's length offset and depths",
            };
            warn(moment, format!("{tool} feeds in {system}, and never touches the stock"), help);
        }
    }
    // If nothing touches the stock, every tool has been named already.
    let busy_copies = BTreeSet::from_iter(touched.iter().map(|run| run.copy));
    let idle =
        cuts.iter().filter(|(run, _)| !touched.is_empty() && !busy_copies.contains(&run.copy));
    if let Some(&moment) = idle.clone().map(|(_, moment)| moment).min_by_key(|it| it.block) {
        let copies = BTreeSet::from_iter(idle.map(|(run, _)| run.copy));
        let message = copies_text(&copies, placing.repeat.copies());
        warn(moment, message, "Check the number of copies, their pitch and the stock's size");
    }
}

/// `idle` counts from 0.
fn copies_text(idle: &BTreeSet<u16>, copies: u32) -> String {
    let named = idle.iter().take(COPIES_NAMED).map(|copy| (copy + 1).to_string());
    let named = Vec::from_iter(named).join(", ");
    match idle.len() {
        1 => format!("copy {named} of {copies} never touches the stock"),
        ..=COPIES_NAMED => format!("copies {named} of {copies} never touch the stock"),
        count => format!("{count} copies of {copies} never touch the stock: {named} and others"),
    }
}
