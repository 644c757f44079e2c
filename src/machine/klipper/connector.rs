//! Opens the port and finds the sequence number that the board expects.

use super::codec::{Frame, RESYNC};
use super::wire::{Wire, read_all};
use crate::machine::link::{Link, LinkOpener};
use crate::model::{Fault, FaultKind, WallTime};

/// Longer than the 16 ms for which a USB serial adapter may keep the reply.
const PING_PERIOD_S: f64 = 0.025;
/// Between tries at a port that has failed. A board with its own USB needs this long to leave the bus.
const REOPEN_S: f64 = 0.25;
/// How long after a restart the port may take to come back for good.
const RETURN_S: f64 = 5.0;
/// A port that is still opening after this long has hung.
const OPENING_S: f64 = 10.0;

/// Times from the opening of the port.
#[derive(Clone, Copy, PartialEq)]
struct Attempt {
    first_ping_s: f64,
    give_up_s: f64,
}

/// For firmware that is running already.
const AT_ONCE: Attempt = Attempt { first_ping_s: 0.0, give_up_s: 0.75 };
/// Opening an Arduino's port starts its boot loader, which stays for as long as bytes keep coming
/// and leaves after a second or two of quiet.
const AFTER_A_RESTART: Attempt = Attempt { first_ping_s: 2.5, give_up_s: 4.75 };

struct OpenPort {
    link: Link,
    opened_s: f64,
    next_ping_s: f64,
    received: Vec<u8>,
}

pub(super) struct Connector {
    attempt: Attempt,
    started: Option<WallTime>,
    next_opening_s: f64,
    opener: LinkOpener,
    port: Option<OpenPort>,
}

impl Connector {
    pub(super) fn new() -> Connector {
        Connector {
            attempt: AT_ONCE,
            started: None,
            next_opening_s: 0.0,
            opener: LinkOpener::default(),
            port: None,
        }
    }

    /// Patient with a port that comes and goes, as one does while its board restarts.
    pub(super) fn after_a_restart() -> Connector {
        Connector { attempt: AFTER_A_RESTART, next_opening_s: REOPEN_S, ..Connector::new() }
    }

    pub(super) fn poll(
        &mut self,
        now: WallTime,
        name: &str,
        baud: u32,
    ) -> Result<Option<Wire>, Fault> {
        let elapsed_s = now - *self.started.get_or_insert(now);
        if self.port.is_none() && elapsed_s >= self.next_opening_s {
            let Some(opened) = self.opener.poll(name, baud) else {
                let has_hung = elapsed_s - self.next_opening_s > OPENING_S;
                return if has_hung { Err(no_answer(name, baud)) } else { Ok(None) };
            };
            match opened {
                Ok(link) => self.port = Some(OpenPort::new(link, elapsed_s, self.attempt)),
                Err(fault) if self.attempt == AT_ONCE || elapsed_s > RETURN_S => return Err(fault),
                Err(_) => {}
            }
            self.next_opening_s = elapsed_s + REOPEN_S;
        }
        let Some(port) = &mut self.port else { return Ok(None) };
        let is_late = elapsed_s - port.opened_s > self.attempt.give_up_s;
        match port.ping(elapsed_s) {
            Ok(Some(sequence)) => {
                return Ok(self.port.take().map(|port| Wire::new(port.link, baud, sequence)));
            }
            Ok(None) if !is_late => {}
            _ if self.attempt == AT_ONCE => *self = Connector::after_a_restart(),
            Ok(None) => return Err(no_answer(name, baud)),
            Err(fault) if elapsed_s > RETURN_S => return Err(fault),
            Err(fault) => {
                tracing::debug!(%fault, "the port failed while the board was restarting");
                (self.port, self.next_opening_s) = (None, elapsed_s + REOPEN_S);
            }
        }
        Ok(None)
    }
}

impl OpenPort {
    fn new(mut link: Link, opened_s: f64, attempt: Attempt) -> OpenPort {
        // Replies to an earlier run may still be waiting. A port that fails here fails the next read too.
        read_all(&mut link, &mut Vec::new()).ok();
        let next_ping_s = opened_s + attempt.first_ping_s;
        OpenPort { link, opened_s, next_ping_s, received: Vec::new() }
    }

    /// The sequence number, once the board has given it.
    fn ping(&mut self, elapsed_s: f64) -> Result<Option<u8>, Fault> {
        self.link.receive(&mut self.received)?;
        while let Some(frame) = Frame::take(&mut self.received) {
            if frame.payload.is_empty() {
                return Ok(Some(frame.sequence));
            }
            // The firmware is up, so there is no boot loader to wait for.
            self.next_ping_s = self.next_ping_s.min(elapsed_s);
        }
        if elapsed_s >= self.next_ping_s {
            // The board answers an empty block with its sequence number, whether it takes it or not.
            let empty = Frame { sequence: 0, payload: Vec::new() };
            self.link.send(&[&RESYNC[..], &empty.to_bytes()].concat())?;
            self.next_ping_s = elapsed_s + PING_PERIOD_S;
        }
        Ok(None)
    }
}

fn no_answer(port: &str, baud: u32) -> Fault {
    let message = format!(
        "no Klipper firmware answers on {port} at {baud} baud. Check that this is the board's \
         port, that it is flashed, and that it was built for this baud rate"
    );
    Fault::new(FaultKind::LinkLost, message)
}
