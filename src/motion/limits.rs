//! A profile's limits, in the form that planning uses.
//!
//! They are held in the six *lanes* of a `Coords`. An axis has its own lane, which serves for its
//! motor too. A motor that axes share, if it has limits, takes the lane of an axis that the machine
//! lacks. So it is planned for exactly as an axis is, and costs other machines nothing.

use crate::model::{Axis, Coords, Kinematics, Profile};

/// Stands for an absent acceleration limit beside axes that have one, so that no ramp is empty.
/// At 1,000 g, 100 mm/s is reached in 10 µs, the shortest reference cycle.
const UNLIMITED_ACCEL: f64 = 1e7;
/// Higher limits are taken as these. A ramp to 100 mm/s then lasts under a microsecond, so no cycle
/// can tell, and the squares and cubes that planning takes stay far within an `f64`.
const HIGHEST_ACCEL: f64 = 1e9;
const HIGHEST_JERK: f64 = 1e15;
/// What `settle_s` is on a machine with no jerk limit: the same as on `mill`, which has one.
const PLAIN_SETTLE_S: f64 = 0.02;

/// How a machine may change its speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ramps {
    /// At once, at a cycle boundary: nothing has an acceleration limit.
    None,
    /// With steps in acceleration: no axis has a jerk limit.
    Linear,
    SCurve,
}

/// Per lane. A speed or jerk limit that is absent is infinite.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub(super) speed: Coords,
    pub(super) accel: Coords,
    /// One over `accel`.
    pub(super) per_accel: Coords,
    pub(super) jerk: Coords,
    pub(super) ramps: Ramps,
    /// The longest that any axis takes to build up its full acceleration.
    pub(super) settle_s: f64,
    /// The radius, in 1/s, of the largest sphere within the jerk limits when each lane is
    /// measured against its acceleration limit.
    pub(super) jerk_per_accel: f64,
    shared: Option<SharedMotors>,
}

#[derive(Clone, Copy, Debug)]
struct SharedMotors {
    kinematics: Kinematics,
    /// The motor in each lane that one has taken.
    in_lane: [Option<Axis>; Axis::COUNT],
}

impl SharedMotors {
    fn of(profile: &Profile) -> Option<SharedMotors> {
        let kinematics = profile.kinematics;
        let has_limits =
            |motor: &&Axis| profile.motors.get(motor).is_some_and(|it| it.has_limits());
        let mut motors = kinematics.coupled.iter().filter(has_limits).copied();
        let in_lane =
            Axis::ALL.map(|lane| if profile.has_axis(lane) { None } else { motors.next() });
        in_lane.iter().any(Option::is_some).then_some(SharedMotors { kinematics, in_lane })
    }

    #[inline(never)]
    fn fill(&self, axes: Coords, motors: Coords) -> Coords {
        Coords::from_fn(|lane| self.in_lane[lane.index()].map_or(axes[lane], |motor| motors[motor]))
    }
}

impl Limits {
    pub(super) fn of(profile: &Profile) -> Limits {
        let shared = SharedMotors::of(profile);
        let per_lane = |axes: Coords, motors: Coords| {
            let is_shared = |axis| profile.kinematics.coupled.contains(&axis);
            let own = Coords::from_fn(|it| if is_shared(it) { f64::INFINITY } else { motors[it] });
            shared.map_or(axes.min(own), |shared| shared.fill(axes.min(own), motors))
        };
        let speed = per_lane(
            profile.max_speeds(),
            profile.per_motor(f64::INFINITY, |motor| motor.max_speed),
        );
        let given_accel = per_lane(
            profile.per_axis(f64::INFINITY, |axis| axis.max_accel),
            profile.per_motor(f64::INFINITY, |motor| motor.max_accel),
        );
        let accel = given_accel.map(|given| {
            if given.is_finite() { given.min(HIGHEST_ACCEL) } else { UNLIMITED_ACCEL }
        });
        let jerk = profile.per_axis(f64::INFINITY, |axis| Some(axis.max_jerk?.min(HIGHEST_JERK)));
        let ramps = if jerk.min_element().is_finite() {
            Ramps::SCurve
        } else if given_accel.min_element().is_finite() {
            Ramps::Linear
        } else {
            Ramps::None
        };
        let settle_s = (Axis::ALL.into_iter())
            .filter(|&lane| given_accel[lane].is_finite() && jerk[lane].is_finite())
            .map(|lane| accel[lane] / jerk[lane])
            .reduce(f64::max)
            .unwrap_or(PLAIN_SETTLE_S);
        let (per_accel, jerk_per_accel) = (1.0 / accel, (jerk / accel).min_element());
        Limits { speed, accel, per_accel, jerk, ramps, settle_s, jerk_per_accel, shared }
    }

    #[inline]
    pub(super) fn has_shared_motors(&self) -> bool {
        self.shared.is_some()
    }

    /// A direction, or any derivative of the path, in lanes. It must still have its signs.
    #[inline]
    pub(super) fn in_lanes(&self, axes: Coords) -> Coords {
        match &self.shared {
            Some(shared) => shared.fill(axes, shared.kinematics.to_motors(axes)),
            None => axes,
        }
    }
}

/// The most that a motion may have of something, given each lane's limit and its share in it.
#[inline]
pub(super) fn tightest(limit: Coords, share: Coords) -> f64 {
    (limit / share.abs().max(Coords::splat(1e-30))).min_element()
}
