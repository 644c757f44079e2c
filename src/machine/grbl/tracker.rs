//! Which block a board has reached. `ok` only means accepted, so its position has to tell.

use std::collections::VecDeque;

use super::parser::LineEffect;
use crate::model::{Coords, Move, MoveKind, Profile};

/// Besides its planner, a board holds this many segments as steps that are ready to go.
const PREPARED_SEGMENTS: usize = 6;
/// A report has three decimals of a millimetre or four of an inch, and single precision loses a
/// little more far from zero.
const REPORT_ROUNDING_MM: f64 = 0.005;
/// Each hold's slip is allowed for up to this many: 0.1 mm at 160 steps a millimetre.
const MOST_SLIPS: u8 = 16;

/// A move that is not known to be over.
struct SentMove {
    line_number: u64,
    /// The count of blocks begun once this move is.
    blocks: u64,
    step: Move,
    sweep_rad: f64,
    /// Long enough that it surely takes a place in the board's planner.
    is_planned: bool,
}

/// A line that waits for the planner to empty.
struct SentWait {
    line_number: u64,
    /// The count of blocks begun once this wait is.
    blocks: u64,
    seconds: f64,
}

/// A point of the path that was sent. Later points compare as greater.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Place {
    line_number: u64,
    along_mm: f64,
}

#[derive(Default)]
pub(super) struct PathTracker {
    moves: VecDeque<SentMove>,
    waits: VecDeque<SentWait>,
    lines_sent: u64,
    lines_accepted: u64,
    planned_accepted: usize,
    /// How far along the first move the machine surely is.
    along_mm: f64,
    last_reported: Place,
    blocks_taken: u64,
    blocks_begun: u64,
    tolerance_mm: f64,
    /// Each motor's step.
    unit: Coords,
    /// How many steps each motor may stand beside the path, until the board is reset.
    slips: u8,
    planner_blocks: usize,
}

impl PathTracker {
    pub(super) fn blocks_begun(&self) -> u64 {
        self.blocks_begun
    }

    /// No fewer than the board has in its planner.
    pub(super) fn moves_in_planner(&self) -> usize {
        self.planned_accepted
    }

    /// Counts every block taken as begun, and starts afresh with the machine at rest at `position`.
    pub(super) fn restart(&mut self, profile: &Profile, position: Coords) {
        let board = super::board_of(profile);
        let unit = profile.per_motor(0.0, |motor| Some(motor.unit));
        *self = PathTracker {
            blocks_taken: self.blocks_taken,
            blocks_begun: self.blocks_taken,
            // A chord's ends are rounded to steps, and so is each point between them.
            tolerance_mm: 2.0 * (unit.length() + board.arc_tolerance_mm) + REPORT_ROUNDING_MM,
            unit,
            slips: self.slips,
            planner_blocks: board.planner_blocks,
            ..PathTracker::default()
        };
        self.add_move(Move::straight(position, position, MoveKind::Rapid), 0.0);
    }

    /// The board may have left a step out on each axis, or made one too many, and goes on from there.
    pub(super) fn allow_slip(&mut self) {
        self.slips = (self.slips + 1).min(MOST_SLIPS);
    }

    /// A reset makes the board plan from where it really is.
    pub(super) fn forget_slips(&mut self) {
        self.slips = 0;
    }

    pub(super) fn allowed_slip(&self) -> Coords {
        self.unit * f64::from(self.slips)
    }

    /// How far from the path a true report can be.
    fn reach_mm(&self) -> f64 {
        self.tolerance_mm + self.allowed_slip().length()
    }

    pub(super) fn take_block(&mut self) {
        self.blocks_taken += 1;
    }

    /// A line of the block last taken.
    pub(super) fn add_line(&mut self, effect: LineEffect) {
        self.lines_sent += 1;
        match effect {
            LineEffect::None => {}
            LineEffect::Move { step, sweep_rad } => self.add_move(step, sweep_rad),
            LineEffect::Wait { seconds } => {
                let (line_number, blocks) = (self.lines_sent, self.blocks_taken);
                self.waits.push_back(SentWait { line_number, blocks, seconds })
            }
        }
    }

    fn add_move(&mut self, step: Move, sweep_rad: f64) {
        let is_planned = step.start.distance(step.end) > self.tolerance_mm / 2.0;
        let (line_number, blocks) = (self.lines_sent, self.blocks_taken);
        self.moves.push_back(SentMove { line_number, blocks, step, sweep_rad, is_planned });
    }

