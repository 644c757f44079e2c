//! A drawing's outlines and circles in millimetres, and the TAPROS that defines them.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use glam::{DAffine2, DVec2};

use super::join::{Repairs, joined};
use super::piece::Piece;
use super::{Drawing, MAX_PIECES, Settings, Zero, too_large};
use crate::lang::tapros::contour::MAX_SEGMENTS;
use crate::lang::tapros::curve::TOUCH_MM;
use crate::lang::tapros::edge::{Chain, union};
use crate::lang::tapros::keyword::Family;
use crate::lang::tapros::lex::MAX_VALUE;
use crate::lang::tapros::numbering::FreeNames;
use crate::lang::tapros::text::{self, comment, number, point, statement};
use crate::model::{Diagnostic, Rounded, Span};

/// Of the tolerance, what fitting may use. The rest is for taking an outline as a circle.
const FITTING_SHARE: f64 = 0.6;
/// Outside these sizes, the unit is more likely wrong than right.
const LIKELY_SIZES_MM: std::ops::Range<f64> = 2.0..5000.0;

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Closed(Chain),
    Open(Chain),
    /// A centre and a radius, which is 0 for a bare point.
    Circle(DVec2, f64),
}

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    layer: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Figures {
    pub(crate) list: Vec<Figure>,
    pub(crate) bounds: [DVec2; 2],
    /// What was assumed, repaired or left out.
    pub(crate) remarks: Vec<Diagnostic>,
    /// The TAPROS.
    pub(crate) text: String,
}

impl Shape {
    fn of(chain: Chain, tolerance_mm: f64) -> Shape {
        if !chain.is_closed() {
            return Shape::Open(chain);
        }
        let [least, greatest] = chain.bounds();
        let (centre, radius_mm) =
            (least.midpoint(greatest), (greatest - least).element_sum() / 4.0);
        let within_mm = (tolerance_mm * (1.0 - FITTING_SHARE)).min(radius_mm / 100.0);
        let mut points =
            chain.edges().iter().flat_map(|it| [0.0, 0.25, 0.5, 0.75].map(|at| it.point_at(at)));
        let is_round = points.all(|at| (at.distance(centre) - radius_mm).abs() < within_mm)
            && (chain.length_mm() / (TAU * radius_mm) - 1.0).abs() < 0.02;
        if is_round { Shape::Circle(centre, radius_mm) } else { Shape::Closed(chain) }
    }

    fn bounds(&self) -> [DVec2; 2] {
        match *self {
            Shape::Closed(ref chain) | Shape::Open(ref chain) => chain.bounds(),
            Shape::Circle(centre, radius_mm) => [centre - radius_mm, centre + radius_mm],
        }
    }

    fn shift(&mut self, by: DVec2) {
        match self {
            Shape::Closed(chain) | Shape::Open(chain) => *chain = chain.shifted(by),
            Shape::Circle(centre, _) => *centre += by,
        }
    }

    /// Outlines, open paths and circles, each from the largest down.
    fn rank(&self) -> (u8, i64) {
        let (kind, size) = match self {
            Shape::Closed(chain) => (0, chain.area_mm2().abs().sqrt()),
            Shape::Open(chain) => (1, chain.length_mm()),
            Shape::Circle(_, radius_mm) => (2, 2.0 * radius_mm),
        };
        (kind, -((size * 100.0).round() as i64))
    }
}

fn size_text([least, greatest]: [DVec2; 2]) -> String {
    let [width, height] = (greatest - least).to_array().map(|mm| number(mm.rounded(3)));
    format!("{width} x {height} mm")
}

fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

