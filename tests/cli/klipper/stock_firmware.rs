//! `nonius run` against stock firmware, judged by the pins alone.
//!
//! These need `NONIUS_AVR_BOARD` (the simulator) and `NONIUS_KLIPPER_ELF` (the firmware), and run in
//! real time, so run them one at a time.

use std::io::Write;

use super::rig::{FLOOD, Rig, SPINDLE};
use crate::avr::{CLOCK_HZ, interrupt, wait_for};
use crate::sandbox::project_file;

const LONG_CUT: &str = "M3 S10000\nG1 X100 F1200\nM2\n";

/// Now and then the simulator's 16-bit timer loses a whole turn, and every later edge is that late.
fn without_slips(delay: f64, ticks_per_unit: f64) -> f64 {
    let turn = 65_536.0 / ticks_per_unit;
    delay - turn * (delay / turn).round()
}

#[test]
#[ignore = "needs stock firmware"]
fn arcs_and_a_drilling_cycle_give_exactly_their_pulses() {
    let program = "G21 G90 M3 S12000 M8\nG0 X10 Y0 Z2\nG61\nG2 X10 Y0 I-10 J0 F2400\nG3 X0 Y10 R10\n\
                   G99 G81 X5 Y10 Z-3 R1 F600\nX15\nG80\nG0 Z5\nM2\n";
    let rig = Rig::new(program, &[]);
    rig.run().succeeded();
    assert_eq!(rig.position(), [15 * 80, 10 * 80, 5 * 80]);
    assert_eq!(
        rig.pulse_counts(),
        [10 + 40 + 10 + 15, 40 + 10, 2 + 1 + 2 * 8 + 4].map(|mm| mm * 80)
    );
    assert_eq!(
        [SPINDLE, FLOOD].map(|pin| (rig.edges(pin).len(), rig.chip.is_high(pin))),
        [(2, false); 2]
    );
}

#[test]
#[ignore = "needs stock firmware"]
fn corexy_motors_make_exactly_the_sum_and_the_difference() {
    let rig = Rig::new("G61\nG0 X10\nY4\nX15 Y9\nG2 X15 Y9 I5 J0 F2400\nM2\n", &[]);
    rig.chip
        .run("klipper-ramps", &["--set", "kinematics=corexy", "--set", "motors.max_speed=60"])
        .succeeded();
    assert_eq!(rig.position(), [(15 + 9) * 80, (15 - 9) * 80, 0]);
    // Round the circle each motor is a sine of amplitude 5·√2 mm, which is 566 steps.
    assert_eq!(rig.pulse_counts(), [(10 + 4 + 10) * 80 + 4 * 566, (10 + 4) * 80 + 4 * 566, 0]);
}

#[test]
#[ignore = "needs stock firmware"]
fn a_held_run_resumes_and_loses_nothing() {
    let rig = Rig::new(LONG_CUT, &[]);
    let (mut nonius, _messages) = rig.start_and_hold();
    let held_at = rig.position();
    std::thread::sleep(std::time::Duration::from_secs(2));
    assert!(held_at[0] < 8000 && rig.position() == held_at && rig.chip.is_high(SPINDLE));
    writeln!(nonius.stdin.as_mut().unwrap()).unwrap();
    assert!(nonius.wait().unwrap().success());
    assert_eq!(rig.pulse_counts(), [8000, 0, 0]);
}

#[test]
#[ignore = "needs stock firmware"]
fn a_stop_says_where_it_is_and_the_board_runs_again() {
    let rig = Rig::new(LONG_CUT, &[]);
    let (mut nonius, mut messages) = rig.start_and_hold();
    interrupt(&nonius);
    let last_words = messages.find(|line| line.contains("Stopped in line 2 at X")).unwrap();
    assert_eq!(nonius.wait().unwrap().code(), Some(1));
    let said_mm: f64 = last_words.split(['X', 'Y']).nth(1).unwrap().trim().parse().unwrap();
    let stopped_at = rig.position()[0];
    assert!((said_mm * 80.0 - stopped_at as f64).abs() < 0.55 && !rig.chip.is_high(SPINDLE));
    rig.chip.sandbox.write("job.nc", "G0 X-1\n");
    rig.run().succeeded();
    assert_eq!(rig.position()[0], stopped_at - 80);
}

#[test]
#[ignore = "needs stock firmware"]
fn a_probe_finds_the_surface_to_the_step() {
    let rig = Rig::new("G38.2 Z-20 F300\nG0 X[0 - #5063]\nG91 G0 Z1\n", &["PD2:PL3:PL1:-437"]);
    rig.run().succeeded();
    assert_eq!(rig.position(), [437, 0, -437 + 80]);
}

