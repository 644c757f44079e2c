//! `nonius run`.

use std::io::{BufRead, IsTerminal, Write, stdin, stdout};
use std::path::PathBuf;
use std::sync::Arc;

use crossbeam_channel::{Receiver, TryRecvError, bounded};
use indicatif::{ProgressBar, ProgressStyle};

use super::console::{Console, ConsoleArgs, Halt};
use super::report::{print_diagnostic, say};
use super::simulation::check;
use super::{Failure, saved_setup};
use crate::control::records::{JobRecord, Outcome};
use crate::control::{Command, Refusal, Snapshot, State, Target, Wait};
use crate::model::{Diagnostic, Fault, FaultKind, ModalState, Rounded, Span, ToolCode};
use crate::proof::{report, setup_file};
use crate::session::{Autosaved, Consent, JobInputs, MachineMemories, Notice};
use crate::store::Home;

const BAR_STEPS: f64 = 1000.0;
/// Of the messages to and from a board, how many are shown with a fault.
const SHOWN_EXCHANGES: usize = 12;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    program: PathBuf,
    /// Start without the proof, or in spite of its errors
    #[arg(long)]
    anyway: bool,
    /// The number of the tool that is fitted at the start [default: 1]
    #[arg(long, value_name = "T")]
    fitted: Option<u32>,
    #[command(flatten)]
    console: ConsoleArgs,
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    let target = args.console.target()?;
    let inputs = args.console.options.read_job(&args.program)?;
    let mut memories = zeros(args, &target, &inputs)?;
    let offsets = Arc::new(memories.of(&target).offsets.clone());
    let mut job = inputs.job(target.profile.clone(), ModalState { offsets, ..Default::default() });
    setup_file::apply_origins(&inputs.setup, &mut job);
    job.start.tool = args.fitted.map_or(job.start.tool, ToolCode);
    if args.fitted.is_none() && target.is_hardware() && target.profile.acts_on_fitted_tool() {
        let cause = format!("`{}` must know which tool is fitted", target.profile.name);
        return Err(Diagnostic::error(Span::NONE, cause)
            .with_help("Give --fitted and its number")
            .into());
    }
    check(&job, target.is_hardware())?;
    let (options, program) = (&args.console.options, &args.program);
    if saved_setup::is_passed_over(options, program) && !args.anyway {
        // A setup that cannot be used, as one for another machine, tells nothing of this job.
        let crashes = saved_setup::crashes(options, program).unwrap_or_default();
        if !crashes.is_empty() {
            return Err(failed_proof(crashes.iter(), job.source.name()));
        }
    }
    let console = Console::open(&args.console, target, inputs, Autosaved::unsaved(memories), None)?;
    let mut operator = Operator::new(console);
    let outcome = operator
        .prepare(args.console.home, job.start)
        .and_then(|()| operator.start(args.anyway))
        .and_then(|()| operator.see_through());
    operator.bar.finish_and_clear();
    outcome
}

/// A real machine's saved zeros are places on it once it is homed, and mean nothing until then.
fn zeros(args: &Args, target: &Target, inputs: &JobInputs) -> Result<MachineMemories, Diagnostic> {
    if target.is_hardware() && args.console.home && inputs.setup.origins.is_empty() {
        let (saved, problem) = Autosaved::<MachineMemories>::load(&Home::of_user());
        problem.map_or(Ok(()), Err)?;
        if let Some(memory) = saved.get(target) {
            let (name, system) = (&target.profile.name, memory.offsets.active);
            say(&format!(
                "note: using the zeros saved for {name}, in {system}. --origin gives another"
            ));
            return Ok(saved.clone());
        }
    }
    Ok(MachineMemories::blank(target))
}

fn failed_proof<'a>(findings: impl Iterator<Item = &'a Diagnostic>, program: &str) -> Failure {
    for error in findings.filter(|finding| finding.is_error()) {
        print_diagnostic(&error.clone().in_file(program));
    }
    say("Not started, as the proof found errors. --anyway starts in spite of them");
    Failure::Reported(1)
}

