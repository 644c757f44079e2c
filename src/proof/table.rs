//! The rotary axes that carry a part.

use glam::{DAffine3, DMat3, DVec3};

use super::layout::Layout;
use super::parts::{ClampedPart, Provenance, ZeroSource};
use super::survey::Survey;
use crate::model::setup::{Setup, Shape};
use crate::model::{Axis, Coords, MachineKind, turn_onto_part};

const ROTARY: [Axis; 3] = [Axis::A, Axis::B, Axis::C];

/// Signs and order are those of [`turn_onto_part`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Table {
    /// A point of each of A, B and C, in machine coordinates with the axes at `zero_deg`.
    pub(crate) through: [DVec3; 3],
    /// Where the axes stand when the part lies as its shapes are given. `None` if it never turns.
    pub(crate) zero_deg: Option<DVec3>,
}

impl Table {
    pub(crate) const FIXED: Table = Table { through: [DVec3::ZERO; 3], zero_deg: None };

    /// One whose axes nobody has placed, so that they pass through the work zero.
    pub(crate) fn about(work_zero: Coords) -> Table {
        Table { through: [work_zero.xyz(); 3], zero_deg: Some(work_zero.abc()) }
    }

    /// How far each axis has turned the part.
    pub(crate) fn turned_deg(&self, angles: DVec3) -> DVec3 {
        self.zero_deg.map_or(DVec3::ZERO, |zero_deg| angles - zero_deg)
    }

    /// Where a tool's tip is on the part.
    pub(crate) fn on_part(&self, tip: Coords) -> DVec3 {
        match self.turned_deg(tip.abc()) {
            DVec3::ZERO => tip.xyz(),
            _ => self.onto_part(tip.abc()).transform_point3(tip.xyz()),
        }
    }

    /// Takes a point of the machine to where it is on the part, with the table back at its zero.
    pub(crate) fn onto_part(&self, angles: DVec3) -> DAffine3 {
        let (turned_deg, mut onto) = (self.turned_deg(angles), DAffine3::IDENTITY);
        for axis in (0..3).filter(|&axis| turned_deg[axis] != 0.0) {
            let turn =
                DMat3::from_quat(turn_onto_part(ROTARY[axis].along(turned_deg[axis] % 360.0)));
            let through = self.through[axis];
            onto = DAffine3::from_mat3_translation(turn, through - turn * through) * onto;
        }
        onto
    }
}

impl Layout {
    /// Settles where each part's rotary axes lie, and which parts never turn.
    pub(super) fn mount_on_tables(&mut self, setup: &Setup, survey: &Survey) {
        let profile = &self.job.profile;
        let centre_of = |part: &ClampedPart| match part.stock {
            Some(Shape::Rod { centre_z, .. }) => part.frame.to_machine(DVec3::Z * centre_z),
            _ => part.frame.zero,
        };
        let main = (self.parts[0].frame, centre_of(&self.parts[0]));
        for part in &mut self.parts {
            // Parts that the proof placed stand anywhere, so each has axes of its own.
            let is_placed = part.zero_source == ZeroSource::Placed;
            let (frame, centre) = if is_placed { (part.frame, centre_of(part)) } else { main };
            part.frame.table.through = ROTARY.map(|axis| {
                let given = setup.rotary_axes.get(&axis).map(|&point| frame.to_machine(point));
                let built = profile.axis(axis).and_then(|it| it.through).filter(|_| !is_placed);
                given.or(built).unwrap_or(centre)
            });
            let is_guessed_block = part.stock_source == Provenance::Assumed && !survey.turns_table;
            if profile.kind == MachineKind::Lathe || is_guessed_block {
                part.frame.table = Table::FIXED;
            }
        }
        let turned_deg = self.parts[0].frame.table.turned_deg(self.job.start.position.abc());
        let turned = ROTARY.into_iter().zip(turned_deg.to_array());
        for (axis, deg) in turned.filter(|(_, deg)| (deg % 360.0).abs() > 1e-3) {
            self.notes.push(format!(
                "{axis} starts {deg:.3}° from its work zero, so the stock and the fixtures start turned"
            ));
        }
    }
}

/// The greatest corner of a shape, raised to the highest that the program could turn any of it.
pub(super) fn top_as_turned(shape: &Shape, setup: &Setup, survey: &Survey) -> DVec3 {
    let (least, greatest) = shape.bounds();
    let Some((least_deg, greatest_deg)) = survey.angles.0.filter(|_| survey.tilts()) else {
        return greatest;
    };
    let in_use = (least_deg.abs() + greatest_deg.abs()).cmpgt(DVec3::ZERO);
    let tilting = if in_use.y { Axis::B } else { Axis::A };
    let through = setup.rotary_axes.get(&tilting).copied().unwrap_or_default();
    let furthest = (least - through).abs().max((greatest - through).abs());
    let swing_mm = match (in_use.x, in_use.y, in_use.z) {
        (false, false, _) => return greatest,
        (true, false, false) => furthest.with_x(0.0).length(),
        _ => furthest.length(),
    };
    let tilt_rad = least_deg.abs().max(greatest_deg.abs()).truncate().element_sum().to_radians();
    greatest.with_z((through.z + swing_mm).clamp(greatest.z, greatest.z + swing_mm * tilt_rad))
}
