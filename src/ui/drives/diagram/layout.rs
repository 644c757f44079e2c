//! Where the parts of a loop lie, on a sheet of fixed size.

use crate::model::profile::Drives;
use crate::model::profile::drive::Stage;
use crate::signal::Tap;

pub(super) const SHEET: [f32; 2] = [900.0, 226.0];

pub(super) type Place = (f32, f32);

/// Corners of areas that no layout uses.
pub(super) const HINT: [Place; 2] = [(470.0, 2.0), (812.0, 36.0)];
pub(super) const CANCEL: [Place; 2] = [(8.0, 170.0), (190.0, 220.0)];

pub(super) struct Layout {
    pub(super) taps: &'static [(Tap, Place)],
    pub(super) points: &'static [(Tap, Place)],
    pub(super) boxes: &'static [(Stage, &'static str, Place)],
    /// Each ends in an arrowhead, at the edge of the part that it feeds.
    pub(super) wires: &'static [&'static [Place]],
    /// Beside the arrowheads where a setpoint meets what was measured.
    pub(super) signs: &'static [(&'static str, Place)],
}

const ACCELERATION: f32 = 29.0;
const SPEED: f32 = 74.0;
const MAIN: f32 = 119.0;
/// The edges of a box on the main line, and of a tap.
const BOX_TOP: f32 = MAIN - 18.0;
const BOX_FOOT: f32 = MAIN + 18.0;
const TAP_FOOT: f32 = MAIN + 15.0;
/// The three ways back.
const CURRENT_BACK: f32 = 168.0;
const SPEED_BACK: f32 = 188.0;
const POSITION_BACK: f32 = 208.0;

/// Short enough to stand over the tap.
pub(super) fn plain_name(tap: Tap) -> &'static str {
    match tap {
        Tap::XNom => "set position",
        Tap::VNom => "path speed",
        Tap::ANom => "acceleration",
        Tap::XErr => "error",
        Tap::WNom => "set speed",
        Tap::IqNom => "set current",
        Tap::UNom => "voltage",
        Tap::IInt => "integral",
        Tap::IqAct => "actual current",
        Tap::WAct => "actual speed",
        Tap::XAct => "actual position",
        Tap::Tip => "tool tip",
        _ => "",
    }
}

const CASCADE: Layout = Layout {
    taps: &[
        (Tap::ANom, (40.0, ACCELERATION)),
        (Tap::VNom, (40.0, SPEED)),
        (Tap::XNom, (40.0, MAIN)),
        (Tap::XErr, (216.0, MAIN)),
        (Tap::WNom, (378.0, MAIN)),
        (Tap::IqNom, (540.0, MAIN)),
        (Tap::UNom, (702.0, MAIN)),
        (Tap::IInt, (540.0, SPEED)),
        (Tap::Tip, (850.0, 56.0)),
        (Tap::IqAct, (690.0, CURRENT_BACK)),
        (Tap::WAct, (540.0, SPEED_BACK)),
        (Tap::XAct, (378.0, POSITION_BACK)),
    ],
    points: &[
        (Tap::ANom, (90.0, ACCELERATION)),
        (Tap::VNom, (90.0, SPEED)),
        (Tap::XNom, (90.0, MAIN)),
        (Tap::WNom, (329.0, MAIN)),
        (Tap::IqNom, (491.0, MAIN)),
        (Tap::UNom, (653.0, MAIN)),
    ],
    boxes: &[
        (Stage::Setpoint, "Filter", (135.0, MAIN)),
        (Stage::Position, "Position", (285.0, MAIN)),
        (Stage::Speed, "Speed", (447.0, MAIN)),
        (Stage::Current, "Current", (609.0, MAIN)),
        (Stage::Motor, "Motor", (773.0, MAIN)),
        (Stage::Mechanics, "Table", (850.0, MAIN)),
    ],
    wires: &[
        &[(40.0, MAIN), (107.0, MAIN)],
        &[(135.0, MAIN), (184.0, MAIN)],
        &[(216.0, MAIN), (257.0, MAIN)],
        &[(285.0, MAIN), (419.0, MAIN)],
        &[(447.0, MAIN), (581.0, MAIN)],
        &[(609.0, MAIN), (745.0, MAIN)],
        &[(773.0, MAIN), (822.0, MAIN)],
        &[(850.0, MAIN), (850.0, 71.0)],
        &[(40.0, SPEED), (285.0, SPEED), (285.0, BOX_TOP)],
        &[(40.0, ACCELERATION), (437.0, ACCELERATION), (437.0, BOX_TOP)],
        &[(460.0, MAIN), (460.0, SPEED), (508.0, SPEED)],
        &[(763.0, MAIN), (763.0, CURRENT_BACK), (609.0, CURRENT_BACK), (609.0, BOX_FOOT)],
        &[(783.0, MAIN), (783.0, SPEED_BACK), (447.0, SPEED_BACK), (447.0, BOX_FOOT)],
        &[(850.0, MAIN), (850.0, POSITION_BACK), (216.0, POSITION_BACK), (216.0, TAP_FOOT)],
    ],
    signs: &[
        ("+", (175.0, MAIN + 11.0)),
        ("−", (226.0, TAP_FOOT + 9.0)),
        ("+", (415.0, MAIN + 11.0)),
        ("−", (457.0, BOX_FOOT + 9.0)),
        ("+", (577.0, MAIN + 11.0)),
        ("−", (619.0, BOX_FOOT + 9.0)),
        ("+", (295.0, BOX_TOP - 9.0)),
        ("+", (427.0, BOX_TOP - 9.0)),
    ],
};

const NOMINAL_TAPS: [(Tap, Place); 5] = [
    (Tap::ANom, (220.0, ACCELERATION)),
    (Tap::VNom, (220.0, SPEED)),
    (Tap::XNom, (220.0, MAIN)),
    (Tap::XAct, (660.0, MAIN)),
    (Tap::XErr, (400.0, MAIN)),
];

const PHASE: Layout = Layout {
    taps: &NOMINAL_TAPS,
    points: &[(Tap::XNom, (300.0, MAIN))],
    boxes: &[(Stage::Position, "Servo", (530.0, MAIN))],
    wires: &[
        &[(220.0, MAIN), (368.0, MAIN)],
        &[(400.0, MAIN), (502.0, MAIN)],
        &[(530.0, MAIN), (628.0, MAIN)],
        &[(660.0, MAIN), (660.0, SPEED_BACK), (400.0, SPEED_BACK), (400.0, TAP_FOOT)],
    ],
    signs: &[("+", (359.0, MAIN + 11.0)), ("−", (410.0, TAP_FOOT + 9.0))],
};

const PULSE: Layout = Layout {
    taps: NOMINAL_TAPS.split_at(4).0,
    points: &[(Tap::XNom, (330.0, MAIN))],
    boxes: &[(Stage::Position, "Steps", (480.0, MAIN))],
    wires: &[&[(220.0, MAIN), (452.0, MAIN)], &[(480.0, MAIN), (628.0, MAIN)]],
    signs: &[],
};

pub(super) fn of(drives: Drives) -> &'static Layout {
    match drives {
        Drives::Cascade => &CASCADE,
        Drives::Phase { .. } => &PHASE,
        Drives::Pulse => &PULSE,
    }
}
