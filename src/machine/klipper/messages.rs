//! The commands that Nonius sends and the replies that it reads, by the firmware's names.

use std::fmt;

use smallvec::{SmallVec, smallvec};

use super::codec::{FRAME_OVERHEAD, take_int};
use crate::model::profile::klipper::Spi;

/// A message's name and its parameters' names, in order.
pub(super) type Signature = (&'static str, &'static [&'static str]);

/// A command's string of bytes. The longest is a datagram for each chip of the longest chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Bytes {
    length: u8,
    bytes: [u8; Bytes::MOST],
}

impl Bytes {
    const MOST: usize = 5 * Spi::LONGEST_CHAIN as usize;

    pub(super) fn new(given: &[u8]) -> Bytes {
        let bytes = std::array::from_fn(|index| given.get(index).copied().unwrap_or(0));
        Bytes { length: given.len().min(Bytes::MOST) as u8, bytes }
    }

    pub(super) fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.length.into()]
    }
}

pub(super) enum Argument<'a> {
    Number(i64),
    Bytes(&'a [u8]),
}

trait AsArgument {
    fn as_argument(&self) -> Argument<'_>;
}

impl<T: Copy + Into<i64>> AsArgument for T {
    fn as_argument(&self) -> Argument<'_> {
        Argument::Number((*self).into())
    }
}

impl AsArgument for Bytes {
    fn as_argument(&self) -> Argument<'_> {
        Argument::Bytes(self.as_slice())
    }
}

