//! Carries out a block's words, in the order that the RS274/NGC standard gives.

use glam::DVec2;

use crate::lang::Dialect;
use crate::lang::gcode::read::{
    Cornering, FeedMode, G, Motion, NonModal, Remark, Result, Words, letter_name, letters, refuse,
};
use crate::lang::gcode::state::{State, Transform};
use crate::model::{Axis, Diagnostic, Feed, Op, PathMode, Vibration};

impl State {
    /// The part up to the tool change. With `true`, the rest must wait until the tool is in.
    pub(crate) fn begin_block(&mut self, words: &Words) -> Result<bool> {
        let old_unit_mm = self.modes.mm_per_unit();
        for code in words.codes() {
            self.set_mode(code, words)?;
        }
        if words.has(b'F') && words.non_modal() != Some(NonModal::Vibrate) {
            let feed = words.not_negative(b'F')?.filter(|&feed| feed > 0.0);
            let unit_mm = self.feed_unit_mm(old_unit_mm, words);
            self.modes.feed = feed.map(|feed| (feed, unit_mm));
        }
        if words.m.is_empty() && !words.has(b'T') {
            return Ok(false);
        }
        self.select_tool(words)
    }

    /// LinuxCNC and Grbl differ on an F beside G20. Beside G21 the new unit is the safe reading.
    #[inline]
    fn feed_unit_mm(&mut self, old_unit_mm: f64, words: &Words) -> f64 {
        let unit_mm = self.modes.mm_per_unit();
        if unit_mm <= old_unit_mm || self.control.dialect != Dialect::Linuxcnc {
            return unit_mm;
        }
        let is_linuxcnc = self.detection.is_certain && !self.has_end_point(words);
        let remark = if is_linuxcnc { Remark::FeedBeforeInches } else { Remark::FeedInInches };
        self.remark(remark, words.span_of(b'F'));
        if is_linuxcnc { old_unit_mm } else { unit_mm }
    }

    /// The rest, up to the move.
    #[inline]
    pub(crate) fn set_up(&mut self, words: &Words) -> Result<()> {
        let is_plain = words.m.is_empty()
            && !words.has_any(const { letters(b"SDHT") })
            && words.codes().all(|code| matches!(code, G::Motion(_)));
        if !is_plain {
            self.turret_offset(words)?;
            self.spindle_and_coolant(words)?;
            self.select_system(words)?;
            self.tool_length(words)?;
            self.choose_side(words)?;
            if words.has_g(G::EndScaling) {
                self.set_transform(Transform { scaling: None, ..self.modes.transform })?;
            }
            if let Some(non_modal) = words.non_modal() {
                self.act(non_modal, words)?;
            }
            self.follow_centre_line();
        }
        Ok(())
    }

    /// The block's letters are the macro's arguments, so only codes that need none can act.
    pub(crate) fn set_modes_beside_macro(&mut self, words: &Words) -> Result<()> {
        let needs_own_block = |code: G| {
            !matches!(
                code,
                G::NonModal(_)
                    | G::Motion(_)
                    | G::CancelCycle
                    | G::Plane(_)
                    | G::Units(_)
                    | G::Incremental(_)
                    | G::FeedMode(_)
                    | G::RetractToStart(_)
                    | G::System(_)
            )
        };
        let other = words.g.iter().find(|word| needs_own_block(word.meaning)).map(|word| word.span);
        if let Some(span) = other.or(words.m.first().map(|&(_, span)| span)) {
            let message = "this code cannot share a block with G65 or G66";
            return refuse(span, message, "Give it a line of its own");
        }
        words.codes().try_for_each(|code| self.set_mode(code, words))?;
        self.select_system(words)
    }

