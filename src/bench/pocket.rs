//! The time to plan pockets of 5,000 edges.

use std::f64::consts::TAU;

use glam::DVec2;

use super::{Bench, Outcome};

/// A closed list of `edges` straight sides, whose radius `shape` gives for each angle.
fn outline(centre: DVec2, edges: u32, shape: impl Fn(f64) -> f64) -> String {
    let corner = |index: u32| {
        let angle_rad = TAU * f64::from(index % edges) / f64::from(edges);
        let at = centre + DVec2::from_angle(angle_rad) * shape(angle_rad);
        format!("({:.4},{:.4})", at.x, at.y)
    };
    Vec::from_iter((0..=edges).map(corner)).join(",\n")
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let lobed = |edges| {
        outline(DVec2::ZERO, edges, |at| 90.0 + 8.0 * (7.0 * at).sin() + 2.0 * (31.0 * at).cos())
    };
    let toothed = outline(DVec2::ZERO, 5000, |at| 100.0 + (1250.0 * at).cos());
    let islands = (0..25).map(|index| {
        let centre = (DVec2::new(f64::from(index % 5), f64::from(index / 5)) - 2.0) * 24.0;
        format!(",ISL,{}", outline(centre, 100, |at| 5.0 + (3.0 * at).sin()))
    });
    let folder = tempfile::tempdir()?;
    let program = folder.path().join("pocket.tapros");
    for (name, places) in [
        ("with lobes", lobed(5000)),
        ("with 1,250 teeth", toothed),
        ("half of them on 25 islands", lobed(2500) + &String::from_iter(islands)),
    ] {
        std::fs::write(&program, format!("PKT,1/DP2/{places}\n"))?;
        let cost = bench.measure(&bench.binary, ["moves".as_ref(), program.as_os_str()])?;
        let measured = format!("{:.2} s and {:.0} MB", cost.wall_s, cost.peak_mb);
        bench.report(&format!("`moves` on a pocket of 5,000 edges, {name}"), measured);
    }
    Ok(())
}
