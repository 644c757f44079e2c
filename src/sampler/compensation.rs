//! What the profile adds to each axis to cancel its screw's errors: pitch, and backlash.

use crate::drive::look_up;
use crate::model::{Axis, AxisProfile, Coords, Profile};

/// Play is taken up on top of the planned motion, with these shares of the axis's limits. The
/// motor carries no load meanwhile.
const TAKE_UP_SPEED_SHARE: f64 = 0.25;
const TAKE_UP_ACCEL_SHARE: f64 = 0.5;
/// An axis has turned round once it is this many steps back from its furthest, so that rounding
/// in the plan is no reversal.
const REVERSAL_STEPS: f64 = 0.25;

#[derive(Clone, Default)]
pub(super) struct Compensation {
    /// For each axis, true positions and what must be added to reach them.
    pitch: Vec<(Axis, Vec<(f64, f64)>)>,
    backlash: Vec<Backlash>,
}

#[derive(Clone)]
struct Backlash {
    axis: Axis,
    half_play: f64,
    take_up_s: f64,
    threshold: f64,
    /// The direction last moved in, as a sign. Zero before the first move, when it is not known.
    side: f64,
    furthest: f64,
    /// The offset and its speed when the axis last turned round, and how far the take-up has got.
    from: (f64, f64),
    share: f64,
}

impl Backlash {
    fn new(axis: Axis, limits: &AxisProfile, unit: f64, position: f64) -> Backlash {
        // A cubic over a distance d in a time T peaks at 1.5·d/T and 6·d/T².
        let by_speed = 1.5 * limits.backlash / (TAKE_UP_SPEED_SHARE * limits.max_speed);
        let accel = TAKE_UP_ACCEL_SHARE * limits.max_accel.unwrap_or(f64::INFINITY);
        Backlash {
            axis,
            half_play: limits.backlash / 2.0,
            take_up_s: by_speed.max((6.0 * limits.backlash / accel).sqrt()),
            threshold: REVERSAL_STEPS * unit,
            side: 0.0,
            furthest: position,
            from: (0.0, 0.0),
            share: 1.0,
        }
    }

    /// The offset, and its change for a whole take-up's time at its present speed.
    fn offset(&self) -> (f64, f64) {
        let (target, left) = (self.side * self.half_play, 1.0 - self.share);
        let (gap, speed) = (self.from.0 - target, self.from.1);
        let rise = 2.0 * gap + speed;
        let offset = target + left * left * (gap + rise * self.share);
        let speed = left * (left * rise - 2.0 * (gap + rise * self.share));
        (offset.clamp(-self.half_play, self.half_play), speed)
    }

    fn follow(&mut self, position: f64, seconds: f64) {
        self.share = (self.share + seconds / self.take_up_s).min(1.0);
        let travel = position - self.furthest;
        if travel * self.side > 0.0 {
            self.furthest = position;
        } else if travel.abs() > self.threshold {
            (self.from, self.share) = (self.offset(), 0.0);
            (self.side, self.furthest) = (travel.signum(), position);
        }
    }
}

impl Compensation {
    pub(super) fn of(profile: &Profile, position: Coords) -> Compensation {
        let mut compensation = Compensation::default();
        for (&axis, limits) in &profile.axes {
            if !limits.pitch_errors.is_empty() {
                let inverse =
                    limits.pitch_errors.iter().map(|&(sent, error)| (sent + error, -error));
                compensation.pitch.push((axis, inverse.collect()));
            }
            if limits.backlash > 0.0 {
                let unit = profile.unit(axis);
                compensation.backlash.push(Backlash::new(axis, limits, unit, position[axis]));
            }
        }
        compensation
    }

    /// The axes have moved on to `position` in `seconds`.
    #[inline]
    pub(super) fn follow(&mut self, position: Coords, seconds: f64) {
        self.backlash.iter_mut().for_each(|it| it.follow(position[it.axis], seconds));
    }

    #[inline]
    pub(super) fn at(&self, position: Coords) -> Coords {
        self.with_backlash(position, |it| it.offset().0)
    }

    /// Once the play has been taken up.
    pub(super) fn at_rest(&self, position: Coords) -> Coords {
        self.with_backlash(position, |it| it.side * it.half_play)
    }

    #[inline]
    fn with_backlash(&self, position: Coords, offset: impl Fn(&Backlash) -> f64) -> Coords {
        let mut added = Coords::ZERO;
        for (axis, table) in &self.pitch {
            added[*axis] = look_up(table, position[*axis], |index| table[index].1);
        }
        self.backlash.iter().for_each(|it| added[it.axis] += offset(it));
        added
    }

    #[inline]
    pub(super) fn is_settled(&self) -> bool {
        self.backlash.iter().all(|it| it.share >= 1.0)
    }

    pub(super) fn sides(&self) -> Coords {
        let of_axis = |it: &Backlash| it.axis.along(it.side);
        self.backlash.iter().map(of_axis).fold(Coords::ZERO, |sum, side| sum + side)
    }

    /// The axes stand at `position`, having last moved toward `sides`.
    pub(super) fn rest_at(&mut self, position: Coords, sides: Coords) {
        for it in &mut self.backlash {
            (it.side, it.furthest, it.share) = (sides[it.axis], position[it.axis], 1.0);
        }
    }
}
