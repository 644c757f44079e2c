//! Random pockets, judged by a model that knows only polygons, discs and distances to them.

use glam::DVec2;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{is_left, proved};
use crate::lang::tapros::tests::{job, moves, translate};
use crate::model::{MoveKind, repeatable};

const TOOL_RADIUS_MM: f64 = 3.0;
/// The pockets lie within 0 to this in X and Y.
const SIZE_MM: f64 = 48.0;

#[derive(Clone, Debug)]
enum Shape {
    Polygon(Vec<DVec2>),
    Disc(DVec2, f64),
    /// A rectangle's two corners, and the radius by which it is grown.
    Rounded(DVec2, DVec2, f64),
    Scalloped(Scalloped),
}

/// A box on a row of discs. Between each two it is pinched to a cusp.
#[derive(Clone, Debug)]
struct Scalloped {
    discs: Vec<(DVec2, f64)>,
    /// From the first disc's left to the last one's right. Discs that overlap meet twice, and a
    /// cusp is at the upper point, so that its sides cross on their way there.
    ends: Vec<DVec2>,
}

impl Scalloped {
    const ROW_MM: f64 = 21.0;
    const TOP_MM: f64 = 33.0;

    fn new(radii_mm: &[u8], overlap_mm: f64) -> Scalloped {
        let mut ends = vec![DVec2::new(6.0, Self::ROW_MM)];
        let mut discs: Vec<(DVec2, f64)> = Vec::new();
        for radius_mm in radii_mm.iter().map(|&it| f64::from(it)) {
            let Some(&(centre, last_mm)) = discs.last() else {
                discs.push((ends[0] + DVec2::X * radius_mm, radius_mm));
                continue;
            };
            let apart_mm = last_mm + radius_mm - overlap_mm;
            let along_mm = (apart_mm + (last_mm.powi(2) - radius_mm.powi(2)) / apart_mm) / 2.0;
            let up_mm = (last_mm.powi(2) - along_mm.powi(2)).max(0.0).sqrt();
            ends.push(centre + DVec2::new(along_mm, up_mm));
            discs.push((centre + DVec2::X * apart_mm, radius_mm));
        }
        ends.extend(discs.last().map(|&(centre, radius_mm)| centre + DVec2::X * radius_mm));
        Scalloped { discs, ends }
    }

    fn box_corners(&self) -> [DVec2; 4] {
        let (left, right) = (self.ends[0], self.ends[self.ends.len() - 1]);
        [right, right.with_y(Self::TOP_MM), left.with_y(Self::TOP_MM), left]
    }

    fn distance_mm(&self, point: DVec2) -> f64 {
        let corners = self.box_corners();
        let to_arc = |(&(centre, radius_mm), ends): (&(DVec2, f64), &[DVec2])| {
            let end = ends[usize::from(point.x > centre.x)];
            match (point - centre).normalize_or_zero().y * radius_mm <= end.y - centre.y {
                true => (point.distance(centre) - radius_mm).abs(),
                false => point.distance(end),
            }
        };
        let to_side = |ends: &[DVec2]| {
            point.distance(point.clamp(ends[0].min(ends[1]), ends[0].max(ends[1])))
        };
        let arcs = self.discs.iter().zip(self.ends.windows(2)).map(to_arc);
        let nearest_mm = arcs.chain(corners.windows(2).map(to_side)).fold(f64::MAX, f64::min);
        let is_inside = point == point.clamp(corners[3], corners[1])
            || self.discs.iter().any(|&(centre, radius_mm)| point.distance(centre) < radius_mm);
        if is_inside { -nearest_mm } else { nearest_mm }
    }
}

