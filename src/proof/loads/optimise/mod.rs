//! A program with better feeds, and otherwise as its author wrote it.
//!
//! `allowance` says how fast each stretch of the proved job may go, and `usage` gathers that by
//! line. `plan` chooses each line's feeds, and `write` puts them into the text, which `line` reads
//! and `split` divides. Then `verify` holds the new moves against the old, and the result is proved.

mod allowance;
mod line;
mod plan;
mod split;
#[cfg(test)]
mod tests;
mod usage;
mod verify;
mod write;

use std::collections::{BTreeMap, BTreeSet};

use self::allowance::Allowance;
use self::line::Text;
use self::plan::Plan;
pub(crate) use self::write::LineOrigin;
use crate::lang::{Job, Language};
use crate::model::setup::Setup;
use crate::model::{Diagnostic, FindingKind, SourceLine, Span, ToolCode};
use crate::proof::{self, Options, Progress, Proof};
use crate::store::{Source, decode};

/// Splitting a move shifts the places at which it is measured, so the proof of the result may find
/// a little more. It is slowed there and proved again, up to this many times in all.
const MOST_ROUNDS: usize = 4;
const LINES_NAMED: usize = 5;

/// What the user asks for, besides the limits.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Wishes {
    /// No tool takes a greater force than it does at its worst in the original.
    pub(crate) keeps_peak_force: bool,
    /// Tools that are to be taken as finishing, besides those so marked.
    pub(crate) finishing: BTreeSet<ToolCode>,
    /// A job that fails its proof is optimised all the same, if that adds no kind of error.
    pub(crate) despite_errors: bool,
}

pub(crate) struct Optimised {
    /// In the original's encoding, with its line ends.
    pub(crate) bytes: Vec<u8>,
    pub(crate) before: Proof,
    pub(crate) after: Proof,
    /// One for each line of the new text.
    pub(crate) origins: Vec<LineOrigin>,
    /// What was left alone or held back, and why: a sentence each.
    pub(crate) remarks: Vec<String>,
}

pub(crate) enum NotOptimised {
    /// The job is not one that can be.
    Unusable(Diagnostic),
    /// The program has errors that no feed mends, so no result could be offered.
    Fails(Vec<Diagnostic>),
}

/// Why a line keeps its feed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    Synchronised,
    NotModelled,
    AssumedTool,
    Vibration,
    OtherFile,
    VaryingFeed,
    TurningCycle,
    Form,
}

/// The lines that keep their feeds.
type Left = BTreeMap<Reason, BTreeSet<SourceLine>>;

impl Reason {
    fn text(self) -> &'static str {
        match self {
            Reason::Synchronised => "threads, taps and probes keep their feeds",
            Reason::NotModelled => {
                "the load there is not known, as with the spindle stopped or with no stock"
            }
            Reason::AssumedTool => "the tool's size is only assumed",
            Reason::Vibration => "the feed there is chosen with the vibration",
            Reason::OtherFile => "a subprogram's own file is not rewritten",
            Reason::VaryingFeed => "it runs more than once, at different feeds",
            Reason::TurningCycle => "a roughing or finishing cycle gives its feed to many lines",
            Reason::Form => "an F word cannot safely be put into it",
        }
    }
}

impl From<Diagnostic> for NotOptimised {
    fn from(problem: Diagnostic) -> NotOptimised {
        NotOptimised::Unusable(problem)
    }
}

impl Optimised {
    /// How many of the original's lines were changed, and how many lines were added.
    pub(crate) fn counts(&self) -> (usize, usize) {
        let added = self.origins.iter().filter(|origin| origin.is_added).count();
        (self.origins.iter().filter(|origin| origin.is_changed).count() - added, added)
    }

    /// The share of the cycle time that is saved; negative if the job had to be slowed.
    pub(crate) fn saved_share(&self) -> f64 {
        1.0 - self.after.cycle_time_s / self.before.cycle_time_s.max(f64::MIN_POSITIVE)
    }
}

