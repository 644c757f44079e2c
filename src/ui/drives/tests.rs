use crate::control::{Command, State};
use crate::drive::Functions;
use crate::model::Axis;
use crate::ui::Page;
use crate::ui::harness::Window;

fn open(machine: &str) -> Window {
    let mut window = Window::with_program(machine, "part.nc", "G1 X1 F600\n");
    window.show(Page::Drives);
    window
}

#[test]
fn a_block_wired_by_clicks_acts_on_another_axis_and_is_saved() {
    let mut window = open("mill");
    window.click("Tap X.x_nom");
    window.click("Z axis");
    window.click("Apply to Z.x_nom");
    window.enter("× input", "0,01");
    window.enter("Block name", "tilt");
    window.workspace().send(Command::Mdi("G0 X5".into()));
    window.run_until(|machine| machine.state == State::Running);
    window.run_until_ready();
    window.advance(0.3);
    window.assert_shows("Z.tip 0.0500");

    let path = window.folder.path().join("tilt.ron");
    window.choose("Functions", "Save functions…");
    window.enter("File name", path.to_str().unwrap());
    let saved = Functions::open(&path, &window.snapshot().target.profile).unwrap();
    assert_eq!((&saved, saved.blocks[0].name.as_str()), (&*window.snapshot().functions, "tilt"));
}

#[test]
fn a_loop_among_blocks_or_a_bad_file_is_named_and_leaves_the_machine_as_it_was() {
    let mut window = open("mill-flawed");
    window.choose("Functions", "Add gain-schedule");
    let in_force = window.snapshot().functions.clone();
    assert_eq!(in_force.parameters.len(), 3);
    window.click("Wire Input");
    window.click("corner");
    window.assert_shows("near x reads corner reads near x");
    assert_eq!(window.snapshot().functions, in_force);
    window.choose("Functions", "Undo");
    assert!(!window.shows("Not in force"));

    let bad = window.write("bad.ron", "(version: 1,\nblocks: [(name: \"a\", input: \"X.x_nmo\")])");
    window.choose("Functions", "Open functions…");
    window.enter("File name", bad.to_str().unwrap());
    window.assert_shows("bad.ron:2");
    assert_eq!(window.snapshot().functions, in_force);
}

#[test]
fn a_gain_changes_while_running_and_an_unstable_one_faults() {
    let mut window = open("mill");
    window.workspace().send(Command::Mdi("G1 X100 F1200".into()));
    window.run_until(|machine| machine.position.x > 1.0);
    window.enter("speed_feed_forward", "0");
    window.advance(0.3);
    // 20 mm/s over a Kv of 80.
    window.assert_shows("X.x_err 250.0 µm");
    window.enter("kv", "3000");
    window.run_until(|machine| machine.state == State::Faulted);
    window.assert_shows("unstable");
    assert!(!window.shows("NaN"));
    window.choose("Gains", "Restore gains");
    assert_eq!(window.snapshot().target.profile.axes[&Axis::X].drive.kv, 80.0);
}

#[test]
fn each_test_is_one_click_and_proposed_gains_can_be_taken() {
    let mut window = open("lathe");
    for (tab, figure) in [("Step", "OVERSHOOT"), ("Bode", " dB at "), ("Circle", "CIRCULARITY")] {
        window.click(tab);
        window.assert_shows(figure);
    }
    window.click("Tuning");
    window.click("Use these gains");
    let drive = window.snapshot().target.profile.axes[&Axis::X].drive;
    assert!(drive.kv != 200.0 && (drive.mp / 0.0003 - 1.0).abs() < 0.05, "{drive:?}");
    assert!(!window.is_enabled("Use these gains"));
}
