//! TAPROS on the command line.

use crate::sandbox::{Outcome, Sandbox, project_file};

const SAMPLES: [&str; 5] = ["patent", "lever", "grid-plate", "three-pads", "tray"];

fn sample(name: &str) -> String {
    project_file(&format!("programs/{name}.tapros"))
}

#[test]
fn posted_g_code_reads_back_as_the_same_moves() {
    let sandbox = Sandbox::new();
    for name in SAMPLES {
        sandbox.write("posted.ngc", sandbox.run(&["post", &sample(name)]).succeeded().stdout);
        let [direct, posted] =
            [&sample(name), "posted.ngc"].map(|path| sandbox.run(&["moves", path]).succeeded());
        assert_eq!(direct.column("kind"), posted.column("kind"), "{name}");
        for column in ["x", "y", "z", "cx", "cy", "turns", "feed", "seconds"] {
            let values = |moves: &Outcome| {
                Vec::from_iter(
                    moves.column(column).iter().map(|cell| cell.parse().unwrap_or(0.0_f64)),
                )
            };
            for (one, other) in values(&direct).into_iter().zip(values(&posted)) {
                assert!((one - other).abs() < 0.001, "{name}: {column} is {one} and {other}");
            }
        }
    }
}

#[test]
fn the_tools_decide_depth_and_feed() {
    let sandbox = Sandbox::with("hole.tapros", "DRL,106/DP20/(5,5)");
    sandbox
        .write("shop.csv", "T,Number,Kind,Diameter,Angle,Speed,Feed\n3,106,drill,10,90,900,75\n");
    let cut = |options: &[&str]| {
        let moves = sandbox.run(&[&["moves", "hole.tapros"], options].concat()).succeeded();
        let row = moves.column("kind").iter().position(|&kind| kind == "line").unwrap();
        (
            (moves.numbers("z")[row] * 1e3).round() / 1e3,
            moves.column("feed")[row].parse::<f64>().unwrap(),
        )
    };
    assert_eq!(cut(&[]), (-22.043, 180.0));
    assert_eq!(cut(&["--tools", "shop.csv"]), (-25.0, 75.0));
    assert_eq!(cut(&["--tool", "106=drill:10"]), (-23.004, 180.0));
}

#[test]
fn a_mistake_is_refused_with_its_place() {
    let sandbox = Sandbox::with("part.tapros", "P1 = (0,0)\nDRL,999/DP5/P1\n");
    sandbox.run(&["moves", "part.tapros"]).refused(&["part.tapros:2:5", "not in the magazine"]);
}

#[test]
fn a_drawing_needs_its_units_and_then_makes_a_part() {
    let (sandbox, drawing) = (Sandbox::new(), project_file("programs/cover.dxf"));
    sandbox.run(&["import", &drawing]).refused(&["does not say what its units are", "130 x 80 mm"]);
    let import =
        |more: &[&str]| sandbox.run(&[&["import", &drawing, "--units", "mm"], more].concat());
    import(&["--layer", "rim"]).refused(&["`rim`", "OUTLINE, RECESS, HOLES, CENTRE"]);
    import(&["--gap", "0.01"]).ended_with(0, &["2 paths are open"]);
    let geometry = import(&["--layer", "outline", "--zero", "centre"]).succeeded().stdout;
    sandbox.write("part.tapros", format!("{geometry}MIL,1/OUT/PTH1\n"));
    let highest_mm =
        sandbox.run(&["moves", "part.tapros"]).numbers("y").into_iter().fold(0.0, f64::max);
    assert!((highest_mm - 43.0).abs() < 0.011, "{highest_mm}");
    assert!(import(&["--after", "part.tapros"]).stdout.contains("# Closed, 120 x 80 mm\nPTH2 = "));
}

#[test]
fn a_renumbered_program_compares_as_the_same_path() {
    let sandbox = Sandbox::with("old.nc", "O1\r\nGOTO7\r\nG0 X9.\r\nN7 G0 X1.\r\nM30\r\n");
    let new = sandbox
        .run(&["renumber", "old.nc", "--blocks", "targets", "--start", "5"])
        .succeeded()
        .stdout;
    assert_eq!(new, sandbox.read("old.nc").replace('7', "5"));
    sandbox.write("new.nc", &new);
    let told = sandbox.run(&["compare", "old.nc", "new.nc", "--loose"]).succeeded().stdout;
    assert!(
        told.contains("@@ -1,4 +1,4 @@\n O1\n-GOTO7\n+GOTO5\n")
            && told.ends_with("are the same.\n"),
        "{told}"
    );
    sandbox.write("new.nc", new.replace("GOTO5", "GOTO[5]").replace("X1.", "X2."));
    sandbox.run(&["compare", "old.nc", "new.nc"]).ended_with(1, &[]);
    sandbox.run(&["renumber", "new.nc"]).refused(&["new.nc:2:1", "calculated"]);
}

#[test]
fn an_empty_file_is_refused_in_every_language() {
    for name in ["a.nc", "a.tapros", "a.cyc"] {
        Sandbox::with(name, " \r\n")
            .run(&["prove", name])
            .refused(&[&format!("{name}:1"), "empty"]);
    }
}
