//! Every probing routine, against a block whose place the rig knows.

use crate::board::Board;
use crate::operator::Answer;
use crate::rig::{AXES, World};
use crate::station::{Station, assert_near};

/// The work zero on `axis` must be at this place in the world.
#[track_caller]
pub fn assert_zero_at(
    station: &Station,
    (answer, world): &(Answer, World),
    axis: usize,
    expected: f64,
) {
    let zero = world.position[axis] - answer.work[AXES[axis]];
    // FluidNC polls its probe, and so reads the position a few milliseconds late.
    assert_near(&format!("{}'s zero", AXES[axis]), zero, expected, station.board.step_mm() + 0.01);
}

scenario!(the_top_is_found_at_every_feed on every board);
fn the_top_is_found_at_every_feed(board: Board) {
    let mut station = Station::ready(board);
    for (top, options) in [(-2.0, ""), (-2.5, "seek=200"), (-1.0, "seek=60"), (-3.0, "seek=400")] {
        station.rig.tell("clear");
        station.rig.tell(&format!("block -5 -5 5 5 {top}"));
        let outcome = station.moves(&format!("probe top {options}"));
        assert_zero_at(&station, &outcome, 2, top);
        station.assert_at([0.0; 3]);
    }
}

scenario!(edges_and_a_corner_are_found on every board);
fn edges_and_a_corner_are_found(board: Board) {
    let mut station = Station::ready(board);
    station.rig.tell("tool 2 0");
    station.rig.tell("block 2.5 -9 9 9 3");
    station.rig.tell("block -9 -9 9 -3 3");
    let options = "tip=2 reach=4 seek=200 measure=60";
    let outcome = station.moves(&format!("probe edge X+ {options}"));
    assert_zero_at(&station, &outcome, 0, 2.5);
    let outcome = station.moves(&format!("probe edge Y- {options}"));
    assert_zero_at(&station, &outcome, 1, -3.0);
    station.rig.tell("clear");
    station.rig.tell("block -20 2.25 -2 20 3");
    let outcome = station.moves(&format!("probe corner X- Y+ {options}"));
    assert_zero_at(&station, &outcome, 0, -2.0);
    assert_zero_at(&station, &outcome, 1, 2.25);
}

scenario!(the_centre_of_a_bore_is_found on every board);
fn the_centre_of_a_bore_is_found(board: Board) {
    let mut station = Station::ready(board);
    for command in ["tool 2 0", "block -20 -20 20 20 3", "bore 0.7 -0.4 7 -10"] {
        station.rig.tell(command);
    }
    let outcome = station.moves("probe bore tip=2 reach=6 seek=200 measure=60");
    assert_zero_at(&station, &outcome, 0, 0.7);
    assert_zero_at(&station, &outcome, 1, -0.4);
}

scenario!(a_measured_tool_goes_to_the_same_depth on tuned boards);
fn a_measured_tool_goes_to_the_same_depth(board: Board) {
    let mut station = Station::ready(board);
    station.rig.tell("block -2 -2 2 2 -5");
    station.moves("probe tool seek=300 measure=60");
    station.start("G0 X-10\nT2 M6\nG43\nG0 X-12\nG1 Z-1 F600\nM2\n");
    station.wait_for("tool-change");
    station.rig.tell("tool 0 2.5");
    station.jog_to([0.0; 3]);
    station.moves("probe tool seek=300 measure=60");
    station.command("resume");
    let (_, world) = station.wait_for("idle");
    assert_near("the longer tool's slide", world.position[2], -1.0 + 2.5, 0.02);
}

scenario!(a_program_probes_and_uses_the_result on every board);
fn a_program_probes_and_uses_the_result(board: Board) {
    let mut station = Station::ready(board);
    station.rig.tell("block -9 -9 9 9 -1.75");
    let world = station.run("G38.2 Z-6 F200\nG38.4 Z0 F100\nG0 Z[#5063 + 1]\nG0 X#5063\nM2\n");
    assert_near("X", world.position[0], -1.75, 0.03);
    assert_near("Z", world.position[2], -0.75, 0.03);
}

scenario!(a_probe_that_misses_or_is_stuck_keeps_zero_and_position on every board);
fn a_probe_that_misses_or_is_stuck_keeps_zero_and_position(board: Board) {
    let mut station = Station::ready(board);
    for is_stuck in [false, true] {
        if is_stuck {
            station.rig.tell("press probe");
        }
        let answer = station.attempt("probe top reach=2 seek=300");
        assert!(!answer.ok && answer.says("probe"), "{answer:?}");
        station.rig.tell("release probe");
        assert!(station.reset().is_position_known());
        station.assert_at([0.0, 0.0, -2.0]);
        let outcome = station.moves("status");
        assert_zero_at(&station, &outcome, 2, 0.0);
    }
}
