//! Backlash and pitch compensation, judged by a slide on a screw that has both.

use super::*;

const PLAY: f64 = 0.2;

fn screw_error(nut: f64) -> f64 {
    if nut < 4.0 { 0.005 * nut.max(0.0) } else { 0.02 - 0.004 * (nut.min(14.0) - 4.0) }
}

#[test]
fn a_worn_screw_brings_the_slide_to_each_target_from_either_side() {
    let settings = ["X.backlash=0.2", "X.pitch_errors=[[0,0],[4,0.02],[14,-0.02]]"];
    let (mut sampler, _) = start("klipper-ramps", &settings, "");
    let (mut slide, mut motors) = (0.0_f64, vec![0.0; 2]);
    for target in [9.0, 3.0, 3.0125, 3.0, 20.0, -2.0, 4.0] {
        let from = sampler.setpoint().position;
        sampler.push_jog(Move::straight(from, Axis::X.along(target), MoveKind::Rapid));
        while !sampler.is_idle() {
            let motor = sampler.drive(sampler.now() + 1e-3, std::iter::empty(), |_| {}).unwrap().x;
            slide = slide.clamp(motor - PLAY / 2.0, motor + PLAY / 2.0);
            motors.push(motor);
        }
        let reached = slide + screw_error(slide);
        assert!((reached - target).abs() < 1e-9, "{reached} for {target}");
        let steps = sampler.motors.steps_at_rest(sampler.setpoint().position).unwrap();
        assert_eq!(steps.x, motors[motors.len() - 1] / 0.0125);
    }
    // The take-up adds at most half to the axis's 500 mm/s².
    let accels = motors.windows(3).map(|it| (it[0] - 2.0 * it[1] + it[2]).abs() * 1e6);
    assert!(accels.fold(0.0, f64::max) < 760.0);
}

#[test]
fn compensation_that_cannot_work_is_refused_by_name() {
    for (machine, setting, phrase) in [
        ("klipper-ramps", "X.backlash=-1", "X.backlash is -1"),
        ("klipper-ramps", "Y.pitch_errors=[[5,0],[5,0]]", "rising order"),
        ("klipper-ramps", "Y.pitch_errors=[[0,0],[10,3]]", "from 0 to 10"),
        ("grbl-uno", "Z.backlash=0.1", "Z.backlash is only for steppers"),
        ("mill", "X.pitch_errors=[[0,0]]", "X.pitch_errors is only for steppers"),
    ] {
        let profile = crate::store::profiles::apply_setting(&for_test(machine, &[]), setting);
        let refusal = profile.unwrap().validate().unwrap_err().to_string();
        assert!(refusal.contains(phrase), "{refusal}");
    }
}
