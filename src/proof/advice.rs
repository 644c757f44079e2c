//! A contact put into words: its kind, its cause, and the remedy that fits that cause.

use super::body::ToolPart::{self, *};
use super::fixture::FixtureHit;
use super::stock::Contact;
use super::sweep::{Sweep, SweepAction};
use crate::model::{FindingKind, ToolKind};

pub(super) const GIVE_STOCK_AND_TOOLS: &str =
    "Give the real stock and tools to find out whether it does";

pub(super) fn kind_of(part: ToolPart, action: SweepAction) -> FindingKind {
    match part {
        Edge if action.is_feed() => FindingKind::SpindleOffCut,
        Stylus if action.is_feed() => FindingKind::ToolMisuse,
        Edge | Stylus => FindingKind::RapidIntoStock,
        Core => FindingKind::NoPilotHole,
        Centre | Side | TrailingSide => FindingKind::ToolMisuse,
        Shank | Neck | FluteEnd | BladeRoot | Bar | BarRoot => FindingKind::ShankCollision,
        Holder => FindingKind::HolderCollision,
    }
}

/// `stock` is what to call it.
pub(super) fn contact(
    sweep: &Sweep,
    contact: &Contact,
    stock: &str,
    is_lathe: bool,
) -> (String, &'static str) {
    let (code, tool, depth_mm) = (sweep.cutter.code, &sweep.cutter.tool, contact.depth_mm);
    let (noun, reach_mm) = (tool.kind.noun(), tool.effective_length_mm.unwrap_or(0.0));
    match (contact.part, sweep.action) {
        (Edge, SweepAction::Drag) => (
            format!("{code} feeds into {stock} with the spindle stopped"),
            "Start the spindle with M3 and S before this line",
        ),
        (Edge, SweepAction::Stall) => (
            format!("{code} feeds into {stock} with the spindle switched on at 0 rpm"),
            "Give a speed with S, unless it is set by hand",
        ),
        (Edge | Stylus, SweepAction::ToolChange) => (
            format!("{code} is {depth_mm:.2} mm inside {stock} when it is changed in"),
            "Move further from the work before the tool change",
        ),
        (Stylus, _) => (
            format!("{code}, a probe, is driven {depth_mm:.2} mm into {stock}"),
            "Keep it clear of the stock, and touch only with G38",
        ),
        (Edge, _) => (
            format!("a rapid takes {code} into {stock}, {depth_mm:.2} mm deep"),
            "Retract clear of the stock first, or go in at a feed",
        ),
        (Core, _) => (
            format!("{code}, a {noun}, meets {stock} where it needs a hole"),
            "Drill the hole first: in the same place, wide enough, and deeper than this",
        ),
        (Centre, _) if tool.kind == ToolKind::BoringBar => (
            format!("{code}, a boring bar, meets {stock} where it needs a hole"),
            "Drill or mill the hole first",
        ),
        (Centre, _) => (
            format!("{code} is plunged into {stock}, and does not cut in its middle"),
            "Enter from the side, ramp in gently, or drill first",
        ),
        (Side, _) if is_lathe => (
            format!("{code}, a {noun}, meets {stock} off the centre line"),
            "Bring it to X0 before it feeds, and check its X offset",
        ),
        (Side, _) => (
            format!("{code}, a {noun}, is fed sideways into {stock}"),
            "Feed it only along Z, or use an end mill",
        ),
        (TrailingSide, _) => (
            format!("{stock} meets the trailing side of {code}, which does not cut"),
            "Go in less steeply, or use a narrower insert or a grooving tool",
        ),
        (Shank, _) if tool.kind.is_for_lathe() => (
            format!("{code} is deeper in {stock} than its {reach_mm} mm edge"),
            "Take shallower passes",
        ),
        (Shank | FluteEnd, _) if tool.kind.feeds_along_axis() => (
            format!("{code} goes deeper into {stock} than its {reach_mm} mm flutes"),
            "Use a tool with longer flutes, or make the hole shallower",
        ),
        (Shank | FluteEnd, _) if is_lathe => (
            format!("{code} goes deeper into {stock} than its {reach_mm} mm cutting length"),
            "Use a longer tool",
        ),
        (Shank | FluteEnd, _) => (
            format!("the shank of {code} meets {stock}, {depth_mm:.2} mm past the cutting length"),
            "Cut in shallower steps, or use a tool with longer flutes",
        ),
        (Neck, _) if tool.kind == ToolKind::Undercut => (
            format!("the neck of {code} meets {stock}"),
            "Cut a slot for the neck first, or keep further from the wall",
        ),
        (Neck, _) => (
            format!("the shank of {code} is wider than its cut, and meets {stock}"),
            "Use a tool with a longer or slimmer neck, or keep further from the wall",
        ),
        (BladeRoot, _) => (
            format!("{code} goes deeper into {stock} than its blade's reach of {reach_mm} mm"),
            "Use a blade that reaches further, or turn the diameter down first",
        ),
        (Bar, _) => (
            format!("the bar of {code} does not fit in the hole, and meets {stock}"),
            "Use a thinner bar, or drill a larger hole first",
        ),
        (BarRoot, _) => (
            format!("{code} goes deeper into {stock} than its bar's reach of {reach_mm} mm"),
            "Use a longer bar, or let it stand further out",
        ),
        (Holder, _) => (
            format!("the holder of {code} hits {stock}, {depth_mm:.2} mm deep"),
            "Let the tool stick out further, or use a slimmer holder",
        ),
    }
}

pub(super) fn fixture(sweep: &Sweep, hit: &FixtureHit, is_lathe: bool) -> (String, &'static str) {
    let of = hit.system.map(|system| format!(" of {system}")).unwrap_or_default();
    let (part, code, number) = (hit.part.noun(), sweep.cutter.code, hit.number);
    let help = match (hit.part, sweep.action) {
        (_, SweepAction::ToolChange) => "Move further away before the tool change",
        _ if is_lathe => "Keep further from the jaws, or let the bar stand further out",
        (Holder, _) => "Let the tool stick out further, or move the fixture",
        (_, SweepAction::Rapid) => "Raise the clearance height, or move the fixture",
        _ => "Move the fixture out of this cut's way, or check the cut's depth",
    };
    (format!("the {part} of {code} hits fixture {number}{of}"), help)
}
