//! A cutting tool, and the tools that a job can call by T code.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Coords, MachineKind};

/// The number by which G-code and the magazine call a tool: `T5`, `H5` or `D5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct ToolCode(pub(crate) u32);

impl fmt::Display for ToolCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "T{}", self.0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ToolKind {
    #[default]
    Flat,
    Ball,
    Bull,
    Vee,
    Drill,
    Tap,
    Reamer,
    BoringBar,
    /// A form that cuts under itself, such as a T-slot cutter or a thread mill.
    Undercut,
    Probe,
    /// A turning insert, outside or inside.
    Turning,
    /// A grooving or parting blade.
    Grooving,
    /// A threading insert.
    Threading,
}

impl ToolKind {
    pub(crate) const ALL: [ToolKind; 13] = {
        use ToolKind::*;
        [
            Flat, Ball, Bull, Vee, Drill, Tap, Reamer, BoringBar, Undercut, Probe, Turning,
            Grooving, Threading,
        ]
    };

    /// As files and the command line spell it.
    pub(crate) fn name(self) -> &'static str {
        self.words().0
    }

    /// As a sentence calls it: "ball end mill".
    pub(crate) fn noun(self) -> &'static str {
        self.words().1
    }

    pub(crate) fn is_for_lathe(self) -> bool {
        matches!(self, ToolKind::Turning | ToolKind::Grooving | ToolKind::Threading)
    }

    /// Whether it is made to be fed only along its own axis.
    pub(crate) fn feeds_along_axis(self) -> bool {
        matches!(self, ToolKind::Drill | ToolKind::Tap | ToolKind::Reamer)
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            ToolKind::Flat => ("flat", "flat end mill"),
            ToolKind::Ball => ("ball", "ball end mill"),
            ToolKind::Bull => ("bull", "bull-nose end mill"),
            ToolKind::Vee => ("vee", "vee cutter"),
            ToolKind::Drill => ("drill", "drill"),
            ToolKind::Tap => ("tap", "tap"),
            ToolKind::Reamer => ("reamer", "reamer"),
            ToolKind::BoringBar => ("boring_bar", "boring bar"),
            ToolKind::Undercut => ("undercut", "form cutter"),
            ToolKind::Probe => ("probe", "probe"),
            ToolKind::Turning => ("turning", "turning tool"),
            ToolKind::Grooving => ("grooving", "grooving tool"),
            ToolKind::Threading => ("threading", "threading tool"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Holder {
    pub(crate) diameter_mm: f64,
    /// From the tool tip up to the holder's face.
    pub(crate) stick_out_mm: f64,
}

/// `None` means "not known", and nothing is checked against it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Tool {
    /// Its number in the library, up to five digits.
    pub(crate) number: u32,
    pub(crate) name: String,
    pub(crate) kind: ToolKind,
    /// A grooving blade's width.
    pub(crate) diameter_mm: f64,
    /// The Z offset that G43 applies.
    pub(crate) set_length_mm: f64,
    /// The X offset of a lathe tool, as a radius.
    pub(crate) set_x_mm: f64,
    /// How far up from the tip it cuts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) effective_length_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) speed_rpm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) feed_mm_per_min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) standard_depth_mm: Option<f64>,
    /// A bull's corner radius, or an insert's nose radius.
    pub(crate) corner_radius_mm: f64,
    /// The included angle of a vee, of a drill's point or of an insert.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) angle_deg: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) pitch_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) shank_diameter_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) holder: Option<Holder>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) max_rpm: Option<f64>,
    /// Where an insert's nose centre lies from its programmed point, 1 to 9 as in LinuxCNC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) orientation: Option<u8>,
    /// Its cutting edges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) flutes: Option<u8>,
    /// Whether an end mill's edges reach its middle, so that it can plunge.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) centre_cutting: Option<bool>,
    /// The thickest chip that an edge may take.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) max_chip_mm: Option<f64>,
    /// The greatest cutting force that it may take.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) max_force_n: Option<f64>,
    /// It leaves a surface that matters, so its feeds are never raised.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) finishing: bool,
    /// It cuts under M4.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) left_handed: bool,
}

impl Tool {
    pub(crate) const MAX_NUMBER: u32 = 99_999;

    /// What the slides add to the tool tip's position when this tool's offset applies.
    pub(crate) fn offset(&self) -> Coords {
        Coords::new(self.set_x_mm, 0.0, self.set_length_mm)
    }

    /// Its offset on a machine of this kind: a mill has no use for X.
    pub(crate) fn offset_on(&self, machine: MachineKind) -> Coords {
        match machine {
            MachineKind::Mill => self.offset().with_x(0.0),
            MachineKind::Lathe => self.offset(),
        }
    }

    /// Whether it is a single edge that stands still while the work turns.
    pub(crate) fn is_insert_on(&self, machine: MachineKind) -> bool {
        self.kind.is_for_lathe()
            || (self.kind == ToolKind::BoringBar && machine == MachineKind::Lathe)
    }

    /// Its flutes, or else the fewest that its kind commonly has, which take the thickest chip.
    pub(crate) fn edges(&self) -> u8 {
        let usual = match self.kind {
            ToolKind::Reamer => 4,
            kind if kind == ToolKind::BoringBar || kind.is_for_lathe() => 1,
            _ => 2,
        };
        self.flutes.unwrap_or(usual).max(1)
    }

    /// The included angle of a pointed tool: its own, or the usual one for its kind.
    pub(crate) fn point_angle_deg(&self) -> Option<f64> {
        match self.kind {
            ToolKind::Drill => Some(self.angle_deg.unwrap_or(118.0)),
            ToolKind::Vee => Some(self.angle_deg.unwrap_or(90.0)),
            _ => None,
        }
    }

    /// How far above the tip the point is `diameter_mm` wide; 0 for a tool with no point.
    pub(crate) fn point_length_mm(&self, diameter_mm: f64) -> f64 {
        let length_mm = |angle_deg: f64| diameter_mm / 2.0 / (angle_deg / 2.0).to_radians().tan();
        self.point_angle_deg().filter(|&angle_deg| angle_deg < 180.0).map_or(0.0, length_mm)
    }
}

/// The tools that are loaded, by T code.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct ToolSet(pub(crate) BTreeMap<ToolCode, Tool>);

impl ToolSet {
    pub(crate) fn get(&self, code: ToolCode) -> Option<&Tool> {
        self.0.get(&code)
    }

    /// The loaded tool with this library number, which is how TAPROS calls it.
    pub(crate) fn by_number(&self, number: u32) -> Option<(ToolCode, &Tool)> {
        let same_code = self.0.get_key_value(&ToolCode(number));
        let found = same_code.into_iter().chain(&self.0).find(|(_, tool)| tool.number == number);
        found.map(|(&code, tool)| (code, tool))
    }
}
