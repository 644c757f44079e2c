use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::{Drawing, Figures, Settings, Shape, Unit, Zero};
use crate::lang::tapros::numbering::FreeNames;
use crate::lang::tapros::tests::{blocks, moves};
use crate::model::MoveKind;
use crate::store::Source;

/// A DXF from records such as `LINE 10=0 20=0`, parted by `;`.
pub(crate) fn dxf(header: &str, blocks: &str, entities: &str) -> String {
    let all = format!(
        "SECTION 2=HEADER {header}; ENDSEC; SECTION 2=BLOCKS; {blocks}; ENDSEC; \
         SECTION 2=ENTITIES; {entities}; ENDSEC; EOF"
    );
    let pair = |word: &str| {
        let (code, value) = word.split_once('=').unwrap_or(("0", word));
        format!("{code:>3}\n{value}\n")
    };
    all.replace(';', " ").split_whitespace().map(pair).collect()
}

fn figures_with(text: &str, change: impl FnOnce(&mut Settings)) -> Figures {
    let drawing = Drawing::of_bytes("part", text.as_bytes()).unwrap();
    let mut settings = drawing.settings(drawing.unit.unwrap_or(Unit::Mm));
    change(&mut settings);
    drawing.figures(&settings, FreeNames::default()).unwrap()
}

fn figures(text: &str) -> Figures {
    figures_with(text, |_| ())
}

/// The definitions alone, on one line.
fn code(text: &str) -> String {
    let text = figures(text).text.replace(",\n  ", ",");
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    Vec::from_iter(lines).join("; ")
}

fn remarks(figures: &Figures) -> String {
    Vec::from_iter(figures.remarks.iter().map(|it| it.message.as_str())).join("; ")
}

fn svg(size: &str, body: &str) -> String {
    format!("<svg xmlns='http://www.w3.org/2000/svg' {size}>{body}</svg>")
}

/// Points along what a tool that follows the first path really cuts.
fn cut_points(figures: &Figures) -> Vec<DVec2> {
    let blocks = blocks(&format!("{}MIL,1/PTH1", figures.text));
    let cuts = moves(&blocks).filter(|step| step.kind != MoveKind::Rapid);
    cuts.flat_map(|step| (0..=8).map(|at| step.point_at(f64::from(at) / 8.0).xy())).collect()
}

const SQUARE: &str = "LINE 10=0 20=0 11=9 21=0; LINE 10=9 20=9 11=9 21=0; \
    LINE 10=0 20=9 11=0 21=0; LINE 10=9 20=9 11=0 21=9";

#[test]
fn a_plate_reads_as_its_outline_and_its_holes() {
    let entities = "LWPOLYLINE 70=1 10=0 20=0 10=2 20=0 42=0.41421356237 10=3 20=1 10=0 20=1; \
        CIRCLE 10=2 20=0.5 40=0.125; CIRCLE 10=0.5 20=0.5 40=0.125; TEXT 1=note; HATCH";
    assert_eq!(
        figures(&dxf("9=$INSUNITS 70=1", "", entities)).text,
        "# From part, in inches: 76.2 x 25.4 mm\n# (left out: 1 HATCH, 1 TEXT)\n\n\
         # Closed, 76.2 x 25.4 mm\nPTH1 = (0,0),(50.8,0),R25.4,(76.2,25.4),(0,25.4),(0,0)\n\n\
         C1 = (50.8,12.7),R3.175\nC2 = (12.7,12.7),R3.175\n# 2 holes of 6.35 mm\nPAT1 = C1,C2\n"
    );
}

#[test]
fn loose_lines_are_joined_across_gaps_and_past_doubles_and_spurs() {
    let square = "PTH1 = (0,0),(9,0),(9,9),(0,9),(0,0)";
    assert_eq!(code(&dxf("", "", &format!("{SQUARE}; LINE 10=9 20=0 11=0 21=0"))), square);
    let spur = code(&dxf("", "", &format!("LINE 10=20 20=0 11=9 21=0; {SQUARE}")));
    assert_eq!(spur, format!("{square}; PTH2 = (20,0),(9,0)"));
    let gapped = dxf("", "", &SQUARE.replacen("11=9", "11=8.9", 1));
    let open = figures(&gapped);
    assert!(
        matches!(open.list[0].shape, Shape::Open(_)) && open.text.contains("ends 0.100 mm apart")
    );
    assert_eq!(remarks(&open), "1 path is open");
    let closed = figures_with(&gapped, |settings| settings.gap_mm = 0.11);
    assert!(matches!(closed.list[0].shape, Shape::Closed(_)));
    assert_eq!(remarks(&closed), "1 gap is closed, the widest of 0.100 mm");
}

