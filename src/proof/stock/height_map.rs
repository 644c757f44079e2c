//! Milled stock: the height of the material over each cell of a grid.

use std::ops::{ControlFlow, Range};

use glam::{DVec2, DVec3};
use rayon::prelude::*;
use wide::f32x8;

use super::duties::Role;
use super::lanes::{LANE_INDICES, LANES};
use super::map_passes::{Pass, passes};
use super::stroke::Stroke;
use super::{CONTACT_MM, Contact, Sweep, ToolPart, Touched};
use crate::model::setup::Shape;
use crate::proof::body::Body;

/// Thin, so that even a batch of neighbouring passes spreads over the cores.
const BAND_ROWS: usize = 8;
/// So few sweeps, each so short, are cut sooner than the cores could be called on.
const FEW_SWEEPS: usize = 32;
const SHORT_WAY_MM: f32 = 20.0;
/// Each cell is sampled this far off its centre, in cells. Walls at round coordinates would
/// otherwise fall exactly on samples, and both sides of a slot would round the same way.
const SAMPLE_AT: f64 = 0.5 + 1.0 / 256.0;
/// Less material than this is none.
const SKIN_MM: f32 = 1e-3;

#[derive(Clone, Debug)]
pub(super) struct HeightMap {
    /// The top face's least corner. Heights count from it, so none is above zero.
    pub(super) corner: DVec3,
    pub(super) cell_mm: DVec2,
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) bottom: f32,
    /// Each row ends in a vector's width of empty cells, so a load may start at any column.
    heights: Vec<f32>,
}

/// Some rows of the map.
struct Band<'a> {
    grid: &'a HeightMap,
    rows: Range<usize>,
    heights: &'a mut [f32],
}

fn counts(shape: &Shape, cell_mm: f64) -> DVec2 {
    let (least, greatest) = shape.bounds();
    ((greatest - least).truncate() / cell_mm - 1e-6).ceil().max(DVec2::splat(2.0))
}

impl HeightMap {
    pub(super) fn bytes_for(shape: &Shape, cell_mm: f64) -> f64 {
        let counts = counts(shape, cell_mm);
        (counts.x + LANES as f64) * counts.y * size_of::<f32>() as f64
    }

    pub(super) fn new(shape: &Shape, origin: DVec3, cell_mm: f64) -> HeightMap {
        let (least, greatest) = shape.bounds();
        let counts = counts(shape, cell_mm);
        let (columns, rows) = (counts.x as usize, counts.y as usize);
        let cell_mm = (greatest - least).truncate() / counts;
        let bottom = (least.z - greatest.z) as f32;
        let mut heights = vec![bottom; (columns + LANES) * rows];
        for (row, cells) in heights.chunks_mut(columns + LANES).enumerate() {
            let empty = match *shape {
                Shape::Box { .. } | Shape::Rod { .. } | Shape::Mesh(_) => 0,
                Shape::Bar { .. } => {
                    let y = least.y + (row as f64 + 0.5) * cell_mm.y;
                    let half_chord_mm = (greatest.x.powi(2) - y * y).max(0.0).sqrt();
                    (((greatest.x - half_chord_mm) / cell_mm.x).round() as usize).min(columns / 2)
                }
            };
            cells[empty..columns - empty].fill(0.0);
        }
        let corner = origin + least.with_z(greatest.z);
        HeightMap { corner, cell_mm, columns, rows, bottom, heights }
    }

    pub(super) fn row(&self, row: usize) -> &[f32] {
        &self.heights[row * (self.columns + LANES)..][..self.columns]
    }

    /// The height at or below which a cell is empty.
    pub(super) fn empty_below(&self) -> f32 {
        self.bottom + SKIN_MM.min(-self.bottom / 2.0)
    }

    pub(super) fn bounds(&self) -> (DVec3, DVec3) {
        let size = self.cell_mm * DVec2::new(self.columns as f64, self.rows as f64);
        (self.corner + DVec3::Z * f64::from(self.bottom), self.corner + size.extend(0.0))
    }

    pub(super) fn contains(&self, point: DVec3) -> bool {
        let local = point - self.corner;
        let cell = local.truncate() / self.cell_mm;
        let inside = cell.min_element() >= 0.0 && (cell.y as usize) < self.rows;
        let height = inside.then(|| self.row(cell.y as usize).get(cell.x as usize)).flatten();
        height.is_some_and(|&height| {
            height > self.empty_below() && (self.bottom..=height).contains(&(local.z as f32))
        })
    }

