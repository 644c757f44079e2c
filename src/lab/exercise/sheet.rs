//! The result sheet that a student hands in.

use super::{Answer, Exercise};
use crate::model::profile::drive::{AxisDrive, Filter, Parameter};
use crate::model::{Diagnostic, Profile};
use crate::proof::report::html::{Html, element, section, text};
use crate::store::{OutputKind, text_head, to_ron};

const TITLE: &str = "Result sheet";
const STYLE: &str = "body { font: 15px/1.4 sans-serif; max-width: 46em; margin: 2em auto }
table { border-collapse: collapse; width: 100% }
th, td { border-bottom: 1px solid #bbb; padding: 0.3em 0.6em; text-align: left }
pre { white-space: pre-wrap; font-size: 12px }";

pub(crate) const RESULT_SHEET: OutputKind = OutputKind {
    noun: "result sheet",
    recognises: |path| text_head(path).contains(&format!("<title>{TITLE}")),
};

/// It marks the answer afresh, and lists all of it, so that a teacher can repeat the measurement.
pub(crate) fn result_sheet(
    exercise: &Exercise,
    answer: &Answer,
    student: &str,
    date: &str,
) -> Result<String, Diagnostic> {
    let marks = exercise.mark(answer)?;
    let met = marks.iter().filter(|mark| mark.is_met()).count();
    let results = marks.iter().map(|mark| {
        let verdict = if mark.is_met() { "Met" } else { "Not met" };
        [mark.target.name(), mark.target.bound(), mark.reading(), verdict.into()].map(text)
    });
    let changes = changes(&exercise.machine()?, &answer.on(exercise)?);
    let mut body = vec![
        element("h1", [text(&exercise.title)]),
        element("p", [text(format!("{student}, {date}. Targets met: {met} of {}.", marks.len()))]),
        element("p", [text(&exercise.task)]),
        section("results", "Results", Some(["Measure", "Target", "Measured", ""]), results),
    ];
    if !changes.is_empty() {
        body.push(section("changes", "Values changed", Some(["Value", "Was", "Now"]), changes));
    }
    if !answer.functions.is_empty() {
        let listing = to_ron(&answer.functions)?;
        let lines = listing.lines().map(|line| element("div", [text(line)]));
        body.extend([element("h2", [text("Function blocks")]), element("pre", lines)]);
    }
    let title = element("title", [text(format!("{TITLE}: {}", exercise.title))]).into_string();
    let body = element("body", body).into_string().replace("</div>\n", "</div>");
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n{title}<style>\n{STYLE}\n</style>\n</head>\n{body}</html>\n"
    ))
}

fn changes(before: &Profile, after: &Profile) -> Vec<[Html; 3]> {
    let axes = before.axes.iter().zip(after.axes.values());
    let rows = axes.flat_map(|((axis, was), now)| {
        let pairs = values(&was.drive).into_iter().zip(values(&now.drive));
        let changed = pairs.filter(|(was, now)| was != now);
        changed.map(move |((name, was), (_, now))| [format!("{axis}.{name}"), was, now].map(text))
    });
    rows.collect()
}

fn values(drive: &AxisDrive) -> Vec<(&'static str, String)> {
    let number =
        |it: &Parameter| (it.facts().name, format!("{} {}", it.of(drive), it.facts().unit));
    let filter = |(name, filter): (_, Option<Filter>)| match filter {
        Some(it) => {
            (name, format!("{:?} at {} Hz, damping {}", it.kind, it.frequency_hz, it.damping))
        }
        None => (name, "off".into()),
    };
    Parameter::ALL.iter().map(number).chain(drive.filters().map(filter)).collect()
}
