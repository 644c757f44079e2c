//! Parts and tools, as the setup's panel edits them.

use glam::DVec3;

use super::{SLOT, page_with, page_with_setup};
use crate::model::{ToolCode, WorkSystem};

#[test]
fn each_part_keeps_its_own_fixtures_and_zero() {
    let mut window = page_with(SLOT);
    for label in ["Add vice", "Add a part", "In G56"] {
        window.click(label);
    }
    window.enter("G56 zero X", "90");
    window.click("Add clamp");
    let fixtures = |window: &mut crate::ui::harness::Window| {
        let parts = &window.workspace().session.proof().unwrap().unwrap().layout.parts;
        let mut each = Vec::from_iter(parts.iter().map(|it| (it.system, it.fixtures.len())));
        each.sort();
        each
    };
    assert_eq!(fixtures(&mut window), [(WorkSystem::G54, 1), (WorkSystem::G56, 1)]);
    assert_eq!(window.workspace().setup.origins[&WorkSystem::G56], DVec3::X * 90.0);
    window.assert_shows("G54 has no stock");
    window.click("Remove the part in G56");
    assert_eq!(fixtures(&mut window), [(WorkSystem::G54, 1)]);
    window.assert_shows("the stock is a guess");
}

#[test]
fn placing_the_rotary_axis_moves_the_underside_that_comes_up() {
    let text = "G21 G90 M3 S900\nG0 Z30\nX4 Y0 A180\nZ1\nG1 Z-1 F200\nG0 Z30\nM2\n";
    let setup = "origins: {G54: (0, 0, -50)}, stock: box(from: (0, -4, -8), to: (8, 4, 0)), \
        tools: {1: (number: 1, kind: flat, diameter_mm: 3)}";
    let mut window = page_with_setup("mill-4axis", text, setup);
    window.assert_shows("FAIL");
    window.click("Options of the setup");
    window.click("Place A from work zero");
    window.enter("A through Z", "-4");
    window.assert_shows("NO ERRORS FOUND");
}

#[test]
fn a_taps_pitch_hand_and_length_reach_the_proof() {
    let text = "G21 G90 T1 M6\nS400 M3\nG0 X0 Y0 Z30\nG84 Z10 R20 F500\nG80\nM2\n";
    let mut window =
        page_with_setup("mill", text, "tools: {1: (number: 1, kind: tap, diameter_mm: 8)}");
    let kinds = |window: &mut crate::ui::harness::Window| {
        Vec::from_iter(window.workspace().findings().map(|finding| finding.kind.name()))
    };
    window.click("Tools of the setup");
    window.click("T1, 8 mm tap");
    window.enter("T1 pitch", "1.5");
    assert!(kinds(&mut window).contains(&"tap-feed"));
    window.enter("T1 pitch", "1.25");
    assert!(!kinds(&mut window).contains(&"tap-feed"));
    window.enter("T1 set length", "-12.5");
    assert!(kinds(&mut window).contains(&"wrong-offset"));
    window.click("Z zero is set with each tool");
    assert!(!kinds(&mut window).contains(&"wrong-offset"));
    window.click("Left");
    assert!(kinds(&mut window).contains(&"spindle-direction"));
    window.enter("T1 pitch", "coarse");
    window.assert_shows("`coarse` is not a number");
    assert_eq!(window.workspace().setup.tools.get(ToolCode(1)).unwrap().pitch_mm, Some(1.25));
}

#[test]
fn a_bar_that_is_too_thick_for_the_tube_is_found_once_it_is_entered() {
    let text = "G21 G18 G98 M3 S900\nG0 Z5\nX15\nG1 Z-8 F200\nX14\nG0 Z5\nM2\n";
    let setup = "stock: bar(diameter_mm: 30, from_z: -30, to_z: 0, bore_mm: 14), \
        tools: {1: (number: 1, kind: boring_bar, diameter_mm: 8)}";
    let mut window = page_with_setup("lathe", text, setup);
    window.click("Add jaws");
    window.assert_shows("NO ERRORS FOUND");
    window.click("Give T1's length");
    window.enter("T1 bar diameter", "16");
    window.assert_shows("FAIL");
    window.enter("T1 set x, as a radius", "-3");
    assert_eq!(window.workspace().setup.tools.get(ToolCode(1)).unwrap().set_x_mm, -3.0);
}

#[test]
fn a_lathes_job_is_proved_once_its_chuck_is_added() {
    let text = "G21 G18 G98 M3 S900\nG0 Z5\nX28\nG1 Z-8 F200\nX32\nG0 Z5\nM2\n";
    let setup = "stock: bar(diameter_mm: 30, from_z: -60, to_z: 0), tools: {1: (number: 1, \
        kind: turning, angle_deg: 80, effective_length_mm: 8, \
        holder: (diameter_mm: 30, stick_out_mm: 30))}";
    let mut window = page_with_setup("lathe", text, setup);
    window.assert_shows("nothing is checked against the chuck");
    window.click("Add the chuck");
    window.assert_shows("PROVED");
}

#[test]
fn the_sheet_leaves_out_a_zero_that_is_only_the_simulations() {
    let mut window = page_with(SLOT);
    let sheet = |window: &mut crate::ui::harness::Window, name: &str| {
        let path = window.folder.path().join(name);
        window.click("Sheet…");
        window.enter("File name", &path.to_string_lossy());
        std::fs::read_to_string(path).unwrap()
    };
    assert!(sheet(&mut window, "first.html").contains("Not given: set it on the machine"));
    window.enter("G54 zero Z", "-40");
    assert!(sheet(&mut window, "second.html").contains("X0.000 Y0.000 Z-40.000"));
}
