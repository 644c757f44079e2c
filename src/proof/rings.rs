//! What a fixture sweeps as it turns with a lathe's spindle.

use crate::model::mesh::Mesh;
use crate::model::setup::Shape;

/// A slope becomes steps of at most this length, which stand outside it.
const STEP_MM: f64 = 0.5;
const MAX_STEPS: f64 = 1000.0;
/// A face square to the axis belongs to the step on its solid side only.
const HAIR_MM: f64 = 1e-3;

/// As bars and tubes.
pub(super) fn rings_of(shape: &Shape) -> Vec<Shape> {
    let (least, greatest) = shape.bounds();
    match shape {
        Shape::Bar { .. } => vec![shape.clone()],
        Shape::Mesh(shape) => rings_of_mesh(shape.mesh()),
        // A lathe's box is drawn in the plane of X and Z.
        Shape::Box { .. } | Shape::Rod { .. } => {
            let radii = [least.x.max(-greatest.x).max(0.0), greatest.x.max(-least.x)];
            vec![ring(radii, [least.z, greatest.z])]
        }
    }
}

fn ring([inner, outer]: [f64; 2], [from_z, to_z]: [f64; 2]) -> Shape {
    Shape::Bar { diameter_mm: 2.0 * outer, from_z, to_z, bore_mm: 2.0 * inner }
}

fn rings_of_mesh(mesh: &Mesh) -> Vec<Shape> {
    let (least, greatest) = mesh.bounds();
    let steps = ((greatest.z - least.z) / STEP_MM).ceil().clamp(1.0, MAX_STEPS);
    let even = (0..=steps as u32).map(|step| least.lerp(greatest, f64::from(step) / steps).z);
    let faces = mesh.triangles().iter().filter(|[a, b, c]| a.z == b.z && b.z == c.z);
    let mut levels = Vec::from_iter(faces.map(|face| f64::from(face[0].z)));
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    levels.truncate(MAX_STEPS as usize);
    levels.extend(even);
    levels.sort_by(f64::total_cmp);
    levels.dedup_by(|next, kept| *next - *kept < 3.0 * HAIR_MM);
    let mut rings: Vec<([f64; 2], [f64; 2])> = Vec::new();
    for &[from, to] in levels.array_windows() {
        for radii in mesh.rings([from + HAIR_MM, to - HAIR_MM]) {
            let is_alike =
                |other: [f64; 2]| (0..2).all(|side| (other[side] - radii[side]).abs() < HAIR_MM);
            match rings.iter_mut().rfind(|(other, along)| along[1] == from && is_alike(*other)) {
                Some((_, along)) => along[1] = to,
                None => rings.push((radii, [from, to])),
            }
        }
    }
    rings.into_iter().map(|(radii, along)| ring(radii, along)).collect()
}
