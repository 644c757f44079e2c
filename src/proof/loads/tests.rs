//! Loads against closed forms, at the cell that the proof chooses.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DVec2, DVec3};

use super::{Load, Quantity};
use crate::lang::Job;
use crate::model::setup::Setup;
use crate::model::{FindingKind, Severity, ToolCode};
use crate::proof::{Options, Progress, Proof, prove, report, setup_file};
use crate::store::{Source, parse_ron, profiles};

/// Aluminium's.
const KC: f64 = 700.0;
const EXPONENT: f64 = 0.75;
pub(super) const BLOCK: &str = "box(from: (0, -15, -12), to: (30, 15, 0))";
const BAR: &str = "bar(diameter_mm: 40, from_z: -30, to_z: 0)";
/// It takes 0.05 mm a tooth at [`START`].
pub(super) const END_MILL: &str = "kind: flat, diameter_mm: 10, flutes: 3";
const START: &str = "G21 G90 G94 M3 S10000 F1500|G0 Z5";

pub(super) fn how() -> Options {
    Options { place: true, record: true, ..Options::default() }
}

/// In aluminium, with tools from T1 up. `text` has `|` between its lines.
pub(super) fn job(machine: &str, stock: &str, tools: &[&str], text: &str) -> (Job, Setup) {
    let tools =
        tools.iter().zip(1..).map(|(tool, code)| format!("{code}: (number: {code}, {tool}),"));
    let tools = String::from_iter(tools);
    let setup =
        format!("(version: 2, material: \"aluminium\", stock: {stock}, tools: {{{tools}}})");
    let setup: Setup = parse_ron(&setup).unwrap();
    let settings = Vec::from_iter(machine.split(' '));
    let source = Source::from_text("part.nc", &text.replace('|', "\n"));
    let mut job = Job::new(source, profiles::for_test(settings[0], &settings[1..]));
    job.use_setup(&setup, None);
    setup_file::apply_tools(&setup, &mut job);
    (job, setup)
}

fn proved(machine: &str, stock: &str, tools: &[&str], text: &str) -> Proof {
    let (job, setup) = job(machine, stock, tools, text);
    prove(&job, &setup, how(), &Progress::default()).unwrap()
}

fn milled(tools: &[&str], text: &str) -> Proof {
    proved("mill", BLOCK, tools, &format!("{START}|{text}|M2"))
}

fn turned(tool: &str, text: &str) -> Proof {
    proved("lathe", BAR, &[tool], &format!("G21 G18 G8 G95|{text}|M2"))
}

/// The greatest loads of the program's last feed move, between two shares of its time.
fn last_cut(proof: &Proof, [from, to]: [f64; 2]) -> Load {
    let loads = proof.loads.as_ref().unwrap();
    let block = loads.stretches.last().unwrap().block;
    let stretches = Vec::from_iter(loads.stretches.iter().filter(|it| it.block == block));
    let (start_s, end_s) = (stretches[0].start_s, stretches[stretches.len() - 1].end_s());
    let [from_s, to_s] = [from, to].map(|share| start_s + share * (end_s - start_s));
    let within = stretches.iter().filter(|it| it.end_s() >= from_s && it.start_s <= to_s);
    within.map(|it| loads.tool_in(it).load(it)).fold(Load::default(), Load::max)
}

const WHOLE: [f64; 2] = [0.0, 1.0];

fn integral(from: f64, to: f64, of: impl Fn(f64) -> f64) -> f64 {
    let step = (to - from) / 400.0;
    (0..400).map(|index| of(from + (f64::from(index) + 0.5) * step) * step).sum()
}

/// Kienzle's force on each millimetre of edge.
fn n_per_mm(chip_mm: f64) -> f64 {
    KC * chip_mm.max(0.0).powf(EXPONENT)
}

fn kw(torque_nmm: f64, rpm: f64) -> f64 {
    torque_nmm * rpm * TAU / 60e6
}

/// Each is a name, what was found, and what it should be.
#[track_caller]
fn assert_within(share: f64, case: &str, figures: &[(&str, f32, f64)]) {
    let is_near = |it: &(&str, f32, f64)| (f64::from(it.1) / it.2 - 1.0).abs() <= share;
    let wrong = Vec::from_iter(figures.iter().filter(|it| !is_near(it)));
    assert!(wrong.is_empty(), "{case}: {wrong:?}");
}

