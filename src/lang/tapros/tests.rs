use std::sync::Arc;

use glam::{DVec2, DVec3};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::lang::{Job, Translator};
use crate::model::{
    Block, Coords, Diagnostic, ModalState, Move, MoveKind, Op, Rotation, ToolCode, WorkSystem,
};
use crate::store::Source;
use crate::tools::{Field, ToolFile};

const PATENT: &str = include_str!("../../../programs/patent.tapros");
pub(crate) const SAMPLES: [&str; 5] = [
    PATENT,
    include_str!("../../../programs/lever.tapros"),
    include_str!("../../../programs/grid-plate.tapros"),
    include_str!("../../../programs/three-pads.tapros"),
    include_str!("../../../programs/tray.tapros"),
];

pub(super) fn job(text: &str) -> Job {
    Job::for_test("mill", "part.tapros", text)
}

pub(super) fn translate(job: &Job) -> Result<Vec<Block>, Diagnostic> {
    Translator::new(job)?.collect()
}

pub(super) fn blocks(text: &str) -> Vec<Block> {
    translate(&job(text)).unwrap()
}

pub(super) fn moves(blocks: &[Block]) -> impl Iterator<Item = &Move> {
    blocks.iter().filter_map(|block| if let Op::Move(step) = &block.op { Some(step) } else { None })
}

fn show(point: Coords) -> String {
    point.xyz().to_array().map(|mm| ((mm * 1e3).round() / 1e3 + 0.0).to_string()).join(",")
}

/// The blocks in short, with the tool tip's positions.
pub(super) fn story(blocks: &[Block]) -> String {
    let told = |block: &Block| match &block.op {
        Op::Move(step) => match (step.feed_mm_per_min(0.0), step.arc) {
            (None, _) => format!("rapid {}", show(step.tip_end())),
            (Some(feed), None) => format!("F{feed} {}", show(step.tip_end())),
            (_, Some(arc)) => format!("arc{:+} {}", arc.turns, show(step.tip_end())),
        },
        Op::Spindle(spindle) => match spindle.rotation {
            Rotation::Stopped => "stop".into(),
            Rotation::Clockwise => format!("S{}", spindle.rpm_at(Coords::ZERO, f64::MAX)),
            Rotation::CounterClockwise => "reverse".into(),
        },
        Op::ToolChange(code) => code.to_string(),
        Op::Dwell { seconds } => format!("dwell {seconds}"),
        Op::ToolOffset(offset) => format!("length {}", offset.z),
        other => format!("{other:?}"),
    };
    Vec::from_iter(blocks.iter().map(told)).join("; ")
}

/// Where each downward feed ends.
fn bottoms(blocks: &[Block], line: u32) -> Vec<String> {
    let of_line: Vec<Block> =
        blocks.iter().filter(|block| block.span.line == line).cloned().collect();
    let plunges =
        moves(&of_line).filter(|step| step.kind != MoveKind::Rapid && step.end.z < step.start.z);
    plunges.map(|step| show(step.tip_end())).collect()
}

/// The cutting moves across, of a program with one milling pass.
fn path(text: &str) -> String {
    let all = story(&blocks(text));
    let cuts = all.split("; ").filter(|step| step.starts_with(['F', 'a']));
    Vec::from_iter(cuts.map(|step| step.trim_start_matches("F800 ").trim_end_matches(",-2")))
        .join("; ")
}

#[test]
fn the_patents_program_gives_its_coordinates() {
    let blocks = blocks(PATENT);
    let six =
        ["406.292,162.5", "350,195", "293.708,162.5", "293.708,97.5", "350,65", "406.292,97.5"];
    assert_eq!(bottoms(&blocks, 4), ["350,130,-485"]);
    // A 118° point is 0.3004 of the diameter long.
    assert_eq!(bottoms(&blocks, 6), six.map(|hole| format!("{hole},-472.043")));
    assert_eq!(bottoms(&blocks, 7), six.map(|hole| format!("{hole},-466")));
    assert_eq!(bottoms(&blocks, 9), ["225,20,-471.502", "225,50,-471.502", "225,220,-476.502"]);
    assert_eq!(bottoms(&blocks, 10), ["225,20,-467", "225,50,-467", "225,220,-472"]);
}

