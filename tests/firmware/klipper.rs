//! What only a Klipper board has: gantries, CoreXY, Trinamic drivers, shaping, and Nonius's own beam.

use crate::board::{Board, HIGH_SWITCHES_MM};
use crate::station::{Station, assert_near};

const DEDGE: u32 = 1 << 29;
/// The slide that stands for a gantry's second side.
const SECOND: usize = 3;

/// Not yet connected, with pieces of its profile replaced and more in its world.
fn station(board: Board, edits: &[(&str, &str)], world: &[&str]) -> Station {
    let mut station = Station::new(board);
    let path = station.folder().join("machine.ron");
    let edited = edits.iter().fold(std::fs::read_to_string(&path).unwrap(), |text, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replace(from, to)
    });
    std::fs::write(path, edited).unwrap();
    world.iter().for_each(|command| _ = station.rig.tell(command));
    station
}

scenario!(a_skewed_gantry_ends_square on klipper_tuned);
fn a_skewed_gantry_ends_square(board: Board) {
    let second = r#"Y: (second: (step: "PA4", dir: "PA6", endstop: "^!PJ0"), step"#;
    let mut station = station(board, &[("Y: (step", second)], &[]);
    station.connect();
    for skew in [1.3, -2.1] {
        let y = station.rig.world().position[1];
        station.rig.tell(&format!("slide A 160 -100 {} {}", HIGH_SWITCHES_MM[1], y + skew - 1.0));
        station.rig.tell(&format!("slide Y 160 -100 {} {}", HIGH_SWITCHES_MM[1], y - 1.0));
        assert!(station.home().is_position_known());
        let world = station.rig.world();
        assert_near("Y", world.position[1], HIGH_SWITCHES_MM[1] - 1.5, 1e-6);
        assert_near("the second side", world.position[SECOND], world.position[1], 1e-6);
    }
    station.rig.tell("block -99 -99 99 8 99");
    for feed in [300, 700, 1100] {
        station.moves(&format!("mdi G91 G38.2 Y-9 F{feed}"));
        let (_, world) = station.moves("mdi G91 G0 Y1");
        assert_near("the second side", world.position[SECOND], world.position[1], 1e-6);
    }
    station.rig.tell("clear");
    let y = station.rig.world().position[1];
    station.rig.tell(&format!("slide A 160 -100 100 {y}"));
    assert!(station.attempt("home").says("Y2's home switch was not found within 5 mm"));
    assert_near("the skew", station.rig.world().position[SECOND] - HIGH_SWITCHES_MM[1], 5.0, 0.02);
}

scenario!(corexy_homes_and_its_pulses_are_exact on klipper_tuned);
fn corexy_homes_and_its_pulses_are_exact(board: Board) {
    let world = ["corexy", "slide X 320 -49 15 0", "slide Y 320 -48 16 0"];
    let mut station = station(board, &[("kind: mill,", "kind: mill, kinematics: corexy,")], &world);
    station.connect();
    station.home();
    let home = station.rig.tell("mark").position;
    (0..2).for_each(|axis| assert_near("home", home[axis], HIGH_SWITCHES_MM[axis] - 1.5, 0.02));
    for (line, pulses) in
        [("X-10", [1600, 1600]), ("X-5 Y-5", [3200, 1600]), ("X4 Y-4", [3200, 2880])]
    {
        station.command(&format!("mdi G91 G0 {line}"));
        assert_eq!(station.rig.world().motor_pulses[..2], pulses, "{line}");
    }
    let world = station.rig.world();
    assert_near("X", world.position[0], home[0] - 11.0, 1e-6);
    assert_near("Y", world.position[1], home[1] - 9.0, 1e-6);
}