/// [`END_MILL`], 5 mm deep, with each edge in the cut for this angle from a wall.
#[track_caller]
fn assert_side_cut(share: f64, case: &str, load: Load, swept_rad: f64) {
    let edge_n = |rad: f64| if rad <= swept_rad { 5.0 * n_per_mm(0.05 * rad.sin()) } else { 0.0 };
    let resultant = |step| {
        let angles = (0..3).map(|edge| (f64::from(step) / 600.0 + f64::from(edge)) * TAU / 3.0);
        angles.map(|rad| DVec2::from_angle(rad) * edge_n(rad)).sum::<DVec2>().length()
    };
    let torque_nmm = 3.0 / TAU * 5.0 * integral(0.0, swept_rad, edge_n);
    let width_mm = 5.0 * (1.0 - swept_rad.cos());
    let figures = [
        ("chip", load.chip_mm, 0.05 * swept_rad.min(FRAC_PI_2).sin()),
        ("force", load.force_n, (0..600).map(resultant).fold(0.0, f64::max)),
        ("power", load.power_kw, kw(torque_nmm, 10_000.0)),
        ("rate", load.mrr_cm3_min, width_mm * 5.0 * 1.5),
        ("depth", load.depth_mm, 5.0),
    ];
    assert_within(share, case, &figures);
}

#[test]
fn a_side_cut_on_the_blocks_own_side_at_any_width_climbing_or_not() {
    for width_mm in [0.2, 1.0, 2.5, 5.0, 7.5, 10.0] {
        for (from_x, to_x) in [(-6, 8), (36, 22)] {
            let text = format!("X{from_x} Y{}|Z-5|G1 X{to_x}", width_mm - 20.0);
            let load = last_cut(&milled(&[END_MILL], &text), WHOLE);
            assert_side_cut(0.03, &text, load, (1.0 - width_mm / 5.0_f64).acos());
        }
    }
}

#[test]
fn a_side_cut_beside_an_earlier_one_in_any_direction() {
    for (deg, width_mm) in
        [(0.0, 1.0), (90.0, -0.5), (17.0, 1.0), (45.0, 2.0), (210.0, -1.0), (300.0, 4.0)]
    {
        let ahead = DVec2::from_angle(f64::to_radians(deg));
        let at = |along: f64, left: f64| {
            let point = DVec2::new(15.0, 0.0) + ahead * along + ahead.perp() * left;
            format!("X{:.4} Y{:.4}", point.x, point.y)
        };
        let [a, b, c, d] = [at(-8.0, 0.0), at(9.0, 0.0), at(-8.0, width_mm), at(6.0, width_mm)];
        let proof = milled(&[END_MILL], &format!("{a}|G1 Z-5|{b}|{a}|{c}|{d}"));
        let swept_rad = (1.0 - f64::abs(width_mm) / 5.0).acos();
        assert_side_cut(0.05, &format!("{deg}°"), last_cut(&proof, [0.3, 0.7]), swept_rad);
    }
}

#[test]
fn an_arc_meets_more_inside_a_bore_and_less_round_a_boss() {
    // The wall's radius before the cut, the tool's path, and the two moves that make them.
    for (wall_mm, path_mm, text) in [
        (9.0, 5.0, "X19 Y0|G1 Z-5|G3 I-4|G1 X20|G3 I-5"),
        (9.0, 5.0, "X19 Y0|G1 Z-5|G3 I-4|G1 X20|G2 I-5"),
        (4.0, 8.0, "X24 Y0|G1 Z-5|G3 I-9|G1 X23|G2 I-8"),
    ] {
        let load = last_cut(&milled(&[END_MILL], text), [0.3, 0.7]);
        let (wall_mm, path_mm): (f64, f64) = (wall_mm, path_mm);
        let swept_rad =
            ((wall_mm.powi(2) - path_mm.powi(2) - 25.0) / (10.0 * path_mm)).abs().acos();
        assert_side_cut(0.05, text, load, swept_rad);
    }
}

