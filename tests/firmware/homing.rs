//! Homing, and the moves that rely on the homed space.

use crate::board::{Board, HIGH_SWITCHES_MM, TRAVEL_MM};
use crate::operator::nonius;
use crate::rig::AXES;
use crate::station::{Station, assert_near};

#[track_caller]
fn assert_homed(station: &mut Station) {
    let (world, board) = (station.rig.world(), &station.board);
    for (axis, letter) in AXES[..3].iter().enumerate() {
        let (low, high) = board.switches_mm(axis);
        let is_low = board.homes_low && axis < 2;
        let expected = if is_low { low + board.pull_off_mm } else { high - board.pull_off_mm };
        // The firmware polls its switches, so it finds one a few steps late.
        assert_near(letter, world.position[axis], expected, 0.05);
    }
}

scenario!(homing_ends_clear_of_each_switch on every board);
fn homing_ends_clear_of_each_switch(board: Board) {
    let mut station = Station::new(Board { homes: true, ..board });
    station.connect();
    station.home();
    assert_homed(&mut station);
    station.moves("jog Z=-2");
}

scenario!(homing_again_finds_the_same_zero on tuned boards);
fn homing_again_finds_the_same_zero(board: Board) {
    let mut station = Station::ready(board);
    station.moves("mdi G0 X-7 Y3 Z-2");
    station.home();
    station.moves("mdi G0 X0 Y0 Z0");
    station.assert_at_the_old_zero();
}

scenario!(going_to_zero_stays_inside_the_homed_space on tuned boards);
fn going_to_zero_stays_inside_the_homed_space(board: Board) {
    for homes_low in [false, true] {
        let mut station = Station::ready(Board { soft_limits: false, homes_low, ..board.clone() });
        station.moves("mdi G0 X-6 Y-5 Z-4");
        station.rig.tell("mark");
        let (_, world) = station.moves("goto X=0 Y=0");
        assert!(world.switch_hits == 0 && world.most[2] > HIGH_SWITCHES_MM[2] - 6.0, "{world:?}");
        station.assert_at([0.0, 0.0, world.most[2]]);
    }
}

scenario!(a_held_jog_stops_short_of_each_switch on tuned boards);
fn a_held_jog_stops_short_of_each_switch(board: Board) {
    for soft_limits in [true, false] {
        let mut station = Station::ready(Board { soft_limits, ..board.clone() });
        station.moves("jog X+ 1s F=3000");
        let (_, world) = station.moves("jog X- 2s F=3000");
        let covered_mm = world.most[0] - world.least[0];
        assert!(world.switch_hits == 0 && covered_mm > TRAVEL_MM - 4.0, "{world:?}");
    }
}

scenario!(g28_and_g30_go_where_the_board_has_stored on the Grbl family);
fn g28_and_g30_go_where_the_board_has_stored(board: Board) {
    let mut station = Station::new(board);
    for line in ["$H", "G53 G0 X-6 Y-7 Z-4", "G4 P0", "G28.1"] {
        station.rig.tell(&format!("send {line}"));
    }
    let g28 = station.rig.world().position;
    for line in ["G53 G0 X-20 Y-9 Z-5", "G4 P0", "G30.1"] {
        station.rig.tell(&format!("send {line}"));
    }
    let g30 = station.rig.world().position;
    station.connect();
    station.home();
    station.jog_to([0.0; 3]);
    station.rig.tell("mark");
    station.run("G28 G91 Z0\nG90\nM2\n");
    // The second homing may have found the switches a few steps from the first.
    assert_near("Z", station.rig.world().position[2], g28[2], 0.03);
    let world = station.run("G30\nM2\n");
    (0..3).for_each(|axis| assert_near(AXES[axis], world.position[axis], g30[axis], 0.03));
    assert_eq!(world.switch_hits, 0);
}

scenario!(g28_with_nothing_stored_keeps_off_the_switch on tuned boards);
fn g28_with_nothing_stored_keeps_off_the_switch(board: Board) {
    let mut station = Station::ready(board);
    let world = station.run("G28 G91 Z0\nG90\nM2\n");
    assert!(world.switch_hits == 0 && world.position[2] > HIGH_SWITCHES_MM[2] - 4.0, "{world:?}");
}

scenario!(a_job_to_the_very_end_of_travel_runs_or_never_starts on tuned boards);
fn a_job_to_the_very_end_of_travel_runs_or_never_starts(board: Board) {
    let mut station = Station::ready(board);
    let mut runs = 0;
    for x in [-0.5, -2.0, 2.0 - TRAVEL_MM, 0.5 - TRAVEL_MM, -0.5 - TRAVEL_MM] {
        station.rig.tell("mark");
        station.load(&format!("G0 Y-1\nG53 G0 X{x}\nG0 X0 Y0\nM2\n"));
        let is_taken = station.attempt("start anyway").ok;
        if is_taken
            && station.attempt("wait").fault().is_none()
            && station.rig.world().pulses[0] > 0
        {
            runs += 1;
        } else {
            assert_eq!(station.rig.world().pulses, [0; 6], "the job to X{x} was begun");
            station.attempt("reset");
        }
    }
    // The two within the pull-off of an end may be refused, and the one past the end must be.
    assert!((2..=4).contains(&runs), "{runs} ran");
}

scenario!(a_failed_homing_says_what_failed on tuned boards);
fn a_failed_homing_says_what_failed(board: Board) {
    let mut station = Station::new(board);
    station.rig.tell(&format!("slide Z {} -1000 1000 0", station.board.steps_per_mm));
    std::fs::write(station.folder().join("job.nc"), "G53 G0 X-5\nM2\n").unwrap();
    let mut run = nonius(station.folder());
    run.args(["run", "job.nc", "--home", "--machine", station.board.machine, "--port"]);
    let output = run.arg(station.rig.port()).output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{stderr}");
    assert!(stderr.contains("homing") && !stderr.contains("--home"), "{stderr}");
    assert_eq!(station.rig.world().pulses[0], 0);
}
