//! Pockets, faces, and profiles with more to them than a plunge and a path.
//!
//! `strategy` checks the modifiers. `pocket`, `face` and `profile` plan where the tool's centre
//! goes as seen from above, on the offsets that `region` gives. `route` takes that plan down to
//! depth, a pass at a time.

mod face;
mod pocket;
mod profile;
mod region;
mod route;
mod simplify;
pub(crate) mod strategy;
#[cfg(test)]
mod tests;
mod walls;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

pub(super) use route::Route;
pub(super) use strategy::Strategy;

use self::region::NoOffset;
use self::strategy::{Descent, Side};
use super::contour::Contour;
use super::curve::TOUCH_MM;
use super::cusp::Cusp;
use super::edge::Chain;
use super::keyword::Operation;
use super::names::Located;
use crate::model::{Diagnostic, Span};

/// In one pass of a statement: about 100 MB.
const MAX_EDGES: usize = 2_000_000;
/// Sides that overlap by less are a slip of the drawing, as a gap of this size is.
const MAX_CUSP_OVERLAP_MM: f64 = super::drawing::USUAL_GAP_MM;

/// A path as it was drawn.
#[derive(Clone, Debug, PartialEq)]
struct Figure {
    chain: Chain,
    top_mm: f64,
}

#[derive(Clone, Debug)]
enum Entry {
    Plunge,
    /// To and fro along the start of the path.
    Ramp,
    /// Round this loop, which begins where the path does.
    Helix(Chain),
    /// Round the path itself, which is then cut level only at full depth.
    Spiral,
}

/// What the tool cuts without lifting.
#[derive(Clone, Debug)]
struct Run {
    entry: Entry,
    path: Chain,
    /// The stretches of the path on which it rises over a tab, in order.
    tabs: Vec<Range<f64>>,
}

/// Runs that are all cut at one depth before the next.
#[derive(Clone, Debug)]
struct Stage {
    runs: Vec<Run>,
    top_mm: f64,
    /// Where the stock begins, and then the depth of each pass.
    depths_mm: Arc<[f64]>,
    feed_mm_per_min: f64,
}

#[derive(Debug)]
struct Plan {
    strategy: Strategy,
    stages: Vec<Stage>,
    lacks_a_lead: bool,
}

/// Why there is no plan. A number is the index of the figure concerned.
#[derive(Clone, Copy, Debug)]
enum Unplanned {
    NoRoom(usize),
    CutsNeighbour(usize),
    TabsDoNotFit(usize),
    TooLong,
    NoOffset,
}

impl From<NoOffset> for Unplanned {
    fn from(NoOffset: NoOffset) -> Unplanned {
        Unplanned::NoOffset
    }
}

impl Strategy {
    fn roughing(&self, runs: Vec<Run>, top_mm: f64) -> Stage {
        let (depths_mm, feed_mm_per_min) = (self.depths_mm.clone(), self.feed_mm_per_min);
        Stage { runs, top_mm, depths_mm, feed_mm_per_min }
    }

    /// A ramp if one is wanted and `room_mm` of path lets it go to and fro.
    fn ramp_in(&self, room_mm: f64) -> Entry {
        let has_room = room_mm >= self.radius_mm / 2.0;
        if self.descent != Descent::Plunge && has_room { Entry::Ramp } else { Entry::Plunge }
    }
}

/// The route of one statement, and the height of its highest place.
pub(super) fn route(
    strategy: Strategy,
    list: &[(Located, Span)],
    statement: Span,
    notes: &mut Vec<Diagnostic>,
) -> Result<(Route, f64), Diagnostic> {
    let (figures, spans) = match strategy.operation {
        Operation::Face => (vec![face::rectangle(list, statement)?], vec![statement]),
        _ => figures(&strategy, list, statement)?.into_iter().unzip(),
    };
    let top_mm = figures.iter().map(|figure| figure.top_mm).fold(f64::MIN, f64::max);
    let diameter_mm = 2.0 * strategy.radius_mm;
    let plan = remembered(strategy, figures).map_err(|why| {
        let smaller = "Use a smaller tool";
        let (span, cause, help) = match why {
            Unplanned::NoRoom(at) => {
                (spans[at], format!("the {diameter_mm} mm tool has no room inside this"), smaller)
            }
            Unplanned::CutsNeighbour(at) => (
                spans[at],
                format!("the {diameter_mm} mm tool does not fit between this and another path"),
                smaller,
            ),
            Unplanned::TabsDoNotFit(at) => (
                spans[at],
                "the tabs do not fit along this path".into(),
                "Each takes TW and the tool's diameter: ask for fewer, or narrower ones",
            ),
            Unplanned::TooLong => (
                statement,
                format!("one pass would take more than {MAX_EDGES} moves"),
                "Use a larger tool or stepover, or split the area",
            ),
            Unplanned::NoOffset => (
                statement,
                "no path could be found that keeps the tool clear of this outline".into(),
                "Look for a place where the outline crosses or doubles back on itself",
            ),
        };
        Diagnostic::error(span, cause).with_help(help)
    })?;
    notes.extend(plan.warnings(statement));
    Ok((Route::new(plan), top_mm))
}

