use super::{SHORT_JOB, short_job};
use crate::control::State;
use crate::model::{ToolCode, Units, WorkSystem};
use crate::session::{MachineMemories, WindowArgs};
use crate::store::{parse_ron, to_ron};
use crate::ui::Page;
use crate::ui::harness::Window;
use crate::ui::workspace::Preferences;

fn with_file(window: &Window, name: &str) -> WindowArgs {
    WindowArgs { program: Some(window.folder.path().join(name)), ..WindowArgs::default() }
}

#[test]
fn settings_the_machine_and_each_machines_zeros_outlast_the_window() {
    let mut window = short_job();
    window.mdi("G10 L2 P1 X25.4");
    for label in
        ["View", "Inch display", "View", "Light theme", "Console", "Machine menu", "mill-4axis"]
    {
        window.click(label);
    }
    window.assert_shows("X +0.0000 in");
    let args = with_file(&window, "job.nc");
    let mut window = window.relaunch(&args);
    assert_eq!(window.workspace().profile().name, "mill-4axis");
    assert_eq!(window.harness.ctx.theme(), eframe::egui::Theme::Light);
    assert_eq!(window.workspace().preferences.mdi_history, ["G10 L2 P1 X25.4"]);
    window.click("Machine menu");
    window.click("mill");
    window.assert_shows("X -1.0000 in");
}

#[test]
fn a_damaged_file_is_reported_and_left_untouched() {
    let window = short_job();
    let args = with_file(&window, "job.nc");
    let (mut window, damaged) = (window.relaunch(&args), "(version: 1, units: furlongs)");
    let path = window.write("home/window.ron", damaged);
    window = window.relaunch(&args);
    window.assert_shows("window.ron:1");
    window.click("Console");
    let _still_there = window.relaunch(&args);
    assert_eq!(std::fs::read_to_string(path).unwrap(), damaged);
}

#[test]
fn a_folder_that_cannot_be_written_is_reported_and_the_job_still_runs() {
    let folder = tempfile::tempdir().unwrap();
    // Not even the superuser can write inside a plain file.
    std::fs::write(folder.path().join("home"), "").unwrap();
    let program = folder.path().join("job.nc");
    std::fs::write(&program, SHORT_JOB).unwrap();
    let mut window =
        Window::launch(&WindowArgs { program: Some(program), ..WindowArgs::default() }, folder);
    window.assert_shows("is not saved");
    window.click("Start");
    assert_eq!(window.snapshot().state, State::Running);
}

#[test]
fn the_next_start_offers_an_interrupted_job_and_never_resumes_unasked() {
    let mut window = short_job();
    window.click("Start");
    window.run_until(|machine| machine.work_position().x > 5.0);
    window.click("Stop");
    window.run_until_ready();
    window.write("other.nc", "G0 X1\n");
    let args = with_file(&window, "other.nc");
    let mut window = window.relaunch(&args);
    window.assert_shows("The last line known to have begun is 4");
    window.click("Resume there…");
    window.assert_shows("go on from line 4");
    window.advance(1.0);
    assert_eq!((window.snapshot().state, window.snapshot().position.length()), (State::Idle, 0.0));
    window.click("Cancel");
    window.show(Page::Log);
    window.assert_shows("Stopped at line 4");
}

#[test]
fn version_1_files_open_whole() {
    let text = include_str!("../../../tests/formats/window-v1.ron");
    let preferences: Preferences = parse_ron(text).unwrap();
    assert_eq!((preferences.units, preferences.probing.plate_mm), (Units::Inches, 15.0));
    assert_eq!((&*preferences.macros[0].name, preferences.layout.source_width), ("Park", 400.0));
    assert_eq!(parse_ron::<Preferences>(&to_ron(&preferences).unwrap()).unwrap(), preferences);

    let mut memories: MachineMemories =
        parse_ron(include_str!("../../../tests/formats/offsets-v1.ron")).unwrap();
    let target = crate::control::Target {
        profile: crate::store::profiles::for_test("grbl-uno", &[]),
        port: Some("COM3".into()),
    };
    let memory = memories.of(&target);
    assert_eq!((memory.tool, memory.offsets.active), (ToolCode(3), WorkSystem::G55));
    assert_eq!(memory.offsets.total().to_array(), [-120.5, -80.0, -42.25, 0.0, 0.0, 0.0]);
    assert_eq!(memory.sensor_at, Some([-10.0, -12.0].into()));
}

#[test]
fn version_2_offsets_open_whole() {
    let text = include_str!("../../../tests/formats/offsets-v2.ron");
    let mut memories: MachineMemories = parse_ron(text).unwrap();
    assert_eq!(parse_ron::<MachineMemories>(&to_ron(&memories).unwrap()).unwrap(), memories);
    let profile = crate::store::profiles::for_test("grbl-uno", &[]);
    let memory = memories.of(&crate::control::Target { profile, port: Some("COM3".into()) });
    assert_eq!(memory.offsets.total().to_array(), [-120.5, -80.0, -42.25, 0.0, 15.0, 90.0]);
    assert_eq!((memory.offsets.rotation_deg(), memory.board_positions.unwrap()[0].z), (1.5, -2.0));
}

#[test]
fn an_option_adds_to_the_setup_that_is_saved_beside_the_program() {
    let window = short_job();
    let saved = "(version: 2, stock: box(from: (0, 0, -9), to: (9, 9, 0)), cell_mm: 0.5)";
    window.write("job.nc.setup.ron", saved);
    let mut args = with_file(&window, "job.nc");
    (args.options.material, args.options.cell) = (Some("brass".into()), Some(0.4));
    let mut window = window.relaunch(&args);
    let setup = &window.workspace().setup;
    assert!(setup.stock.is_some() && setup.material.is_some() && setup.cell_mm == Some(0.4));
}

#[test]
fn a_program_that_was_saved_anew_during_its_run_is_resumed_with_a_warning() {
    for is_saved_anew in [false, true] {
        let mut window = short_job();
        window.click("Start");
        window.run_until(|machine| machine.work_position().x > 5.0);
        if is_saved_anew {
            // A file's own clock is coarser than the journal's.
            let file = std::fs::File::open(window.write("job.nc", SHORT_JOB)).unwrap();
            file.set_modified(std::time::SystemTime::now()).unwrap();
        }
        window.click("Stop");
        window.run_until_ready();
        window.click("Resume there…");
        assert_eq!(window.shows("changed since that run began"), is_saved_anew);
    }
}

#[test]
fn a_setup_named_on_the_command_line_never_replaces_another_beside_the_program() {
    let saved = "(version: 2, stock: box(from: (0, 0, -9), to: (9, 9, 0)), cell_mm: 0.5)";
    for (named, is_kept) in [("other.ron", true), ("job.nc.setup.ron", false)] {
        let window = short_job();
        let beside = window.write("job.nc.setup.ron", saved);
        window.write("other.ron", "(version: 2, cell_mm: 0.4)");
        let mut args = with_file(&window, "job.nc");
        args.options.setup = Some(window.folder.path().join(named));
        let mut window = window.relaunch(&args);
        window.workspace().setup.cell_mm = Some(0.3);
        window.settle();
        assert_eq!(std::fs::read_to_string(beside).unwrap() == saved, is_kept);
        assert_eq!(window.shows("holds another setup"), is_kept);
    }
}
