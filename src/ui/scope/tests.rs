use eframe::egui::Key;

use crate::control::{Command, State};
use crate::ui::harness::Window;

fn run(window: &mut Window, line: &str) {
    window.workspace().send(Command::Mdi(line.into()));
    window.run_until(|machine| machine.state == State::Running);
    window.run_until_ready();
    window.advance(0.2);
}

#[test]
fn the_run_page_opens_on_waves_whose_phase_is_the_position() {
    let mut window = Window::with_program("phase-demo", "part.nc", "G1 X1 F600\n");
    window.advance(0.1);
    window.assert_shows("TRIGGERED");
    window.assert_shows("reference 250 Hz");
    window.assert_shows("X.command 0.0° count 0");
    // 250 units of 2.54 µm are a quarter of the 1,000 counts.
    run(&mut window, "G1 X0.635 F600");
    window.assert_shows("X.command 90.0° count 250");
    window.assert_shows("Y.command 0.0° count 0");

    window.click("Cursors");
    window.assert_shows("Δt 4 ms = 250 Hz");
    window.click("Longer time base");
    window.assert_shows("Δt 8 ms");
}

#[test]
fn a_single_shot_is_measured_and_exported() {
    let mut window = Window::with_program("mill", "part.nc", "G1 X1 F600\n");
    window.choose("Presets", "Following error");
    for _ in 0..2 {
        window.click("Shorter time base");
    }
    window.choose("Trigger", "Single");
    window.click("X.v_nom");
    window.enter("Trigger level", "5");
    window.press(Key::Escape);
    window.assert_shows("WAITING");
    run(&mut window, "G1 X4 F1200");
    window.advance(0.3);
    window.assert_shows("FROZEN");

    window.choose("Display", "Measurements");
    window.assert_shows("20.00 mm/s");
    window.choose("Display", "Store trace");
    window.choose("Display", "Spectrum");
    window.assert_shows("Peak ");
    window.choose("Display", "XY");
    window.assert_shows("Across");

    let path = window.folder.path().join("shot.csv");
    window.choose("Display", "Export CSV…");
    window.enter("File name", path.to_str().unwrap());
    let csv = std::fs::read_to_string(path).unwrap();
    assert!(csv.starts_with("t,X.x_err,Y.x_err,Z.x_err,X.v_nom"));
    let speeds =
        csv.lines().skip(1).map(|row| row.split(',').nth(4).unwrap().parse::<f64>().unwrap());
    // Every drive cycle is there, so the speeds add up to the move.
    assert!((speeds.sum::<f64>() / 8000.0 - 4.0).abs() < 0.01);
}
