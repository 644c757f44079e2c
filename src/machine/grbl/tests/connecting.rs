//! Detection, settings, offsets and the console.

use super::*;
use crate::machine::grbl::emulator::State;
use crate::machine::link::IS_SLOW_TO_OPEN;
use crate::model::{FaultKind, Rotation};

#[test]
fn each_firmware_is_known_by_its_answer_to_dollar_i() {
    let names = ["Grbl 1.1h.20190830", "grblHAL 1.1f.20250101", "FluidNC v3.9.8"];
    for (firmware, name) in FIRMWARES.into_iter().zip(names) {
        let mut emulator = Emulator::new(firmware);
        emulator.board.has_banner = firmware != Firmware::FluidNc;
        let mut bench = Bench::connected_to(emulator);
        assert_eq!(bench.machine.status().firmware.as_deref(), Some(name));
        bench.run("G0 X3");
        bench.assert_at(point(3.0, 0.0, 0.0));
    }
}

#[test]
fn the_boards_own_settings_win() {
    let mut emulator = Emulator::new(Firmware::Grbl);
    emulator.board.settings.extend([
        (101, 80.0),
        (111, 1200.0),
        (121, 50.0),
        (11, 0.05),
        (20, 1.0),
        (132, 60.0),
    ]);
    let bench = Bench::connected_to(emulator);
    let profile = bench.machine.profile();
    let y = &profile.axes[&Axis::Y];
    assert_eq!((profile.unit(Axis::Y), y.max_speed, y.max_accel), (0.0125, 20.0, Some(50.0)));
    assert_eq!(profile.travel().0.xyz().to_array(), [-200.0, -200.0, -60.0]);
    assert_eq!(profile.travel().1.xyz().to_array(), [0.0; 3]);
    assert_eq!(super::super::board_of(profile).junction_deviation_mm, 0.05);
}

#[test]
fn inch_and_work_reports_and_a_start_up_line_change_nothing() {
    let mut emulator = Emulator::new(Firmware::Grbl);
    emulator.board.settings.extend([(13, 1.0), (10, 0.0)]);
    emulator.board.origins[0] = point(-50.8, -25.4, -5.0);
    emulator.board.startup_line = Some("G20".into());
    let mut bench = Bench::connected_to(emulator);
    bench.run("G20 G1 X1 Y-0.5 F100");
    bench.assert_at(point(25.4, -12.7, 0.0));
    assert_eq!(bench.emulator.board.eeprom_writes, 0, "another sender's zero is left alone");
}

#[test]
fn with_every_offset_in_use_one_is_cleared_once_and_alone() {
    let mut emulator = Emulator::new(Firmware::Grbl);
    emulator.board.origins = [point(-5.0, -6.0, -7.0); 6];
    let mut bench = Bench::connected_to(emulator);
    bench.start("M3 S1000\nG1 X100 F600");
    bench.wait(0.5);
    bench.queue.clear();
    bench.machine.stop();
    bench.finish();
    bench.run("G0 X1");
    bench.assert_at(point(1.0, 0.0, 0.0));
    assert_eq!((bench.emulator.board.eeprom_writes, bench.emulator.board.origins[0].x), (1, -5.0));
}

#[test]
fn a_board_left_running_by_a_killed_process_is_stopped_where_it_is() {
    let mut emulator = Emulator::new(Firmware::Grbl);
    b"M3S500\nG1X100F600\nG1X".iter().for_each(|&byte| emulator.board.receive(byte));
    emulator.advance(0.1);
    let bench = Bench::connected_to(emulator);
    let board = &bench.emulator.board;
    assert_eq!((board.state, board.spindle), (State::Idle, Rotation::Stopped));
    assert!(board.position.x > 0.0 && board.position.x < 5.0);
    bench.assert_at(board.position);
}

