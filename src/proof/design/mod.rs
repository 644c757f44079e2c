//! The cut stock against its design: gouges, traced to the lines that cut them, and excess.

mod findings;
mod gauge;
mod milled;
mod tally;
mod turned;

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

use self::gauge::{Bulges, Gauge};
use super::body::core_radius_mm;
use super::finding::insert_in_order;
use super::frame::Frame;
use super::{Progress, Proof, Provenance, Sweep, SweepAction};
use crate::model::mesh::Mesh;
use crate::model::setup::{MeshShape, Shape};
use crate::model::{Diagnostic, MachineKind, ToolCode, ToolKind, WorkSystem};

pub(crate) const DEFAULT_TOLERANCE_MM: f64 = 0.05;
/// An allowance for facets of less than this share of the tolerance is not worth a note.
const NOTED_FACETING_SHARE: f64 = 0.2;

pub(crate) struct Comparison {
    pub(crate) tolerance_mm: f64,
    /// Each is zero if nothing is beyond the tolerance.
    pub(crate) deepest_gouge_mm: f64,
    pub(crate) thickest_excess_mm: f64,
    /// Some of a design lies outside its uncut stock.
    pub(crate) lacks_stock: bool,
    /// Then excess is not looked for.
    pub(crate) stock_is_guessed: bool,
    designs: Vec<Inspection>,
    /// How deep each tap's thread is. `None` is the stock's skin, which earlier operations' taps
    /// may have cut.
    threads_mm: BTreeMap<Option<ToolCode>, f64>,
}

/// One part's design, and the stock that it is cut from.
struct Inspection {
    system: WorkSystem,
    frame: Frame,
    design: Arc<MeshShape>,
    bulges: Bulges,
    blank: Shape,
    is_turned: bool,
}

impl Inspection {
    fn mesh(&self) -> &Mesh {
        self.design.mesh()
    }

    fn gauge(&self, tolerance_mm: f64) -> Gauge<'_> {
        Gauge::new(self.mesh(), &self.bulges, tolerance_mm)
    }

    /// The bar behind a turned part is not part of it.
    fn covers(&self, point: DVec3) -> bool {
        !self.is_turned || point.z >= self.mesh().bounds().0.z
    }

    fn blank_holds(&self, point: DVec3) -> bool {
        let (least, greatest) = self.blank.bounds();
        point.clamp(least, greatest) == point
            && match &self.blank {
                Shape::Box { .. } => true,
                Shape::Bar { .. } => point.truncate().length() < greatest.x,
                Shape::Rod { centre_z, .. } => point.y.hypot(point.z - centre_z) < greatest.y,
                Shape::Mesh(shape) => shape.mesh().contains(point),
            }
    }
}

impl Comparison {
    /// How far into the design a surface may be because a tap has cut it. `None` is uncut stock.
    fn thread_mm(&self, tool: Option<ToolCode>) -> f64 {
        self.threads_mm.get(&tool).copied().unwrap_or(0.0)
    }

    /// The same for the sweep that cut a surface, which on a lathe may be cutting a thread.
    pub(super) fn forgiven_mm(&self, cut_by: Option<&Sweep>) -> f64 {
        /// A sharp V of 60° is this many pitches deep.
        const THREAD_PITCHES: f64 = 0.866;
        match cut_by.map(|sweep| (sweep.action, sweep.cutter.tool.kind)) {
            Some((SweepAction::Thread { mm_per_rev, .. }, kind)) if kind != ToolKind::Tap => {
                THREAD_PITCHES * f64::from(mm_per_rev)
            }
            _ => self.thread_mm(cut_by.map(|sweep| sweep.cutter.code)),
        }
    }

    /// From the design, at a point of the stock's surface in machine coordinates: negative in a
    /// gouge, and positive on excess. `None` on stock that is not compared.
    pub(crate) fn deviation_mm(&self, on_machine: DVec3) -> Option<f64> {
        const BESIDE_MM: f64 = 0.5;
        self.designs.iter().find_map(|design| {
            let (point, (least, greatest)) =
                (design.frame.to_part(on_machine), design.blank.bounds());
            let is_on_it =
                point.clamp(least, greatest).distance(point) < BESIDE_MM && design.covers(point);
            is_on_it.then(|| design.gauge(self.tolerance_mm).deviation_mm(point))
        })
    }
}

