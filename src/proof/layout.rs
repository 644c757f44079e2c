//! Everything that is settled before the tool moves: origins, parts and resolution.

use std::collections::BTreeSet;

use glam::DVec3;

use super::parts::{self, ClampedPart, Provenance, ZeroSource};
use super::placement::Placement;
use super::stock::{Models, Stock};
use super::survey::Survey;
use super::toolbox::{Catalogue, Toolbox};
use super::warp::Warp;
use super::{Options, Progress, Unchecked, guess, meshes, resolution, table};
use crate::lang::Job;
use crate::model::setup::{Setup, Shape};
use crate::model::{Axis, Diagnostic, FindingKind, MachineKind, Span, WorkSystem};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// As it is proved: placed, if that was asked for.
    pub(crate) job: Job,
    /// Never empty. The first is the main part, from whose zero places are reported.
    pub(crate) parts: Vec<ClampedPart>,
    /// The main part's work zero, in machine coordinates.
    pub(crate) zero: DVec3,
    pub(crate) cell_mm: f64,
    pub(super) models: Models,
    /// What was assumed, a sentence each.
    pub(crate) notes: Vec<String>,
    /// The origins are the proof's own choice.
    pub(crate) is_placed: bool,
    /// The systems that the program cuts in, and that have neither a part nor a known place.
    pub(super) unplaced: BTreeSet<WorkSystem>,
    pub(super) unchecked: Vec<Unchecked>,
    pub(super) wants_stock: bool,
    /// A levelled job's blank.
    pub(crate) warp: Option<Warp>,
    /// How warped the virtual probe finds the main part's blank.
    pub(super) practice_warp_mm: f64,
    pub(crate) odd_units: Vec<meshes::OddUnits>,
    /// The deepest thread that earlier operations have tapped.
    pub(super) threads_in_stock_mm: f64,
}

impl Layout {
    pub(super) fn new(
        job: &Job,
        setup: &Setup,
        options: Options,
        progress: &Progress,
    ) -> Result<(Layout, Toolbox), Diagnostic> {
        let mut setup = without_stock_if(options.no_stock, setup);
        let loaded = meshes::load(job, &mut setup, progress)?;
        let has_small_mesh = setup.shapes_mut().any(|shape| meshes::is_small(shape));
        let setup = &setup;
        check_stock(job, setup, options)?;
        let finds_stock = !setup.has_stock() && !options.no_stock && can_model(job);
        let is_turned = job.profile.kind == MachineKind::Lathe && setup.has_stock();
        let catalogue = Catalogue::new(job, setup);
        let whole = options.place
            || finds_stock
            || is_turned
            || has_small_mesh
            || !setup.parts.is_empty()
            || resolution::needs_whole_survey(job, setup.cell_mm, &catalogue);
        let placement = options.place.then(|| Placement::of(setup));
        let trial = placement.as_ref().map(|placement| placement.trial(job));
        let (survey, outcome) =
            Survey::of(trial.as_ref().unwrap_or(job), if whole { u64::MAX } else { 1 }, progress);
        // The proof meets the same error, unless it comes only of the trial origin.
        if !survey.goes_to_machine_z {
            outcome.or_else(
                |error| if super::is_finding(job, &error) { Ok(()) } else { Err(error) },
            )?;
        }
        let mut notes = loaded.notes;
        let loose = match finds_stock {
            true => guess::find_stock(job, setup, &survey, &catalogue, &mut notes),
            false => setup.stock.clone().map(|shape| (shape, Provenance::Given)),
        };
        let (job, parts) = match placement {
            None => (job.clone(), parts::clamp(job, setup, &survey, loose, false)),
            Some(placement) => {
                let (job, note) = placement.place(job, &survey, top_of(setup, &loose, &survey));
                notes.insert(0, note);
                let cuts = if survey.zeros.len() > 1 { u64::MAX } else { 1 };
                let parts =
                    parts::clamp(&job, setup, &Survey::of(&job, cuts, progress).0, loose, true);
                (job, parts)
            }
        };
        let mut layout = Layout {
            zero: parts[0].frame.zero,
            warp: Warp::of_map(&job),
            practice_warp_mm: setup.warp_mm,
            job,
            parts,
            cell_mm: 0.0,
            models: Models::default(),
            notes,
            is_placed: options.place,
            unplaced: BTreeSet::new(),
            unchecked: Vec::from_iter(loaded.is_uncertain.then_some(Unchecked::EarlierOperation)),
            wants_stock: !options.no_stock,
            odd_units: Vec::new(),
            threads_in_stock_mm: loaded.thread_mm,
        };
        layout.odd_units = meshes::odd_units(&layout, &survey);
        layout.mount_on_tables(setup, &survey);
        layout.choose_models(setup.cell_mm, options.surface, &survey, &catalogue);
        layout.find_unplaced(setup, &survey);
        let (assumed_diameter_mm, cell_mm) = (layout.assumed_diameter_mm(), layout.cell_mm);
        Ok((layout, Toolbox { catalogue, usage: survey.usage, assumed_diameter_mm, cell_mm }))
    }

    /// The main part's.
    pub(crate) fn stock(&self) -> Option<&Shape> {
        self.parts[0].stock.as_ref()
    }

    pub(crate) fn stock_is_guessed(&self) -> bool {
        self.parts[0].stock_source == Provenance::Assumed
    }

    pub(super) fn stocks(&self) -> impl Iterator<Item = (&Shape, &ClampedPart)> {
        self.parts.iter().filter_map(|part| Some((part.stock.as_ref()?, part)))
    }

