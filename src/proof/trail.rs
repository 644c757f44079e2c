//! One move as the straight sweeps that stand for the real tool tip's path.

use std::f64::consts::TAU;

use glam::DVec3;

use super::sweep::{Sweep, SweepAction};
use crate::model::{Arc, Coords, Move};
use crate::motion::Chords;

/// How far a chord may be from a programmed arc.
const ARC_MM: f64 = 0.005;
/// How far a chord, or the programmed path, may be from a blended trajectory.
pub(super) const BLEND_MM: f64 = 0.01;
/// A helix of more chords than this is swept with fewer turns, each as much steeper.
const MOST_CHORDS: f64 = 1e6;
/// No sweep turns a rotary axis further, so that a batch of them is a bounded amount of work.
pub(super) const LONGEST_TURN_DEG: f64 = 15.0;

/// The sweeps of a move that are still to be given out. A long helix takes many batches.
#[derive(Default)]
pub(super) struct Trail {
    /// The next sweep, but for its end and its length of time.
    next: Option<Sweep>,
    /// The tip and the rotary axes at the end of each chord, and when they are there.
    ends: Vec<(Coords, f64)>,
    given: usize,
    /// How many of the first chords belong to the cut before the move.
    still_cutting: usize,
}

impl Trail {
    pub(super) fn follow_line(&mut self, whole: Sweep, step: &Move, offset: Coords) {
        let end = (step.end, whole.end_s());
        self.begin(whole, [end].into_iter(), offset);
    }

    /// `whole` goes straight from one end of the programmed move to the other. The real tip is at
    /// the slides' position less `offset`.
    pub(super) fn follow_arc(&mut self, whole: Sweep, step: &Move, offset: Coords) {
        let step = with_fewer_turns(step);
        let ends = step.chord_ends(ARC_MM);
        let each_s = f64::from(whole.seconds) / ends.size_hint().0 as f64;
        let timed =
            ends.zip(1_u32..).map(|(end, count)| (end, whole.start_s + f64::from(count) * each_s));
        self.begin(whole.clone(), timed, offset);
    }

    /// `after_cut` says that the move before this one was a cut.
    pub(super) fn follow_chords(
        &mut self,
        whole: Sweep,
        chords: Chords,
        offset: Coords,
        after_cut: bool,
    ) {
        let start = chords.start - offset;
        let first = Sweep { from: start.xyz(), angles: [start.abc(); 2], ..whole.clone() };
        let timed = chords.ends.iter().map(|end| (end.position, end.at.seconds));
        self.begin(first, timed, offset);
        // A corner between a cut and a rapid is rounded at the cut's speed, and the tool takes
        // what is left of the corner's material on its way onto the rapid's line.
        if after_cut && whole.action == SweepAction::Rapid {
            let [from, to] = [(whole.from, whole.angles[0]), (whole.to, whole.angles[1])].map(
                |(tip, DVec3 { x: a, y: b, z: c })| Coords { a, b, c, ..Coords::from_xyz(tip) },
            );
            let travel = to - from;
            let is_in_corner = |&at: &Coords| {
                let along = (at - from).dot(travel) / travel.length_squared();
                along < 0.5 && at.distance(from + travel * along.max(0.0)) > BLEND_MM
            };
            let starts = [start].into_iter().chain(self.ends.iter().map(|end| end.0));
            self.still_cutting = starts.take_while(is_in_corner).count();
        }
    }

    fn begin(&mut self, first: Sweep, ends: impl Iterator<Item = (Coords, f64)>, offset: Coords) {
        self.ends.clear();
        self.ends.extend(ends.map(|(slides, at_s)| (slides - offset, at_s)));
        (self.next, self.given, self.still_cutting) = (Some(first), 0, 0);
    }

    /// Adds sweeps until there are `most`; `true` once the move has no more.
    pub(super) fn give(&mut self, sweeps: &mut Vec<Sweep>, most: usize) -> bool {
        let Some(next) = &mut self.next else { return true };
        while let Some(&(end, end_s)) = self.ends.get(self.given) {
            if sweeps.len() >= most {
                return false;
            }
            let action =
                if self.given < self.still_cutting { SweepAction::Cut } else { next.action };
            let (mut to, mut angles, mut end_s) = (end.xyz(), end.abc(), end_s.max(next.start_s));
            let turn_deg = (angles - next.angles[0]).abs().max_element();
            if turn_deg > LONGEST_TURN_DEG + 1e-6 {
                let share = (turn_deg / LONGEST_TURN_DEG - 1e-9).ceil().recip();
                to = next.from + (to - next.from) * share;
                angles = next.angles[0] + (angles - next.angles[0]) * share;
                end_s = next.start_s + (end_s - next.start_s) * share;
            } else {
                self.given += 1;
            }
            let (seconds, turn) = ((end_s - next.start_s) as f32, [next.angles[0], angles]);
            sweeps.push(Sweep { to, angles: turn, action, seconds, ..next.clone() });
            (next.from, next.angles[0], next.start_s) = (to, angles, end_s);
        }
        self.next = None;
        true
    }
}

/// Turns that lie closer together than a chord's tolerance sweep nothing new.
fn with_fewer_turns(step: &Move) -> Move {
    let Some(arc) = step.arc.filter(|arc| arc.turns.unsigned_abs() > 2) else { return *step };
    let [start_mm, end_mm] = step.radii(&arc);
    let rise_mm = (step.end - step.start)[arc.plane.axes()[2]];
    let distinct = rise_mm.hypot(end_mm - start_mm) / ARC_MM + 2.0;
    // A chord that leaves a circle by s spans an angle of √(8s/r).
    let chords_per_turn = TAU / (8.0 * ARC_MM / start_mm.max(end_mm)).sqrt().max(1e-3);
    let most = distinct.min(MOST_CHORDS / chords_per_turn.max(4.0)) as i32;
    Move { arc: Some(Arc { turns: arc.turns.clamp(-most, most), ..arc }), ..*step }
}
