use super::*;
use crate::drive::Functions;
use crate::store::to_ron;

const SAMPLE: &str = include_str!("../../../tests/formats/exercise-v1.ron");

fn answer(exercise: &Exercise, settings: &[&str], blocks: &str) -> Answer {
    let set = |profile, setting: &&str| profiles::apply_setting(&profile, setting).unwrap();
    let profile = settings.iter().fold(exercise.machine().unwrap(), set);
    let functions =
        Functions::parse(&format!("(version: 1, blocks: [{blocks}])"), &profile).unwrap();
    Answer { profile, functions }
}

#[test]
fn each_exercise_fails_as_it_is_set_and_can_be_solved() {
    let sag = r#"(name: "a", input: "X.x_nom", function: polynomial([0, 0, -2.2e-7]), apply: (to: "Z.x_nom", manner: add))"#;
    let push = r#"(name: "a", input: "X.a_nom", function: polynomial([0, 0.0022]), apply: (to: "Y.iq_nom", manner: add))"#;
    let solutions: [(&[&str], &str); 6] = [
        (&["X.kv=80", "X.kp=0.6", "X.ki=50"], ""),
        (&["X.kv=45", "X.kp=1.2", "X.ki=60"], ""),
        (&["X.kv=20", "X.kp=0.2", "X.ki=6"], ""),
        (&["Y.speed_feed_forward=1"], ""),
        (&[], sag),
        (&[], push),
    ];
    for (exercise, (settings, blocks)) in Exercise::built_in().unwrap().iter().zip(solutions) {
        let [as_set, solved] = [answer(exercise, &[], ""), answer(exercise, settings, blocks)]
            .map(|answer| exercise.mark(&answer).unwrap());
        assert!(!as_set.iter().all(Mark::is_met), "{}: {as_set:?}", exercise.title);
        assert!(solved.iter().all(Mark::is_met), "{}: {solved:?}", exercise.title);
    }
}

#[test]
fn the_wander_of_a_sagging_beam_is_its_parabola_whatever_the_student_does_to_the_mechanics() {
    let exercise: Exercise = parse_ron(SAMPLE).unwrap();
    // 40 µm deep over a half span of 600 mm, crossed from the middle to 300 mm.
    let expected_um = 40.0 * (300.0_f64 / 600.0).powi(2);
    for cheat in [&[][..], &["Z.sag=none"]] {
        let marks = exercise.mark(&answer(&exercise, cheat, "")).unwrap();
        assert!((marks[0].measured.unwrap() - expected_um).abs() < 0.3, "{marks:?}");
    }
}

#[test]
fn a_sealed_copy_hides_the_fault_and_sets_the_same_machine() {
    let exercise: Exercise = parse_ron(SAMPLE).unwrap();
    let text = to_ron(&exercise.sealed().sealed()).unwrap();
    assert!(SAMPLE.contains("depth_mm") && !text.contains("depth_mm"));
    assert_eq!(parse_ron::<Exercise>(&text).unwrap().machine(), exercise.machine());
}

#[test]
fn a_bad_exercise_is_refused_at_its_line() {
    for (from, to, line, phrase) in [
        ("\"mill-flawed\"", "\"phase-demo\"", 5, "servo drives"),
        ("depth_mm", "dept_mm", 6, "nearest"),
        ("G0 X300", "G1 X300 F1", 7, "within 60 s"),
        ("G0 X300", "G0 X3000", 7, "travel"),
        ("G0 X300", "M0", 7, "by itself"),
        ("wander_um(Z)", "wander_um(B)", 8, "no B axis"),
        ("wander_um(Z)", "circularity_um(X, X)", 8, "two of X, Y and Z"),
        ("limit: 3", "limit: NaN", 8, "above zero"),
    ] {
        let error = parse_ron::<Exercise>(&SAMPLE.replace(from, to)).unwrap_err();
        assert!(error.span.line == line && error.message.contains(phrase), "{to}: {error}");
    }
}

#[test]
fn the_sheet_gives_marks_and_changes_and_keeps_a_name_as_text() {
    let exercise: Exercise = parse_ron(SAMPLE).unwrap();
    let answer = answer(&exercise, &["Y.kv=70"], "");
    let sheet = result_sheet(&exercise, &answer, "<b>A</b>", "2030-01-02").unwrap();
    for expected in ["&lt;b&gt;A", "Targets met: 0 of 1", "Y.kv", "80 /s", "70 /s", "Not met"] {
        assert!(sheet.contains(expected), "{expected} is not in {sheet}");
    }
    assert!(!sheet.contains("<b>") && !sheet.contains("sag"));
}
