//! The window. Pages read a [`Workspace`] and send it commands; none holds machining logic.

mod action;
mod chip;
mod cycle;
mod drives;
mod edit;
mod format;
#[cfg(test)]
mod harness;
mod keys;
mod launch;
mod learn;
mod log;
mod machine_setup;
mod operator;
mod prove;
mod run;
mod samples;
pub(crate) mod scope;
mod shell;
mod task;
#[cfg(test)]
mod tests;
mod theme;
mod tools;
mod viewport;
mod widgets;
mod workspace;

use action::{Action, Page};
#[cfg(feature = "bench")]
pub(crate) use edit::bench::BlindEditor;
pub(crate) use launch::open_window;
use workspace::Workspace;
