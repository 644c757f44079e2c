//! Proving with the servos: how far the true tool tip leaves the programmed path.

mod follower;
mod judge;
mod path;

use glam::Vec3;

use self::follower::Follower;
use self::judge::Judge;
use self::path::PathWindow;
use super::{Progress, Proof};
use crate::drive::Functions;
use crate::lang::{BlockStream, Job};
use crate::model::{Block, Diagnostic, MotionTime, Op, SourceLine, Span};
use crate::sampler::{Begun, Sampler};

pub(crate) const DEFAULT_TOLERANCE_MM: f64 = 0.025;
/// The drives are watched for this long after the plan ends.
const SETTLE_S: f64 = 0.2;
/// Every cycle is simulated, so a longer job, which is usually a mistyped feed, would seem to hang.
const MAX_JOB_H: f64 = 48.0;

/// The tool tip at one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Deviation {
    /// In machine coordinates.
    pub(crate) tip: Vec3,
    a_deg: f32,
    /// From the programmed path. In a trail, the greatest since the point before.
    pub(crate) distance_mm: f32,
    pub(crate) source: SourceLine,
    pub(crate) at_s: f32,
    pub(crate) is_rapid: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ServoRun {
    /// Each with the worst point of a run of lines beyond the tolerance, or with a fault's place.
    pub(crate) findings: Vec<(Diagnostic, Deviation)>,
    /// The worst point of any cut.
    pub(crate) worst: Deviation,
    /// The tip's true path, thinned to a bounded number of points.
    pub(crate) trail: Vec<Deviation>,
}

/// Runs the job through the planner and the drives. Only cuts are held to `tolerance_mm`, and a
/// tolerance that the program itself gives with G64 P is added to it.
pub(crate) fn check(
    proof: &Proof,
    functions: &Functions,
    tolerance_mm: f64,
    progress: &Progress,
) -> Result<ServoRun, Diagnostic> {
    let hours = proof.cycle_time_s / 3600.0;
    if hours > MAX_JOB_H {
        let message = format!(
            "the job takes {hours:.0} hours, and the servos are simulated for {MAX_JOB_H} at most"
        );
        return Err(Diagnostic::error(Span::NONE, message)
            .with_help("Check its feeds and dwells, or prove it without the servos"));
    }
    simulate(&proof.layout.job, functions, tolerance_mm, progress)
}

