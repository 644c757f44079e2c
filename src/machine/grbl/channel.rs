//! Lines and real-time bytes over the link, with every character counted against the board's buffer.

use std::collections::VecDeque;

use crate::machine::link::{Link, LinkOpener};
use crate::machine::{Direction, Transcript};
use crate::model::{Fault, SourceLine, WallTime};

/// No reply is this long, so more without a line end is taken as one malformed line.
const MAX_REPLY_BYTES: usize = 4096;

/// A byte that acts at once, outside the receive buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Realtime {
    Status,
    Hold,
    Resume,
    Reset,
    JogCancel,
    /// Toggles the spindle, and only during a hold.
    SpindleStop,
    /// Tells grblHAL that the sender knows of its wait for a tool.
    ToolAcknowledge,
    Override(u8),
}

impl Realtime {
    /// grblHAL's 0x87 is never used for the status, as it runs a macro on FluidNC.
    fn byte(self, avoids_ascii: bool) -> u8 {
        match (self, avoids_ascii) {
            (Realtime::Status, false) => b'?',
            (Realtime::Status, true) => 0x80,
            (Realtime::Resume, false) => b'~',
            (Realtime::Resume, true) => 0x81,
            (Realtime::Hold, false) => b'!',
            (Realtime::Hold, true) => 0x82,
            (Realtime::Reset, _) => 0x18,
            (Realtime::JogCancel, _) => 0x85,
            (Realtime::SpindleStop, _) => 0x9E,
            (Realtime::ToolAcknowledge, _) => 0xA3,
            (Realtime::Override(byte), _) => byte,
        }
    }

    /// `None` for those that are too frequent for the transcript.
    fn name(self) -> Option<&'static str> {
        match self {
            Realtime::Hold => Some("! (hold)"),
            Realtime::Resume => Some("~ (resume)"),
            Realtime::Reset => Some("0x18 (reset)"),
            Realtime::JogCancel => Some("0x85 (cancel jog)"),
            Realtime::SpindleStop => Some("0x9E (stop spindle)"),
            Realtime::ToolAcknowledge => Some("0xA3 (tool change seen)"),
            Realtime::Status | Realtime::Override(_) => None,
        }
    }
}

/// Why a line is sent, which says what its answer means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// With the line of the program that it came from.
    Program {
        line: Option<SourceLine>,
    },
    Jog,
    /// An empty dwell. Its `ok` proves that everything before it is done.
    Sync,
    Setup,
    /// A question whose long answer is kept out of the transcript.
    Query,
    /// A question that only some boards know, so that an error is an answer too.
    OptionalQuery,
    Unlock,
    Home,
    Console,
}

#[derive(Clone, Debug)]
pub(super) struct Request {
    pub(super) text: String,
    pub(super) purpose: Purpose,
    /// How long the board may stand idle before it answers.
    pub(super) takes_s: f64,
}

impl Request {
    pub(super) fn new(text: impl Into<String>, purpose: Purpose) -> Request {
        Request { text: text.into(), purpose, takes_s: 0.0 }
    }

    pub(super) fn empty_dwell() -> Request {
        Request::new("G4P0", Purpose::Sync)
    }

    /// Such a line may write the EEPROM, and the board loses every byte that arrives meanwhile.
    fn goes_alone(&self) -> bool {
        !matches!(self.purpose, Purpose::Program { .. } | Purpose::Sync | Purpose::Jog)
    }

    fn bytes(&self) -> usize {
        self.text.len() + 1
    }
}

#[derive(Default)]
pub(super) struct Channel {
    opener: LinkOpener,
    link: Option<Link>,
    incoming: Vec<u8>,
    outgoing: Vec<u8>,
    waiting: VecDeque<Request>,
    unanswered: VecDeque<Request>,
    unanswered_bytes: usize,
    /// With `$39=0`, grblHAL takes `?`, `!` and `~` for text while it reads a `$` line.
    pub(super) avoids_ascii_realtime: bool,
    pub(super) now: WallTime,
    pub(super) transcript: Transcript,
}

impl Channel {
    /// `false` while the port is still opening. It is then to be called again.
    pub(super) fn open(&mut self, port: &str, baud: u32) -> Result<bool, Fault> {
        let Some(link) = self.opener.poll(port, baud) else { return Ok(false) };
        self.close();
        self.link = Some(link?);
        tracing::info!(port, baud, "opened");
        Ok(true)
    }

