use glam::DVec2;

use super::*;
use crate::model::{Axis, FaultKind};

fn probing() -> Probing {
    Probing {
        tip_diameter_mm: 4.0,
        reach_mm: 15.0,
        seek_mm_per_min: 1200.0,
        measure_mm_per_min: 300.0,
        ..Probing::default()
    }
}

/// With the tool at `start`, beside a block from 10,20 to 60,70 whose top is at -7.
fn desk_at(start: &str) -> Desk {
    let mut desk = Desk::mill();
    desk.place_block(
        DVec3::new(10.0, 20.0, -30.0),
        DVec3::new(60.0, 70.0, -7.0),
        Some((DVec2::new(40.0, 50.0), 9.0)),
    );
    desk.mdi(&format!("G0 {start}"));
    desk
}

fn origin_after(start: &str, routine: Routine) -> Coords {
    desk_at(start).carry_out(Command::Routine(routine)).modal.offsets.total()
}

#[test]
fn each_routine_finds_its_feature() {
    let plate = Probing { plate_mm: 1.5, ..probing() };
    assert_at(origin_after("X15 Y25", Routine::ProbeZ(plate)), [0.0, 0.0, -8.5]);
    let edge = Routine::ProbeEdge { axis: Axis::X, toward: Toward::Negative, probing: probing() };
    assert_at(origin_after("X70 Y30 Z-10", edge), [60.0, 0.0, 0.0]);
    let corner =
        Routine::ProbeCorner { x: Toward::Positive, y: Toward::Negative, probing: probing() };
    assert_at(origin_after("X3 Y76 Z-10", corner), [10.0, 70.0, 0.0]);
    assert_at(origin_after("X42 Y47 Z-10", Routine::ProbeBore(probing())), [40.0, 50.0, 0.0]);
}

/// Only a round post, 16 across at 40,50, whose top is at -7.
fn desk_over_boss(start: &str) -> Desk {
    let mut desk = desk_at(start);
    let touches = |tip: DVec3, radius: f64| {
        tip.z <= -7.0 && tip.truncate().distance(DVec2::new(40.0, 50.0)) <= 8.0 + radius
    };
    let workpiece =
        Workpiece { touches: Arc::new(touches), ..block(DVec3::ZERO, DVec3::ZERO, None) };
    desk.send(Command::SetWorkArea(WorkArea { workpiece: Some(workpiece), safe_level: None }));
    desk
}

#[test]
fn a_corner_block_gives_all_three_zeros_in_one_pass() {
    let probing = Probing { plate_mm: 5.0, wall_mm: 3.0, ..probing() };
    let routine = Routine::ProbeBlock { x: Toward::Positive, y: Toward::Negative, probing };
    let done = desk_at("X15 Y63 Z-4").carry_out(Command::Routine(routine));
    assert_at(done.modal.offsets.total(), [13.0, 67.0, -12.0]);
    assert_at(done.position, [15.0, 63.0, -4.0]);
}

#[test]
fn a_boss_is_found_from_above_and_one_that_is_too_large_is_not_hit() {
    let boss = |boss_mm| Command::Routine(Routine::ProbeBoss(Probing { boss_mm, ..probing() }));
    let done = desk_over_boss("X42 Y47 Z-5").carry_out(boss(15.0));
    assert_at(done.modal.offsets.total(), [40.0, 50.0, 0.0]);
    assert_at(done.position, [40.0, 50.0, -5.0]);
    let Some(Probed::Zero { diameter_mm, .. }) = done.last_probed.as_deref() else { panic!() };
    assert!((diameter_mm.unwrap() - 16.0).abs() < 2e-3);
    let mut desk = desk_over_boss("X42 Y47 Z-5");
    desk.send(boss(4.0));
    let faulted = desk.reach(State::Faulted);
    assert!(faulted.fault.as_ref().unwrap().message.contains("came down on something"));
    assert_eq!(faulted.modal.offsets.total(), Coords::ZERO);
}

#[test]
fn a_probe_that_finds_nothing_faults_and_changes_no_zero() {
    let mut desk = desk_at("X3 Y89 Z-10");
    desk.send(Command::Routine(Routine::ProbeCorner {
        x: Toward::Positive,
        y: Toward::Negative,
        probing: probing(),
    }));
    let snapshot = desk.reach(State::Faulted);
    assert_eq!(
        (snapshot.fault.as_ref().unwrap().kind, snapshot.modal.offsets.total()),
        (FaultKind::Probe, Coords::ZERO)
    );
}

