//! The setup sheet's drawings: the pictures with their marks, and each tool's body.

use glam::{DVec2, DVec3, Vec2, Vec3};

use super::html::{Html, element, image, text};
use super::picture::{HEIGHT, Picture, SKIN, Shot, Subject, WIDTH};
use crate::model::{MachineKind, Tool, ToolKind};
use crate::proof::{
    ClampedPart, Detail, Paint, Proof, Replay, Rgb, Silhouette, Sweep, Tint, ToolPart,
};

const AXIS_PIXELS: f32 = 46.0;
const MARK_PIXELS: f32 = 28.0;
/// The stock is drawn from this many rays, which puts them about two pixels apart. Engraving needs
/// them closer.
const RAYS: f64 = 60_000.0;
const RAYS_FOR_ENGRAVING: f64 = 400_000.0;
/// A cut that is this many cells wide is drawn well.
const CELLS_ACROSS_A_CUT: f64 = 6.0;
const FROM_THE_FRONT: Vec3 = Vec3::new(0.45, -1.0, 0.95);
const FROM_BEHIND: Vec3 = Vec3::new(-0.45, 1.0, 0.95);
/// A part that the table turns is cut on its underside too.
const FROM_BEHIND_AND_BELOW: Vec3 = Vec3::new(-0.45, 1.0, -0.95);

pub(super) fn pictures(proof: &Proof) -> Html {
    let is_lathe = proof.layout.job.profile.kind == MachineKind::Lathe;
    let stock = Replay::once(proof, detail(proof), f64::MAX, |_| true);
    let painted = |tint| {
        let paint = Paint { proof, tint, skin: SKIN };
        stock.as_ref().map(|stock| (stock.surface(1, &paint), paint.legend(proof.units))).unzip()
    };
    let (by_tool, tools) = painted(Tint::Tool);
    let shot = |eye, up, subject| Shot { eye, up, stock: by_tool.as_ref(), subject };
    let (part, path, from) = match is_lathe {
        true => (
            shot(Vec3::Y, Vec3::X, Subject::Part),
            shot(Vec3::Y, Vec3::X, Subject::Path),
            "the side",
        ),
        false => (
            shot(FROM_THE_FRONT, Vec3::Z, Subject::Part),
            shot(Vec3::Z, Vec3::Y, Subject::Path),
            "above",
        ),
    };
    let at_work = is_lathe.then(|| tool_at_work(proof)).flatten();
    let mut caption = String::from(match (&proof.stock, is_lathe) {
        (None, _) => "The path",
        (Some(_), true) => "The finished part in section",
        (Some(_), false) => "The finished part",
    });
    caption.extend(at_work.map(|(sweep, _)| {
        format!(", with {} as it stands at {}", sweep.cutter.code, sweep.source)
    }));
    if proof.layout.has_stock() && proof.layout.stock_is_guessed() {
        caption += ". The stock is a guess";
    } else if proof.layout.is_placed && proof.layout.parts.len() > 1 {
        caption += ". How far apart the parts stand is not known";
    }
    let mut figures = vec![
        figure(proof, part, at_work, &caption, &tools.unwrap_or_default()),
        figure(proof, path, None, &format!("The path from {from}; rapids are orange"), &[]),
    ];
    if let Some((Some(surface), Some(scale))) =
        proof.comparison.as_ref().map(|_| painted(Tint::Deviation))
    {
        let front = Shot { stock: Some(&surface), subject: Subject::Colours, ..part };
        figures.push(figure(proof, front, None, "The part against its design", &scale));
        let (eye, caption) = match proof.turns_table() {
            true => (FROM_BEHIND_AND_BELOW, "The same, from behind and below"),
            false => (FROM_BEHIND, "The same, from behind"),
        };
        figures
            .extend((!is_lathe).then(|| figure(proof, Shot { eye, ..front }, None, caption, &[])));
    }
    element("div class=\"pictures\"", figures.into_iter().flatten())
}

/// A pointed or round tool may cut a groove of any width.
fn detail(proof: &Proof) -> Detail {
    let coarse = Detail::whole(&proof.layout, RAYS);
    let is_fine = |tool: &Tool| {
        matches!(tool.kind, ToolKind::Vee | ToolKind::Ball)
            || tool.diameter_mm < CELLS_ACROSS_A_CUT * coarse.cell_mm
    };
    match proof.tools.iter().any(|used| used.cut_length_mm > 0.0 && is_fine(&used.cutter.tool)) {
        true => Detail::whole(&proof.layout, RAYS_FOR_ENGRAVING),
        false => coarse,
    }
}

/// The tool and its tip at the first error that has a place. Failing that, the tool that ends a
/// cut nearest to the chuck.
fn tool_at_work(proof: &Proof) -> Option<(&Sweep, DVec3)> {
    let at_error = proof.errors().filter(|error| error.place.is_some()).find_map(|error| {
        let sweep = proof.path.iter().rfind(|sweep| sweep.start_s <= error.at_s)?;
        Some((sweep, sweep.tip_at(error.at_s)))
    });
    at_error.or_else(|| {
        let cuts = proof.path.iter().rev().filter(|sweep| sweep.action.is_feed());
        cuts.min_by(|a, b| a.to.z.total_cmp(&b.to.z)).map(|sweep| (sweep, sweep.to))
    })
}

