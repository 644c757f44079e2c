use super::*;

/// The moves of `text` after a first hole from R2 to Z-8, which leaves the tool at R.
#[track_caller]
fn after_first_hole(text: &str) -> String {
    let path = mill(&format!("O1\nG0 Z20.\nG99 G81 X1. Z-8. R2. F9.\n{text}"));
    path.strip_prefix(">0,0,20 >1,0,20 >1,0,2 1,0,-8 >1,0,2 ").unwrap().into()
}

#[test]
fn a_fanuc_keeps_its_planes_through_g90_and_g91() {
    assert_eq!(after_first_hole("G91 X2.\nG90 Y5."), ">3,0,2 3,0,-8 >3,0,2 >3,5,2 3,5,-8 >3,5,2");
    assert_eq!(after_first_hole("G91 X2. Z-3."), ">3,0,2 3,0,-1 >3,0,2");
    assert_eq!(after_first_hole("G91 X2. R-19."), ">3,0,2 >3,0,1 3,0,-8 >3,0,1");
    assert_eq!(after_first_hole("G91 G98 G85 X2."), ">3,0,20 >3,0,2 3,0,-8 3,0,2 >3,0,20");
    assert_eq!(
        mill("O1\nG0 Z20.\nG99 G91 G81 Z-10. R-18. F9.\nG90 X5.\nX6. R3."),
        ">0,0,20 >0,0,2 0,0,-8 >0,0,2 >5,0,2 5,0,-8 >5,0,2 >6,0,3 6,0,-8 >6,0,3"
    );
}

#[test]
fn a_depth_from_r_moves_with_r_while_g91_lasts() {
    assert!(
        mill("O1\nG0 Z20.\nG91 G81 Z-10. R-18. F9.\nX1. R-19.").ends_with(">1,0,1 1,0,-9 >1,0,20")
    );
}

#[test]
fn linuxcnc_reads_the_kept_words_anew_with_a_warning() {
    let job = job("mill", "G0 Z20\nG81 Z-8 R2 F9\nG91 X1");
    assert!(path_of(&job).ends_with("1,0,14 >1,0,22"));
    assert!(notes(&job).contains("warning: part.nc:3:1: after a change between G90 and G91"));
}

#[test]
fn fine_boring_leaves_the_wall_with_the_spindle_stopped_and_turned() {
    let job = job("mill", "M3 S100\nG0 Z9.\nG98 G76 X1. Z-5. R2. Q0.5 P200 F9.\nG99 X2. I0 J-0.3");
    assert_eq!(
        path_of(&job),
        ">0,0,9 >1,0,9 >1,0,2 1,0,-5 >1.5,0,-5 >1.5,0,9 >1,0,9 \
         >2,0,9 >2,0,2 2,0,-5 >2,-0.3,-5 >2,-0.3,2 >2,0,2"
    );
    let ops: Vec<_> = translate(&job).unwrap().into_iter().map(|block| block.op).collect();
    assert!(matches!(
        &ops[5..15],
        [Op::Dwell { seconds: 0.2 }, Op::Spindle(off), Op::Message(text), Op::Pause { optional: false }, Op::Oriented(true), _, _, _, Op::Oriented(false), Op::Spindle(on)]
            if !off.is_on() && on.is_on() && text.contains("toward X-")
    ));
}

#[test]
fn a_fanuc_back_bores_from_r_up_to_z_and_always_comes_out_to_its_start() {
    assert_eq!(
        mill("O1\nM3 S100\nG0 Z9.\nG99 G87 X1. Z-18. R-22. Q2. F9."),
        ">0,0,9 >1,0,9 >3,0,9 >3,0,-22 >1,0,-22 1,0,-18 >3,0,-18 >3,0,9 >1,0,9"
    );
}

#[test]
fn repeats_under_g16_go_round_the_circle() {
    let steps = moves(&job("mill", "O1\nG0 Z5.\nG16 G81 X10. Y0 Z-1. R1. F9.\nG91 Y90. K3"));
    let cuts = steps.iter().filter(|step| step.kind != MoveKind::Rapid);
    assert_eq!(
        Vec::from_iter(cuts.map(|step| step.end.xy().round().to_array())),
        [[10.0, 0.0], [0.0, 10.0], [-10.0, 0.0], [0.0, -10.0]]
    );
}

#[test]
fn a_rotary_axis_indexes_between_holes() {
    let steps = moves(&job("mill-5axis", "O1\nG0 Z5.\nG91 G81 C90. Z-3. R-4. K2 F9."));
    let cuts = steps.iter().filter(|step| step.kind != MoveKind::Rapid);
    assert_eq!(
        Vec::from_iter(cuts.map(|step| (step.end.c, step.end.z))),
        [(90.0, -2.0), (180.0, -2.0)]
    );
}
