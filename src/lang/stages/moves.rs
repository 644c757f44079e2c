//! What becomes of each move.
//!
//! An axis joins the placed path only when the program sends it somewhere on the work. Until then,
//! and after G53 or G28, it stays where it is: a lift must not wander, a tool at the top of its
//! travel must not follow the map, and a posted program must not state a height that was assumed.

use super::{Label, Stages, place, refusal};
use crate::lang::Wording;
use crate::model::{
    Axis, Coords, Diagnostic, Feed, Move, MoveKind, Op, PathMode, Plane, WorkSystem,
};

/// Rounding in a transform and its inverse leaves less than this.
const SAME_MM: f64 = 1e-9;
/// A tip this near Z zero is on it.
const ON_ZERO_MM: f64 = 1e-6;
/// At the joints between the pieces of one move, which must not stop the tool.
const JOINT: PathMode = PathMode::Blend { tolerance_mm: Some(0.0005) };

/// Where X and Y stand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Across {
    /// Where the program found them, which is not on the placed path.
    AsFound,
    /// At a place on the machine, and not yet on the placed path.
    Parked,
    /// At a place on the machine, which the program sees through the inverse of the placing.
    OnMachine,
    /// On the placed path, unless another control's tool change or work zero has moved them.
    Loose,
    Set,
}

/// Where Z stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Height {
    AsFound,
    /// At a height that is not known beforehand in work coordinates.
    Loose,
    /// Probing at a place on the machine, where nothing is shifted or levelled.
    AtSensor,
    Set,
}

/// What the program means by a move.
#[derive(Clone, Copy)]
struct Intent {
    goes_across: bool,
    sets_height: bool,
    is_cut: bool,
}

impl Stages {
    pub(super) fn take_move(
        &mut self,
        step: Move,
        wording: Option<Wording>,
        ends_statement: bool,
    ) -> Result<(), Diagnostic> {
        let named = wording.map_or([false; Axis::COUNT], |wording| wording.named);
        if wording.is_some_and(|wording| wording.in_machine_frame) {
            self.go_on_machine(step, named);
            return Ok(());
        }
        let step = if self.is_adrift { self.after_drift(step, named)? } else { step };
        let (travel, plane) = (step.end - step.start, step.arc.map(|arc| arc.plane));
        let travels = travel.xy().abs().max_element() > SAME_MM || plane.is_some();
        let names_across = named[0] || named[1];
        // A cycle's words name its hole on each of its moves, even the lift before it goes there.
        let goes_across = travels || names_across && (self.is_on_path() || ends_statement);
        let sets_height =
            named[2] || travel.z.abs() > SAME_MM || plane.is_some_and(|it| it != Plane::Xy);
        let intent = Intent { goes_across, sets_height, is_cut: self.is_cut(&step, sets_height) };
        let is_probe = matches!(step.kind, MoveKind::Probe(_));
        let enters_work = travel.z < -SAME_MM
            && (self.work_z(step.tip_end().z) <= ON_ZERO_MM
                || names_across
                // With no wording, a move to the place where the tool stands is left out.
                || wording.is_none() && self.height == Height::Set);
        let works_here = self.across == Across::AsFound && (intent.is_cut || enters_work);
        let starts_on_path = intent.is_cut || plane.is_some();
        if goes_across && starts_on_path || !goes_across && works_here && !is_probe {
            self.join()?;
        }
        if intent.is_cut {
            self.begin_cut(&step)?;
        }
        let wording = wording.map(|wording| self.placed_wording(wording, goes_across));
        self.follow(&step, intent, wording)?;
        if is_probe {
            self.height = if self.is_off_the_work() { Height::AtSensor } else { Height::Loose };
            self.has_just_probed = true;
            self.copies.note_probe();
        }
        Ok(())
    }

    /// Takes the tool across to where the placed job has it, if it is not there yet.
    pub(super) fn join(&mut self) -> Result<(), Diagnostic> {
        if self.is_on_path() { Ok(()) } else { self.cross_to(self.programmed) }
    }

    /// A rapid across to the real place of a position of the program's, if the tool is elsewhere.
    pub(super) fn cross_to(&mut self, programmed: Coords) -> Result<(), Diagnostic> {
        let (tool_offset, made) = (self.modal.tool_offset, self.made.len());
        let step = Move { tool_offset, ..Move::straight(programmed, programmed, MoveKind::Rapid) };
        let intent = Intent { goes_across: true, sets_height: false, is_cut: false };
        let from = self.modal.position;
        self.follow(&step, intent, Some(naming(&[Axis::X, Axis::Y])))?;
        if self.modal.position == from {
            self.made.truncate(made);
        }
        Ok(())
    }

