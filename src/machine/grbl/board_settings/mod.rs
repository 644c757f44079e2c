//! A board's `$` settings as a person sees them: named, explained, compared and checked.

mod backup;
mod catalogue;
mod descriptions;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub(crate) use self::backup::Backup;
pub(super) use self::descriptions::Descriptions;
use super::board_info::{BoardInfo, Firmware};
use super::console_line::check_characters;
use super::settings::HOMING;
use crate::store::parse_decimal;

/// By number, as a board prints them.
pub(crate) type Values = BTreeMap<u16, String>;

/// FluidNC's other numbered settings only mirror its config file.
const FLUIDNC_WRITABLE: [u16; 1] = [10];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct BoardSettings {
    pub(crate) values: Values,
    /// With its version.
    pub(crate) firmware_name: String,
    firmware: Firmware,
    axis_letters: String,
    descriptions: Descriptions,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum SettingKind {
    Switch,
    /// What each bit is called, from the lowest. One that is not used has no name.
    Mask(Vec<String>),
    /// What each value is called, from 0.
    Choice(Vec<String>),
    Whole,
    Decimal,
    #[default]
    Text,
    Password,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Setting {
    pub(crate) number: u16,
    pub(crate) group: String,
    pub(crate) name: String,
    pub(crate) unit: String,
    pub(crate) meaning: String,
    pub(crate) kind: SettingKind,
    /// Empty where there is no limit.
    least: String,
    greatest: String,
    /// It may be below zero.
    is_signed: bool,
    /// Zero is allowed besides its range, and switches it off.
    allows_zero: bool,
    pub(crate) needs_restart: bool,
    pub(crate) is_read_only: bool,
    /// On the board now.
    pub(crate) value: String,
}

/// One difference between a board and what is wanted of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Change {
    pub(crate) setting: Setting,
    pub(crate) wanted: String,
    /// Why it cannot be written.
    pub(crate) obstacle: Option<String>,
}

/// The number and the value of a line such as `$110=500.000`.
pub(super) fn listed_setting(line: &str) -> Option<(u16, &str)> {
    let (number, value) = line.strip_prefix('$')?.split_once('=')?;
    Some((number.trim().parse().ok()?, value))
}

impl BoardSettings {
    pub(super) fn new(info: &BoardInfo, descriptions: &Descriptions) -> BoardSettings {
        BoardSettings {
            values: info.listed.clone(),
            firmware_name: info.name(),
            firmware: info.firmware,
            axis_letters: info.axis_letters(),
            descriptions: descriptions.clone(),
        }
    }

    /// The firmware could say more of them than it has.
    pub(crate) fn can_be_described(&self) -> bool {
        self.firmware == Firmware::GrblHal && self.descriptions.is_empty()
    }

    /// In the order of their numbers.
    pub(crate) fn all(&self) -> impl Iterator<Item = Setting> + '_ {
        self.values.keys().map(|&number| self.setting(number))
    }

    fn setting(&self, number: u16) -> Setting {
        let value = self.values.get(&number).cloned().unwrap_or_default();
        let known = catalogue::entry(number, self.firmware, &self.axis_letters, &value);
        Setting {
            number,
            value,
            is_read_only: self.firmware == Firmware::FluidNc && !FLUIDNC_WRITABLE.contains(&number),
            ..self.descriptions.applied_to(number, known, &self.axis_letters)
        }
    }

    /// What would have to change, in the order in which it can be written.
    pub(crate) fn changes_to(&self, wanted: &Values) -> Vec<Change> {
        let change = |(&number, wanted): (&u16, &String)| {
            let setting = self.setting(number);
            let checked = match self.values.contains_key(&number) {
                true if setting.has_value(wanted) => return None,
                true => setting.written_form(wanted),
                false => Err("This board has no such setting".into()),
            };
            let obstacle = checked.as_ref().err().cloned();
            Some(Change { setting, wanted: checked.unwrap_or_else(|_| wanted.clone()), obstacle })
        };
        let mut changes: Vec<Change> = wanted.iter().filter_map(change).collect();
        // Soft limits are refused while homing is off.
        changes.sort_by_key(|change| change.setting.number != HOMING);
        changes
    }
}

