//! A pulse-counting control and an edge-number control, on the same motion and the same noise.

use super::{PhaseMachine, PhaseRig};
use crate::signal::PulseDistributor;

/// A burst of noise hides the pulses of this share of a cycle.
const BURST_SHARE: f64 = 0.05;
/// A burst flips one of this many low bits of an edge number.
const NOISY_BITS: u32 = 6;

pub(crate) struct Race {
    /// The edge-number control and its servo.
    pub(crate) rig: PhaseRig,
    /// One for each unit of travel.
    pub(crate) pulses_sent: u64,
    pub(crate) bursts: u64,
    /// The pulse control's counter: where that machine is.
    counted_units: i64,
    wanted_units: f64,
    cycles_per_s: f64,
    counts: i64,
    random: fastrand::Rng,
}

impl Race {
    pub(crate) fn new(machine: &PhaseMachine) -> Race {
        Race {
            rig: PhaseRig::new(machine),
            pulses_sent: 0,
            bursts: 0,
            counted_units: 0,
            wanted_units: 0.0,
            cycles_per_s: machine.cycles_per_s(),
            counts: machine.reference.counts.into(),
            random: fastrand::Rng::with_seed(1968),
        }
    }

    /// One reference cycle.
    pub(crate) fn cycle(&mut self, units_per_s: f64, bursts_per_s: f64) {
        self.wanted_units += units_per_s / self.cycles_per_s;
        let to_units = self.wanted_units.round();
        let has_burst = self.random.f64() < bursts_per_s / self.cycles_per_s;
        self.bursts += u64::from(has_burst);

        let pulses =
            PulseDistributor::new([(to_units - self.rig.commanded_units) as i64, 0, 0, 0, 0, 0]);
        self.pulses_sent += pulses.periods() as u64;
        let hidden = if has_burst { (pulses.periods() as f64 * BURST_SHARE).ceil() } else { 0.0 };
        self.counted_units += pulses.skip(hidden as usize).map(|steps| steps[0]).sum::<i64>();

        let mut flip = if has_burst { 1 << self.random.u32(..NOISY_BITS) } else { 0 };
        self.rig.cycle(to_units, |number| number ^ std::mem::take(&mut flip));
    }

    /// What the edge machine will never make up: its error, less the lag that its servo can see.
    pub(crate) fn edge_units_lost(&self) -> i64 {
        self.rig.cycles_slipped() * self.counts
    }

    /// How far the pulse machine is behind.
    pub(crate) fn pulses_lost(&self) -> i64 {
        self.rig.commanded_units as i64 - self.counted_units
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four seconds of motion, then one at rest with no noise.
    fn race(units_per_s: f64, bursts_per_s: f64) -> Race {
        let mut race = Race::new(&PhaseMachine::load().unwrap());
        (0..1000).for_each(|_| race.cycle(units_per_s, bursts_per_s));
        (0..250).for_each(|_| race.cycle(0.0, 0.0));
        race
    }

    #[test]
    fn noise_leaves_the_pulse_machine_short_and_the_edge_machine_exact() {
        let race = race(50_000.0, 20.0);
        assert_eq!(race.pulses_sent, 200_000);
        // Two edges a cycle, less one for every 500 units moved.
        assert_eq!(race.rig.numbers_computed, 2 * 1250 - 400 - 1);
        assert!(race.bursts > 50);
        assert_eq!(race.pulses_lost(), race.bursts as i64 * 10);
        assert!(race.rig.lag_units().abs() < 1.0);
    }

    #[test]
    fn it_slips_above_gain_times_half_a_cycle() {
        assert_eq!(race(60_000.0, 0.0).rig.cycles_slipped(), 0);
        assert!(race(65_000.0, 0.0).rig.cycles_slipped() > 0);
    }
}
