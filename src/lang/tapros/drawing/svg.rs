//! An SVG's shapes as strokes, with Y upward from the foot of the page.

use std::collections::HashMap;

use glam::{DAffine2, DVec2};
use usvg::tiny_skia_path::{PathSegment, Point};
use usvg::{Group, ImageHrefResolver, Node, roxmltree};

use super::piece::Piece;
use super::{Drawing, Unit};
use crate::model::{Diagnostic, Span};

const INKSCAPE: &str = "http://www.inkscape.org/namespaces/inkscape";
const NO_LAYER: &str = "0";

pub(super) fn read(text: &str, drawing: &mut Drawing) -> Result<(), Diagnostic> {
    let refusal = |span, cause: String| {
        Diagnostic::error(span, cause).with_help("Export it again as plain SVG")
    };
    // XML allows nothing before its declaration.
    let (text, skipped) = (text.trim_start(), &text[..text.len() - text.trim_start().len()]);
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let xml = roxmltree::Document::parse_with_options(text, options).map_err(|error| {
        let line = error.pos().row + skipped.matches('\n').count() as u32;
        refusal(Span::line(line), format!("its XML is damaged: {error}"))
    })?;
    let root = xml.root_element();
    if root.tag_name().name() != "svg" {
        return Err(refusal(
            Span::NONE,
            format!("this is XML, but <{}> is not SVG", root.tag_name().name()),
        ));
    }
    // Pictures are of no use here, and no file that the drawing names is opened.
    let image_href = ImageHrefResolver {
        resolve_data: Box::new(|_, _, _, _| None),
        resolve_string: Box::new(|_, _, _| None),
    };
    // Arrowheads are decoration, which would otherwise come in as outlines.
    let markers = ["start", "mid", "end"].map(|at| format!("*{{marker-{at}:none!important}}"));
    let options = usvg::Options { style_sheet: Some(markers.concat()), ..usvg::Options::default() };
    let tree = usvg::Tree::from_xmltree(&xml, &options, &usvg::Resolvers { image_href })
        .map_err(|error| refusal(Span::NONE, error.to_string()))?;
    let mut layers = HashMap::new();
    for element in root.descendants().filter(roxmltree::Node::is_element) {
        match element.tag_name().name() {
            kind @ ("text" | "flowRoot" | "image") => drawing.leave_out(&format!("<{kind}>")),
            "g" if element.attribute((INKSCAPE, "groupmode")) == Some("layer") => {
                let label = element.attribute((INKSCAPE, "label"));
                layers.extend(element.attribute("id").map(|id| (id, label.unwrap_or(id))));
            }
            _ => {}
        }
    }
    // Other programs write a layer as a named group at the top.
    if layers.is_empty() {
        let groups = root.children().filter(|it| it.tag_name().name() == "g");
        layers.extend(groups.filter_map(|it| it.attribute("id")).map(|id| (id, id)));
    }
    drawing.unit = ["width", "height"].iter().find_map(|&side| unit_of(root.attribute(side)?));
    // The tree is in pixels at 96 to the inch.
    let scale = Unit::Px.mm() / drawing.unit.unwrap_or(Unit::Px).mm();
    let foot = f64::from(tree.size().height()) * scale;
    let page = DAffine2::from_cols(DVec2::X * scale, DVec2::NEG_Y * scale, DVec2::Y * foot);
    add_group(tree.root(), page, NO_LAYER, &layers, drawing)
}

/// A pixel's size differs between programs, so `px` says no more than a bare number does.
fn unit_of(length: &str) -> Option<Unit> {
    let units =
        [("mm", Unit::Mm), ("cm", Unit::Cm), ("in", Unit::In), ("pt", Unit::Pt), ("pc", Unit::Pt)];
    units.into_iter().find(|(suffix, _)| length.trim().ends_with(suffix)).map(|(_, unit)| unit)
}

fn add_group(
    group: &Group,
    outer: DAffine2,
    layer: &str,
    layers: &HashMap<&str, &str>,
    drawing: &mut Drawing,
) -> Result<(), Diagnostic> {
    let own = group.transform();
    let place = outer
        * DAffine2::from_cols_array(
            &[own.sx, own.ky, own.kx, own.sy, own.tx, own.ty].map(f64::from),
        );
    let layer = layers.get(group.id()).unwrap_or(&layer);
    if group.clip_path().is_some() || group.mask().is_some() {
        drawing.leave_out("clipping or masking");
    }
    for node in group.children() {
        match node {
            Node::Group(inner) => add_group(inner, place, layer, layers, drawing)?,
            Node::Path(path) if !path.is_visible() => drawing.leave_out("unseen shape"),
            Node::Path(path) => {
                for pieces in subpaths(path) {
                    drawing.add(
                        layer,
                        false,
                        pieces.iter().map(|it| it.moved(&place)).collect(),
                    )?;
                }
            }
            _ => {}
        }
    }
    Ok(())
}

fn subpaths(path: &usvg::Path) -> Vec<Vec<Piece>> {
    let point = |at: Point| DVec2::new(at.x.into(), at.y.into());
    let (mut subpaths, mut pieces) = (Vec::new(), Vec::new());
    let (mut start, mut at) = (DVec2::ZERO, DVec2::ZERO);
    // With a fill and no stroke, what is seen is a closed shape, whether or not it says Z.
    let is_filled = path.stroke().is_none();
    for segment in path.data().segments().chain([PathSegment::MoveTo(Point::zero())]) {
        let from = at;
        at = match segment {
            PathSegment::MoveTo(to) => {
                let is_one_line = matches!(pieces[..], [] | [Piece::Line(..)]);
                pieces.extend((is_filled && !is_one_line).then_some(Piece::Line(from, start)));
                subpaths.push(std::mem::take(&mut pieces));
                start = point(to);
                start
            }
            PathSegment::LineTo(to) => {
                pieces.push(Piece::Line(from, point(to)));
                point(to)
            }
            PathSegment::QuadTo(handle, to) => {
                pieces.push(Piece::bezier(&[from, point(handle), point(to)]));
                point(to)
            }
            PathSegment::CubicTo(first, second, to) => {
                let points = [from, point(first), point(second), point(to)];
                pieces.push(as_arc(points).unwrap_or_else(|| Piece::bezier(&points)));
                point(to)
            }
            PathSegment::Close => {
                pieces.push(Piece::Line(from, start));
                start
            }
        };
    }
    subpaths
}

/// usvg, like most drawing programs, gives a circle's arc as the cubic that best resembles it: of up
/// to a quarter turn, with handles of 4/3 × tan(angle / 4) times the radius. That cubic strays by
/// 0.03% of the radius, so the arc is what was meant.
fn as_arc([start, first, second, end]: [DVec2; 4]) -> Option<Piece> {
    const LIKENESS: f64 = 3e-4;
    let chord = end - start;
    let sweep_rad = (first - start).angle_to(chord) + chord.angle_to(end - second);
    let handle = chord / (3.0 * (sweep_rad / 4.0).cos().powi(2));
    let [leaving, arriving] =
        [-0.5, 0.5].map(|half| DVec2::from_angle(sweep_rad * half).rotate(handle));
    let astray = first.distance(start + leaving).max(second.distance(end - arriving));
    (sweep_rad.abs() < 1.6 && astray < LIKENESS * chord.length() * sweep_rad.abs())
        .then(|| Piece::bulged(start, end, (sweep_rad / 4.0).tan()))
}
