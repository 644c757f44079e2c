//! Meshes and earlier operations, by option and by setup file.

use crate::sandbox::{Outcome, Sandbox};

/// A 20 × 10 × 6 block under Z0.
const BLOCK: &str = "v 0 0 -6\nv 20 0 -6\nv 20 10 -6\nv 0 10 -6\nv 0 0 0\nv 20 0 0\nv 20 10 0\nv 0 10 0\n\
    f 4 3 2 1\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n";
const TOOLS: &str = "cell_mm: 0.25, tools: {1: (number: 1, kind: flat, diameter_mm: 4, \
    effective_length_mm: 10, holder: (diameter_mm: 20, stick_out_mm: 20))}";

fn slot(y: f64, z: f64) -> String {
    format!("G21 G90 M3 S8000\nG0 Z5\nX-5 Y{y}\nZ{z}\nG1 X25 F500\nG0 Z5\nM2\n")
}

fn set_up(sandbox: &Sandbox, program: &str, keys: &str) {
    sandbox.write(&format!("{program}.setup.ron"), format!("(version: 2, {TOOLS}, {keys})"));
}

fn json(outcome: Outcome) -> serde_json::Value {
    serde_json::from_str(&outcome.stdout).unwrap_or_else(|_| panic!("{}", outcome.stderr))
}

#[test]
fn a_setups_paths_are_from_its_folder_and_an_options_from_the_current_one() {
    let sandbox = Sandbox::with("a=b@2.obj", BLOCK);
    std::fs::create_dir(sandbox.path("job")).unwrap();
    sandbox.write("job/p.nc", slot(5.0, -1.0));
    set_up(&sandbox, "job/p.nc", "stock: mesh(file: \"../a=b@2.obj\")");
    let proof = json(sandbox.run(&["prove", "job/p.nc", "--json", "--target", "a=b@2.obj"]));
    assert!((proof["removed_mm3"].as_f64().unwrap() - 80.0).abs() < 1.0);
    assert_eq!([&proof["findings"][0]["kind"], &proof["verdict"]], ["gouge", "fail"]);
    let loose = ["prove", "job/p.nc", "--target", "a=b@2.obj", "--target-tolerance", "1.1"];
    assert!(sandbox.run(&loose).succeeded().stdout.contains("within 1.1 mm"));
    sandbox.run(&["prove", "job/p.nc", "--target-tolerance", "0"]).refused(&["from 0.01 to 100"]);
    sandbox.run(&["prove", "job/p.nc", "--target", "none.stl"]).refused(&["none.stl: cannot read"]);
    sandbox.write("open.obj", BLOCK.replace("f 5 6 7 8\n", ""));
    sandbox
        .run(&["prove", "job/p.nc", "--fixture", "mesh:open.obj"])
        .refused(&["open.obj: the mesh is open"]);
}

#[test]
fn a_second_operation_follows_the_first_and_a_bad_link_says_why() {
    let sandbox = Sandbox::with("one.nc", slot(3.0, -4.0));
    sandbox.write("two.nc", slot(7.0, -4.0));
    set_up(&sandbox, "one.nc", "stock: box(from: (0, 0, -6), to: (20, 10, 0))");
    set_up(
        &sandbox,
        "two.nc",
        "stock: after(program: \"one.nc\", at: (0, 10, -6), turn_deg: (180, 0, 0))",
    );
    let second = || json(sandbox.run(&["prove", "two.nc", "--json"]));
    for (first_z, removed_mm3) in [(-4.0, 160.0), (-3.0, 240.0)] {
        sandbox.write("one.nc", slot(3.0, first_z));
        let proof = second();
        assert!(
            (proof["removed_mm3"].as_f64().unwrap() / removed_mm3 - 1.0).abs() < 0.02,
            "{proof}"
        );
        assert_eq!(proof["proved"], true);
    }
    sandbox.write("one.nc", slot(3.0, -4.0).replace("G1", "G0"));
    assert_eq!(second()["unchecked"][0]["kind"], "earlier-operation");
    sandbox.write("one.nc", "G0 X1\nG1 X1 X2\n");
    sandbox.run(&["prove", "two.nc"]).refused(&["one.nc:2", "in the earlier operation"]);
    set_up(&sandbox, "one.nc", "stock: after(program: \"two.nc\")");
    sandbox.run(&["prove", "two.nc"]).refused(&["in a loop: one.nc needs two.nc needs one.nc"]);
    std::fs::remove_file(sandbox.path("one.nc")).unwrap();
    sandbox.run(&["prove", "two.nc"]).refused(&["one.nc: the earlier operation", "is missing"]);
}

#[test]
fn a_lathes_second_operation_has_only_the_piece_that_was_parted_off() {
    let sandbox =
        Sandbox::with("one.nc", "G21 G18 G98 M3 S900\nG0 X30\nZ-12\nG1 X0 F50\nG0 X30\nM2\n");
    let blade = "tools: {1: (number: 1, kind: grooving, diameter_mm: 2)}";
    sandbox.write(
        "one.nc.setup.ron",
        format!("(version: 2, {blade}, stock: bar(diameter_mm: 20, from_z: -50, to_z: 0))"),
    );
    sandbox.write("two.nc", "G0 X50\nM2\n");
    let stock =
        ["prove", "two.nc", "--machine", "lathe", "--stock", "after:one.nc@0,0,-10,180,0,0"];
    let summary = sandbox.run(&stock).succeeded().stdout;
    assert!(summary.contains("What one.nc leaves, 20 × 20 × 9.99"), "{summary}");
}

#[test]
fn the_cut_stock_never_replaces_the_mesh_that_it_was_cut_from() {
    let sandbox = Sandbox::with("p.nc", slot(5.0, -1.0));
    set_up(&sandbox, "p.nc", "stock: box(from: (0, 0, -6), to: (20, 10, 0))");
    sandbox.run(&["prove", "p.nc", "--stl", "cut.stl"]).succeeded();
    sandbox
        .run(&["prove", "p.nc", "--stock", "mesh:cut.stl", "--stl", "cut.stl"])
        .refused(&["cut.stl"]);
}