#[test]
fn each_hole_cycle_withdraws_in_its_own_way() {
    for (statement, cycle) in [
        ("BOR,610/DP35,SDP/P1", "T24; S300; rapid 5,0,0; rapid 5,0,-10; F30 5,0,-45; stop"),
        (
            "REM,310/DW0.5/P1",
            "T23; S400; rapid 5,0,0; rapid 5,0,-8; F120 5,0,-30; dwell 0.5; F120 5,0,-8",
        ),
        (
            "TAP,208/SS400,SCL5/P1",
            "T21; S400; rapid 5,0,0; rapid 5,0,-5; F500 5,0,-26; reverse; F500 5,0,-5; S400",
        ),
        ("DRL,101/DI6,FR99/P1", "T11; S3000; rapid 5,0,0; rapid 5,0,-8; F99 5,0,-13"),
        (
            "DRL,101/DP4,DH4,SDP3,SCL1/P1",
            "T11; S3000; rapid 5,0,0; rapid 5,0,-12; F200 5,0,-17; rapid 5,0,-10; rapid 5,0,-16.746; F200 5,0,-19",
        ),
        (
            "DRL,101/DP1,DH4/P1",
            "T11; S3000; rapid 5,0,0; rapid 5,0,-8; F200 5,0,-14; rapid 5,0,-8; rapid 5,0,-13.746; F200 5,0,-16",
        ),
    ] {
        let told = story(&blocks(&format!("P1=(5,0,-10)\n{statement}")));
        assert_eq!(told, format!("{cycle}; rapid 5,0,0; End"));
    }
}

#[test]
fn the_tool_crosses_above_the_highest_hole_or_at_the_clearance_height() {
    let crossings = |text: &str| {
        let blocks = blocks(&format!("{text}\nDRL,105/DP5/(10,0,-30),(20,0,-30),(30,0,7)"));
        Vec::from_iter(
            moves(&blocks)
                .filter(|step| step.start.x != step.end.x)
                .map(|step| [step.start.z, step.end.z]),
        )
    };
    assert_eq!(crossings(""), [[9.0; 2]; 3]);
    assert_eq!(crossings("CL=50"), [[50.0; 2]; 3]);
    assert_eq!(crossings("CL=-20"), [[9.0; 2]; 3]);
}

#[test]
fn positioning_rises_first_and_descends_last() {
    let told = story(&blocks("DA1=(1,1,1)\nGO/DA1,(9,9,9)\nGD/(5,0,-20)"));
    assert_eq!(told, "rapid 0,0,10; rapid 10,10,10; rapid 15,10,10; rapid 15,10,-10; End");
}

#[test]
fn the_tool_file_and_the_work_offset_change_the_run_and_not_the_program() {
    let mut file = ToolFile::built_in();
    file.set_field(1, Field::Diameter, "8").and(file.set_field(1, Field::SetLength, "40")).unwrap();
    let mut job = job("CL=5\nMIL,1/RGT/(0,0),(10,0)");
    job.tools = Some(Arc::new(file.tool_set()));
    *Arc::make_mut(&mut job.start.offsets).origin_mut(WorkSystem::G54) =
        Coords::new(100.0, 0.0, -20.0);
    let blocks = translate(&job).unwrap();
    // The slides rise first by what the new tool is longer.
    assert_eq!(
        story(&blocks),
        "rapid 0,0,25; T1; length 40; S10000; rapid 100,-4,-15; rapid 100,-4,-18; \
         F800 100,-4,-22; F800 110,-4,-22; rapid 110,-4,-15; End"
    );
    assert_eq!(moves(&blocks).last().unwrap().end.z, 25.0);
}

#[test]
fn a_probed_length_wins_over_the_tool_files() {
    let mut job = job("MIL,1/(0,0)\nMIL,3/(0,0)");
    job.start.measured = Some((ToolCode(3), 31.5));
    let told = story(&translate(&job).unwrap());
    assert!(told.contains("T1; S10000") && told.contains("T3; length 31.5; S16000"), "{told}");
}

