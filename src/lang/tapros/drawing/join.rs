//! Putting loose lines and arcs end to end.

use std::collections::HashSet;

use glam::DVec2;

use crate::lang::tapros::box_index::BoxIndex;
use crate::lang::tapros::curve::TOUCH_MM;
use crate::lang::tapros::edge::{Chain, Edge};

/// Where more ends than this meet, the rest are not considered.
const MAX_NEIGHBOURS: usize = 64;

/// What was put right on the way.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Repairs {
    pub(super) doubles: usize,
    pub(super) gaps: usize,
    pub(super) widest_gap_mm: f64,
}

/// Two ends that may be joined. End `2n` is chain n's start, and `2n + 1` its end.
struct Meeting {
    ends: [usize; 2],
    gap_mm: f64,
    /// 0 if one goes straight on from the other, and 2 if it doubles back.
    bend: f64,
}

pub(super) fn joined(chains: Vec<Chain>, gap_mm: f64, repairs: &mut Repairs) -> Vec<Chain> {
    let (mut whole, loose): (Vec<Chain>, Vec<Chain>) =
        without_doubles(chains, repairs).into_iter().partition(Chain::is_closed);
    let meetings = meetings(&loose, gap_mm.max(TOUCH_MM));
    let is_spur = spurs(loose.len(), &meetings);
    // Outlines get their partners before a centre line or a leader that ends on one of their corners.
    let mut order = Vec::from_iter(&meetings);
    order.sort_by_key(|it| {
        let has_spur = it.ends.iter().any(|end| is_spur[end / 2]);
        (has_spur, (it.gap_mm / TOUCH_MM) as u64, it.bend.to_bits())
    });
    let mut partners = vec![None; 2 * loose.len()];
    for &Meeting { ends: [one, other], gap_mm, .. } in order {
        if partners[one].is_none() && partners[other].is_none() {
            (partners[one], partners[other]) = (Some(other), Some(one));
            repairs.gaps += usize::from(gap_mm > TOUCH_MM);
            repairs.widest_gap_mm = repairs.widest_gap_mm.max(gap_mm);
        }
    }
    let mut is_taken = vec![false; loose.len()];
    let free_ends = (0..partners.len()).filter(|&end| partners[end].is_none());
    for first in free_ends.chain((0..partners.len()).step_by(2)) {
        let (mut edges, mut next) = (Vec::new(), Some(first));
        while let Some(end) = next.filter(|end| !std::mem::replace(&mut is_taken[end / 2], true)) {
            let chain =
                if end % 2 == 0 { loose[end / 2].clone() } else { loose[end / 2].reversed() };
            let mut own = chain.edges().to_vec();
            // Each end gives way by half of the gap.
            let meeting_point = |own: DVec2, end: usize| {
                partners[end].map_or(own, |other| own.midpoint(place_of(&loose, other)))
            };
            own[0].start = meeting_point(chain.start(), end);
            own[chain.edges().len() - 1].end = meeting_point(chain.end(), end ^ 1);
            edges.append(&mut own);
            next = partners[end ^ 1];
        }
        whole.extend(Some(Chain::from_iter(edges)).filter(|chain| !chain.edges().is_empty()));
    }
    whole
}

fn place_of(chains: &[Chain], end: usize) -> DVec2 {
    if end.is_multiple_of(2) { chains[end / 2].start() } else { chains[end / 2].end() }
}

fn meetings(chains: &[Chain], gap_mm: f64) -> Vec<Meeting> {
    let outward = |end: usize| match end % 2 {
        0 => -chains[end / 2].heading_at(0.0),
        _ => chains[end / 2].heading_at(f64::MAX),
    };
    let index = BoxIndex::new((0..2 * chains.len()).map(|end| [place_of(chains, end); 2]));
    let mut meetings = Vec::new();
    for one in 0..2 * chains.len() {
        let place = place_of(chains, one);
        let near = |reach_mm: f64| {
            index.meeting([place - reach_mm, place + reach_mm]).take(MAX_NEIGHBOURS)
        };
        // In a crowd, those that touch come first.
        for other in near(TOUCH_MM).chain(near(gap_mm)).filter(|&other| other > one) {
            let apart_mm = place.distance(place_of(chains, other));
            let own = &chains[one / 2];
            let can_close = own.edges().len() > 1 && own.length_mm() > 4.0 * apart_mm;
            if apart_mm <= gap_mm && (other / 2 != one / 2 || can_close) {
                let bend = (1.0 + outward(one).dot(outward(other))).max(0.0);
                meetings.push(Meeting { ends: [one, other], gap_mm: apart_mm, bend });
            }
        }
    }
    meetings
}

/// The chains that can be part of no loop: they, or all that they lead to, end in the open.
fn spurs(count: usize, meetings: &[Meeting]) -> Vec<bool> {
    let mut neighbours = vec![Vec::new(); 2 * count];
    for &Meeting { ends: [one, other], .. } in meetings {
        neighbours[one].push(other);
        neighbours[other].push(one);
    }
    let mut living = Vec::from_iter(neighbours.iter().map(Vec::len));
    let mut waiting = Vec::from_iter((0..2 * count).filter(|&end| living[end] == 0));
    let mut is_spur = vec![false; count];
    while let Some(end) = waiting.pop() {
        if !std::mem::replace(&mut is_spur[end / 2], true) {
            for &other in neighbours[end].iter().chain(&neighbours[end ^ 1]) {
                living[other] -= 1;
                waiting.extend((living[other] == 0).then_some(other));
            }
        }
    }
    is_spur
}

/// CAD files often hold a line twice, which would close into a loop of no width.
fn without_doubles(mut chains: Vec<Chain>, repairs: &mut Repairs) -> Vec<Chain> {
    let (mut seen, before) = (HashSet::new(), chains.len());
    chains.retain(|chain| {
        let weighed = |edge: &Edge| edge.middle() * edge.length_mm() / chain.length_mm();
        // The odd amount keeps round numbers away from where the rounding tips.
        let rounded = |point: DVec2| (point / TOUCH_MM + 0.137).round().as_i64vec2().to_array();
        let mut ends =
            if chain.is_closed() { chain.bounds() } else { [chain.start(), chain.end()] }
                .map(rounded);
        ends.sort();
        let middle = rounded(chain.edges().iter().map(weighed).sum());
        seen.insert((ends, middle, rounded(DVec2::X * chain.length_mm())))
    });
    repairs.doubles += before - chains.len();
    chains
}
