use super::*;
use crate::control::jog::Jog;
use crate::machine::{Machine, VirtualMachine};
use crate::model::{Axis, Block, Op};

fn jog(direction: Coords, mm_per_min: f64) -> Command {
    Command::Jog { direction, mm_per_min }
}

#[test]
fn a_renewed_jog_keeps_its_speed_and_stops_on_release() {
    let mut desk = Desk::mill();
    (0..60).for_each(|_| drop(desk.send(jog(Coords::X, 3000.0))));
    assert!(
        desk.path[20..].windows(2).all(|pair| (pair[1].x - pair[0].x - 50.0 * TICK_S).abs() < 0.06)
    );
    let released_at = desk.handle.snapshot().position.x;
    desk.send(Command::JogRelease);
    assert!(desk.reach(State::Idle).position.x - released_at < 2.5);
}

#[test]
fn a_jog_that_is_not_renewed_stops() {
    let mut desk = Desk::mill();
    desk.send(jog(-Coords::Y, 600.0));
    let travel = -desk.reach(State::Idle).position.y;
    assert!(travel > 2.0 && travel < 10.0 * (JOG_RENEWAL_S + 0.05), "{travel}");
}

#[test]
fn a_renewal_that_the_release_overtakes_does_not_set_off_again() {
    let mut desk = Desk::mill();
    desk.handle.send(jog(Coords::X, 600.0));
    desk.send(Command::JogRelease);
    assert_eq!(desk.wait(0.5).position, Coords::ZERO);
}

#[test]
fn a_jog_ends_at_the_soft_limit_and_can_come_back() {
    let mut desk = Desk::mill();
    desk.mdi("G0 Z195");
    (0..40).for_each(|_| drop(desk.send(jog(Coords::Z, 3000.0))));
    assert_eq!(desk.reach(State::Idle).position.z, 200.0);
    let said: Vec<Event> = desk.handle.events().collect();
    assert!(
        matches!(&said[..], [Event::Message { text, .. }] if text.contains("end of its travel")),
        "{said:?}"
    );
    desk.send(Command::JogBy { distance: Axis::Z.along(-1.0), mm_per_min: 600.0 });
    assert_eq!(desk.reach(State::Idle).position.z, 199.0);
}

#[test]
fn handwheel_steps_add_up_but_are_not_stored_without_end() {
    let mut desk = Desk::mill();
    let step = |distance| Command::JogBy { distance: Axis::X.along(distance), mm_per_min: 600.0 };
    (0..25).for_each(|_| drop(desk.send(step(0.01))));
    assert_at(desk.reach(State::Idle).position, [0.25, 0.0, 0.0]);
    (0..50).for_each(|_| drop(desk.send(step(1.0))));
    let let_go_at = desk.handle.snapshot().position.x;
    assert!(desk.reach(State::Idle).position.x - let_go_at < 6.1);
}

#[test]
fn homing_lifts_before_it_goes_across() {
    let mut desk = Desk::mill();
    desk.mdi("G0 X30 Z-5");
    let from = desk.path.len();
    assert_at(desk.carry_out(Command::Home(Axis::LINEAR.into())).position, [0.0, 0.0, 198.0]);
    assert!(desk.lowest_crossing(from) > 197.0);
}

#[test]
fn a_step_that_a_held_machine_never_took_is_forgotten() {
    let mut machine = VirtualMachine::new(profiles::for_test("grinder", &[]), &Default::default());
    let mut jog = Jog::default();
    jog.step(&machine, Coords::X, 600.0).unwrap();
    let dwell = Block::generated(Op::Dwell { seconds: 1.0 });
    machine.poll(WallTime::ZERO, &mut [dwell].into()).unwrap();
    machine.hold();
    jog.serve(&mut machine, WallTime::ZERO);
    assert!(!jog.is_active());
}
