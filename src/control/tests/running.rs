use super::*;
use crate::control::records::Outcome;
use crate::model::{FaultKind, Overrides, SourceLine, Tool, ToolCode, ToolSet};

const SQUARE: &str = "M3 S8000\nM8\nG1 X10 F1200\nY10\nX0\nY0\nM30";

fn outcome(snapshot: &Snapshot) -> Outcome {
    snapshot.last_job.as_ref().unwrap().outcome.clone()
}

#[test]
fn a_job_is_held_resumed_and_finished_on_the_servos() {
    let mut desk = Desk::of(Target { profile: profiles::for_test("mill", &[]), port: None }, None);
    desk.start(SQUARE);
    desk.until(|snapshot| snapshot.position.y > 3.0);
    desk.send(Command::Hold);
    let held = desk.reach(State::Held);
    assert_eq!(
        (held.job.as_ref().unwrap().line, held.spindle_rpm),
        (Some(SourceLine::main(4)), 8000.0)
    );
    assert!(desk.wait(0.5).position.abs_diff_eq(held.position, 0.02));
    desk.send(Command::Resume);
    desk.reach(State::Idle);
    let done = desk.wait(0.3);
    assert_at(done.position, [0.0; 3]);
    assert_eq!(
        (outcome(&done), done.spindle_rpm, done.modal.coolant.flood),
        (Outcome::Finished, 0.0, false)
    );
}

#[test]
fn single_block_stops_after_each_move() {
    let mut desk = Desk::mill();
    desk.send(Command::SetSwitches(Switches { single_block: true, ..Switches::default() }));
    desk.start(SQUARE);
    for corner in [[10.0, 0.0, 0.0], [10.0, 10.0, 0.0], [0.0, 10.0, 0.0]] {
        assert_at(desk.reach(State::Held).position, corner);
        desk.send(Command::Resume);
    }
}

#[test]
fn half_the_feed_takes_twice_the_time() {
    let mut desk = Desk::mill();
    desk.send(Command::SetOverrides(Overrides { feed: 0.5, ..Overrides::default() }));
    desk.start("G1 X10 F600");
    let seconds = desk.reach(State::Idle).last_job.as_ref().unwrap().seconds;
    assert!((seconds - 2.0).abs() < 0.06, "{seconds}");
}

#[test]
fn a_stop_switches_nothing_on() {
    let mut desk = Desk::mill();
    desk.start("M3 S1000\nG1 X5 F600\nM5\nG1 X10\nM3 S9000\nM8\nG1 X20");
    desk.until(|snapshot| snapshot.position.x > 9.7);
    desk.send(Command::Stop);
    for _ in 0..60 {
        let snapshot = desk.tick();
        assert!(
            snapshot.spindle_rpm == 0.0
                && !snapshot.modal.spindle.is_on()
                && !snapshot.modal.coolant.flood
        );
    }
    assert_eq!(outcome(&desk.reach(State::Idle)), Outcome::Stopped);
}

#[test]
fn a_start_that_a_stop_overtakes_never_runs_even_with_the_queue_full() {
    let mut desk = Desk::mill();
    let start = desk.handle.send(Command::Start(Box::new(desk.job("part.nc", SQUARE))));
    let fill = || desk.handle.send(Command::SetOverrides(Overrides::default())).take();
    while fill() != Some(Err(Refusal::QueueFull)) {}
    assert_eq!(desk.handle.send(Command::Stop).take(), Some(Ok(())));
    let snapshot = desk.wait(0.5);
    assert_eq!(start.take(), Some(Err(Refusal::Overtaken)));
    assert_eq!((snapshot.state, snapshot.position), (State::Idle, Coords::ZERO));
    assert!(desk.handle.is_caught_up(&snapshot));
}

#[test]
fn an_endless_program_starts_at_once() {
    let mut desk = Desk::mill();
    desk.start("o1 while [1]\nG1 X1 F600\nX0\no1 endwhile");
    let job = desk.wait(0.5).job.clone().unwrap();
    assert!((2..20).contains(&job.blocks_begun), "{job:?}");
}

