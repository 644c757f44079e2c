//! What a rotating tool meets.
//!
//! Its surface is cut into meridians, each of which is an edge at one angle of the spindle. An
//! element of a meridian cuts if it faces the feed and lies in stock.

use std::cell::OnceCell;
use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{DVec3, Vec2, Vec3};

use super::Engagement;
use crate::model::Tool;
use crate::proof::body::{Body, Cutting, EndMill, Underside};
use crate::proof::stock::{Gauge, Wake};

/// Between nodes and between meridians, in cells. A finer mesh would only find the cells.
const MESH_CELLS: f32 = 2.0;
const MERIDIANS: [f32; 2] = [24.0, 192.0];
/// The underside is in stock only by more than this, so that it does not cut its own floor.
const GRAZE_MM: f32 = 0.002;
/// The path is known no better than this.
const CHORD_MM: f32 = 0.005;
/// A smaller cosine between a normal and the feed is rounding.
const FACING: f32 = 1e-4;
const POWER_STEPS: usize = 512;

/// A point of the underside's profile: radius and height, and its outward normal likewise.
#[derive(Clone, Copy)]
struct Node {
    at: Vec2,
    normal: Vec2,
}

pub(super) struct MillingCutter {
    body: Body,
    /// What cuts, less the contact tolerance.
    feelers: Vec<Body>,
    cell_mm: f32,
    /// From the axis to the rim. The side rises from the last.
    nodes: Vec<Node>,
    side_mm: f32,
    /// A node's depth in the stock is measured as far as this, which spans the way to the next.
    band_mm: f32,
    edges: usize,
    /// The cosine and sine of each meridian's angle from the feed. The edges lie on them together.
    meridians: Vec<Vec2>,
    /// Meridians are added between two that differ by this share of the greatest, down to this angle.
    refining: (f32, f32),
    /// A cosine to the power of 1 − mc, at even steps.
    powers: Vec<f32>,
    slices: Vec<Slice>,
    wakes: Vec<([Vec3; 2], OnceCell<Wake>)>,
}

/// What one meridian meets. The area is for each radian.
#[derive(Clone, Copy)]
struct Slice {
    thickest: f32,
    area_mm2: f32,
    force_mm: f32,
    torque_mm2: f32,
    /// The least and the greatest of what is engaged: across the feed, and up.
    bounds: [Vec2; 2],
}

const IN_AIR: Slice = Slice {
    thickest: 0.0,
    area_mm2: 0.0,
    force_mm: 0.0,
    torque_mm2: 0.0,
    bounds: [Vec2::MAX, Vec2::MIN],
};

impl Slice {
    fn reach(&mut self, point: Vec2) {
        self.bounds = [self.bounds[0].min(point), self.bounds[1].max(point)];
    }
}

fn profile(body: &Body, spacing_mm: f32) -> Vec<Node> {
    let radius_mm = body.radius_mm as f32;
    let (corner_mm, rise) = match body.underside {
        Underside::Flat => (0.0, 0.0),
        Underside::Ball => (radius_mm, 0.0),
        Underside::Bull { corner_mm } => (corner_mm as f32, 0.0),
        Underside::Cone { rise_per_mm } => (0.0, rise_per_mm as f32),
    };
    let shares = |length_mm: f32, fewest: f32, most: f32| {
        let count = (length_mm / spacing_mm).ceil().clamp(fewest, most);
        (0..=count as u32).map(move |index| index as f32 / count).filter(move |_| length_mm > 0.0)
    };
    let rim = Vec2::new(1.0, rise) * (radius_mm - corner_mm);
    let straight = shares(rim.length(), 4.0, if rise > 0.0 { 48.0 } else { 12.0 })
        .map(|share| Node { at: rim * share, normal: Vec2::new(rise, -1.0).normalize() });
    let corner = shares(corner_mm * FRAC_PI_2, 6.0, 24.0).map(|share| {
        let normal = Vec2::from_angle((share - 1.0) * FRAC_PI_2);
        Node { at: rim + (Vec2::Y + normal) * corner_mm, normal }
    });
    straight.chain(corner).collect()
}

