//! A rotating tool as solids of revolution.

use super::{CONTACT_MM, ToolPart, core_radius_mm, plugs_its_hole};
use crate::model::{Tool, ToolKind};

/// A disc of this radius, in cells, always covers a sample: half a cell's diagonal is 0.707.
const FEELING_TIP_CELLS: f64 = 0.72;
/// A little more, so that a tip never feels what it has cut.
const CUTTING_TIP_CELLS: f64 = 0.75;
/// The share of the radius that has no edges on a cutter that is not centre-cutting.
const BARE_CENTRE_SHARE: f64 = 0.5;
/// A drill with a point this sharp is a spot drill, which also chamfers.
const SPOT_DRILL_DEG: f64 = 100.0;

/// The underside of a solid of revolution. Each is convex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Underside {
    Flat,
    Ball,
    Bull { corner_mm: f64 },
    Cone { rise_per_mm: f64 },
}

/// A solid of revolution that goes up without end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Body {
    pub(crate) underside: Underside,
    pub(crate) radius_mm: f64,
    /// From the tool tip up to its lowest point.
    pub(crate) lift_mm: f64,
}

/// What a tool takes away.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cutting {
    /// All that stands in its edge's way.
    Whole,
    /// Only as high as its head: what stands higher is cut under.
    Head {
        height_mm: f64,
    },
    Nothing,
}

/// How an undercut tool's head ends. Its upper rim is as round as its lower, and a ball is whole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Head {
    /// Above the tip.
    pub(crate) top_mm: f64,
    /// The radius that a dovetail loses for each millimetre of height.
    pub(crate) taper: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct EndMill {
    pub(crate) edge: Body,
    pub(crate) cutting: Cutting,
    taper: f64,
    /// A disc that cuts with a point too fine for the stock's cells.
    pub(in crate::proof) tip: Option<Body>,
    /// Of any of its parts.
    pub(in crate::proof) widest_radius_mm: f64,
    /// Each part from the tip up, less the contact tolerance.
    pub(in crate::proof) feelers: Vec<(ToolPart, Body)>,
}

impl Body {
    pub(in crate::proof) fn cylinder(radius_mm: f64, lift_mm: f64) -> Body {
        Body { underside: Underside::Flat, radius_mm, lift_mm }
    }

    /// The underside's height above the tool tip, `offset_mm` from the axis.
    pub(crate) fn height_at(&self, offset_mm: f64) -> f64 {
        let rounded = |corner_mm: f64| {
            let into_corner_mm = (offset_mm - (self.radius_mm - corner_mm)).max(0.0);
            corner_mm - (corner_mm.powi(2) - into_corner_mm.powi(2)).max(0.0).sqrt()
        };
        self.lift_mm
            + match self.underside {
                Underside::Flat => 0.0,
                Underside::Ball => rounded(self.radius_mm),
                Underside::Bull { corner_mm } => rounded(corner_mm),
                Underside::Cone { rise_per_mm } => rise_per_mm * offset_mm,
            }
    }

    fn shrunk(self) -> Body {
        let radius_mm = (self.radius_mm - CONTACT_MM).max(self.radius_mm / 2.0);
        let (underside, raise_mm) = match self.underside {
            Underside::Bull { corner_mm } => {
                let corner_mm = (corner_mm - CONTACT_MM).clamp(0.0, radius_mm);
                (Underside::Bull { corner_mm }, CONTACT_MM)
            }
            Underside::Cone { rise_per_mm } => {
                (self.underside, CONTACT_MM * rise_per_mm.hypot(1.0))
            }
            Underside::Flat | Underside::Ball => (self.underside, CONTACT_MM),
        };
        Body { underside, radius_mm, lift_mm: self.lift_mm + raise_mm }
    }
}

impl EndMill {
    /// `None` for a tool with no size, or one that is no solid of revolution.
    pub(in crate::proof) fn new(tool: &Tool, cell_mm: f64) -> Option<EndMill> {
        let edge = EndMill::edge_of(tool)?;
        let (part, cutting) = match (tool.kind, tool.effective_length_mm) {
            (ToolKind::Probe, _) => (ToolPart::Stylus, Cutting::Nothing),
            (ToolKind::Undercut, _) if edge.underside == Underside::Ball => {
                (ToolPart::Edge, Cutting::Head { height_mm: tool.diameter_mm })
            }
            (ToolKind::Undercut, Some(height_mm)) => (ToolPart::Edge, Cutting::Head { height_mm }),
            _ => (ToolPart::Edge, Cutting::Whole),
        };
        let mut feelers = vec![(part, edge.shrunk())];
        let tip_mm = CUTTING_TIP_CELLS * cell_mm;
        let is_fine = edge.shrunk().radius_mm < tip_mm || edge.height_at(tip_mm) > CONTACT_MM;
        if is_fine {
            feelers.push((part, Body::cylinder(FEELING_TIP_CELLS * cell_mm, CONTACT_MM)));
        }
        let idle = idle_parts(tool, &edge, cell_mm).into_iter().flatten();
        feelers.extend(idle.map(|(part, body)| (part, body.shrunk())));
        let tip = is_fine.then(|| Body::cylinder(tip_mm, 0.0));
        let radii = feelers.iter().map(|(_, body)| body.radius_mm);
        let widest_radius_mm = radii.fold(edge.radius_mm, f64::max);
        let taper = dovetail_deg(tool).map_or(0.0, |deg| deg.to_radians().tan().recip());
        Some(EndMill { edge, cutting, taper, tip, widest_radius_mm, feelers })
    }

