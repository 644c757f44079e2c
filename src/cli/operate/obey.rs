//! Carrying out one request, and waiting as long as its answer should.

use std::path::Path;
use std::time::{Duration, Instant};

use super::request::{AxisValues, Request, StartPoint};
use super::trouble::Trouble;
use crate::cli::JobOptions;
use crate::cli::console::{Console, Halt};
use crate::control::{
    Command, FireButton, Intent, JOG_RENEWAL_S, Obstacle, Refusal, Reply, ResumePoint, Routine,
    State, Switches, Target,
};
use crate::model::{Axis, Coords, Diagnostic, Move, MoveKind, Overrides, SourceLine, Span};
use crate::session::{Consent, JobInputs, ProbeKind, Session, Task, has_changed_since, try_out};

pub(super) struct Script {
    pub(super) console: Console,
    pub(super) options: JobOptions,
    pub(super) target: Target,
    /// A command has given the blank a map or a skew, which later programs then have too.
    pub(super) knows_blank: bool,
}

/// A program as the window would open it, under the name by which the window's journal knows it.
pub(super) fn read(
    options: &JobOptions,
    program: &Path,
) -> Result<(JobInputs, Vec<Diagnostic>), Diagnostic> {
    let (inputs, notes) = options.with_setup_beside(program).inputs(Some(program))?;
    let place = std::path::absolute(program).ok().map(|path| path.display().to_string());
    Ok((JobInputs { place, ..inputs }, notes))
}

impl Script {
    /// Waits for the board, and homes it if asked.
    pub(super) fn begin(&mut self, home: bool) -> Result<(), Trouble> {
        self.finish_moving()?;
        if home { self.obey(Request::Home(Vec::new())) } else { Ok(()) }
    }

    pub(super) fn obey(&mut self, request: Request) -> Result<(), Trouble> {
        use Request::*;
        // What follows a stop or a reset would otherwise be refused for coming too soon.
        let is_prompt = matches!(request, Status | Hold | Stop | Sleep { .. });
        self.console.wait_until(|session| {
            is_prompt || !matches!(session.snapshot().state, State::Connecting | State::Stopping)
        })?;
        let machine = self.session().snapshot().clone();
        match request {
            JogBy { distance, mm_per_min } => self.jog_by(distance, mm_per_min),
            JogHeld { direction, seconds, mm_per_min } => {
                self.jog_held(direction, seconds, mm_per_min)
            }
            Home(axes) if axes.is_empty() => self.move_by(|session| session.home_all()),
            Home(axes) => {
                self.check_axes(axes.iter().copied())?;
                self.move_by(|session| session.ask(Command::Home(axes)))
            }
            // A simulated G38 needs the stock laid out.
            Mdi(text) if !machine.is_hardware() => {
                self.move_in_work(|session| session.ask(Command::Mdi(text)))
            }
            Mdi(text) => self.move_by(|session| session.ask(Command::Mdi(text))),
            Probe(kind, probing) => {
                self.knows_blank |= matches!(kind, ProbeKind::Angle(..));
                self.move_in_work(|session| session.probe(kind, probing))
            }
            Blank(request) => self.work_on_blank(request),
            GoTo(work) => {
                self.check_axes(named(work).map(|(axis, _)| axis))?;
                self.move_in_work(|session| session.ask(Command::Routine(Routine::GoTo(work))))
            }
            Outline => self.move_in_work(|session| session.trace_outline()),
            Zero(values) => {
                self.check_axes(named(values).map(|(axis, _)| axis))?;
                named(values).try_for_each(|(axis, value)| {
                    self.ask(Command::SetWorkPosition { axis, value })
                })
            }
            Load(path) => self.load(&path),
            Start { from, consent } => self.start(from, consent),
            Wait => self.finish_moving(),
            Sleep { seconds } => {
                let end = Instant::now() + Duration::from_secs_f64(seconds);
                Ok(self.console.wait_until(|_| Instant::now() >= end)?)
            }
            Status => Ok(()),
            Hold => self.ask(Command::Hold),
            Resume => self.ask(Command::Resume),
            Stop => self.ask(Command::Stop),
            Retract => self.move_by(|session| session.ask(Command::Retract)),
            Reset => self.reset(),
            Connect => {
                let target = self.target.clone();
                self.move_by(|session| session.connect(target))
            }
            Trust => self.ask(Command::TrustPosition),
            Restore => self.ask(Command::RestorePosition),
            Tool(tool) => self.ask(Command::SetTool(tool)),
            Override(shares) => self.set_overrides(machine.overrides, shares),
            SingleBlock(single_block) => {
                self.ask(Command::SetSwitches(Switches { single_block, ..machine.switches }))
            }
            OptionalStop(optional_stop) => {
                self.ask(Command::SetSwitches(Switches { optional_stop, ..machine.switches }))
            }
            Sensor { is_here: true } => Ok(self.session().place_sensor_here()?),
            Sensor { is_here: false } => {
                self.session().forget_sensor_place();
                self.session().forget_sensor_height();
                Ok(())
            }
            Fire { seconds } => self.test_fire(seconds),
            Settings(request) => self.settings(request),
            Console(line) => self.ask(Command::Console(line)),
        }
    }

