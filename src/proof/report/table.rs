//! A proof for other programs: JSON, and its findings as CSV.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::proof::{ClampedPart, Finding, Proof, ToolUse, Unchecked, Verdict};

fn finding_json(proof: &Proof, finding: &Finding) -> Value {
    let found = &finding.diagnostic;
    json!({
        "kind": found.kind.name(),
        "severity": found.severity,
        "line": found.span.line,
        "file": found.span.file.name().as_deref(),
        "message": found.message,
        "help": found.help,
        "tool": finding.tool,
        "place_mm": finding.place.map(|place| place - proof.layout.zero),
        "time_s": finding.at_s,
        "count": finding.count,
        "last_line": finding.last_line,
    })
}

fn tool_json(proof: &Proof, used: &ToolUse) -> Value {
    let cutter = &used.cutter;
    let mut tool = json!({
        "tool": cutter.code,
        "name": cutter.tool.name,
        "kind": cutter.tool.kind,
        "diameter_mm": cutter.tool.diameter_mm,
        "source": cutter.source,
        "time_s": used.times.total_s(),
        "times": used.times,
        "cut_length_mm": used.cut_length_mm,
        "length_offsets": used.length_offsets,
        "radius_offsets": used.radius_offsets,
    });
    if let (Some(fields), Some(loads)) = (tool.as_object_mut(), &proof.loads) {
        fields.extend(super::loads::tool_fields(loads, cutter.code));
    }
    tool
}

fn unchecked_json(item: &Unchecked) -> Value {
    json!({
        "kind": item.kind(),
        "message": item.message(),
        "help": item.help(),
        "tool": item.tool(),
        "system": item.system().map(|system| system.to_string()),
        "line": item.line().map(|at| at.line),
    })
}

fn part_json(part: &ClampedPart) -> Value {
    json!({
        "system": part.system.to_string(),
        "origin_mm": part.frame.zero,
        "origin_source": part.zero_source,
        "stock": part.stock.as_ref().map(|shape| shape.to_string()),
        "stock_source": part.stock.as_ref().map(|_| part.stock_source),
        "target": part.design.as_ref().map(|shape| shape.to_string()),
    })
}

pub(crate) fn json(proof: &Proof) -> Value {
    let layout = &proof.layout;
    json!({
        "program": layout.job.source.name(),
        "verdict": if proof.passes() { "pass" } else { "fail" },
        "proved": proof.verdict() == Verdict::Proved,
        "unchecked": Vec::from_iter(proof.unchecked.iter().map(unchecked_json)),
        "cycle_time_s": proof.cycle_time_s,
        "removed_mm3": proof.removed_mm3,
        "findings": Vec::from_iter(proof.findings.iter().map(|finding| finding_json(proof, finding))),
        "times": proof.times,
        "tools": Vec::from_iter(proof.tools.iter().map(|used| tool_json(proof, used))),
        "machine": layout.job.profile.name,
        "material": proof.loads.as_ref().map(super::loads::material_json),
        "dialect": proof.dialect,
        "origin_mm": layout.zero,
        "stock": layout.stock().map(|shape| shape.to_string()),
        "stock_guessed": layout.stock_is_guessed(),
        "parts": Vec::from_iter(layout.parts.iter().map(part_json)),
        "cell_mm": layout.has_stock().then_some(layout.cell_mm),
        "comparison": proof.comparison.as_ref().map(super::comparison::comparison_json),
        "servo_error_mm": proof.servo_error_mm,
        "notes": proof.notes,
    })
}

/// A spreadsheet would run a cell that starts like a formula.
fn inert(text: &str) -> String {
    let starts_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{}", if starts_formula { "'" } else { "" }, text.replace(char::is_control, " "))
}

pub(crate) fn write_csv<'a>(
    proofs: impl Iterator<Item = &'a Proof>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record([
        "program",
        "line",
        "severity",
        "kind",
        "count",
        "tool",
        "tool_name",
        "message",
        "help",
    ])?;
    for proof in proofs {
        for Finding { diagnostic: found, tool, count, .. } in &proof.findings {
            let used = proof.tools.iter().find(|used| used.cutter.code == *tool);
            table.write_record([
                inert(found.span.file.name().as_deref().unwrap_or(proof.layout.job.source.name())),
                found.span.line.to_string(),
                found.severity.to_string(),
                found.kind.name().into(),
                count.to_string(),
                tool.0.to_string(),
                inert(used.map_or("", |used| &used.cutter.tool.name)),
                inert(&found.message),
                inert(found.help.as_deref().unwrap_or_default()),
            ])?;
        }
    }
    table.flush()
}
