//! Finding one's way along a proof's recorded path, by time or by block, and seeing it on the part.

use glam::{DAffine3, DVec3};

use super::{Proof, Sweep};
use crate::model::Coords;

/// A turn of the table is drawn on the part in chords of at most this angle.
const DRAWN_TURN_DEG: f64 = 3.0;

impl Proof {
    /// The sweep under way at `time_s`, or the last before it.
    pub(crate) fn sweep_at(&self, time_s: f64) -> Option<&Sweep> {
        self.path.get(self.sweep_index_at(time_s))
    }

    pub(super) fn sweep_index_at(&self, time_s: f64) -> usize {
        self.path.partition_point(|sweep| sweep.start_s <= time_s).saturating_sub(1)
    }

    /// `block` counts from 0.
    pub(crate) fn sweeps_of(&self, block: u64) -> &[Sweep] {
        let from_block = &self.path[self.path.partition_point(|sweep| sweep.block < block)..];
        &from_block[..from_block.partition_point(|sweep| sweep.block == block)]
    }

    /// When `block` takes the tool tip nearest to `tip`, with a degree counted as a millimetre;
    /// with no tip, when it begins.
    pub(crate) fn time_in_block(&self, block: u64, tip: Option<Coords>) -> f64 {
        let nearest = |tip: Coords, sweep: &Sweep| {
            let (travel, turn) = (sweep.to - sweep.from, sweep.angles[1] - sweep.angles[0]);
            let (away, angle) = (tip.xyz() - sweep.from, tip.abc() - sweep.angles[0]);
            let whole = (travel.length_squared() + turn.length_squared()).max(f64::MIN_POSITIVE);
            let share = ((away.dot(travel) + angle.dot(turn)) / whole).clamp(0.0, 1.0);
            let miss = away.distance_squared(travel * share) + angle.distance_squared(turn * share);
            (miss, sweep.start_s + f64::from(sweep.seconds) * share)
        };
        let each = self.sweeps_of(block).iter().filter_map(|sweep| Some(nearest(tip?, sweep)));
        let found = each.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, time_s)| time_s);
        let next = self.path.get(self.path.partition_point(|sweep| sweep.block < block));
        found.or(next.map(|sweep| sweep.start_s)).unwrap_or(self.cycle_time_s)
    }

    /// Reads the whole path.
    pub(super) fn turns_table(&self) -> bool {
        self.path.iter().any(|sweep| !self.layout.parts[0].frame.is_upright(sweep))
    }

    /// Takes a point of the machine at `time_s` to where it is on the part that `sweep` works on.
    pub(crate) fn onto_part(&self, sweep: &Sweep, time_s: f64) -> DAffine3 {
        let part = self.layout.part_for(sweep.system);
        part.frame.table.onto_part(sweep.angles_at(time_s))
    }

    /// The tip's path in a sweep as the part sees it, in chords.
    pub(crate) fn on_part(&self, sweep: &Sweep) -> impl Iterator<Item = [DVec3; 2]> {
        let part = self.layout.part_for(sweep.system);
        let [first, last] = sweep.angles;
        let count = ((last - first).abs().max_element() / DRAWN_TURN_DEG).ceil().clamp(1.0, 1e4);
        let tip = move |chord: u32| {
            let share = f64::from(chord) / count;
            let onto = part.frame.table.onto_part(first.lerp(last, share));
            onto.transform_point3(sweep.from.lerp(sweep.to, share))
        };
        (0..count as u32).map(move |chord| [tip(chord), tip(chord + 1)])
    }
}
