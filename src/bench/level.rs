//! What levelling adds to `nonius post`.

use std::ffi::OsStr;

use glam::DVec2;

use super::{Bench, Outcome};
use crate::lang::{Job, cut_area};
use crate::model::surface::SurfaceMap;
use crate::session::grid_over;
use crate::store::{Source, map_file, profiles};

pub(super) fn run(bench: &Bench) -> Outcome {
    let relief = bench.relief();
    let job = Job::new(Source::open(&relief)?, profiles::load("mill")?.into());
    let area = cut_area(&job, || true)?.ok_or("the relief makes no cut")?;
    let (area, counts) = grid_over(area, Some(5.0));
    let waves = |at: DVec2| 0.3 * (at.x / 15.0).sin() * (at.y / 20.0).cos();
    let folder = tempfile::tempdir()?;
    let map = folder.path().join("map.csv");
    map_file::save(&map, &SurfaceMap::sampled(area, counts, waves)?)?;
    let post = |options: &[&OsStr]| {
        bench.measure(&bench.binary, [&["post".as_ref(), relief.as_os_str()], options].concat())
    };
    let (plain, levelled) = (post(&[])?, post(&["--level".as_ref(), map.as_os_str()])?);
    let added = format!(
        "{:.0}% more: {:.2} s against {:.2} s",
        (levelled.cpu_s / plain.cpu_s - 1.0) * 100.0,
        levelled.cpu_s,
        plain.cpu_s
    );
    let figure = format!("`post` on the relief, levelled to {} by {} points", counts[0], counts[1]);
    bench.report(&figure, added);
    Ok(())
}
