//! The drawn surface, against the closed forms of what was cut.

use std::collections::{BTreeSet, HashMap};
use std::f32::consts::PI;

use glam::{DVec3, Vec2, Vec3, Vec3Swizzles};
use proptest::prelude::*;

use super::{case, lathe};
use crate::model::mesh::prism::cuboid;
use crate::model::{Units, repeatable};
use crate::proof::{
    Detail, DrawnStock, Paint, Proof, Replay, Rgb, SectionPlane, Surface, Tint, report,
};

const SKIN: Rgb = [1, 2, 3];
const BLOCK: &str = "box:0,0,-8,20,16,0";

fn stock_of(proof: &Proof, cell_mm: f64, window: Option<[DVec3; 2]>) -> DrawnStock {
    let window = window.map(|ends| ends.map(|end| end + proof.layout.zero).into());
    Replay::once(proof, Detail { cell_mm, window }, f64::MAX, |_| true).unwrap()
}

/// Measured from the work zero.
fn surface_of(proof: &Proof, stock: &DrawnStock, tint: Tint) -> Surface {
    let mut surface = stock.surface(1, &Paint { proof, tint, skin: SKIN });
    let corners = surface.corners.iter_mut().map(|corner| &mut corner.position);
    corners
        .chain(surface.creases.iter_mut().flatten())
        .for_each(|at| *at -= proof.layout.zero.as_vec3());
    surface
}

fn drawn(proof: &Proof, cell_mm: f64) -> Surface {
    surface_of(proof, &stock_of(proof, cell_mm, None), Tint::Tool)
}

/// The furthest that a corner or the middle of a facet is from a surface.
fn worst_mm(surface: &Surface, distance_mm: impl Fn(Vec3) -> f32) -> f32 {
    let points = surface.facets().flat_map(|[a, b, c]| [a, b, c, (a + b + c) / 3.0]);
    points.map(|point| distance_mm(point).abs()).fold(0.0, f32::max)
}

/// Negative inside `BLOCK`.
fn from_block(at: Vec3) -> f32 {
    ((at - Vec3::new(10.0, 8.0, -4.0)).abs() - Vec3::new(10.0, 8.0, 4.0)).max_element()
}

fn volume_mm3(facets: impl Iterator<Item = [Vec3; 3]>) -> f64 {
    facets.map(|it| it.map(DVec3::from)).map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
}