impl Plan {
    fn warnings(&self, statement: Span) -> impl Iterator<Item = Diagnostic> {
        let Strategy { descent, is_descent_given, ref depths_mm, .. } = self.strategy;
        let stepped = self.stages.iter().filter(|stage| Arc::ptr_eq(&stage.depths_mm, depths_mm));
        let mut entries = stepped.flat_map(|stage| &stage.runs).map(|run| &run.entry);
        let plunges = is_descent_given
            && descent != Descent::Plunge
            && entries.any(|entry| matches!(entry, Entry::Plunge));
        let warnings = [
            (plunges, "in one place there is no room to ramp, and the tool plunges"),
            (self.lacks_a_lead, "in one place there is no room for a lead, and it is left out"),
        ];
        warnings.into_iter().filter(|warning| warning.0).map(move |(_, cause)| {
            Diagnostic::warning(statement, cause).with_help("A smaller tool would have room")
        })
    }

    fn edge_count(&self) -> usize {
        self.stages.iter().flat_map(|stage| &stage.runs).map(|run| run.path.edges().len()).sum()
    }
}

/// A large plan is made once. The drawing, the proof and the run all translate the same statement,
/// and the run does so on the controller's thread, which must not stand still.
fn remembered(strategy: Strategy, figures: Vec<Figure>) -> Result<Arc<Plan>, Unplanned> {
    const LEAST_EDGES: usize = 200;
    static PLANS: Mutex<VecDeque<(Vec<Figure>, Arc<Plan>)>> = Mutex::new(VecDeque::new());
    let plans = || PLANS.lock().unwrap_or_else(PoisonError::into_inner);
    let known = plans()
        .iter()
        .find_map(|(of, plan)| (plan.strategy == strategy && *of == figures).then(|| plan.clone()));
    if let Some(plan) = known {
        return Ok(plan);
    }
    let mut plan = Plan { strategy, stages: Vec::new(), lacks_a_lead: false };
    match plan.strategy.operation {
        Operation::Pocket => pocket::plan(&mut plan, &figures)?,
        Operation::Face => face::plan(&mut plan, &figures[0])?,
        _ => profile::plan(&mut plan, &figures)?,
    }
    let plan = Arc::new(plan);
    if plan.edge_count() >= LEAST_EDGES {
        let (mut plans, mut total) = (plans(), 0);
        plans.push_front((figures, plan.clone()));
        plans.retain(|(_, plan)| {
            total += plan.edge_count();
            total <= MAX_EDGES
        });
    }
    Ok(plan)
}

/// A pocket's outline and then its islands, or a profile's paths. With `RGT` or `LFT` each path is
/// followed by its offsets for the roughing and for the finishing pass.
fn figures(
    strategy: &Strategy,
    list: &[(Located, Span)],
    statement: Span,
) -> Result<Vec<(Figure, Span)>, Diagnostic> {
    let is_pocket = strategy.operation == Operation::Pocket;
    let encloses = is_pocket || matches!(strategy.side, Some(Side::Outside | Side::Inside));
    let mut figures = Vec::new();
    for (contour, span) in Contour::all(list, statement, is_pocket)? {
        let figure = Figure::of(&contour, span)?;
        if encloses {
            figure.encloses(span)?;
        } else if strategy.descent == Descent::Helix && !contour.is_closed() {
            return Err(Diagnostic::error(span, "HLX goes round a closed path, and this is open")
                .with_help("Use RMP"));
        }
        figures.push((figure, span));
        let left = match strategy.side {
            Some(Side::Left) => 1.0,
            Some(Side::Right) => -1.0,
            _ => continue,
        };
        for distance_mm in [strategy.radius_mm + strategy.allowance_mm, strategy.radius_mm] {
            let offset = contour.offset(left * distance_mm, span)?;
            let chain = if contour.is_closed() { offset.chain().closed() } else { offset.chain() };
            if chain.edges().is_empty() {
                return Err(Diagnostic::error(
                    span,
                    "the tool fills this path, and can only plunge",
                )
                .with_help("Mill its centre as a single point"));
            }
            figures.push((Figure { chain, top_mm: contour.start.z }, span));
        }
    }
    Ok(figures)
}

impl Figure {
    fn of(contour: &Contour, span: Span) -> Result<Figure, Diagnostic> {
        let top_mm = contour.start.z;
        if let Some(off) = contour.segments.iter().find(|it| (it.end.z - top_mm).abs() > TOUCH_MM) {
            let message =
                format!("this path must be level, and goes from Z {top_mm} to Z {}", off.end.z);
            return Err(Diagnostic::error(off.span, message)
                .with_help("Give all of its points the same Z, or set the height by a datum"));
        }
        match contour.chain() {
            chain if chain.edges().is_empty() => {
                Err(Diagnostic::error(span, "this needs a path, and has a single point"))
            }
            chain => Ok(Figure { chain, top_mm }),
        }
    }

    fn encloses(&self, span: Span) -> Result<(), Diagnostic> {
        let (chain, start, end) = (&self.chain, self.chain.start(), self.chain.end());
        if !chain.is_closed() {
            let message = format!(
                "this outline is open: it starts at ({:.3}, {:.3}) and ends at ({:.3}, {:.3})",
                start.x, start.y, end.x, end.y
            );
            return Err(Diagnostic::error(span, message).with_help("End it with its first point"));
        }
        let wide_cusp = || Cusp::all(chain).find(|cusp| cusp.overlap_mm() > MAX_CUSP_OVERLAP_MM);
        let cause = if let Some(at) = chain.self_crossing().or_else(|| Some(wide_cusp()?.tip())) {
            format!("this outline crosses or touches itself near ({:.3}, {:.3})", at.x, at.y)
        } else if chain.area_mm2().abs() < TOUCH_MM * chain.length_mm() {
            "this outline encloses nothing".into()
        } else {
            return Ok(());
        };
        Err(Diagnostic::error(span, cause).with_help("Check the order of its points"))
    }
}
