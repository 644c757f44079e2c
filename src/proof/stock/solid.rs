//! A part's stock as a solid on its table, and the passes that sweeps make through it.

use glam::{DAffine3, DVec3};

use super::bands::{self, Pass};
use super::convex::Convex;
use super::dexels::Dexels;
use super::duties::{Duty, Role, Travel, duties};
use super::envelope::{Envelope, Shank};
use super::swept::Swept;
use super::{Contact, Frame, Sweep, Touched, blanks};
use crate::model::setup::Shape;
use crate::proof::body::{EndMill, Form};
use crate::proof::sweep::Reach;

/// How far a chord may be from the arc on which the table carries a point of the stock.
const TURN_MM: f64 = 0.005;
/// However small the part, no chord turns further. The envelope's bounds rest on it.
const LONGEST_CHORD_RAD: f64 = 0.1;
/// About 25 MB of them. The more that are scattered together, the less each has left to cut.
const MOST_PASSES: usize = 24_000;

#[derive(Clone, Debug)]
pub(crate) struct Solid {
    /// In the part's own coordinates.
    pub(crate) dexels: Dexels,
    pub(crate) frame: Frame,
}

/// A stretch of a sweep in which every point of the stock goes straight, as the tool sees it.
struct Chord {
    /// From the tool's frame to the lattice's, and back, at its start and at its end.
    poses: [DAffine3; 2],
    to_tool: [DAffine3; 2],
    /// Of the sweep.
    shares: [f64; 2],
    /// How far the tool may bow out from between the two poses.
    bow_mm: f64,
    /// The highest that any stock stands above the tip.
    stock_top_mm: f64,
}

impl Solid {
    /// How many sweeps are best given to it at once.
    pub(crate) const BATCH: usize = 16_384;

    /// Uncut. With a window, in the part's coordinates, it has only what lies in that box.
    pub(crate) fn new(
        shape: &Shape,
        frame: Frame,
        cell_mm: f64,
        window: Option<(DVec3, DVec3)>,
    ) -> Solid {
        Solid { dexels: blanks::of(shape, cell_mm, window), frame }
    }

    /// Only takes away, with each tool's exact shape. The sweeps' marks count from `first_mark`.
    pub(crate) fn cut(&mut self, sweeps: &[Sweep], first_mark: u32) {
        let cuts =
            |duty: &Duty, _: &EndMill| duty.role == Role::Cut && !duty.is_tip && !duty.only_plunges;
        self.apply(sweeps, first_mark, None, cuts);
    }

    /// Cuts, and finds what the tool should not have met.
    pub(super) fn carve(
        &mut self,
        sweeps: &[Sweep],
        first_mark: u32,
        touched: &mut Touched,
    ) -> Vec<Contact> {
        // A point cuts by its own shape. Only a tool that is all thinner than a cell is widened.
        let is_needed = |duty: &Duty, tool: &EndMill| {
            !duty.is_tip || duty.role != Role::Cut || tool.edge.radius_mm < duty.body.radius_mm
        };
        self.apply(sweeps, first_mark, Some(touched), is_needed)
    }

    fn apply(
        &mut self,
        sweeps: &[Sweep],
        first_mark: u32,
        mut touched: Option<&mut Touched>,
        is_needed: impl Fn(&Duty, &EndMill) -> bool,
    ) -> Vec<Contact> {
        let (mut passes, mut contacts) = (Vec::new(), Vec::new());
        let (cell_mm, swing_mm) = (self.dexels.lattice.pitch.max_element(), self.swing_mm());
        let mut finish =
            |solid: &mut Solid, passes: &mut Vec<Pass>, touched: &mut Option<&mut Touched>| {
                let met = bands::apply(&mut solid.dexels, passes, sweeps, first_mark);
                contacts.extend(met.contacts);
                touched.iter_mut().for_each(|touched| touched.extend(&met.touched));
                passes.clear();
            };
        for (index, sweep) in sweeps.iter().enumerate() {
            let Form::EndMill(tool) = &sweep.cutter.form else { continue };
            if sweep.reach < Reach::HolderAndFixtures {
                continue;
            }
            let is_idle = touched.as_ref().is_some_and(|it| !it.contains(&sweep.tool_run()));
            for chord in self.chords(sweep, swing_mm) {
                // A cell wider, so that the lightest finishing pass along a wall counts.
                duties(
                    sweep,
                    tool,
                    || chord.travel(),
                    is_idle.then_some(cell_mm),
                    |duty| {
                        if is_needed(&duty, tool) {
                            passes.extend(self.pass(&chord, duty, tool, index));
                        }
                    },
                );
            }
            if passes.len() >= MOST_PASSES {
                finish(self, &mut passes, &mut touched);
            }
        }
        finish(self, &mut passes, &mut touched);
        for contact in &mut contacts {
            contact.place = self.frame.to_machine(contact.place + self.dexels.lattice.origin);
        }
        contacts
    }

