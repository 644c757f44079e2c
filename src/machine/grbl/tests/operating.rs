//! Streaming, holding, stopping and overrides.

use super::*;
use crate::machine::grbl::emulator::State;
use crate::model::{Overrides, Rotation};

#[test]
fn a_long_program_keeps_the_buffer_full_but_never_over() {
    let program: String =
        (1..=300).map(|index| format!("G1 X{}.123 Y{} F3000\n", index % 7, index % 2)).collect();
    let mut bench = Bench::connected();
    bench.start(&program);
    bench.wait(0.3);
    let sent = bench.emulator.host_lines().iter().filter(|line| line.contains(".123")).count();
    assert!(sent >= 15 + 5, "only {sent} lines are on their way");
    bench.finish();
    bench.assert_at(point(6.124, 0.0, 0.0));
}

#[test]
fn comments_and_messages_are_never_sent() {
    let mut bench = Bench::connected();
    bench.run(&format!(
        "(Watch out! Why? ~Größe~ {})\n(MSG, Stop!)\nG1 X1.5 F300 ; done!",
        "x".repeat(300)
    ));
    bench.assert_at(point(1.5, 0.0, 0.0));
    assert!(!bench.emulator.host_lines().concat().contains(['W', 'x', 'p']));
}

#[test]
fn arcs_run_the_right_way_in_every_plane() {
    // Half circles from the origin; each bulges to one side of its chord.
    for (arc, bulge) in [
        ("G17 G2 X10 I5", point(10.0, 5.0, 0.0)),
        ("G17 G3 X10 I5", point(10.0, -5.0, 0.0)),
        ("G18 G2 X10 I5", point(10.0, 0.0, -5.0)),
        ("G18 G3 X10 I5", point(10.0, 0.0, 5.0)),
        ("G19 G2 Y10 J5", point(0.0, 10.0, 5.0)),
        ("G19 G3 Y10 J5", point(0.0, 10.0, -5.0)),
    ] {
        let mut bench = Bench::connected();
        bench.run(&format!("{arc} F900"));
        let (least, greatest) = bench.emulator.board.bounds;
        assert!((least + greatest).abs_diff_eq(bulge, 0.01), "{arc}: {least} to {greatest}");
    }
}

#[test]
fn a_whole_circle_is_not_taken_for_done_before_it_starts() {
    let mut bench = Bench::connected();
    bench.queue.extend(
        blocks_from(Coords::ZERO, "G2 X0 Y0 I5 F1200")
            .into_iter()
            .filter(|block| matches!(block.op, Op::Move(_))),
    );
    bench.finish();
    assert!(bench.emulator.board.bounds.1.x > 9.99 && !bench.emulator.board.is_moving());
}

#[test]
fn a_block_counts_as_begun_soon_after_it_begins_and_never_before() {
    let program: String = (1..=40).map(|x| format!("G1 X{x} F300\n")).collect();
    let blocks = blocks_from(Coords::ZERO, &program);
    let mut bench = Bench::connected();
    bench.start(&program);
    while bench.emulator.board.position.x < 39.5 {
        bench.tick();
        let running_line = bench.emulator.board.position.x.ceil() as u32;
        let begun = bench.machine.status().blocks_begun as usize;
        let line = blocks[..begun].last().map_or(0, |block| block.span.line);
        assert!(
            line <= running_line.max(1) && line + 1 >= running_line,
            "line {line} while {running_line} runs"
        );
    }
    bench.finish();
    assert_eq!(bench.machine.status().blocks_begun, blocks.len() as u64);
}

#[test]
fn a_long_dwell_is_not_a_missing_reply() {
    let mut bench = Bench::connected();
    bench.run("G0 X1\nG4 P5\nG0 X2");
    assert!(bench.now.seconds > 5.0);
}

#[test]
fn a_hold_loses_nothing_even_when_released_while_braking() {
    let mut bench = Bench::connected();
    bench.start("G1 X20 F600");
    bench.wait(0.5);
    bench.machine.hold();
    bench.until_activity(Activity::Held);
    let held_at = bench.emulator.board.position;
    bench.wait(3.0);
    bench.assert_at(held_at);
    bench.machine.resume();
    bench.wait(0.3);
    bench.machine.hold();
    bench.tick();
    bench.machine.resume();
    bench.finish();
    bench.assert_at(point(20.0, 0.0, 0.0));
}

