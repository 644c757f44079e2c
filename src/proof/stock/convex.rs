//! How near a moving point comes to one convex part of a tool, in the tool's own frame.

use glam::DVec3;

use crate::proof::body::{Body, Head, Underside};

/// A smaller corner radius is a sharp corner.
const SHARP_MM: f64 = 1e-3;
/// A square of a length that is only rounding.
const TINY_MM2: f64 = 1e-20;
const FILLET_STEPS: usize = 40;

/// A solid of revolution about Z. The tool's tip is at the origin.
#[derive(Clone, Copy, Debug)]
pub(super) enum Convex {
    /// With a shaft, a cylinder of the same radius goes up from it without end.
    Ball { centre_z: f64, radius_mm: f64, has_shaft: bool },
    /// What lies behind every face.
    Faceted { side: Face, bottom: Face, top: Option<Face> },
    /// What lies within `corner_mm` of a cylinder.
    Filleted { core_mm: f64, from_z: f64, to_z: f64, corner_mm: f64 },
}

/// A cone, cylinder or plane. A point is `outward·ρ + upward·z − offset_mm` in front of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    outward: f64,
    upward: f64,
    offset_mm: f64,
}

/// A point's straight path.
pub(super) struct Path {
    pub(super) from: DVec3,
    pub(super) travel: DVec3,
}

/// Where a path is nearest to a solid, or deepest in it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Nearest {
    /// Of the path, from 0 to 1.
    pub(super) share: f64,
    /// Negative inside. Beyond a sharp edge it is less than the distance.
    pub(super) gap_mm: f64,
    /// How the gap grows from there. It grows at least as fast everywhere, since it is convex.
    pub(super) gradient: DVec3,
}

impl Convex {
    pub(super) fn new(body: &Body, head: Option<Head>) -> Convex {
        let Body { underside, radius_mm, lift_mm } = *body;
        let rise_per_mm = match underside {
            Underside::Ball => {
                let centre_z = lift_mm + radius_mm;
                return Convex::Ball { centre_z, radius_mm, has_shaft: head.is_none() };
            }
            Underside::Bull { corner_mm } if corner_mm > SHARP_MM => {
                let from_z = lift_mm + corner_mm;
                let to_z = head.map_or(f64::MAX, |head| (head.top_mm - corner_mm).max(from_z));
                return Convex::Filleted {
                    core_mm: radius_mm - corner_mm,
                    from_z,
                    to_z,
                    corner_mm,
                };
            }
            Underside::Cone { rise_per_mm } => rise_per_mm,
            Underside::Flat | Underside::Bull { .. } => 0.0,
        };
        let taper = head.map_or(0.0, |head| head.taper);
        Convex::Faceted {
            side: Face::new(1.0, taper, radius_mm + taper * lift_mm),
            bottom: Face::new(rise_per_mm, -1.0, -lift_mm),
            top: head.map(|head| Face::new(0.0, 1.0, head.top_mm)),
        }
    }

    #[inline(always)]
    pub(super) fn nearest(&self, path: &Path) -> Nearest {
        match *self {
            Convex::Ball { centre_z, radius_mm, has_shaft } => {
                path.nearest_to_ball(centre_z, radius_mm, has_shaft)
            }
            Convex::Faceted { side, bottom, top } => {
                // On a line, the least of the greatest of convex functions is that of some pair.
                let lower = path.nearest_to_edge(side, bottom);
                let upper = top.map(|top| path.nearest_to_edge(side, top));
                upper.filter(|upper| upper.gap_mm > lower.gap_mm).unwrap_or(lower)
            }
            Convex::Filleted { core_mm, from_z, to_z, corner_mm } => {
                let nearest = path.nearest_to_cylinder(core_mm, from_z, to_z);
                Nearest { gap_mm: nearest.gap_mm - corner_mm, ..nearest }
            }
        }
    }
}

impl Face {
    fn new(outward: f64, upward: f64, offset_mm: f64) -> Face {
        let scale = (outward * outward + upward * upward).sqrt().recip();
        Face { outward: outward * scale, upward: upward * scale, offset_mm: offset_mm * scale }
    }

    #[inline]
    fn gap_mm(self, point: Polar) -> f64 {
        self.outward * point.radius_mm + self.upward * point.z - self.offset_mm
    }

    #[inline]
    fn gradient(self, point: Polar) -> DVec3 {
        let scale = self.outward / (point.radius_mm + 1e-30);
        DVec3 { x: point.x * scale, y: point.y * scale, z: self.upward }
    }
}

/// A point with its distance from the axis.
#[derive(Clone, Copy)]
struct Polar {
    x: f64,
    y: f64,
    z: f64,
    radius_mm: f64,
}

/// From 0 to 1. Not a number is 0.
#[inline]
fn held(share: f64) -> f64 {
    match share > 0.0 {
        true if share < 1.0 => share,
        true => 1.0,
        false => 0.0,
    }
}

impl Path {
    #[inline]
    fn at(&self, share: f64) -> Polar {
        let Path { from, travel } = self;
        let (x, y) = (from.x + travel.x * share, from.y + travel.y * share);
        Polar { x, y, z: from.z + travel.z * share, radius_mm: (x * x + y * y).sqrt() }
    }

    /// The square of the distance from the axis is `a·share² + 2b·share + c`.
    #[inline]
    pub(super) fn radius_squared(&self) -> [f64; 3] {
        let Path { from, travel } = self;
        [
            travel.x * travel.x + travel.y * travel.y,
            from.x * travel.x + from.y * travel.y,
            from.x * from.x + from.y * from.y,
        ]
    }

