//! The planner, judged from outside: by sampling it, and differencing the samples.

mod beam;
mod checker;
mod chords;
mod limits;
mod operator;
mod paths;
mod properties;
mod spindle;
mod times;
mod vibration;

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Screening, Setpoint, Timed, Timeline};
use crate::lang::{BlockStream, Job};
use crate::model::{Block, Coords, Diagnostic, ModalState, MotionTime, Overrides, Profile};
use crate::sampler::{Begun, Sampler, from_queue};
use crate::store::Source;
use crate::store::profiles::for_test;

const NO_JERK: [&str; 3] = ["X.max_jerk=none", "Y.max_jerk=none", "Z.max_jerk=none"];
/// A run that has not ended by now never will.
const LONGEST_RUN_S: f64 = 600.0;

fn translate(profile: &Arc<Profile>, text: &str) -> Vec<Block> {
    let job = Job::new(Source::from_text("test.nc", text), profile.clone());
    BlockStream::new(&job).unwrap().collect::<Result<_, _>>().unwrap()
}

fn timed(profile: &Arc<Profile>, blocks: &[Block]) -> Vec<Timed> {
    let mut timeline = Timeline::new(profile.clone(), &ModalState::default());
    blocks.iter().for_each(|block| timeline.push(block.clone()));
    timeline.finish();
    std::iter::from_fn(|| timeline.pop()).collect()
}

fn seconds(profile: &Arc<Profile>, text: &str) -> f64 {
    timed(profile, &translate(profile, text)).iter().map(|timed| timed.seconds).sum()
}

fn findings(screening: &mut Screening, blocks: &[Block]) -> Vec<Diagnostic> {
    blocks.iter().filter_map(|block| screening.check(block).unwrap_or_else(Some)).collect()
}

fn screen(profile: &Arc<Profile>, text: &str) -> Vec<Diagnostic> {
    findings(
        &mut Screening::new(profile.clone(), &ModalState::default()),
        &translate(profile, text),
    )
}

fn feed_override(feed: f64) -> Overrides {
    Overrides { feed, ..Overrides::default() }
}

/// A planner sampled once a reference cycle.
struct Rig {
    profile: Arc<Profile>,
    sampler: Sampler,
    blocks: Vec<Block>,
    waiting: VecDeque<Block>,
    samples: Vec<Setpoint>,
    begun: Vec<(MotionTime, Block)>,
}

impl Rig {
    fn new(profile: &Arc<Profile>, blocks: Vec<Block>) -> Rig {
        Rig {
            profile: profile.clone(),
            sampler: Sampler::new(profile.clone(), &ModalState::default()),
            waiting: blocks.iter().cloned().collect(),
            blocks,
            samples: vec![Setpoint::default()],
            begun: Vec::new(),
        }
    }

    fn of(profile: &Arc<Profile>, text: &str) -> Rig {
        Rig::new(profile, translate(profile, text))
    }

    fn cycle_s(&self) -> f64 {
        self.profile.reference.cycle_s()
    }

    fn now_s(&self) -> f64 {
        (self.samples.len() - 1) as f64 * self.cycle_s()
    }

    fn last(&self) -> Setpoint {
        self.samples[self.samples.len() - 1]
    }

    fn tick(&mut self) {
        let to = MotionTime::from_seconds(self.now_s() + self.cycle_s());
        assert!(to.seconds < LONGEST_RUN_S, "stuck at {:?}", self.last());
        let note = |begun: Begun| self.begun.push((begun.at, begun.block.clone()));
        self.samples.push(*self.sampler.advance(to, from_queue(&mut self.waiting), note).unwrap());
    }

    fn run_for(&mut self, seconds: f64) {
        (0..(seconds / self.cycle_s()).round() as u64).for_each(|_| self.tick());
    }

    /// Returns how long it took.
    fn run_until(&mut self, is_done: impl Fn(&Rig) -> bool) -> f64 {
        let start_s = self.now_s();
        self.tick();
        while !is_done(self) {
            self.tick();
        }
        self.now_s() - start_s
    }

    fn is_done(&self) -> bool {
        self.waiting.is_empty() && self.sampler.is_idle()
    }

    fn finish(mut self) -> Rig {
        self.run_until(Rig::is_done);
        self
    }

    fn positions(&self) -> Vec<Coords> {
        self.samples.iter().map(|sample| sample.position).collect()
    }

    #[track_caller]
    fn assert_within_limits(&self) {
        checker::limits(&self.profile, &self.positions(), self.cycle_s(), 3).unwrap();
    }

    /// Within the limits and the tolerance, and exactly at the end.
    #[track_caller]
    fn assert_sound(&self, tolerance_mm: f64) {
        self.assert_within_limits();
        checker::path(&self.blocks, &self.positions(), tolerance_mm).unwrap();
    }
}

fn mill() -> Arc<Profile> {
    for_test("mill", &[])
}

fn lathe() -> Arc<Profile> {
    for_test("lathe", &[])
}
