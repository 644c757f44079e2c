//! Maps of a warped sheet, jobs cut on them, and the routines that square a job to its stock.

use crate::board::Board;
use crate::probing::assert_zero_at;
use crate::rig::World;
use crate::station::{Station, assert_near};

/// Tilted, bowed and twisted: 0.6 mm from end to end of a circuit board.
const SHEET: &str = "sheet -3 0.004 -0.006 -0.00015 0.0002 0.0001";
const FEEDS: &str = "seek=300 measure=60 back_off=0.4";

/// Each step across, near the sheet and with the spindle on, was made at this depth.
#[track_caller]
fn assert_cut_at(station: &Station, world: &World, depth_mm: f64) {
    // A step each for the map, the zero and the cut; the sheet's bow within a cell; and the splitting.
    let tolerance_mm = 2.0 * station.board.step_mm() + 0.006 + 0.005;
    println!("{} steps in the cut, {:?} mm deep", world.cut_steps, world.depth);
    assert!(world.cut_steps > 0);
    for depth in world.depth {
        assert_near("the depth of cut", depth, depth_mm, tolerance_mm);
    }
}

scenario!(a_circuit_board_is_levelled_stopped_and_resumed on grbl_tuned, grblhal_tuned);
fn a_circuit_board_is_levelled_stopped_and_resumed(mut board: Board) {
    let shared = std::env::var("NONIUS_SHARED").unwrap_or("../shared".into());
    let path = format!("{shared}/corpus/programs/flatcam-isolation.nc");
    let program = std::fs::read_to_string(&path).expect(&path);
    board.settings.push("$30=24000");
    let mut station = Station::ready(board);
    station.rig.tell(SHEET);
    station.jog_to([10.0, -30.0, 0.0]);
    station.command("zero X=0 Y=0");
    station.load(&program);
    station.moves(&format!("probe top {FEEDS}"));
    station.moves("goto Z=1");
    let (answer, _) = station.moves(&format!("probe grid points=5x4 lift=1 {FEEDS}"));
    assert!(answer.details["levelled"]["wild"].as_array().unwrap().is_empty(), "{answer:?}");
    station.rig.tell("mark");
    station.command("override feed=200");
    station.command("start");
    station.rig.until("some cutting", |world| world.cut_steps > 10_000);
    station.command("stop");
    let (_, world) = station.wait_for("idle");
    assert_cut_at(&station, &world, 0.0746);

    // The bit has broken, and a longer one is zeroed in the middle of the board.
    station.moves("goto X=-25 Y=20 Z=3");
    station.rig.tell("tool 0 1.25");
    station.moves(&format!("probe top {FEEDS}"));
    station.rig.tell("mark");
    station.command("start interrupted");
    while station.command("sleep 2s").state != "idle" {}
    let (answer, world) = station.wait_for("idle");
    assert_eq!(answer.details["last_job"]["outcome"], "finished");
    assert_cut_at(&station, &world, 0.0746);
    // The program cuts more than a metre.
    assert!(world.cut_steps as f64 > 1000.0 * station.board.steps_per_mm && world.switch_hits == 0);
}

scenario!(interrupted_probing_goes_on_and_arcs_follow_the_map on tuned boards);
fn interrupted_probing_goes_on_and_arcs_follow_the_map(board: Board) {
    let mut station = Station::ready(board);
    station.rig.tell(SHEET);
    // With no blending, which would round the foot of each plunge.
    station.load("G61 M3 S800\nG0 Z2\nX0 Y0\nG1 Z-0.1 F900\nG3 X0 Y0 I-4\nG1 X-8 Y-4\nG0 Z2\nM2\n");
    station.moves(&format!("probe top {FEEDS}"));
    station.moves("goto Z=1");
    station.command("place rotate=30 repeat=2x1:-12,0");
    // A clamp stands in the way of the second row.
    station.rig.tell("block -14 -3 -13 9 0");
    let answer = station.attempt(&format!("probe grid lift=1 {FEEDS}"));
    assert!(!answer.ok && answer.says("on its way to a point"), "{answer:?}");
    station.rig.tell("clear");
    station.rig.tell(SHEET);
    station.reset();
    // For the board to report that the probe is free.
    station.command("sleep 1s");
    assert!(!station.attempt("start anyway").ok);
    station.moves(&format!("probe grid resume lift=1 {FEEDS}"));
    station.rig.tell("mark");
    station.command("start");
    let (_, world) = station.wait_for("idle");
    assert_cut_at(&station, &world, 0.1);
}

scenario!(a_corner_block_and_a_boss_are_found on tuned boards);
fn a_corner_block_and_a_boss_are_found(board: Board) {
    let mut station = Station::ready(board);
    station.rig.tell("tool 2 0");
    station.rig.tell("block -3 -20 20 2.5 -1");
    let outcome =
        station.moves(&format!("probe block X+ Y- tip=2 plate=5 wall=4 reach=6 drop=1 {FEEDS}"));
    for (axis, zero) in [1.0, -1.5, -6.0].into_iter().enumerate() {
        assert_zero_at(&station, &outcome, axis, zero);
    }
    station.assert_at([0.0; 3]);
    station.rig.tell("clear");
    station.rig.tell("boss 0.7 -0.4 5 -1");
    let outcome = station.moves(&format!("probe boss tip=2 size=2 drop=2 {FEEDS}"));
    assert_zero_at(&station, &outcome, 0, 0.7);
    assert_zero_at(&station, &outcome, 1, -0.4);
    let diameter_mm = outcome.0.details["probed"]["diameter"].as_f64().unwrap();
    assert_near("the boss's diameter", diameter_mm, 5.0, 0.04);
}

scenario!(a_job_is_turned_to_an_edge on tuned boards);
fn a_job_is_turned_to_an_edge(board: Board) {
    let mut station = Station::ready(board);
    // Two pins stand for an edge that rises by 0.5 in 10.
    for command in ["tool 2 0", "boss 0 4 2 3", "boss -10 3.5 2 3"] {
        station.rig.tell(command);
    }
    station.moves(&format!("probe angle Y+ along=-10 reach=4 {FEEDS}"));
    station.run("G0 X-20 Y0\nM2\n");
    let world = station.rig.world();
    assert_near("Y", world.position[1], -20.0 * 0.05_f64.atan().sin(), 0.03);
}
