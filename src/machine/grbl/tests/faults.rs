//! One fault at a time, and the way back from it.

use super::*;
use crate::machine::grbl::emulator::{Damage, State};
use crate::model::{FaultKind, Rotation};

const CUT: &str = "M3 S1000\nG1 X30 F600\nY30\nX0\nY0";

fn cutting(emulator: Emulator) -> Bench {
    let mut bench = Bench::connected_to(emulator);
    bench.start(CUT);
    bench.wait(1.0);
    bench
}

fn assert_stopped(bench: &Bench) {
    let board = &bench.emulator.board;
    assert_eq!((board.is_moving(), board.spindle), (false, Rotation::Stopped));
}

/// Damages the first place where the host writes `text`, at that text's last byte.
fn damaged_at(program: &str, text: &str, damage: Damage) -> Bench {
    let mut rehearsal = Bench::connected();
    rehearsal.run(program);
    let bytes = &rehearsal.emulator.host_bytes;
    let at = bytes.windows(text.len()).position(|window| window == text.as_bytes()).unwrap();
    let mut bench = Bench::connected();
    bench.emulator.to_board.damage.push((at + text.len() - 1, damage));
    bench.start(program);
    bench
}

#[test]
fn a_refused_retract_is_not_followed_by_the_buffered_rapid() {
    let mut bench = Bench::connected();
    bench.emulator.board.refuse = Some("Z5");
    bench.start("G1 Z-3 F600\nG0 Z5\nG0 X100");
    let fault = bench.fault();
    assert_eq!((fault.kind, fault.line.map(|at| at.line)), (FaultKind::Board, Some(2)));
    assert!(fault.message.contains("error 33"), "{fault}");
    bench.wait(3.0);
    assert_eq!(bench.emulator.board.bounds.1.x, 0.0);
    assert!(!bench.machine.status().position_lost);
}

#[test]
fn a_board_that_says_run_and_stands_still_is_stopped() {
    for firmware in FIRMWARES {
        let mut bench = cutting(Emulator::new(firmware));
        bench.emulator.board.steps_stalled = true;
        let fault = bench.fault();
        assert!(fault.kind == FaultKind::Board && fault.message.contains("has stood"), "{fault}");
        assert!(bench.machine.status().position_lost, "{firmware:?}");
        assert_stopped(&bench);
    }
}

#[test]
fn a_long_dwell_a_long_hold_and_the_slowest_feed_are_no_stall() {
    let mut bench = Bench::connected();
    bench.start("G1 X10 F600\nG4 P8\nG1 X10.2 F1");
    bench.wait(0.5);
    bench.machine.hold();
    bench.wait(8.0);
    bench.machine.resume();
    bench.finish();
    bench.assert_at(point(10.2, 0.0, 0.0));
}

#[test]
fn half_an_ok_is_a_fault() {
    let mut bench = Bench::connected();
    bench.until("a quiet moment", |bench| bench.emulator.host_bytes.last() == Some(&b'?'));
    bench.start(CUT);
    bench.emulator.to_host.damage.push((bench.emulator.to_host.bytes_carried + 1, Damage::Lost));
    assert_eq!(bench.fault().kind, FaultKind::Protocol);
    assert_stopped(&bench);
}

#[test]
fn a_missing_ok_is_never_guessed() {
    let mut bench = Bench::connected();
    bench.emulator.to_host.cut = true;
    bench.start("G0 X1");
    bench.wait(0.5);
    bench.emulator.to_host.cut = false;
    let fault = bench.fault();
    assert!(
        fault.kind == FaultKind::Protocol && fault.message.contains("never answered"),
        "{fault}"
    );
    assert_eq!(bench.emulator.host_lines().iter().filter(|line| line.contains("X1")).count(), 1);
}

#[test]
fn a_changed_digit_is_caught_when_the_machine_leaves_the_path() {
    let mut bench = damaged_at("G1 X10 F600\nG1 X20 Y1\nG1 X30 Y0", "Y1", Damage::Flipped(8));
    assert!(bench.fault().message.contains("left the programmed path"));
    assert!(bench.emulator.board.position.y < 3.0);
}

#[test]
fn an_end_that_is_one_step_out_is_a_fault() {
    let mut bench = damaged_at("G1 X1.004 F600", "X1.004", Damage::Flipped(0x0C));
    let fault = bench.fault();
    assert!(fault.message.contains("X stopped at 1.008, but was sent to 1.004"), "{fault}");
}

#[test]
fn silence_is_noticed_and_the_board_is_told_to_stop() {
    let mut bench = cutting(Emulator::new(Firmware::Grbl));
    bench.emulator.to_host.cut = true;
    let went_quiet = bench.now;
    assert_eq!(bench.fault().kind, FaultKind::LinkLost);
    assert!(bench.now - went_quiet < 4.0 && bench.machine.status().position_lost);
    assert_stopped(&bench);
}

