//! MDI and programs: overrides, holds, pauses, tool changes, stops and resumes.

use crate::board::{Board, Firmware};
use crate::rig::World;
use crate::station::{Station, assert_near};

/// Counts every step, so that one lost and made good again is seen too.
#[track_caller]
fn assert_travel(station: &Station, world: &World, expected_mm: [f64; 3]) {
    for (pulses, expected_mm) in world.pulses.into_iter().zip(expected_mm) {
        // A chord can pass half a step inside each of an arc's turning points.
        assert_near(
            "the pulse count",
            pulses as f64,
            expected_mm * station.board.steps_per_mm,
            4.0,
        );
    }
}

scenario!(mdi_moves_and_switches on every board);
fn mdi_moves_and_switches(board: Board) {
    let mut station = Station::ready(board);
    station.moves("mdi G1 X-2 Y1 F400");
    station.moves("mdi G91 G20 G0 Z-0.05");
    station.assert_at([-2.0, 1.0, -1.27]);
    let (_, world) = station.moves("mdi G90 G21 M3 S800 M8");
    assert!(world.is_turning() && world.flood, "{world:?}");
    // A released jog must not cost the spindle.
    let (_, world) = station.moves("jog X- 0.2s F=300");
    assert!(world.is_turning() && world.flood, "{world:?}");
    let (_, world) = station.moves("mdi M5 M9");
    assert!(!world.spindle && !world.flood, "{world:?}");
}

scenario!(arcs_and_a_drilling_cycle_give_their_pulses on every board);
fn arcs_and_a_drilling_cycle_give_their_pulses(board: Board) {
    let mut station = Station::ready(board);
    let world = station.run(
        "G21 G90 G61 M3 S800\nG0 Z1\nG1 X-4 F1500\nG3 X-4 Y0 I2\n\
         G99 G81 X-5 Y1 Z-1 R0.5 F600\nY-1\nG80\nG0 Z1\nM2\n",
    );
    station.assert_at([-5.0, -1.0, 1.0]);
    assert_travel(&station, &world, [4.0 + 8.0 + 1.0, 8.0 + 1.0 + 2.0, 1.0 + 0.5 + 6.0 + 0.5]);
    assert!(!world.spindle);
}

scenario!(overrides_change_the_feed_and_the_spindle on tuned boards);
fn overrides_change_the_feed_and_the_spindle(board: Board) {
    let mut station = Station::ready(board);
    for percent in [50.0, 160.0, 100.0] {
        station.command(&format!("override feed={percent}"));
        station.command(&format!("override spindle={percent}"));
        station.moves("mdi M3 S500");
        let wanted = 0.5 * percent / 100.0;
        station.rig.until("the spindle's speed", |world| (world.pwm - wanted).abs() < 0.02);
        station.rig.tell("mark");
        let (_, world) = station.moves("mdi G91 G1 X-8 F480");
        assert_near("the time", world.moved_for_s * percent / 100.0, 1.0, 0.15);
    }
    station.assert_at([-24.0, 0.0, 0.0]);
}

scenario!(holds_stand_still_and_lose_no_step on every board);
fn holds_stand_still_and_lose_no_step(board: Board) {
    let mut station = Station::ready(board);
    station.start("G61 M3 S800\nG1 X-6 Y-3 F240\nG1 X-12\nG1 X-18 Y0\nM2\n");
    for past_x in [-1.0, -5.5 - station.random.f64(), -13.0] {
        station.rig.until("motion", |world| world.position[0] < past_x);
        station.command("hold");
        station.wait_for("held");
        assert!(station.rig.stays_still_for(0.3).is_turning(), "a hold stopped the spindle");
        station.command("resume");
    }
    let (_, world) = station.wait_for("idle");
    assert_travel(&station, &world, [18.0, 6.0, 0.0]);
}

scenario!(a_dozen_holds_in_one_diagonal_cut_end_in_no_fault on tuned boards);
fn a_dozen_holds_in_one_diagonal_cut_end_in_no_fault(board: Board) {
    let mut station = Station::ready(board);
    station.start("M3 S800\nG1 X-40 Y-20 F450\nM2\n");
    for _ in 0..12 {
        let past_x = station.rig.world().position[0] - 0.3 * (1.0 + station.random.f64());
        station.rig.until("motion", |world| world.position[0] < past_x);
        station.command("hold");
        station.wait_for("held");
        station.command("resume");
    }
    let (_, world) = station.wait_for("idle");
    // grblHAL can leave out a step of Y at each hold, and counts truly that it has.
    let steps = if station.board.firmware == Firmware::GrblHal { 12.5 } else { 0.5 };
    assert_near("Y", world.position[1], -20.0, steps * station.board.step_mm());
    station.moves("mdi G0 X0 Y0");
}

scenario!(a_hold_marks_the_line_that_the_tool_is_in on tuned boards);
fn a_hold_marks_the_line_that_the_tool_is_in(board: Board) {
    let mut station = Station::ready(board);
    // Line n ends at X = -n/4.
    let lines = (1..=120)
        .map(|n| format!("G1 X{} Y{} F900\n", f64::from(n) / -4.0, f64::from(n % 2) / 50.0));
    station.start(&(lines.collect::<String>() + "M2\n"));
    for past_x in [-3.0, -15.0] {
        station.rig.until("motion", |world| world.position[0] < past_x);
        station.command("hold");
        let (answer, world) = station.wait_for("held");
        assert_near(
            "the line",
            answer.line().unwrap() as f64,
            (world.position[0] * -4.0).ceil(),
            1.0,
        );
        station.command("resume");
    }
    station.wait_for("idle");
}

