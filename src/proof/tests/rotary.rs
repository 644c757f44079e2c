//! Four- and five-axis work: volumes against their closed forms, and what turning can hit.

use std::f64::consts::PI;

use glam::DVec3;

use super::{Case, case};
use crate::model::FindingKind::*;
use crate::model::tool::Holder;
use crate::model::{Axis, Severity, WorkSystem};
use crate::proof::stock::SKIN;
use crate::proof::{Options, Progress, Proof, Verdict, prove};

const ROD: &str = "rod:20,0,16";
const SQUARE: &str = "box:0,-10,-10,16,10,10";

/// A solid needs no fine cell, and tests are not optimised.
pub(super) fn coarse(machine: &'static str, stock: &str, tools: &[&str]) -> Case {
    let mut job = case(machine, stock, tools);
    job.setup.cell_mm = Some(0.4);
    job
}

fn four_axis(stock: &str, tool: &str) -> Case {
    coarse("mill-4axis", stock, &[tool])
}

impl Proof {
    /// Clean, and within 1% of `volume_mm3`.
    #[track_caller]
    pub(super) fn takes(&self, volume_mm3: f64) -> &Proof {
        let removed_mm3 = self.is_clean().removed_mm3;
        assert!(
            (removed_mm3 / volume_mm3 - 1.0).abs() < 0.01,
            "{removed_mm3} against {volume_mm3}"
        );
        self
    }
}

/// The area that a flat takes off a circle.
fn segment_mm2(radius_mm: f64, flat_mm: f64) -> f64 {
    radius_mm.powi(2) * (flat_mm / radius_mm).acos()
        - flat_mm * (radius_mm.powi(2) - flat_mm.powi(2)).sqrt()
}

#[test]
fn a_groove_round_a_rod_has_the_volume_that_pappus_gives() {
    let groove = "G0 X8 Y0 Z12|G1 Z8|A360|G0 Z12";
    // Half a disc, whose centroid lies 4r/3π inside the rod's surface.
    four_axis(ROD, "1=ball:4").cut(groove).takes(2.0 * PI * (10.0 - 8.0 / (3.0 * PI)) * 2.0 * PI);
    four_axis(ROD, "1=vee:6").cut(groove).takes(2.0 * PI * (10.0 - 2.0 / 3.0) * 4.0);
    four_axis(ROD, "1=flat:3").cut(&groove.replace("A360", "A-400")).takes(PI * 36.0 * 3.0);
}

#[test]
fn every_end_in_a_groove_is_on_its_surface_and_knows_its_line() {
    let job = four_axis(ROD, "1=flat:5");
    let options = Options { place: true, surface: true, ..Options::default() };
    let text = "M3 S900 F300|G0 X8 Y0 Z12|G1 Z7|A180|A360|G0 Z12|M2";
    let proof = prove(&job.job(text), &job.setup, options, &Progress::default()).unwrap();
    let stock = proof.stock.as_ref().unwrap();
    let (dexels, mut cut) = (&stock.solids().next().unwrap().dexels, Vec::new());
    for axis in 0..3 {
        let [columns, rows] = dexels.lattice.rays(axis);
        for ray in (0..columns * rows).map(|index| [index % columns, index / columns]) {
            let at =
                |mm: f32| dexels.lattice.ray_start(axis, ray) + DVec3::AXES[axis] * f64::from(mm);
            let ends = dexels.ray(axis, ray).iter().filter(|end| end.mark != SKIN);
            cut.extend(ends.map(|end| (at(end.at_mm), end.normal().as_dvec3(), end.mark)));
        }
    }
    assert!(cut.len() > 2000);
    for sample @ (point, normal, mark) in cut {
        let (radial, wall_mm) = (point.with_x(0.0), (point.x - 8.0).abs());
        if wall_mm < 2.45 {
            assert!((radial.length() - 7.0).abs() < 0.012, "{sample:?}");
            assert!(normal.dot(radial.normalize()) > 0.998, "{sample:?}");
        } else if radial.length() > 7.1 {
            assert!(
                (wall_mm - 2.5).abs() < 0.002 && normal.x * (8.0 - point.x) > 2.49,
                "{sample:?}"
            );
        }
        // A positive A brings up the side of -Y.
        if point.y.abs() > 3.0 {
            let line = stock.cut(mark).unwrap().source.line;
            assert_eq!(line, if point.y < 0.0 { 4 } else { 5 }, "{sample:?}");
        }
    }
}