/// Stands in for the window: shows progress, and takes Ctrl-C and Enter.
struct Operator {
    console: Console,
    bar: ProgressBar,
    /// Started when first needed, so that a run that asks nothing never reads the terminal.
    enters: Option<Receiver<()>>,
}

impl Operator {
    fn new(console: Console) -> Operator {
        let style = ProgressStyle::with_template("{bar:24} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Operator {
            console,
            bar: ProgressBar::new(BAR_STEPS as u64).with_style(style),
            enters: None,
        }
    }

    fn say(&self, line: &str) {
        self.bar.suspend(|| say(line));
    }

    /// Passes on what the session has to say. A fault, or a refusal, ends the run.
    fn look(&mut self, waited: Result<(), Halt>) -> Result<Arc<Snapshot>, Failure> {
        let mut halt = waited.err();
        for notice in self.console.session.take_notices() {
            match notice {
                Notice::Message { severity, text } => self.say(&format!("{severity}: {text}")),
                Notice::Refused(refusal) => halt = halt.or(Some(refusal.into())),
                Notice::Placed(_) | Notice::Levelled(_) => {}
                Notice::Probed(_) | Notice::Fault(_) | Notice::RecordsWritten => {}
            }
        }
        let snapshot = self.console.session.snapshot().clone();
        match (&snapshot.fault, halt) {
            (Some(fault), _) => Err(self.fault(&snapshot, fault).into()),
            (None, Some(Halt::Signal)) => {
                self.say("Stopped before the program began");
                Err(Failure::Reported(1))
            }
            (None, Some(Halt::Refused(Refusal::ProofFailed { .. }))) => {
                let session = &self.console.session;
                Err(self
                    .bar
                    .suspend(|| failed_proof(session.findings(), session.job().source.name())))
            }
            (None, Some(Halt::Refused(Refusal::Program(problem)))) => Err(Failure::Input(problem)),
            (None, Some(Halt::Refused(refusal))) => {
                Err(Diagnostic::error(Span::NONE, refusal.to_string()).into())
            }
            (None, None) => Ok(snapshot),
        }
    }

    fn fault(&self, snapshot: &Snapshot, fault: &Fault) -> Fault {
        let exchanges = snapshot.exchanges();
        exchanges[exchanges.len().saturating_sub(SHOWN_EXCHANGES)..]
            .iter()
            .for_each(|line| self.say(line));
        match (&snapshot.last_job, fault.line) {
            (Some(job), Some(at)) => {
                let file =
                    at.file.name().map_or_else(|| job.program.to_string(), |name| name.to_string());
                Fault { message: format!("{file}:{}: {}", at.line, fault.message), ..fault.clone() }
            }
            _ => fault.clone(),
        }
    }

    fn prepare(&mut self, home: bool, start: ModalState) -> Result<(), Failure> {
        let connected = self.console.wait_for_rest();
        let mut machine = self.look(connected)?;
        if home {
            let homing = self.console.session.home_all();
            let homed = self.console.answer(homing).and_then(|()| self.console.wait_for_rest());
            machine = self.look(homed)?;
        }
        if machine.state != State::Idle || machine.position_unknown {
            let advice = if home {
                "Homing ended, so check that every axis has a switch and is in the homing cycle"
            } else if machine.homing_disabled {
                "Check the zero, and reset it in the window or with `nonius operate`"
            } else {
                "Give --home, or use the window"
            };
            let cause = match machine.state {
                State::Locked => "the board is locked",
                State::Held => "the board is held by its own button or door",
                _ => "the board does not know where it is",
            };
            return Err(Fault::new(FaultKind::Board, format!("{cause}. {advice}")).into());
        }
        let told = self.console.ask(Command::SetTool(start.tool));
        self.look(told).map(drop)
    }

