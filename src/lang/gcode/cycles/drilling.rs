//! Drilling and tapping cycles, and what every cycle that makes holes has in common.

use crate::lang::gcode::read::{Drill, POLAR, Remark, Result, Words, letters, refuse};
use crate::lang::gcode::state::{Holes, Level, MAX_OPERATIONS, Peck, State};
use crate::model::{Axis, Coords, Feed, MoveKind, Op, Rotation};

/// How far above the last depth a peck comes back to.
const PECK_CLEARANCE_MM: f64 = 0.254;
const SLACK_MM: f64 = 1e-9;

/// One hole's heights, as positions of the slide.
#[derive(Clone, Copy)]
pub(crate) struct Hole {
    pub(crate) axis: Axis,
    /// Where the run of holes began.
    pub(crate) start: f64,
    pub(crate) retract: f64,
    pub(crate) bottom: f64,
    /// Where the cycle ends, by G98 or G99.
    pub(crate) clear: f64,
}

impl State {
    /// A cycle's small length. With no decimal point a Fanuc lathe counts it in least increments.
    pub(crate) fn increment_mm(&self, words: &Words, letter: u8) -> Option<f64> {
        /// No peck or depth of cut is this many millimetres.
        const SURELY_INCREMENTS: f64 = 100.0;
        let value = words.get(letter)?;
        let counts = match (self.control.is_fanuc_lathe(), words.has_point(letter)) {
            (true, false) => true,
            (true, true) | (false, false) => {
                self.control.is_fanuc() && value.abs() >= SURELY_INCREMENTS
            }
            (false, true) => false,
        };
        let increment_mm = if self.modes.mm_per_unit() > 1.0 { 0.00254 } else { 0.001 };
        Some(if counts { value * increment_mm } else { self.length_mm(value) })
    }

    pub(crate) fn drilling_axis(&self) -> Axis {
        if self.control.is_lathe() { Axis::Z } else { self.modes.plane.axes()[2] }
    }

    pub(crate) fn drill(&mut self, cycle: Drill, words: &Words) -> Result<()> {
        self.refuse_under_compensation("a drilling cycle")?;
        let axis = self.drilling_axis();
        if !self.has_axis[axis.index()] {
            return self.no_such_axis(axis.letter() as u8, words);
        }
        if axis != Axis::Z && self.is_rotated() {
            let message = "a hole along X or Y cannot be rotated";
            return refuse(words.span, message, "End the rotation, or use straight moves");
        }
        self.read_hole_words(cycle, axis, words)?;
        let hole = self.hole(cycle, axis, words)?;
        let has_peck_words = words.has(b'I') && !matches!(cycle, Drill::FineBore | Drill::BackBore);
        let counter =
            if words.has(b'L') || has_peck_words || !self.control.is_fanuc() { b'L' } else { b'K' };
        let repeats = words.whole(counter)?.unwrap_or(1);
        if repeats as usize > MAX_OPERATIONS {
            return words.bad(counter, "is too many repeats for one block");
        }
        let mut top = self.target(words)?;
        let stride =
            if self.modes.incremental { top - self.machine.position } else { Coords::ZERO };
        if repeats > 0 && hole.start < hole.retract {
            self.go_along(axis, hole.retract, MoveKind::Rapid)?;
        }
        for _ in 0..repeats {
            let height = self.machine.position[axis];
            top[axis] = if height > hole.retract + SLACK_MM { height } else { hole.clear };
            if self.bores_up_from_r(cycle) {
                self.go_along(axis, top[axis].max(hole.clear), MoveKind::Rapid)?;
                top[axis] = self.machine.position[axis];
            }
            self.go(top, MoveKind::Rapid)?;
            if !self.bores_up_from_r(cycle) {
                self.go_along(axis, hole.retract, MoveKind::Rapid)?;
            }
            self.make_hole(cycle, hole)?;
            top += stride;
            if self.modes.incremental && (self.modes.polar || words.has_any(POLAR)) {
                (top.x, top.y) = self.target(words)?.xy().into();
            }
        }
        Ok(())
    }

