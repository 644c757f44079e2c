//! What the controller tells a front end.

use std::sync::Arc;

use super::records::{JobRecord, Journal};
use super::{Grid, Obstacle, Probed, State, Switches, Target};
use crate::drive::Functions;
use crate::machine::grbl::BoardSettings;
use crate::machine::{Capabilities, SimulationSpeed, StoredPositions, Transcript};
use crate::model::{
    Axis, Block, Coords, Fault, ModalState, ModeSet, Overrides, Severity, SourceLine,
};

/// What an operator may want to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Intent {
    Connect,
    Start,
    Resume,
    Hold,
    Retract,
    Reset,
    /// An MDI line, a macro or a routine.
    Mdi,
    Home,
    Jog,
    /// Changing offsets, or which tool is said to be in the spindle.
    SetUp,
    Console,
}

/// The job that is under way.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct JobProgress {
    pub(crate) program: Arc<str>,
    /// Where the slides were when it started.
    pub(crate) start: Coords,
    /// The line last begun.
    pub(crate) line: Option<SourceLine>,
    /// How many of the program's blocks have begun, counting those skipped by a start from a line.
    pub(crate) blocks_begun: u64,
    /// How much of the text has been translated, from 0 to 1.
    pub(crate) translated: f64,
    /// On the machine's clock, holds included.
    pub(crate) elapsed_s: f64,
}

/// A board has restarted, so its position jumped although the slides did not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Restart {
    /// The slides' last position before it.
    pub(crate) last_known: Coords,
    /// What the board now calls that place, if the slides have not moved since.
    pub(crate) counted_from: Coords,
    /// It was at rest there. A board that is cut off while moving goes on with the moves it has.
    pub(crate) was_at_rest: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Snapshot {
    /// The profile is the one in force, with a board's own settings.
    pub(crate) target: Target,
    pub(crate) capabilities: Capabilities,
    pub(crate) firmware: Option<Arc<str>>,
    pub(crate) state: State,
    pub(crate) fault: Option<Fault>,
    /// Where the slides are, in machine coordinates.
    pub(crate) position: Coords,
    /// Tool, offsets, spindle and coolant as of the block last begun. At rest, the state from
    /// which the next job starts.
    pub(crate) modal: ModalState,
    pub(crate) homed: [bool; Axis::COUNT],
    /// The board is set up without home switches.
    pub(crate) homing_disabled: bool,
    /// Steps may have been lost. No program starts until it is homed or trusted.
    pub(crate) position_unknown: bool,
    /// Until the operator homes, trusts the new position or goes back to the last known.
    pub(crate) restart: Option<Restart>,
    /// How far every zero has been moved to suit a restarted board. Homing moves them back.
    pub(crate) zeros_moved: Coords,
    /// The board's own G28 and G30.
    pub(crate) stored_positions: Option<StoredPositions>,
    pub(crate) laser_mode: bool,
    pub(crate) board_settings: Option<Arc<BoardSettings>>,
    /// Console lines are under way, or the board's settings are being read back after them.
    pub(crate) is_console_busy: bool,
    /// Someone has said which tool is in the spindle, and no change has been cut short since.
    pub(crate) is_tool_known: bool,
    /// A test fire is under way.
    pub(crate) is_firing: bool,
    pub(crate) feed_mm_per_min: f64,
    pub(crate) spindle_rpm: f64,
    pub(crate) probe_touching: bool,
    pub(crate) overrides: Overrides,
    pub(crate) switches: Switches,
    pub(crate) pace: SimulationSpeed,
    pub(crate) functions: Arc<Functions>,
    /// Those under which the next MDI line is read. A job does not inherit them.
    pub(crate) mdi_modes: ModeSet,
    /// The program's, at the block last begun.
    pub(crate) job_modes: ModeSet,
    pub(crate) job: Option<JobProgress>,
    /// The block last begun, while anything runs.
    pub(crate) block: Option<Block>,
    /// The tool is in a thread or a tapped hole.
    pub(crate) follows_spindle: bool,
    pub(crate) last_job: Option<Arc<JobRecord>>,
    /// Each probing routine that succeeds leaves a new one.
    pub(crate) last_probed: Option<Arc<Probed>>,
    /// The grid that is being probed, or was last. Each point makes a new one.
    pub(crate) grid: Option<Arc<Grid>>,
    /// The machine Z of the last zero that was set on the loaded job's map, and so agrees with it.
    pub(crate) z_zero_on_map: Option<f64>,
    /// A job that did not reach its end, in this run of Nonius or the one before.
    pub(crate) interrupted: Option<Arc<Journal>>,
    pub(crate) transcript: Option<Arc<Transcript>>,
    /// How many commands have been dealt with; see [`super::Handle::is_caught_up`].
    pub(super) commands_served: u64,
}