    /// Straight up or down to a real height of the slides.
    pub(super) fn go_to_height(&mut self, z: f64, kind: MoveKind) {
        let (start, tool_offset) = (self.modal.position, self.modal.tool_offset);
        if (z - start.z).abs() > SAME_MM {
            let step = Move { tool_offset, ..Move::straight(start, start.with_z(z), kind) };
            let wording = Some(naming(&[Axis::Z]));
            self.push(Op::Move(step), Label { wording, ..Label::default() });
        }
    }

    /// Another control may have moved the tool by now, or the zero that it counts from.
    pub(super) fn lose_place(&mut self) {
        if self.across == Across::Set {
            self.across = Across::Loose;
        }
        if self.height == Height::Set {
            self.height = Height::Loose;
        }
    }

    /// A place on the machine, such as G28's, is the same place wherever the job lies.
    fn go_on_machine(&mut self, step: Move, named: [bool; Axis::COUNT]) {
        let pick = |others: Coords| {
            Coords::from_fn(|axis| if named[axis.index()] { step.end } else { others }[axis])
        };
        let (start, end) = (self.modal.position, pick(self.modal.position));
        let wording = Some(Wording { named, in_machine_frame: true });
        self.push(Op::Move(Move { start, end, ..step }), Label { wording, ..Label::default() });
        if named[0] || named[1] {
            self.across = if self.is_on_path() { Across::OnMachine } else { Across::Parked };
        }
        if named[2] || self.height == Height::Set {
            self.height = Height::Loose;
        }
        self.copies.note_machine_move(named[2]);
        self.programmed = pick(self.programmed);
        self.drift(self.invert(end));
    }

    /// The move as the translator would have made it, had it known where the tool is.
    fn after_drift(&self, step: Move, named: [bool; Axis::COUNT]) -> Result<Move, Diagnostic> {
        let start = self.programmed;
        if step.arc.is_some() && !step.start.abs_diff_eq(start, SAME_MM) {
            return Err(refusal(
                "the offsets change in the line of an arc, which cannot be placed",
            )
            .with_help("Change them in a line of their own"));
        }
        let is_sent = |axis: Axis| named[axis.index()] || step.end[axis] != step.start[axis];
        let end = Coords::from_fn(|axis| if is_sent(axis) { step.end } else { start }[axis]);
        Ok(Move { start, end, ..step })
    }

    fn work_z(&self, tip_z: f64) -> f64 {
        tip_z - self.zero_z
    }

    /// A feed at or below Z zero; in a program that never goes below zero, any feed.
    fn is_cut(&self, step: &Move, sets_height: bool) -> bool {
        let travel = step.end - step.start;
        let is_upright =
            step.arc.is_none() && travel.with_z(0.0).abs_diff_eq(Coords::ZERO, SAME_MM);
        let is_idle = is_upright && (travel.z >= 0.0 || self.is_off_the_work());
        if is_idle || matches!(step.kind, MoveKind::Rapid | MoveKind::Probe(_)) {
            return false;
        }
        let lowest_z = match step.arc {
            Some(arc) if arc.plane != Plane::Xy => step.bounds().0.z,
            // Where the tool happened to stand is no depth of the program's.
            _ if self.height != Height::Set && sets_height => step.end.z,
            _ => step.start.z.min(step.end.z),
        };
        let depth_mm = -self.work_z(lowest_z - step.tool_offset.z);
        match (self.is_zero_on_top, self.height == Height::Set || sets_height) {
            (true, true) => depth_mm >= -ON_ZERO_MM,
            (true, false) => depth_mm > ON_ZERO_MM,
            (false, _) => !is_upright || self.height == Height::Set || depth_mm >= -ON_ZERO_MM,
        }
    }

    fn is_on_path(&self) -> bool {
        !matches!(self.across, Across::AsFound | Across::Parked)
    }

    fn is_off_the_work(&self) -> bool {
        matches!(self.across, Across::Parked | Across::OnMachine)
    }

    /// Refuses a cut that the job's placing or its map says nothing true about.
    fn begin_cut(&mut self, step: &Move) -> Result<(), Diagnostic> {
        let system = self.modal.offsets.active;
        self.has_just_probed = false;
        self.copies.note_cut();
        let first = *self.first_cut.get_or_insert(step.start);
        let is_square = self.motion.matrix2 == glam::DMat2::IDENTITY;
        if (step.end.abc() != first.abc() || step.start.abc() != first.abc())
            && !(is_square && self.leveller.is_none())
        {
            return Err(refusal("a job that turns the work can only be shifted and repeated")
                .with_help("Take off the mirror, the turn, the skew and the map"));
        }
        if self.map_frame.is_none() {
            self.map_frame = Some((system, self.frame()));
        }
        let mapped = self.map_frame.map_or(system, |(mapped, _)| mapped);
        if self.leveller.is_some() && mapped != system {
            return Err(other_system(system, mapped));
        }
        Ok(())
    }

