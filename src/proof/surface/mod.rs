//! Stock and fixtures as closed, coloured meshes: for the window, the sheet and the STL file.
//!
//! Milled stock is contoured from its dexels. Each cell of their grid that the surface passes
//! through gets one point, placed by the exact ends and normals of the rays, so an edge stays
//! sharp and a hole round. `cells` places the points, `faces` joins them, and `flats` thins them out.

mod cases;
mod cells;
mod faces;
mod fixtures;
mod flats;
mod nodes;
mod paint;
mod slice;
mod turned;

use std::collections::{HashMap, HashSet};

use glam::{DVec3, Vec3};
pub(crate) use paint::{Paint, Rgb, Tint};
pub(crate) use slice::SectionPlane;
pub(crate) use turned::{TurningPasses, on_true_circle};

use self::cells::Cells;
use self::faces::Faces;
use self::nodes::Nodes;
use super::stock::{Lattice, Solid};
use crate::model::ToolCode;
use crate::model::mesh::Triangle;

/// cos 38°. A sharper edge is drawn as a line, so that a chamfer has its lines and a small hole none.
const CREASE_COSINE: f32 = 0.788;
/// A finer solid is written from fewer of its rays. This many take about 600 MB to contour.
const MOST_WRITTEN_RAYS: f64 = 2.5e6;
/// Parts two points that would be one in a file. It lies along no axis and no usual chamfer.
const NUDGE_MM: Vec3 = Vec3::new(3e-4, 5e-4, 7e-4);

/// In machine coordinates, with the rotary axes at zero.
#[derive(Debug, Default)]
pub(crate) struct Surface {
    pub(crate) corners: Vec<Corner>,
    /// Counter-clockwise from outside.
    pub(crate) triangles: Vec<[u32; 3]>,
    /// The sharp edges.
    pub(crate) creases: Vec<[Vec3; 2]>,
}

/// A point of a surface, as one of the faces that meet there has it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
    pub(crate) colour: Rgb,
    /// That cut a milled face.
    tool: Option<ToolCode>,
    /// The corners of one point share it, and follow each other.
    point: u32,
}

/// Colours the ends of one solid's rays.
#[derive(Clone, Copy)]
struct Brush<'a> {
    solid: &'a Solid,
    paint: Option<&'a Paint<'a>>,
}

impl Brush<'_> {
    fn tool(self, mark: u32) -> Option<ToolCode> {
        Some(self.paint?.sweep(mark)?.cutter.code)
    }

    fn colour(self, from_origin: Vec3, mark: u32) -> Rgb {
        let colour = |paint: &Paint| paint.colour(|| self.place(from_origin), paint.sweep(mark));
        self.paint.map(colour).unwrap_or_default()
    }

    fn place(self, from_origin: Vec3) -> DVec3 {
        self.solid.frame.to_machine(self.solid.dexels.lattice.origin + from_origin.as_dvec3())
    }
}

impl Corner {
    fn new(position: Vec3, normal: Vec3, colour: Rgb) -> Corner {
        Corner { position, normal, colour, tool: None, point: 0 }
    }
}

impl Surface {
    /// From every `step`th ray.
    pub(super) fn milled(solid: &Solid, step: usize, paint: &Paint) -> Surface {
        let mut surface = Surface::contour(Brush { solid, paint: Some(paint) }, step, DVec3::ZERO);
        paint.darken_depths(&mut surface.corners);
        surface
    }

    fn contour(brush: Brush, step: usize, zero: DVec3) -> Surface {
        let nodes = Nodes::new(&brush.solid.dexels, step);
        let (cells, mut corners) = Cells::of(&nodes, brush);
        let rows = Faces::of(&cells, &corners);
        let merged = flats::merge(&cells, &rows, &mut corners);
        let triangles = faces::triangulate(&rows, &nodes, &merged, &mut corners);
        let creases = rows.into_iter().flat_map(|row| row.creases).collect();
        let mut surface = Surface { corners, triangles, creases };
        surface.drop_unused_corners();
        let place = |at: &mut Vec3| *at = (brush.place(*at) - zero).as_vec3();
        let x_axis = brush.solid.frame.x_axis.as_vec2();
        for Corner { position, normal, .. } in &mut surface.corners {
            place(position);
            *normal = x_axis.rotate(normal.truncate()).extend(normal.z);
        }
        surface.creases.iter_mut().flatten().for_each(place);
        surface
    }

    fn drop_unused_corners(&mut self) {
        let mut new_index = vec![u32::MAX; self.corners.len()];
        self.triangles.iter().flatten().for_each(|&index| new_index[index as usize] = 0);
        let mut kept = 0;
        for (old, new) in new_index.iter_mut().enumerate().filter(|(_, new)| **new == 0) {
            self.corners[kept] = self.corners[old];
            (*new, kept) = (kept as u32, kept + 1);
        }
        self.corners.truncate(kept);
        self.corners.shrink_to_fit();
        self.triangles.iter_mut().flatten().for_each(|index| *index = new_index[*index as usize]);
    }

    /// Each triangle is shaded flat.
    pub(crate) fn faceted(facets: &[Triangle], colour: Rgb) -> Surface {
        let (mut surface, mut open_sides) = (Surface::default(), HashMap::new());
        for &[a, b, c] in facets {
            let Some(normal) = (b - a).cross(c - a).try_normalize() else { continue };
            let first = surface.corners.len() as u32;
            surface.corners.extend([a, b, c].map(|at| Corner::new(at, normal, colour)));
            surface.triangles.push([first, first + 1, first + 2]);
            for ends in [[a, b], [b, c], [c, a]] {
                let [from, to] = ends.map(bits_of);
                match open_sides.remove(&(to, from)) {
                    Some(other) if normal.dot(other) < CREASE_COSINE => surface.creases.push(ends),
                    Some(_) => {}
                    None => drop(open_sides.insert((from, to), normal)),
                }
            }
        }
        surface
    }

    pub(super) fn joined(mut self, mut other: Surface) -> Surface {
        let before = self.corners.len() as u32;
        self.triangles.extend(other.triangles.iter().map(|it| it.map(|index| index + before)));
        self.corners.append(&mut other.corners);
        self.creases.append(&mut other.creases);
        self
    }

    pub(crate) fn facets(&self) -> impl ExactSizeIterator<Item = Triangle> {
        self.triangles.iter().map(|it| it.map(|index| self.corners[index as usize].position))
    }
}

fn bits_of(point: Vec3) -> [u32; 3] {
    (point + 0.0).to_array().map(f32::to_bits)
}

impl Solid {
    /// Its surface for a file, measured from `zero`. No two points have the same coordinates, so
    /// a reader that joins equal points finds each side in exactly two facets.
    pub(super) fn closed_surface(&self, zero: DVec3) -> Surface {
        let lattice = &self.dexels.lattice;
        let rays = Lattice::rays_around(lattice.bounds(), lattice.pitch.max_element());
        let step = (rays / MOST_WRITTEN_RAYS).sqrt().ceil().max(1.0) as usize;
        let mut surface = Surface::contour(Brush { solid: self, paint: None }, step, zero);
        let (mut taken, mut last) = (HashSet::new(), None::<Corner>);
        for corner in &mut surface.corners {
            match last.filter(|last| last.point == corner.point) {
                Some(last) => corner.position = last.position,
                None => {
                    let scale = (corner.position.abs().max_element() / 1000.0).max(1.0);
                    while !taken.insert(bits_of(corner.position)) && corner.position.is_finite() {
                        corner.position += NUDGE_MM * scale;
                    }
                }
            }
            last = Some(*corner);
        }
        surface
    }
}
