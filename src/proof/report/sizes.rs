//! Sizes and places in words, in millimetres or inches.

use glam::DVec3;

use crate::model::setup::{MeshSource, Shape};
use crate::model::{MachineKind, Rounded, Tool, Units};
use crate::proof::{Layout, file_name};

/// "0.05 mm".
pub(crate) fn length_text(mm: f64, units: Units) -> String {
    format!("{} {}", units.shown(mm), units.symbol())
}

/// "X1.000 Y2.000 Z3.000".
pub(super) fn point_text(point: DVec3, units: Units) -> String {
    let [x, y, z] = point.to_array().map(|mm| units.figure(mm));
    format!("X{x} Y{y} Z{z}")
}

/// "100 × 60 × 20 mm block from X0 Y0, top at Z0".
pub(crate) fn shape_text(shape: &Shape, units: Units) -> String {
    let ((least, greatest), unit) = (shape.bounds(), units.symbol());
    let round = |mm: f64| units.shown(mm);
    let [x, y, z] = (greatest - least).to_array().map(round);
    let top = round(greatest.z);
    match *shape {
        Shape::Box { .. } => {
            let [left, front] = [least.x, least.y].map(round);
            format!("{x} × {y} × {z} {unit} block from X{left} Y{front}, top at Z{top}")
        }
        Shape::Bar { bore_mm: 0.0, .. } => format!("Ø{x} × {z} {unit} bar, face at Z{top}"),
        Shape::Bar { bore_mm, .. } => {
            format!("Ø{x} × {z} {unit} tube, Ø{} bore, face at Z{top}", round(bore_mm))
        }
        Shape::Rod { centre_z, .. } => {
            let top = if centre_z == 0.0 { String::new() } else { format!(", top at Z{top}") };
            format!("Ø{y} × {x} {unit} rod along X, from X{}{top}", round(least.x))
        }
        Shape::Mesh(ref shape) => {
            let size = format!("{x} × {y} × {z} {unit}");
            let what = match &shape.source {
                MeshSource::File { file, .. } => format!("{}, {size}", file_name(file)),
                MeshSource::Operation(first) => {
                    format!("What {} leaves, {size}", file_name(&first.program))
                }
                MeshSource::Workholding(holding) => {
                    format!("{} {unit} {}", round(holding.sizes()[0]), holding.noun())
                }
            };
            let turns = ['X', 'Y', 'Z'].into_iter().zip(shape.pose.turn_deg.to_array());
            let turned = |(axis, deg): (char, f64)| {
                (deg != 0.0).then(|| format!(", turned {}° about {axis}", deg.rounded(3)))
            };
            let [left, front] = [least.x, least.y].map(round);
            let turns = String::from_iter(turns.filter_map(turned));
            format!("{what}{turns}, from X{left} Y{front}, top at Z{top}")
        }
    }
}

/// "6 mm flat end mill".
pub(crate) fn tool_text(tool: &Tool, units: Units) -> String {
    let noun = tool.kind.noun();
    match units.shown(tool.diameter_mm) {
        0.0 => noun.into(),
        diameter => format!("{diameter} {} {noun}", units.symbol()),
    }
}

/// A machine position as the drawing has it: from the nearest part's zero, with a lathe's X as a
/// diameter.
pub(crate) fn place_text(layout: &Layout, place: DVec3, units: Units) -> String {
    let part = layout.part_near(place);
    let work = part.frame.to_part(place);
    let system = if layout.parts.len() > 1 { format!("{} ", part.system) } else { String::new() };
    match layout.job.profile.kind {
        MachineKind::Mill => system + &point_text(work, units),
        MachineKind::Lathe => {
            let [diameter, z] = [2.0 * work.x, work.z].map(|mm| units.figure(mm));
            format!("{system}Ø{diameter} Z{z}")
        }
    }
}
