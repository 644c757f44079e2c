//! Where a part lies on the machine.

use glam::{DAffine3, DMat3, DVec2, DVec3, Vec3};

use super::bounds::around_moved;
use super::sweep::Sweep;
use super::table::Table;
use crate::model::direction;

/// A work zero, and how the part is turned about it as seen from above. Positions on the machine
/// are those that the part has with its table at zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frame {
    /// In machine coordinates.
    pub(crate) zero: DVec3,
    /// The direction of the part's X axis.
    pub(crate) x_axis: DVec2,
    pub(crate) table: Table,
}

impl Frame {
    pub(crate) fn new(zero: DVec3, rotation_deg: f64) -> Frame {
        Frame { zero, x_axis: direction(rotation_deg), table: Table::FIXED }
    }

    /// From the tool's frame, which has its tip at the origin and Z up its axis, to the part's.
    pub(crate) fn tool_pose(&self, sweep: &Sweep, share: f64) -> DAffine3 {
        let onto = self.table.onto_part(sweep.angles[0].lerp(sweep.angles[1], share));
        let tip = self.to_part(onto.transform_point3(sweep.from.lerp(sweep.to, share)));
        let DVec2 { x, y } = self.x_axis;
        let unturn = DMat3::from_cols(DVec3::new(x, -y, 0.0), DVec3::new(y, x, 0.0), DVec3::Z);
        DAffine3::from_mat3_translation(unturn * onto.matrix3, tip)
    }

    /// Whether the table is at its zero all through a sweep.
    pub(crate) fn is_upright(&self, sweep: &Sweep) -> bool {
        sweep.angles.iter().all(|&angles| self.table.turned_deg(angles) == DVec3::ZERO)
    }

    pub(crate) fn is_turned(&self) -> bool {
        self.x_axis != DVec2::X
    }

    pub(crate) fn to_machine(self, on_part: DVec3) -> DVec3 {
        self.zero + self.x_axis.rotate(on_part.truncate()).extend(on_part.z)
    }

    pub(crate) fn to_part(self, on_machine: DVec3) -> DVec3 {
        let from_zero = on_machine - self.zero;
        self.x_axis.with_y(-self.x_axis.y).rotate(from_zero.truncate()).extend(from_zero.z)
    }

    /// Turns a machine position about the zero, as the part is turned.
    pub(super) fn turn(&self, point: DVec3) -> DVec3 {
        if self.is_turned() { self.to_machine(point - self.zero) } else { point }
    }

    pub(super) fn turn_f32(&self, point: Vec3) -> Vec3 {
        self.turn(point.as_dvec3()).as_vec3()
    }

    pub(super) fn unturn(&self, point: DVec3) -> DVec3 {
        if self.is_turned() { self.to_part(point) + self.zero } else { point }
    }

    /// The box along the machine's axes around one along the part's.
    pub(crate) fn bounds_of(&self, on_part: (DVec3, DVec3)) -> (DVec3, DVec3) {
        around_moved(on_part, |corner| self.to_machine(corner))
    }
}
