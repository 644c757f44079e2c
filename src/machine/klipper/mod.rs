//! Stock Klipper firmware, with Nonius as its host.
//!
//! A move goes from `stream` (the sampler, run ahead) through `trains` (exact edge times), `compress`
//! (runs) and `schedule` (the board's move queue) to `wire` (frames, sent until acknowledged).
//! A connection goes from `connector` (the port) through `handshake` (the configuration) to `running`.
//! Both of those talk to the stepper drivers through `trinamic`.

mod clock;
mod codec;
mod compress;
mod connector;
mod crossings;
mod dictionary;
mod endstops;
mod handshake;
mod homing;
mod host;
mod layout;
mod messages;
mod outputs;
mod preflight;
mod readback;
mod running;
mod schedule;
mod stream;
#[cfg(all(test, unix))]
mod tests;
mod trains;
mod trinamic;
mod wire;

use std::collections::VecDeque;
use std::sync::Arc;

pub(super) use preflight::check_block;

use self::connector::Connector;
use self::handshake::{Handshake, HandshakeOutcome};
use self::homing::HomingCycle;
use self::host::{Halt, Host};
use self::layout::Layout;
use self::running::{AfterPoll, RunningBoard};
use self::wire::Wire;
use super::{Activity, Machine, MachineRefusal, Status, Transcript};
use crate::drive::{Functions, NominalCorrections};
use crate::model::profile::Board;
use crate::model::profile::klipper::KlipperBoard;
use crate::model::{Axis, Block, Fault, FaultKind, ModalState, Move, Overrides, Profile, WallTime};
use crate::signal::Recorder;

/// One restart should do. The command is never acknowledged, so it may have been lost.
const MAX_RESTARTS: u32 = 3;
/// The most jog moves that may wait for the next poll.
const MAX_WAITING_JOGS: usize = 8;

/// Never blocks: the port is opened, and any fault reported, by [`Machine::poll`].
pub(crate) fn connect(port: &str, profile: Arc<Profile>, start: &ModalState) -> Box<dyn Machine> {
    let board = match &profile.board {
        Some(Board::Klipper(board)) => board.clone(),
        _ => KlipperBoard::default(),
    };
    let mut host = Host::new(profile, start);
    host.status.homing_disabled = board.axes.values().all(|pins| pins.homing.is_none());
    Box::new(Klipper {
        port: port.into(),
        board,
        host,
        has_functions: false,
        transcript: Transcript::default(),
        wire: None,
        layout: None,
        connection: Connection::Connecting(Connector::new()),
        restarts: 0,
        now: WallTime::ZERO,
    })
}

enum Connection {
    Connecting(Connector),
    Handshake(Handshake),
    Running(Box<RunningBoard>),
    Faulted,
}

struct Klipper {
    port: String,
    board: KlipperBoard,
    host: Host,
    has_functions: bool,
    transcript: Transcript,
    wire: Option<Wire>,
    /// How the board at the other end of `wire` is configured; `None` until a handshake has ended.
    layout: Option<Arc<Layout>>,
    connection: Connection,
    restarts: u32,
    now: WallTime,
}

impl Klipper {
    fn serve(&mut self, now: WallTime, queue: &mut VecDeque<Block>) -> Result<(), Fault> {
        if let Connection::Connecting(connector) = &mut self.connection {
            let Some(wire) = connector.poll(now, &self.port, self.board.baud)? else {
                return Ok(());
            };
            self.connection = Connection::Handshake(Handshake::new(self.wire.insert(wire), None));
        }
        let Some(wire) = &mut self.wire else { return Ok(()) };
        let replies = wire.receive(now, &mut self.transcript)?;
        match &mut self.connection {
            Connection::Handshake(handshake) => {
                if let Some(outcome) =
                    handshake.poll(now, wire, replies, (&self.host.profile, &self.board))?
                {
                    self.finish_handshake(outcome)?;
                }
            }
            Connection::Running(board) => {
                if board.poll(now, (wire, replies), &mut self.host, queue)? == AfterPoll::ShutDown {
                    board.abandon(now, &mut self.host);
                    wire.emergency_stop();
                    self.connection =
                        Connection::Handshake(Handshake::after_a_stop(wire, self.layout.clone()));
                }
            }
            Connection::Connecting(_) | Connection::Faulted => {}
        }
        self.transmit()
    }

    fn transmit(&mut self) -> Result<(), Fault> {
        self.wire.as_mut().map_or(Ok(()), |wire| wire.transmit(self.now, &mut self.transcript))
    }

    fn finish_handshake(&mut self, outcome: HandshakeOutcome) -> Result<(), Fault> {
        let Some(wire) = &mut self.wire else { return Ok(()) };
        match outcome {
            HandshakeOutcome::Ready(ready) => {
                // A restart switches the motors' drivers off, so the slides may have moved.
                let may_have_moved = !ready.kept_counts || ready.found_driver_reset;
                if may_have_moved && self.host.zero_counts.is_some() {
                    self.host.status.lose_position();
                }
                self.host.zero_counts.take_if(|_| !ready.kept_counts);
                self.host.status.firmware = Some(wire.dictionary().firmware().into());
                (self.layout, self.restarts) = (Some(ready.layout.clone()), 0);
                self.connection =
                    Connection::Running(RunningBoard::new(self.now, ready, wire).into());
            }
            HandshakeOutcome::Restarting if self.restarts == MAX_RESTARTS => {
                let message =
                    "the board keeps another configuration. Power it off and on, then reset";
                return Err(Fault::new(FaultKind::Board, message));
            }
            HandshakeOutcome::Restarting => {
                self.transmit()?;
                (self.wire, self.layout, self.restarts) = (None, None, self.restarts + 1);
                self.connection = Connection::Connecting(Connector::after_a_restart());
            }
        }
        Ok(())
    }

