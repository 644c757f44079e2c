//! Meshes that have been read or cut. The window proves a job again after every change and every
//! jog, and must not read a large file, or prove an earlier operation, each time.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::lang::{Stamp, Subprograms};
use crate::model::mesh::{Mesh, Triangle};
use crate::model::setup::{MeshUnits, Pose, Setup};
use crate::model::{Profile, ToolSet};

/// The least recently used go first. About 350 MB, with their placed copies.
const MAX_TRIANGLES: usize = 3_000_000;
const MAX_ENTRIES: usize = 16;

static KEPT: Mutex<Vec<(Key, Arc<Unplaced>)>> = Mutex::new(Vec::new());

/// All that a mesh depends on.
#[derive(PartialEq)]
pub(super) struct Key {
    pub(super) files: Vec<(PathBuf, Stamp)>,
    /// What an earlier operation is proved with.
    pub(super) operation: Option<(Setup, Arc<Profile>, Option<Arc<ToolSet>>)>,
}

/// A mesh in its own coordinates and units.
#[derive(Default)]
pub(super) struct Unplaced {
    pub(super) triangles: Vec<Triangle>,
    pub(super) remark: Option<String>,
    /// It rests on a guess, or on a job with errors.
    pub(super) is_uncertain: bool,
    /// The deepest that has been tapped in it.
    pub(super) thread_mm: f64,
    /// Of the operations that cut it.
    pub(super) subprograms: Vec<Subprograms>,
    pub(super) last_placed: Mutex<Option<(Pose, MeshUnits, Arc<Mesh>)>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Unplaced {
    pub(super) fn placed(&self, pose: Pose, units: MeshUnits) -> Arc<Mesh> {
        let last = locked(&self.last_placed).clone();
        if let Some((.., mesh)) = last.filter(|last| (last.0, last.1) == (pose, units)) {
            return mesh;
        }
        let mesh = Arc::new(pose.place(&self.triangles, units));
        *locked(&self.last_placed) = Some((pose, units, mesh.clone()));
        mesh
    }
}

/// No lock is held while `make` runs, since it may prove a job that needs meshes of its own.
pub(super) fn kept_or<E>(
    key: Key,
    make: impl FnOnce() -> Result<Unplaced, E>,
) -> Result<Arc<Unplaced>, E> {
    let found = locked(&KEPT).iter().find(|(kept, _)| *kept == key).map(|(_, mesh)| mesh.clone());
    let mesh = match found.filter(|it| !it.subprograms.iter().any(Subprograms::have_changed)) {
        Some(mesh) => mesh,
        None => Arc::new(make()?),
    };
    let mut kept = locked(&KEPT);
    kept.retain(|(other, _)| *other != key);
    let triangles = |kept: &[(Key, Arc<Unplaced>)]| -> usize {
        kept.iter().map(|(_, mesh)| mesh.triangles.len()).sum()
    };
    while kept.len() >= MAX_ENTRIES || triangles(&kept) > MAX_TRIANGLES {
        kept.remove(0);
    }
    kept.push((key, mesh.clone()));
    Ok(mesh)
}
