//! What the proof settles for itself: origin, stock, resolution; and how it splits the time.

use super::{case, lathe, mill};
use crate::model::FindingKind::{RapidIntoStock, TravelLimit};
use crate::model::Severity;
use crate::model::setup::Setup;
use crate::proof::setup_file;

const SLOT_MM3: f64 = 3.0 * (180.0 + 9.0 * std::f64::consts::PI);

#[test]
fn a_job_is_moved_into_the_travel_unless_it_is_too_big() {
    let unset = case("mill", "", &["1=flat:6"]);
    let proof = unset.cut("G0 X700 Y0 Z2|G1 Z-1|X720");
    assert!(proof.is_clean().notes[0].contains("placed inside the travel"));
    assert!(unset.cut("G0 X0 Y0 Z2|X1300").found().iter().any(|found| found.0 == TravelLimit));
}

#[test]
fn a_retract_to_machine_zero_clears_the_stock_and_the_longest_tool() {
    let long = case("mill", "box:0,-10,0,40,10,20", &["1=flat:6"])
        .tool(1, |tool| tool.set_length_mm = 80.0);
    long.cut("G43 H1|G53 G0 Z0|G0 X5 Y0|Z22|G1 Z17|X35|G28 G91 Z0|G28 X0 Y0").removes(SLOT_MM3);
    lathe(&["1=turning:0"]).cut("G28|G0 X9 Z2|G1 Z-10|X11|G28").is_clean();
}

#[test]
fn a_program_that_works_from_where_it_finds_the_tool_starts_at_work_zero() {
    mill("1=flat:6").cut("G91 G0 Z2|X5|G1 Z-5|X30").removes(SLOT_MM3);
    mill("1=flat:6").cut("G92 X0 Y0 Z0|G0 Z2|X5|G1 Z-3|X35").removes(SLOT_MM3);
}

#[test]
fn the_stock_follows_an_origin_that_the_program_sets_but_not_a_patterns_shift() {
    mill("1=flat:6").cut("G10 L2 P2 X100 Y50 Z-70|G55 G0 X5 Y0 Z2|G1 Z-3|X35").removes(SLOT_MM3);
    mill("1=flat:6").cut("G0 Z2|G52 X20|G0 X-15 Y0|G1 Z-3|X15").removes(SLOT_MM3);
}

#[test]
fn a_block_is_guessed_for_a_zero_on_top_or_on_the_table() {
    let unset = case("mill", "", &["1=flat:6"]);
    let on_top = unset.cut("G0 X5 Y0 Z2|G1 Z-3|X35|G0 Z2");
    on_top.removes(SLOT_MM3);
    assert!(
        on_top.notes.iter().any(|note| note.contains("guessed from the cuts: box:0,-5,-4,40,5,0"))
    );
    let on_table = unset.cut("G0 X5 Y0 Z25|Z21|G1 Z19|X35|Z17|X5|G0 Z25");
    on_table.removes(SLOT_MM3);
}

#[test]
fn a_guess_allows_for_a_datum_far_below_zero_and_doubts_an_entry_from_the_side() {
    let unset = case("mill", "", &["1=flat:6"]);
    let drilled =
        unset.cut("G0 X0 Y0 Z0|Z-198|G1 Z-205|G0 Z-198|Z-204|G1 Z-210|G0 Z-190|X20|Z-198|G1 Z-210");
    assert_eq!(drilled.is_clean().layout.stock().unwrap().bounds().1.z, -199.0);
    assert!(unset.cut("G0 X-5 Y0 Z2|Z-3|G1 X40").passes());
    let through_a_wall = unset.cut("G0 X0 Y0 Z2|G1 Z-3|X40|G0 X0 Y2");
    assert_eq!(through_a_wall.found(), [(RapidIntoStock, Severity::Warning, 5)]);
}

