//! What the machine is doing, and how one thing follows another.
//!
//! Whatever changes the inputs that are watched, or leaves the motors at an unknown step, ends the
//! stream. A readback then asks the board where they are, and a new stream starts from there.

use std::collections::VecDeque;

use super::{AfterPoll, JOG_LEAD_S, MotorState, READBACK_TIMEOUT_S, RunningBoard, tripped};
use crate::lang::ProbeResult;
use crate::machine::Activity;
use crate::machine::klipper::endstops::{Endstops, ExpectedTrip};
use crate::machine::klipper::homing::{HomingCycle, HomingStep};
use crate::machine::klipper::host::{Halt, Host};
use crate::machine::klipper::layout::Switch;
use crate::machine::klipper::preflight::check_block;
use crate::machine::klipper::readback::Readback;
use crate::machine::klipper::stream::{GantryPlan, Stream};
use crate::machine::klipper::wire::Wire;
use crate::model::{
    Axis, Block, Coords, Fault, FaultKind, Move, MoveKind, Op, Probe, Profile, WallTime,
};
use crate::sampler::Sampler;

pub(super) enum Operation {
    /// The first readback after connecting.
    Start,
    Idle,
    Blocks,
    Jog,
    /// The probe is to be armed for this block.
    ArmProbe(Box<Block>, Probe),
    Probe,
    Home(HomingCycle),
    Brake,
    /// The readback after a cancel.
    Settle,
}

/// What a new stream begins with.
enum FirstMove {
    Block(Box<Block>),
    Leg(Move),
}

impl RunningBoard {
    pub(super) fn serve_operation(
        &mut self,
        now: WallTime,
        wire: &mut Wire,
        host: &mut Host,
        queue: &mut VecDeque<Block>,
    ) -> Result<AfterPoll, Fault> {
        if host.requests.halt.is_some() {
            self.operation = Operation::Brake;
        }
        // A stop must switch nothing on, and only a shutdown recalls what is queued.
        if host.requests.halt == Some(Halt::Stop) && self.outputs.switched_on > self.clock.at(now) {
            return self.pending_fault.take().map_or(Ok(AfterPoll::ShutDown), Err);
        }
        self.take_jogs(host);
        let MotorState::Stream(stream) = &mut self.motors else { return Ok(AfterPoll::Continue) };
        let Host { requests, sampler, .. } = host;
        let held = requests.held || self.pending_fault.is_some() || requests.halt.is_some();
        stream.set_held(sampler, held, std::mem::take(&mut requests.resumed));
        sampler.set_single_block(requests.single_block);
        sampler.set_overrides(requests.overrides);
        if !(sampler.is_idle() || sampler.is_held()) || self.confirmed < stream.busy_until {
            return Ok(AfterPoll::Continue);
        }
        if let Some(fault) = self.pending_fault.take() {
            return Err(fault);
        }
        let is_done = sampler.is_idle();
        match self.operation {
            Operation::Brake if self.layout.makes_waves => {
                if requests.halt == Some(Halt::Stop) {
                    sampler.switch_off(sampler.now());
                    host.status.spindle_rpm = 0.0;
                }
                stream.cancel(sampler);
                self.rest(host);
            }
            Operation::Brake if requests.halt == Some(Halt::Stop) => {
                return Ok(AfterPoll::ShutDown);
            }
            Operation::Brake => {
                host.forget_requests();
                self.operation = Operation::Settle;
                self.begin_readback(now, wire, host);
            }
            Operation::Probe | Operation::Home(_) if is_done => {
                self.begin_readback(now, wire, host)
            }
            // Inputs are read in turn, so one that the move has just released may still read as on.
            Operation::Blocks | Operation::Jog
                if is_done && self.endstops.is_any_on() && !self.layout.makes_waves =>
            {
                self.begin_readback(now, wire, host)
            }
            Operation::Idle | Operation::Blocks | Operation::Jog if is_done => {
                self.take_operation(now, wire, host, queue)?
            }
            _ => {}
        }
        Ok(AfterPoll::Continue)
    }

    /// Chooses the next operation. The last one must have been carried out.
    fn take_operation(
        &mut self,
        now: WallTime,
        wire: &mut Wire,
        host: &mut Host,
        queue: &mut VecDeque<Block>,
    ) -> Result<(), Fault> {
        host.status.blocks_begun = host.blocks_taken;
        if let Some(cycle) = host.requests.home.take() {
            cycle.axes().for_each(|axis| host.status.homed[axis.index()] = false);
            self.operation = Operation::Home(cycle);
        } else if let Some(probe) = queue.front().and_then(probe_of) {
            let Some(block) = queue.pop_front() else { return Ok(()) };
            (host.blocks_taken, host.status.probe) = (host.blocks_taken + 1, None);
            admit(&block, &host.profile, &self.endstops)?;
            self.operation = Operation::ArmProbe(block.into(), probe);
        } else if host.new_corrections.is_some() {
            self.operation = Operation::Idle;
        } else {
            self.operation = if queue.is_empty() { Operation::Idle } else { Operation::Blocks };
            host.requests.held &= !queue.is_empty();
            return Ok(());
        }
        self.begin_readback(now, wire, host);
        Ok(())
    }

