//! Input shaping, judged by a mass on a spring and by dense samples of the motors.

use std::f64::consts::TAU;

use super::*;
use crate::motion::Timeline;

const STEP_S: f64 = 2e-4;

/// The motors at every step, until the program has ended.
fn motors(machine: &str, settings: &[&str], text: &str) -> Vec<Coords> {
    let ((mut sampler, mut blocks), mut samples) = (start(machine, settings, text), Vec::new());
    while samples.is_empty() || !sampler.is_idle() {
        let to = at(samples.len() as f64 * STEP_S);
        samples.push(sampler.drive(to, &mut blocks, |_| {}).unwrap());
    }
    samples
}

/// The size of a damped spring's free swing, as Duhamel's integral over the motor's steps gives it.
/// It is counted from time zero, so a motion that ends later gains nothing by that.
fn ringing(samples: &[Coords], hz: f64) -> f64 {
    let (decay, rate) = (0.1 * TAU * hz, TAU * hz * 0.99_f64.sqrt());
    let kicks = (0..).zip(samples.windows(2)).map(|(index, pair)| {
        let at_s = f64::from(index) * STEP_S;
        glam::DVec2::from_angle(rate * at_s) * (decay * at_s).exp() * (pair[1].x - pair[0].x)
    });
    kicks.sum::<glam::DVec2>().length()
}

#[test]
fn each_shaper_cuts_the_ringing_at_its_frequency_twenty_times_and_ends_exactly() {
    for hz in [12.0, 43.0, 110.0] {
        let plain = motors("klipper-ramps", &["max_jerk=none"], "G0 X3.21");
        for kind in ["zv", "mzv", "ei"] {
            let shaper = format!("X.shaper={kind}:{hz}");
            let shaped = motors("klipper-ramps", &["max_jerk=none", &shaper], "G0 X3.21");
            let gain = ringing(&plain, hz) / ringing(&shaped, hz);
            assert!(gain > 20.0, "{shaper} cuts it {gain} times");
            assert_eq!(shaped.last(), Some(&Axis::X.along(3.21)));
        }
    }
}

#[test]
fn a_diagonal_keeps_to_its_line_when_the_axes_are_shaped_differently() {
    let samples = motors("mill", &["X.shaper=ei:20", "Y.shaper=zv:60"], "G1 X20 Y20 Z20 F2400");
    let middle = samples[samples.len() / 2];
    assert!((middle.x - middle.y).abs() < 1e-9 && (middle.x - middle.z).abs() < 1e-9, "{middle}");
}

#[test]
fn a_hold_is_not_complete_until_the_shaped_slides_have_stopped() {
    let (mut sampler, mut blocks) = start("klipper-ramps", &["X.shaper=ei:10"], "G1 X30 F3000");
    sampler.drive(at(0.2), &mut blocks, |_| {}).unwrap();
    sampler.hold();
    while !sampler.is_held() {
        sampler.drive(sampler.now() + 1e-3, &mut blocks, |_| {}).unwrap();
    }
    let held = sampler.setpoint().position;
    assert_eq!(sampler.drive(at(2.0), &mut blocks, |_| {}), Ok(held));
    sampler.resume();
    assert_eq!(sampler.drive(at(4.0), &mut blocks, |_| {}), Ok(Axis::X.along(30.0)));
}

#[test]
fn an_exact_stop_and_a_drilled_hole_are_reached_and_a_blended_corner_is_rounded() {
    let nearest = |text, point: Coords| {
        let samples = motors("mill", &["shaper=mzv:15"], text);
        samples.iter().map(|sample| sample.distance(point)).fold(f64::MAX, f64::min)
    };
    assert!(nearest("G61.1 G1 X5 F3000\nY5", Coords::X * 5.0) < 1e-6);
    assert!(nearest("G81 Z-5 R0 F3000", Coords::Z * -5.0) < 1e-6);
    assert!(nearest("G1 X5 F3000\nY5", Coords::X * 5.0) > 0.05);
}

