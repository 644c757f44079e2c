//! Two motors on Y, and shaping and backlash, judged by the steps at the pins.

use super::bench::{Bench, ramps};
use super::chip::pin;
use crate::model::{Axis, FaultKind};

const SECOND_STEP: &str = "PA4";
const SHAPED: (&str, &str) =
    ("max_jerk: 20000", r#"max_jerk: 20000, shaper: "ei:25", backlash: 0.1"#);

/// The two sides' switches close that many steps below where they stand.
fn gantry(keys: &str, [first, second]: [i64; 2], more: &[(&str, &str)]) -> Bench {
    let second_motor =
        format!(r#"Y: (second: (step: "PA4", dir: "PA6", endstop: "^!PJ0", {keys}), step"#);
    let edits = [("Y: (step", &*second_motor), ("Y: (min: -200, max: 200", "Y: (min: 0, max: 20")];
    let mut bench = Bench::ready(ramps(&[&edits, more].concat()));
    bench.add_switch("PJ1", 1, -99_999..=-first);
    bench.board.world.switches.push((pin("PJ0"), pin(SECOND_STEP), -99_999..=-second));
    bench
}

fn sides(bench: &Bench) -> [i64; 2] {
    [bench.slides()[1], bench.board.world.slides.get(&pin(SECOND_STEP)).copied().unwrap_or(0)]
}

fn home(bench: &mut Bench) {
    bench.wait(0.5);
    bench.machine.home(&[Axis::Y]).unwrap();
}

#[test]
fn a_skewed_gantry_ends_square_whichever_side_is_ahead() {
    for switches in [[300, 410], [410, 300], [300, 300], [301, 300], [40, 340]] {
        for (squaring, more) in
            [("", [0, 0]), ("squaring: 0.25", [0, 20]), ("squaring: -0.25", [20, 0])]
        {
            let mut bench = gantry(squaring, switches, &[]);
            home(&mut bench);
            bench.finish();
            let expected = [0, 1].map(|side| 160 - switches[side] + more[side]);
            assert_eq!(
                (sides(&bench), bench.reported()[1]),
                (expected, more[0]),
                "{switches:?} {squaring}"
            );
            bench.run("G91 G0 Y5");
            assert_eq!(sides(&bench), expected.map(|steps| steps + 400));
            assert!(bench.machine.status().homed[1] && !bench.machine.status().position_lost);
        }
    }
}

#[test]
fn a_side_whose_switch_is_dead_goes_no_further_than_the_most_skew() {
    let mut bench = gantry("max_skew: 3", [100, 90_000], &[]);
    home(&mut bench);
    bench.expect_fault(FaultKind::Homing, "Y2's home switch was not found within 3 mm of Y's");
    assert_eq!(sides(&bench), [-100, -340]);
    bench.recover();
    assert_eq!(sides(&bench), [-100, -340]);
}

#[test]
fn the_second_switch_is_a_limit_too() {
    let mut bench = gantry("", [900, 100], &[("Y: (min: 0", "Y: (min: -20")]);
    bench.load("G1 Y-5 F600");
    bench.expect_fault(FaultKind::LimitSwitch, "Y2 met its limit switch");
}

#[test]
fn a_probe_that_stops_between_the_two_sides_steps_leaves_them_level() {
    let mut bench = gantry("", [900, 900], &[]);
    bench.add_switch("PD2", 1, 200..=9999);
    bench.run("G38.2 Y10 F300");
    bench.run("G0 Y1");
    assert_eq!(sides(&bench), [80, 80]);
    assert!(!bench.machine.status().position_lost);
}

#[test]
fn shaping_and_backlash_end_on_the_exact_step_through_homing_a_hold_a_probe_and_a_stop() {
    let mut bench = gantry("", [300, 350], &[SHAPED]);
    home(&mut bench);
    bench.finish();
    // The motor is 4 steps ahead of the slide, in the direction last moved, so it has come 8 steps
    // further from the switch than the slide's 160.
    let zero = sides(&bench).map(|steps| steps - 4);
    assert_eq!(zero, [-136, -186]);
    let assert_at = |bench: &Bench, slide: i64, side: i64| {
        assert_eq!(
            (sides(bench), bench.reported()[1]),
            (zero.map(|it| it + slide + 4 * side), slide)
        );
        assert!(!bench.machine.status().position_lost);
    };
    bench.load("G1 Y15 F2400\nY5");
    bench.wait(0.3);
    bench.machine.hold();
    bench.until(|bench| bench.activity() == crate::machine::Activity::Held);
    assert_at(&bench, bench.reported()[1], 1);
    bench.machine.resume();
    bench.finish();
    assert_at(&bench, 400, -1);

    bench.add_switch("PD2", 1, zero[0] + 804..=9999);
    bench.run("G38.2 Y19 F300");
    assert!((bench.machine.status().probe.unwrap().tripped_at.unwrap().y - 10.0).abs() < 1e-9);
    bench.load("G1 Y1 F600");
    bench.wait(0.6);
    bench.machine.stop();
    bench.finish();
    assert_at(&bench, bench.reported()[1], -1);
    bench.run("G0 Y9");
    assert_at(&bench, 720, 1);
}
