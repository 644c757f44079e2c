use crate::model::Axis;
use crate::model::profile::Board;
use crate::ui::Page;
use crate::ui::harness::Window;

fn page() -> Window {
    let mut window = Window::with_program("klipper-ramps", "a.nc", "G0 X1\n");
    window.show(Page::Machine);
    window
}

fn scroll_and_click(window: &mut Window, label: &str) {
    window.control(label).scroll_to_me();
    window.advance(0.5);
    window.click(label);
}

#[test]
fn a_printer_cfg_is_imported_edited_and_simulated() {
    let mut window = page();
    window.click("Start from");
    window.click("Klipper's printer.cfg…");
    window.enter("File name", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/printer-cfg/router.cfg"));
    window.assert_shows("left out of [printer]: square_corner_velocity");
    window.assert_shows("NOT SAVED");
    window.enter("Y2 Address", "1");
    window.assert_shows("the drivers of Y and Y2 share a UART pin");
    window.enter("Y2 Address", "3");
    window.enter("Y squaring", "-0,25");
    window.enter("X shaper frequency", "500");
    window.assert_shows("X shaper frequency: type a number from 1 to 250");
    window.enter("X shaper frequency", "50");
    window.click("Simulate");
    let profile = window.workspace().profile();
    let Some(Board::Klipper(board)) = &profile.board else { panic!("no board") };
    assert_eq!(board.axes[&Axis::Y].second.as_ref().unwrap().squaring, -0.25);
    assert_eq!(profile.axes[&Axis::X].shaper.unwrap().to_string(), "mzv:50");
}

#[test]
fn a_gantry_its_backlash_and_its_pitch_are_entered() {
    let mut window = page();
    scroll_and_click(&mut window, "Y has a second motor");
    window.assert_shows("Y2 needs a step pin");
    window.enter("Y2 step pin", "PA4");
    window.enter("Y2 direction pin", "PA6");
    window.enter("Y backlash", "0.08");
    (0..3).for_each(|_| scroll_and_click(&mut window, "Add a pitch error to Y"));
    window.enter("Y pitch 3 error", "0.02");
    scroll_and_click(&mut window, "Remove Y pitch 2");
    window.click("Simulate");
    let y = &window.workspace().profile().axes[&Axis::Y];
    assert_eq!((y.backlash, &y.pitch_errors[..]), (0.08, &[(-200.0, 0.0), (-100.0, 0.02)][..]));
}

#[test]
fn a_gantry_that_went_the_wrong_way_has_both_its_motors_reversed() {
    let mut window = page();
    scroll_and_click(&mut window, "Y has a second motor");
    window.enter("Y2 step pin", "PA4");
    window.enter("Y2 direction pin", "!PA6");
    window.click("Simulate");
    window.click("Try Y+");
    window.run_until_ready();
    scroll_and_click(&mut window, "It went the wrong way");
    scroll_and_click(&mut window, "Simulate");
    let Some(Board::Klipper(board)) = &window.workspace().profile().board else {
        panic!("no board")
    };
    let pins = board.motors().filter(|motor| motor.name.axis == Axis::Y);
    let directions = Vec::from_iter(pins.map(|motor| motor.dir.as_ref().unwrap().to_string()));
    assert_eq!(directions, ["!PF7", "PA6"]);
}

#[test]
fn a_look_at_another_kind_of_board_loses_no_pin() {
    let mut window = page();
    scroll_and_click(&mut window, "No board");
    scroll_and_click(&mut window, "Klipper");
    window.assert_shows("VALID");
}

#[test]
fn the_ringing_is_shown_before_and_after_and_the_shaper_can_be_taken() {
    let mut window = page();
    window.show(Page::Drives);
    window.click("Ringing");
    window.enter("Resonance", "30");
    window.click("Match");
    window.assert_shows("times less");
    window.click("Simulate with this shaper");
    let shaper = window.workspace().profile().axes[&Axis::X].shaper;
    assert_eq!(shaper.unwrap().to_string(), "mzv:30:0.05");
}