    pub(super) fn session(&mut self) -> &mut Session {
        &mut self.console.session
    }

    fn ask(&mut self, command: Command) -> Result<(), Trouble> {
        Ok(self.console.ask(command)?)
    }

    fn check_axes(&mut self, mut axes: impl Iterator<Item = Axis>) -> Result<(), Refusal> {
        let profile = self.session().profile();
        axes.find(|&axis| !profile.has_axis(axis))
            .map_or(Ok(()), |axis| Err(Refusal::NoSuchAxis(axis)))
    }

    /// Waits for the machine to come to rest. A fault is trouble.
    pub(super) fn finish_moving(&mut self) -> Result<(), Trouble> {
        self.console.wait_for_rest()?;
        self.session().snapshot().fault.clone().map_or(Ok(()), |fault| Err(fault.into()))
    }

    fn move_by(&mut self, request: impl FnOnce(&mut Session) -> Reply) -> Result<(), Trouble> {
        let reply = request(self.session());
        self.console.answer(reply)?;
        self.finish_moving()
    }

    /// For a move that must clear the work, or find it: the proof says where that lies.
    pub(super) fn move_in_work(
        &mut self,
        request: impl FnOnce(&mut Session) -> Reply,
    ) -> Result<(), Trouble> {
        self.session().allows(Intent::Mdi)?;
        self.console.wait_until(|session| session.is_proved())?;
        self.move_by(request)
    }

    /// The pad stops short at the end of travel. A script would go on from the wrong place.
    fn jog_by(&mut self, distance: Coords, mm_per_min: f64) -> Result<(), Trouble> {
        self.session().allows(Intent::Jog)?;
        let machine = self.session().snapshot().clone();
        let on_homed_axes =
            Coords::from_fn(|axis| if machine.homed[axis.index()] { distance[axis] } else { 0.0 });
        let from = machine.modal.position;
        let step = Move::straight(from, from + on_homed_axes, MoveKind::Rapid);
        let beyond = |problem: Diagnostic| problem.with_help("Jog less far");
        machine.target.profile.check_travel(&step, Span::NONE).map_err(beyond)?;
        self.move_by(|session| session.ask(Command::JogBy { distance, mm_per_min }))
    }

    fn jog_held(
        &mut self,
        direction: Coords,
        seconds: f64,
        mm_per_min: f64,
    ) -> Result<(), Trouble> {
        self.check_axes(Axis::ALL.into_iter().filter(|&axis| direction[axis] != 0.0))?;
        if mm_per_min <= 0.0 {
            return Err(Refusal::BadJogSpeed.into());
        }
        let jog = |_| Command::Jog { direction, mm_per_min };
        match self.hold_down(seconds, jog, Command::JogRelease) {
            // The fault that ended it says more than the refusal that followed.
            Ok(()) | Err(Halt::Refused(Refusal::NotNow(Obstacle::Faulted))) => self.finish_moving(),
            Err(halt) => Err(halt.into()),
        }
    }

    fn test_fire(&mut self, seconds: f64) -> Result<(), Trouble> {
        self.session().may_test_fire()?;
        let fire = |is_first| {
            Command::TestFire(if is_first { FireButton::Pressed } else { FireButton::Held })
        };
        self.hold_down(seconds, fire, Command::TestFire(FireButton::Released))?;
        self.finish_moving()
    }