    pub(crate) fn has_stock(&self) -> bool {
        self.stocks().next().is_some()
    }

    pub(super) fn lacks_chuck(&self) -> bool {
        self.job.profile.kind == MachineKind::Lathe
            && self.parts.iter().all(|part| part.fixtures.is_empty())
    }

    pub(super) fn has_stock_in(&self, system: WorkSystem) -> bool {
        self.stocks().any(|(_, part)| part.system == system)
    }

    pub(crate) fn uncut_stock(&self) -> Option<Stock> {
        let shapes = self.stocks().map(|(shape, part)| (shape.clone(), part.frame));
        self.has_stock()
            .then(|| Stock::new(self.models, self.job.profile.kind, shapes, self.cell_mm))
    }

    /// The part whose stock is nearest to a machine position, or else the main one.
    pub(crate) fn part_near(&self, place: DVec3) -> &ClampedPart {
        let away_mm = |(shape, part): &(&Shape, &ClampedPart)| {
            shape.distance_from_above(part.frame.to_part(place))
        };
        let nearest = self.stocks().min_by(|a, b| away_mm(a).total_cmp(&away_mm(b)));
        nearest.map_or(&self.parts[0], |(_, part)| part)
    }

    pub(crate) fn part_in(&self, system: WorkSystem) -> Option<&ClampedPart> {
        self.parts.iter().find(|part| part.system == system)
    }

    /// The part that moves in a system work on: its own, or else the main one.
    pub(super) fn part_for(&self, system: WorkSystem) -> &ClampedPart {
        self.part_in(system).unwrap_or(&self.parts[0])
    }

    /// Finds the work systems whose place beside the main part nobody has given.
    fn find_unplaced(&mut self, setup: &Setup, survey: &Survey) {
        let is_unset = |part: &&ClampedPart| match part.zero_source {
            ZeroSource::Given => {
                !setup.origins.contains_key(&part.system) && part.frame.zero == DVec3::ZERO
            }
            source => source == ZeroSource::Placed,
        };
        let unset = self.parts[1..].iter().filter(is_unset);
        self.unchecked.extend(unset.map(|part| Unchecked::NoOrigin(part.system)));
        // A guess surrounds the cuts of every system, as if all had one origin.
        if self.is_placed && self.has_stock() && !self.stock_is_guessed() {
            let cut_in = survey.zeros.values().filter(|zero| !zero.is_own);
            let systems = cut_in.map(|zero| zero.system);
            self.unplaced = systems.filter(|&system| !self.has_stock_in(system)).collect();
        }
    }

    /// A size in keeping with the job's.
    fn assumed_diameter_mm(&self) -> f64 {
        let Some((least, greatest)) = self.stock().map(|shape| shape.bounds()) else { return 6.0 };
        let size = greatest - least;
        match self.job.profile.kind {
            MachineKind::Lathe => (size.x / 2.0).round().max(1.0),
            MachineKind::Mill => size.z.round().clamp(1.0, 6.0),
        }
    }
}

fn without_stock_if(no_stock: bool, setup: &Setup) -> Setup {
    let mut setup = setup.clone();
    if no_stock {
        (setup.stock, setup.design) = (None, None);
        setup.parts.values_mut().for_each(|part| (part.stock, part.design) = (None, None));
    }
    setup.parts.retain(|_, part| {
        part.stock.is_some() || part.design.is_some() || !part.fixtures.is_empty()
    });
    setup
}

/// The greatest corner of all stock and fixtures, each in its own work coordinates, however the
/// program turns them.
fn top_of(setup: &Setup, loose: &Option<(Shape, Provenance)>, survey: &Survey) -> Option<DVec3> {
    let named = setup.parts.values().flat_map(|part| part.stock.iter().chain(&part.fixtures));
    let shapes = loose.iter().map(|(shape, _)| shape).chain(&setup.fixtures).chain(named);
    let top = shapes.map(|shape| table::top_as_turned(shape, setup, survey)).reduce(DVec3::max)?;
    let hump_mm = setup.level.as_ref().map_or(0.0, |level| level.map.height_range().1.max(0.0));
    Some(top + DVec3::Z * hump_mm)
}

fn can_model(job: &Job) -> bool {
    let profile = &job.profile;
    let needs_y = profile.kind == MachineKind::Mill;
    !profile.is_only_laser()
        && profile.has_axis(Axis::X)
        && profile.has_axis(Axis::Z)
        && (profile.has_axis(Axis::Y) || !needs_y)
}

fn check_stock(job: &Job, setup: &Setup, options: Options) -> Result<(), Diagnostic> {
    let named = setup.parts.values().filter_map(|part| part.stock.as_ref());
    let stocks = Vec::from_iter(setup.stock.iter().chain(named));
    let fault = stocks.iter().find_map(|stock| match (job.profile.kind, stock) {
        (MachineKind::Lathe, Shape::Box { .. }) => {
            Some(("a lathe's stock cannot be a box", "Give it as bar:DIAMETER,Z0,Z1"))
        }
        (MachineKind::Lathe, Shape::Rod { .. }) => Some((
            "a lathe's stock lies along Z, and a rod along X",
            "Give it as bar:DIAMETER,Z0,Z1",
        )),
        (MachineKind::Lathe, _) if options.place && stocks.len() > 1 => {
            Some(("several bars cannot be placed on one spindle", "Give each work system's origin"))
        }
        _ => None,
    });
    let Some((message, help)) = fault else { return Ok(()) };
    Err(Diagnostic::error(Span::NONE, message).with_kind(FindingKind::NotModelled).with_help(help))
}
