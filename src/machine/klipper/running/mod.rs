//! A configured board at work: its replies, and keeping the stream ahead of its clock.

mod faults;
mod operations;

use std::collections::VecDeque;
use std::sync::Arc;

use self::faults::{Pauses, restarted, shut_down, tripped};
use self::operations::Operation;
use super::clock::{Clock, Ticks};
use super::endstops::{Endstops, ExpectedTrip};
use super::handshake::Ready;
use super::host::Host;
use super::layout::{Layout, Switch};
use super::messages::{Command, Reply};
use super::outputs::Outputs;
use super::readback::Readback;
use super::schedule::Schedule;
use super::stream::Stream;
use super::trinamic::{Alarm, Drivers};
use super::wire::{Mark, Received, Wire};
use crate::model::profile::klipper::MotorName;
use crate::model::{Block, Fault, WallTime};

/// How far ahead of the board a program is queued: a hold starts braking within this time.
const RUN_LEAD_S: f64 = 0.22;
/// Shorter, so that a jog answers its key sooner.
const JOG_LEAD_S: f64 = 0.15;
/// Steps are sent in batches this long, so that they make runs.
const BATCH_S: f64 = 0.02;
/// With less than this on the board, the host has fallen behind and brakes while it still can.
const LOW_WATER_S: f64 = 0.04;
/// With less than this, the next step could not reach the board in time.
const DRY_S: f64 = 0.008;
/// One input is read at each, so the probe's lamp follows within a quarter of a second.
const HEARTBEAT_S: f64 = 0.05;
/// With no report from the trigger for this long, the board may have shut down and the message been
/// lost. Any question then draws `is_shutdown`.
const OVERDUE_REPORT_S: f64 = 0.5;
/// A readback is three round trips, and a silent line is noticed by itself after a second.
const READBACK_TIMEOUT_S: f64 = 3.0;

enum MotorState {
    Readback(Readback),
    Stream(Box<Stream>),
}

/// What the caller must do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum AfterPoll {
    Continue,
    /// A stop: shut the board down, and then make it ready again.
    ShutDown,
}

pub(super) struct RunningBoard {
    layout: Arc<Layout>,
    clock: Clock,
    endstops: Endstops,
    schedule: Schedule,
    outputs: Outputs,
    motors: MotorState,
    operation: Operation,
    expected_trip: Option<ExpectedTrip>,
    /// The side of a gantry that the last stream left standing.
    parked: Option<MotorName>,
    drivers: Drivers,
    /// The trigger's reports from before this are about an earlier arming.
    armed: Mark,
    /// The board has said that it carried out everything up to here, with no trip and no shutdown.
    confirmed: Ticks,
    /// To be reported when the slides have braked.
    pending_fault: Option<Fault>,
    next_heartbeat: WallTime,
    pauses: Pauses,
}

impl RunningBoard {
    pub(super) fn new(now: WallTime, ready: Ready, wire: &mut Wire) -> RunningBoard {
        let mut endstops = Endstops::new(ready.layout.clone());
        RunningBoard {
            motors: MotorState::Readback(Readback::begin(now, &mut endstops, wire)),
            endstops,
            clock: ready.clock,
            schedule: Schedule::new(ready.move_slots),
            outputs: Outputs::new(&ready.layout),
            drivers: Drivers::watching(ready.layout.clone(), now),
            layout: ready.layout,
            operation: Operation::Start,
            expected_trip: None,
            parked: None,
            armed: Mark::default(),
            confirmed: Ticks::default(),
            pending_fault: None,
            next_heartbeat: now + HEARTBEAT_S,
            pauses: Pauses::new(now),
        }
    }

    pub(super) fn poll(
        &mut self,
        now: WallTime,
        (wire, replies): (&mut Wire, Vec<Received>),
        host: &mut Host,
        queue: &mut VecDeque<Block>,
    ) -> Result<AfterPoll, Fault> {
        self.pauses.note_poll(now);
        for received in &replies {
            self.handle_reply(now, wire, host, received)?;
        }
        self.send_heartbeat(now, wire);
        self.watch_drivers(now, wire, &replies, host)?;
        self.finish_readback(now, wire, host)?;
        self.check_for_underrun(now, wire)?;
        let next = self.serve_operation(now, wire, host, queue)?;
        if next == AfterPoll::Continue {
            self.extend(now, host, queue)?;
            self.schedule.release(wire);
            self.report(host);
        }
        Ok(next)
    }

    /// The board is about to be shut down. Slides that stop dead may lose steps.
    pub(super) fn abandon(&mut self, now: WallTime, host: &mut Host) {
        if let MotorState::Stream(stream) = &self.motors {
            host.state.position = host.status.commanded;
            host.sampler.motors.set_backlash_sides(host.state.position, host.backlash_sides);
            if stream.stops_dead(host.state.position, self.ahead(now, LOW_WATER_S)) {
                host.status.lose_position();
            }
        }
        if self.parked.is_some() {
            host.status.lose_position();
        }
        host.switch_off();
        host.show_at_rest();
        host.forget_requests();
    }

    pub(super) fn is_streaming(&self) -> bool {
        matches!(self.motors, MotorState::Stream(_))
    }

    fn ahead(&self, now: WallTime, seconds: f64) -> Ticks {
        self.clock.at(now) + self.layout.rate.ticks(seconds)
    }

    fn is_expected(&self, tripped: Option<Switch>) -> bool {
        self.expected_trip.zip(tripped).is_some_and(|(trip, it)| trip.state_of(it).is_some())
    }

