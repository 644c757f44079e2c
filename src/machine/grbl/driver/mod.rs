//! One connection to a board, as a state machine.
//!
//! Connecting and every way of stopping take the same steps: hold, wait until the board reports
//! that it is at rest, reset it, set its modes, and read them back. A reset at rest keeps the
//! position and empties the buffers, so whatever went before, the board then has nothing to run.

mod connecting;
mod console;
mod halting;
mod homing;
mod jogging;
mod listening;
mod reports;
mod requests;
mod streaming;
mod tooling;

use std::collections::VecDeque;
use std::sync::Arc;

pub(super) use self::console::check_console_line;
use self::homing::Homing;
use self::jogging::JogCancel;
use self::reports::Reports;
use self::tooling::BoardChange;
use super::board_info::BoardInfo;
use super::board_of;
use super::board_settings::Descriptions;
use super::channel::{Channel, Realtime, Request};
use super::encoder::{Encoder, Line};
use super::overrides::OverrideSync;
use super::parameters::Parameters;
use super::reply::{BoardState, Columns, Position};
use super::tracker::PathTracker;
use crate::machine::{Activity, Status};
use crate::model::{Block, Coords, Fault, ModalState, Profile, WallTime};
use crate::signal::ReportRecorder;

/// How often the board is asked for a report during a job. Grbl's manual advises no more.
const STEADY_REPORT_S: f64 = 0.1;
/// The same, while something waits for the board. An Uno takes 5 ms to send one.
const EAGER_REPORT_S: f64 = 0.02;
/// With no report after this long, the question or its answer was lost.
const ASK_AGAIN_S: f64 = 0.3;
/// Time that passes while Nonius itself is stalled does not count against the board.
const LONGEST_TICK_S: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    /// Waiting for the port to open, which begins at the next poll.
    Opening,
    /// Waiting for the first report. Opening the port may have rebooted the board.
    Greeting {
        reset_sent: bool,
    },
    /// Waiting for a hold to bring the axes to rest.
    Halting,
    Resetting {
        attempt: u8,
        banner_seen: bool,
    },
    /// Waiting for the board to rest, idle or locked, after homing or a console line.
    Settling,
    Reading(Topic),
    /// `on_request` tells the operator's own Reset from the last step of clearing a fault.
    Unlocking {
        on_request: bool,
    },
    SettingModes,
    /// Waiting for reports of the position that work will start from.
    Locating,
    Ready,
    Streaming(Sync),
    ChangingTool(BoardChange),
    Jogging,
    CancellingJog(JogCancel),
    Homing,
    Console,
    Locked,
    Faulted,
}

/// What the board is being asked about, in the order of asking.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Topic {
    Settings,
    /// What only some firmware has.
    Extras,
    Offsets,
}

/// An idle report does not prove that the board has run all that it was sent. The `ok` to an
/// empty dwell does.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Sync {
    NotAsked,
    Asked,
    Answered,
}

