//! The setup sheet: one HTML page that needs no other file and runs no script.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;

use super::burnt::burnt;
use super::figures::{pictures, tool_drawing};
use super::html::{Html, element, line, remark, section, text};
use super::sizes::{length_text, point_text};
use super::{comparison_text, place_text, shape_text, tool_text, verdict_text};
use crate::lang::{Job, Language};
use crate::model::{FileId, MachineKind, Rounded, ToolKind, Units, WorkSystem};
use crate::proof::{
    ClampedPart, Proof, Provenance, ToolUse, Unchecked, Verdict, ZeroSource, duration_text,
};

const STYLE: &str = include_str!("sheet.css");
const MAX_QUOTED_CHARACTERS: usize = 160;
/// A program's number stands before its first code, under a header of at most this many lines.
const MAX_HEADER_LINES: u32 = 200;
const UNKNOWN: &str = "–";

/// One printed page or more for each proof. Pictures of the path need it recorded.
pub(crate) fn sheet(proofs: &[&Proof]) -> String {
    sheet_stating(proofs, &WorkSystem::ALL)
}

/// Only the zeros of the `known` systems are printed. Others may be a simulation's.
pub(crate) fn sheet_stating(proofs: &[&Proof], known: &[WorkSystem]) -> String {
    let names: Vec<&str> = proofs.iter().map(|proof| proof.layout.job.source.name()).collect();
    let title = element("title", [text(format!("Setup sheet: {}", names.join(", ")))]);
    let body = element("body", proofs.iter().map(|proof| article(proof, known)));
    let [title, body] = [title, body].map(Html::into_string);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n{title}<style>\n{STYLE}</style>\n</head>\n{body}</html>\n"
    )
}

fn article(proof: &Proof, known: &[WorkSystem]) -> Html {
    let class = match proof.verdict() {
        Verdict::Proved => "pass",
        Verdict::Incomplete => "warning",
        Verdict::Failed => "error",
    };
    let verdict = element(&format!("span class=\"verdict {class}\""), [text(verdict_text(proof))]);
    let name = element("h1", [text(proof.layout.job.source.name())]);
    let notes = proof.notes.iter().map(|note| [text(note)]);
    let has_spindle = !proof.layout.job.profile.is_only_laser();
    let sections = [
        Some(element("header", [name, verdict])),
        Some(title_block(proof)),
        has_spindle.then(|| pictures(proof)),
        burnt(proof),
        Some(work_zeros(proof, known)),
        has_spindle.then(|| tools(proof)),
        Some(cycle_time(proof)),
        (!proof.findings.is_empty()).then(|| findings(proof)),
        (!proof.unchecked.is_empty()).then(|| unchecked(proof)),
        (!proof.notes.is_empty()).then(|| section("notes", "Notes of the proof", None, notes)),
    ];
    element("article", sections.into_iter().flatten())
}

/// The `O1234` or `:1234` that a G-code program opens with.
fn program_number(job: &Job) -> Option<String> {
    let mut lines = (job.language() == Language::Gcode).then(|| job.source.lines())?;
    while let Ok(Some((..MAX_HEADER_LINES, line))) = lines.next_line() {
        let code = line.split(['(', ';']).next().unwrap_or_default().trim();
        if !code.is_empty() && !code.starts_with('%') {
            let digits = code.strip_prefix(['O', 'o', ':'])?.trim_start();
            let is_number = !digits.is_empty() && digits.bytes().all(|it| it.is_ascii_digit());
            return is_number.then(|| format!("O{digits}"));
        }
    }
    None
}

fn title_block(proof: &Proof) -> Html {
    let (layout, units) = (&proof.layout, proof.units);
    let unit = units.symbol();
    let removed = proof.removed_mm3 / units.mm_per_unit().powi(3);
    let decimals = if units == Units::Inches { 3 } else { 1 };
    let entries = [
        ("Program", program_number(&layout.job)),
        ("Machine", Some(layout.job.profile.name.clone())),
        ("Units", Some(if units == Units::Inches { "Inches" } else { "Millimetres" }.into())),
        ("Removed", layout.has_stock().then(|| format!("{removed:.decimals$} {unit}³"))),
        ("Design", proof.comparison.as_ref().map(|it| comparison_text(it, units))),
        ("Servo error", proof.servo_error_mm.map(|mm| length_text(mm, units))),
        ("Date", Some(jiff::Zoned::now().strftime("%Y-%m-%d %H:%M").to_string())),
    ];
    let entry = |(name, value): (&str, Option<String>)| {
        Some(element("div", [element("dt", [text(name)]), element("dd", [text(value?)])]))
    };
    element("dl", entries.into_iter().filter_map(entry))
}

