//! One access to a driver's register, as the bytes that the board sends and gets back.

use crate::machine::klipper::messages::Bytes;

/// The low half is the pattern that the chip times. It ignores the high half, whose lowest bit
/// has the firmware time its own bits by that pattern too.
const UART_SYNC: u8 = 0xf5;
/// How a chip's reply begins: the pattern, and the host's address.
const UART_REPLY: [u8; 2] = [0x05, 0xff];
/// Eight bytes, each with a start and a stop bit.
pub(super) const UART_REPLY_BYTES: u8 = 10;
const WRITE: u8 = 0x80;
const SPI_BYTES: usize = 5;

/// x⁸ + x² + x + 1, over the bits in the order that they are sent.
static CHECKSUM: crc::Crc<u8> = crc::Crc::<u8>::new(&crc::Algorithm {
    width: 8,
    poly: 0x07,
    init: 0,
    refin: true,
    refout: false,
    xorout: 0,
    check: 0x04,
    residue: 0,
});

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    Read(u8),
    Write(u8, u32),
}

impl Access {
    pub(super) fn for_uart(self, address: u8) -> Bytes {
        match self {
            Access::Read(register) => on_the_line(&[UART_SYNC, address, register]),
            Access::Write(register, value) => {
                let head = [UART_SYNC, address, register | WRITE];
                on_the_line(&[&head[..], &value.to_be_bytes()].concat())
            }
        }
    }

    /// The value in a chip's reply, unless that is damaged or about something else. A write has no
    /// reply, and gives the value written.
    pub(super) fn uart_result(self, heard: &[u8]) -> Option<u32> {
        let register = match self {
            Access::Read(register) => register,
            Access::Write(_, value) => return heard.is_empty().then_some(value),
        };
        let bits = heard.iter().rev().fold(0_u128, |bits, &byte| bits << 8 | u128::from(byte));
        let value = [3, 4, 5, 6].map(|index| (bits >> (10 * index + 1)) as u8);
        let expected = on_the_line(&[&UART_REPLY[..], &[register], &value].concat());
        (heard == expected.as_slice()).then_some(u32::from_be_bytes(value))
    }

    /// The other chips of a chain are asked to read register 0, which changes nothing.
    pub(super) fn for_spi(self, place: ChainPlace) -> Bytes {
        let (address, value) = match self {
            Access::Read(register) => (register, 0),
            Access::Write(register, value) => (register | WRITE, value),
        };
        let mut bytes = vec![0; place.offset()];
        bytes.push(address);
        bytes.extend(value.to_be_bytes());
        bytes.resize(usize::from(place.length) * SPI_BYTES, 0);
        Bytes::new(&bytes)
    }

    /// From what the chips shift out during the transfer after this access. After a write that is
    /// the value written. A line that nothing drives reads as all ones.
    pub(super) fn spi_result(self, place: ChainPlace, heard: &[u8]) -> Option<u32> {
        let value = u32::from_be_bytes(*heard.get(place.offset() + 1..)?.first_chunk()?);
        let is_sound = match self {
            Access::Read(_) => value != u32::MAX,
            Access::Write(_, written) => value == written,
        };
        is_sound.then_some(value)
    }
}

/// Among the SPI chips that share a chip select. The position counts from 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct ChainPlace {
    pub(super) position: u8,
    pub(super) length: u8,
}

impl ChainPlace {
    /// What is sent first travels furthest.
    fn offset(self) -> usize {
        usize::from(self.length - self.position) * SPI_BYTES
    }
}

/// With its checksum, and with the start and stop bits that the firmware leaves to the host.
fn on_the_line(message: &[u8]) -> Bytes {
    let bytes = message.iter().copied().chain([CHECKSUM.checksum(message)]);
    let bits = bytes.rev().fold(0_u128, |bits, byte| bits << 10 | 1 << 9 | u128::from(byte) << 1);
    Bytes::new(&bits.to_le_bytes()[..(10 * (message.len() + 1)).div_ceil(8)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_is_read_unless_any_bit_of_it_is_wrong() {
        let reply = on_the_line(&[0x05, 0xff, 0x6c, 0x14, 0x03, 0x00, 0x53]);
        assert_eq!(Access::Read(0x6c).uart_result(reply.as_slice()), Some(0x1403_0053));
        assert_eq!(Access::Read(0x6f).uart_result(reply.as_slice()), None);
        assert_eq!(Access::Read(0x6c).uart_result(&[]), None);
        for bit in 0..80 {
            let mut damaged = reply.as_slice().to_vec();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(Access::Read(0x6c).uart_result(&damaged), None, "bit {bit}");
        }
    }
}
