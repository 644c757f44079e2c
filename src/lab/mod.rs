//! Experiments for the lessons, wired from the same parts as the virtual machine.

mod cell;
mod edge_table;
mod exercise;
mod race;
mod recording;
mod rig;
mod worked_cut;

use std::sync::Arc;

pub(crate) use cell::{Cell, Scan};
pub(crate) use edge_table::EdgeTable;
pub(crate) use exercise::{Answer, Exercise, Mark, RESULT_SHEET, result_sheet};
pub(crate) use race::Race;
pub(crate) use recording::record;
pub(crate) use rig::{PhaseRig, Wave};
pub(crate) use worked_cut::{FeedChange, WorkedAxis, WorkedCut};

use crate::model::profile::{Drives, Reference};
use crate::model::{Axis, Diagnostic, Profile, Span};
use crate::store::profiles;

/// The 1968 machine, on which the experiments with waves run.
#[derive(Clone, Debug)]
pub(crate) struct PhaseMachine {
    pub(crate) profile: Arc<Profile>,
    pub(crate) reference: Reference,
    pub(crate) gain_per_s: f64,
    pub(crate) unit_mm: f64,
}

impl PhaseMachine {
    pub(crate) fn load() -> Result<PhaseMachine, Diagnostic> {
        let profile = profiles::load("phase-demo")?;
        let Drives::Phase { gain_per_s, .. } = profile.drives else {
            return Err(Diagnostic::error(Span::NONE, "phase-demo has no phase servo on X"));
        };
        let (reference, unit_mm) = (profile.reference, profile.unit(Axis::X));
        Ok(PhaseMachine { profile: Arc::new(profile), reference, gain_per_s, unit_mm })
    }

    /// The counter's states: one cycle of phase, in counts and so in units.
    pub(crate) fn counts(&self) -> f64 {
        f64::from(self.reference.counts)
    }

    pub(crate) fn cycles_per_s(&self) -> f64 {
        f64::from(self.reference.frequency_hz)
    }
}
