//! Saves the setup beside its program whenever it changes.

use std::path::{Path, PathBuf};

use crate::model::setup::Setup;
use crate::model::{Diagnostic, Span};
use crate::proof::{file_name, setup_file};
use crate::ui::Workspace;

#[derive(Default)]
pub(super) struct SetupKeeper {
    /// The count of programs opened, this one's path, and its setup, as last seen.
    seen: Option<(u64, Option<PathBuf>, Setup)>,
    /// What the file held when it was last read or written here.
    on_disk: Option<Setup>,
    /// A program that is about to be opened with another setup than its saved one.
    passed_over: Option<PathBuf>,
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

/// `program` is opened with a setup from elsewhere, which must never replace the one beside it.
pub(crate) fn spare_saved_setup(workspace: &mut Workspace, program: PathBuf) {
    workspace.prover.keeper.passed_over = Some(program);
}

impl SetupKeeper {
    /// Refuses if saving `setup` would undo what someone else has written since.
    pub(super) fn may_replace(&self, program: &Path, setup: &Setup) -> Result<(), Diagnostic> {
        let found = setup_file::load_beside(program)?;
        if found.is_none_or(|found| found == *setup || Some(found) == self.on_disk) {
            return Ok(());
        }
        let name = file_name(&setup_file::path_beside(program));
        let cause = match self.on_disk {
            Some(_) => format!("{name} has been changed outside this window"),
            None => format!("{name} holds another setup than this job's"),
        };
        Err(Diagnostic::error(Span::NONE, cause)
            .with_help("Open the program again to use that file, or delete it to keep this setup"))
    }

    fn note_what_is_on_disk(&mut self, program: Option<&Path>) {
        self.on_disk = program.and_then(|program| setup_file::load_beside(program).ok()?);
    }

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
        let is_same_file =
            keeper.seen.as_ref().is_some_and(|old| (old.0, old.1.as_deref()) == (opened, path));
        if !is_same_file {
            let is_this = |program: &mut PathBuf| {
                path.is_some_and(|path| same_file::is_same_file(&program, path).unwrap_or(false))
            };
            let is_passed_over = keeper.passed_over.take_if(is_this).is_some();
            keeper.note_what_is_on_disk(path.filter(|_| !is_passed_over));
        }
        keeper.seen = Some((opened, path.map(Path::to_owned), setup.clone()));
        keeper.failure = None;
        let Some(path) = path.filter(|_| must_save) else { return };
        match keeper.may_replace(path, setup).and_then(|()| save_beside(path, setup)) {
            Ok(()) => keeper.note_what_is_on_disk(Some(path)),
            Err(failure) => workspace.messages.report(keeper.failure.insert(failure)),
        }
    }
}
