//! What the view is given to draw.

use eframe::egui::{Event, Modifiers, MouseWheelUnit, PointerButton, TouchPhase, vec2};
use glam::{DVec3, Vec3};

use super::page_with_setup;
use crate::control::Command;
use crate::edit::Document;
use crate::model::mesh::{prism::cuboid, stl_bytes};
use crate::model::{SourceLine, WorkSystem};
use crate::proof::{Silhouette, ToolPart};
use crate::ui::Page;
use crate::ui::harness::Window;
use crate::ui::prove::{ProvePage, shown_proof};
use crate::ui::viewport::{PathShown, Scene};
use crate::ui::workspace::Program;

/// A slot along X, and a hole in its middle, which is the middle of the block.
const SLOT_AND_HOLE: &str = "G21 G90 T1 M6\nM3 S9000\nG0 X-14 Y0 Z3\nZ-2\nG1 X14 F600\nG0 Z3\n\
    T2 M6\nM3 S2000\nG0 X0\nG1 Z-5 F200\nG0 Z3\nM2\n";
const BLOCK: &str = "stock: box(from: (-10, -8, -8), to: (10, 8, 0)), tools: {
    1: (number: 1, kind: flat, diameter_mm: 6), 2: (number: 2, kind: flat, diameter_mm: 2)}";

/// Clicks this far from the middle of the view, in hundredths of its height.
fn click_view(window: &mut Window, right: f32, down: f32) {
    let view = window.control("Toolpath view").rect();
    let pos = view.center() + vec2(right, down) * view.height() / 100.0;
    window.harness.event(Event::PointerMoved(pos));
    for pressed in [true, false] {
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        window.harness.event(Event::PointerButton { pos, button, pressed, modifiers });
    }
    // Long enough that the next click is no double click.
    window.harness.run_steps(30);
    window.settle();
}

fn scene_of_the_page(window: &mut Window) -> Scene {
    let workspace = window.workspace();
    ProvePage::default().scene(workspace, &shown_proof(workspace).unwrap(), &[])
}

#[test]
fn under_a_wrong_h_the_running_tool_is_drawn_where_it_really_cuts() {
    let text = "G21 G90 T1 M6\nM3 S9000\nG43 H2 G0 X0 Y0 Z9\nG1 Z-1 F600\nX10 F100\nG0 Z20\nM2\n";
    let setup = "stock: box(from: (-5, -5, -9), to: (15, 5, 0)), tools: {
        1: (number: 1, kind: flat, diameter_mm: 4, set_length_mm: 54, effective_length_mm: 12,
            holder: (diameter_mm: 20, stick_out_mm: 20)),
        2: (number: 2, kind: flat, diameter_mm: 4, set_length_mm: 50)}";
    let mut window = page_with_setup("mill", text, setup);
    window.show(Page::Run);
    window.click("Start");
    window.click("Start anyway");
    window.run_until(|machine| machine.position.x > 2.0);
    window.click("Hold");
    let pose = window.workspace().scene().tool.unwrap();
    let zero_z = window.workspace().scene().work_zero.z;
    assert_eq!([pose.tip.z, pose.programmed_tip.unwrap().z].map(|z| z - zero_z), [-5.0, -1.0]);
    let Some(Silhouette::Revolved(parts)) = pose.body else { panic!("{:?}", pose.body) };
    let (_, holder) = parts.iter().find(|(part, _)| *part == ToolPart::Holder).unwrap();
    assert!(holder.contains(&glam::DVec2::new(10.0, 20.0)));
    assert!((super::height_at(&mut window, 1.0) + 5.0).abs() < 1e-3);
    assert!(super::height_at(&mut window, 11.0).abs() < 1e-3);
}

#[test]
fn another_program_never_has_the_last_ones_proof_or_stock() {
    let mut window = page_with_setup("mill", SLOT_AND_HOLE, BLOCK);
    assert!(!window.workspace().scene().solids.is_empty());
    let workspace = window.workspace();
    workspace.replace_program(Program::of(Document::new("other.nc", "G0 X1\n")));
    crate::ui::prove::follow(workspace);
    assert!(shown_proof(workspace).is_none() && workspace.scene().solids.is_empty());
}

