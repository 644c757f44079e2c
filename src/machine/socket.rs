//! A board's address on the network, and a TCP connection to it.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};
use std::time::Duration;

pub(crate) const SCHEME: &str = "tcp://";
/// Telnet's, on which grblHAL and FluidNC listen as they come.
pub(crate) const USUAL_PORT: u16 = 23;
/// For each of a name's addresses. A board on the same network answers in milliseconds.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    host: String,
    port: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum BadAddress {
    #[error("A board on the network is written tcp://HOST:PORT")]
    Scheme,
    #[error("Give the board's name or address, as in tcp://192.168.0.1:23")]
    Host,
    #[error("The number after the colon must be from 1 to 65535")]
    Port,
}

impl Address {
    /// `None` for the name of a serial port.
    pub(crate) fn of(name: &str) -> Option<Result<Address, BadAddress>> {
        let (scheme, rest) = name.trim().split_once("://")?;
        let is_tcp = format!("{scheme}://").eq_ignore_ascii_case(SCHEME);
        Some(if is_tcp {
            Address::read(rest.trim_end_matches('/'))
        } else {
            Err(BadAddress::Scheme)
        })
    }

    fn read(text: &str) -> Result<Address, BadAddress> {
        // IPv6 has colons of its own, and so stands in brackets.
        let (host, after) = match text.strip_prefix('[') {
            Some(inside) => inside.split_once(']').ok_or(BadAddress::Host)?,
            None => text.split_at(text.find(':').unwrap_or(text.len())),
        };
        if host.is_empty() || host.contains(|it: char| it.is_whitespace() || "/@".contains(it)) {
            return Err(BadAddress::Host);
        }
        let port = match after.strip_prefix(':') {
            None if after.is_empty() => Some(USUAL_PORT),
            digits => digits.and_then(|digits| digits.parse().ok()).filter(|&port| port > 0),
        };
        Ok(Address { host: host.into(), port: port.ok_or(BadAddress::Port)? })
    }
}

pub(super) struct Socket(TcpStream);

impl Socket {
    /// Blocks while the name is looked up and the call is made. Reading and writing never do.
    pub(super) fn connect(Address { host, port }: &Address) -> io::Result<Socket> {
        let mut outcome = Err(io::Error::other("the name has no address"));
        for address in (host.as_str(), *port).to_socket_addrs()? {
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT));
        }
        let stream = outcome?;
        // A hold is one byte, and must go out at once.
        stream.set_nodelay(true)?;
        stream.set_nonblocking(true)?;
        Ok(Socket(stream))
    }

    pub(super) fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }
}

/// Closing with bytes unread aborts the connection, and the last byte sent may be a reset.
impl Drop for Socket {
    fn drop(&mut self) {
        self.0.shutdown(Shutdown::Write).ok();
        io::copy(&mut (&self.0).take(1 << 16), &mut io::sink()).ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_read_as_people_write_it_and_a_near_miss_is_refused() {
        let good = |host: &str, port| Some(Ok(Address { host: host.into(), port }));
        for (name, read) in [
            ("tcp://127.0.0.1:2323", good("127.0.0.1", 2323)),
            (" TCP://localhost/", good("localhost", 23)),
            ("tcp://[::1]:80", good("::1", 80)),
            ("tcp://[::1]", good("::1", 23)),
            ("/dev/ttyUSB0", None),
            ("COM3", None),
            ("ws://localhost:81", Some(Err(BadAddress::Scheme))),
            ("tcp://", Some(Err(BadAddress::Host))),
            ("tcp://:23", Some(Err(BadAddress::Host))),
            ("tcp://::1", Some(Err(BadAddress::Host))),
            ("tcp://localhost:", Some(Err(BadAddress::Port))),
            ("tcp://localhost:0", Some(Err(BadAddress::Port))),
            ("tcp://localhost:65536", Some(Err(BadAddress::Port))),
            ("tcp://[::1]23", Some(Err(BadAddress::Port))),
        ] {
            assert_eq!(Address::of(name), read, "{name}");
        }
    }
}
