//! Each motor's Trinamic driver.

use std::collections::BTreeMap;

use eframe::egui::Ui;

use super::fields::{self, Fields, Typed};
use crate::model::profile::klipper::{
    Driver, DriverChip, DriverLine, KlipperBoard, MotorName, Pin, Spi, Uart,
};
use crate::ui::widgets;

/// Gentle enough for any motor that these chips are sold with.
const FIRST_CURRENT_A: f64 = 0.5;
const FIRST_MICROSTEPS: u32 = 16;
/// So that the fields of every grid line up.
const LABEL_WIDTH: f32 = 120.0;

impl Typed for Vec<Pin> {
    const HINT: &'static str = "none";
    const WIDTH: f32 = 240.0;

    fn written(&self) -> String {
        self.iter().map(Pin::written).collect::<Vec<_>>().join(", ")
    }

    fn read(text: &str) -> Result<Vec<Pin>, String> {
        text.split([',', ' ']).filter(|it| !it.is_empty()).map(Pin::read).collect()
    }
}

impl Typed for BTreeMap<String, i64> {
    const HINT: &'static str = "as in toff=4, tbl=1";
    const WIDTH: f32 = 240.0;

    fn written(&self) -> String {
        self.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(", ")
    }

    fn read(text: &str) -> Result<Self, String> {
        let field = |item: &str| {
            let (name, value) = item.split_once('=')?;
            Some((name.trim().to_lowercase(), value.trim().parse().ok()?))
        };
        let fields = text.split(',').filter(|item| !item.trim().is_empty()).map(field);
        fields
            .collect::<Option<_>>()
            .ok_or_else(|| "write each as in toff=4, with commas between".into())
    }
}

/// The name of an SPI bus.
struct Bus(Option<String>);

impl Typed for Bus {
    const HINT: &'static str = "first";

    fn written(&self) -> String {
        self.0.clone().unwrap_or_default()
    }

    fn read(text: &str) -> Result<Bus, String> {
        Ok(Bus((!text.is_empty()).then(|| text.into())))
    }
}

pub(super) fn show(ui: &mut Ui, fields: &mut Fields, board: &mut KlipperBoard) {
    widgets::section(ui, "Trinamic drivers");
    ui.weak("One that is wired for UART or SPI must be chosen here, or it keeps whatever settings it last had.");
    for (&axis, pins) in &mut board.axes {
        let motor = MotorName::first(axis);
        let second = pins.second.as_mut().map(|second| (motor.other(), &mut second.driver));
        for (motor, driver) in [(motor, &mut pins.driver)].into_iter().chain(second) {
            ui.push_id(motor.to_string(), |ui| show_driver(ui, fields, motor, driver));
        }
    }
}

fn show_driver(ui: &mut Ui, fields: &mut Fields, motor: MotorName, slot: &mut Option<Driver>) {
    let mut chip = slot.as_ref().map(|driver| driver.chip);
    ui.horizontal(|ui| {
        ui.allocate_ui(eframe::egui::vec2(20.0, ui.spacing().interact_size.y), |ui| {
            ui.set_min_width(20.0);
            fields::motor_label(ui, motor);
        });
        let chips = DriverChip::ALL.map(|chip| (Some(chip), chip.title()));
        if widgets::segmented(ui, &mut chip, &[&[(None, "Plain")], &chips[..]].concat()) {
            *slot = chip.map(|chip| with_chip(slot.take(), chip));
            fields.forget_typing();
        }
    });
    let Some(driver) = slot else { return };
    let mut row = Row { fields, motor };
    ui.indent("settings", |ui| {
        fields::grid(ui, "driver", |ui| {
            row.field(ui, "Running current", &mut driver.run_current_a, "A");
            row.field(ui, "Holding current", &mut driver.hold_current_a, "A");
            ui.end_row();
            row.field(ui, "Microsteps", &mut driver.microsteps, "");
            let mut sense_ohm = driver.sense_ohm.unwrap_or(driver.chip.usual_sense_ohm());
            row.field(ui, "Sense resistor", &mut sense_ohm, "Ω");
            if sense_ohm != driver.sense_ohm.unwrap_or(driver.chip.usual_sense_ohm()) {
                driver.sense_ohm = Some(sense_ohm);
            }
            ui.end_row();
            row.field(ui, "StealthChop below", &mut driver.stealthchop_below, "mm/s");
            ui.checkbox(&mut driver.interpolate, "Interpolate");
            ui.end_row();
            match &mut driver.line {
                DriverLine::Uart(uart) => row.uart(ui, uart),
                DriverLine::Spi(spi) => row.spi(ui, spi),
            }
        });
        fields::grid(ui, "lists", |ui| {
            if let DriverLine::Uart(uart) = &mut driver.line {
                row.field(ui, "Select pins", &mut uart.select, "");
                ui.end_row();
            }
            row.field(ui, "Chopper tuning", &mut driver.tuning, "");
            ui.end_row();
        });
        if driver.validate().is_ok() {
            ui.weak(format!(
                "It will run at {:.2} A. The motor's steps, above, must count these microsteps.",
                driver.true_current_a()
            ));
        }
    });
}

/// Keeps whatever suits the other chip too.
fn with_chip(before: Option<Driver>, chip: DriverChip) -> Driver {
    let Some(before) = before else { return Driver::new(chip, FIRST_CURRENT_A, FIRST_MICROSTEPS) };
    let keeps_line = before.chip.has_uart() == chip.has_uart();
    let line = if keeps_line { before.line } else { DriverLine::for_chip(chip) };
    Driver { chip, line, sense_ohm: None, tuning: BTreeMap::new(), ..before }
}

struct Row<'a> {
    fields: &'a mut Fields,
    motor: MotorName,
}

impl Row<'_> {
    fn field(&mut self, ui: &mut Ui, label: &str, value: &mut impl Typed, unit: &str) {
        ui.horizontal(|ui| {
            ui.set_min_width(LABEL_WIDTH);
            ui.label(label);
        });
        self.fields.edit(ui, &format!("{} {label}", self.motor), value);
        ui.weak(unit);
    }

    fn uart(&mut self, ui: &mut Ui, uart: &mut Uart) {
        self.field(ui, "UART pin", &mut uart.pin, "");
        self.field(ui, "Separate TX pin", &mut uart.tx, "");
        ui.end_row();
        self.field(ui, "Address", &mut uart.address, "");
        ui.end_row();
    }

    fn spi(&mut self, ui: &mut Ui, spi: &mut Spi) {
        let mut bus = Bus(spi.bus.take());
        self.field(ui, "Chip select pin", &mut spi.cs, "");
        self.field(ui, "Hardware bus", &mut bus, "");
        spi.bus = bus.0;
        ui.end_row();
        self.field(ui, "Software SCLK pin", &mut spi.sclk, "");
        self.field(ui, "Clock", &mut spi.hz, "Hz");
        ui.end_row();
        self.field(ui, "Software MOSI pin", &mut spi.mosi, "");
        self.field(ui, "Place in chain", &mut spi.chain_position, "");
        ui.end_row();
        self.field(ui, "Software MISO pin", &mut spi.miso, "");
        self.field(ui, "Chain length", &mut spi.chain_length, "");
        ui.end_row();
    }
}
