//! Each kind of finding, and a near miss of it.

use glam::DVec3;

use super::{case, lathe, mill};
use crate::model::FindingKind::*;
use crate::model::tool::Holder;
use crate::model::{Block, Coords, Move, MoveKind, Op, Severity, WorkSystem};
use crate::proof::{Options, Progress, approach, prove};

const SLOT: &str = "G0 X5 Y0 Z2|G1 Z-3|X35";

#[test]
fn a_rapid_back_along_a_slot_is_clean_and_one_beside_it_is_not() {
    for tool in ["1=flat:6", "1=ball:6", "1=vee:6"] {
        mill(tool).cut(&format!("{SLOT}|G0 X5")).is_clean();
        mill(tool).cut(&format!("{SLOT}|G0 X5 Y0.5")).fails_with(RapidIntoStock, 5);
    }
    mill("1=ball:6").cut("G0 X25 Y0 Z2|G1 Z-3|G3 X15 Y0 R5|G0 Z2|X20 Y5|Z-3").is_clean();
}

#[test]
fn a_rapid_is_judged_against_the_stock_of_that_moment() {
    let proof = mill("1=flat:6").cut("G0 X-5 Y0 Z2|Z-3|X20|G1 X45");
    let finding = &proof.fails_with(RapidIntoStock, 4).findings[0];
    assert!(finding.diagnostic.message.contains("3.00 mm deep"), "{finding:?}");
    assert!(finding.place.unwrap().x < 0.2, "it is met at the block's edge");
    mill("1=flat:6").cut("G0 X-5 Y0 Z2|Z0|X45").is_clean();
    mill("1=flat:6").cut("G0 X20 Y0 Z2|G1 Z-21|G0 Z2|Z-25").is_clean();
}

#[test]
fn repeats_are_grouped_and_separate_crashes_are_not() {
    let pecks = String::from_iter((1..=50).map(|step| format!("|Z-{}", f64::from(step) / 5.0)));
    let proof = mill("1=flat:6").cut(&format!("G0 X5 Y0 Z2{pecks}|Z2{}|X30|Z-1", "|".repeat(20)));
    let groups = Vec::from_iter(
        proof.findings.iter().map(|found| (found.diagnostic.span.line, found.count)),
    );
    assert_eq!(groups, [(3, 50), (75, 1)]);
}

#[test]
fn the_shank_meets_what_the_flutes_do_not_reach() {
    let side_cut = "G0 X-5 Y0 Z2|Z-8|G1 X20";
    mill("1=flat:6:8").cut(side_cut).is_clean();
    mill("1=flat:6:7.5").cut(side_cut).fails_with(ShankCollision, 4);
    let in_steps = "G0 X-5 Y0 Z2|Z-4|G1 X20|G0 X-5|Z-8|G1 X20";
    mill("1=flat:6:5").cut(in_steps).is_clean();
    let stout = mill("1=flat:6:5").tool(1, |tool| tool.shank_diameter_mm = Some(8.0));
    stout.cut(in_steps).fails_with(ShankCollision, 7);
}

#[test]
fn the_holder_hits_the_top_of_the_stock() {
    let held = |stick_out_mm| {
        mill("1=flat:6")
            .tool(1, |tool| tool.holder = Some(Holder { diameter_mm: 20.0, stick_out_mm }))
    };
    held(12.1).cut("G0 X20 Y0 Z2|G1 Z-12").is_clean();
    held(11.8).cut("G0 X20 Y0 Z2|G1 Z-12").fails_with(HolderCollision, 3);
}

#[test]
fn a_fixture_is_hit_by_cutter_or_holder() {
    let clamped = mill("1=ball:6").fixture("box:15,8,0,25,20,10");
    clamped.cut("G0 X0 Y4.9 Z1|X40").is_clean();
    clamped.cut("G0 X0 Y5.2 Z15|Z1|X40").fails_with(FixtureCollision, 4);
    // A ball passes over the clamp's edge where a flat end would not.
    clamped.cut("G0 X0 Y6 Z15|Z9.4|X40").is_clean();
    let held = clamped
        .tool(1, |tool| tool.holder = Some(Holder { diameter_mm: 20.0, stick_out_mm: 12.0 }));
    held.cut("G0 X0 Y0 Z1|G1 Z-1.9|X40").is_clean();
    let proof = held.cut("G0 X0 Y0 Z1|G1 Z-2.2|X40");
    let finding = &proof.fails_with(FixtureCollision, 4).findings[0];
    assert!(finding.diagnostic.message.contains("holder"));
    assert!(finding.place.unwrap().with_z(10.0).abs_diff_eq(DVec3::new(15.0, 8.0, 10.0), 0.01));
}

#[test]
fn a_cut_needs_the_spindle_and_a_move_through_air_does_not() {
    mill("1=flat:6").cut(&format!("{SLOT}|M5|G1 X5|Z2")).is_clean();
    mill("1=flat:6").cut(&format!("{SLOT}|M5|G1 X36")).fails_with(SpindleOffCut, 6);
    mill("1=flat:6").prove("G0 X5 Y0 Z2|G1 Z-1 F100|M2").fails_with(SpindleOffCut, 2);
    let by_hand = case("mill", "", &["1=flat:6"]).prove("G0 X5 Y0 Z2|G1 Z-1 F100|M2");
    assert_eq!(by_hand.found(), [(SpindleOffCut, Severity::Warning, 2)]);
}

