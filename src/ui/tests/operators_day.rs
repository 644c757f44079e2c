//! docs/walk-operator.md: from connecting a board to resuming after a lost cable, against the Grbl
//! emulator.

use std::cell::RefCell;
use std::rc::Rc;

use eframe::egui::Key;
use egui_kittest::kittest::Queryable;

use crate::control::records::Outcome;
use crate::control::{State, Wait};
use crate::machine::grbl::emulator::{Emulator, Firmware};
use crate::model::{Rotation, ToolCode};
use crate::session::WindowArgs;
use crate::ui::Page;
use crate::ui::harness::Window;

const PROGRAM: &str = "G21 G90\nT1 M6\nS9000 M3\nG0 X0 Y0\nZ3\nG1 X-5 F600\nT2 M6\nS8000 M3\nG0 Z3\nG1 X-10\nG1 X-30\nG1 Y-4\nM2\n";

#[test]
fn the_operator_homes_probes_places_runs_changes_a_tool_loses_the_cable_and_resumes() {
    let emulator = Rc::new(RefCell::new(Emulator::with_homing(Firmware::Grbl)));
    let mut args = WindowArgs { port: Some(emulator.borrow().port()), ..WindowArgs::default() };
    args.options.machine = Some("grbl-uno".into());
    let mut window = Window::launch(&args, tempfile::tempdir().unwrap());
    let board = emulator.clone();
    window.on_tick = Box::new(move |seconds| board.borrow_mut().advance(seconds));
    assert!(
        window.shows("HARDWARE")
            && !window.shows("SIMULATION")
            && !window.workspace().has_program()
    );

    window.run_until(|machine| machine.state == State::Locked);
    window.click("Home all");
    window.run_until_ready();
    emulator.borrow_mut().board.probe_touches = Box::new(|at| at.z <= -20.0);
    window.mdi("G53 G0 X-20 Y-20 Z-17");
    for label in ["Zero X", "Zero Y", "Set up", "Probe…", "Start probing"] {
        window.click(label);
    }
    window.run_until_ready();
    window.assert_work_position([0.0, 0.0, 3.0]);

    let path = window.write("part.nc", PROGRAM);
    window.workspace().open_file(path);
    window.settle();
    window.click("Set up");
    window.click("Place…");
    window.enter("Shift Y", "-6");
    window.click("Close");
    window.bind("Start", Key::F2);
    window.press(Key::F2);
    for tool in [1, 2] {
        window
            .run_until(|machine| machine.state == State::Waiting(Wait::ToolChange(ToolCode(tool))));
        assert_eq!(emulator.borrow().board.spindle, Rotation::Stopped);
        window.click("Continue");
    }

    window.run_until(|machine| machine.work_position().x < -20.0);
    emulator.borrow_mut().unplug();
    window.run_until(|machine| machine.state == State::Faulted);
    window.assert_shows("FAULT: LINK-LOST");
    window.assert_shows("may still be moving");
    assert_eq!(window.harness.query_all_by_label("unknown").count(), 2, "spindle and feed");
    emulator.borrow_mut().plug_in();
    window.click("Reset");
    window.run_until(|machine| matches!(machine.state, State::Locked | State::Idle));
    assert!(!window.is_enabled("Resume there…"), "the position is unknown");
    window.click("Home all");
    window.run_until_ready();
    window.click("Resume there…");
    window.assert_shows("go on from line 11");
    window.click("Start here");
    window.run_until(|machine| matches!(machine.state, State::Waiting(_) | State::Idle));
    if window.snapshot().state != State::Idle {
        window.click("Continue");
        window.run_until_ready();
    }
    assert_eq!(window.snapshot().last_job.as_ref().unwrap().outcome, Outcome::Finished);
    let end = emulator.borrow().board.position.xyz();
    assert!(end.abs_diff_eq([-50.0, -30.0, -17.0].into(), 0.01), "the board is at {end}");

    // Closing waits for the records to be written.
    let other = window.write("other.nc", "G0 X1\n");
    let mut window = window.relaunch(&WindowArgs { program: Some(other), ..WindowArgs::default() });
    window.show(Page::Log);
    for expected in ["SIMULATION", "Finished", "Fault at line 11", "link-lost", "FAULT REPORT"] {
        window.assert_shows(expected);
    }
}
