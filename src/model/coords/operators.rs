//! Arithmetic, axis by axis, and indexing by axis.

use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, MulAssign, Neg, Sub, SubAssign};

use super::{Axis, Coords};

macro_rules! arithmetic {
    ($($name:ident $method:ident $sign:tt),+) => {$(
        impl $name for Coords {
            type Output = Coords;

            #[inline]
            fn $method(self, other: Coords) -> Coords {
                each_axis!(one = self, other = other => one $sign other)
            }
        }

        impl $name<f64> for Coords {
            type Output = Coords;

            #[inline]
            fn $method(self, other: f64) -> Coords {
                each_axis!(one = self => one $sign other)
            }
        }

        impl $name<Coords> for f64 {
            type Output = Coords;

            #[inline]
            fn $method(self, other: Coords) -> Coords {
                each_axis!(other = other => self $sign other)
            }
        }
    )+};
}

arithmetic!(Add add +, Sub sub -, Mul mul *, Div div /);

impl AddAssign for Coords {
    #[inline]
    fn add_assign(&mut self, other: Coords) {
        *self = *self + other;
    }
}

impl SubAssign for Coords {
    #[inline]
    fn sub_assign(&mut self, other: Coords) {
        *self = *self - other;
    }
}

impl MulAssign<f64> for Coords {
    #[inline]
    fn mul_assign(&mut self, scale: f64) {
        *self = *self * scale;
    }
}

impl Neg for Coords {
    type Output = Coords;

    #[inline]
    fn neg(self) -> Coords {
        each_axis!(value = self => -value)
    }
}

impl Index<Axis> for Coords {
    type Output = f64;

    #[inline]
    fn index(&self, axis: Axis) -> &f64 {
        match axis {
            Axis::X => &self.x,
            Axis::Y => &self.y,
            Axis::Z => &self.z,
            Axis::A => &self.a,
            Axis::B => &self.b,
            Axis::C => &self.c,
        }
    }
}

impl IndexMut<Axis> for Coords {
    #[inline]
    fn index_mut(&mut self, axis: Axis) -> &mut f64 {
        match axis {
            Axis::X => &mut self.x,
            Axis::Y => &mut self.y,
            Axis::Z => &mut self.z,
            Axis::A => &mut self.a,
            Axis::B => &mut self.b,
            Axis::C => &mut self.c,
        }
    }
}