impl Drawing {
    /// Named so as not to clash with those that `names` knows.
    pub(crate) fn figures(
        &self,
        settings: &Settings,
        mut names: FreeNames,
    ) -> Result<Figures, Diagnostic> {
        let refusal = |cause: String, help| Diagnostic::error(Span::NONE, cause).with_help(help);
        let (mut repairs, mut is_fitted) = (Repairs::default(), false);
        let mut shapes = self.shapes(settings, &mut repairs, &mut is_fitted)?;
        let Some(bounds) = shapes.iter().map(|(_, shape)| shape.bounds()).reduce(union) else {
            return Err(refusal(
                "nothing is left to take".into(),
                "Choose a layer, and check the units",
            ));
        };
        let zero = match settings.zero {
            Zero::Drawn => DVec2::ZERO,
            Zero::Corner => bounds[0],
            Zero::Centre => bounds[0].midpoint(bounds[1]),
        };
        let bounds = bounds.map(|corner| corner - zero);
        if bounds.iter().any(|corner| corner.abs().max_element() > MAX_VALUE) {
            let cause = format!("in {} it reaches beyond {MAX_VALUE} mm", settings.unit.name());
            return Err(refusal(cause, "Check the units, or put the zero at its corner"));
        }
        shapes.sort_by_cached_key(|(layer, shape)| (*layer, shape.rank()));
        let mut list = Vec::new();
        for (layer, mut shape) in shapes {
            shape.shift(-zero);
            let family = match shape {
                Shape::Circle(_, 0.0) => Family::Point,
                Shape::Circle(..) => Family::Circle,
                _ => Family::Path,
            };
            list.push(Figure { name: names.take(family)?, shape, layer });
        }
        let mut figures = Figures { list, bounds, remarks: Vec::new(), text: String::new() };
        figures.remarks = self.remarks(&figures, settings, repairs, is_fitted);
        figures.text = self.text(&figures, settings, names)?;
        Ok(figures)
    }

    fn shapes(
        &self,
        settings: &Settings,
        repairs: &mut Repairs,
        is_fitted: &mut bool,
    ) -> Result<Vec<(usize, Shape)>, Diagnostic> {
        let scale = DAffine2::from_scale(DVec2::splat(settings.unit.mm()));
        let (mut shapes, mut chains) = (Vec::new(), BTreeMap::<usize, Vec<Chain>>::new());
        let mut edge_count = 0;
        for stroke in self.strokes.iter().filter(|stroke| settings.layers[stroke.layer]) {
            let mut edges = Vec::new();
            for piece in stroke.pieces.iter().map(|piece| piece.moved(&scale)) {
                if let Piece::Point(at) = piece {
                    shapes.push((stroke.layer, Shape::Circle(at, 0.0)));
                }
                *is_fitted |= piece.add_edges(settings.tolerance_mm * FITTING_SHARE, &mut edges);
                if edge_count + edges.len() > MAX_PIECES {
                    return Err(too_large());
                }
            }
            edge_count += edges.len();
            if !edges.iter().all(|edge| (edge.length_mm() + edge.start.length()).is_finite()) {
                return Err(Diagnostic::error(
                    Span::NONE,
                    "a coordinate is too large to be a place",
                )
                .with_help("Export the drawing again"));
            }
            let chain = Chain::from_iter(edges);
            if !chain.edges().is_empty() {
                chains.entry(stroke.layer).or_default().push(chain);
            }
        }
        for (layer, chains) in chains {
            let chains = joined(chains, settings.gap_mm, repairs).into_iter();
            let is_seen =
                |chain: &Chain| chain.bounds()[0].distance(chain.bounds()[1]) > 10.0 * TOUCH_MM;
            shapes.extend(
                chains.filter(is_seen).map(|it| (layer, Shape::of(it, settings.tolerance_mm))),
            );
        }
        Ok(shapes)
    }

    fn remarks(
        &self,
        figures: &Figures,
        settings: &Settings,
        repairs: Repairs,
        is_fitted: bool,
    ) -> Vec<Diagnostic> {
        let open = figures.list.iter().filter(|it| matches!(it.shape, Shape::Open(_))).count();
        let size_mm = (figures.bounds[1] - figures.bounds[0]).max_element();
        let layers = self.layers.iter().zip(&settings.layers);
        let hidden = layers.filter(|(layer, is_taken)| layer.is_hidden && !**is_taken);
        let hidden = Vec::from_iter(hidden.map(|(layer, _)| layer.name.as_str())).join(", ");
        let warnings = [
            (!LIKELY_SIZES_MM.contains(&size_mm))
                .then(|| format!("it measures {}: check the units", figures.size())),
            (open > 0).then(|| counted(open, "path is open", "paths are open")),
            self.left_out().map(|list| format!("left out: {list}")),
            self.is_tilted
                .then(|| "not all of it is flat, and it is taken as seen from above".into()),
        ];
        let Repairs { doubles, gaps, widest_gap_mm } = repairs;
        let notes = [
            is_fitted.then(|| {
                format!("curves are fitted with arcs, within {} mm", settings.tolerance_mm)
            }),
            (gaps > 0).then(|| {
                format!(
                    "{}, the widest of {widest_gap_mm:.3} mm",
                    counted(gaps, "gap is closed", "gaps are closed")
                )
            }),
            (doubles > 0).then(|| {
                counted(
                    doubles,
                    "line that is drawn twice is taken once",
                    "lines that are drawn twice are taken once",
                )
            }),
            (!hidden.is_empty()).then(|| format!("hidden layers are not taken: {hidden}")),
        ];
        let warnings = warnings.into_iter().flatten().map(|it| Diagnostic::warning(Span::NONE, it));
        warnings
            .chain(notes.into_iter().flatten().map(|it| Diagnostic::note(Span::NONE, it)))
            .collect()
    }