    pub(crate) fn read_hole_words(
        &mut self,
        cycle: Drill,
        axis: Axis,
        words: &Words,
    ) -> Result<()> {
        let mut holes = self.cycles.holes;
        let start_mm = *holes.start_mm.get_or_insert(self.to_program(self.machine.position)[axis]);
        let (is_fanuc, incremental) = (self.control.is_fanuc(), self.modes.incremental);
        let level = |written_mm, is_distance, from_mm: f64| Level {
            written_mm,
            is_distance,
            height_mm: if is_distance { from_mm + written_mm } else { written_mm },
        };
        let [retract_mm, bottom_mm] = [b'R', axis.letter() as u8]
            .map(|letter| words.get(letter).map(|value| self.length_mm(value)));
        if let Some(written_mm) = retract_mm {
            // A Fanuc lathe's R is a distance down from the start, and Haas's a position above the face.
            let is_down = self.control.is_fanuc_lathe() && written_mm <= 0.0;
            if is_down {
                self.remark(Remark::RetractAsDistance, words.span_of(b'R'));
            }
            holes.retract = Some(level(written_mm, incremental || is_down, start_mm));
        } else if holes.retract.is_none() && is_fanuc {
            if !self.control.is_lathe() {
                self.remark(Remark::CycleWithoutR, words.span);
            }
            holes.retract = Some(level(0.0, true, start_mm));
        }
        let depth_mm = self.control.is_fanuc_lathe().then(|| words.get(b'W')).flatten();
        let from_mm = holes.retract.map_or(start_mm, |retract| retract.height_mm);
        holes.bottom = match (depth_mm, bottom_mm, holes.bottom) {
            (Some(depth), ..) => Some(level(self.length_mm(depth), true, from_mm)),
            (_, Some(written_mm), _) => Some(level(written_mm, incremental, from_mm)),
            // A depth from R moves with R, for as long as the words are distances.
            (_, _, Some(kept)) if kept.is_distance && incremental && retract_mm.is_some() => {
                Some(level(kept.written_mm, true, from_mm))
            }
            (_, _, kept) => kept,
        };
        if matches!(cycle, Drill::FineBore | Drill::BackBore) {
            self.read_boring_words(&mut holes, axis, words);
        } else {
            holes.peck = self.peck(cycle, words)?.or(holes.peck);
        }
        holes.dwell_s = self.dwell_seconds(words)?.or(holes.dwell_s);
        if is_fanuc && matches!(cycle, Drill::Tap { .. }) {
            // Haas's multiplier of the speed on the way out.
            words.accept(letters(b"J"));
        }
        self.cycles.holes = holes;
        Ok(())
    }

    fn peck(&self, cycle: Drill, words: &Words) -> Result<Option<Peck>> {
        let pecks = matches!(cycle, Drill::Peck | Drill::BreakChip);
        let letter = if pecks && self.control.is_fanuc() && words.has(b'I') { b'I' } else { b'Q' };
        let Some(first_mm) = self.increment_mm(words, letter) else { return Ok(None) };
        if first_mm <= 0.0 {
            return if pecks {
                words.bad(letter, "is the depth of each peck, and must be more than zero")
            } else {
                Ok(None)
            };
        }
        if letter == b'Q' {
            return Ok(Some(Peck { first_mm, shorter_by_mm: 0.0, least_mm: first_mm }));
        }
        let shorter_by_mm = self.length_mm(words.not_negative(b'J')?.unwrap_or(0.0));
        Ok(Some(Peck {
            first_mm,
            shorter_by_mm,
            least_mm: self.length_mm(words.positive(b'K', "the least peck")?),
        }))
    }

    /// A Fanuc keeps its planes through a change between G90 and G91. LinuxCNC keeps the words.
    fn hole(&mut self, cycle: Drill, axis: Axis, words: &Words) -> Result<Hole> {
        let Holes { start_mm, bottom, retract, .. } = self.cycles.holes;
        let Some(bottom) = bottom else {
            return words.missing(axis.letter() as u8, "the bottom of the hole");
        };
        let Some(retract) = retract else {
            return words.missing(b'R', "the height at which the feed starts");
        };
        let (start_mm, incremental) = (start_mm.unwrap_or_default(), self.modes.incremental);
        let (retract_mm, bottom_mm) = match (self.control.is_fanuc(), incremental) {
            (true, _) => (retract.height_mm, bottom.height_mm),
            (false, true) => {
                (start_mm + retract.written_mm, start_mm + retract.written_mm + bottom.written_mm)
            }
            (false, false) => (retract.written_mm, bottom.written_mm),
        };
        if !self.control.is_fanuc()
            && [retract, bottom].iter().any(|level| level.is_distance != incremental)
        {
            self.remark(Remark::PlanesReadAgain, words.span);
        }
        let [start, retract, bottom] =
            [start_mm, retract_mm, bottom_mm].map(|mm| self.slide_at(axis, mm));
        if self.bores_up_from_r(cycle) {
            return self.back_bore_hole(Hole { axis, start, retract, bottom, clear: start });
        } else if retract < bottom {
            return refuse(
                words.span,
                "the retract plane R is below the bottom of the hole",
                "Check the signs, and G90 or G91",
            );
        }
        let clear = if self.modes.retract_to_start { start.max(retract) } else { retract };
        Ok(Hole { axis, start, retract, bottom, clear })
    }

    /// The slide's position at a programmed height.
    pub(crate) fn slide_at(&self, axis: Axis, height_mm: f64) -> f64 {
        self.to_slides(axis.along(height_mm))[axis]
    }

    pub(crate) fn go_along(&mut self, axis: Axis, to: f64, kind: MoveKind) -> Result<()> {
        let mut end = self.machine.position;
        end[axis] = to;
        self.go(end, kind)
    }

