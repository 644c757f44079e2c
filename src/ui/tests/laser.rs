use eframe::egui::{Event, Modifiers, PointerButton};

use crate::ui::harness::Window;

fn laser() -> Window {
    Window::with_program("grbl-laser", "a.nc", "G21 M4 S400\nG1 X20 F900\nY10\nM2\n")
}

#[test]
fn the_view_has_the_burnt_picture_and_no_cutter() {
    let mut window = laser();
    let scene = window.workspace().scene();
    assert!(
        scene.layers.len() == 1 && scene.solids.is_empty() && scene.tool.unwrap().body.is_none()
    );
    window.assert_shows("S400, 40%");
}

#[test]
fn a_test_fire_ends_when_the_window_loses_focus_or_stalls_and_does_not_come_back() {
    for stalls in [false, true] {
        let mut window = laser();
        window.click("Set up");
        let pos = window.control("Test fire").rect().center();
        window.harness.event(Event::PointerMoved(pos));
        window.harness.step();
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        window.harness.event(Event::PointerButton { pos, button, pressed: true, modifiers });
        window.advance(1.0);
        assert_eq!(window.snapshot().spindle_rpm, 10.0);
        if stalls {
            window.freeze_for(0.5);
        } else {
            window.harness.input_mut().focused = false;
            window.advance(0.3);
            window.harness.input_mut().focused = true;
        }
        for _ in 0..3 {
            assert_eq!(window.workspace().session.latest_snapshot().spindle_rpm, 0.0);
            window.advance(0.2);
        }
    }
}
