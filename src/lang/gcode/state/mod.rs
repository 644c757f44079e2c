//! Everything that the meaning of the next block depends on.

mod cycle_words;
mod machine;
mod modes;
mod parameters;
mod transform;

pub(super) use cycle_words::{BoxPass, Holes, Level, Peck, ThreadForm};
pub(super) use machine::{EditedEntry, MAX_OPERATIONS, OffsetEntry, State};
pub(super) use modes::Modes;
pub(super) use transform::{Rotated, Scaled, Transform};
