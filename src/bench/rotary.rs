//! Proving a four-axis finishing pass on the solid, against `rs274` on the relief.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use super::prove::ratio;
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

/// The program ten times over, each a little deeper so that every pass has stock to cut.
fn tenfold(program: &str) -> String {
    let is_end = |line: &&str| ["M30", "%"].contains(&line.trim());
    let body = String::from_iter(
        program.lines().filter(|line| !is_end(line)).flat_map(|line| [line, "\n"]),
    );
    (0..10).map(|pass| format!("G52 Z-0.{pass}\n{body}")).collect()
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let bust = bench.shared("corpus/programs/large-rotary-bust-finish.nc")?;
    let yardstick = bench.rs274(&bench.relief())?;
    let once = bench.measure(&bench.binary, arguments(&bust, "0.2"))?;
    bench.report("Prove the bust, against `rs274 -g` on the relief", ratio(once, yardstick));
    bench.report("Its peak memory", format!("{:.0} MB", once.peak_mb));

    let removed_mm3 = |cell_mm| -> Result<f64, Box<dyn std::error::Error>> {
        let output = Command::new(&bench.binary).args(arguments(&bust, cell_mm)).output()?;
        let report: serde_json::Value = serde_json::from_slice(&output.stdout)?;
        Ok(report["removed_mm3"].as_f64().ok_or("the report has no volume")?)
    };
    let (coarse_mm3, fine_mm3) = (removed_mm3("0.2")?, removed_mm3("0.1")?);
    let off_percent = (coarse_mm3 / fine_mm3 - 1.0) * 100.0;
    let volumes = format!("{coarse_mm3:.1} mm³ against {fine_mm3:.1} mm³ ({off_percent:+.3}%)");
    bench.report("Volume removed, against half the cell", volumes);

    let folder = tempfile::tempdir()?;
    let long = folder.path().join("tenfold.nc");
    std::fs::write(&long, tenfold(&std::fs::read_to_string(&bust)?))?;
    let long = bench.measure(&bench.binary, arguments(&long, "0.2"))?;
    bench.report("Ten times the moves: time", ratio(long, once));
    Ok(())
}