/// X, Y and Z have 16, 8 and 4 microsteps, and their slides count 256ths of a full step.
fn with_drivers(board: Board, drivers: [(&str, &str); 3]) -> Station {
    let (mut edits, mut world) = (Vec::new(), Vec::new());
    for (axis, (keys, chip)) in drivers.into_iter().enumerate() {
        let (letter, microsteps, (low, high)) =
            (["X", "Y", "Z"][axis], 16 >> axis, board.switches_mm(axis));
        let driver = format!("driver: ({keys}, run_current_a: 0.8, microsteps: {microsteps})");
        edits.push((format!("{letter}: (step"), format!("{letter}: ({driver}, step")));
        world.push(format!("driver {letter} {chip}"));
        // As Klipper's own host leaves it on a 32-bit board.
        world.push(format!("driver {letter} set 6c {:x}", DEDGE | 0x0400_0053));
        world.push(format!("slide {letter} {} {low} {high} 0", 160 * 256 / microsteps));
    }
    let edits: Vec<_> = edits.iter().map(|(from, to)| (&**from, &**to)).collect();
    station(board, &edits, &world.iter().map(|it| &**it).collect::<Vec<_>>())
}

const SHARED_UART_AND_HARDWARE_SPI: [(&str, &str); 3] = [
    (r#"chip: tmc2209, line: uart((pin: "PK2", address: 0))"#, "uart 0 21"),
    (r#"chip: tmc2209, line: uart((pin: "PK2", address: 2))"#, "uart 2 21"),
    (r#"chip: tmc5160, line: spi((cs: "PL0"))"#, "spi PL0 30"),
];

scenario!(drivers_that_were_left_with_dedge_move_the_true_distance on klipper_tuned);
fn drivers_that_were_left_with_dedge_move_the_true_distance(board: Board) {
    let chained = |place| {
        let pins = r#"cs: "PA1", sclk: "PC0", mosi: "PC1", miso: "PC2""#;
        format!("chip: tmc2130, line: spi(({pins}, chain_position: {place}, chain_length: 2))")
    };
    let (first, second) = (chained(1), chained(2));
    let tmc2208 = (r#"chip: tmc2208, line: uart((pin: "PK2"))"#, "uart 0 20");
    for drivers in
        [SHARED_UART_AND_HARDWARE_SPI, [tmc2208, (&first, "spi PA1 11"), (&second, "spi PA1 11")]]
    {
        let mut station = with_drivers(board.clone(), drivers).made_ready();
        // The drivers are being watched all the while.
        let world = station.run("G0 X-30 Y-30 Z-30\nG2 I12 F3000\nG0 X-3 Y-4 Z-5\nM2\n");
        station.assert_at([-3.0, -4.0, -5.0]);
        assert!(world.registers.iter().all(|chip| chip["6c"] & DEDGE == 0), "{world:?}");
    }
}

scenario!(a_hot_or_dead_driver_stops_the_job on klipper_tuned);
fn a_hot_or_dead_driver_stops_the_job(board: Board) {
    let mut station = with_drivers(board, SHARED_UART_AND_HARDWARE_SPI).made_ready();
    for (mishap, cure, phrase, keeps_position) in [
        ("driver Y set 6f 1", "driver Y set 6f 0", "Y's TMC2209 is close to overheating", true),
        ("driver Z on", "state", "Z's TMC5160 has", false),
        ("driver Y off", "driver Y on", "Y's TMC2209 does not answer", false),
    ] {
        let from = station.rig.world().position[0];
        station.start("M3 S500\nG91 G1 X-20 F240\nM2\n");
        station.rig.until("the cut", |world| world.position[0] < from - 0.5);
        station.rig.tell(mishap);
        let answer = station.expect_fault(&["drive"]);
        assert!(answer.says(phrase) && answer.is_position_known() == keeps_position, "{answer:?}");
        assert!(station.rig.tell(cure).position[0] > from - 8.0);
        let answer = station.reset();
        let world = station.rig.world();
        station.assert_position_is_true(&answer, &world);
        if !keeps_position {
            station.home();
        }
    }
}

scenario!(shaped_moves_end_on_the_exact_step on klipper_tuned);
fn shaped_moves_end_on_the_exact_step(board: Board) {
    let edits =
        [("X: (min", r#"X: (shaper: "mzv:43", min"#), ("Y: (min", r#"Y: (shaper: "ei:18", min"#)];
    let mut station = station(board, &edits, &[]).made_ready();
    station.start("G1 X-20 F3000\nG2 X-20 Y-16 J-8\nG1 X-3 Y-4\nM2\n");
    station.rig.until("the arc", |world| world.position[1] < -3.0);
    station.command("hold");
    station.wait_for("held");
    station.command("resume");
    assert_eq!(station.wait_for("idle").1.position[..2], [-3.0, -4.0]);
    station.rig.tell("block -99 -99 -8 99 99");
    let (_, world) = station.moves("mdi G38.2 X-12 F300");
    assert_near("the touch", world.position[0], -8.0, station.board.step_mm());
    station.moves("jog X+ 0.3s F=2000");
    station.home();
    assert_eq!(station.moves("mdi G90 G0 X0 Y0").1.position[..2], [0.0; 2]);
}

fn laser(board: Board) -> Station {
    let edits = [
        ("kind: mill,", r#"kind: mill, laser: (), outputs: {0: "Air"},"#),
        ("flood:", r#"outputs: {0: "PA0"}, flood:"#),
    ];
    station(board, &edits, &[]).made_ready()
}

scenario!(a_raster_burns_each_dot_by_its_power_without_stopping on klipper_tuned);
fn a_raster_burns_each_dot_by_its_power_without_stopping(board: Board) {
    let mut station = laser(board);
    let power = |mm: usize| [800, 800, 200, 0, 990, 500, 0, 600][mm % 8];
    let dots = (0..160).map(|dot| {
        format!(
            "G1 X-{:.1} S{}\n",
            f64::from(dot + 1) / 10.0,
            power(dot as usize / 10) + dot % 2 * 8
        )
    });
    let world = station.run(&format!("M4 F1800\n{}M2\n", dots.collect::<String>()));
    // 16 mm at 30 mm/s, and 0.13 s for the two ramps.
    assert!(world.moved_for_s < 0.75 && world.pwm == 0.0 && !world.spindle, "{world:?}");
    for (mm, burnt) in world.burnt.iter().enumerate() {
        assert_near(&format!("millimetre {mm}"), burnt * 30.0, f64::from(power(mm)) / 1000.0, 0.05);
    }
}

scenario!(the_beam_is_dark_at_rest_in_a_hold_and_when_nonius_dies on klipper_tuned);
fn the_beam_is_dark_at_rest_in_a_hold_and_when_nonius_dies(board: Board) {
    let mut station = laser(board);
    station.start("M3 S800\nG1 X-2 F600\nG4 P0.5\nM0\nM62 P0\nG1 X-40\nM2\n");
    assert!(!station.wait_for("paused").1.output);
    station.command("resume");
    let world = station.rig.until("the cut", |world| world.position[0] < -4.0);
    assert!(world.output && world.pwm > 0.79, "{world:?}");
    station.command("hold");
    station.wait_for("held");
    assert_eq!(station.rig.stays_still_for(0.3).pwm, 0.0);
    station.command("resume");
    station.rig.until("the cut", |world| world.position[0] < -12.0 && world.pwm > 0.79);
    station.kill_nonius();
    let world = station.rig.until("rest", |world| world.still_s > 0.5);
    assert!(world.pwm == 0.0 && !world.output && world.lit_still_s < 0.07, "{world:?}");
}

scenario!(a_test_fire_is_steady_and_ends_by_itself on klipper_tuned);
fn a_test_fire_is_steady_and_ends_by_itself(board: Board) {
    let mut station = laser(board);
    station.begin("fire 1s");
    assert_near(
        "the power",
        station.rig.until("the beam", |world| world.pwm > 0.0).pwm,
        0.01,
        0.004,
    );
    assert!(station.answer().ok);
    let world = station.rig.stays_still_for(0.4);
    assert!(world.pwm == 0.0 && (0.7..1.4).contains(&world.lit_still_s), "{world:?}");
    station.begin("fire 20s");
    station.rig.until("the beam", |world| world.pwm > 0.0);
    station.kill_nonius();
    assert_eq!(station.rig.stays_still_for(0.4).pwm, 0.0);
}
