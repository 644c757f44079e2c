//! Look-ahead, blending, jerk limits and vibration: position as a function of time.
//!
//! A move goes through four stages:
//!
//! 1. `move_screen` refuses what the machine cannot follow, and finds the move's speed.
//! 2. `path` joins it to the moves around it with blends, and cuts the result into cells.
//! 3. `look_ahead` gathers cells into sections. Each gets limits along the path, from those of
//!    the axes and motors and its `shape`, and the speed at which it may end.
//! 4. `runner` plans one section at a time as an `scurve`, afresh whenever the operator acts.
//!
//! [`Planner`] samples the result and adds vibration; [`Timeline`] only notes when blocks begin,
//! and if asked gives the trajectory as `chords`.
//!
//! # Why blends and S-curves
//!
//! docs/benchmarks.md has the measurements behind this.
//!
//! - *Reachability analysis*, a backward and a forward pass over speed, is the quickest, and is what
//!   runs here when there is no jerk limit. But its acceleration steps, so it cannot hold one.
//! - *Filtering* that plan with a moving average limits jerk for almost no time, but the filter cuts
//!   every curve by an amount that no blend knows of. Even at half the acceleration it strays a
//!   little past the tolerance, and is then slower. It also delays a hold, and would smear a thread.
//! - *Blends of continuous curvature, run by S-curves,* hold the tolerance and all three limits by
//!   construction, and can be planned afresh from any state. They lose a few percent to the first on
//!   ordinary paths, and up to nearly half as much time again on engraving whose corners are under a
//!   millimetre apart, where the jerk limit alone sets the time.
//!
//! # Tuned constants
//!
//! A constant marked *tuned* is a rule of thumb, and has no derivation. None is fitted to the
//! benchmarks: changing any one by a tenth moves their three cycle times by less than 0.2%. After a
//! change, run `cargo bench --features bench -- plan` and the property tests.

mod beam;
mod blend;
mod chip;
mod chords;
mod curve;
mod limits;
mod look_ahead;
mod move_screen;
mod overlap;
mod path;
mod piece;
mod planner;
mod queue;
mod runner;
mod screening;
mod scurve;
mod section;
mod setpoint;
mod shape;
mod shaped_path;
mod spindle;
#[cfg(test)]
mod tests;
mod timeline;
mod vibration;
mod vibrator;
mod whole_cycles;

pub(crate) use chip::ChipCut;
pub(crate) use chords::Chords;
pub(crate) use planner::Planner;
pub(crate) use queue::FETCH_CYCLES;
pub(crate) use screening::Screening;
pub(crate) use setpoint::{DriveVibration, Setpoint};
pub(crate) use timeline::{Timed, Timeline};