#[test]
#[ignore = "needs stock firmware"]
fn homing_ends_clear_of_each_switch() {
    let rig = Rig::new("G91 G0 X1\n", &["PE5:PF0:PF1:-800", "PJ1:PF6:PF7:-500", "PD3:PL3:PL1:300"]);
    let outcome = rig.chip.run("klipper-ramps", &["--home"]).succeeded();
    assert_eq!(rig.position(), [-800 + 160 + 80, -500 + 160, 300 - 160]);
    assert!(outcome.stdout.contains("X-199.000 Y-200.000 Z200.000"), "{}", outcome.stdout);
}

#[test]
#[ignore = "needs stock firmware"]
fn a_limit_switch_and_the_emergency_stop_end_a_run() {
    for (input, fault) in
        [("PE5:PF0:PF1:800", "limit-switch"), ("PE4:PF0:PF1:800", "emergency-stop")]
    {
        let rig = Rig::new(LONG_CUT, &[input]);
        let outcome = rig.run();
        assert!(outcome.code == Some(1) && outcome.stderr.contains(fault), "{}", outcome.stderr);
        assert!((800..=804).contains(&rig.position()[0]) && !rig.chip.is_high(SPINDLE));
    }
}

#[test]
#[ignore = "needs stock firmware"]
fn killing_nonius_drops_the_spindle() {
    let rig = Rig::new(LONG_CUT, &[]);
    let mut nonius = rig.start();
    assert!(rig.chip.is_high(SPINDLE));
    nonius.kill().unwrap();
    nonius.wait().unwrap();
    wait_for("the spindle's drop", || !rig.chip.is_high(SPINDLE));
    let after_s = (rig.edges(SPINDLE)[1].0 - rig.steps(0).last().unwrap().0) as f64 / CLOCK_HZ;
    println!("the spindle dropped {after_s:.3} s after the last step");
    assert!(after_s <= 1.0);
}

#[test]
#[ignore = "needs stock firmware"]
fn vibration_shows_in_the_pulses() {
    let rig = Rig::new("M3 S1000\nG200 F15 A0.04\nG1 X2 F30\nG201\n", &[]);
    rig.run().succeeded();
    let steps = rig.steps(0);
    let turns: Vec<i64> =
        steps.windows(2).filter(|pair| pair[0].1 > pair[1].1).map(|pair| pair[1].0).collect();
    let hz = (turns.len() - 1) as f64 * CLOCK_HZ / (turns[turns.len() - 1] - turns[0]) as f64;
    assert!(turns.len() > 45 && (hz - 15.0).abs() < 0.2, "{} reversals at {hz} Hz", turns.len());
    assert_eq!(rig.position(), [160, 0, 0]);
}

#[test]
#[ignore = "needs stock firmware"]
fn steps_at_the_pins_follow_the_trace() {
    let rig = Rig::new("G0 X20 Y13 Z-7\nG2 X20 Y13 Z0 I5 J0 F2400\n", &[]);
    rig.run().succeeded();
    let trace = rig
        .chip
        .sandbox
        .run(&["trace", "job.nc", "--machine", "klipper-ramps", "--every", "0.00005"])
        .succeeded();
    let mut errors_us = Vec::new();
    for (axis, name) in ["X.x_nom", "Y.x_nom", "Z.x_nom"].into_iter().enumerate() {
        let units: Vec<f64> = trace.numbers(name).iter().map(|mm| mm * 80.0).collect();
        let crossings =
            (0..).zip(units.windows(2)).filter(|(_, pair)| pair[0].round() != pair[1].round());
        let exact_us: Vec<f64> = crossings
            .map(|(row, pair)| {
                50.0 * (f64::from(row)
                    + (pair[0].round().midpoint(pair[1].round()) - pair[0]) / (pair[1] - pair[0]))
            })
            .collect();
        let steps = rig.steps(axis);
        assert_eq!(steps.len(), exact_us.len());
        errors_us.extend(
            steps.iter().zip(exact_us).map(|(step, exact_us)| step.0 as f64 / 16.0 - exact_us),
        );
    }
    let first_us = errors_us[0];
    errors_us.iter_mut().for_each(|error_us| *error_us = without_slips(*error_us - first_us, 16.0));
    errors_us.sort_by(f64::total_cmp);
    let median_us = errors_us[errors_us.len() / 2];
    let late = errors_us.iter().filter(|&error_us| (error_us - median_us).abs() > 25.0).count();
    let (least_us, most_us) =
        (errors_us[0] - median_us, errors_us[errors_us.len() - 1] - median_us);
    println!(
        "{} steps, from {least_us:.1} to {most_us:.1} µs; {late} beyond 25 µs",
        errors_us.len()
    );
    assert!(late * 100 <= errors_us.len() && least_us > -25.0 && most_us < 75.0);
}

