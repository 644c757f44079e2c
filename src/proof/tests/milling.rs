//! Milled volumes against their closed forms.

use std::f64::consts::PI;

use proptest::prelude::*;

use super::{case, closed_volume_mm3, mill};
use crate::model::{Coords, repeatable};

const THROUGH_SLOT: &str = "G0 X-10 Y0 Z5|G0 Z-4|G1 X50|G0 Z5";

#[test]
fn a_slot_has_the_section_of_its_tool() {
    mill("1=flat:6").cut(THROUGH_SLOT).removes(40.0 * 24.0);
    mill("1=ball:6").cut(THROUGH_SLOT).removes(40.0 * (6.0 + PI * 4.5));
    mill("1=vee:12").cut(THROUGH_SLOT).removes(40.0 * 16.0);
    let bull = mill("1=bull:6").tool(1, |tool| tool.corner_radius_mm = 2.0);
    bull.cut(THROUGH_SLOT).removes(40.0 * (24.0 - 2.0 * (4.0 - PI)));
}

#[test]
fn a_narrow_slot_is_as_true_wherever_it_lies() {
    for y in [0.0, 0.02, 0.05, 0.07] {
        mill("1=flat:3").cut(&THROUGH_SLOT.replace("Y0", &format!("Y{y}"))).removes(40.0 * 12.0);
    }
}

#[test]
fn diagonal_slots_ramps_and_rings() {
    let flat = mill("1=flat:6");
    flat.cut("G0 X8 Y-6 Z1|G1 Z-2|X24 Y6").removes(2.0 * (120.0 + 9.0 * PI));
    flat.cut("G0 X8 Y0 Z1|G1 Z0|X28 Z-4").removes(4.0 * (60.0 + 9.0 * PI));
    flat.cut("G0 X25 Y0 Z1|G1 Z-2|G2 X25 Y0 I-5 J0").removes(2.0 * PI * (64.0 - 4.0));
}

#[test]
fn a_pocket_keeps_the_tools_radius_in_its_corners() {
    let program = "G0 X8 Y-4 Z1|G1 Z-3|X32|Y0|X8|Y4|X32|Y-4|X8|Y4|G0 Z5";
    mill("1=flat:6").cut(program).removes(3.0 * (30.0 * 14.0 - 9.0 * (4.0 - PI)));
}

#[test]
fn holes_blind_and_through() {
    let hole = "G0 X20 Y0 Z1|G1 Z-10|G0 Z1";
    let point_mm = 4.0 / 59f64.to_radians().tan();
    mill("1=drill:8").cut(hole).removes(16.0 * PI * (10.0 - point_mm * 2.0 / 3.0));
    for tool in ["2=tap:8", "2=boring_bar:8", "2=reamer:8"] {
        let tools = case("mill", "box:0,-10,-20,40,10,0", &["1=flat:7", tool]);
        tools.cut(&format!("{hole}|T2 M6|M3|G1 Z-10")).removes(160.0 * PI);
    }
    mill("1=drill:8").cut(&hole.replace("Z-10", "Z-25")).removes(320.0 * PI);
}

#[test]
fn a_round_blank_is_faced_and_a_block_is_cut_in_two() {
    case("mill", "bar:20,-5,0", &["1=flat:30"]).cut("G0 X-30 Y0 Z1|Z-1|G1 X30").removes(100.0 * PI);
    mill("1=flat:6").cut("G0 X20 Y-20 Z1|Z-21|G1 Y20").removes(6.0 * 400.0);
}

proptest! {
    #![proptest_config(repeatable(6))]

    #[test]
    fn the_mesh_stays_closed_however_the_stock_is_shredded(
        tool in prop::sample::select(vec!["1=flat:1", "1=ball:2", "1=vee:2"]),
        points in prop::collection::vec((-1.0..9.0, -1.0..7.0, -1.3..0.0), 12),
    ) {
        let moves = points.iter().map(|(x, y, z)| format!("|X{x:.2} Y{y:.2} Z{z:.2}"));
        let program = format!("G1 Z0{}", String::from_iter(moves));
        let stock = case("mill", "box:0,0,-1,8,6,0", &[tool]).cut(&program).recut(0.1);
        prop_assert!((closed_volume_mm3(&stock) / stock.volume_mm3() - 1.0).abs() < 0.03);
    }
}

#[test]
fn a_machines_block_and_position_give_its_time_in_the_proof() {
    let proof = mill("1=flat:2").cut("G0 X25 Y0 Z1|G2 X25 Y0 I-5 J0|G0 Z5");
    let circle = proof.sweeps_of(proof.sweep_at(3.0).unwrap().block);
    let (block, start_s, end_s) =
        (circle[0].block, circle[0].start_s, circle[circle.len() - 1].end_s());
    let quarter_s = proof.time_in_block(block, Some(Coords::new(20.0, -5.0, 1.0)));
    assert!((quarter_s - (0.75 * start_s + 0.25 * end_s)).abs() < 0.01);
    assert_eq!(proof.time_in_block(block, None), start_s);
    assert_eq!(proof.time_in_block(u64::MAX, None), proof.cycle_time_s);
}
