//! Whether a mesh is closed: each edge is run as often one way as the other. Cracks that come only
//! of rounding, or of a corner that lies on another triangle's edge, are mended.

use std::collections::HashMap;

use glam::Vec3;
use rayon::prelude::*;

use crate::model::mesh::{Triangle, bounds_of};
use crate::model::{Diagnostic, Rounded, Span};

/// The widest crack that is mended, as a share of the largest coordinate. Text has six digits.
const CRACK_SHARE: f32 = 1e-5;
/// Looking for corners on edges takes the square of their number.
const MAX_EDGES_TO_STITCH: usize = 5000;

/// An edge that is run so many times more this way than the other.
type OpenEdge = ([Vec3; 2], i32);

fn key(corner: Vec3) -> [u32; 3] {
    (corner + 0.0).to_array().map(f32::to_bits)
}

fn scrambled(bits: u64) -> u64 {
    let product = u128::from(bits ^ 0x9e37_79b9_7f4a_7c15) * 0xd1b5_4a32_d192_ed03;
    (product >> 64) as u64 ^ product as u64
}

/// A hash of each edge, which changes its sign with the edge's direction.
fn edge_hashes(triangle: &Triangle) -> [i64; 3] {
    let [a, b, c] = triangle.map(|corner| {
        let [x, y, z] = key(corner).map(u64::from);
        scrambled(scrambled(x << 32 | y) ^ z)
    });
    let one_way = |from: u64, to: u64| scrambled(from ^ to.rotate_left(23));
    [(a, b), (b, c), (c, a)].map(|(p, q)| one_way(p, q).wrapping_sub(one_way(q, p)) as i64)
}

/// It takes one pass and no memory, since the hashes of a closed mesh cancel.
fn is_closed(triangles: &[Triangle]) -> bool {
    let sum = |triangle| edge_hashes(triangle).into_iter().fold(0, i64::wrapping_add);
    triangles.par_iter().map(sum).reduce(|| 0, i64::wrapping_add) == 0
}

fn open_edges(triangles: &[Triangle]) -> Vec<OpenEdge> {
    let mut edges: Vec<(i64, usize)> = triangles.iter().flat_map(edge_hashes).zip(0..).collect();
    edges.par_sort_unstable_by_key(|(hash, _)| hash.unsigned_abs());
    let alike = edges.chunk_by(|a, b| a.0.unsigned_abs() == b.0.unsigned_abs());
    let open = alike.filter_map(|runs| {
        let surplus: i64 = runs.iter().map(|(hash, _)| hash.signum()).sum();
        let (_, index) = runs.iter().find(|(hash, _)| surplus * hash.signum() > 0)?;
        let triangle = triangles[index / 3];
        Some(([triangle[index % 3], triangle[(index + 1) % 3]], surplus.abs() as i32))
    });
    open.collect()
}

/// The ends of the edges, once each, in order along a direction in which no face is likely to lie.
fn ends_of(edges: &[OpenEdge]) -> Vec<(f32, Vec3)> {
    const SKEW: Vec3 = Vec3::new(0.4632, 0.5717, 0.6772);
    let mut ends = Vec::from_iter(edges.iter().flat_map(|it| it.0).map(|end| (end.dot(SKEW), end)));
    ends.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(key(a.1).cmp(&key(b.1))));
    ends.dedup();
    ends
}

fn weld(triangles: &mut [Triangle], open: &[OpenEdge], crack: f32) {
    /// Bounds the work on a mesh whose corners nearly all coincide.
    const MAX_COMPARED: usize = 200;
    let (mut kept, mut moved) = (Vec::<(f32, Vec3)>::new(), HashMap::new());
    for (along, end) in ends_of(open) {
        let mut near = kept.iter().rev().take(MAX_COMPARED).take_while(|it| along - it.0 <= crack);
        match near.find(|(_, other)| other.distance(end) <= crack) {
            Some(&(_, other)) => drop(moved.insert(key(end), other)),
            None => kept.push((along, end)),
        }
    }
    for corner in triangles.as_flattened_mut() {
        *corner = moved.get(&key(*corner)).copied().unwrap_or(*corner);
    }
}

/// Fills the crack between an edge and the corners that lie on it, with triangles of no width.
fn stitch(triangles: &mut Vec<Triangle>, open: &[OpenEdge], crack: f32) {
    let ends = ends_of(open);
    for &([from, to], _) in open {
        let share = |end: &Vec3| (*end - from).dot(to - from) / from.distance_squared(to);
        let is_on_edge = |end: &Vec3| {
            let share = share(end);
            share > 0.0 && share < 1.0 && from.lerp(to, share).distance(*end) <= crack
        };
        let mut path = Vec::from_iter(ends.iter().map(|end| end.1).filter(is_on_edge));
        path.sort_by(|a, b| share(a).total_cmp(&share(b)));
        path.insert(0, from);
        triangles.extend(path.windows(2).map(|step| [step[0], step[1], to]));
    }
}

pub(super) fn close(triangles: &mut Vec<Triangle>) -> Result<(), Diagnostic> {
    if is_closed(triangles) {
        return Ok(());
    }
    let (least, greatest) = bounds_of(triangles);
    let crack = CRACK_SHARE * least.abs().max(greatest.abs()).max_element();
    let cracked = open_edges(triangles);
    weld(triangles, &cracked, crack);
    let open = open_edges(triangles);
    if open.len() <= MAX_EDGES_TO_STITCH {
        stitch(triangles, &open, crack);
    }
    let open = open_edges(triangles);
    let Some(&([from, to], _)) = open.first() else { return Ok(()) };
    let [x, y, z] = from.midpoint(to).to_array().map(|it| f64::from(it).rounded(3));
    let (count, place) = (open.len(), format!("X{x} Y{y} Z{z}"));
    let (message, help) = match open.iter().all(|(_, surplus)| surplus % 2 == 0) {
        true => (
            format!(
                "part of the mesh is inside out: the triangles at {count} edges face opposite ways, as at {place}"
            ),
            "Recalculate its normals in a mesh editor, or export it again",
        ),
        false => (
            format!(
                "the mesh is open: {count} edges have a triangle on one side only, as at {place}"
            ),
            "Export it again as a solid, or close its holes in a mesh editor",
        ),
    };
    Err(Diagnostic::error(Span::NONE, message).with_help(help))
}
