//! Whether a Klipper board can work as its profile has it wired.

use super::{AxisPins, DriverLine, KlipperBoard, MotorName, MotorPins, Pin, Pull};
use crate::model::profile::error::{ProfileError, WiringError, within};
use crate::model::profile::{AxisProfile, Profile};
use crate::model::{Axis, OutputLevels};

/// A slower line cannot carry a curve's steps, nor answer before the queue runs dry.
const MIN_BAUD: u32 = 57_600;
const MAX_STEP_PULSE_US: f64 = 100.0;
/// The board numbers its objects with one byte.
const MAX_FIXED_PINS: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Input,
    Output,
    /// Motors may share one, if it is on for all of them at the same level.
    Enable,
    /// Part of a line to the drivers, which others may use for the same thing.
    Line(&'static str),
}

impl KlipperBoard {
    pub(crate) fn validate(&self, profile: &Profile) -> Result<(), ProfileError> {
        within("baud", self.baud.into(), f64::from(MIN_BAUD)..=f64::MAX)?;
        within("step_pulse_us", self.step_pulse_us, 0.1..=MAX_STEP_PULSE_US)?;
        within("spindle_pwm_hz", self.spindle_pwm_hz, 10.0..=100_000.0)?;
        within("laser_pwm_hz", self.laser_pwm_hz, 10.0..=100_000.0)?;
        within("fixed pins", self.fixed.len() as f64, 0.0..=MAX_FIXED_PINS as f64)?;
        for pwm in self.fixed.iter().filter_map(|fixed| fixed.pwm) {
            within("duty", pwm.duty, 0.0..=1.0)?;
            within("hz", pwm.hz, 10.0..=1e6)?;
        }
        if let Some(&axis) = self.axes.keys().find(|&&axis| !profile.has_axis(axis)) {
            return Err(WiringError::SparePins(axis).into());
        }
        for (&axis, limits) in &profile.axes {
            self.validate_axis(profile, axis, limits)?;
        }
        if self.makes_waves() && self.probe.is_some() {
            return Err(WiringError::ProbeWithWaves.into());
        }
        if profile.laser.is_some() && self.beam_pin(profile).is_none() {
            return Err(WiringError::LaserWithoutPin.into());
        }
        if let Some(&number) = profile.outputs.keys().find(|it| !self.outputs.contains_key(it)) {
            return Err(WiringError::OutputWithoutPin(number).into());
        }
        for &number in self.outputs.keys() {
            within("outputs", number.into(), 0.0..=f64::from(OutputLevels::COUNT - 1))?;
        }
        self.validate_drivers()?;
        self.validate_pins()
    }

    fn validate_axis(
        &self,
        profile: &Profile,
        axis: Axis,
        limits: &AxisProfile,
    ) -> Result<(), ProfileError> {
        let Some(pins @ AxisPins { step: Some(step), .. }) = self.axes.get(&axis) else {
            return Err(
                WiringError::MissingPin { motor: MotorName::first(axis), role: "step" }.into()
            );
        };
        if let Some(reference) = &self.reference {
            if pins.dir.is_some()
                || pins.homing.is_some()
                || pins.driver.is_some()
                || pins.second.is_some()
            {
                return Err(WiringError::WaveWithDirection(axis).into());
            }
            if step.inverted || reference.inverted {
                return Err(WiringError::InvertedWave.into());
            }
            return Ok(());
        }
        for MotorPins { name: motor, step, dir, .. } in
            self.motors().filter(|it| it.name.axis == axis)
        {
            if let Some((role, _)) =
                [("step", step), ("dir", dir)].into_iter().find(|it| it.1.is_none())
            {
                return Err(WiringError::MissingPin { motor, role }.into());
            }
        }
        let unit = profile.unit(axis);
        let (rate_hz, most_hz) = (profile.motor_speeds()[axis] / unit, self.most_pulses_per_s());
        if rate_hz > most_hz {
            // The axis's speed at which its motor would just keep up.
            let (pulse_us, most_speed) = (self.step_pulse_us, limits.max_speed * most_hz / rate_hz);
            return Err(
                WiringError::StepRate { axis, rate_hz, pulse_us, most_hz, most_speed }.into()
            );
        }
        if let Some(second) = &pins.second {
            within(format!("{axis}2's max_skew"), second.max_skew, unit..=100.0)?;
            let either_way = -second.max_skew..=second.max_skew;
            within(format!("{axis}2's squaring"), second.squaring, either_way)?;
            let can_square = pins.endstop.is_some() && !profile.kinematics.coupled.contains(&axis);
            if second.endstop.is_some() && !can_square
                || second.endstop.is_none() && second.squaring != 0.0
            {
                return Err(WiringError::CannotSquare(axis).into());
            }
        }
        let Some(homing) = &pins.homing else { return Ok(()) };
        let (Some(_), Some(min), Some(max)) = (&pins.endstop, limits.min, limits.max) else {
            return Err(WiringError::HomingWithoutSwitch(axis).into());
        };
        within(format!("{axis}'s seek_speed"), homing.seek_speed, unit..=f64::MAX)?;
        within(format!("{axis}'s latch_speed"), homing.latch_speed, unit..=f64::MAX)?;
        within(format!("{axis}'s pull_off"), homing.pull_off, unit..=max - min)
    }