#[test]
fn a_bad_line_latches_a_fault_after_the_good_ones_have_run() {
    for (bad, kind) in [("G1 X1.2.3", FaultKind::Program), ("G0 X700", FaultKind::TravelLimit)] {
        let mut desk = Desk::mill();
        desk.start(&format!("M3 S1000\nG0 X5\n{bad}\nG0 X9"));
        let fault = desk.reach(State::Faulted).fault.clone().unwrap();
        assert_eq!((fault.kind, fault.line.map(|at| at.line)), (kind, Some(3)));
        desk.start(SQUARE);
        assert!(desk.refusals().contains("Reset it first"));
        let snapshot = desk.wait(0.3);
        assert_eq!((snapshot.position.x, snapshot.spindle_rpm), (5.0, 0.0));
        desk.send(Command::Reset);
        assert_eq!(desk.wait(0.3).position.x, 5.0);
        assert_at(desk.mdi("G0 X1").position, [1.0, 0.0, 0.0]);
    }
}

#[test]
fn mdi_keeps_its_modes_and_a_bad_line_changes_nothing() {
    let mut desk = Desk::mill();
    desk.mdi("G20 G91 M3 S500");
    desk.mdi("G0 X1");
    desk.send(Command::Mdi("G21 G0 X1\nX9000".into()));
    assert!(desk.refusals().contains("past the end of its travel"));
    let snapshot = desk.mdi("X1");
    assert_eq!((snapshot.position.x, snapshot.spindle_rpm), (50.8, 500.0));
}

#[test]
fn m1_pauses_only_with_the_switch_on() {
    let mut desk = Desk::mill();
    desk.start("G0 X1\nM1\nG0 X2");
    assert_eq!(desk.reach(State::Idle).position.x, 2.0);
    desk.send(Command::SetSwitches(Switches { optional_stop: true, ..Switches::default() }));
    desk.start("G0 X1\nM1\nG0 X2");
    assert_eq!(desk.reach(State::Waiting(Wait::Pause)).position.x, 1.0);
}

#[test]
fn after_a_pause_the_tool_goes_back_over_the_top_with_the_spindle_on() {
    let mut desk = Desk::mill();
    desk.start("M3 S900\nG1 X10 Z-3 F3000\nM0\nG1 X12");
    desk.reach(State::Waiting(Wait::Pause));
    desk.mdi("M5 G0 Z20\nX40 Y40");
    let from = desk.path.len();
    desk.send(Command::Resume);
    assert_eq!(desk.until(|snapshot| snapshot.position.z < 0.0).spindle_rpm, 900.0);
    assert!(desk.lowest_crossing(from) > 100.0);
    assert_at(desk.reach(State::Idle).position, [12.0, 0.0, -3.0]);
}

#[test]
fn a_guided_tool_change_waits_and_takes_the_new_zero() {
    let mut desk = Desk::mill();
    desk.send(Command::SetSwitches(Switches { guided_tool_change: true, ..Switches::default() }));
    desk.start("M3 S900\nG0 X10 Z5\nT2 M6\nM3 S500\nG1 Z-1 F3000");
    let waiting = desk.reach(State::Waiting(Wait::ToolChange(ToolCode(2))));
    assert_eq!(waiting.spindle_rpm, 0.0);
    desk.mdi("G0 Z30\nX50");
    desk.send(Command::SetWorkPosition { axis: crate::model::Axis::Z, value: 10.0 });
    desk.send(Command::Resume);
    let done = desk.reach(State::Idle);
    assert_at(done.position, [10.0, 0.0, 19.0]);
    assert_eq!(done.modal.tool, ToolCode(2));
}

#[test]
fn a_lathe_stops_its_spindle_for_a_guided_change_and_starts_it_again() {
    let mut desk = Desk::at("lathe", None);
    desk.send(Command::SetSwitches(Switches { guided_tool_change: true, ..Switches::default() }));
    let mut job = desk.job("part.nc", "G97 M3 S900\nG0 X10.\nT0202\nG99 G1 Z-1. F0.2");
    job.dialect = Some(crate::lang::Dialect::Fanuc);
    desk.send(Command::Start(Box::new(job)));
    assert_eq!(desk.reach(State::Waiting(Wait::ToolChange(ToolCode(2)))).spindle_rpm, 0.0);
    desk.send(Command::Resume);
    desk.until(|snapshot| snapshot.position.z < 0.0);
    assert_eq!(desk.reach(State::Idle).position.z, -1.0);
}

