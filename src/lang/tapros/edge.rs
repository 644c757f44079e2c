//! Flat geometry made of lines and arcs: what drawings become, and what milling is planned on.

use std::f64::consts::PI;
use std::ops::Range;

use cavalier_contours::core::Control;
use cavalier_contours::polyline::{
    PlineIntersect, PlineSelfIntersectOptions, PlineSource, PlineSourceMut, Polyline,
    SelfIntersectsInclude,
};
use glam::DVec2;

/// A smaller bulge is a line, to cavalier_contours as well.
const FLAT_BULGE: f64 = 1e-8;
const SAME_MM: f64 = 1e-6;

/// A line, or an arc of at most half a turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edge {
    pub(crate) start: DVec2,
    pub(crate) end: DVec2,
    /// The tangent of a quarter of the angle that it sweeps: 0 for a line, and positive
    /// counter-clockwise.
    pub(crate) bulge: f64,
}

impl Edge {
    pub(crate) fn line(start: DVec2, end: DVec2) -> Edge {
        Edge { start, end, bulge: 0.0 }
    }

    pub(crate) fn arc(start: DVec2, end: DVec2, sweep_rad: f64) -> Edge {
        Edge { start, end, bulge: (sweep_rad / 4.0).tan().clamp(-1.0, 1.0) }
    }

    /// An arc of any angle about `centre`, in as few edges as will do.
    pub(crate) fn arcs(centre: DVec2, start: DVec2, sweep_rad: f64) -> impl Iterator<Item = Edge> {
        let count = (sweep_rad.abs() / PI - 1e-9).ceil().max(1.0);
        let point = move |index: u32| {
            centre + DVec2::from_angle(sweep_rad * f64::from(index) / count).rotate(start - centre)
        };
        (0..count as u32).map(move |at| Edge::arc(point(at), point(at + 1), sweep_rad / count))
    }

    pub(crate) fn is_line(&self) -> bool {
        self.bulge.abs() < FLAT_BULGE
    }

    pub(crate) fn chord(&self) -> DVec2 {
        self.end - self.start
    }

    pub(crate) fn sweep_rad(&self) -> f64 {
        4.0 * self.bulge.atan()
    }

    /// How far its middle stands from its chord.
    pub(crate) fn rise_mm(&self) -> f64 {
        self.bulge.abs() * self.chord().length() / 2.0
    }

    /// Of an arc.
    pub(crate) fn centre(&self) -> DVec2 {
        let across = (1.0 - self.bulge * self.bulge) / (4.0 * self.bulge);
        self.start.midpoint(self.end) + self.chord().perp() * across
    }

    /// Of an arc.
    pub(crate) fn radius_mm(&self) -> f64 {
        self.chord().length() * (1.0 + self.bulge * self.bulge) / (4.0 * self.bulge.abs())
    }

    pub(crate) fn length_mm(&self) -> f64 {
        if self.is_line() {
            self.chord().length()
        } else {
            self.radius_mm() * self.sweep_rad().abs()
        }
    }

    pub(crate) fn middle(&self) -> DVec2 {
        self.start.midpoint(self.end) - self.chord().perp() * (self.bulge / 2.0)
    }

    pub(crate) fn point_at(&self, fraction: f64) -> DVec2 {
        if self.is_line() || fraction <= 0.0 || fraction >= 1.0 {
            return self.start.lerp(self.end, fraction.clamp(0.0, 1.0));
        }
        let half_rad = self.sweep_rad() / 2.0;
        let toward = DVec2::from_angle(half_rad * (fraction - 1.0)).rotate(self.chord());
        self.start + toward * ((half_rad * fraction).sin() / half_rad.sin())
    }

    pub(crate) fn heading_at(&self, fraction: f64) -> DVec2 {
        let turn = DVec2::from_angle(self.sweep_rad() * (fraction - 0.5));
        turn.rotate(self.chord().normalize_or_zero())
    }

    pub(crate) fn part(&self, from: f64, to: f64) -> Edge {
        Edge::arc(self.point_at(from), self.point_at(to), self.sweep_rad() * (to - from))
    }

    pub(crate) fn reversed(&self) -> Edge {
        Edge { start: self.end, end: self.start, bulge: -self.bulge }
    }

    /// Whether the point lies between the radii to an arc's two ends.
    fn faces(&self, point: DVec2) -> bool {
        let (along, across) = (1.0 - self.bulge * self.bulge, 2.0 * self.bulge);
        let heading = |side: f64| DVec2::new(along, side * across).rotate(self.chord());
        heading(-1.0).dot(point - self.start) >= 0.0 && heading(1.0).dot(point - self.end) <= 0.0
    }

