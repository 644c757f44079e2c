//! Between programmed coordinates and the slides, and the codes that rotate, scale and mirror.

use glam::DVec2;

use crate::lang::Dialect;
use crate::lang::gcode::read::{AXES, Remark, Result, Words, letters, refuse};
use crate::lang::gcode::state::{Rotated, Scaled, State, Transform};
use crate::model::{Axis, Coords, Diagnostic, Plane, Span, WorkSystem, direction};

impl State {
    /// Whether more than an offset lies between the program and the slides.
    #[inline]
    pub(crate) fn is_transformed(&self) -> bool {
        !self.modes.transform.is_none() || self.machine.offsets.rotation_deg() != 0.0
    }

    pub(crate) fn is_rotated(&self) -> bool {
        self.modes.transform.rotation.is_some_and(|rotation| rotation.by != DVec2::X)
            || self.machine.offsets.rotation_deg() % 360.0 != 0.0
    }

    pub(crate) fn to_slides(&self, point: Coords) -> Coords {
        self.machine.machine_position(self.modes.transform.apply(point))
    }

    pub(crate) fn to_program(&self, slides: Coords) -> Coords {
        self.modes.transform.undo(self.machine.work_position(slides))
    }

    pub(crate) fn distance_to_slides(&self, distance: Coords) -> Coords {
        self.machine.offsets.distance_to_machine(self.modes.transform.apply_to_distance(distance))
    }

    /// The slides after a programmed move from `here` to `end`. One that the move leaves alone
    /// stays exactly where it is, whatever rounding the way there and back has.
    pub(crate) fn slides_for(&self, here: Coords, end: Coords) -> Coords {
        let still = self.distance_to_slides(end - here).equal_to(Coords::ZERO);
        Coords::select(still, self.machine.position, self.to_slides(end))
    }

    /// G10 L2's R.
    pub(crate) fn rotate_system(
        &mut self,
        system: WorkSystem,
        angle_deg: f64,
        span: Span,
    ) -> Result<()> {
        if angle_deg != 0.0 && !self.has_axis[Axis::Y.index()] {
            let message =
                format!("the machine `{}` has no Y axis to rotate X into", self.profile.name);
            return refuse(span, message, "Remove the rotation");
        }
        self.change_offsets(|offsets| offsets.rotations_deg[system.index()] = angle_deg);
        Ok(())
    }

    /// G68. Mach3 names the centre with A and B.
    pub(crate) fn rotate(&mut self, words: &Words) -> Result<()> {
        if self.modes.plane != Plane::Xy {
            return refuse(words.span, "G68 rotates only the XY plane", "Select G17 first");
        }
        let is_last = self.control.dialect == Dialect::Mach3;
        let work = self.machine.work_position(self.machine.position);
        let here = if is_last { work } else { self.modes.transform.undo_scalings(work) };
        let coordinate = |letters: [u8; 2], here: f64| {
            let given = words.get(letters[0]).or_else(|| words.get(letters[1]));
            given.map_or(here, |value| self.length_mm(value))
        };
        let centre = DVec2::new(coordinate(*b"XA", here.x), coordinate(*b"YB", here.y));
        let mut by = direction(words.require(b'R', "the angle in degrees")?);
        let adds = if self.control.is_fanuc() {
            self.modes.incremental
        } else {
            words.get(b'I').is_some()
        };
        if let Some(earlier) = self.modes.transform.rotation.filter(|_| adds) {
            by = by.rotate(earlier.by);
        }
        self.modes.transform.rotation = Some(Rotated { centre, by, is_last });
        Ok(())
    }

    /// G51.
    pub(crate) fn scale(&mut self, words: &Words) -> Result<()> {
        let scaling = if self.control.is_fanuc() {
            self.fanuc_scaling(words)?
        } else {
            self.mach3_scaling(words)?
        };
        self.set_transform(Transform { scaling: Some(scaling), ..self.modes.transform })
    }

    fn mach3_scaling(&self, words: &Words) -> Result<Scaled> {
        if !words.has_any(AXES) {
            return words.missing(b'X', "or another axis word: the factor for that axis");
        }
        let mut scaling = self.modes.transform.scaling.unwrap_or(Scaled::NONE);
        for axis in Axis::ALL {
            let letter = axis.letter() as u8;
            scaling.factors[axis] = words.get(letter).unwrap_or(scaling.factors[axis]);
            check_factor(scaling.factors[axis], letter, words)?;
        }
        Ok(scaling)
    }

