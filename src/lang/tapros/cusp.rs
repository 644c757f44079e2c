//! Corners at which a path turns right round, as it does between two circles that touch.
//!
//! An offset rolls round a corner that turns away from it, and stops short of one that turns toward
//! it. At a cusp the turn does not tell which: rounding, or a drawing that is a hair out, makes the
//! two sides cross just before the tip, and a spike then turns as a hollow does. Which it is shows
//! only further on, where the sides part.

use std::f64::consts::TAU;

use glam::DVec2;

use super::edge::{Chain, Edge};

/// So much is cut off a tip whose sides are tangent, which gives them an angle.
const TIP_MM: f64 = 4e-4;
const ON_EDGE_MM: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cusp {
    /// The edges before and after it, both leading away from the tip.
    sides: [Edge; 2],
    /// The fraction of each side at which they cross. `None` if they are tangent.
    crossing: Option<[f64; 2]>,
}

/// Positive counter-clockwise.
fn curvature(edge: &Edge) -> f64 {
    if edge.is_line() { 0.0 } else { edge.bulge.signum() / edge.radius_mm() }
}

/// From the point that two lines or circles leave to the other one that they share.
fn second_meeting(sides: &[Edge; 2]) -> Option<DVec2> {
    // A point p of either has curvature × |p|² / 2 = heading × p, which gives p's direction.
    let [one, other] = sides.map(|side| (side.heading_at(0.0), curvature(&side)));
    let toward = (one.0 * other.1 - other.0 * one.1).try_normalize()?;
    let (heading, curvature) = if one.1.abs() > other.1.abs() { one } else { other };
    Some(toward * 2.0 * heading.perp_dot(toward) / curvature)
}

impl Cusp {
    /// `None` for a corner whose turn can be believed.
    pub(super) fn between(before: &Edge, after: &Edge) -> Option<Cusp> {
        let sides = [before.reversed(), *after];
        let from_tip = second_meeting(&sides)?;
        if from_tip.length() < TIP_MM / 2.0 {
            let turns_round = sides[0].heading_at(0.0).dot(sides[1].heading_at(0.0)) > 0.99;
            let has_tip = sides.iter().all(|side| side.length_mm() > 2.0 * TIP_MM);
            return (turns_round && has_tip).then_some(Cusp { sides, crossing: None });
        }
        let point = after.start + from_tip;
        let fraction = |side: &Edge| {
            let is_within =
                side.distance_mm(point) < ON_EDGE_MM && side.end.distance(point) > TIP_MM / 2.0;
            is_within.then(|| side.nearest_fraction(point))
        };
        Some(Cusp { sides, crossing: Some([fraction(&sides[0])?, fraction(&sides[1])?]) })
    }

    /// Those of a closed chain.
    pub(super) fn all(chain: &Chain) -> impl Iterator<Item = Cusp> {
        let corners = chain.edges().iter().zip(chain.edges().iter().cycle().skip(1));
        corners.filter_map(|(before, after)| Cusp::between(before, after))
    }

    pub(super) fn tip(&self) -> DVec2 {
        self.sides[1].start
    }

    /// How far the sides overlap between their crossing and the tip.
    pub(super) fn overlap_mm(&self) -> f64 {
        self.crossing.map_or(0.0, |[one, other]| {
            self.sides[0].point_at(one / 2.0).distance(self.sides[1].point_at(other / 2.0))
        })
    }

    /// Positive to the left. Where the sides cross, it is a little over half a turn.
    pub(super) fn turn_rad(&self) -> f64 {
        let [before, after] = &self.sides;
        let left_rad = (-before.heading_at(0.0)).angle_to(after.heading_at(0.0)).rem_euclid(TAU);
        if curvature(after) > curvature(before) { left_rad - TAU } else { left_rad }
    }

    /// In place of its two edges, with turns that can be believed. Crossed sides change places
    /// beyond their crossing, so no wall moves.
    fn edges(&self) -> Vec<Edge> {
        let [before, after] = &self.sides;
        let [one, other] = self.crossing.unwrap_or(self.sides.map(|it| TIP_MM / it.length_mm()));
        let tip = [after.part(0.0, other).reversed(), before.part(0.0, one)];
        let mut edges = vec![before.part(one, 1.0).reversed()];
        edges.extend(self.crossing.iter().flat_map(|_| tip));
        edges.push(after.part(other, 1.0));
        edges
    }
}

/// A closed chain, with each cusp made to turn the way in which its sides part.
pub(super) fn untwisted(chain: Chain) -> Chain {
    if Cusp::all(&chain).next().is_none() {
        return chain;
    }
    let mut edges: Vec<Edge> = Vec::new();
    let add = |edges: &mut Vec<Edge>, after: Edge| match edges
        .last()
        .and_then(|before| Cusp::between(before, &after))
    {
        Some(cusp) => drop(edges.splice(edges.len() - 1.., cusp.edges())),
        None => edges.push(after),
    };
    chain.edges().iter().for_each(|&edge| add(&mut edges, edge));
    // The first edge goes to the end, for the corner that closes the chain.
    let first = edges.remove(0);
    add(&mut edges, first);
    Chain::from_iter(edges).closed()
}
