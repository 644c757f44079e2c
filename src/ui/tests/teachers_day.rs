//! docs/walk-teacher.md: phase-shift positioning in five minutes.

use eframe::egui::Key;

use crate::control::State;

#[test]
fn the_teacher_shows_the_waves_slide_then_how_they_are_made_and_why() {
    let mut window = super::short_job();
    window.open_sample("phase-figure.nc");
    assert_eq!(window.workspace().profile().name, "phase-demo");
    for (millimetres, phase) in [("0.635", "90.0°"), ("1.27", "180.0°"), ("3.175", "90.0°")] {
        window.mdi(&format!("G0 X{millimetres}"));
        window.assert_shows(phase);
    }
    window.click("Start");
    window.run_until(|machine| machine.work_position().x > 20.0);
    window.click("Hold");
    window.run_until(|machine| machine.state == State::Held);
    window.advance(0.3);
    let count = (window.snapshot().position.x / 0.00254).round() % 1000.0;
    assert!([-1.0, 0.0, 1.0].iter().any(|off| window.shows(&format!("count {}", count + off))));
    window.click("Stop");
    window.run_until_ready();

    for label in ["Forget it", "Learn page", "2 Edge numbers"] {
        window.click(label);
    }
    window.press(Key::F11);
    window.click("To the next match");
    window.assert_shows("Comparator EQUAL");
    window.click("One count");
    window.assert_shows("Flip-flop HIGH");
    window.click("Lesson menu");
    window.click("4 Pulses against edges");
    assert!(window.has_label("500"));
    window.click("Move");
    window.harness.run_steps(100);
    assert!(window.has_label("25000") && window.has_label("450"));

    window.press(Key::F11);
    for label in ["Exercises", "A sluggish axis", "Begin"] {
        window.click(label);
    }
    window.assert_shows("NOT YET");
}
