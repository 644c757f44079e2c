//! A square of neighbouring rays, and where along them there is no material.

use std::sync::Arc;

use glam::Vec3;
use smallvec::SmallVec;
use wide::f32x8;

/// Rays each way in a tile: one row is one vector.
pub(super) const TILE: usize = super::lanes::LANES;
/// The mark of the blank's own surface.
pub(crate) const SKIN: u32 = u32::MAX;
/// A shorter span is none, and a shorter cut takes nothing.
const SHORTEST_MM: f32 = 1e-3;
/// A normal's components have ten bits each.
const NORMAL_STEPS: f32 = 511.0;

/// Where a ray enters or leaves the material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct End {
    /// From the lattice's origin.
    pub(crate) at_mm: f32,
    normal: u32,
    /// The number of the sweep that cut it, or [`SKIN`].
    pub(crate) mark: u32,
}

pub(super) type Ends = SmallVec<[End; 2]>;

#[derive(Clone, Debug)]
pub(super) struct Tile {
    /// Shared with equal tiles, and with copies of the stock, until it is cut.
    pub(super) rays: Arc<Rays>,
    /// A stretch in which no ray has material. Stock never grows, so it stays true.
    pub(super) clear: [f32; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Rays {
    covers: [Cover; TILE],
    ends: [Ends; TILE * TILE],
}

/// For each ray of a row: its material lies from `first` to `last`, and none of it in the gap.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Cover {
    first: [f32; TILE],
    gap_from: [f32; TILE],
    gap_to: [f32; TILE],
    last: [f32; TILE],
}

impl End {
    pub(super) fn new(at_mm: f32, normal: Vec3, mark: u32) -> End {
        let scale = NORMAL_STEPS / normal.length().max(f32::MIN_POSITIVE);
        let bits = |component: f32| ((component * scale + 512.5) as u32).min(1023);
        End { at_mm, normal: bits(normal.x) | bits(normal.y) << 10 | bits(normal.z) << 20, mark }
    }

    /// Outward, and good to a tenth of a degree.
    #[inline]
    pub(crate) fn normal(&self) -> Vec3 {
        let component = |shift: u32| (self.normal >> shift & 1023) as f32 - 512.0;
        Vec3::new(component(0), component(10), component(20)).normalize_or_zero()
    }
}

impl Tile {
    pub(super) fn new(rays: Arc<Rays>) -> Tile {
        Tile { rays, clear: [0.0; 2] }
    }
}

impl Rays {
    pub(super) fn from_fn(mut fill: impl FnMut([usize; 2], &mut Ends)) -> Rays {
        let (none, far) = ([f32::MIN; TILE], [f32::MAX; TILE]);
        let mut rays = Rays {
            covers: [Cover { first: far, gap_from: none, gap_to: far, last: none }; TILE],
            ends: std::array::from_fn(|_| Ends::new()),
        };
        for index in 0..TILE * TILE {
            let ray = [index % TILE, index / TILE];
            fill(ray, &mut rays.ends[index]);
            rays.cover(ray, 0);
        }
        rays
    }

    #[inline]
    pub(super) fn ends(&self, [i, j]: [usize; 2]) -> &[End] {
        &self.ends[j * TILE + i]
    }

    /// One bit for each ray of a row that may have material in its own stretch.
    #[inline(always)]
    pub(super) fn may_meet(&self, row: usize, from: f32x8, to: f32x8) -> u32 {
        let Cover { first, gap_from, gap_to, last } = self.covers[row];
        let meets = |start, end| {
            from.fast_max(f32x8::from_array(start)).simd_lt(to.fast_min(f32x8::from_array(end)))
        };
        (meets(first, gap_from) | meets(gap_to, last)).to_bitmask()
    }

    /// A stretch about `at_mm` in which no ray has material; an empty one if there is none.
    pub(super) fn clear_about(&self, at_mm: f32) -> [f32; 2] {
        let at = f32x8::splat(at_mm);
        let (mut from, mut to) = (f32x8::splat(f32::MIN), f32x8::splat(f32::MAX));
        for cover in &self.covers {
            for (start, end) in [(cover.first, cover.gap_from), (cover.gap_to, cover.last)] {
                let (start, end) = (f32x8::from_array(start), f32x8::from_array(end));
                from = start.simd_lt(at).select(from.fast_max(end), from);
                to = end.simd_ge(at).select(to.fast_min(start), to);
            }
        }
        [
            from.to_array().into_iter().fold(f32::MIN, f32::max),
            to.to_array().into_iter().fold(f32::MAX, f32::min),
        ]
    }

    /// Takes away what lies between two new ends, which are within one span.
    pub(super) fn remove(&mut self, [i, j]: [usize; 2], [from, to]: [End; 2]) {
        let ends = &mut self.ends[j * TILE + i];
        let middle_mm = f32::midpoint(from.at_mm, to.at_mm);
        let after = ends.partition_point(|end| end.at_mm < middle_mm);
        if after % 2 == 0 {
            return;
        }
        let keeps_start = from.at_mm - ends[after - 1].at_mm > SHORTEST_MM;
        let keeps_end = ends[after].at_mm - to.at_mm > SHORTEST_MM;
        if (keeps_start || keeps_end) && to.at_mm - from.at_mm < SHORTEST_MM {
            return;
        }
        match (keeps_start, keeps_end) {
            (true, true) => ends.insert_from_slice(after, &[from, to]),
            (true, false) => ends[after] = from,
            (false, true) => ends[after - 1] = to,
            (false, false) => {
                ends.drain(after - 1..=after);
                // Most rays that were split come back to one span, which needs no heap.
                if ends.len() <= ends.inline_size() {
                    ends.shrink_to_fit();
                }
            }
        }
        self.cover([i, j], if keeps_start { after + 1 } else { after - 1 });
    }

    /// The gap that is kept is the one nearest to the `near`th end, where the tool last was.
    fn cover(&mut self, [i, j]: [usize; 2], near: usize) {
        let (ends, cover) = (&self.ends[j * TILE + i][..], &mut self.covers[j]);
        [cover.first[i], cover.gap_from[i], cover.gap_to[i], cover.last[i]] = match ends {
            [] | [_] => [f32::MAX, f32::MIN, f32::MAX, f32::MIN],
            [first, last] => [first.at_mm, last.at_mm, f32::MAX, f32::MIN],
            [first, .., last] => {
                let after = near.clamp(2, ends.len() - 2);
                [first.at_mm, ends[after - 1].at_mm, ends[after].at_mm, last.at_mm]
            }
        };
    }
}
