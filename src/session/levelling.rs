//! The loaded job's placing and map: probing the map, and how long it can be believed.
//!
//! A map counts from a work zero. When that zero has been moved, nothing runs until the operator has
//! set Z on the mapped surface, or said that the map still fits.

use std::fmt;
use std::sync::Arc;

use glam::DVec2;

use super::{Caution, Notice, Session, require};
use crate::control::{Command, Grid, Intent, Obstacle, Probed, Probing, Reply, Snapshot, State};
use crate::lang::Transforms;
use crate::model::placing::Placing;
use crate::model::surface::{Levelling, MapDatum, SurfaceMap};
use crate::model::{Axis, MachineKind, Offsets, Severity, WorkSystem};

/// A corner that is probed again is found within this, and a warp changes little over it.
const SAME_PLACE_MM: f64 = 0.5;
const SAME_HEIGHT_MM: f64 = 0.001;
const SAME_ANGLE_DEG: f64 = 0.05;
/// Close enough for a circuit board, and wider where that would make too many points.
const USUAL_SPACING_MM: f64 = 10.0;
const USUAL_MOST_POINTS: f64 = 15.0;
const LEAST_SIDE_MM: f64 = 1.0;

/// Why a map may no longer lie on the surface that was probed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MapDoubt {
    OtherMachine,
    MovedAcross,
    OtherHeight,
}

#[derive(Default)]
pub(super) struct Mapping {
    /// Probing that is under way or was interrupted, and the zero that its heights count from.
    unfinished: Option<(Arc<Grid>, MapDatum)>,
    /// What an earlier program knew of the blank, which may still be on the table.
    earlier_level: Option<Levelling>,
    earlier_skew_deg: Option<f64>,
}

/// The points with which to map an area, no further apart than `spacing_mm`.
pub(crate) fn grid_over(
    area: (DVec2, DVec2),
    spacing_mm: Option<f64>,
) -> ((DVec2, DVec2), [usize; 2]) {
    let (least, greatest) = ((area.0 * 10.0).floor() / 10.0, (area.1 * 10.0).ceil() / 10.0);
    let padding = (LEAST_SIDE_MM - (greatest - least)).max(DVec2::ZERO) / 2.0;
    let count = |side_mm: f64| match spacing_mm {
        Some(spacing_mm) => (side_mm / spacing_mm).ceil() + 1.0,
        None => ((side_mm / USUAL_SPACING_MM).ceil() + 1.0).min(USUAL_MOST_POINTS),
    };
    let counts = (greatest - least).to_array().map(|side_mm| count(side_mm).max(2.0) as usize);
    ((least - padding, greatest + padding), counts)
}

/// A G52, and the allowance for a restarted board's count, move no zero.
fn datum_of(machine: &Snapshot, system: WorkSystem) -> MapDatum {
    let offsets = Offsets { active: system, ..machine.modal.offsets.without_local_shift() };
    MapDatum {
        machine: machine.target.profile.name.clone(),
        is_simulated: !machine.is_hardware(),
        system,
        zero: (offsets.total() - machine.zeros_moved).xyz(),
        rotation_deg: offsets.rotation_deg(),
    }
}

fn doubt_of(datum: &MapDatum, machine: &Snapshot) -> Option<MapDoubt> {
    let now = datum_of(machine, datum.system);
    let moved = now.zero - datum.zero;
    if (&now.machine, now.is_simulated) != (&datum.machine, datum.is_simulated) {
        Some(MapDoubt::OtherMachine)
    } else if moved.truncate().length() > SAME_PLACE_MM
        || (now.rotation_deg - datum.rotation_deg).abs() > SAME_ANGLE_DEG
    {
        Some(MapDoubt::MovedAcross)
    } else {
        (moved.z.abs() > SAME_HEIGHT_MM).then_some(MapDoubt::OtherHeight)
    }
}

impl Session {
    /// As they now are, though a running job keeps those that it started with.
    pub(crate) fn transforms(&self) -> Transforms {
        Transforms { placing: self.setup().placing, level: self.setup().level.clone() }
    }

    pub(crate) fn set_placing(&mut self, placing: Placing) {
        self.mapping.earlier_skew_deg = None;
        self.change_setup(|setup| setup.placing = placing);
        self.notices.push(Notice::Placed(placing));
    }

    pub(crate) fn set_level(&mut self, level: Option<Levelling>) {
        self.mapping.earlier_level = None;
        self.change_setup(|setup| setup.level.clone_from(&level));
        self.notices.push(Notice::Levelled(level));
    }

    /// A simulation may try a real machine's map, whatever its own zero is.
    pub(crate) fn map_doubt(&self) -> Option<MapDoubt> {
        let datum = self.setup().level.as_ref()?.datum.as_ref()?;
        doubt_of(datum, &self.snapshot)
            .filter(|&doubt| doubt != MapDoubt::OtherMachine || self.snapshot.is_hardware())
    }

