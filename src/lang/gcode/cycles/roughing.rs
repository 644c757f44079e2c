//! The passes of a Fanuc's G71, G72 and G73.

use glam::DVec2;

use super::grooving::steps;
use crate::lang::gcode::read::{Result, Roughing, refuse};
use crate::lang::gcode::state::State;
use crate::model::{Arc, Axis, Coords, Feed, Move, MoveKind};

const CHORD_TOLERANCE_MM: f64 = 1e-4;
/// A profile may turn back this little, as rounding makes it do at the end of an arc.
pub(super) const MONOTONIC_SLACK_MM: f64 = 0.01;
const SLACK_MM: f64 = 1e-6;
/// Passes times the profile's points: a second or so.
pub(super) const MAX_WORK: f64 = 2e8;

#[derive(Clone, Copy)]
pub(crate) struct Cuts {
    /// The axis along which each pass runs, and the one that steps between passes.
    along: Axis,
    down: Axis,
    pub(crate) depth_mm: f64,
    retract_mm: f64,
}

impl Cuts {
    pub(crate) fn new(roughing: Roughing, depth_mm: f64, retract_mm: f64) -> Cuts {
        let (along, down) =
            if roughing == Roughing::Face { (Axis::X, Axis::Z) } else { (Axis::Z, Axis::X) };
        Cuts { along, down, depth_mm, retract_mm }
    }
}

/// Distance along the cut and depth below the cycle's start, whichever way the tool faces.
struct CutFrame {
    start: Coords,
    forward: Coords,
    downward: Coords,
}

impl CutFrame {
    fn flat(&self, point: Coords) -> DVec2 {
        DVec2::new((point - self.start).dot(self.forward), (point - self.start).dot(self.downward))
    }

    fn point(&self, distance_mm: f64, depth_mm: f64) -> Coords {
        self.start + self.forward * distance_mm + self.downward * depth_mm
    }
}

/// The stretches of a pass at `depth_mm` that lie above the outline.
fn stretches(outline: &[DVec2], depth_mm: f64) -> Vec<[f64; 2]> {
    let is_open = |point: &DVec2| point.y > depth_mm + SLACK_MM;
    let mut ends: Vec<f64> = outline
        .first()
        .filter(|first| is_open(first))
        .map(|first| first.x.min(0.0))
        .into_iter()
        .collect();
    for pair in outline.windows(2).filter(|pair| is_open(&pair[0]) != is_open(&pair[1])) {
        let share = ((depth_mm - pair[0].y) / (pair[1].y - pair[0].y)).clamp(0.0, 1.0);
        ends.push(pair[0].lerp(pair[1], share).x);
    }
    ends.extend(outline.last().filter(|last| is_open(last)).map(|last| last.x));
    ends.chunks_exact(2)
        .map(|pair| [pair[0].max(0.0), pair[1]])
        .filter(|[from, to]| to - from > SLACK_MM)
        .collect()
}

impl State {
    /// Clears down to the profile moved by `rough_shift`, then follows it moved by `shift`. The
    /// profile's first move is the way in, not part of its shape.
    pub(crate) fn rough(
        &mut self,
        shape: &[Move],
        rough_shift: Coords,
        shift: Coords,
        cuts: Cuts,
    ) -> Result<()> {
        let (way_in, frame, outline) = self.outline(shape, rough_shift, cuts)?;
        let deepest_mm = outline.iter().fold(0.0, |deepest, point| point.y.max(deepest));
        if deepest_mm / cuts.depth_mm * outline.len() as f64 > MAX_WORK {
            return self.refuse_tiny_cuts();
        }
        let feed = MoveKind::Feed(self.feed(false));
        let plunge = if way_in == MoveKind::Rapid { MoveKind::Rapid } else { feed };
        for depth_mm in steps(0.0, deepest_mm, cuts.depth_mm) {
            self.check_room()?;
            for [from_mm, to_mm] in stretches(&outline, depth_mm) {
                let here = frame.flat(self.machine.position);
                let is_pocket = from_mm > 0.0;
                if is_pocket || here.x > SLACK_MM {
                    self.go(frame.point(here.x, 0.0), MoveKind::Rapid)?;
                    self.go(frame.point(from_mm, 0.0), MoveKind::Rapid)?;
                }
                if is_pocket {
                    self.go(
                        frame.point(from_mm, (depth_mm - cuts.depth_mm - cuts.retract_mm).max(0.0)),
                        MoveKind::Rapid,
                    )?;
                }
                self.go(frame.point(from_mm, depth_mm), if is_pocket { feed } else { plunge })?;
                self.go(frame.point(to_mm, depth_mm), feed)?;
                let lifted_mm = depth_mm - cuts.retract_mm;
                self.go(frame.point((to_mm - cuts.retract_mm).max(from_mm), lifted_mm), feed)?;
                if !is_pocket {
                    self.go(frame.point(0.0, lifted_mm), MoveKind::Rapid)?;
                }
            }
        }
        let here = frame.flat(self.machine.position);
        if here.x > SLACK_MM {
            self.go(frame.point(here.x, 0.0), MoveKind::Rapid)?;
        }
        self.go(frame.start, MoveKind::Rapid)?;
        self.follow(shape, shift, cuts.down)
    }

