//! Klipper machines from the command line.

#[cfg(unix)]
mod rig;
#[cfg(unix)]
mod stock_firmware;

use crate::sandbox::{Sandbox, project_file};

#[test]
fn threading_and_tapping_are_refused_before_the_port_is_opened() {
    for (line, phrase) in [("G33 Z-5 K1", "threading"), ("G33.1 Z-5 K1", "rigid tapping")] {
        let sandbox = Sandbox::with("a.nc", format!("M3 S300\n{line}\n"));
        let outcome =
            sandbox.run(&["run", "a.nc", "--machine", "klipper-ramps", "--port", "no-such-port"]);
        outcome.ended_with(1, &["a.nc:2", phrase]);
    }
}

#[test]
fn a_missing_port_is_a_named_fault() {
    let sandbox = Sandbox::with("a.nc", "G0 X1\n");
    let outcome =
        sandbox.run(&["run", "a.nc", "--machine", "klipper-ramps", "--port", "no-such-port"]);
    assert_eq!(outcome.code, Some(1));
    assert!(
        outcome.stderr.contains("link-lost") && outcome.stderr.contains("cannot open no-such-port")
    );
}

#[test]
fn a_printer_cfg_becomes_a_machine_and_replaces_nothing_unasked() {
    let (sandbox, cfg) =
        (Sandbox::with("a.nc", "G0 X10\n"), project_file("tests/printer-cfg/router.cfg"));
    let import = |more: &[&str]| sandbox.run(&[&["machine", "import", &cfg, "-o"], more].concat());
    assert!(
        import(&["mine.ron"])
            .succeeded()
            .stderr
            .contains("router.cfg:10: note: left out of [printer]")
    );
    assert!(sandbox.read("mine.ron").contains("name: \"mine\""));
    sandbox.run(&["moves", "a.nc", "--machine", "mine.ron"]).succeeded();
    import(&["mine.ron"]).refused(&["--force"]);
    import(&["mine.ron", "--force"]).succeeded();
    import(&["a.nc", "--force"]).refused(&["a.nc"]);
    sandbox.run(&["moves", "a.nc", "--machine", &cfg]).refused(&["Import it first"]);
}

#[test]
fn x_out_is_the_plan_through_the_shaper_on_servos_and_steppers() {
    // ZV with no damping at 25 Hz is half the plan now, and half of it 20 ms ago.
    for machine in ["mill", "klipper-ramps"] {
        let options =
            ["--machine", machine, "--set", "X.shaper=zv:25:0", "--signals", "X.x_nom,X.x_out"];
        let trace = Sandbox::with("a.nc", "G0 X5\n")
            .run(&[&["trace", "a.nc"], &options[..]].concat())
            .succeeded();
        let (plan, sent) = (trace.numbers("X.x_nom"), trace.numbers("X.x_out"));
        for (row, sent) in sent.iter().enumerate() {
            assert!(
                (sent - plan[row].midpoint(plan[row.saturating_sub(20)])).abs() < 1e-9,
                "{machine}"
            );
        }
        assert_eq!(sent.last(), Some(&5.0));
    }
}

#[test]
fn the_proof_sees_a_shaped_corner_cut_into_a_clamp_inside_it() {
    let sandbox = Sandbox::with("a.nc", "M3 S9000\nG1 Z-2 F600\nX20 F6000\nY20\nG0 Z5\n");
    let job = ["prove", "a.nc", "--tool", "1=flat:2", "--stock", "box:-5,-5,-10,30,30,0"];
    let clamp = ["--fixture", "box:10,1.1,-5,18.9,10,0", "--set"];
    for (shaper, code) in [("shaper=none", 0), ("shaper=mzv:43", 0), ("shaper=mzv:4", 1)] {
        let outcome = sandbox.run(&[&job[..], &clamp, &[shaper]].concat());
        assert_eq!((outcome.code, outcome.stdout.contains("collision")), (Some(code), code == 1));
    }
}
