//! The one job builder: everything that a job is made of, apart from the machine.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::JobOptions;
use crate::lang::cycle::Dials;
use crate::lang::{BlockStream, Dialect, Job};
use crate::model::setup::{Operation, Setup};
use crate::model::{Diagnostic, FileId, ModalState, Op, Profile, Span, ToolSet};
use crate::proof::setup_file;
use crate::store::Source;

/// Enough to tell a program from another kind of file at once, however long it is.
const TRIAL_BLOCKS: usize = 20_000;

/// The window, the command line and the library all make their jobs of this.
#[derive(Clone, Debug)]
pub(crate) struct JobInputs {
    pub(crate) source: Source,
    /// The name by which the journal finds the program again, if it is not the source's own.
    pub(crate) place: Option<String>,
    /// Subprogram files as they stand in the editor, where that is not how they are saved.
    pub(crate) unsaved_subprograms: Vec<(FileId, Source)>,
    pub(crate) setup: Setup,
    /// Where the setup's relative paths start.
    pub(crate) setup_folder: Option<PathBuf>,
    /// From a tool file or the library. The setup's own tools are added to them.
    pub(crate) tools: Option<Arc<ToolSet>>,
    /// Those that are not the setup's: an earlier operation has them too, if it names none.
    pub(crate) shop_tools: Option<Arc<ToolSet>>,
    /// `None` detects it from the text.
    pub(crate) dialect: Option<Dialect>,
    pub(crate) block_delete: bool,
    /// Those that the operator has turned since a cycle table was opened.
    pub(crate) dials: Dials,
    pub(crate) max_blocks: Option<u64>,
}

impl JobInputs {
    pub(crate) fn new(source: Source) -> JobInputs {
        JobInputs {
            setup_folder: source.folder().map(Path::to_owned),
            source,
            place: None,
            unsaved_subprograms: Vec::new(),
            setup: Setup::default(),
            tools: None,
            shop_tools: None,
            dialect: None,
            block_delete: false,
            dials: Dials::default(),
            max_blocks: None,
        }
    }

    /// No program.
    pub(crate) fn empty() -> JobInputs {
        JobInputs::new(Source::from_text("untitled.nc", ""))
    }

    /// The job on a machine that stands as in `start`, with that machine's own work zeros.
    pub(crate) fn job(&self, profile: Arc<Profile>, start: ModalState) -> Job {
        let mut job = Job::new(self.source.clone(), profile);
        job.start = start;
        job.tools.clone_from(&self.tools);
        (job.dialect, job.block_delete, job.dials) = (self.dialect, self.block_delete, self.dials);
        job.max_blocks = self.max_blocks.unwrap_or(job.max_blocks);
        job.use_setup(&self.setup, self.setup_folder.as_deref());
        let shop_tools = self.shop_tools.clone();
        job.setup_files.open_operation =
            Some(Arc::new(move |first, profile| open_operation(first, profile, &shop_tools)));
        for (file, text) in &self.unsaved_subprograms {
            job.subprograms.stand_in(*file, text.clone());
        }
        setup_file::apply_tools(&self.setup, &mut job);
        job
    }

    /// The job with no machine at hand: from machine zero, with the setup's work zeros.
    pub(crate) fn offline_job(&self, profile: Arc<Profile>) -> Job {
        let mut job = self.job(profile, ModalState::default());
        setup_file::apply_origins(&self.setup, &mut job);
        job
    }
}

/// An earlier operation's job, as `nonius prove` would make it.
fn open_operation(
    first: &Operation,
    profile: &Arc<Profile>,
    shop_tools: &Option<Arc<ToolSet>>,
) -> Result<(Job, Setup), Diagnostic> {
    let (setup, machine) = (first.setup.clone(), first.machine.clone());
    let options = JobOptions { setup, machine, ..JobOptions::default() };
    let profile = if first.machine.is_some() { options.profile()? } else { profile.clone() };
    let (mut inputs, _) = options.with_setup_beside(&first.program).inputs(Some(&first.program))?;
    inputs.shop_tools.clone_from(shop_tools);
    inputs.tools = inputs.tools.or(shop_tools.clone());
    Ok((inputs.offline_job(profile), inputs.setup))
}

/// Refuses a file with nothing but white space, which is what a failed save or post leaves.
pub(crate) fn refuse_blank(source: &Source, path: &Path) -> Result<(), Diagnostic> {
    let mut lines = source.lines();
    loop {
        match lines.next_line() {
            Ok(Some((_, text))) if text.trim().is_empty() => {}
            Ok(None) => {
                return Err(Diagnostic::error(Span::line(1), "the file is empty")
                    .in_file(path.display())
                    .with_help("Check that it was saved or posted in full"));
            }
            Ok(Some(_)) | Err(_) => return Ok(()),
        }
    }
}

/// Refuses a file whose opening has a mistake, or that does nothing.
pub(crate) fn try_out(job: &Job) -> Result<(), Diagnostic> {
    let mut acts = false;
    for block in BlockStream::new(&job.as_written())?.take(TRIAL_BLOCKS) {
        acts |= match block?.op {
            Op::End | Op::ToolOffset(_) | Op::OffsetCall(_) => false,
            Op::Spindle(spindle) => spindle.is_on(),
            Op::Coolant(coolant) => coolant.flood || coolant.mist,
            _ => true,
        };
    }
    let idle = || {
        Diagnostic::error(Span::NONE, "there is nothing to run in this file")
            .in_file(job.source.name())
    };
    if acts {
        Ok(())
    } else {
        Err(idle().with_help("Choose a G-code, TAPROS or cycle table program"))
    }
}
