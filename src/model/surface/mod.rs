//! The probed surface of a blank, to which a job is levelled.

mod wild;

use std::fmt;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::shape::MAX_COORDINATE_MM;
use super::{Coords, Offsets, WorkSystem};
use crate::model::Rounded;

pub(crate) const MAX_MAP_POINTS: usize = 40_000;
pub(crate) const LEAST_SPACING_MM: f64 = 0.1;
/// A tip this near the map has the height of its edge to within a hundredth, on a blank that
/// slopes by half a percent.
const BESIDE_MM: f64 = 2.0;

/// Heights at the crossings of a grid, in work coordinates. Between them the surface is bilinear,
/// and beyond the grid it keeps the height of the nearest edge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredMap")]
pub(crate) struct SurfaceMap {
    x: Vec<f64>,
    y: Vec<f64>,
    /// Row by row, each along X.
    z: Vec<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "SurfaceMap")]
struct StoredMap {
    x: Vec<f64>,
    y: Vec<f64>,
    z: Vec<f64>,
}

/// A map in use.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Levelling {
    pub(crate) map: Arc<SurfaceMap>,
    /// `None` for a map from a file, until a job has been run on it.
    #[serde(default)]
    pub(crate) datum: Option<MapDatum>,
}

/// The work zero from which a map's coordinates are known to count.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MapDatum {
    pub(crate) machine: String,
    pub(crate) is_simulated: bool,
    pub(crate) system: WorkSystem,
    /// In machine coordinates.
    pub(crate) zero: DVec3,
    pub(crate) rotation_deg: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum MapError {
    #[error("a map needs at least two points along X and two along Y")]
    TooFew,
    #[error("a map may have {MAX_MAP_POINTS} points at most")]
    TooMany,
    #[error("a map's grid lines must be in rising order, at least {LEAST_SPACING_MM} mm apart")]
    TooClose,
    #[error("each value of a map must be a number within ±{MAX_COORDINATE_MM} mm")]
    OutOfRange,
    #[error("the grid has {points} points, but there are {heights} heights")]
    HeightCount { points: usize, heights: usize },
}

impl TryFrom<StoredMap> for SurfaceMap {
    type Error = MapError;

    fn try_from(StoredMap { x, y, z }: StoredMap) -> Result<SurfaceMap, MapError> {
        SurfaceMap::new(x, y, z)
    }
}

impl SurfaceMap {
    pub(crate) fn new(x: Vec<f64>, y: Vec<f64>, z: Vec<f64>) -> Result<SurfaceMap, MapError> {
        let (points, heights) = (x.len().saturating_mul(y.len()), z.len());
        let is_spaced =
            |lines: &[f64]| lines.windows(2).all(|two| two[1] - two[0] > LEAST_SPACING_MM - 1e-9);
        match () {
            _ if x.len() < 2 || y.len() < 2 => Err(MapError::TooFew),
            _ if points > MAX_MAP_POINTS => Err(MapError::TooMany),
            _ if points != heights => Err(MapError::HeightCount { points, heights }),
            _ if !x.iter().chain(&y).chain(&z).all(|mm| mm.abs() <= MAX_COORDINATE_MM) => {
                Err(MapError::OutOfRange)
            }
            _ if !(is_spaced(&x) && is_spaced(&y)) => Err(MapError::TooClose),
            _ => Ok(SurfaceMap { x, y, z }),
        }
    }

    /// Evenly spaced points between two corners, with the heights that `height` gives them.
    pub(crate) fn sampled(
        (least, greatest): (DVec2, DVec2),
        counts: [usize; 2],
        height: impl Fn(DVec2) -> f64,
    ) -> Result<SurfaceMap, MapError> {
        if counts[0].saturating_mul(counts[1]) > MAX_MAP_POINTS || counts.contains(&0) {
            return Err(if counts.contains(&0) { MapError::TooFew } else { MapError::TooMany });
        }
        // Whole microns, so that a map reads back from its file as it was.
        let [x, y] = [0, 1].map(|axis| {
            let step_mm = (greatest[axis] - least[axis]) / (counts[axis] - 1).max(1) as f64;
            let line = |index| (least[axis] + index as f64 * step_mm).rounded(3);
            Vec::from_iter((0..counts[axis]).map(line))
        });
        let z = y.iter().flat_map(|&y| x.iter().map(move |&x| DVec2::new(x, y))).map(height);
        let z = z.collect();
        SurfaceMap::new(x, y, z)
    }

    /// The same grid with other heights.
    pub(crate) fn with_heights(&self, z: Vec<f64>) -> Result<SurfaceMap, MapError> {
        SurfaceMap::new(self.x.clone(), self.y.clone(), z)
    }

    /// The grid lines along X, and along Y.
    pub(crate) fn lines(&self) -> [&[f64]; 2] {
        [&self.x, &self.y]
    }

    pub(crate) fn counts(&self) -> [usize; 2] {
        [self.x.len(), self.y.len()]
    }

