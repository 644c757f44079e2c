//! Emulated Trinamic drivers, as their datasheets have them. They share no code with the host's.

use std::collections::BTreeMap;

pub(super) struct TrinamicChip {
    /// Its UART or chip-select pin.
    pub(super) pin: u32,
    /// On a UART. Chips on one chip select are chained in the order of the list.
    pub(super) address: u8,
    /// A pin, and the level at which the chip is switched through to its UART.
    pub(super) selected_by: Option<(u32, u32)>,
    pub(super) version: u32,
    pub(super) has_power: bool,
    pub(super) registers: BTreeMap<u8, u32>,
    /// It misses this many of the next writes.
    pub(super) deaf_for: u32,
    /// What it will shift out in the next SPI transfer.
    pub(super) latched: u32,
}

impl TrinamicChip {
    pub(super) fn new(pin: u32, address: u8, version: u32) -> TrinamicChip {
        let (selected_by, registers) = (None, BTreeMap::new());
        let mut chip = TrinamicChip {
            pin,
            address,
            selected_by,
            version,
            has_power: true,
            registers,
            deaf_for: 0,
            latched: 0,
        };
        chip.power_on();
        chip
    }

    pub(super) fn power_on(&mut self) {
        self.registers = [(0x01, 1), (0x04, self.version << 24), (0x6c, 0x1000_0053)].into();
        self.has_power = true;
    }

    fn read(&self, register: u8) -> u32 {
        self.registers.get(&register).copied().unwrap_or(0)
    }

    fn write(&mut self, register: u8, value: u32) {
        if self.deaf_for > 0 {
            self.deaf_for -= 1;
            return;
        }
        let value = if register == 0x01 { self.read(0x01) & !value } else { value };
        self.registers.extend([(register, value), (0x02, (self.read(0x02) + 1) % 256)]);
    }

    /// Takes the bits on its line, packed lowest first, and gives those of its reply.
    pub(super) fn hear_uart(&mut self, packed: &[u8]) -> Option<Vec<u8>> {
        let bit = |index: usize| packed[index / 8] >> (index % 8) & 1;
        let byte = |start: usize| {
            assert_eq!((bit(start), bit(start + 9)), (0, 1), "a start or stop bit is wrong");
            (0..8).map(|index| bit(start + 1 + index) << index).sum::<u8>()
        };
        let bytes: Vec<u8> = (0..packed.len() * 8 / 10).map(|index| byte(10 * index)).collect();
        let (sum, message) = bytes.split_last().unwrap();
        assert_eq!((message[0] & 15, *sum), (5, checksum(message)));
        match *message {
            _ if !self.has_power || message[1] != self.address => return None,
            [_, _, register, a, b, c, d] => {
                self.write(register - 0x80, u32::from_be_bytes([a, b, c, d]))
            }
            [_, _, register] => {
                let mut reply =
                    [&[5, 0xff, register][..], &self.read(register).to_be_bytes()].concat();
                reply.push(checksum(&reply));
                let framed = |byte: &u8| {
                    (0..10)
                        .map(|index| (0x200 | u16::from(*byte) << 1) >> index & 1)
                        .collect::<Vec<_>>()
                };
                let bits: Vec<u16> = reply.iter().flat_map(framed).collect();
                return Some(
                    bits.chunks(8)
                        .map(|it| it.iter().rfold(0, |sum, &bit| 2 * sum + bit as u8))
                        .collect(),
                );
            }
            _ => panic!("{message:?}"),
        }
        None
    }

    /// Its 40 bits of a transfer.
    pub(super) fn exchange_spi(&mut self, datagram: &[u8]) -> Vec<u8> {
        if !self.has_power {
            return vec![0xff; 5];
        }
        let shifted_out = [&[0][..], &self.latched.to_be_bytes()].concat();
        self.latched = u32::from_be_bytes(datagram[1..].try_into().unwrap());
        match datagram[0].checked_sub(0x80) {
            Some(register) => self.write(register, self.latched),
            None => self.latched = self.read(datagram[0]),
        }
        shifted_out
    }
}

fn checksum(bytes: &[u8]) -> u8 {
    let bits = bytes.iter().flat_map(|byte| (0..8).map(move |index| byte >> index & 1));
    bits.fold(0, |sum: u8, bit| sum << 1 ^ if sum >> 7 == bit { 0 } else { 7 })
}
