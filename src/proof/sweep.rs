//! One straight stretch of the real tool tip's path.

use std::sync::Arc;

use glam::DVec3;

use super::toolbox::Cutter;
use crate::model::{SourceLine, ToolCode, WorkSystem};

/// In machine coordinates. The rotary axes turn the part under it.
#[derive(Clone, Debug)]
pub(crate) struct Sweep {
    pub(crate) from: DVec3,
    pub(crate) to: DVec3,
    /// A, B and C, at its start and at its end.
    pub(crate) angles: [DVec3; 2],
    pub(crate) cutter: Arc<Cutter>,
    pub(crate) action: SweepAction,
    pub(crate) reach: Reach,
    pub(crate) system: WorkSystem,
    /// Of a repeated job, from 0.
    pub(crate) copy: u16,
    pub(crate) source: SourceLine,
    /// Its block's place in the program, from 0.
    pub(crate) block: u64,
    pub(crate) start_s: f64,
    pub(crate) seconds: f32,
    pub(crate) reached_mm_per_min: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SweepAction {
    Rapid,
    Cut,
    /// A feed with the spindle stopped.
    Drag,
    /// A feed with the spindle switched on at no speed.
    Stall,
    Thread {
        mm_per_rev: f32,
        /// The spindle's angle at the sweep's start, from 0 to 1.
        start_turns: f32,
    },
    Probe,
    /// A tool takes the place of another, with the slides at rest.
    ToolChange,
}

/// All that one tool does in one work system, in one copy of the job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ToolRun {
    pub(super) tool: ToolCode,
    pub(super) system: WorkSystem,
    pub(super) copy: u16,
}

/// What a sweep is held against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    Nothing,
    Fixtures,
    /// Only the holder is held against the stock.
    HolderAndFixtures,
    StockAndFixtures,
}

impl SweepAction {
    /// Whether the tool is meant to be at work, even if the spindle is not.
    pub(crate) fn is_feed(self) -> bool {
        !matches!(self, SweepAction::Rapid | SweepAction::Probe | SweepAction::ToolChange)
    }

    /// Whether the cutting edge may meet stock.
    pub(super) fn may_cut(self) -> bool {
        matches!(self, SweepAction::Cut | SweepAction::Thread { .. })
    }
}

impl Sweep {
    pub(super) fn tool_run(&self) -> ToolRun {
        ToolRun { tool: self.cutter.code, system: self.system, copy: self.copy }
    }

    /// Straight up, on a mill.
    pub(super) fn withdraws(&self) -> bool {
        self.to.z > self.from.z
            && self.from.truncate().abs_diff_eq(self.to.truncate(), 1e-6)
            && !self.turns()
    }

    pub(crate) fn turns(&self) -> bool {
        !self.angles[0].abs_diff_eq(self.angles[1], 1e-9)
    }

    pub(crate) fn end_s(&self) -> f64 {
        self.start_s + f64::from(self.seconds)
    }

    pub(crate) fn time_nearest(&self, point: DVec3) -> f64 {
        let travel = self.to - self.from;
        let fraction =
            (point - self.from).dot(travel) / travel.length_squared().max(f64::MIN_POSITIVE);
        self.start_s + f64::from(self.seconds) * fraction.clamp(0.0, 1.0)
    }

    /// How much of it is done at `time_s`, taking the speed as constant along it.
    pub(crate) fn share_at(&self, time_s: f64) -> f64 {
        if time_s >= self.end_s() {
            return 1.0;
        }
        ((time_s - self.start_s) / f64::from(self.seconds)).max(0.0)
    }

    pub(crate) fn tip_at(&self, time_s: f64) -> DVec3 {
        self.from.lerp(self.to, self.share_at(time_s))
    }

    pub(crate) fn angles_at(&self, time_s: f64) -> DVec3 {
        self.angles[0] + (self.angles[1] - self.angles[0]) * self.share_at(time_s)
    }

    /// The part of it that is done at `time_s`.
    pub(crate) fn until(&self, time_s: f64) -> Sweep {
        let angles = [self.angles[0], self.angles_at(time_s)];
        Sweep { to: self.tip_at(time_s), angles, ..self.clone() }
    }
}