    /// The furthest that any stock is from each rotary axis while the others are at zero, and
    /// from all of them however they stand.
    fn swing_mm(&self) -> (DVec3, f64) {
        let (least, greatest) = self.frame.bounds_of(self.dexels.lattice.bounds());
        let through = self.frame.table.through;
        let furthest = through.map(|point| (least - point).abs().max((greatest - point).abs()));
        let about = |axis: usize| (furthest[axis] * (DVec3::ONE - DVec3::AXES[axis])).length();
        let apart_mm = through[0].distance(through[1]) + through[1].distance(through[2]);
        (DVec3::new(about(0), about(1), about(2)), furthest[2].length() + apart_mm)
    }

    fn chords(
        &self,
        sweep: &Sweep,
        (each_mm, any_mm): (DVec3, f64),
    ) -> impl Iterator<Item = Chord> {
        let [from_deg, to_deg] = sweep.angles.map(|angles| self.frame.table.turned_deg(angles));
        let turn_rad = (to_deg - from_deg).abs().element_sum().to_radians();
        let in_use = from_deg.abs() + to_deg.abs();
        let swing_mm = match in_use.cmpgt(DVec3::ZERO).bitmask().count_ones() {
            1 => each_mm[in_use.max_position()],
            _ => any_mm,
        };
        // A chord that leaves a circle by s spans an angle of √(8s/r).
        let count = (turn_rad / (8.0 * TURN_MM / swing_mm).sqrt().min(LONGEST_CHORD_RAD)).ceil();
        let bow_mm = match turn_rad > 0.0 {
            true => {
                let (each_rad, each_mm) = (turn_rad / count, sweep.from.distance(sweep.to) / count);
                each_rad * (each_mm + each_rad * swing_mm) / 4.0
            }
            false => 0.0,
        };
        let (count, lattice) = (count.max(1.0), &self.dexels.lattice);
        let (least, greatest) = lattice.bounds();
        let (middle, half) = (least.midpoint(greatest) - lattice.origin, (greatest - least) / 2.0);
        let station = move |step: u32| {
            let share = f64::from(step) / count;
            let mut pose = self.frame.tool_pose(sweep, share);
            pose.translation -= lattice.origin;
            let back = pose.matrix3.transpose();
            let to_tool = DAffine3::from_mat3_translation(back, -(back * pose.translation));
            let axis = pose.matrix3.z_axis;
            (share, pose, to_tool, (middle - pose.translation).dot(axis) + half.dot(axis.abs()))
        };
        let mut last = station(0);
        (1..=count as u32).map(move |step| {
            let (from, to) = (std::mem::replace(&mut last, station(step)), last);
            Chord {
                shares: [from.0, to.0],
                poses: [from.1, to.1],
                to_tool: [from.2, to.2],
                bow_mm,
                stock_top_mm: from.3.max(to.3),
            }
        })
    }

    fn pass(&self, chord: &Chord, duty: Duty, tool: &EndMill, sweep: usize) -> Option<Pass> {
        let (Duty { body, head, .. }, mut poses, mut to_tool) = (duty, chord.poses, chord.to_tool);
        if body.lift_mm >= chord.stock_top_mm {
            return None;
        }
        let Travel { down_mm, sideways_mm } = chord.travel();
        let (point, is_widened) = (tool.feelers[0].1, tool.edge.radius_mm < body.radius_mm);
        let blind_mm = (duty.is_tip && !is_widened).then(|| point.height_at(body.radius_mm));
        // A point that leaves its own scratch, which the rays may not have seen, is in no danger.
        if blind_mm.is_some() && -down_mm > sideways_mm {
            return None;
        }
        if duty.only_plunges {
            poses[1] = poses[0] * DAffine3::from_translation(DVec3::NEG_Z * down_mm.max(0.0));
            to_tool[1] = poses[1].inverse();
        }
        let convex = Convex::new(&body, head);
        let top_mm = head.map_or(f64::MAX, |head| head.top_mm).min(chord.stock_top_mm + 1.0);
        let (from_z, to_z, has_ball) = match convex {
            Convex::Ball { centre_z, has_shaft: true, .. } => (centre_z, top_mm, true),
            Convex::Ball { centre_z, .. } => (centre_z, centre_z, true),
            _ => (body.lift_mm, top_mm, false),
        };
        let shank = Shank { radius_mm: body.radius_mm, from_z, to_z: to_z.max(from_z), has_ball };
        Some(Pass {
            shadows: Envelope::new(&shank, &poses, chord.bow_mm).shadows(&self.dexels.lattice)?,
            swept: Swept { convex, to_tool },
            duty,
            blind_mm,
            sweep,
            shares: chord.shares,
            is_short: sideways_mm + down_mm.abs() < body.radius_mm,
        })
    }
}

impl Chord {
    fn travel(&self) -> Travel {
        let tip = self.to_tool[0].transform_point3(self.poses[1].translation);
        let was = self.to_tool[1].transform_point3(self.poses[0].translation);
        let travel = (tip - was) / 2.0;
        Travel { down_mm: -travel.z, sideways_mm: travel.truncate().length() }
    }
}