impl MillingCutter {
    pub(super) fn new(mill: &EndMill, tool: &Tool, exponent: f32, cell_mm: f32) -> MillingCutter {
        let (body, edges) = (mill.edge, usize::from(tool.edges()));
        let (radius_mm, nodes) = (body.radius_mm as f32, profile(&body, MESH_CELLS * cell_mm));
        let rises = nodes.windows(2).map(|pair| pair[1].at.y - pair[0].at.y);
        let wanted = (TAU * radius_mm / (MESH_CELLS * cell_mm)).clamp(MERIDIANS[0], MERIDIANS[1]);
        let count = (wanted as usize).next_multiple_of(edges);
        let height_mm = match mill.cutting {
            Cutting::Head { height_mm } => height_mm,
            _ => tool.effective_length_mm.unwrap_or((5.0 * tool.diameter_mm).max(50.0)),
        };
        // A round or pointed end comes into the cut gradually, and an upright side all at once.
        let refining = match body.underside {
            Underside::Ball | Underside::Cone { .. } => (0.5, cell_mm / radius_mm),
            Underside::Flat | Underside::Bull { .. } => (0.1, cell_mm / 4.0 / radius_mm),
        };
        let angle = |index| Vec2::from_angle(TAU * index as f32 / count as f32);
        let power = |step| (step as f32 / POWER_STEPS as f32).powf(exponent);
        MillingCutter {
            body,
            feelers: mill.cutting_feelers().collect(),
            cell_mm,
            side_mm: (height_mm - body.height_at(body.radius_mm)).max(0.0) as f32,
            band_mm: rises.fold(cell_mm, f32::max),
            nodes,
            edges,
            meridians: (0..count).map(angle).collect(),
            refining,
            powers: (0..=POWER_STEPS + 1).map(power).collect(),
            slices: Vec::new(),
            wakes: Vec::new(),
        }
    }

    /// `feed` is a unit vector. `swept` are the ends, from the tip, of the sweeps that the gauge's
    /// stock has yet to lose.
    pub(super) fn engagement(
        &mut self,
        gauge: &Gauge,
        feed: Vec3,
        swept: &[[DVec3; 2]],
    ) -> Engagement {
        self.wakes.clear();
        self.wakes.extend(swept.iter().map(|ends| (ends.map(|it| it.as_vec3()), OnceCell::new())));
        let mut slices = std::mem::take(&mut self.slices);
        let (ahead, level) = (feed.truncate().normalize_or(Vec2::X), feed.truncate().length());
        let place = Place { cutter: self, gauge, ahead, feed: Vec2::new(level, feed.z) };
        slices.clear();
        slices.extend(self.meridians.iter().map(|&angle| place.slice(angle)));
        let engagement = place.sum(&slices);
        self.slices = slices;
        engagement
    }

    /// Whether what it seems to meet is only the rounding of a wall to the cells. The gauge's stock
    /// must still have the cut that is under way.
    pub(super) fn only_grazes(&self, gauge: &Gauge, feed: Vec3, met: &Engagement) -> bool {
        // Looking is slow, and a cut that is thicker than a skin all round is surely real. On the way
        // down, a wall is known only to the nodes of the underside.
        let skin_mm = self.cell_mm + self.nodes[1].at.x * (-feed.z).max(0.0);
        let outline_mm = 2.0 * met.depth_mm + TAU * self.body.radius_mm as f32;
        met.thickest > 0.0
            && met.area_mm2 < skin_mm * outline_mm
            && self.feelers.iter().all(|body| gauge.is_clear_of(body))
    }

    #[inline]
    fn power(&self, cosine: f32) -> f32 {
        let at = cosine.min(1.0) * POWER_STEPS as f32;
        let step = at as u16;
        let (low, high) = (self.powers[usize::from(step)], self.powers[usize::from(step) + 1]);
        low + (high - low) * (at - f32::from(step))
    }
}

