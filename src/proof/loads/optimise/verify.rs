//! The new program's blocks against the original's, as the translator reads them both.

use super::plan::{LinePlan, Plan, Segment};
use super::usage::feed_value;
use crate::lang::{BlockStream, Job};
use crate::model::{Diagnostic, Move, MoveKind, Op, SourceLine};

/// The path is promised within a micron.
const SAME_PLACE_MM: f64 = 0.0008;
const SAME_FEED: f64 = 1e-4;

/// The original's lines that the new program does not carry out as planned.
pub(super) fn strays(old: &Job, new: &Job, plan: &Plan) -> Result<Vec<SourceLine>, Diagnostic> {
    let (mut new_blocks, mut strays) = (BlockStream::new(new)?, Vec::new());
    let mut line = SourceLine::default();
    for block in BlockStream::new(old)? {
        let block = block?;
        line = block.span.source_line();
        let mut next = || new_blocks.next().and_then(Result::ok).map(|block| block.op);
        let mut next_is = |step: &Move, shares, factor| match next() {
            Some(Op::Move(part)) => is_part(&part, step, shares, factor),
            _ => false,
        };
        let is_right = match (&block.op, plan.of(line)) {
            (Op::Move(step), Some(LinePlan::Feeds(feeds))) if step.kind != MoveKind::Rapid => {
                let mut from = 0.0;
                let is_wrong = |&&Segment { to, feed }: &&Segment| {
                    let shares = [std::mem::replace(&mut from, to), to];
                    !next_is(step, shares, Some(feed / feeds.original))
                };
                feeds.segments.iter().filter(is_wrong).count() == 0
            }
            (Op::Move(step), Some(LinePlan::Free)) => next_is(step, [0.0, 1.0], None),
            (Op::Move(step), _) => next_is(step, [0.0, 1.0], Some(1.0)),
            (op, _) => next().is_some_and(|new| is_alike(op, &new)),
        };
        if !is_right && strays.last() != Some(&line) {
            strays.push(line);
        }
    }
    strays.extend(new_blocks.next().map(|_| line));
    Ok(strays)
}

/// A split move adds up to its end only within rounding, which an offset set there inherits.
fn is_alike(old: &Op, new: &Op) -> bool {
    match (old, new) {
        (Op::Offsets(old), Op::Offsets(new)) => old.total().abs_diff_eq(new.total(), 1e-6),
        _ => old == new,
    }
}

/// Whether `part` is this share of `whole`, with its feed times `factor`. `None` allows any feed.
fn is_part(part: &Move, whole: &Move, [from, to]: [f64; 2], factor: Option<f64>) -> bool {
    let is_on_path = |share: f64| {
        let expected = whole.point_at(from + (to - from) * share);
        (part.point_at(share) - expected).length() <= SAME_PLACE_MM
    };
    let has_feed = match (part.kind, whole.kind) {
        (MoveKind::Feed(new), MoveKind::Feed(old)) => {
            let ratio = feed_value(new) / feed_value(old);
            std::mem::discriminant(&new) == std::mem::discriminant(&old)
                && factor.is_none_or(|factor| (ratio / factor - 1.0).abs() < SAME_FEED)
        }
        (MoveKind::Thread { mm_per_rev: new, .. }, MoveKind::Thread { mm_per_rev: old, .. }) => {
            (new / old - 1.0).abs() < 1e-9
        }
        (new, old) => new == old,
    };
    let shares: &[f64] = if whole.arc.is_some() { &[0.25, 0.5, 0.75, 1.0] } else { &[1.0] };
    has_feed && part.path_mode == whole.path_mode && shares.iter().copied().all(is_on_path)
}
