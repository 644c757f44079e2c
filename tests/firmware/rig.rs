//! The launcher: real firmware in a simulated machine, which shares nothing with Nonius.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::Deserialize;

use crate::process::Process;

pub const AXES: [&str; 6] = ["X", "Y", "Z", "A", "B", "C"];

/// What is really so. Extents and counts are since the last `mark`.
#[derive(Clone, Debug, Deserialize)]
pub struct World {
    ok: bool,
    pub position: [f64; 6],
    pub least: [f64; 6],
    pub most: [f64; 6],
    pub pulses: [u64; 6],
    pub touches: u64,
    pub switch_hits: u64,
    /// Since the last step.
    pub still_s: f64,
    /// From the first step to the last.
    pub moved_for_s: f64,
    /// The enable pin. FluidNC's M5 drops only this, and leaves the PWM as it was.
    pub spindle: bool,
    /// The duty at the spindle's or laser's pin, from 0 to 1.
    pub pwm: f64,
    pub flood: bool,
    /// The longest that the PWM pin was on with no step made.
    pub lit_still_s: f64,
    /// The least and the most that the tip was below a sheet, and the steps across that it made there.
    pub depth: [f64; 2],
    pub cut_steps: u64,
    /// The firmware's reply to a `send`.
    pub said: String,
    /// The rest are Klipper's alone. The pulses of motors X, Y, Z and a gantry's second.
    #[serde(default)]
    pub motor_pulses: [u64; 4],
    /// Each Trinamic chip's, by their addresses in hexadecimal.
    #[serde(default)]
    pub registers: Vec<BTreeMap<String, u32>>,
    /// Duty times seconds, in each millimetre of X from 0 downward.
    #[serde(default)]
    pub burnt: Vec<f64>,
    #[serde(default)]
    pub output: bool,
}

impl World {
    pub fn is_turning(&self) -> bool {
        self.spindle && self.pwm > 0.0
    }
}

pub struct Rig {
    launcher: Process,
    folder: PathBuf,
}

impl Rig {
    /// `variable` names the environment variable that holds the launcher's path.
    pub fn launch(variable: &str, folder: &Path) -> Rig {
        let path = std::env::var_os(variable).unwrap_or_else(|| panic!("set {variable}"));
        let mut launcher = Process::spawn(Command::new(path).arg(folder).stderr(Stdio::null()));
        launcher.answer::<World>("the launch");
        Rig { launcher, folder: folder.into() }
    }

    pub fn port(&self) -> PathBuf {
        self.folder.join("port")
    }

    /// The conversation so far.
    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.join("line.log")).unwrap_or_default()
    }

    #[track_caller]
    pub fn tell(&mut self, command: &str) -> World {
        self.launcher.send(command);
        let world: World = self.launcher.answer(command);
        assert!(world.ok && !world.said.contains("error:"), "`{command}` failed: {}", world.said);
        world
    }

    pub fn world(&mut self) -> World {
        self.tell("state")
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, holds: impl Fn(&World) -> bool) -> World {
        let started = Instant::now();
        loop {
            let world = self.world();
            if holds(&world) {
                return world;
            }
            assert!(started.elapsed() < Duration::from_secs(30), "{what} never came: {world:?}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    /// The world after that long, having checked that no step was made meanwhile.
    #[track_caller]
    pub fn stays_still_for(&mut self, seconds: f64) -> World {
        let before = self.world();
        std::thread::sleep(Duration::from_secs_f64(seconds));
        let after = self.world();
        assert_eq!(before.pulses, after.pulses, "it moved on from {:?}", before.position);
        after
    }
}