impl Shape {
    /// Negative inside.
    fn distance_mm(&self, point: DVec2) -> f64 {
        match self {
            Shape::Scalloped(scalloped) => scalloped.distance_mm(point),
            Shape::Disc(centre, radius_mm) => point.distance(*centre) - radius_mm,
            Shape::Rounded(least, greatest, radius_mm) => {
                let beyond = (*least - point).max(point - *greatest);
                beyond.max(DVec2::ZERO).length() + beyond.max_element().min(0.0) - radius_mm
            }
            Shape::Polygon(corners) => {
                let (mut nearest_mm, mut sign) = (f64::MAX, 1.0);
                for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                    let along = (point - from).dot(to - from) / from.distance_squared(to);
                    nearest_mm =
                        nearest_mm.min(point.distance(from.lerp(to, along.clamp(0.0, 1.0))));
                    let crossing = from.lerp(to, (point.y - from.y) / (to.y - from.y));
                    if (from.y > point.y) != (to.y > point.y) && crossing.x > point.x {
                        sign = -sign;
                    }
                }
                nearest_mm * sign
            }
        }
    }

    fn definition(&self, number: usize, turn: impl Fn(DVec2) -> DVec2) -> String {
        let point = |at: DVec2| format!("({:.3},{:.3})", turn(at).x, turn(at).y);
        let list = match *self {
            Shape::Disc(centre, radius_mm) => {
                return format!("C1={},R{radius_mm}\nPTH{number}=C1\n", point(centre));
            }
            Shape::Polygon(ref corners) => {
                Vec::from_iter(corners.iter().chain(&corners[..1]).map(|&at| point(at)))
            }
            Shape::Scalloped(ref shape) => {
                let arcs = shape.discs.iter().zip(&shape.ends).map(|(&(centre, mm), &from)| {
                    format!("{},R{mm},{},R{mm}", point(from), point(centre - DVec2::Y * mm))
                });
                Vec::from_iter(arcs.chain(shape.box_corners().map(point)))
            }
            Shape::Rounded(least, greatest, radius_mm) => {
                let corners = [least, least.with_x(greatest.x), greatest, least.with_y(greatest.y)];
                let sides =
                    [DVec2::NEG_X, DVec2::NEG_Y, DVec2::X, DVec2::Y].map(|it| it * radius_mm);
                let arcs = corners.iter().zip(sides).map(|(&corner, side)| {
                    format!("{},R{radius_mm},{}", point(corner + side), point(corner + side.perp()))
                });
                Vec::from_iter(arcs.chain([point(least + sides[0])]))
            }
        };
        format!("PTH{number}={}\n", list.join(","))
    }
}

#[derive(Clone, Debug)]
struct Pocket {
    /// The outline, and then the islands.
    shapes: Vec<Shape>,
    /// About the middle. Rounding then makes a neck of the tool's width a micron wider or narrower.
    turn_deg: f64,
    modifiers: String,
}

impl Pocket {
    fn turned(&self, point: DVec2, way: f64) -> DVec2 {
        let middle = DVec2::splat(SIZE_MM / 2.0);
        middle + DVec2::from_angle(way * self.turn_deg.to_radians()).rotate(point - middle)
    }

    fn text(&self) -> String {
        let shapes = self.shapes.iter().enumerate();
        let named = shapes.map(|(at, shape)| shape.definition(at, |it| self.turned(it, 1.0)));
        let islands = String::from_iter((1..self.shapes.len()).map(|at| format!(",ISL,PTH{at}")));
        format!("{}PKT,1/DP2,{}/PTH0{islands}\n", String::from_iter(named), self.modifiers)
    }

    /// To the nearest wall, before the turn; negative where the part must stay.
    fn room_mm(&self, point: DVec2) -> f64 {
        let islands = self.shapes[1..].iter().map(|island| island.distance_mm(point));
        islands.fold(-self.shapes[0].distance_mm(point), f64::min)
    }

    /// Places, before the turn, at which the tool fits. Every dimension is a whole number, so the
    /// middle of a neck of exactly the tool's width is among them.
    fn centres(&self) -> Vec<DVec2> {
        grid(0.5, 0.0).filter(|&at| self.room_mm(at) >= TOOL_RADIUS_MM - 1e-9).collect()
    }
}

fn grid(step_mm: f64, first_mm: f64) -> impl Iterator<Item = DVec2> {
    let count = (SIZE_MM / step_mm) as u32;
    let place = move |index: u32| DVec2::new(f64::from(index % count), f64::from(index / count));
    (0..count * count).map(move |index| place(index) * step_mm + first_mm)
}

fn rectangle(least: DVec2, size: DVec2) -> Shape {
    Shape::Polygon(vec![least, least + size.with_y(0.0), least + size, least + size.with_x(0.0)])
}

/// On a grid of the tool's radius, so that necks of its width, and islands that touch each other
/// or the wall, are the rule.
fn on_grid(steps: std::ops::Range<u8>) -> impl Strategy<Value = DVec2> {
    (steps.clone(), steps).prop_map(|(x, y)| DVec2::new(x.into(), y.into()) * TOOL_RADIUS_MM)
}