#[test]
fn mirrored_and_inserted_entities_land_where_cad_shows_them() {
    let quarter = "ARC 10=10 20=0 40=5 50=0 51=90";
    let block =
        format!("BLOCK 2=Q 10=10 20=0; {quarter}; ENDBLK; BLOCK 2=TWO; INSERT 2=q 10=1; ENDBLK");
    for (entities, expected) in [
        (format!("{quarter} 230=-1"), "PTH1 = (-15,0),CW,R5,(-10,5)"),
        (
            "LWPOLYLINE 10=5 20=0 42=1 10=1 20=0 230=-1".into(),
            "PTH1 = (-5,0),CW,R2,(-3,2),R2,(-1,0)",
        ),
        (
            "POLYLINE 66=1; VERTEX 10=5 42=-1; VERTEX 10=1; SEQEND".into(),
            "PTH1 = (5,0),CW,R2,(3,-2),R2,(1,0)",
        ),
        ("ELLIPSE 10=1 11=5 40=1 41=0 42=1.5707963268 230=-1".into(), "PTH1 = (6,0),CW,R5,(1,-5)"),
        ("INSERT 2=Q 10=100 41=-2 42=2".into(), "PTH1 = (90,0),CW,R10,(100,10)"),
        ("INSERT 2=TWO 50=90".into(), "PTH1 = (0,6),R5,(-5,1)"),
        (
            "INSERT 2=Q 70=2 44=20 230=-1".into(),
            "PTH1 = (-5,0),CW,R5,(0,5); PTH2 = (-25,0),CW,R5,(-20,5)",
        ),
        (
            "ARC 40=2 50=0 51=180; ARC 40=2 50=180 51=0; POINT 10=7".into(),
            "C1 = (0,0),R2; PAT1 = C1; P1 = (7,0); PAT2 = P1",
        ),
    ] {
        assert_eq!(code(&dxf("", &block, &entities)), expected, "{entities}");
    }
}

#[test]
fn curves_are_cut_within_the_tolerance_of_their_equations() {
    let ellipse = |t: f64| DVec2::new(60.0 * (t * TAU).cos(), 15.0 * (t * TAU).sin());
    let parabola = |t: f64| DVec2::new(80.0 * t, 160.0 * t * (1.0 - t));
    // With no curvature at its ends, the spline through three points is a known cubic.
    let arch = |t: f64| {
        let s = 1.0 - (2.0 * t - 1.0).abs();
        DVec2::new(80.0 * t, 30.0 * (1.5 * s - 0.5 * s.powi(3)))
    };
    let quarter = |t: f64| DVec2::from_angle(t * PI / 2.0) * 50.0;
    let block = "BLOCK 2=O; CIRCLE 40=15; ENDBLK";
    let page = "width='80mm' height='80mm' viewBox='0 0 80 80'";
    let curves: [(String, &dyn Fn(f64) -> DVec2); 6] = [
        (dxf("", "", "ELLIPSE 11=60 40=0.25 41=0 42=6.2831853072"), &ellipse),
        (dxf("", block, "INSERT 2=O 41=4"), &ellipse),
        (
            dxf(
                "",
                "",
                "SPLINE 71=2 40=0 40=0 40=0 40=1 40=1 40=1 10=0 20=0 30=0 10=40 20=80 30=0 10=80 20=0 30=0",
            ),
            &parabola,
        ),
        (
            dxf(
                "",
                "",
                "SPLINE 71=2 40=0 40=0 40=0 40=1 40=1 40=1 41=1 41=0.70710678 41=1 10=50 20=0 10=50 20=50 10=0 20=50",
            ),
            &quarter,
        ),
        (dxf("", "", "SPLINE 71=3 11=0 21=0 11=40 21=30 11=80 21=0"), &arch),
        (svg(page, "<path d='M0 80Q40 0 80 80' fill='none' stroke='red'/>"), &parabola),
    ];
    for ((text, curve), tolerance_mm) in curves.iter().zip([0.01, 0.1, 0.002].into_iter().cycle()) {
        let figures = figures_with(text, |settings| settings.tolerance_mm = tolerance_mm);
        let truth = Vec::from_iter((0..=2000).map(|step| curve(f64::from(step) / 2000.0)));
        let truth = crate::lang::tapros::edge::Chain::through(&truth);
        let cut = cut_points(&figures);
        assert!(cut.iter().all(|&at| truth.nearest(at).1 < tolerance_mm), "{}", figures.text);
        let cut_mm: f64 = cut.windows(2).map(|ends| ends[0].distance(ends[1])).sum();
        assert!(
            (cut_mm / truth.length_mm() - 1.0).abs() < 0.002 && cut.len() < 9 * 100,
            "{}",
            figures.text
        );
    }
}

