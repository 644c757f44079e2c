//! A laser's beam is on only while the board cuts.

use super::*;
use crate::model::{Feed, Move, MoveKind, Overrides};

/// Grbl's step idle delay, which passes before it reads the next line, and one step of the emulator.
const UNAVOIDABLE_S: f64 = 0.035;

fn lasers() -> impl Iterator<Item = Bench> {
    FIRMWARES.into_iter().map(|firmware| {
        let mut emulator = Emulator::new(firmware);
        emulator.board.settings.insert(32, 1.0);
        Bench::connected_to(emulator)
    })
}

#[track_caller]
fn assert_never_burnt_a_hole(bench: &Bench) {
    let lit_s = bench.emulator.board.longest_lit_at_rest_s;
    assert!(lit_s <= UNAVOIDABLE_S, "lit at rest for {lit_s} s\n{}", bench.transcript());
}

#[test]
fn the_beam_is_off_whenever_the_queue_runs_dry_and_on_again_for_the_next_cut() {
    for mut bench in lasers() {
        assert!(bench.machine.status().laser_mode);
        let program = "M3 S700\nG1 X5 F600\nM0\nG1 X10\nG2 X14 I2\nS300\nG1 Y5";
        // One block at a time, as in single block, and as at any barrier.
        for block in without_end(blocks_from(Coords::ZERO, program)) {
            let power = [(2, 700.0), (4, 700.0), (5, 700.0), (7, 300.0)]
                .into_iter()
                .find_map(|(line, power)| (line == block.span.line).then_some(power));
            bench.queue.push_back(block);
            bench.wait(0.2);
            assert_eq!(bench.emulator.board.is_lit().then_some(bench.emulator.board.power), power);
            bench.finish();
            bench.wait(0.5);
        }
        assert_never_burnt_a_hole(&bench);
    }
}

#[test]
fn the_beam_is_off_in_a_dwell_a_coolant_change_and_a_probe_move() {
    for mut bench in lasers() {
        bench.emulator.board.probe_touches = Box::new(|at| at.z < -1.0);
        bench.run("G1 X1 F600\nM3 S700\nG4 P1\nG1 X5\nG4 P2\nG1 X9\nM8\nG4 P1\nG1 X12\nG38.2 Z-5");
        assert_never_burnt_a_hole(&bench);
    }
}

#[test]
fn a_jog_does_not_burn() {
    for (mut bench, code) in lasers().zip(["M3", "M4", "M3"]) {
        bench.run_to_a_pause(&format!("{code} S700\nG1 X5 F600"));
        let from = bench.machine.status().commanded;
        let feed = MoveKind::Feed(Feed::MmPerMin(600.0));
        assert!(bench.machine.jog(&Move::straight(from, from.with_y(20.0), feed)));
        bench.wait(0.5);
        assert!(bench.emulator.board.is_moving() && !bench.emulator.board.is_lit());
    }
}

#[test]
fn a_grblhal_set_to_mishandle_its_laser_in_a_hold_is_refused_before_the_job() {
    for (hold_actions, is_refused) in
        [(0.0, true), (1.0, true), (2.0, true), (3.0, false), (7.0, false)]
    {
        let mut emulator = Emulator::new(Firmware::GrblHal);
        emulator.board.settings.extend([(32, 1.0), (63, hold_actions)]);
        let profile = Bench::connected_to(emulator).machine.profile().clone();
        let mut preflight = super::super::Preflight::new(profile, &ModalState::default());
        let refusal = blocks_from(Coords::ZERO, "M3 S700")
            .iter()
            .find_map(|block| preflight.check(block).err());
        assert_eq!(
            refusal.is_some_and(|refusal| refusal.to_string().contains("$63=3")),
            is_refused
        );
    }
}

#[test]
fn a_hold_darkens_the_beam_even_on_a_grbl_built_to_leave_it_on() {
    let mut careless = lasers().next().unwrap();
    careless.emulator.board.leaves_laser_on_in_hold = true;
    for mut bench in lasers().chain([careless]) {
        bench.start("M3 S700\nG1 X50 F600");
        for feed in [1.0, 0.0] {
            bench.wait(0.5);
            assert!(bench.emulator.board.is_lit());
            bench.machine.set_overrides(Overrides { feed, ..Overrides::default() });
            if feed > 0.0 {
                bench.machine.hold();
            }
            bench.wait(2.0);
            assert!(!bench.emulator.board.is_lit() && !bench.emulator.board.is_moving());
            bench.machine.set_overrides(Overrides::default());
            bench.machine.resume();
        }
        bench.finish();
        assert!(bench.emulator.board.longest_lit_at_rest_s < 0.1);
    }
}

#[test]
fn a_change_of_power_does_not_stop_the_machine() {
    let mut bench = lasers().next().unwrap();
    let pixels: String = (1..=40).map(|x| format!("G1 X{x} S{} F1200\n", x % 2 * 500)).collect();
    let began_s = bench.now.seconds;
    bench.run(&format!("M4\n{pixels}"));
    assert!(bench.now.seconds - began_s < 2.6, "40 mm at 20 mm/s");
}

#[test]
fn a_router_keeps_its_spindle_running_at_a_pause() {
    let mut bench = Bench::connected();
    bench.run_to_a_pause("M3 S9000\nG1 X5 F600");
    assert!(!bench.machine.status().laser_mode && bench.emulator.board.is_lit());
}

#[test]
fn an_older_fluidnc_is_known_for_a_laser_by_its_config() {
    let mut emulator = Emulator::new(Firmware::FluidNc);
    emulator.board.settings.remove(&32);
    emulator.board.config.insert("/laser/tool_num".into(), "0".into());
    assert!(Bench::connected_to(emulator).machine.status().laser_mode);
}

#[test]
fn a_lasers_job_is_refused_on_a_board_that_is_not_in_laser_mode() {
    let mut bench =
        Bench::connected_with(profiles::for_test("grbl-laser", &[]), Emulator::new(Firmware::Grbl));
    let wanted = profiles::for_test("grbl-laser", &[]);
    let differing = super::super::differing_settings(bench.machine.profile(), &wanted);
    assert_eq!(differing, [(30, "1000".into()), (32, "1".into())].into());
    bench.start("M4 S500\nG1 X5 F600");
    assert!(bench.fault().message.contains("not in laser mode"));
}

#[test]
fn a_machine_with_both_has_its_board_in_the_right_mode_and_scales_the_power() {
    let profile = profiles::for_test("grbl-uno", &[r#"laser={"tool":9,"max_power":100}"#]);
    let mut bench = Bench::connected_with(profile, Emulator::new(Firmware::Grbl));
    bench.start("M3 S9000\nG1 X5 F600\nT9 M6\nM3 S50\nG1 X10\nT1 M6\nM3 S8000\nG1 X15");
    for (x, mode, power) in [(3.0, 0.0, 9000.0), (8.0, 1.0, 15_000.0), (13.0, 0.0, 8000.0)] {
        bench.until("the cut", |bench| bench.emulator.board.position.x > x);
        assert_eq!((bench.emulator.board.settings[&32], bench.emulator.board.power), (mode, power));
    }
    bench.finish();
}
