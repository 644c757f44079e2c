//! Optimised programs: their text, and what they do when they are read and proved afresh.

use std::fmt::Write;

use glam::DVec2;
use proptest::prelude::*;

use super::{NotOptimised, Optimised, Wishes, optimise};
use crate::lang::{BlockStream, Job};
use crate::model::{Move, MoveKind, Op, ToolCode};
use crate::proof::Progress;
use crate::proof::loads::tests::{BLOCK, END_MILL, how, job};
use crate::store::{Encoding, Source, decode};

/// F1500 is its limit in a slot at S10000.
const TOOL: &str = "kind: flat, diameter_mm: 10, flutes: 3, max_chip_mm: 0.05";
const START: &str = "G21 G90 G17 M3 S10000|G0 X-6 Y0 Z5|Z-2";

fn run(machine: &str, stock: &str, tools: &[&str], text: &str, wishes: &Wishes) -> Optimised {
    let ((job, setup), text) = (job(machine, stock, tools, text), text.replace('|', "\n"));
    match optimise(text.as_bytes(), &job, &setup, how(), wishes, &Progress::default()) {
        Ok(optimised) => {
            assert_same_path(&optimised.before.layout.job, &optimised.after.layout.job);
            optimised
        }
        Err(NotOptimised::Unusable(error)) => panic!("{error}\n{text}"),
        Err(NotOptimised::Fails(errors)) => panic!("{errors:?}\n{text}"),
    }
}

fn milled(text: &str) -> Optimised {
    run("mill", BLOCK, &[TOOL], text, &Wishes::default())
}

impl Optimised {
    fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).replace('\n', "|")
    }

    fn share(&self) -> f32 {
        let tools = &self.after.loads.as_ref().unwrap().tools;
        tools.iter().map(|tool| tool.nearest_limit(&tool.peak).1).fold(0.0, f32::max)
    }

    #[track_caller]
    fn has(&self, part: &str) -> &Optimised {
        assert!(self.text().contains(part), "{part} is not in {}", self.text());
        self
    }

    #[track_caller]
    fn says(&self, words: &str) -> &Optimised {
        assert!(self.remarks.iter().any(|it| it.contains(words)), "{:?}", self.remarks);
        self
    }

    #[track_caller]
    fn is_at_its_limit(&self) -> &Optimised {
        assert!((0.93..1.03).contains(&self.share()), "{} in {}", self.share(), self.text());
        self
    }
}

fn moves(job: &Job) -> Vec<Move> {
    let blocks = BlockStream::new(job).unwrap().map(Result::unwrap);
    blocks.filter_map(|it| if let Op::Move(step) = it.op { Some(step) } else { None }).collect()
}

/// By the distance travelled, so it needs to know nothing of which line became which.
fn assert_same_path(old: &Job, new: &Job) {
    let mut parts = moves(new).into_iter();
    for whole in moves(old) {
        let (length_mm, mut done_mm) = (whole.feed_length().max(1e-12), 0.0);
        loop {
            let part = parts.next().unwrap();
            assert_eq!(std::mem::discriminant(&part.kind), std::mem::discriminant(&whole.kind));
            assert!(matches!(part.kind, MoveKind::Feed(_)) || part.kind == whole.kind);
            for share in [0.0, 0.2, 0.5, 0.9, 1.0] {
                let expected = whole.point_at((done_mm + share * part.feed_length()) / length_mm);
                assert!(
                    (part.point_at(share) - expected).length() < 0.001,
                    "{part:?} in {whole:?}"
                );
            }
            done_mm += part.feed_length();
            if done_mm > length_mm - 0.001 {
                break;
            }
        }
    }
    assert_eq!(parts.next(), None);
}

#[test]
fn a_long_move_is_split_where_it_enters_and_leaves_and_keeps_its_words() {
    let text =
        "G21 G90 M3 S10000|G0 X-60 Y0 Z5|Z-2|  N40 G1 X90 Y0 M8 F3000 (slot) ; deep|G0 Z5|M2";
    let optimised = milled(text);
    let new = optimised.is_at_its_limit().text();
    let lines = Vec::from_iter(new.split('|'));
    assert!(
        lines[3].starts_with("  N40 G1 X-") && lines[3].ends_with("Y0 M8 F6000 (slot) ; deep"),
        "{new}"
    );
    assert!(lines[4].starts_with("  G1 X") && lines[4].ends_with(" F1480"), "{new}");
    assert!(new.ends_with("|  G1 X90 F6000|G0 Z5|M2"), "{new}");
}

