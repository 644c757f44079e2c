//! Meshes as stock and as fixtures.

use glam::{DVec2, DVec3, dvec3};
use proptest::prelude::*;

use super::design::saved;
use super::{Case, case, lathe};
use crate::model::FindingKind::{FixtureCollision, RapidIntoStock};
use crate::model::mesh::prism::{cuboid, prism, tube};
use crate::model::setup::{Pose, Setup};
use crate::proof::setup_file;
use crate::store::{parse_ron, to_ron};

fn bare(machine: &'static str, tool: &str, fixture: &str) -> Case {
    let mut case = case(machine, "box:200,0,-1,201,1,0", &[tool]).fixture(fixture);
    case.setup.cell_mm = Some(0.5);
    case
}

#[test]
fn a_ball_clears_a_sloping_fixture_by_its_true_distance() {
    let folder = tempfile::tempdir().unwrap();
    let wedge = prism(1, &[(0.0, 0.0), (30.0, 0.0), (0.0, 30.0)].map(DVec2::from), [-10.0, 10.0]);
    let case = bare("mill", "1=ball:10", &saved(&folder, "wedge.stl", &wedge));
    // The ball touches the 45° face with its tip at Z = 10 + 5·√2 − 5.
    let across = |z: f64| case.cut(&format!("G0 Z50|X20 Y-30|Z{z}|Y30")).has(FixtureCollision);
    assert_eq!([12.08, 12.05, 12.03].map(across), [false, false, true]);
}

#[test]
fn the_built_in_vice_has_room_between_its_jaws_and_none_on_them() {
    let case = bare("mill", "1=flat:10", "vice:100,40,30@0,40,0");
    let plunge = |y: f64, z: f64| case.cut(&format!("G0 Z50|X0 Y{y}|Z{z}")).has(FixtureCollision);
    assert_eq!([plunge(35.0, -29.9), plunge(5.0, -29.9), plunge(45.0, 0.0)], [false; 3]);
    assert_eq!([plunge(35.05, -1.0), plunge(4.95, -1.0), plunge(20.0, -30.05)], [true; 3]);
}

#[test]
fn a_chucks_jaw_swings_into_a_tool_that_clears_it_at_both_ends_of_the_turn() {
    // The jaws' front step stands 23 mm from the axis, and 6 mm to each side: 23.77 at its corners.
    let case = bare("mill-4axis", "1=flat:4", "chuck:100,20@0,0,0,0,90,0");
    let turn = |z: f64| case.cut(&format!("G0 Z80|X-2.5 Y0|Z{z}|A120|Z80"));
    assert!(!turn(23.77).has(FixtureCollision));
    turn(23.72).fails_with(FixtureCollision, 5);
}

#[test]
fn on_a_lathe_a_chuck_is_the_rings_of_its_steps() {
    let case = lathe(&["1=grooving:2"]).fixture("chuck:100,20@0,0,-30");
    let to =
        |radius: f64, z: f64| case.cut(&format!("G18 G0 X70|Z{z}|X{radius}")).has(FixtureCollision);
    assert_eq!([to(23.9, -32.5), to(23.6, -32.5), to(11.0, -27.5)], [false, true, false]);
}

#[test]
fn a_casting_is_cut_and_hit_where_it_has_material() {
    let folder = tempfile::tempdir().unwrap();
    let cup = [tube([8.0, 10.0], [-6.0, 0.0], 48), tube([0.0, 10.0], [-8.0, -6.0], 48)].concat();
    let cup = saved(&folder, "cup.stl", &cup);
    let mut milled = case("mill", &cup, &["1=flat:6"]);
    milled.setup.cell_mm = Some(0.25);
    milled.cut("G0 Z5|X0 Y0|Z-5.9|G1 Z-7|G0 Z5").removes(9.0 * std::f64::consts::PI);
    milled.cut("G0 Z5|X0 Y0|Z-5|X5.5").fails_with(RapidIntoStock, 5);
    let turned = case("lathe", &cup, &["1=drill:6"]);
    turned.cut("G18 G0 Z5|X0|Z-5.9|Z5").is_clean();
    assert!(turned.cut("G18 G0 Z5|X0|Z-6.5|Z5").has(RapidIntoStock));
}

#[test]
fn a_setup_with_every_kind_of_mesh_opens_whole_and_moves_with_its_files() {
    let text = include_str!("../../../tests/formats/setup-meshes-v2.ron");
    let mut setup: Setup = parse_ron(text).unwrap();
    assert_eq!(parse_ron::<Setup>(&to_ron(&setup).unwrap()).unwrap(), setup);
    let folder = tempfile::tempdir().unwrap();
    ["job/old", "cad"]
        .iter()
        .for_each(|it| std::fs::create_dir_all(folder.path().join(it)).unwrap());
    let [from, to] = ["job/a.nc", "job/old/a.nc"].map(|it| folder.path().join(it));
    setup_file::move_paths(&mut setup, &from, &to);
    let shapes = [
        "after:../top.nc@0,60,-20,180,0,0",
        "vice:125,60,40@50,60,-14",
        "clamp:60,20@0,0,0,0,0,90",
        "mesh:../../cad/part.stl:inch@0,60,-20,180,0,0",
        "rod:40,0,80",
        "chuck:125,40@15,0,0,0,90,0",
        "mesh:../pin.obj",
    ];
    assert_eq!(Vec::from_iter(setup.shapes_mut().map(|shape| shape.to_string())), shapes);
}

proptest! {
    #![proptest_config(crate::model::repeatable(40))]

    /// The judge steps along the move, and measures from the block to points of the tool's axis.
    #[test]
    fn a_tilted_block_is_hit_just_when_stepping_the_ball_says_so(
        turn_deg in (-90.0..90.0, -90.0..90.0, -90.0..90.0).prop_map(DVec3::from),
        (from, to) in ((-15.0..15.0, 8.0..22.0), (-15.0..15.0, 8.0..22.0)),
        [from_deg, to_deg] in [-60.0..60.0_f64, -60.0..60.0],
    ) {
        let folder = tempfile::tempdir().unwrap();
        let (half, pose) = (dvec3(11.0, 6.0, 3.0), Pose { at: DVec3::ZERO, turn_deg });
        let file = saved(&folder, "block.stl", &cuboid(-half, half));
        let DVec3 { x: a, y: b, z: c } = turn_deg;
        let case = bare("mill-4axis", "1=ball:6", &format!("{file}@0,0,0,{a},{b},{c}"));
        let (from, to) = (dvec3(-20.0, from.0, from.1), dvec3(20.0, to.0, to.1));
        let word = |at: DVec3, deg: f64| format!("X{} Y{:.6} A{deg:.6}|Z{:.6}", at.x, at.y, at.z);
        let text = format!("G61 G0 Z60|{}|G1 {}", word(from, from_deg), word(to, to_deg).replace('|', " "));
        let unturn = pose.rotation().transpose();
        let gap_mm = |step: u32| {
            let share = f64::from(step / 60) / 400.0;
            let on_axis = from.lerp(to, share) + DVec3::Z * (3.0 + f64::from(step % 60) / 4.0);
            let table = glam::DMat3::from_rotation_x((from_deg + (to_deg - from_deg) * share).to_radians());
            ((unturn * table * on_axis).abs() - half).max(DVec3::ZERO).length() - 3.0
        };
        let gap_mm = (0..401 * 60).map(gap_mm).fold(f64::MAX, f64::min);
        prop_assume!(!(-0.04..0.05).contains(&gap_mm));
        prop_assert_eq!(case.cut(&text).has(FixtureCollision), gap_mm < 0.0, "{}", gap_mm);
    }
}
