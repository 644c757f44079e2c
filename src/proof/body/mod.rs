//! The body of each kind of tool: what cuts, and what must touch nothing. docs/tool-bodies.md
//! draws them.

mod end_mill;
mod insert;
mod outline;
mod silhouette;

pub(crate) use end_mill::{Body, Cutting, EndMill, Head, Underside};
pub(crate) use insert::Insert;
pub(crate) use outline::Outline;
pub(super) use outline::{in_plane, in_space};
pub(crate) use silhouette::Silhouette;

use crate::model::{Tool, ToolKind};

/// A tool may be this far into the stock before it counts as touching. It covers the rounding in
/// a program's numbers, and the chords that stand for arcs and blends.
pub(super) const CONTACT_MM: f64 = 0.02;
/// A metric or unified thread's root lies this many pitches inside its crest, on the diameter.
const THREAD_DEPTH_PITCHES: f64 = 1.227;
/// The share of a tap's diameter that its core has at the coarsest standard pitch.
const TAP_CORE_SHARE: f64 = 0.7;
/// A reamer's lead takes no more than the rest of its diameter.
const REAMER_CORE_SHARE: f64 = 0.8;

#[derive(Clone, Debug)]
pub(crate) enum Form {
    EndMill(EndMill),
    Insert(Insert),
    /// A lathe's tool on a mill.
    NotModelled,
}

/// The part of a tool that meets something. Each has its own cause and remedy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ToolPart {
    Edge,
    /// A probe's ball and stem.
    Stylus,
    /// The middle of a tap or a reamer, which needs a hole.
    Core,
    /// The middle of a cutter whose edges do not reach it.
    Centre,
    /// The side of a drill, tap or reamer.
    Side,
    /// The side of an insert that trails its nose.
    TrailingSide,
    /// What lies past the cutting length.
    Shank,
    /// A shank that is wider than the cutter, or the neck of an undercut tool.
    Neck,
    /// The end of a drill's flutes, inside its own hole.
    FluteEnd,
    /// What holds a grooving blade, past its reach.
    BladeRoot,
    /// The bar of an inside tool.
    Bar,
    /// What lies past a bar's reach.
    BarRoot,
    Holder,
}

impl Form {
    /// Whether the model takes stock away with it.
    pub(super) fn cuts(&self) -> bool {
        match self {
            Form::EndMill(mill) => mill.cutting != Cutting::Nothing,
            Form::Insert(insert) => insert.edge.is_some(),
            Form::NotModelled => false,
        }
    }
}

impl ToolPart {
    /// Whether there is such a solid, rather than a rule that is tested as one.
    pub(super) fn is_solid(self) -> bool {
        use ToolPart::*;
        !matches!(self, Core | Centre | Side | FluteEnd | BarRoot)
    }

    pub(super) fn noun(self) -> &'static str {
        use ToolPart::*;
        match self {
            Edge | Core | Centre | Side | TrailingSide => "cutter",
            Stylus => "stylus",
            Shank | Neck | FluteEnd | BladeRoot => "shank",
            Bar | BarRoot => "bar",
            Holder => "holder",
        }
    }
}

/// The radius within which a tap or a reamer cannot cut.
pub(super) fn core_radius_mm(tool: &Tool) -> Option<f64> {
    let diameter_mm = match (tool.kind, tool.pitch_mm) {
        (ToolKind::Tap, Some(pitch_mm)) => tool.diameter_mm - THREAD_DEPTH_PITCHES * pitch_mm,
        (ToolKind::Tap, None) => TAP_CORE_SHARE * tool.diameter_mm,
        (ToolKind::Reamer, _) => REAMER_CORE_SHARE * tool.diameter_mm,
        _ => return None,
    };
    Some(diameter_mm / 2.0).filter(|&radius_mm| radius_mm > 0.0)
}

/// Whether a drill's shank closes its hole, so that chips cannot leave past the flutes.
fn plugs_its_hole(tool: &Tool) -> bool {
    tool.kind == ToolKind::Drill && tool.shank_diameter_mm.is_none_or(|mm| mm >= tool.diameter_mm)
}
