//! What the controller does only on a board, against the Grbl emulator.

use std::cell::RefCell;
use std::rc::Rc;

use super::*;
use crate::machine::grbl::emulator::{Emulator, Firmware};
use crate::model::{Axis, Overrides, ToolCode};

type Board = Rc<RefCell<Emulator>>;

fn connected(emulator: Emulator) -> (Desk, Board) {
    let target =
        Target { profile: profiles::for_test("grbl-uno", &[]), port: Some(emulator.port()) };
    let (mut desk, board) = (Desk::of(target, None), Rc::new(RefCell::new(emulator)));
    let running = board.clone();
    desk.on_tick = Box::new(move || running.borrow_mut().advance(TICK_S));
    desk.until(|snapshot| snapshot.state.awaits_operator());
    (desk, board)
}

fn uno() -> (Desk, Board) {
    connected(Emulator::new(Firmware::Grbl))
}

#[test]
fn a_tool_change_that_is_given_up_is_asked_for_again() {
    for ending in [Command::Stop, Command::Retract] {
        let (mut desk, _board) = uno();
        desk.send(Command::SetTool(ToolCode(1)));
        desk.start("T2 M6\nG0 X-1");
        desk.reach(State::Waiting(Wait::ToolChange(ToolCode(2))));
        desk.send(ending);
        assert!(!desk.reach(State::Idle).is_tool_known);
        desk.start("T2 M6\nG0 X-1");
        desk.reach(State::Waiting(Wait::ToolChange(ToolCode(2))));
    }
}

/// Switches single block on in a job of 90 lines, each of 1 mm, and gives the X at which it holds.
fn hold_by_single_block(desk: &mut Desk) -> f64 {
    desk.start(&(1..=90).map(|x| format!("G1 X-{x} F3000\n")).collect::<String>());
    desk.until(|snapshot| snapshot.position.x < -2.0);
    desk.send(Command::SetSwitches(Switches { single_block: true, ..Switches::default() }));
    desk.reach(State::Held).position.x
}

#[test]
fn single_block_switched_on_in_a_job_acts_once_the_board_has_run_what_it_has() {
    let (mut desk, board) = uno();
    let held_x = hold_by_single_block(&mut desk);
    // Grbl holds 15 moves in its planner, and 128 bytes before that.
    assert!(held_x > -50.0 && held_x == held_x.round(), "{held_x}");
    for step in [1.0, 2.0] {
        desk.send(Command::Resume);
        desk.reach(State::Held);
        desk.wait(0.3);
        assert_at(board.borrow().board.position, [held_x - step, 0.0, 0.0]);
    }
    desk.send(Command::SetSwitches(Switches::default()));
    desk.send(Command::Resume);
    let done = desk.reach(State::Idle);
    assert_at(done.position, [-90.0, 0.0, 0.0]);
    assert_eq!(done.last_job.as_ref().unwrap().last_line, 90);
}

#[test]
fn a_stop_between_two_single_blocks_forgets_the_rest() {
    let (mut desk, board) = uno();
    let held_x = hold_by_single_block(&mut desk);
    desk.send(Command::Stop);
    desk.send(Command::SetSwitches(Switches::default()));
    assert_eq!(desk.wait(2.0).state, State::Idle);
    assert_at(board.borrow().board.position, [held_x, 0.0, 0.0]);
}

#[test]
fn retract_lifts_the_tool_with_the_feed_turned_to_zero() {
    let (mut desk, board) = uno();
    desk.start("G1 X-50 F600");
    desk.until(|snapshot| snapshot.position.x < -2.0);
    desk.send(Command::SetOverrides(Overrides { feed: 0.0, ..Overrides::default() }));
    desk.wait(1.0);
    let stopped = board.borrow().board.position;
    desk.send(Command::Retract);
    desk.reach(State::Idle);
    let lifted = board.borrow().board.position;
    assert!(lifted.z > 1.0 && (lifted.x - stopped.x).abs() < 0.01, "{lifted}");
}

#[test]
fn a_start_is_answered_by_its_own_check_although_the_board_holds_meanwhile() {
    let (mut desk, board) = uno();
    desk.start(&format!("{}G2 X5", "G0 X-1\nX0\n".repeat(25_000)));
    board.borrow_mut().board.receive(b'!');
    desk.reach(State::Held);
    assert!(desk.until(|snapshot| snapshot.job.is_none()).last_job.is_some());
    assert!(desk.refusals().contains("50001"));
    desk.send(Command::Resume);
    desk.reach(State::Idle);
    desk.start("G0 X-1");
    assert_at(desk.reach(State::Idle).position, [-1.0, 0.0, 0.0]);
    assert_eq!(desk.refusals(), "");
}

/// Stops a homing cycle half-way, and says whether the position is then unknown.
fn stop_homing(desk: &mut Desk) -> bool {
    desk.send(Command::Home(Axis::LINEAR.into()));
    assert_eq!(desk.wait(0.1).state, State::Homing);
    desk.send(Command::Stop);
    desk.wait(3.0).position_unknown
}

#[test]
fn connecting_anew_does_not_find_a_lost_position() {
    let (mut desk, _board) = connected(Emulator::with_homing(Firmware::Grbl));
    assert!(stop_homing(&mut desk));
    let before = desk.handle.snapshot();
    let (target, offsets) = (before.target.clone(), before.modal.offsets.clone());
    desk.send(Command::Connect { target, offsets, tool: before.modal.tool });
    assert!(desk.wait(3.0).position_unknown);
    desk.send(Command::Home(Axis::LINEAR.into()));
    assert!(!desk.reach(State::Idle).position_unknown);
}

#[test]
fn the_operators_word_on_the_position_does_not_outlast_a_stop_in_homing() {
    let (mut desk, _board) = connected(Emulator::with_homing(Firmware::Grbl));
    assert!(stop_homing(&mut desk));
    assert!(!desk.send(Command::TrustPosition).position_unknown);
    assert!(stop_homing(&mut desk));
}
