//! One trait, three back ends: the virtual machine, Grbl and Klipper.

mod capabilities;
pub(crate) mod grbl;
pub(crate) mod klipper;
mod link;
mod refusal;
pub(crate) mod socket;
mod status;
mod transcript;
mod virtual_machine;

use std::collections::VecDeque;
use std::sync::Arc;

pub(crate) use capabilities::Capabilities;
pub(crate) use refusal::MachineRefusal;
pub(crate) use status::{Activity, Status, StoredPositions};
pub(crate) use transcript::{Direction, Transcript};
pub(crate) use virtual_machine::{SimulationSpeed, VirtualMachine, Workpiece};

use crate::drive::Functions;
use crate::model::profile::Board;
use crate::model::{
    Axis, Block, Diagnostic, Fault, ModalState, MotionTime, Move, Overrides, Profile, WallTime,
};
use crate::signal::Recorder;

/// A machine as the controller sees it. No method blocks or reads a clock: requests are noted, and
/// take effect in [`Machine::poll`], which the controller calls about once a millisecond.
pub(crate) trait Machine: Send {
    /// Serves the machine, and takes as many blocks from the front of `queue` as it has room for.
    ///
    /// It carries out moves, dwells, spindle, coolant, vibration and `End`, and counts every other
    /// block as begun when its turn comes. The controller keeps the queue empty behind a probe
    /// move, a pause or a tool change until the machine is idle.
    ///
    /// Before it returns a fault, it has done what it can to stop the axes and the spindle. It
    /// then moves no more until [`Machine::recover`], and may be polled on.
    fn poll(&mut self, now: WallTime, queue: &mut VecDeque<Block>) -> Result<(), Fault>;

    fn status(&self) -> &Status;

    fn capabilities(&self) -> Capabilities {
        Capabilities::BOARD
    }

    /// The limits in force. A connected board's own settings win over the file's.
    fn profile(&self) -> &Arc<Profile>;

    /// Brakes along the path and waits, losing nothing.
    fn hold(&mut self);

    fn resume(&mut self);

    /// Brakes, then forgets every block and jog taken, keeping the position. Switches nothing on,
    /// and leaves the spindle running if it can. The activity is `Stopping`, then `Idle`.
    fn cancel(&mut self);

    /// [`Machine::cancel`], with spindle and coolant off.
    fn stop(&mut self);

    fn set_overrides(&mut self, overrides: Overrides);

    /// While on, holds at the end of each program line. With `false` the machine cannot, and the
    /// controller gives it one line at a time.
    fn set_single_block(&mut self, on: bool) -> bool;

    /// Queues one straight jog move, which overrides do not affect; `false` if there is no room yet.
    fn jog(&mut self, step: &Move) -> bool;

    /// Finds the home switches. The activity is `Homing`, then `Idle`.
    fn home(&mut self, axes: &[Axis]) -> Result<(), MachineRefusal>;

    /// Clears a fault or an alarm, opening the port again if need be. Never moves anything.
    fn recover(&mut self);

    /// Sends a line that the operator typed, or says why not.
    fn console(&mut self, _line: &str) -> Result<(), MachineRefusal> {
        Err(MachineRefusal::NoConsole)
    }

    /// Asks the firmware what its settings mean, if it can say. The status has the answers.
    fn describe_settings(&mut self) -> Result<(), MachineRefusal> {
        Ok(())
    }

    /// Replaces the user's drive functions, or says why it cannot run them.
    fn set_functions(&mut self, functions: &Functions) -> Result<(), MachineRefusal> {
        if functions.is_empty() { Ok(()) } else { Err(MachineRefusal::NoDriveFunctions) }
    }

    /// Takes the drives' gains from `tuned`, and nothing else.
    fn retune(&mut self, _tuned: &Profile) -> Result<(), MachineRefusal> {
        Err(MachineRefusal::NoTunableDrives)
    }

    /// Gives the machine's signals to `recorder` from now on, and returns the recorder that is no
    /// longer in use. A machine with no signals returns the one offered.
    fn replace_recorder(
        &mut self,
        recorder: Option<Box<dyn Recorder>>,
    ) -> Option<Box<dyn Recorder>> {
        recorder
    }

    /// `None` for a machine that runs by the wall's clock.
    fn own_clock(&self) -> Option<MachineClock> {
        None
    }

    /// How fast a machine with its own clock runs.
    fn set_pace(&mut self, _pace: SimulationSpeed) {}

    /// What a simulated probe can touch.
    fn set_workpiece(&mut self, _workpiece: Option<Workpiece>) {}

    /// The size of a simulated probe's tip.
    fn set_probe_radius(&mut self, _radius_mm: f64) {}

    /// The last messages each way.
    fn transcript(&self) -> Option<&Transcript> {
        None
    }
}

/// The time on a machine that keeps its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MachineClock {
    pub(crate) now: MotionTime,
    /// The end of the last move or wait; now, if one is under way.
    pub(crate) busy_until: MotionTime,
    /// A feed move stands still because its override is zero.
    pub(crate) is_stalled: bool,
}

/// The profile's board on `port`, or with no port its virtual twin. Never blocks.
pub(crate) fn connect(
    profile: Arc<Profile>,
    port: Option<&str>,
    start: &ModalState,
) -> Result<Box<dyn Machine>, MachineRefusal> {
    match (port, &profile.board) {
        (None, _) => Ok(Box::new(VirtualMachine::new(profile, start))),
        (Some(port), Some(Board::Grbl(_))) => Ok(grbl::connect(port, profile, start)),
        (Some(port), Some(Board::Klipper(_))) => Ok(klipper::connect(port, profile, start)),
        (Some(port), None) => {
            Err(MachineRefusal::NoBoard { machine: profile.name.clone(), port: port.into() })
        }
    }
}

/// What a board would refuse, found before it is sent anything.
pub(crate) enum Preflight {
    Grbl(Box<grbl::Preflight>),
    Klipper(Arc<Profile>),
}

impl Preflight {
    /// `None` if the profile has no board.
    pub(crate) fn of(profile: Arc<Profile>, start: &ModalState) -> Option<Preflight> {
        Some(match profile.board.as_ref()? {
            Board::Grbl(_) => Preflight::Grbl(Box::new(grbl::Preflight::new(profile, start))),
            Board::Klipper(_) => Preflight::Klipper(profile),
        })
    }

    pub(crate) fn check(&mut self, block: &Block) -> Result<(), Diagnostic> {
        match self {
            Preflight::Grbl(board) => board.check(block),
            Preflight::Klipper(profile) => klipper::check_block(profile, block),
        }
    }
}
