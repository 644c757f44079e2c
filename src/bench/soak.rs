//! Fourteen simulated hours of mixed jobs with random operator actions.

use super::{Bench, Outcome};
use crate::control::soak::{Shift, WORK, Work};
use crate::store::Home;

/// Each machine works this many quarters of an hour, in turn, and is never restarted.
const ROUNDS: u32 = 8;

fn resident_mb() -> Result<f64, Box<dyn std::error::Error>> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    Ok(line.unwrap_or_default().trim_end_matches("kB").trim().parse::<f64>()? / 1024.0)
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let folder = tempfile::tempdir()?;
    let shift = |(seed, work): (u64, Work)| {
        Shift::new(work, Home::at(folder.path().join(seed.to_string())), seed)
    };
    let mut shifts = (1..).zip(WORK).map(shift).collect::<Result<Vec<_>, _>>()?;
    let mut memory = Vec::new();
    for round in 1..=ROUNDS {
        for (shift, Work { machine, .. }) in shifts.iter_mut().zip(WORK) {
            shift
                .work_until(f64::from(round) * 900.0)
                .map_err(|problem| format!("{machine} {problem}"))?;
        }
        memory.push(format!("{:.1}", resident_mb()?));
    }
    let tallies = || shifts.iter().map(|shift| shift.tally);
    let outcome = format!(
        "{} jobs finished, {} stopped or retracted, {} actions; no fault",
        tallies().map(|tally| tally.finished).sum::<u32>(),
        tallies().map(|tally| tally.cut_short).sum::<u32>(),
        tallies().map(|tally| tally.actions).sum::<u32>(),
    );
    bench.report("Two simulated hours on each of seven machines", outcome);
    let worst_units = tallies().map(|tally| tally.worst_units).fold(0.0, f64::max);
    bench.report("Furthest from the commanded place at rest", format!("{worst_units:.1} units"));
    bench.report("Memory after each quarter of an hour", format!("{} MB", memory.join(", ")));
    Ok(())
}