/// Something worth saying that changes nothing. A front end that is far behind misses some.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Event {
    Message {
        severity: Severity,
        text: String,
    },
    /// The history, the alarm log or a fault report changed on disk.
    RecordsWritten,
}

impl Snapshot {
    pub(crate) fn is_hardware(&self) -> bool {
        self.capabilities.is_hardware
    }

    /// What a probing routine has found since `before`.
    pub(crate) fn newly_probed(&self, before: &Snapshot) -> Option<&Probed> {
        let is_new = |found: &&Arc<Probed>| {
            before.last_probed.as_ref().is_none_or(|earlier| !Arc::ptr_eq(earlier, found))
        };
        self.last_probed.as_ref().filter(is_new).map(|found| &**found)
    }

    /// The tool tip in the active work system.
    pub(crate) fn work_position(&self) -> Coords {
        self.modal.work_position(self.position)
    }

    /// Whether every linear axis is homed. A rotary axis seldom has a switch.
    pub(crate) fn is_homed(&self) -> bool {
        self.target.profile.axis_names().all(|axis| axis.is_rotary() || self.homed[axis.index()])
    }

    /// Whether the machine is moving, or a job is under way.
    pub(crate) fn is_busy(&self) -> bool {
        !matches!(self.state, State::Idle | State::Faulted | State::Locked | State::Connecting)
    }

    /// Whether the operator has yet to say which tool is fitted, on a machine that acts on that.
    pub(crate) fn must_name_tool(&self) -> bool {
        !self.is_tool_known && self.target.profile.acts_on_fitted_tool()
    }

    /// Why no tool change may begin. A machine with no switches has only the zero that it started at.
    pub(super) fn changer_obstacle(&self) -> Option<Obstacle> {
        let is_unplaced = !self.is_homed() && !self.homing_disabled;
        if is_unplaced && self.target.profile.changer.has_moves() {
            return Some(Obstacle::ChangerNotHomed);
        }
        self.must_name_tool().then_some(Obstacle::ToolUnknown)
    }

    /// Why the controller would refuse this now.
    pub(crate) fn obstacle(&self, intent: Intent) -> Option<Obstacle> {
        use State::*;
        let state = self.state;
        let ready = match intent {
            Intent::Connect => !self.is_busy(),
            Intent::Start => state == Idle,
            Intent::Resume => matches!(state, Holding | Held | Waiting(_)),
            Intent::Hold => matches!(state, Checking | Running | Jogging | Homing | Retracting),
            Intent::Retract => matches!(state, Running | Holding | Held | Waiting(_) | Retracting),
            Intent::Reset => matches!(state, Faulted | Locked),
            Intent::Mdi => matches!(state, Idle | Waiting(_)),
            Intent::Home => matches!(state, Idle | Locked),
            Intent::Jog => matches!(state, Idle | Waiting(_) | Jogging),
            Intent::SetUp => matches!(state, Idle | Waiting(_) | Locked | Connecting | Faulted),
            Intent::Console => matches!(state, Idle | Locked | Faulted),
        };
        Some(match intent {
            Intent::Reset if !ready => Obstacle::NoFault,
            Intent::Resume if state == Running => Obstacle::AlreadyRunning,
            Intent::Hold if matches!(state, Holding | Held | Waiting(_)) => Obstacle::AlreadyHeld,
            _ if !ready => obstacle_of(state),
            Intent::Start if self.position_unknown => Obstacle::PositionUnknown,
            Intent::Start => return self.changer_obstacle(),
            Intent::Retract if self.follows_spindle => Obstacle::InThread,
            Intent::Home if self.homing_disabled => Obstacle::HomingOff,
            _ => return None,
        })
    }
}

fn obstacle_of(state: State) -> Obstacle {
    match state {
        State::Connecting => Obstacle::NotConnected,
        State::Locked => Obstacle::Locked,
        State::Faulted => Obstacle::Faulted,
        State::Idle => Obstacle::NothingRuns,
        State::Held | State::Waiting(_) => Obstacle::JobUnderWay,
        State::Checking | State::Running | State::Holding => Obstacle::Running,
        State::Jogging | State::Homing | State::Retracting | State::Stopping => Obstacle::Moving,
    }
}