/// Where a part's zero is on the machine, if somebody has said so.
fn zero_on_machine(proof: &Proof, part: &ClampedPart, known: &[WorkSystem]) -> Html {
    let zero = part.frame.zero;
    let is_unset = !known.contains(&part.system)
        || proof.unchecked.contains(&Unchecked::NoOrigin(part.system))
        || (zero == DVec3::ZERO && proof.layout.parts.len() > 1);
    let place = match (part.zero_source, proof.layout.job.profile.kind) {
        (ZeroSource::Program, _) => line("Set by the program"),
        (source, _) if source == ZeroSource::Placed || is_unset => {
            element("div class=\"warning\"", [text("Not given: set it on the machine")])
        }
        (_, MachineKind::Mill) => line(point_text(zero, proof.units)),
        (_, MachineKind::Lathe) => {
            let [x, z] = [zero.x, zero.z].map(|mm| proof.units.figure(mm));
            line(format!("X{x} (radius) Z{z}"))
        }
    };
    let turned = part.frame.is_turned().then(|| {
        let angle_deg = part.frame.x_axis.to_angle().to_degrees();
        remark(format!("Turned by {}°", angle_deg.rounded(3)))
    });
    element("div", [place].into_iter().chain(turned))
}

/// Where the operator finds the zero on the stock, if it is at a corner, an edge's middle or a centre.
fn zero_on_stock(part: &ClampedPart, machine: MachineKind) -> Option<String> {
    let (least, greatest) = part.stock.as_ref()?.bounds();
    let word = |axis: usize, words: [&'static str; 3]| {
        let places = [least[axis], f64::midpoint(least[axis], greatest[axis]), greatest[axis]];
        places.iter().position(|mm| mm.abs() < 1e-6).map(|index| words[index])
    };
    Some(match machine {
        MachineKind::Lathe => {
            format!("Z zero is at its {}", word(2, ["back face", "middle", "front face"])?)
        }
        MachineKind::Mill => format!(
            "Zero is at X {}, Y {}, Z {}",
            word(0, ["left", "centre", "right"])?,
            word(1, ["front", "centre", "back"])?,
            word(2, ["bottom", "centre", "top"])?
        ),
    })
}

fn work_zeros(proof: &Proof, known: &[WorkSystem]) -> Html {
    let (layout, units) = (&proof.layout, proof.units);
    let held = |part: &ClampedPart| {
        let mut lines = vec![line(
            part.stock.as_ref().map_or("No stock given".into(), |stock| shape_text(stock, units)),
        )];
        lines.extend(match part.stock_source {
            Provenance::Assumed => Some(element("div class=\"warning\"", [text("A guess")])),
            _ => zero_on_stock(part, layout.job.profile.kind).map(remark),
        });
        lines.extend(
            part.design.iter().map(|it| remark(format!("Design: {}", shape_text(it, units)))),
        );
        let fixtures = part.fixtures.iter().zip(1..);
        lines.extend(
            fixtures.map(|(it, n)| remark(format!("Fixture {n}: {}", shape_text(it, units)))),
        );
        element("div", lines)
    };
    let row =
        |part: &ClampedPart| [text(part.system), zero_on_machine(proof, part, known), held(part)];
    let empty_systems = proof.unchecked.iter().filter_map(|unchecked| match *unchecked {
        Unchecked::NoPart(system, _) if layout.part_in(system).is_none() => {
            Some([text(system), text(UNKNOWN), text("No stock given")])
        }
        _ => None,
    });
    let headings = ["System", "Zero, in machine coordinates", "Stock and fixtures"];
    let rows = layout.parts.iter().map(row).chain(empty_systems);
    section("zeros", "Work zeros", Some(headings), rows)
}

/// Its kind and size, with what else tells it from another of that kind.
fn tool_description(used: &ToolUse, units: Units) -> Html {
    let (cutter, tool) = (&used.cutter, &used.cutter.tool);
    if cutter.source == Provenance::Assumed {
        let assumed = remark(format!("Proved as a {}", tool_text(tool, units)));
        return element("div", [element("div class=\"warning\"", [text("Not given")]), assumed]);
    }
    let has_corner = tool.corner_radius_mm > 0.0 && tool.kind != ToolKind::Ball;
    let details = [
        Some(tool.name.clone()).filter(|name| !name.is_empty() && *name != cutter.shape_text()),
        has_corner.then(|| format!("R{}", units.shown(tool.corner_radius_mm))),
        tool.angle_deg.map(|angle_deg| format!("{angle_deg}°")),
        tool.pitch_mm.map(|mm| format!("pitch {}", units.shown(mm))),
        tool.left_handed.then(|| "left-handed".into()),
        tool.holder.map(|holder| format!("holder {}", units.shown(holder.diameter_mm))),
        (cutter.source == Provenance::FromComment).then(|| cutter.source.label().into()),
    ];
    let details = Vec::from_iter(details.into_iter().flatten()).join("; ");
    element("div", [line(tool_text(tool, units)), remark(details)])
}

