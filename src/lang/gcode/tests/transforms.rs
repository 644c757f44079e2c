//! Rotation, scaling and mirroring, and the rotary axes.

use super::*;
use crate::model::{Coords, Feed, ModalState};
use crate::store::Source;

#[test]
fn a_mirror_reverses_arcs_rotation_and_the_cutter_s_side() {
    assert_eq!(
        mill("O1\nG51.1 X5.\nG0 X7. Y1.\nG2 X9. Y3. I2. F9.\nG50.1 X0\nG0 Y4.\nX9."),
        ">3,1,0 (1,3,0 >1,4,0 >9,4,0"
    );
    assert_eq!(
        mill("O1\nG101 X0 Y0\nG2 X2. R1. F9.\nG100 Y0\nG0 X1. Y1.\nG100\nX1."),
        ")-2,0,0 >-1,1,0 >1,1,0"
    );
    assert_eq!(mill("O1\nG51.1 X0\nG68 X0 Y0 R30.\nG0 X10. Y0"), ">-8.66,5,0");
    let cut =
        |mirror| mill(&format!("O1\nG10 L12 P1 R1.\n{mirror}\nG41 D1 G1 X10. F9.\nY10.\nG40 X0"));
    assert_eq!([cut(""), cut("G51.1 X0")], ["9,0,0 9,10,0 0,10,0", "-9,0,0 -9,10,0 0,10,0"]);
}

#[test]
fn a_fanuc_scales_about_a_centre_but_leaves_pecks_and_cutters_alone() {
    for factor in ["P2.", "P2000", "I2000 J2000 K2000"] {
        let text = format!(
            "O1\nG51 X10. Y0 Z0 {factor}\nG0 X11. Y1. Z1.\nG91 G3 X2. R1. F9.\nG90 G50\nG0 X1."
        );
        assert_eq!(mill(&text), ">12,2,2 (16,2,2 >1,2,2");
    }
    assert_eq!(mill("O1\nG51 X0 Y0 Z0 I-1000 J3000\nG0 X1. Y1. Z1."), ">-1,3,1");
    assert_eq!(
        mill("O1\nG51 X0 Y0 Z0 P2.\nG99 G73 X1. Z-2. R0 Q3. F9."),
        ">2,0,0 2,0,-3 >2,0,-2.746 2,0,-4 >2,0,0"
    );
    assert_eq!(
        mill("O1\nG51 X0 Y0 Z0 P2.\nG1 X5. ,C1. F9.\nY5.\nG13 I1."),
        "8,0,0 10,2,0 10,10,0 (12,10,0 (12,10,0 (10,10,0"
    );
    let doubts = notes(&job("mill", "O1\nG51 X0 Y0 P2\nG0 X1."));
    assert!(doubts.contains("a factor of 2") && doubts.contains("scales Z too"), "{doubts}");
}

#[test]
fn mach3_scales_each_word_and_rotates_afterwards() {
    assert_eq!(
        mill("G51 X-2 Y3\nG0 X1 Y1 Z1\nG68 A0 B0 R90\nX1 Y1\nG69 G50\nX1"),
        ">-2,3,1 >-3,-2,1 >1,-2,1"
    );
}

#[test]
fn a_line_s_angle_and_a_probe_s_result_are_in_the_program_s_coordinates() {
    assert_eq!(mill("O1\nG68 X0 Y0 R90.\nG1 X4. ,A45. F9."), "-4,4,0");
    assert_eq!(mill("G10 L2 P1 R90\nG38.2 X4 F9\nG0 Z#5061"), "0,4,0 >0,4,4");
}

#[test]
fn an_upright_arc_in_a_rotated_system_is_cut_as_chords() {
    let steps = moves(&job("mill", "G10 L2 P1 R45\nG18 G2 X20 I10 F9"));
    let centre = Coords::new(1.0, 1.0, 0.0) * 50_f64.sqrt();
    for point in steps.iter().map(|step| step.point_at(0.5)) {
        assert!(
            (point.distance(centre) - 10.0).abs() < 0.0021
                && (point.x - point.y).abs() < 1e-9
                && point.z < 0.0
        );
    }
    assert!(steps.last().unwrap().end.abs_diff_eq(centre * 2.0, 1e-9));
}

