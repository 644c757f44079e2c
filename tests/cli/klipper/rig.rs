//! Stock Klipper firmware on a simulated ATmega2560, wired as a RAMPS board is.

use std::process::Child;

use crate::avr::{Chip, hold, wait_for};
use crate::sandbox::Outcome;

pub const SPINDLE: &str = "PB4";
pub const FLOOD: &str = "PH6";
const STEP_AND_DIRECTION: [[&str; 2]; 3] = [["PF0", "PF1"], ["PF6", "PF7"], ["PL3", "PL1"]];

pub struct Rig {
    pub chip: Chip,
}

impl Rig {
    /// `inputs` are the simulator's switches and fixed levels.
    pub fn new(program: &str, inputs: &[&str]) -> Rig {
        let pins = [STEP_AND_DIRECTION.as_flattened(), &[SPINDLE, FLOOD], inputs].concat();
        Rig { chip: Chip::new("atmega2560", "NONIUS_KLIPPER_ELF", program, &pins) }
    }

    pub fn run(&self) -> Outcome {
        self.chip.run("klipper-ramps", &[])
    }

    /// Returns once X is under way.
    pub fn start(&self) -> Child {
        let nonius = self.chip.start("klipper-ramps");
        wait_for("motion", || self.position()[0] > 400);
        nonius
    }

    pub fn start_and_hold(&self) -> (Child, impl Iterator<Item = String> + use<>) {
        let mut nonius = self.start();
        let messages = hold(&mut nonius);
        (nonius, messages)
    }

    pub fn edges(&self, pin: &str) -> Vec<(i64, bool)> {
        self.chip.changes(&[pin]).into_iter().map(|(ticks, _, level)| (ticks, level)).collect()
    }

    /// Each step's clock tick, and its direction as 1 or -1.
    pub fn steps(&self, axis: usize) -> Vec<(i64, i64)> {
        self.chip.steps(STEP_AND_DIRECTION[axis])
    }

    /// In steps of 12.5 µm.
    pub fn position(&self) -> [i64; 3] {
        [0, 1, 2].map(|axis| self.steps(axis).iter().map(|(_, sign)| sign).sum())
    }

    pub fn pulse_counts(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.steps(axis).len())
    }
}
