//! The strokes that sweeps make through a height map.

use std::ops::Range;

use glam::DVec3;

use super::duties::{Role, Travel, duties};
use super::height_map::HeightMap;
use super::stroke::Stroke;
use super::{Sweep, Touched};
use crate::proof::body::{Body, Form};

/// A stroke works in single precision, which is good to a micron within this distance.
const FARTHEST_MM: f64 = 5000.0;

/// One body swept through the grid.
pub(super) struct Pass {
    pub(super) stroke: Stroke,
    pub(super) rows: Range<usize>,
    pub(super) sweep: usize,
    pub(super) role: Role,
}

struct PassList<'a> {
    map: &'a HeightMap,
    passes: Vec<Pass>,
    sweep: usize,
}

pub(super) fn passes(map: &HeightMap, sweeps: &[Sweep], touched: &Touched) -> Vec<Pass> {
    let mut list = PassList { map, passes: Vec::with_capacity(sweeps.len()), sweep: 0 };
    let (least, greatest) = map.bounds();
    for (index, sweep) in sweeps.iter().enumerate() {
        let Form::EndMill(tool) = &sweep.cutter.form else { continue };
        let (from, to) = (sweep.from.truncate(), sweep.to.truncate());
        let apart = (least.truncate() - from.max(to)).max(from.min(to) - greatest.truncate());
        if apart.max_element() > tool.widest_radius_mm + map.cell_mm.max_element() {
            continue;
        }
        list.sweep = index;
        let [from, to] = [sweep.from - map.corner, sweep.to - map.corner];
        let travel =
            || Travel { down_mm: from.z - to.z, sideways_mm: (to - from).truncate().length() };
        // A cell wider, so that the lightest finishing pass along a wall counts.
        let touch_mm = (!touched.contains(&sweep.tool_run())).then(|| map.cell_mm.max_element());
        duties(sweep, tool, travel, touch_mm, |duty| {
            let to = if duty.only_plunges { from.with_z(to.z.min(from.z)) } else { to };
            list.add([from, to], &duty.body, duty.role);
        });
    }
    list.passes
}

impl PassList<'_> {
    #[inline]
    fn add(&mut self, mut ends: [DVec3; 2], body: &Body, role: Role) {
        if ends[0].z.min(ends[1].z) + body.lift_mm >= 0.0 {
            return;
        }
        if ends[0].abs().max(ends[1].abs()).max_element() > FARTHEST_MM {
            let Some(near) = self.near_the_stock(ends, body) else { return };
            ends = near;
        }
        let [from, to] = ends;
        let reach = from.y.min(to.y) - body.radius_mm..from.y.max(to.y) + body.radius_mm;
        let rows = self.map.rows_within(reach);
        if !rows.is_empty() {
            let stroke = Stroke::new(from, to, body);
            self.passes.push(Pass { stroke, rows, sweep: self.sweep, role });
        }
    }

    /// The stretch of a long move in which the body can reach the stock.
    #[cold]
    fn near_the_stock(&self, [from, to]: [DVec3; 2], body: &Body) -> Option<[DVec3; 2]> {
        let margin = DVec3::splat(body.radius_mm + 1.0);
        let least = (-margin).with_z(f64::MIN);
        let greatest = self.map.bounds().1 - self.map.corner + margin;
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for axis in 0..3 {
            let travel = to[axis] - from[axis];
            let [a, b] = [least[axis], greatest[axis]].map(|at| (at - from[axis]) / travel);
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        }
        (enters <= leaves).then(|| [from.lerp(to, enters), from.lerp(to, leaves)])
    }
}
