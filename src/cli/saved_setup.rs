//! The setup saved beside a program that `run` was not told to use.
//!
//! Its zeros and tool lengths would change where the machine goes, so they act only when asked for.
//! But it says where the stock and the clamps are, and a job that crashes there must not start.

use std::path::Path;

use super::JobOptions;
use super::report::say;
use crate::model::setup::Setup;
use crate::model::{Diagnostic, FindingKind};
use crate::proof::{self, Options, Progress, setup_file};

/// Says what is left unused, if anything is. The placing and the map are always taken.
pub(super) fn is_passed_over(options: &JobOptions, program: &Path) -> bool {
    let saved = setup_file::load_beside(program).ok().flatten().filter(|_| options.setup.is_none());
    let has_more = saved.is_some_and(|saved| {
        saved != Setup { placing: saved.placing, level: saved.level.clone(), ..Setup::default() }
    });
    if has_more {
        let path = setup_file::path_beside(program);
        let path = path.display();
        say(&format!("warning: the job runs without the zeros and tools of {path}"));
        say(&format!("  help: Give --setup {path} to run it as `nonius prove` proves it"));
    }
    has_more
}

/// The collisions that `nonius prove` finds in that setup. Limits are left to the run's own proof.
pub(super) fn crashes(options: &JobOptions, program: &Path) -> Result<Vec<Diagnostic>, Diagnostic> {
    use FindingKind::*;
    let (inputs, _) = options.with_setup_beside(program).inputs(Some(program))?;
    let job = inputs.offline_job(options.profile()?);
    let proof =
        proof::prove(&job, &inputs.setup, Options::offline(&inputs.setup), &Progress::default())?;
    let is_crash = |found: &Diagnostic| {
        matches!(found.kind, RapidIntoStock | ShankCollision | HolderCollision | FixtureCollision)
    };
    Ok(proof.errors().map(|finding| finding.diagnostic.clone()).filter(is_crash).collect())
}
