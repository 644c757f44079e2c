//! Placing and levelling, by options, by a saved setup and by `operate`.

use serde_json::Value;

use crate::sandbox::{Sandbox, project_file};

const PART: &str = "G21 G90\nM3 S9000\nG0 Z2\nX10 Y5\nG1 Z-0.1 F900\nX30\nG0 Z2\nM2\n";
/// It rises by a hundredth of X.
const MAP: &str = "X,Y,Z\n-50,-50,-0.5\n50,-50,0.5\n-50,50,-0.5\n50,50,0.5\n";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with("p.nc", PART);
    sandbox.write("map.csv", MAP);
    sandbox
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn every_command_takes_the_options_in_their_order() {
    let options = "p.nc --level map.csv --shift -4,-3 --rotate -90 --mirror x";
    let sandbox = sandbox();
    let moves = sandbox.run(&words(&format!("moves {options}"))).succeeded();
    assert_eq!(["x", "y", "z"].map(|axis| moves.numbers(axis)[3]), [1.0, 27.0, -0.09]);
    for command in ["post", "prove", "run --pace max"] {
        let done = sandbox.run(&words(&format!("{command} {options}"))).succeeded();
        let said = done.stdout + &done.stderr;
        assert!(said.contains("levelled to a map") && said.contains("climb"), "{command}: {said}");
    }
    let trace = sandbox.run(&words(&format!("trace {options} --every 0.5"))).succeeded();
    assert_eq!(trace.numbers("Y.x_nom").last(), Some(&27.0));
}

#[test]
fn a_bad_option_or_map_is_refused_with_its_cause() {
    let sandbox = sandbox();
    sandbox.write("short.csv", MAP.replace("50,50,0.5\n", ""));
    for (options, causes) in [
        ("--mirror Z", ["--mirror Z", "X or Y"]),
        ("--rotate nan", ["--rotate nan", "degrees"]),
        ("--shift 1,5,2,5", ["--shift", "with a point"]),
        ("--repeat 3x2:0,40", ["--repeat", "on top of each other"]),
        ("--level short.csv", ["short.csv:4", "none at X50 Y50"]),
        ("--level none.csv", ["none.csv", "no such file"]),
        ("--level map.csv --shift 25,0", ["p.nc:6", "outside the map"]),
    ] {
        let outcome = sandbox.run(&words(&format!("post p.nc {options}")));
        assert_eq!(outcome.stdout, "");
        outcome.refused(&causes);
    }
}

#[test]
fn the_map_and_placing_saved_beside_a_program_are_never_passed_over() {
    let sandbox = sandbox();
    let sample = std::fs::read_to_string(project_file("tests/formats/setup-placed-v2.ron"));
    sandbox.write("p.nc.setup.ron", sample.unwrap());
    let posted = sandbox.run(&["post", "p.nc"]).succeeded();
    assert!(posted.stderr.contains("p.nc.setup.ron") && posted.stdout.contains("Copy 2 of 2"));
    sandbox.write("posted.nc", posted.stdout);
    let moves = sandbox.run(&["moves", "posted.nc"]).succeeded();
    assert_eq!(["x", "y", "z"].map(|axis| moves.numbers(axis)[3]), [10.0, 5.0, 0.0]);
    sandbox.run(&words("post posted.nc --level map.csv")).refused(&["posted.nc:", "was levelled"]);
}

#[test]
fn a_script_maps_a_warped_blank_and_runs_two_programs_on_it() {
    let sandbox = sandbox();
    sandbox.write("hole.nc", "M3 S9000\nG0 Z2\nX20 Y5\nG1 Z-1 F900\nM0\nG0 Z2\nM2\n");
    let options = "operate p.nc --pace max --stock box:0,0,-2,40,20,0 --origin 0,0,-3 --warp 0.5";
    let script = "probe grid X=10..30 Y=5..10 points=3x2 seek=900 measure=300\nlevel save out.csv\nstart\nwait\n\
        load hole.nc\nplace shift=30,0\nstart\nplace off\nstart\nwait\nlevel off\nstop\nlevel off";
    let outcome = sandbox.run_with_input(&words(options), script.as_bytes());
    let answers: Vec<Value> = outcome.stdout.lines().map(|it| it.parse().unwrap()).collect();
    let refused = Vec::from_iter((0..13).filter(|&at| answers[at]["ok"] == false));
    assert_eq!(refused, [6, 10], "{}", outcome.stdout);
    assert!(answers[6]["error"].as_str().unwrap().contains("outside the map"));
    let map = sandbox.read("out.csv");
    let surface: f64 =
        map.lines().find_map(|row| row.strip_prefix("20,5,")).unwrap().parse().unwrap();
    assert!(
        surface > 0.1 && (answers[9]["work"]["Z"].as_f64().unwrap() - (surface - 1.0)).abs() < 1e-4
    );
    assert!(answers[11].get("levelled").is_some() && answers[12].get("levelled").is_none());
}
