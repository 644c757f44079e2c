//! A plan taken down to depth: the moves of one run at one depth, and then the next.

use std::sync::Arc;

use glam::DVec2;

use super::{Entry, Plan, Run, Stage};
use crate::lang::tapros::conditions::Conditions;
use crate::lang::tapros::cycle::approach;
use crate::lang::tapros::edge::{Chain, Edge};
use crate::lang::tapros::writer::BlockWriter;

/// Blocks that wait to be given out are copied with each checkpoint, so few are written at once.
const STEPS_AT_ONCE: usize = 64;
/// A slope starts this far above the stock, which may be a little thicker than it was meant to be.
const SLOPE_GAP_MM: f64 = 0.2;

/// Depths count down from the stage's top.
#[derive(Clone, Copy, Debug)]
enum Step {
    /// By way of the clearance height.
    RapidTo(DVec2, f64),
    Vertical(f64),
    /// To this depth at its end.
    Along(Edge, f64),
    /// As often as it says, gaining depth evenly. A slope is not spelt out, as it may be very long.
    Laps {
        count: u64,
        from_mm: f64,
        to_mm: f64,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Route {
    plan: Arc<Plan>,
    stage: usize,
    /// Of the stage's runs at all of its depths, how many have been begun.
    begun: usize,
    /// What is left to write: the last of these comes first, each from its index on.
    pending: Vec<(Arc<[Step]>, usize)>,
    /// What `Step::Laps` goes round, with its tabs.
    circuit: Option<Arc<Run>>,
}

impl Route {
    pub(super) fn new(plan: Arc<Plan>) -> Route {
        Route { plan, stage: 0, begun: 0, pending: Vec::new(), circuit: None }
    }

    /// Writes some more, and says whether there was any.
    pub(in crate::lang::tapros) fn advance(
        &mut self,
        writer: &mut BlockWriter,
        conditions: &Conditions,
        travel_mm: f64,
    ) -> bool {
        let plan = self.plan.clone();
        for _ in 0..STEPS_AT_ONCE {
            let Some(stage) = plan.stages.get(self.stage) else { return false };
            let Some((steps, next)) = self.pending.last_mut() else {
                self.begin_run(stage, conditions);
                continue;
            };
            let step = steps.get(*next).copied();
            *next += 1;
            match step {
                None => drop(self.pending.pop()),
                Some(Step::RapidTo(point, depth_mm)) => {
                    approach(writer, conditions, point.extend(stage.top_mm - depth_mm), travel_mm)
                }
                Some(Step::Vertical(depth_mm)) => {
                    let feed = conditions.plunge_mm_per_min.unwrap_or(stage.feed_mm_per_min);
                    writer.feed_vertically(stage.top_mm - depth_mm, feed);
                }
                Some(Step::Along(edge, depth_mm)) => {
                    writer.feed_along(&edge, stage.top_mm - depth_mm, stage.feed_mm_per_min)
                }
                Some(Step::Laps { count, from_mm, to_mm }) => self.lap(count, from_mm, to_mm),
            }
        }
        true
    }

    /// Spells out the first of some laps.
    fn lap(&mut self, count: u64, from_mm: f64, to_mm: f64) {
        let Some(circuit) = &self.circuit else { return };
        let reached_mm = if count > 1 { from_mm + (to_mm - from_mm) / count as f64 } else { to_mm };
        let steps = self.steps_along(circuit, from_mm, reached_mm);
        if count > 1 {
            self.pending.pop_if(|(steps, next)| *next == steps.len());
            let rest = Step::Laps { count: count - 1, from_mm: reached_mm, to_mm };
            self.pending.push((Arc::new([rest]), 0));
        }
        self.pending.push((steps.into(), 0));
    }

    fn begin_run(&mut self, stage: &Stage, conditions: &Conditions) {
        let (pass, run) =
            (self.begun / stage.runs.len(), &stage.runs[self.begun % stage.runs.len()]);
        let Some(&[from_mm, to_mm]) = stage.depths_mm.get(pass..pass + 2) else {
            (self.stage, self.begun) = (self.stage + 1, 0);
            return;
        };
        self.begun += 1;
        let (plan, mut steps) = (self.plan.clone(), Vec::new());
        let strategy = &plan.strategy;
        let mut slope_from_mm = from_mm;
        if pass == 0 || stage.runs.len() > 1 || !run.path.is_closed() {
            // The pass before has been here, so the way down to its floor is clear.
            let cleared_mm = if pass > 0 { from_mm - strategy.floor_gap_mm() } else { f64::MIN };
            let rapid_mm = conditions.approach_depth_mm.max(cleared_mm);
            slope_from_mm = rapid_mm.max(from_mm - SLOPE_GAP_MM);
            steps.push(Step::RapidTo(run.path.start(), rapid_mm));
        }
        let needed_mm = (to_mm - slope_from_mm) / strategy.slope;
        let untabbed = |path| Some(Run { entry: Entry::Plunge, path, tabs: Vec::new() });
        let circuit = match &run.entry {
            Entry::Plunge => None,
            Entry::Ramp => untabbed(to_and_fro(run, needed_mm, strategy.radius_mm)),
            Entry::Helix(circle) => untabbed(circle.clone()),
            Entry::Spiral => Some(run.clone()),
        };
        steps.push(Step::Vertical(if circuit.is_some() { slope_from_mm } else { to_mm }));
        if let Some(circuit) = &circuit {
            let count = (needed_mm / circuit.path.length_mm() - 1e-9).ceil().max(1.0) as u64;
            steps.push(Step::Laps { count, from_mm: slope_from_mm, to_mm });
        }
        if !matches!(run.entry, Entry::Spiral) || pass + 2 == stage.depths_mm.len() {
            steps.extend(self.steps_along(run, to_mm, to_mm));
        }
        self.circuit = circuit.map(Arc::new);
        self.pending.push((steps.into(), 0));
    }

    /// Along a run's path from one depth to another, rising over its tabs.
    fn steps_along(&self, run: &Run, from_mm: f64, to_mm: f64) -> Vec<Step> {
        let (strategy, length_mm) = (&self.plan.strategy, run.path.length_mm());
        let tab_top_mm = strategy.depth_mm() - strategy.tabs.map_or(0.0, |tabs| tabs.height_mm);
        let depth_at = |along_mm: f64| from_mm + (to_mm - from_mm) * along_mm / length_mm;
        let mut steps = Vec::new();
        let mut add = |start_mm: f64, end_mm: f64, most_mm: f64| {
            let part = run.path.between(start_mm, end_mm);
            steps.push(Step::Vertical(depth_at(start_mm).min(most_mm)));
            steps.extend(part.edges().iter().enumerate().map(|(index, &edge)| {
                Step::Along(edge, depth_at(start_mm + part.stretch_of(index).end).min(most_mm))
            }));
        };
        let mut done_mm = 0.0_f64;
        for tab in run.tabs.iter().filter(|_| to_mm > tab_top_mm) {
            if tab.start > done_mm {
                add(done_mm, tab.start, f64::MAX);
            }
            add(tab.start.max(done_mm), tab.end, tab_top_mm);
            done_mm = tab.end;
        }
        add(done_mm, length_mm, f64::MAX);
        steps
    }
}

/// Out along the start of the run and back: at least a diameter, so that a cutter with a bare
/// middle clears its own core, and at most five.
fn to_and_fro(run: &Run, needed_mm: f64, radius_mm: f64) -> Chain {
    let room_mm = run.tabs.first().map_or(run.path.length_mm(), |first| first.start);
    let trips = (needed_mm / (2.0 * room_mm.min(10.0 * radius_mm))).ceil().max(1.0);
    let leg_mm = (needed_mm / (2.0 * trips)).max(2.0 * radius_mm).min(room_mm);
    let mut trip = run.path.between(0.0, leg_mm);
    trip.extend(trip.reversed().edges().to_vec());
    trip
}
