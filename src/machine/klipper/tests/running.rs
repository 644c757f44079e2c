//! Programs, holds and stops on a sound line.

use std::sync::Arc;

use super::bench::{Bench, SPINDLE, STEP_PINS, STEPS_PER_MM, ramps};
use super::chip::{HZ, pin};
use crate::drive::Functions;
use crate::machine::Activity;
use crate::model::{Coords, FaultKind, ModalState, MotionTime, Move, MoveKind, Overrides, Profile};
use crate::sampler::{Sampler, from_queue};
use crate::store::profiles::for_test;

/// Each step's time and direction by brute force: the planner every 10 µs.
fn exact_steps(bench: &Bench) -> [Vec<(f64, bool)>; 3] {
    let (mut blocks, mut steps) = (bench.queue.clone(), [const { Vec::new() }; 3]);
    let mut sampler = Sampler::new(bench.machine.profile().clone(), &ModalState::default());
    let (mut seconds, mut from) = (0.0, glam::DVec3::ZERO);
    while !(blocks.is_empty() && sampler.is_idle()) {
        let setpoint = sampler
            .advance(MotionTime::from_seconds(seconds + 1e-5), from_queue(&mut blocks), |_| {})
            .unwrap();
        let to = setpoint.position.xyz() * STEPS_PER_MM;
        for axis in (0..3).filter(|&axis| from[axis].round() != to[axis].round()) {
            let threshold = from[axis].round().midpoint(to[axis].round());
            let fraction = (threshold - from[axis]) / (to[axis] - from[axis]);
            steps[axis].push((seconds + fraction * 1e-5, to[axis] > from[axis]));
        }
        (seconds, from) = (seconds + 1e-5, to);
    }
    steps
}

/// The program must start the spindle first, which marks time zero at the pins.
fn check_step_times(profile: Arc<Profile>, program: &str) -> Bench {
    let mut bench = Bench::new(profile);
    bench.drift = 0.005;
    bench.finish();
    bench.load(program);
    let exact = exact_steps(&bench);
    bench.finish();
    let zero = bench.board.world.levels[&pin(SPINDLE)][0].0;
    for (name, exact) in STEP_PINS.into_iter().zip(exact) {
        assert_eq!(bench.steps(name).len(), exact.len(), "{name}");
        for (&(ticks, dir), (seconds, forward)) in bench.steps(name).iter().zip(exact) {
            let error_s = (ticks - zero) as f64 / HZ - seconds;
            assert!(dir == forward && error_s.abs() <= 25e-6, "{name} at {seconds}: {error_s}");
        }
    }
    assert_eq!(bench.board.refused, 0);
    bench
}

#[test]
fn every_step_is_within_25_microseconds() {
    let program = "M3 S1000\nG0 X4 Y1\nG2 X6 Y1 Z-0.5 I1 J0 F1800\nG18 G3 X7 Z-0.5 I0.5 K0\nG1 X6.9 Y1.03 F100";
    let bench = check_step_times(ramps(&[]), program);
    assert_eq!(bench.slides(), [552, 82, -40]);
    assert_eq!(bench.reported(), bench.slides());
}

#[test]
fn vibration_reaches_the_pins_by_every_method() {
    let program = "M3 S1000\nG200 F12.5 A0.05\nG1 X0.5 F30\nG201";
    let by_path = check_step_times(ramps(&[]), program);
    let mut by_drive = Bench::ready(ramps(&[("vibration: path", "vibration: drive")]));
    by_drive.run(program);
    for bench in [by_path, by_drive] {
        let back = bench.steps("PF0").iter().filter(|(_, forward)| !forward).count();
        assert!(back > 10, "{back}");
        assert_eq!(bench.slides(), [40, 0, 0]);
    }
}

#[test]
fn corrections_move_the_motors_but_not_the_position() {
    let mut bench = Bench::ready(ramps(&[]));
    bench.machine.set_functions(&Functions::load("sag", bench.machine.profile()).unwrap()).unwrap();
    // The beam sags 0.05 mm at X 0 and 0.0444 mm at X 200: from 4 steps to 3.56, and Z is 0.2 low.
    bench.tick_s = 0.02;
    bench.run("G0 X200 Z-0.0025");
    bench.machine.cancel();
    bench.finish();
    assert_eq!((bench.slides(), bench.reported()), ([16_000, 0, -1], [16_000, 0, 0]));
    assert!(!bench.machine.status().position_lost);
}

