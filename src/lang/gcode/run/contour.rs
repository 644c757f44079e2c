//! G70 to G73 on a lathe: finding the profile's blocks and reading the cycle's words.

use super::frames::Call;
use super::interpreter::Gcode;
use crate::lang::gcode::cycles::Cuts;
use crate::lang::gcode::path::PathQueue;
use crate::lang::gcode::read::{
    Callee, Label, Motion, NonModal, Place, Result, Roughing, Words, letters, refuse,
};
use crate::lang::gcode::state::State;
use crate::model::{Coords, Move, MoveKind, Op, Plane};

/// A profile is a few dozen blocks. This many means that its end is never reached.
const MAX_PROFILE_STATEMENTS: usize = 100_000;
const RETRACT_MM: f64 = 0.5;

#[derive(Clone, Copy)]
enum Contour {
    Blocks { first: Place, last: Place },
    Subroutine(Place),
}

impl Gcode {
    pub(super) fn profile_cycle(&mut self, non_modal: NonModal, words: &Words) -> Result<()> {
        if self.state.in_profile {
            return refuse(
                words.span,
                "a cycle cannot be part of a profile",
                "Check the block numbers in P and Q",
            );
        }
        let outcome = match non_modal {
            _ if !self.state.control.is_fanuc() => self.subroutine_cycle(non_modal, words),
            NonModal::Rough(roughing, _) if words.has_any(letters(b"PQ")) => {
                self.rough_blocks(roughing, words)
            }
            NonModal::Rough(roughing, _) => self.set_roughing_form(roughing, words),
            _ => self.finish_blocks(words),
        };
        self.state.span = words.span;
        outcome
    }

    fn set_roughing_form(&mut self, roughing: Roughing, words: &Words) -> Result<()> {
        let state = &mut self.state;
        let mut form = state.cycles.roughing;
        let length = |letter| words.get(letter).map(|value| state.length_mm(value));
        if roughing == Roughing::Pattern {
            form.stock = Coords::new(length(b'U').unwrap_or(0.0), 0.0, length(b'W').unwrap_or(0.0));
            form.passes = words.whole(b'R')?.or(form.passes);
        } else {
            let letter = if roughing == Roughing::Turn { b'U' } else { b'W' };
            form.depth_mm = Some(state.length_mm(words.positive(letter, "the depth of each cut")?));
            form.retract_mm = length(b'R').map(f64::abs).or(form.retract_mm);
        }
        state.cycles.roughing = form;
        Ok(())
    }

    fn numbered_profile(&mut self, words: &Words, is_finish: bool) -> Result<Contour> {
        let first_number = words.require_whole(b'P', "the profile's first block")?;
        let last_number = words.require_whole(b'Q', "the profile's last block")?;
        let first = match self.roughed.filter(|&(number, _)| is_finish && number == first_number) {
            Some((_, place)) => place,
            None => self.block_numbered(first_number, self.program.place())?,
        };
        let last = self.block_numbered(last_number, first)?;
        if last < first {
            return words.bad(b'Q', "comes before the profile's first block");
        }
        self.roughed = Some((first_number, first));
        Ok(Contour::Blocks { first, last })
    }

    /// Carries out the profile's statements, and comes back.
    fn run_profile(&mut self, profile: Contour) -> Result<()> {
        self.state.in_profile = true;
        let outcome = self.run_statements_of(profile);
        self.state.in_profile = false;
        outcome
    }

    fn run_statements_of(&mut self, profile: Contour) -> Result<()> {
        let (resume, depth, span) = (self.program.place(), self.callers.len(), self.state.span);
        match profile {
            Contour::Blocks { first, .. } => self.program.go_to(first),
            Contour::Subroutine(first) => self.call(Call::once(first))?,
        }
        for _ in 0..MAX_PROFILE_STATEMENTS {
            let place = self.program.place();
            self.statement()?;
            let is_over = match profile {
                Contour::Blocks { last, .. } => place == last,
                Contour::Subroutine(_) => self.callers.len() == depth,
            };
            if is_over {
                self.program.go_to(resume);
                self.state.span = span;
                return self.state.path.refuse_open_corner();
            }
            if self.has_ended() {
                break;
            }
        }
        refuse(
            span,
            "the profile's last block is never reached",
            "Check the block numbers in P and Q",
        )
    }

