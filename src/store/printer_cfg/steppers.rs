//! An axis's `[stepper_…]` sections: its motors, its travel and its homing.

use super::config::{Entry, Section};
use super::{Import, drivers};
use crate::model::profile::klipper::{AxisPins, End, Homing, SecondMotor};
use crate::model::{Axis, AxisProfile, Diagnostic};

/// Klipper's defaults.
const FULL_STEPS: u32 = 200;
const HOMING_SPEED: f64 = 5.0;
const RETRACT: f64 = 5.0;
const STEP_PULSE_S: f64 = 2e-6;

impl Import<'_> {
    /// `limits` has its speeds already.
    pub(super) fn take_axis(
        &mut self,
        axis: Axis,
        mut limits: AxisProfile,
    ) -> Result<(), Diagnostic> {
        let name = format!("stepper_{}", axis.letter().to_ascii_lowercase());
        let first = self.require(&name)?;
        let (mut pins, unit) = self.motor(first)?;
        limits.min = Some(first.optional("position_min", Entry::number)?.unwrap_or(0.0));
        limits.max = Some(first.require("position_max")?.number()?);
        if let Some(third) = self.config.section(&format!("{name}2")) {
            return Err(third
                .place
                .error(format!("{axis} has more than two motors, and Nonius drives two")));
        }
        if let Some(section) = self.config.section(&format!("{name}1")) {
            let (AxisPins { step, dir, enable, endstop, driver, .. }, its_unit) =
                self.motor(section)?;
            if (its_unit / unit - 1.0).abs() > 1e-9 {
                return Err(section.place.error(format!(
                    "{axis}'s two motors move different distances at each step, and Nonius gives them the same steps"
                )));
            }
            let endstop =
                endstop.filter(|own| pins.endstop.as_ref().is_some_and(|first| !first.is(own)));
            pins.second =
                Some(SecondMotor { step, dir, enable, endstop, driver, ..SecondMotor::default() });
        }
        if pins.endstop.is_some() {
            pins.homing = Some(self.homing(axis, first, &mut limits)?);
        }
        self.profile.axes.insert(axis, limits);
        self.profile.set_unit(axis, unit);
        self.board.axes.insert(axis, pins);
        Ok(())
    }

    /// With the length of its step.
    fn motor(&mut self, section: &Section) -> Result<(AxisPins, f64), Diagnostic> {
        let (step, dir) = (section.require("step_pin")?, section.require("dir_pin")?);
        let (step, dir) = (self.pins.essential(step)?, self.pins.essential(dir)?);
        let enable = section.optional("enable_pin", |entry| self.pins.essential(entry))?;
        if let (None, Some(old)) =
            (section.peek("rotation_distance"), section.peek("step_distance"))
        {
            let error = old
                .place
                .error("step_distance is from before 2021, and Klipper no longer reads it");
            return Err(error.with_help("Replace it with rotation_distance and microsteps"));
        }
        let microsteps: u32 = section.require("microsteps")?.whole()?;
        let full_steps =
            section.optional("full_steps_per_rotation", Entry::whole)?.unwrap_or(FULL_STEPS);
        let steps = f64::from(full_steps)
            * f64::from(microsteps)
            * section.optional("gear_ratio", gear_ratio)?.unwrap_or(1.0);
        let unit = section.require("rotation_distance")?.positive()? / steps;
        if !unit.is_normal() {
            return Err(section.place.error(format!("[{}] has no steps in a turn", section.name)));
        }
        let pulse_s =
            section.optional("step_pulse_duration", Entry::number)?.unwrap_or(STEP_PULSE_S);
        self.board.step_pulse_us = self.board.step_pulse_us.max((pulse_s * 1e9).round() / 1e3);
        let driver = drivers::of_stepper(self.config, &self.pins, section, microsteps)?;
        let loss = format!("[{}] has no switch, and is not homed", section.name);
        let endstop =
            section.optional("endstop_pin", |entry| self.dispensable_pin(entry, &loss))?;
        let (step, dir, endstop) = (Some(step), Some(dir), endstop.flatten());
        Ok((AxisPins { step, dir, enable, endstop, driver, ..AxisPins::default() }, unit))
    }

    /// The switch keeps its coordinate. It is a limit here too, so the travel ends clear of it.
    fn homing(
        &mut self,
        axis: Axis,
        section: &Section,
        limits: &mut AxisProfile,
    ) -> Result<Homing, Diagnostic> {
        let entry = section.require("position_endstop")?;
        let (at, min, max) =
            (entry.number()?, limits.min.unwrap_or(0.0), limits.max.unwrap_or(0.0));
        if !(min..=max).contains(&at) {
            return Err(entry.refusal("between position_min and position_max"));
        }
        let toward = match section.optional("homing_positive_dir", Entry::flag)? {
            Some(true) => End::Max,
            Some(false) => End::Min,
            None if at <= min + (max - min) / 4.0 => End::Min,
            None if at >= max - (max - min) / 4.0 => End::Max,
            None => {
                return Err(
                    entry.refusal("near an end of the travel, unless homing_positive_dir is given")
                );
            }
        };
        let seek_speed = section.optional("homing_speed", Entry::positive)?.unwrap_or(HOMING_SPEED);
        let latch_speed =
            section.optional("second_homing_speed", Entry::positive)?.unwrap_or(seek_speed / 2.0);
        let retract = section.optional("homing_retract_dist", Entry::number)?.unwrap_or(RETRACT);
        let pull_off = if retract > 0.0 { retract } else { Homing::default().pull_off };
        let home = at - toward.sign() * pull_off;
        *(if toward == End::Min { &mut limits.min } else { &mut limits.max }) = Some(home);
        self.notes.push(entry.place.note(format!(
            "{axis}'s travel now ends at {home}: its switch at {at} is a limit too, and homing stops {pull_off} mm clear of it"
        )));
        if axis == Axis::Z && toward == End::Min {
            let warning = entry.place.warning(
                "Z homes downward, as a printer's does, which drives a cutter into the work",
            );
            self.notes.push(
                warning.with_help(
                    "Move its switch to the top, and home Z toward its greatest position",
                ),
            );
        }
        Ok(Homing { toward, seek_speed, latch_speed, pull_off })
    }
}

/// `80:16, 3:1` is 15.
fn gear_ratio(entry: &Entry) -> Result<f64, Diagnostic> {
    let teeth = |text: &str| {
        text.trim().parse().ok().filter(|teeth: &f64| teeth.is_finite() && *teeth > 0.0)
    };
    let stage = |item: &str| {
        item.split_once(':').and_then(|(out, of_motor)| Some(teeth(out)? / teeth(of_motor)?))
    };
    entry
        .items()
        .map(stage)
        .product::<Option<f64>>()
        .ok_or_else(|| entry.refusal("pairs such as 80:16"))
}