#[test]
fn a_program_at_its_limit_is_not_touched() {
    let text = format!("{START}|G1 X10 F1500|X20 Y3|G0 Z5|M2|");
    assert_eq!(milled(&text).text(), text);
}

#[test]
fn line_ends_marks_and_comments_in_any_encoding_stay_as_they_are() {
    let text = format!("(Fräser Ø10)|{START}|g1x10f3000(é)|M2").replace('|', "\r\n");
    let expected = text.replace("f3000", "f1480");
    let encoded = |encoding: Encoding, text: &str| {
        [encoding.mark(), &encoding.encode(text).unwrap()].concat()
    };
    let utf16 = Encoding::Utf16 { big_endian: false, mark: true };
    let known = [Encoding::Utf8WithMark, Encoding::Windows1252, utf16];
    let shift_jis = |text: &str| [&b"(\x83\x5c\x81\x7c)\r"[..], text.as_bytes()].concat();
    let files = known.map(|it| [encoded(it, &text), encoded(it, &expected)]).into_iter();
    for [old, new] in files.chain([[shift_jis(&text), shift_jis(&expected)]]) {
        let (mut job, setup) = job("mill", BLOCK, &[TOOL], "");
        job.source = Source::from_text("part.nc", &decode(&old).unwrap().0);
        let optimised =
            optimise(&old, &job, &setup, how(), &Wishes::default(), &Progress::default());
        assert_eq!(optimised.ok().unwrap().bytes, new);
    }
}

#[test]
fn a_line_that_runs_many_times_gets_the_feed_of_its_worst_run() {
    let passes =
        "#1=0|o1 while [#1 lt 3]|G0 Z5|X-6 Y[-19+#1*#1*2]|Z-2|G1 X[2*5] F#2|#1=[#1+1]|o1 endwhile";
    milled(&format!("#2=3000|{START}|{passes}|M2"))
        .is_at_its_limit()
        .has("G1 X[2*5] F1480|F3000|#1=");
    let calls = "O1|G21 G90 M3 S10000 F500.|G0 X-40. Y-10. Z-1.|M98 P2 L2|M30|O2|G91 G1 X90.|G0 Y12.|G0 Z5.|X-90.|Z-5.|M99";
    let optimised = milled(calls);
    assert!(optimised.is_at_its_limit().has("|F500.|M99").counts().1 > 2, "{}", optimised.text());
}

#[test]
fn a_line_that_cannot_be_changed_is_left_with_its_own_feed_and_named() {
    let sub = "o1 sub|G1 X#1|o1 endsub";
    let twice = milled(&format!("{sub}|{START}|G1 X2 F400|o1 call [5]|F500|o1 call [9]|M2"));
    twice
        .has("G1 X#1|")
        .has("|F400|o1 call")
        .says("Line 2 is left as it is: it runs more than once");
    let skipped = milled(&format!("{START}|G1 X2 F3000|/X5|X9|M2"));
    skipped.has("F1480|F3000|/X5|X9 F1480").says("Line 5 is left as it is: an F word");
    assert!(!skipped.after.passes());
}

#[test]
fn a_block_that_is_jumped_to_states_its_feed() {
    let text = "O1|G21 G90 M3 S10000 F3000.|G0 X-6. Y0|Z-2.|#1=0|G1 X1.|N10 G91 X3.|#1=#1+1|IF [#1 LT 3] GOTO 10|M30";
    milled(text).is_at_its_limit().has("N10 G91 X3. F1480.|F3000.|");
}

#[test]
fn taps_threads_and_probes_keep_their_feeds_and_holes_are_sped_up() {
    let tools = ["kind: drill, diameter_mm: 5", "kind: tap, diameter_mm: 6, pitch_mm: 1"];
    let text = "G21 G90 M3 S2000|G0 X5 Y0 Z5|G98 G81 Z-9 R1 F100|X15|G80|T2 M6|M3 S100|G84 X5 Z-4 R1|G80|G38.3 X6|M2";
    let optimised = run("mill", BLOCK, &tools, text, &Wishes::default());
    optimised
        .is_at_its_limit()
        .has("|X15|G80|")
        .has("|F100|G84 X5 Z-4 R1|")
        .says("Lines 8, 10 are left");
}

