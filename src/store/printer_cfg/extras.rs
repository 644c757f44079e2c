//! The sections besides the steppers that a cutting machine needs too.

use super::Import;
use super::config::{Entry, Section};
use super::pins::Connection;
use crate::model::Diagnostic;
use crate::model::profile::klipper::{DriverLine, FixedPin, FixedPwm, Pin};
use crate::model::profile::shaper::{Shaper, ShaperKind};

/// Klipper's default for a PWM pin.
const CYCLE_S: f64 = 0.1;

impl Import<'_> {
    /// A pin without which the machine still runs. `loss` says what is then missing.
    pub(super) fn dispensable_pin(
        &mut self,
        entry: &Entry,
        loss: &str,
    ) -> Result<Option<Pin>, Diagnostic> {
        self.dispensable_item(entry, &entry.value, loss)
    }

    fn dispensable_item(
        &mut self,
        entry: &Entry,
        text: &str,
        loss: &str,
    ) -> Result<Option<Pin>, Diagnostic> {
        let what = match self.pins.connection(entry, text)? {
            Connection::Pin(pin) => return Ok(Some(pin)),
            Connection::Elsewhere(what) => what,
        };
        self.notes.push(entry.place.warning(format!("{loss}: its {} is {what}", entry.key)));
        Ok(None)
    }

    pub(super) fn take_probe(&mut self) -> Result<(), Diagnostic> {
        let Some(section) = self.config.section("probe") else { return Ok(()) };
        let entry = section.require("pin")?;
        self.board.probe = match self.dispensable_pin(entry, "[probe] was left out")? {
            Some(pin) if self.board.uses(&pin) => {
                self.notes
                    .push(entry.place.warning("[probe] was left out: its pin is a switch's too"));
                None
            }
            pin => pin,
        };
        Ok(())
    }

    pub(super) fn take_shapers(&mut self) -> Result<(), Diagnostic> {
        let Some(section) = self.config.section("input_shaper") else { return Ok(()) };
        let for_all = section.get("shaper_type");
        for (axis, limits) in &mut self.profile.axes {
            let of_axis =
                |key: &str| section.get(&format!("{key}_{}", axis.letter().to_ascii_lowercase()));
            let kind =
                of_axis("shaper_type").or(for_all).map_or("mzv", |entry| entry.value.as_str());
            let damping = of_axis("damping_ratio").map(Entry::number).transpose()?;
            let Some(entry) = of_axis("shaper_freq") else { continue };
            let (frequency_hz, damping) =
                (entry.number()?, damping.unwrap_or(Shaper::USUAL_DAMPING));
            let is_in_range =
                Shaper::FREQUENCY_HZ.contains(&frequency_hz) && Shaper::DAMPING.contains(&damping);
            limits.shaper = ShaperKind::named(kind).filter(|_| is_in_range).map(|kind| Shaper {
                kind,
                frequency_hz,
                damping,
            });
            if limits.shaper.is_none() && frequency_hz != 0.0 {
                self.notes.push(entry.place.warning(format!(
                    "{axis}'s {} shaper at {frequency_hz} Hz was left out: Nonius has zv, mzv and ei, from 1 to 250 Hz",
                    kind.escape_debug()
                )));
            }
        }
        Ok(())
    }

    /// Boards use these to choose microsteps, to set currents, and to switch on USB or the motors.
    pub(super) fn take_fixed_pins(&mut self) -> Result<(), Diagnostic> {
        let config = self.config;
        for section in config.of_kind("static_digital_output") {
            let entry = section.require("pins")?;
            for item in entry.items() {
                let pin = self.dispensable_item(
                    entry,
                    item,
                    &format!("[{}] was left out", section.name),
                )?;
                self.board.fixed.extend(pin.map(|pin| FixedPin { pin, pwm: None }));
            }
        }
        config.of_kind("output_pin").try_for_each(|section| self.take_output_pin(section))
    }

    /// Only one that Klipper switches on at the start. The rest are for a printer's own macros.
    fn take_output_pin(&mut self, section: &Section) -> Result<(), Diagnostic> {
        let key = if section.peek("static_value").is_some() { "static_value" } else { "value" };
        let value = section.peek(key).map(Entry::number).transpose()?.unwrap_or(0.0);
        let is_on = |key| {
            Ok::<_, Diagnostic>(section.peek(key).map(Entry::flag).transpose()? == Some(true))
        };
        if value <= 0.0 {
            return Ok(());
        }
        let (is_pwm, is_hardware) = (is_on("pwm")?, is_on("hardware_pwm")?);
        let duty = value / section.optional("scale", Entry::positive)?.unwrap_or(1.0);
        let hz = section.optional("cycle_time", Entry::positive)?.unwrap_or(CYCLE_S).recip();
        let (entry, loss) = (section.require("pin")?, format!("[{}] was left out", section.name));
        section.entries.iter().for_each(|entry| entry.is_used.set(true));
        let pwm = (is_pwm && duty < 1.0).then_some(FixedPwm { duty, hz });
        if pwm.is_some() && !is_hardware {
            self.notes.push(
                entry.place.warning(format!("{loss}: Nonius makes PWM only with hardware_pwm")),
            );
        } else if let Some(pin) = self.dispensable_pin(entry, &loss)? {
            let message = format!(
                "[{}] is held on from connecting, and through a stop or a fault",
                section.name
            );
            self.notes.push(entry.place.note(message));
            self.board.fixed.push(FixedPin { pin, pwm });
        }
        Ok(())
    }

    /// A chip that was left out may share the drivers' SPI bus, and must not answer on it.
    pub(super) fn deselect_other_chips(&mut self) {
        if !self.board.drivers().any(|(_, driver)| matches!(driver.line, DriverLine::Spi(_))) {
            return;
        }
        // Some displays are selected by a high pin, and none of them answers.
        let others =
            self.config.sections.iter().filter(|it| !it.is_used.get() && it.kind() != "display");
        for entry in others.filter_map(|section| section.peek("cs_pin")) {
            if let Ok(pin) = self.pins.essential(entry)
                && !self.board.uses(&pin)
            {
                self.board.fixed.push(FixedPin { pin, pwm: None });
            }
        }
    }
}
