//! What a job needs besides its program: work offsets, stock, fixtures and tools.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::placing::{Placing, PlacingError};
use super::shape::{MAX_COORDINATE_MM, check_point};
pub(crate) use super::shape::{
    MeshShape, MeshSource, MeshUnits, Operation, Pose, Shape, ShapeError, Workholding, parse_point,
};
use super::surface::Levelling;
use super::{Axis, Material, MaterialError, ToolSet, WorkSystem};

const MIN_CELL_MM: f64 = 1e-4;
pub(crate) const MAX_WARP_MM: f64 = 5.0;
/// Chords stand for the path within 0.01 mm, so a finer tolerance would report them.
pub(crate) const MIN_TOLERANCE_MM: f64 = 0.01;
pub(crate) const MAX_TOLERANCE_MM: f64 = 100.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Setup {
    pub(crate) version: u32,
    /// Work origins, in machine coordinates.
    #[serde(default)]
    pub(crate) origins: BTreeMap<WorkSystem, DVec3>,
    /// In the work system of the first cut. With no stock here or in `parts`, the proof takes
    /// it from the program's comments, or guesses it.
    #[serde(default)]
    pub(crate) stock: Option<Shape>,
    #[serde(default)]
    pub(crate) fixtures: Vec<Shape>,
    /// The finished part, with which the cut stock is compared.
    #[serde(default, rename = "target")]
    pub(crate) design: Option<Shape>,
    /// How far the part may differ from its design.
    #[serde(default, rename = "target_tolerance_mm")]
    pub(crate) design_tolerance_mm: Option<f64>,
    /// A point of each rotary axis, from the first part's zero with the axes at zero. It replaces
    /// the profile's; with neither, the axis passes through that zero.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) rotary_axes: BTreeMap<Axis, DVec3>,
    /// What is clamped in each work system that is named.
    #[serde(default)]
    pub(crate) parts: BTreeMap<WorkSystem, Part>,
    /// What every part is made of. With none, no loads are worked out.
    #[serde(default)]
    pub(crate) material: Option<Material>,
    /// Z zero is set with each tool, so the tools' set lengths do not say where their tips are.
    #[serde(default)]
    pub(crate) touch_off_each_tool: bool,
    /// A tool file, from the setup file's folder.
    #[serde(default)]
    pub(crate) tool_file: Option<PathBuf>,
    /// This job's own tools. They replace a tool file's of the same T code.
    #[serde(default)]
    pub(crate) tools: ToolSet,
    /// The stock model's resolution; `None` has the proof choose it.
    #[serde(default)]
    pub(crate) cell_mm: Option<f64>,
    /// Where subprogram files are looked for after the program's own folder, from the setup
    /// file's folder.
    #[serde(default)]
    pub(crate) subprogram_folders: Vec<PathBuf>,
    /// What a LinuxCNC machine's configuration would supply, as in `"_ini[PROBE]FEED": 50`.
    #[serde(default)]
    pub(crate) parameters: BTreeMap<String, f64>,
    #[serde(default, skip_serializing_if = "Placing::is_default")]
    pub(crate) placing: Placing,
    /// From the lowest to the highest point of the blank that the virtual probe touches.
    #[serde(default)]
    pub(crate) warp_mm: f64,
    /// The map is kept here whole, so no job can lose it with a file.
    #[serde(default)]
    pub(crate) level: Option<Levelling>,
}

/// The stock and the fixtures at one work zero.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Part {
    pub(crate) stock: Option<Shape>,
    pub(crate) fixtures: Vec<Shape>,
    #[serde(rename = "target")]
    pub(crate) design: Option<Shape>,
}