#[test]
fn grblhal_alone_may_end_a_step_out_for_each_hold() {
    for (firmware, slipped_steps, is_fault) in [
        (Firmware::GrblHal, 1.0, false),
        (Firmware::GrblHal, 3.0, true),
        (Firmware::Grbl, 1.0, true),
    ] {
        let mut bench = Bench::connected_to(Emulator::new(firmware));
        bench.start("G1 X90 Y45 F600");
        for _ in 0..12 {
            bench.wait(0.3);
            bench.machine.hold();
            bench.wait(0.5);
            bench.emulator.board.slip.y -= slipped_steps * 0.004;
            bench.machine.resume();
        }
        bench.wait(12.0);
        assert_eq!(!bench.faults.is_empty(), is_fault, "{firmware:?}: {:?}", bench.faults);
    }
}

#[test]
fn the_boards_own_hold_and_door_wait_for_the_operator() {
    let mut bench = Bench::connected();
    bench.start("G1 X20 F600");
    bench.wait(0.5);
    bench.emulator.board.receive(b'!');
    bench.until_activity(Activity::Held);
    bench.emulator.board.state = State::DoorOpen;
    bench.wait(0.3);
    bench.machine.resume();
    bench.wait(0.3);
    bench.emulator.board.state = State::Held;
    bench.wait(1.0);
    assert_eq!((bench.activity(), bench.emulator.board.state), (Activity::Held, State::Held));
    bench.machine.resume();
    bench.finish();
}

#[test]
fn stop_keeps_the_position_and_the_zero_and_switches_nothing_on() {
    for firmware in FIRMWARES {
        let mut emulator = Emulator::new(firmware);
        emulator.board.origins[0] = point(0.0, 0.0, -30.0);
        let mut bench = Bench::connected_to(emulator);
        bench.start("M3 S1000 M8\nG1 X50 F600\nG0 Z-20");
        bench.wait(1.0);
        bench.queue.clear();
        bench.machine.stop();
        assert_eq!(bench.activity(), Activity::Stopping);
        bench.finish();
        let board = &bench.emulator.board;
        assert_eq!((board.spindle, board.coolant), (Rotation::Stopped, Default::default()));
        assert!(board.position.x < 12.0 && !bench.machine.status().position_lost);
        bench.assert_at(bench.machine.status().commanded);
        bench.run("G0 X0 Z1");
        bench.assert_at(point(0.0, 0.0, 1.0));
        assert_eq!(
            bench.emulator.host_lines().iter().filter(|line| line.contains("M3")).count(),
            1
        );
    }
}

#[test]
fn a_stop_at_any_moment_of_a_job_switches_off_within_a_second() {
    for firmware in FIRMWARES {
        for ticks in (0..60).step_by(3) {
            let mut bench = Bench::connected_to(Emulator::new(firmware));
            bench.emulator.board.probe_touches = Box::new(|at| at.z <= -0.5);
            bench.run_to_a_pause("M3 S1000 M8");
            bench.start("G1 X1 F900\nG38.2 Z-2\nM4 S500\nG4 P60\nG1 X50");
            (0..ticks).for_each(|_| bench.tick());
            bench.queue.clear();
            bench.machine.stop();
            bench.wait(1.0);
            let board = &bench.emulator.board;
            let is_off = !board.is_lit() && !board.coolant.flood && !board.is_moving();
            assert!(is_off, "{firmware:?} after {ticks} ticks\n{}", bench.transcript());
        }
    }
}

#[test]
fn dropping_the_connection_does_not_leave_the_spindle_running() {
    let mut bench = Bench::connected();
    bench.start("M3 S1000\nG1 X50 F600");
    bench.wait(0.5);
    let Bench { machine, mut emulator, .. } = bench;
    drop(machine);
    emulator.advance(TICK_S);
    assert_eq!((emulator.board.spindle, emulator.board.is_moving()), (Rotation::Stopped, false));
}

#[test]
fn overrides_reach_the_board_and_are_back_before_anything_moves_after_a_stop() {
    let mut bench = Bench::connected();
    bench.start("G1 X100 F600");
    bench.machine.set_overrides(Overrides { feed: 0.37, rapid: 0.6, spindle: 1.84 });
    bench.wait(1.0);
    assert_eq!(bench.emulator.board.overrides, [37, 50, 184]);
    bench.queue.clear();
    bench.machine.stop();
    bench.start("G1 Y1 F600");
    bench.until("the next move", |bench| bench.emulator.board.position.y > 0.0);
    assert_eq!(bench.emulator.board.overrides, [37, 50, 184]);
}

