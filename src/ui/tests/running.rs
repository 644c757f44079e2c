use eframe::egui::{Event, Key, Modifiers, ViewportCommand, ViewportEvent, ViewportId};

use super::short_job;
use crate::control::records::Outcome;
use crate::control::{State, Wait};
use crate::model::SourceLine;
use crate::model::ToolCode;
use crate::ui::Page;
use crate::ui::harness::Window;

fn cutting() -> Window {
    let mut window = short_job();
    window.click("Start");
    window.run_until(|machine| machine.work_position().x > 10.0);
    window
}

#[test]
fn a_job_is_loaded_started_held_resumed_and_finished() {
    let mut window = cutting();
    window.assert_shows("LINE 4 BECOMES");
    window.assert_shows("line X40 at 600 mm/min");
    window.click("Hold");
    window.run_until(|machine| machine.state == State::Held);
    window.advance(0.3);
    let held_at = window.snapshot().position;
    window.advance(0.5);
    assert!(window.snapshot().position.abs_diff_eq(held_at, 0.002) && held_at.x < 11.0);
    window.click("Start");
    window.run_until_ready();
    window.advance(0.3);
    for expected in ["X +40.000 mm", "Y -12.500 mm", "Z +5.000 mm", "READY", "Finished in"] {
        window.assert_shows(expected);
    }
    assert!(!window.is_enabled("Hold"));
}

#[test]
fn every_page_keeps_stop_hold_and_the_position_on_the_screen() {
    let mut window = Window::with_program("mill-4axis", "job.nc", super::SHORT_JOB);
    let screen = window.harness.ctx.content_rect();
    for page in Page::ALL {
        window.show(page);
        window.assert_shows("A +0.000");
        if !window.has_label("Jog A+") {
            window.click("Fold the panel");
        }
        for control in ["Stop", "Hold", "Start", "MDI", "Feed slower", "Jog A+"] {
            assert!(screen.contains_rect(window.control(control).rect()), "{control} on {page:?}");
        }
    }
}

#[test]
fn stop_works_through_a_dialog_and_escape_works_while_typing() {
    let mut window = cutting();
    window.press(Key::F1);
    window.assert_shows("Find a command");
    window.click("Stop");
    window.run_until_ready();
    assert_eq!(window.snapshot().last_job.as_ref().unwrap().outcome, Outcome::Stopped);
    window.click("Close");

    window.enter("MDI", "M3 S500 G1 X300 F3000");
    window.advance(0.3);
    window.press(Key::Escape);
    window.run_until_ready();
    assert!(window.snapshot().position.x < 50.0 && !window.snapshot().modal.spindle.is_on());
}

#[test]
fn a_start_key_that_is_still_down_does_not_undo_a_hold() {
    let mut window = short_job();
    window.harness.key_down(Key::F5);
    window.advance(0.5);
    window.press(Key::Space);
    window.run_until(|machine| machine.state == State::Held);
    let modifiers = Modifiers::NONE;
    window.harness.event(Event::Key {
        key: Key::F5,
        physical_key: None,
        pressed: true,
        repeat: true,
        modifiers,
    });
    window.advance(0.3);
    assert_eq!(window.snapshot().state, State::Held);
}

#[test]
fn single_block_runs_one_line_for_each_start() {
    let mut window = short_job();
    window.click("Single block");
    while window.snapshot().work_position().z > 6.0 {
        window.click("Start");
        window.advance(0.1);
        window.run_until(|machine| machine.state == State::Held);
    }
    window.advance(0.3);
    window.assert_work_position([0.0, 0.0, 5.0]);
}

#[test]
fn a_job_goes_on_while_the_window_is_frozen() {
    let mut window = cutting();
    window.freeze_for(5.0);
    window.settle();
    window.assert_work_position([40.0, -12.5, 5.0]);
}

#[test]
fn time_left_counts_dwells_tool_changes_and_the_override() {
    let text = "S1000 M3\nG0 Z5\nG1 X100 F600\nG4 P3\nT2 M6\nM2\n";
    let mut window = Window::with_program("mill", "job.nc", text);
    window.click("Start");
    window.run_until(|machine| machine.work_position().x > 5.0);
    // 95 mm at 10 mm/s, a dwell of 3 s and a tool change of 5 s.
    window.assert_shows("0:18 left");
    for _ in 0..5 {
        window.click("Feed slower");
    }
    window.assert_shows("0:27 left");
}

#[test]
fn start_shows_the_proofs_errors_and_moves_only_when_told_again() {
    let mut window = Window::with_program("mill", "job.nc", "G0 Z5\nG1 X5 F600\nG0 X900\nM2\n");
    window.click("Start");
    window.assert_shows("The proof found errors");
    window.assert_shows("past the end of its travel");
    window.advance(1.0);
    assert_eq!(window.snapshot().position.length(), 0.0);
    window.click("Start anyway");
    window.run_until(|machine| machine.state == State::Faulted);
    window.assert_shows("FAULT: TRAVEL-LIMIT");
    assert!(!window.is_enabled("Start"));
    window.click("Reset");
    window.run_until_ready();
}

