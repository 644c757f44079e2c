//! What a machine reports of itself.

use crate::lang::ProbeResult;
use crate::model::{Axis, Coords};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Activity {
    #[default]
    Connecting,
    /// At rest, and everything taken has really been carried out.
    Idle,
    /// From the moment a block is taken.
    Running,
    /// Braking for a hold.
    Holding,
    Held,
    /// From the moment a jog is taken.
    Jogging,
    Homing,
    /// From the moment of a cancel or a stop.
    Stopping,
    /// The board will not move until it is homed or unlocked by [`super::Machine::recover`].
    Locked,
    Faulted,
}

/// The G28 and G30 positions that a board keeps, in machine coordinates. A new board has zeros,
/// which after homing are usually the switches themselves, and so outside the travel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct StoredPositions {
    pub(crate) g28: Coords,
    pub(crate) g30: Coords,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Status {
    pub(crate) activity: Activity,
    /// Where the slides are, in machine coordinates.
    pub(crate) position: Coords,
    /// Where they were told to be. When idle, the next move starts here.
    pub(crate) commanded: Coords,
    /// Only on a homed axis do machine coordinates, and the profile's travel, name real places.
    pub(crate) homed: [bool; Axis::COUNT],
    /// The board is set up without home switches, so no axis can be homed.
    pub(crate) homing_disabled: bool,
    /// Steps may have been lost, so `position` is only the last known. Homing clears it.
    pub(crate) position_lost: bool,
    /// The last position known before the board restarted. It now counts from a new place, so
    /// `position` jumped although the slides did not. Homing clears it.
    pub(crate) position_before_restart: Option<Coords>,
    pub(crate) feed_mm_per_min: f64,
    pub(crate) spindle_rpm: f64,
    /// How many of all the blocks ever taken are known to have begun. Never more than is true,
    /// except that on becoming idle after a cancel or a fault it counts those forgotten too.
    pub(crate) blocks_begun: u64,
    /// The outcome of the latest probe move, from when it ends until the next is taken.
    pub(crate) probe: Option<ProbeResult>,
    pub(crate) probe_touching: bool,
    /// The board treats its spindle as a laser, which is on only during a cutting move.
    pub(crate) laser_mode: bool,
    /// `None` if the machine keeps none.
    pub(crate) stored_positions: Option<StoredPositions>,
    /// The length that the board gave the tool in its last change, if it measures tools.
    pub(crate) measured_length_mm: Option<f64>,
    /// As last read from the firmware.
    pub(crate) settings: Option<std::sync::Arc<super::grbl::BoardSettings>>,
    /// Console lines are under way, or the settings are being read back after them.
    pub(crate) is_console_busy: bool,
    /// The firmware's name and version.
    pub(crate) firmware: Option<std::sync::Arc<str>>,
}

impl Status {
    /// Steps may have been lost, so no axis is homed any more.
    pub(super) fn lose_position(&mut self) {
        (self.position_lost, self.homed) = (true, [false; Axis::COUNT]);
    }
}
