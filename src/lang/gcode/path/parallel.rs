//! Plane geometry for cutter compensation: a move's parallel, and where two parallels cross.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::segment::Segment;
use crate::model::{Move, Plane, angle_between_rad};

const REVERSAL_RAD: f64 = 1e-3;
const RADIUS_SLACK_MM: f64 = 0.01;

/// A line or an arc at a fixed distance from a programmed move, before its ends are trimmed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parallel {
    pub(crate) start: DVec2,
    pub(crate) end: DVec2,
    /// Unit tangents.
    pub(crate) heading_in: DVec2,
    pub(crate) heading_out: DVec2,
    /// The centre and the signed sweep.
    pub(crate) arc: Option<(DVec2, f64)>,
}

impl Parallel {
    /// `left_mm` to the left of `step`. `None` if an arc is too tight for that.
    pub(crate) fn of(step: &Move, plane: Plane, left_mm: f64) -> Option<Parallel> {
        /// An arc exactly as tight as the cutter is a pivot.
        const SLACK_MM: f64 = 1e-4;
        let ends = [step.start, step.end].map(|point| plane.project(point));
        let arc = step.arc.map(|arc| (arc.centre, arc.sweep_rad(step.start, step.end)));
        let [heading_in, heading_out] = ends.map(|point| match arc {
            Some((centre, sweep_rad)) => {
                (point - centre).normalize_or(DVec2::X).perp() * sweep_rad.signum()
            }
            None => (ends[1] - ends[0]).normalize_or(DVec2::X),
        });
        let is_too_tight = arc.is_some_and(|(centre, sweep_rad)| {
            ends.iter()
                .any(|point| point.distance(centre) < left_mm * sweep_rad.signum() - SLACK_MM)
        });
        let (start, end) =
            (ends[0] + heading_in.perp() * left_mm, ends[1] + heading_out.perp() * left_mm);
        (!is_too_tight).then_some(Parallel { start, end, heading_in, heading_out, arc })
    }

    /// Where this, before its end, crosses `next`, after its start: nearest to the corner.
    pub(crate) fn crossing(&self, next: &Parallel) -> Option<DVec2> {
        let candidates = self.segment().crossings(&next.segment());
        let corner = self.end.midpoint(next.start);
        candidates
            .into_iter()
            .filter(|&point| {
                point.is_finite()
                    && self.cuts_back(self.start, point)
                    && next.cuts_back(point, next.end)
            })
            .min_by(|a, b| a.distance(corner).total_cmp(&b.distance(corner)))
    }

    fn segment(&self) -> Segment {
        Segment { start: self.start, end: self.end, arc: self.arc }
    }

    fn cuts_back(&self, from: DVec2, to: DVec2) -> bool {
        self.remaining(from, to) <= self.remaining(self.start, self.end) + 1e-6
    }

    /// Per millimetre, and positive to the left.
    fn curvature(&self) -> f64 {
        self.arc.map_or(0.0, |(centre, sweep_rad)| sweep_rad.signum() / self.start.distance(centre))
    }

    /// The angle by which the path turns left into `next`. Where it turns straight back, the way
    /// that the two curve apart settles the side.
    pub(crate) fn turn_rad(&self, next: &Parallel, left_mm: f64) -> f64 {
        let turn_rad = angle_between_rad(self.heading_out, next.heading_in);
        if turn_rad.abs() < PI - REVERSAL_RAD {
            return turn_rad;
        }
        let parting = -(self.curvature() + next.curvature());
        PI.copysign(if parting.abs() > 1e-9 && self.crossing(next).is_some() {
            parting
        } else {
            -left_mm
        })
    }

    /// Whether a move that starts at `from`, near its proper start, is still the same move.
    pub(crate) fn can_start_at(&self, from: DVec2) -> bool {
        self.arc.is_none_or(|(centre, _)| {
            (from.distance(centre) - self.start.distance(centre)).abs() < RADIUS_SLACK_MM
                && self.remaining(from, self.end) > 0.0
        })
    }

    /// What is left between `from` and `to`, negative if they have passed each other: a line's
    /// length, or an arc's angle.
    pub(crate) fn remaining(&self, from: DVec2, to: DVec2) -> f64 {
        let Some((centre, sweep_rad)) = self.arc else { return (to - from).dot(self.heading_in) };
        let turned_rad = |a: DVec2, b: DVec2| angle_between_rad(a - centre, b - centre);
        sweep_rad.abs()
            - (turned_rad(self.start, from) + turned_rad(to, self.end)) * sweep_rad.signum()
    }

    /// The `turns` that make an arc whose ends are `part_rad` apart sweep `wanted_rad`.
    pub(crate) fn turns(wanted_rad: f64, part_rad: f64) -> i32 {
        1 + ((wanted_rad - part_rad.abs()) / TAU).round() as i32
    }
}
