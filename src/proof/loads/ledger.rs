//! Each stretch's load against the limits: the peaks, the overloads and the record.

use std::sync::Arc;

use glam::DVec3;

use super::tool::Limit;
use super::{Loads, Quantity, Stretch, TOLERATED, ToolLoads};
use crate::model::{Diagnostic, FindingKind, Material, Severity, SourceLine};
use crate::proof::finding::{Finding, insert_in_order};

/// About 200 MB.
const MAX_RECORDED: usize = 2_000_000;
/// Neighbours in one move whose loads differ by less than this share are recorded as one.
const ALIKE: f32 = 0.02;

/// Where a limit is passed, and by how much.
#[derive(Clone, Copy)]
struct Excess {
    tool: usize,
    quantity: Quantity,
    limit: Limit,
    severity: Severity,
    share: f32,
    block: u64,
    source: SourceLine,
    at_s: f64,
    place: DVec3,
}

/// The moves in which one tool passes one limit.
struct Overload {
    first: Excess,
    worst: Excess,
    count: u64,
    last_line: u32,
}

pub(super) struct Ledger {
    pub(super) tools: Vec<ToolLoads>,
    records: bool,
    stretches: Vec<Stretch>,
    /// The last recorded stretch as it began, so that a slow change does not pass for none.
    opening: Option<Stretch>,
    /// The worst of the move in hand.
    excess: Option<Excess>,
    overloads: Vec<Overload>,
}

impl Excess {
    fn is_worse_than(&self, other: &Excess) -> bool {
        (self.severity, self.share) > (other.severity, other.share)
    }

    fn amount_text(&self) -> String {
        self.quantity.text(self.share * self.limit.value)
    }
}

fn is_alike(a: &Stretch, b: &Stretch) -> bool {
    let near = |a: f32, b: f32| (a - b).abs() <= ALIKE * a.max(b);
    let (one, other) = (&a.engagement, &b.engagement);
    (a.block, a.is_plunge, one.is_near) == (b.block, b.is_plunge, other.is_near)
        && near(one.thickest, other.thickest)
        && near(one.force_mm, other.force_mm)
        && near(one.torque_mm2, other.torque_mm2)
        && near(a.rpm, b.rpm)
        && near(a.asked_mm_per_rev, b.asked_mm_per_rev)
}

impl Ledger {
    pub(super) fn new(records: bool) -> Ledger {
        Ledger {
            tools: Vec::new(),
            records,
            stretches: Vec::new(),
            opening: None,
            excess: None,
            overloads: Vec::new(),
        }
    }

    /// `place` is where the stretch ends.
    pub(super) fn enter(&mut self, mut stretch: Stretch, place: DVec3) {
        if self.excess.is_some_and(|excess| excess.block != stretch.block) {
            self.end_move();
        }
        if !stretch.is_air() {
            stretch.share = self.judge(&stretch, place);
        }
        if self.records {
            self.record(stretch);
        }
    }

    /// The greatest share of a limit that the stretch takes.
    fn judge(&mut self, stretch: &Stretch, place: DVec3) -> f32 {
        let tool = &mut self.tools[stretch.tool as usize];
        let (load, mut most) = (tool.load(stretch), 0.0_f32);
        tool.peak = tool.peak.max(load);
        for (quantity, limit, share) in tool.shares(&load) {
            most = most.max(share);
            if share <= TOLERATED {
                continue;
            }
            // More edges would thin the chip, and so ease each edge's force, but take more power.
            let is_of_an_edge = matches!(quantity, Quantity::Chip | Quantity::Force);
            let is_guess =
                limit.is_estimate || !stretch.is_sure || (is_of_an_edge && tool.edges_are_assumed);
            let severity = if is_guess { Severity::Warning } else { Severity::Error };
            let Stretch { block, source, .. } = *stretch;
            let (tool, at_s) =
                (stretch.tool as usize, stretch.start_s + f64::from(stretch.seconds));
            let found =
                Excess { tool, quantity, limit, severity, share, block, source, at_s, place };
            if self.excess.is_none_or(|worst| found.is_worse_than(&worst)) {
                self.excess = Some(found);
            }
        }
        most
    }

    fn record(&mut self, stretch: Stretch) {
        let joins = self.opening.as_ref().is_some_and(|opening| is_alike(opening, &stretch));
        if let Some(last) = self.stretches.last_mut().filter(|_| joins) {
            let Stretch { start_s, seconds, length_mm, .. } = *last;
            let kept = if stretch.share > last.share { stretch } else { *last };
            let (seconds, length_mm) = (seconds + stretch.seconds, length_mm + stretch.length_mm);
            *last = Stretch { start_s, seconds, length_mm, ..kept };
        } else if self.stretches.len() < MAX_RECORDED
            || self.stretches.last().is_some_and(|last| last.block == stretch.block)
        {
            self.opening = Some(stretch);
            self.stretches.push(stretch);
        }
    }

    fn end_move(&mut self) {
        let Some(found) = self.excess.take() else { return };
        let (key, last_line) =
            (|it: &Excess| (it.tool, it.quantity, it.severity), found.source.line);
        match self.overloads.iter_mut().find(|group| key(&group.first) == key(&found)) {
            Some(group) => {
                (group.count, group.last_line) = (group.count + 1, last_line);
                if found.is_worse_than(&group.worst) {
                    group.worst = found;
                }
            }
            None => {
                self.overloads.push(Overload { first: found, worst: found, count: 1, last_line })
            }
        }
    }

    pub(super) fn close(
        mut self,
        material: Arc<Material>,
        findings: &mut Vec<Finding>,
        notes: &mut Vec<String>,
    ) -> Loads {
        self.end_move();
        for finding in self.overloads.iter().map(|overload| self.finding(overload)) {
            insert_in_order(findings, finding);
        }
        notes.push(format!(
            "Loads in {} are estimates: published constants differ by up to 70%, and no cut was measured",
            material.name
        ));
        for tool in self.tools.iter().filter(|tool| tool.edges_are_assumed) {
            let (code, edges) = (tool.cutter.code, tool.edges);
            notes.push(format!("{code}'s flutes are not given, so its loads are for {edges}"));
        }
        if self.stretches.len() >= MAX_RECORDED {
            notes
                .push("Only the first part of the job's loads is charted; all were checked".into());
        }
        Loads { material, tools: self.tools, stretches: self.stretches }
    }

    fn finding(&self, &Overload { first, worst, count, last_line }: &Overload) -> Finding {
        let (tool, quantity) = (self.tools[first.tool].cutter.code, first.quantity);
        let (whose, help) = match (quantity, first.limit.is_estimate) {
            (Quantity::Power | Quantity::Torque, _) => {
                ("the spindle's", "Take a lighter cut, or optimise the feeds")
            }
            (_, false) => ("its limit of", "Lower the feed, or optimise the feeds"),
            (_, true) => (
                "an estimated limit of",
                "Lower the feed, optimise the feeds, or give the tool's own limit",
            ),
        };
        let mut message = format!(
            "{tool} takes a {} of {}, past {whose} {}",
            quantity.name(),
            first.amount_text(),
            quantity.text(first.limit.value)
        );
        if worst.share > first.share * TOLERATED {
            message += &format!("; at worst {}, at {}", worst.amount_text(), worst.source);
        }
        let found = Diagnostic::error(first.source.span(), message).with_help(help);
        let diagnostic = Diagnostic {
            severity: first.severity,
            kind: FindingKind::Overload,
            file: None,
            ..found
        };
        Finding { diagnostic, place: Some(first.place), tool, at_s: first.at_s, count, last_line }
    }
}