    /// Whether any cell stands in a body whose tip is at a point, measured from the corner.
    pub(super) fn meets(&self, tip: DVec3, body: &Body) -> bool {
        let (stroke, radius_mm) = (Stroke::new(tip, tip, body), body.radius_mm);
        let columns = samples_within(
            tip.x - radius_mm..tip.x + radius_mm,
            1.0 / self.cell_mm.x,
            self.columns,
        );
        let lowest = f32x8::splat(stroke.lowest_z.max(self.empty_below()));
        let lane_x = LANE_INDICES * self.cell_mm.x as f32;
        self.rows_within(tip.y - radius_mm..tip.y + radius_mm).any(|row| {
            let y = f32x8::splat(((row as f64 + SAMPLE_AT) * self.cell_mm.y - tip.y) as f32);
            let cells = self.heights[row * (self.columns + LANES) + columns.start..].as_chunks().0;
            columns.clone().step_by(LANES).zip(cells).any(|(column, &cells)| {
                let (heights, first_x) = (
                    f32x8::from_array(cells),
                    (column as f64 + SAMPLE_AT) * self.cell_mm.x - tip.x,
                );
                let stands = heights.simd_gt(lowest);
                stands.any()
                    && (stands & heights.simd_gt(stroke.floor(lane_x + first_x as f32, y))).any()
            })
        })
    }

    pub(super) fn volume_mm3(&self) -> f64 {
        let thickness = |&height: &f32| f64::from(height.max(self.bottom)) - f64::from(self.bottom);
        self.heights.iter().map(thickness).sum::<f64>() * self.cell_mm.element_product()
    }

    pub(super) fn carve(&mut self, sweeps: &[Sweep], touched: &mut Touched) -> Vec<Contact> {
        let passes = passes(self, sweeps, touched);
        if passes.is_empty() {
            return Vec::new();
        }
        let is_short = |pass: &Pass| pass.stroke.length_mm < SHORT_WAY_MM;
        if sweeps.len() <= FEW_SWEEPS && passes.iter().all(is_short) {
            let mut heights = std::mem::take(&mut self.heights);
            let whole = Band { grid: self, rows: 0..self.rows, heights: &mut heights };
            let (contacts, newly_touched) = whole.apply(&passes, sweeps);
            self.heights = heights;
            touched.extend(newly_touched);
            return contacts;
        }
        let mut by_band = vec![Vec::new(); self.rows.div_ceil(BAND_ROWS)];
        for pass in &passes {
            let bands = pass.rows.start / BAND_ROWS..pass.rows.end.div_ceil(BAND_ROWS);
            by_band[bands].iter_mut().for_each(|band| band.push(pass));
        }
        let mut heights = std::mem::take(&mut self.heights);
        let (contacts, newly_touched): (Vec<_>, Vec<_>) = heights
            .par_chunks_mut(BAND_ROWS * (self.columns + LANES))
            .zip(by_band)
            .enumerate()
            .with_max_len(1)
            .map(|(index, (heights, passes))| {
                let rows = index * BAND_ROWS..(index + 1) * BAND_ROWS;
                Band { grid: self, rows, heights }.apply(passes, sweeps)
            })
            .unzip();
        self.heights = heights;
        touched.extend(newly_touched.into_iter().flatten());
        contacts.concat()
    }

    /// The rows whose samples lie in a stretch of Y, measured from the corner.
    pub(super) fn rows_within(&self, range_mm: Range<f64>) -> Range<usize> {
        samples_within(range_mm, 1.0 / self.cell_mm.y, self.rows)
    }
}

#[inline(always)]
fn samples_within(range_mm: Range<f64>, cells_per_mm: f64, count: usize) -> Range<usize> {
    let after = |mm: f64| ((mm * cells_per_mm + (1.0 - SAMPLE_AT)) as i64).clamp(0, count as i64);
    after(range_mm.start) as usize..after(range_mm.end) as usize
}

