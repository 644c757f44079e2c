//! The loaded job, kept in step with its inputs and with the machine.

use std::sync::Arc;

use super::{JobInputs, Session, require};
use crate::control::{Command, Obstacle, Snapshot, State};
use crate::lang::Job;
use crate::model::ModalState;
use crate::model::setup::Setup;
use crate::proof::setup_file;

/// A longer program is read again for a new starting position only when it is about to run.
const FOLLOWS_POSITION_BYTES: u64 = 256 << 10;
/// A slide that has moved less than this has not moved the job's start.
const SAME_START_MM: f64 = 1e-3;

pub(super) struct LoadedJob {
    inputs: JobInputs,
    job: Job,
    revision: u64,
    /// The inputs have changed since the job was made of them.
    is_revised: bool,
}

impl LoadedJob {
    pub(super) fn empty(machine: &Snapshot) -> LoadedJob {
        let inputs = JobInputs::empty();
        let job = inputs.job(machine.target.profile.clone(), machine.modal.clone());
        LoadedJob { inputs, job, revision: 0, is_revised: false }
    }
}

impl Session {
    /// What is drawn, proved and run. It stands still while it runs.
    pub(crate) fn job(&self) -> &Job {
        &self.loaded.job
    }

    /// Grows whenever [`Session::job`] is made anew.
    pub(crate) fn job_revision(&self) -> u64 {
        self.loaded.revision
    }

    pub(super) fn setup(&self) -> &Setup {
        &self.loaded.inputs.setup
    }

    pub(crate) fn has_program(&self) -> bool {
        self.loaded.inputs.source.length_bytes() > 0
    }

    pub(crate) fn may_load(&self) -> Result<(), Obstacle> {
        require(self.snapshot.job.is_none(), Obstacle::JobUnderWay)
    }

    /// Replaces the job with another. Its setup's zeros reach a simulation, but loading a file
    /// never moves a real machine's zero.
    pub(crate) fn load(&mut self, inputs: JobInputs) -> Result<(), Obstacle> {
        self.may_load()?;
        if !inputs.setup.origins.is_empty() && !self.snapshot.is_hardware() {
            let mut offsets = (*self.snapshot.modal.offsets).clone();
            setup_file::set_origins(&inputs.setup, &mut offsets);
            self.send(Command::SetOffsets(Arc::new(offsets)));
        }
        self.replace_job(inputs);
        Ok(())
    }

    /// As [`Session::load`], leaving every zero as it is.
    pub(crate) fn replace_job(&mut self, inputs: JobInputs) {
        self.forget_proof();
        self.remember_blank();
        self.revise(inputs, true);
        self.free_simulated_map();
    }

    /// The same job with other inputs. One that is running takes them when it has ended.
    pub(crate) fn revise(&mut self, inputs: JobInputs, has_new_text: bool) {
        (self.loaded.inputs, self.loaded.is_revised) = (inputs, true);
        if has_new_text {
            self.blocks_begun = 0;
        }
        self.follow_job();
    }

    /// For what the session finds out for itself. The next update makes the job anew.
    pub(super) fn change_setup(&mut self, change: impl FnOnce(&mut Setup)) {
        change(&mut self.loaded.inputs.setup);
        self.loaded.is_revised = true;
    }

    /// Makes the job start exactly where the machine stands, however long the program is, and with
    /// its subprogram files as they now are on disk.
    pub(crate) fn prepare_to_run(&mut self) {
        if self.may_rebuild() && !self.is_job_exact() {
            self.rebuild_job();
        }
    }

    /// Reads subprogram files, meshes and earlier operations again if any has changed on disk.
    pub(crate) fn reread_subprograms(&mut self) {
        self.loaded.is_revised |= self.job().files_have_changed();
        self.follow_job();
    }

    /// Whether the job is the one that the machine would run if it started now.
    pub(super) fn is_job_exact(&self) -> bool {
        self.is_caught_up()
            && !self.is_job_stale()
            && is_same_start(&self.job().start, &self.snapshot.modal)
            && !self.job().files_have_changed()
    }

    /// The job under the name by which the journal finds it again.
    pub(super) fn job_to_run(&mut self) -> Job {
        if self.loaded.is_revised {
            self.rebuild_job();
        }
        Job { source: self.job().source.clone().named(self.program_place()), ..self.job().clone() }
    }

    pub(super) fn program_place(&self) -> &str {
        let inputs = &self.loaded.inputs;
        inputs.place.as_deref().unwrap_or(inputs.source.name())
    }

    pub(super) fn follow_job(&mut self) {
        let follows_position = self.proving.is_drawn
            && self.job().source.length_bytes() < FOLLOWS_POSITION_BYTES
            && self.snapshot.state == State::Idle;
        let has_moved = follows_position && !is_same_start(&self.job().start, &self.snapshot.modal);
        if self.may_rebuild() && (self.is_job_stale() || has_moved) {
            self.rebuild_job();
        }
    }

    pub(super) fn is_job_stale(&self) -> bool {
        let job = self.job();
        // With no program the stock has no zero to follow, so a simulated one stays where it is.
        let is_rezeroed = self.has_program() && job.start.offsets != self.snapshot.modal.offsets;
        self.loaded.is_revised || job.profile != *self.profile() || is_rezeroed
    }

    fn may_rebuild(&self) -> bool {
        self.snapshot.job.is_none() && self.is_caught_up()
    }

    fn rebuild_job(&mut self) {
        let job = self.loaded.inputs.job(self.profile().clone(), self.snapshot.modal.clone());
        if std::mem::take(&mut self.loaded.is_revised) {
            self.send(Command::SetLoadedJob(Box::new(job.clone())));
        }
        (self.loaded.job, self.loaded.revision) = (job, self.loaded.revision + 1);
        self.restart_proving();
    }
}

fn is_same_start(one: &ModalState, other: &ModalState) -> bool {
    one.position.abs_diff_eq(other.position, SAME_START_MM)
        && *one == ModalState { position: one.position, ..other.clone() }
}