    #[inline(always)]
    fn nearest_to_ball(&self, centre_z: f64, radius_mm: f64, has_shaft: bool) -> Nearest {
        let (Path { from, travel }, [a, b, _]) = (self, self.radius_squared());
        let above_mm = from.z - centre_z;
        let mut share = held(-b / a);
        let mut z = 0.0;
        if !has_shaft || above_mm + travel.z * share < 0.0 {
            share = held(-(b + above_mm * travel.z) / (a + travel.z * travel.z));
            z = above_mm + travel.z * share;
        }
        let (x, y) = (from.x + travel.x * share, from.y + travel.y * share);
        away_by(share, DVec3 { x, y, z }, radius_mm)
    }

    /// The share at which the path is least in front of a face; `None` if it makes no difference.
    #[inline]
    fn nearest_to_face(&self, face: Face) -> Option<f64> {
        let ([a, b, c], rise_mm) = (self.radius_squared(), face.upward * self.travel.z);
        let spare_mm2 = face.outward * face.outward * a - rise_mm * rise_mm;
        if spare_mm2 <= TINY_MM2 {
            return (rise_mm != 0.0).then_some(if rise_mm > 0.0 { 0.0 } else { 1.0 });
        }
        let lead = if rise_mm == 0.0 { 0.0 } else { ((a * c - b * b).max(0.0) / spare_mm2).sqrt() };
        Some(held(-(b + rise_mm * lead) / a))
    }

    /// To what lies behind both faces.
    #[inline]
    fn nearest_to_edge(&self, side: Face, end: Face) -> Nearest {
        let (by_side, by_end) = (self.nearest_to_face(side), self.nearest_to_face(end));
        let by_side = by_side.or(by_end).unwrap_or(0.0);
        let by_end = by_end.unwrap_or(by_side);
        let on = |face: Face, other: Face, share: f64| {
            let point = self.at(share);
            let gap_mm = face.gap_mm(point);
            (gap_mm >= other.gap_mm(point)).then(|| Nearest {
                share,
                gap_mm,
                gradient: face.gradient(point),
            })
        };
        if let Some(nearest) = on(side, end, by_side).or_else(|| on(end, side, by_end)) {
            return nearest;
        }
        // Otherwise it is between the two, where both gaps are equal: there ρ = m + n·share.
        let scale = (side.outward - end.outward).recip();
        let per_z = (end.upward - side.upward) * scale;
        let m = per_z * self.from.z + (side.offset_mm - end.offset_mm) * scale;
        let (n, [a, b, c]) = (per_z * self.travel.z, self.radius_squared());
        let [a, b, c] = [a - n * n, b - m * n, c - m * m];
        let root = (b * b - a * c).max(0.0).sqrt().copysign((by_end - by_side) * scale);
        let share = if root * b <= 0.0 { (root - b) / a } else { -c / (b + root) };
        let share = share.max(by_side.min(by_end)).min(by_side.max(by_end));
        let point = self.at(share);
        // The blend of the two faces' gradients that is square to the path.
        let (of_side, of_end) = (side.gradient(point), end.gradient(point));
        let (side_rate, end_rate) = (of_side.dot(self.travel), of_end.dot(self.travel));
        let weight = held(side_rate / (side_rate - end_rate));
        let gap_mm = side.gap_mm(point) * (1.0 - weight) + end.gap_mm(point) * weight;
        Nearest { share, gap_mm, gradient: of_side + (of_end - of_side) * weight }
    }

    /// A rim has no closed form, so this is Newton's method, kept inside a bracket.
    fn nearest_to_cylinder(&self, core_mm: f64, from_z: f64, to_z: f64) -> Nearest {
        let ([a, b, _], rise_mm) = (self.radius_squared(), self.travel.z);
        let (mut share, mut bracket, mut is_tried) = (held(-b / a), [0.0, 1.0], [false; 2]);
        let mut offset = DVec3::ZERO;
        for _ in 0..FILLET_STEPS {
            let point = self.at(share);
            let outside = (1.0 - core_mm / point.radius_mm).max(0.0);
            let z = point.z - point.z.clamp(from_z, to_z);
            offset = DVec3 { x: point.x * outside, y: point.y * outside, z };
            let slope = offset.dot(self.travel);
            let side = usize::from(slope > 0.0);
            (bracket[side], is_tried[side]) = (share, true);
            if slope * slope <= 1e-14 * offset.length_squared() || bracket[0] >= bracket[1] {
                break;
            }
            let outward = (a * share + b) / point.radius_mm;
            let bend =
                if outside > 0.0 { outward * outward * (1.0 - outside) + outside * a } else { 0.0 };
            let next = share - slope / (bend + if z == 0.0 { 0.0 } else { rise_mm * rise_mm });
            share = match bracket[0] < next && next < bracket[1] {
                true => next,
                false if is_tried[1 - side] => f64::midpoint(bracket[0], bracket[1]),
                false => bracket[1 - side],
            };
        }
        away_by(share, offset, 0.0)
    }
}

/// `offset` leads from the nearest point of a core, which the solid surrounds by `radius_mm`.
#[inline]
fn away_by(share: f64, offset: DVec3, radius_mm: f64) -> Nearest {
    let distance_mm = offset.length();
    Nearest {
        share,
        gap_mm: distance_mm - radius_mm,
        gradient: offset * (distance_mm + 1e-30).recip(),
    }
}
