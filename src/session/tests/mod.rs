//! The session with no front end: a controller with no thread, on a clock of its own.

#[cfg(unix)]
mod boards;
mod dying;
mod levelling;

use std::sync::atomic::Ordering;

use super::*;
use crate::control::{ControlLoop, Probing, SafeLevel, State};
use crate::model::{Axis, Coords, WallTime};
use crate::store::{Source, profiles};

const TICK_S: f64 = 0.004;

struct Desk {
    session: Session,
    stepper: ControlLoop,
    now: WallTime,
    tasks: Arc<TaskCount>,
    /// Called with the seconds gone after each step: where an emulator runs.
    on_tick: Box<dyn FnMut(f64)>,
}

fn simulated(machine: &str) -> Target {
    let mut profile = profiles::load(machine).unwrap();
    profile.drives = crate::model::profile::Drives::Pulse;
    Target { profile: Arc::new(profile), port: None }
}

impl Desk {
    fn mill() -> Desk {
        let target = simulated("mill");
        Desk::of(Autosaved::unsaved(MachineMemories::blank(&target)), target, Box::new(|_| {}))
    }

    fn of(
        memories: Autosaved<MachineMemories>,
        target: Target,
        on_tick: Box<dyn FnMut(f64)>,
    ) -> Desk {
        let (tasks, setup, mut stepper) = (Arc::<TaskCount>::default(), Setup::default(), None);
        let waker = Waker::new(tasks.clone(), |_| {});
        let start =
            SessionStart { target, home: None, memories, setup: &setup, is_drawn: false, waker };
        let session = Session::new(start, |startup| {
            let (handle, own) = Handle::stepped(startup);
            stepper = Some(own);
            handle
        });
        let mut desk =
            Desk { session, stepper: stepper.unwrap(), now: WallTime::ZERO, tasks, on_tick };
        desk.settle();
        desk
    }

    fn tick(&mut self) {
        while self.tasks.ended.load(Ordering::Acquire) < self.tasks.begun.load(Ordering::Acquire) {
            std::thread::yield_now();
        }
        self.now += TICK_S;
        self.stepper.step(self.now);
        (self.on_tick)(TICK_S);
        self.session.update();
    }

    #[track_caller]
    fn until(&mut self, is_there: impl Fn(&Session) -> bool) {
        for _ in 0..50_000 {
            self.tick();
            if is_there(&self.session) {
                return;
            }
        }
        panic!("still {:?}", self.session.snapshot());
    }

    /// Until the machine waits for the operator, and the job is proved.
    #[track_caller]
    fn settle(&mut self) {
        self.until(|session| session.snapshot().state.awaits_operator() && session.is_proved());
    }

    #[track_caller]
    fn answer(&mut self, ask: impl FnOnce(&mut Session) -> Reply) -> Result<(), Refusal> {
        let reply = ask(&mut self.session);
        self.settle();
        reply.take().unwrap()
    }

    #[track_caller]
    fn obey(&mut self, command: Command) {
        assert_eq!(self.answer(|session| session.ask(command)), Ok(()));
        assert_eq!(self.session.snapshot().fault, None);
    }

    #[track_caller]
    fn mdi(&mut self, text: &str) {
        self.obey(Command::Mdi(text.into()));
    }

    fn load(&mut self, text: &str, stock: Option<&str>) {
        let mut inputs = JobInputs::new(Source::from_text("part.nc", text));
        inputs.setup.stock = stock.map(|shape| shape.parse().unwrap());
        self.session.load(inputs).unwrap();
        self.settle();
    }

    fn work(&self) -> Coords {
        self.session.snapshot().work_position()
    }
}

#[test]
fn no_job_starts_on_a_proof_of_another_text_or_place_or_by_a_bare_command() {
    let mut desk = Desk::mill();
    desk.load("M3 S900\nG0 Z5\nX60", Some("box:10,-9,-9,20,9,0"));
    let bare = Command::Start(Box::new(desk.session.job().clone()));
    assert_eq!(desk.answer(|session| session.ask(bare)), Err(Refusal::Unproved));
    desk.mdi("G0 X1");
    assert_eq!(desk.answer(|session| session.start(Consent::IfProved)), Err(Refusal::Unproved));
    assert_eq!(desk.session.proof_verdict(), Ok(()));
    let mut crash = JobInputs::new(Source::from_text("part.nc", "M3 S900\nG0 Z-5\nX60"));
    crash.setup = desk.session.setup().clone();
    desk.session.revise(crash, true);
    assert_eq!(desk.answer(|session| session.start(Consent::IfProved)), Err(Refusal::Unproved));
    let refusal = desk.answer(|session| session.start(Consent::IfProved));
    assert!(matches!(refusal, Err(Refusal::ProofFailed { .. })), "{refusal:?}");
    assert_eq!(desk.work().x, 1.0);
    assert_eq!(desk.answer(|session| session.start(Consent::Anyway)), Ok(()));
    assert_eq!(desk.work().x, 60.0);
}

