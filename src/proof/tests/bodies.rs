//! Each part of a tool that does not cut, and a near miss of it.

use proptest::prelude::*;

use super::{Case, case, lathe, mill};
use crate::model::FindingKind::*;
use crate::model::tool::Holder;
use crate::model::{Severity, repeatable};
use crate::proof::Proof;

const BLOCK: &str = "box:0,-10,-20,40,10,0";

#[track_caller]
fn advises(proof: &Proof, words: &str) {
    let help = proof.findings[0].diagnostic.help.as_deref().unwrap();
    assert!(help.contains(words), "{help}");
}

#[test]
fn a_tap_and_a_reamer_need_their_hole() {
    let tapped = |drill: &str, x, z| {
        let tools = case("mill", BLOCK, &[drill, "2=tap:8"]).tool(2, |it| it.pitch_mm = Some(1.25));
        tools.cut(&format!("G0 X20 Y0 Z2|G1 Z-12|G0 Z2|T2 M6|M3 S240|X{x}|G1 Z{z}|M4|G1 Z2"))
    };
    tapped("1=drill:6.8", 20.1, -9.9).is_clean();
    for (drill, x, z) in
        [("1=drill:6.8", 20.4, -9.0), ("1=drill:6.8", 20.0, -10.3), ("1=drill:6", 20.0, -9.0)]
    {
        advises(tapped(drill, x, z).fails_with(NoPilotHole, 8), "Drill the hole first");
    }
    let reamed = |drill| {
        case("mill", BLOCK, &[drill, "2=reamer:8"])
            .cut("G0 X20 Y0 Z2|G1 Z-25|G0 Z2|T2 M6|M3|G1 Z-22")
    };
    reamed("1=drill:7.8").is_clean();
    reamed("1=drill:5").fails_with(NoPilotHole, 7);
    let turned = |z| {
        lathe(&["1=drill:6.8", "2=tap:8"]).cut(&format!("G0 X0 Z2|G1 Z-12|G0 Z2|T2 M6|M3|G1 Z{z}"))
    };
    turned(-10.0).is_clean();
    turned(-11.0).fails_with(NoPilotHole, 7);
}

#[test]
fn a_drill_cuts_only_along_its_axis_and_a_spot_drill_may_chamfer() {
    let drill = mill("1=drill:6");
    drill.cut("G0 X5 Y0 Z2|G1 Z-9|Z1|X20|Z-9").is_clean();
    drill.cut("G0 X5 Y0 Z2|G1 Z-9|X5.3").fails_with(ToolMisuse, 4);
    drill.cut("G0 X5 Y0 Z2|G1 X8 Z-9").fails_with(ToolMisuse, 3);
    drill.cut("G0 X5 Y0 Z2|G1 Z-1|X20").fails_with(ToolMisuse, 4);
    let spot = drill.tool(1, |tool| tool.angle_deg = Some(90.0));
    spot.cut("G0 X5 Y0 Z2|G1 Z-2.9|X20").is_clean();
    spot.cut("G0 X5 Y0 Z2|G1 Z-3.5|X20").fails_with(ToolMisuse, 4);
    lathe(&["1=drill:6"]).cut("G0 X0.04 Z2|G1 Z-9|Z2|X3").is_clean();
    advises(lathe(&["1=drill:6"]).cut("G0 X0.2 Z2|G1 Z-9").fails_with(ToolMisuse, 3), "X0");
}

#[test]
fn pecking_does_not_take_a_drill_past_its_flutes() {
    let pecks = |z| format!("G0 X0 Y0 Z2|G1 Z-6|G0 Z2|Z-5.5|G1 Z{z}");
    for drill in [case("mill", "box:-9,-9,-20,9,9,0", &["1=drill:6:10"]), lathe(&["1=drill:6:10"])]
    {
        let pecks =
            |z| if drill.machine == "lathe" { pecks(z).replace(" Y0", "") } else { pecks(z) };
        drill.cut(&pecks(-10.0)).is_clean();
        advises(drill.cut(&pecks(-10.2)).fails_with(ShankCollision, 6), "longer flutes");
        drill.clone().tool(1, |it| it.shank_diameter_mm = Some(5.0)).cut(&pecks(-12.0)).is_clean();
    }
}

