//! Drawings, forms, renumbering and comparing, as a user clicks through them.

use std::f64::consts::PI;

use super::{editor, text};
use crate::lang::tapros::drawing::tests::dxf;
use crate::ui::Page;
use crate::ui::harness::Window;

fn choose(window: &mut Window, menu: &str, item: &str) {
    window.click(menu);
    window.click(item);
}

#[test]
fn a_plate_is_made_from_a_dxf() {
    let mut window = editor();
    let outline = "LINE 10=100 20=0 11=160 21=0; LINE 10=160 20=0.02 11=160 21=40; \
        LWPOLYLINE 10=160 20=40 10=100 20=40 10=100 20=0";
    let recess = "LWPOLYLINE 70=1 10=116 20=6 10=144 20=6 10=144 20=34 10=116 20=34; CIRCLE 10=130 20=20 40=4";
    let holes = "CIRCLE 10=108 20=20 40=2.5; CIRCLE 10=152 20=20 40=2.5";
    let note = "LINE 8=NOTES 10=100 20=50 11=160 21=50";
    window.write("plate.dxf", dxf("", "", &format!("{outline}; {recess}; {holes}; {note}")));
    choose(&mut window, "Add", "Drawing…");
    window.enter("File name", "plate.dxf");
    window.assert_shows("The file does not say what its units are. It is 60.00 by 50.00 of them.");
    assert!(!window.is_enabled("New program"));
    choose(&mut window, "Drawn in", "millimetres");
    window.assert_shows("1 open path");
    window.assert_shows("1 gap is closed");
    window.click("NOTES");
    assert!(!window.shows("open path"));
    window.click("New program");
    assert_eq!(window.workspace().document.name(), "plate.tapros");
    window.workspace().setup.stock = "box:-10,-10,-4,70,50,0".parse().ok();
    window.workspace().setup.cell_mm = Some(0.25);
    window.settle();

    choose(&mut window, "Add", "Holes");
    window.assert_shows("PAT2: 2 holes of 5 mm");
    window.click("Done");
    choose(&mut window, "Add", "Pocket");
    window.click("C1");
    window.click("Done");
    choose(&mut window, "Add", "Profile");
    window.assert_shows("PROVED");
    window.click("Done");
    let operations = "\n\n# Holes\nDRL,105/DP4/PAT2\n\n# Pocket\nPKT,1/DP2,DH2/PTH2,ISL,C1\n\n\
        # Profile\nMIL,1/DP4,DH2,OUT,RMP,NT4/PTH1\n";
    assert!(text(&mut window).ends_with(operations), "{}", text(&mut window));
    let (holes_mm3, pocket_mm3) =
        (2.0 * 4.0 * 6.25 * PI, 2.0 * (784.0 - 9.0 * (4.0 - PI) - 16.0 * PI));
    let (groove_mm3, tab_mm3) = (4.0 * (1200.0 + 36.0 * PI), 66.0 - 9.0 * PI);
    let expected_mm3 = holes_mm3 + pocket_mm3 + groove_mm3 - 4.0 * tab_mm3;
    let removed_mm3 = window.workspace().session.last_good_proof().unwrap().removed_mm3;
    assert!(
        (removed_mm3 / expected_mm3 - 1.0).abs() < 0.01,
        "{removed_mm3} against {expected_mm3}"
    );
}

#[test]
fn a_form_starts_a_program_opens_again_and_is_one_step_to_undo() {
    let mut window = editor();
    choose(&mut window, "Add", "Face or spoilboard");
    window.enter("Size X", "30");
    window.enter("Size Y", "20");
    window.click("Spoilboard");
    window.click("Done");
    let faced = "# Face or spoilboard\nFAC,1/DP0.5,INS/(0,0),(30,20)\n";
    assert_eq!(text(&mut window), faced);
    for (ending, depth) in [("Cancel", "DP0.5"), ("Done", "DP3")] {
        window.click("Form");
        window.enter("Depth value", "30");
        window.assert_shows("beyond tool 1's effective length");
        window.enter("Depth value", "3");
        window.click(ending);
        assert_eq!(text(&mut window), faced.replace("DP0.5", depth));
    }
    window.click("Undo");
    assert_eq!(text(&mut window), faced);
}

#[test]
fn a_renumbered_program_differs_in_text_and_not_in_path() {
    let mut window = Window::with_program("mill", "a.nc", "O1\nGOTO7\nG0 X9.\nN7 G0 X1.\nM30\n");
    window.show(Page::Edit);
    choose(&mut window, "More", "Renumber…");
    window.click("Renumber");
    assert_eq!(text(&mut window), "O1\nN10 GOTO30\nN20 G0 X9.\nN30 G0 X1.\nN40 M30\n");
    choose(&mut window, "More", "Compare with saved");
    window.assert_shows("4 lines removed, 4 lines added");
    window.assert_shows("are the same");
    window.click("Overlook block numbers, case and spaces");
    window.assert_shows("1 line removed, 1 line added");
    window.click("Close");
    window.enter("Edit command", "C GOTO30/GOTO[20]");
    window.write("old.nc", "G0 X1.\nM30\n");
    choose(&mut window, "More", "Compare with a file…");
    window.enter("File name", "old.nc");
    window.assert_shows("1 move removed, 2 moves added. The first difference is at line 3.");
    window.click("Close");
    choose(&mut window, "More", "Renumber…");
    window.click("Renumber");
    window.assert_shows("line 2: this jump is calculated");
}
