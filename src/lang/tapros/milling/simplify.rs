//! Fewer and longer edges in place of many short ones.

use crate::lang::tapros::edge::{Chain, Edge};

/// A closed chain within `tolerance_mm` of this one. Where it is so narrow that its sides would
/// cross, it is left as it is.
pub(super) fn simplified(chain: &Chain, tolerance_mm: f64) -> Chain {
    let (count, mut first, mut edges) = (chain.edges().len(), 0, Vec::new());
    while first < count {
        // The run doubles while one edge will do for it, and then grows by ever smaller steps.
        let (mut edge, mut last, mut step, mut is_doubling) =
            (chain.edges()[first], first, 1, true);
        while step > 0 {
            match merged(chain, first, last + step, tolerance_mm) {
                Some(longer) => (edge, last) = (longer, last + step),
                None => is_doubling = false,
            }
            step = if is_doubling { step * 2 } else { step / 2 };
        }
        edges.push(edge);
        first = last + 1;
    }
    let simple = Chain::from_iter(edges);
    let is_sound = simple.is_closed()
        && simple.area_mm2() * chain.area_mm2() > 0.0
        && simple.self_crossing().is_none();
    if is_sound { simple } else { chain.clone() }
}

/// One line or arc for the edges from `first` to `last`.
fn merged(chain: &Chain, first: usize, last: usize, tolerance_mm: f64) -> Option<Edge> {
    let edges = chain.edges().get(first..=last)?;
    let (start, end) = (edges[0].start, edges[edges.len() - 1].end);
    let middle =
        chain.point_at(f64::midpoint(chain.stretch_of(first).start, chain.stretch_of(last).end));
    let arc = Edge::arc(start, end, 2.0 * (middle - start).angle_to(end - middle));
    let follows = |one: &Edge| {
        let is_near = |point| one.distance_mm(point) <= tolerance_mm;
        let is_short = |edge: &Edge| edge.chord().length() < one.chord().length() / 8.0;
        edges.iter().all(|edge| {
            is_near(edge.end)
                && is_near(edge.middle())
                && (is_short(edge) || [0.25, 0.75].iter().all(|&at| is_near(edge.point_at(at))))
        })
    };
    [Edge::line(start, end), arc].into_iter().filter(|_| start.distance(end) > 0.0).find(follows)
}
