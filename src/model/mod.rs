//! Plain data that every stage shares. Geometry is `f64` millimetres, and degrees on a rotary axis.

mod angle;
mod axis;
mod block;
mod coords;
mod diagnostic;
mod fault;
mod figures;
mod history;
mod kinematics;
mod material;
pub(crate) mod mesh;
mod modal;
mod modes;
mod offsets;
mod path;
pub(crate) mod placing;
pub(crate) mod profile;
pub(crate) mod setup;
mod shape;
mod span;
pub(crate) mod surface;
mod time;
pub(crate) mod tool;

pub(crate) use angle::{angle_between_rad, direction};
pub(crate) use axis::{Axis, MM_PER_INCH, Plane, Units};
pub(crate) use block::*;
pub(crate) use coords::{AxisSet, Coords, lesser};
pub(crate) use diagnostic::{Diagnostic, FindingKind, Severity};
pub(crate) use fault::{Fault, FaultKind};
pub(crate) use figures::{Rounded, counted};
pub(crate) use history::History;
pub(crate) use kinematics::{Kinematics, turn_onto_part};
pub(crate) use material::{Material, MaterialError};
pub(crate) use modal::{ModalState, OutputLevels, Overrides};
pub(crate) use modes::{Mode, ModeSet};
pub(crate) use offsets::{Offsets, WorkSystem};
pub(crate) use profile::{AxisProfile, MachineKind, Profile};
pub(crate) use span::{FileId, SourceLine, Span};
pub(crate) use time::{MotionTime, WallTime};
pub(crate) use tool::{Tool, ToolCode, ToolKind, ToolSet};

/// Reads a stored file's version as `CURRENT`. An older file has only keys that are still read,
/// and once it is changed and saved it may have newer ones.
pub(crate) fn read_as_version<'de, D: serde::Deserializer<'de>, const CURRENT: u32>(
    stored: D,
) -> Result<u32, D::Error> {
    <u32 as serde::Deserialize>::deserialize(stored).map(|_| CURRENT)
}

/// For proptest: the same cases on every run, and no regression files. `PROPTEST_CASES` runs more.
#[cfg(test)]
pub(crate) fn repeatable(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..Config::default() }
}
