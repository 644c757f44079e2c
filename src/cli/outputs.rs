//! Keeping a command's files safe: from its own outputs, and from a reader that hangs up.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::JobOptions;
use crate::model::setup::Shape;
use crate::proof::setup_file;
use crate::store::OutputGuard;

/// Protects every file that these programs and options name. Subprogram files need no naming: no
/// command writes a program, so they are safe as files of another kind.
pub(super) fn guard(programs: &[PathBuf], options: &JobOptions) -> OutputGuard {
    let beside = programs.iter().map(|program| setup_file::path_beside(program));
    let setups = Vec::from_iter(beside.chain(options.setup.clone()));
    let named_by_setups = setups
        .iter()
        .filter(|path| path.is_file())
        .filter_map(|path| setup_file::tool_file(&setup_file::load(path).ok()?, path));
    let names_or_files = [&options.machine, &options.functions].into_iter().flatten();
    let files = names_or_files.map(PathBuf::from).filter(|path| path.is_file());
    let named = programs.iter().chain(&setups).chain(&options.tools);
    let named = named.chain(&options.placing.level).cloned();
    let meshes = programs.iter().flat_map(|program| meshes_of(&options.with_setup_beside(program)));
    OutputGuard::protecting(named.chain(named_by_setups).chain(files).chain(meshes))
}

fn meshes_of(options: &JobOptions) -> Vec<PathBuf> {
    let folder = options.setup.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
    let mut setup = options.setup().unwrap_or_default();
    setup.shapes_mut().flat_map(Shape::paths_mut).map(|path| folder.join(path)).collect()
}

/// Holds back a stream's first error and drops what follows, so that a file being written
/// alongside it can be finished.
pub(super) struct DeferredErrors<W> {
    stream: W,
    error: Option<io::Error>,
}

impl<W: Write> DeferredErrors<W> {
    pub(super) fn new(stream: W) -> Self {
        DeferredErrors { stream, error: None }
    }

    pub(super) fn finish(self) -> io::Result<()> {
        self.error.map_or(Ok(()), Err)
    }
}

impl<W: Write> Write for DeferredErrors<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.error.is_none() {
            self.error = self.stream.write_all(bytes).err();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.error.is_none() {
            self.error = self.stream.flush().err();
        }
        Ok(())
    }
}
