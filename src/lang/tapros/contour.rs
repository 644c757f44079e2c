//! A milling path: points, lines and circles joined into segments.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use smallvec::{SmallVec, smallvec};

use super::curve::{Curve, TOUCH_MM};
use super::edge::{Chain, Edge};
use super::keyword::Pick;
use super::names::{Located, within_reach};
use super::statement::Name;
use crate::model::{Diagnostic, Span};

pub(super) const MAX_SEGMENTS: u64 = 100_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub(super) start: DVec3,
    pub(super) end: DVec3,
    pub(super) bend: Option<Bend>,
    /// The item of the list that made it.
    pub(super) span: Span,
}

impl Segment {
    /// As seen from above: one, or two for more than half a turn.
    pub(super) fn edges(&self) -> SmallVec<[Edge; 2]> {
        let (start, end) = (self.start.truncate(), self.end.truncate());
        let Some(bend) = self.bend else { return smallvec![Edge::line(start, end)] };
        let mut edges = SmallVec::from_iter(Edge::arcs(bend.centre, start, bend.sweep_rad));
        if let [.., last] = &mut edges[..] {
            *last = Edge { end, ..*last };
        }
        edges
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bend {
    pub(super) centre: DVec2,
    /// Positive counter-clockwise; at most a full turn.
    pub(super) sweep_rad: f64,
}

impl Bend {
    /// The angle from one point to another in this bend's direction, from 0 to a full turn.
    pub(super) fn turn_rad(&self, from: DVec2, to: DVec2) -> f64 {
        ((from - self.centre).angle_to(to - self.centre) * self.sweep_rad.signum()).rem_euclid(TAU)
    }
}

/// A path with no segments is a plunge at `start`.
#[derive(Clone, Debug)]
pub(super) struct Contour {
    pub(super) start: DVec3,
    pub(super) segments: Vec<Segment>,
}

impl Contour {
    pub(super) fn along(list: &[(Located, Span)], statement: Span) -> Result<Contour, Diagnostic> {
        if let [(Located::Path(contour, shift), _)] = list {
            return Ok(contour.shifted(*shift));
        }
        let mut builder = Builder::default();
        for (item, span) in list {
            builder.add(item, *span)?;
        }
        builder.finish(statement)
    }

    /// The paths of a statement's list, each with the place where it is written. Named paths are
    /// never joined to each other. A pocket's first path is its outline, and the rest are islands.
    pub(super) fn all(
        list: &[(Located, Span)],
        statement: Span,
        is_pocket: bool,
    ) -> Result<Vec<(Contour, Span)>, Diagnostic> {
        let is_island = |item: &(Located, Span)| is_pocket && matches!(item.0, Located::Island);
        let mut contours = Vec::new();
        for (index, group) in list.split(is_island).enumerate() {
            let Some(&(_, span)) = group.first() else {
                return Err(Diagnostic::error(statement, "a path is missing before or after ISL")
                    .with_help("Write the outline, and then ISL and a path for each island"));
            };
            if !group.iter().all(|item| matches!(item.0, Located::Path(..))) {
                contours.push((Contour::along(group, statement)?, span));
            } else if let Some(&(_, second)) = group.get(1).filter(|_| is_pocket && index == 0) {
                return Err(Diagnostic::error(second, "a pocket has one outline")
                    .with_help("Put ISL before an island, or give this a statement of its own"));
            } else {
                for path in group.chunks(1) {
                    contours.push((Contour::along(path, statement)?, path[0].1));
                }
            }
        }
        Ok(contours)
    }

    fn shifted(&self, by: DVec3) -> Contour {
        let shifted = |segment: &Segment| Segment {
            start: segment.start + by,
            end: segment.end + by,
            bend: segment.bend.map(|bend| Bend { centre: bend.centre + by.truncate(), ..bend }),
            span: segment.span,
        };
        Contour { start: self.start + by, segments: self.segments.iter().map(shifted).collect() }
    }

    /// As seen from above.
    pub(super) fn chain(&self) -> Chain {
        let chain = Chain::from_iter(self.segments.iter().flat_map(Segment::edges));
        if self.is_closed() { chain.closed() } else { chain }
    }

    pub(super) fn end(&self) -> DVec3 {
        self.segments.last().map_or(self.start, |last| last.end)
    }

    pub(super) fn is_closed(&self) -> bool {
        self.start.distance(self.end()) < TOUCH_MM
    }

    pub(super) fn top_mm(&self) -> f64 {
        self.segments.iter().map(|segment| segment.end.z).fold(self.start.z, f64::max)
    }
}

/// The line or circle that the path is on.
#[derive(Clone, Copy)]
struct Following {
    name: Name,
    curve: Curve,
    clockwise: bool,
}

#[derive(Default)]
struct Builder {
    start: Option<DVec3>,
    at: Option<DVec3>,
    segments: Vec<Segment>,
    following: Option<Following>,
    pick: Option<(Pick, Span)>,
    /// Of the arc to the next point.
    radius: Option<(f64, Span)>,
    clockwise: bool,
}

impl Builder {
    fn add(&mut self, item: &Located, span: Span) -> Result<(), Diagnostic> {
        match *item {
            Located::Island => {
                return Err(Diagnostic::error(span, "only PKT has islands").with_help("Remove ISL"));
            }
            Located::Path(..) => {
                return Err(Diagnostic::error(span, "a named path is not joined to other places")
                    .with_help("List it alone, or with other named paths"));
            }
            Located::Radius(radius_mm) => {
                self.no_radius_waits()?;
                self.radius = Some((radius_mm, span));
                if self.at.is_none() || self.following.is_some() {
                    self.no_radius_waits()?;
                }
            }
            Located::Turn { clockwise } => self.clockwise = clockwise,
            Located::Pick(pick) => {
                self.no_pick_waits()?;
                self.pick = Some((pick, span));
            }
            Located::Points(points) => {
                self.no_pick_waits()?;
                if self.segments.len() as u64 + points.count > MAX_SEGMENTS {
                    let message = format!("the path has more than {MAX_SEGMENTS} points");
                    return Err(Diagnostic::error(span, message)
                        .with_help("Split it into several statements"));
                }
                (0..points.count).try_for_each(|index| self.reach(points.point(index), span))?;
            }
            Located::Curve(name, curve) => {
                self.no_radius_waits()?;
                let pick = self.pick.map(|(pick, _)| pick);
                if let Some(Following { name: previous, curve: leaving, .. }) = self.following {
                    let corner = leaving.crossing(&curve, pick).map_err(|cause| {
                        Diagnostic::error(span, format!("{previous} and {name} {cause}"))
                            .with_help("In a path, the choice stands between the two: L1,XL,C1")
                    })?;
                    self.pick = None;
                    self.reach(within_reach(corner, span)?, span)?;
                } else if let Some(at) = self.at {
                    lies_on(at, name, &curve, span)?;
                }
                self.no_pick_waits()?;
                self.following = Some(Following { name, curve, clockwise: self.clockwise });
            }
        }
        Ok(())
    }

    fn no_pick_waits(&self) -> Result<(), Diagnostic> {
        self.pick.map_or(Ok(()), |(_, span)| {
            Err(Diagnostic::error(span, "this chooses between nothing")
                .with_help("Put it between the two that cross: L1,XL,C1"))
        })
    }

    fn no_radius_waits(&self) -> Result<(), Diagnostic> {
        self.radius.map_or(Ok(()), |(_, span)| {
            Err(Diagnostic::error(span, "a radius stands between two points")
                .with_help("Write an arc as (0,0),R5,(5,5)"))
        })
    }

    /// Goes to `end` along what is being followed, or straight.
    fn reach(&mut self, mut end: DVec3, span: Span) -> Result<(), Diagnostic> {
        let following = self.following.take();
        let start = self.at.unwrap_or(match following.map(|following| following.curve) {
            Some(Curve::Line { from, .. }) => from,
            _ => end,
        });
        let mut segment = Segment { start, end, bend: None, span };
        if let Some(Following { name, curve, clockwise }) = following {
            lies_on(end, name, &curve, span)?;
            segment.span = name.span;
            if let Curve::Circle { centre, .. } = curve {
                let mut bend = Bend {
                    centre: centre.truncate(),
                    sweep_rad: if clockwise { -1.0 } else { 1.0 },
                };
                if start.truncate().distance(end.truncate()) < 2.0 * TOUCH_MM {
                    end = start.with_z(end.z);
                    bend.sweep_rad *= TAU;
                } else {
                    bend.sweep_rad *= bend.turn_rad(start.truncate(), end.truncate());
                }
                (segment.end, segment.bend) = (end, Some(bend));
            }
        }
        if let Some((radius_mm, span)) = self.radius.take() {
            let bend =
                arc_between(start.truncate(), end.truncate(), radius_mm, self.clockwise, span)?;
            (segment.bend, segment.span) = (Some(bend), span);
        }
        self.start.get_or_insert(start);
        let moves = segment.bend.is_some() || start.distance(end) >= TOUCH_MM;
        self.at = Some(if moves { end } else { start });
        self.segments.extend(moves.then_some(segment));
        Ok(())
    }

    fn finish(mut self, statement: Span) -> Result<Contour, Diagnostic> {
        self.no_pick_waits().and(self.no_radius_waits())?;
        if let Some(Following { name, curve, .. }) = self.following {
            let end = match curve {
                Curve::Circle { centre, radius_mm } => {
                    self.at.unwrap_or(centre + DVec3::X * radius_mm)
                }
                Curve::Line { to, .. } => to.ok_or_else(|| {
                    Diagnostic::error(name.span, format!("the path has no end on {name}"))
                        .with_help("Name the point where it stops")
                })?,
            };
            self.reach(end, name.span)?;
        }
        let start =
            self.start.ok_or_else(|| Diagnostic::error(statement, "the path has no place"))?;
        Ok(Contour { start, segments: self.segments })
    }
}

/// The shorter of the two that go this way round.
fn arc_between(
    start: DVec2,
    end: DVec2,
    radius_mm: f64,
    clockwise: bool,
    span: Span,
) -> Result<Bend, Diagnostic> {
    let (toward, apart_mm) = (end - start).normalize_and_length();
    if apart_mm < TOUCH_MM || apart_mm / 2.0 > radius_mm + TOUCH_MM {
        let message = format!("no arc of radius {radius_mm} joins points {apart_mm:.3} mm apart");
        return Err(Diagnostic::error(span, message)
            .with_help("Check the radius. A whole circle is written as C1 = P1,R20"));
    }
    let way = if clockwise { -1.0 } else { 1.0 };
    let away_mm = (radius_mm.powi(2) - (apart_mm / 2.0).powi(2)).max(0.0).sqrt();
    Ok(Bend {
        centre: start.midpoint(end) + toward.perp() * away_mm * way,
        sweep_rad: 2.0 * (apart_mm / 2.0).atan2(away_mm) * way,
    })
}

fn lies_on(point: DVec3, name: Name, curve: &Curve, span: Span) -> Result<(), Diagnostic> {
    let off_mm = curve.distance_mm(point.truncate());
    // A little more than touching: a tangent point lies on one of its curves only that closely.
    if off_mm <= 1.01 * TOUCH_MM {
        return Ok(());
    }
    let message =
        format!("the point ({:.3}, {:.3}) is {off_mm:.3} mm off {name}", point.x, point.y);
    Err(Diagnostic::error(span, message)
        .with_help("A path joins and leaves a line or a circle at points on it"))
}
