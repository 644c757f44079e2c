//! A Trinamic stepper driver: its settings, and the line by which the board reaches it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Pin, registers};
use crate::model::profile::error::{ProfileError, WiringError, within};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DriverChip {
    Tmc2208,
    Tmc2209,
    Tmc2130,
    Tmc5160,
}

impl DriverChip {
    pub(crate) const ALL: [DriverChip; 4] =
        [DriverChip::Tmc2208, DriverChip::Tmc2209, DriverChip::Tmc2130, DriverChip::Tmc5160];

    pub(crate) fn title(self) -> &'static str {
        match self {
            DriverChip::Tmc2208 => "TMC2208",
            DriverChip::Tmc2209 => "TMC2209",
            DriverChip::Tmc2130 => "TMC2130",
            DriverChip::Tmc5160 => "TMC5160",
        }
    }

    /// Otherwise it is reached by SPI.
    pub(crate) fn has_uart(self) -> bool {
        matches!(self, DriverChip::Tmc2208 | DriverChip::Tmc2209)
    }

    /// What the common plug-in modules have.
    pub(crate) fn usual_sense_ohm(self) -> f64 {
        if self == DriverChip::Tmc5160 { 0.075 } else { 0.11 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Driver {
    pub(crate) chip: DriverChip,
    pub(crate) line: DriverLine,
    /// Root mean square.
    pub(crate) run_current_a: f64,
    /// At a standstill. `None` keeps the running current.
    #[serde(default)]
    pub(crate) hold_current_a: Option<f64>,
    /// `None` is the chip's usual one.
    #[serde(default)]
    pub(crate) sense_ohm: Option<f64>,
    pub(crate) microsteps: u32,
    /// The chip smooths each step into 256ths of a full step.
    #[serde(default = "yes")]
    pub(crate) interpolate: bool,
    /// The quiet mode is used below this speed, per second. `None` keeps to spreadCycle.
    #[serde(default)]
    pub(crate) stealthchop_below: Option<f64>,
    /// Values for the chopper's fields, by the datasheet's names.
    #[serde(default)]
    pub(crate) tuning: BTreeMap<String, i64>,
}

fn yes() -> bool {
    true
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DriverLine {
    Uart(Uart),
    Spi(Spi),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Uart {
    pub(crate) pin: Option<Pin>,
    /// On a board that sends by a pin of its own, and only listens on `pin`.
    pub(crate) tx: Option<Pin>,
    pub(crate) address: u8,
    /// The pins that are on to switch a shared line through to this driver.
    pub(crate) select: Vec<Pin>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Spi {
    pub(crate) cs: Option<Pin>,
    /// The firmware's name for a hardware bus. `None` is its first.
    pub(crate) bus: Option<String>,
    /// With these three the bus is made in software, on any pins.
    pub(crate) sclk: Option<Pin>,
    pub(crate) mosi: Option<Pin>,
    pub(crate) miso: Option<Pin>,
    pub(crate) hz: u32,
    /// Among drivers that share one `cs`. The first is the one that the board's data enters.
    pub(crate) chain_position: u8,
    pub(crate) chain_length: u8,
}

impl Default for Spi {
    fn default() -> Spi {
        Spi {
            cs: None,
            bus: None,
            sclk: None,
            mosi: None,
            miso: None,
            hz: 4_000_000,
            chain_position: 1,
            chain_length: 1,
        }
    }
}

impl Spi {
    /// A longer chain's reply would not fit the board's buffer.
    pub(crate) const LONGEST_CHAIN: u8 = 8;
}

impl DriverLine {
    /// With no pins yet.
    pub(crate) fn for_chip(chip: DriverChip) -> DriverLine {
        if chip.has_uart() {
            DriverLine::Uart(Uart::default())
        } else {
            DriverLine::Spi(Spi::default())
        }
    }

    /// What is wrong with two drivers having these lines.
    pub(super) fn clash(&self, other: &DriverLine) -> Option<&'static str> {
        let is_one = |one: &Option<Pin>, other: &Option<Pin>| {
            one.as_ref().zip(other.as_ref()).is_some_and(|(one, other)| one.is(other))
        };
        match (self, other) {
            (DriverLine::Uart(one), DriverLine::Uart(other)) if is_one(&one.pin, &other.pin) => {
                let is_opposed = |pin: &Pin| {
                    other.select.iter().any(|it| it.is(pin) && it.inverted != pin.inverted)
                };
                if one.tx.is_some() != other.tx.is_some()
                    || one.tx.is_some() != is_one(&one.tx, &other.tx)
                {
                    Some("share a UART pin, so they need the same tx pin")
                } else if one.address == other.address && !one.select.iter().any(is_opposed) {
                    Some("share a UART pin, so they need different addresses or select pins")
                } else {
                    None
                }
            }
            (DriverLine::Spi(one), DriverLine::Spi(other)) if is_one(&one.cs, &other.cs) => {
                let in_its_place = Spi { chain_position: one.chain_position, ..other.clone() };
                (one.chain_position == other.chain_position || *one != in_its_place).then_some(
                    "share a cs pin, so they need the same bus and chain_length, and different places in the chain",
                )
            }
            _ => None,
        }
    }
}

impl Driver {
    pub(crate) fn new(chip: DriverChip, run_current_a: f64, microsteps: u32) -> Driver {
        Driver {
            chip,
            line: DriverLine::for_chip(chip),
            run_current_a,
            hold_current_a: None,
            sense_ohm: None,
            microsteps,
            interpolate: true,
            stealthchop_below: None,
            tuning: BTreeMap::new(),
        }
    }

    pub(crate) fn validate(&self) -> Result<(), ProfileError> {
        let most_a = if self.chip == DriverChip::Tmc5160 { 10.0 } else { 2.0 };
        let optional =
            |key, value: Option<f64>, range| value.map_or(Ok(()), |it| within(key, it, range));
        within("run_current_a", self.run_current_a, 0.01..=most_a)?;
        optional("hold_current_a", self.hold_current_a, 0.01..=most_a)?;
        optional("sense_ohm", self.sense_ohm, 0.005..=2.0)?;
        optional("stealthchop_below", self.stealthchop_below, 0.0..=f64::MAX)?;
        if !(self.microsteps.is_power_of_two() && self.microsteps <= 256) {
            return Err(WiringError::Microsteps(self.microsteps).into());
        }
        for (name, &value) in &self.tuning {
            let unknown =
                || WiringError::UnknownField { chip: self.chip.title(), name: name.clone() };
            let range = registers::range_of(self.chip, name).ok_or_else(unknown)?;
            within(name, value as f64, *range.start() as f64..=*range.end() as f64)?;
        }
        self.validate_line()
    }

    fn validate_line(&self) -> Result<(), ProfileError> {
        let needs = |what| Err(WiringError::DriverNeeds { chip: self.chip.title(), what }.into());
        match &self.line {
            DriverLine::Uart(_) if !self.chip.has_uart() => needs("an spi line"),
            DriverLine::Spi(_) if self.chip.has_uart() => needs("a uart line"),
            DriverLine::Uart(Uart { pin: None, .. }) => needs("a UART pin"),
            DriverLine::Spi(Spi { cs: None, .. }) => needs("a cs pin"),
            DriverLine::Uart(uart) => {
                let most = if self.chip == DriverChip::Tmc2209 { 3.0 } else { 0.0 };
                within("address", uart.address.into(), 0.0..=most)
            }
            DriverLine::Spi(spi) => {
                let given = [&spi.sclk, &spi.mosi, &spi.miso].into_iter().flatten().count();
                if given != 0 && (given != 3 || spi.bus.is_some()) {
                    return needs("either a hardware bus, or all of sclk, mosi and miso");
                }
                within("hz", spi.hz.into(), 100_000.0..=8_000_000.0)?;
                within("chain_length", spi.chain_length.into(), 1.0..=Spi::LONGEST_CHAIN.into())?;
                within("chain_position", spi.chain_position.into(), 1.0..=spi.chain_length.into())
            }
        }
    }
}