#[test]
fn a_tool_never_cuts_above_its_speed_limit() {
    let mut desk = Desk::mill();
    let slow = Tool { diameter_mm: 50.0, max_rpm: Some(3000.0), ..Tool::default() };
    let mut job = desk.job("part.nc", "S20000\nT2 M6\nM3\nG1 X10 F600");
    job.tools = Some(Arc::new(ToolSet([(ToolCode(2), slow)].into())));
    desk.send(Command::Start(Box::new(job)));
    let snapshot = desk.until(|snapshot| {
        assert_eq!(snapshot.spindle_rpm, 0.0);
        snapshot.fault.is_some()
    });
    assert!(snapshot.fault.as_ref().unwrap().message.contains("above the 3000 rpm"));
}

#[test]
fn retract_brakes_and_then_makes_the_escape_move() {
    let mut desk = Desk::mill();
    desk.start("M3 S900\nG1 X50 F600");
    desk.until(|snapshot| snapshot.position.x > 5.0);
    desk.send(Command::Retract);
    assert_eq!(desk.until(|snapshot| snapshot.position.z > 1.0).spindle_rpm, 900.0);
    desk.send(Command::Retract);
    let done = desk.reach(State::Idle);
    assert!(done.position.x < 5.5 && done.position.z == 50.0, "{}", done.position);
    assert_eq!((outcome(&done), done.spindle_rpm), (Outcome::Retracted, 0.0));
}

#[test]
fn retract_is_refused_in_a_thread() {
    let mut desk = Desk::at("lathe", None);
    desk.start("M3 S600\nG33 Z-10 K1");
    desk.until(|snapshot| snapshot.position.z < -2.0);
    desk.send(Command::Retract);
    assert!(desk.refusals().contains("thread"));
    assert_at(desk.reach(State::Idle).position, [0.0, 0.0, -10.0]);
}

#[test]
fn going_to_zero_gets_clear_first() {
    let mut desk = Desk::mill();
    desk.mdi("G0 X30 Y20 Z-5");
    let from = desk.path.len();
    let snapshot = desk.carry_out(Command::Routine(Routine::GoTo([
        Some(0.0),
        Some(0.0),
        None,
        None,
        None,
        None,
    ])));
    assert_at(snapshot.position, [0.0, 0.0, 198.0]);
    assert!(desk.lowest_crossing(from) > 197.9);
}

#[test]
fn an_outline_that_leaves_the_travel_is_refused_before_it_moves() {
    let mut desk = Desk::mill();
    let outline = |x| {
        Command::Routine(Routine::Outline {
            power: None,
            least: Coords::splat(-5.0),
            greatest: Coords::splat(10.0).with_x(x),
        })
    };
    desk.send(outline(900.0));
    assert!(desk.refusals().contains("X would reach 900"));
    assert_eq!(desk.wait(0.2).position, Coords::ZERO);
    desk.carry_out(outline(20.0));
    assert!(desk.path.iter().any(|at| at.abs_diff_eq(Coords::new(20.0, 10.0, 198.0), 0.1)));
}

#[test]
fn a_job_goes_on_and_a_jog_stops_while_the_front_end_is_frozen() {
    let startup = Startup {
        target: Target { profile: profiles::for_test("grinder", &[]), port: None },
        modal: ModalState::default(),
        home: None,
    };
    let (changed, changes) = crossbeam_channel::bounded(1);
    let handle = Handle::spawn(startup, move || _ = changed.try_send(()));
    let at_rest = || loop {
        changes.recv_timeout(std::time::Duration::from_secs(60)).unwrap();
        let snapshot = handle.snapshot();
        if handle.is_caught_up(&snapshot) && snapshot.state == State::Idle {
            break snapshot.position.x;
        }
    };
    handle.send(Command::Start(Box::new(Job::for_test("grinder", "part.nc", "G1 X5 F1200"))));
    assert_eq!(at_rest(), 5.0);
    handle.send(Command::Jog { direction: Coords::X, mm_per_min: 600.0 });
    assert!(at_rest() < 10.0);
}

