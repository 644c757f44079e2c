//! The text buffer and its edit commands.

mod autosave;
mod command;
mod compare;
mod cursor;
mod disk;
mod document;
mod program_file;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use autosave::{Autosave, AutosaveSlot};
pub(crate) use command::{CommandError, Reply};
pub(crate) use compare::{ComparedLine, compare_texts, differences};
pub(crate) use cursor::CursorMotion;
pub(crate) use disk::{DiskFile, DiskState};
pub(crate) use document::{Document, Locked, Selection};
pub(crate) use search::Search;
