//! Meshes, the design and second operations, as the setup's panel has them.

use glam::{DVec3, dvec3};

use super::{SLOT, page_with_setup};
use crate::model::mesh::prism::cuboid;
use crate::model::mesh::stl_bytes;
use crate::proof::{ClampedPart, setup_file};
use crate::ui::harness::Window;

const BLOCK: &str = "stock: box(from: (-5, -5, -6), to: (15, 5, 0))";

fn part(window: &mut Window) -> ClampedPart {
    window.workspace().session.proof().unwrap().unwrap().layout.parts[0].clone()
}

/// Scrolls to a control of the panel first.
fn reach(window: &mut Window, label: &str) {
    window.control(label).scroll_to_me();
    window.advance(1.0);
    window.click(label);
}

fn choose_block(window: &mut Window, label: &str, from: DVec3, to: DVec3) {
    let path = window.write("model.stl", stl_bytes(&cuboid(from, to)));
    reach(window, label);
    window.enter("File name", &path.to_string_lossy());
}

/// Clicks the middle of what a view shows.
fn pick_from(window: &mut Window, view: &str) {
    window.click(view);
    window.click("Toolpath view");
}

#[test]
fn a_design_is_compared_and_saved_by_a_path_from_the_setup() {
    let mut window = page_with_setup("mill", SLOT, BLOCK);
    choose_block(
        &mut window,
        "Compare with a model…",
        dvec3(-5.0, -5.0, -6.0),
        dvec3(15.0, 5.0, 0.0),
    );
    window.assert_shows("T1 cuts 2.000 mm into the design");
    window.enter("Design tolerance", "2,5");
    window.assert_shows("Compared: within 2.5 mm");
    let saved = setup_file::load_beside(&window.folder.path().join("part.nc")).unwrap().unwrap();
    assert_eq!(saved.design.unwrap().to_string(), "mesh:model.stl");
    reach(&mut window, "Remove the design");
    assert!(part(&mut window).design.is_none());
}

#[test]
fn odd_units_are_asked_about_and_a_broken_file_is_named() {
    let mut window = page_with_setup("mill", SLOT, BLOCK);
    choose_block(
        &mut window,
        "Compare with a model…",
        dvec3(0.0, 0.0, -0.25),
        dvec3(0.5, 0.125, 0.0),
    );
    window.assert_shows("model.stl is only 0.5 mm long. Is it drawn in inches?");
    reach(&mut window, "Yes, in inches");
    assert!((part(&mut window).design.unwrap().bounds().1.x - 12.7).abs() < 1e-5);
    assert!(!window.shows("Is it drawn"));
    window.write("model.stl", "solid\nfacet\nvertex 1 2 x");
    window.workspace().session.reread_subprograms();
    window.settle();
    window.assert_shows("model.stl:3: `x` is not a number");
}

#[test]
fn a_fixture_is_placed_by_its_faces() {
    let mut window = page_with_setup("mill", SLOT, BLOCK);
    choose_block(&mut window, "Add mesh…", dvec3(100.0, 50.0, 10.0), dvec3(130.0, 58.0, 30.0));
    let mut place = |way: &str, views: &[&str]| {
        reach(&mut window, "Place fixture 1");
        window.click(way);
        views.iter().for_each(|view| pick_from(&mut window, view));
        let (least, greatest) = part(&mut window).fixtures[0].bounds();
        [least, greatest].map(|corner| ((corner * 1e3).round() / 1e3).to_array())
    };
    assert_eq!(place("A face down…", &["Front"]), [[100.0, 44.0, 10.0], [130.0, 64.0, 18.0]]);
    assert_eq!(place("A face at zero…", &["Top"]), [[100.0, 44.0, -8.0], [130.0, 64.0, 0.0]]);
    assert_eq!(place("Centre on the stock", &[]), [[-10.0, -10.0, -8.0], [20.0, 10.0, 0.0]]);
    // Its front face turns to meet the stock's, so it stands before the stock.
    let [least, greatest] = place("A face against the stock…", &["Front", "Front"]);
    assert_eq!([least[1], greatest[1]], [-25.0, -5.0]);
    let corners = place("A corner at zero…", &["Top"]);
    assert!((0..3).all(|axis| corners[0][axis] * corners[1][axis] == 0.0), "{corners:?}");
}

#[test]
fn the_next_operation_starts_from_the_flipped_stock_and_follows_the_first() {
    let mut window = page_with_setup("mill", SLOT, BLOCK);
    let [first, second] =
        [window.folder.path().join("part.nc"), window.write("back.nc", SLOT.replace("Z-2", "Z-5"))];
    window.click("Next operation…");
    window.enter("File name", &second.to_string_lossy());
    window.assert_shows("Left by part.nc");
    let slot_mm2 = 40.0 + 4.0 * std::f64::consts::PI;
    let depth_mm = |window: &mut Window| {
        window.workspace().session.proof().unwrap().unwrap().removed_mm3 / slot_mm2
    };
    assert!(
        (depth_mm(&mut window) - 4.0).abs() < 0.1,
        "the last millimetre is the first side's slot"
    );
    window.write("part.nc", SLOT.replace("Z-2", "Z-3.5"));
    window.workspace().session.reread_subprograms();
    window.settle();
    assert!((depth_mm(&mut window) - 2.5).abs() < 0.1);
    window.click("Next operation…");
    window.enter("File name", &first.to_string_lossy());
    window.assert_shows("part.nc cannot come next");
    window.click("Open the earlier operation");
    assert_eq!(window.workspace().document.name(), "part.nc");
}
