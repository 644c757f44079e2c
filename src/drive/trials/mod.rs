//! Standard tests of a servo axis, each run on a copy of the machine, so nothing real moves.

mod bode;
mod circle;
mod margins;
mod step;
mod tables;
mod tuning;

pub(crate) use bode::{Bode, Loop};
pub(crate) use circle::{Circle, CircleTest};
pub(crate) use margins::{Margins, unwrapped_phase};
pub(crate) use step::StepResponse;
pub(crate) use tables::TEST_TABLE;
pub(crate) use tuning::Proposal;

use super::{Cascade, Functions};
use crate::model::profile::Drives;
use crate::model::{Axis, Coords, Fault, FaultKind, Profile};

/// A machine to test, and where on it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DriveTest {
    pub(crate) profile: Profile,
    pub(crate) functions: Functions,
    pub(crate) position: Coords,
    /// Leave out friction, backlash, encoder steps and saturation.
    pub(crate) linear: bool,
}

impl DriveTest {
    /// Test signals are far finer than a position word.
    const UNROUNDED: f64 = 1e-12;

    fn start(&self, axes: &[Axis], at: Coords) -> Result<Cascade, Fault> {
        if self.profile.drives != Drives::Cascade {
            return Err(refusal(format!("{} has no servo cascade to test", self.profile.name)));
        }
        if let Some(axis) = axes.iter().find(|axis| !self.profile.has_axis(**axis)) {
            return Err(refusal(format!("{} has no {axis} axis", self.profile.name)));
        }
        let mut profile = self.profile.clone();
        profile.motors.values_mut().for_each(|motor| motor.unit = DriveTest::UNROUNDED);
        for limits in profile.axes.values_mut() {
            limits.drive = if self.linear { limits.drive.linearised() } else { limits.drive };
        }
        let mut cascade = Cascade::new(&profile, at);
        cascade.set_functions(&self.functions)?;
        Ok(cascade)
    }
}

fn refusal(message: String) -> Fault {
    Fault::new(FaultKind::Drive, message)
}
