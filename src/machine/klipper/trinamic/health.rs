//! What a driver's registers say is wrong with it.

use super::FittedDriver;
use crate::model::profile::klipper::DriverChip;
use crate::model::profile::klipper::registers::{DRV_STATUS, GSTAT, IOIN};
use crate::model::{Fault, FaultKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trouble {
    Silent,
    /// A write was not counted, or did not read back.
    NotTaken,
    OtherChip(DriverChip),
    Reset,
    Undervoltage,
    Overheated,
    Short,
    ShutDown,
    /// The chip's warning, some 25 °C before it switches off.
    Hot,
}

/// A fault of a driver.
pub(in crate::machine::klipper) struct Alarm {
    pub(in crate::machine::klipper) fault: Fault,
    /// So the machine can brake, and keep its position.
    pub(in crate::machine::klipper) motor_still_turns: bool,
}

impl FittedDriver {
    /// An open coil is not looked for: the chips flag one falsely at rest and at speed.
    pub(super) fn trouble_in(&self, register: u8, value: u32) -> Option<Trouble> {
        use Trouble::*;
        let flags: &[(u32, Trouble)] = match (register, self.chip) {
            (GSTAT, _) => &[(1, Reset), (1 << 2, Undervoltage), (1 << 1, ShutDown)],
            (DRV_STATUS, DriverChip::Tmc2208 | DriverChip::Tmc2209) => {
                &[(0b1111 << 2, Short), (1 << 1, Overheated), (1, Hot)]
            }
            (DRV_STATUS, DriverChip::Tmc2130) => {
                &[(0b11 << 27, Short), (1 << 25, Overheated), (1 << 26, Hot)]
            }
            (DRV_STATUS, DriverChip::Tmc5160) => {
                &[(0b11 << 27 | 0b11 << 12, Short), (1 << 25, Overheated), (1 << 26, Hot)]
            }
            // The two scale their current differently, so one must not be taken for the other.
            (IOIN, chip) => {
                let found = match value >> 24 {
                    0x00 => return Some(Silent),
                    0x11 => DriverChip::Tmc2130,
                    0x30 => DriverChip::Tmc5160,
                    _ => chip,
                };
                return (found != chip).then_some(OtherChip(found));
            }
            _ => return (self.registers.get(&register) != Some(&value)).then_some(Reset),
        };
        flags.iter().find(|(bits, _)| value & bits != 0).map(|&(_, trouble)| trouble)
    }

    pub(super) fn alarm(&self, trouble: Trouble) -> Alarm {
        let problem = match trouble {
            Trouble::Silent => {
                "does not answer. Switch the motors' power on, and check its pins and address"
            }
            Trouble::NotTaken => {
                "does not take its settings. Check its wiring, and that no other has its address"
            }
            Trouble::OtherChip(found) => {
                &format!("is a {}. Choose that chip on the Machine page", found.title())
            }
            Trouble::Reset => "has lost its settings, as when the motors' power is cut. Check that",
            Trouble::Undervoltage => "has too low a voltage. Check the motors' power",
            Trouble::Overheated => {
                "overheated and switched off. Let it cool, and lower its current"
            }
            Trouble::Short => "found a short circuit. Switch off, and check the motor's cable",
            Trouble::ShutDown => "switched off for heat or a short circuit. Check it and its cable",
            Trouble::Hot => "is close to overheating. Let it cool, and lower its current or fan it",
        };
        let message = format!("{}'s {} {problem}, then reset", self.motor, self.chip.title());
        let fault = Fault::new(FaultKind::Drive, message);
        Alarm { fault, motor_still_turns: trouble == Trouble::Hot }
    }
}