#[test]
fn flats_are_cut_by_indexing_however_shallow() {
    for z in [8.7, 9.83] {
        let flats = (0..6).map(|side| format!("G0 X8 Y-22 A{}|Z{z}|G1 Y22|G0 Z12|", side * 60 + 7));
        let proof =
            four_axis(ROD, "1=flat:20").cut(&format!("G0 Z12|{}G4 P0", String::from_iter(flats)));
        let exact_mm3 = 6.0 * 16.0 * segment_mm2(10.0, z);
        assert!(
            (proof.is_clean().removed_mm3 / exact_mm3 - 1.0).abs() < 0.02,
            "{}",
            proof.removed_mm3
        );
    }
}

#[test]
fn a_trunnion_tilts_and_then_turns() {
    let hole = |angles: &str, z: f64| {
        coarse("mill-5axis", "box:-6,-7,-8,9,5,4", &["1=flat:6"])
            .cut(&format!("G0 X0 Y0 {angles}|G1 Z{z}"))
    };
    for (angles, face_mm) in [("A90", 7.0), ("A-90", 5.0), ("A90 C90", 9.0), ("A90 C-90", 6.0)] {
        hole(angles, face_mm - 3.0).takes(27.0 * PI);
    }
    // A cylinder through a plane has the volume of its length on the axis.
    hole("A20 C35", 1.0).takes(9.0 * PI * (4.0 / 20_f64.to_radians().cos() - 1.0));
}

#[test]
fn turning_alone_swings_a_corner_into_the_tool() {
    let swung = |z: f64, motion: &str| {
        four_axis(SQUARE, "1=flat:6").cut(&format!("G0 X8 Y0|Z{z}|{motion}"))
    };
    swung(14.15, "A90").is_clean();
    swung(14.1, "A90").fails_with(RapidIntoStock, 4);
    swung(14.1, "A20").is_clean();
    swung(14.1, "M5|G1 A-90").fails_with(SpindleOffCut, 5);
    let proof = swung(13.0, "A90");
    let found = &proof.fails_with(RapidIntoStock, 4).findings[0];
    let place = found.place.unwrap() - proof.layout.zero;
    // The tool's rim is √178 from the axis, and so is the top face at Y −√78.
    assert!(place.abs_diff_eq(DVec3::new(8.0, -78_f64.sqrt(), 10.0), 0.8), "{place}");
    let angle_deg = proof.sweep_at(found.at_s).unwrap().angles_at(found.at_s).x;
    let meets_rad = 78_f64.sqrt().atan2(10.0) - 3_f64.atan2(13.0);
    assert!((angle_deg - meets_rad.to_degrees()).abs() < 1.0, "{angle_deg}");
}

#[test]
fn a_fixture_turns_with_the_table() {
    // A dog on the rod's -Y side, whose outer corners are 20.1 mm from the axis.
    let job = four_axis(ROD, "1=flat:6").fixture("box:0,-20,-2,4,-10,2");
    let swung = |at: &str, to: &str| job.cut(&format!("G0 Y0 {at}|{to}"));
    swung("X2 Z20.15", "A360").is_clean();
    swung("X2 Z20.05", "A360").fails_with(FixtureCollision, 3);
    swung("X2 Z15", "A-200").is_clean();
    swung("X7.05 Z15", "A360").is_clean();
    swung("X9 Z15 A90", "X6.9").fails_with(FixtureCollision, 3);
}

#[test]
fn a_rapid_back_along_a_helix_is_clear_and_one_beside_it_is_not() {
    for tool in ["1=flat:4", "1=ball:4", "1=vee:6", "1=bull:4"] {
        let job = four_axis(ROD, tool).tool(1, |tool| tool.corner_radius_mm = 1.0);
        let back = |to: &str| job.cut(&format!("G0 X3 Y0 Z12|G1 Z8|X12 Z8.5 A100|G0 {to}"));
        back("X3 Z8 A0").is_clean();
        back("X3 Z8 A3").fails_with(RapidIntoStock, 5);
    }
}

#[test]
fn every_part_of_a_tool_is_felt_at_an_angle() {
    let tilted = |job: Case, moves: &str| job.cut(&format!("G0 X8 Y0 A45|Z15|{moves}"));
    let short = || four_axis(SQUARE, "1=flat:4:3");
    tilted(short(), "G1 Z11.2").is_clean();
    tilted(short(), "G1 Z11").fails_with(ShankCollision, 4);
    let holder = Some(Holder { diameter_mm: 12.0, stick_out_mm: 4.0 });
    let held = || four_axis(SQUARE, "1=flat:4").tool(1, |tool| tool.holder = holder);
    tilted(held(), "G1 Z10.2").is_clean();
    tilted(held(), "G1 Z10").fails_with(HolderCollision, 4);
    tilted(four_axis(ROD, "1=drill:4"), "G1 Z5|G0 Z15|A90").is_clean();
    tilted(four_axis(ROD, "1=drill:4"), "G1 Z5|A47").fails_with(ToolMisuse, 5);
    tilted(four_axis(ROD, "1=reamer:4"), "G1 Z5").fails_with(NoPilotHole, 4);
    let idle = tilted(four_axis(ROD, "1=flat:4"), "G1 Z10.5|A90");
    assert_eq!(idle.found(), [(CutsNothing, Severity::Warning, 4)]);
}

