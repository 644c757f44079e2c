mod conversing;

use eframe::egui::{Event, Key, Modifiers};

use crate::control::State;
use crate::model::SourceLine;
use crate::session::WindowArgs;
use crate::ui::harness::Window;
use crate::ui::{Action, Page};

const PROGRAM: &str = "G0 X1 Y1\r\nM3 S900\r\nG1 X9 F600\r\nM2\r\n";

fn editor() -> Window {
    let mut window = Window::with_program("mill", "part.nc", PROGRAM);
    window.show(Page::Edit);
    window
}

fn text(window: &mut Window) -> String {
    window.workspace().document.text().to_string()
}

fn type_text(window: &mut Window, text: &str) {
    window.harness.event(Event::Text(text.into()));
    window.settle();
}

fn control(window: &mut Window, key: Key) {
    window.harness.key_press_modifiers(Modifiers::COMMAND, key);
    window.settle();
}

#[test]
fn typing_redraws_the_path_marks_mistakes_and_saves_in_the_files_own_form() {
    let mut window = editor();
    window.workspace().keys_jog = true;
    window.workspace().selected_line = Some(SourceLine::main(3));
    window.settle();
    assert!(!window.workspace().keys_jog);
    window.press(Key::End);
    window.press(Key::Enter);
    type_text(&mut window, "Y7");
    assert_eq!(window.workspace().selected_line, Some(SourceLine::main(4)));
    assert_eq!(window.workspace().session.outline().unwrap().1.y, 7.0);
    window.press(Key::End);
    type_text(&mut window, " G999");
    window.assert_shows("line 4");
    window.assert_shows("G999");
    control(&mut window, Key::Z);
    assert!(!window.shows("G999"));
    control(&mut window, Key::S);
    let saved = std::fs::read_to_string(window.folder.path().join("part.nc")).unwrap();
    assert_eq!(saved, PROGRAM.replace("M2", "Y7\r\nM2"));
}

#[test]
fn find_replace_go_to_and_commands_share_the_text_and_its_undo() {
    let mut window = editor();
    control(&mut window, Key::F);
    window.enter("Text to find", "x");
    window.assert_shows("Found 2 times");
    window.control("Replacement").focus();
    window.settle();
    type_text(&mut window, "Z");
    window.click("Replace all");
    control(&mut window, Key::G);
    window.enter("Line number", "2");
    window.enter("Edit command", "K 1");
    window.enter("Edit command", "Y 1");
    window.assert_shows("2  G1 Z9 F600");
    window.enter("Edit command", "S nowhere");
    window.assert_shows("not found after the cursor");
    assert_eq!(text(&mut window), "G0 Z1 Y1\r\nG1 Z9 F600\r\nM2\r\n");
    window.click("Undo");
    window.click("Undo");
    assert_eq!(text(&mut window), PROGRAM);
}

#[test]
fn a_new_program_has_no_mistake_and_keeps_the_keyboard_through_its_first_save() {
    let mut window = editor();
    control(&mut window, Key::N);
    assert!(window.shows("Type a program") && !window.shows("no G-code"));
    window.click("Save as…");
    let path = window.folder.path().join("plate.tapros");
    type_text(&mut window, &path.to_string_lossy());
    window.press(Key::Enter);
    type_text(&mut window, "CL = 5");
    assert!(path.exists());
    assert_eq!(text(&mut window), "CL = 5");
}

#[test]
fn a_running_program_is_locked() {
    let mut window = editor();
    window.workspace().start(None, crate::session::Consent::Anyway);
    window.run_until(|machine| machine.state != State::Idle);
    type_text(&mut window, "X");
    window.assert_shows("LOCKED");
    assert_eq!(text(&mut window), PROGRAM);
    window.run_until_ready();
    type_text(&mut window, "X");
    assert!(text(&mut window).starts_with("XG0"));
}

#[test]
fn a_file_changed_on_disk_is_noticed_on_any_page() {
    let mut window = Window::with_program("mill", "part.nc", PROGRAM);
    window.write("part.nc", "G0 X2\n");
    window.harness.input_mut().time = Some(100.0);
    window.settle();
    window.assert_shows("part.nc has changed on disk");
    window.click("Reload");
    assert_eq!(text(&mut window), "G0 X2\n");
    assert!(!window.shows("changed on disk"));
}

