//! Finding the home switches, one leg at a time.
//!
//! Any switch stops every motor. So a gantry is squared in two legs: both sides go until one meets
//! its switch, and the other then goes on alone to its own.

use std::collections::VecDeque;

use super::endstops::ExpectedTrip;
use crate::machine::MachineRefusal;
use crate::model::profile::klipper::{Homing, KlipperBoard, MotorName};
use crate::model::{Axis, Coords, Fault, FaultKind, Feed, Move, MoveKind, Profile};

/// The search goes this much further than the travel, to reach a switch beyond its end.
const SEARCH_MARGIN: f64 = 1.1;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Leg {
    Seek,
    BackOff,
    Latch,
    Leave,
    /// Moves one side by the profile's `squaring`.
    Square,
}

#[derive(Clone, Copy)]
struct HomingAxis {
    axis: Axis,
    homing: Homing,
    home: f64,
    travel: f64,
    /// `Some` if each side has a switch.
    gantry: Option<Gantry>,
}

#[derive(Clone, Copy)]
struct Gantry {
    squaring: f64,
    max_skew: f64,
}

pub(super) struct HomingCycle {
    targets: VecDeque<HomingAxis>,
    /// The one just run, and its motor if only one side of a gantry made it.
    leg: Option<(Leg, Option<MotorName>)>,
}

#[expect(clippy::large_enum_variant, reason = "one is returned at a time, and never stored")]
pub(super) enum HomingStep {
    /// Run this from its start, which is where the slides are from now on said to be.
    Leg(Move),
    Homed(Axis),
}

impl HomingCycle {
    /// Axes that have no switch are left out.
    pub(super) fn new(
        profile: &Profile,
        board: &KlipperBoard,
        axes: &[Axis],
    ) -> Result<HomingCycle, MachineRefusal> {
        let target = |axis: Axis| {
            let (pins, limits) = (board.axes.get(&axis)?, profile.axis(axis)?);
            let second = pins.second.as_ref().filter(|second| second.endstop.is_some());
            Some(HomingAxis {
                axis,
                homing: pins.homing?,
                home: pins.homing?.toward.of(limits)?,
                travel: limits.max? - limits.min?,
                gantry: second.map(|it| Gantry { squaring: it.squaring, max_skew: it.max_skew }),
            })
        };
        // The tool is lifted clear first.
        let order = [Axis::Z, Axis::X, Axis::Y, Axis::A, Axis::B, Axis::C].into_iter();
        let targets: VecDeque<_> =
            order.filter(|axis| axes.contains(axis)).filter_map(target).collect();
        if targets.is_empty() {
            return Err(MachineRefusal::NoHomeSwitch);
        }
        Ok(HomingCycle { targets, leg: None })
    }

    pub(super) fn axes(&self) -> impl Iterator<Item = Axis> + '_ {
        self.targets.iter().map(|target| target.axis)
    }

    /// The switches that the present leg should meet.
    pub(super) fn expected_trip(&self) -> Option<ExpectedTrip> {
        let (leg, alone) = self.leg?;
        let axis = self.axes().next().filter(|_| matches!(leg, Leg::Seek | Leg::Latch))?;
        Some(alone.map_or(ExpectedTrip::Home(axis), ExpectedTrip::HomeAlone))
    }

    /// The side of a gantry that stands still during the present leg.
    pub(super) fn parked(&self) -> Option<MotorName> {
        Some(self.leg?.1?.other())
    }

    /// What follows the leg just run, which ended at the switch of `met`. `None` when every axis
    /// is home.
    pub(super) fn next(
        &mut self,
        mut position: Coords,
        met: Option<MotorName>,
        is_pressed: impl Fn(MotorName) -> bool,
    ) -> Result<Option<HomingStep>, Fault> {
        let Some(&HomingAxis { axis, homing, home, travel, gantry }) = self.targets.front() else {
            return Ok(None);
        };
        let Homing { toward, seek_speed, latch_speed, pull_off } = homing;
        let Gantry { squaring, max_skew } =
            gantry.unwrap_or(Gantry { squaring: 0.0, max_skew: 0.0 });
        let first = MotorName::first(axis);
        let pressed = [first, first.other()].into_iter().find(|&motor| is_pressed(motor));
        let behind = met.map(MotorName::other).filter(|&it| gantry.is_some() && !is_pressed(it));
        let fail = |motor: MotorName, problem: &str| {
            Err(Fault::new(FaultKind::Homing, format!("{motor}'s home switch {problem}")))
        };
        let (leg, alone, distance, speed) = match (self.leg, pressed) {
            (Some((Leg::Seek | Leg::Latch, None)), _) if met.is_none() => {
                return fail(first, "was not found. Check its wiring, and the direction of homing");
            }
            (Some((Leg::Seek | Leg::Latch, Some(motor))), _) if met.is_none() => {
                let (unit, other) = (axis.unit_symbol(), motor.other());
                let problem = format!(
                    "was not found within {max_skew} {unit} of {other}'s. Check its wiring, and that each side has its own switch"
                );
                return fail(motor, &problem);
            }
            (Some((Leg::BackOff | Leg::Leave, _)), Some(motor)) => {
                return fail(
                    motor,
                    "stays pressed after backing off. Check its wiring and the ! on its pin, or raise pull_off",
                );
            }
            (Some((Leg::Seek, None)), _) if behind.is_some() => {
                (Leg::Seek, behind, max_skew, seek_speed)
            }
            (Some((Leg::Latch, None)), _) if behind.is_some() => {
                (Leg::Latch, behind, max_skew, latch_speed)
            }
            (None, None) => (Leg::Seek, None, SEARCH_MARGIN * travel + pull_off, seek_speed),
            (None | Some((Leg::Seek, _)), _) => (Leg::BackOff, None, -pull_off, seek_speed),
            (Some((Leg::BackOff, _)), _) => (Leg::Latch, None, 2.0 * pull_off, latch_speed),
            (Some((Leg::Latch, _)), _) => {
                position[axis] = home + toward.sign() * pull_off;
                (Leg::Leave, None, -pull_off, seek_speed)
            }
            // Whichever side has to be further from its switch is the one that moves.
            (Some((Leg::Leave, _)), _) if squaring != 0.0 => {
                let motor = if squaring * toward.sign() < 0.0 { first.other() } else { first };
                (Leg::Square, Some(motor), -squaring.abs(), latch_speed)
            }
            (Some((Leg::Leave | Leg::Square, _)), _) => {
                self.targets.pop_front();
                self.leg = None;
                return Ok(Some(HomingStep::Homed(axis)));
            }
        };
        self.leg = Some((leg, alone));
        let end = position + axis.along(toward.sign() * distance);
        let kind = MoveKind::Feed(Feed::MmPerMin(speed * 60.0));
        Ok(Some(HomingStep::Leg(Move::straight(position, end, kind))))
    }
}
