use super::*;
use crate::model::profile::klipper::{DriverLine, End, FixedPwm, Pin};
use crate::store::{parse_ron, to_ron};

const ROUTER: &str = include_str!("../../../tests/printer-cfg/router.cfg");
const BOARD: &str = include_str!("../../../tests/printer-cfg/board.cfg");

/// The two files, after the same edit to each.
fn edited(edit: impl Fn(&str) -> String) -> Result<Imported, Diagnostic> {
    let folder = tempfile::Builder::new().prefix("a [b] ").tempdir().unwrap();
    for (name, text) in [("router.cfg", ROUTER), ("board.cfg", BOARD)] {
        std::fs::write(folder.path().join(name), edit(text)).unwrap();
    }
    import(&folder.path().join("router.cfg"))
}

fn replaced(from: &str, to: &str) -> Result<Imported, Diagnostic> {
    assert!(ROUTER.contains(from) || BOARD.contains(from), "{from}");
    edited(|text| text.replacen(from, to, 1))
}

fn board(profile: &Profile) -> &KlipperBoard {
    let Some(Board::Klipper(board)) = &profile.board else { panic!("no board") };
    board
}

fn written(pin: &Option<Pin>) -> String {
    pin.as_ref().unwrap().to_string()
}

#[test]
fn a_gantry_router_comes_through_its_includes_aliases_and_saved_block() {
    let Imported { profile, notes } = edited(str::to_owned).unwrap();
    let (board, x, z) = (board(&profile), &profile.axes[&Axis::X], &profile.axes[&Axis::Z]);
    assert_eq!(profile.units().xyz().to_array(), [0.0125, 0.0025, 0.000625]);
    assert_eq!(
        (x.min, x.max, x.max_speed, x.max_accel),
        (Some(3.0), Some(600.0), 80.0, Some(900.0))
    );
    assert_eq!(
        (z.min, z.max, z.max_speed, z.max_accel),
        (Some(-80.0), Some(-5.5), 12.0, Some(150.0))
    );
    assert_eq!(x.shaper.unwrap().to_string(), "mzv:43.5");
    assert_eq!(profile.axes[&Axis::Y].shaper.unwrap().to_string(), "ei:31:0.05");

    let (x, y) = (&board.axes[&Axis::X], &board.axes[&Axis::Y]);
    assert_eq!(
        [&x.step, &x.dir, &x.endstop, &board.probe].map(written),
        ["PF0", "!PF1", "^!PE5", "~PD2"]
    );
    assert_eq!(board.axes[&Axis::Z].homing.unwrap().toward, End::Max);
    let second = y.second.as_ref().unwrap();
    let driver = second.driver.as_ref().unwrap();
    assert_eq!(
        (written(&second.endstop), driver.run_current_a, driver.tuning["tbl"]),
        ("^!PJ0".into(), 1.2, 1)
    );
    assert!(matches!(&driver.line, DriverLine::Uart(uart) if uart.address == 2));
    let fixed: Vec<_> = board.fixed.iter().map(|it| (it.pin.to_string(), it.pwm)).collect();
    let current = Some(FixedPwm { duty: 0.65, hz: 25_000.0_f64.recip().recip() });
    assert_eq!(fixed, [("!PB7".into(), None), ("PL4".into(), current), ("PG1".into(), None)]);

    let said = notes.iter().map(|note| note.message.as_str()).collect::<Vec<_>>().join("\n");
    assert!(said.contains("left out of [printer]: square_corner_velocity"), "{said}");
    assert!(said.contains("[fan], [gcode_macro park] and 1 more of its kind"), "{said}");
    assert_eq!(parse_ron(&to_ron(&profile).unwrap()), Ok(profile));
}

#[test]
fn a_chain_of_drivers_takes_its_bus_from_its_first_section() {
    let chain = "[tmc5160 extruder]\ncs_pin: PL0\nspi_bus: spi2\n[tmc5160 stepper_z]\nchain_length: 2\nchain_position: 2";
    let profile = replaced("[tmc5160 stepper_z]", chain).unwrap().profile;
    let line = &board(&profile).axes[&Axis::Z].driver.as_ref().unwrap().line;
    let DriverLine::Spi(spi) = line else { panic!("{line:?}") };
    assert_eq!((spi.bus.as_deref(), spi.chain_position, spi.chain_length), (Some("spi2"), 2, 2));
}

#[test]
fn it_reads_the_same_however_it_was_saved() {
    let clean = edited(str::to_owned).unwrap().profile;
    let edits: [fn(&str) -> String; 6] = [
        |text| text.replace('\n', "\r\n"),
        |text| text.replace('\n', "\r") + "\u{1a}",
        |text| format!("\u{feff}{}", text.replace(' ', "\u{a0}")),
        |text| text.replace(": ", " = "),
        |text| text.replace('\n', "  \n\n"),
        |text| text.replace("[include board.cfg]", "[include b*.cfg]\n[include none/*.cfg]"),
    ];
    for (index, edit) in edits.into_iter().enumerate() {
        assert_eq!(edited(edit).unwrap().profile, clean, "edit {index}");
    }
}

#[test]
fn what_cannot_run_is_refused_at_its_line_with_the_reason() {
    for (from, to, phrase) in [
        ("kinematics: cartesian", "kinematics: delta", "must be cartesian or corexy"),
        ("[tmc2209 stepper_x]", "[tmc2660 stepper_x]", "has a TMC2660"),
        ("[fan]", "[ad5206 pot]", "current is set by [ad5206 pot]"),
        ("[fan]", "[stepper_y2]", "Y has more than two motors"),
        ("step_pin: X_STEP", "step_pin: head:PA1", "on `head`"),
        ("step_pin: X_STEP", "step_pin: GROUND", "reserved for <GND>"),
        ("step_pin: X_STEP", "step_pin: 54", "must be a pin"),
        ("max_accel: 900", "max_accel: 3,000", "no commas"),
        ("max_accel: 900", "max_accel 900", "not an option"),
        ("gear_ratio: 40:20", "gear_ratio: 2", "pairs such as"),
        ("serial: /dev/ttyACM0", "canbus_uuid: 11aa22", "CAN bus"),
        ("[include board.cfg]", "[include macros.cfg]", "macros.cfg is not there"),
        ("[include board.cfg]", "[include router.cfg]", "includes itself"),
    ] {
        let error = replaced(from, to).err().unwrap_or_else(|| panic!("{to} was taken"));
        let text =
            if error.file.as_deref().unwrap().ends_with("board.cfg") { BOARD } else { ROUTER };
        let line = text.lines().nth(error.span.line as usize - 1).unwrap();
        assert!(error.message.contains(phrase) && line.contains(from), "{error}");
    }
    assert!(edited(|_| String::new()).err().unwrap().message.contains("no [mcu] section"));
}

#[test]
fn what_the_machine_can_run_without_is_left_out_with_a_warning() {
    for (from, to, phrase) in [
        (
            "^!X_STOP",
            "tmc2209_stepper_x:virtual_endstop",
            "[stepper_x] has no switch, and is not homed",
        ),
        ("shaper_type_y: ei", "shaper_type_y: 2hump_ei", "2hump_ei shaper at 31 Hz was left out"),
        ("microsteps: 16 ; X", "microsteps: 256", "speeds were lowered to 80%"),
        ("hardware_pwm: True", "hardware_pwm: False", "[output_pin current] was left out"),
    ] {
        let first = replaced(from, to).unwrap().notes.remove(0);
        assert!(
            first.severity == crate::model::Severity::Warning && first.message.contains(phrase),
            "{first}"
        );
    }
}