#[test]
fn a_small_move_queue_is_never_overfilled() {
    let mut bench = Bench::new(ramps(&[]));
    bench.board.slots = 40;
    bench.finish();
    bench.run("G2 X0 Y0 Z1 I2 J0 F2400");
    assert_eq!((bench.slides(), bench.steps("PF0").len()), ([0, 0, 80], 640));
}

#[test]
fn a_motor_starts_on_time_after_resting_longer_than_the_clock_wraps() {
    let mut bench = Bench::ready(ramps(&[]));
    bench.run("G0 X1");
    // Polls this far apart let the wait pass with no samples taken.
    (bench.tick_s, bench.drift) = (0.9, -0.005);
    bench.wait(300.0);
    bench.tick_s = 0.004;
    bench.wait(0.2);
    bench.run("G0 X2 Y1");
    assert_eq!(bench.slides(), [160, 80, 0]);
}

#[test]
fn a_hold_bites_within_250_ms_and_loses_nothing() {
    let mut bench = Bench::ready(ramps(&[]));
    bench.load("M3 S1000\nG1 X30 F1800");
    bench.until(|bench| bench.slides()[0] > 300);
    let asked = bench.board.chip.now;
    bench.machine.hold();
    bench.until(|bench| bench.activity() == Activity::Held);
    let steps = bench.steps("PF0");
    // At 30 mm/s a step takes 6,667 ticks.
    let slowed =
        steps.windows(2).find(|pair| pair[0].0 > asked && pair[1].0 - pair[0].0 > 7000).unwrap();
    assert!(((slowed[0].0 - asked) as f64) < 0.25 * HZ);
    let held_at = bench.slides();
    bench.wait(1.5);
    assert_eq!((bench.slides(), bench.reported(), bench.level(SPINDLE)), (held_at, held_at, 1));
    bench.machine.resume();
    bench.finish();
    assert_eq!((bench.slides(), bench.machine.status().blocks_begun), ([2400, 0, 0], 2));
}

#[test]
fn single_block_waits_after_each_line() {
    let mut bench = Bench::ready(ramps(&[]));
    assert!(bench.machine.set_single_block(true));
    bench.load("G0 X1\nG0 X2\nG0 X3");
    for steps in [80, 160] {
        bench.until(|bench| bench.activity() == Activity::Held);
        assert_eq!(bench.slides()[0], steps);
        bench.machine.resume();
    }
    bench.until(|bench| bench.slides()[0] == 240);
}

#[test]
fn cancel_and_stop_brake_and_keep_the_position() {
    let mut bench = Bench::ready(ramps(&[]));
    for stops in [false, true] {
        bench.load("M3 S1000 M8\nG91 G1 X-50 Y20 F1800");
        bench.wait(0.4);
        if stops {
            bench.machine.stop()
        } else {
            bench.machine.cancel()
        }
        assert_eq!(bench.activity(), Activity::Stopping);
        bench.finish();
        let [.., (before, _), (last, _)] = *bench.steps("PF0") else { panic!() };
        assert!(last - before > 30_000, "it did not brake");
        assert_eq!(bench.reported(), bench.slides());
        assert_eq!([SPINDLE, "PH6"].map(|name| bench.level(name)), [u32::from(!stops); 2]);
        assert!(!bench.machine.status().position_lost);
    }
    bench.run("G0 X-10 Y5");
    assert_eq!(
        (bench.slides(), bench.level(SPINDLE), bench.board.restarts),
        ([-800, 400, 0], 0, 0)
    );
}

#[test]
fn a_stop_never_lets_a_queued_spindle_start() {
    let mut bench = Bench::ready(ramps(&[]));
    bench.load("M3 S1000\nG1 X5 F600");
    bench.wait(0.04);
    bench.machine.stop();
    bench.finish();
    bench.wait(0.4);
    assert!(!bench.board.world.levels.contains_key(&pin(SPINDLE)));
    assert_eq!((bench.slides(), bench.machine.status().position_lost), ([0; 3], false));
}

#[test]
fn a_stop_that_shuts_the_board_down_at_once_keeps_a_fault_that_was_waiting() {
    let mut bench = Bench::ready(ramps(&[("spindle_reverse: \"PE3\",", "")]));
    bench.load("M3 S1000\nG1 X5 F600");
    bench.wait(0.04);
    bench.load("M4 S1000");
    bench.wait(0.02);
    bench.machine.stop();
    bench.wait(1.0);
    assert_eq!(bench.fault.as_ref().map(|fault| fault.kind), Some(FaultKind::Program));
    assert!(!bench.board.world.levels.contains_key(&pin(SPINDLE)));
}

