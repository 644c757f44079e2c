//! RGT and LFT: the path of the tool's centre. It rolls round outer corners and stops short of
//! inner ones, and a tool that cannot follow without cutting into the part is refused.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::box_index::BoxIndex;
use super::contour::{Bend, Contour, Segment};
use super::curve::{Curve, TOUCH_MM};
use super::cusp::Cusp;
use super::edge::Edge;
use crate::model::{Diagnostic, Span};

const EXACT_MM: f64 = 1e-7;
const GOUGE_MM: f64 = 0.01;

impl Segment {
    fn ends(&self) -> [DVec2; 2] {
        [self.start.truncate(), self.end.truncate()]
    }

    /// The direction of travel at one of its points.
    fn heading(&self, at: DVec2) -> DVec2 {
        match self.bend {
            Some(bend) => (at - bend.centre).normalize_or_zero().perp() * bend.sweep_rad.signum(),
            None => (self.end - self.start).truncate().normalize_or_zero(),
        }
    }

    fn curve(&self) -> Curve {
        match self.bend {
            Some(Bend { centre, .. }) => Curve::Circle {
                centre: centre.extend(0.0),
                radius_mm: centre.distance(self.start.truncate()),
            },
            None => {
                Curve::Line { from: self.start, direction: self.heading(DVec2::ZERO), to: None }
            }
        }
    }

    /// From one of its points to a later one: radians on an arc, millimetres on a line.
    fn between(&self, from: DVec2, to: DVec2) -> f64 {
        match self.bend.map(|bend| bend.turn_rad(from, to)) {
            Some(turn_rad) if turn_rad > TAU - 1e-6 => 0.0,
            Some(turn_rad) => turn_rad,
            None => self.heading(from).dot(to - from),
        }
    }

    /// In the measure of [`Segment::between`].
    fn extent(&self) -> f64 {
        self.bend.map_or((self.end - self.start).truncate().length(), |bend| bend.sweep_rad.abs())
    }

    fn shifted_left(&self, left_mm: f64) -> Result<Segment, Diagnostic> {
        if self.extent() < EXACT_MM {
            return Err(Diagnostic::error(
                self.span,
                "a move straight up or down has no right or left",
            )
            .with_help("Mill the two levels in separate statements"));
        }
        let [start, end] = self.ends().map(|point| point + self.heading(point).perp() * left_mm);
        let mut shifted =
            Segment { start: start.extend(self.start.z), end: end.extend(self.end.z), ..*self };
        if let Some(Bend { centre, sweep_rad }) = self.bend {
            let radius_mm = centre.distance(self.start.truncate()) - left_mm * sweep_rad.signum();
            if radius_mm < -TOUCH_MM {
                return Err(too_large(self.span, left_mm, "inside this circle"));
            }
            // The tool is exactly the size of the arc, and cuts it standing still.
            if radius_mm < TOUCH_MM {
                (shifted.end, shifted.bend) = (start.extend(self.end.z), None);
            }
        }
        Ok(shifted)
    }
}

fn too_large(span: Span, left_mm: f64, place: &str) -> Diagnostic {
    Diagnostic::error(span, format!("the {} mm tool does not fit {place}", 2.0 * left_mm.abs()))
        .with_help("Use a smaller tool, or check RGT and LFT against the direction of the path")
}

/// What happens between two shifted segments.
#[derive(Clone, Copy)]
enum Corner {
    Smooth,
    Outer(Segment),
    /// Both stop here.
    Inner(DVec2),
}

/// `drawn` and `shifted` each hold the segment before the corner and the one after.
fn corner(
    drawn: [&Segment; 2],
    shifted: [&Segment; 2],
    left_mm: f64,
) -> Result<Corner, Diagnostic> {
    let (point, span) = (drawn[1].start.truncate(), drawn[1].span);
    let (start, end) = (shifted[0].end, shifted[1].start);
    if start.truncate().distance(end.truncate()) < 2.0 * TOUCH_MM {
        return Ok(Corner::Smooth);
    }
    let [before, after] = drawn.map(Segment::edges);
    let cusp = Cusp::between(&before[before.len() - 1], &after[0]);
    let cusp = cusp.filter(|cusp| cusp.overlap_mm() < GOUGE_MM);
    let turn_rad = cusp.map_or_else(
        || drawn[0].heading(drawn[0].end.truncate()).angle_to(drawn[1].heading(point)),
        |cusp| cusp.turn_rad(),
    );
    let doubles_back = cusp.is_none() && turn_rad.abs() > PI - 1e-6;
    if turn_rad * left_mm < 0.0 || doubles_back {
        let bend = Bend { centre: point, sweep_rad: turn_rad.abs().copysign(-left_mm) };
        return Ok(Corner::Outer(Segment { start, end, bend: Some(bend), span }));
    }
    let crossings = shifted[0].curve().crossings(&shifted[1].curve(), EXACT_MM);
    let from_corner =
        |crossing: &DVec2| crossing.distance(start.truncate()) + crossing.distance(end.truncate());
    // At a cusp the two are as near as each other, and one of them is beyond the tip.
    let is_before = |crossing: &DVec2| drawn[0].heading(point).dot(*crossing - point) < 0.0;
    let crossings = crossings.into_iter().filter(|it| cusp.is_none() || is_before(it));
    let nearest = crossings.min_by(|a, b| from_corner(a).total_cmp(&from_corner(b)));
    nearest.map(Corner::Inner).ok_or_else(|| too_large(span, left_mm, "into this corner"))
}

