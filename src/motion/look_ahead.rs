//! Cells gathered into sections, and the speed at which each section may end.
//!
//! The invariant: from wherever the machine is, braking as hard as each section's path limits allow
//! obeys every limit on the way and stops by the end of the queue. Every change here keeps it, by
//! leaving the limits alone as far as such a stop would reach.

use std::collections::VecDeque;

use super::limits::{Limits, Ramps};
use super::path::Cell;
use super::piece::{FeedKind, Junction};
use super::scurve::PathState;
use super::section::Section;
use crate::model::Overrides;

/// Cells share a section while running them all at the slowest one's speed loses less than this
/// many `settle_s`: about what a pause in the acceleration between two sections would cost. Tuned.
const MERGE_LOSS_SETTLES: f64 = 0.15;
/// Feeds per revolution that share a section differ by no more than this share.
const PER_TURN_SPREAD: f64 = 0.01;
/// The end of a long line that stays with the curve beside it, in ramps from rest: one ramp,
/// and the tenth more that slowing to a crawl can take.
const LINE_END_RAMPS: f64 = 1.1;
/// How much motion is kept settled beyond the running section: a hundred turns of the controller,
/// so that a late block does not make the machine brake.
const SETTLED_AHEAD_S: f64 = 0.1;
/// On a long, even run of chords a section ends once it has enough cells and lasts long enough, or
/// has the most cells. That bounds the queue, and costs no time while the speed is steady.
const ENOUGH_CELLS: usize = 64;
const ENOUGH_S: f64 = 0.4;
const MOST_CELLS: usize = 4096;

/// The section being gathered.
struct OpenSection {
    section: Section,
    first_feed: f64,
    speed: f64,
    /// What its cells would take, each at its own speed.
    ideal_s: f64,
    cells: usize,
}

fn is_full(cells: usize, seconds: f64) -> bool {
    cells >= MOST_CELLS || (cells >= ENOUGH_CELLS && seconds >= ENOUGH_S)
}

pub(super) struct LookAhead {
    limits: Limits,
    overrides: Overrides,
    sections: VecDeque<Section>,
    group: Option<OpenSection>,
    /// The cells in the last section.
    last_cells: usize,
    /// The speed at the end of the last section, at 100%.
    last_speed: f64,
    end: f64,
    total_s: f64,
    /// This many sections, from the front, have an exit that no later block will change.
    settled: usize,
    /// Sections added since the exits were last worked out.
    fresh: usize,
}

impl LookAhead {
    pub(super) fn new(limits: Limits) -> LookAhead {
        LookAhead {
            limits,
            overrides: Overrides::default(),
            sections: VecDeque::new(),
            group: None,
            last_cells: 0,
            last_speed: 0.0,
            end: 0.0,
            total_s: 0.0,
            settled: 0,
            fresh: 0,
        }
    }

    pub(super) fn get(&self, index: usize) -> Option<&Section> {
        self.sections.get(index)
    }

    pub(super) fn is_front_settled(&self) -> bool {
        self.settled > 0
    }

    pub(super) fn has_enough(&self) -> bool {
        self.settled > 2
            && self.sections[self.settled - 1].total_s - self.sections[1].total_s > SETTLED_AHEAD_S
    }

    pub(super) fn pass(&mut self, distance: f64) {
        while self.sections.front().is_some_and(|section| section.end <= distance) {
            self.sections.pop_front();
            self.settled = self.settled.saturating_sub(1);
        }
    }

    pub(super) fn add(&mut self, cell: &Cell) {
        let mut part = Section::of(cell, std::mem::replace(&mut self.end, cell.end));
        let speed = part.top_speed(&self.limits, part.feed);
        match cell.junction {
            Some(Junction::Stop { overlap_mm }) => self.close(Some(overlap_mm), 0.0),
            Some(Junction::Smooth { .. }) if self.group.is_none() => self.reopen(),
            _ => {}
        }
        if self.limits.ramps == Ramps::SCurve && part.shape.is_straight() {
            // The middle of a long line must not share the lower limits of a curve at its end.
            let path_limits = part.shape.path_limits(&self.limits, part.peaks, speed);
            let line_end = LINE_END_RAMPS * speed / 2.0 * path_limits.ramp_seconds(speed);
            let [first, second] = [part.start + line_end, part.end - line_end];
            if part.start < first && first + line_end < second && second < part.end {
                self.gather(Section { end: first, ..part }, speed);
                self.close(None, speed);
                self.gather(Section { start: first, end: second, ..part }, speed);
                self.close(None, speed);
                part.start = second;
            }
        }
        self.gather(part, speed);
    }

    fn gather(&mut self, part: Section, speed: f64) {
        let ideal_s = part.length() / speed;
        if self.limits.ramps == Ramps::SCurve
            && let Some(group) = &mut self.group
            && group.section.is_like(&part)
            && !is_full(group.cells, group.ideal_s)
            && (part.feed_kind != FeedKind::PerTurn
                || (part.feed / group.first_feed - 1.0).abs() < PER_TURN_SPREAD)
        {
            let merged_s = (part.end - group.section.start) / group.speed.min(speed);
            if merged_s - group.ideal_s - ideal_s < MERGE_LOSS_SETTLES * self.limits.settle_s {
                group.section.end = part.end;
                group.section.shape.merge(&part.shape);
                group.section.feed = group.section.feed.min(part.feed);
                group.speed = group.speed.min(speed);
                group.ideal_s += ideal_s;
                group.cells += 1;
                return;
            }
        }
        self.close(None, speed);
        self.group =
            Some(OpenSection { section: part, first_feed: part.feed, speed, ideal_s, cells: 1 });
    }

