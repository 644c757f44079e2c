//! The fixtures, for drawing.

use super::{Rgb, Surface};
use crate::model::MachineKind;
use crate::model::setup::Shape;
use crate::proof::fixture::rings_of;
use crate::proof::{ClampedPart, Layout, Stock};

/// A fixture whose top is this far under its part's zero has half its colour.
const FADING_MM: f64 = 30.0;
const FAINTEST: f64 = 0.25;

impl Surface {
    /// `colour` is given each one's strength, which on a mill fades with depth so that a jaw is told
    /// from the table under it. On a lathe each is the rings that it sweeps.
    pub(crate) fn of_fixtures(layout: &Layout, colour: impl Fn(f32) -> Rgb) -> Vec<Surface> {
        let drawn = |(shape, part): (&Shape, &ClampedPart)| match layout.job.profile.kind {
            MachineKind::Mill => {
                let strength = 1.0 / (1.0 + (shape.bounds().1.z.min(0.0) / FADING_MM).powi(2));
                Surface::faceted(&part.facets_of(shape), colour(strength.max(FAINTEST) as f32))
            }
            MachineKind::Lathe => {
                let rings = rings_of(shape).into_iter().map(|ring| (ring, part.frame));
                Surface::turned(&Stock::turned(rings, f64::MAX), |_| colour(1.0))
            }
        };
        let each =
            layout.parts.iter().flat_map(|part| part.fixtures.iter().map(move |it| (it, part)));
        each.map(drawn).collect()
    }
}
