//! A set of axes, as comparing coordinates gives it.

use std::ops::BitAnd;

use super::Axis;

/// One bit for each axis, in their order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct AxisSet(pub(super) u8);

impl AxisSet {
    pub(crate) const NONE: AxisSet = AxisSet(0);
    pub(crate) const ALL: AxisSet = AxisSet((1 << Axis::COUNT) - 1);

    #[inline]
    pub(crate) const fn contains(self, axis: Axis) -> bool {
        self.0 >> axis.index() & 1 == 1
    }

    #[inline]
    pub(crate) fn is_all(self) -> bool {
        self == AxisSet::ALL
    }

    /// The first axis that is not in the set.
    pub(crate) fn first_missing(self) -> Option<Axis> {
        Axis::ALL.into_iter().find(|&axis| !self.contains(axis))
    }
}

impl BitAnd for AxisSet {
    type Output = AxisSet;

    fn bitand(self, other: AxisSet) -> AxisSet {
        AxisSet(self.0 & other.0)
    }
}