#[test]
fn intersections_match_worked_numbers() {
    let figures =
        "L1=(0,3),(1,3)\nL2=(0,0),A45\nL3=(0,5),A0\nC1=(0,0),R5\nC2=(6,0),R5\nC3=(7,0),R2";
    for (crossing, expected) in [
        ("L1,L2", "3,3"),
        ("L1,C1,XL", "4,3"),
        ("C1,L1,XS", "-4,3"),
        ("C1,C2,YS", "3,-4"),
        ("C1,C2,YL", "3,4"),
        ("L3,C1", "0,5"),
        ("C3,C1,XL", "5,0"),
    ] {
        let told = story(&blocks(&format!("{figures}\nP5={crossing}\nGO/P5")));
        assert_eq!(told, format!("rapid {expected},0; End"), "{crossing}");
    }
}

#[test]
fn rows_grids_and_shifted_macros_place_their_holes() {
    let holes = |text: &str, line| bottoms(&blocks(text), line).join(" ").replace(",-1", "");
    let pattern = |sizes| holes(&format!("PAT1=(1,1),{sizes}\nREM,310/DP1/PAT1"), 2);
    assert_eq!(pattern("NH3,DX10,DY5"), "1,1 11,6 21,11");
    assert_eq!(pattern("NH2,DX10,A90"), "1,1 1,11");
    assert_eq!(pattern("NX2,NY2,DX10,DY5"), "1,1 11,1 11,6 1,6");
    assert_eq!(pattern("NH4,R10"), "11,1 1,11 -9,1 1,-9");
    let nested = "DA1=(100,0)\nDA2=DA1(0,50)\nMAC1=\nREM,310/DP1/(1,2),DA1,(3,4)\nEND\nMAC2=\nMAC1/DA1\nEND\nMAC1\nMAC2/DA1,DA2";
    assert_eq!(holes(nested, 4), "1,2 103,4 201,2 303,4 201,52 303,54");
}

#[test]
fn milling_follows_points_lines_and_circles() {
    let figures = "L1=(-9,3),(1,3)\nL2=(0,0),A45\nC1=(0,0),R5\nMIL,1/";
    for (list, expected) in [
        ("L1", "-9,3; 1,3"),
        ("C1", "5,0; arc+1 5,0"),
        ("L1,L2,(9,9)", "-9,3; 3,3; 9,9"),
        ("L1,XS,CW,C1,(5,0),(8,0)", "-9,3; -4,3; arc-1 5,0; 8,0"),
        ("LFT/C1", "2,0; arc+1 2,0"),
        ("RGT/C1", "8,0; arc+1 8,0"),
        ("LFT/(0,0),(20,0),(20,20),(0,0)", "7.243,3; 17,3; 17,12.757; 7.243,3"),
        ("RGT/(0,0),(20,0),(20,20)", "0,-3; 20,-3; arc+1 23,0; 23,20"),
        ("LFT/(0,0),(20,0),(0,0)", "0,3; 20,3; arc-1 20,-3; 0,-3; arc-1 0,3"),
        ("LFT/(-20,0),(-5,0),CW,C1,(5,0)", "-20,3; -7.416,3; arc-1 8,0"),
    ] {
        assert_eq!(path(&format!("{figures}{list}")), expected, "{list}");
    }
    assert_eq!(path("C1=(7,3),R3\nMIL,1/LFT/(0,0),(7,0),C1,(10,3),(10,9)"), "0,3; 7,3; 7,9");
}

#[test]
fn the_tool_rolls_round_a_spike_and_stays_out_of_a_cusp_however_they_are_rounded() {
    let centres = [DVec2::new(0.0, 10.0), DVec2::new(20.0, 10.0)];
    for radius_mm in [9.999, 10.0, 10.001] {
        for (side, expected_mm) in [("LFT", 7.0), ("RGT", 13.0)] {
            let text = format!("MIL,1/{side}/(0,0),R{radius_mm},(10,10),R10,(20,0)");
            let blocks = blocks(&text);
            let cuts = moves(&blocks).filter(|step| step.kind != MoveKind::Rapid);
            let points = cuts.flat_map(|it| [0.0, 0.5, 1.0].map(|at| it.point_at(at).xy()));
            for point in points.filter(|point| point.y < 9.99) {
                let from_centre_mm = point.distance(centres[0]).min(point.distance(centres[1]));
                assert!((from_centre_mm - expected_mm).abs() < 0.005, "{text}: {point}");
            }
        }
    }
}

