//! `nonius operate`: the session on standard input, a command and an answer a line.

mod answer;
mod levelling;
mod obey;
mod request;
mod settings;
mod trouble;
mod usage;
mod words;

use std::io::{BufRead, Read, Write, stdin, stdout};
use std::path::PathBuf;

use crossbeam_channel::{Receiver, TryRecvError, bounded};

use self::obey::Script;
use self::request::Request;
use self::trouble::Trouble;
use super::Failure;
use super::console::{Console, ConsoleArgs, Halt};
use super::report::{print_diagnostic, say};
use crate::session::{Autosaved, MachineMemories, log};
use crate::store::Home;

/// As for a line of a program.
const MAX_LINE_BYTES: u64 = 64 << 10;

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = usage::commands())]
pub(super) struct Args {
    /// A program to load first
    program: Option<PathBuf>,
    /// Stop the machine and end at the first command that is refused
    #[arg(long)]
    fail_fast: bool,
    #[command(flatten)]
    console: ConsoleArgs,
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    let mut script = open(args)?;
    let mut is_good = true;
    if let Err(trouble) = script.begin(args.console.home) {
        say(&format!("error: {trouble}"));
        if args.fail_fast || matches!(trouble, Trouble::Halt(Halt::Signal)) {
            return Err(Failure::Reported(1));
        }
        is_good = false;
    }
    let lines = read_lines();
    while let Some(line) = next_line(&mut script.console, &lines)? {
        let outcome = line.and_then(|text| script.obey(text.parse::<Request>()?));
        let answer = answer::answer(
            &mut script.console.session,
            outcome.as_ref().err().map(Trouble::to_string),
        );
        // With nobody to read the answers, the commands that follow would run unwatched.
        if let Err(error) = writeln!(stdout(), "{answer}") {
            say(&format!("error: cannot write the answer, so the machine is stopped: {error}"));
            return Err(Failure::Reported(1));
        }
        is_good &= outcome.is_ok();
        if matches!(outcome, Err(Trouble::Halt(Halt::Signal))) || (args.fail_fast && !is_good) {
            break;
        }
    }
    if is_good { Ok(()) } else { Err(Failure::Reported(1)) }
}

/// A real machine shares its zeros, journal and history with the window. A simulation starts
/// afresh and leaves nothing behind.
fn open(args: &Args) -> Result<Script, Failure> {
    let (target, options) = (args.console.target()?, &args.console.options);
    let inputs = match &args.program {
        Some(program) => obey::read(options, program)?,
        None => options.inputs(None)?,
    };
    let (mut inputs, notes) = inputs;
    notes.iter().for_each(print_diagnostic);
    let home = target.is_hardware().then(Home::of_user);
    let memories = match &home {
        Some(home) => {
            let (memories, problem) = Autosaved::load(home);
            problem.map_or(Ok(()), Err)?;
            log::start(home);
            // Only the command line may move a real machine's zero, not a setup found beside a file.
            inputs.setup.origins = options.setup()?.origins;
            memories
        }
        None => Autosaved::unsaved(MachineMemories::blank(&target)),
    };
    let console = Console::open(&args.console, target.clone(), inputs, memories, home)?;
    Ok(Script { console, options: options.clone(), target, knows_blank: false })
}

/// Keeps the session served until a line comes. `None` at the end of the input.
fn next_line(
    console: &mut Console,
    lines: &Receiver<Result<String, Trouble>>,
) -> Result<Option<Result<String, Trouble>>, Failure> {
    loop {
        if console.signals.take_interrupt() || console.signals.is_terminated() {
            say("Stopped by a signal");
            return Err(Failure::Reported(1));
        }
        match lines.try_recv() {
            Ok(line) => return Ok(Some(line)),
            Err(TryRecvError::Disconnected) => return Ok(None),
            Err(TryRecvError::Empty) => console.turn(),
        }
    }
}

/// Blank lines and those that start with `#` are passed over.
fn read_lines() -> Receiver<Result<String, Trouble>> {
    let (sender, lines) = bounded(1);
    std::thread::spawn(move || {
        let mut input = stdin().lock();
        loop {
            let mut bytes = Vec::new();
            if !matches!((&mut input).take(MAX_LINE_BYTES).read_until(b'\n', &mut bytes), Ok(1..)) {
                return;
            }
            let line = if bytes.len() as u64 == MAX_LINE_BYTES && !bytes.ends_with(b"\n") {
                input.skip_until(b'\n').ok();
                Err(Trouble::LongLine)
            } else {
                String::from_utf8(bytes).map_err(|_| Trouble::NotText)
            };
            let line = line.map(|text| text.trim_start_matches('\u{feff}').trim().to_owned());
            let is_blank = line.as_ref().is_ok_and(|text| text.is_empty() || text.starts_with('#'));
            if !is_blank && sender.send(line).is_err() {
                return;
            }
        }
    });
    lines
}
