//! Milled stock against its design. Every end of every ray is exactly on the cut surface, so each
//! is gauged as it is, however coarse the cell.

use glam::DVec3;
use rayon::prelude::*;

use super::gauge::Gauge;
use super::tally::Tally;
use super::{Comparison, Inspection};
use crate::proof::Stock;
use crate::proof::stock::{Cut, Dexels, End, SKIN, across};

/// Ends further along a ray than this share a gauge.
const GAUGES: usize = 8;
/// A point far from the design is searched for only if it may be this much worse than the worst.
const WORSE_BY: f64 = 1.005;
/// Rays each way that look for pieces of the design which have no stock at all.
const SOUNDINGS: usize = 48;

/// Follows one sheet of the surface along a row of rays.
#[derive(Clone)]
struct Track<'a> {
    gauge: Gauge<'a>,
    /// The last point that was beyond the tolerance, its deviation and its mark.
    last: Option<(DVec3, f64, u32)>,
}

impl Comparison {
    pub(super) fn gauge_milled(
        &self,
        design: &Inspection,
        stock: &Stock,
        dexels: &Dexels,
    ) -> Tally {
        let each =
            dexels.rows().map(|(axis, row)| self.gauge_row(design, stock, dexels, axis, row));
        let tally = each.reduce(Tally::default, Tally::joined);
        match tally.gouges.is_empty() && tally.lack.is_none() {
            true => tally.joined(self.sound(design, stock, dexels)),
            false => tally,
        }
    }

    fn gauge_row(
        &self,
        design: &Inspection,
        stock: &Stock,
        dexels: &Dexels,
        axis: usize,
        row: usize,
    ) -> Tally {
        let track = Track { gauge: design.gauge(self.tolerance_mm), last: None };
        let (mut tally, mut tracks) = (Tally::default(), vec![track; GAUGES]);
        for column in 0..dexels.lattice.rays(axis)[0] {
            let start = dexels.lattice.ray_start(axis, [column, row]);
            for (index, end) in dexels.ray(axis, [column, row]).iter().enumerate() {
                let point = start + DVec3::AXES[axis] * f64::from(end.at_mm);
                let (track, cut) = (&mut tracks[index.min(GAUGES - 1)], stock.cut(end.mark));
                // Beside a point that is far out, this one is on the same side and matters only if it is worse.
                if let Some((last, deviation_mm, mark)) = track.last
                    && last.distance(point) < deviation_mm.abs() / 2.0
                {
                    let worst = match cut {
                        _ if deviation_mm > 0.0 => tally.excess.get(&cut.map(|cut| cut.tool)),
                        _ if mark != end.mark => None,
                        Some(cut) => tally.gouges.get(&cut.block),
                        None => tally.lack.as_ref(),
                    };
                    if worst
                        .is_some_and(|worst| track.gauge.at_most_mm(point) < worst.mm * WORSE_BY)
                    {
                        continue;
                    }
                }
                if let Some(reading) = track.gauge.beyond_tolerance(point) {
                    track.last = Some((point, reading.deviation_mm, end.mark));
                    let thread_mm = self.thread_mm(cut.map(|cut| cut.tool));
                    tally.add(point, reading, cut, [self.tolerance_mm, thread_mm]);
                }
            }
        }
        tally
    }

    /// A piece of the design that is cut away whole, or lies beside the stock, leaves no surface
    /// inside it. So points deep in the design are looked for in the stock.
    fn sound(&self, design: &Inspection, stock: &Stock, dexels: &Dexels) -> Tally {
        let (mesh, lattice) = (design.mesh(), &dexels.lattice);
        let (mut tally, mut gauge) = (Tally::default(), design.gauge(self.tolerance_mm));
        let ((least, greatest), mut spans) = (mesh.bounds(), Vec::new());
        let (blank_least, blank_greatest) = lattice.bounds();
        for step in 0..SOUNDINGS * SOUNDINGS {
            let share = DVec3::new((step % SOUNDINGS) as f64, (step / SOUNDINGS) as f64, 0.0);
            let mut point = least + (greatest - least) * (share + 0.5) / SOUNDINGS as f64;
            let node = ((point - lattice.origin) / lattice.pitch).round();
            let mut ends: &[End] = &[];
            if point.clamp(blank_least, blank_greatest).truncate() == point.truncate() {
                let ray = [node.x as usize, node.y as usize];
                (point, ends) = (lattice.ray_start(2, ray), dexels.ray(2, ray));
            }
            mesh.spans(2, point, &mut spans);
            for [from, to] in &spans {
                point.z = f64::midpoint(from.at_mm, to.at_mm);
                let passed =
                    ends.partition_point(|end| lattice.origin.z + f64::from(end.at_mm) < point.z);
                if passed % 2 == 0
                    && let Some(reading) = gauge.beyond_tolerance(point)
                {
                    let cut =
                        nearest_cut(stock, dexels, point).filter(|_| design.blank_holds(point));
                    let thread_mm = self.threads_mm.values().copied().fold(0.0, f64::max);
                    tally.add(point, reading, cut, [self.tolerance_mm, thread_mm]);
                }
            }
        }
        tally
    }
}

/// The sweep that made the nearest cut surface in line with a point. With none in line, it is
/// the job's last.
fn nearest_cut(stock: &Stock, dexels: &Dexels, point: DVec3) -> Option<Cut> {
    let local = point - dexels.lattice.origin;
    let node = (local / dexels.lattice.pitch).round().as_uvec3();
    let ends = (0..3).flat_map(|axis| {
        let ends = dexels.ray(axis, across(axis).map(|other| node[other] as usize));
        ends.iter().map(move |end| ((f64::from(end.at_mm) - local[axis]).abs(), end.mark))
    });
    let nearest = ends.filter(|(_, mark)| *mark != SKIN).min_by(|a, b| a.0.total_cmp(&b.0));
    nearest.map_or(stock.last_cut(), |(_, mark)| stock.cut(mark))
}
