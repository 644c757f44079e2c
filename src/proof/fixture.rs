//! Clamps, vices and chucks, tested exactly rather than on the stock's grid.

use glam::{DVec2, DVec3};

use super::body::{Body, CONTACT_MM, Form, ToolPart};
use super::frame::Frame;
use super::layout::Layout;
use super::rings::rings_of;
use super::sweep::{Reach, Sweep};
use crate::model::setup::Shape;
use crate::model::{MachineKind, WorkSystem};

/// Each takes a third off the stretch that is searched, which leaves 3e-11 of a move.
const SEARCH_STEPS: usize = 60;

pub(super) struct Fixtures(Vec<Fixture>);

/// A part of the tool in a fixture.
pub(super) struct FixtureHit {
    /// An index into the batch.
    pub(super) sweep: usize,
    pub(super) part: ToolPart,
    pub(super) place: DVec3,
    /// Among its part's fixtures, from 1.
    pub(super) number: usize,
    /// That part's, if there are several.
    pub(super) system: Option<WorkSystem>,
}

/// A rectangle with a rim of `rounding_mm` around it, so a bar is a point with a wide rim.
struct Fixture {
    least: DVec3,
    greatest: DVec3,
    rounding_mm: f64,
    frame: Frame,
    /// What it covers as it turns on a lathe: along the spindle, and from its axis.
    ring: [DVec2; 2],
    name: (usize, Option<WorkSystem>),
}

impl Fixtures {
    pub(super) fn of(layout: &Layout) -> Fixtures {
        let each = layout.parts.iter().flat_map(|part| {
            let system = (layout.parts.len() > 1).then_some(part.system);
            let numbered = part.fixtures.iter().zip(1..);
            numbered.flat_map(move |(shape, number)| {
                let pieces = match (shape, layout.job.profile.kind) {
                    (Shape::Mesh(_), MachineKind::Lathe) => rings_of(shape),
                    _ => vec![shape.clone()],
                };
                pieces.into_iter().map(move |it| Fixture::new(&it, part.frame, (number, system)))
            })
        });
        Fixtures(each.collect())
    }

    /// In order, and only the first for each block and fixture.
    pub(super) fn hits(&self, sweeps: &[Sweep]) -> Vec<FixtureHit> {
        let (mut hits, mut last_blocks) = (Vec::new(), vec![None; self.0.len()]);
        for (index, sweep) in sweeps.iter().enumerate().filter(|it| it.1.reach != Reach::Nothing) {
            for (fixture, last_block) in self.0.iter().zip(&mut last_blocks) {
                if *last_block != Some(sweep.block)
                    && let Some((part, place)) = fixture.hit_by(sweep)
                {
                    let (number, system) = fixture.name;
                    hits.push(FixtureHit { sweep: index, part, place, number, system });
                    *last_block = Some(sweep.block);
                }
            }
        }
        hits
    }
}

impl Fixture {
    fn new(shape: &Shape, frame: Frame, name: (usize, Option<WorkSystem>)) -> Fixture {
        let (least, greatest) = shape.bounds();
        let (rounding_mm, inner_mm) = match *shape {
            Shape::Bar { diameter_mm, bore_mm, .. } => (diameter_mm / 2.0, bore_mm / 2.0),
            _ => (0.0, least.x.max(-greatest.x)),
        };
        let rim = DVec3::new(rounding_mm, rounding_mm, 0.0);
        let ring =
            [DVec2::new(least.z, inner_mm), DVec2::new(greatest.z, greatest.x.max(-least.x))];
        Fixture { least: least + rim, greatest: greatest - rim, rounding_mm, frame, ring, name }
    }

    /// The first part of the tool, from the tip up, that `sweep` takes into the fixture, and where.
    fn hit_by(&self, sweep: &Sweep) -> Option<(ToolPart, DVec3)> {
        let [from, to] = [sweep.from, sweep.to].map(|tip| self.frame.to_part(tip));
        let hit = match &sweep.cutter.form {
            Form::EndMill(tool) => {
                let mut solids = tool.feelers.iter().filter(|(part, _)| part.is_solid());
                solids.find_map(|(part, body)| Some((*part, self.hit_by_body(body, from, to)?)))
            }
            Form::Insert(tool) => {
                tool.feelers.iter().filter(|it| it.part.is_solid()).find_map(|feeler| {
                    let [from, to] = [from, to].map(|tip| DVec2::new(tip.z, tip.x));
                    let point = feeler.outline.swept(from, to).meets(self.ring[0], self.ring[1])?;
                    Some((feeler.part, DVec3::new(point.y, 0.0, point.x)))
                })
            }
            Form::NotModelled => {
                let radius_mm = (sweep.cutter.tool.diameter_mm / 2.0).max(CONTACT_MM);
                let body = Body::cylinder(radius_mm, CONTACT_MM);
                self.hit_by_body(&body, from, to).map(|place| (ToolPart::Edge, place))
            }
        };
        hit.map(|(part, place)| (part, self.frame.to_machine(place)))
    }

    fn hit_by_body(&self, body: &Body, from: DVec3, to: DVec3) -> Option<DVec3> {
        let reach_mm = body.radius_mm + self.rounding_mm;
        let (least, greatest) = (from.min(to), from.max(to));
        let apart = (self.least - greatest).max(least - self.greatest).truncate().max_element();
        if apart >= reach_mm || least.z + body.lift_mm >= self.greatest.z {
            return None;
        }
        let nearest = |tip: DVec3| tip.clamp(self.least, self.greatest).with_z(self.greatest.z);
        // Negative inside. Out of reach it is huge and still convex, so it leads the search in.
        let clearance = |fraction: f64| {
            let tip = from.lerp(to, fraction);
            let offset_mm = ((nearest(tip) - tip).truncate().length() - self.rounding_mm).max(0.0);
            match offset_mm < body.radius_mm {
                true => tip.z + body.height_at(offset_mm) - self.greatest.z,
                false => 1e6 * (1.0 + offset_mm),
            }
        };
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..SEARCH_STEPS {
            let third = (high - low) / 3.0;
            if clearance(low + third) <= clearance(high - third) {
                high -= third;
            } else {
                low += third;
            }
        }
        let mut inside = [low, high].into_iter().find(|&fraction| clearance(fraction) < 0.0)?;
        let mut outside = 0.0;
        for _ in 0..SEARCH_STEPS / 2 {
            let middle = f64::midpoint(inside, outside);
            *if clearance(middle) < 0.0 { &mut inside } else { &mut outside } = middle;
        }
        let tip = from.lerp(to, inside);
        let rim = (tip - nearest(tip)).with_z(0.0).clamp_length_max(self.rounding_mm);
        Some(nearest(tip) + rim)
    }
}
