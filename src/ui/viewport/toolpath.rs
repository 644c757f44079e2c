//! The tool tip's path as straight segments, each knowing the block and line that made it.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use eframe::egui::{Color32, Pos2};
use glam::Vec3;

use super::Bounds;
use crate::model::{Coords, Move, MoveKind, SourceLine};
use crate::proof::Table;

/// Each chunk is one buffer on the GPU, so a path can be shown while it still grows.
const CHUNK_SEGMENTS: usize = 1 << 15;
const CHORD_TOLERANCE_MM: f64 = 0.004;
const ROTARY_STEP_DEG: f64 = 3.0;
const MAX_SEGMENTS_PER_MOVE: usize = 20_000;

/// An alpha of zero tells the shader to take the theme's colour for a feed or a rapid.
const THEME_FEED: [u8; 4] = [0, 0, 0, 0];
const THEME_RAPID: [u8; 4] = [255, 0, 0, 0];

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(super) struct Segment {
    from: [f32; 3],
    from_colour: [u8; 4],
    to: [f32; 3],
    to_colour: [u8; 4],
}

impl Segment {
    pub(super) fn new([from, to]: [Vec3; 2], colour: [u8; 4]) -> Segment {
        Segment { from: from.into(), from_colour: colour, to: to.into(), to_colour: colour }
    }

    pub(super) fn ends(&self) -> [Vec3; 2] {
        [self.from.into(), self.to.into()]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PathInk {
    Rapid,
    Feed,
    /// A feed in a colour that means something.
    Own(Color32),
}

/// Where a segment came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    /// How many blocks of the program come before the one that made it.
    pub(crate) block: u32,
    pub(crate) line: SourceLine,
}

#[derive(Debug, Default)]
pub(super) struct Chunk {
    pub(super) segments: Vec<Segment>,
    origins: Vec<Origin>,
}

/// In machine coordinates, in the order of the program. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Toolpath {
    /// All but the last are full.
    pub(super) chunks: Vec<Arc<Chunk>>,
    /// Of the moves that cut.
    pub(crate) cutting_bounds: Option<Bounds>,
    pub(crate) bounds: Option<Bounds>,
}

impl Toolpath {
    /// The same path in other colours; `None` keeps the theme's. It reads every segment, so it
    /// belongs in a task.
    pub(crate) fn recoloured(&self, mut colour: impl FnMut(Origin) -> Option<Color32>) -> Toolpath {
        let mut repaint = |(segment, origin): (&Segment, &Origin)| match colour(*origin) {
            Some(own) => Segment::new(segment.ends(), own.to_opaque().to_array()),
            None => *segment,
        };
        let chunks = self.chunks.iter().map(|chunk| {
            let segments = chunk.segments.iter().zip(&chunk.origins).map(&mut repaint).collect();
            Arc::new(Chunk { segments, origins: chunk.origins.clone() })
        });
        Toolpath { chunks: chunks.collect(), ..*self }
    }

    /// How many segments the first `blocks` blocks made.
    pub(super) fn segments_before(&self, blocks: u64) -> usize {
        let before = |origin: &Origin| u64::from(origin.block) < blocks;
        self.chunks.iter().map(|chunk| chunk.origins.partition_point(before)).sum()
    }

    pub(super) fn ends(&self, indices: Range<usize>) -> impl Iterator<Item = [Vec3; 2]> {
        indices.filter_map(|index| {
            let chunk = self.chunks.get(index / CHUNK_SEGMENTS)?;
            chunk.segments.get(index % CHUNK_SEGMENTS).map(Segment::ends)
        })
    }

    fn all(&self) -> impl Iterator<Item = (&Segment, &Origin)> {
        self.chunks.iter().flat_map(|chunk| chunk.segments.iter().zip(&chunk.origins))
    }

    /// Reads every segment.
    pub(crate) fn of_line(&self, line: SourceLine) -> impl Iterator<Item = [Vec3; 2]> {
        self.all().filter(move |(_, origin)| origin.line == line).map(|(segment, _)| segment.ends())
    }

    /// The segment nearest to `pointer` on the screen, if any is within `reach`, among all but the
    /// first `skipped`. Reads them all.
    pub(super) fn pick(
        &self,
        skipped: usize,
        pointer: Pos2,
        reach: f32,
        project: impl Fn(Vec3) -> Pos2,
    ) -> Option<Origin> {
        let distance = |segment: &Segment| {
            let [from, to] = segment.ends().map(&project);
            let along = to - from;
            let share = (pointer - from).dot(along) / along.length_sq().max(f32::MIN_POSITIVE);
            pointer.distance(from + along * share.clamp(0.0, 1.0))
        };
        let measured =
            self.all().skip(skipped).map(|(segment, origin)| (distance(segment), *origin));
        let near = measured.filter(|(distance, _)| *distance <= reach);
        near.min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, origin)| origin)
    }
}

#[derive(Default)]
pub(crate) struct ToolpathBuilder {
    /// The full chunks.
    path: Toolpath,
    open: Chunk,
    /// Without one, the rotary axes pass through the work zero.
    table: Option<Table>,
}

