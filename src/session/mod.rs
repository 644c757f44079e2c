//! All that an operator's console knows and decides, with no window: the machine, its zeros and
//! tool sensor, the loaded job, its proof, and whether it may start. Front ends show it and ask it.

mod autosaved;
mod board_settings;
mod exit_guard;
mod extent;
mod job;
mod job_inputs;
mod levelling;
pub(crate) mod log;
mod memory;
mod notice;
mod option_values;
mod options;
mod placing_options;
mod probing;
mod proving;
mod signals;
mod start;
mod task;
#[cfg(test)]
mod tests;
mod zeros;

use std::sync::Arc;

pub(crate) use autosaved::{Autosaved, Stored};
pub(crate) use job_inputs::{JobInputs, refuse_blank, try_out};
pub(crate) use levelling::{MapDoubt, grid_over};
pub(crate) use memory::MachineMemories;
pub(crate) use notice::{Caution, Notice};
pub(crate) use options::{JobOptions, WindowArgs};
pub(crate) use placing_options::PlacingOptions;
pub(crate) use probing::ProbeKind;
pub(crate) use signals::Signals;
pub(crate) use start::{Consent, has_changed_since};
pub(crate) use task::{Task, TaskCount, TaskProgress, Waker};

use self::board_settings::Backups;
use self::job::LoadedJob;
use self::levelling::Mapping;
use self::proving::Proving;
use crate::control::records::Outcome;
use crate::control::{
    Command, Event, Handle, Intent, Obstacle, Refusal, Reply, Snapshot, Startup, Target,
};
use crate::model::setup::Setup;
use crate::model::{ModalState, Profile, Severity};
use crate::proof::setup_file;
use crate::store::Home;

/// Dropping it stops the machine and waits for it to come to rest.
pub(crate) struct Session {
    controller: Handle,
    /// As of the last [`Session::update`].
    snapshot: Arc<Snapshot>,
    memories: Autosaved<MachineMemories>,
    /// The tool length sensor's height, for as long as it is known to agree with Z zero.
    sensor_z_mm: Option<f64>,
    backups: Backups,
    loaded: LoadedJob,
    mapping: Mapping,
    proving: Proving,
    /// How far the present or the last run of this text got.
    blocks_begun: u64,
    /// The answers that nobody waits for. A refusal among them becomes a notice.
    unanswered: Vec<Reply>,
    notices: Vec<Notice>,
    waker: Waker,
}

pub(crate) struct SessionStart<'a> {
    pub(crate) target: Target,
    /// Where the journal, the history and the alarm log are kept; with `None`, nowhere.
    pub(crate) home: Option<Home>,
    pub(crate) memories: Autosaved<MachineMemories>,
    /// Its work origins, given on the command line, replace those remembered.
    pub(crate) setup: &'a Setup,
    /// Proofs keep their path and follow the machine's position, for a front end that draws them.
    pub(crate) is_drawn: bool,
    pub(crate) waker: Waker,
}

impl Session {
    pub(crate) fn new(
        start: SessionStart,
        run_controller: impl FnOnce(Startup) -> Handle,
    ) -> Session {
        let SessionStart { target, home, mut memories, setup, is_drawn, waker } = start;
        let memory = memories.of(&target);
        setup_file::set_origins(setup, &mut memory.offsets);
        let offsets = Arc::new(memory.offsets.clone());
        let modal = ModalState { offsets, tool: memory.tool, ..ModalState::default() };
        let backups = Backups::new(home.clone());
        let controller = run_controller(Startup { target, modal, home });
        let snapshot = controller.snapshot();
        Session {
            backups,
            loaded: LoadedJob::empty(&snapshot),
            mapping: Mapping::default(),
            proving: Proving::new(is_drawn),
            controller,
            snapshot,
            memories,
            sensor_z_mm: None,
            blocks_begun: 0,
            unanswered: Vec::new(),
            notices: Vec::new(),
            waker,
        }
    }