#[test]
fn a_cutter_with_a_bare_middle_may_ramp_or_plunge_over_an_edge() {
    let face = mill("1=flat:16").tool(1, |tool| tool.centre_cutting = Some(false));
    face.cut("G0 X5 Y0 Z0|G1 X35 Z-2").is_clean();
    face.cut("G0 X-4.2 Y0 Z2|G1 Z-2|X20").is_clean();
    face.cut("G0 X-3.7 Y0 Z2|G1 Z-2").fails_with(ToolMisuse, 3);
    face.cut("G0 X15 Y0 Z0|G1 X19 Z-2").fails_with(ToolMisuse, 3);
    mill("1=boring_bar:16").cut("G0 X20 Y0 Z2|G1 Z-2").fails_with(ToolMisuse, 3);
}

#[test]
fn a_stopped_boring_bar_leaves_its_bore_off_centre() {
    let bored = |stick_out_mm| {
        let tools = case("mill", BLOCK, &["1=flat:9", "2=boring_bar:10"])
            .tool(2, |tool| tool.holder = Some(Holder { diameter_mm: 30.0, stick_out_mm }));
        let bore = "T2 M6|M3|G98 G76 Z-9. R2. Q0.5|G80";
        tools.prove(&format!("O1 G21 M3 S900 F90.|G0 X20. Y0. Z9.|G1 Z-15.|G0 Z9.|{bore}|M30"))
    };
    let long = bored(30.0);
    assert!(long.passes() && long.unchecked.iter().any(|it| it.message().contains("stopped")));
    assert!(bored(8.0).has(HolderCollision));
}

fn insert(angle_deg: f64) -> Case {
    case("lathe", "bar:50,-60,0", &["1=turning:0"]).tool(1, |tool| tool.angle_deg = Some(angle_deg))
}

#[test]
fn an_insert_cuts_with_only_the_first_of_its_trailing_side() {
    insert(80.0).cut("G0 X27 Z-3|G1 X-0.1").is_clean();
    insert(80.0).cut("G0 X27 Z-30|G1 X24").is_clean();
    insert(80.0).cut("G0 X27 Z-30|G1 X23").fails_with(ToolMisuse, 3);
    insert(35.0).cut("G0 X26 Z-10|G1 X15 Z-20").is_clean();
    insert(80.0).cut("G0 X26 Z-20|G1 X15 Z-30").fails_with(ToolMisuse, 3);
    // Backwards, the trailing side comes first, though the nose then clears all that it met.
    insert(80.0).cut("G0 X27 Z-30|G1 X24|Z20").is_clean();
    let overhung =
        case("lathe", "bar:50,-20,0", &["1=turning:0"]).tool(1, |it| it.angle_deg = Some(80.0));
    overhung.cut("G0 X27 Z-40|X22|G1 Z20").fails_with(ToolMisuse, 4);
    let unknown = case("lathe", "bar:50,-60,0", &["1=turning:0"]).cut("G0 X27 Z-30|G1 X15");
    assert_eq!(unknown.found(), [(ToolMisuse, Severity::Warning, 3)]);
}

#[test]
fn a_cycles_lift_off_a_face_is_too_steep_only_for_an_insert_known_to_be_narrow() {
    let faced = "G0 X27 Z-1|G1 X10|G0 X10.5 Z-0.5";
    insert(80.0).cut(faced).is_clean();
    insert(35.0).cut(faced).fails_with(RapidIntoStock, 4);
    let unknown = insert(35.0).tool(1, |it| (it.angle_deg, it.orientation) = (None, Some(2)));
    unknown.cut(faced).is_clean();
    unknown.cut(&faced.replace("X10.5", "X9.5")).fails_with(RapidIntoStock, 4);
}

