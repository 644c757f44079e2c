//! The controller's state, and one turn of its loop. It never reads a clock for control.

mod commands;
mod job;
mod levelling;
mod manual;
mod position;
mod retract;
mod test_fire;
mod waits;

use std::sync::Arc;

use self::job::{Phase, Run};
use self::position::PositionTrust;
use self::test_fire::TestFire;
use super::block_source::BlockSource;
use super::feeder::{BlockOrigin, Feeder};
use super::jog::Jog;
use super::record_writer::{Entry, RecordWriter};
use super::records::{JobRecord, Journals, Outcome};
use super::state::{Pending, RunState, Trigger};
use super::wakefulness::Inhibitor;
use super::{Event, Grid, Probed, Refusal, Snapshot, Startup, State, Switches, Target, WorkArea};
use crate::drive::Functions;
use crate::lang::{BlockStream, Job};
use crate::machine::{
    Activity, Machine, MachineClock, SimulationSpeed, Transcript, VirtualMachine,
};
use crate::model::{Fault, FaultKind, ModalState, Op, Overrides, Severity, WallTime};
use crate::signal::Recorder;

pub(super) type Events = Arc<dyn Fn(Event) + Send + Sync>;

/// What the operator has chosen, whichever machine is connected.
#[derive(Default)]
struct Settings {
    overrides: Overrides,
    switches: Switches,
    pace: SimulationSpeed,
    functions: Arc<Functions>,
    /// MDI lines take its tools, subprograms and parameters.
    loaded_job: Option<Box<Job>>,
    work_area: WorkArea,
    /// Kept here while the machine has no signals for it.
    recorder: Option<Box<dyn Recorder>>,
}

pub(super) struct Controller {
    machine: Box<dyn Machine>,
    port: Option<String>,
    /// Changed only by [`Controller::transition`].
    state: RunState,
    feeder: Feeder,
    jog: Jog,
    job: Option<Run>,
    /// An MDI line or a routine. It may run while the job waits for the operator.
    manual: Option<BlockSource>,
    firing: Option<TestFire>,
    /// The modes that MDI lines have left.
    mdi: Option<BlockStream>,
    fault: Option<Fault>,
    /// Why the check before the last start failed, until that start has been answered.
    failed_check: Option<Refusal>,
    /// The machine cannot stop after each line, so it is given one at a time.
    line_by_line: bool,
    position: PositionTrust,
    /// Someone has said which tool is in the spindle.
    is_tool_known: bool,
    settings: Settings,
    journals: Journals,
    last_job: Option<Arc<JobRecord>>,
    last_probed: Option<Arc<Probed>>,
    grid: Option<Arc<Grid>>,
    z_zero_on_map: Option<f64>,
    transcript: Option<Arc<Transcript>>,
    now: WallTime,
    events: Events,
    inhibitor: Option<Inhibitor>,
    records: RecordWriter,
}

impl Controller {
    pub(super) fn new(Startup { target, modal, home }: Startup, events: Events) -> Controller {
        let machine = VirtualMachine::new(target.profile.clone(), &modal);
        let (offsets, tool) = (modal.offsets.clone(), modal.tool);
        let mut controller = Controller::of(Box::new(machine), modal, events);
        if let Some(home) = home {
            let problems;
            (controller.journals, problems) = Journals::load(&home);
            problems
                .iter()
                .for_each(|problem| controller.say(Severity::Warning, problem.to_string()));
            controller.records = RecordWriter::new(home, controller.events.clone());
        }
        // Asked for a board, it must not quietly simulate one.
        if target.is_hardware()
            && let Err(refusal) = controller.connect(target, offsets, tool)
        {
            controller.trip(Fault::new(FaultKind::LinkLost, refusal.to_string()));
        }
        controller
    }

