//! What two versions of a program do differently, whatever their texts look like.

use std::hash::{DefaultHasher, Hash, Hasher};

use similar::DiffTag;

use super::{BlockStream, Job};
use crate::edit::differences;
use crate::model::{Axis, Block, Diagnostic, Move, MoveKind, Op, PathMode, SourceLine, counted};

/// About 100 MB for each version.
const MAX_BLOCKS: usize = 3_000_000;
const BLOCKS_PER_REPORT: usize = 4096;

/// In each pair, the old version comes first.
#[derive(Clone, Debug, Default)]
pub(crate) struct PathComparison {
    /// How many were compared.
    pub(crate) block_counts: [usize; 2],
    /// The indices, in order, of the blocks that only this version has.
    pub(crate) own_blocks: [Vec<usize>; 2],
    /// How many of those are moves.
    pub(crate) own_moves: [usize; 2],
    /// Of the new version's moves that go the same way at another feed, or with other blending.
    pub(crate) other_feeds: Vec<usize>,
    /// Where they first part. A version that has ended by then has no line.
    pub(crate) first_difference: Option<[Option<SourceLine>; 2]>,
    /// Why a version was not read to its end.
    pub(crate) stops: [Option<Diagnostic>; 2],
}

/// A version's blocks, each reduced to what tells it from another.
#[derive(Default)]
struct Reading {
    ways: Vec<u64>,
    /// 0 for all but moves.
    feeds: Vec<u64>,
    lines: Vec<SourceLine>,
    stop: Option<Diagnostic>,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// To a micron. The odd amount keeps round numbers away from where the rounding tips.
fn microns(mm: f64) -> i64 {
    (mm * 1e3 + 0.0137).round() as i64
}

fn way_and_feed(step: &Move) -> (u64, u64) {
    let axes = Axis::ALL;
    let ends = [step.start, step.end].map(|end| axes.map(|axis| microns(end[axis])));
    let arc = step.arc.map(|it| (it.plane as u8, it.centre.to_array().map(microns), it.turns));
    let start = match step.kind {
        MoveKind::Thread { start_turns, .. } => microns(start_turns),
        _ => 0,
    };
    // At 1000 rpm, so that a feed for each turn counts too.
    let feeds = [0.0, 1e3].map(|rpm| step.feed_mm_per_min(rpm).map(|feed| microns(feed / 10.0)));
    let blending = match step.path_mode {
        PathMode::Blend { tolerance_mm } => tolerance_mm.map(microns),
        _ => None,
    };
    let modes = (std::mem::discriminant(&step.path_mode), blending);
    let probing = match step.kind {
        MoveKind::Probe(probe) => Some((probe.toward, probe.required)),
        _ => None,
    };
    (
        hash((ends, arc, std::mem::discriminant(&step.kind), probing)),
        hash((start, feeds, modes)) | 1,
    )
}

impl Reading {
    fn of(job: &Job, goes_on: &dyn Fn() -> bool) -> Reading {
        let mut reading = Reading::default();
        let mut read = || {
            for block in BlockStream::new(job)? {
                let (Block { span, op }, count) = (block?, reading.ways.len());
                if count == MAX_BLOCKS || count % BLOCKS_PER_REPORT == 0 && !goes_on() {
                    return Err(Diagnostic::note(
                        span,
                        format!("only the first {count} blocks are compared"),
                    ));
                }
                let (way, feed) = match &op {
                    Op::Move(step) => way_and_feed(step),
                    other => (hash(format!("{other:?}")), 0),
                };
                reading.ways.push(way);
                reading.feeds.push(feed);
                reading.lines.push(span.source_line());
            }
            Ok(())
        };
        reading.stop = read().err();
        reading
    }
}

impl PathComparison {
    pub(crate) fn of(old: &Job, new: &Job, goes_on: &dyn Fn() -> bool) -> PathComparison {
        let readings = [old, new].map(|job| Reading::of(job, goes_on));
        let mut comparison = PathComparison::default();
        for (tag, old, new) in differences(&readings[0].ways, &readings[1].ways) {
            let mut first = (tag != DiffTag::Equal).then_some([old.start, new.start]);
            if tag == DiffTag::Equal {
                for (old, new) in old
                    .zip(new)
                    .filter(|&(old, new)| readings[0].feeds[old] != readings[1].feeds[new])
                {
                    first.get_or_insert([old, new]);
                    comparison.other_feeds.push(new);
                }
            } else {
                for (side, blocks) in [old, new].into_iter().enumerate() {
                    let feeds = &readings[side].feeds[blocks.clone()];
                    comparison.own_moves[side] += feeds.iter().filter(|&&feed| feed != 0).count();
                    comparison.own_blocks[side].extend(blocks);
                }
            }
            let lines =
                |at: [usize; 2]| [0, 1].map(|side| readings[side].lines.get(at[side]).copied());
            comparison.first_difference = comparison.first_difference.or(first.map(lines));
        }
        comparison.block_counts = [0, 1].map(|side| readings[side].ways.len());
        comparison.stops = readings.map(|reading| reading.stop);
        comparison
    }

