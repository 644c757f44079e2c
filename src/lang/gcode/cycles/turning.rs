//! LinuxCNC's G70, G71 and G72, once the moves of their profile are known.

use glam::DVec2;

use super::layers::{Layers, Stroke};
use super::roughing::{MAX_WORK, MONOTONIC_SLACK_MM};
use crate::lang::gcode::path::{Segment, with_allowance};
use crate::lang::gcode::read::{Reach, Result, Roughing, Words, letters, refuse};
use crate::lang::gcode::state::{MAX_OPERATIONS, State};
use crate::model::{Arc, Axis, Coords, Feed, Move, MoveKind, Plane};

const SLACK_MM: f64 = 1e-6;
const CHORD_MM: f64 = 1e-3;

/// The ZX plane, turned so that the profile runs along +x with the cycle's start above it.
#[derive(Clone, Copy)]
struct ProfileFrame {
    forward: DVec2,
    up: DVec2,
}

impl ProfileFrame {
    /// `shape` has the way in as its first move.
    fn new(along: Axis, start: Coords, shape: &[Move]) -> ProfileFrame {
        let across = if along == Axis::Z { Axis::X } else { Axis::Z };
        let [first, last] =
            [shape.first(), shape.last()].map(|step| step.map_or(start, |step| step.end));
        let rise_mm = [start, last].map(|point| point[across] - first[across]);
        let up = rise_mm.into_iter().find(|mm| mm.abs() > SLACK_MM).map_or(1.0, f64::signum);
        let unit = |axis: Axis, sign| Plane::Zx.project(axis.along(sign));
        ProfileFrame {
            forward: unit(along, (last[along] - first[along]).signum()),
            up: unit(across, up),
        }
    }

    fn handedness(&self) -> f64 {
        self.forward.perp_dot(self.up)
    }

    fn flatten(&self, point: DVec2) -> DVec2 {
        DVec2::new(point.dot(self.forward), point.dot(self.up))
    }

    fn restore(&self, point: DVec2) -> DVec2 {
        self.forward * point.x + self.up * point.y
    }

    /// The profile without its way in.
    fn profile(&self, shape: &[Move]) -> Vec<Segment> {
        let flat = |Segment { start, end, arc }| Segment {
            start: self.flatten(start),
            end: self.flatten(end),
            arc: arc
                .map(|(centre, sweep_rad)| (self.flatten(centre), sweep_rad * self.handedness())),
        };
        let segments = shape.iter().skip(1).map(|step| flat(Segment::of(step, Plane::Zx)));
        segments.filter(|segment| segment.length() > SLACK_MM).collect()
    }

    /// Points along the whole profile.
    fn outline(&self, shape: &[Move]) -> Vec<DVec2> {
        let later = shape.iter().skip(1).flat_map(|step| step.chord_ends(CHORD_MM));
        let points = shape.first().map(|way_in| way_in.end).into_iter().chain(later);
        points.map(|point| self.flatten(Plane::Zx.project(point))).collect()
    }
}

/// What lies above `top` is in the air, and may turn back.
fn is_monotonic(outline: &[DVec2], top: f64) -> bool {
    let mut reached = f64::NEG_INFINITY;
    outline.iter().filter(|point| point.y < top - SLACK_MM).all(|point| {
        reached = reached.max(point.x);
        point.x > reached - MONOTONIC_SLACK_MM
    })
}

/// Whether a straight move stays out of the part that lies under `outline`.
fn passes_over(outline: &[DVec2], from: DVec2, to: DVec2) -> bool {
    let (from, to) = if from.x <= to.x { (from, to) } else { (to, from) };
    let is_below =
        |point: DVec2| (to - from).normalize_or_zero().perp_dot(point - from) < MONOTONIC_SLACK_MM;
    outline
        .windows(2)
        .filter(|pair| pair[1].x > from.x + SLACK_MM && pair[0].x < to.x - SLACK_MM)
        .all(|pair| {
            let (start, step) = (pair[0], pair[1] - pair[0]);
            let at = |x: f64, vertical| {
                if step.x > SLACK_MM { ((x - start.x) / step.x).clamp(0.0, 1.0) } else { vertical }
            };
            is_below(start + step * at(from.x, 0.0)) && is_below(start + step * at(to.x, 1.0))
        })
}

/// The cycle's start, moved back beside the profile's start if that lies behind it.
fn approach(start: DVec2, first: DVec2) -> DVec2 {
    start.with_x(start.x.min(first.x))
}

