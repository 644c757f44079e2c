//! What is clamped where: each part's stock and fixtures, at its work zero.

use std::sync::Arc;

use glam::DVec3;

use super::frame::Frame;
use super::layout::Layout;
use super::survey::{Survey, Zero};
use super::table::Table;
use super::warp::Warp;
use crate::checker::tool_table;
use crate::lang::Job;
use crate::machine::Workpiece;
use crate::model::mesh::Triangle;
use crate::model::setup::{Setup, Shape};
use crate::model::{Coords, ToolSet, WorkSystem};

/// How the proof knows a stock or a tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Provenance {
    /// From the setup, an option or a tool file.
    Given,
    FromComment,
    Assumed,
}

/// Who says where a work zero is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ZeroSource {
    /// The setup or the machine.
    Given,
    /// The program sets it, with G10 or by touching off.
    Program,
    /// Nobody: the proof chose a place inside the travel.
    Placed,
}

/// The stock and the fixtures at one work zero. They stay there whatever the program does.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ClampedPart {
    pub(crate) system: WorkSystem,
    pub(crate) frame: Frame,
    pub(crate) zero_source: ZeroSource,
    /// The shapes are in `frame`.
    pub(crate) stock: Option<Shape>,
    pub(crate) stock_source: Provenance,
    pub(crate) fixtures: Vec<Shape>,
    pub(crate) design: Option<Shape>,
}

impl Provenance {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Provenance::Given => "given",
            Provenance::FromComment => "from a comment",
            Provenance::Assumed => "assumed",
        }
    }
}

impl ClampedPart {
    pub(crate) fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.stock.iter().chain(&self.fixtures)
    }

    /// The surface of one of its shapes, in machine coordinates.
    pub(crate) fn facets_of(&self, shape: &Shape) -> Vec<Triangle> {
        let placed = |corner: glam::Vec3| self.frame.to_machine(corner.into()).as_vec3();
        shape.triangles().into_iter().map(|triangle| triangle.map(placed)).collect()
    }

    /// The box around its stock, in machine coordinates.
    pub(crate) fn stock_bounds(&self) -> Option<(DVec3, DVec3)> {
        self.stock.as_ref().map(|shape| self.frame.bounds_of(shape.bounds()))
    }
}

/// The main part first: that of the first cut if it has one. `survey` is of `job`, and `loose`
/// is the stock that names no work system.
pub(super) fn clamp(
    job: &Job,
    setup: &Setup,
    survey: &Survey,
    loose: Option<(Shape, Provenance)>,
    is_placed: bool,
) -> Vec<ClampedPart> {
    let first = survey.zero.map_or(job.start.offsets.active, |zero| zero.system);
    let with_stock = || setup.parts.iter().filter(|(_, part)| part.stock.is_some());
    let main = match with_stock().next() {
        Some((&named, _)) if loose.is_none() && with_stock().all(|(&it, _)| it != first) => named,
        _ => first,
    };
    let others = setup.parts.keys().copied().filter(|&system| system != main);
    let clamp_one = |system: WorkSystem| {
        let named = setup.parts.get(&system);
        let (zero, zero_source) = zero_of(job, setup, survey, system, is_placed);
        let mut part = ClampedPart {
            system,
            frame: Frame::new(zero.part, zero.rotation_deg + job.transforms.placing.skew_deg),
            zero_source,
            stock: named.and_then(|part| part.stock.clone()),
            stock_source: Provenance::Given,
            fixtures: Vec::new(),
            design: named.and_then(|part| part.design.clone()),
        };
        if system == main {
            part.fixtures.clone_from(&setup.fixtures);
            part.design = part.design.or(setup.design.clone());
            if let (None, Some((shape, source))) = (&part.stock, &loose) {
                (part.stock, part.stock_source) = (Some(shape.clone()), *source);
            }
        }
        if part.stock_source == Provenance::Assumed {
            // A guess lies along the machine's axes, about the zero that the first cut had.
            part.stock = part.stock.map(|shape| shape.shifted(zero.with_shift - zero.part));
            part.frame = Frame::new(zero.part, 0.0);
        }
        part.frame.table = Table { zero_deg: Some(zero.angles), ..Table::FIXED };
        part.fixtures.extend(named.into_iter().flat_map(|part| part.fixtures.clone()));
        part
    };
    [main].into_iter().chain(others).map(clamp_one).collect()
}

/// A part lies at the zero of the first cut in its system. But one that the setup both names and
/// places stays there, unless the program probes for it.
fn zero_of(
    job: &Job,
    setup: &Setup,
    survey: &Survey,
    system: WorkSystem,
    is_placed: bool,
) -> (Zero, ZeroSource) {
    let at_start = Zero::of(&job.start.offsets, system, true);
    let is_pinned = setup.parts.contains_key(&system) && setup.origins.contains_key(&system);
    let cut_at = survey.zeros.get(&system).copied().filter(|zero| zero.is_probed || !is_pinned);
    match cut_at.unwrap_or(at_start) {
        zero if zero.part != at_start.part => (zero, ZeroSource::Program),
        zero => (zero, if is_placed { ZeroSource::Placed } else { ZeroSource::Given }),
    }
}

/// The uncut stock and the fixtures, as the virtual probe touches them. `None` if there are none.
pub(super) fn workpiece(layout: &Layout) -> Option<Workpiece> {
    let Layout { job, parts, .. } = layout;
    let warp = Warp::for_practice(&parts[0], layout.practice_warp_mm).or(layout.warp.clone());
    let placed = parts.iter().flat_map(|part| part.shapes().map(|it| (it.clone(), part.frame)));
    let shapes = Vec::from_iter(placed);
    let (least, mut greatest) = shapes
        .iter()
        .map(|(shape, frame)| frame.bounds_of(shape.bounds()))
        .reduce(|all, one| (all.0.min(one.0), all.1.max(one.1)))?;
    greatest.z += warp.as_ref().map_or(0.0, |warp| warp.map.height_range().1.max(0.0));
    // The first shape is the main part's stock, if it has one.
    let warp = warp.filter(|_| parts[0].stock.is_some());
    let touches = move |tip: DVec3, radius_mm: f64| {
        shapes.iter().enumerate().any(|(index, (shape, frame))| {
            let tip = warp.as_ref().filter(|_| index == 0).map_or(tip, |warp| warp.flatten(tip));
            shape.meets_upright(frame.to_part(tip), radius_mm)
        })
    };
    let tools = tool_table(job).filter(|_| !job.touches_off).unwrap_or_default();
    let measured = tools.0.iter().filter(|(_, it)| it.offset_on(job.profile.kind) != Coords::ZERO);
    Some(Workpiece {
        tools: ToolSet(measured.map(|(&code, tool)| (code, tool.clone())).collect()),
        bounds: (Coords::from_xyz(least), Coords::from_xyz(greatest)),
        touches: Arc::new(touches),
    })
}
