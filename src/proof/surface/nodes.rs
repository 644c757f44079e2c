//! Dexels read as a grid of nodes that are solid or not, and the surface's place between them.

use glam::Vec3;

use crate::proof::stock::{Dexels, End, SKIN, across};

/// A node this near to the surface is outside it, so that rounding cannot speckle a floor that
/// lies on a layer of nodes.
const SKIN_MM: f32 = 5e-4;
/// The three families of rays may disagree about a node that is this near to the surface.
const DOUBT_MM: f32 = 0.008;

/// Indices along X, Y and Z. The outermost nodes are empty, and lie outside the dexels' lattice.
pub(super) type Node = [usize; 3];

pub(super) struct Nodes<'a> {
    dexels: &'a Dexels,
    /// Every this many rays are used.
    step: usize,
    /// The lattice's first node that is used. The top layer always is, since it shows shallow cuts.
    first: Node,
    first_mm: Vec3,
    pub(super) counts: [usize; 3],
    pub(super) pitch_mm: Vec3,
}

/// Where the surface crosses the edge between two nodes, from the lattice's origin.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub(super) at: Vec3,
    pub(super) normal: Vec3,
    pub(super) mark: u32,
}

impl Nodes<'_> {
    pub(super) fn new(dexels: &Dexels, step: usize) -> Nodes<'_> {
        let counts = dexels.lattice.nodes.map(|count| count.div_ceil(step) + 2);
        let below = (dexels.lattice.nodes[2] - 1) % step;
        let (first, first_mm) =
            ([0, 0, below], Vec3::Z * (dexels.lattice.pitch.z * below as f64) as f32);
        Nodes {
            dexels,
            step,
            first,
            first_mm,
            counts,
            pitch_mm: (dexels.lattice.pitch * step as f64).as_vec3(),
        }
    }

    pub(super) fn position(&self, [x, y, z]: Node) -> Vec3 {
        Vec3::new(x as f32 - 1.0, y as f32 - 1.0, z as f32 - 1.0) * self.pitch_mm + self.first_mm
    }

    fn ray(&self, axis: usize, node: Node) -> &[End] {
        let [u, v] = across(axis);
        if node[u] == 0 || node[v] == 0 {
            return &[];
        }
        self.dexels.ray(
            axis,
            [self.first[u] + (node[u] - 1) * self.step, self.first[v] + (node[v] - 1) * self.step],
        )
    }

    pub(super) fn words_per_column(&self) -> usize {
        self.counts[2].div_ceil(64)
    }

    /// A bit for each solid node of one row, column after column. The Z rays alone decide.
    pub(super) fn row(&self, y: usize) -> Vec<u64> {
        let words = self.words_per_column();
        let mut bits = vec![0; self.counts[0] * words];
        let after = |mm: f32| {
            (((mm - self.first_mm.z) / self.pitch_mm.z + 2.0) as usize).clamp(1, self.counts[2] - 1)
        };
        for (x, column) in bits.chunks_mut(words).enumerate() {
            for [enters, leaves] in self.ray(2, [x, y, 0]).as_chunks().0 {
                let (mut next, end) =
                    (after(enters.at_mm + SKIN_MM), after(leaves.at_mm - SKIN_MM));
                while next < end {
                    let count = (end - next).min(64 - next % 64);
                    column[next / 64] |= u64::MAX >> (64 - count) << (next % 64);
                    next += count;
                }
            }
        }
        bits
    }

    /// On the edge from `node` along `axis`. `leaves` says that `node` is the solid end.
    pub(super) fn crossing(&self, node: Node, axis: usize, leaves: bool) -> Crossing {
        let mut at = self.position(node);
        let (least, greatest) = (at[axis], at[axis] + self.pitch_mm[axis]);
        let end_on = |node: Node| {
            let ray = self.ray(axis, node);
            let mut index = usize::from(leaves);
            while index < ray.len() && ray[index].at_mm < least - DOUBT_MM {
                index += 2;
            }
            ray.get(index).filter(|end| end.at_mm <= greatest + DOUBT_MM)
        };
        if let Some(end) = end_on(node) {
            at[axis] = end.at_mm;
            return Crossing { at, normal: end.normal(), mark: end.mark };
        }
        // This ray grazes another face, and misses the wall. The next ray meets the same wall.
        for (other, step) in across(axis).into_iter().flat_map(|other| [(other, 1), (other, -1)]) {
            let mut beside = node;
            beside[other] = node[other].saturating_add_signed(step);
            if let Some(end) = end_on(beside).filter(|end| end.normal()[axis].abs() > 0.1) {
                let normal = end.normal();
                let lean_mm = step as f32 * self.pitch_mm[other] * normal[other] / normal[axis];
                at[axis] = (end.at_mm + lean_mm).clamp(least, greatest);
                return Crossing { at, normal, mark: end.mark };
            }
        }
        self.grazed(node, axis, leaves)
    }

    /// The edge lies along the surface, so that the nearest end on a Z ray stands for it.
    fn grazed(&self, node: Node, axis: usize, leaves: bool) -> Crossing {
        let mut next = node;
        next[axis] += 1;
        let ends = [node, next].into_iter().flat_map(|node| {
            let at = self.position(node);
            self.ray(2, node).iter().map(move |end| ((end.at_mm - at.z).abs(), at, end))
        });
        match ends.min_by(|one, other| one.0.total_cmp(&other.0)).filter(|it| it.0 < DOUBT_MM) {
            Some((_, at, end)) => {
                Crossing { at: at.with_z(end.at_mm), normal: end.normal(), mark: end.mark }
            }
            None => Crossing {
                at: self.position(node).midpoint(self.position(next)),
                normal: Vec3::AXES[axis] * if leaves { 1.0 } else { -1.0 },
                mark: SKIN,
            },
        }
    }
}