    fn set_mode(&mut self, code: G, words: &Words) -> Result<()> {
        let modes = &mut self.modes;
        match code {
            G::Motion(motion) => {
                if modes.motion != Some(motion) {
                    (self.cycles.box_pass, modes.spline_tangent) = (None, None);
                    // A Fanuc keeps Z, R, P and Q from one cycle to the next.
                    if !matches!((modes.motion, motion), (Some(Motion::Drill(_)), Motion::Drill(_)))
                    {
                        self.cycles.holes = Default::default();
                    }
                }
                modes.motion = Some(motion);
                if matches!(motion, Motion::Rapid | Motion::Line) {
                    modes.plain_motion = Some(motion);
                }
            }
            G::CancelCycle if words.motion().is_none() => {
                modes.motion = modes.motion.filter(|motion| !matches!(motion, Motion::Drill(_)));
            }
            G::Plane(plane) => modes.plane = plane,
            G::Units(units)
                if modes.units.replace(units).is_some_and(|old| old != units)
                    && !self.has_moved =>
            {
                self.remark(Remark::UnitsChanged, words.span);
            }
            G::Incremental(on) => modes.incremental = on,
            G::AbsoluteCentres(on) => modes.absolute_centres = on,
            G::Diameter(on) => modes.diameter = on,
            G::Polar(on) => {
                // Fanuc's pole is the work zero, and Mach3's is where the tool stands.
                let here = self.to_program(self.machine.position).xy();
                (self.modes.polar, self.modes.pole) =
                    (on, if self.control.is_fanuc() { DVec2::ZERO } else { here });
            }
            G::FeedMode(mode) if mode != modes.feed_mode => {
                (modes.feed_mode, modes.feed) = (mode, None);
            }
            G::RetractToStart(on) => modes.retract_to_start = on,
            G::EndRotation => modes.transform.rotation = None,
            G::Path(cornering) => self.set_cornering(cornering, words)?,
            G::Setting(accepted) => words.accept(letters(accepted.as_bytes())),
            _ => {}
        }
        Ok(())
    }

    fn set_cornering(&mut self, cornering: Cornering, words: &Words) -> Result<()> {
        // G20 may stand after G64 in the block.
        let units = words
            .codes()
            .find_map(|code| if let G::Units(units) = code { Some(units) } else { None });
        let mm_per_unit = units.or(self.modes.units).unwrap_or_default().mm_per_unit();
        self.modes.path = match cornering {
            Cornering::ExactPath => PathMode::ExactPath,
            Cornering::ExactStop => PathMode::ExactStop,
            Cornering::Blend => {
                words.not_negative(b'Q')?;
                let tolerance = words.not_negative(b'P')?.filter(|&tolerance| tolerance > 0.0);
                PathMode::Blend { tolerance_mm: tolerance.map(|length| length * mm_per_unit) }
            }
        };
        Ok(())
    }

    fn act(&mut self, non_modal: NonModal, words: &Words) -> Result<()> {
        match non_modal {
            NonModal::Dwell => self.dwell(words),
            NonModal::SetData => self.set_data(words),
            NonModal::Home { second } => self.go_home(second, words),
            NonModal::StoreHome { second } => {
                self.store_home(second);
                Ok(())
            }
            NonModal::LocalShift
            | NonModal::SetPosition
            | NonModal::ClearShift
            | NonModal::SuspendShift
            | NonModal::RestoreShift => self.shift(non_modal, words),
            NonModal::DropTurns => self.drop_turns(words),
            NonModal::Rotate => self.rotate(words),
            NonModal::Scale => self.scale(words),
            NonModal::Mirror { on } => self.mirror(on, words),
            NonModal::EndNurbs => self.end_nurbs(words),
            NonModal::Vibrate => self.vibrate(words),
            NonModal::EndVibration => {
                self.emit(Op::Vibration(None));
                Ok(())
            }
            NonModal::CirclePocket { clockwise } => self.circle_pocket(clockwise, words),
            NonModal::Groove { along_z } => self.groove(along_z, words),
            NonModal::ThreadCycle => self.thread_cycle(words),
            // These need the program's text, so the interpreter carries them out.
            NonModal::Macro | NonModal::ModalMacro | NonModal::Finish | NonModal::Rough(..) => {
                Ok(())
            }
        }
    }

    /// A dwell's P. Fanuc counts milliseconds, but Haas seconds if there is a decimal point.
    pub(crate) fn dwell_seconds(&mut self, words: &Words) -> Result<Option<f64>> {
        /// Nobody dwells this many seconds, nor so few milliseconds.
        const DOUBTFUL: f64 = 50.0;
        let Some(value) = words.not_negative(b'P')? else { return Ok(None) };
        let (has_point, span) = (words.has_point(b'P'), words.span_of(b'P'));
        if !self.control.is_fanuc() {
            if value >= 2.0 * DOUBTFUL && !self.detection.is_certain {
                self.remark(Remark::LongDwell, span);
            }
            return Ok(Some(value));
        }
        if has_point && value > 0.0 && value < DOUBTFUL {
            self.remark(Remark::DwellInSeconds, span);
            return Ok(Some(value));
        }
        Ok(Some(value / 1000.0))
    }

