//! Cutting along a wall: the side, the direction, leads, tabs and the finishing pass.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;
use std::sync::Arc;

use glam::DVec2;

use super::region::Region;
use super::strategy::{Descent, Side, Strategy, Tabs};
use super::walls::{SLACK_MM, Walls};
use super::{Entry, Figure, Plan, Run, Stage, Unplanned};
use crate::lang::tapros::edge::{Chain, Edge};
use crate::lang::tapros::keyword::Operation;

/// The sides on whose middles a closed path may start.
const STARTS_TRIED: usize = 8;

/// `chain` has the wall on its right.
pub(super) fn turned(chain: Chain, keeps_left: bool) -> Chain {
    if keeps_left { chain } else { chain.reversed() }
}

/// Once round, or along, a wall.
pub(super) struct Lap {
    path: Chain,
    keeps_left: bool,
    /// The share of the leads' radii for which there is room.
    lead_share: f64,
    /// Their middles.
    tabs: Vec<DVec2>,
}

pub(super) fn plan(plan: &mut Plan, figures: &[Figure]) -> Result<(), Unplanned> {
    let strategy = plan.strategy.clone();
    let (radius_mm, clearance_mm) =
        (strategy.radius_mm, strategy.radius_mm + strategy.allowance_mm);
    let is_drawn_left = strategy.side == Some(Side::Left);
    let has_offsets = is_drawn_left || strategy.side == Some(Side::Right);
    let stride = if has_offsets { 3 } else { 1 };
    let walls = Walls::new(figures.iter().step_by(stride).map(|figure| &figure.chain));
    for (index, figure) in figures.iter().enumerate().step_by(stride) {
        let (keeps_left, [rough, fine]) = match strategy.side {
            None => (true, [vec![figure.chain.clone()], Vec::new()]),
            Some(Side::Left | Side::Right) => {
                let keeps_left = strategy.keeps_left.unwrap_or(is_drawn_left);
                let lap =
                    |at: usize| turned(figures[at].chain.clone(), keeps_left == is_drawn_left);
                (keeps_left, [vec![lap(index + 1)], vec![lap(index + 2)]])
            }
            Some(side) => (strategy.goes_left(), around(figure, side, &strategy)?),
        };
        let fine = if strategy.finish_mm_per_min.is_some() { fine } else { Vec::new() };
        if rough.is_empty() && fine.is_empty() {
            return Err(Unplanned::NoRoom(index));
        }
        let mut edges = rough.iter().chain(&fine).flat_map(Chain::edges);
        if strategy.side.is_some()
            && figures.len() > stride
            && !edges.all(|edge| walls.admits(edge, radius_mm - SLACK_MM))
        {
            return Err(Unplanned::CutsNeighbour(index));
        }
        let (mut laps, roughed, last) = (Vec::new(), Walls::new(&rough), rough.len());
        for (count, path) in (1..).zip(rough) {
            let starts_mm = starts_mm(&path, &strategy);
            let mut lap = Lap::led(&path, keeps_left, &starts_mm, 1.0, clearance_mm, &walls, plan);
            match strategy.tabs.map(|tabs| tab_places(&lap.path, tabs, radius_mm)) {
                // The last loop sets the part free. One before it may be too short for tabs.
                Some(None) if count == last => return Err(Unplanned::TabsDoNotFit(index)),
                tabs => lap.tabs = tabs.flatten().unwrap_or_default(),
            }
            plan.stages.push(strategy.roughing(vec![lap.run(&strategy)], figure.top_mm));
            laps.push(lap);
        }
        if laps.is_empty() && strategy.tabs.is_some() {
            return Err(Unplanned::TabsDoNotFit(index));
        }
        let finishing =
            Finishing { walls: &walls, roughed, laps: Some(&laps), top_mm: figure.top_mm };
        fine.into_iter().for_each(|path| finishing.add(plan, path, keeps_left));
    }
    Ok(())
}

