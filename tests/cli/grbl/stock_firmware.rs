//! `nonius run` against stock Grbl 1.1 on a simulated ATmega328P, judged by the pulses at its pins.
//!
//! These need `NONIUS_AVR_BOARD` (the simulator) and `NONIUS_GRBL_ELF` (the firmware).

use std::io::Write;
use std::time::Duration;

use super::rig::Rig;
use crate::avr::{interrupt, wait_for};

#[test]
#[ignore = "needs NONIUS_AVR_BOARD and NONIUS_GRBL_ELF"]
fn arcs_and_a_drilling_cycle_give_the_programmed_pulses() {
    let program = "G21 G90\nM3 S800\nG0 Z2\nG1 X10 F1500\nG3 X10 Y0 I-5\nG18 G2 X14 I2\nG17\n\
                   G99 G81 X20 Y4 Z-3 R1 F600\nY-8\nG80\nG0 Z2\nM2\n";
    let rig = Rig::new(program, &[], &[]);
    rig.run(&[]).succeeded();
    let pulses = rig.finish();
    assert_eq!(pulses.position, [20 * 250, -8 * 250, 2 * 250]);
    // X: 10, the circle's 20, 4 and 6. Y: the circle's 20, 4 and 12. Z: 2, the arc's 4, 1, two holes of 8, and 1.
    for (count, travel_mm) in pulses.count.into_iter().zip([40, 36, 24]) {
        // A chord can pass half a step inside each of an arc's turning points.
        assert!(count.abs_diff(travel_mm * 250) <= 4, "{pulses:?}");
    }
}

#[test]
#[ignore = "needs NONIUS_AVR_BOARD and NONIUS_GRBL_ELF"]
fn a_hold_stands_still_and_a_resume_loses_no_step() {
    let rig = Rig::new("G1 X40 Y10 F600\nG2 X44 I2\n", &[], &[]);
    let (mut nonius, _messages) = rig.start_and_hold();

    std::thread::sleep(Duration::from_secs(2));

    writeln!(nonius.stdin.take().unwrap()).unwrap();
    assert!(nonius.wait().unwrap().success());
    let pulses = rig.finish();
    assert!(pulses.position == [11_000, 2500, 0] && pulses.longest_gap_s > 0.5, "{pulses:?}");
}

#[test]
#[ignore = "needs NONIUS_AVR_BOARD and NONIUS_GRBL_ELF"]
fn a_stop_switches_off_and_keeps_the_position() {
    let rig = Rig::new("M8\nG1 X100 F600\nG0 Z-20\n", &[], &["$10=0", "$13=1", "G10L2P1X-30"]);
    let (mut nonius, _messages) = rig.start_and_hold();
    assert!(rig.pulses().flood_is_on);
    interrupt(&nonius);
    let _stdin = nonius.stdin.take();
    assert_eq!(nonius.wait().unwrap().code(), Some(1));
    wait_for("the coolant going off", || !rig.pulses().flood_is_on);
    rig.chip.sandbox.write("job.nc", "G0 X1\n");
    rig.run(&[]).succeeded();
    assert_eq!(rig.finish().position, [250, 0, 0]);
}

#[test]
#[ignore = "needs NONIUS_AVR_BOARD and NONIUS_GRBL_ELF"]
fn a_probe_finds_the_surface_and_one_that_misses_is_a_fault() {
    // The probe closes 400 steps down; the zero is set there, and the tool goes 2 mm above it.
    let rig = Rig::new("G38.2 Z-10 F60\nG10 L2 P1 Z#5063\nG0 Z2\n", &["PC5:PD4:PD7:400"], &[]);
    rig.run(&[]).succeeded();
    wait_for("the retract", || (rig.pulses().position[2] - 100).abs() <= 1);
    rig.chip.sandbox.write("job.nc", "G38.2 Z-1 F300\nG0 X10\n");
    let outcome = rig.run(&[]);
    assert!(
        outcome.code == Some(1) && outcome.stderr.contains("without tripping"),
        "{}",
        outcome.stderr
    );
    assert_eq!(rig.finish().position, [0, 0, -250]);
}

#[test]
#[ignore = "needs NONIUS_AVR_BOARD and NONIUS_GRBL_ELF"]
fn homing_sets_machine_zero_from_the_switches() {
    // Every axis homes downward, to a switch 2 mm away that is then at the far end of a 50 mm travel.
    let switches = ["PB1:PD2:PD5:500", "PB2:PD3:PD6:500", "PB4:PD4:PD7:500"];
    let settings =
        ["$22=1", "$20=1", "$23=7", "$24=300", "$26=25", "$130=50", "$131=50", "$132=50"];
    let rig = Rig::new("G0 X-45 Y-44 Z-43\n", &switches, &settings);
    rig.run(&["--home"]).succeeded();
    let pulses = rig.finish();
    for (steps, from_switch_mm) in pulses.position.into_iter().zip([5, 6, 7]) {
        assert!((steps - (from_switch_mm * 250 - 500)).abs() <= 3, "{pulses:?}");
    }
}

#[test]
#[ignore = "needs NONIUS_AVR_BOARD and NONIUS_GRBL_ELF"]
fn the_estimate_is_within_two_percent_of_the_pulses() {
    let mut program = String::from("G1 F2400\n");
    for index in 0..600 {
        let x = f64::from(index) * 0.3;
        program += &format!("X{x:.3} Y{:.3}\n", (x / 4.0).sin() * 3.0);
    }
    program += &"G91 G3 X-3 I-1.5\nG3 X2 I1\n".repeat(10);
    let rig = Rig::new(&program, &[], &["$110=3000", "$111=3000"]);
    let args =
        ["prove", "job.nc", "--machine", "grbl-uno", "--origin", "0,0,0", "--no-stock", "--json"];
    let proof: serde_json::Value =
        serde_json::from_str(&rig.chip.sandbox.run(&args).stdout).unwrap();
    rig.run(&[]).succeeded();
    let (estimate_s, pulses) = (proof["cycle_time_s"].as_f64().unwrap(), rig.finish());
    assert!(
        (estimate_s / (pulses.last_s - pulses.first_s) - 1.0).abs() < 0.02,
        "{estimate_s} s, {pulses:?}"
    );
}
