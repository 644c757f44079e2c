//! A shape that is made of triangles: where they come from, and where they are put.

use std::path::PathBuf;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};
use serde::{Deserialize, Serialize};

use super::workholding::Workholding;
use super::{ShapeError, check_point};
use crate::model::mesh::{Mesh, Triangle};
use crate::model::{MM_PER_INCH, direction};

#[derive(Clone, Debug)]
pub(crate) struct MeshShape {
    pub(crate) source: MeshSource,
    pub(crate) pose: Pose,
    /// In place. A setup's shapes have none; a proof loads them.
    pub(crate) loaded: Option<Arc<Mesh>>,
}

/// Paths are from the setup file's folder.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum MeshSource {
    /// With no units given it is in millimetres, and a size that looks wrong is questioned.
    File {
        file: PathBuf,
        units: Option<MeshUnits>,
    },
    Operation(Operation),
    Workholding(Workholding),
}

/// The stock as an earlier program leaves it, measured from that program's work zero.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Operation {
    pub(crate) program: PathBuf,
    /// `None` is the setup beside the program.
    pub(crate) setup: Option<PathBuf>,
    /// A built-in machine or a profile file. `None` is the machine of the job that needs the stock.
    pub(crate) machine: Option<String>,
}

/// What one unit of a mesh file is. Neither STL nor OBJ says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MeshUnits {
    #[default]
    Mm,
    Inch,
    Cm,
    M,
}

/// Turned about X, then Y, then Z, and then moved.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pose {
    pub(crate) at: DVec3,
    pub(crate) turn_deg: DVec3,
}

impl PartialEq for MeshShape {
    fn eq(&self, other: &MeshShape) -> bool {
        self.source == other.source && self.pose == other.pose
    }
}

impl MeshShape {
    /// Empty until it is loaded.
    pub(crate) fn mesh(&self) -> &Mesh {
        self.loaded.as_deref().unwrap_or(Mesh::EMPTY)
    }

    pub(super) fn check(&self) -> Result<(), ShapeError> {
        check_point(self.pose.at).and(check_point(self.pose.turn_deg))?;
        match &self.source {
            MeshSource::Workholding(holding) => holding.check(),
            MeshSource::File { file: path, .. }
            | MeshSource::Operation(Operation { program: path, .. }) => {
                if path.as_os_str().is_empty() { Err(ShapeError::NoFile) } else { Ok(()) }
            }
        }
    }
}

impl MeshUnits {
    pub(crate) const ALL: [MeshUnits; 4] =
        [MeshUnits::Mm, MeshUnits::Inch, MeshUnits::Cm, MeshUnits::M];

    pub(crate) fn mm(self) -> f64 {
        [1.0, MM_PER_INCH, 10.0, 1000.0][self as usize]
    }

    /// As it is written after a file's name, and in a setup.
    pub(crate) fn key(self) -> &'static str {
        ["mm", "inch", "cm", "m"][self as usize]
    }

    pub(crate) fn noun(self) -> &'static str {
        ["millimetres", "inches", "centimetres", "metres"][self as usize]
    }
}

impl Pose {
    /// Exact for quarter turns, so that faces stay on their round coordinates.
    pub(crate) fn rotation(&self) -> DMat3 {
        let about = |axis: usize| {
            let (turn, mut matrix) = (direction(self.turn_deg[axis]), DMat3::IDENTITY);
            let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
            *matrix.col_mut(u) = DVec3::AXES[u] * turn.x + DVec3::AXES[v] * turn.y;
            *matrix.col_mut(v) = DVec3::AXES[v] * turn.x - DVec3::AXES[u] * turn.y;
            matrix
        };
        about(2) * about(1) * about(0)
    }

    /// `triangles`, scaled to millimetres and put in place.
    pub(crate) fn place(&self, triangles: &[Triangle], units: MeshUnits) -> Mesh {
        let transform = DAffine3::from_mat3_translation(self.rotation() * units.mm(), self.at);
        let moved = |corner: glam::Vec3| transform.transform_point3(corner.into()).as_vec3();
        Mesh::new(triangles.iter().map(|triangle| triangle.map(moved)).collect())
    }
}