impl Band<'_> {
    fn apply<'a>(
        mut self,
        passes: impl IntoIterator<Item = &'a Pass>,
        sweeps: &[Sweep],
    ) -> (Vec<Contact>, Touched) {
        let (mut contacts, mut touched) = (Vec::new(), Touched::new());
        for pass in passes {
            match pass.role {
                Role::Cut => self.cut(pass),
                Role::Feel(part) => {
                    // A program with no spindle command touches on every move, and where is no news.
                    let drags = part == ToolPart::Edge && sweeps[pass.sweep].action.is_feed();
                    contacts.extend(self.feel(pass, part, drags));
                }
                Role::Touch => {
                    let key = sweeps[pass.sweep].tool_run();
                    if !touched.contains(&key) && self.feel(pass, ToolPart::Edge, true).is_some() {
                        touched.insert(key);
                    }
                }
            }
        }
        (contacts, touched)
    }

    fn cut(&mut self, pass: &Pass) {
        self.scan(pass, |cells, along, across| {
            *cells =
                f32x8::from_array(*cells).fast_min(pass.stroke.floor(along, across)).to_array();
            ControlFlow::Continue(())
        });
    }

    /// With `first_will_do`, it stops at any contact rather than find the earliest and deepest.
    fn feel(&mut self, pass: &Pass, part: ToolPart, first_will_do: bool) -> Option<Contact> {
        let (stroke, grid) = (&pass.stroke, self.grid);
        let empty = f32x8::splat(grid.empty_below());
        let mut deepest = f32x8::ZERO;
        // Along, across and height of the first cell that each lane meets.
        let mut first = [f32x8::splat(f32::MAX); 3];
        self.scan(pass, |cells, along, across| {
            let heights = f32x8::from_array(*cells);
            let depth = heights - stroke.floor(along, across);
            let touched = depth.simd_gt(f32x8::ZERO) & heights.simd_gt(empty);
            if touched.none() {
                return ControlFlow::Continue(());
            }
            deepest = deepest.fast_max(touched & depth);
            let sooner = touched & along.simd_lt(first[0]);
            for (kept, value) in first.iter_mut().zip([along, across, heights]) {
                *kept = sooner.select(value, *kept);
            }
            if first_will_do { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if deepest.simd_gt(f32x8::ZERO).none() {
            return None;
        }
        let [along, across, height] = first.map(f32x8::to_array);
        let lane = (0..LANES).min_by(|&a, &b| along[a].total_cmp(&along[b]))?;
        let offset = stroke.direction * along[lane] + stroke.direction.perp() * across[lane];
        Some(Contact {
            sweep: pass.sweep,
            part,
            place: grid.corner + (stroke.start + offset.as_dvec2()).extend(height[lane].into()),
            share: None,
            depth_mm: f64::from(deepest.to_array().into_iter().fold(0.0, f32::max)) + CONTACT_MM,
        })
    }

    /// Visits the cells that the stroke may reach, with their places along and across it.
    #[inline(always)]
    fn scan(
        &mut self,
        pass: &Pass,
        mut visit: impl FnMut(&mut [f32; LANES], f32x8, f32x8) -> ControlFlow<()>,
    ) {
        let (stroke, grid) = (&pass.stroke, self.grid);
        let radius_mm = f64::from(stroke.radius_mm);
        let travel = (stroke.direction * stroke.length_mm).as_dvec2();
        // Finite, so that a level stroke gives a fraction of 0 or 1 and never NaN.
        let per_y = (1.0 / travel.y).clamp(-1e12, 1e12);
        let columns_per_mm = 1.0 / grid.cell_mm.x;
        let lane_x = LANE_INDICES * grid.cell_mm.x as f32;
        let lowest = f32x8::splat(stroke.lowest_z);
        let rows = pass.rows.start.max(self.rows.start)..pass.rows.end.min(self.rows.end);
        for row in rows {
            let y = (row as f64 + SAMPLE_AT) * grid.cell_mm.y - stroke.start.y;
            let [a, b] =
                [y - radius_mm, y + radius_mm].map(|y| (y * per_y).clamp(0.0, 1.0) * travel.x);
            let (left, right) = if a < b { (a, b) } else { (b, a) };
            let reach = stroke.start.x + left - radius_mm..stroke.start.x + right + radius_mm;
            let columns = samples_within(reach, columns_per_mm, grid.columns);
            let start = (row - self.rows.start) * (grid.columns + LANES) + columns.start;
            let cells = &mut self.heights[start..start + columns.len().next_multiple_of(LANES)];
            let mut first_x = (columns.start as f64 + SAMPLE_AT) * grid.cell_mm.x - stroke.start.x;
            let (along_y, across_y) =
                (y as f32 * stroke.direction.y, y as f32 * stroke.direction.x);
            for cells in cells.as_chunks_mut::<LANES>().0 {
                let x = lane_x + first_x as f32;
                first_x += LANES as f64 * grid.cell_mm.x;
                if f32x8::from_array(*cells).simd_gt(lowest).any() {
                    let along = x * stroke.direction.x + along_y;
                    if visit(cells, along, x * -stroke.direction.y + across_y).is_break() {
                        return;
                    }
                }
            }
        }
    }
}
