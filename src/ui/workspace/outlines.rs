//! The edges by which stock and fixtures are drawn.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3};

use crate::model::setup::Shape;
use crate::ui::viewport::Bounds;

/// Outlines are made on every frame, so a larger mesh shows as its box.
const MAX_OUTLINED_TRIANGLES: usize = 2000;
const CIRCLE_CHORDS: u32 = 48;

/// A lathe shows the section through the spindle's axis.
pub(super) fn edges_of(shape: &Shape, is_lathe: bool) -> Vec<[Vec3; 2]> {
    let (least, greatest) = shape.bounds();
    let (least, greatest) = (least.as_vec3(), greatest.as_vec3());
    let flat = |from: Vec3, to: Vec3| Bounds::between(from.with_y(0.0), to.with_y(0.0)).edges();
    match *shape {
        Shape::Bar { bore_mm, .. } if is_lathe && bore_mm > 0.0 => {
            let inner = bore_mm as f32 / 2.0;
            flat(least.with_x(inner), greatest)
                .chain(flat(least, greatest.with_x(-inner)))
                .collect()
        }
        Shape::Mesh(ref shape) if shape.mesh().triangles().len() <= MAX_OUTLINED_TRIANGLES => {
            shape.mesh().creases()
        }
        _ if is_lathe => flat(least, greatest).collect(),
        Shape::Box { .. } | Shape::Mesh(_) => Bounds::between(least, greatest).edges().collect(),
        Shape::Rod { diameter_mm, from_x, to_x, centre_z } => {
            let bar = Shape::Bar { diameter_mm, from_z: from_x, to_z: to_x, bore_mm: 0.0 };
            let laid_down = |at: Vec3| Vec3::new(at.z, at.x, at.y + centre_z as f32);
            edges_of(&bar, false).into_iter().map(|ends| ends.map(laid_down)).collect()
        }
        Shape::Bar { .. } => {
            let rim = |step: u32, z: f32| {
                (Vec2::from_angle(step as f32 / CIRCLE_CHORDS as f32 * TAU) * greatest.x).extend(z)
            };
            let chord = |step| [least.z, greatest.z].map(|z| [rim(step, z), rim(step + 1, z)]);
            let quarters = (0..4).map(|quarter| quarter * CIRCLE_CHORDS / 4);
            let sides = quarters.map(|step| [rim(step, least.z), rim(step, greatest.z)]);
            (0..CIRCLE_CHORDS).flat_map(chord).chain(sides).collect()
        }
    }
}