impl State {
    /// G71 and G72. `shape` starts with the move from here to the profile.
    pub(crate) fn rough_in_layers(
        &mut self,
        roughing: Roughing,
        reach: Reach,
        shape: &[Move],
        words: &Words,
    ) -> Result<()> {
        let length =
            |letter, default| words.get(letter).map_or(default, |value| self.length_mm(value));
        // No hole can have been made for a facing tool that starts on the centre line.
        let plunges = roughing == Roughing::Face
            && shape.first().is_some_and(|way_in| (way_in.end - self.origin()).x.abs() < CHORD_MM);
        let layers = Layers {
            depth_mm: length(b'I', 1.0),
            retract_mm: length(b'R', 0.5).abs(),
            reach,
            plunges,
        };
        if layers.depth_mm <= 0.0 {
            return words.bad(b'I', "is the depth of each cut, and must be more than zero");
        }
        let along = if roughing == Roughing::Face { Axis::X } else { Axis::Z };
        let frame = ProfileFrame::new(along, self.machine.position, shape);
        let (start, outline) =
            (frame.flatten(Plane::Zx.project(self.machine.position)), frame.outline(shape));
        if !is_monotonic(&outline, start.y) {
            return self.refuse_undercut(along);
        }
        let shift = frame.flatten(DVec2::new(length(b'W', 0.0), length(b'U', 0.0)));
        let moved = |Segment { start, end, arc }| Segment {
            start: start + shift,
            end: end + shift,
            arc: arc.map(|(centre, sweep_rad)| (centre + shift, sweep_rad)),
        };
        let mut profile: Vec<_> = self
            .profile_with(&frame.profile(shape), length(b'D', 0.0))?
            .into_iter()
            .map(moved)
            .collect();
        let start = approach(start, outline[0] + shift);
        profile.insert(0, Segment::line(start, profile[0].start));
        let lowest = outline.iter().fold(start.y, |lowest, point| lowest.min(point.y + shift.y));
        let work =
            (start.y - lowest + length(b'D', 0.0).abs()) / layers.depth_mm * profile.len() as f64;
        let Some(strokes) =
            (work <= MAX_WORK).then(|| layers.strokes(&profile, MAX_OPERATIONS)).flatten()
        else {
            return self.refuse_tiny_cuts();
        };
        self.rapid_in(frame, start)?;
        let feed = self.profile_feed(shape);
        strokes.into_iter().try_for_each(|Stroke { segment, is_rapid }| {
            self.stroke(frame, segment, if is_rapid { MoveKind::Rapid } else { feed })
        })
    }

    /// G70: P passes, from D away from the profile to E. The tool stays at the end of the last.
    pub(crate) fn finish_in_passes(&mut self, shape: &[Move], words: &Words) -> Result<()> {
        let length = |letter| words.get(letter).map_or(0.0, |value| self.length_mm(value));
        let (first_mm, last_mm, passes) =
            (length(b'D'), length(b'E'), words.whole(b'P')?.unwrap_or(1).max(1));
        words.accept(letters(b"UW"));
        let here = self.machine.position;
        let views = [Axis::Z, Axis::X].map(|along| {
            let frame = ProfileFrame::new(along, here, shape);
            let (start, outline) = (frame.flatten(Plane::Zx.project(here)), frame.outline(shape));
            let beside = outline.first().map_or(start, |&first| approach(start, first));
            let suits =
                is_monotonic(&outline, f64::INFINITY) && passes_over(&outline, start, beside);
            (suits, frame, if suits { beside } else { start }, outline)
        });
        // It is a turned shape unless it is a face, which the start may also tell.
        let (_, frame, start, outline) = views.iter().find(|view| view.0).unwrap_or(&views[0]);
        let (profile, feed) = (frame.profile(shape), self.profile_feed(shape));
        for pass in 1..=passes {
            self.check_room()?;
            let stock_mm = first_mm + (last_mm - first_mm) * f64::from(pass) / f64::from(passes);
            let profile = self.profile_with(&profile, stock_mm)?;
            self.path.compensation.suspend();
            let from = frame.flatten(Plane::Zx.project(self.machine.position));
            if pass > 1 && !passes_over(outline, from, *start) {
                let highest = outline
                    .iter()
                    .fold(start.y, |highest, point| highest.max(point.y + first_mm.max(last_mm)));
                self.rapid_in(*frame, from.with_y(highest))?;
                self.rapid_in(*frame, start.with_y(highest))?;
            }
            self.rapid_in(*frame, *start)?;
            self.path.compensation.resume();
            self.rapid_in(*frame, profile[0].start)?;
            profile.into_iter().try_for_each(|segment| self.stroke(*frame, segment, feed))?;
        }
        Ok(())
    }

    /// Never empty.
    fn profile_with(&self, profile: &[Segment], stock_mm: f64) -> Result<Vec<Segment>> {
        let moved = with_allowance(profile, stock_mm);
        if moved.is_empty() {
            let help = "Its first move goes to the profile's start, and the rest are its shape";
            return refuse(self.span, "the profile has no shape to cut", help);
        }
        Ok(moved)
    }

    /// The cycle's own, or else the first that the profile gives.
    fn profile_feed(&self, shape: &[Move]) -> MoveKind {
        let given =
            shape.iter().map(|step| step.kind).filter(|kind| matches!(kind, MoveKind::Feed(_)));
        let mut feeds = std::iter::once(MoveKind::Feed(self.feed(false))).chain(given);
        feeds
            .find(|&kind| kind != MoveKind::Feed(Feed::Unset))
            .unwrap_or(MoveKind::Feed(Feed::Unset))
    }

    fn rapid_in(&mut self, frame: ProfileFrame, to: DVec2) -> Result<()> {
        self.stroke(frame, Segment::line(to, to), MoveKind::Rapid)
    }

    fn stroke(&mut self, frame: ProfileFrame, segment: Segment, kind: MoveKind) -> Result<()> {
        let to = frame.restore(segment.end);
        let end = self.machine.position.with_z(to.x).with_x(to.y);
        match segment.arc {
            // The ends of a shorter arc could be taken for those of a full circle.
            Some((centre, sweep_rad)) if segment.length() > CHORD_MM => {
                let turns = (sweep_rad * frame.handedness()).signum() as i32;
                self.travel(
                    end,
                    Some(Arc { plane: Plane::Zx, centre: frame.restore(centre), turns }),
                    kind,
                )
            }
            _ => self.go(end, kind),
        }
    }
}
