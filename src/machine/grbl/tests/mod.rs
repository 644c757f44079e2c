//! The back end against the emulator, through a pseudo-terminal, on a mock clock.

mod connecting;
mod conversation;
mod faults;
mod homing;
mod jogging;
mod laser;
mod network;
mod operating;
mod planning;
mod probing;
mod seeded;
mod six_axes;

use std::collections::VecDeque;
use std::sync::Arc;

use super::emulator::{Emulator, Firmware};
use crate::lang::{BlockStream, Job};
use crate::machine::{Activity, Machine};
use crate::model::{Axis, Block, Coords, Fault, ModalState, Op, Profile, WallTime};
use crate::store::profiles;

const FIRMWARES: [Firmware; 3] = [Firmware::Grbl, Firmware::GrblHal, Firmware::FluidNc];
const TICK_S: f64 = 0.02;

struct Bench {
    machine: Box<dyn Machine>,
    emulator: Emulator,
    queue: VecDeque<Block>,
    now: WallTime,
    faults: Vec<Fault>,
}

/// `grbl-uno` with these endless rotary axes.
fn uno_with(rotary: &str) -> Arc<Profile> {
    let mut profile = profiles::load("grbl-uno").unwrap();
    rotary.chars().filter_map(Axis::from_letter).for_each(|axis| profile.fit_axis(axis));
    profile.into()
}

fn blocks_from(position: Coords, program: &str) -> Vec<Block> {
    blocks_on(uno_with(""), position, program)
}

fn blocks_on(profile: Arc<Profile>, position: Coords, program: &str) -> Vec<Block> {
    let mut job = Job::for_test("grbl-uno", "test.nc", program);
    (job.profile, job.start.position) = (profile, position);
    BlockStream::new(&job).unwrap().map(Result::unwrap).collect()
}

/// As at a pause: nothing switches the spindle off.
fn without_end(blocks: Vec<Block>) -> impl Iterator<Item = Block> {
    blocks.into_iter().filter(|block| block.op != Op::End)
}

fn point(x: f64, y: f64, z: f64) -> Coords {
    Coords::new(x, y, z)
}

fn transcript_of(machine: &dyn Machine) -> String {
    let entries = machine.transcript().unwrap().entries();
    entries
        .map(|(at, direction, text)| format!("{:.2} {direction:?} {text}\n", at.seconds))
        .collect()
}

/// The speed, acceleration and spindle of a board as it comes.
fn with_factory_settings(mut emulator: Emulator) -> Emulator {
    emulator
        .board
        .settings
        .extend((0..3).flat_map(|axis| [(110 + axis, 500.0), (120 + axis, 10.0)]));
    emulator.board.settings.insert(30, 1000.0);
    emulator
}

impl Bench {
    fn connecting(emulator: Emulator) -> Bench {
        Bench::connecting_with(uno_with(""), emulator)
    }

    fn connecting_with(profile: Arc<Profile>, emulator: Emulator) -> Bench {
        let machine = super::connect(&emulator.port(), profile, &ModalState::default());
        Bench { machine, emulator, queue: VecDeque::new(), now: WallTime::ZERO, faults: Vec::new() }
    }

    fn connected_to(emulator: Emulator) -> Bench {
        Bench::connected_with(uno_with(""), emulator)
    }

    fn connected_with(profile: Arc<Profile>, emulator: Emulator) -> Bench {
        let mut bench = Bench::connecting_with(profile, emulator);
        bench.until("the connection", |bench| bench.activity() != Activity::Connecting);
        assert_eq!(bench.faults, [], "{}", bench.transcript());
        bench
    }

    fn connected() -> Bench {
        Bench::connected_to(Emulator::new(Firmware::Grbl))
    }

    fn homed(emulator: Emulator) -> Bench {
        let mut bench = Bench::connected_to(emulator);
        bench.home();
        bench
    }

    #[track_caller]
    fn home(&mut self) {
        self.machine.home(&Axis::ALL).unwrap();
        self.finish();
    }

    /// Drops the rest of the job, as the controller does.
    #[track_caller]
    fn stop(&mut self) {
        self.queue.clear();
        self.machine.stop();
        self.finish();
    }

    fn activity(&self) -> Activity {
        self.machine.status().activity
    }

    fn tick(&mut self) {
        self.now += TICK_S;
        self.faults.extend(self.machine.poll(self.now, &mut self.queue).err());
        self.emulator.advance(TICK_S);
    }

    fn wait(&mut self, seconds: f64) {
        (0..(seconds / TICK_S) as usize).for_each(|_| self.tick());
    }

    #[track_caller]
    fn until(&mut self, what: &str, holds: impl Fn(&Bench) -> bool) {
        for _ in 0..10_000 {
            self.tick();
            if holds(self) {
                return;
            }
        }
        panic!(
            "{what} never came: {:?}, {:?}\n{}",
            self.activity(),
            self.faults,
            self.transcript()
        );
    }

    #[track_caller]
    fn until_activity(&mut self, activity: Activity) {
        self.until(&format!("{activity:?}"), |bench| bench.activity() == activity);
    }

    fn start(&mut self, program: &str) {
        let (profile, position) = (self.machine.profile().clone(), self.machine.status().commanded);
        self.queue.extend(blocks_on(profile, position, program));
    }

    #[track_caller]
    fn finish(&mut self) {
        self.until("the end", |bench| {
            !bench.faults.is_empty()
                || (bench.queue.is_empty() && bench.activity() == Activity::Idle)
        });
        assert_eq!(self.faults, [], "{}", self.transcript());
    }

    #[track_caller]
    fn run(&mut self, program: &str) {
        self.start(program);
        self.finish();
    }

    #[track_caller]
    fn run_to_a_pause(&mut self, program: &str) {
        self.queue.extend(without_end(blocks_from(self.machine.status().commanded, program)));
        self.finish();
    }

    /// Waits for the one fault, and then drops the rest of the job, as the controller does.
    #[track_caller]
    fn fault(&mut self) -> Fault {
        self.until("a fault", |bench| !bench.faults.is_empty());
        self.queue.clear();
        self.faults.remove(0)
    }

    fn transcript(&self) -> String {
        transcript_of(&*self.machine)
    }

    #[track_caller]
    fn assert_at(&self, expected: Coords) {
        let (board, shown) = (self.emulator.board.position, self.machine.status().position);
        assert!(board.abs_diff_eq(expected, 1e-9), "the board is at {board}, not {expected}");
        assert!(shown.abs_diff_eq(expected, 0.0013), "the status has {shown}, not {expected}");
    }
}
