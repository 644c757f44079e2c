//! A serial port or a socket that never blocks.

use std::io::{ErrorKind, Read, Write};
use std::thread::JoinHandle;
use std::time::Duration;

use super::socket::{Address, Socket};
use crate::model::{Fault, FaultKind};

/// With its start and stop bits.
const BITS_PER_BYTE: f64 = 10.0;

/// How long that many bytes take on a serial line.
pub(super) fn sending_time_s(bytes: usize, baud: u32) -> f64 {
    bytes as f64 * BITS_PER_BYTE / f64::from(baud)
}

/// Opens a link on another thread, since a Bluetooth port or a call can take seconds. Dropping it
/// gives the attempt up.
#[derive(Default)]
pub(super) struct LinkOpener {
    thread: Option<JoinHandle<Result<Link, Fault>>>,
}

impl LinkOpener {
    /// Begins an attempt if none is under way, and gives its outcome once it has one. `name` is a
    /// serial port's, or `tcp://HOST:PORT`.
    pub(super) fn poll(&mut self, name: &str, baud: u32) -> Option<Result<Link, Fault>> {
        let cannot_open = |cause: &str| Err(link_lost(format!("cannot open {name}: {cause}")));
        if self.thread.is_none() {
            let port = name.to_owned();
            match std::thread::Builder::new().spawn(move || Link::open(&port, baud)) {
                Ok(thread) => self.thread = Some(thread),
                Err(error) => return Some(cannot_open(&error.to_string())),
            }
        }
        let thread = self.thread.take_if(|thread| has_finished(thread))?;
        Some(thread.join().unwrap_or_else(|_| cannot_open("its driver failed")))
    }
}

#[cfg(not(test))]
fn has_finished<T>(thread: &JoinHandle<T>) -> bool {
    thread.is_finished()
}

#[cfg(test)]
thread_local! {
    /// While a test has this set, no link that it opens gets there.
    pub(super) static IS_SLOW_TO_OPEN: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// A mock clock would race the thread, so it stands still until the thread is done.
#[cfg(test)]
fn has_finished<T>(thread: &JoinHandle<T>) -> bool {
    while !thread.is_finished() {
        std::thread::sleep(Duration::from_micros(50));
    }
    !IS_SLOW_TO_OPEN.get()
}

pub(super) struct Link {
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
    fn open(name: &str, baud: u32) -> Result<Link, Fault> {
        let port = match Address::of(name) {
            None => Port::Serial(open_serial(name, baud)?),
            Some(Ok(address)) => Port::Network(Socket::connect(&address).map_err(|error| {
                link_lost(format!(
                    "cannot connect to {name}: {error}. Check the address, and that the board is \
                     on the network with Telnet switched on"
                ))
            })?),
            Some(Err(advice)) => return Err(link_lost(format!("cannot open {name}. {advice}"))),
        };
        Ok(Link { name: name.into(), port, unsent: Vec::new() })
    }

    /// Appends whatever has arrived.
    pub(super) fn receive(&mut self, into: &mut Vec<u8>) -> Result<(), Fault> {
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

    pub(super) fn send(&mut self, bytes: &[u8]) -> Result<(), Fault> {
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
        link_lost(match self.port {
            Port::Serial(_) => {
                format!("{name} stopped working ({error}). Check the cable, then reset")
            }
            Port::Network(_) => format!(
                "the connection to {name} was cut ({error}). Check the network, and that no other \
                 program is using the board, then reset"
            ),
        })
    }
}

fn open_serial(name: &str, baud: u32) -> Result<Box<dyn serialport::SerialPort>, Fault> {
    // Windows writes nothing with a zero timeout.
    let timeout = Duration::from_millis(if cfg!(windows) { 1 } else { 0 });
    let mut port = serialport::new(name, baud).timeout(timeout).open().map_err(|error| {
        let advice = match error.kind() {
            serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => {
                "Close any other program that uses it; on Linux, join the dialout group"
            }
            _ => "Check the cable and the port's name, and close any other program that uses it",
        };
        link_lost(format!("cannot open {name}: {error}. {advice}"))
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

fn link_lost(message: String) -> Fault {
    Fault::new(FaultKind::LinkLost, message)
}

fn is_not_ready(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
