//! What the relief's picture and mesh cost, and how true a hole is in them.

use std::ffi::OsStr;
use std::fs::File;

use glam::Vec2;

use super::prove::{FOUND_ERRORS, arguments};
use super::{Bench, Outcome};

const HOLE: &str = "G21 M3 S5000\nG0 Z5\nX9.37 Y7.21\nG1 Z-5 F300\nG0 Z5\nM2\n";
const HOLE_CENTRE: Vec2 = Vec2::new(9.37, 7.21);
const HOLE_SETUP: [&str; 4] = ["--tool", "1=flat:6", "--stock", "box:0,0,-8,20,16,0"];

pub(super) fn run(bench: &Bench) -> Outcome {
    let (relief, folder) = (bench.relief(), tempfile::tempdir()?);
    let [program, sheet, mesh] =
        ["hole.nc", "part.html", "part.stl"].map(|it| folder.path().join(it));
    for (option, file, what) in [("--html", &sheet, "sheet"), ("--stl", &mesh, "mesh")] {
        let args = arguments(&relief).chain([option.as_ref(), file.as_os_str()]);
        let cost = bench.measure_ending_with(FOUND_ERRORS, &bench.binary, args)?;
        let measured = format!("{:.1} s of CPU time, {:.0} MB", cost.cpu_s, cost.peak_mb);
        bench.report(&format!("Prove the relief and write its {what}"), measured);
    }
    std::fs::write(&program, HOLE)?;
    for cell in ["0.4", "0.15"] {
        let options = HOLE_SETUP.into_iter().chain(["--cell", cell, "--stl"]).map(OsStr::new);
        let args = ["prove".as_ref(), program.as_os_str()].into_iter().chain(options);
        bench.measure(&bench.binary, args.chain([mesh.as_os_str()]))?;
        let points = stl_io::read_stl(&mut File::open(&mesh)?)?.vertices;
        let beside_the_wall = points.iter().filter(|point| (-4.9..-0.1).contains(&point[2]));
        let off_mm =
            beside_the_wall.map(|at| (Vec2::new(at[0], at[1]).distance(HOLE_CENTRE) - 3.0).abs());
        let worst_mm = off_mm.filter(|&mm| mm < 1.0).fold(0.0, f32::max);
        let figure = format!("A 6 mm hole's points from its circle, at a {cell} mm cell");
        bench.report(&figure, format!("within {worst_mm:.4} mm"));
    }
    Ok(())
}