    /// A controller that keeps no records, for a machine at rest in the state `modal`.
    pub(super) fn of(machine: Box<dyn Machine>, modal: ModalState, events: Events) -> Controller {
        Controller {
            machine,
            port: None,
            state: RunState::Free(State::Idle),
            feeder: Feeder::new(modal),
            jog: Jog::default(),
            job: None,
            manual: None,
            firing: None,
            mdi: None,
            fault: None,
            failed_check: None,
            line_by_line: false,
            position: PositionTrust::default(),
            is_tool_known: true,
            settings: Settings::default(),
            journals: Journals::default(),
            last_job: None,
            last_probed: None,
            grid: None,
            z_zero_on_map: None,
            transcript: None,
            now: WallTime::ZERO,
            events,
            inhibitor: None,
            records: RecordWriter::default(),
        }
    }

    pub(super) fn keep_awake_with(&mut self, inhibitor: Inhibitor) {
        self.inhibitor = Some(inhibitor);
    }

    pub(super) fn machine_clock(&self) -> Option<MachineClock> {
        self.machine.own_clock()
    }

    /// The machine first, with what was translated last time; then the next blocks.
    pub(super) fn tick(&mut self, now: WallTime) {
        self.now = now;
        if let Err(fault) = self.serve_machine().and_then(|()| self.advance()) {
            self.trip(fault);
        }
        self.follow_machine();
        let transcript = self.machine.transcript();
        if transcript != self.transcript.as_deref() {
            self.transcript = transcript.cloned().map(Arc::new);
        }
    }

    fn serve_machine(&mut self) -> Result<(), Fault> {
        let (job, events, withhold) = (&mut self.job, &self.events, self.state.withholds_blocks());
        self.feeder.serve(&mut *self.machine, self.now, withhold, |block, origin| {
            if let (Some(run), BlockOrigin::Program) = (job.as_mut(), origin) {
                run.begun(block.span);
            }
            let (severity, text) = match &block.op {
                Op::Message(text) => (Severity::Note, text.to_string()),
                Op::UnknownM(code) => (
                    Severity::Warning,
                    format!(
                        "M{code} in {} is not known, and was skipped",
                        block.span.source_line()
                    ),
                ),
                _ => return,
            };
            events(Event::Message { severity, text });
        })
    }

    fn advance(&mut self) -> Result<(), Fault> {
        self.position.follow(self.machine.status());
        let activity = self.machine.status().activity;
        if self.state() == State::Homing && activity == Activity::Idle {
            self.finish_homing();
        }
        let has_work = self.job.is_some() || self.manual.is_some() || self.firing.is_some();
        match activity {
            Activity::Connecting | Activity::Locked | Activity::Faulted if has_work => {
                return Err(Fault::new(
                    FaultKind::Board,
                    "the board dropped out of the job. Reset, and check the position",
                ));
            }
            // The hold came while the machine was between two blocks.
            Activity::Running if self.state.withholds_blocks() => self.machine.hold(),
            _ => {}
        }
        if let Some(axis) = self.jog.serve(&mut *self.machine, self.now) {
            self.say(Severity::Note, format!("{axis} is at the end of its travel"));
        }
        if !has_work && activity == Activity::Idle {
            self.feeder.forget_current();
        }
        self.advance_test_fire();
        self.advance_manual()?;
        self.advance_job()
    }

    fn transition(&mut self, trigger: Trigger) {
        let before = self.state();
        self.state = self.state.after(trigger);
        if self.state() != before {
            tracing::info!(?trigger, "{} to {}", before.label(), self.state().label());
        }
    }

    /// Tells the state what the machine is doing, and what it has still to do.
    fn follow_machine(&mut self) {
        let pending = match self.job.as_ref().map(|run| &run.phase) {
            _ if self.feeder.is_abandoned() => Pending::Flush,
            _ if self.jog.is_active() => Pending::Jog,
            _ if self.manual.is_some() || self.firing.is_some() => Pending::Blocks,
            Some(Phase::Feeding | Phase::Braking) => Pending::Blocks,
            Some(Phase::Checking(_)) => Pending::Check,
            Some(Phase::Waiting(wait, _)) => Pending::Operator(*wait),
            None => Pending::Nothing,
        };
        self.transition(Trigger::Report(self.machine.status().activity, pending));
    }