#[test]
#[ignore = "needs stock firmware"]
fn the_fastest_machine_that_is_accepted_keeps_up() {
    let rig = Rig::new("G0 X200 Y199 Z-198\nG0 X0 Y1 Z2\n", &[]);
    let settings = ["X", "Y", "Z"].map(|axis| format!("--set={axis}.max_speed=205"));
    rig.chip.run("klipper-ramps", &settings.each_ref().map(String::as_str)).succeeded();
    assert_eq!(rig.position(), [0, 80, 160]);
    let outcome = rig.chip.run("klipper-ramps", &["--set=X.max_speed=600"]);
    assert!(outcome.stderr.contains("needs 56000 steps a second"), "{}", outcome.stderr);
}

#[test]
#[ignore = "needs stock firmware"]
fn a_run_outlasts_the_wrap_of_the_clock() {
    // 90 circles of 3.14 s; Z moves only before and after them.
    let rig = Rig::new("M3 S10000\nG61\nG0 Z-1\nG2 X0 Y0 I10 J0 P90 F1200\nG0 Z1\nM2\n", &[]);
    rig.run().succeeded();
    assert!(rig.steps(2)[80].0 - rig.steps(2)[79].0 > 1 << 32);
    assert_eq!((rig.position(), rig.pulse_counts()), ([0, 0, 80], [90 * 3200, 90 * 3200, 240]));
    assert_eq!(rig.edges(SPINDLE).len(), 2);
}

#[test]
#[ignore = "needs stock firmware"]
fn another_configuration_needs_no_power_cycle() {
    let rig = Rig::new("G1 X1 F600\n", &[]);
    rig.chip.run("klipper-phase", &[]).succeeded();
    let before = rig.pulse_counts();
    rig.run().succeeded();
    assert_eq!(rig.pulse_counts(), [before[0] + 80, before[1], before[2]]);
}

/// Edges due within this many counts of each other wait for the same processor.
const COINCIDING_COUNTS: f64 = 10.0;

#[test]
#[ignore = "needs stock firmware"]
fn the_first_worked_example_is_on_the_pins_within_a_count() {
    let example = std::fs::read_to_string(project_file("programs/phase-example.nc")).unwrap();
    let rig = Rig::new(&example, &[]);
    rig.chip.run("klipper-phase", &[]).succeeded();
    // Every wave's first edge is edge 1. The last is the shutdown's.
    let waves = ["PF0", "PF6", "PL3"].map(|pin| {
        let edges = rig.edges(pin);
        edges[..edges.len() - 1].iter().map(|&(ticks, _)| ticks as f64 / 64.0).collect::<Vec<_>>()
    });
    let cycles_at_rest = (0..)
        .find(|&edge| {
            waves[1][edge] - waves[2][edge] > 12.0 && waves[1][edge + 2] - waves[2][edge + 2] > 36.0
        })
        .unwrap()
        / 2;
    // Edge k falls at the count t where t - position(t) = 500 k.
    let exact = |travel: f64, index: usize| {
        let (resting, start) = (500.0 * (index + 1) as f64, 1000.0 * cycles_at_rest as f64);
        let moving = (resting - start) / (1.0 - travel / 24_000.0);
        resting + travel * (moving / 24_000.0).clamp(0.0, 1.0)
    };
    let mut edges: Vec<(f64, f64)> = Vec::new();
    for (wave, travel) in waves.iter().zip([0.0, 400.0, -300.0]) {
        edges.extend(wave.iter().enumerate().map(|(index, at)| {
            (
                exact(travel, index),
                without_slips(at - waves[0][0] + 500.0 - exact(travel, index), 64.0),
            )
        }));
    }
    let is_alone = |due: f64| {
        edges.iter().filter(|(other, _)| (other - due).abs() < COINCIDING_COUNTS).count() == 1
    };
    let mut alone: Vec<f64> =
        edges.iter().filter(|(due, _)| is_alone(*due)).map(|&(_, delay)| delay).collect();
    alone.sort_by(f64::total_cmp);
    let usual = alone[alone.len() / 2];
    let errors: Vec<f64> = alone.iter().map(|delay| (delay - usual).abs()).collect();
    let (beyond, worst) = (
        errors.iter().filter(|&&error| error > 1.0).count(),
        errors.iter().copied().fold(0.0, f64::max),
    );
    let skew = edges.iter().map(|(_, delay)| delay - usual).fold(0.0, f64::max);
    println!(
        "{beyond} of {} lone edges beyond a count, the worst {worst:.2}; skew up to {skew:.1}",
        errors.len()
    );
    // One edge in 200 coincides with a timer of the firmware's own, which the pins do not show.
    assert!(errors.len() > 130 && beyond <= 3 && worst < 6.0 && skew < 20.0);
}