    /// As a finger on a key: the controller is told again and again that it is still down.
    /// `pressed` is told whether this is the first time.
    fn hold_down(
        &mut self,
        seconds: f64,
        pressed: impl Fn(bool) -> Command,
        released: Command,
    ) -> Result<(), Halt> {
        let end = Instant::now() + Duration::from_secs_f64(seconds);
        let mut is_first = true;
        let held = loop {
            let renewal = end.min(Instant::now() + Duration::from_secs_f64(JOG_RENEWAL_S / 6.0));
            let held = self.console.ask(pressed(std::mem::take(&mut is_first)));
            let held = held.and_then(|()| self.console.wait_until(|_| Instant::now() >= renewal));
            if held.is_err() || renewal == end {
                break held;
            }
        };
        self.session().send(released);
        held
    }

    /// A file that cannot be loaded leaves no job, so that a `start` after it cannot run the old one.
    fn load(&mut self, path: &Path) -> Result<(), Trouble> {
        self.session().may_load()?;
        let machine = self.session().snapshot().clone();
        let tried = read(&self.options, path).and_then(|(mut inputs, _)| {
            try_out(&inputs.job(machine.target.profile.clone(), machine.modal.clone()))?;
            // The command line's zeros were given once, and the operator may have set others since.
            if !self.options.setup()?.origins.is_empty() {
                inputs.setup.origins.clear();
            }
            Ok(inputs)
        });
        match tried {
            Ok(inputs) => {
                self.session().load(inputs)?;
                if self.knows_blank {
                    self.session().take_over_blank();
                }
            }
            Err(problem) => {
                let (nothing, _) =
                    self.options.inputs(None).unwrap_or_else(|_| (JobInputs::empty(), Vec::new()));
                self.session().replace_job(nothing);
                return Err(problem.into());
            }
        }
        Ok(self.console.wait_until(|_| true)?)
    }

    fn start(&mut self, from: Option<StartPoint>, consent: Consent) -> Result<(), Trouble> {
        self.session().may_start()?;
        // An approach is planned round the stock that the proof lays out.
        if consent == Consent::IfProved || from.is_some() {
            self.console.prove()?;
        }
        let reply = match from {
            None => self.session().start(consent),
            Some(from) => {
                let point = self.resume_point(from, consent)?;
                let (mut planning, mut plan) = (Some(self.session().plan_resumption(point)), None);
                self.console.wait_until(|_| {
                    plan = Task::finished(&mut planning);
                    planning.is_none()
                })?;
                self.session().start_from(plan.ok_or(Refusal::NoAnswer)??, consent)
            }
        };
        Ok(self.console.answer(reply)?)
    }

    fn resume_point(&mut self, from: StartPoint, consent: Consent) -> Result<ResumePoint, Trouble> {
        Ok(match from {
            StartPoint::Line(line) => ResumePoint::Line(SourceLine::main(line)),
            StartPoint::InCopy { line, copy } => {
                ResumePoint::InCopy { line: SourceLine::main(line), copy }
            }
            StartPoint::Interrupted => {
                let journal = self.session().interrupted_run().ok_or(Trouble::NotInterrupted)?;
                if consent == Consent::IfProved && has_changed_since(journal) {
                    return Err(Trouble::ChangedSince(journal.source_line()));
                }
                journal.resume_point()
            }
        })
    }

    /// A faulted machine may still be braking, and cannot be reset until it has stopped.
    fn reset(&mut self) -> Result<(), Trouble> {
        loop {
            match self.console.ask(Command::Reset) {
                Err(Halt::Refused(Refusal::NotNow(Obstacle::Moving))) => self.console.turn(),
                answer => return Ok(answer?),
            }
        }
    }

    fn set_overrides(
        &mut self,
        now: Overrides,
        [feed, rapid, spindle]: [Option<f64>; 3],
    ) -> Result<(), Trouble> {
        let overrides = Overrides {
            feed: feed.unwrap_or(now.feed),
            rapid: rapid.unwrap_or(now.rapid),
            spindle: spindle.unwrap_or(now.spindle),
        };
        if overrides != overrides.clamped() {
            return Err(Trouble::BadOverride);
        }
        self.ask(Command::SetOverrides(overrides))
    }
}

fn named(values: AxisValues) -> impl Iterator<Item = (Axis, f64)> {
    Axis::ALL.into_iter().filter_map(move |axis| Some((axis, values[axis.index()]?)))
}
