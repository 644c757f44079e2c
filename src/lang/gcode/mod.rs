//! G-code. Each folder uses only those before it in this list:
//!
//! - `read`: text to statements, across the program's files.
//! - `path`: what moves pass through on their way out: corners, then cutter compensation.
//! - `state`: the modes, parameters and position that the next block depends on.
//! - `execute` and `cycles`: what each word does to that state.
//! - `run`: the order of statements: branches, loops and calls.
//!
//! `renumber` rewrites the text, and needs only `read`.

mod cycles;
mod execute;
mod path;
mod read;
mod renumber;
mod run;
mod state;
#[cfg(test)]
mod tests;

pub(crate) use read::syntax;
pub(super) use renumber::renumbered;

use super::{Dialect, Interpreter, Job};
use crate::model::{Diagnostic, MachineKind, ModeSet};

pub(super) fn interpreter(job: &Job) -> Result<Box<dyn Interpreter>, Diagnostic> {
    Ok(Box::new(run::Gcode::new(job)))
}

/// The modal codes before a program's first line.
pub(crate) fn starting_modes(dialect: Dialect, kind: MachineKind) -> ModeSet {
    let control = read::Control { dialect, kind };
    state::Modes::at_start(control).codes(control)
}