#[test]
fn an_svg_has_its_size_its_way_up_and_its_circles() {
    let page = "width='10cm' height='5cm' viewBox='0 0 200 100'";
    for (body, expected) in [
        (
            "<rect x='20' y='10' width='40' height='20'/>",
            "PTH1 = (10,45),(30,45),(30,35),(10,35),(10,45)",
        ),
        (
            "<g transform='translate(100,0) scale(2)'><circle cy='20' r='45'/></g>",
            "C1 = (50,30),R45; PAT1 = C1",
        ),
        (
            "<defs><circle id='o' r='4'/></defs><use href='#o' x='10' y='90'/>",
            "C1 = (5,5),R2; PAT1 = C1",
        ),
        (
            "<path d='M0 100A20 20 0 0 1 20 80' fill='none' stroke='red'/>",
            "PTH1 = (0,0),CW,R10,(10,10)",
        ),
        (
            "<marker id='m'><circle r='2'/></marker><path d='M0 100h20' stroke='red' style='marker-end:url(#m)'/>",
            "PTH1 = (0,0),(10,0)",
        ),
        ("<path d='M0 100h20v-20'/>", "PTH1 = (0,0),(10,0),(10,10),(0,0)"),
    ] {
        assert_eq!(code(&svg(page, body)), expected, "{body}");
    }
    let silent = svg("width='96px' height='96'", "<rect width='96' height='48'/><text>A</text>");
    assert_eq!(Drawing::of_bytes("a", silent.as_bytes()).unwrap().unit, None);
    let inch = figures_with(&silent, |it| (it.unit, it.zero) = (Unit::Px, Zero::Centre));
    assert!(inch.bounds[1].abs_diff_eq(DVec2::new(12.7, 6.35), 1e-9));
    assert_eq!(remarks(&inch), "left out: 1 <text>");
}

#[test]
fn layers_are_chosen_and_hidden_ones_are_not_taken_unasked() {
    let tables =
        "; ENDSEC; SECTION 2=TABLES; LAYER 2=Cold 70=1; LAYER 2=Dark 62=-7; LAYER 2=Cut 62=7";
    let entities = "CIRCLE 8=COLD 40=1; CIRCLE 8=Dark 40=2; INSERT 8=Cut 2=O; CIRCLE 67=1 40=4";
    let text = dxf(tables, "BLOCK 2=O; CIRCLE 8=0 40=3; ENDBLK", entities);
    assert_eq!(code(&text), "C1 = (0,0),R3; PAT1 = C1");
    assert_eq!(remarks(&figures(&text)), "hidden layers are not taken: COLD, Dark");
    assert_eq!(figures_with(&text, |it| it.layers.fill(true)).list.len(), 3);
    let layer = "<g xmlns:i='http://www.inkscape.org/namespaces/inkscape' id='g' i:groupmode='layer' \
        i:label='a&#10;DRL,1'><circle r='4'/></g><circle r='5'/>";
    assert!(figures(&svg("", layer)).text.contains("\n# LAYER a DRL,1\n"));
}

#[test]
fn names_follow_those_that_the_program_has() {
    let drawing =
        Drawing::of_bytes("a", dxf("", "", &format!("{SQUARE}; CIRCLE 40=1")).as_bytes()).unwrap();
    let names = FreeNames::of(&Source::from_text("a.tapros", "pth 7 = c3 # C9\nDRL,1/PAT2"));
    let text = drawing.figures(&drawing.settings(Unit::Mm), names).unwrap().text;
    assert!(text.contains("PTH8 = ") && text.contains("PAT3 = C4"), "{text}");
}

#[test]
fn a_dxf_as_people_save_it_reads_like_a_clean_one() {
    let clean = dxf("", "", "CIRCLE 10=1.5 40=2");
    for text in [
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        format!("\u{feff}\n999\nnote\n{}", clean.replace("1.5", "1,5")),
        clean.replace("  0\nEOF\n", ""),
        clean.replace("  0\nEOF\n", "0\nSECTION\n2\nOBJECTS\n0\nODD\n70\nx\n0\nEOF\n\u{1a}"),
    ] {
        assert_eq!(code(&text), code(&clean), "{text:?}");
    }
}

#[test]
fn what_cannot_be_read_is_refused_with_the_reason() {
    let whole = dxf("", "", SQUARE);
    let endless = "BLOCK 2=A; INSERT 2=A; ENDBLK";
    for (text, reason) in [
        (whole[..whole.len() - 40].to_owned(), "stops among its entities"),
        (whole.replacen("\n9\n", "\nnine\n", 1), "line 24: expected a number, not `nine`"),
        (whole.replacen("\n9\n", "\nNaN\n", 1), "expected a number"),
        ("G0 X1\n".into(), "line 1: expected a group code, not `G0 X1`"),
        ("AC1027\0\0".into(), "a DWG file"),
        (" \n".into(), "empty"),
        (dxf("", "", "MTEXT; 3DSOLID"), "only 1 3DSOLID, 1 MTEXT"),
        (dxf("", "", "SPLINE 71=3 40=0 10=0 20=0"), "1 damaged SPLINE"),
        (dxf("", endless, "INSERT 2=A"), "inserted in itself"),
        (dxf("", "BLOCK 2=A; ENDBLK", "INSERT 2=A 70=30000 71=30000"), "more than 1000000"),
        ("<svg>\n<g></svg>".into(), "line 2: its XML is damaged"),
        ("<html/>".into(), "<html> is not SVG"),
        (svg("", "<text>A</text>"), "only 1 <text>"),
    ] {
        let error = Drawing::of_bytes("a", text.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(reason), "{reason}: {error}");
    }
    for entity in ["CIRCLE 40=1e9", "LINE 10=1e308 11=-1e308", "POINT 10=1e300"] {
        let drawing = Drawing::of_bytes("a", dxf("", "", entity).as_bytes()).unwrap();
        assert!(drawing.figures(&drawing.settings(Unit::M), FreeNames::default()).is_err());
    }
}
