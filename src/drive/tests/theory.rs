use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::*;
use crate::drive::gain_at;
use crate::drive::trials::{CircleTest, Loop};
use crate::motion::DriveVibration;
use crate::signal::{Tap, Taps};

const NO_FEED_FORWARD: [&str; 2] = ["speed_feed_forward=0", "mp=0"];

/// The mill's speed and position loops from the textbook, in SI units and continuous time.
fn textbook_loops(frequency_hz: f64) -> (Complex64, Complex64) {
    let s = Complex64::new(0.0, TAU * frequency_hz);
    let half_step = (-s / 16_000.0).exp();
    let omega = TAU * 120.0;
    let spring = 90.0 * omega * omega + 2.0 * 0.05 * 90.0 * omega * s;
    let table = 90.0 * s * s + 100.0 * s + spring;
    let motor_m_per_n = table / ((60.0 * s * s + spring) * table - spring * spring);
    let current_pi = (25.0 + 7500.0 / s / half_step) * half_step;
    let current = current_pi / (current_pi + 1.5 + 0.005 * s + 100.0 * 100.0 * s * motor_m_per_n);
    let speed = (600.0 + 50_000.0 / s / half_step) * current * 100.0 * s * motor_m_per_n;
    (speed, 80.0 / s * speed / (1.0 + speed) * spring / table)
}

#[test]
fn the_steady_lag_is_speed_over_kv_and_feed_forward_removes_it() {
    let lag = |settings: &[&str]| {
        let mut cascade = Cascade::new(&rig("mill", settings).profile, Coords::ZERO);
        follow(&mut cascade, 0.5, rapid(Coords::ZERO, 9.0), |_| ()).unwrap();
        cascade.read(Axis::X, Tap::XNom) - cascade.read(Axis::X, Tap::XAct)
    };
    assert_within(0.002, lag(&NO_FEED_FORWARD), 100.0 / 80.0);
    assert_within(0.002, lag(&["speed_feed_forward=0", "kv=25"]), 100.0 / 25.0);
    assert!(lag(&[]).abs() < 0.001);
    // A moving average of 80 steps delays by 39.5 of them.
    assert_within(0.002, lag(&["tt_s=0.002", "smoothing_s=0.01"]), 100.0 * (0.002 + 39.5 / 8000.0));
}

#[test]
fn a_circle_shrinks_by_the_closed_loops_gain() {
    let test = CircleTest { axes: [Axis::X, Axis::Y], radius_mm: 2.0, feed_mm_per_min: 2400.0 };
    let open = textbook_loops(40.0 / 2.0 / TAU).1;
    let shrinkage_mm = 2.0 * (1.0 - (open / (1.0 + open)).norm());
    for circle in rig("mill", &NO_FEED_FORWARD).circles(&test).unwrap() {
        assert_within(0.02, -circle.mean_error_mm(), shrinkage_mm);
        assert!(circle.circularity_mm() < 1e-4);
    }
}

#[test]
fn the_circle_test_shows_backlash_behind_a_motor_encoder() {
    let test = CircleTest { axes: [Axis::X, Axis::Y], radius_mm: 1.0, feed_mm_per_min: 300.0 };
    let loose =
        DriveTest { linear: false, ..rig("mill", &["X.backlash_mm=0.02", "X.encoder_on=motor"]) };
    assert_within(0.2, loose.circles(&test).unwrap()[0].circularity_mm(), 0.02);
    let too_fast = CircleTest { feed_mm_per_min: 3000.0, ..test };
    assert!(loose.circles(&too_fast).unwrap_err().message.contains("1897 mm/min"));
}

#[test]
fn the_measured_bode_plot_and_its_margins_match_theory() {
    let bode = rig("mill", &[]).bode(Axis::X).unwrap();
    for (hz, measured) in bode.open(Loop::Speed).into_iter().filter(|(hz, _)| *hz < 500.0) {
        assert!((measured / textbook_loops(hz).0 - 1.0).norm() < 0.02, "speed loop at {hz} Hz");
    }
    for (hz, measured) in bode.open(Loop::Position).into_iter().filter(|(hz, _)| *hz < 500.0) {
        assert!((measured / textbook_loops(hz).1 - 1.0).norm() < 0.02, "position loop at {hz} Hz");
    }
    let margins = bode.margins(Loop::Position);
    let ((gain_db, opposed_hz), (phase_deg, unity_hz)) =
        (margins.gain_db.unwrap(), margins.phase_deg.unwrap());
    let (opposed, unity) = (textbook_loops(opposed_hz).1, textbook_loops(unity_hz).1);
    assert!((-opposed * 10f64.powf(gain_db / 20.0) - 1.0).norm() < 0.02);
    assert!((-unity - Complex64::cis(phase_deg.to_radians())).norm() < 0.02);

    let holds = |share: f64| {
        let kv = format!("X.kv={}", 80.0 * share * 10f64.powf(gain_db / 20.0));
        rig("mill", &[&kv]).step_response(Axis::X, 0.01).unwrap().settling_s().is_some()
    };
    assert!(holds(0.85) && !holds(1.05));
}

