//! Nonius and a rig, joined by the serial line, and the checks that hold one to the other.

use std::fmt::Write;
use std::path::Path;

use crate::board::Board;
use crate::operator::{Answer, start_operating};
use crate::process::Process;
use crate::rig::{AXES, Rig, World};

/// The most that a tuned board's line delays each burst. A USB serial adapter alone may take 16 ms.
const MAX_DELAY_MS: u32 = 20;
const LOG_LINES_SHOWN: usize = 60;

pub struct Station {
    // Before the rig, so that Nonius stops a board that is still there.
    operator: Option<Process>,
    pub rig: Rig,
    pub board: Board,
    /// What Nonius is given as the port.
    pub port: std::path::PathBuf,
    pub random: fastrand::Rng,
    /// Machine coordinates less the world's, since they were last tied together.
    machine_offset: [f64; 6],
    dialogue: String,
    folder: tempfile::TempDir,
}

#[track_caller]
pub fn assert_near(what: &str, found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{what} is {found}, not {expected} ± {tolerance}"
    );
}

impl Station {
    /// The board, powered and set up, with Nonius not yet started.
    pub fn new(board: Board) -> Station {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in board.files() {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let mut rig = Rig::launch(board.launcher, folder.path());
        for command in board.preparation() {
            rig.tell(&command);
        }
        let seed = std::env::var("NONIUS_SEED").map_or(0, |seed| seed.parse().unwrap());
        // With the first seed, a factory board has a perfect line.
        if board.is_tuned || seed > 0 {
            rig.tell(&format!("delay {seed} {MAX_DELAY_MS}"));
        }
        let (random, dialogue) = (fastrand::Rng::with_seed(seed), String::new());
        Station {
            operator: None,
            port: rig.port(),
            rig,
            board,
            random,
            machine_offset: [0.0; 6],
            dialogue,
            folder,
        }
    }

    /// Connected, homed if the board homes, and at the world's zero, which is the work zero too.
    #[track_caller]
    pub fn ready(board: Board) -> Station {
        Station::new(board).made_ready()
    }

    /// The built-in machine with these further keys, as the board's `machine.ron`.
    pub fn with_profile(mut self, built_in: &str, keys: &str) -> Station {
        let path = format!("{}/assets/machines/{built_in}.ron", env!("CARGO_MANIFEST_DIR"));
        let text =
            std::fs::read_to_string(path).unwrap().replace("escape:", &format!("{keys}, escape:"));
        std::fs::write(self.folder().join("machine.ron"), text).unwrap();
        self.board.machine = "machine.ron";
        self
    }

    /// Changes FluidNC's config file, and restarts it.
    pub fn reconfigured(mut self, change: impl FnOnce(String) -> String) -> Station {
        let path = self.folder().join("config.yaml");
        if let Ok(config) = std::fs::read_to_string(&path) {
            std::fs::write(path, change(config)).unwrap();
            self.rig.tell("reboot");
        }
        self
    }

    #[track_caller]
    pub fn made_ready(mut self) -> Station {
        self.connect();
        if self.board.homes {
            self.home();
            self.jog_to([0.0; 3]);
        }
        self.command("zero X=0 Y=0 Z=0");
        self.rig.tell("mark");
        self
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    #[track_caller]
    pub fn connect(&mut self) -> Answer {
        self.operator = None;
        self.operator = Some(start_operating(self.folder(), self.board.machine, &self.port));
        let answer = self.command("wait");
        self.tie_coordinates(&answer);
        answer
    }

    /// Ends Nonius's input, and gives its exit code.
    pub fn disconnect(&mut self) -> Option<i32> {
        self.operator.take()?.close()
    }

    pub fn kill_nonius(&mut self) {
        self.operator.take().unwrap().kill();
    }

    #[track_caller]
    pub fn home(&mut self) -> Answer {
        let answer = self.command("home");
        self.tie_coordinates(&answer);
        answer
    }

    /// From here on, the machine position must follow the world's.
    fn tie_coordinates(&mut self, answer: &Answer) {
        let world = self.rig.world();
        for (axis, letter) in AXES.iter().enumerate() {
            let reported = answer.machine.get(*letter).copied().unwrap_or(0.0);
            self.machine_offset[axis] = reported - world.position[axis];
        }
    }

    pub fn machine_coordinate(&self, axis: usize, world_mm: f64) -> f64 {
        world_mm + self.machine_offset[axis]
    }

    /// Sends a command, and leaves its answer to [`Station::answer`].
    pub fn begin(&mut self, command: &str) {
        self.rig.tell(&format!("note {command}"));
        self.operator.as_mut().unwrap().send(command);
        write!(self.dialogue, "\n{command}").unwrap();
    }

    #[track_caller]
    pub fn answer(&mut self) -> Answer {
        let question = self.dialogue.lines().next_back().unwrap_or_default();
        let answer: Answer = self.operator.as_mut().unwrap().answer(question);
        write!(self.dialogue, "\n    {answer:?}").unwrap();
        answer
    }

    /// Whatever comes of it.
    #[track_caller]
    pub fn attempt(&mut self, command: &str) -> Answer {
        self.begin(command);
        self.answer()
    }

    /// It must be taken, and leave no fault.
    #[track_caller]
    pub fn command(&mut self, command: &str) -> Answer {
        let answer = self.attempt(command);
        assert!(answer.ok && answer.fault().is_none(), "`{command}` failed: {answer:?}");
        answer
    }

    /// A command that answers at rest. The slides must be so, and where the answer says.
    #[track_caller]
    pub fn moves(&mut self, command: &str) -> (Answer, World) {
        let answer = self.command(command);
        let world = self.rig.stays_still_for(0.03);
        self.assert_position_is_true(&answer, &world);
        (answer, world)
    }

    /// To the very step.
    #[track_caller]
    pub fn assert_position_is_true(&self, answer: &Answer, world: &World) {
        for (axis, letter) in AXES[..self.board.axes].iter().enumerate() {
            let counted = self.machine_coordinate(axis, world.position[axis]);
            let what = format!("the reported {letter}");
            assert_near(&what, answer.machine[*letter], counted, 0.45 * self.board.step_mm());
        }
    }

    /// Within the step to which a target is rounded.
    #[track_caller]
    pub fn assert_at(&mut self, expected: [f64; 3]) {
        let world = self.rig.world();
        for (axis, expected) in expected.into_iter().enumerate() {
            assert_near(AXES[axis], world.position[axis], expected, self.board.step_mm());
        }
    }

    /// A second homing may find the switches a few steps from the first.
    #[track_caller]
    pub fn assert_at_the_old_zero(&mut self) {
        for (letter, at) in AXES[..3].iter().zip(self.rig.world().position) {
            assert_near(letter, at, 0.0, 0.03);
        }
    }

    /// To a place in the world, one axis at a time.
    #[track_caller]
    pub fn jog_to(&mut self, place: [f64; 3]) {
        let from = self.rig.world().position;
        for axis in (0..3).filter(|&axis| (place[axis] - from[axis]).abs() > 1e-6) {
            self.moves(&format!("jog {}={:.5} F=3000", AXES[axis], place[axis] - from[axis]));
        }
        self.assert_at(place);
    }

    #[track_caller]
    pub fn load(&mut self, program: &str) -> Answer {
        std::fs::write(self.folder().join("job.nc"), program).unwrap();
        self.command("load job.nc")
    }

    /// Whatever the proof makes of the stock that it guesses.
    #[track_caller]
    pub fn start(&mut self, program: &str) {
        self.load(program);
        self.command("start anyway");
    }

    /// Waits, and checks the state in which the job has come to rest.
    #[track_caller]
    pub fn wait_for(&mut self, state: &str) -> (Answer, World) {
        let (answer, world) = self.moves("wait");
        assert_eq!(answer.state, state);
        (answer, world)
    }

    #[track_caller]
    pub fn run(&mut self, program: &str) -> World {
        self.start(program);
        self.wait_for("idle").1
    }

    /// Waits for a fault of one of these kinds, after which the machine must be still and off.
    #[track_caller]
    pub fn expect_fault(&mut self, kinds: &[&str]) -> Answer {
        let answer = self.attempt("wait");
        assert!(
            answer.fault().is_some_and(|kind| kinds.contains(&kind)),
            "not {kinds:?}: {answer:?}"
        );
        self.rig.until("rest", |world| world.still_s > 0.2 && !world.spindle && !world.flood);
        answer
    }

    /// Resets, and gives the answer once the board is back.
    #[track_caller]
    pub fn reset(&mut self) -> Answer {
        let before = self.rig.world().pulses;
        self.command("reset");
        let answer = self.command("wait");
        let world = self.rig.world();
        assert!(world.pulses == before && !world.spindle, "a reset started something: {world:?}");
        answer
    }
}

impl Drop for Station {
    /// Keeps the conversation if `NONIUS_RECORD` names a folder, and shows its end after a failure.
    fn drop(&mut self) {
        let log = self.rig.log();
        if let (Some(folder), Some(test)) =
            (std::env::var_os("NONIUS_RECORD"), std::thread::current().name())
        {
            let path = Path::new(&folder).join(test.replace("::", "-")).with_extension("log");
            std::fs::create_dir_all(&folder).and_then(|()| std::fs::write(path, &log)).ok();
        }
        if std::thread::panicking() {
            let stderr = std::fs::read_to_string(self.folder().join("stderr")).unwrap_or_default();
            for text in [&self.dialogue, &stderr, &log] {
                let lines: Vec<_> = text.lines().collect();
                println!("{}\n", lines[lines.len().saturating_sub(LOG_LINES_SHOWN)..].join("\n"));
            }
        }
    }
}
