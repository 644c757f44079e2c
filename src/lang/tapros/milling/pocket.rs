//! Clearing a pocket in rings, from its middle out to its walls.
//!
//! Each ring is the inset of the one around it, and clears the floor within the tool's reach on
//! either side. So with a stepover up to that reach, rings leave nothing. A larger one leaves stock
//! where the inner ring falls back, at corners and necks. All such stock is within reach of the
//! loop that lies one reach inside the outer ring, so the tool makes a detour along the parts of
//! that loop that the inner ring is far from.

use glam::DVec2;

use super::profile::{Finishing, turned};
use super::region::Region;
use super::strategy::{Descent, Strategy};
use super::walls::Walls;
use super::{Entry, Figure, MAX_EDGES, Plan, Run, Unplanned};
use crate::lang::tapros::edge::{Chain, Edge};

/// Taken off each step, so that round dimensions do not make rings that only just touch.
const ODD_MM: f64 = 0.000_37;
/// A place on the detour's loop that is within this share of the reach from the inner ring needs
/// no detour. With the reach as 1 and the rings 1 + g apart, the stock beyond that place is then
/// within √((share² − g²)(1 + g/2)) of the inner ring, which is below 1 for any g.
const COVERED_SHARE: f64 = 0.96;

/// The loops around one piece of floor, all at one distance from the walls.
struct Ring {
    loops: Vec<Chain>,
    detours: Vec<Chain>,
    /// From the outermost ring.
    inset_mm: f64,
    inner: Vec<usize>,
}

pub(super) fn plan(plan: &mut Plan, figures: &[Figure]) -> Result<(), Unplanned> {
    let (strategy, top_mm) = (&plan.strategy, figures[0].top_mm);
    let islands = Vec::from_iter(figures[1..].iter().map(|island| island.chain.clone()));
    let floor = Region::new(Some(&figures[0].chain), &islands);
    let outermost = floor.along_walls(strategy.radius_mm + strategy.allowance_mm)?;
    let mut edges_left = MAX_EDGES;
    for region in Region::sorted_out(outermost.clone()) {
        let rings = rings(region, strategy, &mut edges_left)?;
        plan.stages.push(strategy.roughing(runs(&rings, &floor.walls, strategy), top_mm));
    }
    if strategy.finish_mm_per_min.is_some() {
        let finishing =
            Finishing { walls: &floor.walls, roughed: Walls::new(&outermost), laps: None, top_mm };
        let keeps_left = strategy.goes_left();
        for lap in floor.along_walls(strategy.radius_mm)? {
            finishing.add(plan, turned(lap, keeps_left), keeps_left);
        }
    }
    if plan.stages.is_empty() { Err(Unplanned::NoRoom(0)) } else { Ok(()) }
}

/// The first is the outermost.
fn rings(
    outermost: Region,
    strategy: &Strategy,
    edges_left: &mut usize,
) -> Result<Vec<Ring>, Unplanned> {
    let [step_mm, reach_mm] = [strategy.stepover_mm, strategy.reach_mm].map(|mm| mm - ODD_MM);
    // Only the outermost ring cuts a wall, so the others need not be exact.
    let tolerance_mm = (reach_mm / 150.0).min(step_mm / 8.0);
    let (mut rings, mut waiting) = (Vec::<Ring>::new(), vec![(outermost, 0.0, None::<usize>)]);
    while let Some((region, inset_mm, outer)) = waiting.pop() {
        let index = rings.len();
        let inner = region.inset_roughly(step_mm, tolerance_mm)?;
        let mut detours = Vec::new();
        if step_mm > reach_mm {
            let cleared = Walls::new(&inner);
            for middle in Region::sorted_out(region.inset_roughly(reach_mm, tolerance_mm)?) {
                let far = |chain| cleared.out_of_reach(chain, COVERED_SHARE * reach_mm);
                let stretches = Vec::from_iter(middle.loops.iter().map(far));
                let pairs = || middle.loops.iter().zip(&stretches);
                if pairs().all(|(chain, far)| far.first() == Some(&(0.0..chain.length_mm()))) {
                    waiting.push((middle, inset_mm + reach_mm, Some(index)));
                } else {
                    detours.extend(pairs().flat_map(|(chain, far)| parts(chain, far)));
                }
            }
        }
        let inner = Region::sorted_out(inner).into_iter();
        waiting.extend(inner.map(|region| (region, inset_mm + step_mm, Some(index))));
        let edges = region.loops.iter().chain(&detours).map(|chain| chain.edges().len()).sum();
        *edges_left = edges_left.checked_sub(edges).ok_or(Unplanned::TooLong)?;
        if let Some(outer) = outer {
            rings[outer].inner.push(index);
        }
        let keeps_left = strategy.goes_left();
        let turn =
            |chains: Vec<Chain>| chains.into_iter().map(|it| turned(it, keeps_left)).collect();
        let (loops, detours) = (turn(region.loops), turn(detours));
        rings.push(Ring { loops, detours, inset_mm, inner: Vec::new() });
    }
    Ok(rings)
}