    /// A sentence or two.
    pub(crate) fn summary(&self) -> String {
        let others = |side: usize| self.own_blocks[side].len() - self.own_moves[side];
        let counts = [
            (self.own_moves[0], "move", "removed"),
            (self.own_moves[1], "move", "added"),
            (self.other_feeds.len(), "move", "at another feed or blending"),
            (others(0).max(others(1)), "other action", "changed, such as a speed or a tool"),
        ];
        let told = counts
            .into_iter()
            .filter(|count| count.0 > 0)
            .map(|(count, noun, what)| format!("{} {what}", counted(count, noun)));
        let is_whole = self.stops.iter().all(Option::is_none);
        let place = match self.first_difference {
            None if is_whole => {
                return "The path, the feeds and all else that it does are the same.".into();
            }
            None => return "They do the same as far as they could be read.".into(),
            Some([_, Some(line)]) => format!("at {line}"),
            Some(_) => "where the new version ends".into(),
        };
        format!("{}. The first difference is {place}.", Vec::from_iter(told).join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_differ_by_what_they_do_and_not_by_how_they_are_written() {
        const OLD: &str = "M3 S900\nG1 X10.0005 F254\nY10\nG2 X20.0005 I5\nM2";
        let same = "The path, the feeds and all else that it does are the same.";
        for (new, summary) in [
            ("(new)\nn1 s900 m3\nG91 G1 X10.0005 F254\nY10\nG2 X10 R5\nM2".into(), same),
            (
                OLD.replace("G2", "G3"),
                "1 move removed, 1 move added. The first difference is at line 4.",
            ),
            (
                OLD.replace("Y10", "Y5\nY10"),
                "1 move removed, 2 moves added. The first difference is at line 3.",
            ),
            (
                OLD.replace("Y10", "Y10 F9"),
                "2 moves at another feed or blending. The first difference is at line 3.",
            ),
            (
                OLD.replace("S900", "S901"),
                "1 other action changed, such as a speed or a tool. The first difference is at line 1.",
            ),
            (
                OLD.replace("Y10", "G0 Y10"),
                "1 move removed, 1 move added. The first difference is at line 3.",
            ),
        ] {
            let [old, new] = [OLD, &new].map(|text| Job::for_test("mill", "a.ngc", text));
            assert_eq!(PathComparison::of(&old, &new, &|| true).summary(), summary);
        }
        let [toward, away] =
            ["G38.2 Z-1 F9", "G38.4 Z-1 F9"].map(|it| Job::for_test("mill", "a.ngc", it));
        assert!(PathComparison::of(&toward, &away, &|| true).first_difference.is_some());
        let broken = Job::for_test("mill", "a.ngc", "G0 X1\nG999");
        assert!(PathComparison::of(&broken, &broken, &|| true).summary().contains("as far as"));
    }
}
