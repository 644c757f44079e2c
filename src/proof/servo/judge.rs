//! The tip's true path as a trail, and the runs of lines on which it strays too far.

use super::path::Leg;
use super::{Deviation, ServoRun};
use crate::model::{
    Coords, Diagnostic, Fault, FindingKind, MotionTime, MoveKind, PathMode, SourceLine,
};

const MAX_TRAIL_POINTS: usize = 200_000;
const MAX_FINDINGS: usize = 100;

/// A run of consecutive lines beyond the tolerance.
struct Excursion {
    worst: Deviation,
    allowed_mm: f64,
    lines: (SourceLine, SourceLine),
}

pub(super) struct Judge {
    tolerance_mm: f64,
    /// How far along the path a blend may have put the plan ahead of the running move.
    pub(super) blend_reach_mm: f64,
    run: ServoRun,
    excursions: Vec<Excursion>,
    /// The latest point, with the greatest distance since the trail's last.
    pending: Deviation,
    spacing_mm: f32,
    /// The lines seen since the last point beyond the tolerance.
    clean_lines: u32,
}

impl Judge {
    pub(super) fn new(tolerance_mm: f64) -> Judge {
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

    pub(super) fn see(&mut self, leg: &Leg, slides: Coords, distance_mm: f64, now: MotionTime) {
        let point = Deviation {
            tip: (slides - leg.step.tool_offset).xyz().as_vec3(),
            a_deg: slides.a as f32,
            distance_mm: distance_mm as f32,
            source: leg.span.source_line(),
            at_s: now.seconds as f32,
            is_rapid: leg.step.kind == MoveKind::Rapid,
        };
        self.clean_lines += u32::from(point.source != self.pending.source);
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
                    (excursion.lines.0.min(point.source), excursion.lines.1.max(point.source));
                if point.distance_mm > excursion.worst.distance_mm {
                    (excursion.worst, excursion.allowed_mm) = (point, allowed_mm);
                }
            }
            None => self.excursions.push(Excursion {
                worst: point,
                allowed_mm,
                lines: (point.source, point.source),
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

    pub(super) fn faulted(self, fault: &Fault, source: SourceLine) -> ServoRun {
        let place = Deviation { source, ..self.pending };
        let mut run = self.finish();
        let message = format!("the machine would fault here: {}", fault.message);
        let finding = Diagnostic::error(source.span(), message);
        run.findings.push((finding.with_kind(FindingKind::FollowingError), place));
        run
    }

    pub(super) fn finish(mut self) -> ServoRun {
        if !self.run.trail.is_empty() {
            self.run.trail.push(self.pending);
        }
        self.run.findings = self.excursions.iter().map(|it| (it.finding(), it.worst)).collect();
        self.run
    }
}

impl Excursion {
    fn finding(&self) -> Diagnostic {
        let (first, last) = (self.lines.0.number_text(), self.lines.1.number_text());
        let extent =
            if first == last { String::new() } else { format!(" (lines {first} to {last})") };
        let message = format!(
            "the tool tip leaves the path by {:.4} mm, and {:.4} mm is allowed{extent}",
            self.worst.distance_mm, self.allowed_mm
        );
        Diagnostic::error(self.worst.source.span(), message)
            .with_kind(FindingKind::FollowingError)
            .with_help(
                "Lower the feed here, tune the drives, or correct the machine with a function",
            )
    }
}
