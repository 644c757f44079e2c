//! Setting the stepper drivers up, and watching them.

use super::bench::{Bench, SPINDLE, ramps};
use super::chip::pin;
use super::trinamic_chips::TrinamicChip;
use crate::model::profile::klipper::Driver;
use crate::model::{Coords, FaultKind};

const CHOPCONF: u8 = 0x6c;
const DRV_STATUS: u8 = 0x6f;
const DEDGE: u32 = 1 << 29;
const X_ENABLE: &str = "PD7";

/// Not yet connected.
fn bench(chip: &str, lines: [&str; 3], chips: Vec<TrinamicChip>) -> Bench {
    let edits =
        [("X", 16), ("Y", 8), ("Z", 4)].iter().zip(lines).map(|((axis, microsteps), line)| {
            let driver = format!(
                "(chip: {chip}, line: {line}, run_current_a: 0.8, microsteps: {microsteps})"
            );
            (format!("{axis}: (step"), format!("{axis}: (driver: {driver}, step"))
        });
    let edits: Vec<_> = edits.collect();
    let mut bench =
        Bench::new(ramps(&edits.iter().map(|(from, to)| (&**from, &**to)).collect::<Vec<_>>()));
    bench.board.world.drivers = chips;
    bench
}

/// Three on one pin, as on an SKR Mini.
fn shared_uart() -> Bench {
    let lines = [0, 2, 1].map(|it| format!(r#"uart((pin: "PA0", tx: "PA1", address: {it}))"#));
    let chips = [0, 2, 1].map(|address| TrinamicChip::new(pin("PA0"), address, 0x21));
    bench("tmc2209", lines.each_ref().map(|it| &**it), chips.into())
}

fn chained_spi(version: u32) -> Bench {
    let lines =
        [1, 2, 3].map(|it| format!(r#"spi((cs: "PA0", chain_position: {it}, chain_length: 8))"#));
    let chips = (0..8).map(|_| TrinamicChip::new(pin("PA0"), 0, version)).collect();
    bench("tmc5160", lines.each_ref().map(|it| &**it), chips)
}

fn microsteps(bench: &Bench) -> [u32; 3] {
    [0, 1, 2].map(|index| 256 >> (bench.board.world.drivers[index].registers[&CHOPCONF] >> 24 & 15))
}

#[test]
fn the_registers_are_those_that_klippers_own_host_writes() {
    let rows =
        include_str!("recorded/driver-registers.tsv").lines().filter(|row| !row.starts_with('#'));
    let options =
        ron::Options::default().with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME);
    for row in rows.clone() {
        let [unit, keys, theirs] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let driver: Driver = options.from_str(&format!("(line: uart(()), {keys})")).unwrap();
        let ours = driver.registers(unit.parse().unwrap());
        let ours = ours.iter().map(|(register, value)| format!("{register:x}={value:x}"));
        assert_eq!(ours.collect::<Vec<_>>().join(" "), theirs, "{keys}");
    }
    assert!(rows.count() >= 200);
}

#[test]
fn every_way_of_wiring_reaches_its_own_chip_and_clears_dedge() {
    let selected = [("PA2", 1), ("!PA2", 0)].map(|(text, level)| {
        let chip = TrinamicChip::new(pin("PA0"), 0, 0x20);
        (
            format!(r#"uart((pin: "PA0", select: ["{text}"]))"#),
            TrinamicChip { selected_by: Some((pin("PA2"), level)), ..chip },
        )
    });
    let [(first, first_chip), (second, second_chip)] = selected;
    let chips = vec![first_chip, second_chip, TrinamicChip::new(pin("PA3"), 0, 0x20)];
    let multiplexed = bench("tmc2208", [&first, &second, r#"uart((pin: "^PA3"))"#], chips);
    let lines = ["PA0", "PA1", "PA2"]
        .map(|cs| format!(r#"spi((cs: "{cs}", sclk: "PC0", mosi: "PC1", miso: "PC2"))"#));
    let chips = ["PA0", "PA1", "PA2"].map(|cs| TrinamicChip::new(pin(cs), 0, 0x11));
    let software = bench("tmc2130", lines.each_ref().map(|it| &**it), chips.into());
    for mut bench in [shared_uart(), multiplexed, chained_spi(0x30), software] {
        bench
            .board
            .world
            .drivers
            .iter_mut()
            .for_each(|chip| _ = chip.registers.insert(CHOPCONF, DEDGE | 3));
        bench.until(|bench| bench.board.world.drivers[1].registers.len() > 4);
        assert_eq!(bench.level(X_ENABLE), 1, "the motors are on before their currents are set");
        bench.finish();
        assert_eq!((microsteps(&bench), bench.level(X_ENABLE)), ([16, 8, 4], 0));
        assert!(
            bench.board.world.drivers[..3].iter().all(|it| it.registers[&CHOPCONF] & DEDGE == 0)
        );
        bench.run("G1 X20 F600");
        bench.machine.stop();
        bench.finish();
        assert!(bench.slides() == [1600, 0, 0] && !bench.machine.status().position_lost);
    }
}

#[test]
fn a_missed_write_is_made_again_and_a_chip_that_will_not_do_is_named() {
    for (mut bench, deaf_for, has_power, phrase) in [
        (shared_uart(), 4, true, None),
        (chained_spi(0x30), 40, true, Some("Y's TMC5160 does not take its settings")),
        (shared_uart(), 0, false, Some("Y's TMC2209 does not answer")),
        (chained_spi(0x30), 0, false, Some("Y's TMC5160 does not answer")),
        (chained_spi(0x11), 0, true, Some("X's TMC5160 is a TMC2130")),
    ] {
        let chip = &mut bench.board.world.drivers[1];
        (chip.deaf_for, chip.has_power) =
            (deaf_for * if phrase.is_some() { 100 } else { 1 }, has_power);
        match phrase {
            Some(phrase) => bench.expect_fault(FaultKind::Drive, phrase),
            None => bench.finish(),
        }
        assert_eq!(bench.level(X_ENABLE), u32::from(phrase.is_some()));
    }
}

#[test]
fn a_driver_that_fails_in_a_cut_stops_the_machine_and_a_hot_one_keeps_the_position() {
    for (mut bench, register, value, phrase) in [
        (shared_uart(), DRV_STATUS, 1, "close to overheating"),
        (shared_uart(), DRV_STATUS, 3, "overheated"),
        (shared_uart(), DRV_STATUS, 1 << 4, "short circuit"),
        (shared_uart(), 0x01, 4, "too low a voltage"),
        (shared_uart(), CHOPCONF, 0x1000_0053, "lost its settings"),
        (chained_spi(0x30), DRV_STATUS, 1 << 26, "close to overheating"),
        (chained_spi(0x30), DRV_STATUS, 1 << 28, "short circuit"),
    ] {
        bench.finish();
        bench.load("M3 S9000\nG1 X100 F600");
        bench.wait(0.5);
        bench.board.world.drivers[2].registers.insert(register, value);
        bench.expect_fault(FaultKind::Drive, phrase);
        bench.wait(0.1);
        let is_hot = phrase.starts_with("close");
        assert!(
            bench.slides()[0] < 1500 && bench.level(SPINDLE) == 0,
            "{phrase}: {:?}",
            bench.slides()
        );
        assert_eq!(bench.machine.status().position_lost, !is_hot, "{phrase}");
        bench.board.world.drivers[2].registers.insert(DRV_STATUS, 0);
        bench.recover();
        assert_eq!((microsteps(&bench), bench.reported()), ([16, 8, 4], bench.slides()));
    }
}

#[test]
fn motor_power_that_was_cut_during_a_fault_loses_the_position() {
    for is_cut in [false, true] {
        let mut bench = shared_uart();
        bench.finish();
        bench.add_switch("PE4", 0, 0..=0);
        bench.expect_fault(FaultKind::EmergencyStop, "pressed");
        bench.board.world.switches.clear();
        bench.board.world.drivers.iter_mut().filter(|_| is_cut).for_each(TrinamicChip::power_on);
        bench.recover();
        let status = bench.machine.status();
        assert_eq!(
            (status.position_lost, status.position, microsteps(&bench)),
            (is_cut, Coords::ZERO, [16, 8, 4])
        );
    }
}