    fn take_jogs(&mut self, host: &mut Host) {
        let (MotorState::Stream(_), Operation::Idle | Operation::Jog) =
            (&self.motors, &self.operation)
        else {
            return;
        };
        for step in host.requests.jogs.drain(..) {
            let inward = (step.end - step.start) * host.into_switch;
            let is_blocked = |&axis: &Axis| inward[axis] > 0.0 && self.endstops.is_at_limit(axis);
            if let Some(axis) = Axis::ALL.into_iter().find(is_blocked) {
                let message =
                    format!("{axis} is on its limit switch. Reset, and jog the other way");
                self.pending_fault.get_or_insert(Fault::new(FaultKind::LimitSwitch, message));
            } else if self.pending_fault.is_none() {
                host.sampler.push_jog(step);
            }
            self.operation = Operation::Jog;
        }
    }

    fn rest(&mut self, host: &mut Host) {
        self.operation = Operation::Idle;
        host.forget_requests();
        host.status.blocks_begun = host.blocks_taken;
    }

    pub(super) fn begin_readback(&mut self, now: WallTime, wire: &mut Wire, host: &mut Host) {
        if self.is_streaming() {
            host.state = host.sampler.state();
        }
        self.schedule.forget_steps();
        self.motors = MotorState::Readback(Readback::begin(now, &mut self.endstops, wire));
    }

    pub(super) fn finish_readback(
        &mut self,
        now: WallTime,
        wire: &mut Wire,
        host: &mut Host,
    ) -> Result<(), Fault> {
        let MotorState::Readback(readback) = &mut self.motors else { return Ok(()) };
        let Some(at_rest) = readback.conclude(&self.endstops, wire) else {
            let message =
                "the board answers, but does not say where its motors are. Reset to go on";
            let is_late = now - readback.started > READBACK_TIMEOUT_S;
            return if is_late { Err(Fault::new(FaultKind::Protocol, message)) } else { Ok(()) };
        };
        let was_met = at_rest.tripped.is_some();
        // Homing leaves a gantry's sides as it wants them, and a reset never moves anything.
        let was_parked = self.parked.take().is_some();
        if was_parked || matches!(self.operation, Operation::Start) {
            host.skews = at_rest.skews;
        }
        let owed_steps = host.owed_steps(at_rest.skews);
        if !host.reconcile(at_rest.counts)? && !was_met && !was_parked {
            host.status.lose_position();
        }
        if was_met && !self.is_expected(at_rest.tripped) {
            return Err(tripped(at_rest.tripped, host));
        } else if self.endstops.is_on(Switch::EmergencyStop) {
            return Err(tripped(Some(Switch::EmergencyStop), host));
        }
        if let Some(corrections) = host.new_corrections.take() {
            host.sampler.motors.set_corrections(corrections);
            host.zero_counts = None;
        }
        self.expected_trip = None;
        let first_move = self.continue_operation(at_rest.tripped, host)?;
        host.show_at_rest();
        let gantries = GantryPlan { parked: self.parked, owed_steps };
        self.begin_stream(now, wire, host, (at_rest.counts, gantries), first_move)
    }

    /// Continues the operation after a readback, and sets which input is expected to trip next.
    fn continue_operation(
        &mut self,
        met: Option<Switch>,
        host: &mut Host,
    ) -> Result<Option<FirstMove>, Fault> {
        match std::mem::replace(&mut self.operation, Operation::Idle) {
            Operation::ArmProbe(block, probe) => {
                if self.endstops.is_on(Switch::Probe) == probe.toward {
                    let state = if probe.toward { "already touching" } else { "not touching" };
                    let message = format!(
                        "the probe is {state}. Check its lead and where it starts, then reset"
                    );
                    let line = block.span.known_line();
                    return Err(Fault { line, ..Fault::new(FaultKind::Probe, message) });
                }
                (self.operation, self.expected_trip) =
                    (Operation::Probe, Some(ExpectedTrip::Probe { touching: probe.toward }));
                return Ok(Some(FirstMove::Block(block)));
            }
            Operation::Probe => {
                let stopped_at = host.state.position;
                host.status.probe =
                    Some(ProbeResult { tripped_at: met.map(|_| stopped_at), stopped_at });
                host.requests.held = false;
            }
            Operation::Home(cycle) => {
                return Ok(self.next_leg(cycle, met, host)?.map(FirstMove::Leg));
            }
            Operation::Brake => self.operation = Operation::Brake,
            Operation::Start
            | Operation::Idle
            | Operation::Blocks
            | Operation::Jog
            | Operation::Settle => {}
        }
        host.status.blocks_begun = host.blocks_taken;
        Ok(None)
    }