fn simulate(
    job: &Job,
    functions: &Functions,
    tolerance_mm: f64,
    progress: &Progress,
) -> Result<ServoRun, Diagnostic> {
    let step_s = job.profile.reference.cycle_s() / 2.0;
    let mut sampler = Sampler::new(job.profile.clone(), &job.start);
    let mut follower = Follower::new(&mut sampler, functions, step_s)?;
    let mut translator = BlockStream::new(job)?;
    let (mut path, mut judge) = (PathWindow::default(), Judge::new(tolerance_mm));
    let (mut last_position, mut still_since) = (job.start.position, MotionTime::ZERO);
    let mut running = SourceLine::default();
    for step in 1_u64.. {
        let now = MotionTime::from_seconds(step as f64 * step_s);
        if step.is_multiple_of(1024) {
            progress.report(translator.progress())?;
        }
        let (mut moves_begun, mut is_unreadable) = (0, false);
        let blocks = translator.by_ref().inspect(|block| match block {
            Ok(Block { op: Op::Move(step), span }) => path.push(*step, *span),
            other => is_unreadable = other.is_err(),
        });
        let count = |begun: Begun| {
            moves_begun += u32::from(matches!(begun.block.op, Op::Move(_)));
            running = begun.block.span.known_line().unwrap_or(running);
        };
        let setpoint = match sampler.advance(now, blocks, count) {
            Ok(&setpoint) => setpoint,
            Err(error) if is_unreadable => return Err(error),
            // The proof proper reports a refused block; the machine would go no further.
            Err(_) => break,
        };
        (0..moves_begun).for_each(|_| path.begin_next());
        if std::mem::replace(&mut last_position, setpoint.position) != setpoint.position {
            still_since = now;
        }
        if now - still_since > SETTLE_S {
            if sampler.is_idle() {
                break;
            }
            // Nothing happens to settled drives through a dwell or a tool change.
            continue;
        }
        match follower.advance(&setpoint, &mut sampler.motors, step_s) {
            Ok(slides) => {
                let reach_mm =
                    2.0 * slides.distance(sampler.planned().position) + judge.blend_reach_mm;
                if let Some((leg, distance_mm)) = path.nearest(slides, reach_mm) {
                    judge.see(leg, slides, distance_mm, now);
                }
            }
            Err(fault) => return Ok(judge.faulted(&fault, running)),
        }
    }
    Ok(judge.finish())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::FindingKind;
    use crate::store::{Source, profiles};

    fn run(machine: &str, settings: &[&str], functions: Option<&str>, text: &str) -> ServoRun {
        let job =
            Job::new(Source::from_text("part.nc", text), profiles::for_test(machine, settings));
        let functions = functions.map(|name| Functions::load(name, &job.profile).unwrap());
        simulate(&job, &functions.unwrap_or_default(), DEFAULT_TOLERANCE_MM, &Progress::default())
            .unwrap()
    }

    #[test]
    fn sag_is_found_at_its_line_and_its_cure_clears_it() {
        let program = "G21 G90\nG0 X-5\nG1 X5 F3000\n";
        let flawed = run("mill-flawed", &[], None, program);
        let [(finding, place)] = &flawed.findings[..] else { panic!("{:?}", flawed.findings) };
        assert_eq!((finding.kind, finding.span.line), (FindingKind::FollowingError, 3));
        assert!((place.tip.z + 0.05).abs() < 1e-3 && (place.distance_mm - 0.05).abs() < 3e-3);
        assert!(flawed.trail.iter().all(|point| point.distance_mm > 0.049));
        assert!(run("mill-flawed", &[], Some("sag"), program).findings.is_empty());
    }

    #[test]
    fn lag_along_a_line_is_no_deviation_but_a_shrunken_circle_is() {
        let slack = ["speed_feed_forward=0", "mp=0"];
        assert!(run("mill", &slack, None, "G1 X20 Y10 F3000").worst.distance_mm < 0.005);
        // A first-order lag of 1/125 s shrinks a 5 mm radius at 50 mm/s by R·(1 − 1/√(1 + 0.08²)).
        let circle = run("phase-demo", &[], None, "G3 X0 Y0 I5 F3000");
        let halfway = circle.trail[circle.trail.len() / 2];
        assert!((halfway.distance_mm - 0.0159).abs() < 0.002, "{halfway:?}");
    }

    #[test]
    fn a_finding_in_a_subprogram_names_its_file() {
        let folder = tempfile::tempdir().unwrap();
        let (main, called) = (folder.path().join("part.ngc"), folder.path().join("pass.ngc"));
        std::fs::write(called, "o<pass> sub\nG1 X5 F3000\no<pass> endsub\n").unwrap();
        let source = Source::from_text("part.ngc", "G21 G0 X-5\no<pass> call\nM2\n");
        let job = Job::new(source.saved_at(Some(&main)), profiles::for_test("mill-flawed", &[]));
        let run = simulate(&job, &Functions::default(), DEFAULT_TOLERANCE_MM, &Progress::default());
        let found = run.unwrap().findings[0].0.span.source_line();
        assert_eq!(found.to_string(), "line 2 of pass.ngc");
    }

    #[test]
    fn an_unstable_drive_is_a_finding() {
        let unstable = run("mill", &["X.kv=2000"], None, "G1 X20 F3000");
        assert!(unstable.findings.last().unwrap().0.message.contains("would fault"));
    }
}
