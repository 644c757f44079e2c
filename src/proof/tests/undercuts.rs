//! T-slot cutters, dovetail cutters and lollipops.

use std::f64::consts::PI;

use super::Case;
use super::rotary::coarse;
use crate::model::FindingKind::*;
use crate::model::Tool;

/// A slot 6 wide and 9 deep, and then the undercut tool at the mouth of it.
const SLOT: &str = "G0 X-9 Y0 Z2|Z-9|G1 X25|G0 Z2|T2 M6|M3|G0 X-9|Z-9";
const SLOT_MM3: f64 = 16.0 * 54.0;

fn with_head(spec: &str, change: impl FnOnce(&mut Tool)) -> Case {
    let job = coarse("mill", "box:0,-10,-12,16,10,0", &["1=flat:6", spec]);
    job.tool(2, |tool| tool.shank_diameter_mm = Some(5.0)).tool(2, change)
}

#[test]
fn each_head_leaves_its_own_section() {
    let through = |job: Case| job.cut(&format!("{SLOT}|G1 X25|G0 Z2"));
    through(with_head("2=undercut:12:3", |_| {})).takes(SLOT_MM3 + 16.0 * 18.0);
    let rounded = with_head("2=undercut:12:3", |tool| tool.corner_radius_mm = 1.5);
    through(rounded).takes(SLOT_MM3 + 16.0 * (9.0 + 2.25 * PI));
    let dovetail = with_head("2=undercut:14:4", |tool| tool.angle_deg = Some(45.0));
    through(dovetail).takes(SLOT_MM3 + 16.0 * 16.0);
    // Two segments of a circle of radius 4, outside chords 3 from its centre.
    let lollipop = with_head("2=undercut:8", |tool| tool.corner_radius_mm = 4.0);
    through(lollipop).takes(SLOT_MM3 + 32.0 * (16.0 * 0.75_f64.acos() - 3.0 * 7_f64.sqrt()));
}

#[test]
fn a_head_has_only_the_room_that_it_has_cut() {
    let t_slot = with_head("2=undercut:12:3", |_| {});
    let then = |moves: &str| t_slot.cut(&format!("{SLOT}|G1 X8|{moves}"));
    then("G0 X-9").is_clean();
    then("G0 Z-8.99").is_clean();
    then("G0 Z-8.9").fails_with(RapidIntoStock, 11);
    then("G0 Y0.1").fails_with(RapidIntoStock, 11);
    then("G1 Y0.45|Y-0.45|Z-8|G0 Z-9").is_clean();
    then("G1 Y0.6").fails_with(ShankCollision, 11);
}

#[test]
fn a_lollipops_neck_begins_where_it_leaves_the_ball() {
    let lollipop = with_head("2=undercut:8:8", |tool| tool.corner_radius_mm = 4.0);
    // The neck leaves the ball 7.12 above the tip.
    let under_the_edge = |z| lollipop.cut(&format!("{SLOT}|Y1 Z{z}|G1 X25"));
    under_the_edge(-7.1).is_clean();
    under_the_edge(-7.3).fails_with(ShankCollision, 11);
}

#[test]
fn a_neck_of_no_given_size_is_unchecked_and_still_needs_a_slot() {
    let bare = with_head("2=undercut:12:3", |tool| tool.shank_diameter_mm = None);
    let slotted = bare.cut(&format!("{SLOT}|G1 X25"));
    assert!(slotted.is_clean().unchecked.iter().any(|item| item.kind() == "no-neck"));
    bare.cut("T2 M6|M3|G0 X-9 Y0 Z2|Z-9|G1 X25").fails_with(ShankCollision, 6);
}

#[test]
fn a_tube_stands_on_a_mill() {
    let faced =
        coarse("mill", "tube:16,10,-5,0", &["1=flat:8"]).cut("G0 X0 Y0 Z1|Z-1.3|G1 X6|G2 X6 I-6");
    faced.takes(1.3 * PI * 39.0);
}
