//! Servo loops, axis mechanics and user functions.

mod cascade;
mod corrections;
mod filter;
pub(crate) mod functions;
mod linear;
mod mechanics;
mod phase;
mod servo;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod trials;

pub(crate) use cascade::{Cascade, drive_cycle_s};
pub(crate) use corrections::NominalCorrections;
pub(crate) use functions::Functions;
pub(crate) use linear::gain_at;
pub(crate) use phase::{PhaseServo, Resolver};
pub(crate) use table::look_up;

use crate::model::Axis;
use crate::signal::Tap;

/// One axis's taps, indexed by `Tap as usize`.
type TapRow = [f64; Tap::ALL.len()];
type TapTable = [TapRow; Axis::COUNT];