#[test]
fn a_stall_of_nonius_itself_is_not_blamed_on_the_board() {
    let mut bench = cutting(Emulator::new(Firmware::Grbl));
    bench.now += 5.0;
    (0..250).for_each(|_| bench.emulator.advance(TICK_S));
    bench.finish();
}

#[test]
fn after_a_pulled_cable_nothing_resumes_and_homing_restores_the_position() {
    let mut bench = Bench::connected_to(Emulator::with_homing(Firmware::Grbl));
    bench.machine.home(&Axis::LINEAR).unwrap();
    bench.until_activity(Activity::Idle);
    bench.start(CUT);
    bench.wait(1.0);
    bench.emulator.unplug();
    let fault = bench.fault();
    assert_eq!(fault.kind, FaultKind::LinkLost);
    assert!(fault.message.starts_with("the machine may still be moving"), "{fault}");
    assert!(bench.machine.status().position_lost && !bench.machine.status().homed[0]);
    bench.emulator.plug_in();
    let bytes_sent = bench.emulator.host_bytes.len();
    bench.wait(1.0);
    assert_eq!(
        (bench.activity(), bench.emulator.host_bytes.len()),
        (Activity::Faulted, bytes_sent)
    );

    bench.machine.recover();
    bench.until_activity(Activity::Locked);
    bench.machine.home(&Axis::LINEAR).unwrap();
    bench.finish();
    assert!(!bench.machine.status().position_lost);
    assert_stopped(&bench);
}

#[test]
fn a_banner_during_a_job_means_a_restart_and_the_last_true_position_is_kept() {
    let mut bench = cutting(Emulator::new(Firmware::Grbl));
    bench.emulator.board.power_up();
    assert_eq!(bench.fault().kind, FaultKind::BoardReset);
    assert!(bench.machine.status().position_lost && bench.machine.status().position.x > 5.0);
    bench.machine.recover();
    bench.finish();
    bench.assert_at(Coords::ZERO);
}

#[test]
fn a_limit_alarm_is_explained_although_no_reports_follow_it() {
    let mut bench = cutting(Emulator::new(Firmware::Grbl));
    bench.emulator.board.hit_limit_switch();
    let fault = bench.fault();
    assert!(fault.kind == FaultKind::LimitSwitch && fault.message.contains("jog clear"), "{fault}");
    assert!(bench.machine.status().position_lost);
    bench.machine.recover();
    bench.finish();
    assert_eq!(bench.emulator.board.state, State::Idle);
}

#[test]
fn a_resume_made_by_noise_is_held_again() {
    let mut bench = cutting(Emulator::new(Firmware::Grbl));
    bench.machine.hold();
    bench.until_activity(Activity::Held);
    let held_at = bench.emulator.board.position;
    bench.emulator.board.receive(b'~');
    bench.wait(1.0);
    assert_eq!(bench.emulator.board.state, State::Held);
    assert!(bench.emulator.board.position.distance(held_at) < 2.0);
}

#[test]
fn a_lost_hold_or_reset_is_sent_again() {
    for lost in [b'!', 0x18] {
        let stop = |damage: Option<usize>| {
            let mut bench = cutting(Emulator::new(Firmware::Grbl));
            bench.emulator.to_board.damage.extend(damage.map(|at| (at, Damage::Lost)));
            bench.machine.stop();
            bench.finish();
            assert_stopped(&bench);
            assert!(!bench.machine.status().position_lost);
            bench.emulator.host_bytes.iter().rposition(|&byte| byte == lost)
        };
        let at = stop(None);
        assert!(stop(at) > at);
    }
}

#[test]
fn no_damage_to_one_report_ends_a_job() {
    let damages = [
        Damage::Lost,
        Damage::Doubled,
        Damage::Flipped(1),
        Damage::Flipped(8),
        Damage::Flipped(0x40),
    ];
    // In the longest report, which has the work offset, and given as a work position.
    for damage in damages {
        let mut emulator = Emulator::new(Firmware::Grbl);
        emulator.board.settings.insert(10, 0.0);
        let mut bench = Bench::connected_to(emulator);
        bench.start("G1 X90 F120");
        bench.wait(0.5);
        for offset in 0..64 {
            // Reports come whole, so this is the start of one.
            let wire = &mut bench.emulator.to_host;
            wire.damage = vec![(wire.bytes_carried + offset, damage)];
            bench.wait(0.5);
        }
        bench.finish();
        bench.assert_at(point(90.0, 0.0, 0.0));
    }
}