    fn next_leg(
        &mut self,
        mut cycle: HomingCycle,
        met: Option<Switch>,
        host: &mut Host,
    ) -> Result<Option<Move>, Fault> {
        let is_pressed = |motor| self.endstops.is_on(Switch::Limit(motor));
        let met = if let Some(Switch::Limit(motor)) = met { Some(motor) } else { None };
        while let Some(progress) = cycle.next(host.state.position, met, is_pressed)? {
            match progress {
                HomingStep::Homed(axis) => host.status.homed[axis.index()] = true,
                HomingStep::Leg(leg) => {
                    if leg.start != host.state.position {
                        (host.state.position, host.zero_counts) = (leg.start, None);
                    }
                    (self.expected_trip, self.parked) = (cycle.expected_trip(), cycle.parked());
                    self.operation = Operation::Home(cycle);
                    return Ok(Some(leg));
                }
            }
        }
        let homed = host.status.homed;
        host.status.position_lost &= !host.profile.axis_names().all(|axis| homed[axis.index()]);
        Ok(None)
    }

    fn begin_stream(
        &mut self,
        now: WallTime,
        wire: &mut Wire,
        host: &mut Host,
        (counts, gantries): (Coords, GantryPlan),
        first_move: Option<FirstMove>,
    ) -> Result<(), Fault> {
        let units = host.units()?;
        if !self.layout.makes_waves {
            host.zero_counts.get_or_insert(counts - units.round());
        }
        let start = self.ahead(now, JOG_LEAD_S).max(self.outputs.latest());
        let sampler = &mut host.sampler;
        sampler.restart(sampler.now(), &host.state);
        let stream = Stream::new(sampler, &self.layout, start, units, gantries);
        match first_move {
            Some(FirstMove::Block(block)) => sampler.top_up::<Fault>([Ok(*block)].into_iter())?,
            Some(FirstMove::Leg(leg)) => sampler.push_jog(leg),
            None => {}
        }
        self.armed = wire.barrier();
        self.endstops.arm(wire, start, self.expected_trip);
        self.confirmed = self.clock.at(now);
        self.motors = MotorState::Stream(stream.into());
        Ok(())
    }

    pub(super) fn report(&self, host: &mut Host) {
        let (is_held, is_settled) = match &self.motors {
            MotorState::Stream(stream) => {
                (host.sampler.is_held(), self.confirmed >= stream.busy_until)
            }
            MotorState::Readback(_) => (false, false),
        };
        if self.is_streaming() {
            host.status.probe_touching = self.endstops.is_on(Switch::Probe);
        }
        host.status.activity = match self.operation {
            Operation::Home(_) => Activity::Homing,
            _ if self.pending_fault.is_some() => Activity::Stopping,
            Operation::Start => host.status.activity,
            Operation::Brake | Operation::Settle => Activity::Stopping,
            _ if host.requests.home.is_some() => Activity::Homing,
            _ if !host.requests.jogs.is_empty() => Activity::Jogging,
            Operation::Idle => Activity::Idle,
            Operation::Jog => Activity::Jogging,
            _ if is_held && is_settled => Activity::Held,
            _ if host.requests.held => Activity::Holding,
            Operation::Blocks | Operation::ArmProbe(..) | Operation::Probe => Activity::Running,
        };
    }
}

/// Takes blocks as far as the next probe move.
pub(super) fn top_up(
    sampler: &mut Sampler,
    queue: &mut VecDeque<Block>,
    blocks_taken: &mut u64,
    endstops: &Endstops,
) -> Result<(), Fault> {
    let profile = sampler.profile().clone();
    let blocks = std::iter::from_fn(|| queue.pop_front_if(|block| probe_of(block).is_none()));
    sampler.top_up(blocks.map(|block| {
        *blocks_taken += 1;
        admit(&block, &profile, endstops).map(|()| block)
    }))
}

fn admit(block: &Block, profile: &Profile, endstops: &Endstops) -> Result<(), Fault> {
    check_block(profile, block)?;
    match Axis::ALL.into_iter().find(|&axis| endstops.is_at_limit(axis)) {
        Some(axis) if matches!(block.op, Op::Move(_)) => {
            let message =
                format!("{axis} is on its limit switch. Reset, then jog off the switch or home");
            Err(Fault::new(FaultKind::LimitSwitch, message))
        }
        _ => Ok(()),
    }
}

fn probe_of(block: &Block) -> Option<Probe> {
    match block.op {
        Op::Move(Move { kind: MoveKind::Probe(probe), .. }) => Some(probe),
        _ => None,
    }
}
