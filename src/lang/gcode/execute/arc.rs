//! An arc's words to its centre, and why an impossible arc is likely to be so.

use glam::DVec2;

use crate::lang::gcode::path::CHORD_TOLERANCE_MM;
use crate::lang::gcode::read::{Remark, Result, Words, letters, refuse};
use crate::lang::gcode::state::{MAX_OPERATIONS, State};
use crate::model::{Arc, Coords, Move, MoveKind, Plane, Units};

/// How far the two ends' distances from the centre may differ, as rounding leaves them.
const TOLERANCE_MM: f64 = 0.0283;
const TOLERANCE_INCH_MM: f64 = 0.0718;
/// A large arc may be out by this share of its radius, up to a hundred times the tolerance.
const TOLERANCE_SHARE: f64 = 0.001;
const MAX_TURNS: u32 = 100_000;
const SAME_POINT_MM: f64 = 1e-7;

impl State {
    /// G2 and G3.
    pub(crate) fn arc_move(&mut self, clockwise: bool, words: &Words) -> Result<()> {
        let (start, end) = (self.machine.position, self.target(words)?);
        let kind = MoveKind::Feed(self.feed(false));
        if !self.is_transformed() {
            let arc = self.arc(words, [start, end], self.origin(), clockwise)?;
            return self.travel(end, Some(arc), kind);
        }
        let scale = self.plane_scale("an arc")?;
        let [from, to] = [start, end].map(|slides| self.to_program(slides));
        let arc = self.arc(words, [from, to], Coords::ZERO, clockwise)?;
        if arc.plane != Plane::Xy && self.is_rotated() {
            // Its plane is no longer one of the machine's.
            let programmed = Move { arc: Some(arc), ..Move::straight(from, to, kind) };
            let ends = programmed.chord_ends(CHORD_TOLERANCE_MM / scale).take(MAX_OPERATIONS + 1);
            return self.cut_chords(ends.map(|point| self.to_slides(point)).collect(), end);
        }
        let [first, second, _] = arc.plane.axes();
        let centre = self.to_slides(from.with(first, arc.centre.x).with(second, arc.centre.y));
        let turns = if self.modes.transform.reverses(arc.plane) { -arc.turns } else { arc.turns };
        self.travel(end, Some(Arc { centre: arc.plane.project(centre), turns, ..arc }), kind)
    }

    /// In the coordinates of its `ends`, in which the program's zero is at `zero`.
    fn arc(
        &mut self,
        words: &Words,
        ends: [Coords; 2],
        zero: Coords,
        clockwise: bool,
    ) -> Result<Arc> {
        let plane = self.modes.plane;
        let [first, second, _] = plane.axes();
        if let Some(missing) = [first, second].into_iter().find(|axis| !self.has_axis[axis.index()])
        {
            let message =
                format!("an arc in this plane needs a {missing} axis, which the machine lacks");
            return refuse(words.span, message, "Select the right plane: a lathe turns in G18");
        }
        let ends = ends.map(|point| plane.project(point));
        let has_centre = words.has_any(letters(&[first.centre_letter(), second.centre_letter()]));
        let centre = match words.get(b'R') {
            Some(_) if has_centre && !self.control.is_fanuc() => {
                return refuse(
                    words.span_of(b'R'),
                    "the arc has both a radius and a centre",
                    "Keep R, or I J K",
                );
            }
            Some(radius) => {
                words.accept(letters(b"IJK"));
                self.centre_from_radius(words, ends, self.length_mm(radius), clockwise)?
            }
            None if has_centre => self.given_centre(words, ends, plane.project(zero))?,
            None => {
                let names = [first, second].map(|axis| char::from(axis.centre_letter()));
                let message =
                    format!("the arc has no radius R and no centre {} {}", names[0], names[1]);
                return refuse(
                    words.span,
                    message,
                    "Add one, or check the plane (G17, G18, G19) and that G1 is not missing",
                );
            }
        };
        let turns =
            match words.has_unused(letters(b"P")).then(|| words.whole(b'P')).transpose()?.flatten()
            {
                None => 1,
                Some(turns @ 1..=MAX_TURNS) => turns as i32,
                Some(_) => return words.bad(b'P', "is not a number of turns from 1 to 100000"),
            };
        Ok(Arc { plane, centre, turns: if clockwise { -turns } else { turns } })
    }

