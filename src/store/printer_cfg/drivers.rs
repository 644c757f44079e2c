//! A stepper's `[tmc…]` section.

use super::config::{Config, Entry, Section};
use super::pins::PinNames;
use crate::model::Diagnostic;
use crate::model::profile::klipper::{Driver, DriverChip, DriverLine, Spi, Uart, registers};

/// `None` if the stepper has no such section.
pub(super) fn of_stepper(
    config: &Config,
    pins: &PinNames,
    stepper: &Section,
    microsteps: u32,
) -> Result<Option<Driver>, Diagnostic> {
    let is_its_driver = |section: &&Section| {
        section
            .name
            .split_once(' ')
            .is_some_and(|(kind, of)| kind.starts_with("tmc") && of == stepper.name)
    };
    let Some(section) = config.sections.iter().find(is_its_driver) else { return Ok(None) };
    let title = section.kind().to_uppercase();
    let chip = DriverChip::ALL.into_iter().find(|chip| chip.title() == title).ok_or_else(|| {
        section.place.error(format!(
            "[{}] has a {title}, and Nonius sets up only the TMC2208, 2209, 2130 and 5160",
            stepper.name
        ))
    })?;
    let mut driver = Driver {
        line: if chip.has_uart() { uart(section, pins)? } else { spi(config, section, pins)? },
        hold_current_a: section.optional("hold_current", Entry::positive)?,
        sense_ohm: section.optional("sense_resistor", Entry::positive)?,
        interpolate: section.optional("interpolate", Entry::flag)?.unwrap_or(true),
        stealthchop_below: section.optional("stealthchop_threshold", Entry::number)?,
        ..Driver::new(chip, section.require("run_current")?.positive()?, microsteps)
    };
    for entry in &section.entries {
        let field = entry.key.strip_prefix("driver_");
        if let Some(field) = field.filter(|field| registers::range_of(chip, field).is_some()) {
            entry.is_used.set(true);
            driver
                .tuning
                .insert(field.into(), entry.flag().map(i64::from).or_else(|_| entry.whole())?);
        }
    }
    driver
        .validate()
        .map_err(|problem| section.place.error(format!("[{}]: {problem}", section.name)))?;
    Ok(Some(driver))
}

fn uart(section: &Section, pins: &PinNames) -> Result<DriverLine, Diagnostic> {
    let each = |entry: &Entry| entry.items().map(|item| pins.essential_item(entry, item)).collect();
    Ok(DriverLine::Uart(Uart {
        pin: Some(pins.essential(section.require("uart_pin")?)?),
        tx: section.optional("tx_pin", |entry| pins.essential(entry))?,
        address: section.optional("uart_address", Entry::whole)?.unwrap_or(0),
        select: section.optional("select_pins", each)?.unwrap_or_default(),
    }))
}

fn spi(config: &Config, section: &Section, pins: &PinNames) -> Result<DriverLine, Diagnostic> {
    let (usual, cs) = (Spi::default(), pins.essential(section.require("cs_pin")?)?);
    // A chain's bus is that of its first section, which may be an extruder's.
    let has_same_cs = |other: &&Section| {
        let its_cs = other.peek("cs_pin").and_then(|entry| pins.essential(entry).ok());
        other.kind().starts_with("tmc") && its_cs.is_some_and(|its_cs| its_cs.is(&cs))
    };
    let first = config.sections.iter().find(has_same_cs).unwrap_or(section);
    let of_bus = |key| {
        section.get(key);
        first.peek(key)
    };
    let pin = |key| of_bus(key).map(|entry| pins.essential(entry)).transpose();
    let sclk = pin("spi_software_sclk_pin")?;
    let bus = of_bus("spi_bus").filter(|_| sclk.is_none());
    if let Some(bus) = bus.filter(|bus| bus.value.starts_with("sercom")) {
        return Err(bus.place.error("Nonius does not set up a SAMD chip's sercom bus").with_help(
            "Give its pins as spi_software_sclk_pin, spi_software_mosi_pin and spi_software_miso_pin",
        ));
    }
    Ok(DriverLine::Spi(Spi {
        bus: bus.map(|bus| bus.value.clone()),
        sclk,
        mosi: pin("spi_software_mosi_pin")?,
        miso: pin("spi_software_miso_pin")?,
        hz: of_bus("spi_speed").map(Entry::whole).transpose()?.unwrap_or(usual.hz),
        chain_position: section
            .optional("chain_position", Entry::whole)?
            .unwrap_or(usual.chain_position),
        chain_length: section.optional("chain_length", Entry::whole)?.unwrap_or(usual.chain_length),
        cs: Some(cs),
    }))
}
