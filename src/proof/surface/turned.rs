//! Turned stock's outline, coloured and revolved.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::{CREASE_COSINE, Corner, Rgb, Surface};
use crate::model::setup::Shape;
use crate::proof::body::{Form, Outline, in_space};
use crate::proof::{Layout, Stock, Sweep};

/// Round a turned part. It is even, so that a section passes along the sides of facets.
const FACETS: u32 = 96;
/// The outline's colour is looked at this often, and at most `MOST_LOOKS` times along one side.
const LOOK_MM: f64 = 0.25;
const MOST_LOOKS: f64 = 400.0;
/// What covers a point this far outside the surface has cut it. The slices are a quarter of a
/// cell thick, so at the usual cell a face is within 0.007 mm of its place.
const OUTSIDE_MM: f64 = 0.015;
const OUTSIDE_CELLS: f64 = 0.2;

/// A point of the surface on the side of positive X, in machine coordinates.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub(crate) at: DVec3,
    normal: DVec3,
}

/// What each sweep's edge passes through, since turned stock keeps no record of it.
pub(crate) struct TurningPasses<'a> {
    layout: &'a Layout,
    /// Along the spindle in machine coordinates, and from its axis.
    passes: Vec<(&'a Sweep, Outline)>,
}

impl<'a> TurningPasses<'a> {
    pub(crate) fn of(layout: &'a Layout, sweeps: &'a [Sweep]) -> TurningPasses<'a> {
        let pass = |sweep: &'a Sweep| {
            let Form::Insert(insert) = &sweep.cutter.form else { return None };
            let [from, to] =
                [sweep.from, sweep.to].map(|tip| DVec2::new(tip.z, tip.x - layout.zero.x));
            Some((sweep, insert.edge.as_ref()?.swept(from, to)))
        };
        TurningPasses { layout, passes: sweeps.iter().filter_map(pass).collect() }
    }

    /// `None` on the bar's own skin.
    pub(crate) fn cut_by(&self, spot: Spot) -> Option<&'a Sweep> {
        let outside_mm = OUTSIDE_MM.max(OUTSIDE_CELLS * self.layout.cell_mm);
        self.first_through(spot.at + spot.normal * outside_mm)
    }

    /// The one that made the surface near `point`, on any side of the axis.
    pub(crate) fn cut_near(&self, stock: &Stock, point: DVec3) -> Option<&'a Sweep> {
        let sides = stock.outlines().flat_map(|(base, outline)| {
            let wanted = DVec2::new(point.z - base.z, (point - base).xy().length());
            Vec::from_iter(sides_of(&outline).map(|[a, b]| {
                let share = ((wanted - a).dot(b - a) / a.distance_squared(b)).clamp(0.01, 0.99);
                (a.lerp(b, share).distance(wanted), Spot::on(base, [a, b], share))
            }))
        });
        self.cut_by(sides.min_by(|one, other| one.0.total_cmp(&other.0))?.1)
    }

    fn first_through(&self, point: DVec3) -> Option<&'a Sweep> {
        let is_in_bar = self.layout.stocks().any(|(shape, part)| {
            let (at, (least, greatest)) = (part.frame.to_part(point), shape.bounds());
            let bore_mm = if let Shape::Bar { bore_mm, .. } = *shape { bore_mm } else { 0.0 };
            (least.z..greatest.z).contains(&at.z)
                && (bore_mm / 2.0..greatest.x).contains(&at.x.abs())
        });
        let radius_mm = (point.x - self.layout.zero.x).abs();
        let covers = |outline: &Outline| {
            outline.extent().contains(&point.z)
                && outline
                    .span_at(point.z)
                    .is_some_and(|[from, to]| (from..to).contains(&radius_mm))
        };
        is_in_bar.then(|| self.passes.iter().find(|pass| covers(&pass.1)))?.map(|pass| pass.0)
    }
}

