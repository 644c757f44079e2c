//! What the driver is waiting for.
//!
//! ```text
//! Opening ─▶ Greeting ─▶ Halting ─▶ Resetting ─▶ Reading ─▶ SettingModes ─▶ Locating ─▶ Ready
//! ```
//!
//! A stop from any stage joins that line at `Halting`, and a fault leaves it after `Resetting` for
//! `Faulted`. Homing, a console line and the board's own tool change come back by `Settling` to
//! `Reading`. A board in alarm goes from `Reading` to `Locked`, and on by `Unlocking`.

use super::jogging::JogCancel;
use super::tooling::BoardChange;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stage {
    /// Waiting for the port to open, which begins at the next poll.
    Opening,
    /// Waiting for the first report. Opening the port may have rebooted the board.
    Greeting {
        reset_sent: bool,
    },
    /// Waiting for a hold to bring the axes to rest.
    Halting,
    Resetting {
        attempt: u8,
        banner_seen: bool,
    },
    /// Waiting for the board to rest, idle or locked, after homing or a console line.
    Settling,
    Reading(Topic),
    /// `on_request` tells the operator's own Reset from the last step of clearing a fault.
    Unlocking {
        on_request: bool,
    },
    SettingModes,
    /// Waiting for reports of the position that work will start from.
    Locating,
    Ready,
    Streaming(FinalDwell),
    ChangingTool(BoardChange),
    Jogging,
    CancellingJog(JogCancel),
    Homing,
    Console,
    Locked,
    Faulted,
}

/// What the board is being asked about, in the order of asking.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Topic {
    Settings,
    /// What only some firmware has.
    Extras,
    Offsets,
}

/// An idle report does not prove that the board has run all that it was sent. The `ok` to an
/// empty dwell does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FinalDwell {
    NotSent,
    Sent,
    Answered,
}
