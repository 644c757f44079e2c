//! The tree of boxes by which a mesh is searched.
//!
//! Triangles are sorted along a Morton curve, and each stretch is split where the curve's highest
//! bit changes. That builds many times faster than weighing each split, and searches nearly as fast.

use std::ops::{ControlFlow, Range};

use glam::Vec3;
use rayon::prelude::*;

use super::{Mesh, Triangle, bounds_of};

const LEAF_TRIANGLES: usize = 4;
const BITS_PER_AXIS: u32 = 12;
/// Triangles of each size have a tree of their own. CAD programs put long slivers beside small
/// triangles, and one sliver would stretch every box above it.
const SIZE_STEPS: [f32; 3] = [16.0, 96.0, 512.0];
/// A key is a size in two bits, a place on the curve, and then a triangle's index in these bits.
const INDEX_BITS: u32 = 62 - 3 * BITS_PER_AXIS;
/// Each level takes a bit of the place, or halves triangles that share one.
pub(super) const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub(super) least: Vec3,
    pub(super) greatest: Vec3,
    /// A leaf's first triangle, or a branch's second child. The first child is the next node.
    pub(super) start: u32,
    /// Zero for a branch.
    pub(super) count: u32,
}

impl Node {
    pub(super) fn triangles(&self) -> Range<usize> {
        self.start as usize..(self.start + self.count) as usize
    }
}

/// Puts two zeros between the bits.
fn spread(bits: u32) -> u64 {
    let steps = [(16, 0x0f00_00ff), (8, 0x0f00_f00f), (4, 0xc30c_30c3), (2, 0x2_4924_9249_u64)];
    steps.into_iter().fold(bits.into(), |bits: u64, (shift, mask)| (bits | bits << shift) & mask)
}

pub(super) fn build(triangles: &[Triangle]) -> (Vec<Triangle>, Vec<Node>) {
    if triangles.is_empty() {
        return Default::default();
    }
    let (least, greatest) = bounds_of(triangles);
    let steps_per_mm = ((1 << BITS_PER_AXIS) - 1) as f32 / (greatest - least).max_element();
    let key = |(index, [a, b, c]): (usize, &Triangle)| {
        let [from, to] =
            [a.min(*b).min(*c), a.max(*b).max(*c)].map(|at| (at - least) * steps_per_mm);
        let (step, steps) = (from.midpoint(to).as_uvec3(), (to - from).max_element());
        let size = SIZE_STEPS.iter().filter(|&&limit| steps > limit).count() as u64;
        let place = spread(step.x) << 2 | spread(step.y) << 1 | spread(step.z);
        (size << (3 * BITS_PER_AXIS) | place) << INDEX_BITS | index as u64
    };
    let mut keys: Vec<u64> = triangles.par_iter().enumerate().map(key).collect();
    keys.par_sort_unstable();
    let index = |key: u64| (key % (1 << INDEX_BITS)) as usize;
    let sorted: Vec<Triangle> = keys.par_iter().map(|&key| triangles[index(key)]).collect();
    let mut nodes = Vec::with_capacity(triangles.len() * 3 / 4 + 1);
    add_node(&sorted, &keys, 0..keys.len(), &mut nodes);
    (sorted, nodes)
}

fn add_node(sorted: &[Triangle], keys: &[u64], range: Range<usize>, nodes: &mut Vec<Node>) -> Node {
    let own = nodes.len();
    nodes.push(Node::default());
    nodes[own] = if range.len() <= LEAF_TRIANGLES {
        let (least, greatest) = bounds_of(&sorted[range.clone()]);
        Node { least, greatest, start: range.start as u32, count: range.len() as u32 }
    } else {
        let keys_here = &keys[range.clone()];
        let lower =
            match ((keys_here[0] ^ keys_here[range.len() - 1]) >> INDEX_BITS).checked_ilog2() {
                Some(bit) => keys_here.partition_point(|key| key >> (INDEX_BITS + bit) & 1 == 0),
                None => range.len() / 2,
            };
        let first = add_node(sorted, keys, range.start..range.start + lower, nodes);
        let start = nodes.len() as u32;
        let second = add_node(sorted, keys, range.start + lower..range.end, nodes);
        let (least, greatest) =
            (first.least.min(second.least), first.greatest.max(second.greatest));
        Node { least, greatest, start, count: 0 }
    };
    nodes[own]
}

impl Mesh {
    /// Visits each triangle all of whose boxes `may_hold` something, until `visit` breaks.
    #[inline]
    pub(crate) fn search<Found>(
        &self,
        mut may_hold: impl FnMut(Vec3, Vec3) -> bool,
        mut visit: impl FnMut(usize, &Triangle) -> ControlFlow<Found>,
    ) -> Option<Found> {
        let (mut waiting, mut depth, mut index) = ([0u32; MAX_DEPTH], 0, 0);
        loop {
            let node = self.nodes.get(index)?;
            if may_hold(node.least, node.greatest) {
                if node.count == 0 {
                    (waiting[depth], depth, index) = (node.start, depth + 1, index + 1);
                    continue;
                }
                let mut each = node.triangles();
                if let ControlFlow::Break(found) =
                    each.try_for_each(|index| visit(index, &self.triangles[index]))
                {
                    return Some(found);
                }
            }
            depth = depth.checked_sub(1)?;
            index = waiting[depth] as usize;
        }
    }

    /// As [`Mesh::search`], to the end.
    #[inline]
    pub(crate) fn each(
        &self,
        may_hold: impl FnMut(Vec3, Vec3) -> bool,
        mut visit: impl FnMut(usize, &Triangle),
    ) {
        self.search(may_hold, |index, triangle| {
            visit(index, triangle);
            ControlFlow::<()>::Continue(())
        });
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_bit_goes_to_three_times_its_place() {
        for bit in 0..super::BITS_PER_AXIS {
            assert_eq!(super::spread(1 << bit), 1 << (3 * bit));
        }
        assert_eq!(super::spread(0xfff), 0x2_4924_9249);
    }
}