    pub(crate) fn nearest_fraction(&self, point: DVec2) -> f64 {
        if self.is_line() {
            let along = self.chord().dot(point - self.start);
            (along / self.chord().length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
        } else if self.faces(point) && point != self.centre() {
            let from_middle_rad = (self.middle() - self.centre()).angle_to(point - self.centre());
            (0.5 + from_middle_rad / self.sweep_rad()).clamp(0.0, 1.0)
        } else {
            f64::from(point.distance_squared(self.end) < point.distance_squared(self.start))
        }
    }

    pub(crate) fn distance_mm(&self, point: DVec2) -> f64 {
        if self.is_line() {
            point.distance(self.start + self.chord() * self.nearest_fraction(point))
        } else if self.faces(point) {
            (point.distance(self.centre()) - self.radius_mm()).abs()
        } else {
            point.distance_squared(self.start).min(point.distance_squared(self.end)).sqrt()
        }
    }

    /// The least and the greatest corner of the box around it.
    pub(crate) fn bounds(&self) -> [DVec2; 2] {
        let ends = [self.start.min(self.end), self.start.max(self.end)];
        if self.is_line() {
            return ends;
        }
        let (centre, radius_mm) = (self.centre(), self.radius_mm());
        let poles = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y];
        let poles = poles.into_iter().map(|toward| centre + toward * radius_mm);
        poles
            .filter(|&pole| self.faces(pole))
            .fold(ends, |[least, greatest], pole| [least.min(pole), greatest.max(pole)])
    }
}

/// Edges end to end. Places on it are given by their distance along it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Chain {
    edges: Vec<Edge>,
    ends_mm: Vec<f64>,
}

impl FromIterator<Edge> for Chain {
    fn from_iter<I: IntoIterator<Item = Edge>>(edges: I) -> Chain {
        let mut chain = Chain::default();
        chain.extend(edges);
        chain
    }
}

/// Each edge is made to start where the last one ended, and one of no length is dropped.
impl Extend<Edge> for Chain {
    fn extend<I: IntoIterator<Item = Edge>>(&mut self, edges: I) {
        for mut edge in edges {
            edge.start = self.edges.last().map_or(edge.start, |last| last.end);
            if edge.chord().length() > SAME_MM {
                self.ends_mm.push(self.length_mm() + edge.length_mm());
                self.edges.push(edge);
            }
        }
    }
}

impl Chain {
    /// Counter-clockwise from its +X side.
    pub(crate) fn circle(centre: DVec2, radius_mm: f64) -> Chain {
        let [right, left] = [1.0, -1.0].map(|side| centre + DVec2::X * side * radius_mm);
        Chain::from_iter([Edge::arc(right, left, PI), Edge::arc(left, right, PI)])
    }

    pub(crate) fn through(points: &[DVec2]) -> Chain {
        points.windows(2).map(|ends| Edge::line(ends[0], ends[1])).collect()
    }

    pub(crate) fn edges(&self) -> &[Edge] {
        &self.edges
    }

    pub(crate) fn start(&self) -> DVec2 {
        self.edges.first().map_or(DVec2::ZERO, |first| first.start)
    }

    pub(crate) fn end(&self) -> DVec2 {
        self.edges.last().map_or(DVec2::ZERO, |last| last.end)
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.edges.len() > 1 && self.start().distance(self.end()) <= 2.0 * SAME_MM
    }

    /// With its last edge made to end at its start.
    pub(crate) fn closed(mut self) -> Chain {
        let end = self.start();
        let last = self.edges.pop().map(|last| Edge { end, ..last });
        self.ends_mm.pop();
        self.extend(last);
        self
    }

    pub(crate) fn length_mm(&self) -> f64 {
        self.ends_mm.last().copied().unwrap_or(0.0)
    }

    /// Positive if it runs counter-clockwise.
    pub(crate) fn area_mm2(&self) -> f64 {
        let origin = self.start();
        let under = |edge: &Edge| {
            let triangle = (edge.start - origin).perp_dot(edge.end - origin) / 2.0;
            if edge.is_line() {
                return triangle;
            }
            let sweep_rad = edge.sweep_rad();
            triangle + edge.radius_mm().powi(2) * (sweep_rad - sweep_rad.sin()) / 2.0
        };
        self.edges.iter().map(under).sum()
    }

    pub(crate) fn bounds(&self) -> [DVec2; 2] {
        self.edges.iter().map(Edge::bounds).fold([self.start(); 2], union)
    }

    pub(crate) fn reversed(&self) -> Chain {
        self.edges.iter().rev().map(Edge::reversed).collect()
    }

    pub(crate) fn shifted(&self, by: DVec2) -> Chain {
        let shifted = |edge: &Edge| Edge { start: edge.start + by, end: edge.end + by, ..*edge };
        self.edges.iter().map(shifted).collect()
    }

