//! What `run` and `operate` share: a session with no window, and waiting on it.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded};

use super::JobOptions;
use crate::control::{Command, Handle, Refusal, Reply, Switches, Target};
use crate::machine::SimulationSpeed;
use crate::machine::socket::Address;
use crate::model::{Diagnostic, Span};
use crate::session::{
    Autosaved, JobInputs, MachineMemories, Session, SessionStart, Signals, Waker,
};
use crate::store::{Home, parse_decimal};

/// The longest that a signal waits to be seen.
const TURN: Duration = Duration::from_millis(10);

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct ConsoleArgs {
    /// A real board's serial port, or tcp://HOST:PORT; without it, the virtual machine
    #[arg(long)]
    port: Option<String>,
    /// The virtual machine's speed: 1 is real time, and `max` is as fast as it can
    #[arg(long, value_name = "TIMES|max", default_value = "1", value_parser = parse_pace, conflicts_with = "port")]
    pace: SimulationSpeed,
    /// Home every axis first
    #[arg(long)]
    pub(super) home: bool,
    /// Pause at M1
    #[arg(long)]
    optional_stop: bool,
    #[command(flatten)]
    pub(super) options: JobOptions,
}

fn parse_pace(text: &str) -> Result<SimulationSpeed, &'static str> {
    match parse_decimal(text) {
        _ if text.eq_ignore_ascii_case("max") => Ok(SimulationSpeed::FlatOut),
        Some(times) if (0.001..=1000.0).contains(&times) => Ok(SimulationSpeed::Times(times)),
        _ => Err("give a number from 0.001 to 1000, or `max`"),
    }
}

impl ConsoleArgs {
    pub(super) fn target(&self) -> Result<Target, Diagnostic> {
        let profile = self.options.profile()?;
        if let (Some(port), None) = (&self.port, &profile.board) {
            let cause = format!("`{}` has no board to run on {port}", profile.name);
            return Err(Diagnostic::error(Span::NONE, cause)
                .with_help("Choose a machine that has, such as --machine grbl-uno"));
        }
        if let Some((port, Err(advice))) =
            self.port.as_ref().and_then(|it| Some((it, Address::of(it)?)))
        {
            return Err(Diagnostic::error(Span::NONE, format!("--port {port} is no address"))
                .with_help(advice.to_string()));
        }
        Ok(Target { profile, port: self.port.clone() })
    }
}

/// Why a wait ended early.
#[derive(Debug, thiserror::Error)]
pub(super) enum Halt {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("Stopped by a signal")]
    Signal,
}

pub(super) struct Console {
    pub(super) session: Session,
    pub(super) signals: Signals,
    news: Receiver<()>,
}

impl Console {
    /// With `home`, the journal and the history are kept there.
    pub(super) fn open(
        args: &ConsoleArgs,
        target: Target,
        inputs: JobInputs,
        memories: Autosaved<MachineMemories>,
        home: Option<Home>,
    ) -> Result<Console, Diagnostic> {
        let functions = args.options.functions(&target.profile)?;
        let signals = Signals::catch();
        let (ring, news) = bounded(1);
        let wake = move || _ = ring.try_send(());
        let wake_for_task = wake.clone();
        let waker = Waker::new(Arc::default(), move |_| wake_for_task());
        let start =
            SessionStart { target, home, memories, setup: &inputs.setup, is_drawn: false, waker };
        let mut session = Session::new(start, |startup| Handle::spawn(startup, wake));
        session.stop_machine_on_exit();
        let switches = Switches { optional_stop: args.optional_stop, ..Switches::default() };
        session.send(Command::SetPace(args.pace));
        session.send(Command::SetSwitches(switches));
        session.send(Command::SetFunctions(Arc::new(functions)));
        session.replace_job(inputs);
        Ok(Console { session, signals, news })
    }

    /// Sleeps until there is news, or for a moment, and takes it in.
    pub(super) fn turn(&mut self) {
        self.news.recv_timeout(TURN).ok();
        self.session.update();
    }

    /// Returns once `is_done` holds of a snapshot that shows every command sent.
    pub(super) fn wait_until(
        &mut self,
        mut is_done: impl FnMut(&mut Session) -> bool,
    ) -> Result<(), Halt> {
        self.session.update();
        while !(self.session.is_caught_up() && is_done(&mut self.session)) {
            if self.signals.take_interrupt() || self.signals.is_terminated() {
                return Err(Halt::Signal);
            }
            self.turn();
        }
        Ok(())
    }

    /// Waits for a command's answer, and for the snapshot to show its effect.
    pub(super) fn answer(&mut self, reply: Reply) -> Result<(), Halt> {
        let mut answer = None;
        self.wait_until(|_| {
            answer = reply.take();
            answer.is_some()
        })?;
        Ok(answer.unwrap_or(Err(Refusal::NoAnswer))?)
    }

    pub(super) fn ask(&mut self, command: Command) -> Result<(), Halt> {
        self.answer(self.session.ask(command))
    }

    /// Waits until nothing more happens without the operator.
    pub(super) fn wait_for_rest(&mut self) -> Result<(), Halt> {
        self.wait_until(|session| session.snapshot().state.awaits_operator())
    }

    /// Waits for the proof of the job from exactly where the machine stands.
    pub(super) fn prove(&mut self) -> Result<(), Halt> {
        self.wait_until(|session| {
            session.prepare_to_run();
            session.may_start().is_err() || session.proof_verdict() != Err(Refusal::Unproved)
        })
    }
}