impl Setting {
    fn is_text(&self) -> bool {
        matches!(self.kind, SettingKind::Text | SettingKind::Password)
    }

    /// To the decimals that the board prints.
    pub(crate) fn has_value(&self, text: &str) -> bool {
        let decimals = self.value.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        match parse_decimal(&self.value).zip(parse_decimal(text.trim())) {
            Some((own, other)) if !self.is_text() => {
                (own - other).abs() < 0.501 * 10f64.powi(-(decimals as i32))
            }
            _ => self.value == text,
        }
    }

    /// `text` as the board must be sent it, or why it will not do.
    pub(crate) fn written_form(&self, text: &str) -> Result<String, String> {
        if self.is_read_only {
            return Err("FluidNC takes this from its config.yaml".into());
        }
        let form = if self.is_text() { text.to_owned() } else { self.number_in(text)?.to_string() };
        check_characters(&format!("${}={form}", self.number)).map_err(|it| it.to_string())?;
        Ok(form)
    }

    fn number_in(&self, text: &str) -> Result<f64, String> {
        let value = parse_decimal(text.trim()).ok_or("It must be a number")? + 0.0;
        let least = parse_decimal(&self.least).or((!self.is_signed).then_some(0.0));
        let greatest = match &self.kind {
            SettingKind::Switch => Some(1.0),
            SettingKind::Choice(names) => Some(names.len() as f64 - 1.0),
            _ => parse_decimal(&self.greatest),
        };
        match (least, greatest) {
            _ if self.kind != SettingKind::Decimal && value.fract() != 0.0 => {
                Err("It must be a whole number".into())
            }
            _ if self.allows_zero && value == 0.0 => Ok(value),
            (Some(least), _) if value < least => Err(format!("It must be at least {least}")),
            (_, Some(greatest)) if value > greatest => {
                Err(format!("It must be at most {greatest}"))
            }
            _ => Ok(value),
        }
    }

    /// A value of this setting in words: `X, Z`, `on` or `500 mm/min`.
    pub(crate) fn words(&self, text: &str) -> String {
        let whole = text.trim().parse::<u32>().ok();
        match (&self.kind, whole) {
            (SettingKind::Switch, Some(0)) => "off".into(),
            (SettingKind::Switch, Some(1)) => "on".into(),
            (SettingKind::Mask(_), Some(0)) => "none".into(),
            (SettingKind::Mask(names), Some(mask)) => {
                let name = |bit: usize| match names.get(bit).filter(|name| !name.is_empty()) {
                    Some(name) => name.clone(),
                    None => format!("bit {bit}"),
                };
                Vec::from_iter((0..32).filter(|bit| mask >> bit & 1 == 1).map(name)).join(", ")
            }
            (SettingKind::Choice(names), Some(index)) if (index as usize) < names.len() => {
                names[index as usize].clone()
            }
            (SettingKind::Password, _) => "(hidden)".into(),
            _ => {
                let number = parse_decimal(text).filter(|_| !self.is_text());
                let shown = number.map_or(text.to_owned(), |number| number.to_string());
                format!("{shown} {}", self.unit).trim_end().into()
            }
        }
    }
}

impl Change {
    /// The console line that makes it.
    pub(crate) fn line(&self) -> Option<String> {
        self.obstacle.is_none().then(|| format!("${}={}", self.setting.number, self.wanted))
    }
}

impl std::fmt::Display for Change {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Change { setting, wanted, obstacle } = self;
        let [from, to] = [&setting.value, wanted].map(|value| setting.words(value));
        write!(formatter, "${} {}: {from} to {to}", setting.number, setting.name)?;
        obstacle.iter().try_for_each(|why| write!(formatter, ". {why}"))
    }
}