#[test]
fn a_whole_program_with_no_spindle_is_one_finding_and_still_cuts() {
    let steps = String::from_iter((1..=9000).map(|step| format!("|X{}", f64::from(step) / 20.0)));
    let proof = case("mill", "box:0,-1,-1,450,1,0", &["1=flat:0.4"])
        .prove(&format!("G0 X0 Y0 Z1|G1 Z-0.5 F100{steps}|M2"));
    assert!(proof.fails_with(SpindleOffCut, 2).findings[0].last_line > 8990);
    assert!((proof.removed_mm3 - 90.0).abs() < 0.1);
}

#[test]
fn travel_counts_the_origin_and_an_arcs_bulge() {
    let mut near_end = mill("1=flat:6");
    near_end.setup.origins.insert(WorkSystem::G54, DVec3::new(590.0, 0.0, -50.0));
    near_end.cut("G0 X10 Y0 Z2").is_clean();
    near_end.cut("G0 X10.01 Y0 Z2").fails_with(TravelLimit, 2);
    near_end.cut("G0 X8 Y-3 Z2|G3 Y3 Z-1 R3").fails_with(TravelLimit, 3);
}

#[test]
fn a_tool_is_known_from_the_setup_or_a_comment() {
    let with_tool_2 = format!("T2 M6|M3|{SLOT}");
    mill("2=flat:6").cut(&with_tool_2).is_clean();
    mill("1=flat:6").cut(&with_tool_2).fails_with(UnknownTool, 2);
    lathe(&["1=turning:0"]).prove("O1|G21 G18|G0 X30. Z5.|T0202|M30").fails_with(UnknownTool, 4);
    let bare = case("mill", "box:0,-10,-20,40,10,0", &[]);
    assert_eq!(bare.cut(&with_tool_2).found(), [(UnknownTool, Severity::Warning, 2)]);
    let commented = bare.cut(&format!("(T2 D=4. CR=0. - flat end mill)|{with_tool_2}"));
    commented.removes(3.0 * (120.0 + 4.0 * std::f64::consts::PI));
    assert!(!bare.cut("G0 X20 Y0 Z2|Z-1").passes(), "any tool would crash here");
}

#[test]
fn the_spindle_and_each_tool_have_a_speed_limit() {
    mill("1=flat:6").cut("S30000").is_clean();
    mill("1=flat:6").cut("S30001").fails_with(OverSpeed, 2);
    let tools =
        case("mill", "", &["1=flat:3", "2=flat:50"]).tool(2, |tool| tool.max_rpm = Some(4000.0));
    tools.cut("S20000|T2 M6|S4000 M3").is_clean();
    tools.cut("S20000|T2 M6|M3").fails_with(OverSpeed, 4);
}

#[test]
fn a_feed_move_needs_a_feed() {
    mill("1=flat:6").prove("G0 Z5|G1 X5 F1|M2").is_clean();
    mill("1=flat:6").prove("G0 Z5|G1 X5|M2").fails_with(NoFeed, 2);
}

#[test]
fn a_thread_must_be_within_the_slides_speed() {
    let thread =
        |rpm| lathe(&["1=threading:0"]).cut(&format!("S{rpm}|G0 X9.5 Z20|G33 Z-30 K3|G0 X12"));
    thread(2000).is_clean();
    thread(3100).fails_with(ThreadTooFast, 4);
}

#[test]
fn vibration_must_fit_the_limits_and_break_the_chip() {
    let vibrated = |words| {
        lathe(&["1=turning:0"]).cut(&format!("G0 X9 Z1|G200 {words}|G95 G1 Z-2 F0.01|G201"))
    };
    vibrated("F25 A0.03").is_clean();
    let kinds =
        |words| Vec::from_iter(vibrated(words).found().into_iter().map(|found| (found.0, found.1)));
    assert_eq!(kinds("F50 A0.03"), [(ChipNotBroken, Severity::Warning)]);
    assert_eq!(kinds("F125 A0.5"), [(VibrationLimit, Severity::Error)]);
}

#[test]
fn what_cannot_be_modelled_says_so() {
    let foreign = mill("1=grooving:3").cut(SLOT);
    assert!(foreign.found().contains(&(NotModelled, Severity::Warning, 3)));
}

#[test]
fn an_approach_meets_the_stock_as_the_blocks_before_it_left_it() {
    let slotted = mill("1=flat:6");
    let job = slotted.job("M3 S1000 F300|G0 Z2|X5|G1 Z-3|X20|X35|M2");
    let blocks = crate::lang::BlockStream::new(&job).unwrap().map(Result::unwrap);
    let before = blocks.take_while(|block| block.span.line < 6).count() as u64;
    let plunge_at = |x| {
        let step =
            Move::straight(Coords::new(x, 0.0, 9.0), Coords::new(x, 0.0, -3.0), MoveKind::Rapid);
        approach(&job, &slotted.setup, before, &[Block::generated(Op::Move(step))]).unwrap()
    };
    assert_eq!(plunge_at(20.0), []);
    assert_eq!(plunge_at(30.0)[0].diagnostic.kind, RapidIntoStock);
}

#[test]
fn a_cancelled_proof_gives_up() {
    let (slotted, progress) = (mill("1=flat:6"), Progress::default());
    progress.cancel();
    assert!(prove(&slotted.job("G0 Z5"), &slotted.setup, Options::default(), &progress).is_err());
}
