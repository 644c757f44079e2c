//! A setup on disk, and its effect on a job.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::checker::tool_table;
use crate::lang::Job;
use crate::model::setup::Setup;
use crate::model::{Diagnostic, Offsets};
use crate::store::{Versioned, load_ron, save_ron_as};
use crate::tools::check_tool;

impl Versioned for Setup {
    const KIND: &'static str = "setup";
    const VERSION: u32 = Setup::FORMAT_VERSION;

    fn validate(&self) -> Result<(), String> {
        self.check().map_err(|problem| problem.to_string())?;
        self.tools.0.iter().try_for_each(|(code, tool)| {
            check_tool(tool).map_err(|problem| format!("tools: {code}: {problem}"))
        })
    }
}

/// `part.nc.setup.ron` for `part.nc`.
pub(crate) fn path_beside(program: &Path) -> PathBuf {
    program.with_added_extension("setup.ron")
}

pub(crate) fn load(path: &Path) -> Result<Setup, Diagnostic> {
    Ok(Setup { version: Setup::FORMAT_VERSION, ..load_ron(path)? })
}

/// The setup saved beside `program`, if there is one.
pub(crate) fn load_beside(program: &Path) -> Result<Option<Setup>, Diagnostic> {
    Some(path_beside(program)).filter(|path| path.exists()).map(|path| load(&path)).transpose()
}

pub(crate) fn save(path: &Path, setup: &Setup) -> Result<(), Diagnostic> {
    save_ron_as(path, setup)
}

/// The tool file that the setup stored at `path` names.
pub(crate) fn tool_file(setup: &Setup, path: &Path) -> Option<PathBuf> {
    Some(path.parent().unwrap_or(path).join(setup.tool_file.as_ref()?))
}

/// How a setup beside `program` names `file`: from its own folder where the two are near, so that
/// a project can be moved whole.
#[cfg(any(feature = "gui", test))]
pub(crate) fn path_from(program: Option<&Path>, file: &Path) -> PathBuf {
    const MAX_STEPS_UP: usize = 2;
    let real = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    let file = real(file).unwrap_or(file.into());
    let near = program.and_then(real).and_then(|program| {
        let mut folders = program.ancestors().skip(1).zip(0..=MAX_STEPS_UP);
        folders.find_map(|(folder, steps_up)| {
            let below = file
                .strip_prefix(folder)
                .ok()
                .filter(|_| steps_up == 0 || folder.parent().is_some())?;
            // Forward slashes are read on every system.
            let names =
                std::iter::repeat_n(Some(".."), steps_up).chain(below.iter().map(|it| it.to_str()));
            Some(names.collect::<Option<Vec<_>>>()?.join("/").into())
        })
    });
    near.unwrap_or(file)
}

/// Rewrites the paths of a setup that lay beside `from`, for a place beside `to`.
#[cfg(any(feature = "gui", test))]
pub(crate) fn move_paths(setup: &mut Setup, from: &Path, to: &Path) {
    let rewrite = |path: &mut PathBuf| *path = path_from(Some(to), &from.with_file_name(&*path));
    setup
        .tool_file
        .iter_mut()
        .chain(&mut setup.subprogram_folders)
        .filter(|path| path.is_relative())
        .for_each(rewrite);
    setup.shapes_mut().flat_map(|shape| shape.paths_mut()).for_each(rewrite);
}

/// Starts `job` with the setup's work origins.
pub(crate) fn apply_origins(setup: &Setup, job: &mut Job) {
    set_origins(setup, Arc::make_mut(&mut job.start.offsets));
}

pub(crate) fn set_origins(setup: &Setup, offsets: &mut Offsets) {
    for (&system, origin) in &setup.origins {
        let stored = offsets.origin_mut(system);
        *stored = stored.with_xyz(*origin);
    }
}

/// Adds the setup's own tools to the job's, and says how their lengths are set.
pub(crate) fn apply_tools(setup: &Setup, job: &mut Job) {
    job.touches_off = setup.touch_off_each_tool;
    if !setup.tools.0.is_empty() {
        let mut tools = tool_table(job).unwrap_or_default();
        Arc::make_mut(&mut tools).0.extend(setup.tools.0.clone());
        job.tools = Some(tools);
    }
}
