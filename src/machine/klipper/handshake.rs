//! From a board that answers to one that is configured, still, and has its outputs off.

use std::sync::Arc;

use super::clock::Clock;
use super::dictionary::{Dictionary, MAX_DICTIONARY_BYTES, unreadable};
use super::layout::Layout;
use super::messages::{Command, Reply};
use super::trinamic::Drivers;
use super::wire::{Mark, Received, Wire};
use crate::model::profile::klipper::KlipperBoard;
use crate::model::{Fault, FaultKind, Profile, WallTime};

/// The most that is sure to fit in one reply.
const DICTIONARY_CHUNK_BYTES: u8 = 40;
/// Fetching the dictionary takes about 80 round trips, so this allows each a third of a second.
const TIMEOUT_S: f64 = 30.0;
/// An earlier host died part of the way through configuring.
const HALF_CONFIGURED: &str = "oids already allocated";

pub(super) struct Ready {
    pub(super) layout: Arc<Layout>,
    pub(super) clock: Clock,
    pub(super) move_slots: usize,
    /// It kept its configuration, and with it its count of steps.
    pub(super) kept_counts: bool,
    /// A driver was found without its settings, so its motor may have been without power.
    pub(super) found_driver_reset: bool,
}

pub(super) enum HandshakeOutcome {
    Ready(Ready),
    /// The board was told to restart, and its port must be opened again.
    Restarting,
}

enum HandshakeStep {
    Identify(Vec<u8>),
    Inspect(Arc<Layout>),
    SetUpDrivers { layout: Arc<Layout>, move_slots: usize, drivers: Box<Drivers> },
    ReadClock { layout: Arc<Layout>, move_slots: usize },
}

pub(super) struct Handshake {
    step: HandshakeStep,
    started: Option<WallTime>,
    asked: Mark,
    configured: bool,
    /// Nothing from before can still be queued on the board.
    is_clean: bool,
    shutdown_reason: Option<u32>,
    /// The drivers have been watched until now, so they need not be written again.
    trusts_drivers: bool,
    found_driver_reset: bool,
}

impl Handshake {
    /// With `layout` the board is known already.
    pub(super) fn new(wire: &mut Wire, layout: Option<Arc<Layout>>) -> Handshake {
        Handshake {
            step: layout.map_or(HandshakeStep::Identify(Vec::new()), HandshakeStep::Inspect),
            started: None,
            asked: wire.barrier(),
            configured: false,
            is_clean: false,
            shutdown_reason: None,
            trusts_drivers: false,
            found_driver_reset: false,
        }
    }

    /// For a board that was sound until it was shut down to stop it.
    pub(super) fn after_a_stop(wire: &mut Wire, layout: Option<Arc<Layout>>) -> Handshake {
        Handshake { trusts_drivers: true, ..Handshake::new(wire, layout) }
    }

