//! How wide each blend may be.
//!
//! Plain blends hold the tolerance by construction. Each junction is `allowed` the width at which
//! it would stay within tolerance if every blend near it were that wide; and no blend may reach
//! over a junction unless it is within that junction's allowance.
//!
//! Where a plain blend would slow the feed, a two-sided one is then tried in its place. It is kept
//! only if the path, measured with it, is still within tolerance, so that holds at every step.

use super::{NEIGHBOURS, Path, TWO_SIDED_NEIGHBOURS, sliver};
use crate::model::Coords;
use crate::motion::blend::{Blend, TWO_SIDED_WIDTH};
use crate::motion::limits::{Ramps, tightest};
use crate::motion::piece::Junction;

/// A plain blend that takes less than this share of the jerk at the feed is good enough. Tuned.
const HARMLESS_JERK_SHARE: f64 = 0.2;
/// So is one that is wider than this many of the moves beside it: it evens out their rounding.
/// Tuned.
const MOST_CHORDS: f64 = 1.5;
/// With this inset, a spline is about as far inside the corners as it is outside the chords. Tuned.
const SPLINE_INSET: f64 = 0.055;
/// With this one, a lone corner's blend swings out about as far as it cuts in. Tuned.
const LONE_INSET: f64 = 0.015;
/// The sizes of lone blend that are tried, as shares of the widest. Each try measures the path,
/// so there are few.
const LONE_SIZES: [f64; 3] = [0.9, 0.72, 0.55];
/// A two-sided blend is longer than a plain one, so it must be this much less steep to pay. Tuned.
const LONE_STEEPNESS: f64 = 0.6;
/// A two-sided blend's outer knot goes on a junction if that is between these many times as far
/// out as its inner one. Otherwise it goes twice as far. Tuned.
const NEAREST_OUTER_KNOT: f64 = 1.2;
const FURTHEST_OUTER_KNOT: f64 = 3.0;
/// Two parabolas that overlap a little double the curvature there. So one that is narrower than
/// this many of the moves beside it is kept clear of its neighbours. Tuned.
const LEAST_OVERLAPPING_CHORDS: f64 = 1.5;

impl Path {
    /// The junctions within these distances before and after junction `index`, as a range of pieces.
    fn near(&self, index: usize, [before, after]: [f64; 2]) -> std::ops::Range<usize> {
        let at = self.pieces[index].start;
        let (mut first, mut last) = (index, index + 1);
        while first > 0 && at - self.pieces[first - 1].start < before {
            first -= 1;
        }
        while self.pieces.get(last).is_some_and(|piece| piece.start - at < after) {
            last += 1;
        }
        first..last
    }

    pub(super) fn allowance(&self, index: usize) -> f64 {
        let piece = &self.pieces[index];
        let Junction::Smooth { tolerance, widest } = piece.junction else { return 0.0 };
        let behind = self.pieces[index.saturating_sub(NEIGHBOURS)].start;
        let ahead = self.pieces.get(index + NEIGHBOURS).map_or(self.end, |piece| piece.start);
        let most = (piece.blend.width_for(tolerance).min(widest))
            .min(piece.start - behind.max(piece.run_start))
            .min(ahead - piece.start);
        if most <= 0.0 {
            return 0.0;
        }
        let near = self.near(index, [most; 2]);
        let deviation = |width: f64| -> f64 {
            let others = self.pieces.range(near.clone());
            others
                .map(|other| other.blend.deviation(width, (other.start - piece.start).abs()))
                .sum()
        };
        let mut width = most;
        let mut excess = deviation(width) / tolerance;
        if excess <= 1.0 {
            return width;
        }
        // The deviation grows about as the square of the width, and never slower than the width.
        for _ in 0..2 {
            width = (width / excess.sqrt()).min(most);
            excess = deviation(width) / tolerance;
        }
        width / excess.max(1.0)
    }

