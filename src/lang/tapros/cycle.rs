//! A cutting statement under way. It yields one hole, one milling pass or a stretch of a route at a time.

use std::sync::Arc;

use glam::DVec3;

use super::conditions::{Conditions, USUAL_GAP_MM};
use super::contour::Contour;
use super::keyword::Operation;
use super::milling::{self, Route, Strategy};
use super::names::{Located, only_points};
use super::pattern::Pattern;
use super::writer::BlockWriter;
use crate::model::{Diagnostic, Feed, MoveKind, Op, Span};

/// A peck comes back at rapid to this far above the last depth.
const PECK_GAP_MM: f64 = 0.254;

#[derive(Clone, Debug)]
pub(super) struct Cycle {
    pub(super) span: Span,
    pub(super) conditions: Conditions,
    /// The work height at which the tool moves across.
    travel_mm: f64,
    work: Work,
}

#[derive(Clone, Debug)]
enum Work {
    Holes(Points),
    Passes { contours: Arc<[Contour]>, done: u64 },
    Route(Route),
}

/// The points of several patterns, one after another.
#[derive(Clone, Debug)]
pub(super) struct Points {
    patterns: Arc<[Pattern]>,
    pattern: usize,
    point: u64,
}

impl Points {
    pub(super) fn of(list: &[(Located, Span)]) -> Result<Points, Diagnostic> {
        Ok(Points { patterns: only_points(list)?.into(), pattern: 0, point: 0 })
    }

    fn top_mm(&self) -> f64 {
        self.patterns.iter().map(|pattern| pattern.origin.z).fold(f64::MIN, f64::max)
    }
}

impl Iterator for Points {
    type Item = DVec3;

    fn next(&mut self) -> Option<DVec3> {
        let pattern = self.patterns.get(self.pattern)?;
        let point = pattern.point(self.point);
        self.point += 1;
        if self.point == pattern.count {
            (self.pattern, self.point) = (self.pattern + 1, 0);
        }
        Some(point)
    }
}

impl Cycle {
    pub(super) fn new(
        span: Span,
        conditions: Conditions,
        strategy: Option<Strategy>,
        list: &[(Located, Span)],
        clearance_mm: Option<f64>,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Cycle, Diagnostic> {
        let (top_mm, work) = if let Some(strategy) = strategy {
            let (route, top_mm) = milling::route(strategy, list, span, notes)?;
            (top_mm, Work::Route(route))
        } else if conditions.operation == Operation::Mill {
            let beside = |(contour, _): (Contour, Span)| match conditions.left_mm {
                Some(left_mm) => contour.offset(left_mm, span),
                None => Ok(contour),
            };
            let contours: Arc<[Contour]> = Contour::all(list, span, false)?
                .into_iter()
                .map(beside)
                .collect::<Result<_, _>>()?;
            let top_mm = contours.iter().map(Contour::top_mm).fold(f64::MIN, f64::max);
            (top_mm, Work::Passes { contours, done: 0 })
        } else {
            let holes = Points::of(list)?;
            (holes.top_mm(), Work::Holes(holes))
        };
        let least_mm = top_mm + USUAL_GAP_MM.max(-conditions.approach_depth_mm);
        Ok(Cycle {
            span,
            conditions,
            travel_mm: clearance_mm.map_or(least_mm, |z| z.max(least_mm)),
            work,
        })
    }

    /// Rises until the old tool and the new one are both clear.
    pub(super) fn change_tool(&self, writer: &mut BlockWriter) {
        let longer_by_mm = self.conditions.tool_offset(writer.state).z - writer.state.tool_offset.z;
        writer.rise_to(self.travel_mm + longer_by_mm.max(0.0));
        writer.stop_spindle();
        writer.put(Op::ToolChange(self.conditions.code));
    }

    /// Writes the next hole or pass, and says whether there was one.
    pub(super) fn advance(&mut self, writer: &mut BlockWriter) -> bool {
        let Cycle { conditions, travel_mm, .. } = *self;
        let tool_offset = conditions.tool_offset(writer.state);
        if writer.state.tool_offset != tool_offset {
            writer.put(Op::ToolOffset(tool_offset));
        }
        let gap_above = |place: DVec3| place - DVec3::Z * conditions.approach_depth_mm;
        match &mut self.work {
            Work::Holes(holes) => {
                if let Some(place) = holes.next() {
                    approach(writer, &conditions, gap_above(place), travel_mm);
                    hole(writer, &conditions, place.z);
                    return true;
                }
            }
            Work::Passes { contours, done } => {
                let (index, step) = (*done / conditions.steps(), *done % conditions.steps());
                if let Some(contour) = contours.get(index as usize) {
                    if step == 0 || !contour.is_closed() {
                        approach(writer, &conditions, gap_above(contour.start), travel_mm);
                    }
                    pass(writer, &conditions, contour, conditions.depth_after_mm(step));
                    *done += 1;
                    return true;
                }
            }
            Work::Route(route) => return route.advance(writer, &conditions, travel_mm),
        }
        false
    }

    pub(super) fn travel_mm(&self) -> f64 {
        self.travel_mm
    }
}

/// Rapids to `to`, ready to cut.
pub(super) fn approach(
    writer: &mut BlockWriter,
    conditions: &Conditions,
    to: DVec3,
    travel_mm: f64,
) {
    // A stopped boring bar is out of its hole before it turns again.
    writer.rise_to(travel_mm);
    writer.spindle(conditions.forward, conditions.rpm);
    writer.coolant(conditions.coolant, true);
    writer.travel(to, travel_mm);
}

fn hole(writer: &mut BlockWriter, conditions: &Conditions, top_mm: f64) {
    let feed = Feed::MmPerMin(conditions.feed_mm_per_min);
    let (approach_mm, bottom_mm) =
        (top_mm - conditions.approach_depth_mm, top_mm - conditions.depth_mm);
    if conditions.operation == Operation::Tap {
        writer.vertical(bottom_mm, MoveKind::Tap(feed));
        if conditions.dwell_s.is_some() {
            writer.stop_spindle();
            writer.dwell(conditions.dwell_s);
        }
        writer.spindle(conditions.reverse, conditions.rpm);
        writer.vertical(approach_mm, MoveKind::Tap(feed));
        return writer.spindle(conditions.forward, conditions.rpm);
    }
    for peck in 0..conditions.steps() - 1 {
        let reached_mm = top_mm - conditions.depth_after_mm(peck);
        writer.vertical(reached_mm, MoveKind::Feed(feed));
        writer.vertical(approach_mm.max(top_mm), MoveKind::Rapid);
        writer.vertical((reached_mm + PECK_GAP_MM).min(approach_mm), MoveKind::Rapid);
    }
    writer.vertical(bottom_mm, MoveKind::Feed(feed));
    writer.dwell(conditions.dwell_s);
    match conditions.operation {
        Operation::Ream => writer.vertical(approach_mm, MoveKind::Feed(feed)),
        Operation::Bore => writer.stop_spindle(),
        _ => {}
    }
}

fn pass(writer: &mut BlockWriter, conditions: &Conditions, contour: &Contour, depth_mm: f64) {
    let feed = MoveKind::Feed(Feed::MmPerMin(conditions.feed_mm_per_min));
    let plunge_mm_per_min = conditions.plunge_mm_per_min.unwrap_or(conditions.feed_mm_per_min);
    let plunge = MoveKind::Feed(Feed::MmPerMin(plunge_mm_per_min));
    writer.straight(contour.start - DVec3::Z * depth_mm, plunge);
    for segment in &contour.segments {
        writer.follow(segment, depth_mm, feed);
    }
}
