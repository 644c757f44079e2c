//! Tool changes with moves of their own, outputs, and a maker's codes.

use crate::board::{Board, Firmware};
use crate::station::{Station, assert_near};

const TWO_TOOLS: &str = "M3 S800\nG0 X-3 Y-2 Z1\nT2 M6\nG43 H2\nM3 S600\nG0 Z-1\nM2\n";

fn with(board: Board, keys: &str) -> Station {
    Station::new(board).with_profile("grbl-uno", keys).made_ready()
}

#[track_caller]
fn assert_on_machine(station: &Station, world: [f64; 6], expected: [f64; 3]) {
    for (axis, expected) in expected.into_iter().enumerate() {
        assert_near("the place", station.machine_coordinate(axis, world[axis]), expected, 0.01);
    }
}

scenario!(a_guided_change_is_made_at_the_parking_place on the Grbl family);
fn a_guided_change_is_made_at_the_parking_place(board: Board) {
    let mut station = with(board, "changer: (park: {X: -40, Y: -5, Z: -3})");
    // The probe stands in for the tool, and the block for a clamp on the way.
    station.rig.tell("block -15 -30 -10 30 4");
    station.start(TWO_TOOLS);
    let (_, world) = station.wait_for("tool-change");
    assert_on_machine(&station, world.position, [-40.0, -5.0, -3.0]);
    assert!(!world.spindle);
    station.command("resume");
    assert_eq!(station.wait_for("idle").1.touches, 0);
    station.assert_at([-3.0, -2.0, -1.0]);
}

scenario!(a_macro_fetches_the_tool_and_measures_it on the Grbl family);
fn a_macro_fetches_the_tool_and_measures_it(board: Board) {
    let text = "G53 G0 Z-3\\nG53 X[-20 - 5 * #<_current_tool>]\\nM8\\nG4 P0.2\\nG53 X[-20 - 5 * #<_selected_tool>]\\n\
                M9\\nM6\\nG49 G91 G38.2 Z-20 F300\\nG43.1 Z[#5063 + 3]\\nG90 G53 G0 Z-3";
    let mut station = with(board, &format!("changer: (by: macro(\"{text}\"))"));
    station.rig.tell("block -60 -30 -10 30 -3");
    station.load(TWO_TOOLS);
    assert!(station.attempt("start anyway").says("which tool is fitted"));
    station.command("tool 1");
    station.command("start anyway");
    let at_the_rack = station.rig.until("the drawbar", |world| world.flood);
    assert_near("the pocket", station.machine_coordinate(0, at_the_rack.position[0]), -25.0, 0.01);
    assert!(!at_the_rack.spindle);
    station.rig.tell("tool 0 4");
    let (answer, world) = station.wait_for("idle");
    assert_near("the new tip", world.position[2] - 4.0, -1.0, 0.02);
    assert_near("X", world.position[0], -3.0, 0.01);
    assert_eq!(answer.details["tool"], 2);

    station.attempt("mdi G0 X0");
    station.start("T3 M6\nM2\n");
    station.rig.until("the drawbar", |world| world.flood);
    station.command("stop");
    station.wait_for("idle");
    assert!(station.attempt("start anyway").says("which tool is fitted"));
}

scenario!(grblhal_makes_its_own_change_and_its_measurement_is_kept on grblhal_tuned);
fn grblhal_makes_its_own_change_and_its_measurement_is_kept(board: Board) {
    let settings = vec!["$341=3", "$343=100", "$344=600"];
    let mut station = with(Board { settings, ..board }, "changer: (by: board)");
    // It touches each tool off at G59.3.
    station.disconnect();
    station.rig.tell("send G10L2P9X-40Y-10Z-4");
    let mut station = station.made_ready();
    station.rig.tell("block -40 -30 -20 30 -5");
    station.start(&format!("T1 M6\n{TWO_TOOLS}"));
    for length_mm in [0.0, 3.0] {
        assert!(!station.wait_for("held").1.spindle);
        station.rig.stays_still_for(0.5);
        station.rig.tell(&format!("tool 0 {length_mm}"));
        station.command("resume");
    }
    let (answer, world) = station.wait_for("idle");
    assert_near("the new tip", world.position[2] - 3.0, -1.0, 0.02);
    assert!(answer.details["tool"] == 2 && world.touches >= 2, "{answer:?}");

    station.start("T3 M6\nG0 X-30\nM2\n");
    station.wait_for("held");
    station.command("stop");
    assert!(station.wait_for("idle").0.is_position_known());
    station.moves("mdi G0 X0 Y0");
}

