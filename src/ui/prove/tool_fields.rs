//! Which of a tool's values the proof uses, and what each is called for its kind.

use crate::model::{MachineKind, Tool, ToolKind};
use crate::tools::Field;

/// Where the nose of an insert points, for orientations 1 to 9.
pub(super) const ORIENTATIONS: [&str; 9] = [
    "Outside, from the chuck",
    "Outside, to the chuck",
    "Inside, to the chuck",
    "Inside, from the chuck",
    "Along Z, from the chuck",
    "Outside, neutral",
    "Along Z, to the chuck",
    "Inside, neutral",
    "Outside, at the nose centre",
];

/// In the order of the form, each with its label.
pub(super) fn fields_of(tool: &Tool, machine: MachineKind) -> Vec<(Field, &'static str)> {
    use ToolKind::*;
    let (kind, is_insert) = (tool.kind, tool.is_insert_on(machine));
    let is_inside = kind == BoringBar || matches!(tool.orientation, Some(3 | 4 | 8));
    let is_pointed = matches!(kind, Vee | Drill) || (is_insert && kind != Grooving);
    let can_plunge = matches!(kind, Flat | Ball | Bull | BoringBar) && machine == MachineKind::Mill;
    let has_loads = !matches!(kind, Probe | Tap | Threading);
    let length = match kind {
        Grooving | BoringBar => "Reach",
        Undercut => "Head height",
        Probe => "Stylus length",
        _ => "Cutting length",
    };
    let (shank, holder) = match (is_insert, is_inside) {
        (true, true) => ("Bar diameter", "Holder diameter"),
        (true, false) => ("Shank width", "Holder width"),
        _ if kind == Undercut => ("Neck diameter", "Holder diameter"),
        _ => ("Shank diameter", "Holder diameter"),
    };
    let diameter = if kind == Grooving { "Width" } else { "Diameter" };
    let corner = if is_insert { "Nose radius" } else { "Corner radius" };
    let fields = [
        (Field::Diameter, diameter, !matches!(kind, Turning | Threading)),
        (Field::CornerRadius, corner, is_insert || matches!(kind, Bull | Undercut)),
        (Field::Angle, if is_insert { "Insert angle" } else { "Point angle" }, is_pointed),
        (Field::Angle, "Dovetail angle", kind == Undercut),
        (Field::Pitch, "Pitch", kind == Tap),
        (Field::Orientation, "Orientation", is_insert),
        (Field::EffectiveLength, length, true),
        (Field::ShankDiameter, shank, true),
        (Field::HolderDiameter, holder, true),
        (Field::StickOut, "Stick-out", true),
        (Field::SetLength, "Set length", true),
        (Field::SetX, "Set X, as a radius", machine == MachineKind::Lathe),
        (Field::CentreCutting, "Centre cutting", can_plunge),
        (Field::Hand, "Hand", !is_insert && kind != Probe),
        (Field::MaxSpeed, "Top speed", true),
        (Field::Flutes, "Flutes", has_loads && !is_insert),
        (Field::MaxChip, "Max chip", has_loads),
        (Field::MaxForce, "Max force", has_loads),
        (Field::Finishing, "Finishing", has_loads),
    ];
    fields
        .into_iter()
        .filter_map(|(field, label, is_used)| is_used.then_some((field, label)))
        .collect()
}

pub(super) fn tooltip(field: Field) -> &'static str {
    match field {
        Field::EffectiveLength => "How far from the tip it cuts, or reaches",
        Field::StickOut => "From the tip to the holder's face",
        Field::SetLength => {
            "Its own length offset. With it, a wrong or missing H is seen to dig in"
        }
        Field::SetX => "Its own X offset, from the centre line",
        Field::ShankDiameter => "Of the part above the cutting edges",
        Field::Pitch => "With it, the feed is checked against the speed",
        Field::MaxChip | Field::MaxForce => "With none, the loads are held to a cautious estimate",
        _ => "",
    }
}
