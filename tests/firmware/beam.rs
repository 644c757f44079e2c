//! A laser's own machine: the test fire, the outline, and a spindle beside it. Judged at the PWM pin.

use std::time::{Duration, Instant};

use crate::board::{Board, Firmware};
use crate::station::{Station, assert_near};

fn laser(board: Board) -> Station {
    let keys = "laser: (outline_percent: 3, test_fire_percent: 10)";
    Station::new(Board { laser_mode: true, ..board }).with_profile("grbl-uno", keys).made_ready()
}

/// How long the beam stays on from now, having checked that it then stays off.
#[track_caller]
fn afterglow_s(station: &mut Station) -> f64 {
    let (since, mut lit_s) = (Instant::now(), 0.0);
    while since.elapsed() < Duration::from_millis(1200) {
        if station.rig.world().pwm > 0.0 {
            lit_s = since.elapsed().as_secs_f64();
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    println!("lit for {lit_s:.3} s more");
    lit_s
}

scenario!(a_test_fire_ends_by_itself_whatever_becomes_of_nonius on the Grbl family);
fn a_test_fire_ends_by_itself_whatever_becomes_of_nonius(board: Board) {
    let mut station = laser(board);
    station.begin("fire 1.5s");
    let lit = station.rig.until("the beam", |world| world.pwm > 0.0);
    assert_near("the power", lit.pwm, 0.1, 0.01);
    let look = |_: &u32| {
        std::thread::sleep(Duration::from_millis(10));
        station.rig.world().pwm > 0.0
    };
    let lit_looks = (0..100).filter(look).count();
    assert!(lit_looks > 80, "it was lit at only {lit_looks} looks in 100");
    assert!(afterglow_s(&mut station) < 0.9 && station.answer().ok);
    assert_eq!(station.rig.world().pulses, [0; 6]);
    station.run("M4 S500\nG1 X-2 F600\nM2\n");

    station.begin("fire 20s");
    station.rig.until("the beam", |world| world.pwm > 0.0);
    station.rig.stays_still_for(2.0);
    station.kill_nonius();
    assert!(afterglow_s(&mut station) < 0.4);
}

scenario!(the_outline_is_traced_at_low_power_round_what_burns on the Grbl family);
fn the_outline_is_traced_at_low_power_round_what_burns(board: Board) {
    let mut station = laser(board);
    station.load("M4 S0\nG0 X-1 Y-2\nG1 X-4 F900\nX-12 S900\nY-8\nX-20 S0\nM2\n");
    station.begin("outline");
    assert_eq!(station.rig.until("the way there", |world| world.position[0] < -6.0).pwm, 0.0);
    station.rig.until("the corner", |world| world.position[0] < -11.0);
    let tracing = station.rig.until("a side", |world| world.position[0] > -8.0);
    assert_near("the power", tracing.pwm, 0.03, 0.006);
    assert!(station.answer().ok);
    let world = station.rig.stays_still_for(0.1);
    assert!(world.pwm == 0.0 && world.pulses[2] == 0 && world.lit_still_s < 0.1, "{world:?}");
    assert_near("the far side", world.least[0], -12.0, 0.01);
}

scenario!(a_spindle_and_a_laser_take_turns on the Grbl family);
fn a_spindle_and_a_laser_take_turns(board: Board) {
    let is_fluidnc = board.firmware == Firmware::FluidNc;
    let two_spindles = |config: String| {
        let rest = config.split("PWM:").next().unwrap().to_owned();
        rest + "PWM:\n  tool_num: 0\n  output_pin: gpio.8\n  enable_pin: gpio.7\n  speed_map: 0=0% 1000=100%\n\
                Laser:\n  tool_num: 100\n  output_pin: gpio.6\n  speed_map: 0=0% 500=100%\n"
    };
    let station = Station::new(board).reconfigured(two_spindles);
    let mut station =
        station.with_profile("grbl-uno", "laser: (max_power: 255, tool: 100)").made_ready();
    station.load(
        "M3 S800\nG0 X-6\nG1 X-9 F600\nT100 M6\nM3 S51\nG0 X-15\nG1 X-20\nT2 M6\nM3 S700\nG0 X-26\nG1 X-29\nM2\n",
    );
    assert!(station.attempt("start anyway").says("which tool is fitted"));
    station.command("tool 1");
    station.command("start anyway");
    let assert_turns_in_a_rapid = |station: &mut Station, x: f64| {
        let world = station.rig.until("the rapid", |world| world.position[0] < x);
        assert!(world.spindle && (world.pwm > 0.6) != is_fluidnc, "{world:?}");
    };
    assert_turns_in_a_rapid(&mut station, -2.0);
    let (_, world) = station.wait_for("tool-change");
    assert!(!world.spindle && world.pwm == 0.0, "{world:?}");
    station.command("resume");
    assert_eq!(station.rig.until("the rapid", |world| world.position[0] < -11.0).pwm, 0.0);
    let burning = station.rig.until("the burn", |world| world.position[0] < -17.0);
    assert_near("the power", burning.pwm, 0.2, 0.01);
    assert!(!(is_fluidnc && burning.spindle));
    assert_eq!(station.wait_for("tool-change").1.pwm, 0.0);
    station.command("resume");
    assert_turns_in_a_rapid(&mut station, -22.0);
    station.wait_for("idle");
}