fn figure(
    proof: &Proof,
    shot: Shot,
    at_work: Option<(&Sweep, DVec3)>,
    caption: &str,
    legend: &[(Rgb, String)],
) -> Option<Html> {
    let picture = Picture::of(proof, shot)?;
    let mut layers = vec![image([WIDTH, HEIGHT], &picture.pixels())?];
    let is_lathe = proof.layout.job.profile.kind == MachineKind::Lathe;
    if is_lathe {
        let y = picture.locate(proof.layout.zero).y;
        layers.push(element(&format!("path class=\"centre\" d=\"M0 {y:.1}H{WIDTH}\""), []));
    }
    if let Some((sweep, tip)) = at_work {
        let ([x, y], scale) = (picture.locate(tip).to_array(), picture.pixels_per_mm());
        let group = format!("g transform=\"translate({x:.1} {y:.1}) scale({scale})\"");
        layers.extend(sweep.cutter.silhouette().map(|body| element(&group, polygons(&body))));
    }
    layers.extend(proof.layout.parts.iter().map(|part| zero_mark(&picture, part, is_lathe)));
    let mut marked: Vec<Vec2> = Vec::new();
    let findings = proof.findings.iter().filter(|_| shot.subject != Subject::Colours);
    layers.extend(findings.zip(1..).filter_map(|(finding, number)| {
        // A number that would hide another stands beside it.
        let mut at = picture.locate(finding.place?);
        for other in &marked {
            if other.distance(at) < MARK_PIXELS {
                at.x = other.x + MARK_PIXELS;
            }
        }
        marked.push(at);
        let [x, y] = at.to_array();
        let severity = finding.diagnostic.severity;
        let group = format!("g class=\"mark {severity}\" transform=\"translate({x:.0} {y:.0})\"");
        Some(element(&group, [element("circle r=\"14\"", []), element("text", [text(number)])]))
    }));
    let drawing = element(&format!("svg viewBox=\"0 0 {WIDTH} {HEIGHT}\""), layers);
    let keys = (!legend.is_empty()).then(|| element("ul", legend.iter().map(key)));
    let caption = element("figcaption", [text(caption)].into_iter().chain(keys));
    Some(element("figure", [drawing, caption]))
}

/// The swatch is a drawing, since a browser leaves backgrounds out when it prints.
fn key(([r, g, b], meaning): &(Rgb, String)) -> Html {
    let square =
        element(&format!("rect width=\"1\" height=\"1\" fill=\"#{r:02x}{g:02x}{b:02x}\""), []);
    element("li", [element("svg viewBox=\"0 0 1 1\"", [square]), text(meaning)])
}

/// The quartered circle of a datum, with its system's name and axes.
fn zero_mark(picture: &Picture, part: &ClampedPart, is_lathe: bool) -> Html {
    let centre = picture.locate(part.frame.zero);
    let label = |at: Vec2, words: String| {
        element(&format!("text x=\"{:.0}\" y=\"{:.0}\"", at.x, at.y), [text(words)])
    };
    let mut strokes = Vec::new();
    for (axis, letter) in DVec3::AXES.into_iter().zip(['X', 'Y', 'Z']) {
        let seen = (picture.locate(part.frame.to_machine(axis)) - centre) / picture.pixels_per_mm();
        if seen.length() > 0.2 && !(is_lathe && letter == 'Y') {
            let end = seen * AXIS_PIXELS;
            strokes.push(element(&format!("path d=\"M0 0L{:.1} {:.1}\"", end.x, end.y), []));
            strokes.push(label(end + seen.normalize() * 11.0, letter.into()));
        }
    }
    strokes.extend([
        element("circle r=\"9\"", []),
        element("path class=\"quarters\" d=\"M0 -9V9A9 9 0 0 0 9 0H-9A9 9 0 0 1 0 -9\"", []),
        label(Vec2::new(if is_lathe { 28.0 } else { -26.0 }, 22.0), part.system.to_string()),
    ]);
    let group =
        format!("g class=\"zero\" transform=\"translate({:.1} {:.1})\"", centre.x, centre.y);
    element(&group, strokes)
}

/// In millimetres from the programmed point, with Y down as in SVG.
fn polygons(body: &Silhouette) -> Vec<Html> {
    let polygon = |(part, corners): (ToolPart, Vec<DVec2>)| {
        let class = match part {
            ToolPart::Edge | ToolPart::TrailingSide | ToolPart::Stylus => "edge",
            ToolPart::Holder => "holder",
            _ => "shank",
        };
        let points = corners.iter().map(|at| format!("{:.3},{:.3} ", at.x, -at.y));
        element(&format!("polygon class=\"{class}\" points=\"{}\"", String::from_iter(points)), [])
    };
    body.side_view().into_iter().map(polygon).collect()
}

/// A tool's body by itself, fitted into its cell of the table.
pub(super) fn tool_drawing(body: &Silhouette) -> Html {
    let corners = body.side_view().into_iter().flat_map(|(_, corners)| corners);
    let (least, greatest) = corners.fold((DVec2::ZERO, DVec2::ZERO), |(least, greatest), at| {
        (least.min(at), greatest.max(at))
    });
    let size = greatest - least;
    let frame = format!("{:.3} {:.3} {:.3} {:.3}", least.x, -greatest.y, size.x, size.y);
    element(&format!("svg viewBox=\"{frame}\""), polygons(body))
}
