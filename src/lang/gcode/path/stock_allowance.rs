//! A turned profile with stock left on it. Unlike cutter compensation this never fails: a detail
//! that is smaller than the allowance is buried under it.
//!
//! Every segment is moved sideways and every outside corner gets an arc. The pieces are cut where
//! they cross, and those parts are kept that are nowhere nearer to the profile than the allowance.

use super::segment::Segment;
use crate::model::angle_between_rad;

const SLACK_MM: f64 = 1e-6;
/// A shorter part is dropped.
const SHORTEST_MM: f64 = 0.002;
/// Ends this close meet halfway, with no move between them. They part along the profile, so this
/// hardly changes the allowance.
const JOINED_MM: f64 = 0.01;

/// Finds the segments near a first coordinate without trying them all, as a profile runs along it.
struct Reaches {
    /// The greatest reached by a segment or any before it, and the least by it or any after it.
    greatest_so_far: Vec<f64>,
    least_from_here: Vec<f64>,
}

impl Reaches {
    fn of(segments: &[Segment]) -> Reaches {
        let (mut least, mut greatest): (Vec<_>, Vec<_>) =
            segments.iter().map(Segment::x_range).unzip();
        for index in 1..segments.len() {
            greatest[index] = greatest[index].max(greatest[index - 1]);
            let back = segments.len() - 1 - index;
            least[back] = least[back].min(least[back + 1]);
        }
        Reaches { greatest_so_far: greatest, least_from_here: least }
    }

    fn between(&self, from: f64, to: f64) -> std::ops::Range<usize> {
        self.greatest_so_far.partition_point(|&x| x < from)
            ..self.least_from_here.partition_point(|&x| x <= to)
    }
}

/// `profile`, moved by `left_mm` to its left.
pub(crate) fn with_allowance(profile: &[Segment], left_mm: f64) -> Vec<Segment> {
    if left_mm == 0.0 {
        return profile.to_vec();
    }
    let profile: Vec<_> = profile.iter().map(Segment::trued).collect();
    let (reaches, clearance_mm) = (Reaches::of(&profile), left_mm.abs());
    let is_clear = |part: &Segment| {
        let middle = part.point_at(0.5);
        let mut near = reaches.between(middle.x - clearance_mm, middle.x + clearance_mm);
        near.all(|index| profile[index].distance_to(middle) > clearance_mm - SLACK_MM)
    };
    let mut joined: Vec<Segment> = Vec::new();
    for mut part in split_at_crossings(&pieces(&profile, left_mm)).into_iter().filter(is_clear) {
        match joined.last_mut() {
            Some(last) if last.end.distance(part.end) < SHORTEST_MM => continue,
            Some(last) if last.end.distance(part.start) <= JOINED_MM => {
                part.start = part.start.midpoint(last.end);
                last.end = part.start;
            }
            Some(&mut Segment { end, .. }) => joined.push(Segment::line(end, part.start)),
            None => {}
        }
        joined.push(part);
    }
    joined
}

fn pieces(profile: &[Segment], left_mm: f64) -> Vec<Segment> {
    let mut pieces = Vec::new();
    for (index, segment) in profile.iter().enumerate() {
        pieces.extend(segment.parallel(left_mm));
        let Some(next) = profile.get(index + 1) else { break };
        let (from, to) = (segment.heading_at(1.0), next.heading_at(0.0));
        let turn_rad = angle_between_rad(from, to);
        if turn_rad * left_mm < -JOINED_MM {
            let [start, end] = [from, to].map(|heading| segment.end + heading.perp() * left_mm);
            pieces.push(Segment { start, end, arc: Some((segment.end, turn_rad)) });
        }
    }
    pieces
}

fn split_at_crossings(pieces: &[Segment]) -> Vec<Segment> {
    let reaches = Reaches::of(pieces);
    let parts = pieces.iter().enumerate().flat_map(|(index, piece)| {
        let (least, greatest) = piece.x_range();
        let inside = 0.5 - SHORTEST_MM / piece.length();
        let mut shares = Vec::new();
        for other in reaches.between(least, greatest).filter(|&other| other != index) {
            let other = &pieces[other];
            let crossings = piece.crossings(other).into_iter();
            let on_both =
                crossings.filter(|&point| point.is_finite() && other.distance_to(point) < SLACK_MM);
            shares.extend(
                on_both
                    .map(|point| piece.share_of(point))
                    .filter(|share| (share - 0.5).abs() < inside),
            );
        }
        piece.split_at(shares)
    });
    parts.filter(|part| part.length() > SLACK_MM).collect()
}
