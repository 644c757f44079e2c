//! The numbers of a board's `$` settings, and the values that a profile would give them.

use std::collections::BTreeMap;

use super::board_of;
use crate::model::{Axis, Profile, Rounded};

pub(super) const DIRECTION_INVERT: u16 = 3;
pub(super) const JUNCTION_DEVIATION: u16 = 11;
pub(super) const ARC_TOLERANCE: u16 = 12;
pub(super) const REPORT_INCHES: u16 = 13;
pub(super) const SOFT_LIMITS: u16 = 20;
pub(super) const HOMING: u16 = 22;
pub(super) const HOMING_DIRECTIONS: u16 = 23;
pub(super) const HOMING_SEEK_RATE: u16 = 25;
pub(super) const PULL_OFF: u16 = 27;
pub(super) const MAX_RPM: u16 = 30;
pub(super) const MIN_RPM: u16 = 31;
/// 1 is a laser. On grblHAL, 2 is a lathe.
pub(super) const SPINDLE_MODE: u16 = 32;

/// These four are the first axis's; the others follow in the order of the board's reports.
pub(super) const STEPS_PER_MM: u16 = 100;
pub(super) const MAX_RATE: u16 = 110;
pub(super) const ACCELERATION: u16 = 120;
pub(super) const MAX_TRAVEL: u16 = 130;

/// Only grblHAL has these.
pub(super) mod hal {
    pub(in super::super) const ASCII_REALTIME: u16 = 39;
    /// The axes of each pass of the homing cycle.
    pub(in super::super) const HOMING_PASSES: std::ops::RangeInclusive<u16> = 44..=49;
    /// Its first bit switches a laser off during a hold, and its second on again.
    pub(in super::super) const HOLD_ACTIONS: u16 = 63;
    pub(in super::super) const TOOL_CHANGE_MODE: u16 = 341;
    /// A plain wait, and a wait with an automatic touch-off. Two others need jogs while it waits,
    /// and the last answers `ok` to M6 and does nothing.
    pub(in super::super) const FOLLOWED_TOOL_CHANGES: [f64; 2] = [0.0, 3.0];
    /// Its first bit is the fourth axis.
    pub(in super::super) const ROTARY_AXES: u16 = 376;
}

/// The values that would give a board, whose settings are `on_board`'s, those of `wanted`.
pub(crate) fn differing_settings(on_board: &Profile, wanted: &Profile) -> super::Values {
    let order = board_of(on_board).reported.axis_order;
    let (present, wanted) = (settings_of(on_board, &order), settings_of(wanted, &order));
    let changed = wanted
        .iter()
        .filter(|(number, value)| present.get(number).is_some_and(|old| old != *value));
    changed.map(|(&number, value)| (number, value.to_string())).collect()
}

fn settings_of(profile: &Profile, order: &[Option<Axis>]) -> BTreeMap<u16, f64> {
    let board = board_of(profile);
    let mut settings = BTreeMap::from([
        (JUNCTION_DEVIATION, board.junction_deviation_mm),
        (ARC_TOLERANCE, board.arc_tolerance_mm),
        (MAX_RPM, profile.spindle.max_rpm.round()),
    ]);
    // Laser mode is never switched off unasked: a laser on a mill's profile would burn its rapids.
    if let Some(laser) = profile.laser.filter(|_| profile.is_only_laser()) {
        let mode = f64::from(!board.reported.lacks_laser_mode);
        settings.extend([(MAX_RPM, laser.max_power.round()), (SPINDLE_MODE, mode)]);
    }
    for (column, &axis) in (0..).zip(order) {
        let Some((axis, limits)) = axis.zip(axis.and_then(|axis| profile.axis(axis))) else {
            continue;
        };
        settings.extend([
            (STEPS_PER_MM + column, profile.unit(axis).recip()),
            (MAX_RATE + column, limits.max_speed * 60.0),
            (ACCELERATION + column, limits.max_accel.unwrap_or(0.0)),
        ]);
    }
    settings.values_mut().for_each(|value| *value = rounded(*value));
    settings
}

/// To the three decimals that a board prints.
pub(super) fn rounded(value: f64) -> f64 {
    value.rounded(3)
}
