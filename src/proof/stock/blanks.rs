//! Each shape of stock as rays.

use glam::DVec3;

use super::dexels::{Crossing, Dexels};
use super::lattice::{Lattice, across};
use crate::model::setup::Shape;

/// A window that misses the shape leaves this much lattice, with nothing in it.
const EMPTY_MM: f64 = 1e-3;

/// With a window, only what lies in that box.
pub(super) fn of(shape: &Shape, cell_mm: f64, window: Option<(DVec3, DVec3)>) -> Dexels {
    let (mut least, mut greatest) = shape.bounds();
    let centre = least.midpoint(greatest);
    if let Some(window) = window {
        (least, greatest) = (least.max(window.0), greatest.min(window.1));
    }
    if !least.cmplt(greatest).all() {
        let nowhere = Lattice::around((least, least + EMPTY_MM), cell_mm);
        return Dexels::from_crossings(nowhere, |_, _, _| {});
    }
    let lattice = Lattice::around((least, greatest), cell_mm);
    let cylinder = |along: usize, diameters_mm: [f64; 2]| {
        let crossings = |axis, start, found: &mut Vec<Crossing>| {
            let inward = |crossing: Crossing| Crossing { normal: -crossing.normal, ..crossing };
            match diameters_mm.map(|mm| through_cylinder((centre, along), mm / 2.0, axis, start)) {
                [None, Some(outer)] => found.extend(outer),
                [Some(bore), Some(outer)] => {
                    found.extend([outer[0], inward(bore[0]), inward(bore[1]), outer[1]])
                }
                [_, None] => {}
            }
        };
        Dexels::from_crossings(lattice, crossings)
    };
    match shape {
        Shape::Box { .. } => Dexels::filled(lattice),
        Shape::Bar { diameter_mm, bore_mm, .. } => cylinder(2, [*bore_mm, *diameter_mm]),
        Shape::Rod { diameter_mm, .. } => cylinder(0, [0.0, *diameter_mm]),
        Shape::Mesh(shape) => Dexels::from_crossings(lattice, |axis, start, found| {
            let mut spans = Vec::new();
            shape.mesh().spans(axis, start, &mut spans);
            found.extend(
                spans.iter().flatten().map(|it| Crossing { at_mm: it.at_mm, normal: it.normal }),
            );
        }),
    }
}

/// Of one through `centre` and along an axis, with no ends: the lattice's bounds cut it off.
fn through_cylinder(
    (centre, along): (DVec3, usize),
    radius_mm: f64,
    axis: usize,
    start: DVec3,
) -> Option<[Crossing; 2]> {
    let mut offset = DVec3::ZERO;
    for other in across(along).into_iter().filter(|&other| other != axis) {
        offset[other] = start[other] - centre[other];
    }
    let half_mm2 = Some(radius_mm.powi(2) - offset.length_squared()).filter(|&mm2| mm2 > 0.0)?;
    let half_mm = if axis == along { f64::MAX } else { half_mm2.sqrt() };
    Some([-half_mm, half_mm].map(|at_mm| {
        let normal = (offset + DVec3::AXES[axis] * at_mm).as_vec3();
        Crossing { at_mm: centre[axis] + at_mm, normal }
    }))
}
