//! The words for a part of one line's move.

use glam::DVec3;

use super::line::{Line, Text, Word};
use super::plan::Segment;
use crate::lang::{Dialect, Notation};
use crate::model::{Axis, Feed, Move, MoveKind, PathMode, Rounded};

const SHORTEST_MM: f64 = 1.0;
/// In tenths. Each of these holds from the start of its line, and goes on holding.
const CARRIED_G: [u16; 17] =
    [10, 20, 30, 170, 180, 190, 200, 210, 540, 550, 560, 900, 910, 940, 950, 980, 990];
const CARRIED_M: [u16; 4] = [30, 40, 70, 80];

/// A move that can be written in parts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Course {
    pub(super) step: Move,
    notation: Notation,
}

/// A word's letter, and its number if that is not to stand as it was written.
pub(super) type NewWord = (u8, Option<f64>);

impl Course {
    pub(super) fn of(step: &Move, notation: impl FnOnce() -> Option<Notation>) -> Option<Course> {
        let can_split = matches!(step.kind, MoveKind::Feed(Feed::MmPerMin(_) | Feed::MmPerRev(_)))
            && step.path_mode != PathMode::ExactStop
            && step.start.abc() == step.end.abc()
            && step.arc.is_none_or(|arc| arc.turns.abs() == 1)
            && step.feed_length() >= SHORTEST_MM;
        Some(Course { step: *step, notation: can_split.then(notation)?? })
    }

    /// In the program's own numbers.
    fn point(&self, share: f64) -> DVec3 {
        (self.step.point_at(share).xyz() - self.notation.origin) / self.notation.mm_per_unit
    }

    /// The axes that each part must name.
    fn axes(&self) -> impl Iterator<Item = Axis> {
        let Move { start, end, arc, .. } = self.step;
        let is_in_plane = move |axis| arc.is_some_and(|arc| arc.plane.axes()[..2].contains(&axis));
        let moves = move |&axis: &Axis| is_in_plane(axis) || (end[axis] - start[axis]).abs() > 1e-9;
        Axis::LINEAR.into_iter().filter(moves)
    }

    /// Whether the same words would split both.
    pub(super) fn is_like(&self, other: &Course) -> bool {
        let words = |course: &Course| {
            let from = if course.notation.incremental { course.point(0.0) } else { DVec3::ZERO };
            [0.0, 0.3, 1.0].map(|share| course.point(share) - from)
        };
        let (own, others) = (words(self), words(other));
        let agree = |axis: Axis| {
            own.iter().zip(&others).all(|(a, b)| (a[axis.index()] - b[axis.index()]).abs() < 1e-7)
        };
        Notation { origin: other.notation.origin, ..self.notation } == other.notation
            && self.step.arc.is_some() == other.step.arc.is_some()
            && self.axes().eq(other.axes())
            && self.axes().all(agree)
    }

    /// Whether all else in `line` holds for the later parts too.
    pub(super) fn suits(&self, line: &Line, text: &Text) -> bool {
        let is_arc = self.step.arc.is_some();
        let is_carried = |word: &Word| {
            let is_among = |codes: &[u16]| word.tenths().is_some_and(|it| codes.contains(&it));
            // Some Fanucs read a number with no point in microns.
            let is_length = word.value.is_some_and(|value| {
                text.dialect != Dialect::Fanuc || value == 0.0 || line.text_of(word).contains('.')
            });
            match word.letter {
                b'N' | b'F' | b'S' => true,
                b'G' => is_among(&CARRIED_G),
                b'M' => is_among(&CARRIED_M),
                b'X' | b'Y' | b'Z' => is_length,
                b'I' | b'J' | b'K' | b'R' => is_length && is_arc,
                _ => false,
            }
        };
        line.words.iter().all(is_carried)
            && (is_arc || self.axes().all(|axis| line.word(axis.letter() as u8).is_some()))
    }

    /// Numbers are written to a tenth of a micron, or a hundred-thousandth of an inch.
    fn decimals(&self) -> u32 {
        if self.notation.mm_per_unit.z == 1.0 { 4 } else { 5 }
    }

    /// A place near `share` at which a line's longest axis has a round number.
    pub(super) fn round_place(&self, share: f64) -> f64 {
        if self.step.arc.is_some() || share > 1.0 - 1e-6 {
            return share.min(1.0);
        }
        let (from, travel) = (self.point(0.0), self.point(1.0) - self.point(0.0));
        let axis = travel.abs().max_position();
        let from = if self.notation.incremental { 0.0 } else { from[axis] };
        ((from + share * travel[axis]).rounded(self.decimals() - 2) - from) / travel[axis]
    }

    /// The end and the centre of each segment, for `line`.
    pub(super) fn words(&self, segments: &[Segment], line: &Line) -> Vec<Vec<NewWord>> {
        let Notation { origin, mm_per_unit, incremental, absolute_centres } = self.notation;
        let (zero, mut from) = (self.point(0.0), self.point(0.0));
        let counted_from = if incremental { zero } else { DVec3::ZERO };
        let mut parts = Vec::new();
        for (index, segment) in segments.iter().enumerate() {
            let is_last = index + 1 == segments.len();
            let round = |value: f64| value.rounded(self.decimals());
            let to = match is_last {
                true => self.point(1.0),
                false => counted_from + (self.point(segment.to) - counted_from).map(round),
            };
            let ends = self.axes().map(|axis| {
                let (letter, axis) = (axis.letter() as u8, axis.index());
                let stands = is_last && !incremental && line.word(letter).is_some();
                (letter, (!stands).then(|| to[axis] - if incremental { from[axis] } else { 0.0 }))
            });
            let mut words = Vec::from_iter(ends);
            if let Some(arc) = self.step.arc {
                let mut centres =
                    [0, 1].map(|each| (arc.plane.axes()[each].index(), arc.centre[each]));
                centres.sort_by_key(|centre| centre.0);
                words.extend(centres.map(|(axis, centre_mm)| {
                    let start_mm =
                        if absolute_centres { 0.0 } else { from[axis] * mm_per_unit[axis] };
                    let value = round((centre_mm - origin[axis] - start_mm) / mm_per_unit.z);
                    (b'I' + axis as u8, Some(value))
                }));
            }
            parts.push(words);
            from = to;
        }
        parts
    }
}