    /// Takes in what has happened since the last call. It never blocks.
    pub(crate) fn update(&mut self) {
        let before = std::mem::replace(&mut self.snapshot, self.controller.snapshot());
        self.notices.extend(self.controller.events().map(|event| match event {
            Event::Message { severity, text } => Notice::Message { severity, text },
            Event::RecordsWritten => Notice::RecordsWritten,
        }));
        self.unanswered.retain(|reply| {
            let answer = reply.take();
            let is_open = answer.is_none();
            self.notices.extend(answer.and_then(Result::err).map(Notice::Refused));
            is_open
        });
        self.follow_run(&before);
        self.follow_probing(&before);
        self.follow_map(&before);
        self.follow_stored_positions();
        self.follow_job();
        self.poll_proving();
        self.remember_machine();
        if let Some(problem) = self.memories.save_changes(&self.waker) {
            self.say(Severity::Warning, problem.to_string());
        }
    }

    /// What there is to tell the operator, oldest first.
    pub(crate) fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices)
    }

    pub(crate) fn snapshot(&self) -> &Arc<Snapshot> {
        &self.snapshot
    }

    /// Newer than [`Session::snapshot`].
    #[cfg(test)]
    pub(crate) fn latest_snapshot(&self) -> Arc<Snapshot> {
        self.controller.snapshot()
    }

    /// The limits in force, a connected board's own included.
    pub(crate) fn profile(&self) -> &Arc<Profile> {
        &self.snapshot.target.profile
    }

    /// Whether the controller would accept this now, or why not.
    pub(crate) fn allows(&self, intent: Intent) -> Result<(), Obstacle> {
        self.snapshot.obstacle(intent).map_or(Ok(()), Err).and(self.map_allows(intent))
    }

    /// Whether the snapshot shows the effect of every command sent.
    pub(crate) fn is_caught_up(&self) -> bool {
        self.controller.is_caught_up(&self.snapshot)
    }

    /// Never blocks. A job starts only through [`Session::start`], which asks the proof.
    pub(crate) fn ask(&self, command: Command) -> Reply {
        match command {
            Command::Start(_) | Command::StartFrom(_) => Reply::at_once(Err(Refusal::Unproved)),
            Command::Console(line) => self.send_to_console(line),
            Command::Resume => match self.map_allows(Intent::Resume) {
                Ok(()) => self.controller.send(command),
                Err(obstacle) => Reply::at_once(Err(obstacle.into())),
            },
            command => self.controller.send(command),
        }
    }

    /// [`Session::ask`], with a refusal coming back as a notice.
    pub(crate) fn send(&mut self, command: Command) {
        let reply = self.ask(command);
        self.report(reply);
    }

    /// Has a refusal come back as a notice.
    pub(crate) fn report(&mut self, reply: Reply) {
        self.unanswered.push(reply);
    }

    /// How far the present or the last run of this text got; `u64::MAX` once it has finished.
    pub(crate) fn blocks_begun(&self) -> u64 {
        self.blocks_begun
    }

    /// From now on the machine is stopped if this thread panics, or anything ends the process.
    pub(crate) fn stop_machine_on_exit(&self) {
        exit_guard::install(self.controller.shutdown());
    }

    pub(crate) fn say(&mut self, severity: Severity, text: String) {
        self.notices.push(Notice::Message { severity, text });
    }

    fn follow_run(&mut self, before: &Snapshot) {
        let now = &self.snapshot;
        if let Some(job) = &now.job {
            self.blocks_begun = job.blocks_begun;
        }
        let ended = now.last_job.as_ref().filter(|_| now.last_job != before.last_job);
        if ended.is_some_and(|record| record.outcome == Outcome::Finished) {
            self.blocks_begun = u64::MAX;
        }
        if let Some(fault) = now.fault.as_ref().filter(|_| now.fault != before.fault) {
            self.notices.push(Notice::Fault(fault.clone()));
        }
    }
}

fn require(holds: bool, otherwise: Obstacle) -> Result<(), Obstacle> {
    if holds { Ok(()) } else { Err(otherwise) }
}
