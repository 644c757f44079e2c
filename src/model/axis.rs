//! Axes, planes and display units.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Coords;
use crate::model::Rounded;

pub(crate) const MM_PER_INCH: f64 = 25.4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Axis {
    X,
    Y,
    Z,
    A,
    B,
    C,
}

impl Axis {
    pub(crate) const COUNT: usize = 6;
    pub(crate) const ALL: [Axis; Axis::COUNT] =
        [Axis::X, Axis::Y, Axis::Z, Axis::A, Axis::B, Axis::C];
    pub(crate) const LINEAR: [Axis; 3] = [Axis::X, Axis::Y, Axis::Z];

    pub(crate) const fn index(self) -> usize {
        self as usize
    }

    pub(crate) const fn letter(self) -> char {
        ['X', 'Y', 'Z', 'A', 'B', 'C'][self.index()]
    }

    /// I, J or K: the letter of an arc's centre along a linear axis.
    pub(crate) const fn centre_letter(self) -> u8 {
        b'I' + self as u8
    }

    pub(crate) fn from_letter(letter: char) -> Option<Axis> {
        Axis::ALL.into_iter().find(|axis| axis.letter() == letter.to_ascii_uppercase())
    }

    pub(crate) fn is_rotary(self) -> bool {
        matches!(self, Axis::A | Axis::B | Axis::C)
    }

    /// `mm` or `°`.
    pub(crate) fn unit_symbol(self) -> &'static str {
        if self.is_rotary() { "°" } else { "mm" }
    }

    /// A displacement along this axis alone.
    pub(crate) fn along(self, distance: f64) -> Coords {
        Coords::ZERO.with(self, distance)
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.letter())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plane {
    /// G17
    Xy,
    /// G18
    Zx,
    /// G19
    Yz,
}

impl Plane {
    /// First, second and normal axis. Counter-clockwise turns the first toward the second.
    pub(crate) const fn axes(self) -> [Axis; 3] {
        match self {
            Plane::Xy => [Axis::X, Axis::Y, Axis::Z],
            Plane::Zx => [Axis::Z, Axis::X, Axis::Y],
            Plane::Yz => [Axis::Y, Axis::Z, Axis::X],
        }
    }

    /// The first and second coordinate of a point.
    #[inline]
    pub(crate) fn project(self, point: Coords) -> glam::DVec2 {
        let [first, second, _] = self.axes();
        glam::DVec2::new(point[first], point[second])
    }
}

/// How lengths are written or shown. Inside, they are always millimetres.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Units {
    #[default]
    Millimetres,
    Inches,
}

impl Units {
    pub(crate) fn mm_per_unit(self) -> f64 {
        match self {
            Units::Millimetres => 1.0,
            Units::Inches => MM_PER_INCH,
        }
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Units::Millimetres => "mm",
            Units::Inches => "in",
        }
    }

    /// Enough for a micrometre, or a ten-thousandth of an inch.
    pub(crate) fn decimals(self) -> u32 {
        match self {
            Units::Millimetres => 3,
            Units::Inches => 4,
        }
    }

    /// A length in these units, rounded to their decimals.
    pub(crate) fn shown(self, mm: f64) -> f64 {
        (mm / self.mm_per_unit()).rounded(self.decimals())
    }

    /// `12.500`, for a column of figures.
    pub(crate) fn figure(self, mm: f64) -> String {
        format!("{:.*}", self.decimals() as usize, self.shown(mm))
    }
}
