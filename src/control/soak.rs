//! A shift of mixed jobs with a restless operator, on a clock of its own.

use std::sync::Arc;

use glam::DVec2;

use super::handle::ControlLoop;
use super::record_writer::KEPT_ENTRIES;
use super::records::{History, JobRecord, Outcome};
use super::{Command, Handle, Intent, Snapshot, Startup, State, Switches, Target};
use crate::lang::{BlockStream, Job, Transforms};
use crate::model::surface::{Levelling, SurfaceMap};
use crate::model::{Coords, Diagnostic, ModalState, Overrides, WallTime};
use crate::store::{Home, Source, profiles, save_ron};

const TICK_S: f64 = 0.02;
/// The mean time between the operator's actions.
const ACTION_S: f64 = 5.0;
/// The operator is away this long after each job, and then checks the readout.
const SETTLING_S: f64 = 0.5;
/// A servo may rest this many units from where it was sent.
const RESTING_UNITS: f64 = 2.0;

macro_rules! programs {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../programs/", $name)))),*] };
}

type Programs = &'static [(&'static str, &'static str)];

/// A machine, and the programs that it is given.
#[derive(Clone, Copy)]
pub(crate) struct Work {
    pub(crate) machine: &'static str,
    programs: Programs,
    is_levelled: bool,
}

impl Work {
    const fn on(machine: &'static str, programs: Programs) -> Work {
        Work { machine, programs, is_levelled: false }
    }
}

pub(crate) const WORK: [Work; 7] = [
    Work::on(
        "mill",
        programs!["bracket.nc", "lever.tapros", "three-pads.tapros", "grid-plate.tapros"],
    ),
    Work { is_levelled: true, ..Work::on("mill", programs!["circuit-board.nc"]) },
    Work::on("mill-4axis", programs!["fluted-rod.nc"]),
    Work::on("grbl-laser", programs!["coaster.nc"]),
    Work::on("lathe", programs!["shaft.nc", "chip-breaking.nc"]),
    Work::on("phase-demo", programs!["phase-figure.nc", "bracket.nc"]),
    Work::on("grinder", programs!["plunge-grinding.cyc"]),
];

/// A blank that is warped by 0.6 mm, under all of the levelled programs.
fn warped_blank() -> Option<Levelling> {
    let area = (DVec2::splat(-10.0), DVec2::splat(70.0));
    let height_mm = |at: DVec2| 0.3 * (at.x / 15.0).sin() * (at.y / 20.0).cos();
    SurfaceMap::sampled(area, [9, 9], height_mm).ok().map(Levelling::of)
}

/// The history is read and written at the end of each job, so its length shows in the memory.
/// A shift starts with it full, as after months of work.
fn fill_history(home: &Home) -> Result<(), Diagnostic> {
    let record = JobRecord {
        program: "an-earlier-job.nc".into(),
        machine: "mill".into(),
        port: None,
        started: jiff::Timestamp::UNIX_EPOCH,
        seconds: 60.0,
        last_line: 100,
        outcome: Outcome::Finished,
    };
    let mut history = History::load(home)?;
    history.jobs.resize(KEPT_ENTRIES, record);
    save_ron(&home.prepared_path(History::FILE_NAME)?, &history)
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) finished: u32,
    pub(crate) cut_short: u32,
    pub(crate) actions: u32,
    /// The furthest that a slide rested from where it was sent.
    pub(crate) worst_units: f64,
}

pub(crate) struct Shift {
    handle: Handle,
    control_loop: ControlLoop,
    now: WallTime,
    work: Work,
    random: fastrand::Rng,
    pub(crate) tally: Tally,
}

impl Shift {
    pub(crate) fn new(work: Work, home: Home, seed: u64) -> Result<Shift, String> {
        let profile = fill_history(&home).and_then(|()| profiles::load(work.machine));
        let profile = Arc::new(profile.map_err(|error| error.to_string())?);
        let target = Target { profile, port: None };
        let (handle, control_loop) =
            Handle::stepped(Startup { target, modal: ModalState::default(), home: Some(home) });
        let random = fastrand::Rng::with_seed(seed);
        Ok(Shift {
            handle,
            control_loop,
            now: WallTime::ZERO,
            work,
            random,
            tally: Tally::default(),
        })
    }

    /// Starts jobs until the clock has passed `seconds`. A fault, a hang or a drift is an error.
    pub(crate) fn work_until(&mut self, seconds: f64) -> Result<(), String> {
        while self.now.seconds < seconds {
            self.run_job().map_err(|problem| format!("at {:.2} s: {problem}", self.now.seconds))?;
        }
        Ok(())
    }

    fn tick(&mut self) -> Result<Arc<Snapshot>, String> {
        self.now += TICK_S;
        self.control_loop.step(self.now);
        self.handle.events().for_each(drop);
        let snapshot = self.handle.snapshot();
        snapshot.fault.as_ref().map_or(Ok(()), |fault| Err(fault.to_string()))?;
        Ok(snapshot)
    }

