//! Edges that the tool keeps its distance from, with an index for asking how far they are.

use std::ops::Range;

use glam::DVec2;

use crate::lang::tapros::box_index::BoxIndex;
use crate::lang::tapros::edge::{Chain, Edge};

/// By how much a planned path may come nearer to a wall than it should.
pub(super) const SLACK_MM: f64 = 0.003;

pub(super) struct Walls {
    edges: Vec<Edge>,
    index: BoxIndex,
}

impl Walls {
    pub(super) fn new<'a>(chains: impl IntoIterator<Item = &'a Chain>) -> Walls {
        let edges = Vec::from_iter(chains.into_iter().flat_map(Chain::edges).copied());
        Walls { index: BoxIndex::new(edges.iter().map(Edge::bounds)), edges }
    }

    /// To the nearest wall, or `most_mm` if that is less.
    pub(super) fn distance_mm(&self, point: DVec2, most_mm: f64) -> f64 {
        let near = self.index.meeting([point - most_mm, point + most_mm]);
        near.map(|index| self.edges[index].distance_mm(point)).fold(most_mm, f64::min)
    }

    pub(super) fn is_clear(&self, point: DVec2, clearance_mm: f64) -> bool {
        self.distance_mm(point, clearance_mm) >= clearance_mm
    }

    /// Whether all of `edge` keeps its distance.
    pub(super) fn admits(&self, edge: &Edge, clearance_mm: f64) -> bool {
        // Between two clear points h apart, a corner comes nearer by at most h² / (8 × clearance).
        let least_step_mm = (clearance_mm * SLACK_MM).sqrt();
        let (length_mm, mut along_mm) = (edge.length_mm().max(f64::MIN_POSITIVE), 0.0);
        loop {
            let point = edge.point_at(along_mm / length_mm);
            let spare_mm = self.distance_mm(point, 1.5 * clearance_mm) - clearance_mm;
            if spare_mm < -SLACK_MM || along_mm >= length_mm {
                return spare_mm >= -SLACK_MM;
            }
            along_mm += spare_mm.max(least_step_mm);
        }
    }

    /// Stretches that hold every place of `chain` that is further than `reach_mm` from the walls.
    pub(super) fn out_of_reach(&self, chain: &Chain, reach_mm: f64) -> Vec<Range<f64>> {
        let (step_mm, mut along_mm) = (reach_mm / 25.0, 0.0);
        let mut stretches: Vec<Range<f64>> = Vec::new();
        while along_mm < chain.length_mm() {
            let spare_mm = reach_mm - self.distance_mm(chain.point_at(along_mm), reach_mm);
            let next_mm = (along_mm + spare_mm.max(step_mm)).min(chain.length_mm());
            match stretches.last_mut() {
                _ if spare_mm >= step_mm => {}
                Some(last) if last.end == along_mm => last.end = next_mm,
                _ => stretches.push(along_mm..next_mm),
            }
            along_mm = next_mm;
        }
        stretches
    }
}
