//! A turned section's surface as a closed mesh.
//!
//! Rings that carry on from slice to slice make one shell. Where a ring forks or two join, as at
//! the bottom of a face groove, the shells end, a hair apart so that they share no edge.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3};

use super::Triangle;
use super::section::{Rings, Section};

const GAP_MM: f64 = 5e-4;
const STRAIGHT_MM: f64 = 2e-3;

struct Shell {
    first_slice: usize,
    rings: Vec<[f64; 2]>,
}

fn overlap(a: &[f64; 2], b: &[f64; 2]) -> bool {
    a[0] < b[1] && b[0] < a[1]
}

/// The one ring of `others` that overlaps `ring`.
fn only_overlap(ring: &[f64; 2], others: &Rings) -> Option<usize> {
    let mut found = others.iter().enumerate().filter(|(_, other)| overlap(ring, other));
    found.next().filter(|_| found.next().is_none()).map(|(index, _)| index)
}

fn shells(section: &Section) -> Vec<Shell> {
    let mut shells: Vec<Shell> = Vec::new();
    let (mut before, mut shells_before) = (&Rings::new(), Vec::new());
    for (slice, rings) in section.slices.iter().enumerate() {
        let mut add = |ring: &[f64; 2]| {
            let carried_on = only_overlap(ring, before)
                .filter(|&index| only_overlap(&before[index], rings).is_some());
            let shell = carried_on.map_or(shells.len(), |index| shells_before[index]);
            if carried_on.is_none() {
                shells.push(Shell { first_slice: slice, rings: Vec::new() });
            }
            shells[shell].rings.push(*ring);
            shell
        };
        shells_before = rings.iter().map(&mut add).collect();
        before = rings;
    }
    shells
}

/// Douglas and Peucker's simplification. It keeps both ends.
fn simplified(points: &[DVec2]) -> Vec<DVec2> {
    let mut kept = vec![points[0]];
    let mut stretches = vec![(0, points.len() - 1)];
    while let Some((first, last)) = stretches.pop() {
        let direction = (points[last] - points[first]).normalize_or_zero();
        let off = |index: usize| direction.perp_dot(points[index] - points[first]).abs();
        match (first + 1..last).max_by(|&a, &b| off(a).total_cmp(&off(b))) {
            Some(worst) if off(worst) > STRAIGHT_MM => {
                stretches.extend([(worst, last), (first, worst)])
            }
            _ => kept.push(points[last]),
        }
    }
    kept
}

impl Shell {
    /// Along and radius of its inner (0) or outer (1) side.
    fn side(&self, side: usize, pitch_mm: f64) -> Vec<DVec2> {
        let (start, count) = (self.first_slice as f64 * pitch_mm, self.rings.len());
        let gap_mm = GAP_MM.min(pitch_mm / 4.0);
        let at = |along: f64, index: usize| DVec2::new(start + along, self.rings[index][side]);
        let middles = (0..count).map(|index| at((index as f64 + 0.5) * pitch_mm, index));
        let ends = [at(gap_mm, 0), at(count as f64 * pitch_mm - gap_mm, count - 1)];
        simplified(&[ends[0]].into_iter().chain(middles).chain([ends[1]]).collect::<Vec<_>>())
    }
}

/// Round each shell, out along its outer side and back: along from the base, and the radius.
pub(super) fn outlines(section: &Section) -> impl Iterator<Item = Vec<DVec2>> {
    shells(section).into_iter().map(|shell| {
        let [inner, outer] = [0, 1].map(|side| shell.side(side, section.pitch_mm));
        outer.into_iter().chain(inner.into_iter().rev()).collect()
    })
}

pub(super) fn triangles(
    section: &Section,
    facets: u32,
    zero: DVec3,
    emit: &mut dyn FnMut(Triangle),
) {
    let spokes: Vec<DVec2> = (0..facets)
        .map(|index| DVec2::from_angle(TAU * f64::from(index) / f64::from(facets)))
        .collect();
    let place = |point: DVec2, spoke: DVec2| -> Vec3 {
        (section.base - zero + (spoke * point.y).extend(point.x)).as_vec3() + 0.0
    };
    for outline in outlines(section) {
        for (&a, &b) in outline.iter().zip(outline.iter().cycle().skip(1)) {
            for (&near, &far) in spokes.iter().zip(spokes.iter().cycle().skip(1)) {
                if a.y > 0.0 {
                    emit([place(a, near), place(a, far), place(b, far)]);
                }
                if b.y > 0.0 {
                    emit([place(a, near), place(b, far), place(b, near)]);
                }
            }
        }
    }
}
