//! What a page can put into the view: triangles, lines and flat images.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use eframe::egui::{Color32, ColorImage};
use glam::Vec3;

use super::toolpath::Segment;
use super::{Bounds, Ray};

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct MeshVertex {
    position: [f32; 3],
    normal: [f32; 3],
    colour: [u8; 4],
}

impl MeshVertex {
    /// With a zero `normal`, each triangle is shaded flat.
    pub(crate) fn new(position: Vec3, normal: Vec3, colour: Color32) -> MeshVertex {
        MeshVertex { position: position.into(), normal: normal.into(), colour: colour.to_array() }
    }

    /// Of a face that a section cuts. It is not lit, and the shader takes its alpha for the hatch.
    pub(super) fn hatched(position: Vec3, colour: Color32, hatch: Hatch) -> MeshVertex {
        let mut vertex = MeshVertex::new(position, Vec3::Y, colour);
        vertex.colour[3] = hatch as u8;
        vertex
    }
}

/// Which way the lines lean.
#[derive(Clone, Copy)]
pub(super) enum Hatch {
    Rising = 128,
    Falling = 0,
}

/// Triangles lit from both sides, lines, or an image. It goes to the GPU once, and stays there for
/// as long as the same `Arc` is shown.
#[derive(Debug)]
pub(crate) struct Mesh {
    pub(super) vertices: Vec<MeshVertex>,
    pub(super) indices: Vec<u32>,
    pub(super) lines: Vec<Segment>,
    pub(super) is_cut_face: bool,
    /// The image, and then each half of the last.
    pub(super) image: Vec<ColorImage>,
    pub(crate) bounds: Option<Bounds>,
}

impl Mesh {
    /// The lines stand a little off the triangles, so they may lie on them.
    pub(crate) fn with_lines(
        vertices: Vec<MeshVertex>,
        indices: Vec<u32>,
        lines: impl IntoIterator<Item = ([Vec3; 2], Color32)>,
    ) -> Arc<Mesh> {
        Arc::new(Mesh::of(vertices, indices, lines))
    }

    /// What a section leaves, with its outline.
    pub(super) fn cut_face(
        vertices: Vec<MeshVertex>,
        indices: Vec<u32>,
        outline: impl IntoIterator<Item = ([Vec3; 2], Color32)>,
    ) -> Arc<Mesh> {
        Arc::new(Mesh { is_cut_face: true, ..Mesh::of(vertices, indices, outline) })
    }

    fn of(
        vertices: Vec<MeshVertex>,
        indices: Vec<u32>,
        lines: impl IntoIterator<Item = ([Vec3; 2], Color32)>,
    ) -> Mesh {
        let segment = |(ends, colour): (_, Color32)| Segment::new(ends, colour.to_array());
        let lines = Vec::from_iter(lines.into_iter().filter(|line| line.1.a() > 0).map(segment));
        let corners = vertices.iter().map(|vertex| vertex.position.into());
        let bounds = Bounds::around(corners.chain(lines.iter().flat_map(Segment::ends)));
        Mesh { vertices, indices, lines, is_cut_face: false, image: Vec::new(), bounds }
    }

    /// Each triangle is shaded flat, with a colour at each corner.
    pub(crate) fn triangles(
        triangles: impl IntoIterator<Item = ([Vec3; 3], [Color32; 3])>,
    ) -> Arc<Mesh> {
        let corners = triangles.into_iter().flat_map(|(at, colours)| at.into_iter().zip(colours));
        let vertex =
            |(at, colour): (_, Color32)| MeshVertex::new(at, Vec3::ZERO, colour.to_opaque());
        let vertices = Vec::from_iter(corners.map(vertex));
        let indices = (0..vertices.len() as u32).collect();
        Mesh::with_lines(vertices, indices, [])
    }

    pub(crate) fn lines(lines: impl IntoIterator<Item = ([Vec3; 2], Color32)>) -> Arc<Mesh> {
        Mesh::with_lines(Vec::new(), Vec::new(), lines)
    }

    /// A flat image that is not lit. Its first pixel is at `corner`, its rows run along `across`,
    /// and the last row is at `down` from the first.
    pub(crate) fn image(image: ColorImage, corner: Vec3, across: Vec3, down: Vec3) -> Arc<Mesh> {
        let vertex = |(x, y): (f32, f32)| {
            MeshVertex::new(corner + across * x + down * y, Vec3::new(x, y, 0.0), Color32::WHITE)
        };
        let vertices = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)].map(vertex);
        let first = Some(image).filter(|image| !image.pixels.is_empty());
        let image = std::iter::successors(first, halved).collect();
        Arc::new(Mesh { image, ..Mesh::of(vertices.into(), vec![0, 1, 2, 0, 2, 3], []) })
    }

    pub(super) fn facets(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let corner = |index: u32| Vec3::from(self.vertices[index as usize].position);
        self.indices.as_chunks::<3>().0.iter().map(move |corners| corners.map(corner))
    }

    /// At a triangle's first corner.
    pub(super) fn colour_of(&self, triangle: usize) -> Color32 {
        let [r, g, b, _] = self.vertices[self.indices[3 * triangle] as usize].colour;
        Color32::from_rgb(r, g, b)
    }

    /// Where `ray` meets it. It reads every triangle.
    pub(super) fn hits(&self, ray: Ray) -> impl Iterator<Item = Vec3> {
        self.facets().filter_map(move |it| Some(ray.from + ray.direction * ray.distance_to(it)?))
    }
}

/// Without these, an image that is seen from afar would shimmer.
fn halved(image: &ColorImage) -> Option<ColorImage> {
    let size = image.size.map(|side| (side / 2).max(1));
    let [last_x, last_y] = image.size.map(|side| side - 1);
    let mean = |index: usize| {
        let (x, y) = (index % size[0] * 2, index / size[0] * 2);
        let row = |y| image[(x, y)].lerp_to_gamma(image[((x + 1).min(last_x), y)], 0.5);
        row(y).lerp_to_gamma(row((y + 1).min(last_y)), 0.5)
    };
    (size != image.size).then(|| ColorImage::new(size, (0..size[0] * size[1]).map(mean).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ray_hits_triangles_from_either_side() {
        let at = |z: f32| [Vec3::Z * z, Vec3::new(4.0, 0.0, z), Vec3::new(0.0, 4.0, z)];
        let mesh = Mesh::triangles([1.0, 3.0].map(|z| (at(z), [Color32::RED; 3])));
        let hits = |x, z: f32| {
            let ray = Ray { from: Vec3::new(x, 1.0, z), direction: Vec3::Z * -z.signum() };
            Vec::from_iter(mesh.hits(ray))
        };
        let both = [Vec3::ONE, Vec3::new(1.0, 1.0, 3.0)];
        assert_eq!([hits(1.0, 9.0), hits(1.0, -9.0)], [both; 2]);
        assert!(hits(3.1, 9.0).is_empty());
    }

    #[test]
    fn an_image_is_halved_down_to_one_pixel_of_its_mean() {
        let stripes = (0..24).map(|index| Color32::from_gray(index % 2 * 200)).collect();
        let mesh = Mesh::image(ColorImage::new([8, 3], stripes), Vec3::ZERO, Vec3::X, Vec3::Y);
        let sizes = Vec::from_iter(mesh.image.iter().map(|level| level.size));
        assert_eq!(sizes, [[8, 3], [4, 1], [2, 1], [1, 1]]);
        assert_eq!(mesh.image[3].pixels, [Color32::from_gray(100)]);
    }
}
