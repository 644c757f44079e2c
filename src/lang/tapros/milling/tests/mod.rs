//! Worked examples of each modifier, and what is refused.

mod pockets;

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use crate::lang::tapros::tests::{blocks, check_safe, job, moves, story, translate};
use crate::lang::{BlockStream, Job};
use crate::model::setup::Setup;
use crate::model::{ModalState, Move, MoveKind, WorkSystem};
use crate::proof::{Options, Progress, Proof, prove, setup_file};

const RECTANGLE: &str = "(10,10),(70,10),(70,50),(10,50),(10,10)";
/// Where the proofs put the work zero.
const ZERO: DVec3 = DVec3::new(0.0, 0.0, -50.0);

fn proved(text: &str, stock: &str, cell_mm: f64) -> Proof {
    let mut setup = Setup { cell_mm: Some(cell_mm), stock: stock.parse().ok(), ..Setup::default() };
    setup.origins.insert(WorkSystem::G54, ZERO);
    let mut job: Job = job(text);
    job.tools = Some(crate::tools::ToolFile::built_in().tool_set().into());
    setup_file::apply_origins(&setup, &mut job);
    prove(&job, &setup, Options::default(), &Progress::default()).unwrap()
}

/// The proof of a program on an 80 × 60 × 6 plate, in which it finds no fault.
#[track_caller]
fn on_plate(text: &str) -> Proof {
    let proof = proved(text, "box:0,0,-6,80,60,0", 0.25);
    assert_eq!(proof.findings, [], "{text}");
    proof
}

fn is_left(proof: &Proof, x: f64, y: f64, z: f64) -> bool {
    proof.stock.as_ref().unwrap().contains(DVec3::new(x, y, z) + ZERO)
}

fn cuts(text: &str) -> Vec<Move> {
    let (blocks, mut state) = (blocks(text), ModalState::default());
    blocks.iter().for_each(|block| check_safe(block, &mut state, text));
    moves(&blocks).filter(|step| step.kind != MoveKind::Rapid).copied().collect()
}

fn across_mm(step: &Move) -> f64 {
    (step.feed_length().powi(2) - (step.end.z - step.start.z).powi(2)).max(0.0).sqrt()
}

#[test]
fn pockets_and_faces_remove_their_closed_forms() {
    let pocket_mm2 = 60.0 * 40.0 - 9.0 * (4.0 - PI);
    for (statement, volume_mm3) in [
        (format!("PKT,1/DP4,DH2/{RECTANGLE}"), 4.0 * pocket_mm2),
        (format!("PKT,1/DP2,SO95,CNV/{RECTANGLE},ISL,C1"), 2.0 * (pocket_mm2 - 64.0 * PI)),
        (format!("PKT,1/DP2,FA1/{RECTANGLE}"), 2.0 * (58.0 * 38.0 - 9.0 * (4.0 - PI))),
        (format!("PKT,1/DP2,DH1,FA1,FIN,LI3,LO3,RMP/{RECTANGLE}"), 2.0 * pocket_mm2),
        ("PKT,1/DP3/C1".into(), 3.0 * 64.0 * PI),
        ("MIL,1/DP3,DH1,INS,HLX/C1".into(), 3.0 * 60.0 * PI),
        ("FAC,1/DP1/(0,0),(80,60)".into(), 4800.0),
        ("FAC,8/DP2,DH1,SO95,CLM,FA0.2,FIN/(80,0),(0,60)".into(), 9600.0),
        ("FAC,9/DP1,INS,FA0.25/(0,0),(80,60)".into(), 3600.0),
    ] {
        let removed_mm3 = on_plate(&format!("C1=(40,30),R8\n{statement}")).removed_mm3;
        assert!((removed_mm3 / volume_mm3 - 1.0).abs() < 0.01, "{statement}: {removed_mm3}");
    }
}

#[test]
fn a_round_pocket_is_cut_in_arcs_and_a_square_one_on_round_numbers() {
    let round = cuts("C1=(0,0),R20\nPKT,1/DP1/C1");
    assert!(round.iter().all(|step| step.arc.is_some() || across_mm(step) < 2.8));
    assert!(round.len() < 40, "{}", round.len());
    let told = story(&blocks(&format!("PKT,1/DP1/{RECTANGLE}")));
    assert!(told.contains("F800 67,13,-1; F800 67,47,-1; F800 13,47,-1; F800 13,13,-1"), "{told}");
}