    fn start(&mut self, anyway: bool) -> Result<(), Failure> {
        let proved = if anyway { Ok(()) } else { self.console.prove() };
        self.look(proved)?;
        if let Some(Ok(proof)) = self.console.session.proof().filter(|_| !anyway) {
            self.say(&format!("Proof: {}", report::verdict_text(proof)));
        }
        for caution in self.console.session.cautions() {
            self.say(&format!("warning: {caution}"));
        }
        let reply =
            self.console.session.start(if anyway { Consent::Anyway } else { Consent::IfProved });
        let begun = self.console.answer(reply);
        self.look(begun).map(drop)
    }

    fn see_through(&mut self) -> Result<(), Failure> {
        let mut announced = None;
        loop {
            self.console.turn();
            let snapshot = self.look(Ok(()))?;
            if !self.console.session.is_caught_up() {
                continue;
            }
            self.show(&snapshot);
            let (state, signals) = (snapshot.state, &self.console.signals);
            let is_paused = matches!(state, State::Held | State::Waiting(_));
            let command = if let (Some(record), State::Idle) = (&snapshot.last_job, state) {
                return self.conclude(record, &snapshot);
            } else if signals.is_terminated() {
                snapshot.job.is_some().then_some(Command::Stop)
            } else if signals.take_interrupt() {
                Some(if is_paused || state == State::Holding {
                    Command::Stop
                } else {
                    Command::Hold
                })
            } else if matches!(state, State::Waiting(_)) && !snapshot.is_hardware() {
                Some(Command::Resume)
            } else if is_paused {
                let is_new = announced.replace(state) != Some(state);
                self.await_operator(state, is_new)
            } else {
                None
            };
            if command.is_some() || !is_paused {
                announced = None;
            }
            command.into_iter().for_each(|command| self.console.session.send(command));
        }
    }

    fn await_operator(&mut self, state: State, is_new: bool) -> Option<Command> {
        let enters = self.enters.get_or_insert_with(read_enters).clone();
        if is_new {
            self.say(&match state {
                State::Waiting(Wait::ToolChange(tool)) => {
                    format!("Fit {tool}, then press Enter. Ctrl-C stops")
                }
                _ => format!("{}. Enter goes on, and Ctrl-C stops", state.label()),
            });
            // A key pressed at a terminal before the question is no answer to it.
            if stdin().is_terminal() {
                enters.try_iter().for_each(drop);
            }
        }
        match enters.try_recv() {
            Ok(()) => Some(Command::Resume),
            Err(TryRecvError::Disconnected) => {
                self.say("Nobody can press Enter, as standard input is closed");
                Some(Command::Stop)
            }
            Err(TryRecvError::Empty) => None,
        }
    }

    fn show(&self, snapshot: &Snapshot) {
        let Some(job) = &snapshot.job else { return };
        self.bar.set_position((job.translated * BAR_STEPS) as u64);
        let (state, line) = (snapshot.state.label(), job.line.unwrap_or_default());
        self.bar.set_message(format!(
            "{state}  {line}  {:.0} s  {}",
            job.elapsed_s,
            position(snapshot)
        ));
    }

    fn conclude(&self, record: &JobRecord, snapshot: &Snapshot) -> Result<(), Failure> {
        self.bar.finish_and_clear();
        if record.outcome != Outcome::Finished {
            say(&format!("Stopped in line {} at {}", record.last_line, position(snapshot)));
            return Err(Failure::Reported(1));
        }
        let summary = format!("Finished in {:.2} s at {}\n", record.seconds, position(snapshot));
        Ok(stdout().write_all(summary.as_bytes())?)
    }
}

/// In machine coordinates.
fn position(snapshot: &Snapshot) -> String {
    let slides =
        if snapshot.state == State::Idle { snapshot.modal.position } else { snapshot.position };
    let axes = snapshot
        .target
        .profile
        .axis_names()
        .map(|axis| format!("{axis}{:.3}", slides[axis].rounded(3)));
    axes.collect::<Vec<_>>().join(" ")
}

fn read_enters() -> Receiver<()> {
    let (enter, enters) = bounded(1);
    std::thread::spawn(move || {
        stdin().lock().split(b'\n').map_while(Result::ok).try_for_each(|_| enter.send(()))
    });
    enters
}
