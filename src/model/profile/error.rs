//! Why a profile cannot be used. A message starts with the value's key, which finds its line.

use std::ops::RangeInclusive;

use super::grbl::StepRateTooHigh;
use super::klipper::{MotorName, Pin};
use crate::model::Axis;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum ProfileError {
    #[error("{key} is {}, and must be {}", number(*.value), span(.range))]
    OutOfRange { key: String, value: f64, range: RangeInclusive<f64> },
    #[error("a machine needs at least one axis")]
    NoAxes,
    #[error("reference.counts is {0}, and must be an even number")]
    OddCounts(u32),
    #[error("escape must name one of the machine's axes, and a distance")]
    Escape,
    #[error("{0}.min must be a number below {0}.max")]
    Travel(Axis),
    #[error("{0}.through must be a point of the machine, and only a rotary axis has one")]
    Through(Axis),
    #[error("{0}.unit belongs under motors in a profile of version 2")]
    UnitOnAxis(Axis),
    #[error("{0} needs a motor with a unit")]
    NoMotor(Axis),
    #[error("motors.{0} has no {0} axis to move")]
    SpareMotor(Axis),
    #[error(
        "{axis}.max_speed is {}, but the oscillator can express at most {most:.1}; raise reference.counts or {axis}.unit",
        number(*.speed)
    )]
    BeyondOscillator { axis: Axis, speed: f64, most: f64 },
    #[error("kinematics is {kinematics}, which needs a {axis} axis")]
    KinematicsNeedsAxis { kinematics: &'static str, axis: Axis },
    #[error(
        "kinematics is {kinematics}, and the planner holds six sets of limits, where these axes and shared motors need {needed}; remove an axis, or those motors' own limits"
    )]
    TooManyLimits { kinematics: &'static str, needed: usize },
    #[error("kinematics is {0}, which is simulated only with steppers; set drives to pulse")]
    KinematicsNeedsSteppers(&'static str),
    #[error(
        "kinematics must be cartesian on a Grbl board, with no limits on the motors: its firmware drives them, on a CoreXY frame too"
    )]
    GrblDrivesItsMotors,
    #[error(
        "{0}.shaper must be none on a Grbl board: it plans its own motion, so Nonius cannot shape it"
    )]
    GrblCannotShape(Axis),
    #[error(
        "{axis}.{key} is only for steppers whose steps Nonius makes: on a Klipper board, or simulated with drives set to pulse"
    )]
    CompensationNeedsSteppers { axis: Axis, key: &'static str },
    #[error("{0}.pitch_errors must be in rising order of position, with errors of at most 10")]
    PitchOrder(Axis),
    #[error(
        "{axis}.pitch_errors changes by over 1% of the distance from {from} to {to}; check those two, or correct the motor's steps first"
    )]
    PitchSlope { axis: Axis, from: f64, to: f64 },
    #[error("{axis}.drive: {problem}")]
    Drive { axis: Axis, problem: Box<ProfileError> },
    #[error("{0} must be low_pass or notch, or the axis could not hold")]
    FilterKind(&'static str),
    #[error(
        "motor and table would ring against each other at {hz:.0} Hz, and at most {most_hz} Hz can be simulated; lower resonance_hz or raise motor_kg"
    )]
    Ringing { hz: f64, most_hz: f64 },
    #[error("laser needs a machine whose kind is mill")]
    LaserOnLathe,
    #[error("changer.park names {0}, and the machine has no such axis")]
    ParkWithoutAxis(Axis),
    #[error("changer.park needs {0} too, so that the tool is clear of the work on its way there")]
    ParkWithoutHeight(Axis),
    #[error("changer.by is a macro with no G-code")]
    EmptyMacro,
    #[error("m_codes has M{0}, which Nonius carries out itself")]
    StandardCode(u32),
    #[error("{0} leaves work to the firmware, which a Klipper board cannot do")]
    NeedsGrbl(&'static str),
    #[error("{motor}.driver: {problem}")]
    Driver { motor: MotorName, problem: Box<ProfileError> },
    #[error(transparent)]
    Wiring(#[from] WiringError),
    #[error("{0}.max_accel is needed: Grbl always ramps its speed")]
    GrblNeedsAccel(Axis),
    #[error(transparent)]
    GrblStepRate(#[from] StepRateTooHigh),
}

/// What is wrong with a Klipper board's pins.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum WiringError {
    #[error(
        "`{}` is not a pin: write the chip's name for it, such as PF0 or gpio5, after ! to invert it and ^ for a pull-up",
        .0.escape_debug()
    )]
    NotAPin(String),
    #[error("the board has pins for {0}, but the machine has no such axis")]
    SparePins(Axis),
    #[error("{motor} needs a {role} pin")]
    MissingPin { motor: MotorName, role: &'static str },
    #[error("a probe needs step drives: remove probe or reference")]
    ProbeWithWaves,
    #[error("{0} is a phase wave, so it takes no dir, homing, driver or second motor")]
    WaveWithDirection(Axis),
    #[error("the pin of a phase wave cannot be inverted: remove the !")]
    InvertedWave,
    #[error(
        "{axis}.max_speed needs {rate_hz:.0} steps a second, but pulses of {pulse_us} µs allow {most_hz:.0}; lower it to {most_speed:.1}, or use fewer microsteps"
    )]
    StepRate { axis: Axis, rate_hz: f64, pulse_us: f64, most_hz: f64, most_speed: f64 },
    #[error("homing {0} needs an endstop pin, and {0}'s min and max")]
    HomingWithoutSwitch(Axis),
    #[error("{role} is an output, so {pin} cannot have a pull-up or a pull-down")]
    PullUpOnOutput { role: String, pin: Pin },
    #[error("{pin} is used for both {first} and {second}")]
    SharedPin { pin: String, first: String, second: String },
    #[error("{0} pin cannot be inverted: remove the !")]
    InvertedLine(String),
    #[error("squaring {0} needs an endstop for each of its two motors, and is not for CoreXY's")]
    CannotSquare(Axis),
    #[error("microsteps is {0}, and must be 1, 2, 4, 8 and so on up to 256")]
    Microsteps(u32),
    #[error("a {chip} has no field `{}` to tune", name.escape_debug())]
    UnknownField { chip: &'static str, name: String },
    #[error("a {chip} needs {what}")]
    DriverNeeds { chip: &'static str, what: &'static str },
    #[error("the drivers of {first} and {second} {problem}")]
    DriversClash { first: MotorName, second: MotorName, problem: &'static str },
    #[error("laser_pwm needs a pin, since this machine has a laser")]
    LaserWithoutPin,
    #[error("outputs lists output {0}, so the board needs a pin for it")]
    OutputWithoutPin(u8),
}

/// Refuses NaN too. `f64::MAX` stands for no upper end.
pub(super) fn within(
    key: impl ToString,
    value: f64,
    range: RangeInclusive<f64>,
) -> Result<(), ProfileError> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(ProfileError::OutOfRange { key: key.to_string(), value, range })
}

/// Short, however absurd the value.
fn number(value: f64) -> String {
    let is_plain = value == 0.0 || (1e-7..1e13).contains(&value.abs());
    if is_plain { value.to_string() } else { format!("{value:e}") }
}

fn span(range: &RangeInclusive<f64>) -> String {
    match (*range.start(), *range.end()) {
        (f64::MIN_POSITIVE, f64::MAX) => "a number above zero".into(),
        (least, f64::MAX) => format!("at least {}", number(least)),
        (least, most) => format!("from {} to {}", number(least), number(most)),
    }
}
