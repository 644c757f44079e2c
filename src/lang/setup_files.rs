//! The files that a job's setup names: where they are looked for, and whether they have changed.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::subprograms::{Stamp, stamp};
use super::{Job, Subprograms};
use crate::model::setup::{Operation, Setup};
use crate::model::{Diagnostic, Profile};

/// Makes the job of an earlier operation, whose paths are whole, on this machine unless it names
/// its own. The one job builder supplies it, so that the job is just what that program's proof has.
pub(crate) type OpenOperation =
    dyn Fn(&Operation, &Arc<Profile>) -> Result<(Job, Setup), Diagnostic> + Send + Sync;

/// Clones share what has been read.
#[derive(Clone, Default)]
pub(crate) struct SetupFiles {
    /// Where the setup's relative paths start.
    pub(crate) folder: PathBuf,
    pub(crate) open_operation: Option<Arc<OpenOperation>>,
    read: Arc<Mutex<Read>>,
}

#[derive(Default)]
struct Read {
    files: BTreeMap<PathBuf, Stamp>,
    /// Those of earlier operations.
    subprograms: Vec<Subprograms>,
}

impl SetupFiles {
    pub(super) fn in_folder(folder: &Path) -> SetupFiles {
        SetupFiles { folder: folder.into(), ..SetupFiles::default() }
    }

    fn read(&self) -> MutexGuard<'_, Read> {
        self.read.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes a file that is about to be read, or that is missing.
    pub(crate) fn watch(&self, path: &Path) -> Stamp {
        let now = stamp(path);
        self.read().files.entry(path.into()).or_insert(now);
        now
    }

    pub(crate) fn watch_subprograms(&self, subprograms: Subprograms) {
        self.read().subprograms.push(subprograms);
    }

    /// It asks the disk.
    pub(crate) fn have_changed(&self) -> bool {
        let read = self.read();
        read.files.iter().any(|(path, then)| stamp(path) != *then)
            || read.subprograms.iter().any(Subprograms::have_changed)
    }
}

impl fmt::Debug for SetupFiles {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("SetupFiles").field(&self.folder).finish()
    }
}