impl ToolpathBuilder {
    pub(crate) fn on(table: Option<Table>) -> ToolpathBuilder {
        ToolpathBuilder { table, ..ToolpathBuilder::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.path.chunks.len() * CHUNK_SEGMENTS + self.open.segments.len()
    }

    pub(crate) fn push(&mut self, step: &Move, origin: Origin, work_zero: Coords) {
        let ink = if step.kind == MoveKind::Rapid { PathInk::Rapid } else { PathInk::Feed };
        let table = self.table.unwrap_or(Table::about(work_zero));
        let mut from = table.on_part(step.tip_start()).as_vec3();
        let mut draw_to = |slides: Coords| {
            let to = table.on_part(slides - step.tool_offset).as_vec3();
            self.push_segment([std::mem::replace(&mut from, to), to], origin, ink);
        };
        let turned_deg = (step.end - step.start).abc().abs().max_element();
        let turning_steps = (turned_deg / ROTARY_STEP_DEG).ceil() as usize;
        if turning_steps > 1 {
            let steps =
                turning_steps.clamp(if step.arc.is_some() { 64 } else { 2 }, MAX_SEGMENTS_PER_MOVE);
            (1..=steps).for_each(|done| draw_to(step.point_at(done as f64 / steps as f64)));
        } else {
            step.chord_ends(CHORD_TOLERANCE_MM).take(MAX_SEGMENTS_PER_MOVE).for_each(draw_to);
        }
    }

    /// In the order of the program, and on the part.
    pub(crate) fn push_segment(&mut self, ends: [Vec3; 2], origin: Origin, ink: PathInk) {
        let own = Bounds::between(ends[0], ends[1]);
        // Beyond the range of `f32` there is nothing to see, and the camera could not fit it.
        if !own.size().is_finite() {
            return;
        }
        let grow = |bounds: &mut Option<Bounds>| *bounds = Some(bounds.unwrap_or(own).union(own));
        grow(&mut self.path.bounds);
        if ink != PathInk::Rapid {
            grow(&mut self.path.cutting_bounds);
        }
        let colour = match ink {
            PathInk::Rapid => THEME_RAPID,
            PathInk::Feed => THEME_FEED,
            PathInk::Own(colour) => colour.to_opaque().to_array(),
        };
        self.open.segments.push(Segment::new(ends, colour));
        self.open.origins.push(origin);
        if self.open.segments.len() == CHUNK_SEGMENTS {
            self.path.chunks.push(Arc::new(std::mem::take(&mut self.open)));
        }
    }

    /// The path so far, without its last few thousand segments.
    pub(crate) fn so_far(&self) -> Toolpath {
        self.path.clone()
    }

    pub(crate) fn finish(mut self) -> Toolpath {
        if !self.open.segments.is_empty() {
            self.path.chunks.push(Arc::new(self.open));
        }
        self.path
    }
}

#[cfg(test)]
mod tests {
    use eframe::egui::pos2;
    use glam::DVec2;

    use super::*;
    use crate::model::{Arc, Feed, Plane};

    fn path_of(moves: impl IntoIterator<Item = Move>) -> Toolpath {
        let mut builder = ToolpathBuilder::default();
        for (block, step) in (0..).zip(moves) {
            builder.push(&step, Origin { block, line: SourceLine::main(block + 1) }, Coords::ZERO);
        }
        builder.finish()
    }

    fn cut(start: Coords, end: Coords) -> Move {
        Move::straight(start, end, MoveKind::Feed(Feed::MmPerMin(100.0)))
    }

    #[test]
    fn arcs_are_drawn_on_the_right_side_in_every_plane_and_direction() {
        // Half a turn counter-clockwise, seen from the normal's positive end, bulges this way.
        for (plane, start, bulge) in [
            (Plane::Xy, Vec3::X, Vec3::Y),
            (Plane::Zx, Vec3::Z, Vec3::X),
            (Plane::Yz, Vec3::Y, Vec3::Z),
        ] {
            for turns in [1, -1] {
                let start = Coords::from_xyz((start * 10.0).as_dvec3());
                let arc = Some(Arc { plane, centre: DVec2::ZERO, turns });
                let bounds = path_of([Move { arc, ..cut(start, -start) }]).bounds.unwrap();
                let expected = bulge * 5.0 * turns as f32;
                assert!(bounds.centre().distance(expected) < 0.01, "{plane:?} {turns}");
            }
        }
    }

    #[test]
    fn a_turn_of_a_wraps_the_path_around_the_part() {
        let on_top = Coords::new(0.0, 0.0, 20.0);
        let path = path_of([cut(on_top, Coords { a: 360.0, ..on_top })]);
        assert!(path.bounds.unwrap().size().distance(Vec3::new(0.0, 40.0, 40.0)) < 0.01);
    }

    #[test]
    fn blocks_lines_and_clicks_find_their_segments_across_chunks() {
        let at = |x: usize| Coords::new(x as f64, 0.0, 0.0);
        let path = path_of((0..CHUNK_SEGMENTS + 9).map(|x| cut(at(x), at(x + 1))));
        let block = CHUNK_SEGMENTS + 4;
        assert_eq!(path.segments_before(block as u64), block);
        let ends = [at(block), at(block + 1)].map(|end| end.xyz().as_vec3());
        assert_eq!(path.ends(block..block + 1).collect::<Vec<_>>(), [ends]);
        assert_eq!(path.of_line(SourceLine::main(block as u32 + 1)).collect::<Vec<_>>(), [ends]);
        let pick = |y| path.pick(0, pos2(block as f32 + 0.5, y), 5.0, |at| pos2(at.x, at.y));
        assert_eq!(pick(0.2).map(|origin| origin.line.line), Some(block as u32 + 1));
        assert_eq!(pick(6.0), None);
    }
}
