//! How far the machine's position can be believed, and the way back after a board has restarted.

use std::sync::Arc;

use super::Controller;
use crate::control::Refusal;
use crate::control::snapshot::Restart;
use crate::machine::{Activity, Status};
use crate::model::Coords;

/// Two counts of one resting place differ by less than a step, and no machine's step is this long.
pub(super) const SAME_PLACE_MM: f64 = 0.1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Trust {
    #[default]
    AsReported,
    /// The last job on the board ended without a word, the board has restarted, or the connection
    /// before this one had lost the position.
    Doubted,
    /// The machine says that it may have lost steps, and the operator has checked that it has not.
    Confirmed,
}

#[derive(Debug, Default)]
pub(super) struct PositionTrust {
    trust: Trust,
    /// Until the operator has dealt with it.
    pub(super) restart: Option<Restart>,
    /// The machine's word on a restart, as last seen. It repeats that until it is homed.
    reported_restart: Option<Coords>,
    /// Where the same machine stood when its port was opened anew, until the board has answered.
    before_reconnecting: Option<Coords>,
    /// When it last answered, it was at rest in a known place.
    was_at_rest: bool,
    /// How far the zeros have been moved to suit a restarted board's count. Homing moves them back.
    pub(super) zeros_moved: Coords,
}

impl PositionTrust {
    pub(super) fn on_connecting(is_in_doubt: bool) -> PositionTrust {
        let trust = if is_in_doubt { Trust::Doubted } else { Trust::AsReported };
        PositionTrust { trust, ..PositionTrust::default() }
    }

    /// For the same machine on a port that is opened anew, which may restart its board. `status` is
    /// the old connection's last. The zeros are given again as stored, so none is moved any more.
    pub(super) fn on_reconnecting(&self, was_cut_off: bool, status: &Status) -> PositionTrust {
        let since_restart = self.restart.map_or(Coords::ZERO, |it| it.counted_from - it.last_known);
        let counted =
            status.firmware.is_some().then(|| status.position - since_restart - self.zeros_moved);
        // The new connection knows nothing of steps that the old one may have lost.
        let is_lost = self.is_unknown(status) && !self.was_at_rest;
        PositionTrust {
            before_reconnecting: self.before_reconnecting.or(counted),
            was_at_rest: self.was_at_rest && self.restart.is_none_or(|it| it.was_at_rest),
            ..PositionTrust::on_connecting(was_cut_off || is_lost)
        }
    }

    pub(super) fn is_unknown(&self, status: &Status) -> bool {
        match self.trust {
            Trust::AsReported => status.position_lost,
            Trust::Doubted => true,
            Trust::Confirmed => false,
        }
    }

    pub(super) fn follow(&mut self, status: &Status) {
        if self.trust == Trust::Confirmed && !status.position_lost {
            self.trust = Trust::AsReported;
        }
        let reported = status.position_before_restart;
        if std::mem::replace(&mut self.reported_restart, reported) != reported
            && let Some(last_known) = reported
        {
            self.note_restart(last_known, Coords::ZERO);
        }
        let has_answered = matches!(status.activity, Activity::Idle | Activity::Locked);
        if let Some(last_known) = self.before_reconnecting.take_if(|_| has_answered)
            && !last_known.abs_diff_eq(status.position, SAME_PLACE_MM)
        {
            self.note_restart(last_known, status.position);
        }
        let is_known = !self.is_unknown(status) || self.restart.is_some();
        match status.activity {
            Activity::Idle | Activity::Held | Activity::Locked => self.was_at_rest = is_known,
            Activity::Running | Activity::Holding | Activity::Jogging | Activity::Homing => {
                self.was_at_rest = false
            }
            // None of these says whether the slides move.
            Activity::Connecting | Activity::Stopping | Activity::Faulted => {}
        }
    }

    fn note_restart(&mut self, last_known: Coords, counted_from: Coords) {
        let mut restart = Restart { last_known, counted_from, was_at_rest: self.was_at_rest };
        // The zeros still belong to the count before an earlier restart that was never dealt with.
        if let Some(earlier) = self.restart {
            restart.last_known += earlier.last_known - earlier.counted_from;
            restart.was_at_rest &= earlier.was_at_rest;
        }
        (self.restart, self.trust) = (Some(restart), Trust::Doubted);
    }

    pub(super) fn confirm(&mut self) {
        (self.trust, self.restart) = (Trust::Confirmed, None);
    }

    /// The operator's word does not outlast a fault, or homing that is cut short.
    pub(super) fn forget_confirmation(&mut self) {
        if self.trust == Trust::Confirmed {
            self.trust = Trust::AsReported;
        }
    }
}

impl Controller {
    /// Moves every zero, so that the work position reads as it did before the board restarted.
    pub(super) fn restore_position(&mut self) -> Result<(), Refusal> {
        let restart = self.position.restart.ok_or(Refusal::NoRestart)?;
        if !restart.was_at_rest {
            return Err(Refusal::MovedUnseen);
        }
        self.move_zeros(restart.counted_from - restart.last_known);
        self.position.confirm();
        Ok(())
    }

    pub(super) fn finish_homing(&mut self) {
        let homed = self.machine.status().homed;
        if self.snapshot().is_homed() {
            (self.position.trust, self.position.restart) = (Trust::AsReported, None);
        }
        let on_homed_axes =
            |all: Coords| Coords::from_fn(|axis| if homed[axis.index()] { all[axis] } else { 0.0 });
        self.move_zeros(-on_homed_axes(self.position.zeros_moved));
        self.feeder.edit(|modal| {
            let dropped = on_homed_axes(modal.offsets.dropped_turns);
            Arc::make_mut(&mut modal.offsets).dropped_turns -= dropped;
        });
    }

    fn move_zeros(&mut self, by: Coords) {
        self.position.zeros_moved += by;
        self.feeder.edit(|modal| modal.offsets = Arc::new(modal.offsets.moved(by)));
    }
}