#[test]
fn each_machine_has_its_own_zeros_and_a_refused_one_gives_away_none() {
    let mut desk = Desk::mill();
    desk.obey(Command::SetWorkPosition { axis: Axis::X, value: 7.0 });
    let no_board = Target { port: Some("nowhere".into()), ..simulated("lathe") };
    assert!(desk.answer(|session| session.connect(no_board)).is_err());
    assert_eq!(desk.work().x, 7.0);
    desk.answer(|session| session.connect(simulated("grinder"))).unwrap();
    assert_eq!(desk.work().x, 0.0);
    desk.answer(|session| session.connect(simulated("mill"))).unwrap();
    assert_eq!(desk.work().x, 7.0);
}

#[test]
fn a_running_jobs_g52_is_never_remembered() {
    let mut desk = Desk::mill();
    desk.load("G52 X20\nG0 X1\nM0\nM2", None);
    desk.answer(|session| session.start(Consent::Anyway)).unwrap();
    let machine = desk.session.snapshot().clone();
    assert_eq!(machine.modal.offsets.shift.x, 20.0);
    assert_eq!(desk.session.memories.get(&machine.target).unwrap().offsets.shift, Coords::ZERO);
}

#[test]
fn the_sensors_height_lasts_until_z_is_zeroed_with_a_tool_that_was_not_measured() {
    let mut desk = Desk::mill();
    desk.load("", Some("box:-9,-9,-30,9,9,-5"));
    let probing =
        Probing { seek_mm_per_min: 900.0, measure_mm_per_min: 300.0, ..Probing::default() };
    desk.answer(|session| session.probe(ProbeKind::ToolLength, probing)).unwrap();
    assert!(matches!(desk.session.take_notices()[..], [Notice::Probed(_)]));
    desk.obey(Command::SetWorkPosition { axis: Axis::Z, value: 3.0 });
    assert_eq!(desk.session.sensor_height_mm().map(|mm| (mm * 1e3).round()), Some(-5000.0));
    desk.obey(Command::SetTool(crate::model::ToolCode(2)));
    desk.obey(Command::SetWorkPosition { axis: Axis::Z, value: 4.0 });
    assert_eq!(desk.session.sensor_height_mm(), None);
}

#[test]
fn a_tool_that_the_proof_only_assumed_is_not_known() {
    let mut desk = Desk::mill();
    desk.load(
        "(T2 D=3. CR=0. - flat end mill)\nT2 M6\nM3 S900\nG1 Z-1 F99\nX5\nT3 M6\nM3\nG1 X9",
        None,
    );
    let diameter =
        |code| desk.session.tool(crate::model::ToolCode(code)).map(|tool| tool.diameter_mm);
    assert_eq!((diameter(2), diameter(3)), (Some(3.0), None));
}

#[test]
fn a_programs_safe_level_is_its_own_highest_over_the_work() {
    let cases = [
        ("G0 Z15\nG1 Z-1 F99\nX5\nG0 Z40\nG53 G0 Z150", Some(SafeLevel::At(40.0))),
        ("G20\nG0 Z1\nG1 Z-0.1 F9\nG28 G91 Z0", Some(SafeLevel::At(25.4))),
        ("G0 X5\nG1 X9 F99\nY4", Some(SafeLevel::Flat)),
        ("G0 Z3\nG1 X9 F99\nY4 Z3", Some(SafeLevel::Flat)),
        ("G0 Z3\nG1 X9 F99\nG0 Z2\nG1 X0", Some(SafeLevel::At(3.0))),
        ("G1 X9 F99\nG1 X1.2.3", None),
    ];
    let mut desk = Desk::mill();
    desk.obey(Command::SetWorkPosition { axis: Axis::Z, value: 60.0 });
    for (text, level) in cases {
        desk.load(text, None);
        let found = desk.session.proving.work_area.safe_level;
        let rounded = |level| {
            if let SafeLevel::At(mm) = level {
                SafeLevel::At((mm * 1e6).round() / 1e6)
            } else {
                level
            }
        };
        assert_eq!(found.map(rounded), level, "{text}");
    }
}

#[test]
fn a_rotation_typed_in_mdi_is_a_caution_until_it_is_cancelled() {
    let mut desk = Desk::mill();
    desk.mdi("G68 X0 Y0 R30");
    assert_eq!(Vec::from_iter(desk.session.cautions()), [Caution::MdiOnlyModes(vec!["G68"])]);
    desk.mdi("G69");
    assert_eq!(desk.session.cautions().count(), 0);
    assert_eq!(desk.session.snapshot().state, State::Idle);
}
