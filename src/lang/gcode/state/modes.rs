//! The modal codes and words in force.

use glam::DVec2;

use super::transform::Transform;
use crate::lang::Dialect;
use crate::lang::gcode::read::{Control, FeedMode, Motion, Side};
use crate::model::{Axis, Mode, ModeSet, PathMode, Plane, ToolCode, Units};

/// The modes that a bad block must leave as it found them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Modes {
    pub(crate) motion: Option<Motion>,
    /// The last of G0 and G1, which applies again after G80.
    pub(crate) plain_motion: Option<Motion>,
    pub(crate) plane: Plane,
    pub(crate) units: Option<Units>,
    pub(crate) incremental: bool,
    pub(crate) absolute_centres: bool,
    pub(crate) diameter: bool,
    pub(crate) polar: bool,
    pub(crate) pole: DVec2,
    pub(crate) feed_mode: FeedMode,
    /// F as it was written, and the millimetres in its unit of length.
    pub(crate) feed: Option<(f64, f64)>,
    pub(crate) path: PathMode,
    pub(crate) retract_to_start: bool,
    pub(crate) surface_speed: bool,
    /// In rpm, or metres a minute under G96.
    pub(crate) speed: f64,
    pub(crate) max_rpm: Option<f64>,
    pub(crate) next_tool: Option<ToolCode>,
    pub(crate) length_number: Option<u32>,
    pub(crate) radius_number: Option<u32>,
    /// G43 or one of its kin is in force, even if with a length of zero.
    pub(crate) has_length: bool,
    /// As programmed, whatever the cutter's radius and any mirroring.
    pub(crate) side: Option<Side>,
    pub(crate) transform: Transform,
    /// The first control point of a G5 that goes on smoothly from the last, from its start.
    pub(crate) spline_tangent: Option<DVec2>,
}

impl Modes {
    pub(crate) fn at_start(control: Control) -> Modes {
        Modes {
            motion: None,
            plain_motion: None,
            plane: if control.is_lathe() { Plane::Zx } else { Plane::Xy },
            units: None,
            incremental: false,
            absolute_centres: false,
            diameter: control.is_lathe() && control.dialect != Dialect::Linuxcnc,
            polar: false,
            pole: DVec2::ZERO,
            feed_mode: if control.is_fanuc_lathe() {
                FeedMode::PerRev
            } else {
                FeedMode::PerMinute
            },
            feed: None,
            path: PathMode::default(),
            retract_to_start: control.is_fanuc(),
            surface_speed: false,
            speed: 0.0,
            max_rpm: None,
            next_tool: None,
            length_number: None,
            radius_number: None,
            has_length: false,
            side: None,
            transform: Transform::default(),
            spline_tangent: None,
        }
    }

    /// M2 and M30 leave the units, the path mode, the speed and the tool length, and reset the rest.
    pub(crate) fn end_program(&mut self, control: Control) {
        let Modes { units, diameter, path, surface_speed, speed, max_rpm, has_length, .. } = *self;
        *self = Modes {
            units,
            diameter,
            path,
            surface_speed,
            speed,
            max_rpm,
            has_length,
            ..Modes::at_start(control)
        };
    }

    pub(crate) fn codes(&self, control: Control) -> ModeSet {
        let either = |is_so, one, other| if is_so { one } else { other };
        let is_fanuc_lathe = control.is_fanuc_lathe();
        let plane = match self.plane {
            Plane::Xy => Mode::PlaneXy,
            Plane::Zx => Mode::PlaneZx,
            Plane::Yz => Mode::PlaneYz,
        };
        let feed = match self.feed_mode {
            FeedMode::PerMinute => either(is_fanuc_lathe, Mode::LathePerMinute, Mode::PerMinute),
            FeedMode::PerRev => either(is_fanuc_lathe, Mode::LathePerRev, Mode::PerRev),
            FeedMode::InverseTime => Mode::InverseTime,
        };
        let units = either(self.units == Some(Units::Inches), Mode::Inches, Mode::Millimetres);
        let others = [
            // On a Fanuc lathe G90 is a turning cycle, and U and W are the distances.
            (!is_fanuc_lathe, either(self.incremental, Mode::Incremental, Mode::Absolute)),
            (
                control.is_lathe() && !is_fanuc_lathe,
                either(self.diameter, Mode::Diameter, Mode::Radius),
            ),
            (self.surface_speed, Mode::SurfaceSpeed),
            (self.side == Some(Side::Left), Mode::CutterLeft),
            (self.side == Some(Side::Right), Mode::CutterRight),
            (self.transform.rotation.is_some(), Mode::Rotated),
            (self.transform.scaling.is_some(), Mode::Scaled),
            (self.transform.mirror.is_some(), Mode::Mirrored),
            (self.polar, Mode::Polar),
        ];
        let others = others.into_iter().filter_map(|(is_on, mode)| is_on.then_some(mode));
        [units, plane, feed].into_iter().chain(others).collect()
    }

    #[inline]
    pub(crate) fn mm_per_unit(&self) -> f64 {
        self.units.unwrap_or_default().mm_per_unit()
    }

    /// What one unit of an axis word is worth, in millimetres or degrees.
    #[inline]
    pub(crate) fn scale(&self, axis: Axis) -> f64 {
        match axis {
            Axis::A | Axis::B | Axis::C => 1.0,
            Axis::X if self.diameter => self.mm_per_unit() / 2.0,
            _ => self.mm_per_unit(),
        }
    }
}
