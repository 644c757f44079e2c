//! The benchmarks behind docs/benchmarks.md.

mod design;
mod drives;
mod edges;
#[cfg(feature = "gui")]
mod editor;
mod level;
mod loads;
mod picture;
mod plan;
mod pocket;
mod prove;
mod relief;
mod rotary;
#[cfg(feature = "gui")]
mod scope;
mod soak;
mod tools;
mod translate;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

type Outcome = Result<(), Box<dyn std::error::Error>>;
type Benchmark = fn(&Bench) -> Outcome;

const BENCHMARKS: &[(&str, Benchmark)] = &[
    // First, so that the memory which the others leave behind cannot hide a growth.
    ("soak", soak::run),
    ("edges", edges::run),
    ("translate", translate::run),
    ("level", level::run),
    ("pocket", pocket::run),
    ("plan", plan::run),
    ("prove", prove::run),
    ("loads", loads::run),
    ("design", design::run),
    ("rotary", rotary::run),
    ("picture", picture::run),
    ("tools", tools::run),
    ("drives", drives::run),
    #[cfg(feature = "gui")]
    ("editor", editor::run),
    #[cfg(feature = "gui")]
    ("scope", scope::run),
];

/// The best of this many runs is the one least disturbed by other work.
const RUNS: usize = 3;

struct Bench {
    /// The `nonius` program.
    binary: PathBuf,
    /// The folder of real programs: `NONIUS_SHARED`, or `../shared`.
    shared: PathBuf,
    /// The real relief, or with no real programs one like it.
    relief: PathBuf,
}

/// What a figure needs, and this computer does not have. It is no failure.
#[derive(Debug, thiserror::Error)]
enum Missing {
    #[error("{0} is one of the real programs, which are not part of Nonius")]
    Shared(PathBuf),
    #[error("`rs274`, LinuxCNC's interpreter, is not installed")]
    Rs274,
}

#[derive(Clone, Copy)]
struct Cost {
    wall_s: f64,
    cpu_s: f64,
    peak_mb: f64,
}

impl Bench {
    fn relief(&self) -> PathBuf {
        self.relief.clone()
    }

    fn shared(&self, relative: impl AsRef<Path>) -> Result<PathBuf, Missing> {
        let path = self.shared.join(relative);
        if path.exists() { Ok(path) } else { Err(Missing::Shared(path)) }
    }

    fn report(&self, figure: &str, measured: impl std::fmt::Display) {
        println!("| {figure} | {measured} |");
    }

    /// LinuxCNC's interpreter on `program`: the yardstick for computing times.
    fn rs274(&self, program: &Path) -> Result<Cost, Box<dyn std::error::Error>> {
        let folders = std::env::var_os("PATH").unwrap_or_default();
        if !std::env::split_paths(&folders).any(|folder| folder.join("rs274").exists()) {
            return Err(Missing::Rs274.into());
        }
        self.measure("rs274", ["-g".as_ref(), program.as_os_str()])
    }

    /// One number from the JSON that `nonius` prints for these arguments.
    fn reported<A: AsRef<OsStr>>(
        &self,
        args: impl IntoIterator<Item = A>,
        field: &str,
    ) -> Result<f64, Box<dyn std::error::Error>> {
        let output = Command::new(&self.binary).args(args).output()?;
        let report: serde_json::Value = serde_json::from_slice(&output.stdout)?;
        Ok(report[field].as_f64().ok_or_else(|| format!("the report has no {field}"))?)
    }

    /// Runs a program under GNU time with its output discarded. It must succeed.
    fn measure<A: AsRef<OsStr>>(
        &self,
        program: impl AsRef<OsStr>,
        args: impl IntoIterator<Item = A>,
    ) -> Result<Cost, Box<dyn std::error::Error>> {
        self.measure_ending_with(0, program, args)
    }

    /// A command that stops early is quick, so any other exit code is an error and no figure.
    fn measure_ending_with<A: AsRef<OsStr>>(
        &self,
        exit_code: i32,
        program: impl AsRef<OsStr>,
        args: impl IntoIterator<Item = A>,
    ) -> Result<Cost, Box<dyn std::error::Error>> {
        let folder = tempfile::tempdir()?;
        let usage = folder.path().join("usage");
        let mut command = Command::new("time");
        command
            .args(["--quiet", "--format", "%U %S %M", "--output"])
            .arg(&usage)
            .arg(&program)
            .args(args);
        command.current_dir(folder.path()).stdin(Stdio::null()).stdout(Stdio::null());
        let mut best = Cost { wall_s: f64::MAX, cpu_s: f64::MAX, peak_mb: 0.0 };
        for _ in 0..RUNS {
            let started = Instant::now();
            let run = command.output().map_err(|error| format!("GNU time is needed: {error}"))?;
            let wall_s = started.elapsed().as_secs_f64();
            if run.status.code() != Some(exit_code) {
                let said = String::from_utf8_lossy(&run.stderr);
                let (name, last_words) = (program.as_ref().display(), said.lines().last());
                let last_words = last_words.unwrap_or_default();
                return Err(format!("{name} ended with {}: {last_words}", run.status).into());
            }
            let fields: Result<Vec<f64>, _> =
                std::fs::read_to_string(&usage)?.split_whitespace().map(str::parse).collect();
            let [user_s, system_s, peak_kb] = fields?[..] else {
                return Err("unexpected output from time".into());
            };
            best = Cost {
                wall_s: best.wall_s.min(wall_s),
                cpu_s: best.cpu_s.min(user_s + system_s),
                peak_mb: best.peak_mb.max(peak_kb / 1024.0),
            };
        }
        Ok(best)
    }
}

/// The shortest time that `work` takes, in seconds.
fn best_seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let mut timed = || {
        let started = Instant::now();
        std::hint::black_box(work());
        started.elapsed().as_secs_f64()
    };
    (0..RUNS).map(|_| timed()).fold(f64::MAX, f64::min)
}

/// Runs the benchmarks named on the command line, or all of them.
pub fn run_benchmarks(binary: &Path) -> ExitCode {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let shared =
        std::env::var_os("NONIUS_SHARED").map_or_else(|| PathBuf::from("../shared"), PathBuf::from);
    let shared = std::path::absolute(&shared).unwrap_or(shared);
    // The folder holds the relief for as long as the benchmarks run.
    let (relief, _folder) = match relief::real_or_made(&shared) {
        Ok(relief) => relief,
        Err(error) => {
            eprintln!("cannot make a relief: {error}");
            return ExitCode::FAILURE;
        }
    };
    let bench = Bench { binary: binary.into(), shared, relief };
    if let Some(unknown) = wanted.iter().find(|it| BENCHMARKS.iter().all(|(name, _)| name != it)) {
        eprintln!("there is no benchmark called `{unknown}` in this build");
        return ExitCode::FAILURE;
    }
    let mut code = ExitCode::SUCCESS;
    println!("| Figure | Measured |\n|---|---|");
    for (name, run) in BENCHMARKS {
        if (wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
            && let Err(error) = run(&bench)
        {
            if error.is::<Missing>() {
                eprintln!("{name}: the rest is skipped, as {error}");
            } else {
                eprintln!("{name}: {error}");
                code = ExitCode::FAILURE;
            }
        }
    }
    code
}