    pub(super) fn line_accepted(&mut self) {
        self.lines_accepted += 1;
        let accepted = self.lines_accepted;
        let newest = self.moves.iter().rev().find(|sent| sent.line_number <= accepted);
        if newest.is_some_and(|sent| sent.line_number == accepted && sent.is_planned) {
            self.planned_accepted += 1;
        }
        // Every firmware answers a dwell only when it is over.
        let wait = self.waits.pop_front_if(|wait| wait.line_number == accepted);
        if let Some(SentWait { blocks, .. }) = wait.filter(|wait| wait.seconds > 0.0) {
            self.blocks_begun = self.blocks_begun.max(blocks);
        }
        // The board cannot hold more than this, so the oldest is over.
        while self.planned_accepted > self.planner_blocks + PREPARED_SEGMENTS + 1 {
            self.leave_first_move();
        }
    }

    /// The board stands idle, so it has done what it accepted and begun a wait that comes next.
    pub(super) fn seen_idle(&mut self) {
        while self.moves.get(1).is_some_and(|next| next.line_number <= self.lines_accepted) {
            self.leave_first_move();
        }
        if let Some(&SentWait { line_number, blocks, .. }) = self.waits.front()
            && line_number == self.lines_accepted + 1
        {
            self.blocks_begun = self.blocks_begun.max(blocks);
        }
    }

    /// Moves on to the earliest move that passes through `position`; `false` if none does.
    pub(super) fn seen_at(&mut self, position: Coords) -> bool {
        let tolerance_mm = self.reach_mm();
        // An arc starts before its `ok`, and any line's `ok` may come after the report.
        let reachable =
            self.moves.iter().take_while(|sent| sent.line_number <= self.lines_accepted + 1);
        let found = reachable.enumerate().find_map(|(index, sent)| {
            let along_mm = sent.distance_along(position, tolerance_mm)?;
            let place = Place { line_number: sent.line_number, along_mm };
            (index > 0 || along_mm >= self.along_mm - 2.0 * tolerance_mm)
                .then_some((place, sent.blocks))
        });
        let Some((place, blocks)) = found else { return false };
        self.blocks_begun = self.blocks_begun.max(blocks);
        // A damaged digit can put one report further along the path, so it takes two to move on.
        let before = std::mem::replace(&mut self.last_reported, place);
        self.move_on_to(if before < place { before } else { place });
        true
    }

    fn move_on_to(&mut self, place: Place) {
        while self.moves.front().is_some_and(|first| first.line_number < place.line_number) {
            self.leave_first_move();
        }
        if self.moves.front().is_some_and(|first| first.line_number == place.line_number) {
            self.along_mm = self.along_mm.max(place.along_mm);
        }
    }

    /// Whether `position` is on the move last sent. A probe trips behind where it has since been
    /// seen, as it goes on while it brakes.
    pub(super) fn is_on_last_move(&self, position: Coords) -> bool {
        let last = self.moves.back();
        last.is_some_and(|sent| sent.distance_along(position, self.reach_mm()).is_some())
    }

    /// Whether a line that has had no answer passes through `position`.
    pub(super) fn is_on_unanswered_move(&self, position: Coords) -> bool {
        let mut unanswered =
            self.moves.iter().filter(|sent| sent.line_number > self.lines_accepted);
        unanswered.any(|sent| sent.distance_along(position, self.reach_mm()).is_some())
    }

    fn leave_first_move(&mut self) {
        if self.moves.pop_front().is_some_and(|sent| sent.is_planned) {
            self.planned_accepted = self.planned_accepted.saturating_sub(1);
        }
        self.along_mm = 0.0;
        self.blocks_begun = self.blocks_begun.max(self.moves.front().map_or(0, |sent| sent.blocks));
    }
}

impl SentMove {
    /// `None` off the path. An arc always gives 0, since a whole circle starts where it ends.
    fn distance_along(&self, position: Coords, tolerance_mm: f64) -> Option<f64> {
        let Move { start, end, .. } = self.step;
        let Some(arc) = &self.step.arc else {
            let direction = (end - start).normalize_or_zero();
            let along_mm = (position - start).dot(direction).clamp(0.0, start.distance(end));
            return (position.distance(start + direction * along_mm) <= tolerance_mm)
                .then_some(along_mm);
        };
        let [from, here] = [start, position].map(|point| arc.plane.project(point) - arc.centre);
        let turned_rad = (from.perp_dot(here).atan2(from.dot(here)) * self.sweep_rad.signum())
            .rem_euclid(std::f64::consts::TAU);
        let [start_radius, end_radius] = self.step.radii(arc);
        let tolerance_mm = tolerance_mm + (start_radius - end_radius).abs();
        let in_sweep = turned_rad <= self.sweep_rad.abs()
            && (here.length() - start_radius).abs() <= tolerance_mm;
        let at_an_end = [start, end]
            .iter()
            .any(|&point| arc.plane.project(point - position).length() <= tolerance_mm);
        let normal = arc.plane.axes()[2];
        let heights = start.min(end)[normal] - tolerance_mm..=start.max(end)[normal] + tolerance_mm;
        ((in_sweep || at_an_end) && heights.contains(&position[normal])).then_some(0.0)
    }
}
