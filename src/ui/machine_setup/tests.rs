use crate::model::profile::Board;
use crate::model::{Axis, Profile};
use crate::store::load_ron;
use crate::ui::Page;
use crate::ui::harness::Window;

fn page(machine: &str) -> Window {
    let mut window = Window::with_program(machine, "a.nc", "G0 X1\n");
    window.show(Page::Machine);
    window
}

fn start_from(window: &mut Window, name: &str) {
    window.click("Start from");
    window.click(name);
}

#[test]
fn a_preset_is_edited_saved_and_simulated() {
    let mut window = page("mill");
    start_from(&mut window, "grbl-uno");
    window.enter("Machine name", "My router/2");
    window.enter("X steps", "80");
    window.enter("X travel to", "612,5");
    window.click("Save profile");
    let saved: Profile =
        load_ron(&window.folder.path().join("home/machines/My-router-2.ron")).unwrap();
    assert_eq!((saved.unit(Axis::X), saved.axes[&Axis::X].max), (0.0125, Some(612.5)));

    assert!(!window.is_enabled("Try X+"));
    window.click("Simulate");
    window.click("Try X+");
    window.run_until_ready();
    assert_eq!(window.snapshot().position.x, 1.0);
    window.enter("Measured distance", "1.25");
    window.click("Correct");
    window.click("Save profile");
    let mut window = window.relaunch(&Default::default());
    assert_eq!(window.workspace().profile().unit(Axis::X), 1.0 / 64.0);
}

#[test]
fn a_rotary_axis_is_given_its_centre_line() {
    let mut window = page("mill-4axis");
    window.enter("Machine name", "indexer");
    window.click("The centre line of A is known");
    window.enter("A through Z", "-412.5");
    window.click("Save profile");
    let saved: Profile = load_ron(&window.folder.path().join("home/machines/indexer.ron")).unwrap();
    assert_eq!(saved.axes[&Axis::A].through, Some(glam::DVec3::Z * -412.5));
}

#[test]
fn a_machine_that_the_board_cannot_keep_up_with_is_refused_with_the_figure() {
    let mut window = page("grbl-uno");
    window.enter("Port", "port");
    assert!(window.is_enabled("Connect"));
    window.enter("Z steps", "800");
    window.assert_shows("Z needs 40000 steps a second, and the board can make 30000");
    assert!(!window.is_enabled("Connect") && !window.is_enabled("Save profile"));
}

#[test]
fn a_corexy_frame_is_chosen_and_its_motors_limited() {
    let mut window = page("klipper-ramps");
    window.click("CoreXY");
    window.enter("X motor speed", "70");
    window.click("Has C");
    window.assert_shows("C needs a step pin");
    window.click("Has C");
    window.click("Simulate");
    let profile = window.workspace().profile();
    assert_eq!(profile.motor_speeds().xyz().to_array(), [70.0, 100.0, 50.0]);
}

#[test]
fn pins_are_checked_as_they_are_typed() {
    let mut window = page("klipper-ramps");
    window.enter("Y step pin", "54");
    window.assert_shows("Y step pin: `54` is not a pin");
    window.enter("Y step pin", "PF0");
    window.assert_shows("PF0 is used for both");
    window.enter("Y step pin", "PA4");
    window.click("Simulate");
    let Some(Board::Klipper(board)) = &window.workspace().profile().board else {
        panic!("no board")
    };
    assert_eq!(board.axes[&Axis::Y].step.as_ref().unwrap().name, "PA4");
}

#[test]
fn a_bad_value_in_a_field_that_has_gone_is_forgotten() {
    let mut window = page("grbl-laser");
    window.enter("Spot size", "fine");
    assert!(!window.is_enabled("Save profile"));
    window.click("Mill");
    assert!(window.is_enabled("Save profile"));
}

#[cfg(unix)]
#[test]
fn taking_the_boards_settings_keeps_what_else_was_typed_since_connecting() {
    use crate::machine::grbl::emulator::{Emulator, Firmware};

    let mut emulator = Emulator::new(Firmware::Grbl);
    emulator.board.settings.extend([(100, 80.0), (110, 600.0)]);
    let mut window = page("grbl-uno");
    window.enter("Port", &emulator.port());
    window.on_tick = Box::new(move |seconds| emulator.advance(seconds));
    window.click("Connect");
    window.run_until_ready();
    window.enter("X travel to", "612.5");
    window.click("Take the board's");
    window.assert_shows("The board's settings match this profile");
    window.click("Disconnect");
    let profile = window.workspace().profile();
    let x = &profile.axes[&Axis::X];
    assert_eq!((profile.unit(Axis::X), x.max_speed, x.max), (0.0125, 10.0, Some(612.5)));
}