#[test]
fn climb_milling_has_the_stock_on_the_right_of_a_right_handed_tool() {
    // Positive if the last stretch of the cut goes counter-clockwise about the middle.
    let way = |statement: &str| {
        let last = *cuts(&format!("PTH1={RECTANGLE}\n{statement}")).last().unwrap();
        (last.start.xy() - DVec2::new(40.0, 30.0)).perp_dot((last.end - last.start).xy()).signum()
    };
    for (statement, climbing) in [
        ("PKT,1/DP1,?/PTH1", 1.0),
        ("MIL,1/INS,?/PTH1", 1.0),
        ("MIL,1/OUT,?/PTH1", -1.0),
        ("MIL,1/RGT,?/PTH1", -1.0),
        ("MIL,1/LFT,?/PTH1", 1.0),
        // The last row of a face has its stock further from the middle, as a pocket's wall is.
        ("FAC,1/?/(10,10),(70,50)", 1.0),
        ("FAC,1/?/(30,0),(50,60)", 1.0),
    ] {
        let ways = ["CLM", "CNV"].map(|word| way(&statement.replace('?', word)));
        assert_eq!(ways, [climbing, -climbing], "{statement}");
    }
    let mut tools = crate::tools::ToolFile::built_in();
    tools.library[0].left_handed = true;
    let mut job = job("C1=(0,0),R9\nMIL,1/INS/C1");
    job.tools = Some(tools.tool_set().into());
    assert!(story(&translate(&job).unwrap()).contains("arc-1"));
}

#[test]
fn no_entry_into_stock_is_steeper_than_its_angle() {
    for (statement, degrees) in [
        (format!("PKT,1/DP4,DH2/{RECTANGLE}"), 3.0_f64),
        (format!("PKT,1/DP4,DH2,RMP10/{RECTANGLE},ISL,C1"), 10.0),
        ("PKT,7/DP4,HLX2/C1".into(), 2.0),
        ("MIL,1/DP4,DH1,RMP/(0,0),(4,0)".into(), 3.0),
        ("MIL,1/DP4,DH1,OUT,HLX1/C1".into(), 1.0),
        ("MIL,1/DP4,DH1,OUT,RMP5,LI2,LO2/C1".into(), 5.0),
    ] {
        let cuts = cuts(&format!("C1=(40,30),R8\n{statement}"));
        for step in cuts.iter().filter(|step| step.end.z < step.start.z) {
            if step.arc.is_none() && across_mm(step) < 1e-6 {
                let above_a_floor_mm = step.end.z.rem_euclid(1.0);
                assert!((above_a_floor_mm - 0.2).abs() < 1e-9, "{statement} plunges");
            } else {
                let slope = (step.start.z - step.end.z) / across_mm(step);
                assert!(slope < degrees.to_radians().tan() * 1.001, "{statement}: {slope}");
            }
        }
        assert_eq!(cuts.last().unwrap().end.z, -4.0);
    }
}

#[test]
fn leads_are_quarter_circles_away_from_the_wall() {
    assert_eq!(
        story(&blocks("MIL,1/DP1,LFT,LI2,LO4,FP100,FLD/(0,0),(20,0)")),
        "rapid 0,0,2; T1; S10000; Coolant(Coolant { mist: false, flood: true }); rapid -2,5,2; \
         F100 -2,5,-1; arc+1 0,3,-1; F800 20,3,-1; arc+1 24,7,-1; rapid 24,7,2; \
         Coolant(Coolant { mist: false, flood: false }); End"
    );
    let in_a_hole = cuts("C1=(0,0),R5\nMIL,1/INS,LI20,LO8/C1");
    let points = in_a_hole.iter().flat_map(|it| [0.0, 0.5, 1.0].map(|at| it.point_at(at).xy()));
    assert!(points.map(DVec2::length).all(|mm| mm < 2.003));
}

