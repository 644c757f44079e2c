//! A tool's body as polygons, so that the picture shows what the proof uses.

use glam::DVec2;

use super::insert::FAR_MM;
use super::{EndMill, Form, Insert, Outline, ToolPart};
#[cfg(any(feature = "gui", test))]
use crate::model::MachineKind;
use crate::model::Tool;

/// How much is drawn of a part that goes on without end.
const DRAWN_MM: f64 = 30.0;
const UNDERSIDE_POINTS: u32 = 12;

/// Convex polygons, counter-clockwise, in millimetres from the programmed point.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Silhouette {
    /// Each point is a radius and a height, to be turned about the tool's axis.
    Revolved(Vec<(ToolPart, Vec<DVec2>)>),
    /// Each point is a Z and an X, in a lathe's plane.
    Flat(Vec<(ToolPart, Vec<DVec2>)>),
}

impl Silhouette {
    /// Of a tool that no proof has met, and that is taken to work outside if it does not say.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn of(tool: &Tool, machine: MachineKind) -> Option<Silhouette> {
        let form = match machine {
            MachineKind::Mill => Form::EndMill(EndMill::new(tool, 0.0)?),
            MachineKind::Lathe => Form::Insert(Insert::new(tool, false)?),
        };
        form.silhouette(tool)
    }

    /// The whole tool from the side: right and up, as a lathe's picture has them or with the
    /// spindle above. What cuts comes last, so that it is drawn on top.
    pub(crate) fn side_view(&self) -> Vec<(ToolPart, Vec<DVec2>)> {
        match self {
            Silhouette::Flat(parts) => parts.iter().rev().cloned().collect(),
            Silhouette::Revolved(parts) => {
                let both_sides = |(part, half): &(ToolPart, Vec<DVec2>)| {
                    let mirrored = half.iter().map(|point| point.with_x(-point.x));
                    let whole = Outline::around(half.iter().copied().chain(mirrored));
                    (*part, whole.corners().collect())
                };
                parts.iter().rev().map(both_sides).collect()
            }
        }
    }
}

impl Form {
    pub(crate) fn silhouette(&self, tool: &Tool) -> Option<Silhouette> {
        match self {
            Form::EndMill(mill) => Some(Silhouette::Revolved(revolved(mill, tool))),
            Form::Insert(insert) => Some(Silhouette::Flat(flat(insert))),
            Form::NotModelled => None,
        }
    }
}

fn revolved(mill: &EndMill, tool: &Tool) -> Vec<(ToolPart, Vec<DVec2>)> {
    let (edge, radius_mm) = (&mill.edge, mill.edge.radius_mm);
    let point_mm = edge.height_at(radius_mm);
    let stick_out_mm = tool.holder.map(|holder| holder.stick_out_mm);
    let flutes_mm = mill.head().map(|head| head.top_mm).or(tool.effective_length_mm);
    let flutes_mm = flutes_mm.or(stick_out_mm).unwrap_or(DRAWN_MM).max(point_mm);
    let offsets = (0..=UNDERSIDE_POINTS).map(|step| {
        // Closer together toward the rim, where a ball is steepest.
        let angle = f64::from(step) / f64::from(UNDERSIDE_POINTS) * std::f64::consts::FRAC_PI_2;
        radius_mm * angle.sin()
    });
    let underside = offsets.map(|offset_mm| DVec2::new(offset_mm, edge.height_at(offset_mm)));
    let top = match mill.head() {
        Some(head) if head.taper == 0.0 => {
            underside.clone().rev().map(|at| at.with_y(flutes_mm - at.y)).collect()
        }
        head => {
            let top_mm = (radius_mm - head.map_or(0.0, |head| head.taper) * flutes_mm).max(0.0);
            vec![DVec2::new(top_mm, flutes_mm), DVec2::new(0.0, flutes_mm)]
        }
    };
    let cylinder = |radius_mm: f64, from_mm: f64, to_mm: f64| {
        let corners = [(0.0, from_mm), (radius_mm, from_mm), (radius_mm, to_mm), (0.0, to_mm)];
        corners.map(DVec2::from).to_vec()
    };
    let shank_mm = tool.shank_diameter_mm.map_or(radius_mm, |mm| mm / 2.0);
    let face_mm = stick_out_mm.unwrap_or(flutes_mm + DRAWN_MM / 2.0);
    let mut parts = vec![(mill.feelers[0].0, underside.chain(top).collect())];
    if face_mm > flutes_mm {
        // A neck goes down into a round head.
        let from_mm =
            flutes_mm - mill.head().map_or(0.0, |_| edge.height_at(shank_mm.min(radius_mm)));
        parts.push((ToolPart::Shank, cylinder(shank_mm, from_mm, face_mm)));
    }
    parts.extend(tool.holder.map(|holder| {
        (ToolPart::Holder, cylinder(holder.diameter_mm / 2.0, face_mm, face_mm + DRAWN_MM))
    }));
    parts
}

fn flat(insert: &Insert) -> Vec<(ToolPart, Vec<DVec2>)> {
    let behind = insert.feelers.iter().filter(|it| it.part.is_solid() && it.part != ToolPart::Edge);
    let edge = insert.edge.iter().map(|edge| (ToolPart::Edge, edge));
    let outlines = Vec::from_iter(edge.chain(behind.map(|it| (it.part, &it.outline))));
    let corners = outlines.iter().flat_map(|(_, outline)| outline.corners());
    let finite = |mm: f64| if mm.abs() < FAR_MM / 2.0 { mm.abs() } else { 0.0 };
    let reach = corners.fold(DVec2::ZERO, |reach, at| reach.max(at.map(finite))) + DRAWN_MM;
    let cut_short = |corner: DVec2| corner.clamp(-reach, reach);
    outlines
        .iter()
        .map(|(part, outline)| (*part, outline.corners().map(cut_short).collect()))
        .collect()
}