#[test]
fn many_short_moves_load_the_tool_as_one_long_one_does() {
    let steps = String::from_iter((0..300).map(|step| format!("|X{:.2}", f64::from(step) * 0.04)));
    let proof = milled(&[END_MILL], &format!("X-6 Y-18|Z-5|G1 X0{steps}"));
    assert_side_cut(0.03, "", proof.loads.unwrap().tools[0].peak, 0.6_f64.acos());
}

#[test]
fn a_way_back_along_a_slot_is_through_air() {
    for (tool, text) in [
        (END_MILL, "X5 Y-5|G1 Z-5|X25 Y5|X5 Y-5"),
        (END_MILL, "X5 Y0|G1 Z0|X25 Z-3|X5 Z0"),
        ("kind: ball, diameter_mm: 4", "X5 Y-5|G1 Z-1.5|X15 Y0|X5 Y-5"),
    ] {
        let proof = milled(&[tool], text);
        let (back, peak) = (last_cut(&proof, WHOLE), proof.loads.unwrap().tools[0].peak);
        assert!(back.power_kw < 0.01 * peak.power_kw, "{text}: {back:?}");
        assert!(back.chip_mm < 0.2 * peak.chip_mm, "{text}: {back:?}");
    }
}

#[test]
fn a_finished_wall_gives_no_load_and_a_skin_of_a_cell_and_a_half_does() {
    let ball = "kind: ball, diameter_mm: 6";
    for (tool, cut) in [END_MILL, ball].into_iter().flat_map(|tool| {
        ["X5 Y0|G1 Z-5|X25", "X5 Y-5|G1 Z-5|X25 Y3", "X19 Y0|G1 Z-5|G3 I-4"].map(|cut| (tool, cut))
    }) {
        let again = milled(&[tool, tool], &format!("G61|{cut}|G0 Z5|T2 M6|M3|G0 {cut}"));
        assert_eq!(again.loads.unwrap().tools[1].peak, Load::default(), "{tool}: {cut}");
    }
    // With no tools, one is assumed.
    for (tools, y) in [(&[END_MILL][..], 0.15), (&[END_MILL], -0.15), (&[], 0.15)] {
        let proof = milled(tools, &format!("X-6 Y0|Z-5|G1 X36|Y{y}|X-6"));
        let rate = last_cut(&proof, [0.3, 0.7]).mrr_cm3_min;
        assert_within(0.05, "", &[("rate", rate, 0.15 * 5.0 * 1.5)]);
    }
}

#[test]
fn a_ramp_cuts_with_its_side_and_its_end() {
    let load = last_cut(&milled(&[END_MILL], "X5 Y0|Z0|G1 X20 Z-3"), WHOLE);
    let (sin, cos) = 0.2_f64.atan().sin_cos();
    let side_nmm =
        3.0 / TAU * 5.0 * 3.0 * integral(0.0, PI, |rad| n_per_mm(0.05 * cos * rad.sin()));
    let end_nmm = 3.0 * n_per_mm(0.05 * sin) * 12.5;
    let figures = [
        ("chip", load.chip_mm, 0.05 * cos),
        ("power", load.power_kw, kw(side_nmm + end_nmm, 10_000.0)),
        ("rate", load.mrr_cm3_min, (30.0 * cos + 25.0 * PI * sin) * 1.5),
    ];
    assert_within(0.02, "", &figures);
}

#[test]
fn a_plunge_and_a_drill_take_the_whole_section_or_what_a_pilot_hole_leaves() {
    let drill = "kind: drill, diameter_mm: 10";
    let lip = 59_f64.to_radians().sin();
    for (tools, text, edges, sin, pilot_mm) in [
        (&[END_MILL][..], "X15 Y0|G1 Z-2", 3.0, 1.0, 0.0),
        (&[drill], "X15 Y0|G1 Z-5", 2.0, lip, 0.0),
        (
            &["kind: drill, diameter_mm: 4", drill],
            "X15 Y0|G1 Z-9|G0 Z5|T2 M6|M3|G1 Z-5",
            2.0,
            lip,
            2.0,
        ),
    ] {
        let load = last_cut(&milled(tools, text), WHOLE);
        let (chip_mm, ring_mm2) = (0.15 / edges * sin, 25.0 - pilot_mm * pilot_mm);
        let torque_nmm = edges * n_per_mm(chip_mm) / sin * ring_mm2 / 2.0;
        let figures = [
            ("chip", load.chip_mm, chip_mm),
            ("force", load.force_n, n_per_mm(chip_mm) * (5.0 - pilot_mm) / sin),
            ("torque", load.torque_nm, torque_nmm / 1000.0),
            ("rate", load.mrr_cm3_min, PI * ring_mm2 * 1.5),
        ];
        assert_within(0.03, text, &figures);
    }
}