#[test]
fn tabs_stand_through_roughing_and_finishing_and_keep_off_the_corners() {
    for modifiers in ["", ",FA0.5,FIN,LI2,LO2,RMP", ",HLX,FA0.5,FIN,CNV"] {
        let text = format!("MIL,1/DP6,DH2,OUT,NT4,TW6,TH1.5{modifiers}/{RECTANGLE}");
        let proof = on_plate(&text);
        let corners = [(7.0, 7.0), (73.0, 7.0), (73.0, 53.0), (7.0, 53.0), (7.0, 7.0)];
        let track = crate::lang::tapros::edge::Chain::through(&corners.map(DVec2::from));
        let stands = |z| {
            let points = (0..896).map(|step| track.point_at(f64::from(step) / 4.0));
            let is_track = |at: &DVec2| (at.x - 40.0).abs() < 30.0 || (at.y - 30.0).abs() < 20.0;
            points.filter(is_track).filter(|at| is_left(&proof, at.x, at.y, z)).count() as f64 / 4.0
        };
        assert!((stands(-4.6) - 24.0).abs() < 1.1, "{text}: {} mm of tabs", stands(-4.6));
        assert!((stands(-5.9) - 24.0).abs() < 1.1, "{text}: {} mm of tabs", stands(-5.9));
        assert_eq!(stands(-4.4), 0.0, "{text}");
    }
}

