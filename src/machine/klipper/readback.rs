//! Stops the motors, then asks the board what tripped, where they are and how the inputs stand.

use super::endstops::{BY_THE_HOST, Endstops};
use super::layout::{Layout, Switch};
use super::messages::{Command, Reply};
use super::wire::{Mark, Received, Wire};
use crate::model::{Coords, WallTime};

pub(super) struct Readback {
    pub(super) started: WallTime,
    asked: Mark,
    last_question: Mark,
    reason: Option<u8>,
    positions: Vec<Option<i32>>,
}

pub(super) struct BoardAtRest {
    pub(super) tripped: Option<Switch>,
    /// Each axis's steps since the board was configured, positive along the axis.
    pub(super) counts: Coords,
    /// How many more steps each gantry's second motor has made than its first.
    pub(super) skews: Coords,
}

impl Readback {
    pub(super) fn begin(now: WallTime, endstops: &mut Endstops, wire: &mut Wire) -> Readback {
        endstops.forget_states();
        let positions = vec![None; endstops.layout.motors.len()];
        let asked = wire.barrier();
        let mut readback =
            Readback { started: now, asked, last_question: asked, reason: None, positions };
        readback.ask(endstops, wire);
        readback
    }

    pub(super) fn handle_reply(&mut self, received: &Received, endstops: &mut Endstops) {
        match received.reply {
            _ if !received.is_after(self.asked) => {}
            Reply::TrsyncState { can_trigger: false, trigger_reason, .. } => {
                self.reason = Some(trigger_reason)
            }
            Reply::EndstopState { oid, pin_value, .. } => endstops.note(oid, pin_value),
            Reply::StepperPosition { oid, pos } => {
                let mut motors = endstops.layout.motors.iter().zip(&mut self.positions);
                if let Some((_, position)) = motors.find(|(motor, _)| motor.oid == oid) {
                    *position = Some(pos);
                }
            }
            _ => {}
        }
    }

    /// Asks for what is still unknown, a few things at a time, until all is known.
    pub(super) fn conclude(&mut self, endstops: &Endstops, wire: &mut Wire) -> Option<BoardAtRest> {
        let at_rest = self.at_rest(endstops);
        if at_rest.is_none() && wire.has_answered(self.last_question) {
            self.ask(endstops, wire);
        }
        at_rest
    }

    fn at_rest(&self, endstops: &Endstops) -> Option<BoardAtRest> {
        let (mut counts, mut skews) = (Coords::ZERO, Coords::ZERO);
        for (motor, &position) in endstops.layout.motors.iter().zip(&self.positions) {
            let steps = f64::from(position?);
            let steps = if motor.reversed { -steps } else { steps };
            match motor.axis() {
                Some(axis) if motor.is_second() => skews[axis] = steps - counts[axis],
                Some(axis) => counts[axis] = steps,
                None => {}
            }
        }
        let tripped = endstops.tripped_input(self.reason?);
        endstops.unknown().next().is_none().then_some(BoardAtRest { tripped, counts, skews })
    }

    fn ask(&mut self, endstops: &Endstops, wire: &mut Wire) {
        let stop = Command::TrsyncTrigger { oid: Layout::TRIGGER, reason: BY_THE_HOST };
        let motors =
            endstops.layout.motors.iter().zip(&self.positions).filter(|(_, at)| at.is_none());
        // In this order, so that no motor is asked its position before it has been stopped.
        let questions = (self.reason.is_none().then_some(stop).into_iter())
            .chain(motors.map(|(motor, _)| Command::StepperGetPosition { oid: motor.oid }))
            .chain(endstops.unknown().map(|oid| Command::EndstopQueryState { oid }));
        let last = questions.map_while(|question| wire.ask(question)).last();
        self.last_question = last.unwrap_or(self.last_question);
    }
}
