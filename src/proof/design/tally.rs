//! The worst deviations that the stock's surface shows, by what cut them.

use std::collections::BTreeMap;

use glam::DVec3;

use super::gauge::Reading;
use crate::model::ToolCode;
use crate::proof::stock::Cut;

#[derive(Clone, Copy, Debug)]
pub(super) struct Spot {
    /// Into the design, or out from it.
    pub(super) mm: f64,
    /// In the part's coordinates.
    pub(super) point: DVec3,
    /// `None` on the stock's own skin.
    pub(super) cut: Option<Cut>,
}

#[derive(Default)]
pub(super) struct Tally {
    /// The deepest of each block.
    pub(super) gouges: BTreeMap<u64, Spot>,
    /// The thickest that each tool leaves, and that none touches.
    pub(super) excess: BTreeMap<Option<ToolCode>, Spot>,
    /// Where the design has material that the stock never had.
    pub(super) lack: Option<Spot>,
    /// The most by which a point was in tolerance only because a facet stands for an arc.
    pub(super) faceting_mm: f64,
}

impl Spot {
    fn keep_in(self, worst: &mut Spot) {
        *worst = if self.mm > worst.mm { self } else { *worst };
    }
}

impl Tally {
    /// `thread_mm` is how deep a thread that is cut there may go.
    pub(super) fn add(
        &mut self,
        point: DVec3,
        reading: Reading,
        cut: Option<Cut>,
        [tolerance_mm, thread_mm]: [f64; 2],
    ) {
        let spot = Spot { mm: reading.deviation_mm.abs(), point, cut };
        if spot.mm <= tolerance_mm {
            self.faceting_mm = self.faceting_mm.max(reading.faceting_mm);
        } else if reading.deviation_mm > 0.0 {
            self.add_excess(spot);
        } else if spot.mm > tolerance_mm + thread_mm {
            self.add_inside(spot);
        }
    }

    fn add_excess(&mut self, spot: Spot) {
        spot.keep_in(self.excess.entry(spot.cut.map(|cut| cut.tool)).or_insert(spot));
    }

    fn add_inside(&mut self, spot: Spot) {
        spot.keep_in(match spot.cut {
            Some(cut) => self.gouges.entry(cut.block).or_insert(spot),
            None => self.lack.get_or_insert(spot),
        });
    }

    /// Of equal spots the earlier tally's stays, so the result does not depend on the threads.
    pub(super) fn joined(mut self, later: Tally) -> Tally {
        later.gouges.into_values().chain(later.lack).for_each(|spot| self.add_inside(spot));
        later.excess.into_values().for_each(|spot| self.add_excess(spot));
        self.faceting_mm = self.faceting_mm.max(later.faceting_mm);
        self
    }
}