    fn arc_tolerance_mm(&self) -> f64 {
        if self.modes.units == Some(Units::Inches) { TOLERANCE_INCH_MM } else { TOLERANCE_MM }
    }

    fn fits(&self, centre: DVec2, [start, end]: [DVec2; 2]) -> bool {
        let (start_radius, end_radius) = (start.distance(centre), end.distance(centre));
        let tolerance_mm = self.arc_tolerance_mm();
        let allowed = (start_radius.max(end_radius) * TOLERANCE_SHARE)
            .clamp(tolerance_mm, 100.0 * tolerance_mm);
        (start_radius - end_radius).abs() <= allowed && start_radius.min(end_radius) > SAME_POINT_MM
    }

    fn centre_from_radius(
        &self,
        words: &Words,
        [start, end]: [DVec2; 2],
        radius_mm: f64,
        clockwise: bool,
    ) -> Result<DVec2> {
        let (chord, span) = (end - start, words.span_of(b'R'));
        let half_mm = chord.length() / 2.0;
        if half_mm < SAME_POINT_MM {
            return refuse(
                span,
                "a radius does not define an arc that ends where it starts",
                "Give a full circle's centre with I J K",
            );
        }
        if half_mm - radius_mm.abs() > self.arc_tolerance_mm() {
            let message = format!(
                "a radius of {:.4} mm cannot reach an end point {:.4} mm away",
                radius_mm.abs(),
                2.0 * half_mm
            );
            return refuse(
                span,
                message,
                self.hint().unwrap_or("Check R, the end point, and G90 or G91"),
            );
        }
        let rise_mm = (radius_mm * radius_mm - half_mm * half_mm).max(0.0).sqrt();
        let side = if clockwise == (radius_mm > 0.0) { -1.0 } else { 1.0 };
        Ok(start.midpoint(end) + chord.perp() * (side * rise_mm / (2.0 * half_mm)))
    }

    fn given_centre(&mut self, words: &Words, ends: [DVec2; 2], zero: DVec2) -> Result<DVec2> {
        let plane = self.modes.plane;
        let [first, second, normal] = plane.axes();
        let off_plane = normal.centre_letter();
        match words.get(off_plane) {
            Some(value)
                if value != 0.0 && !self.modes.absolute_centres && !self.control.is_fanuc() =>
            {
                let message =
                    format!("{} is not a centre word in this plane", char::from(off_plane));
                return refuse(
                    words.span_of(off_plane),
                    message,
                    "Select the arc's plane with G17, G18 or G19",
                );
            }
            Some(_) => self.remark(Remark::CentreOffPlane, words.span_of(off_plane)),
            None => {}
        }
        let given = [first, second]
            .map(|axis| words.get(axis.centre_letter()).map(|value| self.length_mm(value)));
        let offset = DVec2::from_array(given.map(Option::unwrap_or_default));
        let relative = ends[0] + offset;
        let absolute =
            DVec2::select(given.map(|each| each.is_some()).into(), zero + offset, ends[0]);
        let centre = if self.modes.absolute_centres { absolute } else { relative };
        if self.fits(centre, ends) {
            return Ok(centre);
        }
        let help = match self.modes.absolute_centres {
            true if self.fits(relative, ends) => "The centre fits if measured from the start: put G91.1 before it",
            false if self.fits(absolute, ends) => {
                "The program seems to have absolute arc centres: put G90.1 at its top, or post it with incremental I J K"
            }
            _ => self.hint().unwrap_or("Check the end point, the centre and the plane, and that the post writes enough decimals"),
        };
        let [start_radius, end_radius] = ends.map(|end| end.distance(centre));
        let message = format!(
            "impossible arc: its start is {start_radius:.4} mm from the centre and its end {end_radius:.4} mm"
        );
        refuse(words.span, message, help)
    }

    fn hint(&self) -> Option<&'static str> {
        match (self.control.is_lathe(), self.modes.diameter) {
            _ if !self.has_moved => Some("Move to the arc's start first"),
            (true, true) => {
                Some("X is being read as a diameter: if it is a radius, put G8 at the top")
            }
            (true, false) => {
                Some("X is being read as a radius: if it is a diameter, put G7 at the top")
            }
            (false, _) if self.modes.plane == Plane::Zx => Some(
                "Check the arc's numbers. If the program is for a lathe, choose that machine (--machine lathe)",
            ),
            (false, _) => None,
        }
    }
}
