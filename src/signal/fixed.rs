//! The generator's number: counts or units, with a binary fraction.

use std::ops::{Add, Sub};

use crate::model::{Axis, Coords, Profile};

/// 24 bits of fraction leave room for 5·10¹¹ units of travel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fixed(pub(super) i64);

impl Fixed {
    const FRACTION_BITS: u32 = 24;
    const ONE: f64 = (1_i64 << Fixed::FRACTION_BITS) as f64;

    pub(crate) const fn from_whole(whole: i64) -> Fixed {
        Fixed(whole << Fixed::FRACTION_BITS)
    }

    pub(crate) fn from_f64(value: f64) -> Fixed {
        // Half the range, so that the difference of any two values fits.
        const LIMIT: f64 = (1_i64 << 61) as f64;
        Fixed((value * Fixed::ONE + 0.5_f64.copysign(value)).clamp(-LIMIT, LIMIT) as i64)
    }

    pub(crate) fn to_f64(self) -> f64 {
        self.0 as f64 / Fixed::ONE
    }

    pub(crate) const fn floor(self) -> i64 {
        self.0 >> Fixed::FRACTION_BITS
    }

    pub(crate) const fn round(self) -> i64 {
        (self.0 + (1 << (Fixed::FRACTION_BITS - 1))) >> Fixed::FRACTION_BITS
    }
}

impl Add for Fixed {
    type Output = Fixed;

    fn add(self, other: Fixed) -> Fixed {
        Fixed(self.0 + other.0)
    }
}

impl Sub for Fixed {
    type Output = Fixed;

    fn sub(self, other: Fixed) -> Fixed {
        Fixed(self.0 - other.0)
    }
}

/// Turns millimetres into each axis's units. Every word comes from the absolute position, so no
/// rounding accumulates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PositionWords {
    unit: Coords,
}

impl PositionWords {
    pub(crate) fn of(profile: &Profile) -> PositionWords {
        PositionWords { unit: profile.units() }
    }

    pub(crate) fn word(&self, axis: Axis, position: Coords) -> Fixed {
        Fixed::from_f64(position[axis] / self.unit[axis])
    }

    /// The nearest whole units.
    pub(crate) fn steps(&self, position: Coords) -> [i64; Axis::COUNT] {
        Axis::ALL.map(|axis| self.word(axis, position).round())
    }

    pub(crate) fn unit(&self) -> Coords {
        self.unit
    }
}
