//! The page, driven as a user drives it.

mod loads;
mod meshes;
mod picture;
mod setting_up;
mod verdict;

use eframe::egui::{self, PointerButton};

use crate::model::SourceLine;
use crate::model::setup::Shape;
use crate::proof::setup_file;
use crate::session::WindowArgs;
use crate::ui::Page;
use crate::ui::harness::Window;
use crate::ui::viewport::Ray;

const SLOT: &str =
    "(T1 D=4 CR=0 - flat end mill)\nG21 G90 M3 S9000\nG0 Z3\nX0 Y0\nG1 Z-2 F600\nX10\nG0 Z3\nM2\n";

fn page_with(text: &str) -> Window {
    let mut window = Window::with_program("mill", "slot.nc", text);
    window.show(Page::Prove);
    window
}

/// `setup` is the keys of the program's setup file.
fn page_with_setup(machine: &str, text: &str, setup: &str) -> Window {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("part.nc");
    std::fs::write(&program, text).unwrap();
    let setup = format!("(version: 2, cell_mm: 0.25, {setup})");
    std::fs::write(setup_file::path_beside(&program), setup).unwrap();
    let mut args = WindowArgs { program: Some(program), ..WindowArgs::default() };
    args.options.machine = Some(machine.into());
    let mut window = Window::launch(&args, folder);
    window.show(Page::Prove);
    window
}

/// Types into whatever has the keyboard, and ends with `key`.
fn type_in(window: &mut Window, text: &str, key: egui::Key) {
    window.harness.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::A);
    window.harness.event(egui::Event::Text(text.into()));
    window.harness.step();
    window.press(key);
}

/// How high the stock is drawn over a point, found as the measuring tool finds it.
fn height_at(window: &mut Window, x: f32) -> f64 {
    let zero = window.snapshot().modal.offsets.total().xyz();
    let from = zero.as_vec3() + glam::Vec3::new(x, 0.0, 50.0);
    window.advance(0.3);
    window.settle();
    let solids = window.workspace().scene().solids;
    f64::from(solids.touch(Ray { from, direction: glam::Vec3::NEG_Z }, 0.0).unwrap().point.z)
        - zero.z
}

#[test]
fn the_setup_is_edited_proved_again_and_saved_beside_the_program() {
    let mut window = page_with(SLOT);
    window.assert_shows("Findings (0)");
    window.click("Block");
    window.enter("Stock top Z", "4,5");
    window.assert_shows("a rapid takes T1 into the stock");
    window.enter("Stock top Z", "0");
    window.click("Tools of the setup");
    window.click("T1, 4 mm flat end mill");
    window.assert_shows("From a comment");
    window.enter("T1 cutting length", "1.5");
    window.assert_shows("the shank of T1");
    let saved = setup_file::load_beside(&window.folder.path().join("slot.nc")).unwrap().unwrap();
    assert!(matches!(saved.stock, Some(Shape::Box { .. })));
    assert_eq!(saved, window.workspace().setup);
}

#[test]
fn a_setup_file_that_does_not_load_is_left_alone() {
    let mut window = page_with(SLOT);
    let path = window.write("slot.nc.setup.ron", "(version: 1, stock: half typed");
    window.click("Add clamp");
    window.assert_shows("Not saved");
    assert_eq!(std::fs::read_to_string(path).unwrap(), "(version: 1, stock: half typed");
}

#[test]
fn a_setup_file_that_was_edited_by_hand_meanwhile_is_left_alone() {
    let mut window = page_with(SLOT);
    window.click("Add box");
    let by_hand = "(version: 2, cell_mm: 0.5) // measured on Monday";
    let path = window.write("slot.nc.setup.ron", by_hand);
    window.click("Block");
    window.assert_shows("changed outside this window");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), by_hand);
    std::fs::remove_file(&path).unwrap();
    window.enter("Stock top Z", "1");
    assert_eq!(setup_file::load(&path).unwrap(), window.workspace().setup);
}

#[test]
fn a_click_on_a_finding_shows_its_line_tool_and_place() {
    let mut window = page_with(&SLOT.replace("G0 Z3\nM2", "G0 X5 Y1\nM2"));
    window.assert_shows("NO ERRORS FOUND, 1 WARNING");
    window.click("Accept the guess");
    window.assert_shows("FAIL, 1 ERROR");
    let row = egui_kittest::kittest::Queryable::get_by_label_contains(
        &window.harness,
        "a rapid takes T1",
    );
    row.click();
    window.settle();
    assert_eq!(window.workspace().selected_line, Some(SourceLine::main(7)));
    assert!(window.workspace().prover.cursor_s.is_some_and(|time_s| time_s > 1.5));
    window.assert_shows("G0 X5 Y1");
    window.assert_shows("T1, 4 mm flat end mill, at X");
}

#[test]
fn the_slider_scrubs_both_ways_and_the_stock_follows_the_machine() {
    let mut window = page_with(&SLOT.replace("X10", "X10 F120\n\n\n"));
    assert!((height_at(&mut window, 11.0) + 2.0).abs() < 1e-3);
    let at_the_end = window.control("Time").rect();
    window.click("Time");
    assert_eq!(
        window.control("Time").rect(),
        at_the_end,
        "a line number of two digits takes no more room"
    );
    assert!(height_at(&mut window, 11.0).abs() < 1e-3 && height_at(&mut window, 0.0) < -1.99);
    let slider = window.control("Time").rect();
    for pressed in [true, false] {
        let pos = slider.right_center() - egui::vec2(2.0, 0.0);
        window.harness.event(egui::Event::PointerMoved(pos));
        window.harness.event(egui::Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Default::default(),
        });
    }
    window.settle();
    assert_eq!(window.workspace().prover.cursor_s, None);
    assert!(height_at(&mut window, 11.0) < -1.99);
    window.click("Start");
    window.run_until(|machine| machine.position.x > 1.0);
    window.click("Hold");
    assert!(height_at(&mut window, 11.0).abs() < 1e-3 && height_at(&mut window, 2.5) < -1.99);
    window.show(Page::Run);
    assert!(!window.workspace().scene().solids.stock.is_empty());
}

#[test]
fn a_click_in_the_view_measures_the_part() {
    let mut window = page_with(SLOT);
    window.click("Measure");
    window.click("Top");
    window.click("Toolpath view");
    window.assert_shows("Z-2.000   Click a second point");
}

#[test]
fn the_path_is_coloured_by_feed_and_by_servo_error() {
    let mut window = page_with(SLOT);
    let place = window.control("Feed reached").rect();
    window.click("Feed reached");
    assert_eq!(window.control("Feed reached").rect(), place, "its legend must not move it");
    window.assert_shows("600 mm/min");
    window.click("Servo error");
    window.assert_shows("Findings (0)");
    window.enter("Servo tolerance", "0.0001");
    assert!(!window.shows("Findings (0)"));
}

#[test]
fn the_sheet_and_the_part_are_exported() {
    let mut window = page_with(SLOT);
    for (button, name, start) in
        [("Sheet…", "slot.html", &b"<!DOCTYPE"[..]), ("STL…", "slot.stl", b"Stock")]
    {
        window.click(button);
        window.click("Save");
        assert!(std::fs::read(window.folder.path().join(name)).unwrap().starts_with(start));
    }
}
