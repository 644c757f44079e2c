//! Stock firmware on a simulated AVR chip, with `nonius run` at its port and a log of its pins.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::sandbox::Sandbox;

pub const CLOCK_HZ: f64 = 16e6;

pub struct Chip {
    pub sandbox: Sandbox,
    simulator: Child,
}

fn variable(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("set {name}"))
}

pub fn wait_for(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(120), "{what} never came");
        std::thread::sleep(Duration::from_millis(50));
    }
}

pub fn interrupt(process: &Child) {
    assert!(
        Command::new("kill").args(["-INT", &process.id().to_string()]).status().unwrap().success()
    );
}

/// Interrupts a run, waits until it says that it is held, and gives what it says after that.
pub fn hold(nonius: &mut Child) -> impl Iterator<Item = String> + use<> {
    interrupt(nonius);
    let mut messages = BufReader::new(nonius.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(messages.any(|line| line.contains("Enter goes on")));
    messages
}

impl Chip {
    /// `firmware` names a variable. `pins` are those to log, and then the switches and fixed levels.
    pub fn new(model: &str, firmware: &str, program: &str, pins: &[&str]) -> Chip {
        let sandbox = Sandbox::with("job.nc", program);
        let simulator = Command::new(variable("NONIUS_AVR_BOARD"))
            .args([model, &variable(firmware)])
            .args([sandbox.path("port"), sandbox.path("edges.tsv")])
            .args(pins)
            .spawn()
            .unwrap();
        let chip = Chip { sandbox, simulator };
        wait_for("the port", || chip.sandbox.path("port").exists());
        chip
    }

    pub fn run(&self, machine: &str, options: &[&str]) -> crate::sandbox::Outcome {
        self.sandbox.run(&[&run_line(machine), options].concat())
    }

    pub fn start(&self, machine: &str) -> Child {
        let mut command = self.sandbox.command(&run_line(machine));
        command.stdin(Stdio::piped()).stderr(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap()
    }

    /// Each change of these pins: its clock tick, which pin, and its new level.
    pub fn changes(&self, pins: &[&str]) -> Vec<(i64, usize, bool)> {
        let change = |line: &str| {
            let [ticks, pin, level @ ("0" | "1")] = line.split('\t').collect::<Vec<_>>()[..] else {
                return None;
            };
            Some((ticks.parse().unwrap(), pins.iter().position(|name| *name == pin)?, level == "1"))
        };
        self.sandbox.read("edges.tsv").lines().filter_map(change).collect()
    }

    pub fn is_high(&self, pin: &str) -> bool {
        self.changes(&[pin]).last().is_some_and(|&(.., level)| level)
    }

    /// Each step's clock tick, and 1 or -1 as the direction pin is high or low.
    pub fn steps(&self, step_and_direction: [&str; 2]) -> Vec<(i64, i64)> {
        let (mut sign, mut steps) = (-1, Vec::new());
        for change in self.changes(&step_and_direction) {
            match change {
                (ticks, 0, true) => steps.push((ticks, sign)),
                (_, 1, is_high) => sign = if is_high { 1 } else { -1 },
                _ => {}
            }
        }
        steps
    }

    /// The log is only sure to be whole after this.
    pub fn switch_off(&mut self) {
        if self.simulator.try_wait().unwrap().is_none() {
            interrupt(&self.simulator);
            self.simulator.wait().unwrap();
        }
    }
}

impl Drop for Chip {
    fn drop(&mut self) {
        self.switch_off();
    }
}

fn run_line(machine: &str) -> [&str; 6] {
    ["run", "job.nc", "--machine", machine, "--port", "port"]
}