    fn placed_wording(&self, mut wording: Wording, goes_across: bool) -> Wording {
        let ([x, y, ..], axis) = (wording.named, self.motion.matrix2.x_axis);
        wording.named[..2].copy_from_slice(&match () {
            _ if !goes_across => [false; 2],
            _ if axis.y == 0.0 => [x, y],
            _ if axis.x == 0.0 => [y, x],
            _ => [x || y; 2],
        });
        wording
    }

    /// Adds the real moves for one of the program's.
    fn follow(
        &mut self,
        step: &Move,
        intent: Intent,
        wording: Option<Wording>,
    ) -> Result<(), Diagnostic> {
        let is_path_known = self.across == Across::Set && self.height == Height::Set;
        if intent.goes_across {
            self.set_across(step.end);
        }
        let mut placed = self.at_real_height(step, intent);
        let follows_height = self.height == Height::Set;
        let (real, mut pieces) = (self.modal.position, std::mem::take(&mut self.pieces));
        if !intent.goes_across {
            (placed.start, placed.end) =
                (real.with_z(placed.start.z), placed.end.with_x(real.x).with_y(real.y));
        }
        let leveller = self.leveller.as_mut().filter(|_| follows_height);
        let motion = intent.goes_across.then_some(self.motion);
        // A probe move has one outcome, and a move from an unknown place has no known path.
        let is_split = intent.is_cut || is_path_known && !matches!(step.kind, MoveKind::Probe(_));
        let parts = place::moves(&placed, motion, real, leveller.is_some());
        match leveller {
            Some(leveller) => parts
                .iter()
                .try_for_each(|part| leveller.follow(part, is_split, intent.is_cut, &mut pieces))?,
            None => pieces.extend(parts),
        }
        if pieces.len() > 1 && step.follows_spindle() {
            return Err(refusal("a move that is locked to the spindle cannot follow the map")
                .with_help("Run it with no map"));
        }
        let kind = match step.kind {
            MoveKind::Feed(Feed::InverseMinutes(inverse)) if pieces.len() > 1 => {
                MoveKind::Feed(Feed::MmPerMin(step.feed_length() * inverse))
            }
            kind => kind,
        };
        let label = Label { wording, is_cut: intent.is_cut, ..Label::default() };
        let count = pieces.len();
        for (piece, number) in pieces.drain(..).zip(1..) {
            let start = self.modal.position;
            let is_still = (piece.end - start).abs().at_most(Coords::splat(SAME_MM));
            let end = Coords::select(is_still, start, piece.end);
            let is_blended = matches!(step.path_mode, PathMode::Blend { .. });
            let path_mode = if number == count || is_blended { step.path_mode } else { JOINT };
            self.push(Op::Move(Move { start, end, kind, path_mode, ..piece }), label);
        }
        (self.pieces, self.programmed) = (pieces, step.end);
        if intent.sets_height && follows_height {
            self.copies.note_height(self.work_z(step.tip_end().z));
        }
        Ok(())
    }

    fn set_across(&mut self, to: Coords) {
        let system = self.modal.offsets.active.index();
        if self.frames[system].is_none() {
            self.frames[system] = Some(self.frame());
        }
        self.copies.note_place(to, &self.modal.offsets);
        self.across = Across::Set;
        if self.height == Height::AtSensor {
            self.height = Height::Loose;
        }
    }

    /// `step` with its Z shifted, or held where it is. A cut from a held Z starts by going to its
    /// own height.
    fn at_real_height(&mut self, step: &Move, intent: Intent) -> Move {
        let is_upright_arc = step.arc.is_some_and(|arc| arc.plane != Plane::Xy);
        let is_held = self.height != Height::Set;
        if self.height == Height::AtSensor {
            return *step;
        } else if is_held && (intent.is_cut && !intent.sets_height || is_upright_arc) {
            let kind = if let MoveKind::Feed(_) = step.kind { step.kind } else { MoveKind::Rapid };
            self.go_to_height(step.start.z + self.rise_mm(self.modal.position), kind);
        } else if is_held && !intent.sets_height {
            let z = self.modal.position.z;
            return Move { start: step.start.with_z(z), end: step.end.with_z(z), ..*step };
        }
        self.height = Height::Set;
        place::raised(step, self.placing().shift.z)
    }
}

fn naming(axes: &[Axis]) -> Wording {
    Wording { named: Axis::ALL.map(|axis| axes.contains(&axis)), in_machine_frame: false }
}

fn other_system(system: WorkSystem, mapped: WorkSystem) -> Diagnostic {
    refusal(format!("this cuts in {system}, but the map is of the work at {mapped}"))
        .with_help("Level each work system's part as a job of its own")
}
