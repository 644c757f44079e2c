//! Proving a four-axis finishing pass on the solid, against `rs274` on the relief.

use std::ffi::OsStr;
use std::path::Path;

use super::prove::{ratio, tenfold};
use super::{Bench, Outcome};

const SETUP: [&str; 8] = [
    "--machine",
    "mill-4axis",
    "--tool",
    "2=ball:3:30",
    "--stock",
    "rod:44,-2,70",
    "--json",
    "--cell",
];

fn arguments<'a>(program: &'a Path, cell_mm: &'a str) -> impl Iterator<Item = &'a OsStr> {
    let options = SETUP.into_iter().chain([cell_mm]).map(OsStr::new);
    ["prove".as_ref(), program.as_os_str()].into_iter().chain(options)
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let bust = bench.shared("corpus/programs/large-rotary-bust-finish.nc")?;
    let yardstick = bench.rs274(&bench.relief())?;
    let once = bench.measure(&bench.binary, arguments(&bust, "0.2"))?;
    bench.report("Prove the bust, against `rs274 -g` on the relief", ratio(once, yardstick));
    bench.report("Its peak memory", format!("{:.0} MB", once.peak_mb));

    let removed_mm3 = |cell_mm| bench.reported(arguments(&bust, cell_mm), "removed_mm3");
    let (coarse_mm3, fine_mm3) = (removed_mm3("0.2")?, removed_mm3("0.1")?);
    let off_percent = (coarse_mm3 / fine_mm3 - 1.0) * 100.0;
    let volumes = format!("{coarse_mm3:.1} mm³ against {fine_mm3:.1} mm³ ({off_percent:+.3}%)");
    bench.report("Volume removed, against half the cell", volumes);

    let folder = tempfile::tempdir()?;
    let long = folder.path().join("tenfold.nc");
    std::fs::write(&long, tenfold(&std::fs::read_to_string(&bust)?, ""))?;
    let long = bench.measure(&bench.binary, arguments(&long, "0.2"))?;
    bench.report("Ten times the moves: time", ratio(long, once));
    Ok(())
}
