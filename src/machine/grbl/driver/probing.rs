//! A probe move's result.

use super::{Driver, FinalDwell, Stage};
use crate::lang::ProbeResult;
use crate::machine::grbl::channel::{Purpose, Request};
use crate::machine::grbl::reply;
use crate::model::{Coords, Fault, FaultKind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Probing {
    Moving,
    /// The move has ended with no result, so the board has been asked for one.
    Asked,
    Ended {
        tripped_at: Option<Coords>,
    },
}

impl Driver {
    pub(super) fn hear_probe(&mut self, text: &str) {
        let read =
            text.rsplit_once(':').and_then(|(at, tripped)| Some((reply::columns(at)?, tripped)));
        let tripped_at = match read.map(|(at, tripped)| (self.coords(at), tripped)) {
            Some((at, "1")) if self.probing.is_some() && self.tracker.is_on_last_move(at) => {
                Some(at)
            }
            Some((_, "0")) if self.probing.is_some() => None,
            _ => {
                let cause = format!("the probe result {text:?} does not fit the move");
                return self.raise(self.protocol_fault(cause));
            }
        };
        self.probing = Some(Probing::Ended { tripped_at });
    }

    /// The board has come to rest after the move.
    pub(super) fn finish_probe(&mut self, probing: Probing) -> Result<(), Fault> {
        match probing {
            // grblHAL can be set not to announce it.
            Probing::Moving => {
                self.probing = Some(Probing::Asked);
                self.channel.enqueue(Request::new("$#", Purpose::Query));
                self.enter(Stage::Streaming(FinalDwell::Sent));
            }
            Probing::Asked => {
                let message = "the board gave no probe result. Check that a probe pin is set up \
                               in its firmware, then reset";
                return Err(Fault::new(FaultKind::Probe, message));
            }
            Probing::Ended { tripped_at } => {
                self.adopt_position();
                let stopped_at = self.status.commanded;
                self.status.probe = Some(ProbeResult { tripped_at, stopped_at });
                self.enter(Stage::Ready);
            }
        }
        Ok(())
    }
}
