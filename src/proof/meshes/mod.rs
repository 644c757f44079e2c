//! Loading a setup's meshes: from files, from the built-in workholding, and from the stock that an
//! earlier operation leaves.

mod cache;
mod operation;
mod units;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cache::{Key, Unplaced, kept_or};
#[cfg(any(feature = "gui", test))]
pub(crate) use operation::flip_of;
pub(crate) use units::OddUnits;
pub(super) use units::{is_small, odd_units, warn_of_odd_units};

use super::Progress;
use crate::lang::{Job, SetupFiles, Stamp, Subprograms};
use crate::model::setup::{MeshSource, MeshUnits, Setup, Shape};
use crate::model::{Diagnostic, Span};
use crate::store::read_mesh;

/// What came to light in loading.
#[derive(Default)]
pub(super) struct Loaded {
    pub(super) notes: Vec<String>,
    /// An earlier operation's stock may not be what it really leaves.
    pub(super) is_uncertain: bool,
    /// The deepest thread that an earlier operation has tapped.
    pub(super) thread_mm: f64,
    files: Vec<(PathBuf, Stamp)>,
    subprograms: Vec<Subprograms>,
}

struct Loader<'a> {
    /// Of the job that is being proved.
    watcher: &'a SetupFiles,
    progress: &'a Progress,
    /// The operations that wait for this one: each one's program and setup.
    waiting: Vec<[PathBuf; 2]>,
}

/// Gives each mesh of `setup` its triangles, unless it has them.
pub(super) fn load(
    job: &Job,
    setup: &mut Setup,
    progress: &Progress,
) -> Result<Loaded, Diagnostic> {
    let mut loader = Loader { watcher: &job.setup_files, progress, waiting: Vec::new() };
    // A line of a mesh, or of another program, must not be taken for a line of this one.
    loader.load(job, setup).map_err(|error| match error.place() {
        Some(place) => {
            let message = format!("{place}: {}", error.message);
            Diagnostic { message, file: None, span: Span::NONE, ..error }
        }
        None => error,
    })
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).display().to_string()
}

impl Loader<'_> {
    fn load(&mut self, job: &Job, setup: &mut Setup) -> Result<Loaded, Diagnostic> {
        let mut loaded = Loaded::default();
        for shape in setup.shapes_mut() {
            let Shape::Mesh(shape) = shape else { continue };
            if shape.loaded.is_some() {
                continue;
            }
            let (unplaced, units) = match &shape.source {
                MeshSource::File { file, units } => {
                    let path = job.setup_files.folder.join(file);
                    (self.read(&path, &mut loaded)?, units.unwrap_or_default())
                }
                MeshSource::Operation(first) => (self.cut(job, first, &mut loaded)?, MeshUnits::Mm),
                MeshSource::Workholding(holding) => {
                    let built = Unplaced { triangles: holding.triangles(), ..Unplaced::default() };
                    (Arc::new(built), MeshUnits::Mm)
                }
            };
            let mesh = unplaced.placed(shape.pose, units);
            let (from, to) = mesh.bounds();
            Shape::Box { from, to }.check().map_err(|problem| {
                Diagnostic::error(
                    Span::NONE,
                    format!("{}, once it is in place: {problem}", shape.source),
                )
                .with_help("Check its units and its place")
            })?;
            Arc::make_mut(shape).loaded = Some(mesh);
            loaded.notes.extend(unplaced.remark.clone().filter(|it| !loaded.notes.contains(it)));
            loaded.is_uncertain |= unplaced.is_uncertain;
            loaded.thread_mm = loaded.thread_mm.max(unplaced.thread_mm);
            self.progress.report(0.0)?;
        }
        Ok(loaded)
    }

    fn watched(&self, path: &Path) -> (PathBuf, Stamp) {
        (path.canonicalize().unwrap_or(path.into()), self.watcher.watch(path))
    }

    fn read(&self, path: &Path, loaded: &mut Loaded) -> Result<Arc<Unplaced>, Diagnostic> {
        let file = self.watched(path);
        loaded.files.push(file.clone());
        kept_or(Key { files: vec![file], operation: None }, || {
            let file = read_mesh(path)?;
            let remark = file.was_inside_out.then(|| {
                format!("{} is inside out, so its faces were turned outward", file_name(path))
            });
            Ok(Unplaced { triangles: file.triangles, remark, ..Unplaced::default() })
        })
    }
}
