//! An operator's slips of the hand and eye, none of which may cost a job or move the machine.

use eframe::egui::{Event, Key, Modifiers};

use super::short_job;
use crate::control::records::Outcome;
use crate::control::{State, Target, Wait};
use crate::session::WindowArgs;
use crate::ui::Page;
use crate::ui::harness::Window;

#[test]
fn escape_closes_what_is_open_and_holds_and_only_the_next_one_stops() {
    let openers: [fn(&mut Window); 3] = [
        |window| window.click("Mode menu"),
        |window| window.press(Key::F1),
        |window| {
            window.show(Page::Edit);
            window.harness.key_press_modifiers(Modifiers::COMMAND, Key::F);
            window.settle();
        },
    ];
    for open in openers {
        let mut window = short_job();
        window.click("Start");
        window.run_until(|machine| machine.work_position().x > 10.0);
        open(&mut window);
        window.press(Key::Escape);
        window.run_until(|machine| {
            machine.state != State::Running && machine.state != State::Holding
        });
        assert_eq!(window.snapshot().state, State::Held);
        window.press(Key::Escape);
        window.run_until_ready();
        assert_eq!(window.snapshot().last_job.as_ref().unwrap().outcome, Outcome::Stopped);
    }
}

#[test]
fn continue_is_not_where_dismiss_was_and_no_guessed_tool_is_asked_for() {
    let text = "M3 S900\nG0 X0 Y0 Z1\nG1 Z-1 F600\nX5\nT2 M6\nM3\nG1 X9\nM2\n";
    let mut window = Window::with_program("mill", "job.nc", text);
    window.click("Mode menu");
    window.click("Guided tool change");
    window.press(Key::Escape);
    window.mdi("G999");
    let dismiss = window.control("Dismiss").rect();
    window.click("Dismiss");
    window.click("Start");
    window.run_until(|machine| matches!(machine.state, State::Waiting(Wait::ToolChange(_))));
    assert!(window.control("Continue").rect().right() < dismiss.left() - 200.0);
    window.assert_shows("2. Fit T2.\n");
}

#[test]
fn connecting_a_real_machine_closes_the_sample() {
    let mut window = Window::launch(&WindowArgs::default(), tempfile::tempdir().unwrap());
    assert!(window.is_enabled("Start"));
    let port = Some(window.folder.path().join("no-such-port").display().to_string());
    let profile = crate::store::profiles::for_test("grbl-uno", &[]);
    window.workspace().connect(Target { profile, port });
    window.settle();
    assert!(window.snapshot().is_hardware() && !window.workspace().session.has_program());
}

#[test]
fn a_good_probe_and_a_rotation_typed_in_mdi_are_both_announced() {
    let mut window =
        Window::with_program("mill", "job.nc", "M3 S900\nG0 X0 Y0 Z1\nG1 Z-1 F600\nX5\nM2\n");
    window.mdi("G0 X2 Y0 Z2");
    for label in ["Set up", "Probe…", "Start probing"] {
        window.click(label);
    }
    window.run_until_ready();
    window.assert_shows("Probed: the G54 zero is set");
    window.mdi("G68 X0 Y0 R30");
    window.assert_shows("G68 typed in MDI acts on later MDI lines, not on the job");
}

#[test]
fn escape_switches_off_coolant_that_is_all_that_runs() {
    let mut window = short_job();
    window.mdi("M8");
    assert!(window.snapshot().modal.coolant.flood);
    window.press(Key::Escape);
    window.run_until(|machine| !machine.modal.coolant.flood);
}

#[test]
fn a_program_with_a_mistake_cannot_be_started_until_it_is_mended() {
    let mut window = short_job();
    window.workspace().document.replace(0..0, "G0 Z-2\nG1 X6O\n").unwrap();
    window.settle();
    assert!(!window.is_enabled("Start"));
    window.press(Key::F5);
    window.advance(0.3);
    assert_eq!(window.snapshot().position.length(), 0.0);
    window.workspace().document.replace(0..14, "").unwrap();
    window.settle();
    assert!(window.is_enabled("Start"));
}

#[test]
fn what_is_typed_in_the_same_frame_as_save_is_saved() {
    let mut window = short_job();
    window.show(Page::Edit);
    window.control("Program text").focus();
    window.settle();
    let (key, modifiers) = (Key::S, Modifiers::COMMAND);
    let save = Event::Key { key, physical_key: None, pressed: true, repeat: false, modifiers };
    window.harness.input_mut().events.extend([Event::Text("(x)".into()), save]);
    window.settle();
    let saved = std::fs::read_to_string(window.folder.path().join("job.nc")).unwrap();
    assert!(saved.starts_with("(x)G21") && window.shows("Saved job.nc"), "{saved}");
    window.harness.event(Event::Text("(y)".into()));
    window.settle();
    assert!(!window.shows("Saved job.nc"));
}
