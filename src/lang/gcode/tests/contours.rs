use super::*;
use crate::model::{Coords, ModalState, WorkSystem};

#[test]
fn a_fanuc_enters_square_to_the_contour_and_takes_the_radius_from_the_tool() {
    let text = "O1\nG0 X-10. Y-10.\nG41 D7 G1 X0 Y0 F9.\nZ-1.\nY10.\nX10.\nY20.\nG40 X-10.";
    let job = with_tool(job("mill", text), 7, Tool { diameter_mm: 4.0, ..Tool::default() });
    assert_eq!(
        path_of(&job),
        ">-10,-10,0 -2,0,0 -2,0,-1 -2,10,-1 )0,12,-1 8,12,-1 8,20,-1 -10,20,-1"
    );
}

#[test]
fn mach3_gives_the_radius_in_p() {
    assert_eq!(mill("G42 P1.5 G1 X10 F9\nX20\nG40 Y9"), "10,-1.5,0 20,-1.5,0 20,9,0");
}

#[test]
fn a_missing_tool_is_pointed_out() {
    assert!(notes(&with_tool(job("mill", "G43 H4"), 1, Tool::default())).contains("no tool 4"));
}

#[test]
fn a_path_that_turns_straight_back_is_gone_round_or_trimmed_by_its_side() {
    assert_eq!(mill("G41.1 D2\nG1 X10 F9\nX0"), "10,1,0 )10,-1,0 0,-1,0");
    // The arc parts to the cutter's side: the circle of radius 9 about (10, 8) meets Y1.
    assert_eq!(mill("G0 X-20\nG41.1 D2\nG1 X10 F9\nG2 X2 Y8 J8"), ">-20,0,0 4.343,1,0 )1,8,0");
}

#[test]
fn a_pause_in_mid_contour_comes_back_to_the_contour() {
    let mut translator = Translator::new(&job("mill", "G41.1 D2\nG1 X10 F9\nM0\nY10")).unwrap();
    translator.by_ref().find(|block| matches!(block, Ok(Block { op: Op::Pause { .. }, .. })));
    let lifted = Coords::new(9.0, 1.0, 5.0);
    translator.resynchronise(&ModalState { position: lifted, ..ModalState::default() });
    let rest = moves_in(&translator.map(Result::unwrap).collect::<Vec<_>>());
    assert_eq!(
        [rest[0].start, rest[0].end, rest[1].start],
        [lifted, lifted.with_z(0.0), lifted.with_z(0.0)]
    );
}

/// The ends of the moves after the first pause, in which the operator does `work`.
fn after_pause(text: &str, work: impl Fn(&mut ModalState)) -> Result<Vec<[f64; 3]>, Diagnostic> {
    let (mut translator, mut machine) =
        (Translator::new(&job("mill", text))?, ModalState::default());
    let ops = translator.by_ref().map(|block| block.unwrap().op);
    ops.take_while(|op| !matches!(op, Op::Pause { .. })).for_each(|op| machine.apply(&op));
    work(&mut machine);
    translator.resynchronise(&machine);
    let rest = translator.collect::<Result<Vec<_>, _>>()?;
    Ok(moves_in(&rest).iter().map(|step| step.end.xyz().to_array()).collect())
}

#[test]
fn a_zero_set_in_a_pause_is_followed_or_stops_the_program() {
    let new_zero =
        |it: &mut ModalState| Arc::make_mut(&mut it.offsets).origin_mut(WorkSystem::G54).z = 7.0;
    let new_length = |it: &mut ModalState| it.tool_offset.z = 7.0;
    for work in [new_zero, new_length] {
        for decided in [
            "G41.1 D2 F9\nG1 X10\nM0\nY10 Z-1",
            "O1\nG1 X10. ,R1. F9.\nM0\nY10. ,R1.\nX0",
            "O1\nM3 S9\nG76 Z-5. R2. Q1. F9.",
        ] {
            let error = after_pause(decided, work).unwrap_err();
            assert!(error.span.line == 3 && error.message.contains("in this pause"), "{error}");
        }
        assert_eq!(
            after_pause("G41.1 D2 F9\nG1 X10\nM0\nG40\nX20 Z-1", work),
            Ok(vec![[20., 0., 6.]])
        );
    }
}