    fn make_hole(&mut self, cycle: Drill, hole: Hole) -> Result<()> {
        let Hole { axis, retract, bottom, clear, .. } = hole;
        let feed = MoveKind::Feed(self.feed(false));
        self.check_room()?;
        match cycle {
            Drill::Tap { left_hand } => return self.tap(hole, left_hand),
            Drill::FineBore => return self.fine_bore(hole),
            Drill::BackBore => return self.back_bore(hole),
            Drill::Peck | Drill::BreakChip => self.peck_down(hole, cycle == Drill::Peck)?,
            _ => self.go_along(axis, bottom, feed)?,
        }
        let has_dwell =
            !matches!(cycle, Drill::Plain | Drill::Ream) || self.control.is_fanuc_lathe();
        let is_pecked = matches!(cycle, Drill::Peck | Drill::BreakChip) && !self.control.is_fanuc();
        self.dwell_at_bottom(has_dwell && !is_pecked);
        let rotation = self.machine.spindle.rotation;
        match cycle {
            Drill::Ream => self.go_along(axis, retract, feed)?,
            Drill::ReamDwell => {
                self.go_along(axis, if self.control.is_fanuc() { retract } else { clear }, feed)?
            }
            Drill::Bore => self.set_rotation(Rotation::Stopped),
            _ => {}
        }
        self.go_along(axis, clear, MoveKind::Rapid)?;
        self.set_rotation(rotation);
        Ok(())
    }

    pub(crate) fn dwell_at_bottom(&mut self, has_dwell: bool) {
        if let Some(seconds) =
            self.cycles.holes.dwell_s.filter(|&seconds| has_dwell && seconds > 0.0)
        {
            self.emit(Op::Dwell { seconds });
        }
    }

    fn peck_down(&mut self, hole: Hole, clears_hole: bool) -> Result<()> {
        let feed = MoveKind::Feed(self.feed(false));
        match self.cycles.holes.peck {
            Some(peck) => {
                let (mut depth, mut peck_mm) = (hole.retract - peck.first_mm, peck.first_mm);
                while depth > hole.bottom + SLACK_MM {
                    self.check_room()?;
                    self.go_along(hole.axis, depth, feed)?;
                    if clears_hole {
                        self.go_along(hole.axis, hole.retract, MoveKind::Rapid)?;
                    }
                    self.go_along(hole.axis, depth + PECK_CLEARANCE_MM, MoveKind::Rapid)?;
                    peck_mm = (peck_mm - peck.shorter_by_mm).max(peck.least_mm);
                    depth -= peck_mm;
                }
            }
            None if self.control.is_fanuc_lathe() => {}
            None => {
                return refuse(self.span, "this block needs Q, the depth of each peck", "Add Q");
            }
        }
        self.go_along(hole.axis, hole.bottom, feed)
    }

    fn tap(&mut self, hole: Hole, left_hand: bool) -> Result<()> {
        let before = self.machine.spindle.rotation;
        let inward = if left_hand { Rotation::CounterClockwise } else { Rotation::Clockwise };
        // A Fanuc starts the spindle by itself.
        if self.modes.speed <= 0.0 || before != inward && !self.control.is_fanuc() {
            let help = if left_hand { "Give S and M4 first" } else { "Give S and M3 first" };
            return refuse(
                self.span,
                "the spindle is not turning the way that this tap needs",
                help,
            );
        }
        if self.modes.surface_speed {
            return refuse(
                self.span,
                "a tap cannot run at constant surface speed",
                "Give G97 and S first",
            );
        }
        self.set_rotation(inward);
        let kind = MoveKind::Tap(match self.feed(false) {
            Feed::MmPerRev(pitch_mm) => Feed::MmPerMin(pitch_mm * self.modes.speed),
            feed => feed,
        });
        let peck_mm = self
            .cycles
            .holes
            .peck
            .filter(|_| self.control.is_fanuc())
            .map_or(f64::INFINITY, |peck| peck.first_mm);
        let out = if self.control.is_fanuc() { hole.retract } else { hole.clear };
        let mut depth = hole.retract;
        while depth > hole.bottom {
            self.check_room()?;
            depth = (depth - peck_mm).max(hole.bottom);
            self.go_along(hole.axis, depth, kind)?;
            self.reverse_spindle();
            self.dwell_at_bottom(true);
            self.go_along(hole.axis, out, kind)?;
            self.reverse_spindle();
        }
        self.go_along(hole.axis, hole.clear, MoveKind::Rapid)?;
        self.set_rotation(before);
        Ok(())
    }

    fn reverse_spindle(&mut self) {
        let is_clockwise = self.machine.spindle.rotation == Rotation::Clockwise;
        self.set_rotation(if is_clockwise {
            Rotation::CounterClockwise
        } else {
            Rotation::Clockwise
        });
    }

    /// G33.1.
    pub(crate) fn rigid_tap(&mut self, words: &Words) -> Result<()> {
        self.refuse_under_compensation("tapping")?;
        self.need_spindle()?;
        let kind =
            MoveKind::Tap(Feed::MmPerRev(self.length_mm(words.positive(b'K', "the pitch")?)));
        words.accept(letters(b"I"));
        let mut ends = [self.target(words)?, self.machine.position];
        // With X or Y, the tap goes to the hole first.
        if ends[0].z != ends[1].z {
            ends[1] = ends[0].with_z(ends[1].z);
            self.go(ends[1], MoveKind::Rapid)?;
        }
        for end in ends {
            self.travel(end, None, kind)?;
            self.reverse_spindle();
        }
        Ok(())
    }
}
