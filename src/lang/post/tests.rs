use proptest::prelude::*;

use super::*;
use crate::lang::{BlockStream, Job};
use crate::model::{Block, Coords, Diagnostic, Op};

fn posted(job: &Job, flavour: Flavour) -> Result<String, Diagnostic> {
    let mut text = String::new();
    flatten::<Diagnostic>(job, flavour, &mut Vec::new(), |line| {
        text.extend([line, "\n"]);
        Ok(())
    })?;
    Ok(text)
}

/// The lines between the preamble and the end.
fn body(machine: &str, text: &str, flavour: Flavour) -> String {
    let text = posted(&Job::for_test(machine, "a.nc", text), flavour).unwrap();
    let lines: Vec<_> = text.lines().filter(|line| !line.starts_with("G64")).collect();
    lines[3..lines.len() - 2].join("|")
}

fn listed(job: &Job) -> Vec<Vec<String>> {
    let (mut listing, mut text) = (Listing::new(job), Vec::new());
    let mut translator = BlockStream::new(job).unwrap();
    while let Some(block) = translator.next() {
        listing.write(&block.unwrap(), &translator, &mut text);
    }
    let text = String::from_utf8(text).unwrap();
    let mut rows: Vec<Vec<String>> =
        text.lines().map(|row| row.split(',').skip(1).map(String::from).collect()).collect();
    rows.dedup_by(|row, before| row[0] == "rapid" && row[1..5] == before[1..5]);
    rows.into_iter().skip_while(|row| row[1..5] == ["0"; 4]).collect()
}

#[test]
fn what_is_posted_reads_back_as_the_same_moves() {
    let programs = [
        ("mill", "a.nc", include_str!("../../../programs/bracket.nc")),
        ("mill", "a.tapros", include_str!("../../../programs/patent.tapros")),
        ("lathe", "a.nc", include_str!("../../../programs/shaft.nc")),
        ("lathe", "a.nc", include_str!("../../../programs/chip-breaking.nc")),
        ("mill", "a.ngc", include_str!("../../../tests/rs274/mill-compensation.ngc")),
        ("mill", "a.ngc", include_str!("../../../tests/rs274/mill-drilling.ngc")),
        (
            "mill-4axis",
            "a.nc",
            "G43.1 Z9\nG0 X1\nG92 X5\nG93 G1 X9 A90 F3\nM3 S90\nG33.1 Z-20 K1\nG28",
        ),
    ];
    for (machine, name, text) in programs {
        let job = Job::for_test(machine, name, text);
        let (wanted, again) = (
            listed(&job),
            listed(&Job::for_test(machine, "b.nc", &posted(&job, Flavour::Linuxcnc).unwrap())),
        );
        let is_close = |(a, b): (&String, &String)| {
            a == b || (a.parse::<f64>().unwrap() - b.parse::<f64>().unwrap()).abs() < 0.01
        };
        for (row, other) in wanted.iter().zip(&again) {
            assert!(row.iter().zip(other).all(is_close), "{row:?} became {other:?}");
        }
        assert_eq!(wanted.len(), again.len());
    }
}

#[test]
fn a_posted_program_does_not_rely_on_where_the_machine_starts() {
    let text = "G28 G91 Z0\nG90 G0 X0 Y0\nZ5\nT2 M6\nG43 H2 X0 Z5\nG53 Z-1";
    assert_eq!(
        body("mill", text, Flavour::Linuxcnc),
        "G53 G0 Z0|X0 Y0|Z5|T2 M6|G43 H2|X0 Z5|G53 G0 Z-1"
    );
}

#[test]
fn with_no_tool_file_the_control_is_asked_for_the_lengths_that_the_program_calls() {
    let posted = |text: &str| body("mill", &text.replace('|', "\n"), Flavour::Linuxcnc);
    for text in ["G43 H1|G0 Z5", "T2 M6|G43 H7|G0 Z5|G49|Z0", "M61 Q3|G43 H3|T4 M6"] {
        assert_eq!(posted(text), text);
    }
    assert_eq!(posted("G64 P1|G43|M70|G49|M72"), "G43 H1|G49|G43 H1");
}

#[test]
fn a_tool_offset_across_z_is_stated_or_else_folded_in() {
    let text = "G43.1 X1 Y2 Z3\nG0 X0 Y0 Z0\nG43.1 Y0";
    assert_eq!(body("mill", text, Flavour::Linuxcnc), "G43.1 X1 Y2 Z3|G0 X0 Y0 Z0|G43.1 X1 Y0 Z3");
    assert_eq!(body("mill", text, Flavour::Grbl), "G43.1 Z3|G0 X1 Y2 Z0|G43.1 Z3");
}

#[test]
fn grbl_gets_only_codes_that_it_has_and_harmless_comments() {
    let text = "G20 T2 M6\n(MSG, Größe! Why?)\nM3 S100\nG95 G1 X1 F0.01\nG2 I-1 P2";
    let wanted = "(MSG, Change to T2)|M0|(MSG, Gr__e. Why.)|M3 S100|G1 X25.4 F25.4|\
        G2 X-25.4 Y0 I-25.4 J0|X25.4 Y0 I25.4 J0|X-25.4 Y0 I-25.4 J0|X25.4 Y0 I25.4 J0";
    assert_eq!(body("grbl-uno", text, Flavour::Grbl), wanted);
}