#[test]
fn noise_is_blamed_only_when_a_line_has_arrived_damaged() {
    for has_evidence in [false, true] {
        let mut bench = Bench::connected();
        let wire = &mut bench.emulator.to_host;
        wire.damage.extend(has_evidence.then_some((wire.bytes_carried + 2, Damage::Lost)));
        bench.wait(0.5);
        bench.emulator.board.parser_stalled = true;
        bench.start("G0 X1");
        let fault = bench.fault();
        assert_eq!(fault.message.contains("noise"), has_evidence, "{fault}");
    }
}

#[test]
fn an_emergency_stop_is_named_as_one_until_it_is_released() {
    for (firmware, fields) in
        [(Firmware::GrblHal, 511.0), (Firmware::GrblHal, 1.0), (Firmware::FluidNc, 1.0)]
    {
        let mut emulator = Emulator::new(firmware);
        emulator.board.settings.insert(10, fields);
        let mut bench = cutting(emulator);
        // Some builds of grblHAL first give the alarm for a reset in motion.
        if fields == 511.0 {
            bench.emulator.board.say("ALARM:3");
        }
        bench.emulator.board.set_emergency_stop(true);
        assert_eq!(bench.fault().kind, FaultKind::EmergencyStop);
        assert!(bench.machine.status().position_lost);
        assert_stopped(&bench);
        bench.machine.recover();
        assert_eq!(bench.fault().kind, FaultKind::EmergencyStop);
        bench.emulator.board.set_emergency_stop(false);
        bench.machine.recover();
        bench.finish();
    }
}

#[test]
fn a_replug_that_reboots_the_board_is_told_from_one_that_does_not() {
    for reboots in [true, false] {
        let mut bench = Bench::connected();
        bench.run("G0 X12 Y-3");
        bench.emulator.unplug();
        bench.fault();
        bench.emulator.plug_in();
        if !reboots {
            bench.emulator.board.position = point(12.0, -3.0, 0.0);
        }
        bench.machine.recover();
        bench.finish();
        let before = bench.machine.status().position_before_restart;
        assert_eq!(before, reboots.then_some(point(12.0, -3.0, 0.0)));
        bench.assert_at(if reboots { Coords::ZERO } else { point(12.0, -3.0, 0.0) });
    }
}

#[test]
fn a_reboot_hidden_behind_a_stops_own_reset_is_noticed() {
    let mut bench = Bench::homed(Emulator::with_homing(Firmware::Grbl));
    bench.start("M3 S1000\nG1 X-30 F600");
    bench.wait(1.0);
    bench.queue.clear();
    bench.machine.stop();
    bench.until("the reset", |bench| bench.emulator.board.spindle == Rotation::Stopped);
    let stopped_at = bench.emulator.board.position;
    bench.emulator.board.power_up();
    assert_eq!(bench.fault().kind, FaultKind::BoardReset);
    let status = bench.machine.status();
    assert!(
        status.position_before_restart.unwrap().abs_diff_eq(stopped_at, 0.001) && !status.homed[0]
    );
    bench.machine.recover();
    bench.until_activity(Activity::Locked);
    bench.home();
    assert_eq!(bench.machine.status().position_before_restart, None);
}

#[test]
fn a_stop_whose_hold_never_ends_says_why_the_position_is_unknown() {
    let mut bench = Bench::connected();
    bench.run_to_a_pause("M3 S1000");
    bench.emulator.board.state = State::Braking;
    bench.machine.stop();
    assert!(bench.fault().message.contains("end of its hold"));
    assert!(bench.machine.status().position_lost);
    assert_stopped(&bench);
}

#[test]
fn a_stop_that_never_reaches_the_board_is_soon_said_to_have_failed() {
    for firmware in FIRMWARES {
        let mut bench = cutting(Emulator::new(firmware));
        (bench.emulator.to_board.cut, bench.emulator.to_host.cut) = (true, true);
        let stopped = bench.now;
        bench.machine.stop();
        let fault = bench.fault();
        assert!(fault.message.starts_with("the machine may still be moving"), "{fault}");
        assert!(bench.now - stopped < 11.0, "{firmware:?} took {} s", bench.now - stopped);
    }
}

#[test]
fn a_reboot_at_any_moment_of_a_faults_stop_leaves_a_fault_to_report() {
    for ticks in 0..30 {
        let mut bench = cutting(Emulator::new(Firmware::Grbl));
        bench.emulator.board.say("garbage");
        (0..ticks).for_each(|_| bench.tick());
        // The banner then arrives in one read with the report before it.
        bench.emulator.to_host.stalled = true;
        bench.tick();
        bench.emulator.board.power_up();
        bench.emulator.to_host.stalled = false;
        bench.until_activity(Activity::Faulted);
        assert_eq!(bench.faults.len(), 1, "after {ticks} ticks\n{}", bench.transcript());
    }
}
