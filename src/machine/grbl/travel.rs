//! Where a homed axis may go, by the board's own settings.
//!
//! Grbl and grblHAL put an axis's positive end at zero and its other end at minus its travel,
//! whichever end has the home switch; with a forced origin, zero is where homing leaves the slide.
//! Either end may have a switch, so both are kept the pull-off away. FluidNC gives the place where
//! homing leaves the slide a number of its own, and measures its travel from there.

use std::ops::RangeInclusive;

use super::board_info::{BoardInfo, Firmware, axis_path};
use super::settings::{self, hal, rounded};
use crate::model::{Axis, Profile};

/// grblHAL's own soft limit is a sum in single precision, which can fall just inside the true one.
const SINGLE_PRECISION_MARGIN_MM: f64 = 0.001;

impl BoardInfo {
    /// Gives each axis the travel that holds for it now. The others keep the profile's.
    pub(super) fn apply_travel(&self, profile: &mut Profile, homed: [bool; Axis::COUNT]) {
        for (&axis, limits) in &mut profile.axes {
            // A rotary axis has a travel setting even if it is endless.
            let is_bounded = !axis.is_rotary() || self.has_soft_limits(axis);
            let space = self.homed_space(axis).filter(|_| homed[axis.index()] && is_bounded);
            if let Some(space) = space.or_else(|| self.limits_before_homing(axis)) {
                (limits.min, limits.max) = (Some(*space.start()), Some(*space.end()));
            }
        }
    }

    /// Whether `$H` homes this axis. Grbl does not say, and as it comes it homes X, Y and Z.
    pub(super) fn is_in_homing_cycle(&self, axis: Axis) -> bool {
        match self.firmware {
            Firmware::FluidNc => self.config_number(&axis_path(axis, "homing/cycle")) >= Some(1.0),
            Firmware::GrblHal if self.settings.contains_key(hal::HOMING_PASSES.start()) => {
                hal::HOMING_PASSES.into_iter().any(|pass| self.has_axis_bit(pass, axis))
            }
            Firmware::Grbl | Firmware::GrblHal => !axis.is_rotary(),
        }
    }

    /// In machine coordinates. `None` if the board gives the axis no travel.
    pub(super) fn homed_space(&self, axis: Axis) -> Option<RangeInclusive<f64>> {
        let travel = self.of_axis(settings::MAX_TRAVEL, axis)?;
        if self.firmware == Firmware::FluidNc {
            let home = self.config_number(&axis_path(axis, "homing/mpos_mm"))?;
            let homes_upward = self.config_flag(&axis_path(axis, "homing/positive_direction"))?;
            return Some(if homes_upward { home - travel..=home } else { home..=home + travel });
        }
        let pull_off = self.positive(settings::PULL_OFF).unwrap_or(0.0).min(travel / 2.0);
        let span = rounded(travel - 2.0 * pull_off);
        Some(match (self.has_forced_origin(), self.homes_downward(axis)) {
            (true, true) => 0.0..=span,
            (true, false) => -span..=0.0,
            (false, _) => {
                let is_exact = travel.fract() == 0.0 && pull_off.fract() == 0.0;
                let is_enforced = self.firmware == Firmware::GrblHal && self.has_soft_limits(axis);
                let margin =
                    if is_enforced && !is_exact { SINGLE_PRECISION_MARGIN_MM } else { 0.0 };
                rounded(pull_off - travel + margin)..=0.0 - pull_off
            }
        })
    }

    /// Whether homing would give the axis the same coordinates and travel as it did under `old`.
    pub(super) fn homes_alike(&self, old: &BoardInfo, axis: Axis) -> bool {
        let homing = |info: &BoardInfo| {
            (
                info.can_home(),
                info.homed_space(axis),
                info.homes_downward(axis),
                info.has_axis_bit(settings::DIRECTION_INVERT, axis),
                info.of_axis(settings::STEPS_PER_MM, axis),
            )
        };
        homing(self) == homing(old)
    }

    /// Grbl and FluidNC enforce their soft limits on an unlocked board too, wherever it stands.
    fn limits_before_homing(&self, axis: Axis) -> Option<RangeInclusive<f64>> {
        let travel =
            self.of_axis(settings::MAX_TRAVEL, axis).filter(|_| self.has_soft_limits(axis))?;
        match self.firmware {
            Firmware::GrblHal => None,
            Firmware::FluidNc => self.homed_space(axis).or(Some(-travel..=0.0)),
            Firmware::Grbl if self.has_forced_origin() && self.homes_downward(axis) => {
                Some(0.0..=travel)
            }
            Firmware::Grbl => Some(-travel..=0.0),
        }
    }

    fn has_soft_limits(&self, axis: Axis) -> bool {
        let own = self.config_flag(&axis_path(axis, "soft_limits"));
        own.unwrap_or(self.is_on(settings::SOFT_LIMITS))
    }

    fn has_forced_origin(&self) -> bool {
        self.has_option('Z')
    }

    fn homes_downward(&self, axis: Axis) -> bool {
        self.has_axis_bit(settings::HOMING_DIRECTIONS, axis)
    }
}