#[test]
fn a_grid_too_large_for_memory_is_coarsened_and_says_so() {
    let mut sheet = case("mill", "box:0,0,-5,500,400,0", &[]);
    sheet.setup.cell_mm = Some(0.005);
    let (job, options, progress) = (sheet.job("M2"), Default::default(), Default::default());
    let (layout, _) = crate::proof::Layout::new(&job, &sheet.setup, options, &progress).unwrap();
    assert_eq!(layout.cell_mm, 0.04);
    assert!(layout.notes[0].contains("coarsened to 0.04 mm"));
}

#[test]
fn a_fine_tool_gets_a_fine_cell_however_late_it_comes() {
    for (tool, cell_mm) in [("2=flat:1", 0.05), ("2=flat:3", 0.1)] {
        let mut job = case("mill", "box:0,0,-2,9,9,0", &["1=flat:6", tool])
            .origin(Default::default(), [0.0, 0.0, -50.0]);
        job.setup.cell_mm = None;
        let proof = job.cut("G0 X4 Y4|G1 Z-0.5|G0 Z2|T2 M6|M3|G1 Z-1");
        assert_eq!(proof.layout.cell_mm, cell_mm);
    }
}

#[test]
fn the_time_is_split_by_kind_and_by_tool() {
    let tools = case("mill", "", &["1=flat:6", "2=flat:3"]);
    let proof = tools.cut("G61.1 G0 X0 Y0 Z5|G1 X10|G4 P1.5|T2 M6|G0 X110");
    let [cutting, rapid, dwell, change] = proof.times.parts().map(|part| part.1);
    // 10 mm at 5 mm/s, and jerk-limited moves of 5 mm and 100 mm from rest to rest.
    assert!(
        (cutting - 2.02).abs() < 0.01 && (rapid - 0.163 - 1.12).abs() < 0.01,
        "{cutting} {rapid}"
    );
    assert!((dwell - 1.5).abs() < 1e-9 && (change - 5.0).abs() < 1e-9);
    assert!((proof.tools[1].times.total_s() - 6.12).abs() < 0.01);
    assert!((proof.path[1].reached_mm_per_min - 300.0).abs() < 0.1);
}

#[test]
fn a_version_1_setup_opens_whole_and_saves_unchanged() {
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/setup-v1.ron");
    let setup = setup_file::load(sample.as_ref()).unwrap();
    assert_eq!(setup.stock.as_ref().unwrap().to_string(), "box:0,0,-20,100,60,0");
    assert_eq!((setup.origins.len(), setup.fixtures.len(), setup.tools.0.len()), (2, 2, 1));
    assert_eq!((setup.cell_mm, setup.tool_file.as_deref()), (Some(0.1), Some("shop.ron".as_ref())));
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("part.nc");
    assert_eq!(setup_file::load_beside(&program), Ok(None::<Setup>));
    setup_file::save(&folder.path().join("part.nc.setup.ron"), &setup).unwrap();
    assert_eq!(setup_file::load_beside(&program), Ok(Some(setup)));
}

#[test]
fn cams_way_in_beside_a_guessed_block_is_a_note_and_other_plunges_are_findings() {
    let collides = |stock: &str, way_in: &str| {
        let text =
            format!("(T1 D=6 CR=0 - flat end mill)|G0 Z5|{way_in}|G1 X0 Y0|X60|Y60|X0|G0 Z5");
        let proof = case("mill", stock, &[]).cut(&text);
        let is_noted = proof.notes.iter().any(|note| note.contains("beside the real stock"));
        assert_eq!(is_noted, proof.findings.is_empty(), "{way_in}");
        !is_noted
    };
    assert!(!collides("", "X-5 Y0|Z-8|G1 Z-9"));
    assert!(collides("", "X-5 Y0|Z-9"));
    assert!(collides("", "X30 Y30|Z-8|G1 Z-9"));
    assert!(collides("box:-10,-5,-10,65,65,0", "X-5 Y0|Z-8|G1 Z-9"));
}
