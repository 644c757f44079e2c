//! Stock and fixtures as clouds of points on a trunnion, which the tool takes away or runs into.

use crate::job::{Job, Kind, Solid, Tool};
use crate::replay::{CRASH_DEPTH, Crash, Model, OVERCUT};

/// No size in a program is a multiple of it, so no point stays exactly on a wall.
const PITCH: f64 = 0.373;
/// A fixture is only the points of its faces.
const FIXTURE_PITCH: f64 = 0.7;
/// A tool change counts as a move so long that everything is looked at again.
const NEW_TOOL: f64 = 1e4;
/// Points each way in a cluster.
const CLUSTER: usize = 6;

type Point = [f64; 3];

/// Neighbouring points, from the zero of G54 with the table at its zero.
struct Cluster {
    centre: Point,
    radius: f64,
    /// Each with its own `due`.
    points: Vec<(Point, f64)>,
    is_fixture: bool,
    /// The tool cannot reach it before the odometer says this.
    due: f64,
}

pub struct Cloud {
    clusters: Vec<Cluster>,
    zero: Point,
    /// The furthest point from the zero.
    swing: f64,
    /// The most that any point can have moved against the tool.
    odometer: f64,
    angles: [f64; 2],
    tip: Point,
    tool: Tool,
}

fn distance(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

fn clusters(solid: &Solid, is_fixture: bool) -> Vec<Cluster> {
    let pitch = if is_fixture { FIXTURE_PITCH } else { PITCH };
    let size = |axis: usize| solid.to[axis] - solid.from[axis];
    let last: [usize; 3] = std::array::from_fn(|axis| (size(axis) / pitch).ceil() as usize);
    let mut groups = std::collections::BTreeMap::<_, Vec<Point>>::new();
    for x in 0..=last[0] {
        for y in 0..=last[1] {
            for z in 0..=last[2] {
                let index = [x, y, z];
                if !is_fixture || (0..3).any(|axis| index[axis] % last[axis] == 0) {
                    let share = |axis: usize| index[axis] as f64 / last[axis] as f64;
                    let point =
                        std::array::from_fn(|axis| solid.from[axis] + size(axis) * share(axis));
                    groups.entry(index.map(|it| it / CLUSTER)).or_default().push(point);
                }
            }
        }
    }
    let cluster = |points: Vec<Point>| {
        let mean =
            |axis| points.iter().map(|it: &Point| it[axis]).sum::<f64>() / points.len() as f64;
        let centre = std::array::from_fn(mean);
        let radius = points.iter().map(|&it| distance(it, centre)).fold(0.0, f64::max);
        let points = points.into_iter().map(|point| (point, 0.0)).collect();
        Cluster { centre, radius, points, is_fixture, due: 0.0 }
    };
    groups.into_values().map(cluster).collect()
}

impl Cloud {
    pub fn new(job: &Job) -> Cloud {
        let parts = job.parts.iter().flat_map(|part| clusters(part, false));
        let clusters =
            Vec::from_iter(parts.chain(job.fixtures.iter().flat_map(|it| clusters(it, true))));
        let swing =
            clusters.iter().map(|it| distance(it.centre, [0.0; 3]) + it.radius).fold(0.0, f64::max);
        let (zero, tool) = (job.origins[0], Tool::default());
        Cloud { clusters, zero, swing, odometer: 0.0, angles: [0.0; 2], tip: [0.0; 3], tool }
    }
}

/// How deep a point is in the cutting part, at a distance from the axis and a height above the tip.
fn depth_in_edges(tool: &Tool, distance: f64, height: f64) -> f64 {
    let (radius, is_head) = (tool.diameter / 2.0, tool.kind == Kind::Undercut);
    let in_ball = || radius - (distance.powi(2) + (height - radius).powi(2)).sqrt();
    let under_top = tool.cutting_length + if is_head { 0.0 } else { 2.0 * CRASH_DEPTH } - height;
    let depth = match tool.kind {
        Kind::Undercut if tool.nose_radius > 0.0 => return in_ball(),
        Kind::Undercut if tool.angle_deg > 0.0 => {
            let (sine, cosine) = tool.angle_deg.to_radians().sin_cos();
            height.min((radius - distance) * sine - height * cosine)
        }
        Kind::Ball if height < radius => in_ball(),
        Kind::Drill => {
            let (sine, cosine) = (tool.angle_deg / 2.0).to_radians().sin_cos();
            (height * sine - distance * cosine).min(radius - distance)
        }
        _ => height.min(radius - distance),
    };
    depth.min(under_top)
}

fn depth_in_shank(tool: &Tool, distance: f64, height: f64) -> f64 {
    (tool.shank_diameter / 2.0 - distance).min(height - tool.cutting_length)
}

fn depth_in_holder(tool: &Tool, distance: f64, height: f64) -> f64 {
    (tool.holder_diameter / 2.0 - distance).min(height - tool.stick_out)
}

impl Model for Cloud {
    fn turn(&mut self, angles: [f64; 2]) {
        let turned = (angles[0] - self.angles[0]).abs() + (angles[1] - self.angles[1]).abs();
        self.odometer += turned.to_radians() * self.swing;
        self.angles = angles;
    }

    fn place(&mut self, tool: &Tool, tip: Point, fault: Option<Crash>) -> Result<(), Crash> {
        self.odometer += distance(tip, std::mem::replace(&mut self.tip, tip));
        if std::mem::replace(&mut self.tool, *tool) != *tool {
            self.odometer += NEW_TOOL;
        }
        let [(sin_a, cos_a), (sin_c, cos_c)] = self.angles.map(|deg| deg.to_radians().sin_cos());
        let [tip_x, tip_y, tip_z] = std::array::from_fn(|axis| tip[axis] - self.zero[axis]);
        // A positive angle turns the tool about the part, so the table turns the other way.
        let about_tool = |[x, y, z]: Point| {
            let (x, y) = (x * cos_c + y * sin_c, y * cos_c - x * sin_c);
            let (y, z) = (y * cos_a + z * sin_a, z * cos_a - y * sin_a);
            (((x - tip_x).powi(2) + (y - tip_y).powi(2)).sqrt(), z - tip_z)
        };
        for cluster in self.clusters.iter_mut().filter(|it| it.due <= self.odometer) {
            let (distance, height) = about_tool(cluster.centre);
            let depth = (tool.diameter / 2.0 - distance)
                .min(height)
                .min(tool.cutting_length + 1.0 - height);
            let depth = depth.max(depth_in_shank(tool, distance, height));
            let clear =
                -depth.max(depth_in_holder(tool, distance, height)) - cluster.radius - OVERCUT;
            cluster.due = if cluster.points.is_empty() { f64::MAX } else { self.odometer + clear };
            if clear > 0.0 {
                continue;
            }
            let mut crash = None;
            cluster.points.retain_mut(|(point, due)| {
                if *due > self.odometer {
                    return true;
                }
                let (distance, height) = about_tool(*point);
                let in_edges = depth_in_edges(tool, distance, height);
                let met = [
                    (in_edges, if cluster.is_fixture { Some(Crash::Fixture) } else { fault }),
                    (depth_in_shank(tool, distance, height), Some(Crash::Shank)),
                    (depth_in_holder(tool, distance, height), Some(Crash::Holder)),
                ];
                *due = self.odometer - met[0].0.max(met[1].0).max(met[2].0) - OVERCUT;
                crash = crash.or(met.iter().find_map(|met| met.1.filter(|_| met.0 > CRASH_DEPTH)));
                cluster.is_fixture || fault.is_some() || in_edges < -OVERCUT
            });
            if let Some(crash) = crash {
                return Err(if cluster.is_fixture { Crash::Fixture } else { crash });
            }
        }
        Ok(())
    }
}