#[test]
fn finishing_is_one_pass_unless_roughing_had_no_room() {
    let depths = |neck_mm: f64| {
        let (low, high) = (10.0 - neck_mm / 2.0, 10.0 + neck_mm / 2.0);
        let cuts = cuts(&format!(
            "PKT,1/DP4,DH1,RMP,FA0.5,FIN300/(0,0),(20,0),(20,{low}),(50,{low}),(50,{high}),(20,{high}),(20,20),(0,20),(0,0)"
        ));
        let level = cuts.iter().filter(|it| it.start.z == it.end.z);
        let finishing = level.filter(|step| step.feed_mm_per_min(0.0) == Some(300.0));
        let mut depths = Vec::from_iter(finishing.map(|step| -step.end.z));
        depths.dedup();
        depths
    };
    assert_eq!(depths(8.0), [4.0]);
    assert_eq!(depths(6.5), [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn a_slot_or_a_hole_of_the_tools_own_size_is_cut() {
    let slot = on_plate("PKT,1/DP1/(10,10),(50,40),R3,(46.4,44.8),(6.4,14.8),R3,(10,10)");
    assert!((slot.removed_mm3 / (300.0 + 9.0 * PI) - 1.0).abs() < 0.01, "{}", slot.removed_mm3);
    let hole = cuts("C1=(5,5),R3\nPKT,1/DP1/C1");
    assert!(hole.iter().all(|step| step.end.xy().distance(DVec2::splat(5.0)) < 0.002));
    let mut stream = BlockStream::new(&job("C1=(5,5),R3\nPKT,1/DP1,HLX/C1")).unwrap();
    stream.by_ref().for_each(drop);
    assert!(stream.take_notes()[0].message.contains("no room to ramp"));
}

#[test]
fn an_island_with_an_all_but_straight_side_is_cut_round() {
    let island = "(28.865,3.115),CW,R9342.019,(-22.966,16.889),R31.263,(-3.434,-28.908),R87.306,(28.865,3.115)";
    let cuts = cuts(&format!("C1=(0,0),R75\nPKT,1/DP1,SO75/C1,ISL,{island}"));
    assert!(cuts.iter().all(|step| step.end.xy().length() > 10.0));
}

#[test]
fn named_paths_arcs_and_listed_patterns_are_the_same_as_written_out() {
    let same = |one: &str, other: &str| assert_eq!(story(&blocks(one)), story(&blocks(other)));
    same(
        "MIL,1/(0,0),R5,(5,5),CW,R5,(15,5)",
        "C1=(0,5),R5\nC2=(10,5),R5\nMIL,1/(0,0),C1,(5,5),CW,C2,(15,5)",
    );
    same("PTH1=(0,0),R5,(5,5)\nDA1=(1,2,3)\nMIL,1/RGT/DA1,PTH1", "MIL,1/RGT/(1,2,3),R5,(6,7,3)");
    same(
        "PTH1=(0,0),(9,0)\nPTH2=(0,5),(9,5)\nMIL,1/PTH1,PTH2",
        "MIL,1/(0,0),(9,0)\nMIL,1/(0,5),(9,5)",
    );
    same("C1=(1,2),R3\nPAT1=C1,(4,5)\nPAT2=PAT1,(6,7)\nDRL,105/PAT2", "DRL,105/(1,2),(4,5),(6,7)");
}

#[test]
fn a_checkpoint_anywhere_in_a_route_gives_the_same_remainder() {
    let text = format!("C1=(40,30),R8\nPKT,1/DP2,DH1,SO80,FA0.2,FIN,MST/{RECTANGLE},ISL,C1");
    let (all, mut stream) = (blocks(&text), BlockStream::new(&job(&text)).unwrap());
    for done in (0..all.len()).step_by(7) {
        assert_eq!(Vec::from_iter(stream.clone().map(Result::unwrap)), all[done..]);
        stream.nth(6);
    }
}

#[test]
fn refusals_name_the_place_and_the_cause() {
    let defined = format!(
        "C1=(0,0),R2\nC2=(0,0),R9\nPTH1={RECTANGLE}\nPTH2=(72,10),(90,10),(72,50),(72,10)\n"
    );
    for (text, place, cause) in [
        ("PKT,1/C1", "5:7", "6 mm tool has no room"),
        ("PKT,1/C2,ISL,C2", "5:7", "has no room"),
        ("PKT,1/(0,0),(30,0),(30,30)", "5:7", "is open: it starts at (0.000, 0.000)"),
        ("PKT,1/(0,0),(30,30),(30,0),(0,40),(0,0)", "5:7", "itself near (17.143, 17.143)"),
        ("PKT,1/(0,0),(40,0),R9,(28,-6),(9,-30),(0,0)", "5:7", "itself near (40.000, 0.000)"),
        ("PKT,1/(0,0),(30,0),(0,0)", "5:7", "this outline"),
        ("PKT,1/(0,0),(30,0,-1),(30,30),(0,0)", "5:13", "must be level"),
        ("PKT,1/PTH1,PTH2", "5:12", "one outline"),
        ("PKT,1/PTH1,ISL", "5", "a path is missing"),
        ("PKT,1/(1,1)", "5:7", "single point"),
        ("PKT,1/SO100/C2", "5:7", "SO must be from 1 to 95"),
        ("PKT,1/FA2/C2", "5:7", "FA must be from 0 to 1.5"),
        ("PKT,1/DP0/C2", "5:7", "must be above 0"),
        ("PKT,1/CLM,CNV/C2", "5:11", "CNV cannot be given with CLM"),
        ("PKT,1/LI2/C2", "5:7", "LI needs FIN"),
        ("PKT,1/NT2/C2", "5:7", "NT does not apply to PKT"),
        ("PKT,105/C2", "5:5", "wrong kind of tool for PKT"),
        ("FAC,1/(0,0),(9,0)", "5:13", "must differ in both"),
        ("FAC,1/C2", "5", "needs two points"),
        ("MIL,1/C2,ISL,C1", "5:10", "only PKT has islands"),
        ("MIL,1/FA0.2/C2", "5:7", "FA needs a side"),
        ("MIL,1/OUT,LFT/C2", "5:7", "OUT cannot be given with LFT"),
        ("MIL,1/OUT/PTH1,PTH2", "5:11", "does not fit between this and another"),
        ("MIL,1/OUT,NT9/C2", "5:15", "tabs do not fit"),
        ("MIL,1/NT2.5/C2", "5:7", "NT needs a whole number"),
        ("MIL,1/TH1/C2", "5:7", "TH needs NT"),
        ("MIL,1/DP2,NT2,TH3/C2", "5:15", "TH must be from 0.01 to 2"),
        ("MIL,1/HLX/(0,0),(9,0)", "5:11", "this is open"),
        ("MIL,1/FP0/C2", "5:7", "plunge feed must be above 0"),
        ("MIL,1/(0,0),R1,(9,0)", "5:13", "no arc of radius 1 joins points 9.000 mm apart"),
        ("MIL,1/(0,0),R1", "5:13", "between two points"),
        ("MIL,1/PTH1,(0,0)", "5:7", "not joined"),
    ] {
        let error = translate(&job(&format!("{defined}{text}"))).unwrap_err().to_string();
        let starts_well = error.starts_with(&format!("part.tapros:{place}: "));
        assert!(starts_well && error.contains(cause), "{text}: {error}");
    }
}