    /// The one way to a fault. The first is kept until a reset, and nothing moves meanwhile.
    pub(super) fn trip(&mut self, mut fault: Fault) {
        if self.fault.is_some() {
            return;
        }
        fault.line = fault.line.or(self.job.as_ref().and_then(|run| run.progress.line));
        tracing::error!(line = ?fault.line, "{fault}");
        self.fault = Some(fault.clone());
        self.transition(Trigger::Trip);
        self.position.forget_confirmation();
        self.transcript = self.machine.transcript().cloned().map(Arc::new);
        self.records.note(Entry::Fault(Box::new(self.snapshot())));
        self.halt(Outcome::Faulted(fault.to_string()));
    }

    /// Ends whatever runs. It switches nothing on.
    fn halt(&mut self, outcome: Outcome) {
        if self.state() == State::Homing {
            self.position.forget_confirmation();
        }
        self.machine.stop();
        self.transition(Trigger::Stop);
        self.feeder.abandon();
        self.doubt_unfinished_change();
        self.feeder.edit(ModalState::switch_off);
        (self.jog, self.manual, self.firing) = (Jog::default(), None, None);
        self.end_job(outcome);
    }

    fn say(&self, severity: Severity, text: impl Into<String>) {
        (self.events)(Event::Message { severity, text: text.into() });
    }

    fn is_hardware(&self) -> bool {
        self.machine.capabilities().is_hardware
    }

    fn is_position_unknown(&self) -> bool {
        self.position.is_unknown(self.machine.status())
    }

    pub(super) fn state(&self) -> State {
        self.state.shown()
    }

    pub(super) fn is_at_rest(&self) -> bool {
        matches!(
            self.machine.status().activity,
            Activity::Idle | Activity::Faulted | Activity::Locked | Activity::Connecting
        )
    }

    /// How long the thread may sleep before the next tick.
    pub(super) fn rest_ms(&self) -> u64 {
        let is_simulated = self.machine.capabilities().has_own_clock;
        let is_flat_out = is_simulated && self.settings.pace == SimulationSpeed::FlatOut;
        match self.state() {
            State::Checking => 0,
            State::Running | State::Retracting if is_flat_out => 0,
            state if is_simulated && state.awaits_operator() => 8,
            _ => 1,
        }
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        let status = self.machine.status();
        Snapshot {
            target: Target { profile: self.machine.profile().clone(), port: self.port.clone() },
            capabilities: self.machine.capabilities(),
            firmware: status.firmware.clone(),
            state: self.state(),
            fault: self.fault.clone(),
            position: status.position,
            modal: self.feeder.modal.clone(),
            homed: status.homed,
            homing_disabled: status.homing_disabled,
            position_unknown: self.is_position_unknown(),
            restart: self.position.restart,
            zeros_moved: self.position.zeros_moved,
            stored_positions: status.stored_positions,
            laser_mode: status.laser_mode,
            board_settings: status.settings.clone(),
            is_console_busy: status.is_console_busy,
            is_tool_known: self.is_tool_known,
            is_firing: self.firing.is_some(),
            feed_mm_per_min: status.feed_mm_per_min,
            spindle_rpm: status.spindle_rpm,
            probe_touching: status.probe_touching,
            overrides: self.settings.overrides,
            switches: self.settings.switches,
            pace: self.settings.pace,
            functions: self.settings.functions.clone(),
            mdi_modes: self.mdi_modes(),
            job_modes: self.feeder.modes,
            job: self.job.as_ref().map(|run| run.progress.clone()),
            block: self.feeder.current.clone(),
            follows_spindle: self.feeder.follows_spindle,
            last_job: self.last_job.clone(),
            last_probed: self.last_probed.clone(),
            grid: self.grid.clone(),
            z_zero_on_map: self.z_zero_on_map,
            interrupted: self.journals.offered(self.is_hardware()).cloned(),
            transcript: self.transcript.clone(),
            commands_served: 0,
        }
    }
}
