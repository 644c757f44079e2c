//! The cut stock as a binary STL file.

use std::io::{self, Write};

use crate::proof::{Detail, DrawnStock, Proof, Replay};

const HEADER: &[u8] = b"Stock cut by Nonius, in millimetres from work zero";

/// A height map is cut again as a solid of at most this many rays.
const RECUT_RAYS: f64 = 2e6;

/// The proof must have kept its surface, or recorded its path.
pub(crate) fn write_stl(proof: &Proof, out: &mut dyn Write) -> io::Result<()> {
    let (zero, mut facets) = (proof.layout.zero, Vec::new());
    let mut solids = Vec::from_iter(proof.finished_solids().cloned());
    if solids.is_empty() && !proof.path.is_empty() {
        let detail = Detail::whole(&proof.layout, RECUT_RAYS);
        if let Some(DrawnStock::Milled(recut, _)) = Replay::once(proof, detail, f64::MAX, |_| true)
        {
            solids = recut;
        }
    }
    solids.iter().for_each(|solid| facets.extend(solid.closed_surface(zero).facets()));
    if let Some(stock) = proof.stock.as_ref().filter(|_| solids.is_empty()) {
        stock.solid(zero, &mut |facet| facets.push(facet));
    }
    let count =
        u32::try_from(facets.len()).map_err(|_| io::Error::other("too many facets for STL"))?;
    let mut header = [b' '; 80];
    header[..HEADER.len()].copy_from_slice(HEADER);
    out.write_all(&header)?;
    out.write_all(&count.to_le_bytes())?;
    for [a, b, c] in facets {
        let normal = (b - a).cross(c - a).normalize_or_zero();
        let mut facet = [0; 50];
        let values = [normal, a, b, c].into_iter().flat_map(|vector| (vector + 0.0).to_array());
        for (bytes, value) in facet.as_chunks_mut().0.iter_mut().zip(values) {
            *bytes = value.to_le_bytes();
        }
        out.write_all(&facet)?;
    }
    Ok(())
}
