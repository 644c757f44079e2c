//! The solids that stock, fixtures and designs are made of.

mod mesh_shape;
mod stored;
mod text;
mod workholding;

use std::path::PathBuf;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

pub(crate) use mesh_shape::{MeshShape, MeshSource, MeshUnits, Operation, Pose};
use stored::StoredShape;
pub(crate) use text::parse_point;
pub(crate) use workholding::Workholding;

use super::mesh::{Mesh, Triangle, prism};

/// No machine is larger, so a bigger number is a slip.
pub(super) const MAX_COORDINATE_MM: f64 = 100_000.0;
const MIN_SIDE_MM: f64 = 1e-3;
/// Around a bar or a rod that is drawn or picked.
const ROUND_SIDES: u32 = 96;

/// A solid, in work coordinates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredShape", into = "StoredShape")]
pub(crate) enum Shape {
    /// Between two opposite corners.
    Box {
        from: DVec3,
        to: DVec3,
    },
    /// A cylinder about the Z axis.
    Bar {
        diameter_mm: f64,
        from_z: f64,
        to_z: f64,
        /// The inside diameter of a lathe's tube stock.
        bore_mm: f64,
    },
    /// A cylinder along X, whose centre line is at Y0 and `centre_z`.
    Rod {
        diameter_mm: f64,
        from_x: f64,
        to_x: f64,
        centre_z: f64,
    },
    Mesh(Arc<MeshShape>),
}

