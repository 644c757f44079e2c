//! Proving the relief against `rs274`, and how the cost grows with the program.

use std::ffi::OsStr;
use std::path::Path;

use super::{Bench, Cost, Outcome};

pub(super) const TOOL: &str = "1=ball:3";
pub(super) const STOCK: &str = "box:-125,-37,-22,125,37,0";
pub(super) const SETUP: [&str; 7] = ["--tool", TOOL, "--stock", STOCK, "--cell", "0.25", "--json"];
/// What CAMotics removes from the same stock.
const REMOVED_MM3: f64 = 80_330.0;
/// The exit code. The relief is a finishing pass with no M3, so on a raw block it rightly fails.
pub(super) const FOUND_ERRORS: i32 = 1;

pub(super) fn arguments(program: &Path) -> impl Iterator<Item = &OsStr> {
    ["prove".as_ref(), program.as_os_str()].into_iter().chain(SETUP.map(OsStr::new))
}

/// The program ten times over, each a little deeper so that every pass has stock to cut.
pub(super) fn tenfold(program: &str, after_each: &str) -> String {
    let is_end = |line: &&str| ["M2", "M02", "M30", "%"].contains(&line.trim());
    let body = String::from_iter(
        program.lines().filter(|line| !is_end(line)).flat_map(|line| [line, "\n"]),
    );
    (0..10).map(|pass| format!("G52 Z-0.{pass}\n{body}{after_each}")).collect()
}

pub(super) fn ratio(cost: Cost, yardstick: Cost) -> String {
    let (wall, cpu) = (cost.wall_s / yardstick.wall_s, cost.cpu_s / yardstick.cpu_s);
    format!(
        "{wall:.2}× ({:.2} s against {:.2} s; {cpu:.2}× the CPU time)",
        cost.wall_s, yardstick.wall_s
    )
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let relief = bench.relief();
    let once = bench.measure_ending_with(FOUND_ERRORS, &bench.binary, arguments(&relief))?;
    bench.report("Prove the relief", format!("{:.2} s", once.wall_s));
    bench.report("Its peak memory", format!("{:.0} MB", once.peak_mb));

    let folder = tempfile::tempdir()?;
    let long = folder.path().join("tenfold.nc");
    std::fs::write(&long, tenfold(&std::fs::read_to_string(&relief)?, "G0 Z5\n"))?;
    let long = bench.measure_ending_with(FOUND_ERRORS, &bench.binary, arguments(&long))?;
    bench.report("Ten times the moves: time", ratio(long, once));
    let memory = format!("{:.1} MB against {:.1} MB", long.peak_mb, once.peak_mb);
    bench.report("Ten times the moves: peak memory", memory);

    bench.report("Prove the relief, against `rs274 -g`", ratio(once, bench.rs274(&relief)?));
    bench.shared(super::relief::REAL)?;
    let removed_mm3 = bench.reported(arguments(&relief), "removed_mm3")?;
    let off_percent = (removed_mm3 / REMOVED_MM3 - 1.0) * 100.0;
    bench.report(
        "Volume removed, against CAMotics's",
        format!("{removed_mm3:.0} mm³ ({off_percent:+.2}%)"),
    );
    Ok(())
}