#[test]
fn a_neck_is_found_in_a_path_of_any_length() {
    let with_neck = |half_mm: f64| {
        let corner = |index: u32| {
            let (sin, cos) = (std::f64::consts::TAU * f64::from(index) / 800.0).sin_cos();
            format!("({:.4},{:.4})", 90.0 * cos, sin * (half_mm + 60.0 * cos * cos))
        };
        translate(&job(&format!("MIL,1/LFT/{}", Vec::from_iter((0..=800).map(corner)).join(",\n"))))
    };
    assert!(with_neck(3.1).is_ok());
    assert!(with_neck(2.9).unwrap_err().message.contains("between this and another part"));
}

#[test]
fn an_open_path_goes_back_above_the_work_for_its_next_pass() {
    assert_eq!(
        story(&blocks("MIL,1/DP3,DH2/(0,0),(9,0)")),
        "rapid 0,0,2; T1; S10000; F800 0,0,-2; F800 9,0,-2; rapid 9,0,2; rapid 0,0,2; \
         F800 0,0,-3; F800 9,0,-3; rapid 9,0,2; End"
    );
}

fn distance_to_polygon(point: DVec2, corners: &[DVec2]) -> f64 {
    let to_side = |side: &[DVec2]| {
        let along = (point - side[0]).dot(side[1] - side[0]) / side[0].distance_squared(side[1]);
        point.distance(side[0].lerp(side[1], along.clamp(0.0, 1.0)))
    };
    corners.windows(2).map(to_side).fold(f64::MAX, f64::min)
}

proptest! {
    #![proptest_config(crate::model::repeatable(256))]

    /// A refusal rejects the case, and proptest fails a test that rejects too many.
    #[test]
    fn the_offset_path_of_any_polygon_keeps_one_radius_from_it_or_is_refused(
        radii_mm in vec(5..40_u8, 3..9),
        side in select(&["LFT", "RGT"][..]),
    ) {
        let corner = |(index, &radius_mm): (usize, &u8)| {
            let angle_rad = std::f64::consts::TAU * index as f64 / radii_mm.len() as f64;
            (DVec2::from_angle(angle_rad) * f64::from(radius_mm)).round()
        };
        let mut corners = Vec::from_iter(radii_mm.iter().enumerate().map(corner));
        corners.push(corners[0]);
        let list = Vec::from_iter(corners.iter().map(|it| format!("({},{})", it.x, it.y))).join(",");
        let blocks = translate(&job(&format!("MIL,1/{side}/{list}")));
        prop_assume!(!blocks.as_ref().is_err_and(|error| error.message.contains("does not fit")));
        for step in moves(&blocks.unwrap()).filter(|step| step.kind != MoveKind::Rapid) {
            for point in (0..=8).map(|eighth| step.point_at(f64::from(eighth) / 8.0).xy()) {
                let gap_mm = distance_to_polygon(point, &corners);
                prop_assert!((gap_mm - 3.0).abs() < 0.011, "{}: {} at {}", list, gap_mm, point);
            }
        }
    }
}

#[test]
fn a_left_handed_tap_goes_in_counter_clockwise() {
    let mut tools = ToolFile::built_in();
    let tap =
        tools.library.iter_mut().find(|tool| tool.kind == crate::model::ToolKind::Tap).unwrap();
    tap.left_handed = true;
    let mut job = job(&format!("TAP,{}/DP5/(0,0)", tap.number));
    job.tools = Some(Arc::new(tools.tool_set()));
    let (mut state, mut turns) = (ModalState::default(), Vec::new());
    for block in translate(&job).unwrap() {
        state.apply(&block.op);
        if matches!(block.op, Op::Move(step) if matches!(step.kind, MoveKind::Tap(_))) {
            turns.push(state.spindle.rotation);
        }
    }
    use crate::model::Rotation::{Clockwise, CounterClockwise};
    assert_eq!(turns, [CounterClockwise, Clockwise]);
}

