//! Which outlines each sweep takes through a turned section, and in what order.

use std::ops::Range;

use glam::DVec2;

use super::section::Section;
use super::{Sweep, ToolPart};
use crate::proof::body::{Form, Outline, in_plane};
use crate::proof::sweep::{Reach, SweepAction};

/// A drill this near the centre line follows its own hole.
const ON_CENTRE_MM: f64 = 0.05;
/// A roughing cycle's retract is a millimetre or two on each axis.
const LONGEST_LIFT_MM: f64 = 3.0;
/// A longer thread is cut as a plain pass, which takes more and so hides nothing from itself.
const MOST_THREAD_TURNS: f64 = 5000.0;

/// An outline that cuts, or looks for contact.
pub(super) struct Pass {
    pub(super) outline: Outline,
    pub(super) slices: Range<usize>,
    pub(super) sweep: usize,
    pub(super) feels_with: Option<ToolPart>,
}

/// The edge and another convex part cover a point of the stock in the same order all along a
/// straight move. So one pass of each, in that order, finds every contact and invents none.
pub(super) fn add_passes(section: &Section, sweep: &Sweep, index: usize, passes: &mut Vec<Pass>) {
    let (Form::Insert(insert), Reach::StockAndFixtures) = (&sweep.cutter.form, sweep.reach) else {
        return;
    };
    let [from, to] = [sweep.from, sweep.to].map(|tip| in_plane(tip - section.base));
    let mut add = |outline: &Outline, [from, to]: [DVec2; 2], feels_with| {
        let extent = outline.extent();
        let along = extent.start() + from.x.min(to.x)..=extent.end() + from.x.max(to.x);
        let slices = section.slices_within(along);
        let nearest_mm = outline.least_radius() + from.y.min(to.y);
        if !slices.is_empty() && nearest_mm < section.radius_mm {
            passes.push(Pass {
                outline: outline.swept(from, to),
                slices,
                sweep: index,
                feels_with,
            });
        }
    };
    let may_cut = sweep.action.may_cut();
    // A cycle lifts off its cut at 45°, which only a wide insert clears.
    let may_lift_off = insert.widest_lift.is_some_and(|[first, last]| {
        let (lift, turn) = (to - from, first.perp_dot(last));
        sweep.action == SweepAction::Rapid
            && lift.length() < LONGEST_LIFT_MM
            && first.perp_dot(lift) * turn > 0.0
            && lift.perp_dot(last) * turn > 0.0
    });
    let at_risk = insert.feelers.iter().filter(|feeler| match feeler.part {
        ToolPart::Edge => !may_cut && !may_lift_off,
        ToolPart::Core | ToolPart::FluteEnd | ToolPart::BarRoot => may_cut,
        ToolPart::Side => may_cut && from.y.abs().max(to.y.abs()) > ON_CENTRE_MM,
        _ => true,
    });
    let (leading, following): (Vec<_>, Vec<_>) =
        at_risk.partition(|feeler| feeler.side.is_none_or(|side| side.dot(to - from) > 0.0));
    for feeler in leading {
        add(&feeler.outline, [from, to], Some(feeler.part));
    }
    if let Some(edge) = &insert.edge {
        match thread_crossings(section, sweep, [from, to]).filter(|_| insert.cuts_threads) {
            Some(tips) => tips.for_each(|tip| add(edge, [tip, tip], None)),
            None => add(edge, [from, to], None),
        }
    }
    for feeler in following {
        add(&feeler.outline, [from, to], Some(feeler.part));
    }
    // What the trailing side has hit is gone, or every later move would hit it again.
    for feeler in insert.feelers.iter().filter(|feeler| feeler.part == ToolPart::TrailingSide) {
        add(&feeler.outline, [from, to], None);
    }
}

/// Where a thread passes through the section, if it is coarse enough to show there.
fn thread_crossings(
    section: &Section,
    sweep: &Sweep,
    [from, to]: [DVec2; 2],
) -> Option<impl Iterator<Item = DVec2>> {
    let SweepAction::Thread { mm_per_rev, start_turns } = sweep.action else { return None };
    let turns = from.distance(to) / f64::from(mm_per_rev);
    let first = (-f64::from(start_turns)).rem_euclid(1.0);
    let shows = f64::from(mm_per_rev) > 2.0 * section.pitch_mm && turns < MOST_THREAD_TURNS;
    let each_turn = (0..).map(move |whole| first + f64::from(whole));
    shows.then(|| {
        each_turn.take_while(move |&turn| turn < turns).map(move |turn| from.lerp(to, turn / turns))
    })
}