#[test]
fn a_slow_position_loop_steps_like_a_first_order_lag() {
    let response = rig("mill", &["kv=10", "kp=1.5", "ki=400"]).step_response(Axis::Z, 0.1).unwrap();
    assert_within(0.02, response.rise_s().unwrap(), 9f64.ln() / 10.0);
    assert_within(0.02, response.settling_s().unwrap(), 50f64.ln() / 10.0);
    assert_eq!(response.overshoot(), 0.0);
}

#[test]
fn gain_at_is_what_the_drive_delivers_of_its_own_vibration() {
    use crate::model::profile::drive::{Filter, FilterKind};
    let filter = |kind, frequency_hz| Some(Filter { kind, frequency_hz, damping: 0.7 });
    let mut filtered = rig("mill", &["smoothing_s=0.004", "tt_s=0.0005", "kd=0.0001"]).profile;
    let drive = &mut filtered.axes.get_mut(&Axis::X).unwrap().drive;
    drive.speed_filter = filter(FilterKind::LowPass, 1500.0);
    drive.current_filter = filter(FilterKind::Notch, 900.0);
    drive.voltage_filter = filter(FilterKind::LowPass, 3500.0);
    let mut machines =
        [rig("lathe", &[]).profile, rig("lathe", &NO_FEED_FORWARD).profile, filtered];
    for limits in machines.iter_mut().flat_map(|profile| profile.axes.values_mut()) {
        limits.drive = limits.drive.linearised();
    }
    for (profile, frequency_hz) in machines.iter().zip([100.0, 50.0, 40.0]) {
        let plan = |seconds: f64| Setpoint {
            drive_vibration: Some(DriveVibration {
                frequency_hz,
                phase_turns: frequency_hz * seconds,
                amplitude: Axis::X.along(0.012),
                amplitude_per_s: Coords::ZERO,
            }),
            ..Setpoint::default()
        };
        let mut cascade = Cascade::new(profile, Coords::ZERO);
        let tip = follow(&mut cascade, 0.3, plan, |it| it.read(Axis::X, Tap::Tip)).unwrap();
        assert_within(0.02, peak(&tip[2000..]), 0.012 * gain_at(profile, Axis::X, frequency_hz));
    }
    assert_within(0.1, gain_at(&machines[0], Axis::Z, 50.0), 1.0);
}

#[test]
fn proposed_gains_rescue_an_unstable_axis_and_weigh_its_table() {
    let mut heavy = rig("mill", &["X.table_kg=240", "X.resonance_hz=50", "X.kv=400"]);
    assert!(heavy.step_response(Axis::X, 0.01).unwrap().fault.is_some());
    let drive = heavy.propose_gains(Axis::X).unwrap().drive;
    assert_within(0.02, drive.mp, 300.0 / 100.0 / 1000.0);
    heavy.profile.axes.get_mut(&Axis::X).unwrap().drive = drive;
    let response = heavy.step_response(Axis::X, 0.01).unwrap();
    assert!(response.overshoot() < 0.1 && response.settling_s().unwrap() < 0.2, "{drive:?}");
}

#[test]
fn an_unstable_loop_has_the_textbooks_plot_and_a_negative_margin() {
    let margin_db =
        |bode: &crate::drive::trials::Bode| bode.margins(Loop::Position).gain_db.unwrap().0;
    let stable_db = margin_db(&rig("mill", &[]).bode(Axis::X).unwrap());
    for linear in [true, false] {
        let bode = DriveTest { linear, ..rig("mill", &["X.kv=800"]) }.bode(Axis::X).unwrap();
        assert!(bode.is_derived && bode.unstable_loop() == Some(Loop::Position));
        for (hz, derived) in bode.open(Loop::Position).into_iter().filter(|(hz, _)| *hz < 500.0) {
            assert!((derived / textbook_loops(hz).1 / 10.0 - 1.0).norm() < 0.02, "at {hz} Hz");
        }
        assert!(margin_db(&bode) < 0.0 && (margin_db(&bode) - (stable_db - 20.0)).abs() < 0.1);
        assert!(bode.margins(Loop::Position).phase_deg.unwrap().0 < 0.0);
    }
}

#[test]
fn nyquists_verdict_is_what_a_step_shows() {
    let mut verdicts = Vec::new();
    for settings in [
        &["X.kv=20"][..],
        &["X.kv=400"],
        &["X.kp=8"],
        &["X.kp=1.5", "X.ki=400"],
        &["X.kp=0.02", "X.ki=300"],
        &["X.resonance_hz=30"],
        &["X.resonance_hz=30", "X.kv=15"],
    ] {
        let rig = rig("mill", settings);
        let step = rig.step_response(Axis::X, 0.01).unwrap();
        let swing =
            |points: &[[f64; 2]]| points.iter().map(|it| (it[1] - 1.0).abs()).fold(0.0, f64::max);
        let (early, late) = step.points.split_at(step.points.len() / 2);
        let grows = step.fault.is_some() || swing(late) > swing(early);
        let unstable = rig.derive_loops(Axis::X).unwrap().unstable_loop();
        assert_eq!(unstable.is_some(), grows, "{settings:?}");
        verdicts.push(unstable);
    }
    assert!([None, Some(Loop::Speed), Some(Loop::Position)].iter().all(|it| verdicts.contains(it)));
}
