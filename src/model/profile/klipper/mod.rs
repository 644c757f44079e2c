//! What a profile says about a Klipper board.

mod driver;
mod pin;
pub(crate) mod registers;
mod wiring;

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

pub(crate) use self::driver::{Driver, DriverChip, DriverLine, Spi, Uart};
pub(crate) use self::pin::{Pin, Pull};
use super::{AxisProfile, Profile};
use crate::model::Axis;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct KlipperBoard {
    pub(crate) baud: u32,
    pub(crate) axes: BTreeMap<Axis, AxisPins>,
    /// With a pin here the board puts out phase waves: the reference on this pin, and each axis's
    /// command wave on its `step` pin.
    pub(crate) reference: Option<Pin>,
    pub(crate) step_pulse_us: f64,
    pub(crate) probe: Option<Pin>,
    pub(crate) estop: Option<Pin>,
    /// On under M3 and M4.
    pub(crate) spindle: Option<Pin>,
    /// On under M4.
    pub(crate) spindle_reverse: Option<Pin>,
    /// Hardware PWM, fully on at the spindle's `max_rpm`.
    pub(crate) spindle_pwm: Option<Pin>,
    pub(crate) spindle_pwm_hz: f64,
    pub(crate) flood: Option<Pin>,
    pub(crate) mist: Option<Pin>,
    /// Hardware PWM, on only while the beam is.
    pub(crate) laser_pwm: Option<Pin>,
    pub(crate) laser_pwm_hz: f64,
    /// By their numbers in M62 to M65.
    pub(crate) outputs: BTreeMap<u8, Pin>,
    pub(crate) fixed: Vec<FixedPin>,
}

impl Default for KlipperBoard {
    fn default() -> KlipperBoard {
        KlipperBoard {
            baud: 250_000,
            axes: BTreeMap::new(),
            reference: None,
            step_pulse_us: 2.0,
            probe: None,
            estop: None,
            spindle: None,
            spindle_reverse: None,
            spindle_pwm: None,
            spindle_pwm_hz: 1000.0,
            flood: None,
            mist: None,
            laser_pwm: None,
            laser_pwm_hz: 5000.0,
            outputs: BTreeMap::new(),
            fixed: Vec::new(),
        }
    }
}

/// The pins of an axis's switch, and of the motor that goes by its letter.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AxisPins {
    pub(crate) step: Option<Pin>,
    /// On for the positive direction.
    pub(crate) dir: Option<Pin>,
    /// Motors may share one.
    pub(crate) enable: Option<Pin>,
    /// The limit switch, which is the home switch too.
    pub(crate) endstop: Option<Pin>,
    pub(crate) homing: Option<Homing>,
    pub(crate) driver: Option<Driver>,
    pub(crate) second: Option<SecondMotor>,
}

/// The other side of a gantry. It makes the same steps as the first motor, except in homing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SecondMotor {
    pub(crate) step: Option<Pin>,
    pub(crate) dir: Option<Pin>,
    pub(crate) enable: Option<Pin>,
    /// With a switch of its own, homing squares the gantry.
    pub(crate) endstop: Option<Pin>,
    pub(crate) driver: Option<Driver>,
    /// How far this side is moved, toward positive, from where the two switches alone would put it.
    pub(crate) squaring: f64,
    /// How far one side may go alone in search of its switch.
    pub(crate) max_skew: f64,
}

impl Default for SecondMotor {
    fn default() -> SecondMotor {
        SecondMotor {
            step: None,
            dir: None,
            enable: None,
            endstop: None,
            driver: None,
            squaring: 0.0,
            max_skew: 5.0,
        }
    }
}

/// A pin that is on from connecting and through every fault, such as one that selects microsteps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FixedPin {
    pub(crate) pin: Pin,
    /// On some boards a hardware PWM pin sets the motors' current.
    #[serde(default)]
    pub(crate) pwm: Option<FixedPwm>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FixedPwm {
    /// From 0 to 1.
    pub(crate) duty: f64,
    pub(crate) hz: f64,
}

/// `Y`, or `Y2` for a gantry's second motor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MotorName {
    pub(crate) axis: Axis,
    pub(crate) is_second: bool,
}

impl MotorName {
    pub(crate) fn first(axis: Axis) -> MotorName {
        MotorName { axis, is_second: false }
    }

    /// The motor on the other side of its gantry.
    pub(crate) fn other(self) -> MotorName {
        MotorName { is_second: !self.is_second, ..self }
    }
}

impl fmt::Display for MotorName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.axis, if self.is_second { "2" } else { "" })
    }
}

/// One motor's connections, whichever side it is on.
#[derive(Clone, Copy)]
pub(crate) struct MotorPins<'a> {
    pub(crate) name: MotorName,
    pub(crate) step: &'a Option<Pin>,
    pub(crate) dir: &'a Option<Pin>,
    pub(crate) enable: &'a Option<Pin>,
    pub(crate) endstop: &'a Option<Pin>,
    pub(crate) driver: &'a Option<Driver>,
}

/// Lengths are millimetres, or degrees on a rotary axis; speeds are per second.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Homing {
    /// Homing ends at this end of travel, `pull_off` clear of the switch.
    pub(crate) toward: End,
    pub(crate) seek_speed: f64,
    pub(crate) latch_speed: f64,
    pub(crate) pull_off: f64,
}

impl Default for Homing {
    fn default() -> Homing {
        Homing { toward: End::Min, seek_speed: 20.0, latch_speed: 2.0, pull_off: 2.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum End {
    Min,
    Max,
}

impl End {
    pub(crate) fn sign(self) -> f64 {
        if self == End::Min { -1.0 } else { 1.0 }
    }

    pub(crate) fn of(self, axis: &AxisProfile) -> Option<f64> {
        if self == End::Min { axis.min } else { axis.max }
    }
}

impl KlipperBoard {
    /// Of all the motors together: well below Klipper's benchmark for the slowest 32-bit chip.
    pub(crate) const MOST_STEPS_PER_S: f64 = 150_000.0;

    /// Of one motor, whose pin is then high for half the time.
    pub(crate) fn most_pulses_per_s(&self) -> f64 {
        0.5e6 / self.step_pulse_us
    }

    pub(crate) fn makes_waves(&self) -> bool {
        self.reference.is_some()
    }

    /// The laser's pin and its frequency. With no spindle, the spindle's will do.
    pub(crate) fn beam_pin(&self, profile: &Profile) -> Option<(&Pin, f64)> {
        let spindles = self.spindle_pwm.as_ref().filter(|_| profile.is_only_laser());
        let own = self.laser_pwm.as_ref().map(|pin| (pin, self.laser_pwm_hz));
        own.or(spindles.map(|pin| (pin, self.spindle_pwm_hz)))
    }

    pub(crate) fn motors(&self) -> impl Iterator<Item = MotorPins<'_>> {
        self.axes.iter().flat_map(|(&axis, pins)| {
            let (name, AxisPins { step, dir, enable, endstop, driver, .. }) =
                (MotorName::first(axis), pins);
            let first = MotorPins { name, step, dir, enable, endstop, driver };
            let second = pins.second.as_ref().map(|second| {
                let SecondMotor { step, dir, enable, endstop, driver, .. } = second;
                MotorPins { name: name.other(), step, dir, enable, endstop, driver }
            });
            [first].into_iter().chain(second)
        })
    }

    pub(crate) fn drivers(&self) -> impl Iterator<Item = (MotorName, &Driver)> {
        self.motors().filter_map(|motor| Some((motor.name, motor.driver.as_ref()?)))
    }
}
