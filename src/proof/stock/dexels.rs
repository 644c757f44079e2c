//! Any solid, as the spans of material along three families of parallel rays.
//!
//! Each end of a span is exactly on the surface, and keeps the surface's normal and the sweep that
//! made it. So the cell sets how small a feature is seen, and not how well its place is known.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::lattice::{Lattice, across};
use super::tile::{End, Rays, SKIN, TILE, Tile};

#[derive(Clone, Debug)]
pub(crate) struct Dexels {
    pub(crate) lattice: Lattice,
    /// For each axis, in bands of [`TILE`] rows.
    pub(super) tiles: [Vec<Tile>; 3],
}

/// Where a ray enters or leaves a blank.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crossing {
    /// The coordinate on the ray's axis.
    pub(crate) at_mm: f64,
    /// Outward.
    pub(crate) normal: Vec3,
}

impl Dexels {
    /// The memory that a ray of one span takes.
    pub(crate) const RAY_BYTES: f64 = (size_of::<Rays>() / (TILE * TILE)) as f64;

    /// `crossings` adds those of the ray along an axis through a point, in order and in pairs.
    /// What lies outside the lattice is left out.
    pub(crate) fn from_crossings(
        lattice: Lattice,
        crossings: impl Fn(usize, DVec3, &mut Vec<Crossing>) + Sync,
    ) -> Dexels {
        let tiles = [0, 1, 2].map(|axis| {
            let [columns, rows] = lattice.rays(axis).map(|rays| rays.div_ceil(TILE));
            let band = |row: usize| {
                let (mut band, mut found) = (Vec::<Tile>::with_capacity(columns), Vec::new());
                for column in 0..columns {
                    let rays = Rays::from_fn(|[i, j], ends| {
                        let ray = [column * TILE + i, row * TILE + j];
                        if has_ray(&lattice, axis, ray) {
                            found.clear();
                            crossings(axis, lattice.ray_start(axis, ray), &mut found);
                            ends.extend(within(&lattice, axis, &found));
                        }
                    });
                    let same = band.last().filter(|last| *last.rays == rays).cloned();
                    band.push(same.unwrap_or_else(|| Tile::new(Arc::new(rays))));
                }
                band
            };
            (0..rows).into_par_iter().flat_map_iter(band).collect()
        });
        Dexels { lattice, tiles }
    }

    /// A block that fills the lattice. Its tiles share their memory until they are cut.
    pub(crate) fn filled(lattice: Lattice) -> Dexels {
        let tiles = [0, 1, 2].map(|axis| {
            let endless =
                [-1.0, 1.0].map(|sign| Crossing { at_mm: sign * f64::MAX, normal: Vec3::X });
            let [columns, rows] = lattice.rays(axis).map(|rays| rays.div_ceil(TILE));
            let tile = |column: usize, row: usize| {
                Tile::new(Arc::new(Rays::from_fn(|[i, j], ends| {
                    if has_ray(&lattice, axis, [column * TILE + i, row * TILE + j]) {
                        ends.extend(within(&lattice, axis, &endless));
                    }
                })))
            };
            // Only the last tiles each way can lack rays.
            let kinds = [0, rows - 1].map(|row| [0, columns - 1].map(|column| tile(column, row)));
            let kind = |index: usize| {
                let is_last = [index / columns == rows - 1, index % columns == columns - 1];
                kinds[usize::from(is_last[0])][usize::from(is_last[1])].clone()
            };
            (0..rows * columns).map(kind).collect()
        });
        Dexels { lattice, tiles }
    }

    /// The ends of its spans, in order. A ray outside the lattice has none.
    #[inline]
    pub(crate) fn ray(&self, axis: usize, [i, j]: [usize; 2]) -> &[End] {
        let [columns, rows] = self.lattice.rays(axis);
        if i >= columns || j >= rows {
            return &[];
        }
        let tile = &self.tiles[axis][j / TILE * columns.div_ceil(TILE) + i / TILE];
        tile.rays.ends([i % TILE, j % TILE])
    }

    /// Each axis with each row of its rays.
    pub(in crate::proof) fn rows(
        &self,
    ) -> impl IndexedParallelIterator<Item = (usize, usize)> + use<> {
        let of_axis = |axis: usize| (0..self.lattice.rays(axis)[1]).map(move |row| (axis, row));
        Vec::from_iter((0..3).flat_map(of_axis)).into_par_iter()
    }

