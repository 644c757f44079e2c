//! What a front end can ask of the controller.

use std::sync::Arc;

use super::{Grid, Intent, Probing, Resumption, Routine, WorkArea};
use crate::drive::Functions;
use crate::lang::Job;
use crate::lang::cycle::Dials;
use crate::machine::SimulationSpeed;
use crate::model::{Axis, Coords, Offsets, Overrides, Profile, ToolCode};
use crate::signal::Recorder;

/// Which machine to run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    pub(crate) profile: Arc<Profile>,
    /// The board's serial port, or `tcp://HOST:PORT`; `None` for its virtual twin.
    pub(crate) port: Option<String>,
}

impl Target {
    /// Whether it asks for a real machine. Once connected, the machine says what it can do.
    pub(crate) fn is_hardware(&self) -> bool {
        self.port.is_some()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Switches {
    pub(crate) single_block: bool,
    /// M1 pauses.
    pub(crate) optional_stop: bool,
    /// The virtual machine waits for the operator at a tool change, as a board always does.
    pub(crate) guided_tool_change: bool,
}

/// The button that fires a laser for as long as it is down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FireButton {
    Pressed,
    /// To be said at least every [`super::JOG_RENEWAL_S`]. It never starts a fire.
    Held,
    Released,
}

/// Each gets its own [`super::Reply`]. [`super::Snapshot::obstacle`] tells of most refusals ahead.
pub(crate) enum Command {
    /// Leaves the present machine for another. The recorder and the operator's settings carry over.
    Connect {
        target: Target,
        offsets: Arc<Offsets>,
        tool: ToolCode,
    },
    /// Runs a program from the machine's own state and profile, whatever the job says of them.
    Start(Box<Job>),
    /// Runs an approach that the operator has seen, then the rest of the program.
    StartFrom(Box<Resumption>),
    /// Goes on after a hold, a pause or a tool change.
    Resume,
    /// Urgent.
    Hold,
    /// Urgent. Brakes, ends the job and switches the spindle and coolant off.
    Stop,
    Retract,
    /// Clears a fault, or unlocks a board. Moves nothing.
    Reset,
    /// One or more lines of G-code.
    Mdi(String),
    Routine(Routine),
    /// Probes the points that have no height yet.
    ProbeGrid(Arc<Grid>, Probing),
    Home(Vec<Axis>),
    /// The operator vouches for a position that is marked unknown.
    TrustPosition,
    /// After a board has restarted: the slides are where they were last known to be.
    RestorePosition,
    /// Jogs while it is renewed, at least every [`super::JOG_RENEWAL_S`].
    Jog {
        direction: Coords,
        mm_per_min: f64,
    },
    /// One step of the pad or the handwheel. Refused if the machine is far behind.
    JogBy {
        distance: Coords,
        mm_per_min: f64,
    },
    /// Urgent.
    JogRelease,
    TestFire(FireButton),
    SetOverrides(Overrides),
    SetSwitches(Switches),
    /// They act on a running cycle table from its next fetch.
    TurnDials(Dials),
    SetOffsets(Arc<Offsets>),
    /// Moves the active work origin so that this axis reads `value`.
    SetWorkPosition {
        axis: Axis,
        value: f64,
    },
    /// Says which tool is in the spindle.
    SetTool(ToolCode),
    /// MDI lines take its tools, subprograms and parameters.
    SetLoadedJob(Box<Job>),
    /// What generated moves must clear, and what the virtual probe touches.
    SetWorkArea(WorkArea),
    /// A line for the board itself.
    Console(String),
    /// Has the firmware say what its settings mean, if it can.
    DescribeSettings,
    SetPace(SimulationSpeed),
    SetFunctions(Arc<Functions>),
    /// New drive gains for the running virtual machine.
    Retune(Arc<Profile>),
    /// Replaces the recorder that watches the machine.
    AttachRecorder(Box<dyn Recorder>),
    /// Declines the offer to resume an interrupted job.
    ForgetInterrupted,
}

impl Command {
    /// What the machine must be ready for.
    pub(super) fn intent(&self) -> Option<Intent> {
        Some(match self {
            Command::Connect { .. } => Intent::Connect,
            Command::Start(_) | Command::StartFrom(_) => Intent::Start,
            Command::Resume => Intent::Resume,
            Command::Retract => Intent::Retract,
            Command::Reset => Intent::Reset,
            Command::Mdi(_)
            | Command::Routine(_)
            | Command::ProbeGrid(..)
            | Command::TestFire(FireButton::Pressed) => Intent::Mdi,
            Command::Home(_) => Intent::Home,
            Command::Jog { .. } | Command::JogBy { .. } => Intent::Jog,
            Command::SetOffsets(_)
            | Command::SetWorkPosition { .. }
            | Command::SetTool(_)
            | Command::TrustPosition
            | Command::RestorePosition => Intent::SetUp,
            Command::Console(_) | Command::DescribeSettings => Intent::Console,
            _ => return None,
        })
    }

    /// Whether it may set the machine moving.
    pub(super) fn moves(&self) -> bool {
        use Intent::*;
        matches!(self.intent(), Some(Start | Resume | Retract | Mdi | Home | Jog | Console))
    }
}
