//! Probing a grid of points for a surface map.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::steps::{LEAST_CROSSING_MM, Step};
use super::{Probing, RoutineRun, Toward};
use crate::control::Refusal;
use crate::control::clearance::Clearance;
use crate::control::transit::Transit;
use crate::model::surface::SurfaceMap;
use crate::model::{Axis, Coords, ModalState, Move, MoveKind, Profile, Span};

/// Three hours' work at the usual feeds.
pub(crate) const MAX_GRID_POINTS: usize = 2500;

/// The last of the way down to the first point, which the probe watches. It is more than a clamp.
const WATCHED_MM: f64 = 40.0;

/// A map, as far as it has been probed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Grid {
    /// Its own heights mean nothing.
    pub(crate) points: Arc<SurfaceMap>,
    /// In work coordinates.
    pub(crate) heights: Vec<Option<f64>>,
}

impl Grid {
    /// The points of `map`, with those that `is_wanted` picks still to be probed.
    pub(crate) fn of(map: Arc<SurfaceMap>, is_wanted: impl Fn(usize) -> bool) -> Grid {
        let known = |(index, point): (usize, DVec3)| (!is_wanted(index)).then_some(point.z);
        Grid { heights: map.points().enumerate().map(known).collect(), points: map }
    }

    pub(crate) fn probed(&self) -> usize {
        self.heights.iter().flatten().count()
    }

    /// `None` until every point has its height.
    pub(crate) fn finished(&self) -> Option<SurfaceMap> {
        self.points.with_heights(self.heights.iter().copied().collect::<Option<_>>()?).ok()
    }

    /// The least and the greatest height so far.
    pub(crate) fn height_range(&self) -> Option<(f64, f64)> {
        let each = self.heights.iter().flatten().map(|&z| (z, z));
        each.reduce(|(low, high), (z, _)| (low.min(z), high.max(z)))
    }

    /// Whether the rest can be probed on a machine that stands as in `modal`.
    pub(crate) fn check(
        &self,
        probing: &Probing,
        modal: &ModalState,
        profile: &Profile,
    ) -> Result<(), Refusal> {
        probing.check()?;
        if self.route().count() > MAX_GRID_POINTS {
            return Err(Refusal::TooManyPoints(MAX_GRID_POINTS));
        }
        for index in self.route() {
            let over = slides_over(self.points.point(index).truncate(), modal);
            let step = Move::straight(modal.position, over, MoveKind::Rapid);
            let help = "Make the map smaller, or move the work";
            profile.check_travel(&step, Span::NONE).map_err(|error| error.with_help(help))?;
        }
        Ok(())
    }

    /// Those still to be probed, to and fro along X.
    fn route(&self) -> impl Iterator<Item = usize> {
        let [columns, rows] = self.points.counts();
        let along =
            move |row: usize, at: usize| if row.is_multiple_of(2) { at } else { columns - 1 - at };
        let all = (0..rows)
            .flat_map(move |row| (0..columns).map(move |at| row * columns + along(row, at)));
        all.filter(|&index| self.heights[index].is_none())
    }
}

/// The slides, with the tip over a point of the map. A program's G52 is no part of its frame.
pub(super) fn slides_over(point: DVec2, modal: &ModalState) -> Coords {
    let tip = modal.offsets.without_local_shift().to_machine(Coords::from_xyz(point.extend(0.0)));
    modal.position.with_xyz((tip + modal.tool_offset).xyz().with_z(modal.position.z))
}

/// The slide's Z with the tip at Z zero.
pub(super) fn zero_z(modal: &ModalState) -> f64 {
    modal.offsets.without_local_shift().total().z + modal.tool_offset.z
}

impl RoutineRun {
    pub(in crate::control) fn over_grid(
        grid: Arc<Grid>,
        probing: Probing,
        modal: &ModalState,
        profile: &Profile,
        clearance: Option<Clearance>,
    ) -> Result<RoutineRun, Refusal> {
        grid.check(&probing, modal, profile)?;
        let over = |index: usize| slides_over(grid.points.point(index).truncate(), modal);
        let mut transit = Transit::from(modal);
        transit.stop_spindle();
        let highest_z = grid.height_range().map(|(_, high)| high + zero_z(modal));
        let travel_z =
            (highest_z.unwrap_or(modal.position.z) + probing.lift_mm).min(profile.travel().1.z);
        transit.move_axis_to(Axis::Z, travel_z.max(modal.position.z), MoveKind::Rapid);
        let is_elsewhere = |first: &Coords| first.distance(modal.position) > LEAST_CROSSING_MM;
        if let Some((clearance, first)) =
            clearance.zip(grid.route().next().map(over).filter(is_elsewhere))
        {
            transit.get_clear(clearance);
            transit.go_across(first, Axis::Z);
            let watched_z = (travel_z + WATCHED_MM).min(transit.modal.position.z);
            transit.move_axis_to(Axis::Z, watched_z, MoveKind::Rapid);
        }
        let down = Toward::Negative;
        let touch = [Step::SeekSurface, Step::BackOff(Axis::Z, down), Step::Measure(Axis::Z, down)];
        let mut steps = Vec::new();
        for index in grid.route() {
            steps.push(Step::Over(grid.points.point(index).truncate()));
            steps.extend((steps.len() == 1).then_some(Step::DownTo(travel_z)));
            steps.extend(touch.into_iter().chain([Step::Record(index)]));
        }
        let mut run = RoutineRun::of(probing, transit, steps)?;
        run.grid = Some(grid);
        Ok(run)
    }
}