fn tools(proof: &Proof) -> Html {
    let (job, units) = (&proof.layout.job, proof.units);
    let is_lathe = job.profile.kind == MachineKind::Lathe;
    let length = |mm: Option<f64>| text(mm.map_or(UNKNOWN.into(), |mm| units.figure(mm)));
    let row = |used: &ToolUse| {
        let (cutter, tool) = (&used.cutter, &used.cutter.tool);
        let length_word = |number| format!("{}{number}", if is_lathe { "No. " } else { "H" });
        let radius_words = used.radius_offsets.iter().map(|number| format!("D{number}"));
        let words = Vec::from_iter(used.length_offsets.iter().map(length_word).chain(radius_words));
        let set_length = match job.touches_off {
            true => text("Touch off"),
            false => length(Some(tool.set_length_mm).filter(|&mm| mm != 0.0)),
        };
        let set_x = (is_lathe && tool.set_x_mm != 0.0)
            .then(|| remark(format!("X{} (radius)", units.figure(tool.set_x_mm))));
        let body = cutter.silhouette().filter(|_| cutter.source != Provenance::Assumed);
        [
            element("b", [text(cutter.code)]),
            body.map_or(text(""), |body| tool_drawing(&body)),
            tool_description(used, units),
            text(if words.is_empty() { UNKNOWN.into() } else { words.join(" ") }),
            element("div", [set_length].into_iter().chain(set_x)),
            length(tool.effective_length_mm),
            length(tool.holder.map(|holder| holder.stick_out_mm)),
            length(used.lowest_z_mm),
            text(if used.highest_rpm > 0.0 {
                format!("{:.0}", used.highest_rpm)
            } else {
                UNKNOWN.into()
            }),
            text(duration_text(used.times.total_s())),
        ]
    };
    let headings = [
        "Tool",
        "",
        "Shape",
        "Offsets",
        "Set length",
        "Cutting length",
        "Stick-out",
        "Lowest Z",
        "Top rpm",
        "Time",
    ];
    section("tools", "Tools", Some(headings), proof.tools.iter().map(row))
}

fn cycle_time(proof: &Proof) -> Html {
    let [cutting, rapid, dwell, change] = proof.times.parts();
    let columns = [("Total", proof.cycle_time_s), cutting, rapid, dwell, change];
    let times = columns.map(|column| text(duration_text(column.1)));
    section("times", "Cycle time", Some(columns.map(|column| column.0)), [times])
}

fn unchecked(proof: &Proof) -> Html {
    let rows = proof.unchecked.iter().map(|it| [text(it.message()), text(it.help())]);
    let headings = ["A crash could pass unseen, because", "For a full proof"];
    section("unchecked", "Not checked", Some(headings), rows)
}

/// The text of each line of the main program that has a finding.
fn quoted_lines(proof: &Proof) -> BTreeMap<u32, String> {
    let wanted: BTreeSet<u32> =
        proof.findings.iter().map(|finding| finding.diagnostic.span.line).collect();
    let (mut lines, mut quoted) = (proof.layout.job.source.lines(), BTreeMap::new());
    while let Ok(Some((number, line))) = lines.next_line()
        && wanted.last().is_some_and(|&last| number <= last)
    {
        if wanted.contains(&number) {
            quoted.insert(number, line.chars().take(MAX_QUOTED_CHARACTERS).collect());
        }
    }
    quoted
}

fn findings(proof: &Proof) -> Html {
    let quoted = quoted_lines(proof);
    let rows = proof.findings.iter().zip(1..).map(|(finding, number)| {
        let found = &finding.diagnostic;
        let remarks = found.help.clone().into_iter().chain(finding.repeats()).map(remark);
        let quote = quoted.get(&found.span.line).filter(|_| found.span.file == FileId::MAIN);
        let quote = quote.map(|line| element("div", [element("code", [text(line)])]));
        let number_of_line =
            found.span.known_line().map_or(UNKNOWN.into(), |at| at.line.to_string());
        let place = finding.place.map(|place| place_text(&proof.layout, place, proof.units));
        [
            text(number),
            element(
                &format!("b class=\"{}\"", found.severity),
                [text(format!("{}: {}", found.severity, found.kind.name()))],
            ),
            element(
                "div",
                [line(number_of_line)].into_iter().chain(found.span.file.short_name().map(remark)),
            ),
            text(place.unwrap_or_default()),
            element("div", [text(&found.message)].into_iter().chain(quote).chain(remarks)),
        ]
    });
    let headings = ["No.", "Kind", "Line", "Place", "Cause and remedy"];
    section("findings", "Findings", Some(headings), rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_programs_number_comes_before_its_code_and_is_no_subroutine() {
        for (text, number) in [
            ("%\n(PLATE)\n\no 0012 ; op 1\nG0 X1", Some("O0012")),
            (":77\nG0 X1", Some("O77")),
            ("o100 sub\no100 endsub", None),
            ("G0 X1\nM30\nO200\nM99", None),
        ] {
            let job = Job::for_test("mill", "part.nc", text);
            assert_eq!(program_number(&job).as_deref(), number, "{text}");
        }
    }
}
