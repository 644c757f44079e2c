//! A shape as a setup file has it, with each kind of mesh under a name of its own.

use std::path::PathBuf;
use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::{MeshShape, MeshSource, MeshUnits, Operation, Pose, Shape, Workholding};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Shape", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum StoredShape {
    Box {
        from: DVec3,
        to: DVec3,
    },
    Bar {
        diameter_mm: f64,
        from_z: f64,
        to_z: f64,
        #[serde(default)]
        bore_mm: f64,
    },
    Rod {
        diameter_mm: f64,
        from_x: f64,
        to_x: f64,
        #[serde(default)]
        centre_z: f64,
    },
    Mesh {
        file: PathBuf,
        #[serde(default)]
        units: Option<MeshUnits>,
        #[serde(default)]
        at: DVec3,
        #[serde(default)]
        turn_deg: DVec3,
    },
    After {
        program: PathBuf,
        #[serde(default)]
        setup: Option<PathBuf>,
        #[serde(default)]
        machine: Option<String>,
        #[serde(default)]
        at: DVec3,
        #[serde(default)]
        turn_deg: DVec3,
    },
    Vice {
        width_mm: f64,
        opening_mm: f64,
        jaw_height_mm: f64,
        #[serde(default)]
        at: DVec3,
        #[serde(default)]
        turn_deg: DVec3,
    },
    Clamp {
        length_mm: f64,
        height_mm: f64,
        #[serde(default)]
        at: DVec3,
        #[serde(default)]
        turn_deg: DVec3,
    },
    Chuck {
        diameter_mm: f64,
        grip_mm: f64,
        #[serde(default)]
        at: DVec3,
        #[serde(default)]
        turn_deg: DVec3,
    },
}

impl From<StoredShape> for Shape {
    fn from(stored: StoredShape) -> Shape {
        use MeshSource::Workholding as Holding;
        let (source, at, turn_deg) = match stored {
            StoredShape::Box { from, to } => return Shape::Box { from, to },
            StoredShape::Bar { diameter_mm, from_z, to_z, bore_mm } => {
                return Shape::Bar { diameter_mm, from_z, to_z, bore_mm };
            }
            StoredShape::Rod { diameter_mm, from_x, to_x, centre_z } => {
                return Shape::Rod { diameter_mm, from_x, to_x, centre_z };
            }
            StoredShape::Mesh { file, units, at, turn_deg } => {
                (MeshSource::File { file, units }, at, turn_deg)
            }
            StoredShape::After { program, setup, machine, at, turn_deg } => {
                (MeshSource::Operation(Operation { program, setup, machine }), at, turn_deg)
            }
            StoredShape::Vice { width_mm, opening_mm, jaw_height_mm, at, turn_deg } => {
                (Holding(Workholding::Vice { width_mm, opening_mm, jaw_height_mm }), at, turn_deg)
            }
            StoredShape::Clamp { length_mm, height_mm, at, turn_deg } => {
                (Holding(Workholding::Clamp { length_mm, height_mm }), at, turn_deg)
            }
            StoredShape::Chuck { diameter_mm, grip_mm, at, turn_deg } => {
                (Holding(Workholding::Chuck { diameter_mm, grip_mm }), at, turn_deg)
            }
        };
        Shape::placed(source, Pose { at, turn_deg })
    }
}

impl From<Shape> for StoredShape {
    fn from(shape: Shape) -> StoredShape {
        let MeshShape { source, pose: Pose { at, turn_deg }, .. } = match shape {
            Shape::Box { from, to } => return StoredShape::Box { from, to },
            Shape::Bar { diameter_mm, from_z, to_z, bore_mm } => {
                return StoredShape::Bar { diameter_mm, from_z, to_z, bore_mm };
            }
            Shape::Rod { diameter_mm, from_x, to_x, centre_z } => {
                return StoredShape::Rod { diameter_mm, from_x, to_x, centre_z };
            }
            Shape::Mesh(shape) => Arc::unwrap_or_clone(shape),
        };
        match source {
            MeshSource::File { file, units } => StoredShape::Mesh { file, units, at, turn_deg },
            MeshSource::Operation(Operation { program, setup, machine }) => {
                StoredShape::After { program, setup, machine, at, turn_deg }
            }
            MeshSource::Workholding(Workholding::Vice { width_mm, opening_mm, jaw_height_mm }) => {
                StoredShape::Vice { width_mm, opening_mm, jaw_height_mm, at, turn_deg }
            }
            MeshSource::Workholding(Workholding::Clamp { length_mm, height_mm }) => {
                StoredShape::Clamp { length_mm, height_mm, at, turn_deg }
            }
            MeshSource::Workholding(Workholding::Chuck { diameter_mm, grip_mm }) => {
                StoredShape::Chuck { diameter_mm, grip_mm, at, turn_deg }
            }
        }
    }
}
