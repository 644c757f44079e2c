//! The controller driven as a front end drives it, on a clock of its own.

#[cfg(unix)]
mod boards;
mod clearing;
mod cycles;
mod equipment;
mod jogging;
mod probing;
mod records;
mod resuming;
mod running;

use std::sync::Arc;

use glam::DVec3;

use super::*;
use crate::lang::Job;
use crate::machine::Workpiece;
use crate::model::{Coords, ModalState, WallTime};
use crate::store::{Home, Source, profiles};

const TICK_S: f64 = 0.016;

struct Desk {
    handle: Handle,
    control_loop: ControlLoop,
    now: WallTime,
    /// The slides at every tick.
    path: Vec<Coords>,
    replies: Vec<Reply>,
    /// Called after each step: where an emulator runs.
    on_tick: Box<dyn FnMut()>,
}

impl Desk {
    /// `mill` with pulse motors, which are quicker to simulate than its servos.
    fn mill() -> Desk {
        Desk::at("mill", None)
    }

    fn at(machine: &str, home: Option<Home>) -> Desk {
        let mut profile = profiles::load(machine).unwrap();
        profile.drives = crate::model::profile::Drives::Pulse;
        Desk::of(Target { profile: Arc::new(profile), port: None }, home)
    }

    fn of(target: Target, home: Option<Home>) -> Desk {
        let (handle, control_loop) =
            Handle::stepped(Startup { target, modal: ModalState::default(), home });
        let (path, replies, on_tick) = (Vec::new(), Vec::new(), Box::new(|| {}));
        let mut desk = Desk { handle, control_loop, now: WallTime::ZERO, path, replies, on_tick };
        desk.tick();
        desk
    }

    fn tick(&mut self) -> Arc<Snapshot> {
        self.now += TICK_S;
        self.control_loop.step(self.now);
        (self.on_tick)();
        let snapshot = self.handle.snapshot();
        self.path.push(snapshot.position);
        snapshot
    }

    fn send(&mut self, command: Command) -> Arc<Snapshot> {
        self.replies.push(self.handle.send(command));
        self.tick()
    }

    fn job(&self, name: &str, text: &str) -> Job {
        Job::new(Source::from_text(name, text), self.handle.snapshot().target.profile.clone())
    }

    fn start(&mut self, text: &str) {
        self.send(Command::Start(Box::new(self.job("part.nc", text))));
    }

    fn wait(&mut self, seconds: f64) -> Arc<Snapshot> {
        let end = self.now + seconds;
        while self.now < end {
            self.tick();
        }
        self.handle.snapshot()
    }

    #[track_caller]
    fn until(&mut self, is_there: impl Fn(&Snapshot) -> bool) -> Arc<Snapshot> {
        for _ in 0..5000 {
            let snapshot = self.tick();
            if is_there(&snapshot) {
                return snapshot;
            }
            assert_eq!(snapshot.fault, None);
        }
        panic!("still {:?} at {:?}", self.handle.snapshot().state, self.path.last())
    }

    #[track_caller]
    fn reach(&mut self, state: State) -> Arc<Snapshot> {
        let snapshot = self.until(|snapshot| snapshot.state == state || snapshot.fault.is_some());
        assert_eq!(snapshot.state, state, "{:?}", snapshot.fault);
        snapshot
    }

    /// Runs an MDI line or a routine to its end, in whichever state it began.
    #[track_caller]
    fn carry_out(&mut self, command: Command) -> Arc<Snapshot> {
        let state = self.handle.snapshot().state;
        self.send(command);
        assert_eq!(self.refusals(), "");
        self.reach(state)
    }

    #[track_caller]
    fn mdi(&mut self, text: &str) -> Arc<Snapshot> {
        self.carry_out(Command::Mdi(text.into()))
    }

    fn refusals(&mut self) -> String {
        let answers = self.replies.drain(..).filter_map(|reply| reply.take()?.err());
        answers.map(|refusal| refusal.to_string()).collect()
    }

    fn place_block(&mut self, least: DVec3, greatest: DVec3, bore: Option<(glam::DVec2, f64)>) {
        let workpiece = Some(block(least, greatest, bore));
        self.send(Command::SetWorkArea(WorkArea { workpiece, safe_level: None }));
    }

    /// The lowest Z at which X or Y moved, from this tick on.
    fn lowest_crossing(&self, from: usize) -> f64 {
        let crossings =
            self.path[from..].windows(2).filter(|pair| pair[0].with_z(0.0) != pair[1].with_z(0.0));
        crossings.map(|pair| pair[0].z.max(pair[1].z)).fold(f64::INFINITY, f64::min)
    }
}

#[track_caller]
fn assert_at(position: Coords, [x, y, z]: [f64; 3]) {
    assert!(
        position.xyz().abs_diff_eq(DVec3::new(x, y, z), 2e-3),
        "at {position}, not {x} {y} {z}"
    );
}

/// A block on the table, with an upright bore of this centre and radius.
fn block(least: DVec3, greatest: DVec3, bore: Option<(glam::DVec2, f64)>) -> Workpiece {
    let touches = move |tip: DVec3, radius: f64| {
        let beside = (tip - tip.clamp(least, greatest)).truncate().length();
        let in_bore =
            bore.is_some_and(|(centre, bore)| tip.truncate().distance(centre) + radius < bore);
        tip.z <= greatest.z && beside <= radius && !in_bore
    };
    let bounds = (Coords::from_xyz(least), Coords::from_xyz(greatest));
    Workpiece { bounds, touches: Arc::new(touches), tools: Default::default() }
}