/// The deepest thread that a job's taps cut, or that its stock came with.
pub(super) fn deepest_thread_mm(proof: &Proof) -> f64 {
    threads_mm(proof).into_values().fold(0.0, f64::max)
}

fn threads_mm(proof: &Proof) -> BTreeMap<Option<ToolCode>, f64> {
    let taps =
        proof.tools.iter().map(|used| &used.cutter).filter(|it| it.tool.kind == ToolKind::Tap);
    let depths = taps.filter_map(|tap| {
        Some((Some(tap.code), tap.tool.diameter_mm / 2.0 - core_radius_mm(&tap.tool)?))
    });
    depths.chain([(None, proof.layout.threads_in_stock_mm)]).collect()
}

/// Adds the comparison and its findings, if any part has a design. A lathe's path must be recorded.
pub(super) fn compare(
    proof: &mut Proof,
    tolerance_mm: Option<f64>,
    progress: &Progress,
) -> Result<(), Diagnostic> {
    let tolerance_mm = tolerance_mm.unwrap_or(DEFAULT_TOLERANCE_MM);
    let mut comparison = Comparison {
        tolerance_mm,
        deepest_gouge_mm: 0.0,
        thickest_excess_mm: 0.0,
        lacks_stock: false,
        stock_is_guessed: proof.layout.stock_is_guessed(),
        designs: Vec::new(),
        threads_mm: threads_mm(proof),
    };
    let (mut found, mut notes) = (Vec::new(), Vec::new());
    let is_turned = proof.layout.job.profile.kind == MachineKind::Lathe;
    for (index, (blank, part)) in proof.layout.stocks().enumerate() {
        let (Some(Shape::Mesh(design)), Some(stock)) = (&part.design, &proof.stock) else {
            continue;
        };
        let (system, frame, design) = (part.system, part.frame, design.clone());
        let bulges = Bulges::of(design.mesh());
        let design = Inspection { system, frame, design, bulges, blank: blank.clone(), is_turned };
        let mut tally = match stock.solids().nth(index) {
            Some(solid) => comparison.gauge_milled(&design, stock, &solid.dexels),
            None if is_turned => comparison.gauge_turned(&design, blank, &proof.path),
            None => continue,
        };
        if part.stock_source == Provenance::Assumed {
            (tally.excess, tally.lack) = Default::default();
            notes
                .push("The stock is a guess, so only gouges are looked for, and not excess".into());
        }
        if tally.faceting_mm > NOTED_FACETING_SHARE * tolerance_mm {
            notes.push(format!(
                "The design's facets are up to {:.3} mm from the round surfaces that they seem to stand for, \
                 and that much is not counted. Export it more finely to be sure",
                tally.faceting_mm
            ));
        }
        let (gouge_mm, excess_mm) = (comparison.deepest_gouge_mm, comparison.thickest_excess_mm);
        comparison.deepest_gouge_mm =
            tally.gouges.values().map(|it| it.mm).fold(gouge_mm, f64::max);
        comparison.thickest_excess_mm =
            tally.excess.values().map(|it| it.mm).fold(excess_mm, f64::max);
        comparison.lacks_stock |= tally.lack.is_some();
        found.extend(findings::findings(proof, &design, &tally));
        comparison.designs.push(design);
        progress.report(1.0)?;
    }
    let uncompared =
        proof.layout.parts.iter().filter(|part| part.design.is_some() && part.stock.is_none());
    notes.extend(
        uncompared
            .map(|part| format!("{} has no stock, so its design is not compared", part.system)),
    );
    proof.notes.extend(notes);
    found.into_iter().for_each(|finding| insert_in_order(&mut proof.findings, finding));
    proof.comparison = (!comparison.designs.is_empty()).then_some(comparison);
    Ok(())
}