#[test]
fn compensation_inverse_time_and_feed_per_turn_are_kept() {
    let offset = "G0 X-20 Y-25|G41 G1 X-10 Y-14 F3000|G40 X-20|G42 X-10|X10|Y-30|G40 X20";
    milled(&format!("{START}|{offset}|M2")).is_at_its_limit();
    milled(&format!("{START}|G93 G1 X4 F300|X14 F300|G94|M2"))
        .is_at_its_limit()
        .has("X4 F148|X14 F148|G94");
    milled(&format!("{START}|G95 G1 X4 F0.05|X14|M2")).is_at_its_limit().has("X4 F0.148|X14|");
}

#[test]
fn a_lathes_passes_are_fed_per_turn_and_its_cycles_are_left() {
    let (bar, tool) =
        ("bar(diameter_mm: 40, from_z: -30, to_z: 0)", "kind: turning, max_chip_mm: 0.2");
    let start = "O1|G21 G18 G99|G50 S3000|G96 S150 M3|G0 X38. Z20.";
    let cycle = "G0 X42. Z1.|G71 U1. R0.5|G71 P1 Q2 U0.2 W0.1 F0.1|N1 G0 X34.|G1 Z-5. F0.05|N2 X42.|G70 P1 Q2";
    let text = format!("{start}|G1 X36. Z-10. F0.1|{cycle}|M30");
    let optimised = run("lathe", bar, &[tool], &text, &Wishes::default());
    optimised
        .is_at_its_limit()
        .has("F1.8|G1 X36. Z-10. F0.198|")
        .has(cycle.split_once("R0.5").unwrap().1)
        .says("cycle");
}

#[test]
fn nothing_is_raised_on_a_guess_or_for_a_finishing_tool() {
    let text = format!("{START}|G1 X10 F300|X20 F3000|G0 Z5|M2");
    let is_only_slowed =
        |it: &Optimised| assert!(it.text().contains("X10 F300|X20 F1480"), "{}", it.text());
    let finishing = Wishes { finishing: [ToolCode(1)].into(), ..Wishes::default() };
    is_only_slowed(run("mill", BLOCK, &[TOOL], &text, &finishing).says("finishing"));
    is_only_slowed(&run(
        "mill",
        BLOCK,
        &[&format!("{TOOL}, finishing: true")],
        &text,
        &Wishes::default(),
    ));
    let plunged = text.replace("Z-2|", "G1 Z-2 F100|");
    is_only_slowed(run("mill", "None", &[TOOL], &plunged, &Wishes::default()).says("only guessed"));
    assert_eq!(
        run("mill", BLOCK, &[], &text, &Wishes::default()).says("only assumed").text(),
        text
    );
}

#[test]
fn the_originals_peak_force_can_be_kept_and_an_unknown_spindle_is_not_tried_harder() {
    let text = format!("{START}|G1 X10 F500|G0 Z5|X-6 Y-19|Z-2|G1 X20|M2");
    let wishes = Wishes { keeps_peak_force: true, ..Wishes::default() };
    for (machine, wishes) in [("mill", wishes), ("mill power_kw=none", Wishes::default())] {
        let optimised = run(machine, BLOCK, &[END_MILL], &text, &wishes);
        let [old, new] = [&optimised.before, &optimised.after]
            .map(|it| it.loads.as_ref().unwrap().tools[0].peak);
        let kept = if wishes.keeps_peak_force {
            new.force_n / old.force_n
        } else {
            new.power_kw / old.power_kw
        };
        assert!(kept < 1.02 && optimised.saved_share() > 0.1, "{kept}: {}", optimised.text());
    }
}

#[test]
fn a_pass_that_may_take_a_skin_is_not_run_as_air_and_a_reamer_is_never_hurried() {
    let bar = "bar(diameter_mm: 40, from_z: -30, to_z: 0)";
    let (tool, pass) = ("kind: turning, max_chip_mm: 0.2", "G0 X21 Z1|X19|G1 Z-20 F0.2|X21");
    let text = format!("G21 G18 G8 G95 M3 S1000|{pass}|{pass}|M2");
    run("lathe", bar, &[tool], &text, &Wishes::default()).has("G1 Z-20 F0.3|");
    let tools = ["kind: drill, diameter_mm: 5.95", "kind: reamer, diameter_mm: 6"];
    let reams = "T2 M6|M3 S500|G1 Z-4 F50|Z5|M2";
    let text = format!("G21 G90 M3 S2000|G0 X9 Y0 Z5|G1 Z-9 F400|G0 Z5|{reams}");
    run("mill", BLOCK, &tools, &text, &Wishes::default()).has(reams).says("T2's feeds");
}

