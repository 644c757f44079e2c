use super::*;
use crate::lang::Dialect::{self, Fanuc, Linuxcnc, Mach3};
use crate::lang::gcode::syntax::{TokenKind, help_at, tokens};
use crate::model::{Axis, Coords, Feed, MachineKind, ModalState, PathMode, Vibration};
use crate::store::Source;

#[test]
fn units_distances_and_offsets_come_out_in_machine_millimetres() {
    assert_eq!(mill("G20 G0 X1\nG91 Y-0.5\nG21 G1 Z2 F9"), ">25.4,0,0 >25.4,-12.7,0 25.4,-12.7,2");
    assert_eq!(
        mill("G10 L2 P2 X100\nG55 G0 X1\nG53 X5\nG10 L20 P2 X-1\nX0"),
        ">101,0,0 >5,0,0 >6,0,0"
    );
    assert_eq!(
        mill("G0 X10\nG92 X0\nX1\nG92.2\nX1\nG92.3\nX2\nG92.1\nG52 Y4\nY0"),
        ">10,0,0 >11,0,0 >1,0,0 >12,0,0 >12,4,0"
    );
    assert_eq!(
        mill("G0 X1 Y2 Z3\nG30.1\nX9\nG28 G91 Z2\nG30"),
        ">1,2,3 >9,2,3 >9,2,5 >9,2,0 >1,2,3"
    );
    assert_eq!(
        mill("G68 X10 Y0 R90\nG0 X20 Y0\nG3 X10 Y10 I-10 F9\nG69\nG0 X1"),
        ">10,10,0 (0,0,0 >1,0,0"
    );
    assert_eq!(mill("O1\nG16 G0 X10. Y90.\nG91 Y90.\nG15 X1."), ">0,10,0 >-10,0,0 >-9,0,0");
}

#[test]
fn a_tool_length_moves_the_slides_and_not_the_tip() {
    let tool = Tool { set_length_mm: 50.0, ..Tool::default() };
    let steps =
        moves(&with_tool(job("mill", "T3 M6 H3\nG43 G0 Z5\nG49 Z5\nG43.1 Z7\nZ5"), 3, tool));
    let heights: Vec<_> = steps.iter().map(|step| (step.end.z, step.tip_end().z)).collect();
    assert_eq!(heights, [(55.0, 5.0), (5.0, 5.0), (12.0, 5.0)]);
}

#[test]
fn arcs_find_their_centres_in_every_plane_and_form() {
    let arc = |text| {
        moves(&job("mill", text))[0]
            .arc
            .map(|arc| (arc.centre.round().to_array(), arc.turns))
            .unwrap()
    };
    assert_eq!(arc("G2 X6 R5"), ([3.0, -4.0], -1));
    assert_eq!(arc("G2 X6 R-5"), ([3.0, 4.0], -1));
    assert_eq!(arc("G18 G3 Z6 R5"), ([3.0, 4.0], 1));
    assert_eq!(arc("G19 G3 Y6 J3 K4 P3"), ([3.0, 4.0], 3));
    assert_eq!(arc("G92 X1\nG90.1 G2 X7 I4 J4"), ([3.0, 4.0], -1));
}

#[test]
fn feeds_keep_their_mode() {
    let text = "G1 X1\nG20 X2 F10\nA90\nG95 X3 F0.01\nG93 X4 F2\nG9 X5 F2";
    let steps = moves(&job("mill-4axis", text));
    let feeds = [
        Feed::Unset,
        Feed::MmPerMin(254.0),
        Feed::MmPerMin(10.0),
        Feed::MmPerRev(0.254),
        Feed::InverseMinutes(2.0),
    ];
    assert_eq!(
        steps.iter().take(5).map(|step| step.kind).collect::<Vec<_>>(),
        feeds.map(MoveKind::Feed)
    );
    assert_eq!(
        (steps[4].path_mode, steps[5].path_mode),
        (PathMode::default(), PathMode::ExactStop)
    );
}

#[test]
fn vibration_leaves_the_feed_alone() {
    let blocks =
        translate(&job("lathe", "M3 S1000;\nF0.01\nG200 F50 A0.03;\nG01 X10.0 Z20.0;\nG201;"))
            .unwrap();
    assert_eq!(
        blocks[1].op,
        Op::Vibration(Some(Vibration::Fixed { frequency_hz: 50.0, amplitude_mm: 0.03 }))
    );
    assert_eq!(moves_in(&blocks)[0].kind, MoveKind::Feed(Feed::MmPerRev(0.01)));
}