/// Why a shape or a point cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum ShapeError {
    #[error(
        "a shape is box:X0,Y0,Z0,X1,Y1,Z1, bar:DIAMETER,Z0,Z1, rod:DIAMETER,X0,X1 or mesh:FILE, \
         or starts with tube:, after:, vice:, clamp: or chuck:"
    )]
    UnknownForm,
    #[error("`{text}` is not a number; write {form}")]
    NotANumber { text: String, form: &'static str },
    #[error("{form} takes {wanted} numbers, not {found}; write decimals with a point")]
    WrongCount { form: &'static str, wanted: usize, found: usize },
    #[error("each value must be a number within ±{MAX_COORDINATE_MM} mm")]
    OutOfRange,
    #[error("the diameter must be above zero")]
    NoDiameter,
    #[error("the bore must be from zero to less than the diameter")]
    BadBore,
    #[error("it has no size along {0}")]
    Flat(char),
    #[error("it must name a file")]
    NoFile,
    #[error("each size must be above zero, and within {MAX_COORDINATE_MM} mm")]
    NoSize,
    #[error("the grip must be less than the chuck's diameter")]
    GripTooWide,
    #[error("a design must be a mesh")]
    NotAMesh,
}

impl Shape {
    /// A mesh that has yet to be loaded.
    pub(crate) fn placed(source: MeshSource, pose: Pose) -> Shape {
        Shape::Mesh(Arc::new(MeshShape { source, pose, loaded: None }))
    }

    pub(crate) fn mesh(&self) -> Option<&Mesh> {
        match self {
            Shape::Mesh(shape) => Some(shape.mesh()),
            _ => None,
        }
    }

    /// Its surface. A round shape's is in facets.
    pub(crate) fn triangles(&self) -> Vec<Triangle> {
        let (least, greatest) = self.bounds();
        match self {
            Shape::Box { .. } => prism::cuboid(least, greatest),
            Shape::Bar { bore_mm, .. } => {
                prism::tube([bore_mm / 2.0, greatest.x], [least.z, greatest.z], ROUND_SIDES)
            }
            Shape::Rod { centre_z, .. } => {
                let end = prism::polygon(DVec2::new(0.0, *centre_z), greatest.y, ROUND_SIDES);
                prism::prism(0, &end, [least.x, greatest.x])
            }
            Shape::Mesh(shape) => shape.mesh().triangles().to_vec(),
        }
    }

    /// The paths that it names.
    pub(crate) fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        let Shape::Mesh(shape) = self else { return Vec::new() };
        match &mut Arc::make_mut(shape).source {
            MeshSource::File { file, .. } => vec![file],
            MeshSource::Operation(Operation { program, setup, .. }) => {
                [program].into_iter().chain(setup).collect()
            }
            MeshSource::Workholding(_) => Vec::new(),
        }
    }

    /// The least and the greatest corner of the box around it.
    pub(crate) fn bounds(&self) -> (DVec3, DVec3) {
        let (from, to) = match *self {
            Shape::Box { from, to } => (from, to),
            Shape::Bar { diameter_mm, from_z, to_z, .. } => {
                let radius_mm = diameter_mm / 2.0;
                (DVec3::new(-radius_mm, -radius_mm, from_z), DVec3::new(radius_mm, radius_mm, to_z))
            }
            Shape::Rod { diameter_mm, from_x, to_x, centre_z } => {
                let (centre, corner) = (DVec3::Z * centre_z, DVec3::splat(diameter_mm / 2.0));
                ((centre - corner).with_x(from_x), (centre + corner).with_x(to_x))
            }
            Shape::Mesh(ref shape) => shape.mesh().bounds(),
        };
        (from.min(to), from.max(to))
    }

    /// The shape, moved. A bar or a rod stays on its axis, and a mesh has to be loaded again.
    pub(crate) fn shifted(self, by: DVec3) -> Shape {
        match self {
            Shape::Box { from, to } => Shape::Box { from: from + by, to: to + by },
            Shape::Bar { diameter_mm, from_z, to_z, bore_mm } => {
                Shape::Bar { diameter_mm, from_z: from_z + by.z, to_z: to_z + by.z, bore_mm }
            }
            Shape::Rod { diameter_mm, from_x, to_x, centre_z } => {
                Shape::Rod { diameter_mm, from_x: from_x + by.x, to_x: to_x + by.x, centre_z }
            }
            Shape::Mesh(shape) => {
                let pose = Pose { at: shape.pose.at + by, ..shape.pose };
                Shape::placed(shape.source.clone(), pose)
            }
        }
    }

    /// How far the shape is from an upright line through `point`. A mesh counts as its box.
    pub(crate) fn distance_from_above(&self, point: DVec3) -> f64 {
        let (least, greatest) = self.bounds();
        match self {
            Shape::Bar { .. } => (point.truncate().length() - greatest.x).max(0.0),
            _ => (point - point.clamp(least, greatest)).truncate().length(),
        }
    }

    /// Whether it meets a cylinder that goes up from `foot` without end.
    pub(crate) fn meets_upright(&self, foot: DVec3, radius_mm: f64) -> bool {
        let (least, greatest) = self.bounds();
        match self {
            _ if foot.z > greatest.z => false,
            Shape::Mesh(shape) => shape.mesh().meets_upright(foot, radius_mm),
            Shape::Rod { centre_z, .. } => {
                let above_mm = (foot.z - centre_z).clamp(0.0, greatest.y);
                let half_mm = (greatest.y.powi(2) - above_mm.powi(2)).sqrt();
                let nearest = foot.clamp(least.with_y(-half_mm), greatest.with_y(half_mm));
                (foot - nearest).truncate().length() <= radius_mm
            }
            _ => self.distance_from_above(foot) <= radius_mm,
        }
    }

    pub(crate) fn check(&self) -> Result<(), ShapeError> {
        match *self {
            Shape::Box { from, to } => check_point(from).and(check_point(to))?,
            Shape::Bar { diameter_mm, .. } | Shape::Rod { diameter_mm, .. }
                if diameter_mm <= 0.0 =>
            {
                return Err(ShapeError::NoDiameter);
            }
            Shape::Bar { diameter_mm, bore_mm, .. } if !(0.0..diameter_mm).contains(&bore_mm) => {
                return Err(ShapeError::BadBore);
            }
            Shape::Bar { diameter_mm, from_z: from, to_z: to, .. } => {
                check_point(DVec3::new(diameter_mm, from, to))?;
            }
            Shape::Rod { diameter_mm, from_x, to_x, centre_z } => {
                check_point(DVec3::new(diameter_mm, from_x, to_x))
                    .and(check_point(DVec3::splat(centre_z)))?;
            }
            Shape::Mesh(ref shape) => return shape.check(),
        }
        let (least, greatest) = self.bounds();
        match (greatest - least).to_array().iter().position(|&side| side < MIN_SIDE_MM) {
            Some(axis) => Err(ShapeError::Flat(['X', 'Y', 'Z'][axis])),
            None => Ok(()),
        }
    }
}

pub(super) fn check_point(point: DVec3) -> Result<(), ShapeError> {
    let is_near = point.is_finite() && point.abs().max_element() <= MAX_COORDINATE_MM;
    is_near.then_some(()).ok_or(ShapeError::OutOfRange)
}
