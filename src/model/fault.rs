//! Why a machine was stopped.

use std::fmt;

use super::SourceLine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FaultKind {
    /// The program failed, or asked for something impossible, while it ran.
    Program,
    TravelLimit,
    LimitSwitch,
    EmergencyStop,
    FollowingError,
    /// A drive or a stepper driver failed, or a user function produced an unusable value.
    Drive,
    Probe,
    Homing,
    /// The port could not be opened, went silent or was unplugged.
    LinkLost,
    /// A reply was malformed, missing or not asked for.
    Protocol,
    BoardReset,
    /// The board refused a command, raised an alarm or shut down.
    Board,
    /// The host could not supply motion in time.
    Underrun,
}

impl FaultKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            FaultKind::Program => "program",
            FaultKind::TravelLimit => "travel-limit",
            FaultKind::LimitSwitch => "limit-switch",
            FaultKind::EmergencyStop => "emergency-stop",
            FaultKind::FollowingError => "following-error",
            FaultKind::Drive => "drive",
            FaultKind::Probe => "probe",
            FaultKind::Homing => "homing",
            FaultKind::LinkLost => "link-lost",
            FaultKind::Protocol => "protocol",
            FaultKind::BoardReset => "board-reset",
            FaultKind::Board => "board",
            FaultKind::Underrun => "underrun",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault {
    pub(crate) kind: FaultKind,
    /// The cause in plain words, then what to do next.
    pub(crate) message: String,
    /// The program line to blame, if the running one is not it.
    pub(crate) line: Option<SourceLine>,
}

impl Fault {
    pub(crate) fn new(kind: FaultKind, message: impl Into<String>) -> Fault {
        Fault { kind, message: message.into(), line: None }
    }
}

impl From<super::Diagnostic> for Fault {
    fn from(diagnostic: super::Diagnostic) -> Fault {
        let kind = match diagnostic.kind {
            super::FindingKind::TravelLimit => FaultKind::TravelLimit,
            _ => FaultKind::Program,
        };
        let line = diagnostic.span.known_line();
        Fault { kind, message: diagnostic.to_string(), line }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.kind.name(), self.message)
    }
}

impl std::error::Error for Fault {}