    fn wait_for_rest(&mut self, is_restless: bool) -> Result<Arc<Snapshot>, String> {
        let give_up = self.now + 3600.0;
        while self.now < give_up {
            let snapshot = self.tick()?;
            if snapshot.state == State::Idle && self.handle.is_caught_up(&snapshot) {
                let settled = self.now + SETTLING_S;
                while self.now < settled {
                    self.tick()?;
                }
                return self.tick();
            }
            let is_paused = matches!(snapshot.state, State::Held | State::Waiting(_));
            if is_restless && self.random.f64() < TICK_S / ACTION_S {
                self.act(&snapshot);
            } else if is_paused && self.random.f64() < 2.0 * TICK_S {
                self.handle.send(Command::Resume);
            }
        }
        Err(format!("still {:?} after an hour", self.handle.snapshot().state))
    }

    fn run_job(&mut self) -> Result<(), String> {
        self.handle.send(Command::SetOverrides(Overrides::default()));
        self.handle.send(Command::SetSwitches(Switches::default()));
        let machine = self.wait_for_rest(false)?;
        let jog = self.jog(&machine);
        self.handle.send(jog);
        self.wait_for_rest(false)?;
        let zero: String =
            machine.target.profile.axis_names().map(|axis| format!(" {axis}0")).collect();
        self.handle.send(Command::Mdi(format!("G90 G53 G0{zero}")));
        let machine = self.wait_for_rest(false)?;
        self.check_position(&machine, Coords::ZERO)?;

        let (name, text) = self.work.programs[self.random.usize(..self.work.programs.len())];
        let level = warped_blank().filter(|_| self.work.is_levelled);
        let source = Source::from_text(name, text);
        let job = Job {
            start: machine.modal.clone(),
            transforms: Transforms { level, ..Transforms::default() },
            ..Job::new(source, machine.target.profile.clone())
        };
        let mut expected = job.start.clone();
        for block in BlockStream::new(&job).map_err(|error| error.to_string())? {
            expected.apply(&block.map_err(|error| error.to_string())?.op);
        }
        self.handle.send(Command::Start(Box::new(job)));
        let after = self.wait_for_rest(true).map_err(|problem| format!("{name}: {problem}"))?;
        let record = after.last_job.as_ref().filter(|_| after.last_job != machine.last_job);
        if after.modal.spindle.is_on() {
            Err(format!("{name} left the spindle running"))
        } else if record.is_some_and(|record| record.outcome == Outcome::Finished) {
            self.tally.finished += 1;
            self.check_position(&after, expected.position)
                .map_err(|problem| format!("{name}: {problem}"))
        } else {
            self.tally.cut_short += 1;
            self.check_position(&after, after.modal.position)
        }
    }

    fn check_position(&mut self, machine: &Snapshot, expected: Coords) -> Result<(), String> {
        let unit = machine.target.profile.units();
        let off_units = ((machine.position - expected) / unit).abs().max_element();
        self.tally.worst_units = self.tally.worst_units.max(off_units);
        let sent_off_units = ((machine.modal.position - expected) / unit).abs().max_element();
        if off_units > RESTING_UNITS || sent_off_units > 0.5 + 1e-6 {
            let sent = machine.modal.position;
            return Err(format!(
                "it was sent to {sent} and is at {}, not {expected}",
                machine.position
            ));
        }
        Ok(())
    }

    fn jog(&mut self, machine: &Snapshot) -> Command {
        let axes: Vec<_> = machine.target.profile.axis_names().collect();
        let axis = axes[self.random.usize(..axes.len())];
        Command::JogBy { distance: axis.along(self.random.f64() * 2.0), mm_per_min: 1000.0 }
    }

    /// Whatever comes to mind, allowed just now or not.
    fn act(&mut self, machine: &Snapshot) {
        let random = &mut self.random;
        let command = match random.u8(..40) {
            0 => Command::Stop,
            1 => Command::Retract,
            2..=11 => Command::Hold,
            12..=17 => Command::Resume,
            18..=29 => Command::SetOverrides(Overrides {
                feed: f64::from(random.u8(..=20)) / 10.0,
                rapid: [0.25, 0.5, 1.0][random.usize(..3)],
                spindle: f64::from(random.u8(8..=12)) / 10.0,
            }),
            30..=35 => Command::SetSwitches(Switches {
                single_block: random.u8(..4) == 0,
                optional_stop: random.bool(),
                guided_tool_change: random.bool(),
            }),
            // A jog in a pause would change where a relative move ends.
            36..=37 if machine.obstacle(Intent::Jog).is_some() => self.jog(machine),
            _ => Command::Reset,
        };
        self.handle.send(command);
        self.tally.actions += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_restless_operator_causes_no_fault_and_no_drift() {
        let folder = tempfile::tempdir().unwrap();
        for (seed, work) in (0..).zip(WORK) {
            let mut shift = Shift::new(work, Home::at(folder.path()), seed).unwrap();
            shift.work_until(20.0).unwrap_or_else(|problem| panic!("{}: {problem}", work.machine));
            assert!(shift.tally.finished + shift.tally.cut_short > 0);
        }
    }
}