#[test]
fn a_tool_keeps_its_colour_whichever_is_in_the_spindle_at_the_start() {
    let mut window = page_with_setup("mill", SLOT_AND_HOLE, BLOCK);
    let legend = |window: &mut Window| {
        let mut rows = window.workspace().prover.short_legend(Default::default()).rows;
        rows.sort_by(|one, other| one.1.cmp(&other.1));
        rows
    };
    let before = legend(&mut window);
    window.workspace().send(Command::Mdi("T2 M6".into()));
    window.run_until(|machine| machine.modal.tool.0 == 2 && !machine.is_busy());
    window.advance(1.0);
    window.settle();
    assert_eq!((before.len(), legend(&mut window)), (2, before));
}

#[test]
fn fit_frames_every_part_and_not_the_table() {
    let setup = "origins: {G54: (-50, 0, -20), G55: (40, 0, -20)},
        stock: box(from: (-5, -5, -6), to: (15, 5, 0)),
        fixtures: [box(from: (-300, -200, -30), to: (300, 200, -6))],
        parts: {G55: (stock: box(from: (0, 0, -6), to: (10, 10, 0)))}";
    let mut window = page_with_setup("mill", super::SLOT, setup);
    let scene = window.workspace().scene();
    let framed = scene.subject().unwrap();
    assert_eq!(framed.least, Vec3::new(-55.0, -5.0, -26.0));
    assert_eq!(framed.greatest.truncate(), glam::Vec2::new(50.0, 10.0));
    assert!(scene.zeros.contains(&(Vec3::new(40.0, 0.0, -20.0), WorkSystem::G55)));
    assert!(scene.zeros.contains(&(Vec3::new(-50.0, 0.0, -20.0), WorkSystem::G54)));
}

#[test]
fn a_click_in_a_lathes_section_measures_the_bore() {
    let text = "G21 G18 G98 M3 S900\nG0 Z2\nX0\nG1 Z-18 F200\nG0 Z2\nM2\n";
    let setup = "stock: bar(diameter_mm: 30, from_z: -20, to_z: 0), \
        tools: {1: (number: 1, kind: drill, diameter_mm: 8)}";
    let mut window = page_with_setup("lathe", text, setup);
    window.click("Measure");
    window.click("Toolpath view");
    window.assert_shows("Ø8.000 Z-");
    window.click("Section");
    window.click("Toolpath view");
    window.assert_shows("Ø8.000 mm to Ø30.000 mm");
}

#[test]
fn a_click_on_a_surface_selects_the_line_that_cut_it() {
    let mut window = page_with_setup("mill", SLOT_AND_HOLE, BLOCK);
    window.assert_shows("T2, 2 mm flat end mill");
    window.click("Top");
    for (right, down, line) in [(0.0, 25.0, None), (0.0, 0.0, Some(10)), (25.0, 0.0, Some(5))] {
        click_view(&mut window, right, down);
        assert_eq!(window.workspace().selected_line, line.map(SourceLine::main));
    }
    window.assert_shows("T1, line 5: G1 X14 F600");
    window.click("Go to the cut");
    assert!((super::height_at(&mut window, 0.0) + 2.0).abs() < 1e-3, "the hole is still to come");
    assert_eq!(scene_of_the_page(&mut window).path_shown, PathShown::ToCome);
    window.click("Plain");
    assert!(!window.shows("T2, 2 mm flat end mill"));
}

#[test]
fn a_section_is_moved_and_measured_on_its_outline() {
    let mut window = page_with_setup("mill", SLOT_AND_HOLE, BLOCK);
    for key in ["Front", "Section", "Measure"] {
        window.click(key);
    }
    click_view(&mut window, 0.0, 18.0);
    window.assert_shows("Y0.000 Z-5.000");
    window.enter("Section at", "2");
    click_view(&mut window, 0.0, 0.0);
    window.assert_shows("Y 2.000 mm   Z 3.000 mm");
    window.click("Flip");
    click_view(&mut window, 0.0, 10.0);
    window.assert_shows("Y-8.000");
}