/// Stretches of a closed chain. Two that meet at its start are one.
fn parts(chain: &Chain, stretches: &[std::ops::Range<f64>]) -> Vec<Chain> {
    let mut parts = Vec::from_iter(stretches.iter().map(|it| chain.between(it.start, it.end)));
    if let [first, .., last] = stretches
        && (first.start, last.end) == (0.0, chain.length_mm())
        && let Some(mut joined) = parts.pop()
    {
        joined.extend(parts[0].edges().iter().copied());
        parts[0] = joined;
    }
    parts.retain(|part| !part.edges().is_empty());
    parts
}

/// Each ring after those inside it, joined to the last wherever a straight cut can do that.
fn runs(rings: &[Ring], walls: &Walls, strategy: &Strategy) -> Vec<Run> {
    let clearance_mm = strategy.radius_mm + strategy.allowance_mm;
    let (mut order, mut waiting) = (Vec::new(), vec![0]);
    while let Some(index) = waiting.pop() {
        order.push(&rings[index]);
        waiting.extend(&rings[index].inner);
    }
    let mut runs: Vec<Run> = Vec::new();
    for ring in order.into_iter().rev() {
        let mut laps = Vec::from_iter(ring.loops.iter().map(|chain| (chain, Vec::new())));
        for detour in &ring.detours {
            let (lap, _) = nearest(&laps, detour.start());
            laps[lap].1.push(detour);
        }
        // The middle of a pocket is solid, so the tool enters it afresh.
        let mut at = runs.last().map(|run| run.path.end()).filter(|_| !ring.inner.is_empty());
        // A link may cut across the next two rings, but does not wander further out.
        let link_clearance_mm =
            clearance_mm + (ring.inset_mm - strategy.stepover_mm).clamp(0.0, strategy.stepover_mm);
        while !laps.is_empty() {
            let (index, along_mm) =
                at.map_or_else(|| (0, laps[0].0.middles_mm(1)[0]), |at| nearest(&laps, at));
            let (chain, detours) = laps.swap_remove(index);
            let lap = chain.starting_at(along_mm);
            let link = at.map(|at| Edge::line(at, lap.start()));
            match link.filter(|link| walls.admits(link, link_clearance_mm)).zip(runs.last_mut()) {
                Some((link, run)) => run.path.extend([link]),
                None => runs.push(entered(&lap, walls, strategy)),
            }
            if let Some(run) = runs.last_mut() {
                go_round(&mut run.path, &lap, &detours, |link| walls.admits(link, clearance_mm));
            }
            at = Some(lap.start());
        }
    }
    for run in runs.iter_mut().filter(|run| matches!(run.entry, Entry::Ramp)) {
        run.entry = strategy.ramp_in(run.path.length_mm());
    }
    runs
}

/// The nearest of the laps, and the place on it.
fn nearest<T>(laps: &[(&Chain, T)], point: DVec2) -> (usize, f64) {
    let places = laps.iter().map(|(chain, _)| chain.nearest(point)).enumerate();
    let nearest = places.min_by(|(_, a), (_, b)| a.1.total_cmp(&b.1));
    nearest.map_or((0, 0.0), |(index, (along_mm, _))| (index, along_mm))
}

/// A run as far as the start of its first lap.
fn entered(lap: &Chain, walls: &Walls, strategy: &Strategy) -> Run {
    /// A helix wider than the tool's reach would leave a core standing.
    const WIDEST: f64 = 0.9;
    const NARROWEST: f64 = 0.4;
    let (centre, clearance_mm) = (lap.start(), strategy.radius_mm + strategy.allowance_mm);
    let room_mm =
        walls.distance_mm(centre, clearance_mm + WIDEST * strategy.reach_mm) - clearance_mm;
    let run = |entry, path| Run { entry, path, tabs: Vec::new() };
    // A lap of up to ten diameters makes a helix of its own, at little cost.
    let is_short = (strategy.radius_mm..20.0 * strategy.radius_mm).contains(&lap.length_mm());
    match strategy.descent {
        Descent::Helix if room_mm >= NARROWEST * strategy.reach_mm => {
            let circle = turned(Chain::circle(centre, room_mm), strategy.goes_left());
            let to_lap = Chain::through(&[circle.start(), centre]);
            run(Entry::Helix(circle), to_lap)
        }
        Descent::Helix if is_short => run(Entry::Helix(lap.clone()), Chain::default()),
        _ => run(Entry::Ramp, Chain::default()),
    }
}

fn go_round(path: &mut Chain, lap: &Chain, detours: &[&Chain], admits: impl Fn(&Edge) -> bool) {
    let mut stops = Vec::from_iter(detours.iter().map(|&it| (lap.nearest(it.start()).0, it)));
    stops.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut done_mm = 0.0;
    for (along_mm, detour) in stops {
        path.extend(lap.between(done_mm, along_mm).edges().iter().copied());
        let fork = lap.point_at(along_mm);
        let (out, back) = (Edge::line(fork, detour.start()), Edge::line(detour.end(), fork));
        path.extend([out].iter().chain(detour.edges()).copied());
        if admits(&back) {
            path.extend([back]);
        } else {
            path.extend(detour.reversed().edges().iter().copied().chain([out.reversed()]));
        }
        done_mm = along_mm;
    }
    path.extend(lap.between(done_mm, f64::MAX).edges().iter().copied());
}
