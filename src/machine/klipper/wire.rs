//! Commands delivered once each and in order, over a line that may lose or damage anything.
//!
//! The board takes only the block with the next sequence number, and stamps that number on all that
//! it sends. So whatever is not acknowledged can be sent again without harm. Replies get no such
//! care: whoever needs one asks again.

use std::collections::VecDeque;

use super::codec::{FRAME_OVERHEAD, Frame, MAX_PAYLOAD, RESYNC};
use super::dictionary::Dictionary;
use super::messages::{Command, Reply};
use crate::machine::link::{Link, sending_time_s};
use crate::machine::{Direction, Transcript};
use crate::model::{Fault, FaultKind, WallTime};

/// Fewer than the 16 sequence numbers, so that an acknowledgement is never ambiguous.
const MAX_BLOCKS_IN_FLIGHT: usize = 12;
/// For a board that names none: it is on USB, which has its own flow control.
const DEFAULT_WINDOW_BYTES: usize = 512;
/// A USB serial adapter alone may keep a reply for 16 ms.
const RETRANSMIT_S: f64 = 0.025;
const SILENCE_S: f64 = 1.0;
/// More than the operating system can have kept while nobody was reading.
const MAX_BACKLOG_BYTES: usize = 1 << 17;
/// A serial board keeps its replies in 96 bytes and drops those that do not fit. Builds since May 2026
/// also write an acknowledgement past the end, which corrupts their memory. This leaves room for an
/// acknowledgement (5) and for two reports that the trigger makes unasked (14 each).
const MAX_REPLY_BYTES: usize = 96 - 5 - 2 * 14;
/// What a driver answers by UART comes later, like a report.
const UART_REPLY_BYTES: usize = FRAME_OVERHEAD + 2 + 1 + 1 + 10;

/// A place in the stream of commands: how many came before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mark(u64);

pub(super) struct Received {
    pub(super) reply: Reply,
    /// The commands that the board had taken when it wrote this.
    pub(super) delivered: Mark,
}

impl Received {
    /// Whether the board wrote this after it reached a [`Wire::barrier`].
    pub(super) fn is_after(&self, barrier: Mark) -> bool {
        self.delivered > barrier
    }
}

struct Sent {
    bytes: Vec<u8>,
    through: Mark,
}

pub(super) struct Wire {
    link: Link,
    baud: u32,
    dictionary: Dictionary,
    window_bytes: usize,
    received: Vec<u8>,
    /// Each command, and whether it must begin a block.
    unsent: VecDeque<(Command, bool)>,
    barrier_is_next: bool,
    in_flight: VecDeque<Sent>,
    /// Of the oldest block in flight, or else of the next to be sent.
    sequence: u8,
    /// The first number may have come from a reply to an earlier run, so the board's word wins. Only
    /// `identify` is sent meanwhile, and it does no harm to lose that.
    is_tentative: bool,
    queued: Mark,
    delivered: Mark,
    /// The board has sent every reply to the commands up to here. It lags `delivered`, which moves
    /// at the first reply to a block.
    answered: Mark,
    /// The questions after `answered`, each with the size of its reply.
    questions: VecDeque<(Mark, usize)>,
    /// Kept free, once a driver has been asked something by UART.
    reserved_bytes: usize,
    delivered_at: WallTime,
    last_acknowledgement: Option<u8>,
    /// Sending twice draws refusals too, so those for commands up to here are not acted on.
    resent_through: Option<Mark>,
    resend_at: WallTime,
    waiting_since: WallTime,
}

impl Wire {
    /// `sequence` is the one that the board expects next.
    pub(super) fn new(link: Link, baud: u32, sequence: u8) -> Wire {
        Wire {
            link,
            baud,
            dictionary: Dictionary::bootstrap(),
            window_bytes: MAX_PAYLOAD,
            received: Vec::new(),
            unsent: VecDeque::new(),
            barrier_is_next: false,
            in_flight: VecDeque::new(),
            sequence,
            is_tentative: true,
            queued: Mark::default(),
            delivered: Mark::default(),
            answered: Mark::default(),
            questions: VecDeque::new(),
            reserved_bytes: 0,
            delivered_at: WallTime::ZERO,
            last_acknowledgement: None,
            resent_through: None,
            resend_at: WallTime::ZERO,
            waiting_since: WallTime::ZERO,
        }
    }

    pub(super) fn dictionary(&self) -> &Dictionary {
        &self.dictionary
    }

    pub(super) fn learn(&mut self, dictionary: Dictionary) {
        let window = dictionary.number("RECEIVE_WINDOW");
        self.window_bytes = window.map_or(DEFAULT_WINDOW_BYTES, |bytes| bytes as usize);
        (self.dictionary, self.is_tentative) = (dictionary, false);
    }

    /// Returns the place just after the command.
    pub(super) fn send(&mut self, command: Command) -> Mark {
        self.unsent.push_back((command, self.barrier_is_next));
        self.barrier_is_next = command.ends_block();
        self.queued.0 += 1;
        if matches!(command, Command::TmcuartSend { .. }) {
            self.reserved_bytes = UART_REPLY_BYTES;
        } else if command.reply_bytes() > 0 {
            self.questions.push_back((self.queued, command.reply_bytes()));
        }
        self.queued
    }

    /// Sends a question, unless the board may have no room for its reply yet.
    pub(super) fn ask(&mut self, question: Command) -> Option<Mark> {
        self.has_room_for(&question).then(|| self.send(question))
    }

    pub(super) fn has_room_for(&mut self, question: &Command) -> bool {
        while self.questions.pop_front_if(|(mark, _)| self.answered >= *mark).is_some() {}
        let owed: usize = self.questions.iter().map(|(_, bytes)| bytes).sum();
        self.reserved_bytes + owed + question.reply_bytes() <= MAX_REPLY_BYTES
    }