/// The roughing and the finishing loops outside or inside a figure. The longest of each comes
/// last, as it may set the part free.
fn around(figure: &Figure, side: Side, strategy: &Strategy) -> Result<[Vec<Chain>; 2], Unplanned> {
    let region = match side {
        Side::Inside => Region::new(Some(&figure.chain), &[]),
        _ => Region::new(None, std::slice::from_ref(&figure.chain)),
    };
    let loops = |distance_mm| {
        let mut loops = region.along_walls(distance_mm)?;
        loops.sort_by(|a, b| a.length_mm().total_cmp(&b.length_mm()));
        Ok::<_, Unplanned>(loops.into_iter().map(|it| turned(it, strategy.goes_left())).collect())
    };
    let fine = strategy.finish_mm_per_min.map(|_| loops(strategy.radius_mm)).transpose()?;
    Ok([loops(strategy.radius_mm + strategy.allowance_mm)?, fine.unwrap_or_default()])
}

/// A path starts where it was written to, unless the tool's side is worked out or a lead needs room.
fn starts_mm(path: &Chain, strategy: &Strategy) -> Vec<f64> {
    let is_given = matches!(strategy.side, None | Some(Side::Left | Side::Right))
        && strategy.leads_mm == [0.0; 2]
        && strategy.operation == Operation::Mill;
    if is_given || !path.is_closed() { vec![0.0] } else { path.middles_mm(STARTS_TRIED) }
}

impl Lap {
    /// From the first of `starts_mm` that has room for the largest leads.
    fn led(
        path: &Chain,
        keeps_left: bool,
        starts_mm: &[f64],
        most_share: f64,
        clearance_mm: f64,
        walls: &Walls,
        plan: &mut Plan,
    ) -> Lap {
        let lap = |start_mm: f64, lead_share| Lap {
            path: if start_mm > 0.0 { path.starting_at(start_mm) } else { path.clone() },
            keeps_left,
            lead_share,
            tabs: Vec::new(),
        };
        let shares = [1.0, 0.5, 0.25, 0.125].into_iter().filter(|&share| share <= most_share);
        let laps = shares.flat_map(|share| starts_mm.iter().map(move |&at| lap(at, share)));
        let led = laps.into_iter().find(|lap| {
            lap.leads(&plan.strategy).iter().flatten().all(|lead| walls.admits(lead, clearance_mm))
        });
        plan.lacks_a_lead |= led.is_none();
        led.unwrap_or_else(|| lap(starts_mm[0], 0.0))
    }

    /// Quarter circles that meet the path from the side away from the wall.
    fn leads(&self, strategy: &Strategy) -> [Option<Edge>; 2] {
        let side = if self.keeps_left { 1.0 } else { -1.0 };
        let [in_mm, out_mm] = strategy.leads_mm.map(|radius_mm| radius_mm * self.lead_share);
        let (start, end) = (self.path.start(), self.path.end());
        let (coming, going) = (self.path.heading_at(0.0), self.path.heading_at(f64::MAX));
        let from = start + (coming.perp() * side - coming) * in_mm;
        let to = end + (going.perp() * side + going) * out_mm;
        [
            (in_mm > 0.0).then(|| Edge::arc(from, start, side * FRAC_PI_2)),
            (out_mm > 0.0).then(|| Edge::arc(end, to, side * FRAC_PI_2)),
        ]
    }

    fn run(&self, strategy: &Strategy) -> Run {
        let [lead_in, lead_out] = self.leads(strategy);
        let lead_mm = lead_in.map_or(0.0, |lead| lead.length_mm());
        let half_mm = strategy.tabs.map_or(0.0, |tabs| tabs.width_mm / 2.0 + strategy.radius_mm);
        let stretch = |&middle: &DVec2| {
            let (along_mm, away_mm) = self.path.nearest(middle);
            let [from_mm, to_mm] = [along_mm - half_mm, along_mm + half_mm]
                .map(|mm| lead_mm + mm.clamp(0.0, self.path.length_mm()));
            (away_mm < strategy.allowance_mm + 10.0 * SLACK_MM).then_some(from_mm..to_mm)
        };
        let mut tabs: Vec<Range<f64>> = self.tabs.iter().filter_map(stretch).collect();
        tabs.sort_by(|a, b| a.start.total_cmp(&b.start));
        let edges = self.path.edges().iter().copied();
        let path = Chain::from_iter(lead_in.into_iter().chain(edges).chain(lead_out));
        let goes_round = path.is_closed() && path.length_mm() >= strategy.radius_mm / 2.0;
        let entry = match strategy.descent {
            Descent::Helix if goes_round => Entry::Spiral,
            _ => strategy.ramp_in(tabs.first().map_or(path.length_mm(), |first| first.start)),
        };
        Run { entry, path, tabs }
    }
}

