//! Keeps the loaded job proved in the background, and tells the controller where its work lies.

use std::sync::Arc;

use super::extent::Extent;
use super::{Session, Task};
use crate::control::{Command, WorkArea};
use crate::model::{Coords, Diagnostic, Span, Tool, ToolCode};
use crate::proof::{self, Options, Proof, Provenance};
use crate::store::Source;

pub(super) struct Proving {
    pub(super) is_drawn: bool,
    task: Option<Task<Result<Proof, Diagnostic>>>,
    progress: Arc<proof::Progress>,
    /// It stays while the next is being made, so that typing does not blank the page.
    last: Option<Result<Arc<Proof>, Diagnostic>>,
    /// The last of this program that could be made, even if its text has a mistake just now.
    last_good: Option<Arc<Proof>>,
    is_of_nothing: bool,
    measuring: Option<Task<Extent>>,
    /// These outlast their revision of the job, so that no move loses its clearance meanwhile.
    pub(super) extent: Option<Extent>,
    pub(super) work_area: WorkArea,
}

impl Proving {
    pub(super) fn new(is_drawn: bool) -> Proving {
        Proving {
            is_drawn,
            task: None,
            progress: Arc::default(),
            last: None,
            last_good: None,
            is_of_nothing: false,
            measuring: None,
            extent: None,
            work_area: WorkArea::default(),
        }
    }
}

impl Drop for Proving {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

impl Session {
    /// Of the job as it is now; `Err` if the program cannot be read, and `None` until it is made.
    pub(crate) fn proof(&self) -> Option<Result<&Proof, &Diagnostic>> {
        self.last_proof().filter(|_| self.proving.task.is_none()).map(Result::as_deref)
    }

    /// The newest that was finished, which may be of an earlier revision of the job.
    pub(crate) fn last_proof(&self) -> Option<&Result<Arc<Proof>, Diagnostic>> {
        self.proving.last.as_ref()
    }

    /// The newest proof of this program, for its stock, fixtures and tools.
    pub(crate) fn last_good_proof(&self) -> Option<&Arc<Proof>> {
        self.proving.last_good.as_ref()
    }

    /// How far the proof has got, while it is being made.
    pub(crate) fn proving_fraction(&self) -> Option<f32> {
        self.proving.task.as_ref().map(|_| self.proving.progress.fraction())
    }

    /// Whether the job is up to date and proved, and the controller knows where its work lies.
    pub(crate) fn is_proved(&self) -> bool {
        let is_due = self.snapshot.job.is_none() && self.is_job_stale();
        self.is_caught_up()
            && !is_due
            && self.proving.task.is_none()
            && self.proving.measuring.is_none()
    }

    /// What the proof found, or why the program cannot be read; nothing while it is being proved.
    pub(crate) fn findings(&self) -> impl Iterator<Item = &Diagnostic> {
        let outcome = self.proof();
        let findings = outcome.and_then(Result::ok).into_iter().flat_map(|proof| &proof.findings);
        findings.map(|finding| &finding.diagnostic).chain(outcome.and_then(Result::err))
    }

    /// From the job's tools or its comments. A tool that the proof only assumed is not known.
    pub(crate) fn tool(&self, code: ToolCode) -> Option<&Tool> {
        let described = || {
            let mut cutters = self.last_good_proof()?.tools.iter().map(|used| &used.cutter);
            let cutter =
                cutters.find(|cutter| cutter.code == code && cutter.source != Provenance::Assumed);
            cutter.map(|cutter| &cutter.tool)
        };
        self.job().tools.as_ref().and_then(|tools| tools.get(code)).or_else(described)
    }

    /// The least and greatest position of the slides while the job cuts.
    pub(crate) fn outline(&self) -> Option<(Coords, Coords)> {
        self.proving
            .extent
            .filter(|_| self.proving.measuring.is_none() && !self.is_job_stale())?
            .cuts
    }

    pub(super) fn restart_proving(&mut self) {
        std::mem::take(&mut self.proving.progress).cancel();
        let (mut job, setup) = (self.job().clone(), self.setup().clone());
        // With no program there is nothing to prove, but the stock must still be laid out to be probed.
        self.proving.is_of_nothing = !self.has_program();
        if self.proving.is_of_nothing {
            job.source = Source::from_text("nothing.nc", "M2");
        }
        let options = Options { record: self.proving.is_drawn, ..Options::default() };
        let (measured, progress) = (job.clone(), self.proving.progress.clone());
        self.proving.measuring =
            Some(Task::start(&self.waker, move |progress| Extent::of(&measured, progress)));
        self.proving.task =
            Some(Task::start(&self.waker, move |_| proof::prove(&job, &setup, options, &progress)));
    }

    /// Another program is loaded, so nothing that is known of the work holds any longer.
    pub(super) fn forget_proof(&mut self) {
        self.proving = Proving::new(self.proving.is_drawn);
        self.send(Command::SetWorkArea(WorkArea::default()));
    }

    pub(super) fn poll_proving(&mut self) {
        let proving = &mut self.proving;
        let mut is_news = false;
        if let Some(extent) = Task::finished(&mut proving.measuring) {
            (proving.extent, proving.work_area.safe_level) = (Some(extent), extent.safe_level);
            is_news = true;
        }
        let was_proving = proving.task.is_some();
        match Task::finished(&mut proving.task).map(|outcome| outcome.map(Arc::new)) {
            Some(Ok(proof)) => {
                proving.work_area.workpiece = proof.workpiece();
                proving.last = (!proving.is_of_nothing).then(|| Ok(proof.clone()));
                proving.last_good = Some(proof);
                is_news = true;
            }
            Some(Err(problem)) => proving.last = Some(Err(problem)),
            // The proof before it must not pass for this one.
            None if was_proving && proving.task.is_none() => {
                let problem = Diagnostic::error(Span::NONE, "the proof met an internal error");
                proving.last = Some(Err(problem.with_help("Please report it, with the program")));
            }
            None => {}
        }
        if is_news {
            self.send(Command::SetWorkArea(self.proving.work_area.clone()));
        }
    }
}