    /// Whether any reply to the commands up to `mark` that has not come is lost.
    pub(super) fn has_answered(&self, mark: Mark) -> bool {
        self.answered >= mark
    }

    /// A place by which replies can be told from those to anything sent before it.
    pub(super) fn barrier(&mut self) -> Mark {
        self.barrier_is_next = true;
        self.queued
    }

    pub(super) fn delivered(&self) -> Mark {
        self.delivered
    }

    pub(super) fn is_drained(&self) -> bool {
        self.delivered == self.queued
    }

    /// Shuts the board down ahead of everything that has not left yet, which is dropped.
    pub(super) fn emergency_stop(&mut self) {
        self.queued = self.sent();
        self.unsent.clear();
        self.questions.retain(|&(mark, _)| mark <= self.queued);
        self.send(Command::EmergencyStop {});
    }

    pub(super) fn receive(
        &mut self,
        now: WallTime,
        transcript: &mut Transcript,
    ) -> Result<Vec<Received>, Fault> {
        read_all(&mut self.link, &mut self.received)?;
        let mut replies = Vec::new();
        while let Some(frame) = Frame::take(&mut self.received) {
            let delivered = self.acknowledge(&frame, now);
            if let Some(reply) = self.dictionary.decode(&frame.payload)? {
                if !reply.is_routine() {
                    transcript.record(now, Direction::Received, &reply.to_string());
                }
                replies.push(Received { reply, delivered });
            }
        }
        Ok(replies)
    }

    /// What had been delivered when the frame was written; nothing, if its number fits no block.
    fn acknowledge(&mut self, frame: &Frame, now: WallTime) -> Mark {
        let blocks = frame.blocks_after(self.sequence);
        if blocks > self.in_flight.len() {
            if self.is_tentative {
                self.in_flight.clear();
                (self.sequence, self.delivered) = (frame.sequence, self.sent());
            }
            return Mark::default();
        }
        let resend_at = now + self.retransmit_s();
        for block in self.in_flight.drain(..blocks) {
            (self.answered, self.delivered) = (self.delivered, block.through);
            (self.sequence, self.resend_at) = (frame.sequence, resend_at);
            (self.waiting_since, self.delivered_at) = (now, now);
        }
        if frame.payload.is_empty() {
            self.answered = self.delivered;
            let is_refusal =
                self.last_acknowledgement.replace(frame.sequence) == Some(frame.sequence);
            if is_refusal && self.resent_through.is_none_or(|mark| self.delivered > mark) {
                self.resend_at = now;
            }
        }
        self.delivered
    }

    pub(super) fn transmit(
        &mut self,
        now: WallTime,
        transcript: &mut Transcript,
    ) -> Result<(), Fault> {
        let mut bytes = Vec::new();
        if now - self.delivered_at > self.retransmit_s() {
            // The acknowledgement that follows a block's replies may have been lost.
            self.answered = self.delivered;
        }
        if self.in_flight.is_empty() {
            (self.waiting_since, self.resend_at) = (now, now + self.retransmit_s());
        } else if now - self.waiting_since > SILENCE_S {
            let message =
                "the board has stopped answering. Check the cable and its power, then reset";
            return Err(Fault::new(FaultKind::LinkLost, message));
        } else if now >= self.resend_at {
            bytes.extend(RESYNC);
            self.in_flight.iter().for_each(|block| bytes.extend_from_slice(&block.bytes));
            self.resent_through = self.in_flight.back().map(|block| block.through);
            self.resend_at = now + self.retransmit_s();
            transcript.record(now, Direction::Sent, "(the unacknowledged blocks again)");
        }
        while let Some(block) = self.pack(now, transcript)? {
            bytes.extend_from_slice(&block.bytes);
            self.in_flight.push_back(block);
        }
        self.link.send(&bytes)
    }

    /// The next block, as full as the receive window allows.
    fn pack(&mut self, now: WallTime, transcript: &mut Transcript) -> Result<Option<Sent>, Fault> {
        if self.unsent.is_empty() || self.in_flight.len() == MAX_BLOCKS_IN_FLIGHT {
            return Ok(None);
        }
        let used: usize = self.in_flight.iter().map(|block| block.bytes.len()).sum();
        let room = self.window_bytes.saturating_sub(used + FRAME_OVERHEAD + RESYNC.len());
        let mut payload = Vec::with_capacity(MAX_PAYLOAD);
        while let Some(&(command, begins_block)) = self.unsent.front() {
            let length = payload.len();
            self.dictionary.encode(&command, &mut payload)?;
            if payload.len() > room.min(MAX_PAYLOAD) || (begins_block && length > 0) {
                payload.truncate(length);
                break;
            }
            self.unsent.pop_front();
            if !command.is_routine() {
                transcript.record(now, Direction::Sent, &command.to_string());
            }
        }
        let sequence = self.sequence + self.in_flight.len() as u8;
        let through = self.sent();
        Ok((!payload.is_empty())
            .then(|| Sent { bytes: Frame { sequence, payload }.to_bytes(), through }))
    }

    fn sent(&self) -> Mark {
        Mark(self.queued.0 - self.unsent.len() as u64)
    }

    fn retransmit_s(&self) -> f64 {
        RETRANSMIT_S + sending_time_s(self.window_bytes, self.baud)
    }
}

/// After a stall, the newest replies lie behind more than one read's worth of old ones.
pub(super) fn read_all(link: &mut Link, into: &mut Vec<u8>) -> Result<(), Fault> {
    loop {
        let before = into.len();
        link.receive(into)?;
        if into.len() - before < DEFAULT_WINDOW_BYTES || into.len() > MAX_BACKLOG_BYTES {
            return Ok(());
        }
    }
}
