//! Carrying out a front end's commands.

use std::sync::Arc;

use super::Controller;
use super::position::PositionTrust;
use crate::control::feeder::Feeder;
use crate::control::record_writer::Entry;
use crate::control::records::Outcome;
use crate::control::state::Trigger;
use crate::control::{Command, FireButton, Obstacle, Refusal, State, Switches, Target};
use crate::lang::Job;
use crate::machine::{self, Activity, SimulationSpeed};
use crate::model::{Axis, Coords, ModalState, Offsets, Overrides, Severity, ToolCode, WallTime};
use crate::signal::Recorder;

const PACES: std::ops::RangeInclusive<f64> = 1e-4..=1e3;

impl Controller {
    pub(in crate::control) fn obey(
        &mut self,
        command: Command,
        now: WallTime,
    ) -> Result<(), Refusal> {
        self.now = now;
        let answer = match command.intent().and_then(|intent| self.snapshot().obstacle(intent)) {
            Some(obstacle) => Err(obstacle.into()),
            None => self.carry_out(command),
        };
        // The check before a start waits for the next tick, as its outcome is that start's answer.
        if !self.is_checking()
            && let Err(fault) = self.advance_manual().and_then(|()| self.advance_job())
        {
            self.trip(fault);
        }
        self.follow_machine();
        answer
    }

    /// What became of a start whose check has just ended.
    pub(in crate::control) fn start_outcome(&mut self) -> Result<(), Refusal> {
        match (self.failed_check.take(), &self.job) {
            (Some(refusal), _) => Err(refusal),
            (None, Some(_)) => Ok(()),
            (None, None) if self.fault.is_some() => Err(Obstacle::Faulted.into()),
            (None, None) => Err(Refusal::Overtaken),
        }
    }

    fn carry_out(&mut self, command: Command) -> Result<(), Refusal> {
        match command {
            Command::Connect { target, offsets, tool } => self.connect(target, offsets, tool)?,
            Command::Start(job) => self.start(*job)?,
            Command::StartFrom(resumption) => self.start_from(*resumption)?,
            Command::Resume => self.resume()?,
            Command::Hold => self.hold(),
            Command::Stop => self.halt(Outcome::Stopped),
            Command::Retract => self.retract(),
            Command::Reset => self.reset()?,
            Command::Mdi(text) => self.start_mdi(&text)?,
            Command::Routine(routine) => self.start_routine(&routine)?,
            Command::ProbeGrid(grid, probing) => self.start_grid(grid, probing)?,
            Command::Home(axes) => self.machine.home(&axes)?,
            Command::TrustPosition => self.position.confirm(),
            Command::RestorePosition => self.restore_position()?,
            Command::Jog { direction, mm_per_min } => {
                self.jog.renew(&mut *self.machine, direction, mm_per_min, self.now)
            }
            Command::JogBy { distance, mm_per_min } => {
                self.jog.step(&*self.machine, distance, mm_per_min)?
            }
            Command::JogRelease => self.jog.release(&mut *self.machine),
            Command::TestFire(button) => self.test_fire(button)?,
            Command::SetOverrides(overrides) => self.set_overrides(overrides),
            Command::SetSwitches(switches) => self.set_switches(switches),
            Command::TurnDials(dials) => {
                if let Some(translator) =
                    self.job.as_mut().and_then(|run| run.block_source.translator())
                {
                    translator.turn_dials(&dials);
                }
            }
            Command::SetOffsets(offsets) if !offsets.is_finite() => {
                return Err(Refusal::NotANumber("An offset"));
            }
            Command::SetOffsets(offsets) => self.feeder.edit(|modal| modal.offsets = offsets),
            Command::SetWorkPosition { axis, value } => self.set_work_position(axis, value)?,
            Command::SetTool(tool) => self.set_tool(tool),
            Command::SetLoadedJob(job) => self.set_loaded_job(job),
            Command::SetWorkArea(area) => {
                self.machine.set_workpiece(area.workpiece.clone());
                self.settings.work_area = area;
            }
            Command::DescribeSettings => self.machine.describe_settings()?,
            Command::Console(line) => self.machine.console(&line)?,
            Command::SetPace(SimulationSpeed::Times(pace)) if !PACES.contains(&pace) => {
                return Err(Refusal::BadPace(pace));
            }
            Command::SetPace(pace) => {
                self.settings.pace = pace;
                self.machine.set_pace(pace);
            }
            Command::SetFunctions(functions) => {
                self.machine.set_functions(&functions)?;
                self.settings.functions = functions;
            }
            Command::Retune(profile) => {
                profile.validate().map_err(|problem| Refusal::BadProfile(problem.to_string()))?;
                self.machine.retune(&profile)?;
            }
            Command::AttachRecorder(recorder) => self.attach_recorder(Some(recorder)),
            Command::ForgetInterrupted => {
                if let Some(hardware) = self.journals.forget_offered() {
                    self.records.note(Entry::JournalClosed { hardware });
                }
            }
        }
        Ok(())
    }

