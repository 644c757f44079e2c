//! Why an answer is not `ok`.

use super::words::BadRequest;
use crate::cli::console::Halt;
use crate::control::{Obstacle, Refusal};
use crate::model::{Diagnostic, Fault, SourceLine};

#[derive(Debug, thiserror::Error)]
pub(super) enum Trouble {
    #[error(transparent)]
    Halt(#[from] Halt),
    #[error(transparent)]
    BadRequest(#[from] BadRequest),
    #[error(transparent)]
    Fault(#[from] Fault),
    #[error("The line is too long")]
    LongLine,
    #[error("The line is not UTF-8 text")]
    NotText,
    #[error("The loaded program has no interrupted run on this machine")]
    NotInterrupted,
    #[error(
        "The program has been saved since that run began. Check that {0} is still the place, and then add `anyway`"
    )]
    ChangedSince(SourceLine),
    #[error(
        "Overrides run from 0 to 200 for the feed, 0 to 100 for rapids, and 10 to 200 for the spindle"
    )]
    BadOverride,
    #[error("The board has not taken {0}")]
    SettingsDiffer(String),
    #[error("The job has no map")]
    NoMap,
    #[error("The grid cannot be probed: {0}")]
    BadGrid(#[from] crate::model::surface::MapError),
}

impl From<Refusal> for Trouble {
    fn from(refusal: Refusal) -> Trouble {
        Trouble::Halt(refusal.into())
    }
}

impl From<Obstacle> for Trouble {
    fn from(obstacle: Obstacle) -> Trouble {
        Refusal::from(obstacle).into()
    }
}

impl From<Diagnostic> for Trouble {
    fn from(problem: Diagnostic) -> Trouble {
        Refusal::from(problem).into()
    }
}