    fn validate_drivers(&self) -> Result<(), ProfileError> {
        for (index, (motor, driver)) in self.drivers().enumerate() {
            driver
                .validate()
                .map_err(|it| ProfileError::Driver { motor, problem: Box::new(it) })?;
            for (first, earlier) in self.drivers().take(index) {
                if let Some(problem) = driver.line.clash(&earlier.line) {
                    return Err(WiringError::DriversClash { first, second: motor, problem }.into());
                }
                if first.axis == motor.axis && earlier.microsteps != driver.microsteps {
                    let problem = "are on one axis, so they need the same microsteps";
                    return Err(WiringError::DriversClash { first, second: motor, problem }.into());
                }
            }
        }
        Ok(())
    }

    fn validate_pins(&self) -> Result<(), ProfileError> {
        let pins = self.pins();
        for (index, (role, pin, used)) in pins.iter().enumerate() {
            if pin.pull != Pull::None && !matches!(used, Use::Input | Use::Line("UART")) {
                let (role, pin) = (role.clone(), Pin::clone(pin));
                return Err(WiringError::PullUpOnOutput { role, pin }.into());
            }
            if pin.inverted && matches!(used, Use::Line(line) if *line != "select") {
                return Err(WiringError::InvertedLine(role.clone()).into());
            }
            let clash = pins.iter().take(index).find(|(_, other, other_use)| {
                let may_share = match used {
                    Use::Input | Use::Output => false,
                    Use::Enable => other.inverted == pin.inverted,
                    Use::Line(_) => true,
                };
                other.is(pin) && !(may_share && used == other_use)
            });
            if let Some((other_role, ..)) = clash {
                let (pin, first, second) = (pin.name.clone(), other_role.clone(), role.clone());
                return Err(WiringError::SharedPin { pin, first, second }.into());
            }
        }
        Ok(())
    }

    pub(crate) fn uses(&self, pin: &Pin) -> bool {
        self.pins().iter().any(|(_, used, _)| used.is(pin))
    }

    fn pins(&self) -> Vec<(String, &Pin, Use)> {
        let mut pins = Vec::new();
        for motor in self.motors() {
            let mut roles = vec![
                ("step", motor.step.as_ref(), Use::Output),
                ("dir", motor.dir.as_ref(), Use::Output),
                ("enable", motor.enable.as_ref(), Use::Enable),
                ("endstop", motor.endstop.as_ref(), Use::Input),
            ];
            let line = motor.driver.iter().flat_map(|driver| line_pins(&driver.line));
            roles.extend(line.map(|(role, pin)| (role, pin, Use::Line(role))));
            let named = |(role, pin, used)| (format!("{}'s {role}", motor.name), pin, used);
            pins.extend(roles.into_iter().map(named));
        }
        let others = [
            ("reference", &self.reference, Use::Output),
            ("probe", &self.probe, Use::Input),
            ("estop", &self.estop, Use::Input),
            ("spindle", &self.spindle, Use::Output),
            ("spindle_reverse", &self.spindle_reverse, Use::Output),
            ("spindle_pwm", &self.spindle_pwm, Use::Output),
            ("flood", &self.flood, Use::Output),
            ("mist", &self.mist, Use::Output),
            ("laser_pwm", &self.laser_pwm, Use::Output),
        ];
        pins.extend(others.map(|(role, pin, used)| (role.to_owned(), pin.as_ref(), used)));
        let outputs = self.outputs.iter().map(|(number, pin)| (format!("output {number}"), pin));
        let fixed = self.fixed.iter().map(|fixed| ("a fixed pin".to_owned(), &fixed.pin));
        pins.extend(outputs.chain(fixed).map(|(role, pin)| (role, Some(pin), Use::Output)));
        pins.into_iter().filter_map(|(role, pin, used)| Some((role, pin?, used))).collect()
    }
}

