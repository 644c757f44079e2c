//! The record of what crossed a link.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::model::WallTime;

const TRANSCRIPT_ENTRIES: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Sent,
    Received,
}

/// The last messages each way, for the console and the fault report.
#[derive(Clone, Debug, Default)]
pub(crate) struct Transcript {
    entries: VecDeque<(WallTime, Direction, Arc<str>)>,
    /// Tells two transcripts apart without comparing every message.
    recorded: u64,
}

impl PartialEq for Transcript {
    fn eq(&self, other: &Transcript) -> bool {
        self.recorded == other.recorded && self.entries.back() == other.entries.back()
    }
}

impl Transcript {
    pub(crate) fn record(&mut self, at: WallTime, direction: Direction, text: &str) {
        if self.entries.len() == TRANSCRIPT_ENTRIES {
            self.entries.pop_front();
        }
        self.entries.push_back((at, direction, text.into()));
        self.recorded += 1;
    }

    /// Oldest first.
    pub(crate) fn entries(&self) -> impl DoubleEndedIterator<Item = (WallTime, Direction, &str)> {
        self.entries.iter().map(|(at, direction, text)| (*at, *direction, &**text))
    }
}