    fn fanuc_scaling(&mut self, words: &Words) -> Result<Scaled> {
        if !words.has_any(letters(b"PIJK")) {
            return words.missing(b'P', "the factor, or I J K for each axis's own");
        }
        let work = self.machine.work_position(self.machine.position);
        let here = self.modes.transform.mirror.map_or(work, |mirror| mirror.undo(work));
        let centre = self.read_axes(words, here, |_, value| value)?;
        let (common, mut factors) = (self.fanuc_factor(words, b'P')?, Coords::ONE);
        for (axis, letter) in Axis::LINEAR.into_iter().zip(*b"IJK") {
            factors[axis] = self.fanuc_factor(words, letter)?.or(common).unwrap_or(1.0);
        }
        if factors.z != 1.0 && !words.has(b'Z') {
            self.remark(Remark::HeightScaled, words.span);
        }
        Ok(Scaled { centre, factors })
    }

    /// A Fanuc counts thousandths, and a Haas takes the number as it stands.
    fn fanuc_factor(&mut self, words: &Words, letter: u8) -> Result<Option<f64>> {
        /// Nobody enlarges a part this much, and seldom shrinks it to fewer thousandths.
        const SURELY_THOUSANDTHS: f64 = 100.0;
        let Some(value) = words.get(letter) else { return Ok(None) };
        let in_thousandths = value.abs() >= SURELY_THOUSANDTHS;
        let factor = if in_thousandths { value / 1000.0 } else { value };
        if in_thousandths == words.has_point(letter) {
            let message = format!(
                "{}{value} is read as a factor of {factor}; controls differ",
                char::from(letter)
            );
            let warning = Diagnostic::warning(words.span_of(letter), message);
            self.remarks.warn(warning.with_help("Write a factor of 2 as 2. or as 2000"));
        }
        check_factor(factor, letter, words).map(|()| Some(factor))
    }

    /// G51.1 and G50.1, or a Haas's G101 and G100.
    pub(crate) fn mirror(&mut self, on: bool, words: &Words) -> Result<()> {
        let mut mirror = self.modes.transform.mirror.unwrap_or(Scaled::NONE);
        let names_any = words.has_any(AXES);
        if on && !names_any {
            return words.missing(b'X', "or another axis word: the position of the mirror");
        } else if on {
            mirror.centre = self.read_axes(words, mirror.centre, |_, value| value)?;
        }
        words.accept(AXES);
        for axis in
            Axis::ALL.into_iter().filter(|axis| words.has(axis.letter() as u8) || !names_any)
        {
            mirror.factors[axis] = if on { -1.0 } else { 1.0 };
        }
        let mirror = Some(mirror).filter(|mirror| mirror.factors != Coords::ONE);
        self.set_transform(Transform { mirror, ..self.modes.transform })
    }

    pub(crate) fn set_transform(&mut self, transform: Transform) -> Result<()> {
        let plane = self.modes.plane;
        if transform.reverses(plane) != self.modes.transform.reverses(plane) {
            self.refuse_under_compensation("a change of mirroring")?;
        }
        self.modes.transform = transform;
        Ok(())
    }

    /// The one factor by which the plane is scaled. `what` needs that, to stay round.
    pub(crate) fn plane_scale(&self, what: &str) -> Result<f64> {
        let factors = self.modes.plane.project(self.modes.transform.factors()).abs();
        if factors.x != factors.y {
            let message = format!("{what} cannot be scaled differently along its two axes");
            return refuse(self.span, message, "Give both the same factor, or use straight moves");
        }
        Ok(factors.x)
    }
}

fn check_factor(factor: f64, letter: u8, words: &Words) -> Result<()> {
    /// The range that a Fanuc takes.
    const FACTORS: std::ops::Range<f64> = 1e-5..1e3;
    if FACTORS.contains(&factor.abs()) {
        return Ok(());
    }
    words.bad(letter, "is not a scale factor from 0.00001 to 999")
}
