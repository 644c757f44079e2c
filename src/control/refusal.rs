//! Why a command is not carried out. A refused command changes nothing, but for
//! [`Refusal::RezeroedApproach`], which ends the job.

use crate::machine::MachineRefusal;
use crate::model::{Axis, Diagnostic, ToolCode, WorkSystem};

/// What stands in a command's way, known before it is sent: the reason on a disabled button.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    NotConnected,
    Locked,
    Faulted,
    NothingRuns,
    JobUnderWay,
    Running,
    Moving,
    NoFault,
    AlreadyRunning,
    AlreadyHeld,
    PositionUnknown,
    InThread,
    HomingOff,
    NoProgram,
    NoCuts,
    OutlineNeedsMill,
    LacksAxes,
    ProbeTouching,
    MapUnfinished,
    MapInDoubt,
    NoGrid,
    GridRezeroed,
    NoWildPoints,
    NotHomed,
    ChangerNotHomed,
    ToolUnknown,
    NoLaser,
    NoBoardSettings,
}

impl Obstacle {
    pub(crate) fn words(self) -> &'static str {
        match self {
            Obstacle::NotConnected => "The board has not answered yet",
            Obstacle::Locked => "The board is locked. Home it, or reset to unlock it",
            Obstacle::Faulted => "The machine has faulted. Reset it first",
            Obstacle::NothingRuns => "Nothing is running",
            Obstacle::JobUnderWay => "A job is under way. Resume it or stop it first",
            Obstacle::Running => "The machine is running. Stop it first",
            Obstacle::Moving => "Wait for the machine to come to rest",
            Obstacle::NoFault => "There is no fault to clear",
            Obstacle::AlreadyRunning => "The machine is running already",
            Obstacle::AlreadyHeld => "The machine is held already",
            Obstacle::PositionUnknown => {
                "The position is unknown. Home the machine, or check the zero and trust it"
            }
            Obstacle::InThread => {
                "The tool is in a thread, and retracting would break it. Use Hold or Stop"
            }
            Obstacle::HomingOff => {
                "Homing is switched off on this board. Fit home switches, then send $22=1 in the console"
            }
            Obstacle::NoProgram => "Open a program first",
            Obstacle::NoCuts => "Open a program that cuts, and let it be read",
            Obstacle::OutlineNeedsMill => "Only a mill can trace an outline",
            Obstacle::LacksAxes => "This machine cannot make that routine",
            Obstacle::MapUnfinished => "Probing the map was interrupted. Finish it, or discard it",
            Obstacle::MapInDoubt => {
                "The zero has changed since the map was made. Set Z zero on the mapped surface, or say that the map still fits"
            }
            Obstacle::NoGrid => "No probing of a map has been interrupted",
            Obstacle::GridRezeroed => {
                "The zero has changed since the other points were probed. Probe the whole map again"
            }
            Obstacle::NoWildPoints => "No point of the map is wild",
            Obstacle::ProbeTouching => {
                "The probe is touching already. Jog it clear, or check its lead"
            }
            Obstacle::ChangerNotHomed => {
                "Home the machine first: its tool changes go to places on the machine"
            }
            Obstacle::ToolUnknown => {
                "Say which tool is fitted first: on this machine a wrong guess would do harm"
            }
            Obstacle::NoLaser => "The laser is not the tool in use. Change to it first",
            Obstacle::NoBoardSettings => "Connect a Grbl, grblHAL or FluidNC board first",
            Obstacle::NotHomed => "Home the machine first, so that the place can be found again",
        }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("{}", .0.words())]
    NotNow(Obstacle),
    #[error(transparent)]
    Machine(#[from] MachineRefusal),
    /// The program, the MDI line or the routine would fail at this place.
    #[error("{0}")]
    Program(Box<Diagnostic>),
    #[error("The proof is not finished. Wait for it, or start anyway")]
    Unproved,
    /// With the first of them.
    #[error("The proof found {count} {}, the first of them: {first}", if *.count == 1 { "error" } else { "errors" })]
    ProofFailed { count: usize, first: Box<Diagnostic> },
    #[error("The profile cannot be used: {0}")]
    BadProfile(String),
    #[error("The machine has no {0} axis")]
    NoSuchAxis(Axis),
    /// With what it is, such as "A position".
    #[error("{0} must be a number")]
    NotANumber(&'static str),
    #[error("A pace of {0} is out of range")]
    BadPace(f64),
    #[error("The two touches must be at least {0} mm apart")]
    TouchesTooClose(f64),
    #[error("At most {0} points can be probed. Space them further apart")]
    TooManyPoints(usize),
    #[error(
        "The probe's reach, feeds, back-off, drop and lift must be above zero, and its sizes not below"
    )]
    BadProbing,
    #[error("No safe {0} position is known. Home the machine, or load a job with its stock")]
    NoClearance(Axis),
    #[error("A jog's speed must be above zero")]
    BadJogSpeed,
    #[error("The slides are too far behind the jog to take another step")]
    JogBehind,
    #[error("The program goes on with {wanted}, but {fitted} is in the spindle")]
    WrongTool { wanted: ToolCode, fitted: ToolCode },
    #[error(
        "The program goes on in {wanted}, but {selected} is selected. Type {wanted} in MDI first"
    )]
    WrongWorkSystem { wanted: WorkSystem, selected: WorkSystem },
    #[error("The machine has changed since the approach was proved. Choose the line again")]
    StaleApproach,
    #[error("The approach was proved for the old zero and length. Choose the line again")]
    RezeroedApproach,
    #[error("The board has not restarted, so there is no earlier position to go back to")]
    NoRestart,
    #[error(
        "The machine was moving when it was last heard from, so it is past the last known position. Home it, or set the zero again"
    )]
    MovedUnseen,
    #[error("Nothing was written, as the board's settings could not be backed up first: {0}")]
    NoBackup(Box<Diagnostic>),
    #[error("A hold or a stop came first")]
    Overtaken,
    #[error("The controller is busy, and did not take that. Try again")]
    QueueFull,
    #[error("The controller did not answer")]
    NoAnswer,
}

impl From<Obstacle> for Refusal {
    fn from(obstacle: Obstacle) -> Refusal {
        Refusal::NotNow(obstacle)
    }
}

impl From<Diagnostic> for Refusal {
    fn from(problem: Diagnostic) -> Refusal {
        Refusal::Program(Box::new(problem))
    }
}
