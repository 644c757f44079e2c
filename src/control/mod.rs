//! The controller: it owns the machine, the run state and the one latched fault path.

mod block_source;
mod clearance;
mod command;
mod controller;
mod fault_report;
mod feeder;
mod handle;
mod jog;
mod lanes;
mod offline_run;
mod record_writer;
pub(crate) mod records;
mod refusal;
mod reply;
mod resume;
mod routine;
mod snapshot;
#[cfg(any(test, feature = "bench"))]
pub(crate) mod soak;
mod state;
#[cfg(test)]
mod tests;
mod transit;
mod wakefulness;

pub(crate) use clearance::{SafeLevel, WorkArea};
pub(crate) use command::{Command, FireButton, Switches, Target};
#[cfg(test)]
pub(crate) use handle::ControlLoop;
pub(crate) use handle::{Handle, Shutdown, Startup};
pub(crate) use jog::JOG_RENEWAL_S;
pub(crate) use offline_run::{OfflineRun, OperatorAction, Scheduled};
pub(crate) use refusal::{Obstacle, Refusal};
pub(crate) use reply::Reply;
pub(crate) use resume::{ResumePoint, Resumption};
pub(crate) use routine::{Grid, MAX_GRID_POINTS, Probed, Probing, Routine, Toward};
pub(crate) use snapshot::{Event, Intent, JobProgress, Snapshot};
pub(crate) use state::{State, Wait};
