//! The curves of a drawing, in forms that any stretching keeps, and lines and arcs fitted to them.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine2, DVec2, DVec3};

use crate::lang::tapros::edge::Edge;

const MAX_DEGREE: usize = 15;
const SAMPLES: u32 = 24;
const MAX_HALVINGS: u32 = 12;

#[derive(Clone, Debug)]
pub(super) enum Piece {
    Point(DVec2),
    Line(DVec2, DVec2),
    /// `centre + first × cos t + second × sin t`, for t from 0 to `sweep_rad`.
    Ellipse {
        centre: DVec2,
        first: DVec2,
        second: DVec2,
        sweep_rad: f64,
    },
    /// A NURBS. Each point is its X and Y times its weight, and the weight.
    Spline {
        degree: usize,
        knots: Vec<f64>,
        points: Vec<DVec3>,
    },
}

impl Piece {
    /// A line, or an arc with any bulge.
    pub(super) fn bulged(start: DVec2, end: DVec2, bulge: f64) -> Piece {
        let edge = Edge { start, end, bulge };
        if bulge.abs() < 1e-7 || start == end {
            return Piece::Line(start, end);
        }
        let (centre, first) = (edge.centre(), start - edge.centre());
        Piece::Ellipse { centre, first, second: first.perp(), sweep_rad: edge.sweep_rad() }
    }

    pub(super) fn bezier(points: &[DVec2]) -> Piece {
        Piece::Spline {
            degree: points.len() - 1,
            knots: [vec![0.0; points.len()], vec![1.0; points.len()]].concat(),
            points: points.iter().map(|point| point.extend(1.0)).collect(),
        }
    }

    /// `None` if its numbers do not make one.
    pub(super) fn spline(degree: usize, knots: Vec<f64>, points: Vec<DVec3>) -> Option<Piece> {
        let is_whole = (1..=MAX_DEGREE).contains(&degree)
            && points.len() > degree
            && knots.len() == points.len() + degree + 1
            && knots.is_sorted()
            && points.iter().all(|point| point.z > 0.0);
        is_whole.then_some(Piece::Spline { degree, knots, points })
    }

    /// The cubic spline through `points`, spaced by their distances. An end with no heading given
    /// has no curvature.
    pub(super) fn through(points: &[DVec2], headings: [Option<DVec2>; 2]) -> Vec<Piece> {
        let spans =
            Vec::from_iter(points.windows(2).map(|it| (it[1] - it[0]).normalize_and_length()));
        let (Some(first), Some(last)) = (spans.first(), spans.last()) else { return Vec::new() };
        // Each row ties a point's derivative to its neighbours': before, own, after, and the sum.
        let inner = spans.windows(2).map(|it| {
            let [(before, before_mm), (after, after_mm)] = [it[0], it[1]];
            let sum = 3.0 * (before * after_mm + after * before_mm);
            (after_mm, 2.0 * (before_mm + after_mm), before_mm, sum)
        });
        let fixed = |heading| (0.0, 1.0, 0.0, heading);
        let start = headings[0].map_or((0.0, 2.0, 1.0, 3.0 * first.0), fixed);
        let end = headings[1].map_or((1.0, 2.0, 0.0, 3.0 * last.0), fixed);
        let mut rows: Vec<(f64, DVec2)> = Vec::new();
        for (before, own, after, sum) in [start].into_iter().chain(inner).chain([end]) {
            let (share, known) = rows.last().copied().unwrap_or_default();
            let own = own - before * share;
            rows.push((after / own, (sum - known * before) / own));
        }
        for index in (0..spans.len()).rev() {
            rows[index].1 = rows[index].1 - rows[index + 1].1 * rows[index].0;
        }
        let span = |at: usize| {
            let [leaving, arriving] = [at, at + 1].map(|end| rows[end].1 * spans[at].1 / 3.0);
            let (from, to) = (points[at], points[at + 1]);
            Piece::bezier(&[from, from + leaving, to - arriving, to])
        };
        (0..spans.len()).map(span).collect()
    }

    pub(super) fn moved(&self, by: &DAffine2) -> Piece {
        let (point, vector) = (|at| by.transform_point2(at), |along| by.transform_vector2(along));
        match *self {
            Piece::Point(at) => Piece::Point(point(at)),
            Piece::Line(start, end) => Piece::Line(point(start), point(end)),
            Piece::Ellipse { centre, first, second, sweep_rad } => {
                let (centre, first, second) = (point(centre), vector(first), vector(second));
                Piece::Ellipse { centre, first, second, sweep_rad }
            }
            Piece::Spline { degree, ref knots, ref points } => {
                let moved = |it: &DVec3| (point(it.truncate() / it.z) * it.z).extend(it.z);
                Piece::Spline {
                    degree,
                    knots: knots.clone(),
                    points: points.iter().map(moved).collect(),
                }
            }
        }
    }

