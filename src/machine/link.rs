//! A serial port or a socket that never blocks, and the record of what crossed it.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read, Write};
use std::sync::Arc;
use std::time::Duration;

use super::socket::{Address, Socket};
use crate::model::{Fault, FaultKind, WallTime};

const TRANSCRIPT_ENTRIES: usize = 400;

pub(crate) struct Link {
    name: String,
    port: Port,
    /// What the operating system has had no room for yet.
    unsent: Vec<u8>,
}

enum Port {
    Serial(Box<dyn serialport::SerialPort>),
    Network(Socket),
}

impl Link {
    /// `name` is a serial port's, or `tcp://HOST:PORT`.
    pub(crate) fn open(name: &str, baud: u32) -> Result<Link, Fault> {
        let port = match Address::of(name) {
            None => Port::Serial(Link::open_serial(name, baud)?),
            Some(Ok(address)) => Port::Network(Socket::open(address)),
            Some(Err(advice)) => {
                return Err(Fault::new(
                    FaultKind::LinkLost,
                    format!("cannot open {name}. {advice}"),
                ));
            }
        };
        Ok(Link { name: name.into(), port, unsent: Vec::new() })
    }

    /// The other end has yet to take the call. [`Link::receive`] finds out.
    pub(crate) fn is_connecting(&self) -> bool {
        matches!(self.port, Port::Network(Socket::Connecting(_)))
    }

    fn open_serial(name: &str, baud: u32) -> Result<Box<dyn serialport::SerialPort>, Fault> {
        // Windows writes nothing with a zero timeout.
        let timeout = Duration::from_millis(if cfg!(windows) { 1 } else { 0 });
        let mut port = serialport::new(name, baud).timeout(timeout).open().map_err(|error| {
            let advice = match error.kind() {
                serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => {
                    "Close any other program that uses it; on Linux, join the dialout group"
                }
                _ => {
                    "Check the cable and the port's name, and close any other program that uses it"
                }
            };
            Fault::new(FaultKind::LinkLost, format!("cannot open {name}: {error}. {advice}"))
        })?;
        // Linux and macOS raise both lines on opening. A board on native USB sends nothing without
        // DTR, and an ESP32 restarts or stays in its boot loader if one is raised without the other.
        // Some virtual ports have neither line, and work all the same.
        if cfg!(windows) {
            let _ = port.write_data_terminal_ready(true);
            let _ = port.write_request_to_send(true);
        }
        Ok(port)
    }

    /// Appends whatever has arrived.
    pub(crate) fn receive(&mut self, into: &mut Vec<u8>) -> Result<(), Fault> {
        self.send(&[])?;
        let mut buffer = [0; 4096];
        let read = match &mut self.port {
            Port::Serial(port) => port.read(&mut buffer),
            Port::Network(socket) => socket.read(&mut buffer),
        };
        match read {
            Ok(0) => Err(self.lost(&ErrorKind::UnexpectedEof.into())),
            Ok(count) => {
                into.extend_from_slice(&buffer[..count]);
                Ok(())
            }
            Err(error) if is_not_ready(&error) => Ok(()),
            Err(error) => Err(self.lost(&error)),
        }
    }

    pub(crate) fn send(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.unsent.extend_from_slice(bytes);
        if !self.unsent.is_empty() {
            let written = match &mut self.port {
                Port::Serial(port) => port.write(&self.unsent),
                Port::Network(socket) => socket.write(&self.unsent),
            };
            match written {
                Ok(count) => drop(self.unsent.drain(..count)),
                Err(error) if is_not_ready(&error) => {}
                Err(error) => return Err(self.lost(&error)),
            }
        }
        Ok(())
    }

    fn lost(&self, error: &std::io::Error) -> Fault {
        let name = &self.name;
        let message = match self.port {
            Port::Serial(_) => {
                format!("{name} stopped working ({error}). Check the cable, then reset")
            }
            Port::Network(Socket::Connecting(_)) => format!(
                "cannot connect to {name}: {error}. Check the address, and that the board is on \
                 the network with Telnet switched on"
            ),
            Port::Network(Socket::Open(_)) => format!(
                "the connection to {name} was cut ({error}). Check the network, and that no other \
                 program is using the board, then reset"
            ),
        };
        Fault::new(FaultKind::LinkLost, message)
    }
}

fn is_not_ready(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Sent,
    Received,
}

/// The last messages each way, for the console and the fault report.
#[derive(Clone, Debug, Default)]
pub(crate) struct Transcript {
    entries: VecDeque<(WallTime, Direction, Arc<str>)>,
    /// Tells two transcripts apart without comparing every message.
    recorded: u64,
}

impl PartialEq for Transcript {
    fn eq(&self, other: &Transcript) -> bool {
        self.recorded == other.recorded && self.entries.back() == other.entries.back()
    }
}

impl Transcript {
    pub(crate) fn record(&mut self, at: WallTime, direction: Direction, text: &str) {
        if self.entries.len() == TRANSCRIPT_ENTRIES {
            self.entries.pop_front();
        }
        self.entries.push_back((at, direction, text.into()));
        self.recorded += 1;
    }

    /// Oldest first.
    pub(crate) fn entries(&self) -> impl DoubleEndedIterator<Item = (WallTime, Direction, &str)> {
        self.entries.iter().map(|(at, direction, text)| (*at, *direction, &**text))
    }
}
