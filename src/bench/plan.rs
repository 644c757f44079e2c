//! The `plan` benchmark: cycle times against LinuxCNC's and Ruckig's, and the cost of planning.

use std::sync::Arc;

use super::{Bench, Outcome, best_seconds};
use crate::lang::{BlockStream, Job};
use crate::model::{Diagnostic, Profile};
use crate::motion::Timeline;
use crate::store::{Source, profiles};

/// LinuxCNC 2.9's cycle times with the limits of `mill`, `G64 P0.01 Q0` and no jerk limit.
const LINUXCNC_S: [(&str, f64); 3] = [("zigzag", 17.35), ("trochoid", 13.23), ("surface", 11.48)];
/// Ruckig 0.19's shortest rest-to-rest times for one axis of `mill`, by distance.
const RUCKIG_S: [(f64, f64); 7] = [
    (0.01, 0.01857),
    (0.1, 0.04),
    (1.0, 0.08633),
    (5.0, 0.16283),
    (10.0, 0.221),
    (15.0, 0.27),
    (100.0, 1.12),
];
const NO_JERK: [&str; 3] = ["X.max_jerk=none", "Y.max_jerk=none", "Z.max_jerk=none"];

#[derive(Default)]
struct Planned {
    seconds: f64,
    /// The most blocks that the planner held at once.
    most_held: usize,
}

fn plan(source: &Source, profile: &Arc<Profile>) -> Result<Planned, Diagnostic> {
    let job = Job::new(source.clone(), profile.clone());
    let mut timeline = Timeline::new(profile.clone(), &job.start);
    let (mut planned, mut held) = (Planned::default(), 0);
    for block in BlockStream::new(&job)? {
        timeline.push(block?);
        held += 1;
        planned.most_held = planned.most_held.max(held);
        while let Some(timed) = timeline.pop() {
            (planned.seconds, held) = (planned.seconds + timed.seconds, held - 1);
        }
    }
    timeline.finish();
    planned.seconds +=
        std::iter::from_fn(|| timeline.pop()).map(|timed| timed.seconds).sum::<f64>();
    Ok(planned)
}

fn cycle_times(bench: &Bench, profile: &Arc<Profile>, case: &str) -> Outcome {
    let mut product = 1.0;
    for (name, linuxcnc_s) in LINUXCNC_S {
        let seconds =
            plan(&Source::open(&bench.shared(format!("timing/{name}.nc"))?)?, profile)?.seconds;
        product *= seconds / linuxcnc_s;
        let figure = format!("Cycle time of {name}.nc, {case}");
        bench.report(&figure, format!("{seconds:.2} s against LinuxCNC's {linuxcnc_s} s"));
    }
    let mean = product.powf(1.0 / LINUXCNC_S.len() as f64);
    bench.report(
        &format!("Cycle time over LinuxCNC's, geometric mean, {case}"),
        format!("{mean:.3}"),
    );
    Ok(())
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let mill = Arc::new(profiles::load("mill")?);
    let without = |profile: Profile, setting: &&str| profiles::apply_setting(&profile, setting);
    let no_jerk = Arc::new(NO_JERK.iter().try_fold(Profile::clone(&mill), without)?);

    let mut worst: f64 = 0.0;
    for (mm, ruckig_s) in RUCKIG_S {
        let seconds = plan(&Source::from_text("move.nc", &format!("G0 X{mm}")), &mill)?.seconds;
        worst = worst.max((seconds / ruckig_s - 1.0).abs());
    }
    bench.report(
        "Single-axis moves, worst difference from Ruckig",
        format!("{:.3}%", worst * 100.0),
    );

    let relief = Source::open(&bench.relief())?;
    let rs274_s = bench.rs274(&bench.relief())?.wall_s;
    for (profile, case) in [(&mill, "jerk limit on"), (&no_jerk, "no jerk limit")] {
        let most_held = plan(&relief, profile)?.most_held;
        let seconds = best_seconds(|| plan(&relief, profile));
        bench.report(
            &format!("Reading and planning the relief, {case}"),
            format!(
                "{seconds:.2} s, {:.2} of rs274's time, {most_held} blocks held at most",
                seconds / rs274_s
            ),
        );
    }
    cycle_times(bench, &no_jerk, "no jerk limit")?;
    cycle_times(bench, &mill, "jerk limit on")
}