    /// The profile's moves with no compensation, tried on a copy so that its F and S do not stick.
    fn shape(&mut self, profile: Contour) -> Result<Vec<Move>> {
        let mut trial = self.clone();
        trial.state.path = PathQueue::uncompensated();
        if let Contour::Subroutine(_) = profile {
            trial.state.modes.motion = Some(Motion::Rapid);
        }
        trial.run_profile(profile)?;
        let State { remarks, point_warnings, parameters, mut path, .. } = trial.state;
        (self.state.remarks, self.state.point_warnings) = (remarks, point_warnings);
        if let Contour::Subroutine(_) = profile {
            self.state.parameters = parameters;
        }
        let moves = path
            .blocks()
            .drain(..)
            .filter_map(|block| if let Op::Move(step) = block.op { Some(step) } else { None });
        Ok(moves.collect())
    }

    fn finish_blocks(&mut self, words: &Words) -> Result<()> {
        let (profile, start, modes) =
            (self.numbered_profile(words, true)?, self.state.machine.position, self.state.modes);
        let was_compensating = self.state.path.compensation.cutter().is_some();
        self.run_profile(profile)?;
        if was_compensating {
            self.state.path.compensation.suspend()
        } else {
            self.state.end_compensation()
        }
        self.state.modes.motion = modes.motion;
        self.state.go(start, MoveKind::Rapid)
    }

    fn rough_blocks(&mut self, roughing: Roughing, words: &Words) -> Result<()> {
        self.state.path.compensation.suspend();
        let profile = self.numbered_profile(words, false)?;
        let shape = self.shape(profile)?;
        let state = &mut self.state;
        let (form, allowance) = (state.cycles.roughing, state.read_distances(words));
        let length = |letter| words.get(letter).map(|value| state.length_mm(value));
        let further = Coords::new(length(b'I').unwrap_or(0.0), 0.0, length(b'K').unwrap_or(0.0));
        // R1 asks a Haas for pockets, which need no asking here.
        words.accept(letters(b"R"));
        if roughing == Roughing::Pattern {
            let stock = if words.has(b'D') { further } else { form.stock };
            match words.whole(b'D')?.or(form.passes) {
                Some(passes @ 1..) => state.repeat_pattern(&shape, allowance, stock, passes)?,
                _ => {
                    return words
                        .missing(b'D', "the number of passes, or a line G73 U W R before it");
                }
            }
        } else {
            let depth_mm = match state.increment_mm(words, b'D').or(form.depth_mm) {
                Some(depth_mm) if depth_mm > 0.0 => depth_mm,
                Some(_) => {
                    return words.bad(b'D', "is the depth of each cut, and must be more than zero");
                }
                None => {
                    return words.missing(
                        b'D',
                        "the depth of each cut, or a line such as G71 U2. R0.5 before it",
                    );
                }
            };
            let cuts = Cuts::new(roughing, depth_mm, form.retract_mm.unwrap_or(RETRACT_MM));
            state.rough(&shape, allowance + further, allowance, cuts)?;
        }
        match profile {
            Contour::Blocks { last, .. }
                if last.file == self.program.place().file && last >= self.program.place() =>
            {
                self.program.go_past(last)
            }
            _ => Ok(()),
        }
    }

    /// LinuxCNC's form: subroutine Q holds the profile, and X and Z are where the cycle starts.
    fn subroutine_cycle(&mut self, non_modal: NonModal, words: &Words) -> Result<()> {
        if non_modal != NonModal::Finish {
            self.state.refuse_under_compensation("a roughing cycle")?;
        }
        if self.state.modes.plane != Plane::Zx {
            return refuse(words.span, "a turning cycle needs the ZX plane", "Select G18 first");
        }
        let number = words.require_whole(b'Q', "the subroutine that holds the profile")?;
        let first = self.subprogram(&Callee::Subroutine(Label::Number(number)))?;
        let start = self.state.target(words)?;
        self.state.path.refuse_open_corner()?;
        self.state.path.compensation.suspend();
        self.state.go(start, MoveKind::Rapid)?;
        let shape = self.shape(Contour::Subroutine(first))?;
        match non_modal {
            NonModal::Rough(roughing, reach) => {
                self.state.rough_in_layers(roughing, reach, &shape, words)
            }
            _ => self.state.finish_in_passes(&shape, words),
        }
    }
}