/// Evenly spaced, but each moved to where the path nearby is straightest: at a corner a tab would
/// hold by next to nothing. `None` if they do not fit.
fn tab_places(path: &Chain, tabs: Tabs, radius_mm: f64) -> Option<Vec<DVec2>> {
    const TRIES: i32 = 12;
    let (pitch_mm, half_mm) =
        (path.length_mm() / f64::from(tabs.count), tabs.width_mm / 2.0 + radius_mm);
    // Between two tabs the tool goes down again, and the path's start has room to ramp.
    let play_mm = pitch_mm / 2.0 - half_mm - radius_mm / 2.0 - SLACK_MM;
    let bend = |along_mm: f64| {
        let heading = |step: i32| path.heading_at(along_mm + half_mm * f64::from(step) / 4.0);
        (-4..4).map(|step| heading(step).distance(heading(step + 1))).sum::<f64>()
    };
    let place = |index: u32| {
        let along_mm = |shift: i32| {
            (f64::from(index) + 0.5) * pitch_mm + play_mm * f64::from(shift) / f64::from(TRIES)
        };
        // Of places that are about as straight, the one nearest to even spacing.
        let cost = |shift: i32| bend(along_mm(shift)) + 0.01 * (f64::from(shift) - 0.1).abs();
        let best = (-TRIES..=TRIES).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        path.point_at(along_mm(best.unwrap_or(0)))
    };
    (play_mm >= 0.0).then(|| (0..tabs.count).map(place).collect())
}

/// The last pass along walls that roughing has come near.
pub(super) struct Finishing<'a> {
    pub(super) walls: &'a Walls,
    /// The outermost roughing loops.
    pub(super) roughed: Walls,
    /// A profile's roughing, which has cleared only its own track. A pocket's has cleared all.
    pub(super) laps: Option<&'a [Lap]>,
    pub(super) top_mm: f64,
}

impl Finishing<'_> {
    /// It is one pass at full depth, unless part of it lies where roughing had no room.
    pub(super) fn add(&self, plan: &mut Plan, path: Chain, keeps_left: bool) {
        let strategy = plan.strategy.clone();
        let near_mm = strategy.allowance_mm + 10.0 * SLACK_MM;
        let followed = self.laps.into_iter().flatten().find_map(|lap| {
            let (along_mm, away_mm) = path.nearest(lap.path.start());
            let start_mm = if path.is_closed() { along_mm } else { 0.0 };
            (away_mm < 1.5 * near_mm).then_some((vec![start_mm], lap.lead_share))
        });
        let is_roughed = (followed.is_some() || self.laps.is_none())
            && self.roughed.out_of_reach(&path, 1.5 * near_mm + strategy.reach_mm / 4.0).is_empty();
        let (starts_mm, share) = followed.unwrap_or_else(|| (starts_mm(&path, &strategy), 1.0));
        let mut lap =
            Lap::led(&path, keeps_left, &starts_mm, share, strategy.radius_mm, self.walls, plan);
        lap.tabs = self.laps.into_iter().flatten().flat_map(|lap| &lap.tabs).copied().collect();
        let mut stage = Stage {
            feed_mm_per_min: strategy.finish_mm_per_min.unwrap_or(strategy.feed_mm_per_min),
            ..strategy.roughing(vec![lap.run(&strategy)], self.top_mm)
        };
        if is_roughed {
            stage.depths_mm = Arc::new([strategy.depths_mm[0], strategy.depth_mm()]);
            stage.runs[0].entry = Entry::Plunge;
        }
        plan.stages.push(stage);
    }
}