/// The feed hold that Nonius wants of the board.
#[derive(Clone, Copy, Debug, PartialEq)]
enum FeedHold {
    Off,
    Asked,
    Releasing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Probing {
    Moving,
    /// The move has ended with no result, so the board has been asked for one.
    Asked,
    Ended {
        tripped_at: Option<Coords>,
    },
}

/// Seconds of watching the board, and the moments on that clock when things last happened.
#[derive(Default)]
struct Times {
    now_s: f64,
    opened_s: f64,
    stage_began_s: f64,
    report_asked_s: f64,
    heard_s: f64,
    /// The reports have shown the same state and position since then.
    steady_since_s: f64,
    /// The board last made one of the slow steps with which grblHAL can end a cancelled jog.
    crept_s: f64,
    /// The board last answered a line, moved, or had none to answer.
    busy_s: f64,
    /// A line arrived that no firmware would send.
    garbled_s: Option<f64>,
}

pub(super) struct Driver {
    port: String,
    /// As the file has it.
    wanted_profile: Arc<Profile>,
    profile: Arc<Profile>,
    info: BoardInfo,
    /// Whether `info` is whole and current.
    identified: bool,
    /// The answers so far, which replace `info` once they are complete.
    incoming_info: BoardInfo,
    parameters: Parameters,
    channel: Channel,
    status: Status,
    stage: Stage,
    reports: Reports,
    hold: FeedHold,
    operator_holds: bool,
    feed_is_zero: bool,
    /// Nonius has switched the laser off during the present hold.
    held_laser_stopped: bool,
    overrides: OverrideSync,
    modal: ModalState,
    encoder: Encoder,
    lines: VecDeque<Line>,
    tracker: PathTracker,
    probing: Option<Probing>,
    homing: Option<Homing>,
    /// Console lines that wait their turn.
    typed: VecDeque<Request>,
    descriptions: Descriptions,
    /// The board has been told to go into or out of laser mode, and no block has been taken since.
    laser_mode_asked: Option<bool>,
    /// The offsets about to be read are those that the board's own tool change left.
    has_changed_tool: bool,
    /// Returned once the board has been stopped.
    fault: Option<Fault>,
    /// What the operator sees until the board is ready again.
    passing_activity: Activity,
    unlock_asked: bool,
    /// How many more banners are harmless, while a newly opened port is not ready yet.
    spare_banners: u8,
    /// The last reset printed no banner, and the board has answered no line since.
    reset_is_unproved: bool,
    /// The position before something that may have been a reboot, until the board says where it is.
    position_to_confirm: Option<Coords>,
    times: Times,
    scope: ReportRecorder,
}

impl Driver {
    pub(super) fn new(port: &str, profile: Arc<Profile>, start: &ModalState) -> Driver {
        Driver {
            port: port.into(),
            wanted_profile: profile.clone(),
            encoder: Encoder::new(profile.clone(), start),
            profile,
            info: BoardInfo::default(),
            identified: false,
            incoming_info: BoardInfo::default(),
            parameters: Parameters::default(),
            channel: Channel::default(),
            status: Status {
                position: start.position,
                commanded: start.position,
                ..Status::default()
            },
            stage: Stage::Opening,
            reports: Reports::default(),
            hold: FeedHold::Off,
            operator_holds: false,
            feed_is_zero: false,
            held_laser_stopped: false,
            overrides: OverrideSync::new(),
            modal: start.clone(),
            lines: VecDeque::new(),
            tracker: PathTracker::default(),
            probing: None,
            homing: None,
            typed: VecDeque::new(),
            descriptions: Descriptions::default(),
            laser_mode_asked: None,
            has_changed_tool: false,
            fault: None,
            passing_activity: Activity::Connecting,
            unlock_asked: false,
            spare_banners: 0,
            reset_is_unproved: false,
            position_to_confirm: None,
            times: Times::default(),
            scope: ReportRecorder::default(),
        }
    }

    fn serve(&mut self, now: WallTime, queue: &mut VecDeque<Block>) -> Result<(), Fault> {
        self.times.now_s += (now - self.channel.now).clamp(0.0, LONGEST_TICK_S);
        self.channel.now = now;
        if let Err(fault) = self.exchange(queue) {
            self.link_failed(fault);
        }
        self.status.blocks_begun = self.tracker.blocks_begun();
        self.show_activity();
        let Some(fault) = self.fault.take_if(|_| self.stage == Stage::Faulted) else {
            return Ok(());
        };
        tracing::warn!(kind = fault.kind.name(), line = ?fault.line, "{}", fault.message);
        self.scope.fault(now);
        Err(fault)
    }

    /// `Err` means that the port itself failed.
    fn exchange(&mut self, queue: &mut VecDeque<Block>) -> Result<(), Fault> {
        if self.stage == Stage::Opening {
            if !self.channel.open(&self.port, board_of(&self.profile).baud)? {
                return self.check_timeouts();
            }
            self.greet();
        }
        if !self.channel.is_open() {
            return Ok(());
        }
        self.channel.receive()?;
        while let Some(line) = self.channel.next_line() {
            self.hear(&line);
        }
        self.check_timeouts()?;
        self.send_jog_cancel_if_due();
        self.send_typed();
        self.ask_for_report();
        self.send_lines(queue);
        self.channel.flush()
    }

    fn enter(&mut self, stage: Stage) {
        if stage != self.stage {
            tracing::trace!(?stage);
        }
        self.stage = stage;
        (self.times.stage_began_s, self.times.busy_s) = (self.times.now_s, self.times.now_s);
        self.reports.distrust();
    }

    fn stage_lasted_s(&self) -> f64 {
        self.times.now_s - self.times.stage_began_s
    }

    fn ask_for_report(&mut self) {
        let changing = !self.overrides.is_settled() || self.hold == FeedHold::Releasing;
        let braking = self.hold == FeedHold::Asked && !self.reports.rests_in(BoardState::Held);
        let period_s = match self.stage {
            Stage::Homing => STEADY_REPORT_S,
            _ if self.channel.awaits_lone_request() => return,
            _ if self.reports.is_awaited => ASK_AGAIN_S,
            Stage::Ready | Stage::Streaming(_) if changing || braking => EAGER_REPORT_S,
            // All has been accepted, and the controller may be waiting for the end.
            Stage::Streaming(Sync::NotAsked) if self.channel.is_drained() => EAGER_REPORT_S * 2.0,
            Stage::Ready
            | Stage::Streaming(Sync::NotAsked)
            | Stage::ChangingTool(_)
            | Stage::Locked
            | Stage::Faulted => STEADY_REPORT_S,
            _ => EAGER_REPORT_S,
        };
        let is_due = self.times.now_s - self.times.report_asked_s >= period_s - 1e-9;
        if is_due && !self.channel.next_goes_alone() {
            self.channel.signal(Realtime::Status);
            (self.times.report_asked_s, self.reports.is_awaited) = (self.times.now_s, true);
        }
    }