#[test]
fn case_spaces_comments_and_continued_lines_change_nothing() {
    let untidy = "p 1=( 1 0 , −5 ) # é\r\n\r\ndrl, 1 05 / dp 1 2 / p1, # more\r\n\r\n(p1(0,3)=p2)\r\nend\u{1a}";
    assert_eq!(story(&blocks(untidy)), story(&blocks("P1=(10,-5)\nDRL,105/DP12/P1,(10,-2)")));
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let defined = "P1=(0,0)\nL1=P1,A0\nL2=(0,9),A180\nC1=P1,R2\n";
    for (text, place, cause) in [
        ("DRL,105/DP5/P1,\n  P9", "6:3", "P9 is not defined"),
        ("DRL,701/P1", "5:5", "tool 701 is not in the magazine"),
        ("TAP,105/P1", "5:5", "is a drill, the wrong kind of tool for TAP"),
        ("DRL,105/DP43/P1", "5:9", "44.502 mm deep, beyond tool 105's effective length of 44 mm"),
        ("P2=L1,L2", "5:7", "L1 and L2 have no intersection"),
        ("P2=L2,C1,XL", "5:7", "L2 and C1 have no intersection"),
        ("P2=L1,C1", "5:7", "cross twice: choose"),
        ("P2=L1,C1,YL", "5:7", "at the same Y"),
        ("DRL,105/DH0/P1", "5:9", "would never reach the depth"),
        ("DRL,105/DP-5/P1", "5:9", "DP cannot be negative"),
        ("DRL,105/DP2,5/P1", "5:13", "decimal mark"),
        ("DRL,105/DP5,SDP9/P1", "5:13", "full depth at rapid"),
        ("DRL,105/DI6/P1", "5:9", "at most tool 105's diameter"),
        ("DRL,105/RGT/P1", "5:9", "RGT does not apply to DRL"),
        ("DRL,105/L1", "5:9", "only MIL and PKT follow"),
        ("TAP,208/FR100/P1", "5:9", "needs a feed of 400, not 100"),
        ("DRIL,105/P1", "5:1", "Did you mean DRL?"),
        ("DRL,105/P1,", "5:11", "the statement ends where a place"),
        ("DA1=(1,1)\nGO/P1,DA1", "6:7", "no place follows DA1"),
        ("P2=(1,5,2,5)", "5:4", "2 or 3 coordinates, not 4"),
        ("P2=(99999999999,0)", "5:5", "larger than"),
        ("PAT1=NH0,P1,R5", "5:6", "whole number from 1"),
        ("PAT1=NH3,P1", "5:1", "step other than 0"),
        ("MIL,1/LFT/C1", "5:11", "6 mm tool does not fit inside this circle"),
        ("MIL,1/LFT/P1,(20,0),(20,4),(0,4)", "5:21", "does not fit along"),
        ("MIL,1/(5,5),C1", "5:13", "5.071 mm off C1"),
        ("MAC1=\nGO/P1", "5:1", "MAC1 has no END"),
        ("MAC1=\nMAC1\nEND\nMAC1", "6:1", "nested more than 64 deep"),
        ("END\nGO/P1", "5", "closes no macro"),
    ] {
        let error = translate(&job(&format!("{defined}{text}"))).unwrap_err().to_string();
        assert!(
            error.starts_with(&format!("part.tapros:{place}: ")) && error.contains(cause),
            "{text}: {error}"
        );
    }
    let on_lathe = translate(&Job::for_test("lathe", "part.tapros", PATENT)).unwrap_err();
    assert!(on_lathe.message.contains("no Y axis"));
}

#[test]
fn macros_that_multiply_without_moving_are_stopped() {
    let doubling: String =
        (1..40).map(|level| format!("MAC{level}=\nMAC{0}\nMAC{0}\nEND\n", level - 1)).collect();
    let error = translate(&job(&format!("MAC0=\nEND\n{doubling}MAC39"))).unwrap_err();
    assert!(error.message.contains("with no motion"), "{error}");
}

#[test]
fn translation_is_lazy_and_waits_at_each_tool_change() {
    let mut translator =
        Translator::new(&job("PAT1=NX1000000,NY1000000,(0,0),DX1,DY1\nDRL,105/PAT1\nnonsense"))
            .unwrap();
    translator
        .find(|block| matches!(block.as_ref().unwrap().op, Op::ToolChange(_)))
        .unwrap()
        .unwrap();
    assert!(translator.between_statements());
    let jogged = ModalState { position: Coords::new(50.0, 0.0, -9.0), ..ModalState::default() };
    translator.resynchronise(&jogged);
    let after: Vec<Block> = translator.take(100).map(Result::unwrap).collect();
    assert!(story(&after).starts_with("rapid 50,0,2; S2400; rapid 0,0,2; F190"));
}

