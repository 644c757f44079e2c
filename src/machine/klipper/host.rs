//! The host's own state: the position and the controller's requests. It outlasts a board's fault.

use std::collections::VecDeque;
use std::sync::Arc;

use super::homing::HomingCycle;
use super::stream::Moment;
use crate::drive::NominalCorrections;
use crate::machine::Status;
use crate::model::{Coords, Fault, ModalState, Move, Overrides, Profile};
use crate::sampler::Sampler;

const MOST_OWED_STEPS: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Halt {
    Cancel,
    /// With spindle and coolant off.
    Stop,
}

/// Noted at once, and acted on at the next poll.
#[derive(Default)]
pub(super) struct Requests {
    pub(super) held: bool,
    pub(super) resumed: bool,
    pub(super) single_block: bool,
    pub(super) overrides: Overrides,
    pub(super) halt: Option<Halt>,
    pub(super) jogs: VecDeque<Move>,
    pub(super) home: Option<HomingCycle>,
}

pub(super) struct Host {
    pub(super) profile: Arc<Profile>,
    pub(super) sampler: Sampler,
    /// Given to the sampler when the machine is next idle.
    pub(super) new_corrections: Option<NominalCorrections>,
    pub(super) status: Status,
    pub(super) requests: Requests,
    /// The position and outputs at the last readback, from which the next stream starts.
    pub(super) state: ModalState,
    /// The board's step counts at machine zero; `None` after a restart or a change of zero.
    pub(super) zero_counts: Option<Coords>,
    /// How many more steps each gantry's second motor should have counted than its first.
    pub(super) skews: Coords,
    /// As of the position last shown. The sampler's are those of the horizon.
    pub(super) backlash_sides: Coords,
    pub(super) blocks_taken: u64,
    /// Each axis's last direction, as a sign, or zero.
    pub(super) heading: Coords,
    /// The direction in which each axis last met its limit switch, or zero.
    pub(super) into_switch: Coords,
}

impl Host {
    pub(super) fn new(profile: Arc<Profile>, start: &ModalState) -> Host {
        let mut host = Host {
            sampler: Sampler::new(profile.clone(), start),
            profile,
            new_corrections: None,
            status: Status { commanded: start.position, ..Status::default() },
            requests: Requests::default(),
            state: start.clone(),
            zero_counts: None,
            skews: Coords::ZERO,
            backlash_sides: Coords::ZERO,
            blocks_taken: 0,
            heading: Coords::ZERO,
            into_switch: Coords::ZERO,
        };
        host.sampler.recording.hold_back();
        host.switch_off();
        host.show_at_rest();
        host
    }

    pub(super) fn show(&mut self, moment: Moment) {
        let travel = moment.position - self.status.commanded;
        self.heading = Coords::select(travel.equal_to(Coords::ZERO), self.heading, travel.signum());
        self.status.commanded = moment.position;
        self.status.position = self.sampler.motors.on_whole_steps(moment.position);
        self.status.feed_mm_per_min = moment.feed_mm_per_min;
        self.status.spindle_rpm = moment.spindle_rpm;
        self.backlash_sides = moment.backlash_sides;
    }

    pub(super) fn show_at_rest(&mut self) {
        let (position, spindle_rpm) = (self.state.position, self.status.spindle_rpm);
        self.status.commanded = position;
        let backlash_sides = self.sampler.motors.backlash_sides();
        self.show(Moment { position, feed_mm_per_min: 0.0, spindle_rpm, backlash_sides });
    }

    pub(super) fn switch_off(&mut self) {
        self.state.switch_off();
        self.sampler.switch_off(self.sampler.now());
        self.status.spindle_rpm = 0.0;
    }

    /// Drops every request to move or to wait. The operator's settings stay.
    pub(super) fn forget_requests(&mut self) {
        let Requests { single_block, overrides, .. } = self.requests;
        self.requests = Requests { single_block, overrides, ..Requests::default() };
    }

    /// Makes the position agree with the steps that the board has counted. A motor that is on the
    /// expected step keeps its fraction. Returns whether all were.
    pub(super) fn reconcile(&mut self, counts: Coords) -> Result<bool, Fault> {
        let Some(zero_counts) = self.zero_counts else { return Ok(true) };
        let steps = counts - zero_counts;
        let agrees = self.units()?.round().equal_to(steps);
        self.state.position = self.sampler.motors.locate(steps, self.state.position)?;
        Ok(agrees.is_all())
    }

    /// The steps that each second motor lacks. A dead stop can fall between the two sides' steps;
    /// anything more is not made up.
    pub(super) fn owed_steps(&mut self, skews: Coords) -> Coords {
        if (self.skews - skews).abs().max_element() > MOST_OWED_STEPS {
            self.status.lose_position();
            self.skews = skews;
        }
        self.skews - skews
    }

    /// Where the motors are, in units, with the slides at rest at the position.
    pub(super) fn units(&self) -> Result<Coords, Fault> {
        self.sampler.motors.steps_at_rest(self.state.position)
    }
}
