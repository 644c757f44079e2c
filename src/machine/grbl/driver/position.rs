//! Where the board says that the machine is, and how far that can be believed.

use std::sync::Arc;

use super::Driver;
use crate::machine::grbl::encoder::Encoder;
use crate::machine::grbl::reply::{Columns, Position};
use crate::model::{Coords, Fault, FaultKind};

impl Driver {
    /// The position last reported, in machine coordinates, once the units and the offset are known.
    pub(super) fn reported_position(&self) -> Option<Coords> {
        Some(match self.reports.position.filter(|_| self.identified)? {
            Position::Machine(position) => self.coords(position),
            Position::Work(position) => {
                self.coords(position) + self.coords(self.reports.work_offset?)
            }
        })
    }

    pub(super) fn coords(&self, columns: Columns) -> Coords {
        self.info.coords(columns, &self.profile)
    }

    /// The machine is at rest, and the next move starts at `commanded`.
    pub(super) fn rest_at(&mut self, commanded: Coords) {
        (self.status.commanded, self.modal.position) = (commanded, commanded);
        self.tracker.restart(&self.profile, commanded);
    }

    /// As [`Driver::rest_at`], after anything but streamed lines has moved the machine.
    pub(super) fn adopt_position(&mut self) {
        let position = self.reported_position().unwrap_or(self.status.position);
        self.status.position = position;
        // Homing ends on the nearest step to the end of travel, which may be just outside it.
        let (least, greatest) = self.profile.travel();
        let inside = position.clamp(least, greatest);
        let is_near = (inside - position).abs().at_most(self.rest_tolerance());
        self.rest_at(Coords::select(is_near, inside, position));
        self.restart_encoder();
    }

    /// How far a report can be from a target that was itself rounded.
    pub(super) fn rest_tolerance(&self) -> Coords {
        self.info.end_tolerance(&self.profile) + 0.001
    }

    pub(super) fn restart_encoder(&mut self) {
        self.encoder = Encoder::new(self.profile.clone(), &self.modal);
    }

    /// The travel in force depends on which axes are homed.
    pub(super) fn refresh_profile(&mut self) {
        let mut profile = self.info.applied_to(&self.wanted_profile);
        self.info.apply_travel(&mut profile, self.status.homed);
        if profile != *self.profile {
            self.profile = Arc::new(profile);
        }
    }

    /// Before the first connection there is no position to lose.
    pub(super) fn lose_position(&mut self) {
        if self.status.firmware.is_some() {
            self.status.lose_position();
            self.refresh_profile();
        }
    }

    /// Nonius sends machine coordinates, so with an offset every move would be out by as much.
    pub(super) fn check_no_offset(&self) -> Result<(), Fault> {
        let offset = self.coords(self.reports.work_offset.unwrap_or_default());
        if offset == Coords::ZERO {
            return Ok(());
        }
        let message = format!(
            "the board has taken a work offset of its own ({}). Disconnect any pendant or other \
             sender, then reset to clear it",
            self.describe(offset)
        );
        Err(Fault::new(FaultKind::Protocol, message))
    }

    /// A board that has rebooted counts from zero on every axis, wherever the slides stand. Its
    /// banner proves nothing, since a reset prints the same one.
    pub(super) fn detect_restart(&mut self) -> bool {
        let Some(position) = self.reported_position() else { return false };
        let Some(before) = self.position_to_confirm.take() else { return false };
        let is_zero = |position: Coords| position.abs().at_most(self.rest_tolerance()).is_all();
        let has_restarted = is_zero(position) && !is_zero(before);
        if has_restarted {
            tracing::warn!(%before, "the board has restarted");
            self.status.position_before_restart = Some(before);
        }
        has_restarted
    }

    /// Such as `X1.000 Y2.000 Z3.000`.
    pub(super) fn describe(&self, position: Coords) -> String {
        let words = self.profile.axis_names().map(|axis| format!("{axis}{:.3}", position[axis]));
        words.collect::<Vec<_>>().join(" ")
    }
}
