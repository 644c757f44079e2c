//! What each line of the program does with its feed, over all the times that it runs.

use std::collections::BTreeMap;

use super::allowance::{Allowance, Piece};
use super::split::Course;
use super::{Left, Reason};
use crate::lang::BlockStream;
use crate::model::{Axis, Coords, Diagnostic, Feed, FileId, Move, MoveKind, Op};
use crate::proof::Proof;

pub(super) struct Usage {
    /// The first run's.
    pub(super) feed: Feed,
    /// Of an F word there.
    pub(super) mm_per_unit: f64,
    /// Why the line must keep its feed.
    pub(super) pin: Option<Reason>,
    /// The least factor of any part of any run, and the time of them all. It is infinite for a line
    /// that takes no time.
    pub(super) whole: Piece,
    /// If it makes the same one move each time: that move, and the least factors along it.
    pub(super) parts: Option<Box<(Course, Vec<Piece>)>>,
}

pub(super) fn feed_value(feed: Feed) -> f64 {
    match feed {
        Feed::Unset => 0.0,
        Feed::MmPerMin(value) | Feed::MmPerRev(value) | Feed::InverseMinutes(value) => value,
    }
}

/// By the lines of the main program. Lines of other files that could do better are put in `left`.
pub(super) fn by_line(
    proof: &Proof,
    allowance: &Allowance,
    left: &mut Left,
) -> Result<BTreeMap<u32, Usage>, Diagnostic> {
    let job = &proof.layout.job;
    let top_speeds = job.profile.max_speeds();
    let (mut blocks, mut vibrates) = (BlockStream::new(job)?, job.start.vibration.is_some());
    let (mut usages, mut pieces, mut stretches) = (BTreeMap::<u32, Usage>::new(), Vec::new(), 0..0);
    let last_recorded = proof.path.last().map_or(0, |sweep| sweep.block);
    for index in 0.. {
        let Some(block) = blocks.next().transpose()? else { break };
        let step = match &block.op {
            Op::Move(step) if step.kind != MoveKind::Rapid => step,
            Op::Vibration(vibration) => {
                vibrates = vibration.is_some();
                continue;
            }
            _ => continue,
        };
        stretches = allowance.stretches_of(index, stretches.end);
        // A rounded corner can pass over a whole move.
        let takes_no_time = || {
            step.feed_length() < 1e-5
                || (index < last_recorded && proof.sweeps_of(index).is_empty())
        };
        let (feed, pin) = match step.kind {
            MoveKind::Feed(feed) if vibrates => (feed, Some(Reason::Vibration)),
            MoveKind::Feed(feed) if stretches.is_empty() => {
                (feed, (!takes_no_time()).then_some(Reason::NotModelled))
            }
            MoveKind::Feed(feed) => (feed, allowance.pin_of_tool(stretches.start)),
            _ => (Feed::Unset, Some(Reason::Synchronised)),
        };
        allowance.pieces(stretches.clone(), &mut pieces);
        let whole = within_top_speed(&mut pieces, step, top_speeds);
        let line = block.span.source_line();
        if line.file != FileId::MAIN {
            if pin.is_some() || (whole.factor.is_finite() && whole.factor != 1.0) {
                left.entry(pin.unwrap_or(Reason::OtherFile)).or_default().insert(line);
            }
            continue;
        }
        let course = Course::of(step, || blocks.notation(&block)).filter(|_| !pieces.is_empty());
        if let Some(usage) = usages.get_mut(&line.line) {
            usage.pin = usage.pin.or(pin).or((usage.feed != feed).then_some(Reason::VaryingFeed));
            usage.whole.seconds += whole.seconds;
            usage.whole.factor = usage.whole.factor.min(whole.factor);
            let alike =
                usage.parts.take().filter(|it| course.is_some_and(|own| own.is_like(&it.0)));
            usage.parts = alike.map(|parts| Box::new((parts.0, lesser(&parts.1, &pieces))));
        } else {
            let only_turns = step.arc.is_none()
                && step.start.abc() != step.end.abc()
                && step.start.xyz().abs_diff_eq(step.end.xyz(), 1e-9);
            let has_no_length = only_turns || matches!(feed, Feed::InverseMinutes(_));
            let mm_per_unit = if has_no_length { 1.0 } else { blocks.mm_per_unit() };
            let parts = course.map(|course| Box::new((course, pieces.clone())));
            usages.insert(line.line, Usage { feed, mm_per_unit, pin, whole, parts });
        }
    }
    Ok(usages)
}

/// The time of a move at the axes' top speeds, and at no higher F than the quickest axis has.
fn least_seconds(step: &Move, top_speeds: Coords) -> f64 {
    let by_axes = ((step.end - step.start).abs() / top_speeds).max_element();
    let speed = |axis: Axis| top_speeds[axis];
    let along = match step.arc.map(|arc| arc.plane.axes()) {
        Some([first, second, _]) => speed(first).min(speed(second)),
        None if step.start.xyz() == step.end.xyz() => f64::INFINITY,
        None => Axis::LINEAR.map(speed).into_iter().filter(|it| it.is_finite()).fold(0.0, f64::max),
    };
    by_axes.max(step.feed_length() / along)
}

/// Holds the pieces to the machine's speed, and gives them as one.
fn within_top_speed(pieces: &mut [Piece], step: &Move, top_speeds: Coords) -> Piece {
    let seconds: f64 = pieces.iter().map(|piece| piece.seconds).sum();
    // A blend lengthens or shortens the pieces, so their time serves only where F does not give it.
    let mm_per_min = step.feed_mm_per_min(0.0).filter(|&feed| feed > 0.0);
    let asked_s = mm_per_min.map_or(seconds, |feed| 60.0 * step.feed_length() / feed);
    let top = (asked_s / least_seconds(step, top_speeds)).max(1.0);
    pieces.iter_mut().for_each(|piece| piece.factor = piece.factor.min(top));
    let factor = pieces.iter().map(|piece| piece.factor).fold(f64::INFINITY, f64::min);
    Piece { to: 1.0, seconds, factor }
}

/// Two runs of one move, at the lesser of their factors everywhere.
fn lesser(one: &[Piece], other: &[Piece]) -> Vec<Piece> {
    let seconds: f64 = one.iter().chain(other).map(|piece| piece.seconds).sum();
    let (mut both, mut from, mut rest) = (Vec::<Piece>::new(), 0.0, (one, other));
    while let ([a, after_a @ ..], [b, after_b @ ..]) = rest {
        let (to, factor) = (a.to.min(b.to), a.factor.min(b.factor));
        let seconds = seconds * (to - std::mem::replace(&mut from, to));
        match both.last_mut().filter(|last| last.factor == factor) {
            Some(last) => (last.to, last.seconds) = (to, last.seconds + seconds),
            None => both.push(Piece { to, seconds, factor }),
        }
        rest = if a.to < b.to { (after_a, rest.1) } else { (rest.0, after_b) };
    }
    both
}
