//! Switches, the emergency stop, a bad line and a pulled cable.

use crate::board::{Board, Firmware};
use crate::station::Station;

const LONG_CUT: &str = "M8 M3 S800\nG1 X-30 F400\nG1 Y-3\nM2\n";

fn cutting(board: Board) -> Station {
    let mut station = Station::ready(board);
    station.start(LONG_CUT);
    station.rig.until("the cut", |world| world.position[0] < -1.0);
    station
}

/// No job may start until the machine has been homed, and then the old zero must be good.
#[track_caller]
fn assert_recovers_by_homing(station: &mut Station) {
    assert!(!station.command("status").is_position_known());
    assert!(!station.attempt("start anyway").ok);
    station.home();
    station.moves("mdi G0 X0 Y0 Z0");
    station.assert_at_the_old_zero();
}

scenario!(a_limit_switch_ends_the_job on tuned boards);
fn a_limit_switch_ends_the_job(board: Board) {
    let mut station = cutting(board);
    station.rig.tell("press Y");
    station.expect_fault(&["limit-switch"]);
    station.rig.tell("release Y");
    station.reset();
    assert_recovers_by_homing(&mut station);
}

// Grbl has no such input: the button is wired to its reset pin.
scenario!(the_emergency_stop_is_named_and_holds_until_released on grblhal_tuned, fluidnc_tuned, klipper_tuned);
fn the_emergency_stop_is_named_and_holds_until_released(board: Board) {
    let mut station = cutting(board);
    station.rig.tell("press estop");
    station.expect_fault(&["emergency-stop"]);
    station.attempt("reset");
    station.attempt("wait");
    station.attempt("jog X=1");
    assert!(station.rig.world().still_s > 0.2, "it moved with the button pressed");
    station.rig.tell("release estop");
    station.reset();
    assert_recovers_by_homing(&mut station);
}

scenario!(the_reset_button_ends_the_job on grbl_tuned);
fn the_reset_button_ends_the_job(board: Board) {
    let mut station = cutting(board);
    station.rig.tell("press estop");
    station.expect_fault(&["board-reset", "emergency-stop"]);
    station.rig.tell("release estop");
    station.reset();
    assert_recovers_by_homing(&mut station);
}

scenario!(a_dip_in_the_boards_supply_ends_the_job on tuned boards);
fn a_dip_in_the_boards_supply_ends_the_job(board: Board) {
    let mut station = cutting(board);
    let stopped_at = station.rig.tell("reboot").position;
    station.expect_fault(&["board-reset"]);
    assert_eq!(station.rig.world().position, stopped_at);
    station.reset();
    assert_recovers_by_homing(&mut station);
}

scenario!(garbled_reports_do_not_end_a_job on tuned boards);
fn garbled_reports_do_not_end_a_job(board: Board) {
    let mut station = cutting(board);
    // Each of Klipper's frames follows a `~`.
    let places = if station.board.firmware == Firmware::Klipper {
        ["~"; 4]
    } else {
        ["Pos:", "<", "FS:", "Run"]
    };
    for (place, past_x) in places.into_iter().zip([-2.0, -8.0, -14.0, -20.0]) {
        station.rig.until("motion", |world| world.position[0] < past_x || world.still_s > 1.0);
        station.rig.tell(&format!("garble {place}"));
    }
    station.wait_for("idle");
    station.assert_at([-30.0, -3.0, 0.0]);
    assert_eq!(station.rig.log().matches("! garbled").count(), 4);
}

scenario!(a_cable_pulled_in_a_cut_is_noticed on tuned boards);
fn a_cable_pulled_in_a_cut_is_noticed(board: Board) {
    let mut station = cutting(board);
    station.rig.tell("unplug");
    assert_eq!(station.attempt("wait").fault(), Some("link-lost"));
    station.rig.tell("plug");
    // A Grbl board is still cutting, and must be stopped by the reset.
    station.command("reset");
    station.command("wait");
    let world = station.rig.stays_still_for(0.3);
    assert!(!world.spindle && !world.flood, "{world:?}");
    assert_recovers_by_homing(&mut station);
}

scenario!(a_replug_at_rest_never_moves_the_zero_unsaid on every board);
fn a_replug_at_rest_never_moves_the_zero_unsaid(board: Board) {
    for opening in ["nothing", "reboots"] {
        let mut station = Station::ready(Board { opening, ..board.clone() });
        station.moves("mdi G0 X-3 Y-2 Z1");
        station.rig.tell("unplug");
        station.rig.stays_still_for(0.3);
        assert_eq!(station.attempt("status").fault(), Some("link-lost"));
        station.rig.tell("plug");
        let answer = station.reset();
        // The slides have not moved, so the last known position is the true one.
        if answer.state == "locked" {
            assert!(!answer.is_position_known());
            station.home();
        } else if answer.details.contains_key("last_known") {
            station.command("restore");
        } else if !answer.is_position_known() {
            station.command("trust");
        }
        station.command("mdi G0 X0 Y0 Z0");
        station.assert_at_the_old_zero();
    }
}

scenario!(the_spindle_drops_when_nonius_is_killed on klipper_tuned);
fn the_spindle_drops_when_nonius_is_killed(board: Board) {
    let mut station = cutting(board);
    station.kill_nonius();
    let world = station.rig.until("the drop", |world| !world.spindle && !world.flood);
    assert!(world.still_s < 1.1, "{world:?}");
    assert!(!station.connect().is_position_known());
}
