//! The command line.

mod compare;
mod console;
mod edges;
mod import;
mod machine;
mod moves;
mod operate;
mod optimise;
mod options;
mod outputs;
mod post;
mod prove;
mod renumber;
mod report;
mod run;
mod saved_setup;
mod simulation;
mod tools;
mod trace;

use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::report::Failure;
use crate::model::{Diagnostic, Span};
use crate::session::{JobOptions, WindowArgs};

/// A desktop CNC workstation. With no command, opens the window.
#[derive(Parser)]
#[command(name = "nonius", version, args_conflicts_with_subcommands = true)]
#[command(
    after_help = "Exit codes: 0 good; 1 the proof found an error or the run faulted; 2 unusable input."
)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    window: WindowArgs,
}

#[derive(Subcommand)]
enum Command {
    /// List a program's moves as CSV
    Moves(moves::Args),
    /// Record signals of the virtual machine as CSV or VCD
    Trace(trace::Args),
    /// List the edge numbers of each axis's command wave as CSV
    Edges(edges::Args),
    /// Check programs for collisions and limits, and time them
    Prove(prove::Args),
    /// Write a program with feeds set from the load on the tool
    #[command(alias = "optimize")]
    Optimise(optimise::Args),
    /// Write a program as flat G-code
    Post(post::Args),
    /// Run a program without a window
    Run(run::Args),
    /// Work a machine by commands on standard input, with answers in JSON
    Operate(operate::Args),
    /// List, import and export tool libraries
    Tools(tools::Args),
    /// Import a machine from Klipper's printer.cfg
    Machine(machine::Args),
    /// Write a DXF or SVG drawing as TAPROS geometry
    Import(import::Args),
    /// Write a program with new block numbers, and its jumps to match
    Renumber(renumber::Args),
    /// Compare two versions of a program, in text and in path
    Compare(compare::Args),
}

/// The `nonius` program.
pub fn main() -> ExitCode {
    if let Some(slip) = std::env::args_os().nth(1).and_then(|word| mistyped_command(word.to_str()?))
    {
        return report::exit_code(Err(slip.into()));
    }
    let line = CommandLine::parse();
    report::exit_code(match &line.command {
        None => open_window(&line.window).map_err(Failure::from),
        Some(Command::Moves(args)) => moves::run(args),
        Some(Command::Trace(args)) => trace::run(args),
        Some(Command::Edges(args)) => edges::run(args),
        Some(Command::Prove(args)) => prove::run(args),
        Some(Command::Optimise(args)) => optimise::run(args),
        Some(Command::Post(args)) => post::run(args),
        Some(Command::Run(args)) => run::run(args),
        Some(Command::Operate(args)) => operate::run(args),
        Some(Command::Tools(args)) => tools::run(args),
        Some(Command::Machine(args)) => machine::run(args),
        Some(Command::Import(args)) => import::run(args),
        Some(Command::Renumber(args)) => renumber::run(args),
        Some(Command::Compare(args)) => compare::run(args),
    })
}

/// The first word may be a program's name, so the parser cannot tell that it is a slip.
fn mistyped_command(word: &str) -> Option<Diagnostic> {
    let line = CommandLine::command();
    let is_plain = word.chars().all(char::is_alphabetic) && word != "help";
    if !is_plain || line.find_subcommand(word).is_some() || Path::new(word).exists() {
        return None;
    }
    let names = line.get_subcommands().map(|command| command.get_name());
    let nearest =
        names.min_by_key(|name| strsim::damerau_levenshtein(name, &word.to_lowercase()))?;
    let error =
        Diagnostic::error(Span::NONE, format!("there is no command or file called `{word}`"));
    Some(error.with_help(format!("The nearest command is `{nearest}`. `nonius --help` lists them")))
}

#[cfg(feature = "gui")]
use crate::ui::open_window;

#[cfg(not(feature = "gui"))]
fn open_window(_: &WindowArgs) -> Result<(), Diagnostic> {
    let error = Diagnostic::error(Span::NONE, "this build has no window");
    Err(error.with_help("Use a command from `nonius --help`, or build with the `gui` feature"))
}
