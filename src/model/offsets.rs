//! Work offsets and stored positions. They live on the host, so no board reset can move a zero.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Axis, Coords, direction};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum WorkSystem {
    #[default]
    G54,
    G55,
    G56,
    G57,
    G58,
    G59,
    G59_1,
    G59_2,
    G59_3,
}

impl WorkSystem {
    pub(crate) const ALL: [WorkSystem; 9] = {
        use WorkSystem::*;
        [G54, G55, G56, G57, G58, G59, G59_1, G59_2, G59_3]
    };

    pub(crate) const fn index(self) -> usize {
        self as usize
    }
}

impl fmt::Display for WorkSystem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").replace('_', "."))
    }
}

/// From a work position to the machine's: add the shift, rotate about Z, and add the origin.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Offsets {
    pub(crate) active: WorkSystem,
    /// The origin of each work system, in the order of [`WorkSystem::ALL`].
    pub(crate) origins: [Coords; WorkSystem::ALL.len()],
    /// How far each is rotated about its origin, counter-clockwise from above: G10 L2's R.
    #[serde(skip_serializing_if = "none_is_rotated")]
    pub(crate) rotations_deg: [f64; WorkSystem::ALL.len()],
    /// G92 and G52, added to whichever system is active.
    pub(crate) shift: Coords,
    /// What G52 has done to `shift`.
    #[serde(skip)]
    pub(crate) local_shift: Option<LocalShift>,
    /// The whole turns, in degrees, that G92.4 has taken off the rotary axes' positions. They are
    /// not stored, as an axis counts from zero again after a restart.
    #[serde(skip)]
    pub(crate) dropped_turns: Coords,
    /// The slides' positions for G28 and G30.
    pub(crate) g28: Coords,
    pub(crate) g30: Coords,
}

/// The shift on either side of a G52. An axis whose shift has been set since is no longer local.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LocalShift {
    before: Coords,
    after: Coords,
}

fn none_is_rotated(rotations_deg: &[f64; WorkSystem::ALL.len()]) -> bool {
    rotations_deg.iter().all(|&angle| angle == 0.0)
}

#[inline]
fn rotated(mut point: Coords, angle_deg: f64) -> Coords {
    if angle_deg != 0.0 {
        (point.x, point.y) = direction(angle_deg).rotate(point.xy()).into();
    }
    point
}

impl Offsets {
    pub(crate) fn origin(&self, system: WorkSystem) -> Coords {
        self.origins[system.index()]
    }

    pub(crate) fn origin_mut(&mut self, system: WorkSystem) -> &mut Coords {
        &mut self.origins[system.index()]
    }

    /// The active system's.
    #[inline]
    pub(crate) fn rotation_deg(&self) -> f64 {
        self.rotations_deg[self.active.index()]
    }

    /// The machine position of the work zero.
    #[inline]
    pub(crate) fn total(&self) -> Coords {
        self.to_machine(Coords::ZERO)
    }

    #[inline]
    pub(crate) fn to_machine(&self, work: Coords) -> Coords {
        rotated(work + self.shift, self.rotation_deg())
            + self.origin(self.active)
            + self.dropped_turns
    }

    /// `tip` is the tool tip's machine position.
    pub(crate) fn to_work(&self, tip: Coords) -> Coords {
        self.to_work_in(self.active, tip)
    }

    pub(crate) fn to_work_in(&self, system: WorkSystem, tip: Coords) -> Coords {
        let from_origin = tip - self.dropped_turns - self.origin(system);
        rotated(from_origin, -self.rotations_deg[system.index()]) - self.shift
    }

    /// A distance along the active system's axes, along the machine's.
    pub(crate) fn distance_to_machine(&self, distance: Coords) -> Coords {
        rotated(distance, self.rotation_deg())
    }

    /// Moves a system's origin so that `tip` reads `value` on `axis`, and as before on the others.
    pub(crate) fn set_work_position(
        &mut self,
        system: WorkSystem,
        tip: Coords,
        axis: Axis,
        value: f64,
    ) {
        let excess = axis.along(self.to_work_in(system, tip)[axis] - value);
        let excess = rotated(excess, self.rotations_deg[system.index()]);
        *self.origin_mut(system) += excess;
    }

    /// The shift without what G52 has done to it.
    pub(crate) fn lasting_shift(&self) -> Coords {
        self.local_shift.map_or(self.shift, |LocalShift { before, after }| {
            Coords::select(self.shift.equal_to(after), before, self.shift)
        })
    }

    /// G52.
    pub(crate) fn set_local_shift(&mut self, shift: Coords) {
        let before = self.lasting_shift();
        self.local_shift = (shift != before).then_some(LocalShift { before, after: shift });
        self.shift = shift;
    }

    /// What outlasts a job: a G52 belongs to the program that gave it.
    pub(crate) fn without_local_shift(&self) -> Offsets {
        Offsets { shift: self.lasting_shift(), local_shift: None, ..self.clone() }
    }

    /// The same places on a machine whose count has jumped `by` this much.
    pub(crate) fn moved(&self, by: Coords) -> Offsets {
        let origins = self.origins.map(|origin| origin + by);
        Offsets { origins, g28: self.g28 + by, g30: self.g30 + by, ..self.clone() }
    }

    pub(crate) fn is_finite(&self) -> bool {
        let others = [self.shift, self.dropped_turns, self.g28, self.g30];
        self.origins.iter().chain(&others).all(|place| place.is_finite())
            && self.rotations_deg.iter().all(|angle| angle.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn coords() -> impl Strategy<Value = Coords> {
        prop::array::uniform6(-500.0..500.0).prop_map(Coords::from_array)
    }

    #[test]
    fn the_shift_is_rotated_with_its_system() {
        let mut offsets = Offsets { shift: Coords::X, ..Offsets::default() };
        (offsets.origins[0], offsets.rotations_deg[0]) = (Coords::new(50.0, -40.0, 0.0), 90.0);
        assert_eq!(offsets.to_machine(Coords::new(10.0, 2.0, 3.0)), Coords::new(48.0, -29.0, 3.0));
    }

    #[test]
    fn only_what_g52_shifted_is_local() {
        let mut offsets = Offsets { shift: Coords::new(1.0, 2.0, 3.0), ..Offsets::default() };
        offsets.set_local_shift(Coords::new(7.0, 2.0, 3.0));
        offsets.set_local_shift(Coords::new(7.0, 8.0, 3.0));
        offsets.shift.y = 5.0;
        assert_eq!(offsets.without_local_shift().shift, Coords::new(1.0, 5.0, 3.0));
    }

    proptest! {
        #![proptest_config(crate::model::repeatable(64))]

        #[test]
        fn zeroing_one_axis_leaves_the_others(
            (origin, shift, tip) in (coords(), coords(), coords()),
            angle_deg in -400.0..400.0,
            axis in prop::sample::select(&Axis::ALL[..]),
        ) {
            let mut offsets = Offsets { shift, ..Offsets::default() };
            (offsets.origins[0], offsets.rotations_deg[0]) = (origin, angle_deg);
            let before = offsets.to_work(tip);
            prop_assert!(offsets.to_machine(before).abs_diff_eq(tip, 1e-9));
            offsets.set_work_position(WorkSystem::G54, tip, axis, 4.0);
            prop_assert!(offsets.to_work(tip).abs_diff_eq(before.with(axis, 4.0), 1e-9));
        }
    }
}
