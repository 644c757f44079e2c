//! Fewer triangles for the faces that lie square to an axis, which are most of a machined part.
//!
//! Within such a face, each square of four points becomes one, and so on up. The faces between
//! them then form the dual of a quadtree, which has no cracks.

use super::Corner;
use super::cells::Cells;
use super::faces::Faces;
use crate::proof::stock::across;

/// Neighbouring points that differ by less than this in height lie in one plane.
const LEVEL_MM: f32 = 5e-4;
/// A normal this near to an axis is along it, but for the rounding of its stored form.
const SQUARE_COSINE: f32 = 0.99999;

/// The axis of a cell that is solid on one side and empty on the other.
fn axis_of(mask: u8) -> Option<usize> {
    [0x55, 0x33, 0x0f].iter().position(|&half| mask == half || mask == !half)
}

/// For each corner, the one that stands for it. That one is moved to the middle of its square.
pub(super) fn merge(cells: &Cells, rows: &[Faces], corners: &mut [Corner]) -> Vec<u32> {
    let mut is_pinned = vec![false; corners.len()];
    for quad in rows.iter().flat_map(|row| &row.quads) {
        let (first, axis) = (corners[quad.corners[0] as usize], usize::from(quad.axis));
        let is_flat = quad.corners.iter().all(|&index| {
            let corner = &corners[index as usize];
            corner.colour == first.colour
                && corner.normal[axis].abs() > SQUARE_COSINE
                && (corner.position[axis] - first.position[axis]).abs() < LEVEL_MM
        });
        if !is_flat {
            quad.corners.iter().for_each(|&index| is_pinned[index as usize] = true);
        }
    }
    // The side of the square that each cell is the least corner of, in cells; 0 if it must stay.
    let mut sides = vec![0; cells.all.len()];
    let mut squares = Vec::new();
    for (index, node) in (0..cells.rows).flat_map(|y| cells.in_row(y)) {
        let cell = &cells.all[index];
        if let Some(axis) = axis_of(cell.mask)
            && cell.only_corner().is_some_and(|corner| !is_pinned[corner])
        {
            sides[index] = 1;
            squares
                .extend(across(axis).iter().all(|&it| node[it] % 2 == 0).then_some((index, node)));
        }
    }
    let mut merged = Vec::from_iter(0..corners.len() as u32);
    let mut side = 1_u32;
    while !squares.is_empty() {
        squares.retain(|&(index, node)| {
            let mask = cells.all[index].mask;
            let [u, v] = across(axis_of(mask).unwrap_or_default());
            let quarter = |(along_u, along_v): (u32, u32)| {
                let mut at = node;
                (at[u], at[v]) = (at[u] + along_u as usize, at[v] + along_v as usize);
                let found = cells.find(at).filter(|&it| sides[it] == side)?;
                cells.all[found].only_corner().filter(|_| cells.all[found].mask == mask)
            };
            let four = [(0, 0), (side, 0), (0, side), (side, side)].map(quarter);
            let [Some(first), Some(b), Some(c), Some(opposite)] = four else { return false };
            corners[first].position = corners[first].position.midpoint(corners[opposite].position);
            [b, c, opposite].into_iter().for_each(|other| merged[other] = first as u32);
            sides[index] = 2 * side;
            [u, v].iter().all(|&axis| node[axis] % (4 * side as usize) == 0)
        });
        side *= 2;
    }
    // A square's least corner comes first in the list, so it is settled before the others.
    for index in 0..merged.len() {
        merged[index] = merged[merged[index] as usize];
    }
    merged
}
