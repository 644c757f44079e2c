//! Why a machine will not do what it was asked. Nothing has moved or changed.

use crate::model::{Block, Diagnostic, FindingKind};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum MachineRefusal {
    #[error(
        "`{machine}` has no board to run on {port}. Choose a machine that has, such as grbl-uno or klipper-ramps"
    )]
    NoBoard { machine: String, port: String },
    #[error("The board is busy. Wait until it is idle")]
    Busy,
    #[error("The machine has a fault. Reset it first")]
    Faulted,
    #[error(
        "Homing is switched off on this board. Fit home switches, then send $22=1 in the console"
    )]
    HomingOff,
    #[error("This board's firmware only homes all its axes together. Use Home all")]
    HomesTogether,
    #[error("There is no home switch. Add an endstop and homing on the Machine page")]
    NoHomeSwitch,
    #[error("This machine has no console. Use MDI instead")]
    NoConsole,
    /// With the reason that the line may not be sent.
    #[error("{0}")]
    ConsoleLine(&'static str),
    #[error("This board plans its own motion, so it cannot run drive functions")]
    NoDriveFunctions,
    #[error("{0}")]
    BadDriveFunction(Box<Diagnostic>),
    #[error("Only the virtual machine's drives can be tuned")]
    NoTunableDrives,
}

impl From<Diagnostic> for MachineRefusal {
    fn from(problem: Diagnostic) -> MachineRefusal {
        MachineRefusal::BadDriveFunction(Box::new(problem))
    }
}

/// For a block that this board cannot carry out.
pub(super) fn unsupported(block: &Block, cause: impl Into<String>) -> Diagnostic {
    Diagnostic::error(block.span, cause).with_kind(FindingKind::Unsupported)
}
