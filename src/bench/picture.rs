//! How long the window's picture of the relief takes, and how true a drawn hole is.

use std::sync::Arc;

use glam::{Vec2, Vec3Swizzles};

use super::{Bench, Outcome, best_seconds};
use crate::lang::Job;
use crate::model::setup::Setup;
use crate::proof::{self, Detail, Options, Paint, Progress, Proof, Replay, Tint};
use crate::store::{Source, profiles};
use crate::tools::parse_spec;

/// As many as the window cuts.
const RAYS: f64 = 300_000.0;
const SKIN: [u8; 3] = [0; 3];

fn proved(source: Source, tool: &str, stock: &str) -> Result<Proof, Box<dyn std::error::Error>> {
    let mut setup = Setup { stock: Some(stock.parse()?), ..Setup::default() };
    setup.tools.0.extend([parse_spec(tool)?]);
    let mut job = Job::new(source, Arc::new(profiles::load("mill")?));
    proof::setup_file::apply_tools(&setup, &mut job);
    let options = Options { place: true, record: true, ..Options::default() };
    Ok(proof::prove(&job, &setup, options, &Progress::default())?)
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let proof = &proved(Source::open(&bench.relief())?, "1=ball:3", "box:-125,-37,-22,125,37,0")?;
    let cut = || Replay::once(proof, Detail::whole(proof, RAYS), f64::MAX, |_| true);
    bench.report("Cut the relief for the window", format!("{:.2} s", best_seconds(cut)), "");
    let (stock, paint) = (cut().ok_or("no stock")?, Paint { proof, tint: Tint::Tool, skin: SKIN });
    for (step, figure) in [(1, "Make its surface"), (2, "The same, while the time moves")] {
        let (seconds, surface) =
            (best_seconds(|| stock.surface(step, &paint)), stock.surface(step, &paint));
        bench.report(figure, format!("{seconds:.2} s, {} triangles", surface.triangles.len()), "");
    }

    let hole = "G21 M3 S5000\nG0 Z5\nX9.37 Y7.21\nG1 Z-5 F300\nG0 Z5\nM2\n";
    let proof = &proved(Source::from_text("hole.nc", hole), "1=flat:6", "box:0,0,-8,20,16,0")?;
    let centre = proof.layout.zero.xy().as_vec2() + Vec2::new(9.37, 7.21);
    for cell_mm in [0.4, 0.15] {
        let stock = Replay::once(proof, Detail { cell_mm, window: None }, f64::MAX, |_| true);
        let surface = stock.ok_or("no stock")?.surface(1, &Paint { proof, ..paint });
        let wall = surface.corners.iter().filter(|it| it.colour != SKIN && it.normal.z < 0.5);
        let worst_mm =
            wall.map(|it| (it.position.xy().distance(centre) - 3.0).abs()).fold(0.0, f32::max);
        let figure = format!("A 6 mm hole's points from its circle, at a {cell_mm} mm cell");
        bench.report(&figure, format!("within {worst_mm:.4} mm"), "");
    }
    Ok(())
}