    pub(crate) fn point(&self, index: usize) -> DVec3 {
        DVec3::new(self.x[index % self.x.len()], self.y[index / self.x.len()], self.z[index])
    }

    /// Row by row, each along X.
    pub(crate) fn points(&self) -> impl ExactSizeIterator<Item = DVec3> {
        (0..self.z.len()).map(|index| self.point(index))
    }

    /// The least and the greatest X and Y.
    pub(crate) fn area(&self) -> (DVec2, DVec2) {
        (self.point(0).truncate(), self.point(self.z.len() - 1).truncate())
    }

    /// The least and the greatest height.
    pub(crate) fn height_range(&self) -> (f64, f64) {
        self.z.iter().fold((f64::MAX, f64::MIN), |(low, high), &z| (low.min(z), high.max(z)))
    }

    /// Whether a point is on the grid, or within `margin_mm` of it.
    pub(crate) fn covers(&self, at: DVec2, margin_mm: f64) -> bool {
        let (least, greatest) = self.area();
        at.cmpge(least - margin_mm).all() && at.cmple(greatest + margin_mm).all()
    }

    pub(crate) fn height_at(&self, at: DVec2) -> f64 {
        let ((column, along), (row, up)) = (cell(&self.x, at.x), cell(&self.y, at.y));
        let in_row = |row: usize| {
            let first = row * self.x.len() + column;
            self.z[first] + (self.z[first + 1] - self.z[first]) * along
        };
        let (near, far) = (in_row(row), in_row(row + 1));
        near + (far - near) * up
    }

    /// No slope of the surface, in any direction, is steeper than this.
    pub(crate) fn steepest_slope(&self) -> f64 {
        let (columns, points) = (self.x.len(), self.z.len());
        let slope = |one: usize, other: usize| {
            let step = self.point(other) - self.point(one);
            step.z.abs() / step.truncate().length()
        };
        let along_x =
            (0..points).filter(|at| !at.is_multiple_of(columns)).map(|at| slope(at - 1, at));
        let along_y = (columns..points).map(|at| slope(at - columns, at));
        along_x.fold(0.0, f64::max).hypot(along_y.fold(0.0, f64::max))
    }
}

/// The space between two lines that holds `at`, and how far across it that is.
fn cell(lines: &[f64], at: f64) -> (usize, f64) {
    let index = lines[1..lines.len() - 1].partition_point(|&line| line <= at);
    (index, ((at - lines[index]) / (lines[index + 1] - lines[index])).clamp(0.0, 1.0))
}

impl fmt::Display for SurfaceMap {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([columns, rows], (low, high)) = (self.counts(), self.height_range());
        write!(formatter, "{columns} by {rows} points, from Z{low:.3} to Z{high:.3} mm")
    }
}

impl Levelling {
    pub(crate) fn of(map: SurfaceMap) -> Levelling {
        Levelling { map: Arc::new(map), datum: None }
    }

    /// What the surface reads under a tip at this machine position, if the map says.
    pub(crate) fn surface_under(&self, tip: Coords, offsets: &Offsets) -> Option<f64> {
        let work = offsets.without_local_shift().to_work(tip).xy();
        let is_its_system = self.datum.as_ref().is_none_or(|it| it.system == offsets.active);
        (is_its_system && self.map.covers(work, BESIDE_MM)).then(|| self.map.height_at(work))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_surface_is_bilinear_on_an_uneven_grid_and_level_beyond_it() {
        let saddle = |at: DVec2| 0.001 * at.x * at.y - 0.02 * at.x;
        let (x, y) = (vec![0.0, 3.0, 20.0], vec![-5.0, 10.0]);
        let z = y.iter().flat_map(|&y| x.iter().map(move |&x| saddle(DVec2::new(x, y)))).collect();
        let map = SurfaceMap::new(x, y, z).unwrap();
        for at in [[1.0, 2.0], [3.0, -5.0], [19.0, 9.0], [20.0, 10.0]].map(DVec2::from) {
            assert!((map.height_at(at) - saddle(at)).abs() < 1e-12, "{at}");
        }
        assert_eq!(map.height_at(DVec2::new(99.0, -99.0)), map.point(2).z);
    }

    #[test]
    fn a_stored_map_that_is_no_grid_is_refused() {
        let read = |text: &str| ron::from_str::<SurfaceMap>(text);
        assert!(read("(x: [0, 1], y: [0, 1], z: [0, 0, 0, 0])").is_ok());
        for text in [
            "(x: [0, 1], y: [0, 1], z: [0, 0, 0])",
            "(x: [1, 0], y: [0, 1], z: [0, 0, 0, 0])",
            "(x: [0], y: [0, 1], z: [0, 0])",
            "(x: [0, 1], y: [0, 1], z: [0, 0, NaN, 0])",
        ] {
            assert!(read(text).is_err(), "{text}");
        }
    }
}
