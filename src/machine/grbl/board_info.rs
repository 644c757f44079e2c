//! What a board says of itself in answer to `$I` and `$$`.

use std::collections::BTreeMap;

use super::board_of;
use super::reply::{self, Columns};
use super::settings::{self, hal};
use crate::model::profile::grbl::{GrblBoard, Reported};
use crate::model::profile::{Board, ChangeMethod};
use crate::model::{Axis, Coords, MM_PER_INCH, Profile};

/// Half of a report's last digit, and a little for single precision.
const MM_REPORT_ROUNDING: f64 = 0.000_58;
const INCH_REPORT_ROUNDING_MM: f64 = 0.001_35;
/// The sections of FluidNC's config that describe a spindle, and with it a tool change.
const FLUIDNC_SPINDLES: &str = "pwm laser relay onoff 10v dac besc hbridge nospindle plasmaspindle \
    modbusvfd huanyang h2a h100 yl620 nowforever siemensv20 danfossvlt2800 deltams300 folinnbd600 mollomg70";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Firmware {
    #[default]
    Grbl,
    GrblHal,
    FluidNc,
}

#[derive(Clone, Debug, Default)]
pub(super) struct BoardInfo {
    /// From `$I`, since a banner can be edited.
    pub(super) firmware: Firmware,
    version: String,
    options: String,
    planner_blocks: Option<usize>,
    receive_buffer_bytes: Option<usize>,
    /// grblHAL's, for M62 to M65.
    outputs: u8,
    /// grblHAL has a changer of its own, whatever `$341` says.
    has_automatic_changer: bool,
    /// Such as `XYZAC`, if the board gives them.
    axis_letters: Option<String>,
    pub(super) settings: BTreeMap<u16, f64>,
    /// Every setting as the board printed it, those that are no numbers too.
    pub(super) listed: super::Values,
    /// FluidNC's, by path.
    pub(super) config: BTreeMap<String, String>,
}

impl BoardInfo {
    pub(super) fn note_feedback(&mut self, tag: &str, text: &str) {
        match tag {
            "VER" => {
                let version = text.split(':').next().unwrap_or(text);
                let after_name = version.split_once("FluidNC ").map(|(_, rest)| rest);
                if after_name.is_some() {
                    self.firmware = Firmware::FluidNc;
                }
                self.version = after_name.unwrap_or(version).split(' ').next().unwrap_or("").into();
            }
            "FIRMWARE" if text == "grblHAL" => self.firmware = Firmware::GrblHal,
            // Older builds give this line and not their name.
            "NEWOPT" => {
                self.firmware = Firmware::GrblHal;
                self.has_automatic_changer = text.split(',').any(|it| it.starts_with("ATC"));
            }
            "AUX IO" => {
                self.outputs = text.split(',').nth(1).and_then(|it| it.parse().ok()).unwrap_or(0)
            }
            "AXS" => self.axis_letters = text.split(':').nth(1).map(String::from),
            "OPT" => {
                let mut fields = text.split(',');
                self.options = fields.next().unwrap_or("").into();
                let mut size = || fields.next().and_then(|field| field.parse().ok());
                self.planner_blocks = size();
                self.receive_buffer_bytes = size();
            }
            _ => {}
        }
    }

    /// What else to ask, given the answers to `$I` and `$$`. The board may know none of it.
    pub(super) fn further_questions(&self, wanted: &Profile) -> Vec<String> {
        match self.firmware {
            // Built to pass for Grbl, grblHAL names itself only when asked like this.
            Firmware::Grbl => vec!["$I+".into()],
            Firmware::GrblHal => Vec::new(),
            Firmware::FluidNc => {
                let items =
                    ["soft_limits", "homing/cycle", "homing/positive_direction", "homing/mpos_mm"];
                let axes = wanted.axis_names().filter(|&axis| self.has_axis(axis));
                let of_axes = axes.flat_map(|axis| items.map(|item| axis_path(axis, item)));
                let general = ["/planner_blocks", "/laser/tool_num"].map(String::from);
                let outputs = wanted.outputs.keys().map(|&number| output_path(number));
                let changers = changer_paths().filter(|_| wanted.changer.by == ChangeMethod::Board);
                of_axes
                    .chain(general)
                    .chain(outputs)
                    .chain(changers)
                    .map(|path| format!("${path}"))
                    .collect()
            }
        }
    }

