//! Probing a map, and keeping it true when Z zero is set again.
//!
//! A map's heights count from Z zero. So where that is set on the mapped surface, the surface is
//! made to read what the map says of it there, and the map holds for a new tool as for the old.

use std::sync::Arc;

use super::Controller;
use crate::control::block_source::{BlockSource, Script};
use crate::control::routine::RoutineRun;
use crate::control::{Grid, Obstacle, Probing, Refusal};
use crate::lang::Transforms;
use crate::model::{Coords, Severity};

/// Less than this does not show on the readout.
const SHOWN_MM: f64 = 0.0005;

impl Controller {
    /// The loaded job's.
    pub(super) fn transforms(&self) -> Transforms {
        self.settings.loaded_job.as_ref().map(|job| job.transforms.clone()).unwrap_or_default()
    }

    pub(super) fn start_grid(&mut self, grid: Arc<Grid>, probing: Probing) -> Result<(), Refusal> {
        if self.is_position_unknown() {
            return Err(Obstacle::PositionUnknown.into());
        }
        tracing::info!(points = grid.heights.len(), probed = grid.probed(), "probing a grid");
        let (modal, profile) = (&self.feeder.modal, self.machine.profile());
        let run = RoutineRun::over_grid(grid, probing, modal, profile, self.clearance().ok())?;
        self.fit_probe(Some(0.0));
        self.manual = Some(BlockSource::of(Script::Routine(Box::new(run))));
        Ok(())
    }

    /// What the map has the surface read under the tool, with the slides here.
    pub(super) fn surface_under(&self, slides: Coords) -> Option<f64> {
        let modal = &self.feeder.modal;
        self.transforms().level?.surface_under(slides - modal.tool_offset, &modal.offsets)
    }

    /// Z zero has just been set, on the map if its height there is given.
    pub(super) fn note_zero_on_map(&mut self, on_map_mm: Option<f64>) {
        let Some(mm) = on_map_mm else { return };
        self.z_zero_on_map = Some(self.feeder.modal.offsets.without_local_shift().total().z);
        if mm.abs() >= SHOWN_MM {
            let text =
                format!("The surface here reads Z{mm:+.3} mm, as in the map, which so stays true");
            self.say(Severity::Note, text);
        }
    }
}