    /// Stops the motors and switches the outputs off, if the board can still be told.
    fn shut_down(&mut self) {
        if let Some(wire) = self.wire.as_mut().filter(|_| self.layout.is_some()) {
            wire.emergency_stop();
            if self.transmit().is_err() {
                self.wire = None;
            }
        }
    }

    fn fail(&mut self, fault: &Fault) {
        let now = self.host.sampler.now();
        self.host.sampler.recording.fault(now);
        if let Connection::Running(board) = &mut self.connection {
            board.abandon(self.now, &mut self.host);
        }
        self.shut_down();
        let is_cut_off = matches!(fault.kind, FaultKind::LinkLost | FaultKind::BoardReset);
        if is_cut_off && self.layout.is_some() {
            self.host.status.lose_position();
        }
        if fault.kind == FaultKind::BoardReset {
            self.host.zero_counts = None;
        }
        if is_cut_off || self.layout.is_none() {
            (self.wire, self.layout) = (None, None);
        }
        (self.connection, self.restarts) = (Connection::Faulted, 0);
        self.host.status.activity = Activity::Faulted;
    }

    /// Whether a reset is being tried on the port that was open before the fault.
    fn is_recovering(&self) -> bool {
        matches!(self.connection, Connection::Handshake(_))
            && self.layout.is_some()
            && self.host.status.activity == Activity::Connecting
    }

    fn halt(&mut self, halt: Halt) {
        if matches!(self.connection, Connection::Running(_))
            && self.host.status.activity != Activity::Connecting
        {
            let most = self.host.requests.halt.max(Some(halt));
            self.host.forget_requests();
            self.host.requests.halt = most;
            self.host.status.activity = Activity::Stopping;
        }
    }
}

impl Drop for Klipper {
    fn drop(&mut self) {
        self.shut_down();
    }
}

impl Machine for Klipper {
    fn poll(&mut self, now: WallTime, queue: &mut VecDeque<Block>) -> Result<(), Fault> {
        self.now = now;
        let outcome = self.serve(now, queue);
        match &outcome {
            // The fault has been reported, and the stop was still being sent.
            Err(_) if matches!(self.connection, Connection::Faulted) => self.wire = None,
            // The board may have been restarted since the fault.
            Err(fault) if fault.kind == FaultKind::LinkLost && self.is_recovering() => {
                (self.wire, self.layout) = (None, None);
                self.connection = Connection::Connecting(Connector::new());
            }
            Err(fault) => {
                self.fail(fault);
                return outcome;
            }
            Ok(()) => {}
        }
        Ok(())
    }

    fn status(&self) -> &Status {
        &self.host.status
    }

    fn profile(&self) -> &Arc<Profile> {
        &self.host.profile
    }

    fn hold(&mut self) {
        if self.host.status.activity == Activity::Running {
            self.host.requests.held = true;
            self.host.status.activity = Activity::Holding;
        }
    }

    fn resume(&mut self) {
        if matches!(self.host.status.activity, Activity::Holding | Activity::Held) {
            (self.host.requests.held, self.host.requests.resumed) = (false, true);
            self.host.status.activity = Activity::Running;
        }
    }

    fn cancel(&mut self) {
        self.halt(Halt::Cancel);
    }

    fn stop(&mut self) {
        self.halt(Halt::Stop);
    }

    fn set_overrides(&mut self, overrides: Overrides) {
        self.host.requests.overrides = overrides.clamped();
    }

    fn set_single_block(&mut self, on: bool) -> bool {
        self.host.requests.single_block = on;
        true
    }

    fn jog(&mut self, step: &Move) -> bool {
        let Host { status, requests, sampler, .. } = &mut self.host;
        let has_room = matches!(status.activity, Activity::Idle | Activity::Jogging)
            && requests.jogs.len() < MAX_WAITING_JOGS
            && matches!(&self.connection, Connection::Running(board) if board.is_streaming())
            && sampler.wants_blocks();
        if has_room {
            requests.jogs.push_back(*step);
            status.activity = Activity::Jogging;
        }
        has_room
    }

    fn home(&mut self, axes: &[Axis]) -> Result<(), MachineRefusal> {
        if self.host.status.activity != Activity::Idle {
            return Err(MachineRefusal::Busy);
        }
        self.host.requests.home = Some(HomingCycle::new(&self.host.profile, &self.board, axes)?);
        self.host.status.activity = Activity::Homing;
        Ok(())
    }

    fn recover(&mut self) {
        if matches!(self.connection, Connection::Faulted) {
            self.connection = match &mut self.wire {
                Some(wire) => Connection::Handshake(Handshake::new(wire, self.layout.clone())),
                None => Connection::Connecting(Connector::new()),
            };
            self.host.status.activity = Activity::Connecting;
        }
    }

    fn set_functions(&mut self, functions: &Functions) -> Result<(), MachineRefusal> {
        let profile = &self.host.profile;
        let step_s = stream::sample_period_s(profile, self.board.makes_waves());
        let corrections = NominalCorrections::new(functions, profile, step_s)?;
        if self.has_functions || !functions.is_empty() {
            self.host.new_corrections = Some(corrections);
        }
        self.has_functions = !functions.is_empty();
        Ok(())
    }

    fn replace_recorder(
        &mut self,
        recorder: Option<Box<dyn Recorder>>,
    ) -> Option<Box<dyn Recorder>> {
        self.host.sampler.recording.replace(recorder)
    }

    fn transcript(&self) -> Option<&Transcript> {
        Some(&self.transcript)
    }
}
