//! A value for each of the six axes.

use std::fmt;

use glam::{DVec2, DVec3};

pub(crate) use self::axis_set::AxisSet;
use super::Axis;

/// X, Y and Z in millimetres (X always a radius); A, B and C in degrees. An axis that a machine
/// lacks stays at zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Coords {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) z: f64,
    pub(crate) a: f64,
    pub(crate) b: f64,
    pub(crate) c: f64,
}

/// Builds `Coords` from an expression of each axis's values. It expands field by field, as the
/// planner's inner loops are several times slower through closures in a build for tests.
macro_rules! each_axis {
    ($($name:ident = $of:expr),+ => $value:expr) => {
        Coords {
            x: { $(let $name = $of.x;)+ $value },
            y: { $(let $name = $of.y;)+ $value },
            z: { $(let $name = $of.z;)+ $value },
            a: { $(let $name = $of.a;)+ $value },
            b: { $(let $name = $of.b;)+ $value },
            c: { $(let $name = $of.c;)+ $value },
        }
    };
}

mod axis_set;
mod operators;
mod stored;

impl Coords {
    pub(crate) const ZERO: Coords = Coords::splat(0.0);
    pub(crate) const ONE: Coords = Coords::splat(1.0);
    pub(crate) const X: Coords = Coords::new(1.0, 0.0, 0.0);
    #[cfg(test)]
    pub(crate) const Y: Coords = Coords::new(0.0, 1.0, 0.0);
    #[cfg(test)]
    pub(crate) const Z: Coords = Coords::new(0.0, 0.0, 1.0);

    /// A point with the rotary axes at zero.
    #[inline]
    pub(crate) const fn new(x: f64, y: f64, z: f64) -> Coords {
        Coords { x, y, z, a: 0.0, b: 0.0, c: 0.0 }
    }

    #[inline]
    pub(crate) const fn from_xyz(point: DVec3) -> Coords {
        Coords::new(point.x, point.y, point.z)
    }

    #[inline]
    pub(crate) const fn splat(value: f64) -> Coords {
        Coords { x: value, y: value, z: value, a: value, b: value, c: value }
    }

    #[inline]
    pub(crate) const fn from_array([x, y, z, a, b, c]: [f64; Axis::COUNT]) -> Coords {
        Coords { x, y, z, a, b, c }
    }

    #[inline]
    pub(crate) fn from_fn(value: impl FnMut(Axis) -> f64) -> Coords {
        Coords::from_array(Axis::ALL.map(value))
    }

    #[inline]
    pub(crate) const fn to_array(self) -> [f64; Axis::COUNT] {
        [self.x, self.y, self.z, self.a, self.b, self.c]
    }

    #[inline]
    pub(crate) const fn xy(self) -> DVec2 {
        DVec2::new(self.x, self.y)
    }

    #[inline]
    pub(crate) const fn xyz(self) -> DVec3 {
        DVec3::new(self.x, self.y, self.z)
    }

    /// The rotary axes.
    #[inline]
    pub(crate) const fn abc(self) -> DVec3 {
        DVec3::new(self.a, self.b, self.c)
    }

    /// Another point, with the same rotary positions.
    #[inline]
    pub(crate) const fn with_xyz(self, point: DVec3) -> Coords {
        Coords { x: point.x, y: point.y, z: point.z, ..self }
    }

    #[inline]
    pub(crate) fn with(mut self, axis: Axis, value: f64) -> Coords {
        self[axis] = value;
        self
    }

    #[inline]
    pub(crate) const fn with_x(self, x: f64) -> Coords {
        Coords { x, ..self }
    }

    #[inline]
    pub(crate) const fn with_y(self, y: f64) -> Coords {
        Coords { y, ..self }
    }

    #[inline]
    pub(crate) const fn with_z(self, z: f64) -> Coords {
        Coords { z, ..self }
    }

    /// `chosen` on the axes of the set, and `other` on the rest.
    #[inline]
    pub(crate) fn select(axes: AxisSet, chosen: Coords, other: Coords) -> Coords {
        Coords::from_fn(|axis| if axes.contains(axis) { chosen[axis] } else { other[axis] })
    }

    #[inline]
    pub(crate) fn abs(self) -> Coords {
        each_axis!(value = self => value.abs())
    }

    #[inline]
    pub(crate) fn round(self) -> Coords {
        each_axis!(value = self => value.round())
    }

    #[inline]
    pub(crate) fn signum(self) -> Coords {
        each_axis!(value = self => value.signum())
    }

    #[inline]
    pub(crate) fn map(self, change: impl Fn(f64) -> f64) -> Coords {
        each_axis!(value = self => change(value))
    }

