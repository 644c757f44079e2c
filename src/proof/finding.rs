//! What a proof found, with repeats grouped.

use glam::DVec3;

use crate::model::{Diagnostic, FindingKind, Severity, SourceLine, ToolCode};

/// Repeats this close together are one mistake.
const NEAR_LINES: u32 = 10;
/// One tool's collisions of one kind are listed in this many places; the last takes the rest.
pub(super) const PLACES_PER_KIND: usize = 4;
/// Past this many, a finding joins any group of its kind and severity.
const MAX_GROUPS: usize = 200;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Finding {
    /// Kind, severity, line, cause and what to do, for the first time that it happens.
    pub(crate) diagnostic: Diagnostic,
    /// Where it happens, in machine coordinates.
    pub(crate) place: Option<DVec3>,
    pub(crate) tool: ToolCode,
    /// From the start of the program.
    pub(crate) at_s: f64,
    /// The blocks in this group.
    pub(crate) count: u64,
    pub(crate) last_line: u32,
}

/// When and where in the job something happens.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    pub(super) block: u64,
    pub(super) source: SourceLine,
    pub(super) tool: ToolCode,
    pub(super) at_s: f64,
    pub(super) place: Option<DVec3>,
}

struct Group {
    finding: Finding,
    /// What tells this cause from others of its kind.
    topic: Option<String>,
    first_block: u64,
    last_block: u64,
}

#[derive(Default)]
pub(super) struct Findings {
    groups: Vec<Group>,
}

impl Finding {
    /// "3 times, to line 40" for a group; `None` for a single finding.
    pub(crate) fn repeats(&self) -> Option<String> {
        match self.count {
            ..=1 => None,
            count if self.last_line == self.diagnostic.span.line => Some(format!("{count} times")),
            count => Some(format!("{count} times, last at line {}", self.last_line)),
        }
    }
}

impl Findings {
    /// Messages that differ only in their numbers are repeats.
    pub(super) fn add(&mut self, moment: Moment, diagnostic: Diagnostic) {
        let mut topic = diagnostic.message.clone();
        if diagnostic.kind != FindingKind::UnknownCode {
            topic.retain(char::is_alphabetic);
        }
        self.group(moment, diagnostic.kind, diagnostic.severity, Some(topic), || diagnostic);
    }

    /// `describe` gives the cause and what to do. It is called only for the first of a group.
    pub(super) fn add_with(
        &mut self,
        moment: Moment,
        kind: FindingKind,
        severity: Severity,
        describe: impl FnOnce() -> (String, &'static str),
    ) {
        self.group(moment, kind, severity, None, || {
            let (message, help) = describe();
            let diagnostic = Diagnostic::error(moment.source.span(), message);
            Diagnostic { severity, ..diagnostic.with_kind(kind).with_help(help) }
        });
    }

    fn group(
        &mut self,
        moment: Moment,
        kind: FindingKind,
        severity: Severity,
        topic: Option<String>,
        diagnostic: impl FnOnce() -> Diagnostic,
    ) {
        let full = self.groups.len() >= MAX_GROUPS;
        let of_the_text = matches!(kind, FindingKind::Program | FindingKind::UnknownCode);
        let mut alike = self.groups.iter_mut().filter(|group| {
            let Finding { diagnostic, tool, .. } = &group.finding;
            (diagnostic.kind, diagnostic.severity) == (kind, severity)
                && (full || (group.topic == topic && (*tool == moment.tool || of_the_text)))
        });
        let places = if is_collision(kind) && !full { PLACES_PER_KIND } else { 1 };
        let near = |finding: &Finding| {
            is_near(finding.diagnostic.span.source_line(), finding.last_line, moment.source)
        };
        let mut seen = 0;
        let joined = alike.find(|group| {
            seen += 1;
            seen == places || near(&group.finding)
        });
        match joined {
            Some(group) => {
                group.finding.count += u64::from(group.last_block != moment.block);
                (group.last_block, group.finding.last_line) = (moment.block, moment.source.line);
            }
            None => {
                let Moment { block, source, tool, at_s, place } = moment;
                let last_line = source.line;
                let diagnostic = Diagnostic { file: None, ..diagnostic() };
                let finding = Finding { diagnostic, place, tool, at_s, count: 1, last_line };
                self.groups.push(Group { finding, topic, first_block: block, last_block: block });
            }
        }
    }

    /// Whether one of its kind begins at its line.
    pub(super) fn has_like(&self, other: &Diagnostic) -> bool {
        let key = |it: &Diagnostic| (it.kind, it.span.source_line());
        self.groups.iter().any(|group| key(&group.finding.diagnostic) == key(other))
    }

    /// In the order in which they happen.
    pub(super) fn into_list(mut self) -> Vec<Finding> {
        self.groups.sort_by_key(|group| group.first_block);
        self.groups.into_iter().map(|group| group.finding).collect()
    }
}

/// Puts a finding that was made after the others into their order, by its time.
pub(super) fn insert_in_order(findings: &mut Vec<Finding>, finding: Finding) {
    let before = findings.iter().rposition(|other| other.at_s <= finding.at_s);
    findings.insert(before.map_or(0, |index| index + 1), finding);
}

/// Whether `at` is a repeat of what happened from line `first` to `last_line`.
pub(super) fn is_near(first: SourceLine, last_line: u32, at: SourceLine) -> bool {
    first.file == at.file && (first.line..=last_line.saturating_add(NEAR_LINES)).contains(&at.line)
}

pub(super) fn is_collision(kind: FindingKind) -> bool {
    use FindingKind::*;
    let misuses = matches!(kind, NoPilotHole | ToolMisuse);
    misuses || matches!(kind, RapidIntoStock | ShankCollision | HolderCollision | FixtureCollision)
}