    fn text(
        &self,
        figures: &Figures,
        settings: &Settings,
        mut names: FreeNames,
    ) -> Result<String, Diagnostic> {
        let mut text = comment(&format!(
            "From {}, in {}: {}",
            self.name,
            settings.unit.name(),
            figures.size()
        ));
        for remark in &figures.remarks {
            text += &comment(&format!("({})", remark.message));
        }
        for layer in figures.list.chunk_by(|one, other| one.layer == other.layer) {
            if self.layers.len() > 1 {
                text += &format!(
                    "\n{}",
                    comment(&format!("LAYER {}", self.layers[layer[0].layer].name))
                );
            }
            let are_holes = |one: &Figure, other: &Figure| {
                matches!(one.shape, Shape::Circle(..)) && one.shape.rank() == other.shape.rank()
            };
            for group in layer.chunk_by(are_holes) {
                text += &format!("\n{}", definitions(group, &mut names)?);
            }
        }
        Ok(text)
    }
}

/// Of one path, or of circles of one size and the pattern that drills them.
fn definitions(group: &[Figure], names: &mut FreeNames) -> Result<String, Diagnostic> {
    let Figure { name, shape, .. } = &group[0];
    let (chain, about) = match shape {
        Shape::Closed(chain) => (chain, format!("Closed, {}", size_text(shape.bounds()))),
        Shape::Open(chain) => {
            let apart_mm = chain.start().distance(chain.end());
            (chain, format!("Open, with its ends {apart_mm:.3} mm apart"))
        }
        &Shape::Circle(_, radius_mm) => {
            let mut text = String::new();
            for Figure { name, shape, .. } in group {
                if let &Shape::Circle(centre, radius_mm) = shape {
                    let radius = if radius_mm > 0.0 {
                        format!(",R{}", number(radius_mm))
                    } else {
                        String::new()
                    };
                    text += &format!("{name} = {}{radius}\n", point(centre.extend(0.0)));
                }
            }
            text += &comment(&match (radius_mm * 200.0).round() / 100.0 {
                0.0 => counted(group.len(), "point", "points"),
                diameter_mm => {
                    format!("{} of {diameter_mm} mm", counted(group.len(), "hole", "holes"))
                }
            });
            let head = format!("{} = ", names.take(Family::Pattern)?);
            return Ok(text + &statement(&head, &in_drilling_order(group)));
        }
    };
    let items = text::path(chain, 0.0);
    if items.len() as u64 > MAX_SEGMENTS {
        let message = format!("one path has more than {MAX_SEGMENTS} points");
        return Err(Diagnostic::error(Span::NONE, message)
            .with_help("Allow a wider tolerance, or simplify it"));
    }
    Ok(comment(&about) + &statement(&format!("{name} = "), &items))
}

/// Each is the nearest to the last that is left. That takes time by the square of their number, so
/// very many keep the drawing's order.
fn in_drilling_order(holes: &[Figure]) -> Vec<String> {
    const MOST: usize = 5000;
    let mut holes = Vec::from_iter(holes.iter().map(|hole| (hole.shape.bounds()[0], &hole.name)));
    let sorted = if holes.len() <= MOST { holes.len() } else { 0 };
    for done in 1..sorted {
        let away = |at: &usize| holes[*at].0.distance_squared(holes[done - 1].0);
        let nearest = (done..holes.len()).min_by(|a, b| away(a).total_cmp(&away(b)));
        holes.swap(done, nearest.unwrap_or(done));
    }
    holes.into_iter().map(|(_, name)| name.clone()).collect()
}

impl Figures {
    /// "120 x 80 mm".
    pub(crate) fn size(&self) -> String {
        size_text(self.bounds)
    }
}
