//! Cutting loads. docs/loads.md gives the model.
//!
//! The `meter` picks places along each cut. There `milling` or `turning` finds the tool's
//! [`Engagement`], which does not depend on the feed. `tool` turns it into a [`Load`] by Kienzle's
//! law, and the `ledger` holds that to the limits. `optimise` works the other way, from the limits
//! to the feeds.

mod ledger;
mod meter;
mod milling;
pub(crate) mod optimise;
mod rates;
#[cfg(test)]
mod tests;
mod tool;
mod turning;

use std::sync::Arc;

pub(super) use meter::Meter;
pub(super) use rates::RateLog;
pub(crate) use tool::{Quantity, ToolLoads};

use crate::model::{Material, SourceLine, ToolCode};

/// A load may pass its limit by this factor unremarked, which is about what the stock's cells
/// leave uncertain.
pub(crate) const TOLERATED: f32 = 1.02;

/// What a tool meets at one place. An element of edge `b` long, whose outward normal makes the
/// cosine `c` with the feed, takes a chip `c` times the feed per tooth. So Kienzle's force on it is
/// `b·c^(1−mc)` times a factor that all elements share, and the sums here leave that factor out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Engagement {
    /// The greatest `c`. It is 0 in the air.
    thickest: f32,
    /// What is removed for each millimetre of feed.
    area_mm2: f32,
    /// Across the feed; for an insert, the length of edge in the cut.
    width_mm: f32,
    /// Along a rotating tool's axis; for an insert, across the feed.
    depth_mm: f32,
    /// The greatest in a revolution of the edges' resultant, and of one edge's own.
    force_mm: f32,
    /// The resultant alone, which bends the tool.
    bending_mm: f32,
    /// The mean over a revolution.
    torque_mm2: f32,
    /// The tool is within the uncut stock's bounds, so it may be taking a skin too thin to see.
    is_near: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Load {
    pub(crate) width_mm: f32,
    pub(crate) depth_mm: f32,
    pub(crate) chip_mm: f32,
    pub(crate) force_n: f32,
    pub(crate) torque_nm: f32,
    pub(crate) power_kw: f32,
    pub(crate) mrr_cm3_min: f32,
    /// 0 for a tool whose stiffness is not known.
    pub(crate) deflection_mm: f32,
}

/// A part of one feed move along which the load is nearly even.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stretch {
    pub(crate) block: u64,
    pub(crate) source: SourceLine,
    pub(crate) start_s: f64,
    pub(crate) seconds: f32,
    /// The greatest share of a limit that it takes.
    pub(crate) share: f32,
    /// An index into [`Loads::tools`].
    tool: u32,
    /// Of the tip's path on the part.
    length_mm: f32,
    engagement: Engagement,
    rpm: f32,
    /// The tip's feed on the part: as the program asks, and as the machine reaches it.
    asked_mm_per_rev: f32,
    mm_per_rev: f32,
    /// Its F is for each turn, so the feed follows the spindle.
    #[cfg(feature = "gui")]
    is_per_rev: bool,
    /// The tool goes nearly straight down.
    is_plunge: bool,
    /// It rests on no guessed stock, and on no tool of assumed size.
    is_sure: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Loads {
    pub(crate) material: Arc<Material>,
    /// Those whose loads are modelled, in the order of their first feed.
    pub(crate) tools: Vec<ToolLoads>,
    /// In order, air included. Empty unless the path was recorded.
    pub(crate) stretches: Vec<Stretch>,
}

impl Load {
    fn max(self, other: Load) -> Load {
        Load {
            width_mm: self.width_mm.max(other.width_mm),
            depth_mm: self.depth_mm.max(other.depth_mm),
            chip_mm: self.chip_mm.max(other.chip_mm),
            force_n: self.force_n.max(other.force_n),
            torque_nm: self.torque_nm.max(other.torque_nm),
            power_kw: self.power_kw.max(other.power_kw),
            mrr_cm3_min: self.mrr_cm3_min.max(other.mrr_cm3_min),
            deflection_mm: self.deflection_mm.max(other.deflection_mm),
        }
    }
}

impl Stretch {
    pub(crate) fn is_air(&self) -> bool {
        self.engagement.thickest == 0.0
    }

    /// As it is under the operator's overrides.
    #[cfg(feature = "gui")]
    pub(crate) fn under(&self, overrides: crate::model::Overrides) -> Stretch {
        let (feed, spindle) = (overrides.feed as f32, overrides.spindle as f32);
        let per_rev = if self.is_per_rev { feed } else { feed / spindle };
        Stretch { rpm: self.rpm * spindle, mm_per_rev: self.mm_per_rev * per_rev, ..*self }
    }

    pub(crate) fn end_s(&self) -> f64 {
        self.start_s + f64::from(self.seconds)
    }
}

impl Loads {
    pub(crate) fn of_tool(&self, code: ToolCode) -> Option<&ToolLoads> {
        self.tools.iter().find(|tool| tool.cutter.code == code)
    }

    pub(crate) fn tool_in(&self, stretch: &Stretch) -> &ToolLoads {
        &self.tools[stretch.tool as usize]
    }
}
