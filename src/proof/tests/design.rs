//! The cut part against its design. Each design is drawn from the part's dimensions.

use glam::{DVec2, DVec3, dvec3};
use tempfile::TempDir;

use super::{Case, case, lathe};
use crate::model::FindingKind::{Excess, Gouge, OddUnits, ShortStock};
use crate::model::Severity::{Error, Warning};
use crate::model::mesh::prism::{cuboid, revolved, tube};
use crate::model::mesh::{Triangle, stl_bytes};
use crate::proof::{Proof, report};

pub(super) fn saved(folder: &TempDir, name: &str, triangles: &[Triangle]) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, stl_bytes(triangles)).unwrap();
    format!("mesh:{}", path.display())
}

impl Case {
    /// With a cell ten times the tolerance.
    fn against(mut self, design: &[Triangle], text: &str) -> Proof {
        let folder = tempfile::tempdir().unwrap();
        self.setup.design = Some(saved(&folder, "part.stl", design).parse().unwrap());
        self.setup.cell_mm = Some(0.5);
        self.cut(text)
    }
}

impl Proof {
    fn worst_mm(&self) -> [f64; 2] {
        let comparison = self.comparison.as_ref().unwrap();
        [comparison.deepest_gouge_mm, comparison.thickest_excess_mm]
            .map(|mm| (mm * 200.0).round() / 200.0)
    }
}

/// A 24 × 6 × 6 block with a step 2 deep from X20.
fn stepped() -> Vec<Triangle> {
    let outline = [(-6.0, 0.0), (0.0, 0.0), (0.0, 20.0), (-6.0, 20.0)].map(DVec2::from);
    let step = cuboid(dvec3(19.0, 0.0, -6.0), dvec3(24.0, 6.0, -2.0));
    [crate::model::mesh::prism::prism(1, &outline, [0.0, 6.0]), step].concat()
}

fn step_cut(wall_x: f64, floor_z: f64) -> Proof {
    let text = format!("G0 Z5|X{} Y-5|Z{floor_z}|G1 Y11|G0 Z5", wall_x + 3.0);
    case("mill", "box:0,0,-6,24,6,0", &["1=flat:6"]).against(&stepped(), &text)
}

#[test]
fn a_wall_and_a_floor_are_judged_either_side_of_the_tolerance() {
    for (wall_x, floor_z) in [(20.0, -2.0), (19.96, -2.04), (20.04, -1.96)] {
        assert_eq!(step_cut(wall_x, floor_z).is_clean().worst_mm(), [0.0, 0.0]);
    }
    for (wall_x, floor_z) in [(19.94, -2.0), (20.0, -2.06)] {
        assert_eq!(step_cut(wall_x, floor_z).fails_with(Gouge, 5).worst_mm(), [0.06, 0.0]);
    }
    for (wall_x, floor_z) in [(20.06, -2.0), (20.0, -1.94)] {
        let proof = step_cut(wall_x, floor_z);
        assert!(proof.passes() && proof.found().contains(&(Excess, Warning, 5)));
        assert_eq!(proof.worst_mm(), [0.0, 0.06]);
    }
}

#[test]
fn the_reports_and_the_colours_have_the_deviation() {
    let proof = step_cut(20.0, -2.25);
    assert!(report::summary(&proof).contains("gouges up to 0.25 mm; the tolerance is 0.05 mm"));
    assert_eq!(report::json(&proof)["comparison"]["matches"], false);
    let at = |point| proof.comparison.as_ref().unwrap().deviation_mm(proof.layout.zero + point);
    assert!((at(dvec3(22.0, 3.0, -2.25)).unwrap() + 0.25).abs() < 1e-6);
    assert!((at(dvec3(22.0, 3.0, -1.98)).unwrap() - 0.02).abs() < 1e-6);
    assert_eq!(at(dvec3(40.0, 3.0, 0.0)), None);
}

/// A Ø24 disc, 3 thick.
fn disc(tools: &[&str]) -> Case {
    case("mill", "bar:24,-3,0", tools)
}

