//! How much of a job the models can follow, and the list of what they cannot.

use glam::DVec3;

use super::layout::Layout;
use super::unchecked::Gap;
use super::{ToolUse, Unchecked};
use crate::model::{MachineKind, Move, SourceLine, WorkSystem};

/// A program with this many moves a whole travel beyond the travel is for another machine or in
/// other units, and cutting its stock could take minutes.
const MAX_FAR_MOVES: u32 = 20;
/// Ten thousand turns in one move are a slip, and would take a minute to cut.
pub(super) const MAX_TURN_DEG: f64 = 3.6e6;

pub(super) struct Coverage<'a> {
    layout: &'a Layout,
    pub(super) unchecked: Vec<Unchecked>,
    /// False from the first move that the stock model cannot follow.
    pub(super) follows_stock: bool,
    far_moves: u32,
    /// Where a slide is as far beyond its travel as the longest travel is long.
    far: (DVec3, DVec3),
}

impl Coverage<'_> {
    pub(super) fn new(layout: &Layout) -> Coverage<'_> {
        let (least, greatest) = layout.job.profile.travel();
        let (least, greatest) = (least.xyz(), greatest.xyz());
        let finite = |mm: f64| if mm.is_finite() { mm } else { 0.0 };
        let longest_mm = (greatest - least).map(finite).max_element();
        Coverage {
            layout,
            unchecked: layout.unchecked.clone(),
            follows_stock: true,
            far_moves: 0,
            far: (least - longest_mm, greatest + longest_mm),
        }
    }

    /// Why the stock model cannot take the job's next move.
    pub(super) fn gap_in(&mut self, step: &Move) -> Option<Gap> {
        let end = step.end.xyz();
        self.far_moves += u32::from(end.cmplt(self.far.0).any() || end.cmpgt(self.far.1).any());
        let turn_deg = turn_deg(step);
        match self.layout.job.profile.kind {
            MachineKind::Lathe if turn_deg > 0.0 => Some(Gap::Rotary),
            _ if turn_deg > MAX_TURN_DEG => Some(Gap::EndlessTurn),
            _ => (self.far_moves > MAX_FAR_MOVES).then_some(Gap::FarPastTravel),
        }
    }

    pub(super) fn has_gap(&self, gap: Gap) -> bool {
        self.unchecked.iter().any(|it| matches!(it, Unchecked::NotModelled(of, _) if *of == gap))
    }

    /// Whether it is the first of its kind.
    pub(super) fn note_gap(&mut self, gap: Gap, source: SourceLine) -> bool {
        let is_first = !self.has_gap(gap);
        self.unchecked.extend(is_first.then_some(Unchecked::NotModelled(gap, source)));
        is_first
    }

    pub(super) fn note_feed_in(&mut self, system: WorkSystem, source: SourceLine) {
        let is_listed = |it: &Unchecked| matches!(it, Unchecked::NoPart(of, _) if *of == system);
        if self.layout.has_stock()
            && !self.layout.has_stock_in(system)
            && !self.unchecked.iter().any(is_listed)
        {
            self.unchecked.push(Unchecked::NoPart(system, source));
        }
    }

    /// With what the setup and the job's `tools` lack. What is about no tool comes first.
    pub(super) fn into_list(self, tools: &[ToolUse], has_moved: bool) -> Vec<Unchecked> {
        let Coverage { layout, mut unchecked, .. } = self;
        unchecked.extend(tools.iter().flat_map(ToolUse::unchecked));
        if has_moved && (layout.job.profile.laser.is_none() || !tools.is_empty()) {
            unchecked.extend((!layout.has_stock()).then_some(Unchecked::NoStock));
            unchecked.extend(layout.stock_is_guessed().then_some(Unchecked::GuessedStock));
            unchecked.extend(layout.lacks_chuck().then_some(Unchecked::NoChuck));
        }
        unchecked.sort_by_key(|item| (item.tool(), *item));
        unchecked
    }
}

/// The most that a move turns any rotary axis.
pub(super) fn turn_deg(step: &Move) -> f64 {
    (step.end - step.start).abc().abs().max_element()
}
