//! A trajectory as edge numbers, step pulses and position words, and the means to watch them.

mod circuit;
mod edges;
mod fixed;
mod names;
mod pulses;
mod recorder;
mod reports;
pub(crate) mod scope;
mod tape;
pub(crate) mod vcd;

pub(crate) use circuit::WaveCircuit;
pub(crate) use edges::{Edge, EdgeGenerator};
pub(crate) use fixed::{Fixed, PositionWords};
pub(crate) use names::{Digital, Signal, SignalSource, Tap};
pub(crate) use pulses::PulseDistributor;
pub(crate) use recorder::{Recorder, Taps};
pub(crate) use reports::ReportRecorder;
pub(crate) use tape::{Row, SharedTape};
