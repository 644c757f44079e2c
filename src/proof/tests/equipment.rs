//! Lasers and tool changers.

use super::*;
use crate::lang::post::{Flavour, flatten};
use crate::model::Diagnostic;
use crate::proof::{Burn, Verdict, report};
use crate::store::{Source, profiles};

fn job(machine: &str, settings: &[&str], text: &str) -> Job {
    Job::new(
        Source::from_text("a.nc", &text.replace('|', "\n")),
        profiles::for_test(machine, settings),
    )
}

fn proved(job: &Job, setup: &Setup) -> Proof {
    let options = Options { record: true, ..Options::default() };
    prove(job, setup, options, &Progress::default()).unwrap()
}

fn posted(job: &Job, flavour: Flavour) -> String {
    let mut lines = Vec::new();
    flatten::<Diagnostic>(job, flavour, &mut Vec::new(), |line| {
        lines.push(line.to_owned());
        Ok(())
    })
    .unwrap();
    lines[3..].join("|")
}

fn shade_at(burn: &Burn, x: f64, y: f64) -> f32 {
    let place = burn.place_of(DVec3::new(x, y, 0.0));
    burn.shades().nth(place.y as usize * burn.size[0] + place.x as usize).unwrap()
}

#[test]
fn a_laser_has_no_cutter_and_its_sheet_shows_the_burnt_picture() {
    let job = job("grbl-laser", &[], "G21 M4 S300|G1 X20 F900|M5|G1 Z-2|M3 Y10|G0 X0|M2");
    for setup in [Setup::default(), mill("1=flat:6").setup] {
        let proof = proved(&job, &setup);
        assert!(
            proof.verdict() == Verdict::Proved && proof.findings.is_empty(),
            "{}",
            report::summary(&proof)
        );
        assert!(proof.tools.is_empty() && proof.removed_mm3 == 0.0);
        let sheet = report::sheet(&[&proof]);
        assert!(sheet.contains("darkest at S300, 30%") && !sheet.contains("end mill"));
    }
}

#[test]
fn a_picture_has_the_shade_of_its_power_and_fine_dots_make_a_grey() {
    let line = |row: u32| {
        let dots = (1..=100)
            .map(|dot| format!("X{} S{}|", 20.0 + f64::from(dot) / 100.0, dot % 4 / 3 * 800));
        format!(
            "G0 X0 Y{}|G1 X10 S250|X15 S0|X20 S750|{}",
            f64::from(row) * 0.15,
            String::from_iter(dots)
        )
    };
    let text = format!("G21 M4 F3000|{}M2", String::from_iter((0..20).map(line)));
    let burn = Burn::of(&job("grbl-laser", &[], &text), || true).unwrap();
    for (x, expected) in [(5.0, 0.25), (12.0, 0.0), (18.0, 0.75), (20.5, 0.2)] {
        for y in [0.7, 1.5, 2.03] {
            assert!(
                (shade_at(&burn, x, y) - expected).abs() < 0.05,
                "{} at X{x} Y{y}",
                shade_at(&burn, x, y)
            );
        }
    }
    assert_eq!(shade_at(&burn, 5.0, 3.3), 0.0);
}

#[test]
fn too_much_power_is_said_once_and_a_spindles_s_never_becomes_a_power() {
    let proof = proved(
        &job("grbl-laser", &["max_power=255"], "G21 M4 F900|G1 X1 S256|X2 S900|M2"),
        &Setup::default(),
    );
    let messages = Vec::from_iter(proof.errors().map(|it| &it.diagnostic.message));
    assert_eq!(messages, ["S256 is above S255, the laser's full power"]);
    let both = job("grbl-uno", &[r#"laser={"tool":9}"#], "G21 M3 S800|T9 M6|M3 G1 X5 F900|M2");
    assert!(Burn::of(&both, || true).is_none());
}

#[test]
fn a_posted_beam_is_never_on_at_rest_nor_in_a_rapid() {
    let job = job("grbl-laser", &[], "G21 M3 S700|G1 X5 F600|S300|X9|G0 X12|G1 X15|G4 P1|X20|M2");
    assert_eq!(
        posted(&job, Flavour::Grbl),
        "M3 S0|G1 X5 F600 S700|X9 S300|G0 X12|G1 X15|M5 S0|G4 P1|M3 S0|X20 S300|M5 S0|M5 M9|M2"
    );
    assert!(posted(&job, Flavour::Linuxcnc).contains("G0 X12 S0|G1 X15 S300"));
}

#[test]
fn the_moves_of_a_park_and_a_macro_are_proved_and_the_boards_own_are_said_not_to_be() {
    let case = mill("1=flat:6").fixture("box:-60,-10,-20,-50,10,30");
    let hits = |changer: &str| {
        let job = job("mill", &[&format!("changer={changer}")], "G21 G0 X0 Y0 Z5|T2 M6|G0 Z5|M2");
        let proof = proved(&job, &case.setup);
        let is_hit =
            |it: &&super::super::Finding| it.diagnostic.kind == FindingKind::FixtureCollision;
        let lines = proof.errors().filter(is_hit).map(|it| it.diagnostic.span.line);
        (lines.max(), proof.unchecked.iter().any(|it| it.message().contains("board's own")))
    };
    assert_eq!(hits(r#"{"park":{"X":-80,"Z":31}}"#), (None, false));
    assert_eq!(hits(r#"{"park":{"X":-80,"Z":29}}"#), (Some(2), false));
    assert_eq!(hits(r#"{"by":{"macro":"G53 G0 Z31\nG53 X-55\nM6"}}"#), (None, false));
    assert_eq!(hits(r#"{"by":{"macro":"G53 G0 Z31\nG53 X-55\nG91 Z-2\nM6"}}"#), (Some(2), false));
    assert_eq!(hits(r#"{"by":"board"}"#), (None, true));
}

#[test]
fn outputs_and_allowed_codes_are_posted_in_their_places() {
    let settings = [r#"outputs={"1":"Air"}"#, r#"m_codes={"56":"Shoe"}"#];
    let text = "G21 M62 P1|G4 P1|G0 X1|M65 P1|M56 Q2.50 P1|M57|M2";
    assert_eq!(
        posted(&job("grbl-uno", &settings, text), Flavour::Grbl),
        "G4 P1|M62 P1|G0 X1|G4 P0|M65 P1|G4 P0|M56 P1 Q2.5|(M57 is left out)|M5 M9|M2"
    );
    let unlisted = crate::checker::check_job(&job("grbl-uno", &settings, "M64 P2"), true);
    assert!(unlisted.unwrap_err().message.contains("has no output 2"));
}
