use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::lang::{Job, Translator};
use crate::model::{Diagnostic, Op, PathMode, Severity};

const GRINDING: &str = include_str!("../../../programs/plunge-grinding.cyc");

/// Each move's end, feed and slow-down distance, and the remarks.
type Reading = (Vec<(f64, f64, f64)>, Vec<Diagnostic>);

fn read(text: &str) -> Result<Reading, Diagnostic> {
    let mut translator = Translator::new(&Job::for_test("grinder", "table.cyc", text))?;
    let mut moves = Vec::new();
    for block in translator.by_ref() {
        if let Op::Move(step) = block?.op
            && let PathMode::SlowDown { distance_mm } = step.path_mode
        {
            moves.push((
                (step.end.x * 1e6).round() / 1e6,
                step.feed_mm_per_min(0.0).unwrap(),
                distance_mm,
            ));
        }
    }
    Ok((moves, translator.take_notes()))
}

#[test]
fn steps_take_their_dials() {
    let (moves, notes) = read(GRINDING).unwrap();
    let steps: Vec<_> = moves.iter().map(|&(end, feed, _)| (end, feed)).collect();
    assert_eq!(steps, [(20.0, 3000.0), (20.3, 6.0), (20.35, 1.2), (0.0, 3000.0)]);
    assert_eq!(notes, []);
}

#[test]
fn only_a_fast_step_longer_than_slow_slows_down_early() {
    let slow_down_mm = |distance, feed| {
        read(&format!("D1={distance}\nF1={feed}\nSLOW=3\nm0 X+D1F1\nm1 END")).unwrap().0[0].2
    };
    assert_eq!(slow_down_mm(20, 600), 3.0);
    // 10 mm/s and 0.1 mm/s, braking at 500 mm/s².
    assert!((slow_down_mm(2, 600) - 0.1).abs() < 1e-12);
    assert!((slow_down_mm(20, 6) - 1e-5).abs() < 1e-12);
}

#[test]
fn case_spaces_and_decimal_commas_do_not_matter() {
    let typed = GRINDING
        .to_lowercase()
        .replace('.', ",")
        .replace("+d", " + d")
        .replace("d1", "d 1")
        .replace("m41", "m 41")
        .replace("x-", "x\u{2212}")
        .replace('\n', "\r\n");
    assert_eq!(read(&typed), read(GRINDING));
}

#[test]
fn a_short_slow_down_is_lengthened_with_a_note() {
    let (moves, notes) = read(&GRINDING.replace("SLOW = 3", "SLOW = 1")).unwrap();
    // 50 mm/s at 500 mm/s².
    assert_eq!(moves[0].2, 2.5);
    assert!(notes[0].message.contains("lengthened to 2.500"), "{notes:?}");
}

#[test]
fn a_cycle_that_does_not_return_gets_a_warning() {
    let (_, notes) = read(&GRINDING.replace("20.35", "20.3")).unwrap();
    assert_eq!(notes[0].severity, Severity::Warning);
    assert!(notes[0].message.contains("+0.0500 mm"), "{notes:?}");
}

#[test]
fn mistakes_are_named_with_their_line() {
    let cases = [
        ("D1 = 1\nF1 = 1\nm0 X+D1F1", 3, "no END"),
        ("D1 = 1\nF1 = 1\nm0 X+D1F1\nm2 END", 3, "no END"),
        ("D1 = 1\nm0 X+D1F2\nm1 END", 2, "F2 is not set"),
        ("EMERGENCY = m41\nm0 END", 1, "m41 is empty"),
        ("m0 END\nm48 END", 2, "no slot m48"),
        ("m0 END\nm0 END", 2, "filled already"),
        ("D6 = 1", 1, "no dial `D6`"),
        ("D1 = 1\nD1 = 2", 2, "set twice"),
        ("F1 = 0", 1, "must be from"),
        ("D1 = -2", 1, "must be from"),
        ("D1 = NaN", 1, "not a number"),
        ("m0 X+F1D1", 1, "not a step"),
        ("D1 = 1\nF1 = 1\nm0 Y+D1F1\nm1 END", 3, "no Y axis"),
        ("G1 X5", 1, "expected a slot"),
    ];
    for (text, line, cause) in cases {
        let error = read(text).unwrap_err();
        assert!(error.span.line == line && error.message.contains(cause), "{text}: {error}");
    }
}

proptest! {
    #![proptest_config(crate::model::repeatable(256))]

    #[test]
    fn a_damaged_table_gives_usable_moves_or_a_placed_error(
        damage in vec((any::<Index>(), "[-mXDFS=+#019.,\n ÿß\u{2212}]"), 1..5),
    ) {
        let mut letters = Vec::from_iter(GRINDING.chars().map(String::from));
        for (at, letter) in damage {
            *at.get_mut(&mut letters) = letter;
        }
        match read(&letters.concat()) {
            Ok((moves, _)) => prop_assert!(moves.iter().all(|step| step.0.is_finite() && step.1 > 0.0)),
            Err(error) => prop_assert!(error.span.line > 0, "{}", error),
        }
    }
}