fn star(centre: DVec2, radii_mm: &[u8]) -> Shape {
    let step_rad = std::f64::consts::TAU / radii_mm.len() as f64;
    let corner = |(index, &radius_mm): (usize, &u8)| {
        (centre + DVec2::from_angle(step_rad * index as f64) * f64::from(radius_mm)).round()
    };
    Shape::Polygon(radii_mm.iter().enumerate().map(corner).collect())
}

fn pockets() -> impl Strategy<Value = Pocket> {
    let middle = DVec2::splat(SIZE_MM / 2.0);
    let outline = prop_oneof![
        on_grid(4..15).prop_map(|size| rectangle(DVec2::splat(3.0), size)),
        vec(6..23_u8, 4..14).prop_map(move |radii_mm| star(middle, &radii_mm)),
        (3..8_u8).prop_map(move |steps| Shape::Disc(middle, f64::from(steps) * 3.0)),
        (on_grid(1..6), select(&[1.0, 3.0, 6.0][..])).prop_map(move |(half, radius_mm)| {
            Shape::Rounded(middle - half, middle + half, radius_mm)
        }),
        // Two chambers, and a neck between them.
        (select(&[2.5, 3.0, 3.0, 3.5][..]), 1..9_u8).prop_map(move |(half_mm, neck_mm)| {
            let neck_mm = f64::from(neck_mm);
            let quarter = [(neck_mm, half_mm), (neck_mm, 12.0), (21.0, 12.0)].map(DVec2::from);
            let half =
                quarter.into_iter().chain(quarter.into_iter().rev().map(|it| it.with_y(-it.y)));
            Shape::Polygon(half.clone().chain(half.map(|it| -it)).map(|it| it + middle).collect())
        }),
    ];
    let island = prop_oneof![
        (on_grid(1..13), on_grid(1..5)).prop_map(|(least, size)| rectangle(least, size)),
        (on_grid(2..14), select(&[1.0, 3.0, 6.0][..])).prop_map(|(at, mm)| Shape::Disc(at, mm)),
        (on_grid(3..13), vec(3..9_u8, 3..7)).prop_map(|(at, radii_mm)| star(at, &radii_mm)),
        (on_grid(3..11), on_grid(1..3)).prop_map(|(at, size)| Shape::Rounded(at, at + size, 3.0)),
    ];
    let stepover = select(&[25, 40, 50, 60, 75, 90, 95, 95][..]);
    let more =
        select(&["", "", ",CNV,RMP90", ",DH1,RMP20", ",FA0.5,FIN,LI3,LO2", ",FA1.5,FIN,DH1"][..]);
    let turn_deg = select(&[0.0, 0.0, 30.0, 45.0, 71.3][..]);
    (outline, vec(island, 0..5), turn_deg, stepover, more).prop_map(
        |(outline, islands, turn_deg, stepover, more)| Pocket {
            shapes: [vec![outline], islands].concat(),
            turn_deg,
            modifiers: format!("SO{stepover}{more}"),
        },
    )
}

/// As the outline its cusps are spikes of stock, and as an island they are crevices.
fn pinched_pockets() -> impl Strategy<Value = Pocket> {
    let overlap_mm = select(&[0.0, 0.0, 1e-6, 1e-4, 0.002, 0.02][..]);
    let modifiers = select(&["SO75,FA0.2,FIN", "SO40", "SO95,CNV"][..]);
    (vec(3..7_u8, 2..4), overlap_mm, 0..4_u8, 0..360_u16, modifiers).prop_map(
        |(radii_mm, overlap_mm, kind, turn_deg, modifiers)| {
            let around = (kind == 0).then_some(Shape::Disc(DVec2::splat(SIZE_MM / 2.0), 23.0));
            let pinched = Shape::Scalloped(Scalloped::new(&radii_mm, overlap_mm));
            Pocket {
                shapes: around.into_iter().chain([pinched]).collect(),
                turn_deg: turn_deg.into(),
                modifiers: modifiers.into(),
            }
        },
    )
}

/// Whether there is a pocket to judge. It may be refused only if the tool fits nowhere.
fn is_planned(pocket: &Pocket) -> bool {
    let Err(error) = translate(&job(&pocket.text())) else { return true };
    let has_room = pocket.centres().into_iter().any(|at| pocket.room_mm(at) > TOOL_RADIUS_MM);
    assert!(error.message.contains("no room") && !has_room, "{error}\n{}", pocket.text());
    false
}

