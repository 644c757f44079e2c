//! Each motor's pin as a train of timed edges: step pulses, or a phase wave.

use super::clock::{TickRate, Ticks};
use super::compress::Compressor;
use super::crossings::StepCounter;
use super::layout::{Layout, Motor};
use super::messages::Command;
use super::schedule::Timed;
use crate::model::{Coords, MotionTime, Profile};
use crate::sampler::Recording;
use crate::signal::{Digital, EdgeGenerator, Fixed};

/// Of the 25 µs that a step may be out, the rest is for waiting its turn on the board.
const STEP_TOLERANCE_S: f64 = 8e-6;
const WAVE_TOLERANCE_COUNTS: f64 = 0.1;

/// A short stretch of time. For a wave it is one reference cycle.
pub(super) struct Slice {
    /// Each motor's position at its start, its middle and its end.
    pub(super) steps: [Coords; 3],
    pub(super) stream_start: Ticks,
    pub(super) rate: TickRate,
    /// Since the start of the stream.
    pub(super) start_s: f64,
    pub(super) seconds: f64,
    /// Its start on the sampler's clock.
    pub(super) began: MotionTime,
}

impl Slice {
    fn ticks_at(&self, fraction: f64) -> Ticks {
        self.stream_start + self.rate.ticks(self.start_s + fraction * self.seconds)
    }

    fn time_at(&self, fraction: f64) -> MotionTime {
        self.began + fraction * self.seconds
    }
}

enum Source {
    Steps(StepCounter),
    Wave { generator: EdgeGenerator, counts: u32, has_risen: bool },
}

pub(super) struct Train {
    motor: Motor,
    source: Source,
    compressor: Compressor,
    /// Not yet made into runs, and all in the direction last set.
    times: Vec<Ticks>,
    /// Where the runs so far really put their last step.
    last: Ticks,
    dir: bool,
    pulse_s: f64,
}

impl Train {
    /// For a motor that has just been armed at `at`, and stands at `units`.
    pub(super) fn new(
        motor: Motor,
        layout: &Layout,
        profile: &Profile,
        at: Ticks,
        units: Coords,
    ) -> Train {
        let units = motor.axis().map_or(0.0, |axis| units[axis]);
        let (source, tolerance_s) = if layout.makes_waves {
            let counts = profile.reference.counts;
            let generator = EdgeGenerator::new(counts, Fixed::from_f64(units));
            let tolerance_s = WAVE_TOLERANCE_COUNTS / profile.reference.oscillator_hz();
            (Source::Wave { generator, counts, has_risen: false }, tolerance_s)
        } else {
            (Source::Steps(StepCounter { count: units.round() }), STEP_TOLERANCE_S)
        };
        let compressor = Compressor {
            tolerance: layout.rate.ticks(tolerance_s),
            shortest_interval: 2 * i64::from(layout.step_pulse_ticks),
        };
        let pulse_s = layout.rate.seconds(layout.step_pulse_ticks.into());
        Train { motor, source, compressor, times: Vec::new(), last: at, dir: false, pulse_s }
    }

    /// Tells a recorder how its pins stand, which it needs before their first edges.
    pub(super) fn state_levels(&self, now: MotionTime, recording: &mut Recording) {
        match (&self.source, self.motor.axis()) {
            _ if self.motor.is_second() => {}
            (Source::Wave { generator, has_risen, .. }, axis) => {
                let wave = axis.map_or(Digital::Reference, Digital::Command);
                recording.edge(wave, now, *has_risen && generator.level());
            }
            (Source::Steps(_), Some(axis)) => {
                recording.edge(Digital::Step(axis), now, false);
                recording.edge(Digital::Direction(axis), now, self.dir != self.motor.reversed);
            }
            (Source::Steps(_), None) => {}
        }
    }

    pub(super) fn follow(
        &mut self,
        slice: &Slice,
        batch: &mut Vec<Timed>,
        recording: &mut Recording,
    ) {
        let steps = slice.steps.map(|all| self.motor.axis().map_or(0.0, |axis| all[axis]));
        match &mut self.source {
            Source::Steps(counter) => {
                let mut counter = *counter;
                counter.follow(steps, |fraction, forward| {
                    if recording.is_on() {
                        self.show_step(slice.time_at(fraction), forward, recording);
                    }
                    self.step(slice.ticks_at(fraction), forward, batch);
                });
                self.source = Source::Steps(counter);
            }
            Source::Wave { generator, counts, has_risen } => {
                let wave = self.motor.axis().map_or(Digital::Reference, Digital::Command);
                generator.cycle(Fixed::from_f64(steps[2]), |edge| {
                    // The pin starts low, and can only toggle.
                    *has_risen |= edge.level;
                    if *has_risen {
                        let fraction = edge.count.to_f64() / f64::from(*counts);
                        self.times.push(slice.ticks_at(fraction));
                        recording.edge(wave, slice.time_at(fraction), edge.level);
                    }
                });
            }
        }
    }

    fn show_step(&self, at: MotionTime, forward: bool, recording: &mut Recording) {
        let Some(axis) = self.motor.axis().filter(|_| !self.motor.is_second()) else { return };
        if (forward != self.motor.reversed) != self.dir {
            recording.edge(Digital::Direction(axis), at + -self.pulse_s, forward);
        }
        recording.edge(Digital::Step(axis), at, true);
        recording.edge(Digital::Step(axis), at + self.pulse_s, false);
    }

    pub(super) fn step(&mut self, at: Ticks, forward: bool, batch: &mut Vec<Timed>) {
        let dir = forward != self.motor.reversed;
        if dir != self.dir {
            self.flush(batch);
            self.dir = dir;
            let due = (at + -self.compressor.tolerance).max(self.last);
            batch.push((due, Command::SetNextStepDir { oid: self.motor.oid, dir }));
        }
        self.times.push(at);
    }

    pub(super) fn flush(&mut self, batch: &mut Vec<Timed>) {
        let mut rest = self.times.as_slice();
        while let Some(run) = self.compressor.next_run(self.last, rest) {
            // After a long rest the interval wraps, just as the board's clock has.
            let (interval, count, add) = (run.interval as u32, run.count, run.add);
            batch.push((
                self.last + run.interval,
                Command::QueueStep { oid: self.motor.oid, interval, count, add },
            ));
            self.last = self.last + run.duration();
            rest = rest.get(count.into()..).unwrap_or_default();
        }
        self.times.clear();
    }
}