#[test]
fn optional_stop_block_delete_and_guided_tool_change_are_obeyed() {
    let text = "G0 Z90\n/G0 X30\nM1\nT2 M6\nG0 Y3\nM2\n";
    let mut window = Window::with_program("mill", "job.nc", text);
    for switch in ["Optional stop", "Block delete", "Guided tool change"] {
        window.click("Mode menu");
        window.click(switch);
    }
    window.click("Start");
    window.run_until(|machine| machine.state == State::Waiting(Wait::Pause));
    window.click("Continue");
    window.run_until(|machine| machine.state == State::Waiting(Wait::ToolChange(ToolCode(2))));
    window.assert_shows("Fit T2");
    window.click("Continue");
    window.run_until_ready();
    window.advance(0.2);
    window.assert_work_position([0.0, 3.0, 90.0]);
    assert_eq!(window.snapshot().modal.tool, ToolCode(2));
}

#[test]
fn a_start_from_a_line_is_shown_first_and_restores_the_spindle() {
    let mut window = short_job();
    window.workspace().selected_line = Some(SourceLine::main(4));
    window.harness.key_press_modifiers(Modifiers::SHIFT, Key::F5);
    window.settle();
    window.enter("Line to start from", "5");
    window.assert_shows("NO ERRORS FOUND IN THE APPROACH");
    window.assert_shows("go on from line 5");
    assert_eq!((window.snapshot().state, window.snapshot().position.length()), (State::Idle, 0.0));
    window.click("Start here");
    window.run_until(|machine| machine.position.x > 1.0);
    assert!(window.snapshot().work_position().z > 100.0, "it crosses clear of the work");
    window.run_until(|machine| machine.position.y < -1.0);
    assert!(window.snapshot().modal.spindle.is_on());
    window.run_until_ready();
    window.advance(0.2);
    window.assert_work_position([40.0, -12.5, 5.0]);
}

fn close(window: &mut Window) -> bool {
    window
        .harness
        .input_mut()
        .viewports
        .entry(ViewportId::ROOT)
        .or_default()
        .events
        .push(ViewportEvent::Close);
    window.harness.step();
    let commands = &window.harness.output().viewport_output[&ViewportId::ROOT].commands;
    let goes_ahead = !commands.contains(&ViewportCommand::CancelClose);
    window.settle();
    goes_ahead
}

#[test]
fn closing_during_a_run_asks_first_and_stops_the_machine() {
    assert!(close(&mut short_job()));
    let mut window = cutting();
    assert!(!close(&mut window));
    window.click("Keep running");
    assert_eq!(window.snapshot().state, State::Running);
    assert!(!close(&mut window));
    window.click("Stop and quit");
    window.run_until_ready();
    assert!(window.snapshot().position.x < 15.0 && !window.snapshot().modal.spindle.is_on());
}

#[test]
fn closing_with_unsaved_text_asks_and_can_save_it() {
    let mut window = short_job();
    window.workspace().document.replace(0..0, "(new)\n").unwrap();
    assert!(!close(&mut window));
    window.click("Save");
    assert!(
        std::fs::read_to_string(window.folder.path().join("job.nc"))
            .unwrap()
            .starts_with("(new)\nG21")
    );
}

#[test]
fn an_idle_window_does_not_repaint() {
    let mut window = cutting();
    window.run_until_ready();
    window.freeze_for(2.0);
    window.harness.input_mut().time = Some(1000.0);
    window.settle();
    let before = window.workspace().snapshot.clone();
    window.advance(0.5);
    assert!(
        std::sync::Arc::ptr_eq(&before, &window.workspace().snapshot),
        "the controller woke it"
    );
    let delay = window.harness.output().viewport_output[&ViewportId::ROOT].repaint_delay;
    assert!(delay.as_secs() > 3600, "{:?}", window.harness.ctx.repaint_causes());
}

#[test]
fn the_path_and_the_source_select_each_other() {
    let mut window = short_job();
    window.click("Top");
    // The only cut runs across the middle of the view.
    window.click("Toolpath view");
    assert_eq!(window.workspace().selected_line, Some(SourceLine::main(4)));
    window.assert_shows("LINE 4 BECOMES");
    let third_line =
        window.control("Program source").rect().left_top() + eframe::egui::vec2(80.0, 42.0);
    window.harness.drag_at(third_line);
    window.harness.drop_at(third_line);
    window.settle();
    assert_eq!(window.workspace().scene().selected_line, Some(SourceLine::main(3)));
}
