//! The feed and the spindle speed that each move is programmed with, which a sweep does not carry.

use std::collections::VecDeque;

use crate::model::{Block, Coords, Feed, MoveKind, Op, Spindle};

/// Of an ordinary feed move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rate {
    pub(super) feed: Feed,
    spindle: Spindle,
    /// From the tool's tip to the X slide.
    tool_x_mm: f64,
}

/// The blocks at which the rate changes. It is `None` for a rapid, a probe, a tap or a thread.
pub(in crate::proof) struct RateLog {
    spindle: Spindle,
    last: Option<Rate>,
    pub(super) changes: VecDeque<(u64, Option<Rate>)>,
}

impl Rate {
    /// The spindle's speed, and the feed for each turn of it.
    pub(super) fn at(&self, tip_x_mm: f64, machine_max_rpm: f64) -> (f64, f64) {
        let slides = Coords::ZERO.with_x(tip_x_mm + self.tool_x_mm);
        let rpm = self.spindle.rpm_at(slides, machine_max_rpm);
        match self.feed {
            Feed::MmPerRev(mm_per_rev) => (rpm, mm_per_rev),
            Feed::MmPerMin(mm_per_min) => (rpm, mm_per_min / rpm),
            Feed::Unset | Feed::InverseMinutes(_) => (rpm, 0.0),
        }
    }
}

impl RateLog {
    pub(in crate::proof) fn new(spindle: Spindle) -> RateLog {
        RateLog { spindle, last: None, changes: VecDeque::new() }
    }

    /// `index` is the block's place in the program.
    pub(in crate::proof) fn note(&mut self, index: u64, block: &Block) {
        let step = match &block.op {
            Op::Spindle(spindle) => return self.spindle = *spindle,
            Op::Move(step) => step,
            _ => return,
        };
        let feed = match step.kind {
            MoveKind::Feed(feed @ Feed::MmPerRev(_)) => Some(feed),
            MoveKind::Feed(_) => step.feed_mm_per_min(0.0).map(Feed::MmPerMin),
            _ => None,
        };
        let (spindle, tool_x_mm) = (self.spindle, step.tool_offset.x);
        let rate = feed.filter(|_| spindle.rpm_at(step.end, 1.0) > 0.0).map(|feed| Rate {
            feed,
            spindle,
            tool_x_mm,
        });
        if std::mem::replace(&mut self.last, rate) != rate {
            self.changes.push_back((index, rate));
        }
    }
}
