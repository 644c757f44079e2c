//! Spindle, coolant, laser and numbered pins. Each one that is on must be renewed, so it drops if
//! the host dies.

use super::clock::{TickRate, Ticks};
use super::layout::{Layout, Load, Output};
use super::messages::Command;
use super::schedule::Timed;
use crate::model::{ModalState, Rotation};

/// An output is renewed this many times in its life.
const RENEWALS: f64 = 5.0;
/// A beam's power is raised or changed no more often than this, which keeps a raster within half
/// of a serial line. It is always put out at once.
const BEAM_CHANGE_S: f64 = 0.000_95;
/// A beam that comes back within this time, as between a raster's dots, was on all along.
const BEAM_GAP_S: f64 = 0.25;

struct OutputPin {
    output: Output,
    /// The value last scheduled, and its time.
    value: u16,
    since: Ticks,
}

pub(super) struct Outputs {
    rate: TickRate,
    pins: Vec<OutputPin>,
    beam: Option<OutputPin>,
    /// When a pin that was off last came on, or is to.
    pub(super) switched_on: Ticks,
}

impl Outputs {
    /// All off, as a board is when it has been configured or has shut down.
    pub(super) fn new(layout: &Layout) -> Outputs {
        let off = |&output| OutputPin { output, value: 0, since: Ticks::default() };
        let (mut beam, pins): (Vec<_>, _) =
            layout.outputs.iter().map(off).partition(|pin| pin.output.load == Load::Beam);
        Outputs { rate: layout.rate, pins, beam: beam.pop(), switched_on: Ticks::default() }
    }

    /// The time of the last change or renewal.
    pub(super) fn latest(&self) -> Ticks {
        self.pins.iter().chain(&self.beam).map(|pin| pin.since).max().unwrap_or_default()
    }

    /// `speed` is the spindle's, as a share of its highest.
    pub(super) fn drive(
        &mut self,
        at: Ticks,
        state: &ModalState,
        speed: f64,
        batch: &mut Vec<Timed>,
    ) {
        let turns = state.spindle.is_on() && !state.spindle.is_beam();
        for pin in &mut self.pins {
            let share = match pin.output.load {
                Load::Spindle => turns.into(),
                Load::SpindleReverse => {
                    (turns && state.spindle.rotation == Rotation::CounterClockwise).into()
                }
                Load::SpindleSpeed if turns => speed,
                Load::SpindleSpeed | Load::Beam => 0.0,
                Load::Flood => state.coolant.flood.into(),
                Load::Mist => state.coolant.mist.into(),
                Load::Numbered(number) => state.outputs.is_on(number).into(),
            };
            let wanted = pin.value_for(share);
            if pin.value == 0 && wanted > 0 {
                self.switched_on = self.switched_on.max(at);
            }
            pin.set(wanted, at, self.rate, batch);
        }
    }

    /// Must be called at every sample: the beam's life is short.
    pub(super) fn drive_beam(&mut self, at: Ticks, duty: f64, batch: &mut Vec<Timed>) {
        let Some(pin) = &mut self.beam else { return };
        let (wanted, unchanged_s) = (pin.value_for(duty), self.rate.seconds(at - pin.since));
        if wanted > 0 && pin.value == 0 && unchanged_s > BEAM_GAP_S {
            self.switched_on = self.switched_on.max(at);
        }
        if wanted == 0 || unchanged_s >= BEAM_CHANGE_S {
            pin.set(wanted, at, self.rate, batch);
        }
    }
}

impl OutputPin {
    fn value_for(&self, share: f64) -> u16 {
        (share.clamp(0.0, 1.0) * f64::from(self.output.full)).round() as u16
    }

    /// Schedules a change, or a renewal if one is due.
    fn set(&mut self, wanted: u16, at: Ticks, rate: TickRate, batch: &mut Vec<Timed>) {
        let Output { oid, load, inverted, full } = self.output;
        let is_fresh = at - self.since < rate.ticks(load.life_s() / RENEWALS);
        if wanted == self.value && (wanted == 0 || is_fresh) {
            return;
        }
        (self.value, self.since) = (wanted, at.max(self.since));
        let (clock, level) = (self.since.wrapped(), if inverted { full - wanted } else { wanted });
        let command = match load {
            Load::SpindleSpeed | Load::Beam => Command::QueuePwmOut { oid, clock, value: level },
            _ => Command::QueueDigitalOut { oid, clock, on_ticks: level.into() },
        };
        batch.push((self.since, command));
    }
}