fn line_pins(line: &DriverLine) -> Vec<(&'static str, Option<&Pin>)> {
    match line {
        DriverLine::Uart(uart) => {
            let select = uart.select.iter().map(|pin| ("select", Some(pin)));
            [("UART", uart.pin.as_ref()), ("tx", uart.tx.as_ref())]
                .into_iter()
                .chain(select)
                .collect()
        }
        DriverLine::Spi(spi) => {
            let pins =
                [("cs", &spi.cs), ("sclk", &spi.sclk), ("mosi", &spi.mosi), ("miso", &spi.miso)];
            pins.map(|(role, pin)| (role, pin.as_ref())).into()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::parse_ron;

    fn refusal(from: &str, to: &str) -> String {
        let text = include_str!("../../../../assets/machines/klipper-ramps.ron");
        assert!(text.contains(from));
        parse_ron::<Profile>(&text.replacen(from, to, 1)).unwrap_err().message
    }

    #[test]
    fn wiring_that_cannot_work_is_refused_by_name() {
        assert!(refusal("\"PF6\"", "\"pf0\"").contains("both X's step and Y's step"));
        assert!(refusal("dir: \"PF1\",", "").contains("X needs a dir pin"));
        assert!(refusal("\"PB4\"", "\"^PB4\"").contains("cannot have a pull-up"));
        assert!(refusal("endstop: \"^!PE5\",", "").contains("homing X needs an endstop"));
        assert!(refusal("\"PF0\"", "\"54\"").contains("`54` is not a pin"));
        assert!(refusal("unit: 0.0125", "unit: 0.0001").contains("500000 steps a second"));
    }

    #[test]
    fn a_gantry_or_a_driver_that_cannot_work_is_refused_by_name() {
        const TMC2209: &str = r#"chip: tmc2209, line: uart((pin: "PA0")), run_current_a: 1"#;
        let second = |keys: &str| format!(r#"second: (step: "PA4", dir: "PA6", {keys})"#);
        let driver = |keys: &str| format!("driver: ({TMC2209}, microsteps: 16, {keys})");
        let pair = |from, to| format!("{}, {}", driver(""), second(&driver("").replace(from, to)));
        for (keys, phrase) in [
            (r#"second: (step: "PA4")"#.into(), "X2 needs a dir pin"),
            (second(r#"endstop: "^!PE5""#), "both X's endstop and X2's endstop"),
            (second("squaring: 0.2"), "squaring X needs"),
            (driver("hold_current_a: 3"), "X.driver: hold_current_a is 3"),
            (driver(r#"tuning: {"dedge": 1}"#), "no field `dedge`"),
            (driver(r#"tuning: {"toff": 0}"#), "toff is 0"),
            (driver("").replace("16", "12"), "microsteps is 12"),
            (driver("").replace("tmc2209", "tmc5160"), "needs an spi line"),
            (driver("").replace("PA0", "PF1"), "both X's dir and X's UART"),
            (pair("", ""), "different addresses"),
            (
                pair(
                    r#"0")), run_current_a: 1, microsteps: 16"#,
                    r#"1")), run_current_a: 1, microsteps: 8"#,
                ),
                "same microsteps",
            ),
        ] {
            let refusal = refusal("X: (step", &format!("X: ({keys}, step"));
            assert!(refusal.contains(phrase), "{refusal}");
        }
    }
}