fn refusal(cause: &str, help: &str) -> NotOptimised {
    Diagnostic::error(Span::NONE, cause).with_help(help).into()
}

/// Refuses a proof with an error of a kind that `is_allowed` rejects. An overload may be left.
fn vetted(proof: Proof, is_allowed: impl Fn(FindingKind) -> bool) -> Result<Proof, NotOptimised> {
    let errors = proof.errors().map(|finding| &finding.diagnostic);
    let fatal = errors.filter(|it| it.kind != FindingKind::Overload && !is_allowed(it.kind));
    let fatal = Vec::from_iter(fatal.cloned());
    if fatal.is_empty() { Ok(proof) } else { Err(NotOptimised::Fails(fatal)) }
}

/// `bytes` are the job's program as it is saved.
pub(crate) fn optimise(
    bytes: &[u8],
    job: &Job,
    setup: &Setup,
    options: Options,
    wishes: &Wishes,
    progress: &Progress,
) -> Result<Optimised, NotOptimised> {
    if job.language() != Language::Gcode {
        return Err(refusal("only G-code can be optimised", "Post the program as G-code first"));
    } else if job.material.is_none() {
        return Err(refusal("feeds cannot be chosen without a material", "Give the stock's"));
    }
    let prove = |job: &Job| proof::prove(job, setup, Options { record: true, ..options }, progress);
    let before = vetted(prove(job)?, |_| wishes.despite_errors)?;
    let (Some(loads), Some(dialect)) = (&before.loads, before.dialect) else {
        return Err(refusal("feeds cannot be chosen without a stock", "Give its size"));
    };
    let text = Text::new(bytes, dialect, job.profile.kind)?;
    let allowance = Allowance::new(loads, &before.layout, wishes);
    let mut left = Left::new();
    let mut plan = Plan::new(usage::by_line(&before, &allowance, &mut left)?, &text, &mut left);
    for round in 1.. {
        let (new_bytes, origins) = write::rewritten(&text, &plan);
        let source = Source::from_text(job.source.name(), &decode(&new_bytes)?.0)
            .saved_at(job.source.folder().map(|folder| folder.join("optimised")).as_deref());
        let placed = Job { source: source.clone(), ..before.layout.job.clone() };
        let (after, strays) = rayon::join(
            || prove(&Job { source, ..job.clone() }),
            || verify::strays(&before.layout.job, &placed, &plan),
        );
        let strays = strays?;
        if let Some(&line) = strays.first() {
            if round < MOST_ROUNDS && strays.iter().filter(|&&it| plan.join(it)).count() > 0 {
                continue;
            }
            let cause = "with new feeds this line would not run as it does now, so none is offered";
            let error = Diagnostic::error(line.span(), cause);
            return Err(error.with_help("Please report it, with the program").into());
        }
        let after = vetted(after?, |kind| before.errors().any(|old| old.diagnostic.kind == kind))?;
        if round >= MOST_ROUNDS || !plan.slow_where_over(&after, &allowance, &origins) {
            let mut remarks = allowance.remarks(&before);
            remarks.extend(left.iter().map(|(reason, lines)| left_text(*reason, lines)));
            return Ok(Optimised { bytes: new_bytes, before, after, origins, remarks });
        }
    }
    unreachable!("the last round returns")
}

fn left_text(reason: Reason, lines: &BTreeSet<SourceLine>) -> String {
    let named = Vec::from_iter(lines.iter().take(LINES_NAMED).map(|line| line.number_text()));
    let (named, why) = (named.join(", "), reason.text());
    match lines.len() {
        1 => format!("Line {named} is left as it is: {why}"),
        ..=LINES_NAMED => format!("Lines {named} are left as they are: {why}"),
        count => {
            format!("Lines {named} and {} more are left as they are: {why}", count - LINES_NAMED)
        }
    }
}
