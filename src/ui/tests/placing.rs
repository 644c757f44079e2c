//! Placing a job, and a circuit board on a warped blank.

use eframe::egui::{self, Event, PointerButton, vec2};
use glam::DVec3;

use crate::control::{State, Wait};
use crate::proof::setup_file;
use crate::ui::Page;
use crate::ui::harness::Window;

/// One trace, 0.1 deep, which pauses at its end.
const BOARD: &str = "G21 G90\nS9000 M3\nG0 Z2\nG0 X4 Y4\nG1 Z-0.1 F900\nX26\nG3 X26 Y16 J6\nG1 X15\nM0\nG0 Z2\nM2\n";

fn board() -> Window {
    let mut window = Window::with_program("mill", "board.nc", BOARD);
    let workspace = window.workspace();
    workspace.setup.stock = Some("box:0,0,-1.6,40,20,0".parse().unwrap());
    workspace.setup.tools.0.extend([crate::tools::parse_spec("1=flat:1:3").unwrap()]);
    workspace.setup.cell_mm = Some(0.25);
    let probing = &mut workspace.preferences.probing;
    (probing.seek_mm_per_min, probing.measure_mm_per_min) = (1200.0, 600.0);
    window.settle();
    window
}

fn saved_setup(window: &Window) -> crate::model::setup::Setup {
    setup_file::load_beside(&window.folder.path().join("board.nc")).unwrap().unwrap()
}

fn open(window: &mut Window, dialog: &str) {
    window.click("Set up");
    window.click(dialog);
}

#[test]
fn a_circuit_board_is_cut_to_its_depth_on_a_warped_blank() {
    let mut window = board();
    window.mdi("G0 X4 Y4 Z1");
    open(&mut window, "Level…");
    window.enter("Warp", "0,6");
    window.enter("Points along Y", "2");
    let blank = window.workspace().session.last_good_proof().unwrap().workpiece().unwrap().touches;
    window.click("Start probing");
    window.run_until(|machine| machine.grid.as_ref().is_some_and(|grid| grid.probed() == 3));
    window.click("Stop");
    window.run_until_ready();
    window.assert_shows("Probing stopped after 3 of 8 points");
    assert!(!window.is_enabled("Start"));
    window.click("Go on probing");
    window.run_until_ready();
    window.assert_shows("4 × 2");
    window.click("Save…");
    window.click("Save");
    let csv = std::fs::read_to_string(window.folder.path().join("board.map.csv")).unwrap();
    assert!(csv.starts_with("X,Y,Z\n4,4,") && csv.lines().count() == 9, "{csv}");
    window.click("Close");
    assert!(saved_setup(&window).level.is_some());
    assert_eq!(window.workspace().findings().next(), None);

    window.click("Start");
    window.run_until(|machine| machine.state == State::Waiting(Wait::Pause));
    let tip = window.snapshot().modal.position.xyz();
    assert!(window.snapshot().work_position().z > 0.1, "this part of the blank is high");
    assert!(blank(tip + DVec3::Z * 0.08, 0.0) && !blank(tip + DVec3::Z * 0.12, 0.0));
    window.click("Stop");
    window.run_until_ready();
    window.show(Page::Prove);
    window.assert_shows("LEVELLED");
}

#[test]
fn a_wild_point_is_shown_and_probed_again_and_a_moved_zero_is_noticed() {
    let mut window = board();
    let points = (0..25).map(|at| {
        format!("{};{};{}\n", at % 5 * 10, at / 5 * 5, if at == 7 { "0,3" } else { "0" })
    });
    window.write("map.csv", format!("X;Y;Z\n{}", points.collect::<String>()));
    window.workspace().setup.warp_mm = 0.001;
    window.mdi("G0 X4 Y4 Z1");
    open(&mut window, "Level…");
    window.click("Load…");
    window.enter("File name", "map.csv");
    window.assert_shows("X+20.000 Y+5.000: 0.300 mm high");
    window.click("Probe again");
    window.run_until_ready();
    window.assert_shows("No point is wild");
    window.click("Close");
    window.click("Zero X");
    window.assert_shows("CHECK MAP");
    assert!(!window.is_enabled("Start"));
    window.click("The map still fits");
    assert!(window.is_enabled("Start"));
    open(&mut window, "Level…");
    window.click("Remove");
    assert!(!window.shows("LEVELLED") && saved_setup(&window).level.is_none());
    window.click("Put the map back");
    window.assert_shows("LEVELLED");
}

#[test]
fn a_job_is_placed_by_numbers_and_by_dragging_and_its_text_stays() {
    let mut window = board();
    assert!(!window.shows("PLACED"));
    open(&mut window, "Place…");
    window.click("In X");
    window.click("The zero");
    window.enter("Copies along Y", "2");
    window.assert_shows("MIRRORED ×2");
    let placing = saved_setup(&window).placing;
    assert!(placing.shift.abs_diff_eq(DVec3::new(32.0, -4.0, 0.0), 0.002), "{placing}");
    assert_eq!(placing.repeat.pitch.y, 22.0);

    let from = window.control("Toolpath view").rect().center();
    let button = |pos, pressed| Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: egui::Modifiers::NONE,
    };
    let to = from + vec2(60.0, 0.0);
    let moves = [from + vec2(20.0, 0.0), to].map(Event::PointerMoved);
    for event in
        [&[Event::PointerMoved(from), button(from, true)][..], &moves, &[button(to, false)]]
            .concat()
    {
        window.harness.event(event);
        window.harness.step();
    }
    window.settle();
    let moved = saved_setup(&window).placing.shift - placing.shift;
    assert!(moved.x > 3.0 && moved.y.abs() < 0.01, "{moved}");

    window.enter("Pitch Y", "0");
    window.assert_shows("on top of each other");
    assert_eq!(window.workspace().job().transforms.placing.repeat.pitch.y, 22.0);
    window.click("As written");
    assert!(!window.shows("MIRRORED") && !window.workspace().has_unsaved_text());
}

#[test]
fn a_start_from_a_line_asks_which_copy_and_reads_in_work_coordinates() {
    let mut window = board();
    window.workspace().setup.placing.repeat = "2x1:50,0".parse().unwrap();
    window.mdi("G10 L2 P1 X-70 Y30");
    open(&mut window, "Start from a line…");
    window.enter("Line to start from", "7");
    window.enter("Copy to start in", "2");
    for step in ["rapid X76 Y4", "line Z-0.1 at", "go on from line 7 in copy 2"] {
        window.assert_shows(step);
    }
}

#[test]
fn a_placing_on_the_command_line_adds_to_the_saved_setup() {
    let window = board();
    let program = Some(window.folder.path().join("board.nc"));
    let mut args = crate::session::WindowArgs { program, ..Default::default() };
    args.options.placing.rotate = Some("90".into());
    let mut window = window.relaunch(&args);
    window.assert_shows("PLACED");
    assert!(window.workspace().setup.stock.is_some());
}

#[test]
fn the_probing_tabs_stay_where_they_are() {
    let mut window = board();
    open(&mut window, "Probe…");
    let place = window.control("Tool length").rect();
    for tab in [
        "Edge",
        "Corner",
        "Corner block",
        "Bore centre",
        "Boss centre",
        "Edge angle",
        "Tool length",
    ] {
        window.click(tab);
        assert_eq!(window.control("Tool length").rect(), place, "{tab}");
    }
}