    pub(super) fn fix_width(&mut self, index: usize) {
        let piece = &self.pieces[index];
        if !piece.blend.is_needed() {
            return;
        }
        let at = piece.start;
        let others = self.pieces.range(self.near(index, [piece.allowed; 2]));
        let mut width = others.fold(piece.allowed, |width, other| {
            width.min(other.allowed.max((other.start - at).abs()))
        });
        let shorter = piece.curve.length.min(self.pieces[index - 1].curve.length);
        if self.limits.ramps == Ramps::Linear && width < LEAST_OVERLAPPING_CHORDS * shorter {
            width = width.min(shorter / 2.0);
        }
        self.pieces[index].blend.set_width(width);
        self.note_reach(index);
    }

    /// The pieces that junction `index`'s blend reaches.
    fn reached_by(&self, index: usize) -> std::ops::Range<usize> {
        let reach = self.pieces[index].blend.reach().map(|reach| reach - sliver(self.end));
        let near = self.near(index, reach);
        near.start.saturating_sub(1)..near.end
    }

    fn note_reach(&mut self, index: usize) {
        for reached in self.reached_by(index) {
            let (side, apart) = (usize::from(reached < index), reached.abs_diff(index));
            let reach = &mut self.pieces[reached].reach[side];
            *reach = (*reach).max(apart as u8);
        }
    }

    /// How far out the inner knots of a two-sided blend could be, if the plain blend slows the feed.
    fn room_for_two_sides(&self, index: usize) -> Option<f64> {
        let piece = self.pieces.get(index)?;
        let Junction::Smooth { tolerance, widest } = piece.junction else { return None };
        let (plain, before) = (&piece.blend, &self.pieces[index - 1]);
        let may_cross = self.limits.ramps == Ramps::SCurve
            && plain.turn_size > 0.0
            && !plain.is_two_sided()
            && piece.cut.vibration.is_none()
            && !piece.cut.is_thread();
        let speed = piece.cut.speed.min(before.cut.speed);
        let jerk = plain.steepness() * speed.powi(3);
        let longer = piece.curve.length.max(before.curve.length);
        let is_wanted = may_cross
            && jerk > HARMLESS_JERK_SHARE * tightest(self.limits.jerk, plain.turn())
            && plain.width() < MOST_CHORDS * longer;
        is_wanted.then(|| widest.min(TWO_SIDED_WIDTH * 6.0 * tolerance / plain.turn_size))
    }

    /// Tries to make the junction part of a spline through its neighbours. The first of a run cuts
    /// too deep by itself, so it is also tried together with the second.
    pub(super) fn try_spline(&mut self, index: usize) {
        let Some(first) = self.spline_blend(index) else { return };
        if !self.try_blends(index, &[first])
            && let Some(second) = self.spline_blend(index + 1)
        {
            self.try_blends(index, &[first, second]);
        }
    }

    fn spline_blend(&self, index: usize) -> Option<Blend> {
        let most = self.room_for_two_sides(index)?;
        let turn =
            |index: usize| self.pieces.get(index).map_or(Coords::ZERO, |piece| piece.blend.turn());
        let along = [index - 1, index + 1].map(|other| turn(other).dot(turn(index)));
        // A spline through a zigzag would be rougher than the plain blends.
        if along[0].min(along[1]) < 0.0
            || along[0].max(along[1]) < turn(index).length_squared() / 3.0
        {
            return None;
        }
        let [(before, true), (after, true)] = self.knots(index, most) else { return None };
        Some(self.pieces[index].blend.two_sided([before, after], SPLINE_INSET))
    }

    pub(super) fn try_lone_corner(&mut self, index: usize) {
        let Some(most) = self.room_for_two_sides(index) else { return };
        let plain = self.pieces[index].blend;
        for share in LONE_SIZES {
            let two_sided = plain
                .two_sided(self.knots(index, most * share).map(|(reach, _)| reach), LONE_INSET);
            if two_sided.steepness() >= LONE_STEEPNESS * plain.steepness()
                || self.try_blends(index, &[two_sided])
            {
                return;
            }
        }
    }