    pub(super) fn close(&mut self) {
        (self.opener, self.link, self.avoids_ascii_realtime) = (LinkOpener::default(), None, false);
        self.incoming.clear();
        self.outgoing.clear();
        self.forget_requests();
    }

    pub(super) fn is_open(&self) -> bool {
        self.link.is_some()
    }

    pub(super) fn receive(&mut self) -> Result<(), Fault> {
        self.link.as_mut().map_or(Ok(()), |link| link.receive(&mut self.incoming))
    }

    pub(super) fn next_line(&mut self) -> Option<String> {
        let overlong = (self.incoming.len() > MAX_REPLY_BYTES).then_some(MAX_REPLY_BYTES);
        let end = memchr::memchr(b'\n', &self.incoming).or(overlong)?;
        let line = &self.incoming[..end];
        let line = String::from_utf8_lossy(line.strip_suffix(b"\r").unwrap_or(line)).into_owned();
        self.incoming.drain(..=end);
        Some(line)
    }

    pub(super) fn note(&mut self, direction: Direction, text: &str) {
        tracing::debug!(?direction, text);
        if text.contains(char::is_control) {
            self.transcript.record(self.now, direction, &text.escape_debug().to_string());
        } else {
            self.transcript.record(self.now, direction, text);
        }
    }

    pub(super) fn signal(&mut self, signal: Realtime) {
        self.outgoing.push(signal.byte(self.avoids_ascii_realtime));
        match signal.name() {
            Some(name) => self.note(Direction::Sent, name),
            None => tracing::trace!(direction = ?Direction::Sent, ?signal),
        }
    }

    pub(super) fn enqueue(&mut self, request: Request) {
        self.waiting.push_back(request);
    }

    /// Sends, once each, the waiting lines that the board has room for.
    pub(super) fn send_waiting(&mut self, buffer_bytes: usize) {
        while let Some(next) = self.waiting.front() {
            // Grbl's own streamer also leaves one byte spare.
            let fits = self.unanswered_bytes + next.bytes() < buffer_bytes;
            let may_follow = |before: &Request| fits && !before.goes_alone() && !next.goes_alone();
            if !self.unanswered.back().is_none_or(may_follow) {
                return;
            }
            let Some(request) = self.waiting.pop_front() else { return };
            self.outgoing.extend_from_slice(request.text.as_bytes());
            self.outgoing.push(b'\n');
            self.unanswered_bytes += request.bytes();
            if request.purpose == Purpose::OptionalQuery {
                tracing::trace!(direction = ?Direction::Sent, text = request.text);
            } else {
                self.note(Direction::Sent, &request.text);
            }
            self.unanswered.push_back(request);
        }
    }

    pub(super) fn flush(&mut self) -> Result<(), Fault> {
        let sent = self.link.as_mut().map_or(Ok(()), |link| link.send(&self.outgoing));
        self.outgoing.clear();
        sent
    }

    /// The request that an `ok` or an `error` belongs to.
    pub(super) fn take_answered(&mut self) -> Option<Request> {
        let request = self.unanswered.pop_front()?;
        self.unanswered_bytes -= request.bytes();
        Some(request)
    }

    pub(super) fn oldest_unanswered(&self) -> Option<&Request> {
        self.unanswered.front()
    }

    pub(super) fn awaits_lone_request(&self) -> bool {
        self.oldest_unanswered().is_some_and(Request::goes_alone)
    }

    pub(super) fn next_goes_alone(&self) -> bool {
        self.waiting.front().is_some_and(Request::goes_alone)
    }

    pub(super) fn has_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub(super) fn has_unanswered(&self) -> bool {
        !self.unanswered.is_empty()
    }

    pub(super) fn is_drained(&self) -> bool {
        self.waiting.is_empty() && self.unanswered.is_empty()
    }

    pub(super) fn forget_waiting(&mut self) {
        self.waiting.clear();
    }

    pub(super) fn forget_requests(&mut self) {
        self.waiting.clear();
        self.unanswered.clear();
        self.unanswered_bytes = 0;
    }
}
