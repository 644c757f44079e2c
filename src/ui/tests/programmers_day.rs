//! docs/walk-programmer.md: a TAPROS part is written, proved and mended, a rod is fluted, and a bar
//! is turned.

use eframe::egui::Event;

use crate::control::records::Outcome;
use crate::ui::harness::Window;

/// The part, as the walk-through prints it.
fn plate() -> &'static str {
    let page = include_str!("../../../docs/walk-programmer.md");
    page.split("```").nth(1).unwrap().trim_start()
}

fn removed_mm3(window: &mut Window) -> f64 {
    window.workspace().session.proof().unwrap().unwrap().removed_mm3
}

#[test]
fn the_programmer_writes_proves_mends_changes_a_tool_prints_and_turns() {
    let mut window = super::short_job();
    for label in ["Edit page", "New", "Save as…"] {
        window.click(label);
    }
    let path = window.folder.path().join("plate.tapros");
    window.enter("File name", &path.to_string_lossy());
    window.control("Program text").focus();
    window.settle();
    window.harness.event(Event::Paste(plate().into()));
    window.settle();

    window.click("Prove page");
    window.click("Block");
    window.assert_shows("FAIL");
    window.assert_shows("a rapid takes T14 into the stock");

    window.click("Edit page");
    window.enter("Edit command", "L -9");
    window.enter("Edit command", "S SDP4");
    window.enter("Edit command", "C SDP4/SCL1");
    window.click("Save");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), plate().replace("SDP4", "SCL1"));
    window.click("Prove page");
    window.assert_shows("PROVED");

    // The cutter runs inside a circle of radius 8, 2 deep, and leaves an island in its middle.
    let before_mm3 = removed_mm3(&mut window);
    window.click("Tools page");
    window.enter("Diameter of tool 1", "8");
    let island_mm3 = std::f64::consts::PI * 2.0 * 2.0 * 2.0;
    assert!((removed_mm3(&mut window) - before_mm3 - island_mm3).abs() < 2.0);
    for label in ["Prove page", "Loads", "Material of the stock", "Aluminium"] {
        window.click(label);
    }
    window.assert_shows("At most, T");
    window.click("Sheet…");
    window.click("Save");
    let sheet = std::fs::read_to_string(window.folder.path().join("plate.html")).unwrap();
    assert!(sheet.contains("plate.tapros") && sheet.contains("5 mm drill"));

    // A ball of 3 mm radius, 2 mm into a rod of 15, cuts a lens of 7.8 mm². The lens's centre goes
    // 54.7 mm along its helix, and the two ends add one plunge of 27 mm³.
    window.open_sample("fluted-rod.nc");
    window.assert_shows("PROVED");
    let flute_mm3 = removed_mm3(&mut window) / 6.0;
    assert!((flute_mm3 / (7.8 * 54.7 + 27.0) - 1.0).abs() < 0.02, "{flute_mm3}");

    window.open_sample("chip-breaking.nc");
    window.click("Run page");
    window.click("Chip");
    window.assert_shows("1.50 waves a turn. In the air (green) for 33% of the time.");
    window.click("Start");
    window.run_until(|machine| machine.modal.vibration.is_some());
    window.run_until_ready();
    assert_eq!(window.snapshot().last_job.as_ref().unwrap().outcome, Outcome::Finished);
}
