//! The way that a watcher receives a machine's signals.

use super::{Digital, Edge, Tap};
use crate::model::{Axis, MotionTime};
use crate::motion::Setpoint;

/// The present value of every tap.
pub(crate) trait Taps {
    fn read(&self, axis: Axis, tap: Tap) -> f64;
}

/// Watches a machine from the controller's thread, so it must never block.
pub(crate) trait Recorder: Send {
    /// Called before each batch of samples: the time to take in new settings and hand data over.
    /// With `false`, the batch is not delivered.
    fn refresh(&mut self) -> bool;

    /// Edges are only computed for signals that are wanted.
    fn wants(&self, signal: Digital) -> bool;

    /// One drive cycle. Every edge up to `at` has been delivered.
    fn sample(&mut self, at: MotionTime, taps: &dyn Taps);

    /// A signal's new level. Each signal's edges come in order, and the first after it becomes
    /// wanted only states its level.
    fn edge(&mut self, signal: Digital, at: MotionTime, level: bool);

    /// With `false`, only the planner's values matter, and servo loops need not be simulated.
    fn needs_drives(&self) -> bool {
        true
    }

    /// When it next wants the planner's own value, which may be between two drive cycles.
    fn next_instant(&self) -> Option<MotionTime> {
        None
    }

    /// The planner's value at [`Recorder::next_instant`].
    fn instant(&mut self, _setpoint: &Setpoint) {}

    /// The number behind each edge of a command wave that is wanted.
    fn edge_number(&mut self, _axis: Axis, _edge: Edge) {}

    /// The machine faulted.
    fn fault(&mut self, _at: MotionTime) {}
}
