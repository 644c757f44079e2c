//! One connection to a board, as a state machine.
//!
//! Connecting and every way of stopping take the same steps: hold, wait until the board reports
//! that it is at rest, reset it, set its modes, and read them back. A reset at rest keeps the
//! position and empties the buffers, so whatever went before, the board then has nothing to run.

mod connecting;
mod console;
mod halting;
mod holding;
mod homing;
mod jogging;
mod listening;
mod position;
mod probing;
mod reports;
mod requests;
mod stage;
mod streaming;
mod tooling;
mod watchdog;

use std::collections::VecDeque;
use std::sync::Arc;

use self::holding::{FeedHold, Holds};
use self::homing::Homing;
use self::probing::Probing;
use self::reports::Reports;
use self::stage::{FinalDwell, Stage, Topic};
use self::tooling::BoardChange;
use super::board_info::BoardInfo;
use super::board_of;
use super::board_settings::Descriptions;
use super::channel::{Channel, Realtime, Request};
use super::encoder::{Encoder, Line};
use super::overrides::OverrideSync;
use super::parameters::Parameters;
use super::reply::BoardState;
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
    /// With the board's own settings in it.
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
    holds: Holds,
    overrides: OverrideSync,
    /// As of the block last taken, which the board may not have reached.
    modal: ModalState,
    encoder: Encoder,
    /// Those of the block being taken.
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
    /// What the operator sees in the stages that lead back to `Ready`.
    passing_activity: Activity,
    /// The operator has reset a fault, so an alarm that it has left on the board may be cleared.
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
            holds: Holds::default(),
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
        let changing = !self.overrides.is_settled() || self.holds.feed == FeedHold::Releasing;
        let braking =
            self.holds.feed == FeedHold::Asked && !self.reports.rests_in(BoardState::Held);
        let period_s = match self.stage {
            Stage::Homing => STEADY_REPORT_S,
            _ if self.channel.awaits_lone_request() => return,
            _ if self.reports.is_awaited => ASK_AGAIN_S,
            Stage::Ready | Stage::Streaming(_) if changing || braking => EAGER_REPORT_S,
            // All has been accepted, and the controller may be waiting for the end.
            Stage::Streaming(FinalDwell::NotSent) if self.channel.is_drained() => {
                EAGER_REPORT_S * 2.0
            }
            Stage::Ready
            | Stage::Streaming(FinalDwell::NotSent)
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
            Stage::Ready if self.holds.by_operator || board_holds => Activity::Held,
            Stage::Ready => Activity::Idle,
            Stage::ChangingTool(BoardChange::Waiting) => Activity::Held,
            Stage::Streaming(_) | Stage::ChangingTool(_) => {
                match (self.holds.by_operator, self.holds.feed) {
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
}