#[test]
fn a_turning_tool_has_an_edge_a_shank_and_a_holder() {
    let short = insert(80.0).tool(1, |tool| tool.effective_length_mm = Some(4.0));
    short.cut("G0 X21 Z2|G1 Z-20|G0 X30|Z2|X17|G1 Z-20").is_clean();
    short.cut("G0 X21 Z2|G1 Z-20|G0 X30|Z2|X17|G1 Z-20.3|X26").is_clean();
    advises(short.cut("G0 X20.8 Z2|G1 Z-20").fails_with(ShankCollision, 3), "shallower");
    let recess = "G0 X26 Z-10|G1 X13 Z-22";
    insert(35.0).cut(recess).is_clean();
    insert(35.0)
        .tool(1, |it| it.shank_diameter_mm = Some(20.0))
        .cut(recess)
        .fails_with(ShankCollision, 3);
    let held = |stick_out_mm| {
        insert(35.0).tool(1, |tool| tool.holder = Some(Holder { diameter_mm: 30.0, stick_out_mm }))
    };
    held(12.1).cut(recess).is_clean();
    held(11.5).cut(recess).fails_with(HolderCollision, 3);
    held(40.0).fixture("bar:160,-5,20").cut("G0 X90 Z-45|X26|Z-36").is_clean();
    held(40.0)
        .fixture("bar:160,-5,20")
        .cut("G0 X90 Z-45|X26|Z-34.5")
        .fails_with(FixtureCollision, 4);
}

#[test]
fn a_groove_is_no_deeper_than_its_blade_even_in_pecks() {
    let groove = |x| lathe(&["1=grooving:3:6"]).cut(&format!("G0 X12 Z-15|G1 X7|G0 X12|G1 X{x}"));
    groove(4.0).is_clean();
    advises(groove(3.8).fails_with(ShankCollision, 5), "blade");
}

#[test]
fn a_bar_needs_its_bore_and_reaches_only_so_far() {
    let bored = |bar, x, z| {
        case("lathe", "tube:40,16,-40,0", &[bar]).cut(&format!("G0 X{x} Z2|G1 Z{z}|X8.7|G0 Z2"))
    };
    bored("1=boring_bar:14:30", 9.0, -29.9).is_clean();
    advises(bored("1=boring_bar:14:30", 9.0, -30.3).fails_with(ShankCollision, 3), "longer bar");
    advises(bored("1=boring_bar:17:30", 9.0, -20.0).fails_with(ShankCollision, 3), "thinner bar");
    let solid = lathe(&["1=boring_bar:6"]).cut("G0 X7 Z2|G1 Z-5");
    assert!(solid.has(ShankCollision));
    let held = case("lathe", "tube:40,16,-40,0", &["1=boring_bar:12"])
        .tool(1, |tool| tool.holder = Some(Holder { diameter_mm: 32.0, stick_out_mm: 25.0 }));
    held.cut("G0 X9 Z2|G1 Z-24.9").is_clean();
    held.cut("G0 X9 Z2|G1 Z-25.2").fails_with(HolderCollision, 3);
}

proptest! {
    #![proptest_config(repeatable(32))]

    /// In short steps, the order of a tool's parts within a step cannot matter.
    #[test]
    fn a_lathe_move_meets_the_same_whole_as_in_steps(
        start_z in -45.0..15.0_f64,
        end in (10.0..26.0_f64, -45.0..15.0_f64),
        spec in prop::sample::select(vec!["1=turning:0:6", "1=grooving:3:8", "1=threading:0:4"]),
    ) {
        let mut tool = case("lathe", "bar:50,-30,0", &[spec]).tool(1, |tool| {
            tool.angle_deg = Some(55.0);
            tool.holder = Some(Holder { diameter_mm: 20.0, stick_out_mm: 12.0 });
        });
        tool.setup.cell_mm = Some(0.4);
        let passes_in = |steps: u32| {
            let along = (1..=steps).map(|step| f64::from(step) / f64::from(steps));
            let moves = along.map(|share| {
                format!("|X{:.4} Z{:.4}", 26.0 + (end.0 - 26.0) * share, start_z + (end.1 - start_z) * share)
            });
            tool.cut(&format!("G0 X30|Z{start_z:.4}|G1 X26{}", String::from_iter(moves))).passes()
        };
        prop_assert_eq!(passes_in(1), passes_in(60));
    }
}
