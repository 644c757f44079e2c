//! Where a ray passes through the volume that one part of a tool sweeps, at any orientation.
//!
//! It is worked in the tool's frame, in which each point of the ray moves along a straight path.
//! That is exact when nothing turns, and otherwise out only by the sagitta of the point's own arc.
//! The plane that touches the tool where a point comes nearest has all of the tool behind it. So
//! the stretch of the ray that stays in front of that plane is clear, and the search steps over it.

use glam::{DAffine3, DVec3};

use super::convex::{Convex, Nearest, Path};

/// A tool that is no deeper than this only grazes, and takes nothing.
pub(super) const GRAZE_MM: f64 = 2e-4;
/// A point this near the surface is on it.
const ON_MM: f64 = 2e-5;
/// The highest ridge that may be cut away from between two stretches of one ray.
const RIDGE_MM: f64 = 0.002;
/// A ray that touches a round side closes a quarter of the gap at worst in each.
const MOST_STEPS: usize = 32;

pub(super) struct Swept {
    pub(super) convex: Convex,
    /// From the lattice to the tool's frame, at the start and at the end.
    pub(super) to_tool: [DAffine3; 2],
}

/// A ray as the tool sees it.
pub(super) struct SweptRay<'a> {
    swept: &'a Swept,
    /// The path of the ray's start, and what each millimetre along the ray adds to it.
    start: Path,
    per_mm: Path,
}

/// A point of a ray.
#[derive(Clone, Copy, Debug)]
pub(super) struct Station {
    pub(super) at_mm: f64,
    pub(super) nearest: Nearest,
}

impl Swept {
    #[inline(always)]
    pub(super) fn ray(&self, axis: usize, start: DVec3) -> SweptRay<'_> {
        let path = |from: DVec3, to: DVec3| Path { from, travel: to - from };
        let [first, last] = &self.to_tool;
        SweptRay {
            swept: self,
            start: path(first.transform_point3(start), last.transform_point3(start)),
            per_mm: path(first.matrix3.col(axis), last.matrix3.col(axis)),
        }
    }

    /// Of the stock that is left there.
    #[inline]
    pub(super) fn normal_at(&self, nearest: &Nearest) -> DVec3 {
        let [first, last] = &self.to_tool;
        let on_part = |pose: &DAffine3| pose.matrix3.transpose() * nearest.gradient;
        -on_part(first).lerp(on_part(last), nearest.share)
    }
}

impl SweptRay<'_> {
    #[inline]
    pub(super) fn path_at(&self, at_mm: f64) -> Path {
        let (start, per_mm) = (&self.start, &self.per_mm);
        Path {
            from: start.from + per_mm.from * at_mm,
            travel: start.travel + per_mm.travel * at_mm,
        }
    }

    /// Gives each part of `stretch` that the tool passes through, in order. The search begins at
    /// the `first`th end of it, which should be the nearer to the tool.
    #[inline]
    pub(super) fn overlaps(
        &self,
        mut stretch: [f64; 2],
        first: usize,
        found: &mut impl FnMut([Station; 2]),
    ) {
        let Some(one) = self.search(&mut stretch, first) else { return };
        let Some(other) = self.search(&mut stretch, 1 - first) else { return };
        let [mut from, to] = if first == 0 { [one, other] } else { [other, one] };
        if self.may_have_ridge(&from, &to) {
            self.ridges([from, to], 0, &mut |[before, after]| {
                found([from, before]);
                from = after;
            });
        }
        found([from, to]);
    }

    /// The first point in the tool from one end of `stretch`, which shrinks to what is not clear.
    #[inline(always)]
    fn search(&self, stretch: &mut [f64; 2], end: usize) -> Option<Station> {
        for _ in 0..MOST_STEPS {
            let ([from, to], at_mm) = (*stretch, stretch[end]);
            let path = self.path_at(at_mm);
            let nearest = self.swept.convex.nearest(&path);
            let Nearest { share, gap_mm, gradient } = nearest;
            let (closing_mm, slope) = (gradient.dot(path.travel), gradient.dot(self.per_mm.from));
            // How far the ray is in front of the plane, at the sweep's start and at its end.
            let lines = [
                (gap_mm - share * closing_mm, slope),
                (gap_mm + (1.0 - share) * closing_mm, slope + gradient.dot(self.per_mm.travel)),
            ];
            let (mut left, mut is_deep) = ([to, from], false);
            for (gap_mm, slope) in lines {
                let (at_from, at_to) =
                    (gap_mm + slope * (from - at_mm), gap_mm + slope * (to - at_mm));
                if at_from > 0.0 && at_to > 0.0 {
                    continue;
                }
                is_deep |= at_from < -GRAZE_MM || at_to < -GRAZE_MM;
                let crossing = at_mm - gap_mm / slope;
                let (start, stop) = (
                    if at_from > 0.0 { crossing } else { from },
                    if at_to > 0.0 { crossing } else { to },
                );
                left[0] = if start < left[0] { start } else { left[0] };
                left[1] = if stop > left[1] { stop } else { left[1] };
            }
            if !is_deep {
                return None;
            }
            *stretch = left;
            if gap_mm <= ON_MM {
                stretch[end] = at_mm;
                return Some(Station { at_mm, nearest });
            }
            // A path right through a cone's point has no one plane there, and its neighbour has.
            if left[end] == at_mm {
                stretch[end] += (left[1 - end] - at_mm).clamp(-ON_MM, ON_MM);
            }
        }
        None
    }

    /// What a turning tool sweeps is not convex: a flat end rolled round a rod leaves a ridge. The
    /// straight line between two points in the tool is in it, and the ray's points bow out from that.
    #[inline(always)]
    fn may_have_ridge(&self, from: &Station, to: &Station) -> bool {
        let bow = (to.at_mm - from.at_mm) * (to.nearest.share - from.nearest.share) / 4.0;
        let allowed_mm = RIDGE_MM.max(-from.nearest.gap_mm.min(to.nearest.gap_mm) / 4.0);
        bow * bow * self.per_mm.travel.length_squared() > allowed_mm * allowed_mm
    }

    /// Gives the two feet of each ridge between two points that are in the tool.
    #[cold]
    fn ridges(&self, [from, to]: [Station; 2], depth: u32, found: &mut dyn FnMut([Station; 2])) {
        if depth > 16 || !self.may_have_ridge(&from, &to) {
            return;
        }
        let at_mm = f64::midpoint(from.at_mm, to.at_mm);
        let middle = Station { at_mm, nearest: self.swept.convex.nearest(&self.path_at(at_mm)) };
        let is_ridge = middle.nearest.gap_mm > ON_MM;
        let foot = |mut stretch: [f64; 2], end: usize, last: Station| match is_ridge {
            true => self.search(&mut stretch, end).unwrap_or(last),
            false => middle,
        };
        let feet = [foot([from.at_mm, at_mm], 1, from), foot([at_mm, to.at_mm], 0, to)];
        self.ridges([from, feet[0]], depth + 1, found);
        if is_ridge {
            found(feet);
        }
        self.ridges([feet[1], to], depth + 1, found);
    }
}
