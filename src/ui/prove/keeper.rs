//! Saves the setup beside its program whenever it changes.

use std::path::{Path, PathBuf};

use crate::model::Diagnostic;
use crate::model::setup::Setup;
use crate::proof::setup_file;
use crate::ui::Workspace;

#[derive(Default)]
pub(super) struct SetupKeeper {
    /// The count of programs opened, this one's path, and its setup, as last seen.
    seen: Option<(u64, Option<PathBuf>, Setup)>,
    pub(super) failure: Option<Diagnostic>,
}

pub(super) fn save_beside(program: &Path, setup: &Setup) -> Result<(), Diagnostic> {
    // A file that does not load may be one that the user is editing by hand.
    let existing = setup_file::load_beside(program)?;
    if existing.unwrap_or_default() == *setup {
        return Ok(());
    }
    setup_file::save(&setup_file::path_beside(program), setup)
}

impl SetupKeeper {
    pub(super) fn follow(workspace: &mut Workspace) {
        let keeper = &mut workspace.prover.keeper;
        // Saved under another name, the job still needs the same files.
        if let (Some((count, old_path, _)), Some(path)) = (&keeper.seen, workspace.document.path())
            && *count == workspace.opening.count
            && old_path.as_deref() != Some(path)
        {
            setup_file::move_paths(&mut workspace.setup, old_path.as_deref().unwrap_or(path), path);
        }
        let (opened, path, setup) =
            (workspace.opening.count, workspace.document.path(), &workspace.setup);
        let must_save = match &keeper.seen {
            Some((count, old_path, old)) if *count == opened => {
                match (old_path.as_deref() == path, old == setup) {
                    (true, true) => return,
                    (true, false) => true,
                    // Saved under another name: an empty setup must not replace one that is there.
                    (false, _) => *setup != Setup::default(),
                }
            }
            _ => false,
        };
        keeper.seen = Some((opened, path.map(Path::to_owned), setup.clone()));
        keeper.failure = path.filter(|_| must_save).and_then(|path| save_beside(path, setup).err());
        if let Some(failure) = &keeper.failure {
            workspace.messages.report(failure);
        }
    }
}