    /// Gives the junctions from `first` on these blends, unless the tolerance would be passed.
    fn try_blends(&mut self, first: usize, blends: &[Blend]) -> bool {
        let indices = first..first + blends.len();
        let mut plain = [Blend::default(); 2];
        for (offset, &blend) in blends.iter().enumerate() {
            plain[offset] = std::mem::replace(&mut self.pieces[first + offset].blend, blend);
            self.note_reach(first + offset);
        }
        let is_kept = indices.clone().all(|index| self.is_within_tolerance(index));
        if !is_kept {
            indices.zip(plain).for_each(|(index, plain)| self.pieces[index].blend = plain);
        }
        is_kept
    }

    /// The two knots on each side, on junctions where they can be, and whether the inner one is.
    fn knots(&self, index: usize, most: f64) -> [([f64; 2], bool); 2] {
        [false, true].map(|is_after| self.side_knots(index, is_after, most))
    }

    fn side_knots(&self, index: usize, is_after: bool, most: f64) -> ([f64; 2], bool) {
        let piece = &self.pieces[index];
        let least = piece.blend.width() / 2.0;
        let mut junctions = smallvec::SmallVec::<[f64; TWO_SIDED_NEIGHBOURS]>::new();
        for step in 1..=TWO_SIDED_NEIGHBOURS {
            let other =
                self.pieces.get(if is_after { index + step } else { index.wrapping_sub(step) });
            junctions.push((other.map_or(self.end, |other| other.start) - piece.start).abs());
            if other.is_none_or(|other| other.allowed == 0.0) {
                break;
            }
        }
        let room = junctions[junctions.len() - 1];
        let first_within = |least: f64, most: f64| {
            junctions.iter().copied().find(|distance| (least..=most).contains(distance))
        };
        let on_junction = first_within(least, most.min(room / NEAREST_OUTER_KNOT));
        let inner = on_junction.unwrap_or(most.min(room / 2.0));
        let outer = first_within(NEAREST_OUTER_KNOT * inner, FURTHEST_OUTER_KNOT * inner)
            .unwrap_or(room.min(2.0 * inner));
        ([inner, outer], on_junction.is_some())
    }

    /// Measures the path wherever junction `index`'s blend, or the plain one that it has
    /// replaced, has any effect. Each half of a cubic lies within the hull of its Bézier points.
    fn is_within_tolerance(&self, index: usize) -> bool {
        let piece = &self.pieces[index];
        let [before, after] = piece.blend.reach().map(|reach| reach.max(piece.blend.width()));
        let near = self.near(index, [before, after].map(|reach| reach - sliver(self.end)));
        let tolerances = self.pieces.range(near.clone()).map(|other| match other.junction {
            Junction::Smooth { tolerance, .. } => tolerance,
            Junction::Stop { .. } => f64::INFINITY,
        });
        let most_squared = tolerances.fold(f64::INFINITY, f64::min).powi(2) * (1.0 + 1e-6);
        (near.start.saturating_sub(1)..near.end).all(|other| {
            let mut from = self.pieces[other].start.max(piece.start - before);
            while from < self.pieces[other].end().min(piece.start + after) {
                let to = self.next_knot(other, from);
                let (half, middle) = ((to - from) / 2.0, self.blends_at(other, (from + to) / 2.0));
                for offset in [-half, half] {
                    let (end, third) = (middle.after(offset), offset / 3.0);
                    let points = [
                        middle.position,
                        middle.position + middle.tangent * third,
                        end.position - end.tangent * third,
                        end.position,
                    ];
                    if !points.iter().all(|point| point.length_squared() <= most_squared) {
                        return false;
                    }
                }
                from = to;
            }
            true
        })
    }
}
