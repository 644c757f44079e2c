//! The underside of a swept tool, eight cells at a time.
//!
//! Take a cell `along` the stroke and `across` it. With the tool `s` along, its underside over the
//! cell is at `z + slope·s + height(distance)`, which is convex in `s`. Its least value is where
//! the derivative is zero, held to the stretch in which the tool covers the cell.

use glam::{DVec2, DVec3, Vec2};
use wide::f32x8;

use super::lanes::root;
use crate::proof::body::{Body, Underside};

/// A shorter stroke has no direction worth the name, and is taken as a plunge.
const PLUNGE_MM: f64 = 1e-3;
const BISECTIONS: usize = 12;

pub(super) struct Stroke {
    pub(super) start: DVec2,
    pub(super) direction: Vec2,
    pub(super) length_mm: f32,
    pub(super) radius_mm: f32,
    pub(super) lowest_z: f32,
    start_z: f32,
    slope: f32,
    underside: Underside,
    /// How far past a cell the tool is when it cuts deepest there, for each millimetre of half
    /// chord (flat and ball) or of distance across (cone).
    lead: f32,
}

impl Stroke {
    pub(super) fn new(from: DVec3, to: DVec3, body: &Body) -> Stroke {
        let travel = (to - from).truncate();
        let lowest_z = from.z.min(to.z);
        let (direction, length_mm, start_z, slope) = match travel.length() {
            length_mm if length_mm < PLUNGE_MM => (DVec2::X, 0.0, lowest_z, 0.0),
            length_mm => (travel / length_mm, length_mm, from.z, (to.z - from.z) / length_mm),
        };
        let lead = match body.underside {
            Underside::Flat | Underside::Bull { .. } => -slope.signum(),
            Underside::Ball => -slope / (1.0 + slope * slope).sqrt(),
            Underside::Cone { rise_per_mm } => {
                -slope / (rise_per_mm.powi(2) - slope * slope).max(1e-24).sqrt()
            }
        };
        Stroke {
            start: from.truncate(),
            direction: direction.as_vec2(),
            length_mm: length_mm as f32,
            radius_mm: body.radius_mm as f32,
            lowest_z: (lowest_z + body.lift_mm) as f32,
            start_z: (start_z + body.lift_mm) as f32,
            slope: slope as f32,
            underside: body.underside,
            lead: lead as f32,
        }
    }

    /// The lowest that the tool comes over each cell; `f32::MAX` where it never does.
    #[inline(always)]
    pub(super) fn floor(&self, along: f32x8, across: f32x8) -> f32x8 {
        let radius = f32x8::splat(self.radius_mm);
        let half_chord_squared = radius * radius - across * across;
        let half_chord = root(half_chord_squared);
        let first = (along - half_chord).fast_max(f32x8::ZERO);
        let last = (along + half_chord).fast_min(f32x8::splat(self.length_mm));
        let covered = half_chord_squared.simd_gt(f32x8::ZERO) & first.simd_le(last);
        let held = |past: f32x8| (along + past).fast_max(first).fast_min(last);
        let (travelled, height) = match self.underside {
            Underside::Flat => (held(half_chord * self.lead), f32x8::ZERO),
            Underside::Ball => {
                let travelled = held(half_chord * self.lead);
                let past = travelled - along;
                (travelled, radius - root(half_chord_squared - past * past))
            }
            Underside::Cone { rise_per_mm } => {
                // The addend sends a cell right on the path to the end of a steep stroke too.
                let travelled = held((across.abs() + 1e-6) * self.lead);
                (travelled, distance(travelled - along, across) * rise_per_mm as f32)
            }
            Underside::Bull { corner_mm } => {
                let corner = f32x8::splat(corner_mm as f32);
                let travelled = held(self.bull_lead(corner, across, half_chord));
                let into =
                    (distance(travelled - along, across) - (radius - corner)).fast_max(f32x8::ZERO);
                (travelled, corner - root(corner * corner - into * into))
            }
        };
        covered.select(travelled * self.slope + self.start_z + height, f32x8::splat(f32::MAX))
    }

    /// A torus has no closed form, so this bisects for where its slope matches the stroke's.
    fn bull_lead(&self, corner: f32x8, across: f32x8, half_chord: f32x8) -> f32x8 {
        if self.slope == 0.0 {
            return f32x8::ZERO;
        }
        let flat_radius = f32x8::splat(self.radius_mm) - corner;
        let mut step = half_chord * 0.5;
        let mut past = step;
        for _ in 0..BISECTIONS {
            let offset = distance(past, across);
            let into = (offset - flat_radius).fast_max(f32x8::ZERO);
            let run = root(corner * corner - into * into) * offset;
            step *= 0.5;
            past += (into * past).simd_gt(run * self.slope.abs()).select(-step, step);
        }
        past * self.lead
    }
}

#[inline(always)]
fn distance(x: f32x8, y: f32x8) -> f32x8 {
    (x * x + y * y).sqrt()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::model::repeatable(600))]

        #[test]
        fn the_floor_matches_stamping_the_tool_at_close_steps(
            underside in prop::sample::select(vec![
                Underside::Flat,
                Underside::Ball,
                Underside::Bull { corner_mm: 1.0 },
                Underside::Cone { rise_per_mm: 0.6 },
            ]),
            (length_mm, rise_mm) in (0.5..7.9, prop_oneof![Just(0.0), -4.0..4.0]),
            cell in (-3.0..9.0, -3.2..3.2).prop_map(DVec2::from),
        ) {
            let body = Body { underside, radius_mm: 3.0, lift_mm: 0.0 };
            let to = DVec3::new(length_mm, 0.0, rise_mm);
            let stamped = (0..=2000)
                .map(|step| to * f64::from(step) / 2000.0)
                .map(|tip| (tip.z, tip.truncate().distance(cell)))
                .filter(|&(_, offset_mm)| offset_mm < body.radius_mm)
                .map(|(z, offset_mm)| z + body.height_at(offset_mm))
                .fold(f64::from(f32::MAX), f64::min);
            let [along, across] = cell.as_vec2().to_array().map(f32x8::splat);
            let floor = Stroke::new(DVec3::ZERO, to, &body).floor(along, across).to_array()[0];
            prop_assert!((stamped - f64::from(floor)).abs() < 0.01, "{stamped} against {floor}");
        }
    }
}