/// Along the spindle and from its axis. What lies on the axis is no surface.
fn sides_of(outline: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> {
    let sides = outline.iter().zip(outline.iter().cycle().skip(1)).map(|(&a, &b)| [a, b]);
    sides.filter(|[a, b]| a != b && (a.y > 0.0 || b.y > 0.0))
}

fn normal_of([a, b]: [DVec2; 2]) -> DVec2 {
    (b - a).perp().normalize_or_zero()
}

impl Spot {
    fn on(base: DVec3, side @ [a, b]: [DVec2; 2], share: f64) -> Spot {
        Spot { at: base + in_space(a.lerp(b, share)), normal: in_space(normal_of(side)) }
    }
}

/// Moves a point of a turned part's facets out to the round surface that they stand for.
pub(crate) fn on_true_circle(point: DVec3, on_axis: DVec3) -> DVec3 {
    let (spoke, facet_rad) = ((point - on_axis).xy(), TAU / f64::from(FACETS));
    let from_middle_rad = spoke.to_angle().rem_euclid(facet_rad) - facet_rad / 2.0;
    (on_axis.xy() + spoke * from_middle_rad.cos() / (facet_rad / 2.0).cos()).extend(point.z)
}

impl Surface {
    pub(crate) fn turned(stock: &Stock, colour: impl Fn(Spot) -> Rgb) -> Surface {
        let mut surface = Surface::default();
        for (base, outline) in stock.outlines() {
            let sides = Vec::from_iter(sides_of(&outline));
            for (index, &side @ [a, b]) in sides.iter().enumerate() {
                let own = normal_of(side);
                let [before, after] = [index + sides.len() - 1, index + 1]
                    .map(|index| Some(normal_of(sides[index % sides.len()])))
                    .map(|other| other.filter(|other| other.dot(own) > f64::from(CREASE_COSINE)));
                if before.is_none() && a.y > 0.0 {
                    let ring = Vec::from_iter((0..=FACETS).map(|spoke| revolve(a, spoke) + base));
                    surface
                        .creases
                        .extend(ring.windows(2).map(|it| [it[0], it[1]].map(|at| at.as_vec3())));
                }
                // Only the short sides of a curve are shaded into each other.
                let is_curve = a.distance(b) < 4.0 * LOOK_MM;
                let [first, last] =
                    [before, after].map(|other| own + other.filter(|_| is_curve).unwrap_or(own));
                let looks = (a.distance(b) / LOOK_MM).ceil().min(MOST_LOOKS);
                let look =
                    |count: u32| colour(Spot::on(base, side, (f64::from(count) + 0.5) / looks));
                let mut done = 0.0;
                for run in Vec::from_iter((0..looks as u32).map(look)).chunk_by(Rgb::eq) {
                    let shares = [done, done + run.len() as f64].map(|done| done / looks);
                    let end = |share: f64| (a.lerp(b, share), first.lerp(last, share).normalize());
                    surface.add_band(base, shares.map(end), run[0]);
                    done += run.len() as f64;
                }
            }
        }
        surface
    }

    /// Between two rings, each with its normal.
    fn add_band(&mut self, base: DVec3, rings: [(DVec2, DVec2); 2], colour: Rgb) {
        let first = self.corners.len() as u32;
        for spoke in 0..FACETS {
            self.corners.extend(rings.map(|(at, normal)| {
                let position = (base + revolve(at, spoke)).as_vec3();
                Corner::new(position, revolve(normal, spoke).as_vec3(), colour)
            }));
            let [near, far] = [spoke, (spoke + 1) % FACETS].map(|spoke| first + 2 * spoke);
            self.triangles.extend((rings[0].0.y > 0.0).then_some([near, far, far + 1]));
            self.triangles.extend((rings[1].0.y > 0.0).then_some([near, far + 1, near + 1]));
        }
    }
}

/// A point of the outline, turned to one of the facets' sides.
fn revolve(point: DVec2, spoke: u32) -> DVec3 {
    let direction = crate::model::direction(360.0 * f64::from(spoke) / f64::from(FACETS));
    (direction * point.y).extend(point.x)
}
