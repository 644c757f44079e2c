//! The setup sheet, and the section that it and the window draw.

use glam::{DVec3, Vec3};

use super::{case, lathe, mill};
use crate::model::WorkSystem::{G54, G55};
use crate::model::setup::Part;
use crate::proof::{SectionPlane, Surface, report};

const SLOT: &str = "G0 X10 Y0 Z5|G1 Z-2|X30|G0 Z5";

/// The cells of each row of one of the sheet's tables, as a reader sees them.
fn rows(sheet: &str, class: &str) -> Vec<Vec<String>> {
    let section = sheet.split(&format!("<section class=\"{class}\">")).nth(1).unwrap_or_default();
    let words = |cell: &str| {
        let between_tags = cell.split('<').map(|piece| piece.rsplit('>').next().unwrap());
        Vec::from_iter(between_tags.flat_map(str::split_whitespace)).join(" ")
    };
    let rows = section.split("</section>").next().unwrap().split("<tr>").skip(2);
    rows.map(|row| row.split("<td>").skip(1).map(words).collect()).collect()
}

#[test]
fn each_work_system_is_listed_and_marked_with_its_zero_if_that_is_known() {
    let mut vices = mill("1=flat:6:20");
    let stock = "box:-20,-10,0,20,10,15".parse().ok();
    vices.setup.parts.insert(G55, Part { stock, fixtures: Vec::new(), design: None });
    let origins = [(G54, DVec3::new(-100.0, 0.0, -90.0)), (G55, DVec3::new(50.0, 0.0, -120.0))];
    vices.setup.origins.extend(origins);
    let proof = vices.cut(&format!("{SLOT}|G55|G0 Z30|X0 Y0|G1 Z12|G0 Z30"));
    let sheet = report::sheet_stating(&[&proof], &[G55]);
    let zeros = rows(&sheet, "zeros");
    assert_eq!(zeros[0][..2], ["G54", "Not given: set it on the machine"]);
    assert_eq!(zeros[1][..2], ["G55", "X50.000 Y0.000 Z-120.000"]);
    assert!(zeros[0][2].ends_with("Zero is at X left, Y centre, Z top"));
    assert!(zeros[1][2].ends_with("Zero is at X centre, Y centre, Z bottom"));
    assert_eq!(rows(&sheet, "tools")[0][7], "-2.000", "each cut counts from its own zero");
    assert_eq!(sheet.matches("<g class=\"zero\"").count(), 4);
}

#[test]
fn the_lowest_z_takes_in_the_bottom_of_an_upright_arc() {
    let proof = mill("1=flat:6:20").cut("G0 X10 Y0 Z5|G1 Z0|G18 G2 X20 I5|G0 Z5");
    assert_eq!(rows(&report::sheet(&[&proof]), "tools")[0][7], "-5.000");
}

#[test]
fn what_the_proof_made_up_is_not_printed_as_a_fact() {
    let proof = case("mill", "", &[]).cut(&format!("T7 M6|M3|{SLOT}"));
    let sheet = report::sheet(&[&proof]);
    let zero = &rows(&sheet, "zeros")[0];
    assert_eq!(zero[1], "Not given: set it on the machine");
    assert!(zero[2].ends_with("A guess"));
    assert!(rows(&sheet, "tools")[0][2].starts_with("Not given"));
    let unchecked = Vec::from_iter(rows(&sheet, "unchecked").into_iter().map(|row| row[0].clone()));
    assert_eq!(unchecked, ["the stock is a guess", "the shape of T7 is assumed"]);

    let proof = mill("1=flat:6:20").cut(&format!("G10 L2 P1 X5 Y5 Z-60|{SLOT}"));
    assert_eq!(rows(&report::sheet(&[&proof]), "zeros")[0][1], "Set by the program");
}

#[test]
fn an_inch_program_gets_an_inch_sheet_with_its_number_and_offsets() {
    let mut job = case("mill", "box:0,0,-25.4,101.6,50.8,0", &["3=flat:6.35:19.05"])
        .tool(3, |tool| tool.set_length_mm = 76.2);
    job.setup.origins.insert(G54, DVec3::new(-25.4, 0.0, -254.0));
    let proof = job.prove(
        "%|(BRACKET)|O0420 (OP 1)|G20 G90 T3 M6|G43 H3 M3 S5000|G0 X1. Y-1. Z1.|G1 Z-.125 F20.|\
         G41 D3 Y0|Y1.|G40 X2.|G0 Z1.|M30",
    );
    let sheet = report::sheet(&[&proof]);
    assert!(sheet.contains("<dd>O0420</dd>") && sheet.contains("<dd>Inches</dd>"));
    assert!(sheet.contains(&format!("<dd>{}-", jiff::Zoned::now().year())));
    let zero = &rows(&sheet, "zeros")[0];
    assert_eq!(zero[1], "X-1.0000 Y0.0000 Z-10.0000");
    assert!(zero[2].starts_with("4 × 2 × 1 in block"));
    let tool = &rows(&sheet, "tools")[0];
    assert_eq!(tool[2..8], ["0.25 in flat end mill", "H3 D3", "3.0000", "0.7500", "–", "-0.1250"]);
}

#[test]
fn the_section_of_a_drilled_bar_has_the_area_of_its_drawing() {
    let drilled = lathe(&["1=drill:8:30"]).tool(1, |tool| tool.angle_deg = Some(90.0));
    let proof = drilled.fixture("box:10,-5,-40,25,5,-30").cut("G0 X0 Z2|G1 Z-20|G0 Z2");
    let plane = SectionPlane::along_spindle(proof.layout.zero.as_vec3());
    let area_mm2 = |solid: &Surface| -> f32 {
        let area_mm2 = |[a, b, c]: [Vec3; 3]| (b - a).cross(c - a).length() / 2.0;
        plane.cut(solid.facets()).triangles.into_iter().map(area_mm2).sum()
    };
    let stock = &Surface::turned(proof.stock.as_ref().unwrap(), |_| [0; 3]);
    let (bar, hole, point) = (20.0 * 40.0, 8.0 * 16.0, 8.0 * 4.0 / 2.0);
    assert!((area_mm2(stock) - (bar - hole - point)).abs() < 0.5, "{}", area_mm2(stock));
    let outline = plane.cut(stock.facets()).outline;
    let outline_mm: f32 = outline.iter().map(|([a, b], _)| a.distance(*b)).sum();
    let drawn_mm = 2.0 * 40.0 + 20.0 + 12.0 + 2.0 * 16.0 + 8.0 * 2f32.sqrt();
    assert!((outline_mm - drawn_mm).abs() < 0.2, "{outline_mm}");

    let jaws = Surface::of_fixtures(&proof.layout, |_| [0; 3]).remove(0);
    assert!((area_mm2(&jaws) - 2.0 * 15.0 * 10.0).abs() < 0.1, "a jaw is the ring that it sweeps");
    assert!(report::sheet(&[&proof]).contains("in section, with T1 as it stands at line 3"));
}