    fn dwell(&mut self, words: &Words) -> Result<()> {
        let mut seconds = self.dwell_seconds(words)?;
        let in_seconds: &[u8] = if self.control.is_fanuc() { b"XU" } else { b"" };
        for &letter in in_seconds {
            seconds = seconds.or(words.not_negative(letter)?);
        }
        match seconds {
            Some(seconds) => self.emit(Op::Dwell { seconds }),
            // A bare G4 is Fanuc's exact stop.
            None if self.control.is_fanuc() => self.emit(Op::Dwell { seconds: 0.0 }),
            None => return words.missing(b'P', "the dwell in seconds"),
        }
        Ok(())
    }

    fn vibrate(&mut self, words: &Words) -> Result<()> {
        let vibration = if words.has_any(letters(b"FA")) {
            Vibration::Fixed {
                frequency_hz: words.positive(b'F', "the frequency in hertz")?,
                amplitude_mm: self.length_mm(words.positive(b'A', "the peak amplitude")?),
            }
        } else {
            Vibration::Automatic
        };
        self.emit(Op::Vibration(Some(vibration)));
        Ok(())
    }

    /// A word that nothing read is a slip, such as a missing G2, unless it is a zero.
    #[inline]
    pub(crate) fn check_unused(&mut self, words: &Words) -> Result<()> {
        while let Some(letter) = words.first_unused() {
            let (name, span) = (letter_name(letter), words.span_of(letter));
            let is_zero = words.get(letter) == Some(0.0);
            let is_axis = letters(b"XYZABCUVW") & letters(&[letter]) != 0;
            let is_fitted = Axis::from_letter(char::from(letter))
                .is_some_and(|axis| self.has_axis[axis.index()]);
            if is_axis && !is_fitted && is_zero {
                self.remark(Remark::MissingAxisAtZero, span);
            } else if is_axis && !is_fitted {
                return self.no_such_axis(letter, words);
            } else if !is_axis && (is_zero || self.control.is_fanuc()) {
                self.remarks.warn(Diagnostic::warning(
                    span,
                    format!("no code here uses {name}; it is skipped"),
                ));
            } else {
                let help = "Add the G-code that it belongs to, or remove it";
                return refuse(span, format!("no code in this block uses {name}"), help);
            }
        }
        Ok(())
    }

    pub(crate) fn no_such_axis<T>(&self, letter: u8, words: &Words) -> Result<T> {
        let help = match letter {
            b'A' => "Choose a machine that has one, such as mill-4axis (--machine mill-4axis)",
            b'C' if self.control.is_lathe() => "Nonius's lathe has no C axis and no driven tools",
            b'C' => "Choose a machine that has one, such as mill-5axis (--machine mill-5axis)",
            b'B' => {
                "Choose a machine profile that has one, or post the program for this machine's axes"
            }
            b'U' | b'W' if self.control.is_lathe() => {
                "For U and W as distances, choose the fanuc dialect (--dialect fanuc)"
            }
            b'U' | b'W' => "For a turning program, choose a lathe (--machine lathe)",
            b'Y' | b'Z' => "Choose a machine that has one, such as a mill (--machine mill)",
            _ => "Nonius drives X, Y, Z, A, B and C. Post the program for those axes",
        };
        let message =
            format!("the machine `{}` has no {} axis", self.profile.name, char::from(letter));
        refuse(words.span_of(letter), message, help)
    }

    /// The feed mode and F, as a move carries them.
    #[inline]
    pub(crate) fn feed(&self, only_rotary: bool) -> Feed {
        let Some((feed, mm_per_unit)) = self.modes.feed else { return Feed::Unset };
        let per = if only_rotary { feed } else { feed * mm_per_unit };
        match self.modes.feed_mode {
            FeedMode::InverseTime => Feed::InverseMinutes(feed),
            FeedMode::PerMinute => Feed::MmPerMin(per),
            FeedMode::PerRev => Feed::MmPerRev(per),
        }
    }
}