    pub(crate) fn head(&self) -> Option<Head> {
        let Cutting::Head { height_mm } = self.cutting else { return None };
        Some(Head { top_mm: height_mm, taper: self.taper })
    }

    /// All that cuts, less the contact tolerance. A tool of assumed size has fewer `feelers`.
    pub(in crate::proof) fn cutting_feelers(&self) -> impl Iterator<Item = Body> {
        let tip = self.tip.map(|tip| Body { lift_mm: CONTACT_MM, ..tip });
        [self.edge.shrunk()].into_iter().chain(tip)
    }

    pub(super) fn edge_of(tool: &Tool) -> Option<Body> {
        let radius_mm = Some(tool.diameter_mm / 2.0).filter(|&radius_mm| radius_mm > 0.0)?;
        let corner_mm = tool.corner_radius_mm;
        let underside = match tool.kind {
            ToolKind::Ball | ToolKind::Probe => Underside::Ball,
            ToolKind::Bull if corner_mm >= radius_mm => Underside::Ball,
            ToolKind::Bull if corner_mm > 0.0 => Underside::Bull { corner_mm },
            ToolKind::Undercut if dovetail_deg(tool).is_some() => Underside::Flat,
            ToolKind::Undercut if corner_mm >= radius_mm => Underside::Ball,
            ToolKind::Undercut if corner_mm > 0.0 => {
                let most_mm = tool.effective_length_mm.map_or(corner_mm, |mm| mm / 2.0);
                Underside::Bull { corner_mm: corner_mm.min(most_mm) }
            }
            ToolKind::Vee | ToolKind::Drill => {
                Underside::Cone { rise_per_mm: tool.point_length_mm(2.0).min(1e3) }
            }
            ToolKind::Turning | ToolKind::Grooving | ToolKind::Threading => return None,
            _ => Underside::Flat,
        };
        Some(Body { underside, radius_mm, lift_mm: 0.0 })
    }

    /// For a tool of assumed size: only what its very axis meets is certainly a contact.
    pub(in crate::proof) fn feeling_only_its_axis(self, cell_mm: f64) -> EndMill {
        let axis = Body::cylinder(FEELING_TIP_CELLS * cell_mm, CONTACT_MM);
        EndMill { feelers: vec![(self.feelers[0].0, axis)], ..self }
    }
}

/// Between a dovetail cutter's end face and its side.
fn dovetail_deg(tool: &Tool) -> Option<f64> {
    tool.angle_deg.filter(|&deg| tool.kind == ToolKind::Undercut && 0.0 < deg && deg < 90.0)
}

/// The radius of an undercut tool's neck, and the height at which it leaves the head. One of no
/// given size is at least a line.
fn neck_of(tool: &Tool, edge: &Body, cell_mm: f64) -> Option<(f64, f64)> {
    let line_mm = FEELING_TIP_CELLS * cell_mm + CONTACT_MM;
    let neck_mm = tool.shank_diameter_mm.map_or(line_mm, |mm| mm / 2.0);
    let from_ball_mm = edge.radius_mm + (edge.radius_mm.powi(2) - neck_mm.powi(2)).max(0.0).sqrt();
    let from_mm = if edge.underside == Underside::Ball {
        Some(from_ball_mm)
    } else {
        tool.effective_length_mm
    };
    Some((neck_mm, from_mm?))
}

/// The parts of a tool that do not cut.
fn idle_parts(tool: &Tool, edge: &Body, cell_mm: f64) -> [Option<(ToolPart, Body)>; 7] {
    let (radius_mm, point_mm) = (edge.radius_mm, edge.height_at(edge.radius_mm));
    let flutes_mm = tool.effective_length_mm.map(|length_mm| length_mm.max(point_mm));
    let cylinder = |part, radius_mm, lift_mm| (part, Body::cylinder(radius_mm, lift_mm));
    let has_bare_centre = tool.centre_cutting.map_or(tool.kind == ToolKind::BoringBar, |it| !it);
    let chamfers = tool.point_angle_deg().is_some_and(|angle_deg| angle_deg <= SPOT_DRILL_DEG);
    let side = if chamfers { Body::cylinder(radius_mm, point_mm) } else { *edge };
    // A plain cutter with a thinner neck is taken to be as wide as its flutes all the way up.
    let has_head = matches!(tool.kind, ToolKind::Undercut | ToolKind::Probe);
    let neck_mm =
        tool.shank_diameter_mm.map(|mm| mm / 2.0).filter(|&mm| has_head || mm > radius_mm);
    let neck = match tool.kind {
        ToolKind::Undercut => neck_of(tool, edge, cell_mm),
        _ => neck_mm.zip(flutes_mm),
    };
    [
        core_radius_mm(tool).map(|core_mm| cylinder(ToolPart::Core, core_mm, 0.0)),
        has_bare_centre.then(|| cylinder(ToolPart::Centre, BARE_CENTRE_SHARE * radius_mm, 0.0)),
        tool.kind.feeds_along_axis().then_some((ToolPart::Side, side)),
        flutes_mm.filter(|_| !has_head).map(|mm| cylinder(ToolPart::Shank, radius_mm, mm)),
        neck.map(|(neck_mm, mm)| cylinder(ToolPart::Neck, neck_mm, mm)),
        // A cell wider than the hole, so that it feels the hole's wall.
        flutes_mm
            .filter(|_| plugs_its_hole(tool))
            .map(|mm| cylinder(ToolPart::FluteEnd, radius_mm + cell_mm + CONTACT_MM, mm)),
        tool.holder.map(|it| cylinder(ToolPart::Holder, it.diameter_mm / 2.0, it.stick_out_mm)),
    ]
}