    fn outline(
        &self,
        shape: &[Move],
        shift: Coords,
        cuts: Cuts,
    ) -> Result<(MoveKind, CutFrame, Vec<DVec2>)> {
        let (along, down, start) = (cuts.along, cuts.down, self.machine.position);
        let [way_in, contour @ ..] = shape else {
            return refuse(
                self.span,
                "the profile has no moves",
                "Check the block numbers in P and Q",
            );
        };
        let mut points = vec![way_in.end];
        contour.iter().for_each(|step| points.extend(step.chord_ends(CHORD_TOLERANCE_MM)));
        let furthest = |axis: Axis, from: Coords| {
            points
                .iter()
                .map(|point| point[axis] - from[axis])
                .fold(0.0, |far: f64, each| if each.abs() > far.abs() { each } else { far })
        };
        let inward_mm = if way_in.end[down] == start[down] {
            furthest(down, start)
        } else {
            way_in.end[down] - start[down]
        };
        let length_mm = furthest(along, way_in.end);
        if inward_mm == 0.0 || length_mm == 0.0 {
            let help = format!(
                "Start clear of the stock; the first block moves in along {down}, and the rest run along {along}"
            );
            return refuse(self.span, "the profile encloses nothing to rough", help);
        }
        let frame = CutFrame {
            start,
            forward: along.along(length_mm.signum()),
            downward: down.along(inward_mm.signum()),
        };
        let outline: Vec<DVec2> =
            points.into_iter().map(|point| frame.flat(point + shift)).collect();
        let mut reached_mm = f64::NEG_INFINITY;
        // What lies above the start, such as a move away at the end, is in the air.
        for point in outline.iter().filter(|point| point.y > SLACK_MM) {
            if point.x < reached_mm - MONOTONIC_SLACK_MM {
                return self.refuse_undercut(along);
            }
            reached_mm = reached_mm.max(point.x);
        }
        Ok((way_in.kind, frame, outline))
    }

    pub(super) fn refuse_tiny_cuts(&self) -> Result<()> {
        let message = "the depth of cut is too small for this profile";
        refuse(self.span, message, "Check its decimal point")
    }

    pub(super) fn refuse_undercut<T>(&self, along: Axis) -> Result<T> {
        let message = format!("the profile turns back along {along}, which the tool cannot rough");
        refuse(self.span, message, "Cut the undercut with another tool, after the cycle")
    }

    /// One pass along the profile moved by `shift`, then clear of it along `down` and back here.
    pub(crate) fn follow(&mut self, shape: &[Move], shift: Coords, down: Axis) -> Result<()> {
        let start = self.machine.position;
        self.trace(shape, shift)?;
        let inward = shape.first().map_or(0.0, |way_in| way_in.end[down] - start[down]);
        if (self.machine.position[down] - start[down]) * inward >= 0.0 {
            self.go_along(down, start[down], MoveKind::Rapid)?;
        }
        let mut over_start = start;
        over_start[down] = self.machine.position[down];
        self.go(over_start, MoveKind::Rapid)?;
        self.go(start, MoveKind::Rapid)
    }

    fn trace(&mut self, shape: &[Move], shift: Coords) -> Result<()> {
        let feed = self.feed(false);
        for step in shape {
            let kind = match step.kind {
                MoveKind::Feed(_) if feed != Feed::Unset => MoveKind::Feed(feed),
                kind => kind,
            };
            match step.arc {
                Some(arc) => {
                    self.go(step.start + shift, kind)?;
                    self.travel(
                        step.end + shift,
                        Some(Arc { centre: arc.centre + arc.plane.project(shift), ..arc }),
                        kind,
                    )?;
                }
                None => self.go(step.end + shift, kind)?,
            }
        }
        Ok(())
    }

    /// G73: the whole profile again and again, each time nearer.
    pub(crate) fn repeat_pattern(
        &mut self,
        shape: &[Move],
        allowance: Coords,
        stock: Coords,
        passes: u32,
    ) -> Result<()> {
        let start = self.machine.position;
        for remaining in (0..passes).rev() {
            let shift = allowance + stock * f64::from(remaining) / f64::from((passes - 1).max(1));
            self.travel(start + shift, None, MoveKind::Rapid)?;
            self.follow(shape, shift, Axis::X)?;
        }
        self.go(start, MoveKind::Rapid)
    }
}