#[test]
fn a_board_is_never_sent_an_arc_that_rounding_has_spoilt() {
    let streamed = |text| {
        let job = Job::for_test("grbl-uno", "a.nc", text);
        let (mut writer, mut lines) = (
            Writer::new(&job.profile, Target::Board { origin: Coords::ZERO }, &job.start),
            Vec::new(),
        );
        BlockStream::new(&job)
            .unwrap()
            .take(1)
            .for_each(|block| writer.write(&block.unwrap(), &mut lines).unwrap());
        lines.join("|")
    };
    assert_eq!(streamed("G2 X2.01 I1 F9"), "G94 G17 G2 X2.01 Y0 Z0 I1.005 J0 F9");
    assert_eq!(streamed("G2 Y0.00004 I1 F9"), "G94 G1 X0 Y0 Z0 F9");
}

#[test]
fn what_cannot_be_written_is_refused_with_its_line() {
    let refusal = |text, flavour| {
        posted(&Job::for_test("mill", "a.nc", text), flavour).unwrap_err().to_string()
    };
    assert!(
        refusal("G0 X1\nG1 X2", Flavour::Linuxcnc).starts_with("a.nc:2:1: this move has no feed")
    );
    assert!(
        refusal("M3 S9\nG33 Z-1 K1", Flavour::Grbl)
            .starts_with("a.nc:2:1: Grbl cannot do threading")
    );
    assert!(
        refusal("G38.2 Z-9 F9\nG0 X1\nG92 Z0", Flavour::Grbl)
            .starts_with("a.nc:3:1: this depends on what the probe finds")
    );
    assert_eq!(body("mill", "G38.2 Z-9 F9\nG0 Z5", Flavour::Grbl), "G38.2 Z-9 F9|G0 Z5");
}

#[test]
fn blocks_are_described_in_the_trade_s_words() {
    let blocks: Vec<Block> =
        BlockStream::new(&Job::for_test("mill", "a.nc", "M3 S900\nG2 X10 I5 F120"))
            .unwrap()
            .map(Result::unwrap)
            .collect();
    assert_eq!(
        blocks.iter().map(describe).collect::<Vec<_>>(),
        ["spindle clockwise, 900 rpm", "arc CW X10 R5 at 120 mm/min", "end"]
    );
    assert_eq!(describe(&Block::generated(Op::Dwell { seconds: 0.25 })), "dwell 0.25 s");
}

#[test]
fn a_turn_of_a_alone_runs_in_degrees_and_lists_f_in_millimetres() {
    let job = Job::for_test("mill-4axis", "a.nc", "G20\nG1 A90 F100");
    assert_eq!(listed(&job)[0][9], "2540");
    assert!(posted(&job, Flavour::Linuxcnc).unwrap().contains("A90 F100"));
}

#[test]
fn b_and_c_are_listed_last_and_posted_on_a_machine_that_has_either() {
    let on_five_axes = |text: &str| Job::for_test("mill-5axis", "a.nc", text);
    let job = on_five_axes("G0 A10 C-20\nG4 P1\nG1 X5 C400 F100");
    assert!(Listing::new(&job).header().ends_with("seconds,b,c\n"));
    assert!(Listing::new(&Job::for_test("mill-4axis", "a.nc", "")).header().ends_with("seconds\n"));
    let last_columns = |job: &Job| {
        let (mut listing, mut text) = (Listing::new(job), Vec::new());
        let mut translator = BlockStream::new(job).unwrap();
        while let Some(block) = translator.next() {
            listing.write(&block.unwrap(), &translator, &mut text);
        }
        let last = |row: &str| row.splitn(13, ',').last().unwrap().to_owned();
        Vec::from_iter(String::from_utf8(text).unwrap().lines().map(last))
    };
    assert_eq!(last_columns(&job), ["0,-20", "0,-20", "0,400"]);
    for flavour in [Flavour::Linuxcnc, Flavour::Grbl] {
        assert_eq!(
            last_columns(&on_five_axes(&posted(&job, flavour).unwrap())),
            last_columns(&job)
        );
    }
}

proptest! {
    #![proptest_config(crate::model::repeatable(256))]

    /// The judge is the angle as single precision gives it, from the words as they are written.
    #[test]
    fn no_posted_arc_is_flat_enough_for_grbl_to_take_for_a_circle(
        radius_exponent in 0.0..6.0_f64,
        chord_exponent in -3.0..0.0_f64,
        x_mm in -500.0..500.0_f64,
    ) {
        let (radius_mm, chord_mm) = (10_f64.powf(radius_exponent), 10_f64.powf(chord_exponent));
        let text = format!("G0 X{x_mm:.4} Y0\nG2 Y{chord_mm:.4} I{radius_mm:.4} J{:.5} F600", chord_mm / 2.0);
        let lines = body("mill", &text, Flavour::Grbl);
        if let Some((_, arc)) = lines.split_once("G2 ") {
            let word = |letter| -> f32 {
                arc.split(' ').find_map(|word| word.strip_prefix(letter)).unwrap().parse().unwrap()
            };
            let from = -glam::Vec2::new(word('I'), word('J'));
            let to = glam::Vec2::new(word('X'), word('Y')) - (glam::Vec2::new(word('X'), 0.0) - from);
            prop_assert!(from.perp_dot(to).atan2(from.dot(to)) < -5e-6, "{}", lines);
        } else {
            prop_assert!(chord_mm < 0.006 || chord_mm / radius_mm < 2e-4, "{}", lines);
        }
    }
}