    pub(super) fn connect(
        &mut self,
        Target { profile, port }: Target,
        offsets: Arc<Offsets>,
        tool: ToolCode,
    ) -> Result<(), Refusal> {
        profile.validate().map_err(|problem| Refusal::BadProfile(problem.to_string()))?;
        let (least, greatest) = profile.travel();
        let mut start = ModalState {
            position: Coords::ZERO.clamp(least, greatest),
            offsets,
            tool,
            ..self.feeder.modal.clone()
        };
        start.switch_off();
        let has_same_name = profile.name == self.machine.profile().name;
        // A length probed on one machine says nothing of another.
        if port != self.port || !has_same_name {
            (start.tool_offset, start.measured) = (Coords::ZERO, None);
        }
        tracing::info!(machine = profile.name, port, "connecting");
        let machine = machine::connect(profile, port.as_deref(), &start)?;
        let is_hardware = machine.capabilities().is_hardware;
        // A replugged board may come back on another port.
        let was_cut_off = is_hardware && self.journals.was_cut_off();
        self.position = if is_hardware && self.is_hardware() && has_same_name {
            self.position.on_reconnecting(was_cut_off, self.machine.status())
        } else {
            PositionTrust::on_connecting(was_cut_off)
        };
        self.is_tool_known = !is_hardware;
        let recorder = self.settings.recorder.take().or(self.machine.replace_recorder(None));
        (self.machine, self.port, self.feeder, self.fault, self.mdi) =
            (machine, port, Feeder::new(start), None, None);
        self.transition(Trigger::Connect);
        self.attach_recorder(recorder);
        self.apply_settings();
        Ok(())
    }

    /// Gives a new machine what the operator has chosen.
    fn apply_settings(&mut self) {
        self.machine.set_overrides(self.settings.overrides);
        self.set_switches(self.settings.switches);
        self.machine.set_pace(self.settings.pace);
        self.machine.set_workpiece(self.settings.work_area.workpiece.clone());
        if let Err(refusal) = self.machine.set_functions(&self.settings.functions) {
            self.settings.functions = Arc::default();
            self.say(Severity::Warning, format!("The drive functions are off. {refusal}"));
        }
    }

    /// A machine with no signals hands it back, to be kept for the next machine.
    fn attach_recorder(&mut self, recorder: Option<Box<dyn Recorder>>) {
        self.machine.replace_recorder(None);
        self.settings.recorder = self.machine.replace_recorder(recorder);
    }

    pub(super) fn set_overrides(&mut self, overrides: Overrides) {
        self.settings.overrides = overrides.clamped();
        self.machine.set_overrides(self.settings.overrides);
    }

    fn set_switches(&mut self, switches: Switches) {
        self.settings.switches = switches;
        let line_by_line =
            !self.machine.set_single_block(switches.single_block) && switches.single_block;
        let was_line_by_line = std::mem::replace(&mut self.line_by_line, line_by_line);
        if !line_by_line {
            self.feeder.release_all();
        } else if !was_line_by_line && self.is_feeding_program() {
            self.feeder.hold_back_later_lines();
        }
    }

    /// MDI keeps its modes for as long as the tools and subprograms that it can call are the same.
    fn set_loaded_job(&mut self, job: Box<Job>) {
        let calls_the_same = self.settings.loaded_job.as_ref().is_none_or(|old| {
            (&old.tools, &old.parameters, old.source.folder())
                == (&job.tools, &job.parameters, job.source.folder())
        });
        self.mdi = self.mdi.take().filter(|_| calls_the_same);
        self.settings.loaded_job = Some(job);
    }

    fn hold(&mut self) {
        match self.state() {
            // A resume must not light the beam with nobody at the button.
            _ if self.firing.is_some() => self.test_fire(FireButton::Released).unwrap_or_default(),
            State::Running | State::Retracting => {
                self.transition(Trigger::Hold);
                self.machine.hold();
            }
            State::Jogging => self.jog.cancel(&mut *self.machine),
            // Neither can go on from where it stopped.
            State::Homing | State::Checking => self.halt(Outcome::Stopped),
            _ => {}
        }
    }

    fn resume(&mut self) -> Result<(), Refusal> {
        if matches!(self.state(), State::Waiting(_)) {
            return self.end_wait();
        }
        self.transition(Trigger::Resume);
        self.machine.resume();
        Ok(())
    }

    fn reset(&mut self) -> Result<(), Refusal> {
        match self.machine.status().activity {
            Activity::Stopping => return Err(Obstacle::Moving.into()),
            Activity::Idle => {}
            _ => self.machine.recover(),
        }
        self.fault = None;
        self.transition(Trigger::Reset);
        Ok(())
    }

    fn set_work_position(&mut self, axis: Axis, value: f64) -> Result<(), Refusal> {
        if !value.is_finite() {
            return Err(Refusal::NotANumber("A position"));
        } else if !self.machine.profile().has_axis(axis) {
            return Err(Refusal::NoSuchAxis(axis));
        }
        let slides = self.machine.status().commanded;
        let on_map_mm = self.surface_under(slides).filter(|_| axis == Axis::Z);
        let value = value + on_map_mm.unwrap_or_default();
        self.feeder.edit(|modal| {
            let (tip, offsets) = (slides - modal.tool_offset, Arc::make_mut(&mut modal.offsets));
            offsets.set_work_position(offsets.active, tip, axis, value);
        });
        self.note_zero_on_map(on_map_mm);
        Ok(())
    }

    pub(super) fn set_tool(&mut self, tool: ToolCode) {
        // What is remembered from last time is no word on what a board's spindle holds now.
        self.is_tool_known |= self.machine.status().activity != Activity::Connecting;
        self.feeder.edit(|modal| {
            modal.tool = tool;
            modal.measured.take_if(|(measured, _)| *measured != tool);
        });
    }
}
