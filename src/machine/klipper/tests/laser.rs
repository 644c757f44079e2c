//! A laser and numbered outputs, judged by their pins against the steps.

use super::bench::{Bench, SPINDLE, ramps};
use super::chip::{HZ, pin};
use crate::machine::Activity;

const BEAM: &str = "PH3";
const AIR: &str = "PA0";

fn laser(more: &[(&str, &str)]) -> Bench {
    let edits = [
        ("drives: pulse,", r#"drives: pulse, laser: (), outputs: {2: "Air"},"#),
        ("spindle_reverse: \"PE3\",", r#"outputs: {2: "PA0"},"#),
    ];
    Bench::ready(ramps(&[&edits, more].concat()))
}

fn changes<'a>(bench: &'a Bench, name: &str) -> &'a [(i64, u32)] {
    &bench.board.world.levels[&pin(name)]
}

/// The steps that X had made by then.
fn x_at(bench: &Bench, ticks: i64) -> usize {
    bench.steps("PF0").partition_point(|&(at, _)| at <= ticks)
}

fn lit_after_last_step_s(bench: &Bench) -> f64 {
    let (off_at, level) = *changes(bench, BEAM).last().unwrap();
    assert_eq!(level, 0);
    (off_at - bench.steps("PF0").last().unwrap().0) as f64 / HZ
}

#[test]
fn powers_and_outputs_change_at_their_places_with_no_stop_shaped_or_not() {
    let program =
        "M3 S0\nG1 X5 F1800\nX6 S1000\nM62 P2\nX7 S400\nX8 S0\nX9 S200\nM63 P2\nG0 X14\nM2";
    for shaper in ["", r#", shaper: "mzv:30""#] {
        let mut bench = laser(&[("max_jerk: 20000", &format!("max_jerk: 20000{shaper}"))]);
        bench.run(program);
        let expected = [(400, 255), (480, 102), (560, 0), (640, 51), (720, 0)];
        assert_eq!(changes(&bench, BEAM).len(), expected.len());
        for (&(at, level), (steps, power)) in changes(&bench, BEAM).iter().zip(expected) {
            assert!(
                x_at(&bench, at).abs_diff(steps) <= 1 && level == power,
                "{level} at {}",
                x_at(&bench, at)
            );
        }
        // 30 mm/s is 6,667 ticks a step.
        assert!(bench.steps("PF0")[300..680].windows(2).all(|it| it[1].0 - it[0].0 < 7000));
        let air: Vec<_> = changes(&bench, AIR).iter().map(|&(at, _)| x_at(&bench, at)).collect();
        assert!(!shaper.is_empty() || air == [480, 720], "{air:?}");
        assert!(!bench.board.world.levels.contains_key(&pin(SPINDLE)));
    }
}

#[test]
fn under_m4_each_millimetre_gets_the_same_energy() {
    let mut bench = laser(&[]);
    bench.run("M4 S800\nG1 X10 F3000");
    let energy = |from: i64, to: i64| {
        let overlap =
            |it: &[(i64, u32)]| (it[1].0.min(to) - it[0].0.max(from)).max(0) * i64::from(it[0].1);
        changes(&bench, BEAM).windows(2).map(overlap).sum::<i64>() as f64 / HZ / 255.0
    };
    for half_mm in bench.steps("PF0").chunks_exact(41) {
        let per_mm = 2.0 * energy(half_mm[0].0, half_mm[40].0);
        assert!((per_mm / (0.8 / 50.0) - 1.0).abs() < 0.04, "{per_mm}");
    }
}

#[test]
fn the_beam_is_dark_in_a_hold_after_a_stop_and_when_the_host_dies() {
    let mut bench = laser(&[]);
    bench.load("M64 P2\nM3 S1000\nG1 X90 F1200");
    bench.wait(0.6);
    bench.machine.hold();
    bench.until(|bench| bench.activity() == Activity::Held);
    bench.wait(1.5);
    assert!(lit_after_last_step_s(&bench) < 0.02 && bench.level(AIR) == 1);
    bench.machine.resume();
    bench.wait(0.6);
    assert_eq!(bench.level(BEAM), 255);
    bench.machine.stop();
    bench.finish();
    assert!(lit_after_last_step_s(&bench) < 0.02 && bench.level(AIR) == 0);
    assert!(!bench.machine.status().position_lost);

    bench.load("M3 S1000\nG1 X90 F1200");
    bench.wait(0.6);
    bench.frozen_until_s = f64::MAX;
    bench.wait(0.4);
    assert!(lit_after_last_step_s(&bench) <= 0.051);
}
