//! A chamfer or a round between two moves.

use glam::DVec2;

use super::segment::Segment;
use crate::lang::gcode::read::{Result, refuse};
use crate::model::{Arc, Block, Move, Plane, Span, angle_between_rad};

const SLACK_MM: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(crate) enum CornerShape {
    /// This far back along each line.
    Chamfer { mm: f64 },
    /// With `is_flattened`, a straight line joins the round's ends.
    Round { radius_mm: f64, is_flattened: bool },
}

/// A move that waits for the next, to have the corner between them shaped.
#[derive(Clone, Debug)]
pub(crate) struct Corner {
    pub(crate) step: Move,
    pub(crate) span: Span,
    pub(crate) plane: Plane,
    pub(crate) shape: CornerShape,
    /// What the program did between the two.
    pub(crate) after: Vec<Block>,
}

impl Corner {
    /// The shortened move, and the corner's own, which ends where `next` now starts.
    pub(crate) fn join(&self, next: &Move) -> Result<[Move; 2]> {
        let Corner { step, span, plane, shape, .. } = *self;
        let [before, beyond] = [&step, next].map(|each| Segment::of(each, plane));
        let is_usable = |step: &Move, segment: &Segment| match (step.arc, shape) {
            (Some(arc), CornerShape::Round { .. }) => arc.plane == plane && arc.turns.abs() == 1,
            (Some(_), CornerShape::Chamfer { .. }) => false,
            (None, _) => segment.length() >= SLACK_MM,
        };
        if !is_usable(&step, &before) || !is_usable(next, &beyond) {
            let message =
                "a chamfer needs a straight move on each side, and a round a move in its plane";
            return refuse(span, message, "Write this corner as its own G1, G2 or G3");
        }
        let turn_rad = angle_between_rad(before.heading_at(1.0), beyond.heading_at(0.0));
        let (shares, arc) = match shape {
            CornerShape::Chamfer { mm } => {
                ([1.0 - mm / before.length(), mm / beyond.length()], None)
            }
            CornerShape::Round { radius_mm, .. } if turn_rad.abs() * radius_mm < SLACK_MM => {
                ([1.0, 0.0], None)
            }
            CornerShape::Round { radius_mm, is_flattened } => {
                let centre = round_centre(&before, &beyond, radius_mm.copysign(turn_rad));
                let arc = Arc { plane, centre, turns: turn_rad.signum() as i32 };
                (
                    [before.share_of(centre), beyond.share_of(centre)],
                    Some(arc).filter(|_| !is_flattened),
                )
            }
        };
        let fits = |share: f64, segment: &Segment| {
            (share - 0.5).abs() <= 0.5 + SLACK_MM / segment.length()
        };
        if !fits(shares[0], &before) || !fits(shares[1], &beyond) {
            let message = "the chamfer or round is longer than a move beside it";
            return refuse(span, message, "Make it smaller, or the move longer");
        }
        let (from, to) =
            (step.point_at(shares[0].clamp(0.0, 1.0)), next.point_at(shares[1].clamp(0.0, 1.0)));
        let rest = step.arc.filter(|_| shares[0] * before.length() > SLACK_MM);
        Ok([Move { end: from, arc: rest, ..step }, Move { start: from, end: to, arc, ..step }])
    }
}

/// Where the two, each moved `left_mm` to its left, cross nearest to the corner. NaN if nowhere.
fn round_centre(before: &Segment, beyond: &Segment, left_mm: f64) -> DVec2 {
    let crossings =
        before.parallel(left_mm).zip(beyond.parallel(left_mm)).map(|(a, b)| a.crossings(&b));
    let distance = |point: &DVec2| point.distance(before.end);
    let finite = crossings.into_iter().flatten().filter(|point| point.is_finite());
    finite.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(DVec2::NAN)
}
