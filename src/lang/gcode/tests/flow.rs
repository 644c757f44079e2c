use super::*;
use crate::lang::ProbeResult;
use crate::model::Axis;

/// The X of each move.
#[track_caller]
fn xs(text: &str) -> Vec<f64> {
    moves(&job("mill", &text.replace('|', "\n")))
        .iter()
        .map(|step| (step.end.x * 1e6).round() / 1e6)
        .collect()
}

#[test]
fn expressions_follow_precedence_and_work_in_degrees() {
    let cases = [
        ("[2+3*4-1]", 13.0),
        ("[2*3**2]", 18.0),
        ("[10-4-3]", 3.0),
        ("[-7 MOD 3]", 2.0),
        ("[1 LT 2 AND 3 EQ 4]", 0.0),
        ("-[SIN[30]]", -0.5),
        ("ATAN[1]/[-1]", 135.0),
        ("[FIX[-1.5]+FUP[1.2]*10]", 18.0),
        ("[EXISTS[#<no>]+#77]", 0.0),
        ("[EXISTS[#2]+EXISTS[#70000]+EXISTS[#999999]+EXISTS[#0]+EXISTS[#-1]]", 1.0),
        ("[A B S [-2] * * 3 G E 8]", 1.0),
    ];
    for (expression, value) in cases {
        assert_eq!(xs(&format!("G0 X{expression}")), [value], "{expression}");
    }
    assert_eq!(xs("O1|#1=FIX[-1.5]+ATAN[-1]/[0]|#2=5AND4|G0X#1|X-#2"), [269.0, -4.0]);
}

#[test]
fn assignments_take_effect_after_their_line() {
    assert_eq!(xs("#1=1 #2=3|#1=2 G0 X#1|X#1|#[#1+1]=9|X##2"), [1.0, 2.0, 9.0]);
}

#[test]
fn o_words_branch_and_loop() {
    let branches = "o1 if [#1 EQ 0]|X10|o1 elseif [1/#1 EQ 1]|X11|o1 else|X12|o1 endif";
    assert_eq!(
        xs(&format!("G0|o2 repeat [3]|{branches}|#1=[#1+1]|o2 endrepeat")),
        [10.0, 11.0, 12.0]
    );
    let body =
        "#1=[#1+1]|o2 if [#1 EQ 2]|o1 continue|o2 endif|o3 if [#1 EQ 4]|o1 break|o3 endif|G0 X#1";
    assert_eq!(xs(&format!("o1 while [1]|{body}|o1 endwhile|X9")), [1.0, 3.0, 9.0]);
    assert_eq!(xs(&format!("o1 do|{body}|o1 while [#1 LT 9]|X9")), [1.0, 3.0, 9.0]);
    assert_eq!(xs("o1 repeat [0]|G0 X1|o1 endrepeat|o2 while [0]|X2|o2 endwhile|G0 X3"), [3.0]);
}

#[test]
fn keywords_may_have_spaces_inside() {
    assert_eq!(xs("o5 s u b|o6 if [0]|o6 else if [1]|G0 X4|o6 end if|o5 end sub|o5 c all"), [4.0]);
    assert_eq!(xs("O1|G O T O 5|G0 X1.|N5 WH ILE [#1 L T 1] D O 1|#1=1|G0 X2.|E N D 1"), [2.0]);
}

#[test]
fn saved_modes_bring_back_the_tool_length_but_never_an_earlier_tool_s() {
    let lengths = |text: &str| -> Vec<f64> {
        let text = format!("G64 P1|G10 L1 P1 Z5|G10 L1 P2 Z7|{text}|M72|G0 Z0").replace('|', "\n");
        moves(&job("mill", &text)).iter().map(|step| step.end.z).collect()
    };
    assert_eq!(lengths("G43|M70|G49"), [5.0]);
    assert_eq!(lengths("G43|M70|G49|T2 M6"), [7.0]);
    assert_eq!(lengths("G43|M70|T2 M6|G43"), [7.0]);
    assert_eq!(lengths("M70|G43"), [0.0]);
}

#[test]
fn subroutines_recurse_with_their_own_parameters() {
    let factorial = "o<f> sub|o1 if [#1 LE 1]|o<f> return [1]|o1 endif|o<f> call [#1-1]|o<f> endsub [#1*#<_value>]";
    assert_eq!(xs(&format!("{factorial}|#1=7|o<F> call [5]|G0 X#<_value>|X#1")), [120.0, 7.0]);
}