#[test]
fn a_jobs_g52_ends_with_it_but_its_g92_stays() {
    for stops in [false, true] {
        let mut desk = Desk::mill();
        desk.start("G92 Y-3\nG52 X20\nG1 X5 F3000\nM2");
        desk.until(|snapshot| snapshot.position.x > 5.0);
        if stops {
            desk.send(Command::Stop);
        }
        assert_at(desk.reach(State::Idle).modal.offsets.shift, [0.0, 3.0, 0.0]);
    }
}

#[test]
fn a_shutdown_stops_the_job_although_the_front_end_still_holds_on() {
    let target = Target { profile: profiles::for_test("grinder", &[]), port: None };
    let handle = Handle::spawn(Startup { target, modal: ModalState::default(), home: None }, || {});
    handle.send(Command::Start(Box::new(Job::for_test(
        "grinder",
        "part.nc",
        "M3 S900\nG1 X90 F6",
    ))));
    while handle.snapshot().spindle_rpm == 0.0 {
        std::thread::yield_now();
    }
    handle.shutdown().stop_and_wait();
    let end = handle.snapshot();
    assert_eq!((end.state, end.spindle_rpm, outcome(&end)), (State::Idle, 0.0, Outcome::Stopped));
}

#[test]
fn a_pause_does_not_go_on_in_another_work_system() {
    let mut desk = Desk::mill();
    desk.start("G1 X10 Z-3 F3000\nM0\nG1 X12");
    desk.reach(State::Waiting(Wait::Pause));
    desk.mdi("G10 L2 P2 X100\nG0 Z20\nG55 X0");
    desk.send(Command::Resume);
    assert!(desk.refusals().contains("in G54, but G55"));
    desk.mdi("G54");
    desk.send(Command::Resume);
    assert_at(desk.reach(State::Idle).position, [12.0, 0.0, -3.0]);
}

#[test]
fn a_boring_bar_that_is_brought_back_by_hand_stays_in_its_bore() {
    let mut desk = Desk::at("lathe", None);
    desk.start("G8 G0 X5\nG94 G1 Z-3 F3000\nM0\nZ-4");
    desk.reach(State::Waiting(Wait::Pause));
    desk.mdi("G8 G0 X4\nZ9\nZ-2.97");
    desk.send(Command::Resume);
    assert_at(desk.reach(State::Idle).position, [5.0, 0.0, -4.0]);
    assert!(desk.path.iter().all(|at| at.x < 5.02));
}

#[test]
fn a_pause_goes_on_with_the_programs_vibration() {
    let mut desk = Desk::at("lathe", None);
    desk.start("M3 S1200\nG200 F30 A0.05\nG95 G1 Z-0.5 F0.05\nM0\nZ-2");
    let asked = desk.reach(State::Waiting(Wait::Pause)).modal.vibration;
    desk.mdi("G201 G0 X2");
    desk.send(Command::Resume);
    assert_eq!(desk.until(|snapshot| snapshot.position.z < -1.0).modal.vibration, asked);
}

#[test]
fn a_second_retract_adds_nothing_to_that_of_an_mdi_line() {
    let mut desk = Desk::mill();
    desk.send(Command::Mdi("G1 X50 F600".into()));
    desk.send(Command::Retract);
    desk.until(|snapshot| snapshot.position.z > 10.0);
    desk.send(Command::Retract);
    assert_eq!(desk.reach(State::Idle).position.z, 50.0);
}

#[test]
fn retract_is_not_kept_back_by_a_rapid_override_of_zero() {
    let mut desk = Desk::mill();
    desk.send(Command::SetOverrides(Overrides { rapid: 0.0, feed: 0.5, spindle: 1.0 }));
    desk.start("G1 X50 F600");
    desk.send(Command::Retract);
    let done = desk.reach(State::Idle);
    assert_eq!((done.position.z, done.overrides.feed, done.overrides.rapid), (50.0, 0.5, 0.25));
}

/// On a Grbl board in laser mode the spindle is a beam, and its feeds would burn.
#[test]
fn an_outline_is_traced_with_the_spindle_off() {
    let mut desk = Desk::mill();
    desk.mdi("M3 S900");
    let (least, greatest) = (Coords::ZERO, Coords::splat(10.0));
    desk.send(Command::Routine(Routine::Outline { least, greatest, power: None }));
    assert_eq!(desk.until(|snapshot| snapshot.position.x > 1.0).spindle_rpm, 0.0);
}