    /// The surface is taken to be flat about the nearest ends of the three nearest rays.
    pub(crate) fn contains(&self, point: DVec3) -> bool {
        let (lattice, (least, greatest)) = (&self.lattice, self.lattice.bounds());
        if point.cmplt(least).any() || point.cmpgt(greatest).any() {
            return false;
        }
        let local = point - lattice.origin;
        let node = (local / lattice.pitch + 0.5).as_uvec3();
        let node_mm = node.as_dvec3() * lattice.pitch;
        let (mut is_inside, mut behind, mut before) = (false, 0, 0);
        for axis in 0..3 {
            let ends = self.ray(axis, across(axis).map(|other| node[other] as usize));
            let passed = ends.partition_point(|end| f64::from(end.at_mm) < node_mm[axis]);
            is_inside = passed % 2 == 1;
            for end in &ends[passed.saturating_sub(1)..ends.len().min(passed + 1)] {
                let mut on_surface = node_mm;
                on_surface[axis] = end.at_mm.into();
                if (on_surface[axis] - node_mm[axis]).abs() < lattice.pitch[axis] {
                    let is_behind = (local - on_surface).dot(end.normal().as_dvec3()) < 0.0;
                    *if is_behind { &mut behind } else { &mut before } += 1;
                }
            }
        }
        // The point is on its node's side unless a surface lies between them.
        if is_inside { before == 0 } else { behind > 0 }
    }

    /// Each node in the material counts for its own cell, and each end corrects that by how far it
    /// is from the cell's wall. The three axes share a surface's correction by the squares of its
    /// normal, so a face is measured by the rays that are square to it.
    pub(crate) fn volume_mm3(&self) -> f64 {
        let (lattice, (least, greatest)) = (&self.lattice, self.lattice.bounds());
        let wall_mm = |axis: usize, nodes_before: f64| {
            let (from, to) = (least[axis], greatest[axis]);
            let at = lattice.origin[axis] + (nodes_before - 0.5) * lattice.pitch[axis];
            at.clamp(from, to) - lattice.origin[axis]
        };
        let width_mm =
            |axis, node: usize| wall_mm(axis, node as f64 + 1.0) - wall_mm(axis, node as f64);
        let of_row = |(axis, j): (usize, usize)| {
            let up_to_mm = |end: &End| {
                let at_mm = f64::from(end.at_mm);
                let wall_mm = wall_mm(axis, (at_mm / lattice.pitch[axis]).ceil());
                wall_mm / 3.0 + (at_mm - wall_mm) * f64::from(end.normal()[axis]).powi(2)
            };
            let ([u, v], mut area_mm2) = (across(axis), 0.0);
            let (mut last, mut length_mm): (&[End], f64) = (&[], 0.0);
            for i in 0..lattice.nodes[u] {
                let ends = self.ray(axis, [i, j]);
                if ends != last {
                    let spans = ends.as_chunks::<2>().0.iter();
                    length_mm = spans.map(|[from, to]| up_to_mm(to) - up_to_mm(from)).sum();
                    last = ends;
                }
                let is_outermost = i == 0 || i + 1 == lattice.nodes[u];
                area_mm2 +=
                    length_mm * if is_outermost { width_mm(u, i) } else { lattice.pitch[u] };
            }
            area_mm2 * width_mm(v, j)
        };
        // Summed in order, so that the last digits do not depend on the threads.
        self.rows().map(of_row).collect::<Vec<f64>>().iter().sum()
    }
}

fn has_ray(lattice: &Lattice, axis: usize, [i, j]: [usize; 2]) -> bool {
    let [columns, rows] = lattice.rays(axis);
    i < columns && j < rows
}

/// The ends of the spans between `crossings`, cut off at the lattice's bounds.
fn within(lattice: &Lattice, axis: usize, crossings: &[Crossing]) -> impl Iterator<Item = End> {
    let (least, greatest) = lattice.bounds();
    let (least_mm, greatest_mm, origin_mm) = (least[axis], greatest[axis], lattice.origin[axis]);
    let end = move |crossing: &Crossing| {
        let at_mm = crossing.at_mm.clamp(least_mm, greatest_mm);
        let normal = match at_mm == crossing.at_mm {
            true => crossing.normal,
            false => Vec3::AXES[axis] * (crossing.at_mm - at_mm).signum() as f32,
        };
        End::new((at_mm - origin_mm) as f32, normal, SKIN)
    };
    let spans = crossings.as_chunks::<2>().0.iter().map(move |[from, to]| [end(from), end(to)]);
    spans.filter(|[from, to]| from.at_mm < to.at_mm).flatten()
}
