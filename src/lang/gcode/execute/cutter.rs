//! G40 to G42: which cutter is kept beside the path.

use crate::lang::Dialect;
use crate::lang::gcode::path::Cutter;
use crate::lang::gcode::read::{G, Remark, Result, Side, Words, letters, refuse};
use crate::lang::gcode::state::State;
use crate::model::{OffsetCall, Op, Plane};

impl State {
    /// G40, G41 and G42.
    pub(crate) fn choose_side(&mut self, words: &Words) -> Result<()> {
        let chosen = words.codes().find_map(|code| {
            if let G::Side { side, size_given } = code { Some((side, size_given)) } else { None }
        });
        let Some((side, size_given)) = chosen else { return Ok(()) };
        let Some(side) = side else {
            words.accept(if self.control.is_fanuc_lathe() && words.motion().is_some() {
                letters(b"DIK")
            } else {
                letters(b"D")
            });
            self.end_compensation();
            return Ok(());
        };
        let (radius_mm, orientation) = self.cutter_size(words, size_given)?;
        let is_linuxcnc = self.control.dialect == Dialect::Linuxcnc;
        if is_linuxcnc {
            self.refuse_under_compensation("G41 or G42")?;
        }
        let plane = self.modes.plane;
        if plane != Plane::Xy && self.is_rotated() {
            let message = "cutter compensation cannot be rotated outside the XY plane";
            return refuse(words.span, message, "Select G17, or end the rotation");
        }
        // A mirror image is cut from the other side.
        let is_left = (side == Side::Left) != self.modes.transform.reverses(plane);
        let left_mm = if is_left { radius_mm } else { -radius_mm };
        self.modes.side = Some(side);
        self.path.compensation.begin(Cutter::new(plane, left_mm, orientation, !is_linuxcnc));
        Ok(())
    }

    fn cutter_size(&mut self, words: &Words, size_given: bool) -> Result<(f64, u8)> {
        if size_given {
            let radius_mm = self.length_mm(words.require(b'D', "the cutter's diameter")?) / 2.0;
            return Ok((radius_mm, self.orientation(words, b'L')?.unwrap_or(0)));
        }
        // P is Mach3's radius. Elsewhere, beside a D, it is another code's.
        if (self.control.dialect == Dialect::Mach3 || !words.has(b'D'))
            && let Some(radius) = words.take(b'P')
        {
            return Ok((self.length_mm(radius), 0));
        }
        // Early Fanuc mills name the radius with H.
        let letter = if words.has(b'D') || !words.has_unused(letters(b"H")) { b'D' } else { b'H' };
        let given = if words.has_unused(letters(&[letter])) { words.whole(letter)? } else { None };
        if self.control.is_fanuc() {
            self.modes.radius_number = given.or(self.modes.radius_number);
        }
        let number = given.or(self.modes.radius_number).unwrap_or(self.machine.tool.0);
        if self.tools.is_none() && number != 0 && self.known_entry(number).is_none() {
            self.remark(Remark::NoRadius, words.span);
        }
        let entry = self.table_entry(number, words.span_of(letter));
        if !self.edited_entries.contains_key(&number) {
            self.emit(Op::OffsetCall(OffsetCall::Radius { number, radius_mm: entry.radius_mm }));
        }
        Ok((entry.radius_mm, entry.orientation))
    }

    /// `what` names something that needs the slides to be on the programmed point.
    pub(crate) fn refuse_under_compensation(&self, what: &str) -> Result<()> {
        if self.path.compensation.cutter().is_some() {
            let message = format!("{what} is not possible under cutter compensation");
            return refuse(self.span, message, "Put G40 before it");
        }
        self.path.refuse_open_corner()
    }

    pub(crate) fn end_compensation(&mut self) {
        self.modes.side = None;
        self.path.compensation.end();
    }
}
