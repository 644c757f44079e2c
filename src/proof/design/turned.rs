//! Turned stock against its design. A section is cheap, so the bar is cut again in slices much finer
//! than any tolerance, and its outline is gauged all round the axis.

use glam::DVec2;
use rayon::prelude::*;

use super::tally::Tally;
use super::{Comparison, Inspection};
use crate::model::direction;
use crate::model::setup::Shape;
use crate::proof::body::{Form, ToolPart, in_plane};
use crate::proof::stock::Cut;
use crate::proof::sweep::Reach;
use crate::proof::{Stock, Sweep};

/// A slice is a quarter of it, so a face is placed within 0.0025 mm.
const CELL_MM: f64 = 0.02;
/// A bar of over 5 m has a coarser cell.
const MAX_CELLS: f64 = 250_000.0;
const STEP_MM: f64 = 0.1;
const SPOKES: u32 = 8;
/// Each point's spokes are turned by this from the last's, so that they leave no side unseen.
const GOLDEN_DEG: f64 = 137.507_764;

impl Comparison {
    pub(super) fn gauge_turned(&self, design: &Inspection, blank: &Shape, path: &[Sweep]) -> Tally {
        let ((least, greatest), frame) = (blank.bounds(), design.frame);
        let cell_mm = CELL_MM.max((greatest.z - least.z) / MAX_CELLS);
        let mut stock = Stock::turned([(blank.clone(), frame)], cell_mm);
        stock.carve(path);
        let surface = stock.turned_surface(STEP_MM);
        let of_stretch = |(stretch, points): (usize, &[DVec2])| {
            let (mut tally, mut gauge) = (Tally::default(), design.gauge(self.tolerance_mm));
            for (index, on_machine) in (stretch * points.len()..).zip(points) {
                let (z, radius_mm) = (on_machine.x - frame.zero.z, on_machine.y);
                let mut cause = None;
                for spoke in 0..SPOKES {
                    let angle_deg = index as f64 * GOLDEN_DEG + f64::from(spoke * 360 / SPOKES);
                    let point = (direction(angle_deg) * radius_mm).extend(z);
                    let reading = design.covers(point).then(|| gauge.beyond_tolerance(point));
                    let Some(reading) = reading.flatten() else { continue };
                    let near_mm = cell_mm / 4.0;
                    let sweep = *cause.get_or_insert_with(|| {
                        path.iter()
                            .find(|sweep| passes(sweep, design, DVec2::new(z, radius_mm), near_mm))
                    });
                    let thread_mm = self.forgiven_mm(sweep);
                    let in_section = DVec2::X * radius_mm;
                    let cut = sweep.map(|sweep| {
                        let at_s = sweep.time_nearest(frame.to_machine(in_section.extend(z)));
                        Cut {
                            tool: sweep.cutter.code,
                            source: sweep.source,
                            block: sweep.block,
                            at_s,
                        }
                    });
                    tally.add(in_section.extend(z), reading, cut, [self.tolerance_mm, thread_mm]);
                }
            }
            tally
        };
        surface.par_chunks(256).enumerate().map(of_stretch).reduce(Tally::default, Tally::joined)
    }
}

/// Whether a sweep takes away what lies within `near_mm` of a point of the section.
fn passes(sweep: &Sweep, design: &Inspection, point: DVec2, near_mm: f64) -> bool {
    let (Form::Insert(insert), Reach::StockAndFixtures) = (&sweep.cutter.form, sweep.reach) else {
        return false;
    };
    let [from, to] = [sweep.from, sweep.to].map(|tip| in_plane(tip - design.frame.zero));
    let trailing = insert.feelers.iter().filter(|feeler| feeler.part == ToolPart::TrailingSide);
    insert.edge.iter().chain(trailing.map(|feeler| &feeler.outline)).any(|outline| {
        let extent = outline.extent();
        let along =
            extent.start() + from.x.min(to.x) - near_mm..extent.end() + from.x.max(to.x) + near_mm;
        if !along.contains(&point.x)
            || outline.least_radius() + from.y.min(to.y) > point.y + near_mm
        {
            return false;
        }
        let swept = outline.swept(from, to);
        let mut spans =
            [-near_mm, 0.0, near_mm].into_iter().filter_map(|by| swept.span_at(point.x + by));
        spans.any(|[inner, outer]| (inner - near_mm..outer + near_mm).contains(&point.y))
    })
}