    fn watch_drivers(
        &mut self,
        now: WallTime,
        wire: &mut Wire,
        replies: &[Received],
        host: &mut Host,
    ) -> Result<(), Fault> {
        match self.drivers.poll(now, wire, replies) {
            Ok(()) => {}
            Err(Alarm { fault, motor_still_turns: true }) => {
                _ = self.pending_fault.get_or_insert(fault)
            }
            Err(Alarm { fault, .. }) => {
                host.status.lose_position();
                return Err(fault);
            }
        }
        Ok(())
    }

    fn handle_reply(
        &mut self,
        now: WallTime,
        wire: &mut Wire,
        host: &mut Host,
        received: &Received,
    ) -> Result<(), Fault> {
        match (&received.reply, &mut self.motors) {
            (Reply::Starting {}, _) => return Err(restarted()),
            (
                &(Reply::Shutdown { static_string_id, .. }
                | Reply::IsShutdown { static_string_id }),
                _,
            ) => {
                return Err(shut_down(wire.dictionary().reason(static_string_id), &self.pauses));
            }
            (&Reply::Clock { clock }, _) => _ = self.read_clock(now, clock)?,
            (_, MotorState::Readback(readback)) => {
                readback.handle_reply(received, &mut self.endstops)
            }
            _ if !received.is_after(self.armed) => {}
            (&Reply::EndstopState { oid, pin_value, .. }, _) => self.endstops.note(oid, pin_value),
            (&Reply::TrsyncState { can_trigger: true, clock, .. }, _) => {
                let reached = self.read_clock(now, clock)?;
                let due = self.schedule.due(received.delivered);
                self.confirm(due.map_or(reached, |due| reached.min(due + -1)), host);
            }
            (&Reply::TrsyncState { trigger_reason, .. }, _) => {
                let tripped_input = self.endstops.tripped_input(trigger_reason);
                if !self.is_expected(tripped_input) {
                    return Err(tripped(tripped_input, host));
                }
                self.begin_readback(now, wire, host);
            }
            _ => {}
        }
        Ok(())
    }

    fn read_clock(&mut self, now: WallTime, clock: u32) -> Result<Ticks, Fault> {
        let ticks = self.clock.read(now, clock).ok_or_else(restarted)?;
        self.schedule.free_until(ticks);
        Ok(ticks)
    }

    fn confirm(&mut self, until: Ticks, host: &mut Host) {
        let MotorState::Stream(stream) = &mut self.motors else { return };
        self.confirmed = self.confirmed.max(until);
        if let Some(moment) = stream.pass(until, &mut host.sampler) {
            host.show(moment);
        }
        let begun = host.status.blocks_begun + stream.take_begun(until);
        host.status.blocks_begun = begun.min(host.blocks_taken);
    }

    /// Asks for the clock and for one input. The regular traffic also makes a dead line show.
    fn send_heartbeat(&mut self, now: WallTime, wire: &mut Wire) {
        if now < self.next_heartbeat {
            return;
        }
        self.next_heartbeat = now + HEARTBEAT_S;
        wire.ask(Command::GetClock {});
        if !self.is_streaming() {
            return;
        }
        self.endstops.ask(wire);
        if !matches!(self.operation, Operation::Home(_)) {
            self.endstops.arm_released(wire, self.ahead(now, JOG_LEAD_S));
        }
        if let Some(motor) = self
            .layout
            .motors
            .first()
            .filter(|_| self.confirmed < self.ahead(now, -OVERDUE_REPORT_S))
        {
            wire.ask(Command::StepperGetPosition { oid: motor.oid });
        }
    }

    fn check_for_underrun(&mut self, now: WallTime, wire: &Wire) -> Result<(), Fault> {
        let [dry, low, refilled] =
            [DRY_S, LOW_WATER_S, JOG_LEAD_S - BATCH_S].map(|seconds| self.ahead(now, seconds));
        let MotorState::Stream(stream) = &mut self.motors else { return Ok(()) };
        let (horizon, is_moving) = (stream.horizon(), stream.is_moving_at_horizon());
        let due = self.schedule.due(wire.delivered()).map_or(horizon, |due| due.min(horizon));
        if !is_moving && !self.layout.makes_waves {
            if horizon < low {
                stream.skip_to(refilled);
            }
        } else if horizon < dry {
            return Err(self.pauses.underrun("the board ran out of steps"));
        } else if is_moving && due < low {
            self.pending_fault.get_or_insert_with(|| {
                self.pauses.underrun("the machine was braked before its steps ran out")
            });
        }
        Ok(())
    }

    fn extend(
        &mut self,
        now: WallTime,
        host: &mut Host,
        queue: &mut VecDeque<Block>,
    ) -> Result<(), Fault> {
        let is_long =
            self.layout.makes_waves || !matches!(self.operation, Operation::Idle | Operation::Jog);
        let lead_s = if is_long { RUN_LEAD_S } else { JOG_LEAD_S };
        let (until, next_batch) = (self.ahead(now, lead_s), self.ahead(now, lead_s - BATCH_S));
        let MotorState::Stream(stream) = &mut self.motors else { return Ok(()) };
        let takes_blocks = matches!(self.operation, Operation::Blocks);
        let Host { sampler, blocks_taken, .. } = host;
        let mut top_up = |sampler: &mut _| {
            if takes_blocks && self.pending_fault.is_none() {
                self.pending_fault =
                    operations::top_up(sampler, queue, blocks_taken, &self.endstops).err();
            }
        };
        top_up(sampler);
        if stream.horizon() <= next_batch {
            self.schedule.add(stream.extend(until, sampler, &mut self.outputs, top_up)?);
        }
        Ok(())
    }
}
