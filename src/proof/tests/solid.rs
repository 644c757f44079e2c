//! The solid against two judges: the tool stamped at close steps, and the height map.

use glam::DVec3;
use proptest::prelude::*;
use proptest::strategy::ValueTree;

use super::rotary::coarse;
use super::{Case, case};
use crate::model::tool::Holder;
use crate::model::{Coords, Tool, ToolCode, ToolKind, repeatable, turn_onto_part};
use crate::proof::stock::SKIN;
use crate::proof::{Options, Progress, Proof, prove};

const STAMPS: u32 = 600;

/// Each kind of body, as a specification, a corner radius and an angle.
const TOOLS: [(&str, f64, Option<f64>); 8] = [
    ("1=flat:4", 0.0, None),
    ("1=ball:4", 0.0, None),
    ("1=bull:4", 0.8, None),
    ("1=vee:4", 0.0, Some(70.0)),
    ("1=undercut:5:1.5", 0.0, None),
    ("1=undercut:5:2", 0.6, None),
    ("1=undercut:5:2", 0.0, Some(60.0)),
    ("1=undercut:4:4", 2.0, None),
];

/// How far a point is outside the cutter, from the docs' drawing of it.
fn outside_mm(tool: &Tool, offset_mm: f64, z: f64) -> f64 {
    let radius_mm = tool.diameter_mm / 2.0;
    let top_mm = tool.effective_length_mm.unwrap_or(1e3);
    let corner_mm = if tool.kind == ToolKind::Ball { radius_mm } else { tool.corner_radius_mm };
    let (side, end) = (offset_mm - radius_mm + corner_mm, (-z).max(z - top_mm) + corner_mm);
    let upright = side.max(0.0).hypot(end.max(0.0)) + side.max(end).min(0.0) - corner_mm;
    let Some(angle) = tool.angle_deg.map(f64::to_radians) else { return upright };
    upright.max(match tool.kind {
        ToolKind::Vee => offset_mm * (angle / 2.0).cos() - z * (angle / 2.0).sin(),
        _ => (offset_mm - radius_mm) * angle.sin() + z * angle.cos(),
    })
}

fn shaped(machine: &'static str, stock: &str, kind: usize) -> Case {
    let (spec, corner_mm, angle_deg) = TOOLS[kind];
    coarse(machine, stock, &[spec])
        .tool(1, |tool| (tool.corner_radius_mm, tool.angle_deg) = (corner_mm, angle_deg))
}

/// Cuts from one position to the other, and holds points of the rays against the stamps.
fn matches_stamping(kind: usize, [from, to]: [Coords; 2]) {
    let mut job = shaped("mill-5axis", "box:-4,-4,-4,4,4,4", kind);
    job.setup.cell_mm = Some(1.0);
    let words = |at: Coords| format!("X{} Y{} Z{} A{} C{}", at.x, at.y, at.z, at.a, at.c);
    let proof = job.cut(&format!("G61|G0 {}|G1 {}", words(from), words(to)));
    let (shape, frame) = (proof.layout.stock().unwrap(), proof.layout.parts[0].frame);
    let mut solid = crate::proof::stock::Solid::new(shape, frame, 1.0, None);
    solid.cut(&Vec::from_iter(proof.path.iter().filter(|it| it.action.is_feed()).cloned()), 0);
    let stamps = Vec::from_iter((0..=STAMPS).map(|step| {
        let at = from.lerp(to, f64::from(step) / f64::from(STAMPS));
        let turn = turn_onto_part(at);
        ((turn * at.xyz()).to_array(), (turn * DVec3::Z).to_array())
    }));
    let tool = job.setup.tools.get(ToolCode(1)).unwrap();
    let clearance_mm = |point: DVec3| {
        let of_stamp = |([x, y, z], axis): &([f64; 3], [f64; 3])| {
            let (x, y, z) = (point.x - x, point.y - y, point.z - z);
            let up = x * axis[0] + y * axis[1] + z * axis[2];
            outside_mm(tool, (x * x + y * y + z * z - up * up).max(0.0).sqrt(), up)
        };
        stamps.iter().map(of_stamp).fold(f64::MAX, f64::min)
    };
    let (lattice, mut cut_ends) = (solid.dexels.lattice, 0);
    for (axis, ray) in (0..300).step_by(2).map(|index| (index / 100, [index % 10, index / 10 % 10]))
    {
        let ends = solid.dexels.ray(axis, ray);
        let at = |at_mm: f64| lattice.ray_start(axis, ray) + DVec3::AXES[axis] * at_mm;
        for end in ends.iter().filter(|end| end.mark != SKIN) {
            let (point, normal) = (at(end.at_mm.into()), end.normal().as_dvec3());
            assert!(clearance_mm(point).abs() < 0.015, "{end:?} is {} off", clearance_mm(point));
            assert!(clearance_mm(point - normal * 0.1) > 0.04, "{end:?} faces {normal}");
            cut_ends += 1;
        }
        for at_mm in (0..8).map(|step| f64::from(step) + 0.37) {
            let is_left = ends.iter().filter(|end| f64::from(end.at_mm) < at_mm).count() % 2 == 1;
            let clearance_mm = clearance_mm(at(at_mm));
            assert!(clearance_mm.abs() < 0.015 || is_left == (clearance_mm > 0.0), "{}", at(at_mm));
        }
    }
    assert!(cut_ends > 0);
}