#[test]
fn a_board_that_is_mute_after_a_limit_alarm_is_found_locked() {
    let mut emulator = Emulator::new(Firmware::Grbl);
    emulator.board.hit_limit_switch();
    let mut bench = Bench::connected_to(emulator);
    assert_eq!(bench.activity(), Activity::Locked);
    bench.machine.recover();
    bench.until_activity(Activity::Idle);
}

#[test]
fn a_missing_port_and_a_mute_one_are_named_faults() {
    let mut unplugged = Emulator::new(Firmware::Grbl);
    unplugged.unplug();
    assert!(Bench::connecting(unplugged).fault().message.contains("cannot open"));

    let mut mute = Emulator::new(Firmware::Grbl);
    mute.to_host.cut = true;
    let fault = Bench::connecting(mute).fault();
    assert_eq!(fault.kind, FaultKind::LinkLost);
    assert!(fault.message.contains("115200 baud"), "{fault}");
}

#[test]
fn a_port_that_is_slow_to_open_is_waited_for_and_one_that_hangs_is_a_fault() {
    let mut bench = Bench::connecting(Emulator::new(Firmware::Grbl));
    IS_SLOW_TO_OPEN.set(true);
    assert_eq!(bench.fault().kind, FaultKind::LinkLost);
    bench.machine.recover();
    bench.wait(8.0);
    assert_eq!((bench.activity(), bench.emulator.host_bytes.len()), (Activity::Connecting, 0));
    IS_SLOW_TO_OPEN.set(false);
    bench.run("G0 X3");
    bench.assert_at(point(3.0, 0.0, 0.0));
}

#[test]
fn a_setting_typed_in_the_console_goes_alone_and_is_read_back() {
    let mut bench = Bench::connected();
    bench.machine.console("$110=600").unwrap();
    bench.run("G0 X1");
    assert_eq!(bench.machine.profile().axes[&Axis::X].max_speed, 10.0);
}

#[test]
fn a_setting_whose_answer_a_stop_overtakes_is_still_read_back() {
    let mut emulator = Emulator::new(Firmware::Grbl);
    emulator.board.settings.insert(32, 1.0);
    // The stop's bytes go out at once, although the board may be writing its memory.
    emulator.board.is_strict = false;
    let mut bench = Bench::connected_to(emulator);
    bench.run_to_a_pause("M8");
    bench.machine.console("$32=0").unwrap();
    bench.tick();
    bench.stop();
    assert_eq!(
        (bench.emulator.board.settings[&32], bench.machine.status().laser_mode),
        (0.0, false)
    );
}

#[test]
fn a_console_error_is_explained_and_does_not_stick_on_grblhal() {
    let mut bench = Bench::connected_to(Emulator::new(Firmware::GrblHal));
    bench.machine.console("$999=1").unwrap();
    bench.run("G0 X1");
    assert!(bench.transcript().contains("(error 53): the setting is out of range"));
}

#[test]
fn nothing_typed_in_the_console_can_move_or_hold_the_machine() {
    let mut bench = Bench::connected();
    let long = format!("$N0={}", "G90".repeat(30));
    for line in [
        "G0 X5",
        "M3 S100",
        "$J=G91X5F100",
        "$ h",
        "$HX",
        "$H ; home",
        "$H(all)",
        "$HELP",
        "$Home/X",
        "$Jog=G91X5F100",
        "$SD/Run=a.nc",
        "$ESP220=a.nc",
        "$RM=0",
        "$GPIO/On=gpio.7",
        "$GCode/Check",
        "$N0=G91 G0 X50",
        "$N1=M3 S1000",
        "$N0=G21 G28",
        "$I=stop!",
        "$I=Größe",
        "$$\nG0X5",
        &long,
    ] {
        assert!(bench.machine.console(line).is_err(), "{line}");
    }
    let mut bench = Bench::connected_to(Emulator::new(Firmware::FluidNc));
    for line in ["$HELP", "$Hostname", "$N0=G21 G90 F300", "$N0=", "$/axes/x/homing/cycle", "$F"] {
        assert_eq!(bench.machine.console(line), Ok(()), "{line}");
    }
}