scenario!(fluidnc_runs_its_own_macro_and_can_be_held_in_it on fluidnc_tuned);
fn fluidnc_runs_its_own_macro_and_can_be_held_in_it(board: Board) {
    let own = "PWM:\n  m6_macro: G53G0Z-3&G53G1X-40F900&G4P0.5&G91G1Y-30F100&G4P0.1";
    let station = Station::new(board).reconfigured(|config| config.replace("PWM:", own));
    let mut station = station.with_profile("grbl-uno", "changer: (by: board)").made_ready();
    station.start(TWO_TOOLS);
    station.rig.until("the macro", |world| world.position[0] < -8.0);
    station.command("hold");
    assert!(station.wait_for("held").1.position[0] > -20.0);
    station.command("resume");
    // FluidNC's PC build crashes at the end of any macro, with or without a host.
    station.rig.until("its last move", |world| world.position[1] < -4.0);
    assert_eq!(station.command("status").state, "running");
}

scenario!(what_a_board_lacks_is_refused_before_the_job on grbl_factory, grblhal_factory, fluidnc_factory);
fn what_a_board_lacks_is_refused_before_the_job(board: Board) {
    let settings = if board.firmware == Firmware::GrblHal { vec!["$341=4"] } else { Vec::new() };
    let mut station =
        with(Board { settings, ..board }, "changer: (by: board), outputs: {0: \"Air\"}");
    for (line, phrase) in [("T2 M6", "no tool change"), ("M64 P0", "no output 0")] {
        station.load(&format!("G0 X-1\n{line}\nM2\n"));
        assert!(station.attempt("start anyway").says(phrase));
    }
    assert_eq!(station.rig.world().pulses, [0; 6]);
}

scenario!(outputs_and_makers_codes_act_in_their_places on fluidnc_tuned);
fn outputs_and_makers_codes_act_in_their_places(board: Board) {
    // The output is wired where the flood was, and the analogue one where the spindle's PWM was.
    let rewired = |config: String| {
        let outputs = "user_outputs:\n  digital0_pin: gpio.17\n  analog0_pin: gpio.6";
        config
            .replace("output_pin: gpio.6", "output_pin: gpio.8")
            .replace("coolant:\n  flood_pin: gpio.17", outputs)
    };
    let keys = "outputs: {0: \"Air\", 1: \"Lamp\"}, m_codes: {68: \"Fan\"}";
    let mut station =
        Station::new(board).reconfigured(rewired).with_profile("grbl-uno", keys).made_ready();
    assert!(station.attempt("mdi M64 P1").says("no output 1"));
    station.start("G1 X-4 F600\nM62 P0\nX-8\nM65 P0\nX-12\nM68 E0 Q40\nX-16\nM64 P0\nX-40\nM2\n");
    for (x, is_on, duty) in [
        (-3.5, false, 0.0),
        (-4.5, true, 0.0),
        (-7.5, true, 0.0),
        (-11.5, false, 0.0),
        (-12.5, false, 0.4),
        (-17.0, true, 0.4),
    ] {
        let world = station.rig.until("the place", |world| world.position[0] < x);
        assert!(world.flood == is_on && (world.pwm - duty).abs() < 0.01, "at X{x}: {world:?}");
    }
    station.command("stop");
    assert!(!station.wait_for("idle").1.flood);
}
