//! What a design of a million triangles adds to the relief's proof.

use std::ffi::OsString;

use glam::{DVec3, Vec3};

use super::prove::{FOUND_ERRORS, STOCK, TOOL, arguments};
use super::{Bench, Outcome};
use crate::model::mesh::{Triangle, stl_bytes};
use crate::proof::{self, Options, Progress};
use crate::session::JobOptions;

/// Two triangles to each of its squares make a million.
const DESIGN_CELL_MM: f64 = 0.19;

/// The relief's own finished top, on another grid than the proof's, with sides and a bottom.
fn design(bench: &Bench) -> Result<Vec<Triangle>, Box<dyn std::error::Error>> {
    let (stocks, tool_specs) = (vec![STOCK.into()], vec![TOOL.into()]);
    let options =
        JobOptions { stocks, tool_specs, cell: Some(DESIGN_CELL_MM), ..JobOptions::default() };
    let (inputs, _) = options.inputs(Some(&bench.relief()))?;
    let how = Options { place: true, surface: true, ..Options::default() };
    let proof = proof::prove(
        &inputs.offline_job(options.profile()?),
        &inputs.setup,
        how,
        &Progress::default(),
    )?;
    let solid = proof.stock.as_ref().and_then(|stock| stock.solids().next());
    let dexels = &solid.ok_or("the relief has no surface")?.dexels;
    let (lattice, [columns, rows]) = (&dexels.lattice, dexels.lattice.rays(2));
    let top = |ray: [usize; 2]| {
        let height_mm = dexels.ray(2, ray).last().map_or(0.0, |end| f64::from(end.at_mm));
        (lattice.ray_start(2, ray) + DVec3::Z * height_mm).as_vec3()
    };
    let mut triangles = Vec::new();
    for (i, j) in (1..rows).flat_map(|j| (1..columns).map(move |i| (i, j))) {
        let [a, b, c, d] = [[i - 1, j - 1], [i, j - 1], [i, j], [i - 1, j]].map(top);
        triangles.extend([[a, b, c], [a, c, d]]);
    }
    let rim = (0..columns).map(|i| [i, 0]).chain((1..rows).map(|j| [columns - 1, j]));
    let rim = rim.chain((0..columns - 1).rev().map(|i| [i, rows - 1]));
    let rim = Vec::from_iter(rim.chain((0..rows - 1).rev().map(|j| [0, j])).map(top));
    let (least, greatest) = lattice.bounds();
    let floor = |at: Vec3| at.with_z(least.z as f32);
    let middle = floor(least.midpoint(greatest).as_vec3());
    for &[a, b] in rim.array_windows() {
        triangles.extend([[a, floor(a), floor(b)], [a, floor(b), b], [middle, floor(b), floor(a)]]);
    }
    Ok(triangles)
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let (relief, folder, triangles) = (bench.relief(), tempfile::tempdir()?, design(bench)?);
    let file = folder.path().join("design.stl");
    std::fs::write(&file, stl_bytes(&triangles))?;
    let yardstick = bench.rs274(&relief)?;
    let plain = bench.measure_ending_with(FOUND_ERRORS, &bench.binary, arguments(&relief))?;
    for (case, place) in [("", ""), (", with 0.5 mm left all over", "@0,0,-0.5")] {
        let target = ["--target".into(), format!("{}{place}", file.display()).into()];
        let arguments = arguments(&relief).map(OsString::from).chain(target);
        let cost = bench.measure_ending_with(FOUND_ERRORS, &bench.binary, arguments)?;
        let (wall_s, cpu_s) = (cost.wall_s - plain.wall_s, cost.cpu_s - plain.cpu_s);
        let (wall, cpu) = (wall_s / yardstick.wall_s, cpu_s / yardstick.cpu_s);
        bench.report(
            &format!(
                "What a design of {} triangles adds{case}, against `rs274 -g`",
                triangles.len()
            ),
            format!(
                "{wall:.2}× ({wall_s:.2} s; {cpu:.2}× the CPU time), in {:.0} MB",
                cost.peak_mb
            ),
        );
    }
    Ok(())
}
