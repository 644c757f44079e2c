//! What M6 does on a machine, and the outputs and maker's codes that its programs may use.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::error::{ProfileError, within};
use super::{Board, Profile};
use crate::model::{Axis, ChangedBy, OutputLevels, ToolCode};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ChangerProfile {
    pub(crate) by: ChangeMethod,
    /// Where the slides go first, in machine coordinates. The axes left out stay where they are.
    pub(crate) park: BTreeMap<Axis, f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ChangeMethod {
    /// The job waits for the operator.
    #[default]
    Guided,
    /// This G-code runs, with the new tool in `#<_selected_tool>`.
    Macro(String),
    /// The firmware is sent the M6.
    Board,
}

impl ChangerProfile {
    /// Whether Nonius itself moves the machine for a change.
    pub(crate) fn has_moves(&self) -> bool {
        !self.park.is_empty() || matches!(self.by, ChangeMethod::Macro(_))
    }
}

/// The M-codes that Nonius carries out itself, in one dialect or another.
fn is_standard_code(number: u32) -> bool {
    matches!(number, 0..=9 | 29 | 30 | 47..=53 | 60..=65 | 70..=73 | 97..=99 | 198)
}

impl Profile {
    /// Going between the spindle and the laser is always the operator's work, as it takes guards,
    /// glasses and often a switch.
    pub(crate) fn changed_by(&self, from: ToolCode, to: ToolCode) -> ChangedBy {
        match self.changer.by {
            _ if self.is_laser(from) || self.is_laser(to) => ChangedBy::Operator,
            ChangeMethod::Guided => ChangedBy::Operator,
            ChangeMethod::Macro(_) => ChangedBy::Macro,
            ChangeMethod::Board => ChangedBy::Board,
        }
    }

    /// A macro puts away the tool that it believes is fitted, and that tool says what an S means.
    pub(crate) fn acts_on_fitted_tool(&self) -> bool {
        matches!(self.changer.by, ChangeMethod::Macro(_)) || self.has_spindle_and_laser()
    }

    /// What a change takes besides the moves that Nonius makes for it.
    pub(crate) fn tool_change_wait_s(&self, by: Option<ChangedBy>) -> f64 {
        if by == Some(ChangedBy::Macro) { 0.0 } else { self.tool_change_s }
    }

    pub(super) fn validate_changer(&self) -> Result<(), ProfileError> {
        let ChangerProfile { by, park } = &self.changer;
        for (&axis, &at) in park {
            let limits = self.axis(axis).ok_or(ProfileError::ParkWithoutAxis(axis))?;
            let travel = limits.min.unwrap_or(-1e9)..=limits.max.unwrap_or(1e9);
            within(format!("changer.park.{axis}"), at, travel)?;
        }
        if !park.is_empty() && !park.contains_key(&self.escape.axis) {
            return Err(ProfileError::ParkWithoutHeight(self.escape.axis));
        }
        for &number in self.outputs.keys() {
            within("outputs", number.into(), 0.0..=f64::from(OutputLevels::COUNT - 1))?;
        }
        if let Some(&number) = self.m_codes.keys().find(|&&number| is_standard_code(number)) {
            return Err(ProfileError::StandardCode(number));
        }
        let is_klipper = matches!(self.board, Some(Board::Klipper(_)));
        match by {
            ChangeMethod::Macro(text) if text.trim().is_empty() => Err(ProfileError::EmptyMacro),
            ChangeMethod::Board if is_klipper => Err(ProfileError::NeedsGrbl("changer.by")),
            _ if is_klipper && !self.m_codes.is_empty() => Err(ProfileError::NeedsGrbl("m_codes")),
            _ => Ok(()),
        }
    }
}