fn area_mm2(facets: &[[Vec3; 3]]) -> f32 {
    facets.iter().map(|&[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
}

#[test]
fn a_hole_is_round_and_its_rim_sharp_far_below_the_cell() {
    let proof = case("mill", BLOCK, &["1=flat:6"]).cut("G0 X9.37 Y7.21 Z1|G1 Z-5.13|G0 Z1");
    let radius_mm = |at: Vec3| at.xy().distance(Vec2::new(9.37, 7.21));
    let surface = drawn(&proof, 0.4);
    let from_part = |at: Vec3| from_block(at).max((3.0 - radius_mm(at)).min(at.z + 5.13));
    let worst = worst_mm(&surface, from_part);
    assert!(worst < 0.015, "{worst}");
    let length_at = |z: f32| -> f32 {
        let on_rim = |at: &Vec3| (at.z - z).abs() < 1e-3 && (radius_mm(*at) - 3.0).abs() < 0.015;
        surface
            .creases
            .iter()
            .filter(|ends| ends.iter().all(on_rim))
            .map(|[a, b]| a.distance(*b))
            .sum()
    };
    assert!([0.0, -5.13].iter().all(|&z| (length_at(z) - 6.0 * PI).abs() < 0.1));
    let all_mm: f32 = surface.creases.iter().map(|[a, b]| a.distance(*b)).sum();
    assert!(
        (all_mm - 12.0 * PI - 4.0 * 44.0).abs() < 0.3,
        "only the true edges are lines: {all_mm}"
    );

    let window = [DVec3::new(11.0, 6.0, -1.0), DVec3::new(13.0, 8.0, 1.0)];
    let close_up = surface_of(&proof, &stock_of(&proof, 0.05, Some(window)), Tint::Tool);
    let wall = close_up.corners.iter().filter(|corner| corner.colour != SKIN);
    let errors = Vec::from_iter(wall.map(|corner| (radius_mm(corner.position) - 3.0).abs()));
    assert!(errors.len() > 500 && errors.iter().all(|&mm| mm < 5e-4));
}

#[test]
fn a_slanting_wall_and_a_vee_lie_in_their_planes() {
    let across = |at: Vec3| Vec2::new(0.8, 0.6).perp_dot(at.xy() - Vec2::new(10.0, 8.0)).abs();
    let slot = "G0 X-6 Y-4 Z1|Z-2.3|G1 X26 Y20|G0 Z1";
    let flat = drawn(&case("mill", BLOCK, &["1=flat:5"]).cut(slot), 0.4);
    let worst = worst_mm(&flat, |at| from_block(at).max((2.5 - across(at)).min(at.z + 2.3)));
    assert!(worst < 0.03, "{worst}");
    let vee = drawn(&case("mill", BLOCK, &["1=vee:10"]).cut(slot), 0.4);
    let from_part = |at: Vec3| from_block(at).max((at.z + 2.3 - across(at)) * 0.5_f32.sqrt());
    let worst = vee.corners.iter().map(|it| from_part(it.position).abs()).fold(0.0, f32::max);
    assert!(worst < 0.02, "{worst}");
}

#[test]
fn flat_faces_take_few_triangles_and_keep_their_volume() {
    let proof = case("mill", BLOCK, &["1=flat:6"]).cut("G0 X-4 Y8 Z-2|G1 X24");
    let surface = drawn(&proof, 0.1);
    let quads = 2.0 * (20.0 * 16.0 + 20.0 * 8.0 + 16.0 * 8.0) / 0.01;
    assert!((surface.triangles.len() as f32) < 0.2 * 2.0 * quads, "{}", surface.triangles.len());
    assert!((volume_mm3(surface.facets()) - 20.0 * (128.0 - 12.0)).abs() < 0.1);
    let turned_over = surface.facets().zip(&surface.triangles).filter(|([a, b, c], corners)| {
        (b - a).cross(c - a).dot(surface.corners[corners[0] as usize].normal) < -1e-6
    });
    assert_eq!(turned_over.count(), 0);
}

#[test]
fn a_sections_face_has_the_area_of_its_drawing_on_either_side() {
    let proof = case("mill", BLOCK, &["1=flat:6"]).cut("G0 X9 Y7 Z1|G1 Z-5|G0 Z1");
    let surface = drawn(&proof, 0.25);
    let chord_mm = 2.0 * 5.0_f32.sqrt();
    for (axis, at_mm, expected) in [
        (0, 9.0, 16.0 * 8.0 - 6.0 * 5.0),
        (1, 9.0, 20.0 * 8.0 - chord_mm * 5.0),
        (2, -2.0, 20.0 * 16.0 - 9.0 * PI),
        (2, 1.0, 0.0),
    ] {
        for removes_greater in [false, true] {
            let face = SectionPlane { axis, at_mm, removes_greater }.cut(surface.facets());
            assert!((area_mm2(&face.triangles) - expected).abs() < 0.1, "{axis} {at_mm}");
        }
    }
}

#[test]
fn each_surface_has_the_colour_and_the_line_of_the_tool_that_cut_it_first() {
    let proof = case("mill", BLOCK, &["1=flat:6", "2=drill:3"])
        .cut("T1 M6|M3 G0 X-4 Y8|Z-2|G1 X10|X24|X-4|G0 Z5|T2 M6|M3|G0 X15 Y8|G1 Z-6|G0 Z5");
    let stock = stock_of(&proof, 0.25, None);
    let line_at = |x, y, z| {
        stock.cut_at(&proof, proof.layout.zero + DVec3::new(x, y, z)).map(|it| it.source.line)
    };
    assert_eq!([line_at(5.0, 8.0, -2.0), line_at(5.0, 11.0, -0.05)], [Some(5); 2]);
    assert_eq!([line_at(18.0, 6.0, -2.0), line_at(16.5, 8.0, -3.0)], [Some(6), Some(12)]);
    assert_eq!([line_at(5.0, 11.05, 0.0), line_at(0.0, 2.0, -4.0)], [None; 2]);

    let legend = Paint { proof: &proof, tint: Tint::Tool, skin: SKIN }.legend(Units::Millimetres);
    assert_eq!([&legend[0].1, &legend[1].1], ["T1, 6 mm flat end mill", "T2, 3 mm drill"]);
    let hue = |colour: Rgb| Vec3::from(colour.map(f32::from)).normalize();
    for corner in surface_of(&proof, &stock, Tint::Tool).corners {
        let inside = corner.position - corner.normal * 0.05;
        let expected = match corner.position + corner.normal * 0.05 {
            at if from_block(at) > 0.0 => SKIN,
            at if at.z < -2.001 || (inside.z < -1.999 && corner.normal.z < 0.9) => legend[1].0,
            _ => legend[0].0,
        };
        let is_at_an_end =
            corner.position.x < 0.01 || corner.position.x > 19.99 || corner.position.z > -0.01;
        let is_at_a_foot = (corner.position.z + 2.0).abs() < 0.01 && corner.normal.z < 0.9;
        let is_right = hue(corner.colour).dot(hue(expected)) > 0.999;
        assert!(is_right || is_at_an_end || is_at_a_foot, "{corner:?}");
    }
    let sheet = report::sheet(&[&proof]);
    assert!(sheet.contains("fill=\"#e8b24a\"") && sheet.contains("T2, 3 mm drill</li>"));
}

#[test]
fn a_turned_surface_is_traced_to_its_line() {
    let proof = lathe(&["1=turning:0", "2=drill:6:30"]).cut(
        "T1 M6 M3|G0 X9 Z1|G1 Z-20|X11|G0 Z1|X8|G1 Z-10|X11|G0 Z5|T2 M6 M3|G0 X0|G1 Z-8|G0 Z5",
    );
    let stock = stock_of(&proof, 0.1, None);
    let line_at = |x, y, z| {
        stock.cut_at(&proof, proof.layout.zero + DVec3::new(x, y, z)).map(|it| it.source.line)
    };
    assert_eq!([line_at(0.0, 9.0, -15.0), line_at(-8.0, 0.0, -5.0)], [Some(4), Some(8)]);
    assert_eq!([line_at(3.0, 0.0, -3.0), line_at(10.0, 0.0, -30.0)], [Some(13), None]);
    let surface = surface_of(&proof, &stock, Tint::Tool);
    assert_eq!(BTreeSet::from_iter(surface.corners.iter().map(|corner| corner.colour)).len(), 3);
    let held_mm3 = proof.stock.as_ref().unwrap().volume_mm3();
    assert!((volume_mm3(surface.facets()) / held_mm3 - 1.0).abs() < 1e-3);
}

#[test]
fn a_groove_round_a_rod_is_round_and_its_path_is_drawn_in_it() {
    let proof = case("mill-4axis", "rod:16,0,12", &["1=flat:4"])
        .cut("G0 Z12|X6 Y0|G1 Z6|A360 F9000|G0 Z12");
    let from_part = |at: Vec3| {
        let radius_mm = at.yz().length();
        (radius_mm - 8.0)
            .max((at.x - 6.0).abs() - 6.0)
            .max((radius_mm - 6.0).min(2.0 - (at.x - 6.0).abs()))
    };
    let worst = worst_mm(&drawn(&proof, 0.4), from_part);
    assert!(worst < 0.08, "{worst}");
    let turning = proof.path.iter().filter(|sweep| sweep.source.line == 5);
    let length_mm: f64 = turning.flat_map(|it| proof.on_part(it)).map(|[a, b]| a.distance(b)).sum();
    assert!((length_mm - 12.0 * f64::from(PI)).abs() < 0.3, "{length_mm}");
}

#[test]
fn a_replay_shows_the_same_stock_going_forward_and_back() {
    let steps = String::from_iter((1..=200).map(|step| format!("|X{}", f64::from(step) / 10.0)));
    let proof =
        case("mill", BLOCK, &["1=flat:2"]).cut(&format!("G0 X-2 Y8 Z1|Z-4|G1 X0{steps}|X25"));
    let mut replay = Replay::new(&proof, Detail { cell_mm: 0.25, window: None }).unwrap();
    let mut removed_mm3 =
        |time_s: f64, goes_on: bool| match replay.stock_at(&proof, time_s, |_| goes_on)? {
            DrawnStock::Milled(solids, _) => Some(2560.0 - solids[0].dexels.volume_mm3()),
            DrawnStock::Turned(..) => None,
        };
    assert_eq!(removed_mm3(f64::MAX, false), None, "it was given up");
    for x in [15.05, 5.05, 17.55, 10.05, 10.02] {
        let sweep = proof.path.iter().find(|sweep| sweep.to.x - proof.layout.zero.x > x).unwrap();
        let share = (x + proof.layout.zero.x - sweep.from.x) / (sweep.to.x - sweep.from.x);
        let removed_mm3 =
            removed_mm3(sweep.start_s + f64::from(sweep.seconds) * share, true).unwrap();
        assert!(
            (removed_mm3 - 4.0 * (2.0 * x + f64::from(PI) / 2.0)).abs() < 0.2,
            "{removed_mm3} at {x}"
        );
    }
    assert!(removed_mm3(0.0, true).unwrap().abs() < 0.01);
}

#[test]
fn a_cut_shallower_than_the_cell_keeps_its_edges_when_rays_are_skipped() {
    let proof = case("mill", BLOCK, &["1=flat:6"]).cut("G0 X-4 Y8.1|Z-0.05|G1 X24");
    let (stock, paint) =
        (stock_of(&proof, 0.3, None), Paint { proof: &proof, tint: Tint::Plain, skin: SKIN });
    for step in 1..=3 {
        let held_mm3 = volume_mm3(stock.surface(step, &paint).facets());
        assert!((held_mm3 - (2560.0 - 6.0)).abs() < 0.05, "{held_mm3} from every {step}");
    }
}

#[test]
fn the_part_is_coloured_by_its_deviation_and_the_sheet_has_the_scale() {
    let (folder, mut job) = (tempfile::tempdir().unwrap(), case("mill", BLOCK, &["1=flat:4"]));
    let design = cuboid(DVec3::new(0.0, 0.0, -8.0), DVec3::new(20.0, 16.0, -2.0));
    job.setup.design = Some(super::design::saved(&folder, "part.stl", &design).parse().unwrap());
    job.setup.cell_mm = Some(0.4);
    let floors = [(2.0, -1.9), (6.0, -2.04), (10.0, -2.1), (14.0, -3.5)];
    let slots = floors.map(|(x, z)| format!("G0 Z5|X{x} Y-3|Z{z}|G1 Y19|"));
    let proof = job.cut(&(slots.concat() + "G0 Z5"));
    let legend =
        Paint { proof: &proof, tint: Tint::Deviation, skin: SKIN }.legend(Units::Millimetres);
    let surface = surface_of(&proof, &stock_of(&proof, 0.4, None), Tint::Deviation);
    let meaning_at = |x: f32| {
        let upward = surface.corners.iter().filter(|corner| corner.normal.z > 0.9);
        let away = |at: Vec3| at.xy().distance(Vec2::new(x, 8.0));
        let nearest = upward.min_by(|a, b| away(a.position).total_cmp(&away(b.position))).unwrap();
        legend.iter().find(|row| row.0 == nearest.colour).unwrap().1.as_str()
    };
    assert_eq!(
        [2.0, 6.0, 10.0, 14.0, 18.0].map(meaning_at),
        [
            "Excess over 0.05 mm",
            "Within 0.05 mm",
            "Gouge over 0.05 mm",
            "Gouge over 1 mm",
            "Excess over 1 mm"
        ]
    );
    let sheet = report::sheet(&[&proof]);
    assert!(
        sheet.contains("The part against its design") && sheet.contains("Gouge over 0.2 mm</li>")
    );
}

#[test]
fn a_job_whose_path_is_too_long_to_keep_is_still_drawn_finished() {
    let mut job = case("mill", BLOCK, &["1=flat:6"]);
    job.setup.cell_mm = Some(0.5);
    let mut proof = job.cut("G0 X-4 Y8|Z-2|G1 X5|X12|X24");
    let rest = proof.path.split_off(proof.path.iter().position(|it| it.source.line == 5).unwrap());
    rest.chunks(1).for_each(|sweeps| proof.unrecorded.cut(&proof.layout, &proof.path, sweeps));
    assert!((volume_mm3(drawn(&proof, 0.5).facets()) - 20.0 * (128.0 - 12.0)).abs() < 0.1);
}

proptest! {
    #![proptest_config(repeatable(24))]

    /// The tools are about as fine as the cell, so that every way of crossing a cell comes up.
    #[test]
    fn the_written_surface_stays_closed_however_the_stock_is_shredded(
        tool in prop::sample::select(vec!["1=flat:0.4", "1=ball:1", "1=vee:2"]),
        moves in prop::collection::vec((-1.0..7.0, -2.0..2.0, -1.0..2.0, -60.0..60.0), 30),
    ) {
        let moves = moves.iter().map(|(x, y, z, a)| format!("|G0 Z4|A{a:.0}|G1 Z{z:.1}|X{x:.1} Y{y:.1}"));
        let mut job = case("mill-4axis", "box:0,-2,-1,6,2,1", &[tool]);
        job.setup.cell_mm = Some(0.3);
        let proof = job.cut(&format!("G0 Z4{}", String::from_iter(moves)));
        let mut sides = HashMap::new();
        proof.stock.unwrap().solid(proof.layout.zero, &mut |[a, b, c]| {
            assert!(a.is_finite() && (b - a).as_dvec3().cross((c - a).as_dvec3()) != DVec3::ZERO);
            let [a, b, c] = [a, b, c].map(|corner| (corner + 0.0).to_array().map(f32::to_bits));
            [(a, b), (b, c), (c, a)].into_iter().for_each(|side| *sides.entry(side).or_insert(0) += 1);
        });
        prop_assert!(sides.iter().all(|(&(a, b), &count)| count == 1 && sides.contains_key(&(b, a))));
    }
}
