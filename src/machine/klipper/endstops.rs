//! The inputs. The board watches them itself, and stops every motor the moment one trips.
//!
//! A tripped board drops all steps until it is armed again, so arming is the only thing that ever
//! resets a motor's clock.

use std::sync::Arc;

use super::clock::Ticks;
use super::layout::{Input, Layout, Switch};
use super::messages::Command;
use super::wire::Wire;
use crate::model::Axis;
use crate::model::profile::klipper::MotorName;

/// The trigger's reason when the host asks. An input's reason is its object number.
pub(super) const BY_THE_HOST: u8 = u8::MAX;
/// How often a limit switch is read: 0.1 mm at 50 mm/s, for little of the chip's time.
const LIMIT_PERIOD_S: f64 = 0.002;
/// How often a probe or a home switch is read: within a step, up to 5,000 steps a second.
const EXPECTED_TRIP_PERIOD_S: f64 = 0.000_2;
/// An input must read the same this many times running, which rejects a spike.
const SAMPLES: u8 = 4;
const SAMPLE_PERIOD_S: f64 = 0.000_015;
/// Between inputs' timers, so that together they never hold up a step.
const STAGGER_S: f64 = 0.000_13;

/// What a move is meant to end at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ExpectedTrip {
    Probe {
        touching: bool,
    },
    /// The axis's switch, or either of a gantry's.
    Home(Axis),
    /// The switch of one side of a gantry, while the other side stands at its own.
    HomeAlone(MotorName),
}

impl ExpectedTrip {
    /// The state in which this input ends the move, if it is one that should.
    pub(super) fn state_of(self, switch: Switch) -> Option<bool> {
        match (self, switch) {
            (ExpectedTrip::Probe { touching }, Switch::Probe) => Some(touching),
            (ExpectedTrip::Home(axis), Switch::Limit(motor)) if motor.axis == axis => Some(true),
            (ExpectedTrip::HomeAlone(own), Switch::Limit(motor)) if motor == own => Some(true),
            _ => None,
        }
    }

    /// A switch that was only just met may read either way.
    fn overlooks(self, switch: Switch) -> bool {
        matches!(self, ExpectedTrip::HomeAlone(own) if switch == Switch::Limit(own.other()))
    }
}

struct Endstop {
    input: Input,
    /// `None` until the board has said.
    is_on: Option<bool>,
    is_armed: bool,
}

pub(super) struct Endstops {
    pub(super) layout: Arc<Layout>,
    inputs: Vec<Endstop>,
    asked: usize,
}

impl Endstops {
    pub(super) fn new(layout: Arc<Layout>) -> Endstops {
        let endstop = |&input| Endstop { input, is_on: None, is_armed: false };
        Endstops { inputs: layout.inputs.iter().map(endstop).collect(), layout, asked: 0 }
    }

    pub(super) fn is_on(&self, switch: Switch) -> bool {
        self.inputs
            .iter()
            .any(|endstop| endstop.input.switch == switch && endstop.is_on == Some(true))
    }

    pub(super) fn is_at_limit(&self, axis: Axis) -> bool {
        let first = MotorName::first(axis);
        self.is_on(Switch::Limit(first)) || self.is_on(Switch::Limit(first.other()))
    }

    pub(super) fn is_any_on(&self) -> bool {
        self.inputs.iter().any(|endstop| endstop.is_on == Some(true))
    }

    /// The input that a trigger's reason stands for.
    pub(super) fn tripped_input(&self, reason: u8) -> Option<Switch> {
        self.layout.inputs.iter().find(|input| input.oid == reason).map(|input| input.switch)
    }

    pub(super) fn note(&mut self, oid: u8, pin_value: bool) {
        if let Some(endstop) = self.inputs.iter_mut().find(|endstop| endstop.input.oid == oid) {
            endstop.is_on = Some(pin_value != endstop.input.inverted);
        }
    }

    pub(super) fn forget_states(&mut self) {
        self.inputs.iter_mut().for_each(|endstop| endstop.is_on = None);
    }

    /// The object numbers of the inputs whose state the board has not given.
    pub(super) fn unknown(&self) -> impl Iterator<Item = u8> {
        let unknown = self.inputs.iter().filter(|endstop| endstop.is_on.is_none());
        unknown.map(|endstop| endstop.input.oid)
    }

    /// Asks for the state of the next input in turn.
    pub(super) fn ask(&mut self, wire: &mut Wire) {
        self.asked += 1;
        if let Some(endstop) = self.inputs.get(self.asked % self.inputs.len().max(1)) {
            wire.ask(Command::EndstopQueryState { oid: endstop.input.oid });
        }
    }

    /// Watches the inputs from `at`, to which each motor's first interval is then added.
    pub(super) fn arm(&mut self, wire: &mut Wire, at: Ticks, expected_trip: Option<ExpectedTrip>) {
        for endstop in &mut self.inputs {
            endstop.arm(&self.layout, wire, at, expected_trip);
        }
        wire.send(Command::TrsyncStart {
            oid: Layout::TRIGGER,
            report_clock: (at + self.layout.report_delay).wrapped(),
            report_ticks: self.layout.report_period as u32,
            expire_reason: BY_THE_HOST,
        });
        for motor in &self.layout.motors {
            wire.send(Command::StepperStopOnTrigger {
                oid: motor.oid,
                trsync_oid: Layout::TRIGGER,
            });
            wire.send(Command::ResetStepClock { oid: motor.oid, clock: at.wrapped() });
        }
    }

    /// Watches again the limit switches that were pressed when the rest were armed, and are free.
    pub(super) fn arm_released(&mut self, wire: &mut Wire, at: Ticks) {
        for endstop in &mut self.inputs {
            if !endstop.is_armed && endstop.must_stop_motors() {
                endstop.arm(&self.layout, wire, at, None);
            }
        }
    }
}

impl Endstop {
    fn must_stop_motors(&self) -> bool {
        self.input.switch != Switch::Probe && self.is_on == Some(false)
    }

    fn arm(
        &mut self,
        layout: &Layout,
        wire: &mut Wire,
        at: Ticks,
        expected_trip: Option<ExpectedTrip>,
    ) {
        let Input { oid, switch, inverted } = self.input;
        let expected_state = expected_trip.and_then(|trip| trip.state_of(switch));
        let is_overlooked = expected_trip.is_some_and(|trip| trip.overlooks(switch));
        let period_s =
            if expected_state.is_some() { EXPECTED_TRIP_PERIOD_S } else { LIMIT_PERIOD_S };
        self.is_armed = expected_state.is_some() || (self.must_stop_motors() && !is_overlooked);
        wire.send(Command::EndstopHome {
            oid,
            clock: (at + layout.rate.ticks(STAGGER_S * f64::from(oid))).wrapped(),
            sample_ticks: layout.rate.ticks(SAMPLE_PERIOD_S) as u32,
            sample_count: if self.is_armed { SAMPLES } else { 0 },
            rest_ticks: layout.rate.ticks(period_s) as u32,
            pin_value: expected_state.unwrap_or(true) != inverted,
            trsync_oid: Layout::TRIGGER,
            trigger_reason: oid,
        });
    }
}