    pub(super) fn name(&self) -> String {
        let name = match self.firmware {
            Firmware::Grbl => "Grbl",
            Firmware::GrblHal => "grblHAL",
            Firmware::FluidNc => "FluidNC",
        };
        format!("{name} {}", self.version)
    }

    /// The place of `axis` among a report's numbers, a mask's bits and each run of settings.
    pub(super) fn column(&self, axis: Axis) -> Option<usize> {
        let Some(letters) = &self.axis_letters else { return Some(axis.index()) };
        letters.find(axis.letter()).filter(|&column| column < Axis::COUNT)
    }

    /// An old FluidNC gives no settings for any axis, and then the profile is believed.
    fn has_axis(&self, axis: Axis) -> bool {
        let has_steps = |column| self.settings.contains_key(&(settings::STEPS_PER_MM + column));
        self.column(axis).is_some_and(|column| has_steps(column as u16) || !has_steps(0))
    }

    /// In millimetres and degrees, with zero for each axis that `profile` lacks.
    pub(super) fn coords(&self, columns: Columns, profile: &Profile) -> Coords {
        Coords::from_fn(|axis| match self.column(axis).filter(|_| profile.has_axis(axis)) {
            Some(column) if self.is_reported_in_inches(axis) => columns[column] * MM_PER_INCH,
            Some(column) => columns[column],
            None => 0.0,
        })
    }

    pub(super) fn mm_per_report_unit(&self) -> f64 {
        if self.is_on(settings::REPORT_INCHES) { MM_PER_INCH } else { 1.0 }
    }

    /// grblHAL takes any axis for a slide, unless `$376` says that it turns.
    fn is_reported_in_inches(&self, axis: Axis) -> bool {
        let is_listed = |column: usize| column >= 3 && self.has_bit(hal::ROTARY_AXES, column - 3);
        let turns = if self.settings.contains_key(&hal::ROTARY_AXES) {
            self.column(axis).is_some_and(is_listed)
        } else {
            axis.is_rotary()
        };
        self.is_on(settings::REPORT_INCHES) && !turns
    }

    /// How far a true report can be from the target of a finished move.
    pub(super) fn end_tolerance(&self, profile: &Profile) -> Coords {
        let in_inches = self.is_on(settings::REPORT_INCHES);
        let rounding_mm = if in_inches { INCH_REPORT_ROUNDING_MM } else { MM_REPORT_ROUNDING };
        // CoreXY, and the other firmwares' kinematics, round once more on the way to a report.
        let is_cartesian = self.firmware == Firmware::Grbl && !self.has_option('C');
        let steps = if is_cartesian { 0.5 } else { 1.5 };
        profile.per_motor(f64::INFINITY, |motor| Some(motor.unit * steps + rounding_mm))
    }

    pub(super) fn can_home(&self) -> bool {
        self.is_on(settings::HOMING) || !self.settings.contains_key(&settings::HOMING)
    }

    pub(super) fn homes_single_axes(&self) -> bool {
        self.has_option('H')
    }

    /// Longer than any homing cycle that could still succeed: a board searches one and a half
    /// times each axis's travel, and 90 s covers the slow second approaches.
    pub(super) fn longest_homing_s(&self) -> f64 {
        let travels = Axis::ALL.iter().filter_map(|&axis| self.of_axis(settings::MAX_TRAVEL, axis));
        // FluidNC does not list its seek rate. This is its default, and the slowest of the three.
        let seek_mm_per_min = self.positive(settings::HOMING_SEEK_RATE).unwrap_or(200.0);
        90.0 + 1.5 * travels.sum::<f64>() / seek_mm_per_min * 60.0
    }