#[test]
fn a_feed_override_of_zero_stands_still() {
    let mut bench = Bench::connected();
    bench.start("G1 X20 F600");
    bench.wait(0.5);
    bench.machine.set_overrides(Overrides { feed: 0.0, ..Overrides::default() });
    bench.wait(1.0);
    assert_eq!((bench.activity(), bench.emulator.board.state), (Activity::Running, State::Held));
    bench.machine.set_overrides(Overrides::default());
    bench.finish();
}

#[test]
fn a_hold_marks_the_block_that_the_tool_has_braked_into() {
    let program: String =
        (1..=200).map(|index| format!("G1 X{:.1} F500\n", f64::from(index) * 0.2)).collect();
    let blocks = blocks_from(Coords::ZERO, &program);
    for firmware in FIRMWARES {
        let mut bench = Bench::connected_to(with_factory_settings(Emulator::new(firmware)));
        bench.start(&program);
        bench.wait(2.0);
        bench.machine.hold();
        bench.until_activity(Activity::Held);
        let line = blocks[bench.machine.status().blocks_begun as usize - 1].span.line;
        let at = bench.emulator.board.position.x / 0.2;
        assert!(
            (-0.2..=1.0).contains(&(f64::from(line) - at)),
            "line {line} with the tool at {at}"
        );
    }
}

#[test]
fn stop_waits_for_fluidnc_to_run_its_spindle_down() {
    for has_banner in [true, false] {
        let mut emulator = Emulator::new(Firmware::FluidNc);
        (emulator.board.spin_down_s, emulator.board.has_banner) = (4.0, has_banner);
        let mut bench = Bench::connected_to(emulator);
        bench.start("M3 S1000\nG1 X50 F600");
        bench.wait(1.0);
        bench.stop();
        assert!(!bench.machine.status().position_lost);
        bench.run("M3 S1000\nG0 X0\nM5");
        assert_eq!(bench.machine.status().spindle_rpm, 0.0);
        bench.assert_at(Coords::ZERO);
    }
}

#[test]
fn m5_and_a_programs_end_also_stop_a_spindle_that_is_wired_by_its_pwm_pin_alone() {
    for firmware in FIRMWARES {
        let mut bench = Bench::connected_to(Emulator::new(firmware));
        bench.run_to_a_pause("M3 S1000\nG1 X1 F600\nM5");
        assert!(!bench.emulator.board.is_lit());
        bench.run("M3 S1000\nG1 X2 F600\nM2");
        assert!(!bench.emulator.board.is_lit());
    }
}

#[test]
fn a_start_up_line_that_sets_an_offset_changes_nothing_after_a_stop() {
    for firmware in FIRMWARES {
        for line in ["G10L20P1X0Y0", "G92X0Z0", "G55G43.1Z4", "G91G0Z0.5"] {
            let mut emulator = Emulator::new(firmware);
            emulator.board.startup_line = Some(line.into());
            emulator.board.settings.insert(10, 0.0);
            let mut bench = Bench::connected_to(emulator);
            bench.start("G1 X50 F600");
            bench.wait(1.0);
            bench.stop();
            bench.run("G0 X1 Y2 Z3");
            bench.assert_at(point(1.0, 2.0, 3.0));
        }
    }
}

#[test]
fn the_scope_shows_what_the_reports_give() {
    use crate::signal::scope::{Preset, Scope};
    use crate::signal::{Digital, Signal, SignalSource, Tap};

    let mut bench = Bench::connected();
    let mut settings = Preset::Motion.settings(bench.machine.profile(), SignalSource::Reports);
    settings.channels.push(Signal::Digital(Digital::Spindle));
    let scope = Scope::new(settings);
    bench.machine.replace_recorder(Some(scope.recorder()));
    bench.start("M3 S1000\nG1 X30 F600");
    bench.wait(1.0);
    let (at_s, x) = (bench.now.seconds, bench.emulator.board.position.x);
    bench.wait(0.5);
    let record = scope.view().record;
    let value = |signal| record.trace(signal).unwrap().value_at(at_s).unwrap();
    assert!((value(Signal::Analog(Axis::X, Tap::XAct)) - x).abs() < 1.0);
    assert!((value(Signal::Analog(Axis::X, Tap::WAct)) - 10.0).abs() < 0.5);
    assert_eq!(value(Signal::Digital(Digital::Spindle)), 1.0);
}