#[test]
fn a_point_finer_than_the_cell_cannot_slip_between_rays() {
    let graver = four_axis(SQUARE, "1=vee:3").tool(1, |tool| tool.angle_deg = Some(20.0));
    for x in [8.0, 8.1, 8.2, 8.3] {
        let scratch = |code| graver.cut(&format!("G0 X{x} Y-12 A90|Z9.9|{code} Y0|G0 Y0.2 Z15"));
        scratch("G0").fails_with(RapidIntoStock, 4);
        scratch("G1").is_clean();
        graver.cut(&format!("G0 X{x} Y0 A90|G1 Z7|G0 Z12|Z7|Z12")).is_clean();
    }
}

#[test]
fn the_axis_lies_where_the_setup_or_the_profile_says() {
    // Work zero is on top of the block, 10 mm above the axis.
    let mut job =
        four_axis("box:0,-10,-20,16,10,0", "1=flat:6").origin(WorkSystem::G54, [5.0, 7.0, -90.0]);
    let hole = "M3 S900 F300|G0 X8 Y0 Z30|A180|Z1|G1 Z-2|M2";
    assert!(job.prove(hole).has(RapidIntoStock));
    let mut built = job.job(hole);
    let axis = std::sync::Arc::make_mut(&mut built.profile).axes.get_mut(&Axis::A).unwrap();
    axis.through = Some(DVec3::new(-300.0, 7.0, -100.0));
    let by_profile = prove(&built, &job.setup, Options::default(), &Progress::default()).unwrap();
    job.setup.rotary_axes.insert(Axis::A, DVec3::new(0.0, 0.0, -10.0));
    for proof in [by_profile, job.prove(hole)] {
        let stock = proof.takes(18.0 * PI).stock.as_ref().unwrap();
        let holds = |z| stock.contains(proof.layout.zero + DVec3::new(8.0, 0.0, z));
        assert_eq!([-19.0, -17.0, -1.0].map(holds), [false, true, true]);
    }
}

#[test]
fn a_rod_with_z0_on_top_turns_about_its_own_centre_line() {
    let job = four_axis("rod:20,0,16,-10", "1=flat:3").fixture("rod:30,-9,0,-10");
    job.cut("G0 X8 Y0 Z2|G1 Z-2|A360|G0 Z5.1|X0|A0").takes(PI * 36.0 * 3.0);
    job.cut("G0 X8 Y0 Z4.9|A90|X0").fails_with(FixtureCollision, 4);
}

#[test]
fn shapes_are_given_at_the_work_zero_of_the_rotary_axes() {
    let job = four_axis("box:0,-10,-4,16,10,4", "1=flat:6");
    let hole = "G0 X8 Y0 Z20|A0|Z5|G1 Z2|G0 Z20";
    job.cut(&format!("G10 L2 P1 A90|{hole}")).takes(18.0 * PI);
    // A new name for the angle does not move the part.
    job.cut(&format!("{hole}|A90|G92 A0|Z5")).fails_with(RapidIntoStock, 9);
}

#[test]
fn a_rotary_job_is_proved_unless_it_turns_without_end_or_may_mean_other_axes() {
    let holder = Some(Holder { diameter_mm: 20.0, stick_out_mm: 30.0 });
    let job = four_axis(ROD, "1=flat:4:10").tool(1, |tool| tool.holder = holder);
    let cut = "G0 X8 Y0 Z12|G1 Z9|A20|G0 Z30";
    assert_eq!(job.cut(&format!("{cut}|A-36000")).verdict(), Verdict::Proved);
    assert_eq!(job.cut(&format!("M428|{cut}")).verdict(), Verdict::Incomplete);
    assert_eq!(job.cut(&format!("{cut}|A9000000")).found(), [(NotModelled, Severity::Warning, 6)]);
}

#[test]
fn a_rod_is_guessed_for_cuts_that_turn() {
    let proof = four_axis("", "1=flat:4").cut("G0 X3 Y0 Z12|G1 Z8|A40|Z7|X9 A90|G0 Z12");
    assert_eq!(proof.is_clean().layout.stock().unwrap().to_string(), "rod:16,1,11");
    assert!(proof.layout.stock_is_guessed() && proof.removed_mm3 > 20.0);
}