    /// An older FluidNC has no `$32`, and starts with its spindle for tool 0.
    pub(super) fn is_laser(&self) -> bool {
        match self.settings.get(&settings::SPINDLE_MODE) {
            Some(&mode) => mode == 1.0,
            None => self.config_number("/laser/tool_num") == Some(0.0),
        }
    }

    /// Nonius cannot make up for this: a laser that it switched off there would not come on again.
    fn mishandles_laser_in_hold(&self) -> bool {
        let has_both = self.has_bit(hal::HOLD_ACTIONS, 0) && self.has_bit(hal::HOLD_ACTIONS, 1);
        self.settings.contains_key(&hal::HOLD_ACTIONS) && !has_both
    }

    fn lacks_tool_change(&self) -> bool {
        let mode = self.settings.get(&hal::TOOL_CHANGE_MODE);
        let is_followed = mode.is_none_or(|mode| hal::FOLLOWED_TOOL_CHANGES.contains(mode));
        match self.firmware {
            Firmware::Grbl => true,
            Firmware::GrblHal => !(is_followed || self.has_automatic_changer),
            // With no changer it answers `ok` to M6, and carries on with the old tool.
            Firmware::FluidNc => {
                let found =
                    Vec::from_iter(changer_paths().filter_map(|path| self.config.get(&path)));
                !found.is_empty() && found.iter().all(|value| value.trim().is_empty())
            }
        }
    }

    pub(super) fn has_output(&self, number: u8) -> bool {
        match self.firmware {
            Firmware::FluidNc => {
                self.config.get(&output_path(number)).is_some_and(|it| it != "NO_PIN")
            }
            Firmware::Grbl | Firmware::GrblHal => number < self.outputs,
        }
    }

    /// The letters of its axes, in the order of its settings and masks.
    pub(super) fn axis_letters(&self) -> String {
        let has_steps =
            |column: &usize| self.settings.contains_key(&(settings::STEPS_PER_MM + *column as u16));
        let usual =
            || (0..Axis::COUNT).filter(has_steps).map(|it| Axis::ALL[it].letter()).collect();
        self.axis_letters.clone().unwrap_or_else(usual)
    }

    /// `wanted`, with every value that the board has given in its place, but for the travel.
    pub(super) fn applied_to(&self, wanted: &Profile) -> Profile {
        let mut profile = wanted.clone();
        for axis in wanted.axis_names() {
            match self.of_axis(settings::STEPS_PER_MM, axis) {
                _ if !self.has_axis(axis) => profile.remove_axis(axis),
                Some(steps_per_mm) => profile.set_unit(axis, steps_per_mm.recip()),
                None => {}
            }
        }
        for (&axis, limits) in &mut profile.axes {
            limits.max_speed =
                self.of_axis(settings::MAX_RATE, axis).map_or(limits.max_speed, |rate| rate / 60.0);
            limits.max_accel = self.of_axis(settings::ACCELERATION, axis).or(limits.max_accel);
            limits.max_jerk = None;
        }
        // FluidNC gives the top speed of whichever of its spindles is in use.
        let is_lasers_alone =
            self.firmware == Firmware::FluidNc && self.is_laser() && wanted.has_spindle_and_laser();
        if let Some(top) = self.positive(settings::MAX_RPM).filter(|_| !is_lasers_alone) {
            profile.spindle.max_rpm = top;
            let only_laser = profile.laser.as_mut().filter(|laser| laser.tool.is_none());
            only_laser.into_iter().for_each(|laser| laser.max_power = top);
        }
        profile.board = Some(Board::Grbl(self.board(wanted)));
        profile
    }

