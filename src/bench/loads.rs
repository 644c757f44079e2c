//! What loads cost on the relief, and the time that optimised feeds save on real programs.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use super::prove::{FOUND_ERRORS, SETUP, ratio};
use super::{Bench, Outcome};

/// Each program, its material and stock, and its tool where its comments do not describe it.
const JOBS: [(&str, &str, &str, Option<&str>); 8] = [
    ("estlcam-circle.gcode", "mdf", "box:-5,-5,-6.5,81,81,0", Some("1=flat:3.175")),
    ("fusion-carvera-utf8-button.nc", "aluminium", "box:-7,-6,-5,27,22,0", None),
    ("fusion-fanuc-parallel-inch.nc", "hardwood", "box:-4,-5,-15,42,43,0", None),
    ("fusion-grbl-personal-button.nc", "hardwood", "box:-4,-5,-5.5,46,45,0", None),
    ("fusion-linuxcnc-inch-multitool.ngc", "aluminium", "box:-52,-26.5,-25.4,52,26.5,0", None),
    ("large-fusion-adaptive-enclosure.nc", "hardwood", "box:-50,-4,-7.5,4,54,0", None),
    ("vectric-grbl-profile.gcode", "hardwood", "box:0,0,42,95,55,48.5", Some("1=flat:3.175")),
    (
        "vectric-grbl-surfacing-inch.gcode",
        "mdf",
        "box:-165,-255,-18,165,255,0",
        Some("1=flat:25.4"),
    ),
];

fn words(all: &[&str]) -> Vec<Box<OsStr>> {
    all.iter().map(|word| OsStr::new(word).into()).collect()
}

fn cycle_time_s(
    bench: &Bench,
    program: &Path,
    options: &[&str],
) -> Result<f64, Box<dyn std::error::Error>> {
    let prove = ["prove".as_ref(), program.as_os_str(), "--json".as_ref()];
    bench.reported(prove.into_iter().chain(options.iter().map(OsStr::new)), "cycle_time_s")
}

fn time_saved(bench: &Bench, folder: &Path) -> Outcome {
    let mut log_ratios = [0.0; 2];
    for (name, material, stock, tool) in JOBS {
        let (program, new) = (bench.shared("corpus/programs")?.join(name), folder.join(name));
        let mut options = vec!["--material", material, "--stock", stock];
        options.extend(tool.into_iter().flat_map(|tool| ["--tool", tool]));
        let before_s = cycle_time_s(bench, &program, &options)?;
        let mut figures = format!("{before_s:.0} s");
        for (sum, rule) in log_ratios.iter_mut().zip([None, Some("--keep-peak-force")]) {
            let mut optimise = Command::new(&bench.binary);
            let output =
                optimise.arg("optimise").arg(&program).args(&options).args(rule).output()?;
            if !output.status.success() {
                return Err(format!("{name}: {}", String::from_utf8_lossy(&output.stderr)).into());
            }
            std::fs::write(&new, output.stdout)?;
            let share = cycle_time_s(bench, &new, &options)? / before_s;
            *sum += share.ln();
            figures += &format!(", {:.0}%", 100.0 * (1.0 - share));
        }
        bench.report(&format!("{name}: its time, and what is saved by each rule"), figures);
    }
    for (sum, rule) in log_ratios.into_iter().zip(["within the limits", "at the same peak force"]) {
        let percent = 100.0 * (1.0 - (sum / JOBS.len() as f64).exp());
        bench.report(&format!("Time saved {rule}, geometric mean"), format!("{percent:.0}%"));
    }
    Ok(())
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let folder = tempfile::tempdir()?;
    // The relief never starts its spindle. On a raw block it has rapids into the stock even so.
    let relief = folder.path().join("relief.nc");
    std::fs::write(&relief, "M3 S18000\n".to_owned() + &std::fs::read_to_string(bench.relief())?)?;
    let job = words(&SETUP[..SETUP.len() - 1]);
    let measure = |command: &str, more: &[&str]| {
        let arguments =
            [words(&[command]), vec![relief.as_os_str().into()], job.clone(), words(more)];
        bench.measure_ending_with(FOUND_ERRORS, &bench.binary, arguments.concat())
    };
    let material = ["--material", "hardwood"];
    let (plain, with_loads) = (measure("prove", &[])?, measure("prove", &material)?);
    bench.report("Prove the relief with loads, against without", ratio(with_loads, plain));
    let (optimised, yardstick) = (
        measure("optimise", &[&material[..], &["--despite-errors"]].concat())?,
        bench.rs274(&relief)?,
    );
    bench.report("Optimise it, against `rs274 -g`", ratio(optimised, yardstick));
    bench.report("Its peak memory", format!("{:.0} MB", optimised.peak_mb));
    time_saved(bench, folder.path())
}
