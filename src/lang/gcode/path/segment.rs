//! A line or an arc in a plane.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::model::{Move, Plane, angle_between_rad};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Segment {
    pub(crate) start: DVec2,
    pub(crate) end: DVec2,
    /// The centre, and the sweep in radians: positive counter-clockwise.
    pub(crate) arc: Option<(DVec2, f64)>,
}

impl Segment {
    pub(crate) fn line(start: DVec2, end: DVec2) -> Segment {
        Segment { start, end, arc: None }
    }

    pub(crate) fn of(step: &Move, plane: Plane) -> Segment {
        Segment {
            start: plane.project(step.start),
            end: plane.project(step.end),
            arc: step.arc.map(|arc| (arc.centre, arc.sweep_rad(step.start, step.end))),
        }
    }

    pub(crate) fn length(&self) -> f64 {
        self.arc.map_or(self.start.distance(self.end), |(centre, sweep_rad)| {
            self.start.distance(centre) * sweep_rad.abs()
        })
    }

    /// `share` of the way along: exactly the start at 0, and the end at 1.
    pub(crate) fn point_at(&self, share: f64) -> DVec2 {
        match self.arc {
            _ if share == 0.0 => self.start,
            _ if share == 1.0 => self.end,
            None => self.start.lerp(self.end, share),
            Some((centre, sweep_rad)) => {
                centre + DVec2::from_angle(sweep_rad * share).rotate(self.start - centre)
            }
        }
    }

    /// The unit tangent.
    pub(crate) fn heading_at(&self, share: f64) -> DVec2 {
        match self.arc {
            None => (self.end - self.start).normalize_or(DVec2::X),
            Some((centre, sweep_rad)) => {
                (self.point_at(share) - centre).normalize_or(DVec2::X).perp() * sweep_rad.signum()
            }
        }
    }

    /// How far along it comes nearest to `point`. Outside 0 to 1, that is on its extension.
    pub(crate) fn share_of(&self, point: DVec2) -> f64 {
        match self.arc {
            None => {
                (point - self.start).dot(self.end - self.start)
                    / self.start.distance_squared(self.end)
            }
            Some((centre, sweep_rad)) => {
                let (middle, toward) = (self.point_at(0.5) - centre, point - centre);
                0.5 + angle_between_rad(middle, toward) / sweep_rad
            }
        }
    }

    pub(crate) fn distance_to(&self, point: DVec2) -> f64 {
        self.point_at(self.share_of(point).clamp(0.0, 1.0)).distance(point)
    }

    /// The stretch between two shares.
    pub(crate) fn part(&self, from: f64, to: f64) -> Segment {
        Segment {
            start: self.point_at(from),
            end: self.point_at(to),
            arc: self.arc.map(|(centre, sweep_rad)| (centre, sweep_rad * (to - from))),
        }
    }

    /// Cut into parts at these shares, which may come in any order.
    pub(crate) fn split_at(&self, mut shares: Vec<f64>) -> Vec<Segment> {
        shares.extend([0.0, 1.0]);
        shares.sort_by(f64::total_cmp);
        shares.windows(2).map(|pair| self.part(pair[0], pair[1])).collect()
    }

    /// The shares, other than its ends, at which an arc is furthest along `axis` either way.
    pub(crate) fn extremes(&self, axis: DVec2) -> Vec<f64> {
        /// Rounding puts the extreme of a quarter circle this near its end.
        const SLACK_MM: f64 = 1e-3;
        let Some((centre, _)) = self.arc else { return Vec::new() };
        let inside = 0.5 - SLACK_MM / self.length();
        let shares = [axis, -axis].map(|way| self.share_of(centre + way));
        shares.into_iter().filter(|share| (share - 0.5).abs() < inside).collect()
    }

    /// The least and the greatest first coordinate.
    pub(crate) fn x_range(&self) -> (f64, f64) {
        let xs = self.extremes(DVec2::X).into_iter().map(|share| self.point_at(share).x);
        let ends = (self.start.x.min(self.end.x), self.start.x.max(self.end.x));
        xs.fold(ends, |(least, greatest), x| (least.min(x), greatest.max(x)))
    }

    /// `left_mm` to its left. `None` if it is an arc too tight for that.
    pub(crate) fn parallel(&self, left_mm: f64) -> Option<Segment> {
        let is_too_tight = self.arc.is_some_and(|(centre, sweep_rad)| {
            self.start.distance(centre) <= left_mm * sweep_rad.signum()
        });
        let [start, end] =
            [0.0, 1.0].map(|share| self.point_at(share) + self.heading_at(share).perp() * left_mm);
        (!is_too_tight).then_some(Segment { start, end, arc: self.arc })
    }

    /// An arc whose ends are equally far from its centre, which rounded numbers seldom give.
    pub(crate) fn trued(&self) -> Segment {
        let (Some((centre, sweep_rad)), Some(chord)) =
            (self.arc, (self.end - self.start).try_normalize())
        else {
            return *self;
        };
        let centre = centre - chord * (centre - self.start.midpoint(self.end)).dot(chord);
        let turned_rad = angle_between_rad(self.start - centre, self.end - centre);
        let sweep_rad = turned_rad + ((sweep_rad - turned_rad) / TAU).round() * TAU;
        Segment { arc: Some((centre, sweep_rad)), ..*self }
    }

    /// Where its whole line or circle crosses that of `next`. Not finite where they miss.
    pub(crate) fn crossings(&self, next: &Segment) -> [DVec2; 2] {
        let circle = |through: DVec2, (centre, _): (DVec2, f64)| (centre, through.distance(centre));
        let (heading, next_heading) = (self.heading_at(1.0), next.heading_at(0.0));
        match (self.arc, next.arc) {
            (None, None) => {
                let along_mm =
                    (next.start - self.end).perp_dot(next_heading) / heading.perp_dot(next_heading);
                [self.end + heading * along_mm; 2]
            }
            (None, Some(arc)) => line_meets_circle(self.end, heading, circle(next.start, arc)),
            (Some(arc), None) => line_meets_circle(next.start, next_heading, circle(self.end, arc)),
            (Some(first), Some(second)) => {
                circles_meet(circle(self.end, first), circle(next.start, second))
            }
        }
    }
}

fn line_meets_circle(
    point: DVec2,
    heading: DVec2,
    (centre, radius_mm): (DVec2, f64),
) -> [DVec2; 2] {
    let foot = point + heading * (centre - point).dot(heading);
    let half_chord_mm = (radius_mm * radius_mm - foot.distance_squared(centre)).sqrt();
    [foot + heading * half_chord_mm, foot - heading * half_chord_mm]
}

fn circles_meet(first: (DVec2, f64), (centre, radius_mm): (DVec2, f64)) -> [DVec2; 2] {
    let (between, apart_mm) = (centre - first.0, centre.distance(first.0));
    let to_chord_mm =
        (apart_mm * apart_mm + first.1 * first.1 - radius_mm * radius_mm) / (2.0 * apart_mm);
    line_meets_circle(
        first.0 + between * (to_chord_mm / apart_mm),
        between.perp() / apart_mm,
        first,
    )
}
