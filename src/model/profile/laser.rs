//! A laser: in place of the spindle, or beside it as one of the machine's tools.

use serde::{Deserialize, Serialize};

use super::error::{ProfileError, within};
use super::{MachineKind, Profile};
use crate::model::{SpindleSpeed, ToolCode};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct LaserProfile {
    /// The S that asks for full power.
    pub(crate) max_power: f64,
    /// The width of the line that it burns.
    pub(crate) spot_mm: f64,
    /// The power at which a job's outline is traced; 0 traces it dark.
    pub(crate) outline_percent: f64,
    pub(crate) test_fire_percent: f64,
    /// On a machine that has a spindle too, the tool number that calls the laser.
    pub(crate) tool: Option<ToolCode>,
}

/// A diode, whose spot shows at 1% and marks nothing.
impl Default for LaserProfile {
    fn default() -> LaserProfile {
        LaserProfile {
            max_power: 1000.0,
            spot_mm: 0.15,
            outline_percent: 1.0,
            test_fire_percent: 1.0,
            tool: None,
        }
    }
}

impl Profile {
    /// The laser, if that is what this tool number means.
    pub(crate) fn laser_as(&self, tool: ToolCode) -> Option<&LaserProfile> {
        self.laser.as_ref().filter(|laser| laser.tool.is_none_or(|own| own == tool))
    }

    pub(crate) fn is_laser(&self, tool: ToolCode) -> bool {
        self.laser_as(tool).is_some()
    }

    /// It has no spindle.
    pub(crate) fn is_only_laser(&self) -> bool {
        self.laser.is_some_and(|laser| laser.tool.is_none())
    }

    pub(crate) fn has_spindle_and_laser(&self) -> bool {
        self.laser.is_some_and(|laser| laser.tool.is_some())
    }

    /// What an S word means with this tool.
    pub(crate) fn meaning_of_s(&self, tool: ToolCode, value: f64) -> SpindleSpeed {
        if self.is_laser(tool) { SpindleSpeed::Power(value) } else { SpindleSpeed::Rpm(value) }
    }

    pub(super) fn validate_laser(&self) -> Result<(), ProfileError> {
        let Some(laser) = &self.laser else { return Ok(()) };
        if self.kind != MachineKind::Mill {
            return Err(ProfileError::LaserOnLathe);
        }
        within("laser.max_power", laser.max_power, 1.0..=1e6)?;
        within("laser.spot_mm", laser.spot_mm, 0.001..=10.0)?;
        within("laser.outline_percent", laser.outline_percent, 0.0..=20.0)?;
        within("laser.test_fire_percent", laser.test_fire_percent, 0.1..=100.0)?;
        // Every machine starts with T1, and T0 is an empty spindle.
        laser.tool.map_or(Ok(()), |tool| within("laser.tool", tool.0.into(), 2.0..=99_999.0))
    }
}