#[test]
fn a_jog_in_a_pause_keeps_what_was_read_beyond_it() {
    let lift = |it: &mut ModalState| it.position.z = 5.0;
    let system = "G10 L2 P2 X50\nG41.1 D2 F9\nG1 X10\nM0\nG55\nG40\nX0 Y0 Z0";
    assert_eq!(after_pause(system, lift), Ok(vec![[50., 0., 0.]]));
    let corners = after_pause("O1\nG1 X10. ,C1. F9.\nM0\nY10. ,C1.\nX0", lift).unwrap();
    assert_eq!(corners, [[10., 1., 0.], [10., 9., 0.], [9., 10., 0.], [0., 10., 0.]]);
}

#[test]
fn another_code_in_the_block_takes_no_word_from_g41_or_an_arc() {
    assert_eq!(mill("O1\nG10 L12 P5 R3.\nG41 D5 G1 X10. F9. M88\nX20."), "10,3,0 20,3,0");
    let fanuc = |machine, text| {
        path_of(&Job { dialect: Some(crate::lang::Dialect::Fanuc), ..job(machine, text) })
    };
    assert_eq!(fanuc("mill", "G10 L12 P5 R3.\nG54 M88 P4\nG41 D5 G1 X10. F9. M88 P4"), "10,3,0");
    assert_eq!(fanuc("lathe", "G54 S9 M3 P11\nG42 G1 Z-5. F1. M3 P11"), "0,-5");
    for code in ["M88", "M3 S9"] {
        let steps = moves(&job("mill", &format!("O1\nG2 X2. I1. P3 F9. {code}")));
        assert_eq!(steps[0].arc.unwrap().turns, -3);
    }
    assert_eq!(mill("G2 X2 I1 F9\nM106 I5 P1\nG1 X3 P1 M106"), ")2,0,0 3,0,0");
}

#[test]
fn wear_replaces_the_earlier_wear_and_adds_to_the_geometry() {
    let radius = |edits: &str| {
        let job = job("mill", &format!("O1\n{}\nG90 G41 D1 G1 X10. F9.", edits.replace('|', "\n")));
        moves(&with_tool(job, 1, Tool { diameter_mm: 6.0, ..Tool::default() }))[0].end.y
    };
    assert_eq!(radius("G10 L13 P1 R.5|G10 L13 P1 R0"), 3.0);
    assert_eq!(radius("G10 L13 P1 R.5|G91 G10 L13 P1 R.25"), 3.75);
    assert_eq!(radius("G10 L13 P1 R.5|G10 L12 P1 R2."), 2.5);
    let slides = |edit: &str| {
        let tool = Tool { set_x_mm: 30.0, set_length_mm: 70.0, ..Tool::default() };
        let end =
            moves(&with_tool(job("lathe", &format!("{edit}\nT0101\nG0 X0 Z0")), 1, tool))[0].end;
        [end.x, end.z]
    };
    assert_eq!(slides("G10 P1 X1. Z0"), [30.5, 70.0]);
    assert_eq!(slides("G10 P10001 X1. W2."), [0.5, 72.0]);
}

#[test]
fn an_offset_that_a_fanuc_would_change_and_nonius_does_not_is_warned_of() {
    for (machine, text, warning) in [
        ("mill", "O1\nG43 H1 G0 Z9.\nZ5. H2", "part.nc:3:1: D or H on its own leaves"),
        ("mill", "O1\nG0 Z9.\n#2201=0.1", "part.nc:3:1: #2201 is one of the control's offsets"),
        ("lathe", "G10 P0 X0 Z-100.", "part.nc:1:1: G10 P0 sets"),
    ] {
        let notes = notes(&job(machine, text));
        assert!(notes.contains(&format!("warning: {warning}")), "{notes}");
    }
    assert!(!notes(&job("mill", "O1\nG43 H1 G0 Z9.\nT2 M6 H2")).contains("warning"));
}

#[test]
fn corners_are_chamfered_and_rounded_from_drawing_dimensions() {
    assert_eq!(mill("O1\nG1 X10. ,R2. F9.\nY10. ,C1.\nX0"), "8,0,0 (10,2,0 10,9,0 9,10,0 0,10,0");
    assert_eq!(
        lathe("G1 X20. K-1. F.1\nZ-10. R2.\nX30.\nZ-15. A135."),
        "9,0 10,-1 10,-8 )12,-10 15,-10 20,-15"
    );
}