    fn show_activity(&mut self) {
        let board_holds = matches!(self.reports.state, BoardState::Held | BoardState::DoorOpen);
        self.status.activity = match self.stage {
            Stage::Ready if self.operator_holds || board_holds => Activity::Held,
            Stage::Ready => Activity::Idle,
            Stage::ChangingTool(BoardChange::Waiting) => Activity::Held,
            Stage::Streaming(_) | Stage::ChangingTool(_) => {
                match (self.operator_holds, self.hold) {
                    (true, _) if board_holds && self.reports.since_command >= 2 => Activity::Held,
                    (true, _) => Activity::Holding,
                    (false, FeedHold::Off) if board_holds => Activity::Held,
                    (false, FeedHold::Off) if self.reports.state == BoardState::Braking => {
                        Activity::Holding
                    }
                    (false, _) => Activity::Running,
                }
            }
            Stage::Jogging => Activity::Jogging,
            Stage::CancellingJog(_) => Activity::Stopping,
            Stage::Locked => Activity::Locked,
            Stage::Faulted => Activity::Faulted,
            _ => self.passing_activity,
        };
        self.status.is_console_busy = !self.typed.is_empty() || self.is_reading_back();
    }

    /// The position last reported, in machine coordinates, once the units and the offset are known.
    fn reported_position(&self) -> Option<Coords> {
        Some(match self.reports.position.filter(|_| self.identified)? {
            Position::Machine(position) => self.coords(position),
            Position::Work(position) => {
                self.coords(position) + self.coords(self.reports.work_offset?)
            }
        })
    }

    fn coords(&self, columns: Columns) -> Coords {
        self.info.coords(columns, &self.profile)
    }

    /// The machine is at rest, and the next move starts at `commanded`.
    fn rest_at(&mut self, commanded: Coords) {
        (self.status.commanded, self.modal.position) = (commanded, commanded);
        self.tracker.restart(&self.profile, commanded);
    }

    /// As [`Driver::rest_at`], after anything but streamed lines has moved the machine.
    fn adopt_position(&mut self) {
        let position = self.reported_position().unwrap_or(self.status.position);
        self.status.position = position;
        // Homing ends on the nearest step to the end of travel, which may be just outside it.
        let (least, greatest) = self.profile.travel();
        let inside = position.clamp(least, greatest);
        let is_near = (inside - position).abs().at_most(self.rest_tolerance());
        self.rest_at(Coords::select(is_near, inside, position));
        self.restart_encoder();
    }

    /// How far a report can be from a target that was itself rounded.
    fn rest_tolerance(&self) -> Coords {
        self.info.end_tolerance(&self.profile) + 0.001
    }

    fn restart_encoder(&mut self) {
        self.encoder = Encoder::new(self.profile.clone(), &self.modal);
    }

    /// The travel in force depends on which axes are homed.
    fn refresh_profile(&mut self) {
        let mut profile = self.info.applied_to(&self.wanted_profile);
        self.info.apply_travel(&mut profile, self.status.homed);
        if profile != *self.profile {
            self.profile = Arc::new(profile);
        }
    }

    /// Before the first connection there is no position to lose.
    fn lose_position(&mut self) {
        if self.status.firmware.is_some() {
            self.status.position_lost = true;
            self.status.homed = Default::default();
            self.refresh_profile();
        }
    }

    fn has_outputs_on(&self) -> bool {
        let ModalState { spindle, coolant, outputs, .. } = &self.modal;
        spindle.is_on() || *coolant != Default::default() || outputs.any()
    }
}

/// Nobody will watch the machine any more, so it must not be left cutting.
impl Drop for Driver {
    fn drop(&mut self) {
        let at_rest = matches!(
            self.stage,
            Stage::Ready | Stage::Locked | Stage::Faulted | Stage::Opening | Stage::Greeting { .. }
        );
        if self.has_outputs_on() || !at_rest {
            self.channel.signal(Realtime::Reset);
            // If this fails, nothing more can be done.
            let _ = self.channel.flush();
        }
    }
}