#[test]
fn unsaved_text_comes_back_until_it_is_saved() {
    let mut window = editor();
    type_text(&mut window, "(mine)");
    window.harness.input_mut().time = Some(100.0);
    window.settle();
    let copy = window.folder.path().join("home/unsaved/1.txt");
    assert!(std::fs::read_to_string(&copy).unwrap().starts_with("(mine)G0"));

    let mut args = WindowArgs::default();
    args.options.machine = Some("grinder".into());
    let mut window = window.relaunch(&args);
    window.click("Restore");
    assert_eq!(text(&mut window), format!("(mine){PROGRAM}"));
    window.workspace().request(Action::Save);
    window.settle();
    assert!(!copy.exists());
    assert_eq!(
        std::fs::read_to_string(window.folder.path().join("part.nc")).unwrap(),
        format!("(mine){PROGRAM}")
    );
}

const CALLER: &str = "O1\nM3 S900\nM98 P2\nG0 X0\nM30\n";

fn editor_with_subprogram(text: &str) -> Window {
    let mut window = editor();
    window.write("O2.nc", text);
    let program = window.write("caller.nc", CALLER);
    window.workspace().open_file(program);
    window.settle();
    window
}

#[test]
fn a_subprogram_s_file_is_edited_in_its_own_tab_and_the_job_follows_before_it_is_saved() {
    let mut window = editor_with_subprogram("O2\nG1 X5. F600.\nM99\n");
    window.click("O2.nc");
    window.press(Key::ArrowDown);
    window.press(Key::End);
    type_text(&mut window, " Y7.");
    assert_eq!(window.workspace().selected_line.unwrap().to_string(), "line 2 of O2.nc");
    assert_eq!(window.workspace().session.outline().unwrap().1.y, 7.0);
    assert_eq!(text(&mut window), CALLER);
    window.workspace().request(Action::New);
    window.settle();
    window.assert_shows("O2.nc has changes that are not saved");
    window.click("Cancel");
    window.workspace().page = Page::Edit;
    control(&mut window, Key::S);
    let saved = std::fs::read_to_string(window.folder.path().join("O2.nc")).unwrap();
    assert_eq!(saved, "O2\nG1 X5. F600. Y7.\nM99\n");
    assert!(!window.workspace().has_unsaved_text());
}

#[test]
fn a_mistake_in_a_subprogram_opens_the_editor_there() {
    let mut window = editor_with_subprogram("O2\nG999\nM99\n");
    window.click("Open it to edit");
    window.assert_shows("line 2 of O2.nc");
    type_text(&mut window, "(");
    assert_eq!(window.workspace().preview.reading.as_ref().unwrap().problem, None);
    window.write("O2.nc", "O2\nM99\n");
    window.harness.input_mut().time = Some(100.0);
    window.settle();
    window.click("Reload");
    assert!(!window.workspace().has_unsaved_text());
}

#[test]
fn a_run_locks_the_subprogram_and_names_its_line() {
    let mut window = editor_with_subprogram("O2\nG1 X50. F600.\nM99\n");
    window.workspace().start(None, crate::session::Consent::Anyway);
    window.run_until(|machine| machine.position.x > 5.0);
    window.show(Page::Run);
    window.assert_shows("LINE 2 OF O2.NC BECOMES");
    assert!(window.workspace().texts().all(|(_, document)| document.is_locked()));
}

#[test]
fn the_setup_asks_for_what_the_program_lacks() {
    let mut window = editor();
    std::fs::create_dir(window.folder.path().join("macros")).unwrap();
    window.write("macros/a.ngc", "o<a> sub\nG1 Y#<_hal[Cut.Height]> F600\no<a> endsub\n");
    type_text(&mut window, "o<a> call\n");
    window.show(Page::Prove);
    window.click("Options of the setup");
    window.enter("Subprogram folder", "macros");
    window.enter("Missing value", "4,5");
    assert_eq!(window.workspace().session.outline().unwrap().1.y, 4.5);
    window.enter("Value of _hal[cut.height]", "6");
    assert_eq!(window.workspace().session.outline().unwrap().1.y, 6.0);
}
