//! What a lathe's tool meets: the parts of its outline that face the feed and lie in stock.

use std::cell::OnceCell;
use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::{Engagement, ToolLoads};
use crate::model::MachineKind;
use crate::proof::body::{Outline, in_plane};
use crate::proof::stock::Bar;

/// A side is tried at steps of this length, or longer ones if it would take more than so many.
const STEP_MM: f64 = 0.1;
const MOST_STEPS: f64 = 200.0;
const BISECTIONS: u32 = 10;
/// A shorter engagement is a tip that runs along a finished face.
const GRAZE_MM: f64 = 0.005;

/// `feed` is a unit vector. `swept` are the ends, from the tip, of the sweeps that the bar has yet
/// to lose. `None` if the tool is clear of the uncut bar.
pub(super) fn engagement(
    tool: &ToolLoads,
    edge: &Outline,
    bar: &Bar,
    [tip, feed]: [DVec3; 2],
    swept: &[[DVec3; 2]],
) -> Option<Engagement> {
    let (tip, feed) = (in_plane(tip - bar.base), in_plane(feed));
    let is_insert = tool.cutter.tool.is_insert_on(MachineKind::Lathe);
    // A drill's outline shows two of its lips, and one stands for them all.
    let radii = [if is_insert { -bar.radius_mm } else { 0.0 }, bar.radius_mm];
    let wakes = Vec::from_iter(swept.iter().map(|ends| (ends.map(in_plane), OnceCell::new())));
    let (mut total, mut across) = (Engagement::default(), [f64::MAX, f64::MIN]);
    for (from, to) in edge.corners().zip(edge.corners().skip(1).chain(edge.corners())) {
        let normal = -(to - from).normalize_or_zero().perp();
        let cosine = normal.dot(feed);
        let facing = within_radii([tip + from, tip + to], radii).filter(|_| cosine > 1e-4);
        let Some(side) = facing else { continue };
        // A slice stands for its whole thickness, which may reach this far into the tool's path.
        let inward = DVec2::X * -normal.x.signum() * bar.slice_mm / 2.0 - normal * 1e-6;
        let was_swept = |point: DVec2| {
            let ahead = wakes.iter().filter(|(ends, _)| ends.iter().any(|it| it.dot(normal) > 0.0));
            ahead.into_iter().any(|([from, to], wake)| {
                let span = wake.get_or_init(|| edge.swept(tip + from, tip + to)).span_at(point.x);
                span.is_some_and(|[inner, outer]| (inner..outer).contains(&point.y.abs()))
            })
        };
        let is_in = |point: DVec2| bar.contains(point + inward) && !was_swept(point);
        for [from, to] in parts_inside(side, is_in) {
            let (length_mm, radius_mm) = (from.distance(to), from.midpoint(to).y.abs());
            let force_mm = cosine.powf(tool.exponent.into()) * length_mm;
            total.thickest = total.thickest.max(cosine as f32);
            total.area_mm2 += (TAU * radius_mm * cosine * length_mm) as f32;
            total.width_mm += length_mm as f32;
            total.force_mm += force_mm as f32;
            total.torque_mm2 += (force_mm * radius_mm) as f32 * f32::from(tool.edges);
            for end_mm in [from, to].map(|end| feed.perp_dot(end)) {
                across = [across[0].min(end_mm), across[1].max(end_mm)];
            }
        }
    }
    total.depth_mm = (across[1] - across[0]).max(0.0) as f32;
    total.bending_mm = if tool.edges == 1 { total.force_mm } else { 0.0 };
    total.is_near = total.thickest > 0.0
        || (tip.y < bar.radius_mm + STEP_MM && tip.x < bar.length_mm + STEP_MM);
    total.is_near.then_some(total)
}

/// The part of a side that lies between two distances from the centre line.
fn within_radii([from, to]: [DVec2; 2], [least, greatest]: [f64; 2]) -> Option<[DVec2; 2]> {
    if from.y == to.y {
        return (least..=greatest).contains(&from.y).then_some([from, to]);
    }
    let [a, b] = [least, greatest].map(|mm| ((mm - from.y) / (to.y - from.y)).clamp(0.0, 1.0));
    (a != b).then(|| [from.lerp(to, a), from.lerp(to, b)])
}

fn parts_inside([from, to]: [DVec2; 2], is_in: impl Fn(DVec2) -> bool) -> Vec<[DVec2; 2]> {
    let steps = (from.distance(to) / STEP_MM).ceil().clamp(1.0, MOST_STEPS);
    // An end may lie on the very face of the stock, where rounding would decide.
    let inset = (to - from).clamp_length_max(GRAZE_MM) / 4.0;
    let at = |step: u32| (from + inset).lerp(to - inset, f64::from(step) / steps);
    let (mut parts, mut entered) = (Vec::new(), is_in(at(0)).then_some(from));
    for step in 1..=steps as u32 {
        let (mut before, mut after, was_in) = (at(step - 1), at(step), entered.is_some());
        if is_in(after) == was_in {
            continue;
        }
        for _ in 0..BISECTIONS {
            let middle = before.midpoint(after);
            *if is_in(middle) == was_in { &mut before } else { &mut after } = middle;
        }
        match entered.take() {
            Some(start) => parts.push([start, after]),
            None => entered = Some(after),
        }
    }
    parts.extend(entered.map(|start| [start, to]));
    parts.retain(|[start, end]| start.distance(*end) > GRAZE_MM);
    parts
}