#[test]
fn vibration_cutting_and_a_grbl_board_refuse_it() {
    let (mut sampler, mut blocks) =
        start("lathe", &["Z.shaper=zv:40"], "M3 S600\nG200\nG95 G1 Z-1 F0.05");
    let refusal = sampler.advance(at(9.0), &mut blocks, |_| {}).unwrap_err();
    assert!(refusal.message.contains("Z has input shaping"), "{refusal}");
    let uno = crate::store::profiles::apply_setting(&for_test("grbl-uno", &[]), "Y.shaper=ei:40");
    assert!(uno.unwrap().validate().unwrap_err().to_string().starts_with("Y.shaper must be none"));
}

#[test]
fn the_proofs_chords_follow_the_shaped_motors() {
    const TEXT: &str = "G0 X2 Z1\nM3 S900\nG1 Z-1 F900\nX8 F4000\nY3\nG2 X6 I-1\nM8\nG1 X5.99\nX5.98 Y3.01\n\
        G64 P0.3 X0 Y5\nY0\nG0 X-4\nG4 P0.01\nG61 G1 Y2\nG3 Y2 J0.5 Z-2 P2\nG0 Z1";
    let distance = |point: Coords, [from, to]: [Coords; 2]| {
        let along = (point - from).dot(to - from) / (to - from).length_squared().max(1e-30);
        point.distance(from.lerp(to, along.clamp(0.0, 1.0)))
    };
    for settings in [
        &["X.shaper=mzv:43"][..],
        &["X.shaper=ei:12", "Y.shaper=zv:30", "max_jerk=none"],
        &["shaper=mzv:20", "max_jerk=none", "max_accel=none"],
    ] {
        let (sampler, blocks) = start("mill", settings, TEXT);
        let mut timeline =
            Timeline::new(sampler.profile().clone(), &ModalState::default()).with_chords(0.01);
        blocks.for_each(|block| timeline.push(block.unwrap()));
        timeline.finish();
        let (mut points, mut seconds) = (vec![Coords::ZERO], 0.0);
        while let Some(timed) = timeline.pop() {
            seconds += timed.seconds;
            if let Some(chords) = timeline.chords() {
                assert_eq!((Some(&chords.start), chords.tolerance_mm), (points.last(), 0.01));
                points.extend(chords.ends.iter().map(|end| end.position));
            }
        }
        let samples = motors("mill", settings, TEXT);
        assert!(points.len() < 400 && (samples.len() as f64 * STEP_S - seconds).abs() < 0.002);
        for (these, those) in [(&samples, &points), (&points, &samples)] {
            for &point in these.iter().step_by(these.len() / 400 + 1) {
                let apart = those.windows(2).map(|pair| distance(point, [pair[0], pair[1]]));
                let apart_mm = apart.fold(f64::MAX, f64::min);
                assert!(apart_mm <= 0.01, "{settings:?}: {apart_mm} mm at {point}");
            }
        }
        assert!(points[points.len() - 1].abs_diff_eq(samples[samples.len() - 1], 1e-9));
    }
}

#[test]
fn the_ringing_test_gives_the_closed_forms_swing() {
    // Each end of each ramp kicks the spring by a/ω². A ramp of 0.1 s is 2.5 periods at 25 Hz, so
    // its two kicks add. The braking's add to those if it begins 5.5 periods after the start, as on
    // a move of 11 mm, and cancel them if it begins after 5.
    let profile = for_test("klipper-ramps", &["max_jerk=none"]);
    let test = |distance| RingingTest { axis: Axis::Y, distance, resonance_hz: 25.0, damping: 0.0 };
    let kick = 500.0 / (TAU * 25.0).powi(2);
    assert!(test(10.0).run(&profile, None).residue() < 0.05 * kick);
    assert!((test(11.0).run(&profile, None).residue() / kick - 4.0).abs() < 0.05);
    assert!(test(11.0).run(&profile, "zv:25:0".parse().ok()).residue() < 0.05 * kick);
}