#[test]
fn neither_changes_nor_another_machines_file_are_lost() {
    let mut window = page("grbl-uno");
    window.enter("X speed", "20");
    window.click("Save profile");
    start_from(&mut window, "lathe");
    window.enter("Machine name", "grbl-uno");
    window.click("Save profile");
    window.assert_shows("you already have a machine called grbl-uno");
    start_from(&mut window, "mill");
    window.click("Keep editing");
    window.assert_shows("NOT SAVED");
}

#[cfg(unix)]
#[test]
fn a_board_is_connected_given_the_profiles_settings_and_tried() {
    use crate::control::State;
    use crate::machine::grbl::emulator::{Emulator, Firmware};

    fn serve(window: &mut Window, emulator: &mut Emulator) {
        for _ in 0..100 {
            window.freeze_for(0.02);
            emulator.advance(0.02);
        }
        window.settle();
    }

    let mut emulator = Emulator::new(Firmware::Grbl);
    emulator.board.settings.extend([(110, 500.0), (121, 10.0)]);
    let mut window = page("grbl-uno");
    window.enter("Port", &emulator.port());
    window.click("Connect");
    serve(&mut window, &mut emulator);
    assert_eq!(window.snapshot().state, State::Idle);
    window.assert_shows("Grbl 1.1h");
    window.assert_shows("X top speed is 500 mm/min, not 3000 mm/min");

    window.click("Write to it");
    window.assert_shows("Y acceleration");
    window.click("Cancel");
    serve(&mut window, &mut emulator);
    assert_eq!(emulator.board.settings[&110], 500.0);
    window.click("Write to it");
    window.click("Back up and write");
    serve(&mut window, &mut emulator);
    window.assert_shows("The board's settings match this profile");
    window.click("Try Y−");
    serve(&mut window, &mut emulator);
    assert_eq!((emulator.board.position.y, emulator.board.settings[&110]), (-1.0, 3000.0));
}

#[test]
fn a_laser_a_changer_and_an_output_are_described() {
    let mut window = page("grbl-uno");
    window.click("Mill and laser");
    window.enter("The laser is tool", "1");
    window.assert_shows("laser.tool is 1");
    window.enter("The laser is tool", "90");
    window.enter("X parking place", "-10");
    window.assert_shows("changer.park needs Z too");
    window.enter("Z parking place", "50");
    window.control("Add an output").click_accesskit();
    window.settle();
    window.enter("What P0 does", "Air");
    window.click("Simulate");
    let profile = window.workspace().profile();
    assert!(profile.is_laser(crate::model::ToolCode(90)) && profile.outputs[&0] == "Air");
    assert_eq!(Vec::from_iter(profile.changer.park.values()), [&-10.0, &50.0]);
}

#[test]
fn an_address_must_be_whole_before_it_is_called() {
    let mut window = page("grbl-uno");
    window.click("Network");
    assert!(!window.is_enabled("Connect"));
    window.enter("Address", "127.0.0.1:telnet");
    assert!(!window.is_enabled("Connect"));
    window.enter("Address", "tcp://127.0.0.1:2323");
    assert!(window.is_enabled("Connect"));
    assert_eq!(window.workspace().preferences.port, "tcp://127.0.0.1:2323");
}

#[cfg(unix)]
#[test]
fn a_mask_is_ticked_and_written_only_once_the_board_is_backed_up() {
    use crate::machine::grbl::Backup;
    use crate::machine::grbl::emulator::{Emulator, Firmware};

    let mut emulator = Emulator::new(Firmware::Grbl);
    let mut window = page("grbl-uno");
    window.enter("Port", &emulator.port());
    window.on_tick = Box::new(move |seconds| emulator.advance(seconds));
    window.click("Connect");
    window.run_until_ready();
    window.click("Board settings");
    window.enter("Find a setting", "wrong way");
    window.click("$3 Z");
    let write = |window: &mut Window| {
        window.click("Write…");
        window.click("Back up and write");
        window.advance(2.0);
        window.snapshot().board_settings.as_ref().unwrap().values[&3].parse::<f64>().unwrap()
    };
    let backups = window.folder.path().join("home/backups");
    std::fs::create_dir_all(backups.parent().unwrap()).unwrap();
    std::fs::write(&backups, "in the way").unwrap();
    assert_eq!(write(&mut window), 0.0);
    window.assert_shows("could not be backed up first");

    std::fs::remove_file(&backups).unwrap();
    assert_eq!(write(&mut window), 4.0);
    window.assert_shows("Wrote 1 setting");
    let saved = Backup::load(&backups.read_dir().unwrap().next().unwrap().unwrap().path()).unwrap();
    assert_eq!(saved.settings[&3].parse(), Ok(0.0));
}