#[test]
fn fanuc_macros_loop_jump_and_call() {
    assert_eq!(
        xs(
            "O1|#1=0|WHILE[#1LT2]DO1|#1=#1+1|G0X#1|END1|N5#1=#1+1|X#1|IF[#1LT4]GOTO5|IF[#1EQ4]THEN#1=9|X#1"
        ),
        [1.0, 2.0, 3.0, 4.0, 9.0]
    );
    assert_eq!(
        xs("O1|G65P9A2.X3.L2|G0X[#1+5]|M30|O9|IF[#2EQ#0]THEN#2=10|G0X[#1*#24+#2]Y#25|M99"),
        [16.0, 16.0, 5.0]
    );
    assert_eq!(
        xs("O1|M98P30002|M97P50|M30|N50G90X7.|M99|O0002|G91G0X1.|M99"),
        [1.0, 2.0, 3.0, 7.0]
    );
    assert_eq!(
        xs("O1|G66P2A1.|G0X10.|X20.|G67|X30.|M30|O2|X[#5001+#1]|M99"),
        [10.0, 11.0, 20.0, 21.0, 30.0]
    );
}

#[test]
fn a_modal_macro_runs_its_repeats_and_takes_m_as_an_argument() {
    assert_eq!(xs("O1|G66 P2 L2 M3.|G0 X10.|G67|M30|O2|X[#5001+#13]|M99"), [10.0, 13.0, 16.0]);
}

#[test]
fn modes_beside_a_macro_call_act_before_it() {
    assert_eq!(
        xs("O1|G10 L2 P2 X50.|G0 X5.|G91 G65 P2|G90 G55 G65 P2|M30|O2|X1.|M99"),
        [5.0, 6.0, 51.0]
    );
}

#[test]
fn a_fanuc_calls_a_block_of_a_subprogram_and_mach3_counts_repeats_with_the_same_word() {
    for call in ["M98 P2 Q5 L2", "M98 P2 H5 L2", "M98 P20002 Q5"] {
        assert_eq!(xs(&format!("O1|{call}|N5 M30|O2|G0 X1.|N5 G0 X2.|M99")), [2.0, 2.0]);
    }
    assert_eq!(xs("G71|M98 P2 Q3|M30|O2|G0 X1|M99"), [1.0; 3]);
}

#[test]
fn a_loop_that_changes_only_the_machine_s_state_is_not_endless() {
    for (value, change) in [
        ("#<_rpm>", "S[#<_rpm>+1]"),
        ("#<_feed>", "F[#<_feed>+1]"),
        ("#5400", "T[#5400+1] M6"),
        ("#5241", "G10 L2 P2 X[#5241+1]"),
        ("#5410", "G10 L1 P1 R[#5410/2+0.5]"),
    ] {
        assert_eq!(
            xs(&format!("o1 while [{value} LT 20]|{change}|o1 endwhile|G0 X{value}")),
            [20.0]
        );
    }
}

#[test]
fn a_probe_s_result_reaches_the_program() {
    let mut translator =
        Translator::new(&job("mill", "G20 G38.2 Z-2 F1\n(debug, at #5063)\nG0 Z[#5063+1]"))
            .unwrap();
    translator.next();
    translator.probed(ProbeResult {
        tripped_at: Some(Axis::Z.along(-25.4)),
        stopped_at: Axis::Z.along(-26.0),
    });
    let rest: Vec<_> = translator.map(Result::unwrap).collect();
    assert_eq!(rest[0].op, Op::Message("at -1".into()));
    assert_eq!((moves_in(&rest)[0].start.z, moves_in(&rest)[0].end.z), (-26.0, 0.0));
}

#[test]
fn a_checkpoint_at_any_block_gives_the_rest_of_the_program() {
    let nested = "o1 sub\no2 repeat [2]\nG55 G91 G81 X#1 Z-1 R0 L2 F9\nG80 G90\no2 endrepeat\no1 endsub\n\
        G10 L2 P2 X5\no1 call [3]\nT2 M6 G0 Y-9\nG42.1 D2\nG1 Y0\nM0\nZ-1\nX50\nY9\nG40\nX0";
    for job in [job("mill", nested), job("lathe", include_str!("../../../../programs/shaft.nc"))] {
        let (all, mut translator) = (translate(&job).unwrap(), Translator::new(&job).unwrap());
        for done in 0..all.len() {
            assert_eq!(translator.clone().map(Result::unwrap).collect::<Vec<_>>(), all[done..]);
            translator.next();
        }
    }
}
