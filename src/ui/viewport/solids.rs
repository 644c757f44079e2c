//! The stock and the fixtures in the view, and what a click meets on them.

use std::sync::Arc;

use glam::Vec3;

use super::{Bounds, Mesh, Ray};
use crate::proof::SectionPlane;

/// What stands no further than this out of a section's plane is still drawn, as its cut face is.
pub(super) const IN_PLANE_MM: f32 = 2e-3;

/// Each mesh is closed, so that a section can fill its cut face.
#[derive(Clone, Default)]
pub(crate) struct Solids {
    pub(crate) stock: Vec<Arc<Mesh>>,
    /// Finer stock, which takes the place of `stock` inside a box.
    pub(crate) close_up: Option<(Bounds, Vec<Arc<Mesh>>)>,
    pub(crate) fixtures: Vec<Arc<Mesh>>,
    /// The view's own section sets it.
    pub(crate) section: Option<SectionPlane>,
    /// How much is done, while they are being made anew.
    pub(crate) progress: Option<f32>,
}

/// A point of a solid's surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Touch {
    pub(crate) point: Vec3,
    pub(crate) is_stock: bool,
}

impl Solids {
    pub(crate) fn is_empty(&self) -> bool {
        self.stock.is_empty() && self.fixtures.is_empty()
    }

    fn meshes(&self) -> impl Iterator<Item = &Arc<Mesh>> {
        let close = self.close_up.iter().flat_map(|(_, meshes)| meshes);
        self.stock.iter().chain(close).chain(&self.fixtures)
    }

    pub(super) fn is_same(&self, other: &Solids) -> bool {
        self.meshes().map(Arc::as_ptr).eq(other.meshes().map(Arc::as_ptr))
    }

    pub(super) fn is_cut_away(&self, point: Vec3) -> bool {
        self.section.is_some_and(|plane| plane.height_mm(point) > IN_PLANE_MM)
    }

    /// Each mesh, whether it is stock, and on which side of the close-up's box it is drawn.
    fn pieces(&self) -> impl Iterator<Item = (&Mesh, bool, Option<bool>)> {
        let close = self.close_up.iter().flat_map(|(_, meshes)| meshes);
        (self.stock.iter().map(|mesh| (&**mesh, true, Some(false))))
            .chain(close.map(|mesh| (&**mesh, true, Some(true))))
            .chain(self.fixtures.iter().map(|mesh| (&**mesh, false, None)))
    }

    fn is_drawn(&self, point: Vec3, side: Option<bool>) -> bool {
        let is_close = self.close_up.as_ref().is_some_and(|(bounds, _)| bounds.contains(point));
        !self.is_cut_away(point) && side.is_none_or(|side| side == is_close)
    }

    /// What `ray` first meets. It reads every triangle. On a cut face, or within `snap_mm` of one,
    /// the answer is the nearest point of the outline.
    pub(crate) fn touch(&self, ray: Ray, snap_mm: f32) -> Option<Touch> {
        let hits = self.pieces().flat_map(|(mesh, is_stock, side)| {
            let drawn = mesh.hits(ray).filter(move |&point| self.is_drawn(point, side));
            drawn.map(move |point| (Touch { point, is_stock }, mesh.is_cut_face))
        });
        let depth = |touch: &Touch| (touch.point - ray.from).dot(ray.direction);
        let first = hits.min_by(|one, other| depth(&one.0).total_cmp(&depth(&other.0)));
        let is_on_face = first.is_some_and(|(_, is_cut_face)| is_cut_face);
        let snapped = self.snap(ray).filter(|&(away_mm, _)| is_on_face || away_mm < snap_mm);
        snapped.map(|(_, touch)| touch).or(first.map(|(touch, _)| touch))
    }

    /// The point of an outline that is nearest to where a ray passes the plane, and how far off.
    fn snap(&self, ray: Ray) -> Option<(f32, Touch)> {
        let plane = self.section.filter(|plane| plane.normal().dot(ray.direction) < 0.0)?;
        let wanted = ray.meets_plane(Vec3::splat(plane.at_mm), plane.normal())?;
        let faces = self.pieces().filter(|(mesh, ..)| mesh.is_cut_face);
        let nearest = faces.flat_map(|(mesh, is_stock, side)| {
            mesh.lines.iter().filter_map(move |line| {
                let [a, b] = line.ends();
                let share = (wanted - a).dot(b - a) / a.distance_squared(b).max(f32::MIN_POSITIVE);
                let point = a.lerp(b, share.clamp(0.0, 1.0));
                self.is_drawn(point, side)
                    .then_some((point.distance(wanted), Touch { point, is_stock }))
            })
        });
        nearest.min_by(|one, other| one.0.total_cmp(&other.0))
    }
}