    #[inline]
    pub(crate) fn min(self, other: Coords) -> Coords {
        each_axis!(one = self, other = other => lesser(one, other))
    }

    #[inline]
    pub(crate) fn max(self, other: Coords) -> Coords {
        each_axis!(one = self, other = other => greater(one, other))
    }

    #[inline]
    pub(crate) fn clamp(self, least: Coords, greatest: Coords) -> Coords {
        self.max(least).min(greatest)
    }

    #[inline]
    pub(crate) fn min_element(self) -> f64 {
        lesser(lesser(lesser(self.x, self.y), lesser(self.z, self.a)), lesser(self.b, self.c))
    }

    #[inline]
    pub(crate) fn max_element(self) -> f64 {
        greater(greater(greater(self.x, self.y), greater(self.z, self.a)), greater(self.b, self.c))
    }

    /// The first axis that has the greatest value.
    pub(crate) fn max_axis(self) -> Axis {
        let keep_greater = |best: Axis, axis| if self[axis] > self[best] { axis } else { best };
        Axis::ALL.into_iter().fold(Axis::X, keep_greater)
    }

    /// Counts a degree as a millimetre, as do the lengths built on it.
    #[inline]
    pub(crate) fn dot(self, other: Coords) -> f64 {
        let Coords { x, y, z, a, b, c } = self * other;
        x + y + z + a + b + c
    }

    #[inline]
    pub(crate) fn length_squared(self) -> f64 {
        self.dot(self)
    }

    #[inline]
    pub(crate) fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    #[inline]
    pub(crate) fn distance(self, other: Coords) -> f64 {
        (self - other).length()
    }

    /// The unit vector, or `fallback` if there is no direction.
    #[inline]
    pub(crate) fn normalize_or(self, fallback: Coords) -> Coords {
        let scale = self.length().recip();
        if scale.is_finite() && scale > 0.0 { self * scale } else { fallback }
    }

    #[inline]
    pub(crate) fn normalize_or_zero(self) -> Coords {
        self.normalize_or(Coords::ZERO)
    }

    /// Exactly `self` at 0, and exactly `other` at 1.
    #[inline]
    pub(crate) fn lerp(self, other: Coords, fraction: f64) -> Coords {
        self * (1.0 - fraction) + other * fraction
    }

    #[inline]
    pub(crate) fn is_finite(self) -> bool {
        self.to_array().iter().all(|value| value.is_finite())
    }

    #[inline]
    pub(crate) fn abs_diff_eq(self, other: Coords, tolerance: f64) -> bool {
        (self - other).abs().at_most(Coords::splat(tolerance)).is_all()
    }

    /// The axes on which this is no greater than `other`. NaN is never in the set.
    #[inline]
    pub(crate) fn at_most(self, other: Coords) -> AxisSet {
        self.compare(other, |one, other| one <= other)
    }

    #[inline]
    pub(crate) fn below(self, other: Coords) -> AxisSet {
        self.compare(other, |one, other| one < other)
    }

    #[inline]
    pub(crate) fn equal_to(self, other: Coords) -> AxisSet {
        self.compare(other, |one, other| one == other)
    }

    #[inline]
    fn compare(self, other: Coords, holds: impl Fn(f64, f64) -> bool) -> AxisSet {
        AxisSet(
            u8::from(holds(self.x, other.x))
                | u8::from(holds(self.y, other.y)) << 1
                | u8::from(holds(self.z, other.z)) << 2
                | u8::from(holds(self.a, other.a)) << 3
                | u8::from(holds(self.b, other.b)) << 4
                | u8::from(holds(self.c, other.c)) << 5,
        )
    }
}

/// One instruction, which `f64::min` is not, as it must also pass over NaN.
#[inline]
pub(crate) fn lesser(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

#[inline]
fn greater(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

impl fmt::Display for Coords {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.to_array()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EACH: Coords = Coords::from_array([1.0, -2.0, 3.0, -4.0, 5.0, -6.0]);

    #[test]
    fn every_axis_takes_part() {
        assert_eq!(EACH.length_squared(), 91.0);
        assert_eq!((EACH.min_element(), EACH.max_element()), (-6.0, 5.0));
        assert_eq!((EACH.max_axis(), EACH.abs().max_axis()), (Axis::B, Axis::C));
        for axis in Axis::ALL {
            assert_eq!(EACH[axis], EACH.to_array()[axis.index()]);
            let nudged = EACH + axis.along(0.5);
            assert_eq!(nudged.at_most(EACH).first_missing(), Some(axis));
            assert_eq!(Coords::select(EACH.below(nudged), nudged, EACH), nudged);
            assert!(!nudged.abs_diff_eq(EACH, 0.4) && !EACH.with(axis, f64::NAN).is_finite());
        }
    }
}