#[test]
fn a_ball_in_a_plane_at_any_slope_up_or_down() {
    let (radius_mm, sunk_mm) = (3.0, 0.6);
    for deg in [0.0, 25.0, -25.0] {
        let (sin, cos) = f64::to_radians(deg).sin_cos();
        let plane_z = |x: f64| -6.0 + (x - 15.0) * sin / cos;
        // The rim of a very wide cutter leaves the plane.
        let rim_x = if deg < 0.0 { 500.0 } else { -500.0 };
        let [a, b] = [0.0, 30.0].map(|x| format!("X{:.4} Z{:.4}", x + rim_x, plane_z(x)));
        let (high, low) = if deg < 0.0 { (a, b) } else { (b, a) };
        let high = if deg == 0.0 { "X15 Z-6".into() } else { high };
        let tip_z = |x: f64| plane_z(x) + (radius_mm - sunk_mm) / cos - radius_mm;
        let ball = format!("X10|G1 Z{:.4}|X18 Z{:.4}", tip_z(10.0), tip_z(18.0));
        let text = format!("Y0|G0 {high}|G1 {low} F6000|G0 Z5|T2 M6|M3 F1500|{ball}");
        let tools = ["kind: flat, diameter_mm: 1000", "kind: ball, diameter_mm: 6, flutes: 2"];
        let load = last_cut(&milled(&tools, &text), [0.6, 1.0]);

        let (feed, up) = (DVec3::new(cos, 0.0, sin), DVec3::new(-sin, 0.0, cos));
        let edge_nmm = |rad: f64| {
            integral(0.0, FRAC_PI_2, |from_tip| {
                let normal = (DVec2::from_angle(rad) * from_tip.sin()).extend(-from_tip.cos());
                let is_in = -normal.dot(up) * radius_mm > radius_mm - sunk_mm;
                let arm_mm2 = radius_mm * radius_mm * from_tip.sin();
                f64::from(is_in) * n_per_mm(0.075 * normal.dot(feed)) * arm_mm2
            })
        };
        let cap_rad = (1.0 - sunk_mm / radius_mm).acos();
        let area_mm2 = radius_mm * radius_mm * (cap_rad - (2.0 * cap_rad).sin() / 2.0);
        let figures = [
            ("chip", load.chip_mm, 0.075 * cap_rad.sin()),
            ("power", load.power_kw, kw(2.0 / TAU * integral(0.0, TAU, edge_nmm), 10_000.0)),
            ("rate", load.mrr_cm3_min, area_mm2 * 1.5),
        ];
        assert_within(0.04, &format!("{deg}°"), &figures);
    }
}

#[test]
fn a_bull_nose_slot_and_a_cut_right_through() {
    let bull = "kind: bull, diameter_mm: 10, corner_radius_mm: 2, flutes: 3";
    let load = last_cut(&milled(&[bull], "X-6 Y0|Z-3|G1 X6"), WHOLE);
    let area_mm2 = 30.0 - 2.0 * (4.0 - PI);
    assert_within(
        0.02,
        "",
        &[("rate", load.mrr_cm3_min, area_mm2 * 1.5), ("chip", load.chip_mm, 0.05)],
    );
    let load = last_cut(&milled(&[bull], "X-6 Y0|Z-16|G1 X6"), WHOLE);
    assert_within(
        0.02,
        "",
        &[("rate", load.mrr_cm3_min, 120.0 * 1.5), ("depth", load.depth_mm, 12.0)],
    );
}

#[test]
fn a_tool_bends_as_a_cantilever() {
    let tool = format!("{END_MILL}, holder: (diameter_mm: 30, stick_out_mm: 40)");
    let load = last_cut(&milled(&[&tool], "X-6 Y0|Z-5|G1 X6"), WHOLE);
    let mm = 5.0 * n_per_mm(0.05) * 64_000.0 / (3.0 * 600e3 * PI * 4096.0 / 64.0);
    assert_within(0.02, "", &[("deflection", load.deflection_mm, mm)]);
}

