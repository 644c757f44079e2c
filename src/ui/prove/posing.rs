//! Moving a mesh by its faces. Every motion is in the part's coordinates.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use crate::model::Rounded;
use crate::model::mesh::Mesh;
use crate::model::setup::{Pose, Shape};

/// A flat of a mesh, by a point of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    pub(super) point: DVec3,
    pub(super) normal: DVec3,
}

pub(super) fn transform_of(pose: Pose) -> DAffine3 {
    DAffine3::from_mat3_translation(pose.rotation(), pose.at)
}

/// A mesh after `motion`. Any other shape stays as it is.
pub(super) fn moved(shape: &Shape, motion: DAffine3) -> Shape {
    let Shape::Mesh(mesh) = shape else { return shape.clone() };
    let DAffine3 { matrix3: turn, translation } = motion * transform_of(mesh.pose);
    let level = turn.x_axis.truncate().length();
    // With X upright, the first turn and the last are about one line.
    let (a, c) = match level < 1e-6 {
        true => ((-turn.z_axis.y).atan2(turn.y_axis.y), 0.0),
        false => (turn.y_axis.z.atan2(turn.z_axis.z), turn.x_axis.y.atan2(turn.x_axis.x)),
    };
    let turn_deg = DVec3::new(a, (-turn.x_axis.z).atan2(level), c).map(tidy_deg);
    Shape::placed(mesh.source.clone(), Pose { at: translation.map(tidy), turn_deg })
}

/// To the decimals that the fields show.
fn tidy(value: f64) -> f64 {
    value.rounded(4)
}

/// A face's normal comes from corners in single precision, and misses a quarter turn by a hair.
fn tidy_deg(radians: f64) -> f64 {
    let degrees = radians.to_degrees();
    let whole = degrees.round() + 0.0;
    let degrees = if (degrees - whole).abs() < 2e-3 { whole } else { tidy(degrees) };
    if degrees == -180.0 { 180.0 } else { degrees }
}

/// The least turn from one direction to another. Right over, it is about X if it can be.
fn turn_onto(from: DVec3, to: DVec3) -> DMat3 {
    if from.dot(to) > -0.999 {
        return DMat3::from_quat(DQuat::from_rotation_arc(from, to));
    }
    let axis = if to.x.abs() < 0.9 { DVec3::X } else { DVec3::Z }.reject_from(to).normalize();
    let over = DMat3::from_axis_angle(axis, std::f64::consts::PI);
    turn_onto(over * from, to) * over
}

/// Turns a mesh where it stands: its middle stays, seen from above, and its top or else its bottom.
pub(super) fn in_place(mesh: &Mesh, turn: DMat3, keeps_top: bool) -> DAffine3 {
    let anchor = |(least, greatest): (DVec3, DVec3)| {
        least.midpoint(greatest).with_z(if keeps_top { greatest.z } else { least.z })
    };
    let corners = mesh.triangles().as_flattened().iter().map(|corner| turn * corner.as_dvec3());
    let turned =
        corners.fold((DVec3::MAX, DVec3::MIN), |(low, high), at| (low.min(at), high.max(at)));
    DAffine3::from_mat3_translation(turn, anchor(mesh.bounds()) - anchor(turned))
}

pub(super) fn face_down(mesh: &Mesh, face: Face, keeps_top: bool) -> DAffine3 {
    in_place(mesh, turn_onto(face.normal, DVec3::NEG_Z), keeps_top)
}

pub(super) fn face_to_zero(face: Face) -> DAffine3 {
    DAffine3::from_translation(-face.normal * face.normal.dot(face.point))
}

/// Brings `face` into the plane of `other`, looking the same way. It turns about the picked point,
/// and moves only square to the plane, so what earlier picks have set stays.
pub(super) fn face_onto(face: Face, other: Face) -> DAffine3 {
    let turn = turn_onto(face.normal, other.normal);
    let landing = face.point + other.normal * other.normal.dot(other.point - face.point);
    DAffine3::from_mat3_translation(turn, landing - turn * face.point)
}

/// Seen from above.
pub(super) fn centred_on(mesh: &Mesh, stock: &Shape) -> DAffine3 {
    let [own, wanted] = [mesh.bounds(), stock.bounds()].map(|(from, to)| from.midpoint(to));
    DAffine3::from_translation((wanted - own).with_z(0.0))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::mesh::prism::cuboid;
    use crate::model::mesh::{area_vector, corners};
    use crate::model::setup::MeshUnits;

    proptest! {
        #![proptest_config(crate::model::repeatable(200))]

        #[test]
        fn any_face_of_a_block_at_any_angle_is_laid_on_the_table(
            turn_deg in prop::array::uniform3(prop_oneof![-180.0..180.0, (-2..3).prop_map(|it| f64::from(it) * 90.0)]),
            index in 0..12_usize,
        ) {
            let block = cuboid(DVec3::ONE, DVec3::new(40.0, 25.0, 12.0));
            let pose = Pose { at: DVec3::new(7.0, -3.0, 2.0), turn_deg: turn_deg.into() };
            let mesh = pose.place(&block, MeshUnits::Mm);
            let placed = |pose| corners(&block[index]).map(|at| transform_of(pose).transform_point3(at));
            let normal = pose.rotation() * area_vector(&block[index]).normalize();
            let motion = face_down(&mesh, Face { point: placed(pose)[0], normal }, false);
            let Shape::Mesh(named) = "mesh:block.stl".parse().unwrap() else { unreachable!() };
            let Shape::Mesh(laid) = moved(&Shape::placed(named.source.clone(), pose), motion) else { unreachable!() };
            for corner in placed(laid.pose) {
                prop_assert!((corner.z - mesh.bounds().0.z).abs() < 0.005, "{:?}", laid.pose);
            }
        }
    }
}
