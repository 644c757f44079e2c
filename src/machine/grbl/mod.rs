//! Grbl 1.1, grblHAL and FluidNC: boards that take flat G-code and plan it for themselves.
//!
//! [`encoder`] turns blocks into lines, and reads each back with [`parser`] as the board will.
//! The preflight, the time estimate and the [`driver`] all work from that same text.

mod board_info;
mod board_settings;
mod channel;
mod codes;
mod console_line;
mod driver;
#[cfg(all(test, unix))]
pub(crate) mod emulator;
mod encoder;
mod overrides;
mod parameters;
mod parser;
mod planner;
mod preflight;
mod reply;
mod settings;
#[cfg(all(test, unix))]
mod tests;
mod timeline;
mod tracker;
mod travel;

use std::sync::Arc;

pub(crate) use board_settings::{Backup, BoardSettings, Change, Setting, SettingKind, Values};
pub(crate) use preflight::Preflight;
pub(crate) use settings::differing_settings;
pub(crate) use timeline::Timeline;

use super::Machine;
use crate::model::profile::Board;
use crate::model::profile::grbl::GrblBoard;
use crate::model::{ModalState, Profile};

/// Never blocks: the port is opened, and faults are reported, by [`Machine::poll`].
pub(crate) fn connect(port: &str, profile: Arc<Profile>, start: &ModalState) -> Box<dyn Machine> {
    Box::new(driver::Driver::new(port, profile, start))
}

/// A profile that names no Grbl board is taken to have a stock Uno.
fn board_of(profile: &Profile) -> GrblBoard {
    match &profile.board {
        Some(Board::Grbl(board)) => board.clone(),
        _ => GrblBoard::default(),
    }
}