#[test]
fn what_real_files_do_is_read_with_a_note() {
    let cases = [
        ("G0 X1", "no M2 or M30"),
        ("%\nG0 X1\nM30", "only one %"),
        ("G0 X1\nM30\nG0 X2", "part.nc:3: this comes after"),
        ("(a (b) c) G0 X1 (d))", "parentheses"),
        ("(a (b) G0 X1", "parentheses"),
        ("\0\0G0 X1\n\x1a", "NUL"),
        ("LID POCKETS)\nG0 X1", "part.nc:1:1: the text before ) has lost"),
        ("%\nM8 BOLT JIG #2) G0 X1", "warning: part.nc:2:1: `M8 BOLT JIG #2)`"),
        ("G21 (A LONG\n3MM REMARK)\nG0 X1", "warning: part.nc:2:1: `3MM REMARK)` has no ("),
        ("G38.3 X0 F9\nG0 X[1+#5070]", "finds nothing"),
        ("g0x1", "lower case"),
        ("G 0 X + 0 1. 0 0", "spaces inside"),
        ("G0\nX1", "no axis words"),
        ("G0 X1", "no units"),
        ("G0\nG81 Z0 R0\nG80 X1", "after G80"),
        ("G43 G0 X1", "no H"),
        ("T1 M6 D1 H1\nG0 X1", "kept for"),
        ("$H\nG0 X1", "Grbl console"),
        ("M106 S255 P1\nG0 X1", "warning: part.nc:1:1: M106"),
        ("O1\nG0 X1 Y0.", "warning: part.nc:2:4: X1 has no decimal point"),
    ];
    for (text, note) in cases {
        assert_eq!(mill(text), ">1,0,0", "{text}");
        assert!(notes(&job("mill", text)).contains(note), "{text}: {}", notes(&job("mill", text)));
    }
    assert_eq!(
        mill("G1 F9\nG81 X1 Z-1 R0\nG80\nX2\nG2 I1 K0"),
        ">1,0,0 1,0,-1 >1,0,0 2,0,0 )2,0,0"
    );
}

#[test]
fn the_dialect_is_detected_and_said() {
    let cases: [(&str, &str, &str, Dialect); 10] = [
        ("mill", "a.nc", "G0 X1", Linuxcnc),
        ("lathe", "a.nc", "G0 X1", Fanuc),
        ("lathe", "a.NGC", "O1\nT0101", Linuxcnc),
        ("lathe", "a.nc", "G18 G7\nG0 X1", Linuxcnc),
        ("mill", "a.nc", "%\n:0012\nG0 X1", Fanuc),
        ("mill", "a.nc", "O100 sub\nO100 endsub\nM2", Linuxcnc),
        ("mill", "a.nc", "G0 X1\nIF[#1EQ1]GOTO5", Fanuc),
        ("mill", "a.nc", "G90;\nG0 X1;", Fanuc),
        ("mill", "a.tap", "G70 G91.1", Mach3),
        ("mill", "a.nc", "G41 P1.5 X9", Mach3),
    ];
    for (machine, name, text, dialect) in cases {
        assert!(
            notes(&Job::for_test(machine, name, text)).contains(&format!("read as {dialect}")),
            "{text}"
        );
    }
}

#[test]
fn dialects_differ_as_their_controls_do() {
    assert_eq!(
        dwells(&job("mill", "O1\nG4 P500\nG4 X1.5\nG4 P2.\nG82 Z-1. R1. P250")),
        [0.5, 1.5, 2.0, 0.25]
    );
    assert_eq!(dwells(&job("lathe", "G4 U2")), [2.0]);
    assert!(
        notes(&job("mill", "G4 P500"))
            .contains("warning: part.nc:1:4: this dwell is read in seconds")
    );
    assert_eq!(dwells(&Job { dialect: Some(Fanuc), ..job("mill", "G4 P500") }), [0.5]);
    assert_eq!(mill("O1;G0 X1.;Y2.; then go home\nZ3."), ">1,0,0 >1,2,0 >1,2,3");
    assert_eq!(mill("G0 X1;Y2"), ">1,0,0");
    assert_eq!(mill("G70 G50\nG0 X1"), ">25.4,0,0");
    assert_eq!(
        path_of(&Job { block_delete: true, ..job("mill", "/G0 X1\nN2 /X3\nG0 Y1") }),
        ">0,1,0"
    );
}