#[test]
fn what_is_in_sight_is_cut_finer_after_a_zoom() {
    let mut window = page_with_setup("mill", SLOT_AND_HOLE, BLOCK);
    window.click("Top");
    let middle = window.control("Toolpath view").rect().center();
    window.harness.event(Event::PointerMoved(middle));
    window.harness.event(Event::MouseWheel {
        unit: MouseWheelUnit::Point,
        delta: vec2(0.0, 600.0),
        phase: TouchPhase::Move,
        source: eframe::egui::MouseWheelSource::Wheel,
        modifiers: Modifiers::NONE,
    });
    window.harness.run_steps(60);
    window.settle();
    let scene = window.workspace().scene();
    let (bounds, finer) = scene.solids.close_up.expect("a close-up");
    assert!(bounds.contains(scene.work_zero - Vec3::Z * 5.0) && bounds.size().x < 10.0);
    assert_eq!(finer.len(), 1);
    click_view(&mut window, 0.0, 0.0);
    assert_eq!(window.workspace().selected_line, Some(SourceLine::main(10)));
    window.click("Fit");
    assert!(window.workspace().scene().solids.close_up.is_none());
}

#[test]
fn the_part_turns_under_an_upright_tool_about_the_axis_that_the_setup_gives() {
    let text = "G21 G90 M3 S9000\nG0 Z20\nX5 Y0 A90\nG1 Z4 F60\nG0 Z20\nM2\n";
    let setup = "stock: box(from: (0, -8, -6), to: (10, 8, 0)), rotary_axes: {A: (0, 0, -3)},
        tools: {1: (number: 1, kind: flat, diameter_mm: 2)}";
    let mut window = page_with_setup("mill-4axis", text, setup);
    assert_eq!(scene_of_the_page(&mut window).table, Default::default());
    let plunge = shown_proof(window.workspace())
        .unwrap()
        .path
        .iter()
        .rfind(|it| it.action.is_feed())
        .unwrap()
        .end_s();
    window.workspace().prover.cursor_s = Some(plunge);
    window.settle();
    let scene = scene_of_the_page(&mut window);
    let (tool, zero) = (scene.tool.unwrap(), scene.work_zero);
    // A90 brings the side at -Y up, and the tip is 7 above the axis.
    let on_part = Vec3::new(5.0, -7.0, -3.0);
    assert!((tool.tip - zero).distance(on_part) < 0.05, "{}", tool.tip - zero);
    assert!(
        scene.table.transform_point3(zero + on_part).distance(zero + Vec3::new(5.0, 0.0, 4.0))
            < 1e-3
    );
    assert!(scene.table.transform_vector3(tool.up).distance(Vec3::Z) < 1e-5);
    let [_, drawn_end] = scene.path.of_line(SourceLine::main(4)).last().unwrap();
    assert!((drawn_end - zero).distance(on_part) < 1e-3, "{}", drawn_end - zero);
}

#[test]
fn a_part_with_a_design_is_coloured_by_its_deviation_and_has_a_ghost() {
    let folder = tempfile::tempdir().unwrap();
    let design = folder.path().join("part.stl");
    let block = cuboid(DVec3::new(-10.0, -8.0, -8.0), DVec3::new(10.0, 8.0, -2.0));
    std::fs::write(&design, stl_bytes(&block)).unwrap();
    let setup = format!("target: mesh(file: {design:?}), {BLOCK}");
    let mut window = page_with_setup("mill", SLOT_AND_HOLE, &setup);
    window.assert_shows("Gouge over 0.05 mm");
    assert_eq!(scene_of_the_page(&mut window).ghosts.len(), 1);
    window.click("Ghost");
    assert!(scene_of_the_page(&mut window).ghosts.is_empty());
    window.click("By tool");
    assert!(window.shows("T1, 6 mm flat end mill") && !window.shows("Gouge over"));
}
