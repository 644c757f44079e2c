//! The feeds that each line is given.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use super::allowance::{Allowance, Piece};
use super::line::Text;
use super::split::Course;
use super::usage::{Usage, feed_value};
use super::{Left, LineOrigin};
use crate::model::{Feed, FileId, SourceLine};
use crate::proof::Proof;

/// A line is added only where it saves this much, and an F word only where it saves this much.
const SPLIT_WORTH_S: f64 = 0.03;
const WORD_WORTH_S: f64 = 0.003;
/// Besides that, this share of the time is given up for a steady feed.
const STEADY_SHARE: f64 = 0.03;
/// A smaller rise is not worth changing the author's feed for.
const LEAST_RISE: f64 = 1.05;
const SHORTEST_PIECE_MM: f64 = 0.2;
const FEED_FIGURES: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Segment {
    /// Where it ends, from 0 to 1.
    pub(super) to: f64,
    /// As an F word has it.
    pub(super) feed: f64,
}

pub(super) struct NewFeeds {
    /// As an F word has it.
    pub(super) original: f64,
    /// Under G93, where no line relies on the F before it.
    pub(super) is_inverse_time: bool,
    pub(super) segments: SmallVec<[Segment; 1]>,
    /// For more than one segment.
    pub(super) course: Option<Box<Course>>,
}

pub(super) enum LinePlan {
    /// It must find the feed that it always did.
    Kept,
    /// It takes no time, so any feed will do.
    Free,
    Feeds(NewFeeds),
}

/// For each line of the main program that makes a feed move.
pub(super) struct Plan(pub(super) BTreeMap<u32, LinePlan>);

/// Neighbouring pieces at one factor.
#[derive(Clone, Copy)]
struct Run {
    piece: Piece,
    from: f64,
    /// With each piece at its own factor.
    best_s: f64,
}

/// Joins neighbours, at the lesser factor, wherever that loses less than `worth_s` or one of them
/// spans less than `shortest`.
fn steadied(pieces: impl Iterator<Item = Piece>, worth_s: f64, shortest: f64) -> Vec<Piece> {
    let mut runs: Vec<Run> = Vec::new();
    for piece in pieces {
        let from = runs.last().map_or(0.0, |last| last.piece.to);
        let mut run = Run { piece, from, best_s: piece.seconds / piece.factor };
        while let Some(&last) = runs.last() {
            let factor = last.piece.factor.min(run.piece.factor);
            let (seconds, best_s) =
                (last.piece.seconds + run.piece.seconds, last.best_s + run.best_s);
            let is_short = (run.from - last.from).min(run.piece.to - run.from) < shortest;
            let costs = seconds / factor > best_s * (1.0 + STEADY_SHARE) + worth_s;
            if costs && !is_short && last.piece.factor != run.piece.factor {
                break;
            }
            run = Run { piece: Piece { seconds, factor, ..run.piece }, from: last.from, best_s };
            runs.pop();
        }
        runs.push(run);
    }
    runs.into_iter().map(|run| run.piece).collect()
}

fn is_change(factor: f64) -> bool {
    !(1.0..LEAST_RISE).contains(&factor)
}

/// `original` times `factor`, rounded down to a few figures.
fn new_feed(original: f64, factor: f64) -> f64 {
    if !is_change(factor) {
        return original;
    }
    // The slack keeps a round top speed from being rounded down by a whole step.
    let feed = original * factor * (1.0 + 1e-4);
    let per_step = 10_f64.powf(FEED_FIGURES - 1.0 - feed.log10().floor()).min(1e6);
    (feed * per_step).floor().max(1.0) / per_step
}