#[test]
fn a_checkpoint_at_any_block_gives_the_same_remainder() {
    for text in [SAMPLES[0], SAMPLES[3]] {
        let all = blocks(text);
        let mut translator = Translator::new(&job(text)).unwrap();
        for done in 0..all.len() {
            let resumed: Vec<Block> = translator.clone().take(30).map(Result::unwrap).collect();
            assert_eq!(resumed, all[done..all.len().min(done + 30)]);
            translator.next();
        }
    }
}

#[test]
fn typed_lines_share_names_and_a_bad_one_defines_nothing() {
    let mut translator = Translator::new(&job("")).unwrap();
    let mut state = ModalState::default();
    let mut enter = |text| {
        translator.continue_with(&Source::from_text("MDI", text), &state);
        let blocks: Vec<Block> =
            translator.by_ref().collect::<Result<_, _>>().map_err(|error| error.message)?;
        blocks.iter().for_each(|block| state.apply(&block.op));
        Ok::<_, String>(story(&blocks))
    };
    assert_eq!(enter("P1=(4,0,-5)").unwrap(), "");
    assert!(enter("GO/(P1(1,1)=P2),P9").is_err());
    assert_eq!(enter("GO/P2").unwrap_err(), "P2 is not defined");
    assert_eq!(
        enter("BOR,610/DP1/P1").unwrap(),
        "T24; S300; rapid 4,0,0; rapid 4,0,-3; F30 4,0,-6; stop; rapid 4,0,0"
    );
    assert_eq!(
        enter("DRL,101/DI2/P1").unwrap(),
        "T11; S3000; rapid 4,0,-3; F200 4,0,-6; rapid 4,0,0; stop"
    );
    assert_eq!(state.tool, ToolCode(11));
}

/// The first five keep a number a number, so that more of the damaged programs still run.
const PIECES: [&str; 22] = [
    "0", "1", "9", ".", "-", ",", "/", "(", ")", "=", "\n", "P1", "C1", "L1", "DA1", "XL,", "CW,",
    "RGT,", "DH.1,", "MAC1", "END\n", "é",
];

proptest! {
    #![proptest_config(crate::model::repeatable(256))]

    #[test]
    fn damaged_programs_give_safe_moves_or_a_placed_error(
        sample in select(&SAMPLES[..]),
        damage in vec((any::<Index>(), any::<Index>(), 0..2_usize), 1..3),
    ) {
        let statements = sample.lines().filter(|line| !line.starts_with('#'));
        let mut text = Vec::from_iter(statements.flat_map(|line| line.chars().chain(['\n'])));
        for (at, piece, replaced) in damage {
            let at = at.index(text.len());
            let pieces = if text[at].is_ascii_digit() { &PIECES[..5] } else { &PIECES };
            text.splice(at..at + replaced, piece.get(pieces).chars());
        }
        let (text, mut state) = (String::from_iter(text), ModalState::default());
        for block in Translator::new(&job(&text)).unwrap().take(500) {
            match block {
                Ok(block) => check_safe(&block, &mut state, &text),
                Err(error) => prop_assert!(error.span.line > 0, "{}\n{}", error, text),
            }
        }
    }
}

pub(super) fn check_safe(block: &Block, state: &mut ModalState, text: &str) {
    match &block.op {
        Op::Move(step) => {
            assert!(step.start == state.position && step.end.is_finite(), "{text}");
            let travel: DVec3 = (step.end - step.start).xyz();
            match step.kind {
                MoveKind::Rapid => {
                    assert!(travel.z == 0.0 || travel.truncate() == DVec2::ZERO, "{text}")
                }
                _ => assert!(
                    state.spindle.is_on() && step.feed_mm_per_min(0.0) > Some(0.0),
                    "{text}"
                ),
            }
            if let Some([first, second]) = step.arc.map(|arc| step.radii(&arc)) {
                assert!((first - second).abs() < 0.005, "{text}");
            }
        }
        Op::ToolChange(_) => assert!(!state.spindle.is_on(), "{text}"),
        _ => {}
    }
    state.apply(&block.op);
}
