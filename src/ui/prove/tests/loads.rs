//! Loads and optimised feeds, from the window.

use super::page_with_setup;
use crate::model::SourceLine;
use crate::proof::setup_file;
use crate::ui::Page;
use crate::ui::harness::Window;

const SLOT: &str = "G21 G90 M3 S10000\nG0 X-6 Y0 Z5\nZ-2\nG1 X30 F500\nG0 Z5\nM2\n";

fn page(material: &str) -> Window {
    let tool = "(number: 1, kind: flat, diameter_mm: 6, flutes: 2, max_chip_mm: 0.05)";
    let stock = "box(from: (0, -10, -10), to: (40, 10, 0))";
    let mut window =
        page_with_setup("mill", SLOT, &format!("stock: {stock}, tools: {{1: {tool}}}, {material}"));
    window.click("Loads");
    window
}

#[test]
fn a_material_is_chosen_and_edited_and_the_chart_leads_to_the_line() {
    let mut window = page("");
    window.click("Material of the stock");
    window.click("Aluminium");
    window.assert_shows("At most, T1 takes 50% of its chip limit");
    window.click("Load chart");
    assert_eq!(window.workspace().selected_line, Some(SourceLine::main(4)));
    window.assert_shows("T1, line 4: 50% of its chip limit");
    window.click("Load");
    window.assert_shows("125% of the limit");
    window.click("Material of the setup");
    window.enter("Force, kc1.1", "7000");
    window.assert_shows("estimated force limit");
    let saved = setup_file::load_beside(&window.folder.path().join("part.nc")).unwrap().unwrap();
    assert_eq!(saved.material.unwrap().name, "aluminium, edited");
}

#[test]
fn the_run_page_shows_the_load_ahead_and_then_in_progress() {
    let mut window = page("material: \"steel\"");
    window.show(Page::Run);
    assert!(window.has_label("Ahead: 50% chip") || window.has_label("Ahead: 50% force"));
    assert!(window.has_label("Predicted load: not cutting"));
    window.click("Start");
    window.run_until(|machine| machine.position.x > 10.0);
    assert!(window.has_label("Predicted load: 50% chip"));
}

#[test]
fn the_optimised_program_is_saved_with_its_setup_and_never_over_the_original() {
    let mut window = page("material: \"aluminium\"");
    window.click("Optimise…");
    window.assert_shows("1 line changed");
    window.click("T1 finishes");
    assert!(!window.is_enabled("Save and open…"));
    window.click("T1 finishes");
    window.click("Save and open…");
    window.click("Save");
    let folder = window.folder.path().to_owned();
    let read = |name| std::fs::read_to_string(folder.join(name)).unwrap();
    assert_eq!(
        (read("part.nc"), read("part-optimised.nc")),
        (SLOT.into(), SLOT.replace("F500", "F990"))
    );
    assert_eq!(window.workspace().document.name(), "part-optimised.nc");
    assert!(window.workspace().setup.material.is_some());
    let (document, own) = (&window.workspace().document, folder.join("part-optimised.nc"));
    assert!(document.save_variant("M2", &own, [own.clone()]).is_err());
}

#[test]
fn a_program_that_is_optimised_into_another_folder_still_finds_its_files() {
    let mut window = page("material: \"aluminium\", subprogram_folders: [\"macros\"]");
    let folder = window.folder.path().to_owned();
    ["macros", "out"].iter().for_each(|name| std::fs::create_dir(folder.join(name)).unwrap());
    window.click("Optimise…");
    window.click("Save and open…");
    window.enter("File name", &folder.join("out/quick.nc").to_string_lossy());
    assert_eq!(window.workspace().document.name(), "quick.nc");
    assert_eq!(window.workspace().setup.subprogram_folders, [std::path::Path::new("../macros")]);
}
