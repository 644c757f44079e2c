//! Stock Grbl on a simulated Uno, and the pulses at its pins.

use std::io::{BufRead, BufReader, Write};
use std::process::Child;
use std::time::Duration;

use crate::avr::{CLOCK_HZ, Chip, hold, wait_for};
use crate::sandbox::Outcome;

const STEP_AND_DIRECTION: [[&str; 2]; 3] = [["PD2", "PD5"], ["PD3", "PD6"], ["PD4", "PD7"]];
const FLOOD: &str = "PC3";

pub struct Rig {
    pub chip: Chip,
}

#[derive(Debug)]
pub struct Pulses {
    /// Net, in steps of 4 µm.
    pub position: [i64; 3],
    pub count: [u64; 3],
    pub first_s: f64,
    pub last_s: f64,
    pub longest_gap_s: f64,
    pub flood_is_on: bool,
}

impl Rig {
    /// With the settings of `grbl-uno` but 30 mm/s, and then `settings`. simavr stretches Grbl's
    /// step pulses to 128 µs, so any faster they run together and cannot be counted.
    pub fn new(program: &str, inputs: &[&str], settings: &[&str]) -> Rig {
        let pins = [STEP_AND_DIRECTION.as_flattened(), &[FLOOD], inputs].concat();
        let chip = Chip::new("atmega328p", "NONIUS_GRBL_ELF", program, &pins);
        let port = serialport::new(chip.sandbox.path("port").to_str().unwrap(), 115_200);
        let mut port =
            BufReader::new(port.exclusive(false).timeout(Duration::from_secs(60)).open().unwrap());
        let uno = ["$110=1800", "$111=1800", "$112=1800", "$120=200", "$121=200", "$122=200"];
        assert!((&mut port).lines().any(|line| line.unwrap().starts_with("Grbl")));
        for setting in uno.iter().chain(settings) {
            writeln!(port.get_mut(), "{setting}").unwrap();
            assert!((&mut port).lines().any(|line| line.unwrap().starts_with("ok")));
        }
        Rig { chip }
    }

    pub fn run(&self, options: &[&str]) -> Outcome {
        self.chip.run("grbl-uno", options)
    }

    /// Holds a run once X is under way.
    pub fn start_and_hold(&self) -> (Child, impl Iterator<Item = String> + use<>) {
        let mut nonius = self.chip.start("grbl-uno");
        wait_for("motion", || self.pulses().position[0] > 1000);
        let messages = hold(&mut nonius);
        (nonius, messages)
    }

    pub fn finish(mut self) -> Pulses {
        self.chip.switch_off();
        self.pulses()
    }

    pub fn pulses(&self) -> Pulses {
        let steps = STEP_AND_DIRECTION.map(|pins| self.chip.steps(pins));
        let mut times_s = Vec::from_iter(steps.iter().flatten().map(|it| it.0 as f64 / CLOCK_HZ));
        times_s.sort_by(f64::total_cmp);
        Pulses {
            // Grbl's direction pins are high for minus.
            position: steps.each_ref().map(|steps| steps.iter().map(|(_, sign)| -sign).sum()),
            count: steps.each_ref().map(|steps| steps.len() as u64),
            first_s: times_s.first().copied().unwrap_or_default(),
            last_s: times_s.last().copied().unwrap_or_default(),
            longest_gap_s: times_s.array_windows().map(|[a, b]| b - a).fold(0.0, f64::max),
            flood_is_on: self.chip.is_high(FLOOD),
        }
    }
}