    /// The distances at which an edge starts and ends.
    pub(crate) fn stretch_of(&self, index: usize) -> Range<f64> {
        index.checked_sub(1).map_or(0.0, |before| self.ends_mm[before])..self.ends_mm[index]
    }

    /// An edge's index, and a fraction of it. The chain must have an edge.
    fn place_at(&self, along_mm: f64) -> (usize, f64) {
        let index = self.ends_mm.partition_point(|&end_mm| end_mm < along_mm);
        let index = index.min(self.edges.len() - 1);
        let Range { start, end } = self.stretch_of(index);
        (index, ((along_mm - start) / (end - start)).clamp(0.0, 1.0))
    }

    pub(crate) fn point_at(&self, along_mm: f64) -> DVec2 {
        let (index, fraction) = self.place_at(along_mm);
        self.edges[index].point_at(fraction)
    }

    pub(crate) fn heading_at(&self, along_mm: f64) -> DVec2 {
        let (index, fraction) = self.place_at(along_mm);
        self.edges[index].heading_at(fraction)
    }

    pub(crate) fn between(&self, from_mm: f64, to_mm: f64) -> Chain {
        let ((first, from), (last, to)) = (self.place_at(from_mm), self.place_at(to_mm));
        let part = |index: usize| match (index == first, index == last) {
            (false, false) => self.edges[index],
            (is_first, is_last) => self.edges[index]
                .part(if is_first { from } else { 0.0 }, if is_last { to } else { 1.0 }),
        };
        (first..=last).map(part).collect()
    }

    /// The same closed chain, from another of its places.
    pub(crate) fn starting_at(&self, along_mm: f64) -> Chain {
        let mut chain = self.between(along_mm, self.length_mm());
        chain.extend(self.between(0.0, along_mm).edges);
        chain
    }

    /// The place nearest to a point, and its distance from the point.
    pub(crate) fn nearest(&self, point: DVec2) -> (f64, f64) {
        let distances = self.edges.iter().map(|edge| edge.distance_mm(point)).enumerate();
        let nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1));
        nearest.map_or((0.0, f64::MAX), |(index, distance_mm)| {
            let Range { start, end } = self.stretch_of(index);
            (start + (end - start) * self.edges[index].nearest_fraction(point), distance_mm)
        })
    }

    /// The middles of its longest edges, longest first.
    pub(crate) fn middles_mm(&self, most: usize) -> Vec<f64> {
        let mut stretches = Vec::from_iter((0..self.edges.len()).map(|at| self.stretch_of(at)));
        // To a micron, so that rounding does not choose between equal sides.
        stretches.sort_by_key(|it: &Range<f64>| -(((it.end - it.start) * 1e3).round() as i64));
        stretches
            .iter()
            .take(most)
            .map(|stretch| f64::midpoint(stretch.start, stretch.end))
            .collect()
    }

    /// For drawing: its corners, and points along its arcs.
    pub(crate) fn points(&self) -> impl Iterator<Item = DVec2> {
        const STEP_RAD: f64 = PI / 24.0;
        let along = self.edges.iter().flat_map(|edge| {
            let count = (edge.sweep_rad().abs() / STEP_RAD).ceil().max(1.0);
            (1..=count as u32).map(move |step| edge.point_at(f64::from(step) / count))
        });
        std::iter::once(self.start()).chain(along)
    }

    /// A place where two edges of a closed chain meet that do not follow each other.
    pub(super) fn self_crossing(&self) -> Option<DVec2> {
        let include = SelfIntersectsInclude::Global;
        let options = PlineSelfIntersectOptions { include, ..PlineSelfIntersectOptions::new() };
        let mut first = |meeting: PlineIntersect<f64>| match meeting {
            PlineIntersect::Basic(crossing) => Control::Break(crossing.point),
            PlineIntersect::Overlapping(stretch) => Control::Break(stretch.point1),
        };
        match self.polyline().visit_self_intersects_opt(&mut first, &options) {
            Control::Break(point) => Some(DVec2::new(point.x, point.y)),
            Control::Continue => None,
        }
    }

    /// Of a closed chain.
    pub(super) fn polyline(&self) -> Polyline {
        let mut polyline = Polyline::<f64>::new_closed();
        self.edges.iter().for_each(|edge| polyline.add(edge.start.x, edge.start.y, edge.bulge));
        polyline
    }

    pub(super) fn of_polyline(polyline: &Polyline) -> Chain {
        let edges = polyline.iter_segments().map(|(from, to)| Edge {
            start: DVec2::new(from.x, from.y),
            end: DVec2::new(to.x, to.y),
            bulge: from.bulge,
        });
        edges.collect()
    }
}

/// The box around two boxes.
pub(crate) fn union(one: [DVec2; 2], other: [DVec2; 2]) -> [DVec2; 2] {
    [one[0].min(other[0]), one[1].max(other[1])]
}