#[test]
fn a_measured_tool_offset_is_along_the_rotated_axes() {
    let steps = moves(&job("mill", "G10 L2 P1 R90\nG0 X3 Y0\nG10 L10 P1 X1\nG43 H1\nG0 X1"));
    assert_eq!((steps[1].tool_offset, steps[1].end), (Coords::Y * 2.0, Coords::Y * 3.0));
}

#[test]
fn g43_2_adds_its_words_and_moves_nothing() {
    let steps = moves(&job("mill", "G0 Z-50\nG43.1 Z10\nG43.2 Z2 X1\nG0 Z-20"));
    assert_eq!((steps.len(), steps[1].end.z, steps[1].tool_offset.x), (2, -8.0, 1.0));
}

#[test]
fn a_fanuc_s_g52_counts_from_its_g92_and_does_not_outlast_the_job() {
    assert_eq!(mill("O1\nG92 X-10.\nG52 X1.\nG0 X0\nG52 X0\nX0"), ">11,0,0 >10,0,0");
    let mut state = ModalState::default();
    translate(&job("mill", "G92 Y-2\nG52 X5"))
        .unwrap()
        .iter()
        .for_each(|block| state.apply(&block.op));
    assert_eq!(state.offsets.without_local_shift().shift, Coords::Y * 2.0);
}

#[test]
fn g92_4_drops_whole_turns_for_every_way_of_naming_a_position() {
    let angles = |text: &str| -> Vec<f64> {
        moves(&job("mill-4axis", &format!("G0 A-7230\n{text}")))[1..]
            .iter()
            .map(|step| step.end.a)
            .collect()
    };
    assert_eq!(
        angles("G92.4 A0 S0\nA10\nG53 A0\nA#<_abs_a>\nA5\nG28"),
        [-7190.0, -7200.0, -7200.0, -7195.0, -7200.0]
    );
    assert_eq!(angles("G92.4 A0\nA10\nA720\nG92.4 A0\nA1"), [-7220.0, -6510.0, -6509.0]);
    assert_eq!(angles("G92.4 A0 R0\nA10"), [-7200.0, -7190.0]);
    let spindle = translate(&job("mill-4axis", "M3 S900\nG92.4 A0 S0\nM2")).unwrap();
    assert_eq!(spindle.len(), 2, "its S is no spindle speed");
}

#[test]
fn a_feed_is_in_degrees_only_when_nothing_but_rotary_axes_move() {
    let steps = moves(&job("mill-5axis", "G20\nG1 A30 C40 F10\nX1 C0\nG38.2 C9"));
    assert_eq!(
        [steps[0].kind, steps[1].kind],
        [10.0, 254.0].map(|feed| MoveKind::Feed(Feed::MmPerMin(feed)))
    );
    assert_eq!((steps[0].feed_length(), steps[2].feed_mm_per_min(0.0)), (50.0, Some(10.0)));
}

#[test]
fn a_fanuc_numbers_the_axes_that_it_has() {
    assert_eq!(
        moves(&job("mill-5axis", "O1\nG0 A3. C4.\nX#5004 Y#5025"))[1].end.xy().to_array(),
        [3.0, 4.0]
    );
    assert_eq!(lathe("#5222=-7.\nG0 Z0"), ">0,-7");
}

#[test]
fn a_tool_centre_point_mode_is_named() {
    assert!(
        notes(&job("mill-5axis", "M428\nG0 A9"))
            .contains("tool-centre-point control, which Nonius lacks")
    );
}

#[test]
fn typed_modes_that_move_coordinates_are_listed() {
    let mut translator =
        Translator::new(&Job { dialect: Some(crate::lang::Dialect::Fanuc), ..job("mill", "") })
            .unwrap();
    translator.continue_with(
        &Source::from_text("MDI", "G68 X0 Y0 R9.\nG51.1 X0"),
        &ModalState::default(),
    );
    assert_eq!(translator.by_ref().count(), 0);
    let moving = translator.modes().iter().filter(|mode| mode.moves_geometry());
    assert_eq!(moving.map(|mode| mode.code()).collect::<Vec<_>>(), ["G68", "G51.1"]);
}