#[test]
fn a_stop_at_any_moment_of_a_job_switches_off_within_half_a_second() {
    for (moment, feed) in (0..20).zip([1.0, 1.0, 0.0].into_iter().cycle()) {
        let mut bench = Bench::ready(ramps(&[]));
        bench.add_switch("PD2", 2, i64::MIN..=-40);
        bench.run("M3 S1000 M8");
        bench.load("G1 X1 F900\nG38.2 Z-2\nM4 S500\nG4 P60\nG1 X50");
        bench.wait(0.06 * f64::from(moment));
        bench.machine.set_overrides(Overrides { feed, ..Overrides::default() });
        bench.queue.clear();
        bench.machine.stop();
        bench.wait(0.5);
        assert_eq!([SPINDLE, "PH3", "PH6"].map(|name| bench.level(name)), [0; 3], "{moment}");
        bench.finish();
    }
}

#[test]
fn outputs_follow_the_program_and_the_override() {
    let mut bench = Bench::ready(ramps(&[("mist: \"PG5\"", "mist: \"!PG5\"")]));
    let levels =
        |bench: &Bench| [SPINDLE, "PE3", "PH3", "PH6", "PG5"].map(|name| bench.level(name));
    assert_eq!(levels(&bench), [0, 0, 0, 0, 1]);
    bench.run("M4 S12000 M7");
    assert_eq!(levels(&bench), [1, 1, 102, 0, 0]);
    bench.machine.set_overrides(Overrides { spindle: 0.5, ..Overrides::default() });
    bench.wait(0.3);
    assert_eq!((levels(&bench), bench.machine.status().spindle_rpm), ([1, 1, 51, 0, 0], 6000.0));
    bench.run("M2");
    assert_eq!(levels(&bench), [0, 0, 0, 0, 1]);
}

#[test]
fn a_jog_moves_and_counts_as_no_block() {
    let mut bench = Bench::ready(ramps(&[]));
    assert!(bench.machine.jog(&Move::straight(Coords::ZERO, Coords::Y, MoveKind::Rapid)));
    assert_eq!(bench.activity(), Activity::Jogging);
    bench.finish();
    assert_eq!((bench.slides(), bench.machine.status().blocks_begun), ([0, 80, 0], 0));
}

#[test]
fn a_refused_block_in_mid_run_brakes_and_faults() {
    let mut bench = Bench::ready(ramps(&[("spindle_reverse: \"PE3\",", "")]));
    bench.load("G1 X50 F1800");
    bench.wait(0.3);
    bench.load("M4 S100");
    bench.expect_fault(FaultKind::Program, "cannot reverse");
    assert_eq!((bench.reported(), bench.machine.status().position_lost), (bench.slides(), false));
}

#[test]
fn the_first_worked_example_comes_out_as_waves() {
    let mut bench = Bench::ready(for_test("klipper-phase", &[]));
    bench.run("G21 G91 G1 X1.016 Y-0.762 F793.75");
    bench.machine.stop();
    bench.finish();
    bench.wait(0.05);
    // The reference's first edge rises, half a cycle in. One count is 64 ticks.
    let zero = bench.steps("PF0")[0].0 - 500 * 64;
    let counts = |name| {
        bench.steps(name).iter().map(|(ticks, _)| (ticks - zero) as f64 / 64.0).collect::<Vec<_>>()
    };
    assert!((1..).zip(counts("PF0")).all(|(edge, count)| count == f64::from(edge) * 500.0));
    let at_rest = (1..)
        .zip(counts("PF6"))
        .take_while(|&(edge, count)| count == f64::from(edge) * 500.0)
        .count();
    for (name, travel) in [("PF6", 400.0), ("PL3", -300.0)] {
        for (edge, count) in (1..).zip(counts(name)) {
            let position = travel * ((count - at_rest as f64 * 500.0) / 24_000.0).clamp(0.0, 1.0);
            assert!(
                (count - position - f64::from(edge) * 500.0).abs() < 0.15,
                "{name} edge {edge}"
            );
        }
        assert!(counts(name).len() > at_rest + 60);
    }
}