macro_rules! commands {
    ($($variant:ident $name:literal { $($field:ident: $kind:ty),* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Command {
            $($variant { $($field: $kind),* }),*
        }

        impl Command {
            pub(super) const SIGNATURES: &[Signature] = &[$(($name, &[$(stringify!($field)),*])),*];

            pub(super) fn parts(&self) -> (Signature, SmallVec<[Argument<'_>; 8]>) {
                match self {
                    $(Command::$variant { $($field),* } => {
                        (($name, &[$(stringify!($field)),*]), smallvec![$($field.as_argument()),*])
                    })*
                }
            }
        }
    };
}

commands! {
    Identify "identify" { offset: u32, count: u8 }
    GetConfig "get_config" {}
    GetClock "get_clock" {}
    EmergencyStop "emergency_stop" {}
    ClearShutdown "clear_shutdown" {}
    Reset "reset" {}
    ConfigReset "config_reset" {}
    AllocateOids "allocate_oids" { count: u8 }
    FinalizeConfig "finalize_config" { crc: u32 }
    ConfigStepper "config_stepper" {
        oid: u8, step_pin: u32, dir_pin: u32, invert_step: i8, step_pulse_ticks: u32
    }
    ResetStepClock "reset_step_clock" { oid: u8, clock: u32 }
    SetNextStepDir "set_next_step_dir" { oid: u8, dir: bool }
    QueueStep "queue_step" { oid: u8, interval: u32, count: u16, add: i16 }
    StepperGetPosition "stepper_get_position" { oid: u8 }
    StepperStopOnTrigger "stepper_stop_on_trigger" { oid: u8, trsync_oid: u8 }
    ConfigTrsync "config_trsync" { oid: u8 }
    TrsyncStart "trsync_start" { oid: u8, report_clock: u32, report_ticks: u32, expire_reason: u8 }
    TrsyncTrigger "trsync_trigger" { oid: u8, reason: u8 }
    ConfigEndstop "config_endstop" { oid: u8, pin: u32, pull_up: i8 }
    EndstopHome "endstop_home" {
        oid: u8, clock: u32, sample_ticks: u32, sample_count: u8, rest_ticks: u32, pin_value: bool,
        trsync_oid: u8, trigger_reason: u8
    }
    EndstopQueryState "endstop_query_state" { oid: u8 }
    ConfigDigitalOut "config_digital_out" {
        oid: u8, pin: u32, value: bool, default_value: bool, max_duration: u32
    }
    QueueDigitalOut "queue_digital_out" { oid: u8, clock: u32, on_ticks: u32 }
    ConfigPwmOut "config_pwm_out" {
        oid: u8, pin: u32, cycle_ticks: u32, value: u16, default_value: u16, max_duration: u32
    }
    QueuePwmOut "queue_pwm_out" { oid: u8, clock: u32, value: u16 }
    UpdateDigitalOut "update_digital_out" { oid: u8, value: bool }
    ConfigTmcuart "config_tmcuart" { oid: u8, rx_pin: u32, pull_up: i8, tx_pin: u32, bit_time: u32 }
    TmcuartSend "tmcuart_send" { oid: u8, write: Bytes, read: u8 }
    ConfigSpi "config_spi" { oid: u8, pin: u32, cs_active_high: bool }
    SpiSetBus "spi_set_bus" { oid: u8, spi_bus: u32, mode: u8, rate: u32 }
    SpiSetSwBus "spi_set_sw_bus" {
        oid: u8, miso_pin: u32, mosi_pin: u32, sclk_pin: u32, mode: u8, pulse_ticks: u32
    }
    SpiSend "spi_send" { oid: u8, data: Bytes }
    SpiTransfer "spi_transfer" { oid: u8, data: Bytes }
}

/// Whether firmware can be built without this command or reply, which only some machines need.
pub(super) fn is_optional(name: &str) -> bool {
    matches!(name, "reset" | "config_reset")
        || ["pwm", "tmcuart", "spi"].iter().any(|it| name.contains(it))
}

impl Command {
    /// A pin that keeps this level through a shutdown, and when the host dies.
    pub(super) fn steady_output(oid: u8, pin: u32, value: bool) -> Command {
        Command::ConfigDigitalOut { oid, pin, value, default_value: value, max_duration: 0 }
    }

    pub(super) fn name(&self) -> &'static str {
        self.parts().0.0
    }

    /// The firmware abandons the rest of the block that carries one of these.
    pub(super) fn ends_block(&self) -> bool {
        matches!(self, Command::EmergencyStop {} | Command::Reset {})
    }

    /// The longest that the frame with its reply can be; 0 if it has none.
    pub(super) fn reply_bytes(&self) -> usize {
        // One byte for the reply's number, up to five for a clock or a position, and one for the rest.
        let payload = match self {
            Command::GetClock {} => 1 + 5,
            Command::StepperGetPosition { .. } => 1 + 1 + 5,
            Command::EndstopQueryState { .. } | Command::TrsyncTrigger { .. } => 1 + 3 + 5,
            Command::SpiTransfer { data, .. } => 2 + 1 + 1 + data.as_slice().len(),
            _ => return 0,
        };
        FRAME_OVERHEAD + payload
    }

    /// Asked many times a second, so it would crowd everything else out of a transcript.
    pub(super) fn is_routine(&self) -> bool {
        matches!(
            self,
            Command::Identify { .. }
                | Command::GetClock {}
                | Command::EndstopQueryState { .. }
                | Command::UpdateDigitalOut { .. }
                | Command::TmcuartSend { .. }
                | Command::SpiSend { .. }
                | Command::SpiTransfer { .. }
        )
    }
}

impl fmt::Display for Command {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ((name, fields), values) = self.parts();
        formatter.write_str(name)?;
        fields.iter().zip(values).try_for_each(|(field, value)| match value {
            Argument::Number(number) => write!(formatter, " {field}={number}"),
            Argument::Bytes(bytes) => write!(formatter, " {field}={bytes:02x?}"),
        })
    }
}

trait Parameter: Sized {
    fn take(bytes: &mut &[u8]) -> Option<Self>;
}

impl Parameter for u32 {
    fn take(bytes: &mut &[u8]) -> Option<u32> {
        take_int(bytes)
    }
}

impl Parameter for i32 {
    fn take(bytes: &mut &[u8]) -> Option<i32> {
        Some(take_int(bytes)? as i32)
    }
}

impl Parameter for u8 {
    fn take(bytes: &mut &[u8]) -> Option<u8> {
        take_int(bytes)?.try_into().ok()
    }
}

impl Parameter for bool {
    fn take(bytes: &mut &[u8]) -> Option<bool> {
        Some(take_int(bytes)? != 0)
    }
}

impl Parameter for Vec<u8> {
    fn take(bytes: &mut &[u8]) -> Option<Vec<u8>> {
        let length = usize::from(*bytes.split_off_first()?);
        Some(bytes.split_off(..length)?.to_vec())
    }
}

macro_rules! replies {
    ($($variant:ident $name:literal { $($field:ident: $kind:ty),* })*) => {
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub(super) enum Reply {
            $($variant { $($field: $kind),* }),*
        }

        impl Reply {
            pub(super) const SIGNATURES: &[Signature] = &[$(($name, &[$(stringify!($field)),*])),*];

            /// `None` unless `bytes` are exactly the named reply's parameters.
            pub(super) fn parse(name: &str, mut bytes: &[u8]) -> Option<Reply> {
                let reply = match name {
                    $($name => Reply::$variant { $($field: Parameter::take(&mut bytes)?),* },)*
                    _ => return None,
                };
                bytes.is_empty().then_some(reply)
            }
        }

        impl fmt::Display for Reply {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Reply::$variant { $($field),* } => {
                        formatter.write_str($name)?;
                        $(write!(formatter, " {}={:?}", stringify!($field), $field)?;)*
                    })*
                }
                Ok(())
            }
        }
    };
}

replies! {
    Identify "identify_response" { offset: u32, data: Vec<u8> }
    Starting "starting" {}
    Config "config" { is_config: bool, crc: u32, is_shutdown: bool, move_count: u32 }
    Clock "clock" { clock: u32 }
    Shutdown "shutdown" { clock: u32, static_string_id: u32 }
    IsShutdown "is_shutdown" { static_string_id: u32 }
    StepperPosition "stepper_position" { oid: u8, pos: i32 }
    EndstopState "endstop_state" { oid: u8, homing: bool, next_clock: u32, pin_value: bool }
    TrsyncState "trsync_state" { oid: u8, can_trigger: bool, trigger_reason: u8, clock: u32 }
    TmcuartResponse "tmcuart_response" { oid: u8, read: Vec<u8> }
    SpiTransferResponse "spi_transfer_response" { oid: u8, response: Vec<u8> }
}

impl Reply {
    pub(super) fn is_routine(&self) -> bool {
        matches!(
            self,
            Reply::Identify { .. }
                | Reply::Clock { .. }
                | Reply::EndstopState { .. }
                | Reply::TmcuartResponse { .. }
                | Reply::SpiTransferResponse { .. }
                | Reply::TrsyncState { can_trigger: true, .. }
        )
    }
}