impl Plan {
    pub(super) fn new(usages: BTreeMap<u32, Usage>, text: &Text, left: &mut Left) -> Plan {
        let mut plan = Plan(BTreeMap::new());
        // Lines in a row that have one feed each, and had the same one.
        let mut row: Vec<(u32, Piece)> = Vec::new();
        let mut row_feed = (Feed::Unset, 0.0);
        for (number, usage) in usages {
            let line = text.line(number);
            let wants_change = match &usage.parts {
                Some(parts) => parts.1.iter().any(|piece| is_change(piece.factor)),
                None => usage.whole.factor.is_finite() && is_change(usage.whole.factor),
            };
            let of_text = text.obstacle(number, &line);
            if let Some(reason) = usage.pin.or(of_text) {
                if wants_change || usage.whole.factor.is_infinite() && usage.pin.is_some() {
                    left.entry(reason).or_default().insert(SourceLine::main(number));
                }
                plan.0.insert(number, LinePlan::Kept);
                continue;
            } else if usage.whole.factor.is_infinite() {
                plan.0.insert(number, LinePlan::Free);
                continue;
            }
            let written = line.word(b'F').and_then(|word| word.value);
            let original = written.unwrap_or(feed_value(usage.feed) / usage.mm_per_unit);
            let is_inverse_time = matches!(usage.feed, Feed::InverseMinutes(_));
            let mut feeds =
                NewFeeds { original, is_inverse_time, segments: smallvec![], course: None };
            let parts = usage.parts.filter(|parts| parts.1.len() > 1 && parts.0.suits(&line, text));
            if let Some((course, pieces)) = parts.map(|parts| *parts) {
                let shortest = SHORTEST_PIECE_MM / course.step.feed_length();
                let pieces = steadied(pieces.into_iter(), SPLIT_WORTH_S, shortest);
                feeds.segments.extend(pieces.iter().map(|piece| Segment {
                    to: course.round_place(piece.to),
                    feed: new_feed(original, piece.factor),
                }));
                feeds.segments.dedup_by(|later, first| {
                    first.to = if later.feed == first.feed { later.to } else { first.to };
                    later.feed == first.feed
                });
                feeds.course = (feeds.segments.len() > 1).then(|| Box::new(course));
            }
            if feeds.course.is_none() {
                let follows = row.last().is_some_and(|last| last.0 + 1 == number);
                if !follows || row_feed != (usage.feed, original) {
                    plan.feed_row(&std::mem::take(&mut row));
                }
                row_feed = (usage.feed, original);
                row.push((number, Piece { to: (row.len() + 1) as f64, ..usage.whole }));
            }
            plan.0.insert(number, LinePlan::Feeds(feeds));
        }
        plan.feed_row(&row);
        plan
    }

    /// Each piece's `to` counts the lines so far.
    fn feed_row(&mut self, row: &[(u32, Piece)]) {
        let mut from = 0;
        for run in steadied(row.iter().map(|line| line.1), WORD_WORTH_S, 0.0) {
            for (number, _) in &row[std::mem::replace(&mut from, run.to as usize)..run.to as usize]
            {
                if let Some(LinePlan::Feeds(feeds)) = self.0.get_mut(number) {
                    let feed = new_feed(feeds.original, run.factor);
                    feeds.segments = smallvec![Segment { to: 1.0, feed }];
                }
            }
        }
    }

    pub(super) fn of(&self, line: SourceLine) -> Option<&LinePlan> {
        self.0.get(&line.line).filter(|_| line.file == FileId::MAIN)
    }

    fn feeds_mut(&mut self, line: SourceLine) -> Option<&mut NewFeeds> {
        match self.0.get_mut(&line.line).filter(|_| line.file == FileId::MAIN)? {
            LinePlan::Feeds(feeds) => Some(feeds),
            _ => None,
        }
    }

    /// Gives a line that was to be split its slowest feed throughout. Whether it was to be.
    pub(super) fn join(&mut self, line: SourceLine) -> bool {
        let Some(feeds) = self.feeds_mut(line) else { return false };
        let feed = feeds.segments.iter().map(|segment| segment.feed).fold(f64::MAX, f64::min);
        feeds.segments = smallvec![Segment { to: 1.0, feed }];
        feeds.course.take().is_some()
    }

    /// Slows each segment in which `proof`, of the new program, passes a limit. Whether any does.
    pub(super) fn slow_where_over(
        &mut self,
        proof: &Proof,
        allowance: &Allowance,
        origins: &[LineOrigin],
    ) -> bool {
        let Some(loads) = &proof.loads else { return false };
        let mut factors = BTreeMap::new();
        for stretch in loads.stretches.iter().filter(|it| it.source.file == FileId::MAIN) {
            let origin = origins.get((stretch.source.line as usize).wrapping_sub(1));
            if let Some((origin, factor)) = origin.zip(allowance.slowing(loads, stretch)) {
                let least = factors.entry((origin.line, origin.segment)).or_insert(factor);
                *least = factor.min(*least);
            }
        }
        let mut is_slowed = false;
        for ((line, segment), factor) in factors {
            let feeds = self.feeds_mut(SourceLine::main(line));
            if let Some(segment) = feeds.and_then(|it| it.segments.get_mut(segment as usize)) {
                (segment.feed, is_slowed) = (new_feed(segment.feed, factor), true);
            }
        }
        is_slowed
    }
}