/// A value of a setup that cannot be used. Each message starts with the key that holds it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum SetupError {
    #[error("{key}: {problem}")]
    Shape { key: String, problem: ShapeError },
    #[error("material: {0}")]
    Material(#[from] MaterialError),
    #[error("rotary_axes: {0} is not a rotary axis; they are A, B and C")]
    NotRotary(Axis),
    #[error("placing: {0}")]
    Placing(#[from] PlacingError),
    #[error("warp_mm: {0}")]
    Warp(#[from] WarpError),
    #[error("cell_mm: {0}")]
    Cell(#[from] CellError),
    #[error("target_tolerance_mm: it must be from {MIN_TOLERANCE_MM} to {MAX_TOLERANCE_MM} mm")]
    Tolerance,
    #[error("parameters: `{0}` is not of the form _hal[PIN] or _ini[SECTION]KEY")]
    ParameterName(String),
    #[error("parameters: the value of `{0}` must be a number")]
    ParameterValue(String),
    #[error("parameters: `{0}` is given twice")]
    ParameterTwice(String),
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("the cell must be from {MIN_CELL_MM} to {MAX_COORDINATE_MM} mm, not {0}")]
pub(crate) struct CellError(f64);

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("the warp must be from 0 to {MAX_WARP_MM} mm")]
pub(crate) struct WarpError;

impl Default for Setup {
    fn default() -> Setup {
        Setup {
            version: Setup::FORMAT_VERSION,
            origins: BTreeMap::new(),
            stock: None,
            fixtures: Vec::new(),
            design: None,
            design_tolerance_mm: None,
            rotary_axes: BTreeMap::new(),
            parts: BTreeMap::new(),
            material: None,
            touch_off_each_tool: false,
            tool_file: None,
            tools: ToolSet::default(),
            cell_mm: None,
            subprogram_folders: Vec::new(),
            parameters: BTreeMap::new(),
            placing: Placing::default(),
            warp_mm: 0.0,
            level: None,
        }
    }
}

impl Setup {
    pub(crate) const FORMAT_VERSION: u32 = 2;

    /// The first value that cannot be used.
    pub(crate) fn check(&self) -> Result<(), SetupError> {
        for (system, origin) in &self.origins {
            let key = format!("origins.{system:?}");
            check_point(*origin).map_err(|problem| SetupError::Shape { key, problem })?;
        }
        for (&axis, point) in &self.rotary_axes {
            axis.is_rotary().then_some(()).ok_or(SetupError::NotRotary(axis))?;
            let key = format!("rotary_axes.{axis}");
            check_point(*point).map_err(|problem| SetupError::Shape { key, problem })?;
        }
        check_shapes("", [&self.stock, &self.design], &self.fixtures)?;
        for (system, part) in &self.parts {
            check_shapes(
                &format!("parts.{system:?}."),
                [&part.stock, &part.design],
                &part.fixtures,
            )?;
        }
        self.material.as_ref().map_or(Ok(()), Material::check)?;
        let is_usable = |mm: f64| (MIN_TOLERANCE_MM..=MAX_TOLERANCE_MM).contains(&mm);
        self.design_tolerance_mm
            .is_none_or(is_usable)
            .then_some(())
            .ok_or(SetupError::Tolerance)?;
        check_parameters(&self.parameters)?;
        self.placing.check()?;
        check_warp(self.warp_mm)?;
        Ok(self.cell_mm.map_or(Ok(()), check_cell)?)
    }

    /// Every stock, fixture and design.
    pub(crate) fn shapes_mut(&mut self) -> impl Iterator<Item = &mut Shape> {
        let own = (&mut self.stock, &mut self.fixtures, &mut self.design);
        let named =
            self.parts.values_mut().map(|it| (&mut it.stock, &mut it.fixtures, &mut it.design));
        let parts = [own].into_iter().chain(named);
        parts.flat_map(|(stock, fixtures, design)| stock.iter_mut().chain(fixtures).chain(design))
    }

    pub(crate) fn has_stock(&self) -> bool {
        self.stock.is_some() || self.parts.values().any(|part| part.stock.is_some())
    }
}

pub(crate) fn check_warp(warp_mm: f64) -> Result<(), WarpError> {
    (0.0..=MAX_WARP_MM).contains(&warp_mm).then_some(()).ok_or(WarpError)
}

pub(crate) fn check_cell(cell_mm: f64) -> Result<(), CellError> {
    (MIN_CELL_MM..=MAX_COORDINATE_MM).contains(&cell_mm).then_some(()).ok_or(CellError(cell_mm))
}

fn check_shapes(
    path: &str,
    [stock, design]: [&Option<Shape>; 2],
    fixtures: &[Shape],
) -> Result<(), SetupError> {
    if design.as_ref().is_some_and(|design| design.mesh().is_none()) {
        return Err(SetupError::Shape {
            key: format!("{path}target"),
            problem: ShapeError::NotAMesh,
        });
    }
    let stock = stock.iter().map(|shape| (format!("{path}stock"), shape));
    let design = design.iter().map(|shape| (format!("{path}target"), shape));
    let numbered = fixtures.iter().zip(1..);
    let fixtures = numbered.map(|(shape, n)| (format!("{path}fixtures: number {n}"), shape));
    stock.chain(fixtures).chain(design).try_for_each(|(key, shape)| {
        shape.check().map_err(|problem| SetupError::Shape { key, problem })
    })
}

/// A parameter's name as G-code compares it: no `#<` and `>`, no spaces, and lower case.
pub(crate) fn parameter_key(name: &str) -> String {
    let name = name.to_lowercase().replace(char::is_whitespace, "");
    name.trim_start_matches(['#', '<']).trim_end_matches('>').to_owned()
}

/// Whether a name, as [`parameter_key`] gives it, gets its value from the setup.
pub(crate) fn is_setup_parameter(key: &str) -> bool {
    key.starts_with("_hal[") || key.starts_with("_ini[")
}

fn check_parameters(parameters: &BTreeMap<String, f64>) -> Result<(), SetupError> {
    let mut keys = BTreeSet::new();
    for (name, value) in parameters {
        let key = parameter_key(name);
        if !is_setup_parameter(&key) {
            return Err(SetupError::ParameterName(name.clone()));
        } else if !value.is_finite() {
            return Err(SetupError::ParameterValue(name.clone()));
        } else if !keys.insert(key) {
            return Err(SetupError::ParameterTwice(name.clone()));
        }
    }
    Ok(())
}
