//! Grbl machines from the command line.

#[cfg(unix)]
mod rig;
#[cfg(unix)]
mod stock_firmware;

use crate::sandbox::Sandbox;

#[test]
fn the_estimate_is_grbls_own() {
    // 100 mm at 50 mm/s, v/a for the two ramps, and a dwell rounded up to twentieths of a second.
    let sandbox = Sandbox::with("a.nc", "G0 X100\nG4 P1.01\n");
    let outcome = sandbox.run(&[
        "prove",
        "a.nc",
        "--machine",
        "grbl-uno",
        "--origin",
        "0,0,0",
        "--no-stock",
        "--json",
    ]);
    let proof: serde_json::Value = serde_json::from_str(&outcome.succeeded().stdout).unwrap();
    assert!((proof["cycle_time_s"].as_f64().unwrap() - 3.3).abs() < 0.04, "{proof}");
}

#[test]
fn what_the_board_would_refuse_is_refused_before_the_port_is_opened() {
    let sandbox = Sandbox::with("a.nc", "G0 X1\nM7\nG0 X2\n");
    sandbox
        .run(&["run", "a.nc", "--machine", "grbl-uno", "--port", "no-such-port"])
        .ended_with(1, &["a.nc:2", "M7"]);
}

#[test]
fn a_machine_too_fast_for_its_board_is_refused_with_the_figure() {
    let sandbox = Sandbox::with("a.nc", "G0 X1\n");
    sandbox
        .run(&["prove", "a.nc", "--machine", "grbl-uno", "--set", "X.max_speed=150"])
        .refused(&["37500 steps a second"]);
}
