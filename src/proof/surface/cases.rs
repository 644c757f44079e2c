//! How the surface passes through a cell, for each way in which its eight corners can be solid.
//!
//! Bits 0, 1 and 2 of a corner's number choose the greater X, Y and Z. Edge `4 * axis + u + 2 * v`
//! runs along `axis`, on side `u` of the next axis and side `v` of the one after.

use std::sync::LazyLock;

use crate::proof::stock::across;

#[derive(Default)]
pub(super) struct Case {
    /// The edges that each separate sheet of the surface crosses.
    pub(super) sheets: Vec<Vec<usize>>,
    /// Where the surface crosses the three lesser faces: the face's axis, and the two edges.
    pub(super) seams: Vec<(usize, [usize; 2])>,
    /// For each axis and side, whether the surface crosses that face twice.
    pub(super) is_crossed_twice: [[bool; 2]; 3],
}

/// Bit `n` of the index says that corner `n` is solid.
pub(super) static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| (0..256).map(Case::new).collect());

/// The lesser of an edge's two corners.
pub(super) fn start_of(edge: usize) -> usize {
    let [u, v] = across(edge / 4);
    (edge & 1) << u | (edge >> 1 & 1) << v
}

fn edge_between(one: usize, other: usize) -> usize {
    let axis = (one ^ other).trailing_zeros() as usize;
    let [u, v] = across(axis);
    4 * axis + (one >> u & 1) + 2 * (one >> v & 1)
}

impl Case {
    fn new(mask: usize) -> Case {
        let is_solid = |corner: usize| mask >> corner & 1 == 1;
        let mut case = Case::default();
        let mut sheet_of: [Option<usize>; 12] = [None; 12];
        for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let [u, v] = across(axis).map(|axis| 1 << axis);
            let round = [0, u, u | v, v].map(|corner| corner | side << axis);
            let corner = |step: usize| round[step % 4];
            // Each run of solid corners is cut off by itself, so both cells at a face agree.
            let runs = (0..4).filter(|&step| !is_solid(corner(step)) && is_solid(corner(step + 1)));
            for (count, before) in runs.enumerate() {
                let last =
                    (before + 1..).find(|&step| !is_solid(corner(step + 1))).unwrap_or(before);
                let edges = [before, last].map(|step| edge_between(corner(step), corner(step + 1)));
                let [kept, joined] = edges.map(|edge| *sheet_of[edge].get_or_insert(edge));
                sheet_of =
                    sheet_of.map(|sheet| sheet.map(|it| if it == joined { kept } else { it }));
                case.is_crossed_twice[axis][side] = count > 0;
                case.seams.extend((side == 0).then_some((axis, edges)));
            }
        }
        let sheet = |name| Vec::from_iter((0..12).filter(|&edge| sheet_of[edge] == Some(name)));
        case.sheets = (0..12).map(sheet).filter(|edges| !edges.is_empty()).collect();
        case
    }
}