/// `None` if the corners at its two ends use up more than there is.
fn trimmed(mut segment: Segment, before: Corner, after: Corner) -> Option<Segment> {
    let (whole, [start, end]) = (segment, segment.ends());
    let mut extent = whole.extent();
    if let Corner::Inner(point) = before {
        extent -= whole.between(start, point);
        segment.start = point.extend(whole.start.z);
    }
    if let Corner::Inner(point) = after {
        extent -= whole.between(point, end);
        segment.end = point.extend(whole.end.z);
    }
    if let Some(bend) = &mut segment.bend {
        bend.sweep_rad = extent.abs().copysign(bend.sweep_rad);
    }
    (extent > -1e-6).then_some(segment)
}

impl Contour {
    /// The path `left_mm` to the left; to the right if negative.
    pub(super) fn offset(&self, left_mm: f64, statement: Span) -> Result<Contour, Diagnostic> {
        let (drawn, count) = (&self.segments, self.segments.len());
        if count == 0 {
            return Err(Diagnostic::error(statement, "a single point has no right or left")
                .with_help("Give a path, or remove RGT or LFT"));
        }
        let shifted: Vec<Segment> =
            drawn.iter().map(|segment| segment.shifted_left(left_mm)).collect::<Result<_, _>>()?;
        let corner_after = |index: usize| match (index + 1) % count {
            0 if !self.is_closed() => Ok(Corner::Smooth),
            next => {
                corner([&drawn[index], &drawn[next]], [&shifted[index], &shifted[next]], left_mm)
            }
        };
        let corners: Vec<Corner> = (0..count).map(corner_after).collect::<Result<_, _>>()?;
        let mut segments = Vec::new();
        for (index, &segment) in shifted.iter().enumerate() {
            let kept = trimmed(segment, corners[(index + count - 1) % count], corners[index]);
            segments.push(
                kept.ok_or_else(|| {
                    too_large(segment.span, left_mm, "along this part of the path")
                })?,
            );
            if let Corner::Outer(roll) = corners[index] {
                segments.push(roll);
            }
        }
        if self.is_closed() {
            clears_necks(drawn, &segments, left_mm)?;
        }
        Ok(Contour { start: segments[0].start, segments })
    }
}

/// A closed shape can come near itself far from any corner that the two sides share.
fn clears_necks(
    drawn: &[Segment],
    centre_path: &[Segment],
    left_mm: f64,
) -> Result<(), Diagnostic> {
    let path = Vec::from_iter(centre_path.iter().flat_map(Segment::edges));
    let (index, least_mm) =
        (BoxIndex::new(path.iter().map(Edge::bounds)), left_mm.abs() - GOUGE_MM);
    let is_gouged = |wall: &Edge| {
        let [least, greatest] = wall.bounds();
        let mut near = index.meeting([least - least_mm, greatest + least_mm]).map(|at| &path[at]);
        near.any(|edge| approach_mm(wall, edge).min(approach_mm(edge, wall)) < least_mm)
    };
    drawn.iter().find(|wall| wall.edges().iter().any(is_gouged)).map_or(Ok(()), |wall| {
        Err(too_large(wall.span, left_mm, "between this and another part of the path"))
    })
}

/// How near `from` comes to `to`: at one of its ends, or where it is an arc that faces `to`.
fn approach_mm(from: &Edge, to: &Edge) -> f64 {
    let ends_mm = to.distance_mm(from.start).min(to.distance_mm(from.end));
    if from.is_line() {
        return ends_mm;
    }
    let toward = if to.is_line() { to.chord().perp() } else { to.centre() - from.centre() };
    let radius = toward.normalize_or_zero() * from.radius_mm();
    let facing = [from.centre() + radius, from.centre() - radius].into_iter();
    let on_arc = facing.filter(|&point| from.distance_mm(point) < TOUCH_MM);
    on_arc.map(|point| to.distance_mm(point)).fold(ends_mm, f64::min)
}