/// The cutter at one place.
struct Place<'a> {
    cutter: &'a MillingCutter,
    gauge: &'a Gauge<'a>,
    /// Which way it goes, seen from above.
    ahead: Vec2,
    /// The feed's level and upward parts.
    feed: Vec2,
}

impl Place<'_> {
    fn sum(&self, slices: &[Slice]) -> Engagement {
        let MillingCutter { meridians, edges, refining, .. } = self.cutter;
        let most_mm = slices.iter().map(|slice| slice.force_mm).fold(0.0, f32::max);
        if most_mm == 0.0 {
            return Engagement::default();
        }
        let (mut total, step_rad) = (IN_AIR, TAU / slices.len() as f32);
        let mut last = (meridians[slices.len() - 1], &slices[slices.len() - 1]);
        for next in meridians.iter().copied().zip(slices) {
            if last.1.force_mm + next.1.force_mm > 0.0 {
                self.add_between([last, next], step_rad, refining.0 * most_mm, &mut total);
            }
            last = next;
        }
        let pitch = slices.len() / edges;
        let resultant = |first: usize| {
            let together = (first..slices.len()).step_by(pitch);
            together.map(|at| meridians[at] * slices[at].force_mm).sum::<Vec2>().length_squared()
        };
        let bending_mm = (0..pitch).map(resultant).fold(0.0, f32::max).sqrt();
        let size = (total.bounds[1] - total.bounds[0]).max(Vec2::ZERO);
        Engagement {
            thickest: total.thickest,
            area_mm2: total.area_mm2,
            width_mm: size.x,
            depth_mm: size.y,
            force_mm: total.force_mm.max(bending_mm),
            bending_mm,
            is_near: true,
            torque_mm2: total.torque_mm2 * *edges as f32 / TAU,
        }
    }

    /// The trapezium rule, halving where the force steps by more than `step_mm`. The total's force
    /// is that of the most loaded edge.
    fn add_between(&self, ends: [(Vec2, &Slice); 2], rad: f32, step_mm: f32, total: &mut Slice) {
        let [(from, first), (to, second)] = ends;
        if (first.force_mm - second.force_mm).abs() > step_mm && rad > self.cutter.refining.1 {
            let angle = (from + to).normalize();
            let middle = (angle, &self.slice(angle));
            self.add_between([ends[0], middle], rad / 2.0, step_mm, total);
            return self.add_between([middle, ends[1]], rad / 2.0, step_mm, total);
        }
        total.area_mm2 += (first.area_mm2 + second.area_mm2) * rad / 2.0;
        total.torque_mm2 += (first.torque_mm2 + second.torque_mm2) * rad / 2.0;
        total.thickest = total.thickest.max(second.thickest);
        total.force_mm = total.force_mm.max(second.force_mm);
        total.bounds =
            [total.bounds[0].min(second.bounds[0]), total.bounds[1].max(second.bounds[1])];
    }

    fn slice(&self, angle: Vec2) -> Slice {
        // The feed, in the meridian's plane.
        let feed = Vec2::new(self.feed.x * angle.x, self.feed.y);
        let mut slice = IN_AIR;
        if feed.x > FACING || feed.y < -FACING {
            let outward = self.ahead.rotate(angle);
            self.add_underside(outward, feed, angle.y, &mut slice);
            self.add_side(outward, feed.x, angle.y, &mut slice);
        }
        slice
    }

    fn add_underside(&self, outward: Vec2, feed: Vec2, across: f32, slice: &mut Slice) {
        // The depth in the stock of the node before, if that was looked up.
        let mut last_mm = None;
        for pair in self.cutter.nodes.windows(2) {
            let cosines = [pair[0].normal.dot(feed), pair[1].normal.dot(feed)];
            if pair[0].at.y > self.gauge.top_mm {
                break;
            } else if cosines[0].max(cosines[1]) <= FACING {
                last_mm = None;
                continue;
            }
            let inner_mm = last_mm.unwrap_or_else(|| self.depth_mm(&pair[0], outward));
            let outer_mm = self.depth_mm(&pair[1], outward);
            last_mm = Some(outer_mm);
            if inner_mm.max(outer_mm) <= 0.0 {
                continue;
            }
            let ([a, b], [c, d]) = (positive_part([inner_mm, outer_mm]), positive_part(cosines));
            let [from, to] = [a.max(c), b.min(d)];
            if from >= to {
                continue;
            }
            let at = |share: f32| pair[0].at.lerp(pair[1].at, share);
            let cosine = |share: f32| (cosines[0] + (cosines[1] - cosines[0]) * share).max(0.0);
            let (middle, length_mm) = (f32::midpoint(from, to), at(from).distance(at(to)));
            let force_mm = self.cutter.power(cosine(middle)) * length_mm;
            slice.area_mm2 += cosine(middle) * length_mm * at(middle).x;
            slice.force_mm += force_mm;
            slice.torque_mm2 += force_mm * at(middle).x;
            for end in [from, to] {
                slice.thickest = slice.thickest.max(cosine(end));
                slice.reach(at(end) * Vec2::new(across, 1.0));
            }
        }
    }

    fn add_side(&self, outward: Vec2, cosine: f32, across: f32, slice: &mut Slice) {
        let Some(rim) = self.cutter.nodes.last().map(|node| node.at) else { return };
        if cosine <= FACING || rim.y > self.gauge.top_mm {
            return;
        }
        let foot = (outward * rim.x).extend(rim.y);
        let mut fill = self.gauge.fill(foot, self.cutter.side_mm);
        if fill.length_mm <= GRAZE_MM {
            return;
        }
        let left_mm = self.swept_floor(foot.truncate(), outward.extend(0.0)) - rim.y;
        if left_mm < self.cutter.side_mm {
            fill = self.gauge.fill(foot, left_mm.max(0.0));
        }
        let force_mm = self.cutter.power(cosine) * fill.length_mm;
        slice.area_mm2 += cosine * fill.length_mm * rim.x;
        slice.force_mm += force_mm;
        slice.torque_mm2 += force_mm * rim.x;
        if fill.is_firm {
            slice.thickest = slice.thickest.max(cosine);
            slice.reach(Vec2::new(rim.x * across, rim.y));
            slice.reach(Vec2::new(rim.x * across, rim.y + fill.length_mm));
        }
    }

    /// How far a node is inside the stock, up or down; negative outside it.
    #[inline(always)]
    fn depth_mm(&self, node: &Node, outward: Vec2) -> f32 {
        let (place, band_mm) = (outward * node.at.x, self.cutter.band_mm);
        let fill = self.gauge.fill(place.extend(node.at.y - band_mm), 2.0 * band_mm);
        let mut depth_mm = fill.length_mm - band_mm;
        if depth_mm > GRAZE_MM {
            let normal = (outward * node.normal.x).extend(node.normal.y);
            depth_mm = depth_mm.min(self.swept_floor(place, normal) - node.at.y).max(-band_mm);
        }
        depth_mm - GRAZE_MM
    }

    /// The lowest that the last sweeps came over a point of the tool's surface. The tool is convex,
    /// so only those that were further along the point's normal can have covered it.
    #[inline]
    fn swept_floor(&self, place: Vec2, normal: Vec3) -> f32 {
        let mut floor = f32::MAX;
        for (ends, wake) in &self.cutter.wakes {
            if ends[0].dot(normal).max(ends[1].dot(normal)) > CHORD_MM {
                let wake = wake.get_or_init(|| Wake::new(ends.map(DVec3::from), &self.cutter.body));
                floor = floor.min(wake.floor(place));
            }
        }
        floor
    }
}

/// Where a straight line between two values is above zero, from 0 to 1. One of them is.
#[inline]
fn positive_part([first, second]: [f32; 2]) -> [f32; 2] {
    match (first > 0.0, second > 0.0) {
        (true, true) => [0.0, 1.0],
        (true, false) => [0.0, first / (first - second)],
        (false, _) => [first / (first - second), 1.0],
    }
}
