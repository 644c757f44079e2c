//! Renumbering a program without changing what it does.

#[cfg(test)]
mod tests;

use super::compare::PathComparison;
use super::{Job, Language, gcode, tapros};
use crate::edit::Document;
use crate::model::{Diagnostic, Span};

/// Which G-code blocks get a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Blocks {
    /// Every block
    All,
    /// Those that have one now
    Numbered,
    /// Those that are jumped to; the others lose theirs
    Targets,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Numbering {
    pub(crate) start: u32,
    /// At least 1.
    pub(crate) step: u32,
    pub(crate) blocks: Blocks,
}

impl Default for Numbering {
    fn default() -> Numbering {
        Numbering { start: 10, step: 10, blocks: Blocks::All }
    }
}

fn changes(job: &Job, numbering: Numbering) -> Result<Vec<(u32, String)>, Diagnostic> {
    match job.language() {
        Language::Gcode => gcode::renumbered(job, numbering).map_err(|error| *error),
        Language::Tapros => tapros::renumbered(&job.source),
        Language::CycleTable => {
            Err(Diagnostic::error(Span::NONE, "a cycle table's numbers are its slots")
                .with_help("They cannot be renumbered"))
        }
    }
}

/// The lines of `document`, the job's text, that change. Both versions are then run through the
/// translator, which also sees what the text cannot show: a jump from another file into this one.
pub(crate) fn renumber(
    job: &Job,
    document: &Document,
    numbering: Numbering,
    goes_on: &dyn Fn() -> bool,
) -> Result<Vec<(u32, String)>, Diagnostic> {
    let old = job.with_text(document.source());
    let lines = changes(&old, numbering)?;
    let mut copy = document.without_history();
    copy.replace_lines(&lines)?;
    let paths = PathComparison::of(&old, &job.with_text(copy.source()), goes_on);
    let stops = paths.stops.each_ref().map(|stop| stop.as_ref().map(|it| it.span.source_line()));
    let differs_at = paths.first_difference.map(|lines| lines[0].unwrap_or_default());
    match stops[1].filter(|_| stops[0] != stops[1]).or(differs_at) {
        None => Ok(lines),
        Some(line) => Err(Diagnostic::error(
            line.span(),
            "with new numbers the program would run differently from here on",
        )
        .with_help(
            "Look for an M99 P in a subprogram's file, which returns to a number in this one",
        )),
    }
}