#[test]
fn an_outline_of_very_many_short_edges_is_cleared_whether_smooth_or_jagged() {
    const EDGES: u32 = 900;
    for jitter_mm in [0.0, 0.05] {
        let corner = |index: u32| {
            let angle_rad = std::f64::consts::TAU * f64::from(index) / f64::from(EDGES);
            let jitter_mm = jitter_mm * (f64::from(index) * 2.33).sin().powi(3);
            let radius_mm = 20.0 + 2.0 * (5.0 * angle_rad).sin() + jitter_mm;
            DVec2::from_angle(angle_rad) * radius_mm + SIZE_MM / 2.0
        };
        let outline = Shape::Polygon((0..EDGES).map(corner).collect());
        let pocket = Pocket { shapes: vec![outline], turn_deg: 0.0, modifiers: "SO75".into() };
        let proof = proved(&pocket.text(), "box:0,0,-4,48,48,0", 0.25);
        for point in grid(1.0, 0.125) {
            let room_mm = pocket.room_mm(point);
            let is_cut = !is_left(&proof, point.x, point.y, -1.99);
            assert!(room_mm.abs() < 0.15 || is_cut == (room_mm > 0.0), "{room_mm} at {point}");
        }
    }
}

/// The proof's stock has no gouge, and keeps only what the tool cannot reach.
fn judge_stock(pocket: &Pocket) {
    const CELL_MM: f64 = 0.25;
    /// A blend may cut a corner by the machine's tolerance.
    const DOUBT_MM: f64 = 0.06;
    if !is_planned(pocket) {
        return;
    }
    let text = pocket.text();
    let proof = proved(&text, "box:-8,-8,-4,56,56,0", CELL_MM);
    assert_eq!(proof.errors().next(), None, "{text}");
    let centres = pocket.centres();
    for point in grid(2.0 * CELL_MM, CELL_MM / 2.0) {
        let unturned = pocket.turned(point, -1.0);
        if pocket.room_mm(unturned) < -DOUBT_MM {
            assert!(is_left(&proof, point.x, point.y, -0.01), "gouge at {point}\n{text}");
        } else if is_left(&proof, point.x, point.y, -1.99) {
            let reaches = |at: &&DVec2| at.distance(unturned) < TOOL_RADIUS_MM - DOUBT_MM;
            assert_eq!(centres.iter().find(reaches), None, "stock at {point}\n{text}");
        }
    }
}

/// The tool's centre keeps its radius from every wall, more finely than the stock's cells can show.
fn judge_path(pocket: &Pocket) {
    if !is_planned(pocket) {
        return;
    }
    let blocks = translate(&job(&pocket.text())).unwrap();
    for step in moves(&blocks).filter(|step| step.end.z.min(step.start.z) < 0.0) {
        let is_vertical = step.arc.is_none() && step.start.xy() == step.end.xy();
        assert!(step.kind != MoveKind::Rapid || is_vertical);
        let count = step.feed_length().ceil() * 2.0;
        for point in (0..=count as u32).map(|at| step.point_at(f64::from(at) / count).xy()) {
            let room_mm = pocket.room_mm(pocket.turned(point, -1.0));
            assert!(room_mm > TOOL_RADIUS_MM - 0.005, "{room_mm} at {point}\n{}", pocket.text());
        }
    }
}

proptest! {
    #![proptest_config(repeatable(24))]

    #[test]
    fn the_proofs_stock_has_no_gouge_and_keeps_only_what_the_tool_cannot_reach(pocket in pockets()) {
        judge_stock(&pocket);
    }
}

proptest! {
    #![proptest_config(repeatable(12))]

    #[test]
    fn a_pocket_with_cusps_is_cleared_without_a_gouge(pocket in pinched_pockets()) {
        judge_stock(&pocket);
    }
}

proptest! {
    #![proptest_config(repeatable(150))]

    #[test]
    fn the_tools_centre_keeps_its_radius_from_every_wall(pocket in pockets()) {
        judge_path(&pocket);
    }

    #[test]
    fn the_tools_centre_keeps_its_radius_from_every_cusp(pocket in pinched_pockets()) {
        judge_path(&pocket);
    }
}
