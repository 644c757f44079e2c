//! How high the tool must be before the controller moves it across.

use super::{Refusal, Snapshot};
use crate::machine::Workpiece;
use crate::model::{Axis, Coords, ModalState};

/// Above the highest point of stock and fixtures.
pub(super) const CLEARANCE_MM: f64 = 10.0;
/// Short of the end of travel, so that no switch is touched.
const TRAVEL_MARGIN_MM: f64 = 2.0;

/// What the loaded job says of the space around the work.
#[derive(Clone, Default)]
pub(crate) struct WorkArea {
    /// Its stock may be a guess, which errs toward less material.
    pub(crate) workpiece: Option<Workpiece>,
    pub(crate) safe_level: Option<SafeLevel>,
}

/// What the program itself takes to be clear of the work, along the profile's escape axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SafeLevel {
    /// It never moves that axis.
    Flat,
    /// The tool tip's outermost position, from the work zero.
    At(f64),
}

/// Where a slide is clear of the work. The work zero alone never says, as it may well be at the
/// bottom of the stock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Clearance {
    pub(super) axis: Axis,
    /// 1 or -1.
    outward: f64,
    slide_at: f64,
}

impl Clearance {
    /// For a tool with the offsets of `modal`.
    pub(super) fn find(
        machine: &Snapshot,
        area: &WorkArea,
        modal: &ModalState,
    ) -> Result<Clearance, Refusal> {
        let profile = &machine.target.profile;
        let (axis, outward) = (profile.escape.axis, profile.escape.distance_mm.signum());
        let outer = |(least, greatest): (Coords, Coords)| {
            if outward > 0.0 { greatest[axis] } else { least[axis] }
        };
        let at = |slide_at| Clearance { axis, outward, slide_at };
        // A beam touches nothing, and lifting it would only spoil its focus.
        let is_beam = match profile.laser {
            Some(_) => profile.is_laser(modal.tool),
            None => machine.laser_mode,
        };
        if profile.is_only_laser() || (is_beam && area.safe_level == Some(SafeLevel::Flat)) {
            return Ok(at(-outward * f64::INFINITY));
        }
        let end_of_travel = outer(profile.travel()) - outward * TRAVEL_MARGIN_MM;
        if machine.homed[axis.index()] && end_of_travel.is_finite() {
            return Ok(at(end_of_travel));
        }
        // Under G49 or a wrong H, the real tip hangs lower than the offset in force says.
        let over_work = area.workpiece.as_ref().map(|work| {
            let real = work.real_offset(modal, profile.kind)[axis];
            outer(work.bounds) + outward * CLEARANCE_MM + at(real).beyond(modal.tool_offset[axis])
        });
        let programmed = match area.safe_level {
            Some(SafeLevel::At(level)) => {
                Some(machine.modal.offsets.total()[axis] + level + modal.tool_offset[axis])
            }
            Some(SafeLevel::Flat) | None => None,
        };
        let levels = over_work.into_iter().chain(programmed);
        levels.reduce(|one, other| at(one).beyond(other)).map(at).ok_or(Refusal::NoClearance(axis))
    }

    /// The clearance position, or `slide_at` if that is farther from the work.
    pub(super) fn beyond(&self, slide_at: f64) -> f64 {
        if (slide_at - self.slide_at) * self.outward > 0.0 { slide_at } else { self.slide_at }
    }
}