    /// The operator says that the map's coordinates count from the present zero.
    pub(crate) fn trust_map(&mut self) {
        let Some(Levelling { map, datum }) = self.setup().level.clone() else { return };
        let of_first_cut = self.last_good_proof().map(|proof| proof.layout.parts[0].system);
        let system = datum.map(|datum| datum.system).or(of_first_cut);
        let system = system.unwrap_or(self.snapshot.modal.offsets.active);
        self.set_level(Some(Levelling { map, datum: Some(datum_of(&self.snapshot, system)) }));
    }

    /// What the map has against starting the job, or going on after a pause or a tool change.
    pub(super) fn map_allows(&self, intent: Intent) -> Result<(), Obstacle> {
        let goes_on = intent == Intent::Resume && matches!(self.snapshot.state, State::Waiting(_));
        if intent == Intent::Start || goes_on {
            require(self.mapping.unfinished.is_none(), Obstacle::MapUnfinished)?;
            require(self.map_doubt().is_none(), Obstacle::MapInDoubt)?;
        }
        Ok(())
    }

    /// The points probed so far, while probing is under way or after it was interrupted.
    pub(crate) fn unfinished_grid(&self) -> Option<&Arc<Grid>> {
        self.mapping.unfinished.as_ref().map(|(grid, _)| grid)
    }

    pub(crate) fn discard_grid(&mut self) {
        self.mapping.unfinished = None;
    }

    pub(crate) fn may_probe_grid(&self) -> Result<(), Obstacle> {
        let profile = self.profile();
        let suits = Axis::LINEAR.into_iter().all(|axis| profile.has_axis(axis));
        self.may_load().and(self.allows(Intent::Mdi))?;
        require(suits && profile.kind == MachineKind::Mill, Obstacle::LacksAxes)?;
        require(!self.snapshot.position_unknown, Obstacle::PositionUnknown)?;
        require(!self.snapshot.probe_touching, Obstacle::ProbeTouching)
    }

    /// Probes every point of `plan`. The job is levelled to them once the last is known.
    pub(crate) fn probe_grid(&mut self, plan: SurfaceMap, probing: Probing) -> Reply {
        let grid = self.may_probe_grid().map(|()| Grid::of(Arc::new(plan), |_| true));
        self.begin_probing(grid, probing)
    }

    pub(crate) fn may_finish_grid(&self) -> Result<Grid, Obstacle> {
        let (grid, datum) = self.mapping.unfinished.as_ref().ok_or(Obstacle::NoGrid)?;
        self.may_probe_grid()?;
        require(self.counts_from(datum), Obstacle::GridRezeroed).map(|()| Grid::clone(grid))
    }

    pub(crate) fn finish_grid(&mut self, probing: Probing) -> Reply {
        self.begin_probing(self.may_finish_grid(), probing)
    }

    pub(crate) fn may_probe_again(&self, points: &[usize]) -> Result<Grid, Obstacle> {
        let level = self.setup().level.as_ref().filter(|_| !points.is_empty());
        let Levelling { map, datum } = level.ok_or(Obstacle::NoWildPoints)?;
        self.may_probe_grid()?;
        require(datum.as_ref().is_none_or(|it| self.counts_from(it)), Obstacle::GridRezeroed)?;
        Ok(Grid::of(map.clone(), |index| points.contains(&index)))
    }

    /// Probes these points of the map anew, and keeps the rest.
    pub(crate) fn probe_again(&mut self, points: &[usize], probing: Probing) -> Reply {
        self.begin_probing(self.may_probe_again(points), probing)
    }

    /// Gives the loaded program the map and the skew that the one before it had.
    pub(crate) fn take_over_blank(&mut self) {
        if let Some(level) = self.earlier_level() {
            self.set_level(Some(level.clone()));
        }
        if let Some(skew_deg) = self.earlier_skew_deg() {
            self.set_placing(Placing { skew_deg, ..self.setup().placing });
        }
    }

    pub(crate) fn forget_earlier_blank(&mut self) {
        (self.mapping.earlier_level, self.mapping.earlier_skew_deg) = (None, None);
    }

    pub(super) fn map_cautions(&self) -> Vec<Caution> {
        // A routine that is under way may be about to put any of them right.
        let is_at_rest = self.snapshot.state.awaits_operator();
        let unfinished =
            self.unfinished_grid().map(|it| Caution::MapUnfinished(it.probed(), it.heights.len()));
        let (level, skew) = (self.earlier_level().is_some(), self.earlier_skew_deg().is_some());
        let earlier = ((level || skew) && self.has_program() && self.snapshot.job.is_none())
            .then_some(Caution::EarlierBlank { level, skew });
        let all =
            unfinished.or(self.map_doubt().map(Caution::MapInDoubt)).into_iter().chain(earlier);
        all.filter(|_| is_at_rest).collect()
    }