#[test]
fn fanuc_cycles_repeat_store_and_peck_as_on_the_control() {
    assert_eq!(
        mill("O1\nG0 Z5.\nG81 Z-1. R1. F9. K0\nG91 X2. Z-2. R-4. K2"),
        ">0,0,5 >2,0,5 >2,0,1 2,0,-1 >2,0,5 >4,0,5 >4,0,1 4,0,-1 >4,0,5"
    );
    assert_eq!(
        mill("O1\nG99 G73 Z-6. R0 I3. J2. K2. F9."),
        "0,0,-3 >0,0,-2.746 0,0,-5 >0,0,-4.746 0,0,-6 >0,0,0"
    );
    let tapping = translate(&job("mill", "O1\nM29 S500\nG95 G84 Z-5. R0 F0.8")).unwrap();
    assert!(matches!(tapping[0].op, Op::Spindle(spindle) if spindle.is_on()));
    assert!(
        moves_in(&tapping).iter().all(|step| step.kind == MoveKind::Tap(Feed::MmPerMin(400.0)))
    );
    assert_eq!(mill("O1\nG13 I4. Z-1. F9."), "0,0,-1 (4,0,-1 (4,0,-1 (0,0,-1");
}

#[test]
fn nothing_is_decided_beyond_a_tool_change() {
    let mut translator = Translator::new(&job("mill", "M3 S100\nT2 M6 G91 G0 X1")).unwrap();
    let ops: Vec<_> = translator.by_ref().take(3).map(|block| block.unwrap().op).collect();
    assert!(
        matches!(ops[1..], [Op::Spindle(spindle), Op::ToolChange(ToolCode(2))] if !spindle.is_on())
    );
    translator
        .resynchronise(&ModalState { position: Axis::X.along(10.0), ..ModalState::default() });
    assert_eq!(moves_in(&[translator.next().unwrap().unwrap()])[0].end.x, 11.0);
}

#[test]
fn typed_lines_share_modes_and_a_bad_one_changes_nothing() {
    let mut translator = Translator::new(&job("mill", "")).unwrap();
    let mut enter = |text| {
        translator.continue_with(&Source::from_text("MDI", text), &ModalState::default());
        translator.by_ref().collect::<Result<Vec<_>, _>>()
    };
    assert_eq!(enter("G20 #1=2").unwrap(), []);
    assert!(enter("G21 #1=5 G2 X1").is_err());
    assert!(enter("G10 L1 P1 Z5 E1").is_err());
    assert_eq!(enter("G43 H1").unwrap()[1].op, Op::ToolOffset(Coords::ZERO));
    let blocks = enter("G0 X#1").unwrap();
    assert_eq!((blocks.len(), moves_in(&blocks)[0].end), (1, Coords::new(50.8, 0.0, 0.0)));
}

#[test]
fn the_editor_gets_tokens_and_help() {
    let line = "N5 g02 X-1.5 F#<f> (é)";
    let seen: Vec<_> =
        tokens(line, Linuxcnc).into_iter().map(|token| (&line[token.range], token.kind)).collect();
    use TokenKind::{Comment, GCode, Label, Parameter, Technology};
    assert_eq!(
        seen,
        [
            ("N5", Label),
            ("g02", GCode),
            ("X-1.5", TokenKind::Axis(Axis::X)),
            ("F", Technology),
            ("#<f>", Parameter),
            ("(é)", Comment)
        ]
    );
    let help = |kind| help_at("G90", 1, Fanuc, kind).unwrap().text;
    assert!(
        help(MachineKind::Mill).contains("absolute")
            && help(MachineKind::Lathe).contains("turning pass")
    );
}

#[test]
fn f_beside_g20_is_read_as_the_programs_own_control_reads_it() {
    for (name, mm_per_min, remark) in [("a.ngc", 30.0, "warning: "), ("a.nc", 762.0, "as on Grbl")]
    {
        let job = Job::for_test("mill", name, "G20 F30\nG1 X1");
        assert_eq!(moves(&job)[0].kind, MoveKind::Feed(Feed::MmPerMin(mm_per_min)));
        assert!(notes(&job).contains(remark), "{}", notes(&job));
    }
}

#[test]
fn a_fanuc_cycle_with_no_r_feeds_from_where_it_begins() {
    assert_eq!(mill("O1\nG0 Z2.\nG81 Z-1. F9."), ">0,0,2 0,0,-1 >0,0,2");
}