#[test]
fn a_job_that_crashes_is_not_offered() {
    let text = format!("{START}|G0 X10|M2");
    let (job, setup) = job("mill", BLOCK, &[TOOL], &text);
    let bytes = text.replace('|', "\n").into_bytes();
    let outcome = optimise(&bytes, &job, &setup, how(), &Wishes::default(), &Progress::default());
    assert!(matches!(outcome, Err(NotOptimised::Fails(errors)) if errors[0].span.line == 4));
    let wishes = Wishes { despite_errors: true, ..Wishes::default() };
    assert!(!run("mill", BLOCK, &[TOOL], &text, &wishes).after.passes());
}

/// An end, a depth, how far the way there bulges, and any new feed.
type Step = ((f64, f64), Option<f64>, Option<f64>, Option<u32>);

fn program(steps: &[Step], [is_inch, is_incremental, by_radius, loops]: [bool; 4]) -> String {
    let (unit_mm, units) = if is_inch { (25.4, "G20") } else { (1.0, "G21") };
    let number = |mm: f64| (mm / unit_mm * 1e4).round() / 1e4;
    let (mut at, mut z) = (DVec2::new(number(-10.0), 0.0), number(-1.0));
    let mut text = format!("{units} G90 M3 S10000|G0 X{} Y0 Z{z}|F{}|", at.x, number(900.0));
    text += if is_incremental { "G91|" } else { "" };
    text += if loops { "o1 repeat [2]|F50|" } else { "" };
    for (index, &((x, y), depth, bulge, feed)) in steps.iter().enumerate() {
        let (to, to_z) = (DVec2::new(number(x), number(y)), depth.map_or(z, |mm| number(-mm)));
        let (end, end_z) = if is_incremental { (to - at, to_z - z) } else { (to, to_z) };
        // An absolute arc would not fit the other start that a loop gives it.
        let bulge = bulge.filter(|_| at.distance(to) * unit_mm > 2.0 && (index > 0 || !loops));
        let code = bulge.map_or(1, |it| if it > 0.0 { 3 } else { 2 });
        write!(text, "N{index} G{code} X{:.4} Y{:.4} Z{end_z:.4}", end.x, end.y).unwrap();
        match bulge.map(|it| (to - at) / 2.0 + (to - at).perp() * it) {
            Some(centre) if by_radius => write!(text, " R{:.4}", centre.length() + 1e-4).unwrap(),
            Some(centre) => write!(text, " I{:.4} J{:.4}", centre.x, centre.y).unwrap(),
            None => {}
        }
        text.extend(feed.map(|feed| format!(" F{}", number(feed.into()))));
        (text, at, z) = (text + "|", to, to_z);
    }
    text + if loops { "o1 endrepeat|M2" } else { "M2" }
}

proptest! {
    #![proptest_config(crate::model::repeatable(12))]

    #[test]
    fn an_optimised_program_keeps_its_path_and_its_stock_and_passes_no_limit(
        steps in prop::collection::vec(
            (
                (-15.0..45.0, -20.0..20.0),
                prop::option::weighted(0.3, 0.3..4.0),
                prop::option::weighted(0.4, -1.0..1.0),
                prop::option::weighted(0.3, 200..6000_u32),
            ),
            1..5,
        ),
        style in any::<[bool; 4]>(),
        kind in prop::sample::select(vec!["flat", "ball", "bull, corner_radius_mm: 1"]),
    ) {
        let tool = format!("kind: {kind}, diameter_mm: 6, flutes: 2, max_chip_mm: 0.06, max_force_n: 200");
        let (text, wishes) = (program(&steps, style), Wishes::default());
        let optimised = run("mill power_kw=0.8", BLOCK, &[&tool], &text, &wishes);
        let Optimised { before, after, .. } = &optimised;
        prop_assert!((after.removed_mm3 - before.removed_mm3).abs() <= 0.002 * before.removed_mm3 + 0.1);
        prop_assert!(optimised.share() <= 1.03 && after.passes(), "{}", optimised.text());
    }
}
