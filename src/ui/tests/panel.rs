//! Keys of the user's choosing, diagonal jogs, the modes on show, folding and presenting.

use eframe::egui::{Event, Key, Modifiers};

use super::short_job;
use crate::control::State;
use crate::session::WindowArgs;
use crate::store::{parse_ron, profiles, save_ron_as, to_ron};
use crate::ui::harness::Window;
use crate::ui::keys::{Binding, Chord};
use crate::ui::workspace::Preferences;
use crate::ui::{Action, Page};

fn key_event(key: Key, physical_key: Key, pressed: bool) -> Event {
    let (physical_key, modifiers) = (Some(physical_key), Modifiers::NONE);
    Event::Key { key, physical_key, pressed, repeat: false, modifiers }
}

#[test]
fn a_pendants_keys_start_override_and_stop_and_outlast_the_window() {
    let mut window = short_job();
    window.bind("Start", Key::G);
    assert_eq!(window.snapshot().state, State::Idle, "choosing a key must not press it");
    window.bind("Feed slower", Key::Minus);
    window.bind("Stop", Key::X);
    let program = Some(window.folder.path().join("job.nc"));
    let mut window = window.relaunch(&WindowArgs { program, ..WindowArgs::default() });
    window.press(Key::G);
    window.press(Key::Minus);
    assert_eq!((window.snapshot().state, window.snapshot().overrides.feed), (State::Running, 0.9));
    window.control("MDI").focus();
    window.settle();
    window.press(Key::X);
    window.run_until_ready();
    window.assert_shows("Stopped at line");
}

#[test]
fn a_letter_that_starts_the_job_is_only_a_letter_in_a_text_field() {
    let mut window = short_job();
    window.bind("Start", Key::G);
    window.control("MDI").focus();
    window.settle();
    window.press(Key::G);
    window.advance(0.3);
    assert_eq!((window.snapshot().state, &window.snapshot().last_job), (State::Idle, &None));
}

#[test]
fn a_macro_keeps_its_key_when_it_is_renamed() {
    let mut window = short_job();
    window.bind("Macro Spindle on", Key::F2);
    window.workspace().request(Action::EditMacros);
    window.settle();
    window.enter("Macro name", "Warm up");
    window.click("Close");
    window.press(Key::F2);
    window.advance(0.3);
    assert!(window.snapshot().modal.spindle.is_on());
}

#[test]
fn a_jog_ends_though_its_key_comes_up_under_another_name() {
    let mut window = short_job();
    window.bind("Jog X+ Y+", Key::Num9);
    window.click("Jog by keys");
    window.harness.event(key_event(Key::Num9, Key::Num9, true));
    window.advance(0.6);
    // Num Lock went off meanwhile.
    window.harness.event(key_event(Key::PageUp, Key::Num9, false));
    window.advance(1.0);
    let at = window.snapshot().modal.position;
    assert_eq!(window.snapshot().state, State::Idle);
    assert!(at.x > 4.0 && (at.x - at.y).abs() < 1e-6 && at.z == 0.0, "{at:?}");
}

#[test]
fn a_diagonal_step_moves_each_axis_by_the_step() {
    let mut window = short_job();
    window.click("1");
    window.click("Jog X- Y+");
    window.advance(0.6);
    assert_eq!(window.snapshot().modal.position.xyz().to_array(), [-1.0, 1.0, 0.0]);
}

#[test]
fn the_modes_shown_are_those_of_the_running_line_and_then_of_mdi() {
    let text = "G21 G90\nG1 X10 F600\nG91 X10\nG90 G20 G18 X1\nM2\n";
    let mut window = Window::with_program("mill", "modes.nc", text);
    let shown = |window: &Window| ["G91", "G20", "G18", "G92"].map(|code| window.has_label(code));
    window.click("Start");
    // All of it has been read by now.
    for (x, expected) in [
        (5.0, [false, false, false, false]),
        (15.0, [true, false, false, false]),
        (22.0, [false, true, true, false]),
    ] {
        window.run_until(|machine| machine.position.x > x);
        assert_eq!(shown(&window), expected, "at X{x}");
    }
    window.run_until_ready();
    assert_eq!(shown(&window), [false; 4]);
    window.mdi("G91 G92 X0");
    assert_eq!(shown(&window), [true, false, false, true]);
}

#[test]
fn a_saved_machine_is_in_the_machine_menu() {
    let mut window = short_job();
    let path = window.workspace().home.prepared_path("machines/Shop-lathe.ron").unwrap();
    save_ron_as(path.path(), &profiles::load("lathe").unwrap()).unwrap();
    window.click("Machine menu");
    window.click("Shop-lathe");
    window.assert_shows("XØ +0.000 mm");
}

#[test]
fn state_position_hold_and_stop_outlast_folding_and_presenting() {
    let mut window = short_job();
    let has_essentials = |window: &Window| {
        let screen = window.harness.ctx.content_rect();
        ["Hold", "Stop"].iter().all(|key| {
            screen.contains_rect(window.control(key).rect() / window.harness.ctx.zoom_factor())
        }) && window.shows("X +0.000 mm")
            && window.shows("READY")
    };
    for page in Page::ALL {
        window.show(page);
        let is_desk_work = matches!(page, Page::Edit | Page::Prove | Page::Learn);
        assert_eq!(window.has_label("Jog X+"), !is_desk_work, "{page:?}");
        assert!(has_essentials(&window), "{page:?}");
        window.press(Key::F4);
        assert_eq!(window.has_label("Jog X+"), is_desk_work, "{page:?}");
        assert!(has_essentials(&window), "{page:?}");
    }
    window.press(Key::F11);
    assert!(window.harness.ctx.zoom_factor() >= 1.4 && has_essentials(&window));
    window.press(Key::F11);
    assert_eq!(
        (window.harness.ctx.zoom_factor(), window.workspace().preferences.layout.zoom),
        (1.0, 1.0)
    );
}

#[test]
fn version_2_settings_open_whole() {
    let preferences: Preferences =
        parse_ron(include_str!("../../../tests/formats/window-v2.ron")).unwrap();
    let bound = |key| preferences.keys.binding(Chord::plain(key));
    assert_eq!((bound(Key::F2), bound(Key::F5)), (Some(Binding::Action(Action::HomeAll)), None));
    assert_eq!(preferences.keys.chords(&Binding::Macro("Park".into()))[0].to_string(), "Alt+P");
    assert_eq!(parse_ron::<Preferences>(&to_ron(&preferences).unwrap()).unwrap(), preferences);
    let unknown =
        parse_ron::<Preferences>("(version: 2,\nkeys: {\"Hyper\": nothing})").unwrap_err();
    assert!(
        unknown.span.line == 2 && unknown.message.contains("`Hyper` is not a key"),
        "{unknown}"
    );
}
