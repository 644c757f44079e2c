//! The block's move.

use crate::lang::gcode::read::{
    FeedMode, G, Motion, Remark, Result, Spline, Words, letters, refuse,
};
use crate::lang::gcode::state::State;
use crate::model::{Coords, Feed, MoveKind, PathMode, Probe};

impl State {
    pub(crate) fn move_as_programmed(&mut self, words: &Words) -> Result<()> {
        let is_circle = matches!(self.modes.motion, Some(Motion::Arc { .. }))
            && words.has_unused(const { letters(b"IJK") });
        if !self.has_end_point(words) {
            if is_circle {
                self.remark(Remark::CircleWithoutEnd, words.span);
            } else {
                return self.no_end_point(words);
            }
        }
        if self.modes.units.is_none() {
            self.remark(Remark::NoUnits, words.span);
        }
        let motion = match self.modes.motion {
            Some(motion) => motion,
            None => self.assumed_motion(words)?,
        };
        let path = self.modes.path;
        if words.has_g(G::StopHere) {
            self.modes.path = PathMode::ExactStop;
        }
        let moved = match words.has_g(G::MachineFrame) {
            true => self.move_in_machine_frame(motion, words),
            false => self.make_move(motion, words),
        };
        self.modes.path = path;
        moved
    }

    fn no_end_point(&mut self, words: &Words) -> Result<()> {
        match words.motion() {
            Some(Motion::Rapid | Motion::Line) if words.non_modal().is_none() => {
                self.remark(Remark::NoAxes, words.span);
                Ok(())
            }
            Some(
                Motion::Probe { .. } | Motion::Skip | Motion::Thread { .. } | Motion::RigidTap,
            ) => words.missing(b'Z', "or another axis word for the end point"),
            Some(Motion::Spline(spline)) => self.spline(spline, words),
            Some(Motion::Arc { .. }) if words.has(b'R') => {
                words.missing(b'X', "or another axis word for the end point")
            }
            _ => match self.modes.motion {
                Some(Motion::Drill(cycle)) if words.has_unused(letters(b"RPQ")) => {
                    words.accept(letters(b"KL"));
                    self.read_hole_words(cycle, self.drilling_axis(), words)
                }
                Some(Motion::Spline(spline)) if words.has_unused(letters(b"IJPQL")) => {
                    self.spline(spline, words)
                }
                Some(Motion::Line) if self.has_dimensions(words) => self.dimensioned_line(words),
                _ => Ok(()),
            },
        }
    }

    fn assumed_motion(&mut self, words: &Words) -> Result<Motion> {
        let remark = if self.modes.plain_motion.is_some() {
            Remark::AxesAfterCancel
        } else {
            Remark::NoMotionCode
        };
        self.remark(remark, words.span);
        Ok(self.modes.plain_motion.unwrap_or(Motion::Rapid))
    }

    fn make_move(&mut self, motion: Motion, words: &Words) -> Result<()> {
        if self.modes.feed_mode == FeedMode::InverseTime
            && !matches!(
                motion,
                Motion::Rapid
                    | Motion::Thread { .. }
                    | Motion::RigidTap
                    | Motion::Spline(Spline::Nurbs)
            )
            && !words.has(b'F')
        {
            return words.missing(b'F', "as every feed move does under G93");
        }
        if self.in_profile && !self.control.is_fanuc() {
            self.read_profile_corner(words)?;
        }
        match motion {
            Motion::Rapid => {
                let end = self.target(words)?;
                self.travel(end, None, MoveKind::Rapid)
            }
            Motion::Line if self.has_dimensions(words) => self.dimensioned_line(words),
            Motion::Line => {
                let end = self.target(words)?;
                self.travel(end, None, self.cut_to(end))
            }
            Motion::Arc { clockwise } => self.arc_move(clockwise, words),
            Motion::Spline(spline) => self.spline(spline, words),
            Motion::Probe { toward, required } => self.probe(toward, required, words),
            Motion::Skip => self.probe(true, false, words),
            Motion::Thread { needs_k } => self.thread(needs_k, words),
            Motion::RigidTap => self.rigid_tap(words),
            Motion::Drill(cycle) => self.drill(cycle, words),
            Motion::BoxCycle(pass) => self.box_pass(pass, words),
        }
    }

    #[inline]
    pub(crate) fn cut_to(&self, end: Coords) -> MoveKind {
        MoveKind::Feed(self.feed_to(end))
    }

    /// If only rotary axes turn, F is in degrees whatever the units.
    #[inline]
    fn feed_to(&self, end: Coords) -> Feed {
        let start = self.machine.position;
        self.feed(end.abc() != start.abc() && end.xyz().abs_diff_eq(start.xyz(), 1e-9))
    }

    /// G53: the words are the slides' own positions, with no offset of any kind.
    fn move_in_machine_frame(&mut self, motion: Motion, words: &Words) -> Result<()> {
        if self.control.is_fanuc() {
            self.end_compensation();
        } else if self.modes.incremental || !matches!(motion, Motion::Rapid | Motion::Line) {
            return refuse(words.span, "G53 needs G90, and G0 or G1", "Add them to the block");
        }
        self.refuse_under_compensation("G53")?;
        let dropped = self.machine.offsets.dropped_turns;
        let end =
            self.read_axes(words, self.machine.position, |axis, value| value + dropped[axis])?;
        let is_feed = if self.control.is_fanuc() { words.motion() } else { Some(motion) }
            == Some(Motion::Line);
        self.travel(end, None, if is_feed { self.cut_to(end) } else { MoveKind::Rapid })
    }

    fn probe(&mut self, toward: bool, required: bool, words: &Words) -> Result<()> {
        self.refuse_under_compensation("probing")?;
        let end = self.target(words)?;
        let goes_nowhere = end.abs_diff_eq(self.machine.position, 1e-9);
        if goes_nowhere && !required {
            self.remark(Remark::ProbeGoesNowhere, words.span);
            self.record_probe(end, false);
            return Ok(());
        } else if goes_nowhere {
            return refuse(
                words.span,
                "the probe move ends where it starts",
                "Give it somewhere to go",
            );
        }
        self.record_probe(end, true);
        self.travel(end, None, MoveKind::Probe(Probe { feed: self.feed_to(end), toward, required }))
    }
}
