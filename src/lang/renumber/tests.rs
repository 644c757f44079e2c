use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{Blocks, Numbering, changes, renumber};
use crate::edit::Document;
use crate::lang::tapros::tests::SAMPLES;
use crate::lang::{BlockStream, Job};
use crate::model::{Op, SourceLine, repeatable};

/// Without the check by translation, which the tests do for themselves.
fn renumbered(job: &Job, text: &str, numbering: Numbering) -> Result<String, String> {
    let mut document = Document::new(job.source.name(), text);
    document.replace_lines(&changes(job, numbering).map_err(|error| error.to_string())?).unwrap();
    Ok(document.text().to_string())
}

/// With `|` between lines.
fn by_tens(machine: &str, name: &str, text: &str, blocks: Blocks) -> Result<String, String> {
    let text = text.replace('|', "\r\n");
    let numbering = Numbering { blocks, ..Numbering::default() };
    renumbered(&Job::for_test(machine, name, &text), &text, numbering)
        .map(|it| it.replace("\r\n", "|"))
}

/// What a program does, and the line at which it fails.
fn effect(job: &Job) -> Vec<Result<(SourceLine, Op), u32>> {
    let blocks = BlockStream::new(job).unwrap().take(400);
    blocks
        .map(|it| it.map(|it| (it.span.source_line(), it.op)).map_err(|error| error.span.line))
        .collect()
}

#[test]
fn jumps_follow_their_blocks_and_nothing_else_changes() {
    for (machine, name, text, expected) in [
        (
            "mill",
            "a.nc",
            "%|O7 (N5 GOTO5)|(note)||N5 G4 P5 (é)|/n 7 IF [#1 LT 5] goto 5|/2 M97 P9 L2|M98 P9|G65 P9 M99|M30|N9G0X1.;M99 P7|%",
            "%|O7 (N5 GOTO5)|(note)||N10 G4 P5 (é)|/n20 IF [#1 LT 5] goto 10|/2N30 M97 P70 L2|N40 M98 P9|N50 G65 P9 M99|N60 M30|N70G0X1.;N80 M99 P20|%",
        ),
        (
            "lathe",
            "a.nc",
            "O1|G71 U1. R1.|G71 P1 Q2 U.2|N1 G0 X5.|N2 G1 Z-5.|G70 P1 Q2|G76 P1 Q2|G72 P1 Q2|N1 G0 Z0|N2 G1 X0",
            "O1|N10 G71 U1. R1.|N20 G71 P30 Q40 U.2|N30 G0 X5.|N40 G1 Z-5.|N50 G70 P30 Q40|N60 G76 P1 Q2|N70 G72 P80 Q90|N80 G0 Z0|N90 G1 X0",
        ),
        (
            "mill",
            "a.nc",
            "O1|M98 P2 Q5|N5 M98 P3 Q5|M30|O2|N5 G0 X1.|M99 P5",
            "O1|N10 M98 P2 Q40|N20 M98 P3 Q5|N30 M30|O2|N40 G0 X1.|N50 M99 P20",
        ),
        (
            "mill",
            "a.nc",
            "O1|M98 P30002 Q5|M30|O2|N5 M99",
            "O1|N10 M98 P30002 Q30|N20 M30|O2|N30 M99",
        ),
        ("mill", "sub.nc", "O2|N1 G0 X1.|M99 P5", "O2|N10 G0 X1.|N20 M99 P5"),
        (
            "mill",
            "a.ngc",
            "o1 sub|  #<goto> = 1 ; GOTO 4|o1 endsub|G73 X1 Q2 P1",
            "o1 sub|  N10 #<goto> = 1 ; GOTO 4|o1 endsub|N20 G73 X1 Q2 P1",
        ),
        (
            "mill",
            "a.tapros",
            "p 7=(1,2) # P7|MAC9=|DRL,105/DP7/P7,(P7(0,7)=P3)|END|MAC9|P7=P3",
            "p1=(1,2) # P7|MAC1=|DRL,105/DP7/P1,(P1(0,7)=P2)|END|MAC1|P1=P2",
        ),
    ] {
        assert_eq!(by_tens(machine, name, text, Blocks::All).unwrap(), expected);
    }
    let text = "O1|N1 G0 X1.|N2 (a)|X2.|N3 GOTO2";
    assert_eq!(
        by_tens("mill", "a.nc", text, Blocks::Numbered).unwrap(),
        "O1|N10 G0 X1.|N20 (a)|X2.|N30 GOTO20"
    );
    assert_eq!(
        by_tens("mill", "a.nc", text, Blocks::Targets).unwrap(),
        "O1|G0 X1.|N10 (a)|X2.|GOTO10"
    );
}

