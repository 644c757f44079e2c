use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{self, Key, Modifiers};

use super::{SHORT_JOB, short_job};
use crate::lang::{BlockStream, Job};
use crate::model::SourceLine;
use crate::store::{Source, profiles};
use crate::ui::harness::Window;
use crate::ui::samples::{self, SAMPLES};

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

fn drop_file(window: &mut Window, path: PathBuf) {
    window.harness.input_mut().dropped_files.push(Arc::new(Dropped(path)));
    window.settle();
}

#[test]
fn a_program_opens_by_dialog_by_drop_and_from_the_recent_list() {
    let mut window = short_job();
    window.write("chosen.nc", "G0 X1\n");
    window.harness.key_press_modifiers(Modifiers::COMMAND, Key::O);
    window.settle();
    window.click("chosen.nc");
    window.click("Open");
    assert_eq!(window.workspace().job().source.name(), "chosen.nc");

    let utf16: Vec<u8> = "\u{feff}G0 X2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let dropped = window.write("dropped.nc", utf16);
    drop_file(&mut window, dropped);
    assert_eq!(window.workspace().document.line(1), "G0 X2");

    for label in ["Program menu", "Recent", "job.nc"] {
        window.click(label);
    }
    assert_eq!(window.workspace().document.text(), SHORT_JOB);
}

#[test]
fn a_missing_empty_or_wrong_file_leaves_the_job_as_it_was() {
    let mut window = short_job();
    let revision = window.workspace().job_revision();
    for (path, cause) in [
        (window.folder.path().join("gone.nc"), "no such file"),
        (window.folder.path().to_owned(), "it is a folder"),
        (window.write("empty.nc", " \n"), "the file is empty"),
        (window.write("remarks.nc", "(only this)\n"), "no G-code in this file"),
        (window.write("modes.nc", "G21 G90\nM30\n"), "nothing to run"),
        (window.write("picture.nc", include_bytes!("../../../assets/icon.png")), "picture.nc"),
        (window.write("letter.nc", "Dear Sir,\n"), "letter.nc:1"),
        (window.write("slip.nc", "G0 X1\nG999\n"), "slip.nc:2"),
    ] {
        drop_file(&mut window, path);
        window.assert_shows(cause);
        assert_eq!(window.workspace().job_revision(), revision);
        assert_eq!(window.workspace().document.text(), SHORT_JOB);
    }
    window.click("Open it to edit");
    assert_eq!(window.workspace().document.cursor_line(), 2);
}

#[test]
fn neither_a_running_job_nor_unsaved_text_is_replaced_unasked() {
    let mut window = short_job();
    let other = window.write("other.nc", "G0 X1\n");
    window.workspace().document.replace(0..0, "(mine)\n").unwrap();
    drop_file(&mut window, other.clone());
    window.click("Cancel");
    window.click("Start");
    drop_file(&mut window, other.clone());
    window.assert_shows("Stop it before opening another");
    assert_eq!(window.workspace().document.line(1), "(mine)");
    window.click("Stop");
    window.run_until_ready();
    drop_file(&mut window, other);
    window.click("Discard changes");
    assert_eq!(window.workspace().document.name(), "other.nc");
}

#[test]
fn a_long_program_is_read_in_the_background_and_its_far_lines_can_be_inspected() {
    let mut window = short_job();
    let text: String =
        (1..=9000).map(|line| format!("G0 X{} Z50\n", f64::from(line) / 100.0)).collect();
    let path = window.write("long.nc", text);
    window.workspace().open_file(path);
    assert_eq!(
        window.workspace().document.name(),
        "job.nc",
        "nothing is read on the window's thread"
    );
    window.settle();
    window.workspace().selected_line = Some(SourceLine::main(8765));
    window.settle();
    window.assert_shows("X87.65");
}

#[test]
fn the_sample_menu_holds_every_program_and_each_translates_on_its_machine() {
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/programs")).unwrap() {
        let name = file.unwrap().file_name().into_string().unwrap();
        match name.strip_suffix(".setup.ron") {
            Some(program) => {
                assert_ne!(samples::named(program).unwrap().setup(), Default::default(), "{name}")
            }
            None if name.ends_with(".dxf") => {}
            None => assert!(samples::named(&name).is_some(), "{name} has no row in ui/samples.rs"),
        }
    }
    for sample in SAMPLES {
        let mut job = Job::new(
            Source::from_text(sample.name, sample.text),
            profiles::for_test(sample.machine, &[]),
        );
        crate::proof::setup_file::apply_tools(&sample.setup(), &mut job);
        BlockStream::new(&job).unwrap().take(10_000).for_each(|block| drop(block.unwrap()));
    }
    assert_eq!(samples::first_for(&profiles::for_test("mill", &[])).name, "bracket.nc");
}

#[test]
fn a_sample_brings_its_machine() {
    let mut window = short_job();
    for label in ["Program menu", "Samples", "phase-example.nc"] {
        window.click(label);
    }
    assert_eq!(window.workspace().job().profile.name, "phase-demo");
    assert_eq!(window.workspace().job().source.name(), "phase-example.nc");
}