    /// Adds its lines and arcs, and says whether they had to be fitted.
    pub(super) fn add_edges(&self, tolerance_mm: f64, edges: &mut Vec<Edge>) -> bool {
        match *self {
            Piece::Point(_) => return false,
            Piece::Line(start, end) => {
                edges.push(Edge::line(start, end));
                return false;
            }
            Piece::Ellipse { centre, first, second, sweep_rad } => {
                let way = first.perp_dot(second).signum();
                if second.distance(first.perp() * way) < tolerance_mm / 20.0 {
                    edges.extend(Edge::arcs(centre, centre + first, sweep_rad * way));
                    return false;
                }
                let quarters = (sweep_rad.abs() / FRAC_PI_2 - 1e-9).ceil().max(1.0);
                for quarter in 0..quarters as u32 {
                    let curve = |along: f64| {
                        let (sin, cos) =
                            ((f64::from(quarter) + along) / quarters * sweep_rad).sin_cos();
                        centre + first * cos + second * sin
                    };
                    fit(&curve, [0.0, 1.0], tolerance_mm, MAX_HALVINGS, edges);
                }
            }
            Piece::Spline { degree, ref knots, ref points } => {
                for span in (degree..points.len()).filter(|&span| knots[span] < knots[span + 1]) {
                    let curve = |at| de_boor(degree, knots, points, span, at);
                    fit(&curve, [knots[span], knots[span + 1]], tolerance_mm, MAX_HALVINGS, edges);
                }
            }
        }
        true
    }
}

fn de_boor(degree: usize, knots: &[f64], points: &[DVec3], span: usize, at: f64) -> DVec2 {
    let mut near = [DVec3::ZERO; MAX_DEGREE + 1];
    near[..=degree].copy_from_slice(&points[span - degree..=span]);
    for round in 1..=degree {
        for index in (round..=degree).rev() {
            let (from, to) = (knots[span - degree + index], knots[span + 1 + index - round]);
            near[index] = near[index - 1].lerp(near[index], (at - from) / (to - from));
        }
    }
    near[degree].truncate() / near[degree].z
}

/// Pairs of arcs that meet the curve, and each other, without a corner.
fn fit(
    curve: &dyn Fn(f64) -> DVec2,
    [from, to]: [f64; 2],
    tolerance_mm: f64,
    halvings: u32,
    edges: &mut Vec<Edge>,
) {
    let at = |share: f64| curve(from + (to - from) * share);
    let samples = Vec::from_iter((1..SAMPLES).map(|step| at(f64::from(step) / f64::from(SAMPLES))));
    let follows = |edges: &[Edge], within_mm: f64| {
        samples.iter().all(|&it| edges.iter().any(|edge| edge.distance_mm(it) <= within_mm))
    };
    let line = Edge::line(at(0.0), at(1.0));
    let is_short = line.chord().length() < 4.0 * tolerance_mm;
    let straight_mm = if is_short { tolerance_mm } else { tolerance_mm / 20.0 };
    if halvings == 0 || !line.chord().is_finite() || follows(&[line], straight_mm) {
        return edges.push(line);
    }
    let [leaving_rad, arriving_rad] =
        [at(1e-4) - line.start, line.end - at(1.0 - 1e-4)].map(|it| line.chord().angle_to(it));
    if leaving_rad.abs() < FRAC_PI_2 && arriving_rad.abs() < FRAC_PI_2 {
        // The two arcs meet on the chord's bisector.
        let lean_rad = (leaving_rad - arriving_rad) / 4.0;
        let joint = line.middle() + line.chord().perp() * lean_rad.tan() / 2.0;
        let pair = [
            Edge::arc(line.start, joint, 2.0 * (lean_rad - leaving_rad)),
            Edge::arc(joint, line.end, 2.0 * (arriving_rad + lean_rad)),
        ];
        if follows(&pair, tolerance_mm) {
            return edges.extend(pair);
        }
    }
    let middle = f64::midpoint(from, to);
    fit(curve, [from, middle], tolerance_mm, halvings - 1, edges);
    fit(curve, [middle, to], tolerance_mm, halvings - 1, edges);
}
