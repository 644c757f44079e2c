//! May this start? And the other moves that depend on the loaded job.

use std::sync::Arc;
use std::time::SystemTime;

use super::{Caution, Session, Task, require};
use crate::control::records::Journal;
use crate::control::{Command, Intent, Obstacle, Refusal, Reply, ResumePoint, Resumption, Routine};
use crate::model::{Axis, Diagnostic, MachineKind, Mode};

/// How much the operator has agreed to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Consent {
    /// Only a job whose proof is finished and has no error.
    IfProved,
    /// In spite of the proof's errors, or without waiting for it.
    Anyway,
}

fn first_error<'a>(found: impl Iterator<Item = &'a Diagnostic>) -> Result<(), Refusal> {
    let mut errors = found.filter(|finding| finding.is_error());
    match errors.next() {
        Some(first) => {
            Err(Refusal::ProofFailed { count: 1 + errors.count(), first: Box::new(first.clone()) })
        }
        None => Ok(()),
    }
}

/// Whether the program, or the subprogram file that it had reached, has been saved since the run
/// began. The journal's line may then mean something else.
pub(crate) fn has_changed_since(journal: &Journal) -> bool {
    let began = SystemTime::from(journal.started.unwrap_or(journal.written));
    let saved = |path| std::fs::metadata(path).and_then(|file| file.modified());
    let mut files = std::iter::once(&journal.program).chain(&journal.file);
    files.any(|path| saved(path).is_ok_and(|saved| saved > began))
}

impl Session {
    /// What no consent can get past.
    pub(crate) fn may_start(&self) -> Result<(), Obstacle> {
        self.allows(Intent::Start).and(require(self.has_program(), Obstacle::NoProgram))
    }

    /// What the proof says to a start from where the machine stands, after
    /// [`Session::prepare_to_run`].
    pub(crate) fn proof_verdict(&self) -> Result<(), Refusal> {
        if !(self.is_proved() && self.is_job_exact()) {
            return Err(Refusal::Unproved);
        }
        first_error(self.findings())
    }

    pub(crate) fn start(&mut self, consent: Consent) -> Reply {
        self.prepare_to_run();
        let verdict = if consent == Consent::Anyway { Ok(()) } else { self.proof_verdict() };
        let job = Box::new(self.job_to_run());
        self.begin(Command::Start(job), verdict)
    }

    /// Where the loaded program stopped, if its last run on this machine did not finish.
    pub(crate) fn interrupted_run(&self) -> Option<&Arc<Journal>> {
        let (machine, place) = (&self.snapshot, self.program_place());
        let is_this_jobs = |it: &&Arc<Journal>| it.ran_on(machine) && it.program == place;
        machine.interrupted.as_ref().filter(is_this_jobs)
    }

    /// Works out and proves the way to a place in the job, from where the machine stands.
    pub(crate) fn plan_resumption(
        &mut self,
        point: ResumePoint,
    ) -> Task<Result<Resumption, Diagnostic>> {
        let (job, setup) = (self.job_to_run(), self.setup().clone());
        let (machine, area) = (self.snapshot.clone(), self.proving.work_area.clone());
        Task::start(&self.waker, move |progress| {
            Resumption::plan(&job, &setup, point, &machine, &area, progress.cancelled())
        })
    }

    /// What the proofs of the approach and of the job say to it.
    pub(crate) fn resumption_verdict(&self, plan: &Resumption) -> Result<(), Refusal> {
        first_error(plan.findings.iter().map(|finding| &finding.diagnostic))?;
        self.proof_verdict()
    }

    pub(crate) fn start_from(&mut self, plan: Resumption, consent: Consent) -> Reply {
        let verdict =
            if consent == Consent::Anyway { Ok(()) } else { self.resumption_verdict(&plan) };
        self.begin(Command::StartFrom(Box::new(plan)), verdict)
    }

    fn begin(&mut self, start: Command, verdict: Result<(), Refusal>) -> Reply {
        if let Err(refusal) = self.may_start().map_err(Refusal::from).and(verdict) {
            tracing::warn!("not started: {refusal}");
            return Reply::at_once(Err(refusal));
        }
        self.blocks_begun = 0;
        self.tie_map();
        self.controller.send(start)
    }

    /// What the operator should know before starting, though it stops nothing.
    pub(crate) fn cautions(&self) -> impl Iterator<Item = Caution> + use<> {
        let machine = &self.snapshot;
        let plunges = self.proving.extent.is_some_and(|extent| extent.plunges);
        let laser = (machine.laser_mode && plunges && self.profile().laser.is_none())
            .then_some(Caution::RouterInLaserMode);
        let moving = machine.mdi_modes.iter().filter(|mode| mode.moves_geometry());
        let codes: Vec<_> = moving.map(Mode::code).collect();
        let modes = Some(codes).filter(|codes| !codes.is_empty());
        laser.into_iter().chain(modes.map(Caution::MdiOnlyModes)).chain(self.map_cautions())
    }

    pub(crate) fn home_all(&self) -> Reply {
        self.ask(Command::Home(self.profile().axis_names().collect()))
    }

    /// Gets clear of the work, then goes across to the work zero.
    pub(crate) fn go_to_zero(&self) -> Reply {
        let profile = self.profile();
        let across = |axis| (profile.has_axis(axis) && axis != profile.escape.axis).then_some(0.0);
        self.ask(Command::Routine(Routine::GoTo(Axis::ALL.map(across))))
    }

    pub(crate) fn may_trace_outline(&self) -> Result<Routine, Obstacle> {
        self.allows(Intent::Mdi)?;
        require(self.profile().kind == MachineKind::Mill, Obstacle::OutlineNeedsMill)?;
        let (least, greatest) = self.outline().ok_or(Obstacle::NoCuts)?;
        let laser = self.profile().laser_as(self.snapshot.modal.tool);
        require(laser.is_none() || !self.snapshot.must_name_tool(), Obstacle::ToolUnknown)?;
        let power = laser.map(|laser| laser.max_power * laser.outline_percent / 100.0);
        Ok(Routine::Outline { least, greatest, power })
    }

    pub(crate) fn may_test_fire(&self) -> Result<(), Obstacle> {
        require(self.profile().is_laser(self.snapshot.modal.tool), Obstacle::NoLaser)?;
        require(!self.snapshot.must_name_tool(), Obstacle::ToolUnknown)?;
        self.allows(Intent::Mdi)
    }

    pub(crate) fn trace_outline(&self) -> Reply {
        match self.may_trace_outline() {
            Ok(routine) => self.ask(Command::Routine(routine)),
            Err(obstacle) => Reply::at_once(Err(obstacle.into())),
        }
    }
}
