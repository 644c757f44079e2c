//! The order in which statements run.

mod calls;
mod contour;
mod ending;
mod flow;
mod frames;
mod interpreter;
mod pauses;
mod wording;

pub(super) use interpreter::Gcode;