    /// The machine stops at the end of the cells so far, unless a later one needs no blend.
    pub(super) fn seal(&mut self) {
        self.close(Some(0.0), 0.0);
        self.settle();
    }

    fn reopen(&mut self) {
        if let Some(last) = self.sections.back_mut() {
            (last.stop, self.last_speed, self.last_cells) = (None, last.path_limits.speed, 0);
            let before = self.sections.iter().rposition(|section| section.stop.is_some());
            self.settled = self.settled.min(before.map_or(0, |index| index + 1));
        }
    }

    fn close(&mut self, stop: Option<f64>, next_speed: f64) {
        let Some(OpenSection { mut section, speed, ideal_s, cells, .. }) = self.group.take() else {
            return;
        };
        self.total_s += ideal_s;
        (section.stop, section.total_s) = (stop, self.total_s);
        section.neighbours = [self.last_speed, next_speed];
        self.last_speed = if stop.is_some() { 0.0 } else { speed };
        if let Some(last) = self.sections.back_mut()
            && last.stop.is_none()
            && last.is_like(&section)
            && (last.feed / section.feed - 1.0).abs() < 1e-9
            && last.shape.is_same_line(&section.shape)
            && !is_full(self.last_cells, last.length() / speed)
        {
            (last.end, last.stop, last.total_s) = (section.end, stop, self.total_s);
            self.last_cells += cells;
        } else {
            section.choose_path_limits(&self.limits, &self.overrides);
            let reached = section.path_limits.reach(section.neighbours[0], section.length());
            self.last_speed = self.last_speed.min(section.path_limits.speed).min(reached);
            self.sections.push_back(section);
            self.last_cells = cells;
        }
        self.fresh += 1;
        // Each pass visits every unsettled section, so passes are spaced in proportion.
        if stop.is_some() || 2 * self.fresh >= self.sections.len() - self.settled + 4 {
            self.settle();
        }
    }

    /// Works out each unsettled exit, backwards from a stop at the end of the queue.
    pub(super) fn settle(&mut self) {
        let (first, mut entry, mut cruise) = (self.settled, 0.0, f64::INFINITY);
        let mut is_settled = false;
        for index in (first..self.sections.len()).rev() {
            let section = &mut self.sections[index];
            let most = if section.stop.is_some() { 0.0 } else { section.cruise.min(cruise) };
            let is_last = cruise.is_infinite();
            if !is_settled && entry >= most && (!is_last || section.stop.is_some()) {
                (is_settled, self.settled) = (true, index + 1);
            }
            section.exit = most.min(entry);
            entry = section.entry_for(&self.limits, section.exit, is_settled);
            cruise = section.cruise;
        }
        self.fresh = 0;
    }

    /// Where a hold from `state` would come to rest.
    pub(super) fn braking_end(&self, mut state: PathState) -> f64 {
        for section in &self.sections {
            if state.speed <= 0.0 || self.limits.ramps == Ramps::None {
                break;
            }
            let leg = section.request(&self.limits, state, true).plan();
            if let Some(leg) = leg.filter(|leg| leg.end.speed == 0.0) {
                return section.end.min(state.distance + leg.end.distance * 1.001 + 1e-6);
            }
            let speed = leg.map_or(state.speed, |leg| leg.end.speed);
            state = PathState { distance: section.end, speed, accel: 0.0 };
        }
        state.distance
    }

    /// Makes `distance` the end of a section, and returns how many sections lie before it.
    fn split_at(&mut self, distance: f64) -> usize {
        let index = self.sections.partition_point(|section| section.end <= distance);
        let Some(section) = self.sections.get_mut(index).filter(|found| found.start < distance)
        else {
            return index;
        };
        let rest = Section { start: distance, ..*section };
        (section.end, section.stop) = (distance, None);
        self.sections.insert(index + 1, rest);
        index + 1
    }

    /// Adds an exact stop at each of `distances`, none of them short of `braking_end`.
    pub(super) fn stop_at(&mut self, distances: impl Iterator<Item = f64>) {
        for distance in distances {
            if let Some(index) = self.split_at(distance).checked_sub(1) {
                self.sections[index].stop = Some(0.0);
            }
        }
        self.settled = 0;
        self.settle();
    }

    pub(super) fn set_overrides(&mut self, overrides: Overrides, state: PathState) {
        let before = std::mem::replace(&mut self.overrides, overrides);
        let limits = self.limits;
        let needs_new_limits = |section: &Section| {
            section.limits_depend_on_feed(&limits)
                && section.feed_kind.scale(&before).max(1.0)
                    != section.feed_kind.scale(&overrides).max(1.0)
        };
        let from = self.braking_end(state);
        let mut first = self.sections.partition_point(|section| section.end <= from);
        if self.sections.get(first).is_some_and(needs_new_limits) {
            first = self.split_at(from);
        }
        for (index, section) in self.sections.iter_mut().enumerate() {
            if index >= first && needs_new_limits(section) {
                section.choose_path_limits(&limits, &overrides);
            }
            section.set_cruise(&overrides);
        }
        self.settled = 0;
        self.settle();
    }
}
