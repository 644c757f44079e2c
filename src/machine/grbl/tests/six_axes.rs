//! Boards with four to six axes, and profiles with some of them.

use super::super::{Timeline, differing_settings};
use super::*;
use crate::model::{Feed, Move, MoveKind};

const BIG_BOARDS: [Firmware; 2] = [Firmware::GrblHal, Firmware::FluidNc];

fn move_to(start: Coords, end: Coords, kind: MoveKind) -> Block {
    Block::generated(Op::Move(Move::straight(start, end, kind)))
}

fn feed(mm_per_min: f64) -> MoveKind {
    MoveKind::Feed(Feed::MmPerMin(mm_per_min))
}

#[test]
fn every_axis_of_every_board_moves_in_lines_too_long_for_an_uno() {
    let far = Coords::from_array([-12.3441, -23.4561, -10.1241, -123.4561, -234.5681, -345.6761]);
    for firmware in BIG_BOARDS {
        for letters in ["XYZ", "XYZA", "XYZAB", "XYZABC"] {
            let mut bench =
                Bench::connected_with(uno_with("ABC"), Emulator::with_axes(firmware, letters));
            let axes: String = bench.machine.profile().axis_names().map(Axis::letter).collect();
            assert_eq!(axes, letters);
            let end =
                Coords::from_fn(
                    |axis| if letters.contains(axis.letter()) { far[axis] } else { 0.0 },
                );
            bench.queue.push_back(move_to(Coords::ZERO, end, feed(1234.5678)));
            bench.finish();
            bench.assert_at((end * 250.0).round() / 250.0);
        }
    }
}

#[test]
fn a_profile_with_a_and_c_finds_c_wherever_the_board_has_it() {
    for (firmware, letters, rate_of_c) in [
        (Firmware::FluidNc, "XYZABC", 115),
        (Firmware::GrblHal, "XYZABC", 115),
        (Firmware::GrblHal, "XYZAC", 114),
    ] {
        let mut emulator = Emulator::with_axes(firmware, letters);
        emulator.board.settings.insert(rate_of_c, 1200.0);
        emulator.board.probe_touches = Box::new(|at| at.z <= -2.0);
        let mut bench = Bench::connected_with(uno_with("AC"), emulator);
        let in_force = bench.machine.profile().clone();
        assert_eq!((in_force.axes[&Axis::C].max_speed, in_force.has_axis(Axis::B)), (20.0, false));
        assert_eq!(
            differing_settings(&in_force, &uno_with("AC")),
            [(rate_of_c, "3000".into())].into()
        );

        let turned = Coords::ZERO.with(Axis::A, 10.0).with(Axis::C, -30.0);
        assert!(bench.machine.jog(&Move::straight(Coords::ZERO, turned, feed(3000.0))));
        bench.finish();
        bench.assert_at(turned);
        bench.run("G38.2 Z-5 F200");
        assert_eq!(bench.machine.status().probe.unwrap().tripped_at, Some(turned.with_z(-2.0)));
        assert!(!bench.emulator.host_lines().concat().contains('B'));
    }
}

#[test]
fn in_inch_reports_grblhal_converts_an_axis_that_is_not_marked_as_rotary() {
    let mut emulator = Emulator::with_axes(Firmware::GrblHal, "XYZABC");
    emulator.board.settings.extend([(13, 1.0), (376, 1.0)]);
    let mut bench = Bench::connected_with(uno_with("ABC"), emulator);
    let end = Coords::splat(25.4);
    bench.queue.push_back(move_to(Coords::ZERO, end, MoveKind::Rapid));
    bench.finish();
    bench.assert_at(end);
}

#[test]
fn a_homed_rotary_axis_is_bounded_only_by_soft_limits() {
    for (soft, greatest) in [(0.0, f64::INFINITY), (1.0, -1.0)] {
        let mut emulator = Emulator::with_axes(Firmware::GrblHal, "XYZABC");
        emulator.board.settings.extend([(20, soft), (22, 1.0), (46, 8.0)]);
        let mut bench = Bench::connected_with(uno_with("AC"), emulator);
        bench.home();
        assert_eq!(bench.machine.status().homed, [true, true, true, true, false, false]);
        let travel = bench.machine.profile().travel().1;
        assert_eq!((travel.a, travel.c), (greatest, f64::INFINITY));
    }
}

#[test]
fn the_estimate_counts_b_and_c() {
    let mut timeline = Timeline::new(uno_with("ABC"), &ModalState::default());
    let end = Coords::ZERO.with(Axis::B, 50.0).with(Axis::C, -100.0);
    timeline.push(move_to(Coords::ZERO, end, MoveKind::Rapid));
    timeline.finish();
    // C is the slower: 100° at 50°/s, and v/a for the two ramps.
    assert!((timeline.pop().unwrap().seconds - 2.25).abs() < 0.005);
}