scenario!(single_block_stops_after_each_line on tuned boards);
fn single_block_stops_after_each_line(board: Board) {
    let mut station = Station::ready(board);
    station.command("switch single on");
    station.start("G1 X-1 F900\nG1 Y-1\nG1 X-2\nG1 Y-2\nM2\n");
    for place in [[-1.0, 0.0, 0.0], [-1.0, -1.0, 0.0], [-2.0, -1.0, 0.0]] {
        station.wait_for("held");
        station.rig.stays_still_for(0.2);
        station.assert_at(place);
        if place[0] == -2.0 {
            station.command("switch single off");
        }
        station.command("resume");
    }
    station.wait_for("idle");
    station.assert_at([-2.0, -2.0, 0.0]);
}

scenario!(a_tool_change_waits_with_the_spindle_off_and_comes_back on every board);
fn a_tool_change_waits_with_the_spindle_off_and_comes_back(board: Board) {
    let mut station = Station::ready(board);
    station.start("M3 S800\nG0 X-2 Z2\nT2 M6\nM3 S600\nG0 X-3\nG1 Z-1 F400\nM0\nG0 Z2\nM2\n");
    let (_, world) = station.wait_for("tool-change");
    assert!(!world.spindle);
    station.moves("jog Y- 0.3s F=400");
    station.command("resume");
    let (_, world) = station.wait_for("paused");
    assert_eq!(world.switch_hits, 0);
    station.assert_at([-3.0, 0.0, -1.0]);
    station.command("resume");
    station.wait_for("idle");
    station.assert_at([-3.0, 0.0, 2.0]);
}

scenario!(a_stop_switches_off_and_keeps_the_position on every board);
fn a_stop_switches_off_and_keeps_the_position(board: Board) {
    let mut station = Station::ready(board);
    for feed in [150, 450, 1500] {
        station.start(&format!("M8 M3 S800\nG1 X-35 Y-5 F{feed}\nG0 Z-20\nM2\n"));
        let past_x = -0.2 - station.random.f64();
        station.rig.until("motion", |world| world.position[0] < past_x);
        station.command("stop");
        let (answer, world) = station.wait_for("idle");
        assert!(!world.spindle && !world.flood && world.pulses[2] == 0, "{world:?}");
        assert!(answer.is_position_known() && world.position[0] > -20.0, "{world:?}");
        station.moves("mdi G0 X0 Y0");
        station.assert_at([0.0; 3]);
    }
}

scenario!(a_stop_at_any_moment_of_a_start_is_safe on tuned boards);
fn a_stop_at_any_moment_of_a_start_is_safe(board: Board) {
    let mut station = Station::ready(board);
    for _ in 0..12 {
        station.start("G1 X-1 F900\nM3 S800\nG4 P0.1\nG1 X-30 F600\nM2\n");
        std::thread::sleep(std::time::Duration::from_millis(station.random.u64(..600)));
        station.command("stop");
        let (answer, world) = station.wait_for("idle");
        assert!(!world.spindle);
        // Klipper stops dead rather than let a queued M3 start, and then says that steps may be lost.
        if !answer.is_position_known() && station.board.firmware == Firmware::Klipper {
            station.command("trust");
        }
        station.moves("mdi G0 X0");
        station.assert_at([0.0; 3]);
    }
}

scenario!(a_stop_waits_for_a_spindle_that_winds_down on fluidnc_tuned);
fn a_stop_waits_for_a_spindle_that_winds_down(board: Board) {
    let mut station = Station::ready(Board { spindown_ms: 4000, ..board });
    station.start("M3 S1000\nG1 X-30 F300\nM2\n");
    station.rig.until("motion", |world| world.position[0] < -1.0);
    station.command("stop");
    let (answer, world) = station.wait_for("idle");
    assert!(answer.is_position_known() && !world.spindle);
    station.run("M3 S1000\nG1 X0 F900\nM5\nG0 Y-1\nM2\n");
    station.assert_at([0.0, -1.0, 0.0]);
}

scenario!(a_resume_from_a_line_goes_over_the_work on every board);
fn a_resume_from_a_line_goes_over_the_work(board: Board) {
    let mut station = Station::ready(board);
    // The probe stands in for the tool, and the block for a clamp that only the program clears.
    station.rig.tell("block -5 -9 -4 9 2.5");
    station.load("G0 Z3\nM3 S800\nG0 X-8 Y0\nG1 Z-1 F400\nG1 Y-2\nG1 X-10\nG0 Z3\nM2\n");
    station.command("start 6 anyway");
    let cutting = station.rig.until("the cut", |world| world.position[0] < -8.5);
    assert!(cutting.is_turning() && cutting.position[2] < -0.9, "{cutting:?}");
    let (_, world) = station.wait_for("idle");
    station.assert_at([-10.0, -2.0, 3.0]);
    assert_eq!((world.touches, world.switch_hits), (0, 0));
}

scenario!(a_retract_lifts_the_tool_and_keeps_the_position on tuned boards);
fn a_retract_lifts_the_tool_and_keeps_the_position(board: Board) {
    let mut station = Station::ready(board);
    station.start("M3 S800\nG1 Z-2 F600\nG1 X-30\nM2\n");
    station.rig.until("the cut", |world| world.position[0] < -2.0);
    station.command("retract");
    let (_, world) = station.moves("wait");
    assert!(
        world.position[2] > 5.0 && world.position[0] > -8.0 && world.switch_hits == 0,
        "{world:?}"
    );
}