#[test]
fn a_groove_round_a_turning_rod_is_a_slot_at_the_tips_speed() {
    let rod = "rod(diameter_mm: 40, from_x: 0, to_x: 10)";
    let text = "G21 G90 M3 S10000 F1500|G0 X5 Y0 Z25|G1 Z19|A60 F3000|M2";
    let load =
        last_cut(&proved("mill-4axis", rod, &["kind: flat, diameter_mm: 4"], text), [0.5, 0.8]);
    assert_within(0.03, "", &[("chip", load.chip_mm, 19.0 * 3000_f64.to_radians() / 20_000.0)]);
    assert_within(0.08, "", &[("width", load.width_mm, 4.0), ("depth", load.depth_mm, 1.0)]);
}

#[test]
fn turning_facing_and_parting_at_a_constant_surface_speed() {
    let start = "G96 S150 D3000 M3";
    let load = last_cut(&turned("kind: turning", &format!("{start}|G0 X18 Z1|G1 Z-5 F0.2")), WHOLE);
    let rpm = 150e3 / (TAU * 18.0);
    let figures = [
        ("chip", load.chip_mm, 0.2),
        ("force", load.force_n, 2.0 * n_per_mm(0.2)),
        ("power", load.power_kw, kw(2.0 * n_per_mm(0.2) * 19.0, rpm)),
        ("rate", load.mrr_cm3_min, PI * (400.0 - 324.0) * 0.2 * rpm / 1000.0),
        ("depth", load.depth_mm, 2.0),
    ];
    assert_within(0.01, "turning", &figures);

    let parting =
        turned("kind: grooving, diameter_mm: 3", &format!("{start}|G0 X21 Z-10|G1 X2 F0.1"));
    let (outside, inside) = (last_cut(&parting, [0.2, 0.4]), last_cut(&parting, [0.995, 1.0]));
    let force_n = 3.0 * n_per_mm(0.1);
    assert_within(0.03, "parting", &[("power", outside.power_kw, force_n * 2.5 / 1000.0)]);
    assert_within(
        0.1,
        "at the top speed",
        &[("power", inside.power_kw, kw(force_n * 2.0, 3000.0))],
    );

    let tool = "kind: turning, angle_deg: 80";
    let load = last_cut(&turned(tool, &format!("{start}|G0 X21 Z-1|G1 X12 F0.2")), WHOLE);
    let sin = 80_f64.to_radians().sin();
    let figures = [
        ("chip", load.chip_mm, 0.2 * sin),
        ("power", load.power_kw, n_per_mm(0.2 * sin) / sin * 2.5 / 1000.0),
        ("rate", load.mrr_cm3_min, 150.0 * 0.2),
    ];
    assert_within(0.02, "facing", &figures);
}

#[test]
fn a_nose_radius_thins_a_light_cut_and_a_lathe_drills() {
    let tool = "kind: turning, corner_radius_mm: 0.8";
    let load = last_cut(&turned(tool, "G97 S1000 M3|G0 X19.8 Z1|G1 Z-5 F0.1"), WHOLE);
    let rate = PI * (400.0 - 19.8 * 19.8) * 0.1;
    assert_within(0.04, "", &[("rate", load.mrr_cm3_min, rate)]);
    assert_within(0.12, "", &[("chip", load.chip_mm, 0.1 * 0.75_f64.acos().sin())]);

    let drill = "kind: drill, diameter_mm: 10";
    let load = last_cut(&turned(drill, "G97 S1000 M3|G0 X0 Z1|G1 Z-6 F0.2"), WHOLE);
    let lip = 59_f64.to_radians().sin();
    let torque_nm = n_per_mm(0.1 * lip) / lip * 25.0 / 1000.0;
    assert_within(
        0.02,
        "",
        &[("torque", load.torque_nm, torque_nm), ("rate", load.mrr_cm3_min, 5.0 * PI)],
    );
}