#[test]
fn a_late_banner_is_no_restart_whenever_it_comes() {
    for late_ms in (0..=460).step_by(20) {
        let mut emulator = Emulator::new(Firmware::GrblHal);
        emulator.board.late_banner_s = Some(f64::from(late_ms) / 1000.0);
        let mut bench = Bench::connected_to(emulator);
        bench.run("G0 X3");
        assert!(!bench.machine.status().position_lost);
    }
}

#[test]
fn a_board_that_keeps_rebooting_is_a_fault() {
    let mut bench = Bench::connecting(Emulator::new(Firmware::Grbl));
    while bench.faults.is_empty() && bench.now.seconds < 20.0 {
        bench.tick();
        if bench.emulator.host_bytes.ends_with(b"$I\n") {
            bench.emulator.board.power_up();
        }
    }
    assert_eq!(bench.faults[0].kind, FaultKind::BoardReset);
}

#[test]
fn grblhal_works_with_any_choice_of_report_fields() {
    for fields in [0.0, 1.0, 3.0, 32.0, 511.0] {
        let mut emulator = Emulator::new(Firmware::GrblHal);
        emulator.board.settings.extend([(10, fields), (39, 0.0)]);
        emulator.board.origins[0] = point(-50.0, -25.0, -5.0);
        emulator.board.probe_touches = Box::new(|at| at.z <= -1.0);
        let mut bench = Bench::connected_to(emulator);
        bench.start("G1 X20 F600");
        bench.wait(1.0);
        assert!((bench.machine.status().feed_mm_per_min - 600.0).abs() < 30.0);
        bench.finish();
        bench.run("G38.2 Z-5 F200");
        assert_eq!(bench.machine.status().probe.unwrap().tripped_at, Some(point(20.0, 0.0, -1.0)));
    }
}

#[test]
fn grblhal_that_passes_for_grbl_is_not_held_to_an_unos_step_rate() {
    let mut emulator = Emulator::new(Firmware::GrblHal);
    (emulator.board.hides_its_name, emulator.board.has_damaged_offset) = (true, true);
    emulator.board.settings.insert(100, 1600.0);
    let mut bench = Bench::connected_to(emulator);
    assert_eq!(bench.machine.status().firmware.as_deref(), Some("grblHAL 1.1f.20250101"));
    bench.run("G0 X30");
    bench.assert_at(point(30.0, 0.0, 0.0));
}

#[test]
fn a_fluidnc_left_with_its_spindle_on_is_waited_for() {
    let mut emulator = Emulator::new(Firmware::FluidNc);
    emulator.board.spin_down_s = 4.0;
    b"M3S500\n".iter().for_each(|&byte| emulator.board.receive(byte));
    emulator.advance(0.1);
    let mut bench = Bench::connected_to(emulator);
    bench.run("G0 X1");
    assert_eq!(bench.emulator.board.spindle, Rotation::Stopped);
}

#[test]
fn the_stored_positions_are_the_boards_in_millimetres() {
    for firmware in FIRMWARES {
        let mut emulator = Emulator::new(firmware);
        emulator.board.stored_positions[0] = point(-25.4, -50.8, -2.54);
        let mut bench = Bench::connected_to(emulator);
        let stored = bench.machine.status().stored_positions.unwrap();
        assert_eq!((stored.g28, stored.g30), (point(-25.4, -50.8, -2.54), Coords::ZERO));

        bench.emulator.board.stored_positions[1] = point(-127.0, 0.0, 0.0);
        bench.machine.console("$13=1").unwrap();
        bench.run("G0 X1");
        let stored = bench.machine.status().stored_positions.unwrap();
        assert!(stored.g30.abs_diff_eq(point(-127.0, 0.0, 0.0), 1e-9), "{stored:?}");
    }
}
