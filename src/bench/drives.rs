//! Three cascaded axes with ten blocks, against real time.

use std::f64::consts::TAU;

use super::{Bench, Outcome, best_seconds};
use crate::drive::{Cascade, Functions};
use crate::model::Coords;
use crate::motion::Setpoint;
use crate::store::profiles;

const SIMULATED_S: f64 = 120.0;
/// One lap of the path, in which every axis moves and reverses.
const LAP_S: f64 = 2.0;

pub(super) fn run(bench: &Bench) -> Outcome {
    let profile = profiles::load("mill-flawed")?;
    let mut functions =
        Functions::parse(include_str!("../../tests/formats/functions-v1.ron"), &profile)?;
    functions.blocks.extend(Functions::load("sag", &profile)?.blocks);
    functions.blocks.extend(Functions::load("coupling", &profile)?.blocks);
    functions.blocks.extend(Functions::load("gain-schedule", &profile)?.blocks.into_iter().take(2));

    let half_cycle_s = profile.reference.cycle_s() / 2.0;
    let words = |seconds: f64| (seconds / half_cycle_s).round() as usize;
    let lap: Vec<_> = (1..=words(LAP_S)).map(|word| setpoint(word as f64 * half_cycle_s)).collect();
    let mut start = Cascade::new(&profile, Coords::ZERO);
    start.set_functions(&functions)?;
    let mut outcome = Ok(());
    let seconds = best_seconds(|| {
        let mut cascade = start.clone();
        let mut plan = lap.iter().cycle().take(words(SIMULATED_S));
        outcome = plan.try_for_each(|to| cascade.advance(to, half_cycle_s, |_, _| {}));
        cascade
    });
    outcome?;
    let figure = format!("Three cascaded axes at 8 kHz with {} blocks", functions.blocks.len());
    bench.report(&figure, format!("{:.0} × real time", SIMULATED_S / seconds));
    Ok(())
}

fn setpoint(seconds: f64) -> Setpoint {
    let (size, omega) = (Coords::new(25.0, 20.0, -10.0), TAU / LAP_S);
    let (sin, cos) = (omega * seconds).sin_cos();
    Setpoint {
        position: size * (1.0 - cos),
        velocity: size * omega * sin,
        acceleration: size * omega * omega * cos,
        ..Setpoint::default()
    }
}