#[test]
fn a_true_hole_is_no_gouge_in_coarse_facets_but_a_larger_one_is() {
    // Sixteen facets lie 0.15 mm inside the hole, and 0.23 mm inside the rim.
    let washer = tube([8.0, 12.0], [-3.0, 0.0], 16);
    let bored = |tool| disc(&[tool]).against(&washer, "G0 Z5|X0 Y0|G1 Z-4|G0 Z5");
    let proof = bored("1=flat:16");
    assert!(proof.is_clean().notes.iter().any(|note| note.contains("facets are up to 0.2")));
    assert_eq!(bored("1=flat:16.16").fails_with(Gouge, 4).worst_mm()[1], 0.0);
    // Six are a hexagon.
    let socket = [tube([8.0, 11.0], [-3.0, 0.0], 6), tube([9.0, 12.0], [-3.0, 0.0], 96)].concat();
    assert!(disc(&["1=flat:16"]).against(&socket, "G0 Z5|X0 Y0|G1 Z-4|G0 Z5").has(Gouge));
}

#[test]
fn a_taps_thread_does_not_count_but_a_tapped_hole_too_many_does() {
    let nut = tube([2.5, 12.0], [-3.0, 0.0], 96);
    let tapped = |holes: &str| {
        let tools = disc(&["1=flat:5", "2=tap:6"]).tool(2, |tap| tap.pitch_mm = Some(1.0));
        let cycle = |code| format!("G0 Z5|{code} X0 Y0 Z-5 R2|{holes}|G80");
        tools.against(&nut, &format!("{}|T2 M6|M3 S300|{}", cycle("G81"), cycle("G84")))
    };
    tapped("").is_clean();
    assert_eq!(tapped("X7.5").found(), [(Gouge, Error, 10)]);
}

#[test]
fn a_design_that_is_cut_away_whole_or_lies_beside_the_stock_is_noticed() {
    let (pin, plunge) = (tube([0.0, 2.0], [-2.0, -1.0], 24), "G0 Z5|X0 Y0|G1 Z-4|G0 Z5");
    let mut small = disc(&["1=flat:16"]);
    small.setup.design_tolerance_mm = Some(0.1);
    assert!(small.against(&pin, plunge).found().contains(&(Gouge, Error, 4)));
    let beside =
        disc(&["1=flat:16"]).against(&cuboid(DVec3::splat(30.0), DVec3::splat(60.0)), plunge);
    assert!(beside.has(ShortStock) && !beside.has(Gouge));
}

#[test]
fn a_design_in_inches_is_questioned_until_its_units_are_given() {
    let folder = tempfile::tempdir().unwrap();
    let inches = saved(&folder, "part.stl", &cuboid(dvec3(0.0, 0.0, -0.25), dvec3(1.0, 0.5, 0.0)));
    let mut block = case("mill", "box:0,0,-6.35,25.4,12.7,0", &[]);
    block.setup.cell_mm = Some(1.0);
    block.setup.design = Some(inches.parse().unwrap());
    let doubt = &block.cut("G0 Z5").findings[0].diagnostic;
    assert_eq!(
        (doubt.kind, &*doubt.message),
        (OddUnits, "part.stl is only 1 mm long, so it may be drawn in inches")
    );
    block.setup.design = Some(format!("{inches}:inch").parse().unwrap());
    assert_eq!(block.cut("G0 Z5").is_clean().worst_mm(), [0.0, 0.0]);
}

#[test]
fn a_turned_diameter_and_shoulder_are_judged_and_traced() {
    let outline = [(0.0, -30.0), (10.0, -30.0), (10.0, -6.0), (8.0, -6.0), (8.0, 0.0), (0.0, 0.0)];
    let shaft = revolved(&outline.map(DVec2::from), 180);
    let turned = |radius: f64, shoulder_z: f64| {
        let text = format!("G18 G0 Z2|X9|G1 Z-5.9|X11|G0 Z2|X{radius}|G1 Z{shoulder_z}|X11|G0 Z2");
        let mut sharp = lathe(&["1=turning:0"]);
        sharp.setup.stock = "bar:20,-32,0".parse().ok();
        sharp.against(&shaft, &format!("G61|{text}"))
    };
    turned(7.96, -6.04).is_clean();
    assert_eq!(turned(7.94, -6.0).fails_with(Gouge, 9).worst_mm(), [0.06, 0.0]);
    assert!(turned(8.0, -6.06).has(Gouge));
    assert_eq!(turned(8.06, -6.0).worst_mm(), [0.0, 0.06]);
}
