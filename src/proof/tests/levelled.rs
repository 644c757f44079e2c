//! Jobs that are placed and levelled, against the blank that they are meant for.

use glam::{DVec2, DVec3};

use crate::lang::Job;
use crate::model::FindingKind;
use crate::model::setup::Setup;
use crate::model::surface::{Levelling, SurfaceMap};
use crate::proof::{Options, Progress, Proof, prove, setup_file};

/// A slot 40 long, 2 wide and 0.1 deep, and a rapid back just above the work.
const SLOT: &str = "M3 S9000\nG0 Z5\nX5 Y10\nG1 Z-0.1 F200\nX45\nG0 Z0.1\nY15\nX5\nZ5\nM2";

/// A hump 0.6 high at X25, on a blank whose ends are 0.3 below zero.
fn hump() -> Option<Levelling> {
    let height = |at: DVec2| 0.3 - 0.6 * ((at.x - 25.0) / 25.0).powi(2);
    let area = (DVec2::ZERO, DVec2::new(50.0, 20.0));
    Some(Levelling::of(SurfaceMap::sampled(area, [11, 3], height).unwrap()))
}

fn proof_of(text: &str, change: impl FnOnce(&mut Setup)) -> Proof {
    let stock = Some("box:0,0,-2,50,20,0".parse().unwrap());
    let mut setup = Setup { stock, cell_mm: Some(0.1), ..Setup::default() };
    setup.tools.0.extend([crate::tools::parse_spec("1=flat:2:5").unwrap()]);
    change(&mut setup);
    let mut job = Job::for_test("mill", "part.nc", text);
    job.use_setup(&setup, None);
    setup_file::apply_tools(&setup, &mut job);
    prove(&job, &setup, Options { place: true, ..Options::default() }, &Progress::default())
        .unwrap()
}

fn kinds(proof: &Proof) -> Vec<FindingKind> {
    proof.findings.iter().map(|finding| finding.diagnostic.kind).collect()
}

#[test]
fn a_levelled_slot_is_as_deep_everywhere_and_its_low_rapid_hits_nothing() {
    let slot_mm3 = (40.0 * 2.0 + std::f64::consts::PI) * 0.1;
    for is_guessed in [false, true] {
        let proof = proof_of(SLOT, |setup| {
            setup.level = hump();
            setup.stock.take_if(|_| is_guessed);
        });
        assert_eq!(kinds(&proof), []);
        assert!((proof.removed_mm3 / slot_mm3 - 1.0).abs() < 0.04, "{}", proof.removed_mm3);
    }
}

#[test]
fn a_rapid_that_keeps_its_height_is_held_against_the_hump() {
    let text = "M3 S9000\nG0 Z5\nX2 Y10\nG53 G0 Z-9.9\nG0 X48\nZ5\nG1 Z-0.1 F99\nG0 Z5";
    let mut setup = Setup { stock: "box:0,0,-2,50,20,0".parse().ok(), ..Setup::default() };
    setup.origins.insert(Default::default(), DVec3::new(0.0, 0.0, -10.0));
    for (level, hits) in [(None, false), (hump(), true)] {
        let mut job = Job::for_test("mill", "part.nc", text);
        job.transforms.level = level;
        setup_file::apply_origins(&setup, &mut job);
        let proof = prove(&job, &setup, Options::default(), &Progress::default()).unwrap();
        assert_eq!(kinds(&proof).contains(&FindingKind::RapidIntoStock), hits);
    }
}

#[test]
fn a_fixture_under_the_blank_does_not_follow_the_map() {
    let through = SLOT.replace("Z-0.1", "Z-1.95");
    let with_table =
        |setup: &mut Setup| setup.fixtures = vec!["box:0,0,-9,50,20,-2".parse().unwrap()];
    assert_eq!(kinds(&proof_of(&through, with_table)), []);
    let levelled = proof_of(&through, |setup| {
        with_table(setup);
        setup.level = hump();
    });
    assert_eq!(kinds(&levelled), [FindingKind::FixtureCollision]);
}

#[test]
fn skewed_stock_turns_with_the_job_and_declared_stock_moves_with_it() {
    let square = proof_of(SLOT, |_| {}).removed_mm3;
    let skewed = proof_of(SLOT, |setup| setup.placing.skew_deg = 30.0);
    assert!((skewed.removed_mm3 / square - 1.0).abs() < 0.01, "{}", skewed.removed_mm3);
    let declared = proof_of(&format!("(STOCK/BLOCK,50,20,2,0,0,2)\n{SLOT}"), |setup| {
        (setup.stock, setup.placing.rotate_deg) = (None, 90.0);
    });
    assert_eq!(declared.layout.stock().unwrap().to_string(), "box:-20,0,-2,0,50,0");
}

#[test]
fn the_virtual_probe_meets_a_blank_that_is_warped_by_as_much_as_was_asked() {
    let proof = proof_of(SLOT, |setup| setup.warp_mm = 0.4);
    let (touches, zero) = (proof.workpiece().unwrap().touches, proof.layout.zero);
    let count = |z: f64| {
        let places =
            (0..=50).flat_map(|x| (0..=20).map(move |y| DVec3::new(x.into(), y.into(), z)));
        places.filter(|&place| touches(zero + place, 0.0)).count()
    };
    assert_eq!((count(0.201), count(-0.201)), (0, 51 * 21));
    assert!(count(0.19) > 0 && count(-0.19) < 51 * 21);
}

#[test]
fn a_copy_that_lies_off_the_stock_is_named_and_one_that_only_overhangs_is_not() {
    let said = |repeat: &str, shift_x: f64| {
        let proof = proof_of(SLOT, |setup| {
            (setup.placing.repeat, setup.placing.shift.x) = (repeat.parse().unwrap(), shift_x);
        });
        assert!(kinds(&proof).iter().all(|&kind| kind == FindingKind::CutsNothing));
        Vec::from_iter(proof.findings.into_iter().map(|it| it.diagnostic.message))
    };
    // The stock ends at X50 and Y20, and the first slot begins at X4 and Y9.
    assert_eq!(said("2x1:45.8,0", 0.0), [""; 0]);
    assert_eq!(said("1x3:0,5.4", 0.0), [""; 0]);
    assert_eq!(said("3x1:0.01,0", 0.0), [""; 0], "a copy in another's slot touches its floor");
    assert_eq!(said("2x1:46.3,0", 0.0), ["copy 2 of 2 never touches the stock"]);
    assert_eq!(said("2x1:60,0", -60.0), ["copy 1 of 2 never touches the stock"]);
    assert_eq!(said("2x2:60,5", 0.0), ["copies 2, 4 of 4 never touch the stock"]);
    assert_eq!(
        said("1x9:0,20", 0.0),
        ["8 copies of 9 never touch the stock: 2, 3, 4, 5, 6 and others"]
    );
    for repeat in ["1x1:0,0", "3x1:60,0"] {
        assert_eq!(said(repeat, 60.0), ["T1 feeds in G54, and never touches the stock"]);
    }
}
