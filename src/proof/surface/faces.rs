//! A face round each edge of the grid that the surface crosses, joining the four cells' points.

use std::collections::HashMap;

use glam::Vec3;
use rayon::prelude::*;

use super::cases::CASES;
use super::cells::{Cell, Cells};
use super::nodes::{Node, Nodes};
use super::{CREASE_COSINE, Corner};
use crate::proof::stock::across;

/// How far apart two sides are drawn that would otherwise be one, as a share of a cell.
const PINCH_SHARE: f32 = 0.02;

/// Counter-clockwise from outside.
pub(super) struct Quad {
    pub(super) corners: [u32; 4],
    /// Of the grid's edge that it crosses.
    pub(super) axis: u8,
    /// A bit for each side, from its corner to the next, that two other faces have too.
    pinched: u8,
}

#[derive(Default)]
pub(super) struct Faces {
    pub(super) quads: Vec<Quad>,
    /// For each pinched quad in turn, the solid end of its edge of the grid.
    pinches: Vec<Node>,
    pub(super) creases: Vec<[Vec3; 2]>,
}

impl Faces {
    /// Row by row.
    pub(super) fn of(cells: &Cells, corners: &[Corner]) -> Vec<Faces> {
        let row = |y| {
            let mut faces = Faces::default();
            for (index, node) in cells.in_row(y) {
                let cell = &cells.all[index];
                for axis in (0..3).filter(|axis| cell.mask & 1 != cell.mask >> (1 << axis) & 1) {
                    faces.add_quad(cells, cell, node, axis);
                }
                faces.add_creases(cells, cell, node, corners);
            }
            faces
        };
        (0..cells.rows).into_par_iter().map(row).collect()
    }

    /// Round the edge that leaves the cell's least corner along `axis`.
    fn add_quad(&mut self, cells: &Cells, own: &Cell, node: Node, axis: usize) -> Option<()> {
        let [u, v] = across(axis);
        let behind = |back_u: usize, back_v: usize| {
            let mut at = node;
            (at[u], at[v]) = (at[u] - back_u, at[v] - back_v);
            Some((&cells.all[cells.find(at)?], 4 * axis + back_u + 2 * back_v))
        };
        let round = [behind(1, 1)?, behind(0, 1)?, (own, 4 * axis), behind(1, 0)?];
        let mut pinched = 0;
        for (side, (face, end)) in [(u, 1), (v, 1), (u, 0), (v, 0)].into_iter().enumerate() {
            let case = |cell: &Cell| &CASES[usize::from(cell.mask)];
            let has_both = |(cell, edge): (&Cell, usize)| {
                let opposite = edge ^ if face == u { 2 } else { 1 };
                case(cell).sheets.iter().any(|it| it.contains(&edge) && it.contains(&opposite))
            };
            if case(round[side].0).is_crossed_twice[face][end]
                && has_both(round[side])
                && has_both(round[(side + 1) % 4])
            {
                pinched |= 1 << side;
            }
        }
        let (mut corners, mut solid_end) = (round.map(|(cell, edge)| cell.corner(edge)), node);
        if own.mask & 1 == 0 {
            corners.swap(1, 3);
            pinched = u8::reverse_bits(pinched) >> 4;
            solid_end[axis] += 1;
        }
        self.quads.push(Quad { corners, axis: axis as u8, pinched });
        self.pinches.extend((pinched != 0).then_some(solid_end));
        Some(())
    }

    fn add_creases(&mut self, cells: &Cells, cell: &Cell, node: Node, corners: &[Corner]) {
        for &(axis, [one, other]) in &CASES[usize::from(cell.mask)].seams {
            let [here, there] = [one, other].map(|edge| &corners[cell.corner(edge) as usize]);
            if here.normal.dot(there.normal) < CREASE_COSINE {
                let mut behind = node;
                behind[axis] -= 1;
                let same_edge = one + if across(one / 4)[0] == axis { 1 } else { 2 };
                let next = cells.find(behind).map(|index| cells.all[index].corner(same_edge));
                self.creases.extend(next.map(|it| [here.position, corners[it as usize].position]));
            }
        }
    }
}

/// `merged` gives the corner that stands for each one.
pub(super) fn triangulate(
    rows: &[Faces],
    nodes: &Nodes,
    merged: &[u32],
    corners: &mut Vec<Corner>,
) -> Vec<[u32; 3]> {
    let (mut triangles, mut middles) = (Vec::new(), HashMap::new());
    for row in rows {
        let mut pinches = row.pinches.iter();
        for quad in &row.quads {
            let round = quad.corners.map(|corner| merged[corner as usize]);
            let Some(&solid_end) = (quad.pinched != 0).then(|| pinches.next()).flatten() else {
                split(round, corners, &mut triangles);
                continue;
            };
            // Four faces would share a side. Each pair gets a middle point of its own instead.
            let (mut polygon, mut hub) = (Vec::new(), 0);
            for side in 0..4 {
                polygon.push(round[side]);
                if quad.pinched >> side & 1 == 1 {
                    let [a, b] = [side, (side + 1) % 4].map(|at| corners[round[at] as usize]);
                    let key = (a.point.min(b.point), a.point.max(b.point), solid_end);
                    hub = polygon.len();
                    polygon.push(*middles.entry(key).or_insert_with(|| {
                        let middle = a.position.midpoint(b.position);
                        let position = middle.lerp(nodes.position(solid_end), PINCH_SHARE);
                        corners.push(Corner { position, point: corners.len() as u32, ..a });
                        corners.len() as u32 - 1
                    }));
                }
            }
            polygon.rotate_left(hub);
            triangles.extend(polygon[1..].windows(2).map(|pair| [polygon[0], pair[0], pair[1]]));
        }
    }
    triangles
}

/// Along the diagonal that leaves both halves facing outward, if one does.
fn split([a, b, c, d]: [u32; 4], corners: &[Corner], triangles: &mut Vec<[u32; 3]>) {
    let halves = if a == b || b == c || c == d || d == a {
        [[a, b, c], [a, c, d]]
    } else {
        let outward: Vec3 = [a, b, c, d].map(|it| corners[it as usize].normal).iter().sum();
        let facing = |triangle: [u32; 3]| {
            let [a, b, c] = triangle.map(|it| corners[it as usize].position);
            (b - a).cross(c - a).dot(outward)
        };
        let (one, other) = ([[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]]);
        let worse_half = |[first, second]: [[u32; 3]; 2]| facing(first).min(facing(second));
        if worse_half(one) >= worse_half(other) { one } else { other }
    };
    triangles.extend(halves.into_iter().filter(|[a, b, c]| a != b && b != c && c != a));
}