fn position() -> impl Strategy<Value = Coords> {
    let hundredths = |most: i32| (-most..=most).prop_map(|count| f64::from(count) / 100.0);
    let angle = || prop_oneof![Just(0.0), hundredths(3000)];
    (hundredths(250), hundredths(250), hundredths(200), angle(), angle())
        .prop_map(|(x, y, z, a, c)| Coords { a, c, ..Coords::new(x, y, z) })
}

#[test]
fn every_body_cuts_what_stamping_it_would() {
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    for kind in 0..TOOLS.len() {
        let ends = [(); 2].map(|()| position().new_tree(&mut runner).unwrap().current());
        matches_stamping(kind, ends);
    }
}

proptest! {
    #![proptest_config(repeatable(8))]

    #[test]
    fn any_move_cuts_what_stamping_it_would(kind in 0..TOOLS.len(), from in position(), to in position()) {
        matches_stamping(kind, [from, to]);
    }
}

/// A whole turn in the air changes nothing but the model.
fn by_both_models(job: &Case, moves: &str) -> [Proof; 2] {
    let proofs = ["A0", "A360"].map(|turn| job.cut(&format!("G0 Z40|{turn}|{moves}")));
    assert_eq!(proofs.each_ref().map(|proof| proof.layout.models.is_solid), [false, true]);
    proofs
}

#[test]
fn the_height_map_and_the_solid_give_the_same_answers() {
    let holder = Some(Holder { diameter_mm: 8.0, stick_out_mm: 5.0 });
    let mut found = std::collections::BTreeSet::new();
    for (spec, moves) in [
        ("1=flat:3:4", "G0 X-3 Y0|Z-2|G1 X6 Y1|G3 X9 Y-2 R3|G0 Z2"),
        ("1=ball:3:4", "G0 X2 Y0|G1 Z0|X10 Z-3|G0 X2 Z0|X10 Y2 Z-1"),
        ("1=bull:3:4", "G0 X3 Y0|G1 Z-4.5|X8"),
        ("1=flat:3", "G0 X3 Y0|G1 Z-3|Z-5.5|M5|X9"),
        ("1=vee:4:4", "G0 X2 Y-2|G1 Z-1.5|X10 Y2|G0 X2 Y-2|Z2"),
        ("1=drill:3:4", "G0 X3 Y0|G1 Z-2|X4|G0 Z2|X9|G1 Z-2|Z-4.4"),
        ("1=reamer:3:4", "G0 X6 Y0|G1 Z-2"),
        ("1=boring_bar:3:4", "G0 X6 Y0|G1 Z-2"),
        ("1=flat:3:4", "G0 X-3 Y-5.45|Z-2|X15"),
        ("1=flat:3:4", "G0 X6 Y0|G1 Z1|X9"),
    ] {
        let mut job = case("mill-4axis", "box:0,-4,-6,12,4,0", &[spec])
            .tool(1, |tool| (tool.holder, tool.corner_radius_mm) = (holder, 0.7));
        job.setup.cell_mm = Some(0.15);
        let [map, solid] = by_both_models(&job, moves);
        assert_eq!(map.found(), solid.found(), "{moves}");
        let (by_map, by_solid) = (map.removed_mm3, solid.removed_mm3);
        assert!((by_map - by_solid).abs() < 0.02 * by_solid + 1.3, "{moves}: {by_map}, {by_solid}");
        found.extend(map.found().into_iter().map(|found| format!("{:?}", found.0)));
    }
    assert_eq!(found.len(), 7, "{found:?}");
}

#[test]
fn asking_for_the_surface_changes_no_answer() {
    let job = coarse("mill", "box:0,-4,-6,12,4,0", &["1=ball:3"]);
    let steps = String::from_iter((0..100).map(|step| format!("X{}|", f64::from(step) / 10.0)));
    let program = job.job(&format!("M3 S900 F300|G0 X-3 Y0|Z-1.5|G1 {steps}X15|G0 Y3 Z-1|X6|M2"));
    let [plain, read] = [false, true].map(|surface| {
        let options = Options { place: true, surface, ..Options::default() };
        prove(&program, &job.setup, options, &Progress::default()).unwrap()
    });
    assert_eq!(
        (plain.findings.len(), &plain.findings, plain.removed_mm3),
        (1, &read.findings, read.removed_mm3)
    );
    assert_eq!(plain.stock.unwrap().solids().count(), 0);
    let left_mm3 = read.stock.unwrap().solids().next().unwrap().dexels.volume_mm3();
    assert!((576.0 - left_mm3 - read.removed_mm3).abs() < 2.0, "{left_mm3}");
}