    /// Another program is about to take the place of the loaded one.
    pub(super) fn remember_blank(&mut self) {
        let Transforms { placing, level } = self.transforms();
        let mapping = &mut self.mapping;
        mapping.earlier_level = level.or(mapping.earlier_level.take());
        let skew_deg = Some(placing.skew_deg).filter(|&deg| deg != 0.0);
        mapping.earlier_skew_deg = skew_deg.or(mapping.earlier_skew_deg);
    }

    /// A simulated blank lies wherever the zero is, so a simulation's datum is not worth keeping.
    pub(super) fn free_simulated_map(&mut self) {
        if let Some(Levelling { map, datum: Some(datum) }) = self.setup().level.clone()
            && datum.is_simulated
            && self.map_doubt().is_some()
            && !self.snapshot.is_hardware()
        {
            self.set_level(Some(Levelling { map, datum: None }));
        }
    }

    /// From its first run on, a map from a file is held to its zero like any other.
    pub(super) fn tie_map(&mut self) {
        if self.setup().level.as_ref().is_some_and(|level| level.datum.is_none()) {
            self.trust_map();
        }
    }

    pub(super) fn follow_map(&mut self, before: &Snapshot) {
        let now = self.snapshot.clone();
        if let Some(&Probed::Angle { skew_deg }) = now.newly_probed(before) {
            self.set_placing(Placing { skew_deg, ..self.setup().placing });
        }
        // A Z zero that was set on the map, or by the levelled program, leaves the map true.
        let begun = |machine: &Snapshot| machine.job.as_ref().map(|job| job.blocks_begun);
        let datum = self.setup().level.as_ref().and_then(|level| level.datum.as_ref());
        let is_programs = (begun(before) != begun(&now) || before.last_job != now.last_job)
            && datum.is_some_and(|datum| doubt_of(datum, before).is_none());
        let is_on_map =
            now.z_zero_on_map == Some(now.modal.offsets.without_local_shift().total().z);
        if self.map_doubt() == Some(MapDoubt::OtherHeight) && (is_on_map || is_programs) {
            self.trust_map();
        }
        self.follow_grid(before);
    }

    fn follow_grid(&mut self, before: &Snapshot) {
        let is_new =
            |grid: &&Arc<Grid>| before.grid.as_ref().is_none_or(|old| !Arc::ptr_eq(old, grid));
        let (Some(grid), Some((own, datum))) =
            (self.snapshot.grid.as_ref().filter(is_new), &mut self.mapping.unfinished)
        else {
            return;
        };
        own.clone_from(grid);
        let Some(map) = grid.finished() else { return };
        let (datum, wild) = (Some(datum.clone()), map.wild_points().len());
        self.say(Severity::Note, format!("Probed: the job is levelled to a map of {map}"));
        if wild > 0 {
            let points = if wild == 1 { "point disagrees" } else { "points disagree" };
            self.say(Severity::Warning, format!("{wild} {points} with the surface round it. Look for a chip or a hole, and probe again"));
        }
        self.discard_grid();
        self.set_level(Some(Levelling { map: Arc::new(map), datum }));
    }

    fn begin_probing(&mut self, grid: Result<Grid, Obstacle>, probing: Probing) -> Reply {
        let machine = self.snapshot.clone();
        let checked = |grid: Grid| {
            grid.check(&probing, &machine.modal, &machine.target.profile).map(|()| Arc::new(grid))
        };
        match grid.map_err(Into::into).and_then(checked) {
            Ok(grid) => {
                let datum = datum_of(&machine, machine.modal.offsets.active);
                self.mapping.unfinished = Some((grid.clone(), datum));
                self.ask(Command::ProbeGrid(grid, probing))
            }
            Err(refusal) => Reply::at_once(Err(refusal)),
        }
    }

    /// Whether heights probed now would count from the same zero.
    fn counts_from(&self, datum: &MapDatum) -> bool {
        datum.system == self.snapshot.modal.offsets.active
            && doubt_of(datum, &self.snapshot).is_none()
    }

    fn earlier_level(&self) -> Option<&Levelling> {
        let fits = |level: &&Levelling| {
            level
                .datum
                .as_ref()
                .is_none_or(|it| doubt_of(it, &self.snapshot) != Some(MapDoubt::OtherMachine))
        };
        self.mapping.earlier_level.as_ref().filter(|_| self.setup().level.is_none()).filter(fits)
    }

    fn earlier_skew_deg(&self) -> Option<f64> {
        self.mapping.earlier_skew_deg.filter(|_| self.setup().placing.skew_deg == 0.0)
    }
}

impl fmt::Display for MapDoubt {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            MapDoubt::OtherMachine => {
                "The map was last used on another machine, or in a simulation. Probe a new one, or \
                 say that it fits this blank and this zero"
            }
            MapDoubt::MovedAcross => {
                "The work zero has moved in X or Y, and the map with it. Probe a new one, or say \
                 that the zero is at the same place on the blank"
            }
            MapDoubt::OtherHeight => {
                "Z zero was set away from the map, so every cut could be too deep or too shallow. \
                 Set it again on the mapped surface, or say that it is at the same place as before"
            }
        })
    }
}
