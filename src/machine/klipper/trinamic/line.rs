//! The firmware's objects by which a driver is reached, and one question over them at a time.

use std::collections::BTreeMap;

use super::datagram::{Access, ChainPlace, UART_REPLY_BYTES};
use crate::machine::klipper::dictionary::Dictionary;
use crate::machine::klipper::layout::Objects;
use crate::machine::klipper::messages::{Command, Reply};
use crate::machine::klipper::wire::{Mark, Received, Wire};
use crate::model::profile::klipper::{
    DriverChip, DriverLine, KlipperBoard, MotorName, Pin, Spi, Uart,
};
use crate::model::{Fault, Profile};

/// The firmware makes each bit with a timer. An AVR manages the least that the chips can follow.
const AVR_UART_BAUD: f64 = 9000.0;
const UART_BAUD: f64 = 40_000.0;
/// The clock rests high, and data is read as it rises.
const SPI_MODE: u8 = 3;

#[derive(Debug)]
pub(in crate::machine::klipper) struct FittedDriver {
    pub(super) motor: MotorName,
    pub(super) chip: DriverChip,
    pub(super) registers: BTreeMap<u8, u32>,
    route: Route,
}

#[derive(Debug)]
enum Route {
    /// `select` is each select pin's object and level.
    Uart {
        oid: u8,
        address: u8,
        select: Vec<(u8, bool)>,
    },
    Spi {
        oid: u8,
        place: ChainPlace,
    },
}

impl FittedDriver {
    /// Adds the objects that the board's drivers need. Drivers on one line share them.
    pub(in crate::machine::klipper) fn fit_all(
        profile: &Profile,
        board: &KlipperBoard,
        dictionary: &Dictionary,
        objects: &mut Objects,
    ) -> Result<Vec<FittedDriver>, Fault> {
        let mut fitter = Fitter { dictionary, objects, by_pin: BTreeMap::new() };
        let mut fitted = Vec::new();
        for (motor, driver) in board.drivers() {
            let route = match &driver.line {
                DriverLine::Uart(uart @ Uart { pin: Some(pin), .. }) => fitter.uart(uart, pin)?,
                DriverLine::Spi(spi @ Spi { cs: Some(cs), .. }) => fitter.spi(spi, cs)?,
                _ => continue,
            };
            let registers = driver.registers(profile.unit(motor.axis));
            fitted.push(FittedDriver { motor, chip: driver.chip, registers, route });
        }
        Ok(fitted)
    }

    /// `None` if the board has no room for the reply yet.
    pub(super) fn ask(&self, access: Access, wire: &mut Wire) -> Option<Mark> {
        let (before, question) = match self.route {
            Route::Uart { oid, address, ref select } => {
                let read = if matches!(access, Access::Read(_)) { UART_REPLY_BYTES } else { 0 };
                let select =
                    select.iter().map(|&(oid, value)| Command::UpdateDigitalOut { oid, value });
                (
                    select.collect(),
                    Command::TmcuartSend { oid, write: access.for_uart(address), read },
                )
            }
            Route::Spi { oid, place } => (
                vec![Command::SpiSend { oid, data: access.for_spi(place) }],
                Command::SpiTransfer { oid, data: Access::Read(0).for_spi(place) },
            ),
        };
        wire.has_room_for(&question).then(|| {
            let asked = wire.barrier();
            before.into_iter().chain([question]).for_each(|command| _ = wire.send(command));
            asked
        })
    }

    /// `None` if this is no reply from its line, and `Some(None)` if the chip gave no sound answer.
    pub(super) fn result(&self, access: Access, received: &Received) -> Option<Option<u32>> {
        match (&self.route, &received.reply) {
            (Route::Uart { oid, .. }, Reply::TmcuartResponse { oid: from, read })
                if from == oid =>
            {
                Some(access.uart_result(read))
            }
            (Route::Spi { oid, place }, Reply::SpiTransferResponse { oid: from, response })
                if from == oid =>
            {
                Some(access.spi_result(*place, response))
            }
            _ => None,
        }
    }
}

struct Fitter<'a> {
    dictionary: &'a Dictionary,
    objects: &'a mut Objects,
    /// The object already made for a UART, chip-select or select pin.
    by_pin: BTreeMap<u32, u8>,
}

impl Fitter<'_> {
    /// The object of `pin`, and whether `configure` has only now made it.
    fn object(
        &mut self,
        pin: &Pin,
        configure: impl FnOnce(u8, u32) -> Command,
    ) -> Result<(u8, bool), Fault> {
        let (number, known) = (self.dictionary.pin(&pin.name)?, self.by_pin.len());
        let make = || self.objects.add(|oid| configure(oid, number));
        let oid = *self.by_pin.entry(number).or_insert_with(make);
        Ok((oid, self.by_pin.len() > known))
    }

    fn uart(&mut self, uart: &Uart, pin: &Pin) -> Result<Route, Fault> {
        self.dictionary.require(&["config_tmcuart", "tmcuart_send", "tmcuart_response"])?;
        let baud = if self.dictionary.is_avr() { AVR_UART_BAUD } else { UART_BAUD };
        let bit_time = (self.dictionary.required_number("CLOCK_FREQ")? / baud) as u32;
        let tx_pin = self.dictionary.pin(&uart.tx.as_ref().unwrap_or(pin).name)?;
        let pull_up = pin.pull as i8;
        let (oid, _) = self.object(pin, |oid, rx_pin| Command::ConfigTmcuart {
            oid,
            rx_pin,
            pull_up,
            tx_pin,
            bit_time,
        })?;
        let mut select = Vec::new();
        for pin in &uart.select {
            let (oid, _) = self.object(pin, |oid, pin| Command::steady_output(oid, pin, false))?;
            select.push((oid, !pin.inverted));
        }
        Ok(Route::Uart { oid, address: uart.address, select })
    }

    fn spi(&mut self, spi: &Spi, cs: &Pin) -> Result<Route, Fault> {
        let dictionary = self.dictionary;
        dictionary.require(&["config_spi", "spi_send", "spi_transfer", "spi_transfer_response"])?;
        let (oid, is_new) =
            self.object(cs, |oid, pin| Command::ConfigSpi { oid, pin, cs_active_high: false })?;
        let bus = match (&spi.sclk, &spi.mosi, &spi.miso) {
            (Some(sclk), Some(mosi), Some(miso)) => Command::SpiSetSwBus {
                oid,
                miso_pin: dictionary.pin(&miso.name)?,
                mosi_pin: dictionary.pin(&mosi.name)?,
                sclk_pin: dictionary.pin(&sclk.name)?,
                mode: SPI_MODE,
                pulse_ticks: (dictionary.required_number("CLOCK_FREQ")? / f64::from(spi.hz)) as u32,
            },
            _ => {
                let spi_bus = dictionary.spi_bus(spi.bus.as_deref())?;
                Command::SpiSetBus { oid, spi_bus, mode: SPI_MODE, rate: spi.hz }
            }
        };
        dictionary.require(&[bus.name()])?;
        if is_new {
            self.objects.then(bus);
        }
        let place = ChainPlace { position: spi.chain_position, length: spi.chain_length };
        Ok(Route::Spi { oid, place })
    }
}