#[test]
fn a_program_goes_on_from_where_its_probe_tripped() {
    let mut desk = desk_at("X15 Y25");
    desk.start("G38.2 Z-20 F600\nG0 Z[#5063 + 2]");
    assert_at(desk.reach(State::Idle).position, [15.0, 25.0, -5.0]);
    desk.start("G38.2 Z-6 F600\nG0 X0");
    assert_eq!(desk.reach(State::Faulted).fault.as_ref().unwrap().line.map(|at| at.line), Some(1));
}

#[test]
fn a_measured_length_outlasts_the_programs_own_offsets() {
    let mut desk = desk_at("X15 Y25");
    // The tool meets the sensor with the slide 12 mm above the sensor's known height.
    let routine =
        Routine::ToolLength { sensor_at: None, sensor_z_mm: Some(-19.0), probing: probing() };
    assert_at(desk.carry_out(Command::Routine(routine)).modal.tool_offset, [0.0, 0.0, 12.0]);
    for text in ["G49\nG0 Z1", "G43 H1 G0 Z1"] {
        desk.start(text);
        assert_at(desk.reach(State::Idle).position, [15.0, 25.0, 13.0]);
    }
}

#[test]
fn a_routine_says_what_it_found() {
    let found = desk_at("X42 Y47 Z-10").carry_out(Command::Routine(Routine::ProbeBore(probing())));
    let Some(Probed::Zero { at, diameter_mm, .. }) = found.last_probed.as_deref() else { panic!() };
    assert_eq!(at.map(|at| at.map(f64::round)), [Some(40.0), Some(50.0), None, None, None, None]);
    assert!((diameter_mm.unwrap() - 18.0).abs() < 2e-3);
}

#[test]
fn a_slide_that_brakes_far_past_the_trip_still_backs_off_clear() {
    let mut profile = profiles::for_test("mill", &["max_accel=40"]).as_ref().clone();
    profile.drives = crate::model::profile::Drives::Pulse;
    let mut desk = Desk::of(Target { profile: Arc::new(profile), port: None }, None);
    desk.place_block(DVec3::new(-9.0, -9.0, -30.0), DVec3::new(9.0, 9.0, -7.0), None);
    let probed = desk.carry_out(Command::Routine(Routine::ProbeZ(probing())));
    assert!(desk.path.iter().any(|at| at.z < -9.0), "it must overrun by more than the back-off");
    assert_at(probed.modal.offsets.total(), [0.0, 0.0, -7.0]);
}

#[test]
fn a_corner_becomes_the_zero_of_a_rotated_system() {
    let mut desk = desk_at("X3 Y76 Z-10");
    desk.mdi("G10 L2 P1 X5 Y5 R30");
    let corner =
        Routine::ProbeCorner { x: Toward::Positive, y: Toward::Negative, probing: probing() };
    assert_at(desk.carry_out(Command::Routine(corner)).modal.offsets.total(), [10.0, 70.0, 0.0]);
}

#[test]
fn a_transformed_program_probes_in_its_own_coordinates() {
    let mut desk = desk_at("X15 Y25");
    let mut job = desk.job("part.nc", "G38.2 Z-20 F600\nG0 Z[#5063 + 2]\nX55");
    job.transforms = crate::lang::slope();
    desk.send(Command::Start(Box::new(job)));
    // Two above the trip at X15, and then four higher for the 40 along the slope.
    assert_at(desk.reach(State::Idle).position, [55.0, 25.0, -1.0]);
}

#[test]
fn a_probe_move_that_has_no_room_is_a_fault() {
    let (_, greatest) = Desk::mill().handle.snapshot().target.profile.travel();
    let mut desk = desk_at("X0");
    desk.place_block(DVec3::new(10.0, 0.0, -30.0), DVec3::new(60.0, 999.0, -7.0), None);
    desk.mdi(&format!("G0 X3 Y{} Z-10", greatest.y));
    let angle = Routine::ProbeAngle { axis: Axis::X, toward: Toward::Positive, probing: probing() };
    desk.send(Command::Routine(angle));
    assert!(desk.reach(State::Faulted).fault.as_ref().unwrap().message.contains("no room"));

    desk.send(Command::Reset);
    let from = desk.wait(0.1).position;
    let edge = Routine::ProbeEdge { axis: Axis::Y, toward: Toward::Positive, probing: probing() };
    desk.send(Command::Routine(edge));
    assert_eq!(desk.reach(State::Faulted).position, from);
    assert_eq!(desk.path.last_chunk(), Some(&[from; 2]));
}