    fn board(&self, profile: &Profile) -> GrblBoard {
        let wanted = &board_of(profile);
        let missing_outputs = profile.outputs.keys().filter(|&&number| !self.has_output(number));
        let least_rpm = self.positive(settings::MIN_RPM).unwrap_or(0.0);
        let deviation_mm =
            self.settings.get(&settings::JUNCTION_DEVIATION).filter(|&&mm| mm >= 0.0);
        // One place in FluidNC's ring of blocks is always empty.
        let in_config = self.config_number("/planner_blocks").map(|count| (count - 1.0) as usize);
        let planner_blocks = self.planner_blocks.or(in_config);
        let axis_at =
            |column| Axis::ALL.into_iter().find(|&axis| self.column(axis) == Some(column));
        GrblBoard {
            junction_deviation_mm: *deviation_mm.unwrap_or(&wanted.junction_deviation_mm),
            arc_tolerance_mm: self
                .positive(settings::ARC_TOLERANCE)
                .unwrap_or(wanted.arc_tolerance_mm),
            planner_blocks: planner_blocks
                .filter(|count| GrblBoard::PLANNER_BLOCKS.contains(count))
                .unwrap_or(wanted.planner_blocks),
            receive_buffer_bytes: self
                .receive_buffer_bytes
                .filter(|bytes| GrblBoard::RECEIVE_BUFFER_BYTES.contains(bytes))
                .unwrap_or(wanted.receive_buffer_bytes),
            max_step_rate_hz: wanted.max_step_rate_hz.filter(|_| self.firmware == Firmware::Grbl),
            mist_coolant: self.has_option('M'),
            reported: Reported {
                laser_mode: self.is_laser(),
                mishandles_laser_in_hold: self.mishandles_laser_in_hold(),
                lacks_laser_mode: profile.is_only_laser() && !self.is_laser(),
                pwm_range: self.positive(settings::MAX_RPM).map(|top| [least_rpm.min(top), top]),
                missing_outputs: missing_outputs.fold(0, |mask, number| mask | 1 << number),
                lacks_tool_change: self.lacks_tool_change(),
                axis_order: std::array::from_fn(axis_at),
            },
            ..wanted.clone()
        }
    }

    pub(super) fn has_option(&self, letter: char) -> bool {
        self.options.contains(letter)
    }

    pub(super) fn has_bit(&self, setting: u16, bit: usize) -> bool {
        self.settings.get(&setting).is_some_and(|&value| value as u32 >> bit & 1 == 1)
    }

    pub(super) fn has_axis_bit(&self, setting: u16, axis: Axis) -> bool {
        self.column(axis).is_some_and(|column| self.has_bit(setting, column))
    }

    pub(super) fn is_on(&self, setting: u16) -> bool {
        self.has_bit(setting, 0)
    }

    /// The board has the setting, and it is off.
    pub(super) fn is_switched_off(&self, setting: u16) -> bool {
        self.settings.contains_key(&setting) && !self.is_on(setting)
    }

    pub(super) fn positive(&self, setting: u16) -> Option<f64> {
        self.settings.get(&setting).copied().filter(|&value| value > 0.0)
    }

    pub(super) fn of_axis(&self, first: u16, axis: Axis) -> Option<f64> {
        self.positive(first + self.column(axis)? as u16)
    }

    pub(super) fn config_number(&self, path: &str) -> Option<f64> {
        reply::number(self.config.get(path)?)
    }

    pub(super) fn config_flag(&self, path: &str) -> Option<bool> {
        self.config.get(path)?.parse().ok()
    }
}

fn changer_paths() -> impl Iterator<Item = String> {
    let paths = |spindle| ["atc", "m6_macro"].map(|item| format!("/{spindle}/{item}"));
    FLUIDNC_SPINDLES.split_whitespace().flat_map(paths)
}

fn output_path(number: u8) -> String {
    format!("/user_outputs/digital{number}_pin")
}

/// The path of one of an axis's items in FluidNC's config.
pub(super) fn axis_path(axis: Axis, item: &str) -> String {
    format!("/axes/{}/{item}", axis.letter().to_ascii_lowercase())
}
