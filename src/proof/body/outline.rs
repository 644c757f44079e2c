//! Convex shapes in a lathe's plane. A point's `x` is along the spindle and its `y` is the radius.

use std::ops::RangeInclusive;

use glam::{DVec2, DVec3};

use super::CONTACT_MM;

#[derive(Clone, Debug)]
pub(crate) struct Outline {
    /// The side toward the spindle's axis, and the side away from it, each in order along it.
    inner: Vec<DVec2>,
    outer: Vec<DVec2>,
}

/// A point or a direction of the machine, in the lathe's plane.
pub(in crate::proof) fn in_plane(point: DVec3) -> DVec2 {
    DVec2::new(point.z, point.x)
}

/// The inverse of [`in_plane`].
pub(in crate::proof) fn in_space(point: DVec2) -> DVec3 {
    DVec3::new(point.y, 0.0, point.x)
}

/// The lower convex chain of points that are sorted along the spindle, or with -1 the upper.
fn chain(sorted: &[DVec2], side: f64) -> Vec<DVec2> {
    let mut chain: Vec<DVec2> = Vec::with_capacity(sorted.len());
    for &point in sorted {
        while let [.., a, b] = chain[..]
            && side * (b - a).perp_dot(point - a) <= 0.0
        {
            chain.pop();
        }
        chain.push(point);
    }
    chain
}

fn radius_on(chain: &[DVec2], along: f64) -> Option<f64> {
    let after = chain.partition_point(|point| point.x <= along);
    let (a, b) = (chain.get(after.checked_sub(1)?)?, chain.get(after)?);
    Some(a.y + (b.y - a.y) * (along - a.x) / (b.x - a.x))
}

impl Outline {
    /// The convex hull of `points`.
    pub(in crate::proof) fn around(points: impl IntoIterator<Item = DVec2>) -> Outline {
        // Adding zero turns -0 into 0, which would otherwise sort apart.
        let mut sorted: Vec<DVec2> = points.into_iter().map(|point| point + 0.0).collect();
        sorted.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        Outline { inner: chain(&sorted, 1.0), outer: chain(&sorted, -1.0) }
    }

    /// Counter-clockwise.
    pub(crate) fn corners(&self) -> impl Iterator<Item = DVec2> + '_ {
        self.inner.iter().skip(1).chain(self.outer.iter().rev().skip(1)).copied()
    }

    /// All that it covers on the way from one position to another.
    pub(in crate::proof) fn swept(&self, from: DVec2, to: DVec2) -> Outline {
        Outline::around(self.corners().flat_map(|corner| [corner + from, corner + to]))
    }

    pub(in crate::proof) fn extent(&self) -> RangeInclusive<f64> {
        let along = |point: Option<&DVec2>| point.map_or(0.0, |point| point.x);
        along(self.inner.first())..=along(self.inner.last())
    }

    pub(in crate::proof) fn least_radius(&self) -> f64 {
        self.inner.iter().map(|point| point.y).fold(f64::INFINITY, f64::min)
    }

    /// The distances from the axis that it covers at `along`, on whichever side of the axis.
    pub(in crate::proof) fn span_at(&self, along: f64) -> Option<[f64; 2]> {
        let (inner, outer) = (radius_on(&self.inner, along)?, radius_on(&self.outer, along)?);
        Some(if inner >= 0.0 { [inner, outer] } else { [(-outer).max(-1.0), outer.max(-inner)] })
    }

    /// [`Outline::span_at`], less the contact tolerance all round.
    pub(in crate::proof) fn firm_span_at(&self, along: f64) -> Option<[f64; 2]> {
        let (a, b) = (self.span_at(along - CONTACT_MM)?, self.span_at(along + CONTACT_MM)?);
        Some([a[0].max(b[0]) + CONTACT_MM, a[1].min(b[1]) - CONTACT_MM])
    }

    /// A point at which it is inside the ring between two corners.
    pub(in crate::proof) fn meets(&self, least: DVec2, greatest: DVec2) -> Option<DVec2> {
        let (first, last) = (least.x + CONTACT_MM, greatest.x - CONTACT_MM);
        let beside_corners = self.corners().flat_map(|corner| [corner.x - 1e-6, corner.x + 1e-6]);
        let spans = beside_corners.filter_map(|along| {
            let along = along.max(first).min(last);
            self.span_at(along).map(|span| (along, span))
        });
        let (mut innermost, mut outermost) = (DVec2::INFINITY, f64::NEG_INFINITY);
        for (along, [inner, outer]) in spans {
            outermost = outermost.max(outer);
            if inner < innermost.y {
                innermost = DVec2::new(along, inner);
            }
        }
        (innermost.y < greatest.y - CONTACT_MM && outermost > least.y + CONTACT_MM)
            .then(|| innermost.max(least))
    }
}
