//! The cells that the surface passes through, each with a point on every sheet of the surface.

use glam::{Mat3, Vec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::cases::{CASES, start_of};
use super::nodes::{Crossing, Node, Nodes};
use super::{Brush, Corner};

/// cos 30°. Faces that meet at less than this angle are shaded as one.
const SMOOTH_COSINE: f32 = 0.866;
/// How strongly a point is held to the mean of its crossings, against planes of weight 1. It
/// decides only along an edge or within a face, where the planes do not.
const HOLD: f32 = 0.04;
/// Each leaves `HOLD` of the error that holding causes at a square edge.
const REFINEMENTS: usize = 3;
/// An edge of the part can cut the corner of a cell whose nodes do not show it. So the point of
/// the next cell may lie this many cells outside its own.
const STRAY_CELLS: f32 = 1.0;

pub(super) struct Cell {
    pub(super) z: u32,
    first_corner: u32,
    /// Which of its corners are solid.
    pub(super) mask: u8,
    /// For each edge that is crossed, the corner of that edge's face, counted from the first.
    corner_of_edge: [u8; 12],
}

pub(super) struct Cells {
    /// Row by row, column by column, and upward.
    pub(super) all: Vec<Cell>,
    /// Where each column begins in `all`, and where the last ends.
    starts: Vec<u32>,
    columns: usize,
    pub(super) rows: usize,
}

#[derive(Default)]
struct Row {
    cells: Vec<Cell>,
    starts: Vec<u32>,
    corners: Vec<Corner>,
}

impl Cell {
    pub(super) fn corner(&self, edge: usize) -> u32 {
        self.first_corner + u32::from(self.corner_of_edge[edge])
    }

    /// Its corner, if it has no other.
    pub(super) fn only_corner(&self) -> Option<usize> {
        (self.corner_of_edge == [0; 12]).then_some(self.first_corner as usize)
    }
}

impl Cells {
    /// With the corners, measured from the lattice's origin.
    pub(super) fn of(nodes: &Nodes, brush: Brush) -> (Cells, Vec<Corner>) {
        let [columns, rows, _] = nodes.counts.map(|count| count - 1);
        let made: Vec<Row> = (0..rows).into_par_iter().map(|y| Row::of(nodes, y, brush)).collect();
        let mut cells = Cells { all: Vec::new(), starts: Vec::new(), columns, rows };
        let mut corners = Vec::with_capacity(made.iter().map(|row| row.corners.len()).sum());
        cells.all.reserve_exact(made.iter().map(|row| row.cells.len()).sum());
        for mut row in made {
            let (cells_before, corners_before) = (cells.all.len() as u32, corners.len() as u32);
            row.cells.iter_mut().for_each(|cell| cell.first_corner += corners_before);
            row.corners.iter_mut().for_each(|corner| corner.point += corners_before);
            cells.starts.extend(row.starts.iter().map(|start| start + cells_before));
            cells.all.append(&mut row.cells);
            corners.append(&mut row.corners);
        }
        cells.starts.push(cells.all.len() as u32);
        (cells, corners)
    }

    /// The index of the cell whose least corner is `node`.
    pub(super) fn find(&self, [x, y, z]: Node) -> Option<usize> {
        if x >= self.columns || y >= self.rows {
            return None;
        }
        let column = y * self.columns + x;
        let (start, end) = (self.starts[column] as usize, self.starts[column + 1] as usize);
        let found = self.all[start..end].binary_search_by_key(&(z as u32), |cell| cell.z);
        found.ok().map(|index| start + index)
    }

    /// Each cell's index and least corner.
    pub(super) fn in_row(&self, y: usize) -> impl Iterator<Item = (usize, Node)> {
        let columns = self.starts[y * self.columns..][..=self.columns].windows(2).enumerate();
        columns.flat_map(move |(x, ends)| {
            let indices = ends[0] as usize..ends[1] as usize;
            indices.map(move |index| (index, [x, y, self.all[index].z as usize]))
        })
    }
}

impl Row {
    fn of(nodes: &Nodes, y: usize, brush: Brush) -> Row {
        let (near, far, words) = (nodes.row(y), nodes.row(y + 1), nodes.words_per_column());
        let mut row = Row::default();
        for x in 0..nodes.counts[0] - 1 {
            row.starts.push(row.cells.len() as u32);
            let [left, right] = [x * words, (x + 1) * words];
            let columns = [&near[left..], &near[right..], &far[left..], &far[right..]];
            for word in 0..words {
                // Bit z of entry n is corner n of the cell at z.
                let (mut solid, mut any, mut all) = ([0; 8], 0, u64::MAX);
                for (index, column) in columns.iter().enumerate() {
                    let carried = if word + 1 < words { column[word + 1] << 63 } else { 0 };
                    let (below, above) = (column[word], column[word] >> 1 | carried);
                    (solid[index], solid[index + 4]) = (below, above);
                    (any, all) = (any | below | above, all & below & above);
                }
                let mut mixed = any & !all;
                while mixed != 0 {
                    let bit = mixed.trailing_zeros() as usize;
                    let mask =
                        solid.iter().rfold(0, |mask, bits| mask << 1 | (bits >> bit & 1) as u8);
                    row.add(nodes, [x, y, word * 64 + bit], mask, brush);
                    mixed &= mixed - 1;
                }
            }
        }
        row
    }

    fn add(&mut self, nodes: &Nodes, node: Node, mask: u8, brush: Brush) {
        let first_corner = self.corners.len();
        let mut corner_of_edge = [0; 12];
        for edges in &CASES[usize::from(mask)].sheets {
            let mut crossings = SmallVec::<[Crossing; 12]>::new();
            for &edge in edges {
                let start = start_of(edge);
                let from =
                    [node[0] + (start & 1), node[1] + (start >> 1 & 1), node[2] + (start >> 2)];
                crossings.push(nodes.crossing(from, edge / 4, mask >> start & 1 == 1));
            }
            let position = place(&crossings, nodes.position(node), nodes.pitch_mm);
            // The faces that meet at the point each get a corner of their own.
            let point = self.corners.len();
            for (&edge, crossing) in edges.iter().zip(&crossings) {
                let (tool, normal) = (brush.tool(crossing.mark), crossing.normal);
                let is_same_face = |corner: &Corner| {
                    corner.tool == tool
                        && corner.normal.dot(normal) > SMOOTH_COSINE * corner.normal.length()
                };
                let face = self.corners[point..].iter().position(is_same_face);
                let index = face.map_or(self.corners.len(), |face| point + face);
                match self.corners.get_mut(index) {
                    Some(corner) => corner.normal += normal,
                    None => self.corners.push(Corner {
                        position,
                        normal,
                        // The crossing is exactly on the surface, even where the point is not.
                        colour: brush.colour(crossing.at, crossing.mark),
                        tool,
                        point: point as u32,
                    }),
                }
                corner_of_edge[edge] = (index - first_corner) as u8;
            }
        }
        for corner in &mut self.corners[first_corner..] {
            corner.normal = corner.normal.normalize_or_zero();
        }
        let (z, first_corner) = (node[2] as u32, first_corner as u32);
        self.cells.push(Cell { z, first_corner, mask, corner_of_edge });
    }
}

/// The point nearest to the tangent planes at all the crossings, which is on the part's edge or
/// corner if the cell holds one. This is the dual contouring of Ju, Losasso, Schaefer and Warren.
fn place(crossings: &[Crossing], least: Vec3, pitch_mm: Vec3) -> Vec3 {
    let first = crossings[0];
    let (mut sum, mut is_flat) = (Vec3::ZERO, true);
    for crossing in crossings {
        sum += crossing.at - first.at;
        is_flat &= crossing.normal == first.normal;
    }
    let mean = first.at + sum / crossings.len() as f32;
    if is_flat {
        return mean;
    }
    let (mut stiffness, mut pull) = (Mat3::from_diagonal(Vec3::splat(HOLD)), Vec3::ZERO);
    for &Crossing { at, normal, .. } in crossings {
        stiffness += Mat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
        pull += normal * normal.dot(at - mean);
    }
    let give = stiffness.inverse();
    let point = mean + (0..REFINEMENTS).fold(Vec3::ZERO, |last, _| give * (pull + last * HOLD));
    let from_middle = ((point - least) / pitch_mm - 0.5).abs();
    if from_middle.max_element() <= 0.5 + STRAY_CELLS { point } else { mean }
}
