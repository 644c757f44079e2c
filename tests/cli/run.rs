//! Running without a window.

use crate::sandbox::Sandbox;

#[test]
fn a_program_runs_to_its_end_and_leaves_no_state_behind() {
    let sandbox = Sandbox::with("part.nc", "T2 M6\nG0 X3\nM0\nG2 X5 I1 F6000\nM30\n");
    let outcome =
        sandbox.run(&["run", "part.nc", "--pace", "max", "--set", "tool_change_s=0.1"]).succeeded();
    assert!(outcome.stdout.ends_with("at X5.000 Y0.000 Z0.000\n"), "{}", outcome.stdout);
    assert!(!sandbox.path("home").exists());
}

#[test]
fn a_job_that_must_not_run_is_refused_with_its_line() {
    let sandbox = Sandbox::with("part.nc", "G0 X1\nG0 X601\n");
    let outcome = sandbox.run(&["run", "part.nc"]);
    assert_eq!(outcome.code, Some(1));
    assert!(
        outcome.stderr.contains("part.nc:2") && outcome.stderr.contains("travel-limit"),
        "{}",
        outcome.stderr
    );
}

#[test]
fn missing_empty_and_wrong_files_are_named() {
    let sandbox = Sandbox::with("empty.nc", "");
    sandbox.write("picture.nc", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0");
    for name in ["absent.nc", "empty.nc", "picture.nc"] {
        sandbox.run(&["run", name]).refused(&[name]);
    }
}

#[test]
fn a_port_needs_a_machine_with_a_board_and_must_open() {
    let sandbox = Sandbox::with("part.nc", "G0 X1\n");
    let port = sandbox.path("no-such-port").display().to_string();
    sandbox.run(&["run", "part.nc", "--port", &port]).refused(&["has no board"]);
    let outcome = sandbox.run(&["run", "part.nc", "--machine", "grbl-uno", "--port", &port]);
    assert!(
        outcome.code == Some(1) && outcome.stderr.contains("cannot open"),
        "{}",
        outcome.stderr
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_holds_and_then_stops_and_a_request_to_end_stops_at_once() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let sandbox = Sandbox::with("part.nc", "(MSG, under way)\nG1 X90 F6\n");
    for script in [&[("under way", "-INT"), ("Held", "-INT")][..], &[("under way", "-TERM")]] {
        let mut command = sandbox.command(&["run", "part.nc", "--machine", "grinder"]);
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        for (cue, signal) in script {
            assert!(said.any(|line| line.contains(cue)), "no `{cue}`");
            Command::new("sh")
                .args(["-c", &format!("kill {signal} {}", child.id())])
                .status()
                .unwrap();
        }
        assert!(said.any(|line| line.starts_with("Stopped in line")));
        assert_eq!(child.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn a_job_that_crashes_in_the_setup_beside_it_does_not_start() {
    let sandbox = Sandbox::with("part.nc", "M3 S9000\nG0 Z5\nX-9 Y5\nZ-2\nX30\nM2\n");
    let stock = "stock: box(from: (0, 0, -9), to: (20, 10, 0))";
    sandbox.write(
        "part.nc.setup.ron",
        format!("(version: 1, origins: {{G54: (0, 0, -50)}}, {stock})"),
    );
    let run = |more: &[&str]| sandbox.run(&[&["run", "part.nc", "--pace", "max"], more].concat());
    run(&[]).ended_with(1, &["part.nc:5", "rapid-into-stock", "--anyway"]);
    run(&["--anyway"]).succeeded();

    // A good job goes where it always went, and is told what it goes without.
    sandbox.write("part.nc", "M3 S9000\nG0 Z5\nX-9 Y5\nZ1\nX30\nM2\n");
    let plain = run(&[]);
    assert!(plain.stdout.ends_with("Z1.000\n"), "{}", plain.stdout);
    plain.ended_with(0, &["without the zeros and tools of part.nc.setup.ron", "Proof: PASS"]);
    let set_up = run(&["--setup", "part.nc.setup.ron"]).succeeded();
    assert!(set_up.stdout.ends_with("Z-49.000\n") && !set_up.stderr.contains("without"));
}

#[test]
fn a_mistyped_command_is_not_taken_for_a_program() {
    let sandbox = Sandbox::with("part.nc", "G0 X1\n");
    sandbox.run(&["prvoe", "part.nc"]).refused(&["`prvoe`", "nearest command is `prove`"]);
    sandbox.run(&["optimize", "part.nc"]).refused(&["material"]);
    sandbox.run(&["help"]).succeeded();
}
