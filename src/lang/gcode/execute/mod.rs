//! What each word does to the state. `block` has the order in which they act.

mod arc;
mod block;
mod comments;
mod cutter;
mod dimensions;
mod motion;
mod offsets;
mod outputs;
mod saved_modes;
mod spindle;
mod spline;
mod system_parameters;
mod target;
mod tool_table;
mod tooling;
mod transforms;

pub(super) use saved_modes::SavedModes;
