//! Proving with the servos: how far the true tool tip leaves the programmed path.

mod follower;
mod path;

use glam::Vec3;

use self::follower::Follower;
use self::path::{Leg, PathWindow};
use super::{Progress, Proof};
use crate::drive::Functions;
use crate::lang::{BlockStream, Job};
use crate::model::{
    Block, Coords, Diagnostic, Fault, FindingKind, MotionTime, MoveKind, Op, PathMode, Span,
};
use crate::sampler::{Begun, Sampler};

pub(crate) const DEFAULT_TOLERANCE_MM: f64 = 0.025;
/// The drives are watched for this long after the plan ends.
const SETTLE_S: f64 = 0.2;
const MAX_TRAIL_POINTS: usize = 200_000;
const MAX_FINDINGS: usize = 100;
/// Every cycle is simulated, so a longer job, which is usually a mistyped feed, would seem to hang.
const MAX_JOB_H: f64 = 48.0;

/// The tool tip at one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Deviation {
    /// In machine coordinates.
    pub(crate) tip: Vec3,
    pub(crate) a_deg: f32,
    /// From the programmed path. In a trail, the greatest since the point before.
    pub(crate) distance_mm: f32,
    pub(crate) line: u32,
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
        let count = |begun: Begun| moves_begun += u32::from(matches!(begun.block.op, Op::Move(_)));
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
            Err(fault) => return Ok(judge.faulted(&fault, setpoint.line)),
        }
    }
    Ok(judge.finish())
}

/// A run of consecutive lines beyond the tolerance.
struct Excursion {
    worst: Deviation,
    allowed_mm: f64,
    lines: (u32, u32),
}

struct Judge {
    tolerance_mm: f64,
    /// How far along the path a blend may have put the plan ahead of the running move.
    blend_reach_mm: f64,
    run: ServoRun,
    excursions: Vec<Excursion>,
    /// The latest point, with the greatest distance since the trail's last.
    pending: Deviation,
    spacing_mm: f32,
    /// The lines seen since the last point beyond the tolerance.
    clean_lines: u32,
}

impl Judge {
    fn new(tolerance_mm: f64) -> Judge {
        Judge {
            tolerance_mm,
            blend_reach_mm: 0.2,
            run: ServoRun::default(),
            excursions: Vec::new(),
            pending: Deviation::default(),
            spacing_mm: 0.05,
            clean_lines: 0,
        }
    }

    fn see(&mut self, leg: &Leg, slides: Coords, distance_mm: f64, now: MotionTime) {
        let point = Deviation {
            tip: (slides - leg.step.tool_offset).xyz().as_vec3(),
            a_deg: slides.a as f32,
            distance_mm: distance_mm as f32,
            line: leg.span.line,
            at_s: now.seconds as f32,
            is_rapid: leg.step.kind == MoveKind::Rapid,
        };
        self.clean_lines += u32::from(point.line != self.pending.line);
        self.extend_trail(point);
        let programmed_mm = match leg.step.path_mode {
            PathMode::Blend { tolerance_mm: Some(tolerance_mm) } => tolerance_mm,
            _ => 0.0,
        };
        self.blend_reach_mm = 0.2 + 20.0 * programmed_mm;
        if !point.is_rapid {
            if point.distance_mm > self.run.worst.distance_mm {
                self.run.worst = point;
            }
            if distance_mm > self.tolerance_mm + programmed_mm {
                self.note_excursion(point, self.tolerance_mm + programmed_mm);
            }
        }
    }

    fn note_excursion(&mut self, point: Deviation, allowed_mm: f64) {
        let runs_on =
            std::mem::take(&mut self.clean_lines) <= 1 || self.excursions.len() >= MAX_FINDINGS;
        match self.excursions.last_mut().filter(|_| runs_on) {
            Some(excursion) => {
                excursion.lines =
                    (excursion.lines.0.min(point.line), excursion.lines.1.max(point.line));
                if point.distance_mm > excursion.worst.distance_mm {
                    (excursion.worst, excursion.allowed_mm) = (point, allowed_mm);
                }
            }
            None => self.excursions.push(Excursion {
                worst: point,
                allowed_mm,
                lines: (point.line, point.line),
            }),
        }
    }

    fn extend_trail(&mut self, point: Deviation) {
        let distance_mm = point.distance_mm.max(self.pending.distance_mm);
        self.pending = Deviation { distance_mm, ..point };
        let trail = &mut self.run.trail;
        let gone =
            |last: &Deviation| last.tip.distance(point.tip) + (last.a_deg - point.a_deg).abs();
        if trail.last().is_none_or(|last| gone(last) >= self.spacing_mm) {
            trail.push(self.pending);
            self.pending.distance_mm = 0.0;
        }
        if trail.len() >= MAX_TRAIL_POINTS {
            let merge = |pair: &[Deviation]| Deviation {
                distance_mm: pair[0].distance_mm.max(pair[1].distance_mm),
                ..pair[1]
            };
            *trail = trail.chunks_exact(2).map(merge).collect();
            self.spacing_mm *= 2.0;
        }
    }

    fn faulted(self, fault: &Fault, line: u32) -> ServoRun {
        let place = Deviation { line, ..self.pending };
        let mut run = self.finish();
        let message = format!("the machine would fault here: {}", fault.message);
        let finding = Diagnostic::error(Span::line(line), message);
        run.findings.push((finding.with_kind(FindingKind::FollowingError), place));
        run
    }

    fn finish(mut self) -> ServoRun {
        if !self.run.trail.is_empty() {
            self.run.trail.push(self.pending);
        }
        self.run.findings = self.excursions.iter().map(|it| (it.finding(), it.worst)).collect();
        self.run
    }
}

impl Excursion {
    fn finding(&self) -> Diagnostic {
        let (first, last) = self.lines;
        let extent =
            if first == last { String::new() } else { format!(" (lines {first} to {last})") };
        let message = format!(
            "the tool tip leaves the path by {:.4} mm, and {:.4} mm is allowed{extent}",
            self.worst.distance_mm, self.allowed_mm
        );
        Diagnostic::error(Span::line(self.worst.line), message)
            .with_kind(FindingKind::FollowingError)
            .with_help(
                "Lower the feed here, tune the drives, or correct the machine with a function",
            )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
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
    fn an_unstable_drive_is_a_finding() {
        let unstable = run("mill", &["X.kv=2000"], None, "G1 X20 F3000");
        assert!(unstable.findings.last().unwrap().0.message.contains("would fault"));
    }
}
