//! The settings that Grbl 1.1 has, and that the rest of the family share. Grbl does not describe them.

use super::{Setting, SettingKind};
use crate::machine::grbl::board_info::Firmware;
use crate::machine::grbl::reply;

#[derive(Clone, Copy)]
enum Form {
    Switch,
    /// One bit for each axis.
    Axes,
    Bits(&'static [&'static str]),
    /// With the least and the greatest that Grbl can store.
    Whole(&'static str, &'static str),
    /// With the least that makes sense.
    Decimal(&'static str),
}

use Form::*;

/// Number, group, name, unit, form and meaning.
type Entry = (u16, &'static str, &'static str, &'static str, Form, &'static str);

#[rustfmt::skip]
const GENERAL: &[Entry] = &[
    (0, "Motors", "Step pulse", "µs", Whole("3", "255"), "How long each pulse to a driver lasts. Lengthen it if a driver misses steps at any speed."),
    (1, "Motors", "Idle delay", "ms", Whole("0", "255"), "How long the motors stay powered after a move. 255 keeps them powered, so that no axis can slip or sink."),
    (2, "Motors", "Inverted step pins", "", Axes, "These pins rest high and pulse low, for drivers that are wired that way."),
    (3, "Motors", "Reversed axes", "", Axes, "Tick an axis that moves the wrong way."),
    (4, "Motors", "Inverted enable pin", "", Switch, "On, the drivers are powered by a high level. Change it if the motors hold at rest and go limp in a move."),
    (5, "Limits", "Inverted limit inputs", "", Switch, "On for switches that are closed until they are hit."),
    (6, "Probe", "Inverted probe input", "", Switch, "On for a probe whose circuit is closed until it touches."),
    (10, "Reports", "Status report", "", Bits(&["Machine position", "Buffer space"]), "What each report holds. Nonius works with any choice."),
    (11, "Motion", "Junction deviation", "mm", Decimal("0"), "Sets the speed through corners: more is faster and harsher. The path itself is not rounded."),
    (12, "Motion", "Arc tolerance", "mm", Decimal("0.0001"), "How far the chords into which an arc is cut may lie from it."),
    (13, "Reports", "Report in inches", "", Switch, "The unit of the positions that it reports. It changes no program, and Nonius works with either."),
    (20, "Limits", "Soft limits", "", Switch, "The board refuses a move beyond the travel. Homing must be on first."),
    (21, "Limits", "Hard limits", "", Switch, "A limit switch stops the machine at once, and the position is lost."),
    (22, "Homing", "Homing", "", Switch, "The machine has home switches. It is then locked after each start, until it is homed."),
    (23, "Homing", "Axes that home downward", "", Axes, "Tick an axis whose home switch is at its negative end."),
    (24, "Homing", "Latch speed", "mm/min", Decimal("1"), "The slow second approach, which fixes the position."),
    (25, "Homing", "Seek speed", "mm/min", Decimal("1"), "The first approach. The axis must be able to stop within the switch's own travel."),
    (26, "Homing", "Settling time", "ms", Whole("0", "65535"), "The wait for a switch's contacts to stop bouncing."),
    (27, "Homing", "Pull-off", "mm", Decimal("0"), "How far an axis backs away from its switch. It must be enough to open it again."),
    (30, "Spindle and laser", "Top speed or power", "rpm", Decimal("1"), "The S that gives full output at the PWM pin. On a laser, match it to the range that your programs use."),
    (31, "Spindle and laser", "Least speed or power", "rpm", Decimal("0"), "The S that gives the least output above off. Leave it at 0 on a laser."),
    (32, "Spindle and laser", "Laser mode", "", Switch, "S changes without a stop, rapids are dark, and M4 follows the speed. Switch it off for a spindle, which it would not wait for."),
];

/// The first axis's. The group is the axis, and `mm` is `deg` on one that turns.
#[rustfmt::skip]
const OF_AXES: &[Entry] = &[
    (100, "", "steps", "steps/mm", Decimal("0.001"), "Motor steps times microsteps, divided by the travel for one turn."),
    (110, "", "top speed", "mm/min", Decimal("0.001"), "The speed of a rapid, and the most that any feed gets. Keep a fifth below where the motor stalls."),
    (120, "", "acceleration", "mm/s²", Decimal("0.001"), "Too much loses steps as a move starts and ends. Too little slows every corner."),
    (130, "", "travel", "mm", Decimal("0"), "From one end to the other. Soft limits and homing go by it."),
];

/// grblHAL gives these more bits, more values or decimals.
const WIDER_ON_GRBLHAL: [u16; 10] = [0, 1, 4, 5, 6, 10, 21, 22, 26, 32];

pub(super) fn entry(number: u16, firmware: Firmware, axis_letters: &str, value: &str) -> Setting {
    let letter = axis_letters.chars().nth(usize::from(number % 10));
    let of_axis = OF_AXES.iter().find(|entry| entry.0 == number - number % 10).zip(letter);
    let general = GENERAL.iter().find(|entry| entry.0 == number);
    let Some(&(_, group, name, unit, form, meaning)) = general.or(of_axis.map(|it| it.0)) else {
        return Setting {
            group: "Others".into(),
            name: format!("Setting {number}"),
            meaning: "The manual of this board's firmware explains it.".into(),
            kind: reply::number(value).map_or(SettingKind::Text, |_| SettingKind::Decimal),
            is_signed: true,
            ..Setting::default()
        };
    };
    let is_wider = firmware == Firmware::GrblHal && WIDER_ON_GRBLHAL.contains(&number);
    let (kind, least, greatest) = match form {
        _ if is_wider => (SettingKind::Decimal, "", ""),
        Switch => (SettingKind::Switch, "", ""),
        Axes => (SettingKind::Mask(axis_letters.chars().map(String::from).collect()), "", "255"),
        Bits(names) => (SettingKind::Mask(names.iter().map(|&it| it.into()).collect()), "", "255"),
        Whole(least, greatest) => (SettingKind::Whole, least, greatest),
        Decimal(least) => (SettingKind::Decimal, least, ""),
    };
    let axis = of_axis.map(|(_, letter)| letter);
    Setting {
        group: axis.map_or(group.into(), |letter| format!("{letter} axis")),
        name: axis.map_or(name.into(), |letter| format!("{letter} {name}")),
        unit: if axis.is_some_and(|it| "ABC".contains(it)) {
            unit.replace("mm", "deg")
        } else {
            unit.into()
        },
        meaning: meaning.into(),
        kind,
        least: least.into(),
        greatest: greatest.into(),
        ..Setting::default()
    }
}
