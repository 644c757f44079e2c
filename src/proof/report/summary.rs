//! A proof as lines of text.

use super::{comparison_text, place_text, shape_text};
use crate::model::Units::Millimetres;
use crate::proof::{Finding, Proof, Verdict, duration_text};

fn finding_lines(proof: &Proof, finding: &Finding) -> Vec<String> {
    let found = finding.diagnostic.clone().in_file(proof.layout.job.source.name());
    let place = found.place().unwrap_or_default();
    let mut lines =
        vec![format!("{place}: {} [{}]: {}", found.severity, found.kind.name(), found.message)];
    let at =
        finding.place.map(|place| format!("at {}", place_text(&proof.layout, place, Millimetres)));
    let details: Vec<String> = at.into_iter().chain(finding.repeats()).collect();
    if !details.is_empty() {
        lines.push(format!("    {}", details.join("; ")));
    }
    lines.extend(found.help.map(|help| format!("    help: {help}")));
    lines
}

/// "PASS, PROVED, no findings".
pub(crate) fn verdict_text(proof: &Proof) -> String {
    match proof.verdict() {
        Verdict::Proved => format!("PASS, PROVED, {}", proof.tally()),
        Verdict::Failed => format!("FAIL, {}", proof.tally()),
        Verdict::Incomplete => {
            let warnings = (!proof.findings.is_empty()).then(|| format!(", {}", proof.tally()));
            let (warnings, count) = (warnings.unwrap_or_default(), proof.unchecked.len());
            let things = if count == 1 { "thing is" } else { "things are" };
            format!("PASS, no errors found{warnings}, but {count} {things} not checked")
        }
    }
}

pub(crate) fn summary(proof: &Proof) -> String {
    let mut lines = vec![format!("{}: {}", proof.layout.job.source.name(), verdict_text(proof))];
    let parts = proof.times.parts().into_iter().filter(|(_, seconds)| *seconds > 0.0);
    let parts =
        parts.map(|(name, seconds)| format!("{} {}", name.to_lowercase(), duration_text(seconds)));
    let split = parts.reduce(|a, b| format!("{a}, {b}")).unwrap_or("no motion".into());
    lines.push(format!("  Cycle time  {} ({split})", duration_text(proof.cycle_time_s)));
    for (shape, part) in proof.layout.stocks() {
        let title = match proof.layout.parts.len() {
            1 => "Stock".into(),
            _ => format!("Stock {}", part.system),
        };
        lines.push(format!("  {title:<11} {}", shape_text(shape, Millimetres)));
    }
    if proof.layout.has_stock() {
        lines.push(format!(
            "  Removed     {:.1} mm³, at a {} mm cell",
            proof.removed_mm3, proof.layout.cell_mm
        ));
    }
    let compared = proof.comparison.iter().map(|it| comparison_text(it, Millimetres));
    lines.extend(compared.map(|text| format!("  Design      {text}")));
    lines.extend(proof.servo_error_mm.map(|mm| format!("  Servo error {mm:.4} mm at worst")));
    for used in &proof.tools {
        let (cutter, time) = (&used.cutter, duration_text(used.times.total_s()));
        let code = cutter.code.to_string();
        lines.push(format!(
            "  {code:<11} {} ({}), {time}",
            cutter.shape_text(),
            cutter.source.label()
        ));
        let loads = proof.loads.as_ref().and_then(|loads| loads.of_tool(cutter.code));
        lines.extend(loads.map(|tool| format!("    at most   {}", super::peaks_text(tool))));
    }
    lines.extend(proof.notes.iter().map(|note| format!("  note: {note}")));
    let unchecked = proof.unchecked.iter();
    lines.extend(unchecked.map(|it| format!("  unchecked: {}. {}", it.message(), it.help())));
    lines.extend(proof.findings.iter().flat_map(|finding| finding_lines(proof, finding)));
    // A program's text must not steer the terminal.
    lines.iter().map(|line| line.replace(char::is_control, " ") + "\n").collect()
}