    pub(super) fn poll(
        &mut self,
        now: WallTime,
        wire: &mut Wire,
        replies: Vec<Received>,
        (profile, board): (&Profile, &KlipperBoard),
    ) -> Result<Option<HandshakeOutcome>, Fault> {
        self.set_up_drivers(now, wire, &replies)?;
        for received in replies {
            let is_fresh = received.is_after(self.asked);
            match (received.reply, &mut self.step) {
                (
                    Reply::Shutdown { static_string_id, .. }
                    | Reply::IsShutdown { static_string_id },
                    _,
                ) => {
                    self.shutdown_reason = Some(static_string_id);
                }
                (Reply::Identify { offset, data }, HandshakeStep::Identify(fetched))
                    if offset as usize == fetched.len() =>
                {
                    fetched.extend_from_slice(&data);
                    if fetched.len() > MAX_DICTIONARY_BYTES {
                        return Err(unreadable("it has no end"));
                    } else if data.is_empty() {
                        wire.learn(Dictionary::parse(fetched)?);
                        self.step = HandshakeStep::Inspect(
                            Layout::new(profile, board, wire.dictionary())?.into(),
                        );
                    }
                }
                (
                    Reply::Config { is_config, crc, is_shutdown, move_count },
                    HandshakeStep::Inspect(layout),
                ) if is_fresh => {
                    let layout = layout.clone();
                    let is_ours = is_config && crc == layout.checksum();
                    if is_ours && !is_shutdown && self.is_clean {
                        self.step = self.step_after_configuring(layout, move_count as usize);
                    } else if is_ours {
                        wire.send(if is_shutdown {
                            Command::ClearShutdown {}
                        } else {
                            Command::EmergencyStop {}
                        });
                        self.is_clean = is_shutdown;
                    } else if !is_config && !is_shutdown {
                        layout.configuration().for_each(|command| _ = wire.send(command));
                        (self.configured, self.is_clean) = (true, true);
                    } else if let Some(outcome) = self.restart(wire)? {
                        return Ok(Some(outcome));
                    }
                    self.asked = wire.barrier();
                }
                (Reply::Clock { clock }, HandshakeStep::ReadClock { layout, move_slots })
                    if is_fresh =>
                {
                    return Ok(Some(HandshakeOutcome::Ready(Ready {
                        clock: Clock::new(layout.rate, now, clock),
                        layout: layout.clone(),
                        move_slots: *move_slots,
                        kept_counts: !self.configured,
                        found_driver_reset: self.found_driver_reset,
                    })));
                }
                _ => {}
            }
        }
        if now - *self.started.get_or_insert(now) > TIMEOUT_S {
            let message =
                "the board answers, but could not be set up. Power it off and on, then reset";
            return Err(Fault::new(FaultKind::Protocol, message));
        }
        // Each question has one reply, which by now has been acted on or lost.
        if let Some(question) = self.question().filter(|_| wire.is_drained()) {
            wire.send(question);
        }
        Ok(None)
    }

    fn step_after_configuring(&self, layout: Arc<Layout>, move_slots: usize) -> HandshakeStep {
        if layout.drivers.is_empty() || (self.trusts_drivers && !self.configured) {
            return HandshakeStep::ReadClock { layout, move_slots };
        }
        let drivers = Drivers::setting_up(layout.clone()).into();
        HandshakeStep::SetUpDrivers { layout, move_slots, drivers }
    }

    fn set_up_drivers(
        &mut self,
        now: WallTime,
        wire: &mut Wire,
        replies: &[Received],
    ) -> Result<(), Fault> {
        let HandshakeStep::SetUpDrivers { layout, move_slots, drivers } = &mut self.step else {
            return Ok(());
        };
        drivers.poll(now, wire, replies).map_err(|alarm| alarm.fault)?;
        if drivers.is_set_up() {
            layout.enabling.iter().for_each(|&command| _ = wire.send(command));
            (self.found_driver_reset, self.asked) = (drivers.found_one_reset, wire.barrier());
            self.step =
                HandshakeStep::ReadClock { layout: layout.clone(), move_slots: *move_slots };
        }
        Ok(())
    }

    fn question(&self) -> Option<Command> {
        Some(match &self.step {
            HandshakeStep::Identify(fetched) => {
                Command::Identify { offset: fetched.len() as u32, count: DICTIONARY_CHUNK_BYTES }
            }
            HandshakeStep::Inspect(_) => Command::GetConfig {},
            HandshakeStep::SetUpDrivers { .. } => return None,
            HandshakeStep::ReadClock { .. } => Command::GetClock {},
        })
    }

    /// A configuration can only be replaced by starting the firmware afresh.
    fn restart(&mut self, wire: &mut Wire) -> Result<Option<HandshakeOutcome>, Fault> {
        let reason = self.shutdown_reason.map(|id| wire.dictionary().reason(id));
        if let Some(reason) = reason.filter(|&reason| self.configured && reason != HALF_CONFIGURED)
        {
            let message =
                format!("the board refused its pins: {reason}. Change them on the Machine page");
            return Err(Fault::new(FaultKind::Board, message));
        }
        if wire.dictionary().knows(&Command::Reset {}) {
            wire.send(Command::Reset {});
            return Ok(Some(HandshakeOutcome::Restarting));
        }
        wire.send(Command::EmergencyStop {});
        wire.send(Command::ConfigReset {});
        self.configured = false;
        Ok(None)
    }
}