#[test]
fn a_jump_that_cannot_be_followed_is_refused_with_the_reason() {
    for (text, reason) in [
        ("O1|N1 GOTO #1", "line 2: this jump is calculated"),
        ("O1|N1 IF [1 EQ 2] GOTO [5+5]", "is calculated"),
        ("O1|M97 P#3", "is calculated"),
        ("O1|M99 P ABS[2]", "is calculated"),
        ("O1|M#1 P10", "its P may be a block's number"),
        ("O1|#1=#4114", "reads a block's number"),
        ("O1|G0 X1.|GOTO20", "line 3: there is no block N20"),
        ("O1|N5 M98 P2|N5 M30|O2|M99 P5", "2 blocks are N5"),
        ("O1|M98 P2|N5 M30|O2|M97 P6|N6 M99 P5", "may return to its own program"),
        ("O2|N5 G0 X1.|M99 P5", "or that of a program that calls it"),
    ] {
        let error = by_tens("mill", "a.nc", text, Blocks::All).unwrap_err();
        assert!(error.contains(reason), "{text}: {error}");
    }
    let long = format!("O1{}", "|G0 X1.".repeat(10_000));
    assert!(
        by_tens("mill", "a.nc", &long, Blocks::All)
            .unwrap_err()
            .contains("line 10001: the numbers would pass N99999")
    );
}

#[test]
fn a_return_from_another_file_to_a_number_in_this_one_is_found_by_running_it() {
    let folder = tempfile::tempdir().unwrap();
    let main = folder.path().join("main.nc");
    std::fs::write(&main, "O1\nM98 P2\nG0 X1.\nN20 G0 X2.\nM30\n").unwrap();
    for (ending, is_safe) in [("M99", true), ("M99 P20", false)] {
        std::fs::write(folder.path().join("O0002.nc"), format!("O2\nG0 Y1.\n{ending}\n")).unwrap();
        let document = Document::open(&main).unwrap();
        let job = Job::new(document.source(), crate::store::profiles::for_test("mill", &[]));
        assert_eq!(renumber(&job, &document, Numbering::default(), &|| true).is_ok(), is_safe);
    }
}

#[test]
fn the_tapros_samples_do_the_same_with_new_names() {
    for text in SAMPLES
        .map(|sample| sample.replace("P1", "P91").replace("DP91", "DP1").replace("MAC1", "MAC4"))
    {
        let job = |text: &str| Job::for_test("mill", "a.tapros", text);
        let new = renumbered(&job(&text), &text, Numbering::default()).unwrap();
        assert_eq!(effect(&job(&new)), effect(&job(&text)));
    }
}

/// A line of a lathe program. Numbers come from a small set, so that many are there twice.
fn lines(most: usize) -> impl Strategy<Value = String> {
    let kinds = [
        "G0 X?.",
        "G0 X?.",
        "G1 Z-?. F1.",
        "G1 Z-?. F1.",
        "#1=#1+1",
        "(N? GOTO?)",
        "G4 P?",
        "GOTO?",
        "IF [#1 LT 3] GOTO ?",
        "/M99 P?",
        "M98 P2",
        "M97 P?",
        "M99",
        "G0 Z?.;N? G0 X1.",
        "G70 P? Q?",
        "G0 X30. Z1.\nG71 U2. R1.\nG71 P? Q9 F1.\nN? G0 X?.\nN9 G1 Z-?.",
    ];
    let line = (0..9_u8, select(kinds.to_vec()), 1..5_u8).prop_map(|(own, kind, number)| {
        let head = if (1..5).contains(&own) && !kind.starts_with('/') {
            format!("N{own} ")
        } else {
            String::new()
        };
        format!("{head}{}\n", kind.replace('?', &number.to_string()))
    });
    vec(line, 2..most).prop_map(|lines| lines.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { max_global_rejects: 4000, ..repeatable(200) })]

    /// A refusal rejects the case, and proptest fails a test that rejects too many.
    #[test]
    fn any_program_makes_the_same_moves_with_new_numbers(
        (main, called) in (lines(14), lines(5)),
        (start, step) in (0..4_u32, 1..3_u32),
        blocks in select(&[Blocks::All, Blocks::Numbered, Blocks::Targets][..]),
    ) {
        let text = format!("O1\n#1=0\n{main}M30\nO2\n{called}M99\n").replace("#1=#1+1", "#1=#1+1;G0 X#1");
        let job = |text: &str| Job::for_test("lathe", "a.nc", text);
        let new = renumbered(&job(&text), &text, Numbering { start, step, blocks });
        prop_assume!(new.is_ok());
        let new = new.unwrap();
        prop_assert_eq!(effect(&job(&new)), effect(&job(&text)), "{}\n{}", text, new);
    }
}