#[test]
fn an_overload_is_an_error_only_against_a_limit_that_was_given() {
    let overloads = |machine, stock, tool: &str, feed: u32| {
        let text = format!("{START}|X-6 Y0|Z-5|G1 X8 F{feed}|M2");
        let findings = proved(machine, stock, &[tool], &text).findings.into_iter();
        let found = findings.map(|it| it.diagnostic).filter(|it| it.kind == FindingKind::Overload);
        Vec::from_iter(found.map(|it| (it.severity, it.span.line, it.message)))
    };
    let with = |limit| format!("{END_MILL}, {limit}");
    assert_eq!(overloads("mill", BLOCK, &with("max_chip_mm: 0.05"), 1500), []);
    let no_flutes = "kind: flat, diameter_mm: 10, max_chip_mm: 0.05";
    for (machine, stock, tool, feed, severity, words) in [
        (
            "mill",
            BLOCK,
            &*with("max_chip_mm: 0.05"),
            1600,
            Severity::Error,
            "chip of 0.0533 mm, past its limit",
        ),
        ("mill", BLOCK, &with("max_force_n: 300"), 1500, Severity::Error, "force of 370 N"),
        ("mill power_kw=1.5", BLOCK, END_MILL, 1500, Severity::Error, "past the spindle's 1.50 kW"),
        ("mill torque_nm=1", BLOCK, END_MILL, 1500, Severity::Error, "torque of 1.9"),
        ("mill", BLOCK, END_MILL, 3600, Severity::Warning, "an estimated limit of 0.100 mm"),
        ("mill", BLOCK, no_flutes, 1500, Severity::Warning, "chip of 0.0750 mm"),
        ("mill", "None", &with("max_chip_mm: 0.01"), 1500, Severity::Warning, "chip"),
    ] {
        let found = overloads(machine, stock, tool, feed);
        assert!(
            matches!(&found[..], [it] if (it.0, it.1) == (severity, 5) && it.2.contains(words)),
            "{words}: {found:?}"
        );
    }
}

#[test]
fn a_material_changes_no_other_result_and_adds_its_fields() {
    let text = "G21 M3 S9000 F900|G0 X-6 Y0 Z-8|G1 X5|G2 X15 R5|G0 X20|G1 Y3|Y3.1|G0 Z5|M2";
    let (mut job, setup) =
        job("mill", BLOCK, &[&format!("{END_MILL}, effective_length_mm: 6")], text);
    let with = prove(&job, &setup, how(), &Progress::default()).unwrap();
    job.material = None;
    let without = prove(&job, &setup, how(), &Progress::default()).unwrap();
    assert_eq!((&with.findings, with.removed_mm3), (&without.findings, without.removed_mm3));
    assert!(with.findings.len() > 1 && without.loads.is_none());
    let tool = &report::json(&with)["tools"][0];
    assert_eq!(tool["limits"]["chip_mm"], serde_json::json!({"value": 0.1, "estimated": true}));
    assert!(tool["peak_force_n"].as_f64() > Some(100.0));
    assert!(report::json(&without)["tools"][0].get("peak_force_n").is_none());
    let loads = with.loads.unwrap();
    assert!(!loads.of_tool(ToolCode(1)).unwrap().limit(Quantity::Power).unwrap().is_estimate);
}

#[test]
fn tapros_takes_missing_cutting_data_from_the_material_and_says_so_once() {
    let text = "CL = 5\nDRL,1/DP5/(10,0)\nDRL,1/DP5/(20,0)\nEND";
    let (mut job, setup) = job("mill", BLOCK, &["kind: drill, diameter_mm: 5"], "");
    job.source = Source::from_text("part.tapros", text);
    let proof = prove(&job, &setup, how(), &Progress::default()).unwrap();
    let notes = Vec::from_iter(proof.notes.iter().filter(|note| note.contains("tool 1 takes")));
    assert!(
        matches!(notes[..], [it] if it.contains("3970 rpm and a feed of 298 mm/min")),
        "{notes:?}"
    );
    assert_eq!((proof.tools[0].highest_rpm, &proof.findings[..]), (3970.0, &[][..]));
    job.material = None;
    let refusal = prove(&job, &setup, how(), &Progress::default()).err().unwrap();
    assert!(refusal.to_string().contains("give the job a material"), "{refusal}");
}
