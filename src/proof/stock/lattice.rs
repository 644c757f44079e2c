//! The grid of nodes through which a solid's three families of rays run.

use glam::DVec3;

/// The outermost nodes lie this far inside the blank, so a block's own edges are rays.
const INSET_MM: f64 = 0.002;

/// In a part's own coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lattice {
    /// The least node.
    pub(crate) origin: DVec3,
    pub(crate) pitch: DVec3,
    pub(crate) nodes: [usize; 3],
    inset: DVec3,
}

/// The two axes along which the rays of `axis` are numbered.
pub(crate) fn across(axis: usize) -> [usize; 2] {
    [(axis + 1) % 3, (axis + 2) % 3]
}

/// An odd number, so that neither a part's middle nor its round sizes fall on nodes.
fn cells_in((least, greatest): (DVec3, DVec3), cell_mm: f64) -> DVec3 {
    ((greatest - least) / cell_mm / 2.0 - 0.5).ceil() * 2.0 + 1.0
}

impl Lattice {
    /// With a pitch of at most `cell_mm`.
    pub(crate) fn around((least, greatest): (DVec3, DVec3), cell_mm: f64) -> Lattice {
        let cells = cells_in((least, greatest), cell_mm).max(DVec3::ONE);
        let inset = ((greatest - least) / 4.0).min(DVec3::splat(INSET_MM));
        Lattice {
            origin: least + inset,
            pitch: (greatest - least - 2.0 * inset) / cells,
            nodes: cells.to_array().map(|cells| cells as usize + 1),
            inset,
        }
    }

    /// How many rays [`Lattice::around`] would have.
    pub(crate) fn rays_around(bounds: (DVec3, DVec3), cell_mm: f64) -> f64 {
        let DVec3 { x, y, z } = cells_in(bounds, cell_mm).max(DVec3::ONE) + 1.0;
        x * y + y * z + z * x
    }

    pub(crate) fn bounds(&self) -> (DVec3, DVec3) {
        let cells = DVec3::from_array(self.nodes.map(|nodes| (nodes - 1) as f64));
        (self.origin - self.inset, self.origin + self.pitch * cells + self.inset)
    }

    /// How many rays run along `axis`, each way across it.
    pub(crate) fn rays(&self, axis: usize) -> [usize; 2] {
        across(axis).map(|other| self.nodes[other])
    }

    /// The first node of a ray, from which its ends are measured.
    pub(crate) fn ray_start(&self, axis: usize, [i, j]: [usize; 2]) -> DVec3 {
        let ([u, v], mut start) = (across(axis), self.origin);
        start[u] += i as f64 * self.pitch[u];
        start[v] += j as f64 * self.pitch[v];
        start
    }
}
